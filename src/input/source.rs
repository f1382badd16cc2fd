//! Where a query's points come from.

use std::fmt;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

pub use super::batch::columns::Columns;
use super::batch::point;
pub use super::batch::point::Point;
pub(crate) use super::batch::request::{Batch, Scan, Scanned, Sink};
use super::builder::Input;
use crate::Result;
use crate::base::context::{Context, in_parallel};

/// The rows of the caller's columns that are checked and passed on at a time.
const SLICE_ROWS: usize = 4096;

type Produce<'a> = dyn FnOnce(&mut dyn FnMut(Columns<'_>) -> Result<()>) -> Result<()> + 'a;

/// The points of a query: an iterator, [`Columns`], a stream of those, or an [`Input`] of files.
///
/// They are read once, within the memory limit. A number stands for its shortest decimal, so 0.1
/// is exactly one tenth. A point with a NaN in it is skipped and counted. An infinite number or a
/// negative weight is an error.
pub struct Source<'a>(Origin<'a>);

enum Origin<'a> {
    Files(Box<Input>),
    Columns(Columns<'a>),
    Batches(Box<Produce<'a>>),
}

impl<'a> Source<'a> {
    /// Any iterator of [`Point`]s, `(x, y)` pairs or `(x, y, weight)` triples.
    pub fn points(points: impl IntoIterator<Item: Into<Point>> + 'a) -> Self {
        Self::batches(|emit| point::in_batches(points.into_iter().map(Into::into), emit))
    }

    /// Batches that `produce` passes, one at a time, to the function that it is given.
    ///
    /// ```
    /// use maxrs::{Columns, Find, Resources, Source, Window};
    ///
    /// let source = Source::batches(|emit| {
    ///     emit(Columns::new(&[0.0, 7.0], &[0.0, 7.0]))?;
    ///     emit(Columns::new(&[0.5], &[0.5]).weights(&[2.5]))
    /// });
    /// let mut answer = Find::new(Window::rect(1.0, 1.0)?).run(source, &Resources::new())?;
    /// assert_eq!(answer.next().unwrap()?.weight.to_f64(), 3.5);
    /// # Ok::<(), maxrs::Error>(())
    /// ```
    pub fn batches(
        produce: impl FnOnce(&mut dyn FnMut(Columns<'_>) -> Result<()>) -> Result<()> + 'a,
    ) -> Self {
        Self(Origin::Batches(Box::new(produce)))
    }

    pub(crate) fn scan(self, scan: &Scan, context: &Context, sink: &Sink) -> Result<Scanned> {
        let (mut rows, mut skipped_rows) = (0, 0);
        let mut emit = |columns: Columns<'_>| {
            skipped_rows += pass_on(columns, rows, scan, context, sink)?;
            rows += columns.x.len();
            Ok(())
        };
        match self.0 {
            Origin::Files(input) => return input.scan(scan, context, sink),
            Origin::Columns(columns) => emit(columns)?,
            Origin::Batches(produce) => produce(&mut emit)?,
        }
        if skipped_rows > 0 {
            let rows = if skipped_rows == 1 { "row" } else { "rows" };
            context
                .warn(format!("skipped {skipped_rows} {rows} with a missing position or weight"));
        }
        Ok(Scanned { skipped_rows, ..Scanned::default() })
    }
}

/// Checks `columns` and gives their valid rows to `sink`, on all threads if they are long.
/// Returns the number of rows skipped.
fn pass_on(
    columns: Columns<'_>,
    first_row: usize,
    scan: &Scan,
    context: &Context,
    sink: &Sink,
) -> Result<u64> {
    columns.check_lengths()?;
    let rows = columns.x.len();
    let next = AtomicUsize::new(0);
    let threads = scan.threads.min(rows / (8 * SLICE_ROWS));
    let outcomes = in_parallel(threads, |worker| {
        let mut skipped = 0;
        loop {
            let start = next.fetch_add(SLICE_ROWS, Relaxed);
            if start >= rows {
                return Ok(Ok(skipped));
            }
            context.check_cancelled()?;
            let slice = columns.slice(start..rows.min(start + SLICE_ROWS), scan.classes);
            match slice
                .with_valid_rows(first_row + start, &scan.domain, |batch| sink(worker, batch))
            {
                Ok(count) => skipped += count,
                Err(error) => return Ok(Err((start, error))),
            }
        }
    })?;
    // The first bad row is reported, whichever thread met it.
    let failures = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    match failures.min_by_key(|(start, _)| start) {
        Some((_, error)) => Err(error.clone()),
        None => Ok(outcomes.into_iter().flatten().sum()),
    }
}

impl From<Input> for Source<'_> {
    fn from(input: Input) -> Self {
        Self(Origin::Files(Box::new(input)))
    }
}

impl<'a> From<Columns<'a>> for Source<'a> {
    fn from(columns: Columns<'a>) -> Self {
        Self(Origin::Columns(columns))
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}
