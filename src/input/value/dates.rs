//! Dates and times as people write them. One without a zone is in UTC.

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

use super::zones;

/// Nanoseconds since 1970.
pub(in crate::input) type Instant = i128;

const SECOND: i128 = 1_000_000_000;
pub(in crate::input) const DAY: i128 = 86_400 * SECOND;
/// A timetable's clock runs on past midnight, as in 25:30.
const MOST_HOURS: i32 = 99;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Which comes first in a date such as 03/04/2021.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Order {
    DayFirst,
    MonthFirst,
}

/// A date, and what it says of its file's order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum Written {
    Plain(Instant),
    Decides(Order, Instant),
    Ambiguous { day_first: Instant, month_first: Instant },
}

/// The `local` time in a zone with this `offset`. Unlike jiff's timestamps, it reaches the last
/// day of 9999, which stands for "never" in many databases.
pub(super) fn instant(local: DateTime, offset: Offset) -> Instant {
    let epoch = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
    local.duration_since(epoch).as_nanos() - i128::from(offset.seconds()) * SECOND
}

/// A time of day, as the nanoseconds since midnight in UTC.
pub(in crate::input) fn read_clock(text: &str) -> Option<Instant> {
    let mut cursor = Cursor(text.trim().as_bytes());
    let clock = cursor.clock()?;
    cursor.in_zone(Date::constant(1970, 1, 1), Some(clock))
}

/// The format of a whole number that is likely a date, such as 20240131.
pub(in crate::input) fn compact_format(text: &str) -> Option<&'static str> {
    let format = match text.find('.').unwrap_or(text.len()) {
        8 => "%Y%m%d",
        // As Unix seconds, earlier years would come before 2033.
        10 if text >= "1990" => "%Y%m%d%H",
        12 => "%Y%m%d%H%M",
        14 if text.len() > 14 => "%Y%m%d%H%M%S%.f",
        14 => "%Y%m%d%H%M%S",
        17 => "%Y%m%d%H%M%S%f",
        _ => return None,
    };
    let parts = jiff::fmt::strtime::parse(
        format,
        text.strip_suffix(".0").filter(|it| it.len() < 14).unwrap_or(text),
    )
    .ok()?;
    (1900..2100).contains(&parts.to_date().ok()?.year()).then_some(format)
}

/// As [`read`], but 20240131 and -5 are left to be numbers.
pub(in crate::input) fn read_unless_number(text: &str) -> Option<Written> {
    text.bytes().skip(1).any(|byte| b"-/: .T".contains(&byte)).then(|| read(text))?
}

/// A date, perhaps with a clock and a zone. A clock alone lies on the first day of 1970.
pub(in crate::input) fn read(text: &str) -> Option<Written> {
    let mut cursor = Cursor(text.trim().as_bytes());
    if cursor.0.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b':') {
        return read_clock(text).map(Written::Plain);
    }
    if cursor.0.first().is_some_and(u8::is_ascii_alphabetic)
        && let Some(time) = read_with_year_last(text)
    {
        return Some(Written::Plain(time));
    }
    let [day_first, month_first] = cursor.date()?;
    cursor.skip(b"Tt ,_:");
    let has_clock = cursor.0.first().is_some_and(u8::is_ascii_digit);
    let clock = if has_clock { Some(cursor.clock()?) } else { None };
    let at = |date: Option<Date>| cursor.in_zone(date?, clock);
    if day_first == month_first {
        return at(day_first).map(Written::Plain);
    }
    match (at(day_first), at(month_first)) {
        (Some(day_first), Some(month_first)) => Some(Written::Ambiguous { day_first, month_first }),
        (Some(time), None) => Some(Written::Decides(Order::DayFirst, time)),
        (None, time) => Some(Written::Decides(Order::MonthFirst, time?)),
    }
}

