//! An axis: its range, and round values to mark on it.

use jiff::Timestamp;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
const YEAR: f64 = 365.2425 * DAY;
const CLOCK_STEPS: [(f64, &[f64]); 4] = [
    (1.0, &[1.0, 2.0, 5.0, 15.0, 30.0]),
    (MINUTE, &[1.0, 2.0, 5.0, 10.0, 15.0, 30.0]),
    (HOUR, &[1.0, 2.0, 3.0, 6.0, 12.0]),
    (DAY, &[1.0, 2.0, 7.0, 14.0, 30.0, 60.0, 120.0]),
];

/// Gives about so many values within a range, each with its text.
type Ticks = Box<dyn Fn([f64; 2], f64) -> Vec<(f64, String)>>;

pub struct Axis {
    pub(super) label: String,
    pub(super) range: [f64; 2],
    ticks: Ticks,
}

impl Axis {
    pub fn numbers(label: &str, range: [f64; 2]) -> Self {
        Self::with_ticks(label, range, |range, count| number_ticks(range, count, |value| value))
    }

    /// From zero to a little over `most`.
    pub fn from_zero(label: &str, most: f64) -> Self {
        Self::numbers(label, [0.0, if most > 0.0 { most * 1.06 } else { 1.0 }])
    }

    /// Unix seconds, shown as dates and times in UTC.
    pub fn time(label: &str, range: [f64; 2]) -> Self {
        Self::with_ticks(label, range, |range, count| {
            time_ticks(range, count * 0.7).unwrap_or_else(|| number_ticks(range, count, |it| it))
        })
    }

    pub fn with_ticks(
        label: &str,
        range: [f64; 2],
        ticks: impl Fn([f64; 2], f64) -> Vec<(f64, String)> + 'static,
    ) -> Self {
        Self { label: label.to_owned(), range: drawable(range), ticks: Box::new(ticks) }
    }

    pub(super) fn ticks(&self, count: f32) -> Vec<(f64, String)> {
        let mut ticks = (self.ticks)(self.range, count.max(2.0).into());
        ticks.retain(|(value, _)| (self.range[0]..=self.range[1]).contains(value));
        ticks
    }

    /// Where `value` lies, from 0 at the start to 1 at the end.
    pub(super) fn part(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }
}

/// `range`, widened if it is empty or too narrow for an `f64` to divide.
pub(super) fn drawable([low, high]: [f64; 2]) -> [f64; 2] {
    if !(low <= high && (high - low).is_finite()) {
        return [0.0, 1.0];
    }
    let least = if low == high { (low.abs() * 1e-9).max(1.0) } else { low.abs() * 1e-13 };
    if high - low > least { [low, high] } else { [low - least, high + least] }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let power = 10f64.powi(least.log10().floor() as i32);
    [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0) * power
}

fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step).ceil();
    (0..50).map(move |index| (first + f64::from(index)) * step).filter(move |&value| value <= high)
}

/// `shown` gives the number to print for a value.
pub(super) fn number_ticks(
    range: [f64; 2],
    count: f64,
    shown: impl Fn(f64) -> f64,
) -> Vec<(f64, String)> {
    let step = round_step((range[1] - range[0]) / count);
    multiples(range, step).map(|value| (value, number(shown(value), step))).collect()
}

/// `value`, down to the first digit of `step`.
pub(super) fn number(value: f64, step: f64) -> String {
    let magnitude = |value: f64| (value.abs().log10() + 1e-9).floor().max(-400.0) as i32;
    let (last, first) = (magnitude(step), magnitude(value));
    if first < last {
        "0".to_owned()
    } else if last >= 7 || first <= -5 {
        format!("{value:.*e}", (first - last).min(16) as usize)
    } else {
        format!("{value:.*}", (-last).clamp(0, 20) as usize)
    }
}

fn time_ticks(range: [f64; 2], count: f64) -> Option<Vec<(f64, String)>> {
    let least = (range[1] - range[0]) / count;
    let steps = CLOCK_STEPS.iter().flat_map(|(unit, counts)| counts.iter().map(move |n| n * unit));
    let Some(step) = steps.into_iter().find(|&step| step >= least) else {
        let years = range.map(|seconds| 1970.0 + seconds / YEAR);
        let ticks = multiples(years, round_step((least / YEAR).max(1.0)));
        return Some(ticks.map(|year| ((year - 1970.0) * YEAR, year.to_string())).collect());
    };
    let clock = if step < MINUTE { "%H:%M:%S" } else { "%H:%M" };
    let mut day = String::new();
    let tick = |seconds: f64| {
        let time = Timestamp::from_second(seconds as i64).ok()?;
        let previous = std::mem::replace(&mut day, time.strftime("%F").to_string());
        let text = match time.strftime(clock) {
            _ if step >= DAY => day.clone(),
            clock if previous == day => clock.to_string(),
            clock => format!("{day} {clock}"),
        };
        Some((seconds, text))
    };
    multiples(range, step).map(tick).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: Axis) -> Vec<String> {
        axis.ticks(4.0).into_iter().map(|(_, text)| text).collect()
    }

    #[test]
    fn ticks_are_round_and_differ() {
        assert_eq!(texts(Axis::numbers("", [-0.11, 0.25])), ["-0.1", "0", "0.1", "0.2"]);
        assert_eq!(texts(Axis::numbers("", [1e-9, 35e-9])), ["1e-8", "2e-8", "3e-8"]);
        assert_eq!(texts(Axis::numbers("", [7.0, 7.0])), ["6.0", "6.5", "7.0", "7.5", "8.0"]);
        assert_eq!(texts(Axis::time("", [10.0, 4000.0])), ["1970-01-01 00:30", "01:00"]);
        assert_eq!(texts(Axis::time("", [-1e8, 1e9])), ["1980", "2000"]);
    }
}
