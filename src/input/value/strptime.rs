//! Times in a format that the user gives.

use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

use super::dates::{DAY, Instant, instant};
use super::zones;
use crate::Decimal;

/// The formats of plain numbers: each one's name, the nanoseconds in its unit, and its number for
/// the start of 1970.
const COUNTS: [(&str, i64, i64); 5] = [
    ("excel", DAY as i64, 25_569),
    ("unix-s", 1_000_000_000, 0),
    ("unix-ms", 1_000_000, 0),
    ("unix-us", 1000, 0),
    ("unix-ns", 1, 0),
];

/// Whether `format` is one of numbers, such as `excel`, and not one of `strptime`.
pub(in crate::input) fn is_count(format: &str) -> bool {
    COUNTS.iter().any(|(name, ..)| name.eq_ignore_ascii_case(format))
}

/// The time that `number` stands for in such a format.
pub(in crate::input) fn count(number: Decimal, format: &str) -> Result<Instant, String> {
    let found = COUNTS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(format));
    let &(name, unit, epoch) = found.ok_or("the format is not one of numbers")?;
    // A spreadsheet's fraction of a day is only good to the millisecond.
    let exact = number.minus(epoch.into()).times(unit.into());
    let nanoseconds = exact.rounded(if name == "excel" { 6 } else { 0 });
    let power = 10i128.checked_pow(nanoseconds.exponent() as u32);
    let instant = power.and_then(|power| nanoseconds.mantissa().checked_mul(power));
    let years = instant_in_utc(DateTime::ZERO)..=instant_in_utc(DateTime::MAX);
    instant
        .filter(|it| years.contains(it))
        .ok_or_else(|| "it lies outside the years 0 to 9999".into())
}

fn instant_in_utc(moment: DateTime) -> Instant {
    instant(moment, Offset::UTC)
}

/// Reads `text` by `format`. A lacking month or day is the first, and a lacking date lies in 1970.
pub(in crate::input) fn read(text: &str, format: &str) -> Result<Instant, String> {
    let text = text.trim();
    if is_count(format) {
        return count(text.parse().map_err(|_| "it is not a number")?, format);
    }
    let (mut parts, zone) = match parse(text, format) {
        Ok(parsed) => parsed,
        Err(cause) => return read_past_midnight(text, format).ok_or(cause),
    };
    if let Some(timestamp) = parts.timestamp() {
        return Ok(timestamp.as_nanosecond());
    }
    let has_clock = parts.hour().is_some() || parts.minute().is_some() || parts.second().is_some();
    let clock = if has_clock {
        parts.to_time().map_err(|cause| cause.to_string())?
    } else {
        Default::default()
    };
    let local = date_of(&mut parts)?.to_datetime(clock);
    let named = zone.or(parts.iana_time_zone()).map(|name| {
        zones::offset(name, local).ok_or_else(|| format!("{name} names no one time zone"))
    });
    Ok(instant(local, parts.offset().map(Ok).or(named).transpose()?.unwrap_or(Offset::UTC)))
}

/// Reads a timetable's clock, such as 25:10, which `%H` refuses.
fn read_past_midnight(text: &str, format: &str) -> Option<Instant> {
    ["%H:", "%T", "%R"].iter().find(|it| format.contains(**it))?;
    let (before, after) = text.split_once(':')?;
    let (date, hour) = before.split_at_checked(before.len().checked_sub(2)?)?;
    let hour = hour.parse::<u8>().ok().filter(|&hour| hour >= 24)?;
    let time = read(&format!("{date}{:02}:{after}", hour % 24), format).ok()?;
    Some(time + i128::from(hour / 24) * DAY)
}

/// The parts of `text`, and its zone's name. `%z` and `%Z` both take a name or any offset.
fn parse<'a>(text: &'a str, format: &str) -> Result<(BrokenDownTime, Option<&'a str>), String> {
    let by = |format: &str| BrokenDownTime::parse(format, text).map_err(|cause| cause.to_string());
    let Some((before, after)) = ["%z", "%Z", "%:z"].iter().find_map(|it| format.split_once(it))
    else {
        return Ok((by(format)?, None));
    };
    let with = |zone: &str| by(&[before, zone, after].concat());
    let by_offset =
        with("%z").or_else(|cause| with("%:z").or_else(|_| with("%:::z")).or(Err(cause)));
    by_offset.map(|parts| (parts, None)).or_else(|cause| {
        let words = text.split(|it: char| !it.is_ascii_alphabetic() && it != '/' && it != '_');
        let mut names = words.rev().filter(|word| word.starts_with(char::is_alphabetic));
        names.find_map(|name| Some((with(name).ok()?, Some(name)))).ok_or(cause)
    })
}

fn date_of(parts: &mut BrokenDownTime) -> Result<Date, String> {
    let has_week =
        parts.iso_week().or(parts.sunday_based_week()).or(parts.monday_based_week()).is_some();
    let has_no_day = parts.day().is_none() && parts.day_of_year().is_none() && !has_week;
    let date = match (parts.year(), parts.month(), parts.day_of_year()) {
        (None, None, None) if has_no_day && parts.weekday().is_none() => Date::new(1970, 1, 1),
        (None, None, Some(day)) => {
            Date::constant(1969, 12, 31).checked_add(jiff::Span::new().days(day))
        }
        (None, ..) if parts.iso_week_year().is_none() => {
            return Err("the format has no year".into());
        }
        (Some(year), month, _) if has_no_day => Date::new(year, month.unwrap_or(1), 1),
        _ => {
            // A weekday beside a whole date adds nothing.
            if !has_week {
                parts.set_weekday(None);
            }
            parts.to_date()
        }
    };
    date.map_err(|cause| cause.to_string())
}
