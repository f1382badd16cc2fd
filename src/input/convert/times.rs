//! The one place where cells become times.

use super::converter::Converter;
use super::fault::Fault;
use crate::base::message::message;
use crate::input::doubts::Doubt;
use crate::input::options::Role;
use crate::input::value::cell::{Cell, Cells};
use crate::input::value::dates::{self, DAY, Instant, Order, Written};
use crate::input::value::shown::{shown, without_long_quotes};
use crate::input::value::time::Time;
use crate::input::value::{strptime, zones};
use crate::{Error, Result, Setting};

impl Converter {
    /// The row's time, or `None` if it is missing or no column has it.
    pub fn time(&self, row: &dyn Cells) -> Result<Option<Time>, Fault> {
        let Some(column) = self.roles.get(Role::Time) else { return Ok(None) };
        let cell = row.cell(column);
        let time = match self.roles.get(Role::Clock) {
            Some(clock) => self.date_and_clock((column, cell), (clock, row.cell(clock)))?,
            None => self.time_in(column, cell, self.run.options.time_format.as_deref())?,
        };
        let Some(is_number) = time.map(|time| time.is_number()) else { return Ok(None) };
        let first_is_number = *self.run.times_are_numbers.get_or_init(|| {
            if is_number && let Some(format) = dates::compact_format(&cell.label()) {
                self.raise(&Doubt::DateAsNumber { number: shown(cell), format });
            }
            is_number
        });
        if is_number != first_is_number {
            let (own, others) = if is_number { ("number", "dates") } else { ("date", "numbers") };
            let message = format!("{} is a {own}, but earlier times are {others}", shown(cell));
            return Err(Fault::at(column, Error::input(message)));
        }
        Ok(time)
    }

    /// Reads the first time, so that it settles the kind of the others whichever thread meets it.
    pub fn settle_times(&self) -> Result<()> {
        if self.roles.get(Role::Time).is_none() || self.run.times_are_numbers.get().is_some() {
            return Ok(());
        }
        let is_settled =
            |row: &dyn Cells| self.time(row).map_or_else(|it| it.is_fatal, |it| it.is_some());
        self.look_ahead(&self.roles.used(), &mut |row| is_settled(row))
    }

    /// A cell that must be a date, since it is compared with one or has a clock beside it.
    pub fn date(&self, column: usize, cell: Cell<'_>) -> Result<Option<Time>, Fault> {
        // The format may be meant for another column.
        let format = self.run.options.time_format.as_deref();
        let formatted = format.and_then(|format| self.time_in(column, cell, Some(format)).ok());
        match formatted.map_or_else(|| self.time_in(column, cell, None), Ok)? {
            Some(number) if number.is_number() => {
                let text = cell.label();
                let compact =
                    dates::compact_format(&text).and_then(|it| strptime::read(&text, it).ok());
                let date = compact.map(Time::from_nanoseconds).or_else(|| number.as_unix_date());
                date.map(Some).ok_or_else(|| no_time(column, &text))
            }
            date => Ok(date),
        }
    }

    fn time_in(
        &self,
        column: usize,
        cell: Cell<'_>,
        format: Option<&str>,
    ) -> Result<Option<Time>, Fault> {
        let instant = match (cell, format) {
            _ if cell.is_missing() => return Ok(None),
            (Cell::Time(time) | Cell::Date(time) | Cell::TimeOfDay(time), _) => {
                return Ok(Some(time));
            }
            (_, Some(format)) => {
                let instant = match strptime::is_count(format) {
                    true => {
                        strptime::count(self.decimal(column, cell)?.unwrap_or_default(), format)
                    }
                    false => strptime::read(&cell.label(), format),
                };
                instant.map_err(|cause| misfit(column, &cell.label(), format, &cause))?
            }
            (Cell::Text(text), None) if let Some(written) = dates::read_unless_number(text) => {
                self.in_order(written, text, column)?
            }
            (Cell::Text(text), None) if self.plain_number(text, column, None)?.is_none() => {
                return Err(no_time(column, text));
            }
            _ => {
                let time = self.decimal(column, cell)?.map(Time::from_number);
                return time.transpose().map_err(|error| Fault::at(column, error));
            }
        };
        Ok(Some(Time::from_nanoseconds(instant)))
    }

