//! `maxrs watch --state`, stopped in every way and started again.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, Read};
use std::path::Path;
use std::time::Duration;

use rand::Rng;
use tempfile::tempdir;

use crate::checkpoints::{copy_of, files_in};
use crate::command::{Piped, finish, summary_of, watch_in};
use crate::common::{seeded, uniform};
use crate::random::seeds;

pub fn append(path: &Path, rows: &str) {
    fs::write(path, fs::read_to_string(path).unwrap_or_default() + rows).unwrap();
}

#[test]
fn a_killed_run_loses_no_line() {
    let rows = uniform(12_000, 100.0, 1).into_iter().enumerate().map(|(row, point)| {
        let op = if row % 5 == 0 { "-" } else { "+" };
        format!("{},{},{},{op},{}\n", point.x, point.y, 60 + row - row % 7 * (row % 11), row % 1999)
    });
    let rows = format!("x,y,t,op,id\n{}", rows.collect::<String>());
    let windows = [
        "--last 2000 --every 70",
        "--time t --within 900",
        "--op op --id id --every 9",
        "--id id --time t --within 900 --every 40s",
    ];
    for seed in seeds(4) {
        let (directory, random) = (tempdir().unwrap(), &mut seeded(seed));
        append(&directory.path().join("in.csv"), &rows);
        let query = format!("in.csv --rect 4 {}", windows[seed as usize % 4]);
        let unbroken = watch_in(directory.path(), &query, "");
        let (mut printed, mut kills) = (BTreeMap::new(), 0);
        loop {
            let arguments = format!("{query} --state s --checkpoint-every 400");
            let mut run = Piped::new(directory.path(), &arguments);
            let mut text = String::new();
            run.lines.read_line(&mut text).unwrap();
            std::thread::sleep(Duration::from_micros(random.random_range(0..2000 << (kills / 8))));
            run.child.kill().unwrap();
            run.lines.read_to_string(&mut text).unwrap();
            // A kill may cut the last line short.
            for line in text.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
                let line: serde_json::Value = serde_json::from_str(line).unwrap();
                let earlier = printed.insert(summary_of(&line).0, line.clone());
                assert!(earlier.is_none_or(|earlier| earlier == line));
            }
            let ended = finish(run.child);
            if ended.status.is_some() {
                ended.says(0, "");
            }
            if text.is_empty() {
                break;
            }
            kills += 1;
        }
        assert!(kills > 1);
        assert_eq!(printed.into_values().collect::<Vec<_>>(), unbroken.lines, "seed {seed}");
    }
}

#[test]
fn a_file_resumes_and_other_input_continues() {
    let directory = tempdir().unwrap();
    let (directory, file) = (directory.path(), directory.path().join("a.csv"));
    let run = |input: &str, stdin| {
        watch_in(directory, &format!("{input} --rect 1 --every 2 --state s"), stdin)
    };
    append(&file, "x,y,name\n0,0,p\n0,0,q\n,,r\n");
    assert_eq!(run("a.csv", "").summary(), [(2, 2, 2.0), (3, 2, 2.0)]);
    assert_eq!(run("./a.csv", "").says(0, "").summary(), []);
    append(&file, "0,0,s\n");
    assert_eq!(run("a.csv", "").summary(), [(4, 3, 3.0)]);
    assert_eq!(run("-", "y,x\n0,0\n").summary(), [(5, 4, 4.0)]);
    append(&directory.join("b.csv"), "x,y\n0,0\n");
    assert_eq!(run("a.csv b.csv", "").summary(), [(6, 5, 5.0)]);

    let (good, state) = (fs::read_to_string(&file).unwrap(), files_in(&directory.join("s")));
    for (old, new) in
        [("0,0,p", "1,0,p"), ("q", "Q"), (",,r", "0,0,r"), (",,r", ",,R"), ("0,0,s\n", "")]
    {
        fs::write(&file, good.replace(old, new)).unwrap();
        assert_eq!(run("a.csv", "").says(1, "a.csv has changed").summary(), []);
        assert_eq!(files_in(&directory.join("s")), state);
    }
}

#[test]
fn each_of_several_files_has_its_own_mark() {
    let directory = tempdir().unwrap();
    let directory = directory.path();
    let run = || watch_in(directory, "a.csv b.csv a.csv --rect 1 --every 100 --state s", "");
    append(&directory.join("a.csv"), "x,y\n0,0\nNA,0\n");
    append(&directory.join("b.csv"), "x,y\n0,0\n");
    let first = run();
    assert_eq!(first.summary(), [(5, 3, 3.0)]);
    assert_eq!(first.stderr.matches("skipped").count(), 1, "{}", first.stderr);
    append(&directory.join("a.csv"), "0,0\n");
    assert_eq!(run().summary(), [(7, 5, 5.0)]);
    fs::write(directory.join("b.csv"), "x,y\n").unwrap();
    assert_eq!(run().says(1, "b.csv has changed").summary(), []);
}

#[test]
fn a_bad_row_stops_the_run_after_a_checkpoint() {
    let directory = tempdir().unwrap();
    let run = |more| {
        watch_in(directory.path(), &format!("a.csv --rect 1 --every 2 --state s {more}"), "")
    };
    let rows = "x,y\n0,0\n0,0\n0,0\n0,O\n0,0\n0,?\n";
    append(&directory.path().join("a.csv"), rows);
    assert_eq!(run("").says(1, "line 5").summary(), [(2, 2, 2.0)]);
    assert_eq!(run("").says(1, "line 5").summary(), []);
    fs::write(directory.path().join("a.csv"), rows.replace('O', "0")).unwrap();
    assert_eq!(run("").says(1, "line 7").summary(), [(4, 4, 4.0)]);
    assert_eq!(run("--skip-invalid").says(0, "").summary(), [(6, 5, 5.0)]);
}

