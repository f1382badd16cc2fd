//! `--where` and a computed `--weight`, in every command.

use serde_json::json;

use crate::shell::{Shell, records};

const ROWS: &str = "id,t,x,y,kind,n\na,0,0,0,cafe,0.1\nb,0,0,0,bar,9\nc,0,0,0,cafe,0.2\n\
                    a,1,0,0,cafe,0.1\nb,1,0,0,bar,9\nc,1,0,0,cafe,0.2\n";
const FLAGS: &str = "a.csv --where \"kind = 'cafe'\" --weight 'n * 3'";

#[test]
fn every_command_filters_rows_and_computes_weights() {
    let shell = Shell::new().with_file("a.csv", ROWS);
    let report = shell.json(&format!("maxrs find {FLAGS} --rect 1 --format json --covered c.csv"));
    assert_eq!(
        [&report["results"][0]["weight"], &report["filtered_rows"]],
        [&json!(1.8), &json!(2)]
    );
    let covered = records(&shell.read("c.csv"));
    assert_eq!(covered.iter().map(|row| &*row[1]).collect::<String>(), "idacac");

    let line = shell.json(&format!("maxrs watch {FLAGS} --rect 1 --last 2 --every 6"));
    assert_eq!([&line["results"][0]["weight"], &line["filtered_rows"]], [&json!(0.9), &json!(2)]);

    let interval = shell.json(&format!("maxrs track {FLAGS} --rect 1 --id id --time t"));
    assert_eq!([&interval["weight"], &interval["ids"]], [&json!(0.9), &json!(["a", "c"])]);

    shell.output(&format!("maxrs import {FLAGS} -o a.maxrs"));
    let result = shell.json("maxrs find a.maxrs --rect 1 --where 'weight > 0.3' --format jsonl");
    assert_eq!(result["weight"], 1.2);
}

#[test]
fn a_syntax_error_is_a_wrong_command_line_and_an_unknown_name_is_bad_input() {
    let shell = Shell::new().with_file("a.csv", ROWS);
    shell.fails("maxrs find a.csv --rect 1 --where 'n >'", 2, &["--where", "at the end"]);
    shell.fails("maxrs find a.csv --rect 1 --weight 'n * (2'", 2, &["--weight", "at the end"]);
    shell.fails("maxrs find a.csv --rect 1 --where 'kind = cafe'", 1, &["cafe", "single quotes"]);
}
