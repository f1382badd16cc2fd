//! `maxrs watch`, as a user runs it.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value;
use tempfile::tempdir;

pub struct Run {
    pub status: Option<i32>,
    pub lines: Vec<Value>,
    pub stderr: String,
}

impl Run {
    /// The `seq`, the `points` and the best weight of each line.
    pub fn summary(&self) -> Vec<(u64, u64, f64)> {
        self.lines.iter().map(summary_of).collect()
    }

    #[track_caller]
    pub fn says(&self, status: i32, words: &str) -> &Self {
        assert!(self.status == Some(status) && self.stderr.contains(words), "{}", self.stderr);
        self
    }
}

pub fn summary_of(line: &Value) -> (u64, u64, f64) {
    let weight = line["results"][0]["weight"].as_f64().unwrap_or(0.0);
    (line["seq"].as_u64().unwrap(), line["points"].as_u64().unwrap(), weight)
}

pub fn spawn(directory: &Path, arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_maxrs"));
    command.current_dir(directory).arg("watch").args(arguments.split_whitespace());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

pub fn finish(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let lines = output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap());
    let stderr = String::from_utf8(output.stderr).unwrap();
    Run { status: output.status.code(), lines: lines.collect(), stderr }
}

pub fn watch_in(directory: &Path, arguments: &str, stdin: &str) -> Run {
    let mut child = spawn(directory, arguments);
    // A run that is refused may be gone before it reads.
    child.stdin.take().unwrap().write_all(stdin.as_bytes()).ok();
    finish(child)
}

fn watch(arguments: &str, stdin: &str) -> Run {
    watch_in(tempdir().unwrap().path(), arguments, stdin)
}

/// A run on a pipe that stays open.
pub struct Piped {
    pub child: Child,
    pub lines: BufReader<ChildStdout>,
}

impl Piped {
    pub fn new(directory: &Path, arguments: &str) -> Self {
        let mut child = spawn(directory, arguments);
        Self { lines: BufReader::new(child.stdout.take().unwrap()), child }
    }

    pub fn send(&mut self, rows: &str) -> &mut Self {
        self.child.stdin.as_mut().unwrap().write_all(rows.as_bytes()).unwrap();
        self
    }

    pub fn next(&mut self) -> (u64, u64, f64) {
        let mut line = String::new();
        self.lines.read_line(&mut line).unwrap();
        summary_of(&serde_json::from_str(&line).unwrap())
    }
}

const FIVE: &str = "x,y\n0,0\n9,9\n1,1\n20,20\n9,8\n";

#[test]
fn each_batch_has_a_line_and_so_has_a_short_last_one() {
    let run = watch("- --rect 2 --last 3 --every 2", FIVE);
    assert_eq!(run.says(0, "").summary(), [(2, 2, 1.0), (4, 3, 1.0), (5, 3, 1.0)]);
    assert_eq!(watch("- --rect 2 --every 5", FIVE).summary(), [(5, 5, 2.0)]);
    assert_eq!(watch("- --rect 2 --every 5", "x,y\n").says(0, "").summary(), []);
}

