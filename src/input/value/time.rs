//! Instants and lengths of time, kept exactly.

use std::fmt;
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

use super::dates::{self, Written};
use super::shown::shown;
use super::strptime;
use crate::base::message::message;
use crate::{Decimal, Error, Message, Result, Setting};

const TICK_EXPONENT: i32 = -18;
const TICKS_PER_NANOSECOND: i128 = 1_000_000_000;
const TICKS_PER_UNIT: i128 = 1_000_000_000_000_000_000;
/// Sums and differences of times within this cannot overflow. It admits Unix nanoseconds.
const MOST_TICKS: i128 = 4 * 10i128.pow(37);
/// Numeric times above each of these are taken for Unix milli-, micro- and nanoseconds.
const FINER_UNITS: [i128; 3] = [10i128.pow(11), 10i128.pow(14), 10i128.pow(17)];
/// A spreadsheet's numbers for the days from 1970 to 2099.
const SPREADSHEET_DAYS: std::ops::Range<i128> = 25_569..73_051;
/// The names of each unit, and its milliseconds.
const UNITS: [(&[&str], i64); 6] = [
    (&["w", "week", "weeks"], 604_800_000),
    (&["d", "day", "days"], 86_400_000),
    (&["h", "hr", "hour", "hours"], 3_600_000),
    (&["min", "mins", "minute", "minutes"], 60_000),
    (&["s", "sec", "second", "seconds"], 1000),
    (&["ms"], 1),
];

/// An instant: a plain number, or a date and time.
///
/// It displays as a number if it came as one, and as RFC 3339 in UTC otherwise.
///
/// ```
/// use maxrs::input::Time;
///
/// let time: Time = "2021-03-04 12:30+02:00".parse()?;
/// assert_eq!(time.to_string(), "2021-03-04T10:30:00Z");
/// assert_eq!("12.50".parse::<Time>()?.to_string(), "12.5");
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    ticks: i128,
    is_number: bool,
}

impl Time {
    /// Reads `text` by a format of `strptime`, as [`Input::time_format`](crate::input::Input::time_format)
    /// reads a file's times.
    pub fn parse_as(text: &str, format: &str) -> Result<Self> {
        strptime::read(text, format).map(Self::from_nanoseconds).map_err(|cause| {
            Error::usage(format!("{} does not fit the format {format:?}: {cause}", shown(text)))
        })
    }

    /// Whether it came as a number rather than as a date.
    pub fn is_number(&self) -> bool {
        self.is_number
    }

    /// The number, or for a date its Unix seconds.
    pub fn to_f64(&self) -> f64 {
        Decimal::new(self.ticks, TICK_EXPONENT).to_f64()
    }

    /// The calendar's date and time, unless it is a number or lies beyond the year 9999.
    pub(in crate::input) fn in_utc(&self) -> Option<DateTime> {
        let ticks =
            (!self.is_number).then(|| self.ticks.saturating_add(TICKS_PER_NANOSECOND / 2))?;
        let elapsed = SignedDuration::try_from_nanos_i128(ticks.div_euclid(TICKS_PER_NANOSECOND))?;
        date(1970, 1, 1).at(0, 0, 0, 0).checked_add(elapsed).ok()
    }

    /// In 10^-18 of the number, or of a second since 1970.
    pub(crate) fn ticks(&self) -> i128 {
        self.ticks
    }

    /// Of a date, since 1970.
    pub(in crate::input) fn nanoseconds(&self) -> i128 {
        self.ticks / TICKS_PER_NANOSECOND
    }

    /// The date that a number stands for, if it is large enough to be a Unix time.
    pub(in crate::input) fn as_unix_date(&self) -> Option<Self> {
        let is_large = self.ticks.abs() >= 100_000_000 * TICKS_PER_UNIT;
        is_large.then(|| Self::from_parts(self.ticks / self.units_per_second(), false))
    }

    fn units_per_second(&self) -> i128 {
        let is_passed =
            |least: &&i128| self.is_number && self.ticks.abs() > **least * TICKS_PER_UNIT;
        1000i128.pow(FINER_UNITS.iter().filter(is_passed).count() as u32)
    }

    pub(crate) fn with_ticks(&self, ticks: i128) -> Self {
        Self::from_parts(ticks, self.is_number)
    }

    pub(crate) fn from_parts(ticks: i128, is_number: bool) -> Self {
        Self { ticks, is_number }
    }

    /// `None` if `ticks` is out of range.
    pub(in crate::input) fn checked(ticks: i128, is_number: bool) -> Option<Self> {
        (ticks.unsigned_abs() <= MOST_TICKS as u128).then_some(Self { ticks, is_number })
    }

    pub(in crate::input) fn from_number(number: Decimal) -> Result<Self> {
        let too_large = || Error::input(format!("{} is too large for a time", shown(number)));
        Ok(Self::from_parts(ticks_of(number).ok_or_else(too_large)?, true))
    }

    /// The date so long after 1970.
    pub(in crate::input) fn from_nanoseconds(nanoseconds: i128) -> Self {
        let ticks = nanoseconds.saturating_mul(TICKS_PER_NANOSECOND);
        Self::from_parts(ticks.clamp(-MOST_TICKS, MOST_TICKS), false)
    }
}

fn ticks_of(number: Decimal) -> Option<i128> {
    let number = number.rounded(TICK_EXPONENT);
    let power = 10i128.checked_pow((number.exponent() - TICK_EXPONENT) as u32)?;
    number.mantissa().checked_mul(power).filter(|ticks| ticks.unsigned_abs() <= MOST_TICKS as u128)
}

