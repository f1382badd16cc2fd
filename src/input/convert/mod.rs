//! Turns the cells of one file's rows into values.
//!
//! A convention that the first rows leave open, the decimal mark or the order of day and month, is
//! settled by the first value that depends on it. If that value could be read both ways, the file
//! is searched for one that cannot. A value that contradicts a guess ends the run even under
//! `--skip-invalid`, since earlier rows may have been misread.

mod skipped;

use std::sync::{Arc, OnceLock};

pub(crate) use skipped::Skipped;

use super::columns::{Header, Kind, Roles};
use super::geometry;
use super::options::{Options, Role};
use super::value::cell::{Cell, Cells};
use super::value::dates::{self, Order, Written};
use super::value::number::{self, Mark, Spelling};
use super::value::shown::shown;
use super::value::time::Time;
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::domain::Domain;
use crate::{Decimal, Error, Reason, Result, Setting};

/// The roles whose cells are numbers.
const NUMERIC: [Role; 4] = [Role::X, Role::Y, Role::Weight, Role::Time];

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

/// Shows rows ahead of their turn, so that a convention can be settled before it is applied.
pub(super) trait Lookahead: Send + Sync {
    /// Gives rows with cells in `columns` to `is_done`, until that returns true: this file's from
    /// its start (of a pipe only the first ones), and then those of other files with its columns.
    fn visit(&self, columns: &[usize], is_done: &mut dyn FnMut(&dyn Cells) -> bool) -> Result<()>;
}

/// How one file's cells are read. Threads share it.
pub(super) struct Converter {
    pub roles: Roles,
    pub domain: Domain,
    pub header: Header,
    options: Arc<Options>,
    context: Context,
    lookahead: Box<dyn Lookahead>,
    /// The mark that the first rows show in the columns used, or else in all.
    usual_mark: Option<Mark>,
    /// For each role its decimal mark, and whether an option or the first rows gave that.
    marks: [OnceLock<Result<(Mark, bool)>>; Role::ALL.len()],
    order: OnceLock<Result<Order>>,
}

impl Converter {
    pub fn new(
        header: Header,
        roles: Roles,
        domain: Domain,
        options: Arc<Options>,
        context: &Context,
        lookahead: Box<dyn Lookahead>,
    ) -> Self {
        let columns = &header.columns;
        let shown_mark = |role| columns[roles.get(role)?].mark;
        let others = columns.iter().filter(|column| column.kind == Kind::Numbers);
        let usual_mark = agreed(NUMERIC.into_iter().filter_map(shown_mark))
            .or_else(|| agreed(others.filter_map(|column| column.mark)));
        let marks = Role::ALL.map(|role| match options.mark().or(shown_mark(role)) {
            Some(mark) => OnceLock::from(Ok((mark, true))),
            None => OnceLock::new(),
        });
        let (context, order) = (context.clone(), OnceLock::new());
        Self { roles, domain, header, options, context, lookahead, usual_mark, marks, order }
    }

    pub fn context(&self) -> &Context {
        &self.context
    }

    /// The decimal mark of `role`, once that is settled.
    #[inline]
    pub fn mark(&self, role: Role) -> Option<Mark> {
        Some(self.marks[role as usize].get()?.as_ref().ok()?.0)
    }

    /// Whether `fault` is to be counted rather than reported.
    pub fn skips(&self, fault: &Fault) -> bool {
        self.options.skips_invalid && !fault.is_fatal
    }

    /// Such as "trees.csv, line 7".
    pub fn place(&self, (noun, number): (&str, u64)) -> String {
        format!("{}, {noun} {number}", self.header.file)
    }

    /// The error for `fault` in the row at `place`.
    pub fn error(&self, fault: Fault, place: (&str, u64)) -> Error {
        let (mut text, Header { file, columns, has_names, .. }) = (self.place(place), &self.header);
        let column = fault.column.and_then(|it| columns.get(it)).map(|it| it.name.clone());
        if let Some(name) = &column {
            text += &format!(", column {}", if *has_names { shown(name) } else { name.clone() });
        }
        let reason = Reason::InvalidRow { file: file.clone(), line: place.1, column };
        match fault.error.at(text).because(reason) {
            error if error.hint().is_some() || fault.is_fatal => error,
            error => {
                error.with_hint(message!("pass {} to leave such rows out", Setting::SkipInvalid))
            }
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
                None if role == Role::Weight
                    && let Some(is_true) = self.boolean(column, text) =>
                {
                    u8::from(is_true).into()
                }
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

    fn boolean(&self, column: usize, text: &str) -> Option<bool> {
        text.parse().ok().filter(|_| self.header.columns[column].kind == Kind::Booleans)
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
            let hint = message!(
                "the column mixes two conventions; mend it, or name the mark in {}",
                Setting::Decimal
            );
            if is_sure {
                Fault::at(column, error)
            } else {
                Fault::fatal(column, error.with_hint(hint))
            }
        })
    }

