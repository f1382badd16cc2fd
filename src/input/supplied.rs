//! A table that another language holds in memory, and hands over chunk by chunk.
//!
//! It is read as one more format, so its columns are found and its cells judged like a file's.

use std::fmt;
use std::sync::{Arc, Mutex};

use super::batch::batcher::Job;
use super::batch::table::{self, Table};
use super::columns::{Column, Kind};
use super::convert::Skipped;
use super::opener::Opener;
use super::options::Role;
use super::records::Records;
use super::value::cell::Cells;
use super::{Cell, Time};
use crate::base::context::lock;
use crate::{Error, Result};

/// What the supplier may need to convert one value, and so what is allowed for it.
const BYTES_PER_CELL: usize = 32;
/// Fewer rows are not worth a call, and more gain nothing.
const CHUNK_ROWS: [usize; 2] = [1 << 10, 1 << 18];
/// Rows count from 0, as the languages that supply them do.
const PLACE: &str = "row index";

/// Describes a column.
#[derive(Clone, Debug)]
pub struct Heading {
    /// Its name.
    pub name: String,
    /// Whether it can be x, y or the weight in a table without a header.
    pub holds_numbers: bool,
    /// Whether its type is one of geometries.
    pub holds_geometries: bool,
    /// Whether it is the geometry that wins over columns with the usual names.
    pub is_position: bool,
    /// Whether it is known to hold longitudes and latitudes.
    pub in_degrees: bool,
}

/// Describes a table.
#[derive(Clone, Debug)]
pub struct Schema {
    /// What messages call it.
    pub name: String,
    /// Its columns.
    pub headings: Vec<Heading>,
    /// Whether their names say more than their order.
    pub has_header: bool,
}

/// The rows of a table. They are read once.
pub trait Supply: Send + Sync {
    /// Up to `most_rows` further rows with cells in `columns`, or `None` after the last. Calls
    /// come one at a time, from any thread, and with the same arguments.
    fn next_chunk(&self, columns: &[usize], most_rows: usize) -> Result<Option<Box<dyn Chunk>>>;
}

/// Consecutive rows.
pub trait Chunk: Send + Sync {
    /// Their number.
    fn rows(&self) -> usize;

    /// The size that reading them counts as.
    fn bytes(&self) -> usize;

    /// One value. `column` is an index in the whole table.
    fn cell(&self, row: usize, column: usize) -> Cell<'_>;

    /// Fills `numbers` from `column`, from row `start` on. For a NaN, the cell is asked for.
    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]);
}

/// The cell for the date that lies so many `nanoseconds` after 1970.
pub fn date_at(nanoseconds: i128) -> Cell<'static> {
    Cell::Time(Time::from_nanoseconds(nanoseconds))
}

#[derive(Clone)]
pub(super) struct Supplied(Arc<Schema>, Arc<dyn Supply>);

impl Supplied {
    pub fn new(schema: Schema, supply: impl Supply + 'static) -> Self {
        Self(Arc::new(schema), Arc::new(supply))
    }

    pub fn open(&self, opener: &Opener) -> Box<dyn Records> {
        let column = |heading: &Heading| Column {
            name: heading.name.clone(),
            kind: match (heading.holds_geometries, heading.holds_numbers) {
                (true, _) => Kind::Geometries,
                (_, true) => Kind::Numbers,
                _ => Kind::Other,
            },
            role: heading.is_position.then_some(Role::Geometry),
            in_degrees: heading.in_degrees,
            ..Column::default()
        };
        let columns: Vec<Column> = self.0.headings.iter().map(column).collect();
        let (supplied, opener, selected) =
            (self.clone(), opener.clone(), (0..columns.len()).collect());
        Box::new(Cursor {
            supplied,
            opener,
            columns,
            selected,
            rows_fetched: 0,
            part: None,
            previewed: Arc::default(),
            row: 0,
        })
    }
}

