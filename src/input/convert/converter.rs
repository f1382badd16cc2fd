use std::sync::{Arc, Mutex, OnceLock};

use super::fault::Fault;
use crate::base::context::{Context, lock};
use crate::geometry::domain::Domain;
use crate::input::columns::{Header, Roles};
use crate::input::doubts::{Doubt, Doubts, Seen};
use crate::input::options::Options;
use crate::input::value::cell::{Cell, Cells};
use crate::input::value::dates::Order;
use crate::input::value::number::Mark;
use crate::input::value::shown::shown;
use crate::{Error, Reason, Result};

/// Shows rows ahead of their turn, so that a convention can be settled before it is applied.
pub(in crate::input) trait Lookahead: Send + Sync {
    /// Gives rows with cells in `columns` to `is_done`, until that returns true: this file's from
    /// its start (of a pipe only the first ones), and then those of other files with its columns.
    fn visit(&self, columns: &[usize], is_done: &mut dyn FnMut(&dyn Cells) -> bool) -> Result<()>;
}

/// What the converters of all files of one input share.
#[derive(Debug)]
pub(in crate::input) struct Run {
    pub options: Arc<Options>,
    pub context: Context,
    pub doubts: Arc<Doubts>,
    /// Whether the first time was a number. All others must be of its kind.
    pub times_are_numbers: OnceLock<bool>,
    /// The names of columns, each with the first currency in it.
    pub(super) currencies: Mutex<Vec<(String, String)>>,
}

impl Run {
    pub fn new(options: Arc<Options>, context: &Context) -> Self {
        let (doubts, context) = (Arc::new(Doubts::new(context)), context.clone());
        let (times_are_numbers, currencies) = Default::default();
        Self { options, context, doubts, times_are_numbers, currencies }
    }
}

/// How one column is written, as far as that is settled.
#[derive(Default)]
pub(super) struct Conventions {
    /// The decimal mark, and whether an option or the first rows gave it.
    pub mark: OnceLock<Result<(Mark, bool)>>,
    pub order: OnceLock<Result<Order>>,
    pub currency: OnceLock<String>,
}

/// How one file's cells are read. Threads share it.
pub(in crate::input) struct Converter {
    pub roles: Roles,
    pub domain: Domain,
    pub header: Header,
    pub run: Arc<Run>,
    lookahead: Option<Box<dyn Lookahead>>,
    /// One for each column.
    pub(super) conventions: Vec<Conventions>,
    /// The digits of a clock that is written as a plain number: 2, 4 or 6.
    pub(super) clock_digits: OnceLock<Result<usize>>,
    /// Whether the weights show that some rows are the totals of others.
    pub has_subtotals: OnceLock<bool>,
    /// The first doubt of each kind among the rows, with its place.
    doubts: Mutex<Vec<((&'static str, u64), Doubt)>>,
}

impl Converter {
    pub fn new(
        header: Header,
        roles: Roles,
        domain: Domain,
        run: Arc<Run>,
        lookahead: Option<Box<dyn Lookahead>>,
    ) -> Self {
        let conventions = |index: usize| {
            let (given, shown) = (run.options.mark(), header.columns[index].mark);
            // Coordinates often come from a program that knows no other mark than the point.
            let is_coordinate = roles.axis_of(index).is_some() && shown == Some(Mark::Point);
            let mark = if is_coordinate { shown } else { given.or(shown) };
            let mark = mark.map_or_else(OnceLock::new, |mark| Ok((mark, true)).into());
            Conventions { mark, ..Conventions::default() }
        };
        let conventions = (0..header.columns.len()).map(conventions).collect();
        let (clock_digits, has_subtotals, doubts) = Default::default();
        Self {
            roles,
            domain,
            header,
            run,
            lookahead,
            conventions,
            clock_digits,
            has_subtotals,
            doubts,
        }
    }

    pub fn context(&self) -> &Context {
        &self.run.context
    }

    /// Whether `fault` is to be counted rather than reported.
    pub fn skips(&self, fault: &Fault) -> bool {
        self.run.options.skips_invalid && !fault.is_fatal
    }

    /// Such as "trees.csv, line 7".
    pub fn place(&self, (noun, number): (&str, u64)) -> String {
        format!("{}, {noun} {number}", self.header.file)
    }

    /// The error for `fault`, with the `place` of its row.
    pub fn placed(&self, fault: Fault, place: (&str, u64)) -> Error {
        let (mut text, Header { file, columns, has_names, .. }) = (self.place(place), &self.header);
        let column = fault.column.and_then(|it| columns.get(it)).map(|it| it.name.clone());
        if let Some(name) = &column {
            text += &format!(", column {}", if *has_names { shown(name) } else { name.clone() });
        }
        fault.error.at(text).because(Reason::InvalidRow {
            file: file.clone(),
            line: place.1,
            column,
        })
    }

    /// Warns of a doubt about the whole file.
    pub fn raise(&self, doubt: &Doubt) {
        self.run.doubts.raise(&self.header.file, doubt);
    }

    /// Keeps a doubt about the row at `place`, unless an earlier row draws the same.
    pub fn note(&self, place: (&'static str, u64), doubt: Doubt) {
        let mut doubts = lock(&self.doubts);
        doubts.push((place, doubt));
        doubts.sort_by_key(|(place, _)| place.1);
        let mut seen = Seen::default();
        doubts.retain(|(_, doubt)| seen.is_new(doubt));
    }

    /// Warns of the doubts that were noted.
    pub fn raise_noted(&self) {
        for (place, doubt) in lock(&self.doubts).drain(..) {
            self.run.doubts.raise(&self.place(place), &doubt);
        }
    }

    /// As [`Lookahead::visit`].
    pub fn look_ahead(
        &self,
        columns: &[usize],
        is_done: &mut dyn FnMut(&dyn Cells) -> bool,
    ) -> Result<()> {
        self.lookahead.as_ref().map_or(Ok(()), |lookahead| lookahead.visit(columns, is_done))
    }

    /// The first verdict that `decides` gives on a cell of `columns`, in any row.
    pub(super) fn search<T>(
        &self,
        columns: &[usize],
        decides: impl Fn(Cell) -> Option<T>,
    ) -> Result<Option<T>> {
        let mut verdict = None;
        self.look_ahead(columns, &mut |row| {
            verdict = columns.iter().find_map(|&column| decides(row.cell(column)));
            verdict.is_some()
        })?;
        Ok(verdict)
    }
}
