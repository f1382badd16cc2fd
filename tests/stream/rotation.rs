//! `maxrs watch --state` over files that are rotated, renamed, copied and edited.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use tempfile::{TempDir, tempdir};

use crate::checkpoints::files_in;
use crate::command::{Run, watch_in};
use crate::restarts::{append, state_from};

/// A folder of logs and their state.
struct Logs(TempDir);

fn rows(numbers: Range<u64>) -> String {
    numbers.map(|number| format!("{number},0\n")).collect()
}

fn log(numbers: Range<u64>) -> String {
    format!("x,y\n{}", rows(numbers))
}

impl Logs {
    /// With `log.csv` read.
    fn after(text: &str) -> Self {
        let logs = Self(tempdir().unwrap());
        logs.write("log.csv", text).run("log.csv").says(0, "");
        logs
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        fs::write(self.path(name), text).unwrap();
        self
    }

    fn rename(&self, old: &str, new: &str) -> &Self {
        fs::rename(self.path(old), self.path(new)).unwrap();
        self
    }

    fn run(&self, files: &str) -> Run {
        watch_in(self.0.path(), &format!("{files} --rect 1 --every 999 --state s"), "")
    }

    /// The live points after a run that draws no message, or `None` if it read nothing new.
    #[track_caller]
    fn points(&self, files: &str) -> Option<u64> {
        let run = self.run(files);
        assert_eq!((run.status, &run.stderr[..]), (Some(0), ""));
        run.summary().last().map(|line| line.1)
    }
}

#[test]
fn a_log_that_is_rotated_by_renaming_counts_each_row_once() {
    for (size, files) in
        [(2, "log.csv.1 log.csv"), (40, "log.csv.1 log.csv"), (40, "log.csv log.csv.1")]
    {
        let logs = Logs::after(&log(0..size));
        append(&logs.path("log.csv"), &rows(100..103));
        logs.rename("log.csv", "log.csv.1").write("log.csv", &log(200..205));
        assert_eq!(logs.points(files), Some(size + 8));
        assert_eq!(logs.points(files), None);

        logs.rename("log.csv.1", "log.csv.2").rename("log.csv", "log.csv.1");
        assert_eq!(logs.write("log.csv", &log(300..301)).points("log.csv"), Some(size + 9));
        assert_eq!(logs.points("log.csv.2 log.csv.1 log.csv"), None);
    }
}

#[test]
fn a_new_log_may_repeat_the_rows_of_the_old() {
    for (files, new_rows) in [("log.csv.1 log.csv", 3), ("log.csv", 3), ("log.csv", 1)] {
        let logs = Logs::after("x,y\n0,0\n0,0\n");
        logs.rename("log.csv", "log.csv.1")
            .write("log.csv", &format!("x,y\n{}", "0,0\n".repeat(new_rows)));
        assert_eq!(logs.points(files), Some(2 + new_rows as u64));
    }
}

#[test]
fn a_log_may_be_copied_and_emptied() {
    for (first, second) in [("log.csv.1 log.csv", "log.csv"), ("log.csv.1", "log.csv.1 log.csv")] {
        let logs = Logs::after(&log(0..40));
        logs.write("log.csv.1", &log(0..42)).write("log.csv", "x,y\n");
        assert_eq!(logs.points("log.csv"), None);
        assert_eq!(logs.points(first), Some(42));
        assert_eq!(logs.write("log.csv", &log(100..103)).points(second), Some(45));
    }
    let logs = Logs::after(&log(0..40));
    assert_eq!(
        logs.write("log.csv", &log(100..103)).run("log.csv").says(0, "new file").summary()[0].1,
        43
    );
}

#[test]
fn a_log_may_be_compressed_or_deleted() {
    let logs = Logs::after(&log(0..40));
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(log(0..41).as_bytes()).unwrap();
    fs::write(logs.path("log.csv.1.gz"), packed.finish().unwrap()).unwrap();
    logs.write("new", &log(100..102)).rename("new", "log.csv");
    assert_eq!(logs.points("log.csv"), Some(42));
    assert_eq!(logs.points("log.csv.1.gz log.csv"), Some(43));
}

#[test]
fn a_folder_may_be_moved_or_copied() {
    let (logs, copy, moved) =
        (Logs::after(&log(0..3)), Logs(tempdir().unwrap()), Logs(tempdir().unwrap()));
    fs::create_dir(copy.path("s")).unwrap();
    for (name, bytes) in files_in(&logs.path("s")) {
        fs::write(copy.path("s").join(name), bytes).unwrap();
    }
    copy.write("log.csv", &log(0..4).replace("1,0", "7,0")).run("log.csv").says(1, "has changed");
    assert_eq!(copy.write("log.csv", &log(0..4)).points("log.csv"), Some(4));

    for name in ["s", "log.csv"] {
        fs::rename(logs.path(name), moved.path(name)).unwrap();
    }
    assert_eq!(moved.points("log.csv"), None);
    assert_eq!(moved.write("log.csv", &log(0..5)).points("log.csv"), Some(5));
}

#[test]
fn a_copy_beside_its_original_is_other_input() {
    let logs = Logs::after(&log(0..40));
    let run = logs.write("copy.csv", &log(0..40)).run("copy.csv");
    assert_eq!(run.says(0, "count again").summary()[0].1, 80);
}

#[test]
fn an_edit_of_rows_that_were_read_is_an_error_however_it_was_saved() {
    let good = log(0..20_000);
    let edits = [
        good.replacen("0,0\n", "0,1\n", 1),
        good.replacen("0,0\n", "", 1),
        good.replacen("\n7,0\n", "\n7,0\n7,1\n", 1),
        good.replacen("19000,0", "19000,1", 1),
        log(0..19_999),
        log(5000..20_001),
    ];
    for edited in edits {
        let logs = Logs::after(&good);
        logs.write("log.csv", &edited).run("log.csv").says(1, "log.csv has changed");
        logs.write("log.csv", &good).rename("log.csv", "log.csv.bak").write("log.csv", &edited);
        logs.run("log.csv").says(1, "log.csv has changed");
        assert_eq!(logs.write("log.csv", &log(0..20_001)).points("log.csv"), Some(20_001));
    }
}

/// The state holds the first three rows of a `log.csv` in another folder.
#[test]
fn a_file_that_version_1_read_is_known_by_its_rows() {
    let logs = Logs(tempdir().unwrap());
    fs::rename(state_from("bookmark-1-file").keep(), logs.path("s")).unwrap();
    logs.write("log.csv.1", &log(0..4)).write("log.csv", &log(100..102));
    assert_eq!(logs.points("log.csv.1 log.csv"), Some(6));
    assert_eq!(logs.points("log.csv.1 log.csv"), None);
}
