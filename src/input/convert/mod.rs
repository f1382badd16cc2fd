//! Turns the cells of one file's rows into values.
//!
//! A convention that the first rows leave open, the decimal mark or the order of day and month, is
//! settled by the first value that depends on it. If that value could be read both ways, the file
//! is searched for one that cannot. A value that contradicts a guess ends the run even under
//! `--skip-invalid`, since earlier rows may have been misread.

use std::ops::AddAssign;
use std::sync::{Mutex, OnceLock};

use crate::input::value::cell::shown;
use crate::input::value::dates::{self, Order, Written};
use crate::input::files::Entry;
use crate::input::format::Opener;
use crate::input::value::number::{self, Mark, Spelling};
use crate::input::records::{Cells, Column, Kind, Records};
use crate::input::columns::{Role, Roles};
use crate::input::{Cell, Time, geometry};
use crate::base::context::{Context, lock};
use crate::geometry::domain::Domain;
use crate::{Decimal, Error, Result};

/// The roles whose cells are numbers.
const NUMERIC: [Role; 4] = [Role::X, Role::Y, Role::Weight, Role::Time];

/// The rows left out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skipped {
    pub missing: u64,
    pub invalid: u64,
}

impl Skipped {
    pub fn total(&self) -> u64 {
        self.missing + self.invalid
    }

    /// `what` names the values that may be missing.
    pub fn warning(&self, what: &str) -> Option<String> {
        let rows = |count: u64| if count == 1 { "row" } else { "rows" };
        let Self { missing, invalid } = *self;
        let parts = [
            (missing > 0).then(|| format!("{missing} {} with a missing {what}", rows(missing))),
            (invalid > 0).then(|| format!("{invalid} invalid {}", rows(invalid))),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        (!parts.is_empty()).then(|| format!("skipped {}", parts.join(", and ")))
    }
}

impl AddAssign for Skipped {
    fn add_assign(&mut self, other: Self) {
        self.missing += other.missing;
        self.invalid += other.invalid;
    }
}

impl std::iter::Sum for Skipped {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all += part);
        all
    }
}

/// What is wrong with a row.
#[derive(Debug)]
pub(super) struct Fault {
    pub error: Error,
    pub column: Option<usize>,
    /// Whether skipping the row would leave other rows misread.
    pub is_fatal: bool,
}

impl Fault {
    pub fn at(column: usize, error: Error) -> Self {
        Self { error, column: Some(column), is_fatal: false }
    }

    fn fatal(column: usize, error: Error) -> Self {
        Self { is_fatal: true, ..Self::at(column, error) }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, column: None, is_fatal: false }
    }
}

/// How one file's cells are read. Threads share it.
pub(super) struct Reading {
    pub roles: Roles,
    pub domain: Domain,
    pub opener: Opener,
    file: Entry,
    columns: Vec<Column>,
    has_header: bool,
    delimiter: Option<u8>,
    preview: Mutex<Option<Box<dyn Records>>>,
    /// The mark that the first rows show in the columns used, or else in all.
    usual_mark: Option<Mark>,
    /// For each role its decimal mark, and whether an option or the first rows gave that.
    marks: [OnceLock<Result<(Mark, bool)>>; Role::ALL.len()],
    order: OnceLock<Result<Order>>,
}

impl Reading {
    pub fn new(
        opener: &Opener,
        file: &Entry,
        records: &dyn Records,
        domain: Domain,
    ) -> Result<Self> {
        let (columns, has_header) = (records.columns().to_vec(), records.has_header());
        let roles = Roles::find(&opener.input, &columns, has_header, domain.in_degrees)
            .map_err(|error| error.at(file.name()))?;
        opener.mixture.add(&file.name(), &roles, has_header, &opener.context);
        let shown_mark = |role| columns[roles.get(role)?].mark;
        let others = columns.iter().filter(|column| column.kind == Kind::Numbers);
        let usual_mark = agreed(NUMERIC.into_iter().filter_map(shown_mark))
            .or_else(|| agreed(others.filter_map(|column| column.mark)));
        let marks = Role::ALL.map(|role| match opener.input.mark().or(shown_mark(role)) {
            Some(mark) => OnceLock::from(Ok((mark, true))),
            None => OnceLock::new(),
        });
        Ok(Self {
            roles,
            domain,
            opener: opener.clone(),
            file: file.clone(),
            columns,
            has_header,
            delimiter: records.delimiter(),
            preview: Mutex::new(records.preview()),
            usual_mark,
            marks,
            order: OnceLock::new(),
        })
    }

