//! Where a query's points come from.
//!
//! A query calls [`Source::scan`] with a [`Scan`], and its sink gets batches on all threads.
//! By then the filter is applied, the weights are computed, and bad rows are counted or reported.
//!
//! # Further columns
//!
//! [`Scan::extras`] lists the other columns that the query wants. In each batch, and in each
//! `slice` of one, the column with index `i` in that list is:
//!
//! | [`Extra`] | accessor | a missing value |
//! |---|---|---|
//! | `Label` | `extra_labels(i)`: codes, and names that hold for this batch only | a code past the names |
//! | `Number` | `extra_numbers(i)`: finite, perhaps negative | NaN |
//! | `Time` | `extra_times(i)`: all numbers or all dates, as `Time::is_number` says | the row is skipped |
//!
//! [`Scanned::extra_names`] has the columns' names as the input spells them. Points in memory give
//! such columns through [`Columns::named`]. A query that sets a duration against the times should
//! warn of `Duration::doubt`.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::batch::batcher::Job;
pub use super::batch::columns::{Columns, NamedColumn};
use super::batch::memory::InMemory;
pub use super::batch::point::Point;
pub(crate) use super::batch::request::{Scan, Scanned, Sink};
use super::batch::turns::in_turns;
use super::batch::{point, table};
use super::builder::Input;
use super::columns::Roles;
use super::convert::{Converter, Run, Skipped};
use super::options::Options;
use super::scan::{keep_wanted_roles, missing_values, names_or_texts};
use crate::Result;
use crate::base::context::Context;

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

    /// The same positions, each with the weight 1.
    pub(crate) fn without_weights(self) -> Self {
        fn bare(columns: Columns<'_>) -> Columns<'_> {
            Columns::new(columns.x, columns.y)
        }
        match self.0 {
            Origin::Files(input) => input.without_weights().into(),
            Origin::Columns(columns) => bare(columns).into(),
            Origin::Batches(produce) => {
                Self::batches(|emit| produce(&mut |columns| emit(bare(columns))))
            }
        }
    }

    pub(crate) fn scan(self, scan: &Scan, context: &Context, sink: &Sink) -> Result<Scanned> {
        let options = Options { extras: scan.extras.to_vec(), ..Options::default() };
        let run = Arc::new(Run::new(Arc::new(options), context));
        let (mut rows, mut skipped, mut names) = (0, Skipped::default(), Vec::new());
        let mut emit = |columns: Columns<'_>| {
            columns.check_lengths()?;
            skipped += match scan.extras {
                [] => pass_on(columns, rows, scan, context, sink)?,
                _ => pass_on_with_extras(columns, rows, scan, &run, sink, &mut names)?,
            };
            rows += columns.x.len();
            Ok(())
        };
        match self.0 {
            Origin::Files(input) => return input.scan(scan, context, sink),
            Origin::Columns(columns) => emit(columns)?,
            Origin::Batches(produce) => produce(&mut emit)?,
        }
        context.warn_of(skipped.warning(missing_values(scan), skipped.total() == rows as u64));
        Ok(Scanned::new(&skipped, false, names_or_texts(names, scan)))
    }
}

/// The threads that so many `rows` are worth, and a function that deals them out.
fn slices(
    rows: usize,
    scan: &Scan,
    context: &Context,
) -> (usize, impl FnMut() -> Result<Option<Range<usize>>> + Send) {
    let mut slices =
        (0..rows).step_by(SLICE_ROWS).map(move |start| start..rows.min(start + SLICE_ROWS));
    let threads = scan.threads.min(rows / (8 * SLICE_ROWS)).max(1);
    (threads, move || context.check_cancelled().map(|()| slices.next()))
}

/// Checks `columns` and gives their valid rows to `sink`, without a copy.
fn pass_on(
    columns: Columns<'_>,
    rows_before: usize,
    scan: &Scan,
    context: &Context,
    sink: &Sink,
) -> Result<Skipped> {
    let (threads, next) = slices(columns.x.len(), scan, context);
    let workers = in_turns(
        threads,
        next,
        |worker| (worker, Skipped::default()),
        |rows, (worker, skipped)| {
            let (first, slice) = (rows_before + rows.start, columns.slice(rows, scan.classes));
            *skipped += slice.with_valid_rows(first, &scan.domain, |batch| sink(*worker, batch))?;
            Ok(())
        },
    )?;
    Ok(workers.into_iter().map(|(_, skipped)| skipped).sum())
}