#[cfg(unix)]
#[test]
fn a_signal_saves_a_run_that_waits_on_a_pipe() {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let hears_hangup =
        ignored.is_some_and(|mask| u64::from_str_radix(mask.trim(), 16).unwrap() & 1 == 0);
    for signal in ["TERM"].into_iter().chain(hears_hangup.then_some("HUP")) {
        let (directory, query) = (tempdir().unwrap(), "- --rect 1 --every 2 --state s");
        let mut run = Piped::new(directory.path(), query);
        assert_eq!(run.send("x,y\n0,0\n0,0\n0,0\n").next(), (2, 2, 2.0));
        watch_in(directory.path(), query, "x,y\n0,0\n").says(1, "in use");

        let (_open, process) = (run.child.stdin.take(), run.child.id());
        let mut shell = std::process::Command::new("sh");
        assert!(
            shell.args(["-c", &format!("kill -{signal} {process}")]).status().unwrap().success()
        );
        finish(run.child).says(0, "stopped after 3 rows");
        assert_eq!(watch_in(directory.path(), query, "x,y\n0,0\n").summary(), [(4, 4, 4.0)]);
    }
}

#[test]
fn the_rows_of_a_quiet_pipe_are_saved_before_long() {
    let (directory, query) = (tempdir().unwrap(), "- --rect 1 --every 2 --state s");
    let mut run = Piped::new(directory.path(), query);
    assert_eq!(run.send("x,y\n0,0\n0,0\n0,0\n").next(), (2, 2, 2.0));
    // A manifest has the same length as long as it lists no slab.
    let length = |state: &Path| fs::metadata(state.join("s/manifest")).unwrap().len();
    let empty = tempdir().unwrap();
    watch_in(empty.path(), query, "x,y\n").says(0, "");
    let is_saved = (0..600).any(|_| {
        std::thread::sleep(Duration::from_millis(100));
        length(directory.path()) > length(empty.path())
    });
    run.child.kill().unwrap();
    assert!(finish(run.child).status != Some(0) && is_saved);
    assert_eq!(watch_in(directory.path(), query, "x,y\n0,0\n").summary(), [(4, 4, 4.0)]);
}

#[test]
fn no_checkpoint_follows_lines_that_nobody_read() {
    let (directory, query) = (tempdir().unwrap(), "- --rect 1 --state s --checkpoint-every 1");
    let mut run = Piped::new(directory.path(), query);
    run.send("x,y\n0,0\n").next();
    let Piped { mut child, lines } = run;
    drop(lines);
    std::io::Write::write_all(child.stdin.as_mut().unwrap(), b"0,0\n0,0\n").unwrap();
    assert_eq!(finish(child).says(0, "").stderr, "");
    assert_eq!(watch_in(directory.path(), query, "x,y\n9,9\n0,0\n").summary(), [(3, 3, 2.0)]);
}

#[test]
fn the_meaning_of_a_duration_outlives_a_restart() {
    let directory = tempdir().unwrap();
    let run = |time: &str| {
        let query = "- --rect 1 --time t --within 1min --every 1 --state s";
        watch_in(directory.path(), query, &format!("x,y,t\n0,0,{time}\n"))
    };
    assert_eq!(run("1700000000000").summary(), [(1, 1, 1.0)]);
    assert_eq!(run("1700000059000").summary(), [(2, 2, 2.0)]);
    run("2024-01-01").says(1, "line 2").says(1, "one is a date");
    assert_eq!(run("1700000060000").summary(), [(3, 2, 2.0)]);
}

pub fn state_from(fixture: &str) -> tempfile::TempDir {
    copy_of(&files_in(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/stream").join(fixture),
    ))
}

#[test]
fn a_bookmark_of_version_1_is_read() {
    let run = watch_in(state_from("bookmark-1").path(), "- --rect 1 --state .", "x,y\n9,9\n0,0\n");
    assert_eq!(run.says(0, "").summary(), [(5, 4, 3.0)]);
    assert_eq!(run.lines[0]["skipped_rows"], 1);
}

/// The state holds the rows `a,0,0,0`, `b,5,0,0` and `a,8,0,0` of a file.
#[test]
fn a_bookmark_and_slabs_of_version_2_are_read() {
    let (state, rows) =
        (state_from("version-2"), "id,t,x,y\na,0,0,0\nb,5,0,0\na,8,0,0\nc,14,0,0\nc,15,0,0\n");
    append(&state.path().join("log.csv"), rows);
    let query = "log.csv --rect 1 --id id --time t --within 10 --state .";
    assert_eq!(watch_in(state.path(), query, "").says(0, "").summary(), [(4, 3, 3.0), (5, 2, 2.0)]);
}

#[test]
fn a_state_of_the_first_python_package_is_read() {
    let query = "--rect 1 --last 10 --weight w --every 1 --state .";
    let run = watch_in(state_from("python-1").path(), &format!("- {query}"), "x,y,w\n0.25,0,4\n");
    assert_eq!(run.says(0, "").summary(), [(3, 3, 7.0)]);

    for (rows, warning) in [("0,0,1\n0.5,0.5,2\n0.25,0,4\n", ""), ("0.25,0,4\n", "continues")] {
        let state = state_from("python-1");
        append(&state.path().join("log.csv"), &format!("x,y,w\n{rows}"));
        let run = watch_in(state.path(), &format!("log.csv {query}"), "");
        assert_eq!(run.says(0, warning).summary(), [(3, 3, 7.0)]);
        assert_eq!(run.stderr.is_empty(), warning.is_empty());
    }
}