/// As `date` and `ctime` write it: `Sun Mar 14 15:09:00 UTC 2021`.
fn read_with_year_last(text: &str) -> Option<Instant> {
    let (rest, year) = text.trim().rsplit_once(' ').filter(|(_, year)| year.len() == 4)?;
    let mut cursor = Cursor(rest.as_bytes());
    cursor.word(&WEEKDAYS, 3);
    cursor.skip(b" ");
    let month = cursor.month_name()?;
    cursor.skip(b" ");
    let date =
        Date::new(year.parse().ok()?, month as i8, cursor.number()?.0.try_into().ok()?).ok()?;
    cursor.skip(b" ");
    // In `Mar 14 2021 1509`, the year comes before the clock.
    cursor.0.iter().take(3).find(|&&byte| byte == b':')?;
    let clock = cursor.clock()?;
    cursor.in_zone(date, Some(clock))
}

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| wanted(byte)).count());
        self.0 = rest;
        taken
    }

    fn skip(&mut self, bytes: &[u8]) -> &'a [u8] {
        self.take_while(|byte| bytes.contains(byte))
    }

    fn eat(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    /// A number and the count of its digits.
    fn number(&mut self) -> Option<(i32, usize)> {
        let digits = self.take_while(u8::is_ascii_digit);
        (1..=9).contains(&digits.len()).then(|| (value_of(digits), digits.len()))
    }

    /// Takes one of `words`, whole or cut to at least `least` letters, and gives its index.
    fn word(&mut self, words: &[&str], least: usize) -> Option<usize> {
        let mut ahead = *self;
        let word = ahead.take_while(u8::is_ascii_alphabetic);
        let is_meant = |known: &&str| {
            let start = known.as_bytes().get(..word.len());
            word.len() >= least.min(known.len())
                && start.is_some_and(|s| s.eq_ignore_ascii_case(word))
        };
        words.iter().position(is_meant).inspect(|_| *self = ahead)
    }

    fn month_name(&mut self) -> Option<i32> {
        self.word(&MONTHS, 3).map(|index| index as i32 + 1)
    }

    fn year(&mut self) -> Option<i32> {
        match self.number()? {
            (year, 4) => Some(year),
            (year, 2) => Some(year + if year < 69 { 2000 } else { 1900 }),
            _ => None,
        }
    }

    /// The date with the day first, and with the month first. They are equal if that is no issue.
    fn date(&mut self) -> Option<[Option<Date>; 2]> {
        const BETWEEN: &[u8] = b" -/.,";
        let date = |year: i32, month: i32, day: i32| {
            Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
        };
        if self.word(&WEEKDAYS, 3).is_some() {
            self.skip(b" ,.");
        }
        if let Some(month) = self.month_name() {
            self.skip(BETWEEN);
            let (day, _) = self.number()?;
            self.skip(BETWEEN);
            return Some([date(self.year()?, month, day); 2]);
        }
        let (first, digits) = self.number()?;
        if digits == 8 {
            return Some([date(first / 10_000, first / 100 % 100, first % 100); 2]);
        }
        let separator = self.skip(BETWEEN);
        let named = self.month_name();
        let second = named.or_else(|| Some(self.number()?.0))?;
        self.skip(BETWEEN);
        if digits == 4 {
            // A month alone, as in 2021-03, stands for its first day.
            let is_month = self.0.is_empty() && separator == b"-";
            return Some([date(first, second, if is_month { 1 } else { self.number()?.0 }); 2]);
        }
        let year = self.year()?;
        // Wherever dates have dots, the day comes first.
        if named.is_some() || separator.starts_with(b".") {
            return Some([date(year, second, first); 2]);
        }
        Some([date(year, second, first), date(year, first, second)])
    }

    /// The instant of the `clock` on `date`, in the zone that the rest of the text gives.
    fn in_zone(mut self, date: Date, clock: Option<i128>) -> Option<Instant> {
        let since_midnight = clock.unwrap_or(0);
        let local = || {
            date.at(0, 0, 0, 0)
                .checked_add(jiff::SignedDuration::from_nanos(since_midnight as i64))
                .ok()
        };
        self.skip(b" ");
        // A zone of the database, such as `Etc/GMT+5`, takes all the rest, and may be in brackets.
        let name = match self.0 {
            [b'[', name @ .., b']'] | name @ [b'A'..=b'Z', ..]
                if name.iter().find(|it| !it.is_ascii_alphabetic()) == Some(&b'/') =>
            {
                self.0 = &[];
                name
            }
            _ => self.take_while(u8::is_ascii_alphabetic),
        };
        let name = str::from_utf8(name).ok()?;
        let mut offset = if name.is_empty() { Offset::UTC } else { zones::offset(name, local()?)? };
        if let Some(sign) = self.eat(b"+-") {
            (clock.is_some() && offset == Offset::UTC).then_some(())?;
            let (hours, minutes) = match self.number()? {
                (both, 4) => (both / 100, both % 100),
                (hours, 1 | 2) if self.eat(b":").is_some() => (hours, self.number()?.0),
                (hours, 1 | 2) => (hours, 0),
                _ => return None,
            };
            let size = (minutes < 60).then(|| hours * 3600 + minutes * 60)?;
            offset = Offset::from_seconds(if sign == b'-' { -size } else { size }).ok()?;
            // A name after the offset adds nothing, as in `+0100 CET` or `+01:00[Europe/Paris]`.
            self.skip(b" ");
            match self.0 {
                [b'[', .., b']'] | [b'(', .., b')'] => self.0 = &[],
                _ => drop(self.take_while(u8::is_ascii_uppercase)),
            }
        }
        let has_ended = self.0.is_empty() || name == "Z" && matches!(self.0, [b'[', .., b']']);
        has_ended.then(|| instant(date.at(0, 0, 0, 0), offset) + since_midnight)
    }

    /// The nanoseconds since midnight.
    fn clock(&mut self) -> Option<i128> {
        let (first, digits) = self.number()?;
        let mut next = || match self.eat(b":") {
            Some(_) => self.number().map(|(number, _)| Some(number)),
            None => Some(None),
        };
        let (mut hour, minute, second) = match digits {
            1 | 2 => (first, next()?.unwrap_or(0), next()?),
            4 => (first / 100, first % 100, None),
            6 => (first / 10_000, first / 100 % 100, Some(first % 100)),
            _ => return None,
        };
        let mut nanosecond = 0;
        if second.is_some() && self.eat(b".,").is_some() {
            let digits = self.take_while(u8::is_ascii_digit);
            let digits = &digits[..digits.len().min(9)];
            nanosecond = value_of(digits) * 10i32.pow(9 - digits.len() as u32);
        }
        self.skip(" \u{202f}".as_bytes());
        if let Some(half) = self.word(&["am", "pm"], 2) {
            hour = (hour <= 12).then_some(hour % 12 + 12 * half as i32)?;
        }
        // A leap second counts as the one before it.
        let second = second.map_or(0, |second| if second == 60 { 59 } else { second });
        let most_hours = if digits <= 2 { MOST_HOURS } else { 47 };
        (hour <= most_hours && minute < 60 && second < 60).then(|| {
            i128::from(hour * 3600 + minute * 60 + second) * SECOND + i128::from(nanosecond)
        })
    }
}

fn value_of(digits: &[u8]) -> i32 {
    digits.iter().fold(0, |value, digit| value * 10 + i32::from(digit - b'0'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Time;

    #[test]
    fn reads_common_spellings() {
        for text in [
            "2021-03-14T15:09:00Z",
            "2021-03-14 15:09",
            "2021/3/14 15:09:00.000 UTC",
            "2021-03-14T20:39:00+05:30",
            "2021-03-14 10:09:00 -0500",
            "20210314T150900Z",
            "14.03.2021 15:09",
            "14/03/21 15:09",
            "3/14/2021 3:09:00 PM",
            "14-Mar-2021 15:09",
            "March 14, 2021 3:09 pm",
            "Sun, 14 Mar 2021 15:09:00 GMT",
        ] {
            assert_eq!(text.parse::<Time>().unwrap().to_string(), "2021-03-14T15:09:00Z", "{text}");
        }
    }

    #[test]
    fn guesses_nothing() {
        assert!(matches!(read("03/04/2021"), Some(Written::Ambiguous { .. })));
        assert!(matches!(read("04/04/2021"), Some(Written::Plain(_))));
        for text in ["2021-02-30", "13/13/2021", "2021-03-14 15:61", "2021-03-14 15:09 IST", "soon"]
        {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
