//! A table for people, in bounded memory.
//!
//! The first rows are held back to settle the columns' widths. Later rows stream, and widen a
//! column if they must. Numbers line up on their decimal points.

use std::fmt::Display;

use unicode_width::UnicodeWidthStr;

use super::Append;

pub const ROWS_HELD: usize = 1000;
const GAP: usize = 2;

pub struct Table {
    columns: Vec<Column>,
    /// The cells that are not yet printed, end to end, and where each ends and how wide it is.
    text: Vec<u8>,
    ends: Vec<(usize, usize)>,
    has_begun: bool,
}

struct Column {
    heading: String,
    /// The widest part before a decimal point, and the widest from the point on.
    whole: usize,
    fraction: usize,
    is_numeric: bool,
}

impl Column {
    fn heading_width(&self) -> usize {
        self.heading.width()
    }

    fn width(&self) -> usize {
        self.heading_width().max(self.whole + self.fraction)
    }
}

impl Table {
    pub fn new(headings: impl IntoIterator<Item: Into<String>>) -> Self {
        let column = |heading: String| Column {
            heading: printable(&heading),
            whole: 0,
            fraction: 0,
            is_numeric: true,
        };
        let columns = headings.into_iter().map(Into::into).map(column).collect();
        Self { columns, text: Vec::new(), ends: Vec::new(), has_begun: false }
    }

    /// Adds the next cell, which must be ASCII. Every row needs one for each column.
    pub fn cell(&mut self, value: impl Display) -> &mut Self {
        let (start, index) = (self.text.len(), self.ends.len() % self.columns.len());
        let cell = &self.text.show(value)[start..];
        let (column, whole) = (&mut self.columns[index], whole_width(cell));
        column.is_numeric &= !cell.first().is_some_and(u8::is_ascii_alphabetic);
        column.whole = column.whole.max(whole);
        column.fraction = column.fraction.max(cell.len() - whole);
        let width = cell.len();
        self.ends.push((self.text.len(), width));
        self
    }

    /// Adds the next cell, which may be any text. Its column is aligned to the left.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let (text, index) = (printable(text), self.ends.len() % self.columns.len());
        let (column, width) = (&mut self.columns[index], text.width());
        (column.is_numeric, column.whole) = (false, column.whole.max(width));
        self.ends.push((self.text.raw(&text).len(), width));
        self
    }

    /// Ends a row, and appends to `out` what is ready.
    pub fn end_row(&mut self, out: &mut Vec<u8>) {
        if self.has_begun || self.ends.len() >= ROWS_HELD * self.columns.len() {
            self.finish(out);
        }
    }

    /// Appends all rows that are still held.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        if !std::mem::replace(&mut self.has_begun, true) {
            let headings = self.columns.iter().map(|column| {
                let width = column.heading_width();
                (column.heading.as_bytes(), width, column.width() - width)
            });
            self.line(out, headings);
        }
        let mut start = 0;
        for row in self.ends.chunks(self.columns.len()) {
            let cells = row.iter().zip(&self.columns).map(|(&(end, width), column)| {
                let cell = &self.text[std::mem::replace(&mut start, end)..end];
                (cell, width, column.width().saturating_sub(column.fraction + whole_width(cell)))
            });
            self.line(out, cells);
        }
        self.text.clear();
        self.ends.clear();
    }

    /// Each cell comes with its width, and its indent if the column is numeric.
    fn line<'a>(&self, out: &mut Vec<u8>, cells: impl Iterator<Item = (&'a [u8], usize, usize)>) {
        let mut spaces = 0;
        for (column, (cell, width, indent)) in self.columns.iter().zip(cells) {
            let indent = if column.is_numeric { indent } else { 0 };
            out.resize(out.len() + spaces + indent, b' ');
            out.extend_from_slice(cell);
            spaces = column.width() - indent - width + GAP;
        }
        out.push(b'\n');
    }
}

/// `text` with its control characters escaped, so that they cannot reach the terminal.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            printable.extend(character.escape_default());
        } else {
            printable.push(character);
        }
    }
    printable
}

fn whole_width(cell: &[u8]) -> usize {
    cell.iter().position(|&byte| byte == b'.').unwrap_or(cell.len())
}
