//! Several sizes, groups, breakdowns and top lists, in each format.

use serde_json::{Value, json};

use crate::shell::{Shell, column, lattice, records};

const SHOPS: &str = "\
x,y,weight,Kind,floor
0,0,5,food,1
1,0,3,food,2
9,9,4,food,1
0,0,9,toys,1
5,5,9,,1
";

/// Text that means something in CSV, in JSON, to a spreadsheet or to a terminal.
const AWKWARD: [&str; 8] =
    ["a,b", "say \"hi\"", "two\nlines", "=1+1", "back\\slash", "\u{1b}[31mred", "東京", "null"];

/// One point for each text, the first being the heaviest.
fn awkward_shell() -> Shell {
    let row =
        |(at, text): (usize, &&str)| format!("0,0,{},\"{}\"\n", 20 - at, text.replace('"', "\"\""));
    let rows: String = AWKWARD.iter().enumerate().map(row).collect();
    Shell::new().with_file("a.csv", &format!("x,y,weight,\"=k,\"\"\"\n{rows}0,0,1,\n"))
}

#[test]
fn ranks_restart_for_each_size_and_group() {
    let shell = Shell::new().with_file("a.csv", SHOPS);
    let query = "maxrs find a.csv --radius 0.25 --radius 1.0 --by kind --top 2";
    let expected = "\
window  Kind       rank  weight  count    x  y
0.25    toys          1       9      1  0    0
0.25    (missing)     1       9      1  5    5
0.25    food          1       5      1  0    0
0.25    food          2       4      1  9    9
1.0     toys          1       9      1  0    0
1.0     (missing)     1       9      1  5    5
1.0     food          1       8      2  0.5  0
1.0     food          2       4      1  9    9

circles of radius 0.25 and 1.0 over 5 points of total weight 30
";
    assert_eq!(shell.output(query), expected);

    let table = records(&shell.output(&format!("{query} --format csv")));
    assert_eq!(
        table[0].join(","),
        "rank,weight,count,x,y,xmin,ymin,xmax,ymax,upper_bound,window_weight,window,Kind"
    );
    assert_eq!(column(&table, "rank").concat(), "11121112");
    assert_eq!(column(&table, "Kind")[..3], ["toys", "", "food"]);

    let results = shell.results(query);
    let last = json!({
        "window": "1.0", "group": {"Kind": "food"}, "rank": 2, "weight": 4, "count": 1,
        "center": [9, 9], "upper_bound": 4, "window_weight": 4
    });
    assert_eq!((&results[7], &results[1]["group"]), (&last, &json!({"Kind": null})));
    let lines = shell.output(&format!("{query} --format jsonl"));
    assert_eq!(Vec::from_iter(lines.lines().map(|it| it.parse::<Value>().unwrap())), results);

    let features = &shell.json(&format!("{query} --format geojson"))["features"];
    let properties = json!({
        "rank": 1, "weight": 9, "count": 1, "x": 5, "y": 5, "upper_bound": 9, "window_weight": 9,
        "window": "1.0", "Kind": null
    });
    assert_eq!(features[5]["properties"], properties);
}

#[test]
fn a_group_keeps_apart_from_the_other_columns() {
    let shell = Shell::new().with_file("a.csv", SHOPS);
    let query = "maxrs find a.csv --rect 1 --by weight --by floor --by FLOOR";
    let table = records(&shell.output(&format!("{query} --format csv")));
    assert_eq!(table[0][10..], ["group_weight", "floor"]);
    assert_eq!(shell.results(query)[0]["group"], json!({"weight": "9", "floor": "1"}));
}

