use std::borrow::Cow;
use std::fmt;

use super::time::Time;
use crate::{Decimal, Error};

/// One value of a row, as its file holds it. In delimited text every value is `Text` or `Missing`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// An empty field, or a null.
    Missing,
    /// Text, without the quotes around it.
    Text(&'a str),
    /// A binary floating-point number.
    Number(f64),
    /// A whole number.
    Integer(i128),
    /// A number with a fixed count of decimals.
    Decimal(Decimal),
    /// A date and time.
    Time(Time),
    /// A day, as its start. It displays as `2021-03-14`.
    Date(Time),
    /// A time of day, as that time on the first day of 1970. It displays as `15:09:26`.
    TimeOfDay(Time),
    /// Binary data, such as WKB. It displays in hexadecimal.
    Bytes(&'a [u8]),
    /// A point geometry, as x and y. It displays as WKT.
    Point(f64, f64),
}

impl<'a> Cell<'a> {
    /// The nearest `f64`, if the file holds the value as a number.
    #[inline]
    pub(in crate::input) fn as_number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::Integer(integer) => Some(integer as f64),
            Self::Decimal(decimal) => Some(decimal.to_f64()),
            _ => None,
        }
    }

    /// Whether it is empty, or a word for a missing value such as `NA`.
    pub(in crate::input) fn is_missing(self) -> bool {
        match self {
            Self::Text(text) => super::number::is_missing(text),
            Self::Number(number) => number.is_nan(),
            _ => self == Self::Missing,
        }
    }

    /// The value as a class or an id.
    #[inline]
    pub(in crate::input) fn label(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.trim().into(),
            Self::Bytes(bytes) if str::from_utf8(bytes).is_ok() => String::from_utf8_lossy(bytes),
            Self::Missing => "".into(),
            Self::Number(number) if number.is_nan() => "".into(),
            other => other.to_string().into(),
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Missing => Ok(()),
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => match Decimal::from_f64(number) {
                Some(decimal) => decimal.fmt(f),
                None => number.fmt(f),
            },
            Self::Integer(integer) => integer.fmt(f),
            Self::Decimal(decimal) => decimal.fmt(f),
            Self::Date(time) if let Some(utc) = time.in_utc() => utc.date().fmt(f),
            Self::TimeOfDay(time) if let Some(utc) = time.in_utc() => utc.time().fmt(f),
            Self::Time(time) | Self::Date(time) | Self::TimeOfDay(time) => time.fmt(f),
            Self::Bytes(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02X}")),
            Self::Point(x, y) => write!(f, "POINT ({} {})", Self::Number(x), Self::Number(y)),
        }
    }
}

/// What is known of one column in many rows, without reading them.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "parquet"), expect(dead_code))]
pub(in crate::input) enum Bounds<'a> {
    Unknown,
    /// Every row has this cell.
    Constant(Cell<'a>),
    /// Every cell lies between these, or is missing. Text is in the order of its bytes.
    Between([Cell<'a>; 2]),
}

/// The cells of one row.
pub(in crate::input) trait Cells {
    /// `Missing` past the last column.
    fn cell(&self, column: usize) -> Cell<'_>;

    /// What makes the row invalid whatever its cells say, without its place.
    fn fault(&self) -> Option<Error> {
        None
    }

    /// Whether the filter is known to leave the row out, so that its cells were not read.
    fn is_ruled_out(&self) -> bool {
        false
    }

    /// What suggests that the row was not split as its writer meant.
    fn irregularity(&self) -> Option<Irregularity> {
        None
    }

    /// The cell, in any column, that calls the row a total.
    fn total_label(&self) -> Option<TotalLabel<'_>> {
        None
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::input) enum Irregularity {
    FieldCount {
        found: usize,
        expected: usize,
    },
    /// A quoted cell has so many lines, which look like rows.
    SwallowedLines(u64),
}

#[derive(Clone, Copy, Debug)]
pub(in crate::input) struct TotalLabel<'a> {
    pub text: &'a str,
    /// False if it may as well be a name, such as Total Wine.
    pub is_sure: bool,
}