    fn in_order(&self, written: Written, text: &str, column: usize) -> Result<Instant, Fault> {
        let settled = &self.conventions[column].order;
        let order = match written {
            Written::Plain(time) => return Ok(time),
            Written::Decides(order, _) => settled.get_or_init(|| Ok(order)),
            Written::Ambiguous { .. } => settled.get_or_init(|| self.find_order(text, column)),
        };
        match (written, order.clone().map_err(|error| Fault::fatal(column, error))?) {
            (Written::Ambiguous { day_first, .. }, Order::DayFirst) => Ok(day_first),
            (Written::Ambiguous { month_first, .. }, Order::MonthFirst) => Ok(month_first),
            (Written::Decides(own, time), order) if own == order => Ok(time),
            _ => {
                let message = message!(
                    "{} has day and month in another order than other rows; pass {}",
                    shown(text),
                    Setting::TimeFormat
                );
                Err(Fault::fatal(column, Error::input(message)))
            }
        }
    }

    fn find_order(&self, text: &str, column: usize) -> Result<Order> {
        let decides = |cell: Cell| match cell {
            Cell::Text(text) if let Some(Written::Decides(order, _)) = dates::read(text) => {
                Some(order)
            }
            _ => None,
        };
        self.search(&[column], decides)?.ok_or_else(|| {
            Error::input(message!(
                "{} could have the day or the month first; say which with {}",
                shown(text),
                Setting::TimeFormat
            ))
            .with_hint(message!("for example {} \"%d/%m/%Y %H:%M\"", Setting::TimeFormat))
        })
    }

    /// Each argument is a column and its cell.
    fn date_and_clock(
        &self,
        date: (usize, Cell<'_>),
        clock: (usize, Cell<'_>),
    ) -> Result<Option<Time>, Fault> {
        if date.1.is_missing() || clock.1.is_missing() {
            return Ok(None);
        }
        let has_clock = |format: &&str| {
            ["%H", "%I", "%T", "%R", "%k", "%l"].iter().any(|it| format.contains(it))
        };
        if let Some(format) = self.run.options.time_format.as_deref().filter(has_clock) {
            let text = format!("{} {}", date.1.label(), clock.1.label());
            return self.time_in(date.0, Cell::Text(&text), Some(format));
        }
        let Some(day) = self.date(date.0, date.1)?.map(|day| day.nanoseconds()) else {
            return Ok(None);
        };
        if day % DAY != 0 {
            let message =
                format!("{} has a time of day, and another column gives one too", shown(date.1));
            return Err(Fault::at(date.0, Error::input(message)));
        }
        Ok(Some(Time::from_nanoseconds(day + self.clock(clock.0, clock.1)?)))
    }

    /// The nanoseconds since midnight.
    fn clock(&self, column: usize, cell: Cell<'_>) -> Result<Instant, Fault> {
        let clock = match (cell, cell.label()) {
            (Cell::TimeOfDay(time), _) => Some(time.nanoseconds()),
            // Spreadsheets and databases put a clock on a day of their own.
            (Cell::Time(time), _) => Some(time.nanoseconds().rem_euclid(DAY)),
            // 5 is five o'clock in a column of hours, but 00:05 in one that goes up to 2359.
            (_, text) if let Ok(number) = text.parse::<u32>() => {
                let settled = self.clock_digits.get_or_init(|| self.find_clock_digits(column));
                let digits = settled.clone().map_err(|error| Fault::fatal(column, error))?;
                let padded = format!("{number:0digits$}");
                dates::read_clock(&padded).filter(|_| padded.len() == digits)
            }
            (_, text) => dates::read_clock(&text),
        };
        clock.ok_or_else(|| {
            Fault::at(column, Error::input(format!("{} is not a time of day", shown(cell))))
        })
    }

    fn find_clock_digits(&self, column: usize) -> Result<usize> {
        let mut digits = 2;
        self.look_ahead(&[column], &mut |row| {
            let text = row.cell(column).label();
            if let Ok(number) = text.parse::<u32>() {
                digits =
                    digits.max(text.len().next_multiple_of(2)).max(if number > 24 { 4 } else { 2 });
            }
            digits >= 6
        })?;
        Ok(digits.min(6))
    }
}

fn no_time(column: usize, text: &str) -> Fault {
    let error = match zones::ambiguous_in(text) {
        Some(zone) => Error::input(format!(
            "{zone} in {} may be one of several zones",
            shown(text)
        ))
        .with_hint(message!(
            "write an offset such as +05:30, or end a {} in {zone} to read the clock as it is",
            Setting::TimeFormat
        )),
        None => Error::input(format!("{} is not a time", shown(text)))
            .with_hint(message!("describe it with {}", Setting::TimeFormat)),
    };
    Fault::at(column, error)
}

fn misfit(column: usize, text: &str, format: &str, cause: &str) -> Fault {
    let cause = without_long_quotes(cause);
    Fault::at(
        column,
        Error::input(message!(
            "{} does not fit the {} {format:?}: {cause}",
            shown(text),
            Setting::TimeFormat
        )),
    )
}