#[test]
fn users_text_stays_text_in_groups() {
    let (shell, query) = (awkward_shell(), "maxrs find a.csv --rect 1 --by 4");
    let groups = AWKWARD.iter().map(|it| json!(it)).chain([Value::Null]);
    let features = shell.json(&format!("{query} --format geojson"))["features"].clone();
    for (at, (result, group)) in shell.results(query).iter().zip(groups).enumerate() {
        assert_eq!(result["group"], json!({"=k,\"": group}));
        assert_eq!(features[at]["properties"]["=k,\""], group);
    }
    let table = records(&shell.output(&format!("{query} --format csv")));
    assert_eq!(column(&table, "'=k,\"")[..8], AWKWARD.map(|it| it.replace('=', "'=")));

    let text = shell.output(query);
    let lines = Vec::from_iter(text.lines());
    assert_eq!(lines.len(), 1 + 9 + 2);
    assert!(
        lines[3].starts_with("two\\nlines        1")
            && lines[6].starts_with("\\u{1b}[31mred     1")
    );
    assert!(lines[7].starts_with("東京              1"), "{text}");
}

#[test]
fn users_text_stays_text_in_breakdowns() {
    let (shell, query) = (awkward_shell(), "maxrs find a.csv --rect 1 --breakdown 4");
    let weights = AWKWARD.iter().zip((1..=20).rev()).chain([(&"", 1)]);
    let expected = Value::from_iter(weights.map(|(text, weight)| (*text, json!(weight))));
    assert_eq!(shell.results(query)[0]["breakdown"].to_string(), expected.to_string());
    let table = records(&shell.output(&format!("{query} --format csv")));
    assert_eq!(column(&table, "breakdown")[0].parse::<Value>().unwrap(), expected);
    let collection = shell.json(&format!("{query} --format geojson"));
    assert_eq!(collection["features"][0]["properties"]["breakdown"], expected);
    let text = shell.output(query);
    assert!(
        text.contains("two\\nlines: 18")
            && text.contains("(missing): 1\n")
            && !text.contains('\u{1b}')
    );
}

#[test]
fn text_counts_the_rest_of_a_long_breakdown() {
    let shell = Shell::new().with_file("a.csv", &lattice(20));
    assert!(
        shell.output("maxrs find a.csv --rect 50 --breakdown x").contains(": 20, and 8 more\n")
    );
}

#[test]
fn text_shows_the_window_weight_wherever_it_differs() {
    let shell = Shell::new().with_file("a.csv", "x,y,weight\n0,0,5\n2,0,5\n1.9,2,1\n3,0,1\n");
    let text = shell.output("maxrs find a.csv --rect 2 --top 2");
    let words = Vec::from_iter(
        text.lines().map(|it| Vec::from_iter(it.split_whitespace().take(4)).join(" ")),
    );
    assert_eq!(words[..3], ["rank weight window weight", "1 11 11 3", "2 1 6 1"]);

    // Here they first differ after the rows that settle the table's columns.
    let lone: String = (1..=1000).map(|at| format!("{},0,99\n", 10 * at)).collect();
    let shell = shell.with_file("b.csv", &format!("x,y,weight\n{lone}"));
    assert!(!shell.output("maxrs find b.csv --rect 2 --min-weight 1").contains("window weight"));
    let text = shell.output("maxrs find a.csv b.csv --rect 2 --min-weight 1");
    assert_eq!(
        Vec::from_iter(text.lines().nth(1002).unwrap().split_whitespace().take(3)),
        ["1002", "1", "6"]
    );
}

#[test]
fn text_says_why_a_list_is_empty() {
    let shell = Shell::new().with_file("a.csv", SHOPS);
    let text = shell.output("maxrs find a.csv --rect 1 --min-weight 18");
    assert!(text.starts_with("no window has a weight of at least 18\n"), "{text}");
}

#[test]
fn an_inexact_answer_shows_its_bound() {
    let shell = Shell::new();
    let query = "maxrs find examples/town.csv --radius 250m --epsilon 0.5";
    let result = &shell.results(query)[0];
    let [weight, bound] = ["weight", "upper_bound"].map(|name| result[name].as_u64().unwrap());
    assert!((1132..=2263).contains(&weight) && bound >= 2263, "{result}");
    assert!(shell.output(query).starts_with("rank  weight  upper bound  count"));
}
