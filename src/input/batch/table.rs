//! The fast scan of the formats that store columns: point files and Parquet.

use super::batcher::{Batcher, Job};
use super::turns::in_turns;
use crate::Result;
use crate::base::vector::vectorized;
use crate::geometry::domain::is_weight;
use crate::input::Cell;
use crate::input::convert::{Skipped, geometry_in};
use crate::input::options::Role;
use crate::input::value::cell::Cells;

/// Consecutive rows of a file, in memory.
pub(in crate::input) trait Table {
    fn rows(&self) -> usize;

    /// The number of rows that come before these in the file.
    fn first_row(&self) -> u64;

    /// What messages call `row`.
    fn place(&self, row: usize) -> (&'static str, u64) {
        ("row", self.first_row() + row as u64 + 1)
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_>;

    /// A small number that stands for the cell's text throughout these rows, if there is one.
    fn label_number(&self, _row: usize, _column: usize) -> Option<u8> {
        None
    }

    /// Fills `numbers` from `column`, from row `start` on. Where it gives NaN, the cell is read.
    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]);
}

struct TableRow<'a, T>(&'a T, usize);

impl<T: Table> Cells for TableRow<'_, T> {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.0.cell(self.1, column)
    }
}

/// Gives the valid rows of `table` to the sink, and counts the others.
pub(in crate::input) fn take(table: &impl Table, job: &Job, batcher: &mut Batcher) -> Result<()> {
    let (roles, domain) = (&job.converter.roles, job.converter.domain);
    let is_valid = |x, y, weight| domain.contains(x, y) & is_weight(weight);
    let mut start = 0;
    while start < table.rows() {
        let len = batcher.x.len().min(table.rows() - start);
        fill(table, job, start, len, batcher);
        let (x, y, weights) = (&batcher.x[..len], &batcher.y[..len], &batcher.weights[..len]);
        let all_valid = vectorized(
            #[inline(always)]
            || (0..len).fold(true, |all, row| all & is_valid(x[row], y[row], weights[row])),
        );
        let class = roles.get(Role::Class);
        let (mut row, mut codes) = (0, [None; 256]);
        if all_valid && class.is_none() {
            (batcher.len, row) = (len, len);
        }
        while row < len && !batcher.is_full() {
            let point = (batcher.x[row], batcher.y[row], batcher.weights[row]);
            if is_valid(point.0, point.1, point.2) {
                let to = batcher.len;
                (batcher.x[to], batcher.y[to], batcher.weights[to]) = point;
                if let Some(class) = class {
                    let mut code = || batcher.classes.code(&table.cell(start + row, class).label());
                    batcher.codes[to] = match table.label_number(start + row, class) {
                        Some(number) => *codes[usize::from(number)].get_or_insert_with(code),
                        None => code(),
                    };
                }
                batcher.len += 1;
            } else {
                let place = table.place(start + row);
                let taken = batcher.take(&TableRow(table, start + row));
                taken.map_err(|fault| job.converter.error(fault, place))?;
            }
            row += 1;
        }
        batcher.flush()?;
        start += row;
    }
    Ok(())
}

/// Puts the numbers of `len` rows in the batch, unchecked. Without a column of weights, any valid
/// weight serves, so those of the batch stay.
fn fill(table: &impl Table, job: &Job, start: usize, len: usize, batcher: &mut Batcher) {
    let Batcher { x, y, weights, .. } = batcher;
    if let Some(column) = job.converter.roles.get(Role::Geometry) {
        for row in 0..len {
            let position = geometry_in(table.cell(start + row, column)).ok().flatten();
            [x[row], y[row]] = position.unwrap_or([f64::NAN; 2]);
        }
    }
    for (role, numbers) in [(Role::X, x), (Role::Y, y), (Role::Weight, weights)] {
        if let Some(column) = job.converter.roles.get(role) {
            table.numbers(column, start, &mut numbers[..len]);
        }
    }
}

/// Has `threads` threads `read` the parts of a file, as [`in_turns`] does.
pub(in crate::input) fn scan_parts<Part>(
    job: &Job,
    threads: usize,
    next: impl FnMut() -> Result<Option<Part>> + Send,
    read: impl Fn(Part, &mut Batcher) -> Result<()> + Sync,
) -> Result<Skipped> {
    let batcher = |worker| Batcher::new(job, worker, job.scan.memory / threads / 4);
    Ok(in_turns(threads, next, batcher, read)?.iter().map(|batcher| batcher.skipped).sum())
}