impl From<i64> for Time {
    fn from(number: i64) -> Self {
        Self::from_parts(i128::from(number) * TICKS_PER_UNIT, true)
    }
}

impl TryFrom<f64> for Time {
    type Error = Error;

    fn try_from(number: f64) -> Result<Self> {
        let not_finite = || Error::input(format!("the time {number} is not finite"));
        Self::from_number(Decimal::from_f64(number).ok_or_else(not_finite)?)
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Ok(number) = text.parse() {
            return Self::from_number(number).map_err(|error| Error::usage(error.to_string()));
        }
        let fault = match dates::read(text) {
            Some(Written::Plain(time) | Written::Decides(_, time)) => {
                return Ok(Self::from_nanoseconds(time));
            }
            Some(Written::Ambiguous { .. }) => "does not tell the day from the month",
            None => "is not a time",
        };
        Err(Error::usage(format!("{} {fault}", shown(text)))
            .with_hint("write a number, or a date such as 2021-03-04T10:30:00Z"))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.in_utc() {
            Some(utc) => write!(f, "{utc}Z"),
            None => Decimal::new(self.ticks, TICK_EXPONENT).fmt(f),
        }
    }
}

/// A positive length of time: `500ms`, `90s`, `15min`, `2h`, `7d`, `1w`, or a bare number for
/// numeric times.
///
/// With a unit, numeric times are Unix seconds, or milli-, micro- and nanoseconds above 10^11,
/// 10^14 and 10^17.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration {
    ticks: i128,
    has_unit: bool,
}

impl Duration {
    /// In 10^-18 of the number, or of a second.
    pub(crate) fn ticks(&self) -> i128 {
        self.ticks
    }

    /// The length in the ticks of `time`.
    pub(crate) fn ticks_like(&self, time: &Time) -> Result<i128> {
        if !self.has_unit && !time.is_number {
            return Err(Error::usage(format!(
                "the duration {self} needs a unit, since times are dates"
            ))
            .with_hint(format!("write {self}s, {self}min, {self}h or {self}d")));
        }
        let factor = if self.has_unit { time.units_per_second() } else { 1 };
        Ok(self.ticks.saturating_mul(factor).min(2 * MOST_TICKS))
    }

    /// A warning if `time` is taken for seconds beside this duration, but looks like a day's number.
    pub(crate) fn doubt(&self, time: &Time) -> Option<Message> {
        let is_like_day =
            time.is_number && SPREADSHEET_DAYS.contains(&(time.ticks / TICKS_PER_UNIT));
        let is_fraction = time.ticks % TICKS_PER_UNIT != 0;
        let is_long = self.ticks >= TICKS_PER_UNIT * if is_fraction { 60 } else { 3600 };
        (self.has_unit && is_like_day && is_long).then(|| {
            message!("the time {time} is read as seconds; if it is a spreadsheet's number for a day, pass {}", Setting::TimeFormat.set_to("excel"))
        })
    }
}

impl FromStr for Duration {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = text.trim().trim_end_matches(char::is_alphabetic);
        let unit = text.trim()[number.len()..].to_lowercase();
        let factor = match UNITS.iter().find(|(names, _)| names.contains(&&*unit)) {
            Some(&(_, milliseconds)) => Some(Decimal::new(milliseconds.into(), -3)),
            None => unit.is_empty().then_some(Decimal::from(1)),
        };
        let length = number.parse::<Decimal>().ok().zip(factor);
        match length.and_then(|(number, factor)| ticks_of(number.times(factor))) {
            Some(ticks) if ticks > 0 => Ok(Self { ticks, has_unit: !unit.is_empty() }),
            _ => Err(Error::usage(format!("{} is not a positive duration", shown(text)))
                .with_hint("write 90s, 15min, 2h, 7d, or a bare number for numeric times")),
        }
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ticks_in = |milliseconds: i64| i128::from(milliseconds) * (TICKS_PER_UNIT / 1000);
        match UNITS[1..5].iter().find(|(_, unit)| self.ticks % ticks_in(*unit) == 0) {
            Some((names, unit)) if self.has_unit => {
                write!(f, "{}{}", self.ticks / ticks_in(*unit), names[0])
            }
            _ => {
                let unit = if self.has_unit { "s" } else { "" };
                write!(f, "{}{unit}", Decimal::new(self.ticks, TICK_EXPONENT))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duration_suits_the_times() {
        let ticks = |duration: &str, time: &str| {
            let ticks = duration.parse::<Duration>().unwrap().ticks_like(&time.parse().unwrap());
            ticks.ok().map(|ticks| ticks / TICKS_PER_UNIT)
        };
        assert_eq!(ticks("15min", "2020-01-01"), Some(900));
        assert_eq!(ticks("1.5h", "1600000000"), Some(5400));
        assert_eq!(ticks("2s", "1600000000000"), Some(2000));
        assert_eq!(ticks("2", "1600000000000"), Some(2));
        assert_eq!(ticks("2", "2020-01-01"), None);
        for text in ["0s", "-1", "5m", "h", "1e99d", ""] {
            assert!(text.parse::<Duration>().is_err(), "{text}");
        }
        assert_eq!("120 minutes".parse::<Duration>().unwrap().to_string(), "2h");
    }
}
