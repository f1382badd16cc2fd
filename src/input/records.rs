//! What each format gives: a table of cells, a row at a time.

use super::batch::batcher::Job;
use super::columns::{Column, Header};
use super::convert::{Converter, Skipped};
use super::value::cell::Cells;
use crate::Result;

/// A cursor over the rows of one file. It starts before the first. Its errors name the file.
pub(super) trait Records: Cells + Send {
    /// There are none in an empty file. Later rows may add columns at the end.
    fn columns(&self) -> &[Column];

    /// Whether later rows can add columns.
    fn may_gain_columns(&self) -> bool {
        false
    }

    /// Whether the file names its columns. If not, they are named by their numbers.
    fn has_header(&self) -> bool {
        true
    }

    /// What separates fields, if this is delimited text.
    fn delimiter(&self) -> Option<u8> {
        None
    }

    /// All that is known before the first row. `file` is what messages call the table.
    fn header(&self, file: String) -> Header {
        let (columns, has_names) = (self.columns().to_vec(), self.has_header());
        Header { file, columns, has_names, delimiter: self.delimiter() }
    }

    /// Says, before the first row, that no other cells will be asked for.
    fn select(&mut self, _columns: &[usize]) {}

    /// Lets the format pass over the rows that the filter cannot keep. They are still counted.
    fn prune(&mut self, _converter: &Converter) {}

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