    /// The decimal mark for `text`, whose one `held` character may also set thousands apart.
    fn guess_mark(&self, text: &str, held: Mark) -> Result<Mark> {
        let has_commas_between = self.header.delimiter == Some(b',');
        if let Some(mark) = self.usual_mark {
            return Ok(mark);
        }
        if held == Mark::Point && (has_commas_between || self.header.delimiter.is_none()) {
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
            self.context().warn(message!(
                "{}: commas in numbers such as {} are taken to set thousands apart; if \
                 they are decimal marks, pass {} ,",
                self.header.file.to_string(),
                shown(text).to_string(),
                Setting::Decimal
            ));
        } else if held == Mark::Comma || self.header.delimiter == Some(b';') {
            let (text, held) = (shown(text), held.name());
            return Err(Error::input(message!(
                "the {held} in {text} may be a decimal mark or set thousands apart; say \
                 which mark is decimal with {}",
                Setting::Decimal
            )));
        }
        Ok(Mark::Point)
    }

    /// The row's time, or `None` if it is missing.
    pub fn time(&self, column: usize, cell: Cell<'_>) -> Result<Option<Time>, Fault> {
        let time = match (cell, &self.options.time_format) {
            (Cell::Missing, _) => return Ok(None),
            (Cell::Number(number), _) if number.is_nan() => return Ok(None),
            (Cell::Text(text), _) if number::is_missing(text) => return Ok(None),
            (Cell::Time(time) | Cell::Date(time) | Cell::TimeOfDay(time), _) => Ok(time),
            (_, Some(format)) => {
                dates::read_as(&cell.label(), format).map(Time::from_nanoseconds).map_err(|cause| {
                    let (text, cause) = (shown(cell), shown(cause));
                    Error::input(message!(
                        "{text} does not fit the {} {format:?}: {cause}",
                        Setting::TimeFormat
                    ))
                })
            }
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
                error.with_hint(message!(
                    "describe it with {}, or pass {}",
                    Setting::TimeFormat,
                    Setting::SkipInvalid
                )),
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
            Written::Plain(time) => return Ok(Time::from_nanoseconds(time)),
            Written::Decides(order, _) => self.order.get_or_init(|| Ok(order)),
            Written::Ambiguous { .. } => self.order.get_or_init(|| self.find_order(text, column)),
        };
        match (written, order.clone().map_err(|error| Fault::fatal(column, error))?) {
            (Written::Ambiguous { day_first, .. }, Order::DayFirst) => {
                Ok(Time::from_nanoseconds(day_first))
            }
            (Written::Ambiguous { month_first, .. }, Order::MonthFirst) => {
                Ok(Time::from_nanoseconds(month_first))
            }
            (Written::Decides(own, time), order) if own == order => {
                Ok(Time::from_nanoseconds(time))
            }
            _ => {
                let message = message!(
                    "has day and month in another order than other rows; pass {}",
                    Setting::TimeFormat
                );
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
            let message = message!(
                "could have the day or the month first; say which with {}",
                Setting::TimeFormat
            );
            Error::input(format!("{} {message}", shown(text)))
                .with_hint(message!("for example {} \"%d/%m/%Y %H:%M\"", Setting::TimeFormat))
        })
    }

    /// The first verdict that `decides` gives on a cell of `columns`, in any row.
    fn search<T>(
        &self,
        columns: &[usize],
        decides: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        let mut verdict = None;
        self.lookahead.visit(columns, &mut |row| {
            verdict = columns.iter().find_map(|&column| match row.cell(column) {
                Cell::Text(text) => decides(text),
                _ => None,
            });
            verdict.is_some()
        })?;
        Ok(verdict)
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