/// The same by way of a table, which can find and compute the extra columns. Sets their `names`.
fn pass_on_with_extras(
    columns: Columns<'_>,
    rows_before: usize,
    scan: &Scan,
    run: &Arc<Run>,
    sink: &Sink,
    names: &mut Vec<String>,
) -> Result<Skipped> {
    let all = InMemory::new(columns);
    let mut roles = Roles::find(&run.options, &all.header, false)?;
    keep_wanted_roles(&mut roles, scan);
    *names = roles.extra_names();
    let converter = Converter::new(all.header.clone(), roles, scan.domain, run.clone(), None);
    let job = Job { converter: &converter, scan, sink };
    let (threads, next) = slices(columns.x.len(), scan, &run.context);
    table::scan_parts(&job, threads, next, |rows, batcher| {
        table::take(&all.table(rows, rows_before), &job, batcher)
    })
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

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::geometry::domain::Domain;
    use crate::input::{Extra, Time};
    use crate::{Resources, Setting};

    /// Each row's x, label, number and time, in order of x.
    fn extras_of(source: Source<'_>) -> (Vec<String>, Scanned) {
        let extras = [
            Extra::Label(Setting::Class, "KIND".into()),
            Extra::Number(Setting::Weight, "value * 0.1".into()),
            Extra::Time,
            Extra::Number(Setting::Weight, "1".into()),
        ];
        let scan = Scan {
            domain: Domain::FINITE,
            classes: false,
            extras: &extras,
            threads: 3,
            memory: 1 << 20,
        };
        let (context, rows) = (Context::new(&Resources::new()).unwrap(), Mutex::new(Vec::new()));
        let sink = |_, batch: Columns<'_>| {
            for row in (0..batch.x.len()).map(|row| batch.slice(row..row + 1, true)) {
                let ((codes, names), number) = (row.extra_labels(0), row.extra_numbers(1)[0]);
                let (label, time) = (names.get(codes[0] as usize), row.extra_times(2)[0]);
                assert_eq!(row.extra_numbers(3), [1.0]);
                rows.lock().unwrap().push(format!("{:05} {label:?} {number} {time}", row.x[0]));
            }
            Ok(())
        };
        let scanned = source.scan(&scan, &context, &sink).unwrap();
        let mut rows = rows.into_inner().unwrap();
        rows.sort();
        (rows, scanned)
    }

    #[test]
    fn files_and_columns_give_their_extra_columns() {
        const ROWS: u32 = 70_000;
        let x: Vec<f64> =
            (0..ROWS).map(|row| if row % 11 == 0 { f64::NAN } else { row.into() }).collect();
        let values: Vec<f64> =
            (0..ROWS).map(|row| if row % 5 == 0 { f64::NAN } else { 3.0 }).collect();
        let codes: Vec<u32> =
            (0..ROWS).map(|row| if row % 7 == 0 { u32::MAX } else { row }).collect();
        let names: Vec<String> = (0..ROWS).map(|row| format!("k{row}")).collect();
        let times: Vec<Time> = (0..ROWS).map(|row| i64::from(row).into()).collect();
        let (mut text, mut expected) = ("x,y,Kind,value,t\n".to_owned(), Vec::new());
        for row in 0..ROWS as usize {
            let (label, value) = (names.get(codes[row] as usize), values[row]);
            text += &format!("{},0,{},{value},{row}\n", x[row], label.map_or("", |it| it));
            let tenth = if value.is_nan() { value } else { 0.3 };
            expected.extend((row % 11 != 0).then(|| format!("{row:05} {label:?} {tenth} {row}")));
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("in.csv"), text).unwrap();
        let named = [
            NamedColumn::labels("Kind", &codes, &names),
            NamedColumn::numbers("value", &values),
            NamedColumn::times("t", &times),
        ];
        let file = Input::new([folder.path()]).time("t");
        for source in [file.into(), Columns::new(&x, &x).named(&named).into()] {
            let (rows, scanned) = extras_of(source);
            assert!(rows == expected);
            assert_eq!(scanned.extra_names, ["Kind", "value * 0.1", "t", "1"]);
            assert_eq!(scanned.skipped_rows, u64::from(ROWS.div_ceil(11)));
        }
    }
}
