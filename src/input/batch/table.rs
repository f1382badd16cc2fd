//! Gathers points from a table in memory, a column at a time. Every parallel scan ends here, but
//! for that of text with nothing to compute.

use std::ops::Range;

use super::batcher::{Batcher, Gathered, Job};
use super::turns::in_turns;
use crate::base::vector::vectorized;
use crate::geometry::domain::is_weight;
use crate::input::columns::{ExtraSource, Position};
use crate::input::compute::{self, Evaluator, RowOf, Slice};
use crate::input::convert::{Converter, Fault, Skipped};
use crate::input::options::Role;
use crate::input::value::cell::Cell;
use crate::{Error, Result};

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

/// Some rows of a table, with the partitions of its file.
struct Part<'a, T>(&'a T, Range<usize>, &'a Converter);

impl<T: Table> Slice for Part<'_, T> {
    fn len(&self) -> usize {
        self.1.len()
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.2.header.partition(column).unwrap_or_else(|| self.0.cell(self.1.start + row, column))
    }

    fn numbers(&self, column: usize, numbers: &mut [f64]) {
        match self.2.header.partition(column) {
            None => self.0.numbers(column, self.1.start, numbers),
            Some(Cell::Text(text)) => numbers.fill(whole(text).unwrap_or(f64::NAN)),
            Some(_) => numbers.fill(f64::NAN),
        }
    }
}

/// The number in `text`, if it is one whatever the decimal mark.
fn whole(text: &str) -> Option<f64> {
    text.parse::<i32>().ok().map(f64::from)
}

/// Why gathering ended early.
pub(in crate::input) enum Stop {
    /// In the row of the table with this index.
    Row(usize, Fault),
    Sink(Error),
}

/// Adds the valid rows of `table` to the batches, and counts the others.
pub(in crate::input) fn take(table: &impl Table, job: &Job, batcher: &mut Batcher) -> Result<()> {
    let outcome = gather(table, batcher);
    if !batcher.doubts.is_empty() {
        batcher.pass_doubts_on(table.place(0).0);
    }
    outcome.map_err(|stop| match stop {
        Stop::Sink(error) => error,
        Stop::Row(row, fault) => compute::error(
            job.converter,
            fault,
            table.place(row),
            Some(&Part(table, 0..table.rows(), job.converter)),
        ),
    })
}

/// Like [`take`], but it leaves a fault and the doubts to the caller.
pub(in crate::input) fn gather(table: &impl Table, batcher: &mut Batcher) -> Result<(), Stop> {
    let mut start = 0;
    while start < table.rows() {
        if 2 * batcher.len > batcher.x.len() || batcher.is_full() {
            batcher.flush().map_err(Stop::Sink)?;
        }
        let end = table.rows().min(start + batcher.x.len() - batcher.len);
        gather_part(&Part(table, start..end, batcher.job.converter), batcher)?;
        start = end;
    }
    Ok(())
}

/// Computes whole columns into the free rows of the batch, and then closes the gaps. A row with
/// anything amiss is read again by itself, which is what counts it or words its error.
fn gather_part<T: Table>(part: &Part<T>, batcher: &mut Batcher) -> Result<(), Stop> {
    let converter = batcher.job.converter;
    let (roles, domain, Part(table, rows, _)) = (&converter.roles, converter.domain, part);
    let free = batcher.len..batcher.len + part.len();
    let is_kept = fill(part, batcher);

    let is_valid = |x, y, weight| domain.contains(x, y) & is_weight(weight);
    let (x, y, weights) =
        (&batcher.x[free.clone()], &batcher.y[free.clone()], &batcher.weights[free.clone()]);
    let class = roles.get(Role::Class);
    let has_only_points = is_kept.is_none() && class.is_none() && roles.extras.is_empty();
    if has_only_points
        && vectorized(
            #[inline(always)]
            || (0..x.len()).fold(true, |all, row| all & is_valid(x[row], y[row], weights[row])),
        )
    {
        batcher.len = free.end;
        batcher.review(free, table.place(rows.start).1);
        return Ok(());
    }

    let (may_doubt, mut class_codes) = (converter.may_doubt(x, y), [None; 256]);
    for (index, from) in free.enumerate() {
        if is_kept.as_ref().is_some_and(|is_kept| !is_kept[index]) {
            batcher.skipped.filtered += 1;
            continue;
        }
        if batcher.is_full() {
            batcher.flush().map_err(Stop::Sink)?;
            class_codes = [None; 256];
        }
        let (row, to, cells) = (rows.start + index, batcher.len, RowOf(part, index));
        let (x, y, weight) = (batcher.x[from], batcher.y[from], batcher.weights[from]);
        let mut is_sound = is_valid(x, y, weight);
        for gathered in &mut batcher.extras {
            match gathered {
                _ if !is_sound => {}
                Gathered::Numbers(numbers) => numbers[to] = numbers[from],
                Gathered::Labels { column, codes, dictionary } => {
                    codes[to] = dictionary.code(&part.cell(index, *column).label());
                }
                Gathered::Times(times) => match converter.time(&cells) {
                    Ok(Some(time)) => times[to] = time,
                    _ => is_sound = false,
                },
            }
        }
        if !is_sound {
            batcher.take(&cells, table.place(row).1).map_err(|fault| Stop::Row(row, fault))?;
            continue;
        }
        (batcher.x[to], batcher.y[to], batcher.weights[to]) = (x, y, weight);
        if let Some(class) = class {
            let label_number = match converter.header.partition(class) {
                Some(_) => Some(0),
                None => table.label_number(row, class),
            };
            let mut code = || batcher.classes.code(&part.cell(index, class).label());
            batcher.codes[to] = match label_number {
                Some(number) => *class_codes[usize::from(number)].get_or_insert_with(code),
                None => code(),
            };
        }
        if may_doubt && let Some(doubt) = converter.doubt_about(x, y) {
            batcher.doubt(table.place(row).1, doubt);
        }
        batcher.len += 1;
    }
    Ok(())
}

