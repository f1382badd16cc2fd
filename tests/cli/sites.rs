//! `sum`, and `find --at`.

use serde_json::json;

use crate::shell::{Shell, column, lattice, records};

const POINTS: &str = "east,north,value,kind\n0,0,1,a\n1.5,0,2,a\n,0,4,a\n1,0,8,b\n9,9,16,a\n";
const SITES: &str =
    "name,x,y,weight\n\"far, away\",50,50,-1\nlost,,,1\n=home,0,0,\nshop,9,8.5,heavy\n";
const QUERY: &str = "a.csv --x east --y north --weight value --where \"kind = 'a'\"";

fn shell() -> Shell {
    Shell::new().with_file("a.csv", POINTS).with_file("s.csv", SITES)
}

#[test]
fn csv_starts_with_the_sites_own_columns_whatever_their_weights() {
    let outcome = shell().run(&format!("maxrs sum {QUERY} --radius 1 --at s.csv --format csv"));
    let expected = "\
name,x,y,weight,site,result_weight,count,result_x,result_y
\"far, away\",50,50,-1,1,0,0,50,50
'=home,0,0,,2,1,1,0,0
shop,9,8.5,heavy,3,16,1,9,8.5
";
    assert_eq!(outcome.stdout, expected);
    assert!(outcome.stderr.contains("warning: in the sites: skipped 1 row"), "{outcome:?}");
}

#[test]
fn without_at_the_valid_points_are_the_sites() {
    let expected = "\
east,north,value,kind,site,weight,count,x,y
0,0,1,a,1,3,2,0.75,0
1.5,0,2,a,2,3,2,0.75,0
9,9,16,a,3,16,1,9,9
";
    let (shell, options) = (shell(), "--radius 1 --best --format csv");
    assert_eq!(shell.output(&format!("maxrs sum {QUERY} {options}")), expected);
    assert_eq!(
        shell.output(&format!("cat a.csv | maxrs sum {} {options}", QUERY.replace("a.csv", "-"))),
        expected
    );
}

#[test]
fn each_order_of_results_gets_the_right_sites() {
    let shell = shell();
    for (query, names, weights) in [
        ("sum --radius 1,2", "far, away|'=home|shop|far, away|'=home|shop", "0|1|16|0|3|16"),
        ("sum --radius 1,2 --top 2", "shop|'=home|shop|'=home", "16|1|16|3"),
        ("sum --radius 1,2 --min-weight 2", "shop|'=home|shop", "16|3|16"),
        ("sum --radius 1,2 --min-weight 16", "shop|shop", "16|16"),
        ("sum --radius 1 --min-weight 99", "", ""),
        ("find --radius 2 --top 9", "shop|'=home", "16|3"),
        ("find --radius 2 --by value", "shop|'=home|'=home", "16|2|1"),
    ] {
        for resources in ["--threads 1", "--threads 2 --memory 64KiB"] {
            let script = format!("maxrs {query} {QUERY} --at - --format csv {resources} < s.csv");
            let table = records(&shell.output(&script));
            let found = ["name", "result_weight"].map(|name| column(&table, name).join("|"));
            assert_eq!(found, [names, weights], "{script}");
        }
    }
}

#[test]
fn json_and_text_number_the_sites() {
    let (shell, query) =
        (shell(), format!("maxrs sum {QUERY} --radius 1 --at s.csv --min-weight 1"));
    let last = json!({"site": 3, "weight": 16, "count": 1, "center": [9, 8.5], "upper_bound": 16, "window_weight": 16});
    assert_eq!(shell.results(&query)[1], last);
    assert!(
        shell
            .output(&query)
            .starts_with("site  weight  count  x    y\n   2       1      1  0  0\n")
    );
    assert_eq!(shell.results(&format!("maxrs find {QUERY} --radius 1 --at s.csv"))[0]["site"], 3);
}

