use std::fmt;
use std::str::FromStr;

use crate::{Decimal, Error, Result};

/// Each unit's name, and its metres as a mantissa and an exponent. `m` comes last since it ends
/// `km`.
const UNITS: [(&str, i128, i32); 4] =
    [("km", 1, 3), ("mi", 1_609_344, -3), ("ft", 3048, -4), ("m", 1, 0)];

/// A size, either in the coordinates' own units or as a distance on the globe.
///
/// A number converts to the former. Text may have a unit: `m`, `km`, `mi` or `ft`.
///
/// ```
/// use maxrs::Length;
///
/// assert_eq!("0.2km".parse::<Length>()?, Length::meters(200.0));
/// assert_eq!("200".parse::<Length>()?, Length::from(200.0));
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Length {
    pub(crate) value: Decimal,
    pub(crate) in_meters: bool,
}

impl Length {
    /// A distance on the globe. It says that x and y are longitude and latitude.
    pub fn meters(meters: f64) -> Self {
        Self { in_meters: true, ..meters.into() }
    }
}

impl From<f64> for Length {
    /// What is not finite becomes zero, which no window accepts.
    fn from(value: f64) -> Self {
        Self { value: Decimal::from_f64(value).unwrap_or_default(), in_meters: false }
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let with_unit = UNITS.iter().find_map(|&(name, mantissa, exponent)| {
            Some((lower.strip_suffix(name)?, Decimal::new(mantissa, exponent)))
        });
        let (number, factor) = with_unit.unwrap_or((&lower, Decimal::from(1)));
        let number: Decimal = number.parse().map_err(|_| {
            Error::usage(format!("{text:?} is not a size")).with_hint(
                "write a number, with m, km, mi or ft after it for longitude and latitude",
            )
        })?;
        Ok(Self { value: number.times(factor), in_meters: with_unit.is_some() })
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.value, if self.in_meters { "m" } else { "" })
    }
}