    pub fn context(&self) -> &Context {
        &self.opener.context
    }

    /// The decimal mark of `role`, once that is settled.
    #[inline]
    pub fn mark(&self, role: Role) -> Option<Mark> {
        Some(self.marks[role as usize].get()?.as_ref().ok()?.0)
    }

    /// Whether `fault` is to be counted rather than reported.
    pub fn skips(&self, fault: &Fault) -> bool {
        self.opener.input.skips_invalid() && !fault.is_fatal
    }

    /// Such as "trees.csv, line 7".
    pub fn place(&self, (noun, number): (&str, u64)) -> String {
        format!("{}, {noun} {number}", self.file.name())
    }

    /// The error for `fault` in the row at `place`.
    pub fn error(&self, fault: Fault, place: (&str, u64)) -> Error {
        let mut place = self.place(place);
        if let Some(Column { name, .. }) = fault.column.and_then(|column| self.columns.get(column))
        {
            place +=
                &format!(", column {}", if self.has_header { shown(name) } else { name.clone() });
        }
        match fault.error.at(place) {
            error if error.hint().is_some() || fault.is_fatal => error,
            error => error.with_hint("pass --skip-invalid to leave such rows out"),
        }
    }

    /// The row's x, y and weight, or `None` if one is missing.
    pub fn point(&self, row: &(impl Cells + ?Sized)) -> Result<Option<[f64; 3]>, Fault> {
        row.fault().map_or(Ok(()), Err)?;
        let position = match self.roles.get(Role::Geometry) {
            Some(column) => geometry_in(row.cell(column)).map_err(|e| Fault::at(column, e))?,
            None => {
                let (x, y) = (self.number(Role::X, row)?, self.number(Role::Y, row)?);
                x.zip(y).map(|(x, y)| [x, y])
            }
        };
        let weight = match self.roles.get(Role::Weight).zip(self.number(Role::Weight, row)?) {
            Some((column, weight)) if weight < 0.0 => {
                let message = format!("the weight {} is negative", shown(row.cell(column)));
                return Err(Fault::at(column, Error::input(message)));
            }
            Some((_, weight)) => Some(weight),
            None => self.roles.get(Role::Weight).is_none().then_some(1.0),
        };
        let Some(([x, y], weight)) = position.zip(weight) else { return Ok(None) };
        self.domain.check(x, y)?;
        Ok(Some([x, y, weight]))
    }

    #[inline]
    fn number(&self, role: Role, row: &(impl Cells + ?Sized)) -> Result<Option<f64>, Fault> {
        let Some(column) = self.roles.get(role) else { return Ok(None) };
        let cell = row.cell(column);
        let is = |what: &str| Fault::at(column, Error::input(format!("{} is {what}", shown(cell))));
        let number = match cell {
            Cell::Missing => return Ok(None),
            Cell::Text(text) => match self.number_in(text, role, column)? {
                Some(number) => number,
                None if number::is_missing(text) => return Ok(None),
                None => return Err(is("not a number")),
            },
            _ => cell.as_number().ok_or_else(|| is("not a number"))?,
        };
        if number.is_infinite() {
            Err(is("infinite"))
        } else {
            Ok(Some(number).filter(|n| !n.is_nan()))
        }
    }