#[test]
fn sites_come_in_any_format() {
    let feature = |x, properties| {
        let geometry = format!(r#"{{"type": "Point", "coordinates": [{x}, 0]}}"#);
        format!(r#"{{"type": "Feature", "geometry": {geometry}, "properties": {properties}}}"#)
    };
    let mut features = vec![feature(0, r#"{"name": "A"}"#); 3000];
    features.push(feature(2, r#"{"weight": "none", "late": 7}"#));
    let shell = shell()
        .with_file("s.geojsonl", &features.join("\n"))
        .with_file("bare.txt", "0 0 -5\n2 0 1\n")
        .with_file("named.csv", "v;u\n0;0\n0;2,0\n")
        .with_file("weighed.csv", "x,y,weight\n0,0,0\n2,0,7\n");
    shell.output("maxrs import weighed.csv -o s.maxrs && gzip weighed.csv");
    for sites in
        ["s.geojsonl", "bare.txt", "named.csv --at-x u --at-y v", "s.maxrs", "weighed.csv.gz"]
    {
        let table = records(
            &shell.output(&format!("maxrs sum {QUERY} --rect 2 --at {sites} --format csv")),
        );
        let weights = Vec::from_iter(table[1..].iter().map(|row| &row[row.len() - 4]));
        assert_eq!([weights[0], weights[weights.len() - 1]], ["1", "2"], "{sites}");
        if sites == "s.geojsonl" {
            assert_eq!(column(&table, "late")[2999..], ["", "7"]);
        }
    }
}

#[test]
fn the_columns_of_several_files_are_matched_by_name() {
    let shell = Shell::new()
        .with_file("a.csv", "lon,lat,name\n1,2,A\n")
        .with_file("b.csv", "LAT,note,LON\n2,n,1.5\n");
    let expected =
        "lon,lat,name,note,site,weight,count,x,y\n1,2,A,,1,2,2,1,2\n1.5,2,,n,2,2,2,1.5,2\n";
    assert_eq!(shell.output("maxrs sum a.csv b.csv --radius 1 --format csv"), expected);
}

#[test]
fn many_sites_are_joined_in_little_memory() {
    let (side, shell) = (150, Shell::new().with_file("a.csv", &lattice(150)));
    for (options, lists) in [("--rect 2,2.5", 2), ("--rect 2 --top 1000000", 1)] {
        let script = format!("maxrs sum a.csv {options} --format csv --memory 128KiB");
        let table = records(&shell.output(&script));
        let [x, y, site, weight] = ["x", "y", "site", "weight"].map(|name| {
            Vec::from_iter(column(&table, name).iter().map(|it| it.parse::<usize>().unwrap()))
        });
        assert_eq!(site.len(), lists * side * side);
        let across = |at: usize| if at == 0 || at == side - 1 { 2 } else { 3 };
        for row in 0..site.len() {
            assert_eq!(
                (site[row], weight[row]),
                (1 + x[row] + side * y[row], across(x[row]) * across(y[row]))
            );
        }
        assert_eq!(weight.is_sorted_by(|a, b| a >= b), lists == 1);
    }
}

#[test]
fn what_cannot_work_says_why() {
    let shell = shell().with_file("bad.csv", "x,y\n1,one\n");
    for (options, status, words) in [
        ("sum a.csv --rect 1 --by kind", 2, &["--by is for find"][..]),
        ("sum a.csv --rect 1 --disjoint", 2, &["--disjoint is for find"]),
        ("sum a.csv --rect 1 --at-x u", 2, &["--at"]),
        ("sum - --rect 1 --at -", 2, &["both come from standard input"]),
        ("find s.csv --rect 1 --at s.csv --all", 2, &["--all", "--at"]),
        ("sum bad.csv --rect 1 --at s.csv --covered s.csv", 2, &["would replace the input"]),
        ("sum s.csv --rect 1 --at a.csv", 1, &["a.csv", "name them with --at-x and --at-y"]),
        ("sum s.csv --rect 1 --at s.csv --at-y v", 1, &["no column \"v\" for --at-y"]),
        ("sum s.csv --rect 1 --format csv --at - < bad.csv", 1, &["standard input, line 2"]),
    ] {
        shell.fails(&format!("maxrs {options}"), status, words);
    }
}
