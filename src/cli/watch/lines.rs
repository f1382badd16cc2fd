//! The lines on standard output, and when they are flushed.

use std::io::Write;
use std::time::{Duration, Instant};

use maxrs::report::{Output, append_results_as_json};
use maxrs::stream::Monitor;
use maxrs::{Requirement, Result};

use super::bookmark::{Bookmark, digest_of};

/// Lines about a regular file, which never keeps the reader waiting, are gathered for this long.
const GATHERING: Duration = Duration::from_millis(20);

pub struct Lines {
    requirements: Vec<Requirement>,
    /// Whether results that were printed last are printed again.
    repeats: bool,
    /// The monitor's revision at the last answer.
    revision: Option<u64>,
    results: Vec<u8>,
    output: Output,
    flushed_at: Instant,
    /// After a failed write, every flush fails alike, so that no checkpoint follows lost lines.
    written: Result<()>,
}

impl Lines {
    pub fn new(requirements: Vec<Requirement>, repeats: bool) -> Self {
        let (output, flushed_at, results) = (Output::stdout(), Instant::now(), Vec::new());
        Self { requirements, repeats, revision: None, results, output, flushed_at, written: Ok(()) }
    }

    /// Adds the line for the monitor's answer, if it has one, and tells whether it has.
    #[inline]
    pub fn add(&mut self, monitor: &mut Monitor, bookmark: &mut Bookmark) -> Result<bool> {
        monitor.results()?;
        if self.revision.replace(monitor.revision()) == self.revision && !self.repeats {
            return Ok(false);
        }
        self.results.clear();
        append_results_as_json(&mut self.results, monitor.results()?, &self.requirements);
        // The revision cannot tell what an earlier run printed.
        let digest = digest_of(&self.results);
        if std::mem::replace(&mut bookmark.printed, digest) == digest && !self.repeats {
            return Ok(false);
        }
        let (out, counts) = (self.output.buffer(), monitor.counts());
        // Writing to a vector cannot fail.
        _ = write!(
            out,
            r#"{{"seq": {}, "points": {}, "results": ["#,
            bookmark.seq,
            monitor.points()
        );
        out.extend_from_slice(&self.results);
        out.push(b']');
        for (name, count) in [
            ("skipped_rows", bookmark.skipped_rows),
            ("late_rows", counts.late_points),
            ("unknown_ids", counts.unknown_ids),
        ] {
            if count > 0 {
                _ = write!(out, r#", "{name}": {count}"#);
            }
        }
        out.extend(b"}\n");
        self.write(Output::flush_if_full).map(|()| true)
    }

    pub fn flush_if_stale(&mut self) -> Result<()> {
        if self.flushed_at.elapsed() > GATHERING { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed_at = Instant::now();
        self.write(Output::flush)
    }

    fn write(&mut self, write: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
        if self.written.is_ok() {
            self.written = write(&mut self.output);
        }
        self.written.clone()
    }
}
