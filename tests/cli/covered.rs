//! `find --covered`.

use std::collections::BTreeMap;

use crate::shell::{Shell, lattice, records};

const SHOPS: &str = "name,x,y,weight\nA,0,0,1\nB,1,0,5\nC,2,0,2\nD,,0,9\nE,1.5,0,0\nF,7,7,0.5\n";

#[test]
fn a_row_has_the_rank_of_the_first_result_that_covers_it() {
    let shell = Shell::new().with_file("a.csv", SHOPS);
    shell.output("maxrs find a.csv --rect 1 --top 2 --covered out.csv");
    let expected = "rank,name,x,y,weight\n2,A,0,0,1\n1,B,1,0,5\n1,C,2,0,2\n1,E,1.5,0,0\n";
    assert_eq!(shell.read("out.csv"), expected);
}

#[test]
fn pipes_give_the_same_rows_as_files() {
    let shell = Shell::new().with_file("a.csv", SHOPS);
    let query = "--rect 1 --top 2 --temp-dir work --covered";
    shell.output(&format!("mkdir work && mkfifo fifo && maxrs find a.csv {query} file.csv"));
    for source in [
        "cat a.csv | maxrs find -",
        "gzip < a.csv | maxrs find /dev/stdin",
        "cat a.csv > fifo & maxrs find fifo",
    ] {
        shell.output(&format!("rm -f pipe.csv; {source} {query} pipe.csv"));
        assert_eq!(shell.read("pipe.csv"), shell.read("file.csv"), "{source}");
    }
    let script = format!("printf 'x,y\\n1,1\\n1,one\\n' | maxrs find - {query} bad.csv");
    shell.fails(&script, 1, &["error: standard input, line 3"]);
    assert!(shell.list("work").is_empty() && !shell.path("bad.csv").exists());
}

#[test]
fn the_rows_add_up_to_each_result() {
    let shell = Shell::new();
    let globe =
        (0..600).map(|i| format!("{},{},{}\n", i * 37 % 541 - 180, i * 11 % 181 - 90, i % 7));
    let shell =
        shell.with_file("globe.csv", &format!("lon,lat,weight\n{}", globe.collect::<String>()));
    for query in [
        "examples/town.csv --radius 150m --top 20",
        "examples/town.csv --rect 400x100m --top 20 --boundary open",
        "examples/town.csv --rect 0.002 --resolution 0.002 --top 9",
        "examples/town.csv --radius 0.002 --resolution 0.002 --top 9",
        "examples/town.csv --radius 150m --algorithm approx-maxcrs --top 3",
        "examples/town.csv --rect 300m --require school=150 --top 3",
        "globe.csv --radius 900km --top 60",
        "globe.csv --rect 2000x900km --top 60",
        "globe.csv --radius 12000km --top 2",
    ] {
        let report = shell.json(&format!("maxrs find {query} --covered out.csv --format json"));
        let results = report["results"].as_array().unwrap().iter();
        let printed = results.map(|it| ["count", "weight"].map(|key| it[key].as_u64().unwrap()));
        let mut sums = BTreeMap::<u64, [u64; 2]>::new();
        for row in &records(&shell.read("out.csv"))[1..] {
            let [count, weight] = sums.entry(row[0].parse().unwrap()).or_default();
            (*count, *weight) = (*count + 1, *weight + row[3].parse::<u64>().unwrap());
        }
        assert!(sums.len() > 1, "{query}");
        assert_eq!(sums, (1..).zip(printed).collect(), "{query}");
    }
}

#[test]
fn a_row_is_listed_for_every_tied_region_even_if_those_do_not_fit_in_memory() {
    let (side, shell) = (190, Shell::new().with_file("a.csv", &lattice(190)));
    shell.output("maxrs find a.csv --rect 1.5 --all --memory 256KiB --covered out.csv > /dev/null");
    let number = |cell: &String| cell.parse::<u32>().unwrap();
    let rows = records(&shell.read("out.csv"));
    let mut rows: Vec<_> = rows[1..].iter().map(|row| [0, 2, 1].map(|i| number(&row[i]))).collect();
    rows.sort_unstable();
    let expected = (0..(side - 1) * (side - 1)).flat_map(|region| {
        let (y, x) = (region / (side - 1), region % (side - 1));
        [0, 1, 2, 3].map(|corner| [region + 1, y + corner / 2, x + corner % 2])
    });
    assert!(rows.into_iter().eq(expected));
}

