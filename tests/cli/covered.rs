//! `find --covered`.

use std::collections::BTreeMap;

use crate::shell::{Shell, column, lattice, records};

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
    assert_eq!(shell.read("out.csv"), "rank,lon,lat,id,time,distance\n1,10,10,,soon,0\n");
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

#[test]
fn the_rows_follow_sizes_groups_periods_rings_and_sites() {
    // Some rows weigh nothing, and some lack a time, a kind or a readable limit.
    let row = |i: u32| {
        let (time, kind) = (i * 7 % 31, ["a", "b", "", " a "][i as usize % 4]);
        let time = if i.is_multiple_of(17) { String::new() } else { time.to_string() };
        let cap = if i.is_multiple_of(23) { "many" } else { "4" };
        format!("{},{},{},{time},{kind},{cap}\n", 1 + i * 37 % 13, i * 11 % 9, i % 5)
    };
    let shell = Shell::new()
        .with_file(
            "a.csv",
            &format!("x,y,weight,t,kind,cap\n{}", (0..300).map(row).collect::<String>()),
        )
        .with_file("s.csv", "x,y\n2,2\n3,2\n40,40\n8,5.5\n");
    for query in [
        "find --radius 1,2.5 --top 4",
        "find --rect 2 --rect 3x1 --top 3 --by kind",
        "find --rect 2 --all --by kind --breakdown kind",
        "find --rect 2 --top 6 --disjoint",
        "find --radius 1 --top 6 --disjoint --where 'weight < 4'",
        "find --radius 2 --top 8 --time t --within 5",
        "find --radius 250km --earth wgs84 --top 3 --by kind --time t --within 9 --disjoint",
        "find --radius 1 --ring 2=0.5 --top 3",
        "find --rect 200km --top 3 --per kind --limit cap --skip-invalid",
        "find --radius 2 --top 3 --at s.csv",
        "sum --radius 1,2 --at s.csv",
        "sum --rect 2 --at s.csv --best --time t --within 5",
        "sum --rect 150km --top 20",
    ] {
        let results = shell.results(&format!("maxrs {query} a.csv --covered out.csv"));
        let (table, is_sum) = (records(&shell.read("out.csv")), query.starts_with("sum"));
        let (mut seen, mut rank, mut list) = (0, 0, None);
        for result in &results {
            let own = (&result["window"], &result["group"]);
            rank = if list.replace(own) == Some(own) { rank + 1 } else { 1 };
            let number = if is_sum { result["site"].to_string() } else { rank.to_string() };
            let is_own = |row: &&Vec<String>| {
                let kind = result["group"].get("kind").map(|it| it.as_str().unwrap_or(""));
                row[0] == number
                    && kind.is_none_or(|kind| kind == row[5].trim())
                    && result["window"].as_str().is_none_or(|window| window == row[7])
            };
            let rows = Vec::from_iter(table[1..].iter().filter(is_own));
            let weight: u64 = rows.iter().map(|row| row[3].parse::<u64>().unwrap()).sum();
            assert!(result["count"].as_u64().is_none_or(|it| it == rows.len() as u64), "{query}");
            assert!(
                result["weight"] == weight || query.contains("--ring") || query.contains("--limit"),
                "{query}"
            );
            seen += rows.len();
        }
        assert!(results.len() > 2 && seen == table.len() - 1, "{query}");
    }
}

#[test]
fn a_circle_s_rows_end_in_their_distance() {
    let shell = Shell::new()
        .with_file("s.csv", "x,y\n179.5,0\n")
        .with_file("a.csv", "x,y,distance\n-179.5,0,far\n179.5,1,\n");
    for (window, distances) in [
        ("--radius 200km", ["111195.1", "111195.1"]),
        ("--radius 200km --earth wgs84", ["111319.5", "110574.4"]),
        ("--radius 200m --earth-radius 1km", ["17.4533", "17.4533"]),
        ("--radius 400", ["359", "1"]),
    ] {
        shell.output(&format!("maxrs find a.csv {window} --at s.csv --covered out.csv"));
        let table = records(&shell.read("out.csv"));
        assert_eq!(table[0], ["rank", "x", "y", "distance", "site", "result_distance"]);
        assert_eq!(column(&table, "result_distance"), distances, "{window}");
    }
}

#[test]
fn more_groups_than_fit_in_memory_keep_their_rows() {
    let rows: String = (0..18_000).map(|row| format!("{},0,g{}\n", row % 3 * 5, row / 3)).collect();
    let shell = Shell::new().with_file("a.csv", &format!("x,y,g\n{rows}"));
    shell.output(
        "maxrs find a.csv --rect 1 --by g --top 2 --memory 1MiB --covered out.csv > /dev/null",
    );
    let table = records(&shell.read("out.csv"));
    assert_eq!(table.len(), 1 + 12_000);
    assert!(table[1..].iter().all(|row| matches!((&*row[0], &*row[1]), ("1", "0") | ("2", "5"))));
}
