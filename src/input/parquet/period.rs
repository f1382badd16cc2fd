//! The periods of pandas, which are stored as ordinals. A period stands for its start.

use jiff::ToSpan;
use jiff::civil::date;

use crate::input::{Cell, Time};

const DAY: i64 = 86_400_000_000_000;
const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

/// Period number n starts `first + n * length` of a unit after the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Period {
    Months { length: i8, first: i8 },
    Days { length: i8, first: i8 },
    BusinessDays,
    Nanoseconds { length: i64 },
}

impl Period {
    /// From the parameters of the Arrow type, such as `{"freq": "Q-DEC"}`.
    pub fn described_by(parameters: &str) -> Option<Self> {
        #[derive(serde::Deserialize)]
        struct Parameters<'a> {
            freq: &'a str,
        }
        let Parameters { freq } = serde_json::from_str(parameters).ok()?;
        // A multiple, as in `15min`, does not change what the ordinal counts.
        let freq = freq.trim_start_matches(|character: char| character.is_ascii_digit());
        let (unit, last) = freq.split_once('-').unzip();
        let index = |names: &[&str], default| {
            names.iter().position(|&name| name == last.unwrap_or(default)).map(|at| at as i8)
        };
        let months = |length| Some(Self::Months { length, first: index(&MONTHS, "DEC")? - 11 });
        let nanoseconds = |length| Some(Self::Nanoseconds { length });
        match unit.unwrap_or(freq) {
            "Y" | "A" | "YE" => months(12),
            "Q" | "QE" => months(3),
            "M" | "ME" => months(1),
            "W" => Some(Self::Days { length: 7, first: index(&WEEKDAYS, "SUN")? - 10 }),
            "D" => Some(Self::Days { length: 1, first: 0 }),
            "B" => Some(Self::BusinessDays),
            "h" | "H" => nanoseconds(DAY / 24),
            "min" | "T" => nanoseconds(DAY / 24 / 60),
            "s" | "S" => nanoseconds(1_000_000_000),
            "ms" | "L" => nanoseconds(1_000_000),
            "us" | "U" => nanoseconds(1000),
            "ns" | "N" => nanoseconds(1),
            _ => None,
        }
    }

    pub fn start(self, ordinal: i64) -> Cell<'static> {
        let number = i128::from(ordinal);
        let units = |length: i8, first: i8| number * i128::from(length) + i128::from(first);
        let days = match self {
            // pandas stores this for "not a time".
            _ if ordinal == i64::MIN => return Cell::Missing,
            Self::Nanoseconds { length } => {
                return Cell::Time(Time::from_nanoseconds(number * i128::from(length)));
            }
            Self::Days { length, first } => units(length, first),
            // 1970 began on a Thursday, three days after a Monday.
            Self::BusinessDays => (number + 3).div_euclid(5) * 7 + (number + 3).rem_euclid(5) - 3,
            Self::Months { length, first } => {
                // The calendar repeats after 400 years.
                let (months, epoch) = (units(length, first), date(1970, 1, 1));
                let within = epoch + (months.rem_euclid(4800) as i32).months() - epoch;
                months.div_euclid(4800) * 146_097 + i128::from(within.get_days())
            }
        };
        Cell::Date(Time::from_nanoseconds(days * i128::from(DAY)))
    }
}