#[test]
fn formulas_become_text_and_all_else_stays() {
    let input =
        "x;y;=head;rank\n-1,5;+2;=1+1;@A1\n-1,5;2;\"two\nlines\";-2+3\n-1,5;2;é \"q\";-007\n";
    let shell = Shell::new().with_file("a.csv", input);
    shell.output("maxrs find a.csv --rect 1 --covered out.csv");
    let expected = [
        ["result_rank", "x", "y", "'=head", "rank"],
        ["1", "-1,5", "+2", "'=1+1", "'@A1"],
        ["1", "-1,5", "2", "two\nlines", "'-2+3"],
        ["1", "-1,5", "2", "é \"q\"", "-007"],
    ];
    assert_eq!(records(&shell.read("out.csv")), expected);
}

#[test]
fn the_columns_of_several_files_are_matched_by_name() {
    let shell = Shell::new()
        .with_file("a.csv", "x,y,name\n1,2,A\n")
        .with_file("b.csv", "Y,note,X\n2.5,n,1.5\n");
    shell.output("maxrs find a.csv b.csv --rect 1 --covered out.csv");
    assert_eq!(shell.read("out.csv"), "rank,x,y,name,note\n1,1,2,A,\n1,1.5,2.5,,n\n");
}

#[test]
fn geojson_properties_become_columns() {
    let feature = |x, properties| {
        let geometry = format!(r#"{{"type": "Point", "coordinates": [{x}, 2]}}"#);
        format!(r#"{{"type": "Feature", "geometry": {geometry}, "properties": {properties}}}"#)
    };
    let lines = [feature(1, r#"{"name": "=A"}"#), feature(2, r#"{"size": -3}"#)].join("\n");
    let shell = Shell::new().with_file("a.geojsonl", &lines);
    shell.output("maxrs find a.geojsonl --rect 1 --covered out.csv");
    let rows = records(&shell.read("out.csv"));
    let column = |name| {
        let index = rows[0].iter().position(|column| column == name).expect(name);
        [&rows[1][index], &rows[2][index]]
    };
    assert_eq!([column("name"), column("size")], [["'=A", ""], ["", "-3"]]);
    assert_eq!(column("geometry"), ["POINT (1 2)", "POINT (2 2)"]);
}

#[test]
fn rows_count_as_they_did_in_the_search() {
    let input = "lon,lat,id,time\n10,10,,soon\n370,10,b,1\n10,95,c,2\nten,10,d,3\n";
    let shell = Shell::new().with_file("a.csv", input);
    shell.output(
        "maxrs find a.csv --radius 1km --id id --time time --skip-invalid --covered out.csv",
    );
    assert_eq!(shell.read("out.csv"), "rank,lon,lat,id,time\n1,10,10,,soon\n");
}

#[test]
fn an_empty_answer_leaves_the_header() {
    let shell = Shell::new().with_file("a.csv", "x,y,weight\n1,1,0\n");
    shell.output("maxrs find a.csv --rect 1 --covered out.csv");
    assert_eq!(shell.read("out.csv"), "rank,x,y,weight\n");
}

#[test]
fn input_that_changes_during_the_run_is_an_error_unless_it_only_grows() {
    let run = |change: &str| {
        let shell = Shell::new().with_file("a.csv", &lattice(100));
        // The results fill the pipe, which holds the run back until the input is changed.
        let reader = format!("{{ head -c 1; {change}; cat; }} > /dev/null");
        let script = format!("maxrs find a.csv --rect 1.5 --all --covered out.csv | {reader}");
        (shell.run(&script).stderr, shell)
    };
    let (errors, shell) = run("echo x,y > a.csv");
    assert!(errors.starts_with("error: ") && errors.contains("a.csv"), "{errors}");
    assert!(!shell.path("out.csv").exists());

    let (errors, shell) = run("echo 5,5 >> a.csv");
    assert_eq!((&*errors, shell.read("out.csv").lines().count()), ("", 1 + 4 * 99 * 99));
}
