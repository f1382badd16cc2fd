//! Reads an input, and passes over what earlier runs have read of it.

use std::path::PathBuf;

use super::change::Change;
use super::digest::{Fingerprint, stream_digest};
use super::every::Every;
use super::recognition::rows_changed;
use crate::base::message::message;
use crate::input::Rows;
use crate::{Error, Point, Reason, Result, Setting};

/// Which rows of an input a [`Session`](super::Session) passes over, since its state holds them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resume {
    /// None: all rows continue the stream.
    Never,
    /// Those that were read from the same files, even if the files were moved or renamed since.
    #[default]
    Files,
    /// Those of known files too. Any other input must start with all rows of the stream so far.
    Stream,
}

/// An input on its way into a [`Session`](super::Session).
///
/// It reads without the session, so another thread can use that while it waits on a pipe.
#[derive(Debug)]
pub struct Feed {
    pub(super) rows: Rows,
    pub(super) every: Every,
    /// One for each input, if the session has a state.
    pub(super) files: Vec<Option<TrackedFile>>,
    /// The rows of the stream that the input must still repeat.
    pub(super) replay: Option<Replay>,
    pub(super) has_pipe: bool,
    /// The option that needs a column of classes, if none was named.
    pub(super) needs_classes: Option<Setting>,
    pub(super) row: RowState,
    pub(super) change: Change,
    /// The input of the last row.
    pub(super) current: usize,
    bytes: Vec<u8>,
}

/// What has become of the last row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RowState {
    /// The session has yet to take it.
    Waiting {
        is_skipped: bool,
    },
    Applied,
    /// It was skipped or passed over, or there is none.
    Dropped,
}

/// A regular file, and how far it has been read.
#[derive(Debug)]
pub(super) struct TrackedFile {
    pub name: PathBuf,
    /// The place of its mark in the bookmark.
    pub place: usize,
    /// What earlier runs read.
    pub earlier: Fingerprint,
    pub read: Fingerprint,
}

#[derive(Debug)]
pub(super) struct Replay {
    pub rows: u64,
    pub expected: Option<u64>,
    pub digest: u64,
}

impl Feed {
    pub(super) fn new(rows: Rows, every: Every) -> Self {
        let (files, replay, has_pipe, needs_classes, current, bytes) = Default::default();
        let (row, change) = (RowState::Dropped, Change::add(Point::new(0.0, 0.0)));
        Self { rows, every, files, replay, has_pipe, needs_classes, row, change, current, bytes }
    }

    /// Reads a row for [`Session::take`](super::Session::take), unless one is waiting for that.
    /// False at the end of the input.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        if matches!(self.row, RowState::Waiting { .. }) {
            return Ok(true);
        }
        self.row = RowState::Dropped;
        let Some(row) = self.rows.next_or_skipped()? else {
            self.leave_files_before(self.files.len())?;
            return self.replay.as_ref().map_or(Ok(false), |replay| Err(not_replayed(replay.rows)));
        };
        let is_skipped = row.map(|row| self.change.set(row)).is_none();
        if self.rows.file_index() != self.current || self.rows.rows_read() == 1 {
            self.leave_files_before(self.rows.file_index())?;
            self.check_class_column()?;
        }
        if self.is_new(is_skipped)? {
            self.row = RowState::Waiting { is_skipped };
        }
        Ok(true)
    }

    /// The last row, if the session has applied it.
    pub fn applied(&self) -> Option<&Change> {
        (self.row == RowState::Applied).then_some(&self.change)
    }

    /// The reader, for its warnings and counts.
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// Whether some input is a pipe, so that reading may have to wait and cannot be repeated.
    pub fn has_pipe(&self) -> bool {
        self.has_pipe
    }

    /// Hashes the last row, and tells whether the state lacks it.
    #[inline]
    fn is_new(&mut self, is_skipped: bool) -> Result<bool> {
        let change = (!is_skipped).then_some(&self.change);
        if let Some(replay) = &mut self.replay {
            replay.digest = stream_digest(replay.digest, change);
            if self.rows.rows_read() >= replay.rows {
                if replay.expected.is_some_and(|expected| expected != replay.digest) {
                    return Err(not_replayed(replay.rows));
                }
                self.replay = None;
            }
            return Ok(false);
        }
        let Some(Some(file)) = self.files.get_mut(self.current) else { return Ok(true) };
        file.read.add(&self.rows, change, &mut self.bytes);
        if file.read.rows == file.earlier.rows && file.read.digest != file.earlier.digest {
            return Err(rows_changed(&file.name.display(), file.earlier.rows));
        }
        Ok(file.read.rows > file.earlier.rows)
    }

    /// Fails if one of those files has ended sooner than it did before.
    fn leave_files_before(&mut self, next: usize) -> Result<()> {
        let mut left = self.files.iter().take(next).skip(self.current).flatten();
        if let Some(file) = left.find(|file| file.read.rows < file.earlier.rows) {
            return Err(rows_changed(&file.name.display(), file.earlier.rows));
        }
        self.current = next;
        Ok(())
    }

    fn check_class_column(&self) -> Result<()> {
        let columns = self.rows.columns();
        let has_classes = columns.iter().any(|it| it.trim().eq_ignore_ascii_case("class"));
        let Some(option) = self.needs_classes.filter(|_| !has_classes) else { return Ok(()) };
        Err(Error::usage(message!(
            "{} needs a column in {}; the columns are {columns:?}",
            option,
            Setting::Class
        )))
    }
}

/// The error for data that was to repeat the first `rows` of the stream.
pub(super) fn not_replayed(rows: u64) -> Error {
    Error::input(format!("the data does not start with the {rows} rows that the state holds"))
        .because(Reason::RowsChanged)
        .with_hint(message!(
            "pass {} to add its rows to the stream, or name another {}",
            Setting::Resume.set_to("False"),
            Setting::State
        ))
}