#[test]
fn without_batches_only_changes_have_a_line() {
    let run = watch("- --rect 2", FIVE);
    assert_eq!(run.summary(), [(1, 1, 1.0), (3, 3, 2.0)]);
    let result = r#"{"weight":2,"center":[0.5,0.5],"region":[0,0,1,1],"upper_bound":2}"#;
    assert_eq!(run.lines[1].to_string(), format!(r#"{{"seq":3,"points":3,"results":[{result}]}}"#));
}

#[test]
fn a_line_does_not_wait_for_more_of_a_pipe() {
    let directory = tempdir().unwrap();
    let mut run = Piped::new(directory.path(), "- --rect 2 --every 2");
    assert_eq!(run.send("x,y\n0,0\n1,1\n").next(), (2, 2, 2.0));
    assert_eq!(run.send("1,0\nNA,NA\n").next(), (4, 3, 3.0));
    finish(run.child).says(0, "skipped");
}

#[test]
fn late_rows_are_counted_and_dropped() {
    let rows = "x,y,at\n0,0,2024-03-01T10:00\n0,0,2024-03-01T12:30+01:00\n0,0,2024-03-01 09:30\n\
                0,0,2024-03-01T09:30:01Z\n0,0,2024-03-01T12:00\n";
    let run = watch("- --rect 1 --time at --within 2h --every 2", rows);
    assert_eq!(run.says(0, "1 late row").summary(), [(2, 2, 2.0), (4, 3, 3.0), (5, 2, 2.0)]);
    assert_eq!(run.lines[2]["late_rows"], 1);
    watch("- --rect 1 --time at --within 120", rows).says(2, "unit");
}

#[test]
fn a_unit_makes_large_numeric_times_milliseconds() {
    for [a, b, c] in [[1.7e9, 1.7e9 + 59.0, 1.7e9 + 60.0], [1.7e12, 1.7e12 + 59e3, 1.7e12 + 60e3]] {
        let rows = format!("x,y,t\n0,0,{a}\n0,0,{b}\n0,0,{c}\n");
        assert_eq!(
            watch("- --rect 1 --time t --within 1min --every 3", &rows).summary(),
            [(3, 2, 2.0)]
        );
    }
}

#[test]
fn events_add_move_and_remove() {
    let rows = "op,id,x,y\n+,a,0,0\nadd,b,9,9\ninsert,b,1,0\n-,a,,\nremove,zed,,\ndelete,b,1,0\n";
    let run = watch("- --rect 2 --op op --id id --every 1", rows);
    let expected = [(1, 1, 1.0), (2, 2, 1.0), (3, 2, 2.0), (4, 1, 1.0), (5, 1, 1.0), (6, 0, 0.0)];
    assert_eq!(run.says(0, r#"unknown id "zed""#).summary(), expected);
    assert_eq!(run.lines[5]["unknown_ids"], 1);
}

#[test]
fn requirements_show_their_classes_or_say_what_is_missing() {
    let rows = "x,y,kind\n0,0,\n0,0,\n0,0,\n9,9,кафе\n9,9,park\n";
    for algorithm in ["auto", "slices", "rescan"] {
        let query = format!("- --rect 1 --class kind --every 9 --algorithm {algorithm} --require");
        let run = watch(&format!("{query} кафе=1"), rows);
        assert_eq!((run.summary(), &run.stderr[..]), (vec![(5, 5, 2.0)], ""));
        assert_eq!(run.lines[0]["results"][0]["classes"]["кафе"], 1);
        let run = watch(&format!("{query} parc=1"), rows);
        run.says(0, r#"nearest are "park""#).says(0, "hardest is parc=1");
        assert_eq!(run.summary(), [(5, 5, 0.0)]);
    }
}

#[test]
fn a_size_that_dwarfs_degrees_draws_a_warning() {
    watch("- --rect 500", "lon,lat\n7.1,50.2\n7.2,50.3\n").says(0, "500m");
    watch("- --rect 500m", "x,y\n700,5000\n").says(1, "line 2");
}

#[test]
fn a_bad_row_is_named_or_counted() {
    let rows = "x,y\n0,0\n0,zero\n1e40,0\n0,0\n";
    assert_eq!(watch("- --rect 1", rows).says(1, "line 3").summary(), [(1, 1, 1.0)]);
    let run = watch("- --rect 1 --every 4 --skip-invalid", rows);
    assert_eq!(run.says(0, "2").summary(), [(4, 2, 2.0)]);
    assert_eq!(run.lines[0]["skipped_rows"], 2);
}

#[test]
fn options_that_do_not_work_together_are_usage_errors() {
    for (arguments, cause) in [
        ("--radius 1 --all", "rectangle"),
        ("--rect 1 --every 0", "--every"),
        ("--rect 1 --within 5", "--time"),
        ("--rect 1 --within soon --time t", "--within"),
        ("--rect 1 --op op", "--id"),
        ("--rect 1 --id id --last 5", "--last"),
        ("--rect 1 --every 5min", "--time"),
        ("--rect 1 --every 1.5", "--every"),
        ("--rect 1 --require a=1", "--class"),
        ("--rect 1 --class c --require a", "CLASS=MIN"),
        ("--rect 1 --last 5 --within 5 --time t", "--last"),
        ("--rect 1 --epsilon -0.1", "--epsilon"),
        ("--rect 1 --checkpoint-every 5", "--state"),
    ] {
        assert!(watch(&format!("- {arguments}"), FIVE).says(2, cause).lines.is_empty());
    }
}

#[test]
fn statistics_give_throughput_latency_and_pruning() {
    let run = watch("- --rect 2 --every 2 --stats", FIVE);
    run.says(0, "throughput: 5 rows").says(0, "latency of 3 answers: p50").says(0, "pruned: ");
    assert_eq!(run.lines.len(), 3);
}

#[test]
fn a_plot_is_drawn_of_any_stream() {
    let directory = tempdir().unwrap();
    let long: String = (0..9000).map(|row| format!("{},{}\n", row % 97, row % 89)).collect();
    for rows in ["", "1,1\n", &long] {
        fs::write(directory.path().join("in.csv"), format!("x,y\n{rows}")).unwrap();
        watch_in(directory.path(), "in.csv --rect 2 --last 50 --plot p.svg", "").says(0, "");
        let picture = fs::read_to_string(directory.path().join("p.svg")).unwrap();
        roxmltree::Document::parse(&picture).unwrap();
        assert!(picture.contains("Best weight") && !picture.contains("NaN"));
    }
    if cfg!(feature = "plot") {
        watch_in(directory.path(), "in.csv --rect 2 --every 999 --plot p.png", "").says(0, "");
        assert!(fs::read(directory.path().join("p.png")).unwrap().starts_with(b"\x89PNG"));
    }
    assert!(
        watch_in(directory.path(), "in.csv --rect 2 --plot no/p.svg", "")
            .says(1, "no/p.svg")
            .lines
            .is_empty()
    );
}

#[test]
fn an_id_alone_keeps_each_objects_latest_position() {
    let rows = "id,t,x,y\na,0,0,0\nb,1,0,0\na,2,9,9\nc,10,9,9\nc,11,9,9\nc,12,9,9\n";
    let run = watch("- --rect 1 --id id --every 3", rows);
    assert_eq!((run.summary(), &run.stderr[..]), (vec![(3, 2, 1.0), (6, 3, 2.0)], ""));
    let run = watch("- --rect 1 --id id --time t --within 10 --every 1", rows);
    assert_eq!(run.summary()[3..], [(4, 3, 2.0), (5, 2, 2.0), (6, 1, 1.0)]);
}

#[test]
fn a_batch_may_be_a_period_and_lines_carry_the_greatest_time() {
    let times = ["10:01", "10:14", "10:15", "10:02", "12:00"];
    let rows: String = times.map(|time| format!("0,0,2024-03-01T{time}\n")).concat();
    let run = watch("- --rect 1 --time t --every 15min", &format!("x,y,t\n{rows}"));
    assert_eq!(run.says(0, "").summary(), [(2, 2, 2.0), (4, 4, 4.0), (5, 5, 5.0)]);
    assert_eq!(run.lines[1]["time"], "2024-03-01T10:15:00Z");

    let run =
        watch("- --rect 1 --time t --every 1s", "x,y,t\n0,0,1700000000999\n0,0,1700000001000\n");
    assert_eq!((run.lines.len(), run.lines[0]["time"].as_u64()), (2, Some(1_700_000_000_999)));
}

#[test]
fn csv_has_a_row_for_each_result_and_for_an_empty_answer() {
    let csv = |rows: &str| {
        let directory = tempdir().unwrap();
        let query = "- --rect 2 --top 2 --time t --require a,b=1 --every 1 --format csv";
        let mut child = spawn(directory.path(), query);
        child.stdin.take().unwrap().write_all(format!("x,y,t,class\n{rows}").as_bytes()).unwrap();
        String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()
    };
    let header = "seq,time,points,rank,weight,x,y,xmin,ymin,xmax,ymax,upper_bound,\"weight_a,b\"\n";
    assert_eq!(csv(""), header);
    let rows = "1,5,1,,,,,,,,,,\n2,6,2,1,2,0,0,-1,-1,1,1,2,1\n\
                3,7,3,1,2,0,0,-1,-1,1,1,2,1\n3,7,3,2,1,9,9,8,8,10,10,1,1\n";
    assert_eq!(csv("0,0,5,c\n0,0,6,\"a,b\"\n9,9,7,\"a,b\"\n"), format!("{header}{rows}"));
}

#[test]
fn many_late_rows_mean_that_the_input_is_not_in_order() {
    let run = |times: Vec<i32>| {
        let rows: String = times.iter().map(|time| format!("0,0,{time}\n")).collect();
        watch("- --rect 1 --time t --within 5 --every 999", &format!("x,y,t\n{rows}"))
    };
    run((0..50).rev().collect()).says(0, "not in order of time");
    assert!(!run((0..50).chain([1, 2]).collect()).says(0, "2 late").stderr.contains("order"));
}

#[test]
fn a_required_count_holds_whatever_the_points_weigh() {
    let rows = "x,y,weight,class\n0,0,100,cafe\n9,9,0,cafe\n9,9,2,cafe\n9,9,1,bar\n";
    for window in ["--rect 1", "--radius 1", "--rect 1km", "--radius 1km --earth wgs84"] {
        let run = watch(&format!("- {window} --require-count cafe=2 --every 2"), rows);
        assert_eq!(run.says(0, "").summary(), [(2, 2, 0.0), (4, 4, 3.0)]);
        assert_eq!(run.lines[1]["results"][0]["classes"]["cafe"], 2);
        watch(&format!("- {window} --require-count cafe=3"), rows)
            .says(0, "no window has more than 2");
    }
    watch("- --rect 1 --require-count cafe=2", "x,y\n0,0\n")
        .says(2, "--require-count needs a column");
    watch("- --rect 1 --require-count cafe=2 --all", rows).says(2, "--require-count");
    watch("- --rect 1 --require-count cafe=2 --algorithm slices", rows).says(2, "--require-count");

    let folder = tempdir().unwrap();
    watch_in(folder.path(), "- --rect 1 --require-count cafe=2 --state s", rows).says(0, "");
    watch_in(folder.path(), "- --rect 1 --require cafe=2 --state s", rows).says(1, "another query");
}

#[test]
fn an_option_without_effect_draws_a_warning() {
    let rows = "x,y,kind\n5,52,a\n";
    watch("- --rect 1km --class kind", rows).says(0, "--class has no effect");
    watch("- --radius 1km --reference-latitude 52", rows)
        .says(0, "--reference-latitude has no effect");
    assert_eq!(
        watch("- --radius 1km --class kind --require-count a=1", rows).says(0, "").stderr,
        ""
    );
}

#[test]
fn csv_has_one_column_for_a_class_with_two_requirements() {
    let query = "- --radius 1 --require a=1 --require-count a=2 --every 1 --format csv";
    let folder = tempdir().unwrap();
    let mut child = spawn(folder.path(), query);
    child.stdin.take().unwrap().write_all(b"x,y,weight,class\n0,0,3,a\n2,0,0,a\n").unwrap();
    let text = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    let header = "seq,points,rank,weight,x,y,xmin,ymin,xmax,ymax,upper_bound,weight_a";
    assert_eq!(text, format!("{header}\n1,1,,,,,,,,,,\n2,2,1,3,1,0,,,,,3,3\n"));
}