impl fmt::Debug for Supplied {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

struct Cursor {
    supplied: Supplied,
    opener: Opener,
    columns: Vec<Column>,
    selected: Vec<usize>,
    rows_fetched: u64,
    part: Option<Arc<Part>>,
    /// The same part, for a [`Preview`].
    previewed: Arc<Mutex<Option<Arc<Part>>>>,
    row: usize,
}

/// A chunk, and the number of rows before it.
struct Part(Box<dyn Chunk>, u64);

impl Cursor {
    /// So many `threads` may each hold a part at once.
    fn fetch(&mut self, threads: usize) -> Result<Option<Part>> {
        let rows = self.opener.memory / threads / self.selected.len().max(1) / BYTES_PER_CELL;
        let rows = rows.clamp(CHUNK_ROWS[0], CHUNK_ROWS[1]);
        let Some(chunk) = self.supplied.1.next_chunk(&self.selected, rows)? else {
            return Ok(None);
        };
        let counted = self.opener.meter.count(chunk.bytes());
        counted
            .map_err(|cause| Error::io(format_args!("read {}", self.supplied.0.name), &cause))?;
        let first_row = self.rows_fetched;
        self.rows_fetched += chunk.rows() as u64;
        Ok(Some(Part(chunk, first_row)))
    }
}

impl Cells for Cursor {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.part.as_ref().map_or(Cell::Missing, |part| part.cell(self.row, column))
    }
}

impl Records for Cursor {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn has_header(&self) -> bool {
        self.supplied.0.has_header
    }

    fn select(&mut self, columns: &[usize]) {
        self.selected = columns.to_vec();
    }

    fn advance(&mut self) -> Result<bool> {
        self.row += 1;
        while self.part.as_ref().is_none_or(|part| self.row >= part.rows()) {
            (self.part, *lock(&self.previewed), self.row) = (None, None, 0);
            let Some(part) = self.fetch(1)? else { return Ok(false) };
            self.part = Some(Arc::new(part));
            lock(&self.previewed).clone_from(&self.part);
        }
        Ok(true)
    }

    fn place(&self) -> (&'static str, u64) {
        self.part.as_ref().map_or((PLACE, self.rows_fetched), |part| part.place(self.row))
    }

    fn preview(&self) -> Option<Box<dyn Records>> {
        let (columns, latest) = (self.columns.clone(), self.previewed.clone());
        Some(Box::new(Preview { columns, latest, part: None, rows_passed: 0 }))
    }

    fn scan(&mut self, job: &Job) -> Option<Result<Skipped>> {
        let (threads, mut has_ended) = (job.scan.threads, false);
        let next = || {
            let part = if has_ended { None } else { self.fetch(threads)? };
            has_ended = part.is_none();
            Ok(part)
        };
        Some(table::scan_parts(job, threads, next, |part, batcher| {
            table::take(&part, job, batcher)
        }))
    }
}

/// The rows of the chunk that a cursor is in.
#[derive(Clone)]
struct Preview {
    columns: Vec<Column>,
    latest: Arc<Mutex<Option<Arc<Part>>>>,
    part: Option<Arc<Part>>,
    rows_passed: usize,
}

impl Cells for Preview {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.part.as_ref().map_or(Cell::Missing, |part| part.cell(self.rows_passed - 1, column))
    }
}

impl Records for Preview {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn advance(&mut self) -> Result<bool> {
        self.part = self.part.take().or_else(|| lock(&self.latest).clone());
        self.rows_passed += 1;
        Ok(self.part.as_ref().is_some_and(|part| self.rows_passed <= part.rows()))
    }

    fn place(&self) -> (&'static str, u64) {
        self.part.as_ref().map_or((PLACE, 0), |part| part.place(self.rows_passed - 1))
    }

    fn preview(&self) -> Option<Box<dyn Records>> {
        Some(Box::new(self.clone()))
    }
}

impl Table for Part {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn first_row(&self) -> u64 {
        self.1
    }

    fn place(&self, row: usize) -> (&'static str, u64) {
        (PLACE, self.1 + row as u64)
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.0.cell(row, column)
    }

    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]) {
        self.0.numbers(column, start, numbers);
    }
}
