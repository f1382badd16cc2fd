//! The lines on standard output, and when they are flushed.

use std::time::{Duration, Instant};

use maxrs::Result;
use maxrs::report::{Output, WatchLines};
use maxrs::stream::Session;

/// Lines about a regular file, which never keeps the reader waiting, are gathered for this long.
const GATHERING: Duration = Duration::from_millis(20);

pub struct Lines {
    format: WatchLines,
    output: Output,
    flushed_at: Instant,
    /// After a failed write, every flush fails alike, so that no checkpoint follows lost lines.
    written: Result<()>,
}

impl Lines {
    pub fn new(format: WatchLines) -> Self {
        let (output, flushed_at, written) = (Output::stdout(), Instant::now(), Ok(()));
        Self { format, output, flushed_at, written }
    }

    /// Adds the session's last answer.
    pub fn add(&mut self, session: &Session) -> Result<()> {
        self.format.append(self.output.buffer(), session);
        self.write(Output::flush_if_full)
    }

    /// Adds the header, if the format has one and no line has brought it.
    pub fn add_header(&mut self) {
        self.format.append_header(self.output.buffer());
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