/// Puts the numbers of `part` in the free rows of the batch, unchecked, with NaN for the x of a row
/// that has a fault. Under a filter, it returns which rows are kept.
fn fill(part: &dyn Slice, batcher: &mut Batcher) -> Option<Vec<bool>> {
    let converter = batcher.job.converter;
    let (roles, free) = (&converter.roles, batcher.len..batcher.len + part.len());
    let (x, y) = (&mut batcher.x[free.clone()], &mut batcher.y[free.clone()]);
    let mut faulty = Vec::new();
    let mut evaluate = |node, is_wanted: Option<&[bool]>| {
        let result = Evaluator { converter, rows: part, is_wanted }.numbers(node);
        faulty.extend(result.faults.iter().map(|fault| fault.0));
        result
    };
    let is_kept = roles.filter.as_ref().map(|filter| {
        let truths = evaluate(filter, None);
        let mut is_kept: Vec<bool> = truths.values.iter().map(|truth| truth.abs() > 0.0).collect();
        truths.faults.iter().for_each(|&(row, _)| is_kept[row] = true);
        is_kept
    });
    let is_wanted = is_kept.as_deref();

    if let Position::Pair(columns) = roles.position {
        for (column, values) in columns.into_iter().zip([&mut *x, y]) {
            part.numbers(column, values);
            roles.divisor.into_iter().for_each(|by| values.iter_mut().for_each(|it| *it /= by));
        }
    } else {
        for row in (0..part.len()).filter(|&row| is_wanted.is_none_or(|it| it[row])) {
            let position = converter.position(&RowOf(part, row)).ok().flatten();
            [x[row], y[row]] = position.unwrap_or([f64::NAN; 2]);
        }
    }
    // Without weights, any valid weight serves, so those of the batch stay.
    let weights = &mut batcher.weights[free.clone()];
    match (&roles.formula, roles.get(Role::Weight)) {
        (Some(formula), _) => weights.copy_from_slice(&evaluate(formula, is_wanted).values),
        (None, Some(column)) => part.numbers(column, weights),
        (None, None) => {}
    }
    for (gathered, (_, source)) in batcher.extras.iter_mut().zip(&roles.extras) {
        if let (Gathered::Numbers(numbers), ExtraSource::Number(node)) = (gathered, source) {
            let values = evaluate(node, is_wanted).values;
            (0..values.len())
                .filter(|&row| values[row].is_infinite())
                .for_each(|row| x[row] = f64::NAN);
            numbers[free.clone()].copy_from_slice(&values);
        }
    }
    faulty.into_iter().for_each(|row| x[row] = f64::NAN);
    is_kept
}

/// Has `threads` threads `read` the parts of a file, as [`in_turns`] does.
pub(in crate::input) fn scan_parts<Part>(
    job: &Job,
    threads: usize,
    next: impl FnMut() -> Result<Option<Part>> + Send,
    read: impl Fn(Part, &mut Batcher) -> Result<()> + Sync,
) -> Result<Skipped> {
    let batcher = |worker| Batcher::new(job, worker, job.scan.memory / threads / 4);
    let read = |part, batcher: &mut Batcher| read(part, batcher).and_then(|()| batcher.flush());
    Ok(in_turns(threads, next, batcher, read)?.iter().map(|batcher| batcher.skipped).sum())
}
