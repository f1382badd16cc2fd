//! What each format gives: a table of cells, a row at a time.

use super::Cell;
use super::value::number::Mark;
use super::convert::Skipped;
use super::columns::Role;
use super::scan::Job;
use crate::{Error, Result};

/// What a column seems to hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Other,
    Numbers,
    Geometries,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub name: String,
    pub kind: Kind,
    /// The role that the format itself gives it. That wins over usual names, but not over options.
    pub role: Option<Role>,
    /// Whether the format says that it holds longitudes or latitudes.
    pub in_degrees: bool,
    /// The decimal mark that the first rows show.
    pub mark: Option<Mark>,
}

/// The cells of one row.
pub(super) trait Cells {
    /// `Missing` past the last column.
    fn cell(&self, column: usize) -> Cell<'_>;

    /// What makes the row invalid whatever its cells say, without its place.
    fn fault(&self) -> Option<Error> {
        None
    }
}

/// A cursor over the rows of one file. It starts before the first. Its errors name the file.
pub(super) trait Records: Cells + Send {
    /// There are none in an empty file. Later rows may add columns at the end.
    fn columns(&self) -> &[Column];

    /// Whether the file names its columns. If not, they are named by their numbers.
    fn has_header(&self) -> bool {
        true
    }

    /// What separates fields, if this is delimited text.
    fn delimiter(&self) -> Option<u8> {
        None
    }

    /// Says, before the first row, that no other cells will be asked for.
    fn select(&mut self, _columns: &[usize]) {}

    /// Moves to the next row. Returns false at the end.
    fn advance(&mut self) -> Result<bool>;

    /// The row's place in its file, as a noun and a number from 1, such as line 7.
    fn place(&self) -> (&'static str, u64);

    /// For a file that cannot be opened twice: a cursor over the first rows.
    fn preview(&self) -> Option<Box<dyn Records>> {
        None
    }

    /// Does `job` in a way that is faster than row by row, if there is one.
    fn scan(&mut self, _job: &Job) -> Option<Result<Skipped>> {
        None
    }
}
