//! Rings, accounts, required counts and periods, in each format.

use serde_json::json;

use crate::shell::{Shell, column, records};

#[test]
fn rings_have_their_plain_weights_and_counts() {
    let shell = Shell::new().with_file("a.csv", "x,y,weight\n0,0,10\n0,0,10\n2.2,0,8\n-3,0,4\n");
    let query = "maxrs find a.csv --radius 1 --ring 4=10% --ring 2=0.5";
    let result = &shell.results(query)[0];
    let rings = json!([
        {"radius": 1, "factor": 1, "weight": 20, "count": 2},
        {"radius": 2, "factor": 0.5, "weight": 8, "count": 1},
        {"radius": 4, "factor": 0.1, "weight": 4, "count": 1},
    ]);
    assert_eq!((&result["weight"], &result["rings"]), (&json!(24.4), &rings));
    let table = records(&shell.output(&format!("{query} --format csv")));
    assert_eq!(table[0][10..13], ["ring_1_weight", "ring_1_count", "ring_2_weight"]);
    assert_eq!(table[1][10..], ["20", "2", "8", "1", "4", "1"]);
    assert!(shell.output(query).starts_with("rank  weight  count  ring 1  ring 2  ring 4"));
}

#[test]
fn a_period_prints_as_its_times_came() {
    let rows = "x,y,day,n\n0,0,2025-03-09,9.5\n0,0,2025-03-01,1\n0,0,2025-03-08,8\n0,0,,\n";
    let shell = Shell::new().with_file("a.csv", rows);
    for (options, start, end) in [
        ("--time day --within 7d", json!("2025-03-08T00:00:00Z"), json!("2025-03-09T00:00:00Z")),
        ("--time n --within 7", json!(8), json!(9.5)),
    ] {
        let query = format!("maxrs find a.csv --rect 1 {options}");
        let collection = shell.json(&format!("{query} --format geojson"));
        for result in [&shell.results(&query)[0], &collection["features"][0]["properties"]] {
            assert_eq!(
                [&result["weight"], &result["start"], &result["end"]],
                [&json!(2), &start, &end]
            );
        }
        let start = start.to_string().replace('"', "");
        assert_eq!(
            column(&records(&shell.output(&format!("{query} --format csv"))), "start"),
            [&*start]
        );
        assert!(shell.output(&query).contains(&format!("  {start}  ")));
    }
}

#[test]
fn a_class_with_two_requirements_has_one_weight() {
    let shell =
        Shell::new().with_file("a.csv", "x,y,weight,class\n0,0,9,a\n5,5,2,a\n5,5,1.5,a\n5,5,1,b\n");
    let query = "maxrs find a.csv --rect 1 --require a=3 --require-count a=2 --require-count b=1";
    let line = shell.output(&format!("{query} --format jsonl"));
    assert!(line.contains(r#""classes": {"a": 3.5, "b": 1}"#), "{line}");
    let table = records(&shell.output(&format!("{query} --format csv")));
    assert_eq!([&table[0][10..], &table[1][10..]], [["weight_a", "weight_b"], ["3.5", "1"]]);
}

#[test]
fn a_breakdown_is_of_the_weights_before_limits() {
    let shell = Shell::new().with_file("a.csv", "x,y,weight,account\n0,0,9,A\n0,0,9,A\n0,0,3,B\n");
    let query =
        "maxrs find a.csv --rect 1 --per account --limit 10 --deductible 1 --breakdown account";
    let result = &shell.results(query)[0];
    assert_eq!((&result["weight"], &result["breakdown"]), (&json!(12), &json!({"A": 18, "B": 3})));
}