    #[inline]
    fn number_in(&self, text: &str, role: Role, column: usize) -> Result<Option<f64>, Fault> {
        if let Some(number) = self.mark(role).and_then(|mark| number::parse(text, mark)) {
            return Ok(Some(number));
        }
        if text.len() < 16 && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') {
            return Ok(text.parse::<i64>().ok().map(|whole| whole as f64));
        }
        let settled = &self.marks[role as usize];
        let settled = match number::spelling(text) {
            Spelling::NotANumber => return Ok(None),
            Spelling::Neutral(number) => return Ok(Some(number)),
            Spelling::Decides(mark) => settled.get_or_init(|| Ok((mark, false))),
            Spelling::Ambiguous(held) => {
                settled.get_or_init(|| Ok((self.guess_mark(text, held)?, false)))
            }
        };
        let (mark, is_sure) = settled.clone().map_err(|error| Fault::fatal(column, error))?;
        number::parse(text, mark).map(Some).ok_or_else(|| {
            let (text, mark) = (shown(text), mark.name());
            let error = Error::input(format!("{text} is not a number with a decimal {mark}"));
            let hint = "the column mixes two conventions; mend it, or name the mark in --decimal";
            if is_sure {
                Fault::at(column, error)
            } else {
                Fault::fatal(column, error.with_hint(hint))
            }
        })
    }

    /// The decimal mark for `text`, whose one `held` character may also set thousands apart.
    fn guess_mark(&self, text: &str, held: Mark) -> Result<Mark> {
        let has_commas_between = self.delimiter == Some(b',');
        if let Some(mark) = self.usual_mark {
            return Ok(mark);
        }
        if held == Mark::Point && (has_commas_between || self.delimiter.is_none()) {
            return Ok(Mark::Point);
        }
        let columns: Vec<usize> = NUMERIC.iter().filter_map(|&role| self.roles.get(role)).collect();
        let decides = |text: &str| match number::spelling(text) {
            Spelling::Decides(mark) => Some(mark),
            _ => None,
        };
        if let Some(mark) = self.search(&columns, decides)? {
            return Ok(mark);
        }
        if has_commas_between {
            self.context().warn(format!(
                "{}: commas in numbers such as {} are taken to set thousands apart; if they are \
                 decimal marks, pass --decimal ,",
                self.file.name(),
                shown(text)
            ));
        } else if held == Mark::Comma || self.delimiter == Some(b';') {
            let (text, held) = (shown(text), held.name());
            return Err(Error::input(format!(
                "the {held} in {text} may be a decimal mark or set thousands apart; say which mark \
                 is decimal with --decimal"
            )));
        }
        Ok(Mark::Point)
    }

    /// The row's time, or `None` if it is missing.
    pub fn time(&self, column: usize, cell: Cell<'_>) -> Result<Option<Time>, Fault> {
        let time = match (cell, &self.opener.input.time_format) {
            (Cell::Missing, _) => return Ok(None),
            (Cell::Number(number), _) if number.is_nan() => return Ok(None),
            (Cell::Text(text), _) if number::is_missing(text) => return Ok(None),
            (Cell::Time(time) | Cell::Date(time) | Cell::TimeOfDay(time), _) => Ok(time),
            (_, Some(format)) => dates::read_as(&cell.label(), format).map_err(|cause| {
                let (text, cause) = (shown(cell), shown(cause));
                Error::input(format!("{text} does not fit the --time-format {format:?}: {cause}"))
            }),
            (Cell::Number(number), _) => Time::try_from(number),
            (Cell::Decimal(decimal), _) => Time::from_number(decimal),
            (Cell::Integer(integer), _) => Time::from_number(Decimal::new(integer, 0)),
            _ => return self.time_in(&cell.label(), column).map(Some),
        };
        time.map(Some).map_err(|error| Fault::at(column, error))
    }

    fn time_in(&self, text: &str, column: usize) -> Result<Time, Fault> {
        let unreadable = || {
            let error = Error::input(format!("{} is not a time", shown(text)));
            Fault::at(
                column,
                error.with_hint("describe it with --time-format, or pass --skip-invalid"),
            )
        };
        let may_be_date = text.bytes().skip(1).any(|byte| b"-/: .T".contains(&byte));
        let Some(written) = may_be_date.then(|| dates::read(text)).flatten() else {
            // The digits are read once more, since an `f64` would round nanoseconds.
            self.number_in(text, Role::Time, column)?.ok_or_else(unreadable)?;
            let plain = number::respelled(text, self.mark(Role::Time).unwrap_or(Mark::Point));
            let number = plain.and_then(|plain| plain.parse().ok()).ok_or_else(unreadable)?;
            return Time::from_number(number).map_err(|error| Fault::at(column, error));
        };
        let order = match written {
            Written::Plain(time) => return Ok(time),
            Written::Decides(order, _) => self.order.get_or_init(|| Ok(order)),
            Written::Ambiguous { .. } => self.order.get_or_init(|| self.find_order(text, column)),
        };
        match (written, order.clone().map_err(|error| Fault::fatal(column, error))?) {
            (Written::Ambiguous { day_first, .. }, Order::DayFirst) => Ok(day_first),
            (Written::Ambiguous { month_first, .. }, Order::MonthFirst) => Ok(month_first),
            (Written::Decides(own, time), order) if own == order => Ok(time),
            _ => {
                let message =
                    "has day and month in another order than other rows; pass --time-format";
                Err(Fault::fatal(column, Error::input(format!("{} {message}", shown(text)))))
            }
        }
    }

    fn find_order(&self, text: &str, column: usize) -> Result<Order> {
        let decides = |text: &str| match dates::read(text) {
            Some(Written::Decides(order, _)) => Some(order),
            _ => None,
        };
        self.search(&[column], decides)?.ok_or_else(|| {
            let message = "could have the day or the month first; say which with --time-format";
            Error::input(format!("{} {message}", shown(text)))
                .with_hint("for example --time-format \"%d/%m/%Y %H:%M\"")
        })
    }

    /// The first verdict that `decides` gives on a cell of `columns`: in this file, of a pipe only
    /// in its first rows, and then in the other files with the same columns.
    fn search<T>(
        &self,
        columns: &[usize],
        decides: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let preview = lock(&self.preview).as_ref().and_then(|preview| preview.preview());
        let others = self.opener.files.iter().filter(|file| file.path != self.file.path);
        let files = [&self.file].into_iter().chain(others).filter(|file| file.bytes.is_some());
        for records in preview.map(Ok).into_iter().chain(files.map(|file| self.opener.open(file))) {
            let mut records = records?;
            let is_same = |&column: &usize| {
                records.columns().get(column).is_some_and(|it| it.name == self.columns[column].name)
            };
            if !columns.iter().all(is_same) {
                continue;
            }
            records.select(columns);
            while records.advance()? {
                for &column in columns {
                    if let Cell::Text(text) = records.cell(column)
                        && let Some(verdict) = decides(text)
                    {
                        return Ok(Some(verdict));
                    }
                }
            }
        }
        Ok(None)
    }
}

fn agreed(mut marks: impl Iterator<Item = Mark>) -> Option<Mark> {
    marks.next().filter(|&first| marks.all(|mark| mark == first))
}

pub(super) fn geometry_in(cell: Cell<'_>) -> Result<Option<[f64; 2]>> {
    let position = match cell {
        Cell::Missing => None,
        Cell::Point(x, y) => Some([x, y]),
        Cell::Bytes(bytes) => geometry::from_wkb(bytes)?,
        Cell::Text(text) if number::is_missing(text) => None,
        Cell::Text(text) => geometry::from_text(text.trim())?,
        _ => return Err(Error::input(format!("{} is not a point", shown(cell)))),
    };
    Ok(position.filter(|[x, y]| !x.is_nan() && !y.is_nan()))
}
