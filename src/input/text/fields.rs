//! Simple rows as a table, for a query that needs more of them than a point.
//!
//! The rows are only cut into fields here. Filters and expressions then take whole columns.

use super::fast::{Specials, number};
use super::furniture::is_decoration;
use super::kernel::{Kernel, with_kernel};
use super::layout::Layout;
use crate::base::vector::vectorized;
use crate::input::batch::table::Table;
use crate::input::convert::Converter;
use crate::input::value::cell::Cell;
use crate::input::value::number::Mark;

/// The spans of so many fields stay in the first-level cache, and outside the memory budget.
const SPANS: usize = 3072;

/// One thread's means of cutting rows.
pub(super) struct Cutter<'a> {
    converter: &'a Converter,
    delimiter: u8,
    /// For each column, its index among a row's spans. Unused columns share the last.
    slots: Vec<usize>,
    spans_per_row: usize,
    spans: Vec<[u32; 2]>,
}

/// Consecutive lines.
pub(super) struct Fields<'a> {
    cutter: &'a Cutter<'a>,
    chunk: Chunk<'a>,
    rows: usize,
    first_line: u64,
}

/// A padded buffer, and a part of it that is UTF-8.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    bytes: &'a [u8],
    start: usize,
    text: &'a str,
}

impl<'a> Chunk<'a> {
    /// As much from `start` to `end` as is UTF-8.
    pub fn new(bytes: &'a [u8], start: usize, end: usize) -> Self {
        let valid =
            |error: std::str::Utf8Error| str::from_utf8(&bytes[start..][..error.valid_up_to()]);
        Self { bytes, start, text: str::from_utf8(&bytes[start..end]).or_else(valid).unwrap_or("") }
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

impl<'a> Cutter<'a> {
    pub fn new(layout: &Layout, converter: &'a Converter) -> Self {
        let used = converter.roles.used();
        let slot = |column| used.binary_search(&column).unwrap_or(used.len());
        let (slots, spans_per_row) =
            ((0..layout.columns.len()).map(slot).collect(), used.len() + 1);
        let spans = vec![[0; 2]; SPANS.max(spans_per_row)];
        Self { converter, delimiter: layout.dialect.delimiter, slots, spans_per_row, spans }
    }

    /// The rows from `at` on, until `end` or one that needs care, and where they stop.
    pub fn cut<'b>(
        &'b mut self,
        chunk: Chunk<'b>,
        at: usize,
        end: usize,
        first_line: u64,
    ) -> (Fields<'b>, usize) {
        let (rows, at) = with_kernel!(|kernel| vectorized(
            #[inline(always)]
            || self.cut_with(kernel, chunk, at, end)
        ));
        (Fields { cutter: self, chunk, rows, first_line }, at)
    }

    #[inline(always)]
    fn cut_with(
        &mut self,
        kernel: impl Kernel,
        chunk: Chunk,
        mut at: usize,
        end: usize,
    ) -> (usize, usize) {
        let mut rows = 0;
        for spans in self.spans.chunks_exact_mut(self.spans_per_row) {
            let mut specials = Specials::new(kernel, chunk.bytes, self.delimiter);
            let note =
                |slot: usize, [start, end]: [usize; 2]| spans[slot] = [start as u32, end as u32];
            let Some(next) = (if at < end { specials.row(at, &self.slots, note) } else { None })
            else {
                break;
            };
            if next > chunk.end() || is_decoration(&chunk.bytes[at..next], self.delimiter) {
                break;
            }
            (rows, at) = (rows + 1, next);
        }
        (rows, at)
    }
}

impl Fields<'_> {
    #[inline(always)]
    fn span(&self, row: usize, slot: usize) -> [usize; 2] {
        let [start, end] = self.cutter.spans[row * self.cutter.spans_per_row + slot];
        [start as usize, end as usize]
    }
}

impl Table for Fields<'_> {
    fn rows(&self) -> usize {
        self.rows
    }

    fn first_row(&self) -> u64 {
        self.first_line
    }

    fn place(&self, row: usize) -> (&'static str, u64) {
        ("line", self.first_line + row as u64)
    }

    #[inline]
    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let [start, end] = self.span(row, self.cutter.slots[column]);
        match self.chunk.text[start - self.chunk.start..end - self.chunk.start].trim_ascii() {
            "" => Cell::Missing,
            text => Cell::Text(text),
        }
    }

    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]) {
        let mark = self.cutter.converter.mark(column).map_or(b'\n', Mark::byte);
        let slot = self.cutter.slots[column];
        with_kernel!(|kernel| vectorized(
            #[inline(always)]
            || {
                for (row, value) in (start..).zip(numbers.iter_mut()) {
                    *value = number(kernel, self.chunk.bytes, self.span(row, slot), mark)
                        .unwrap_or(f64::NAN);
                }
            }
        ));
    }
}
