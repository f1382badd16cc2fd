//! The release's flags, and the fields that programs read from its output.

use serde_json::Value;

#[allow(dead_code)]
#[path = "../cli/shell.rs"]
mod shell;

use shell::Shell;

const ROWS: &str =
    "a,b,w,kind,name,t,op\n0,0,1,p,m,0,+\n0,0,1,p,m,1,+\n0,0,2,q,n,0,+\n0,0,2,q,n,1,+\n";
const READING: &str = "--weight w --delimiter , --decimal . --encoding utf-8 --skip-invalid \
                       --memory 4MiB --block-size 4KiB --threads 1 --temp-dir . --stats";
const WINDOW: &str = "--rect 1kmx2km --boundary open --resolution 1e-9 --earth-radius 6000km \
                      --reference-latitude 0";
const REQUIRE: &str = "--class kind --require p=1 --class-separator +";
const PLACEMENT: &str = "weight center region upper_bound classes/p";
const STATS: &str = "stats/block_size stats/memory stats/threads stats/blocks_read \
                     stats/blocks_written stats/phases/0/name stats/phases/0/blocks_read \
                     stats/phases/0/blocks_written stats/phases/0/seconds";

fn shell() -> Shell {
    Shell::new()
        .with_file("a.csv", ROWS)
        .with_file("b.csv", "g,name,t\nPOINT (0 0),m,01/02/2020\nPOINT (0 0),m,02/02/2020\n")
}

#[track_caller]
fn has(value: &Value, fields: &str) {
    for field in fields.split(' ') {
        assert!(value.pointer(&format!("/{field}")).is_some(), "no {field} in {value}");
    }
}

#[test]
fn every_flag_and_named_value_is_still_taken() {
    let (plain, ids) = ("a.csv --x a --y b --rect 1", "--id name --time t");
    let dated = "b.csv --geometry g --id name --time t --time-format %d/%m/%Y";
    let mut calls = vec![
        format!("find a.csv --lon a --lat b {READING} {WINDOW} {REQUIRE} --top 2"),
        format!("find {dated} --radius 1 --boundary closed --covered in.csv --plot find.svg"),
        "find a.csv --x a --y b --radius 1 --algorithm approx-maxcrs".to_owned(),
        format!("find {plain} {REQUIRE} --algorithm slices"),
        format!("watch a.csv --lon a --lat b {READING} {WINDOW} {REQUIRE} --last 2 --every 2"),
        "watch b.csv --geometry g --time t --time-format %d/%m/%Y --rect 1".to_owned(),
        format!("watch {plain} --time t --within 5 --top 2 --overlapping --plot watch.svg"),
        format!("watch {plain} --op op --id name --all --state state --checkpoint-every 1"),
        format!("watch {plain} --epsilon 0.1"),
        format!("watch {plain} {REQUIRE} --algorithm slices"),
        format!("track a.csv --lon a --lat b {ids} {READING} {WINDOW} --plot track.svg"),
        format!("track {dated} --rect 1 --max-gap 2d --from 2020-02-01 --to 2020-02-02"),
        format!("track {plain} {ids} --algorithm periodic --period 1"),
        format!("import a.csv --lon a --lat b --class kind {ids} --op op {READING} -o a.maxrs"),
        format!("import {dated} --output b.maxrs"),
        "generate --points 9 --extent 50 --seed 2 --decimals 1 --weights 1..5 --classes 2".into(),
        "generate --plant 5 --plant-size 10 -o c.maxrs".to_owned(),
        "generate --rate 5 --live 3 --output c.csv".to_owned(),
        "generate --objects 2 --samples 3 --speed 4".to_owned(),
    ];
    for (start, values) in [
        (format!("find {plain} --algorithm"), "auto exact-maxrs plane-sweep"),
        (format!("find {plain} --all --algorithm"), "two-phase simple-all"),
        (format!("find {plain} --format"), "text json jsonl csv geojson"),
        (format!("watch {plain} --last 2 --algorithm"), "auto ag2 g2 rescan"),
        (format!("track {plain} {ids} --algorithm"), "auto basic"),
        (format!("track {plain} {ids} --format"), "jsonl json csv geojson"),
        ("generate --distribution".to_owned(), "uniform gaussian clustered"),
        ("completions".to_owned(), "bash elvish fish powershell zsh"),
        (String::new(), "-h --help -V --version"),
    ] {
        calls.extend(values.split(' ').map(|value| format!("{start} {value}")));
    }
    let shell = shell();
    for call in calls {
        shell.output(&format!("maxrs {call}"));
    }
}

#[test]
fn find_keeps_its_fields_and_columns() {
    let (shell, find) =
        (shell(), format!("maxrs find a.csv --x a --y b --rect 1 {REQUIRE} --format"));
    let report = shell.json(&format!("{find} json"));
    has(&report, &format!("points skipped_rows total_weight algorithm {STATS}"));
    has(&report["results"][0], &format!("count {PLACEMENT}"));
    has(&shell.json(&format!("{find} jsonl")), PLACEMENT);
    let columns = "rank,weight,count,x,y,xmin,ymin,xmax,ymax,upper_bound,weight_p";
    assert!(shell.output(&format!("{find} csv")).starts_with(columns));
    let features = shell.json(&format!("{find} geojson"));
    has(&features["features"][0]["properties"], &columns.replace(',', " "));
}

#[test]
fn watch_keeps_its_fields() {
    let shell =
        shell().with_file("c.csv", &format!("{ROWS},0,1,p,k,1,+\n0,0,1,p,k,-9,+\n0,0,1,p,z,1,-\n"));
    let watch = format!("maxrs watch c.csv --x a --y b --rect 1 {REQUIRE} --every 99");
    let line = shell.json(&format!("{watch} --time t --within 5"));
    has(&line, "seq points skipped_rows late_rows");
    has(&line["results"][0], PLACEMENT);
    has(&shell.json(&format!("{watch} --op op --id name")), "unknown_ids");
}

#[test]
fn track_keeps_its_fields_and_columns() {
    let (shell, track) =
        (shell(), "maxrs track a.csv --x a --y b --rect 1 --id name --time t --format");
    let report = shell.json(&format!("{track} json"));
    has(&report, &format!("objects samples skipped_rows algorithm {STATS}"));
    has(&report["intervals"][0], "start end weight ids path/0/2");
    has(
        &report["pruning"],
        "events_pruned objects_pruned meetings meetings_pruned partings partings_pruned \
         course_changes appearances disappearances recomputations objects_present objects_swept",
    );
    has(&shell.json(&format!("{track} jsonl")), "start end weight ids path/0/2");
    assert!(shell.output(&format!("{track} csv")).starts_with("start,end,weight,count,ids,path"));
    let features = shell.json(&format!("{track} geojson"));
    has(&features["features"][0]["properties"], "start end weight ids count times");
}
