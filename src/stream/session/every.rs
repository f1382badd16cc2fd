//! When a session answers.

use std::str::FromStr;

use crate::input::Duration;
use crate::{Error, Result};

/// The rows of a [`Feed`](super::Feed) between two answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Every {
    /// Each row is applied alone. A front end shows only the answers that change.
    #[default]
    Change,
    /// A batch ends when the stream's count of rows is a multiple of this. With zero, none ends.
    Rows(u64),
    /// A batch ends before the row that takes the stream's greatest time into a later period.
    /// Periods start at the multiples of this duration, counted from 1970 or from zero.
    Period(Duration),
}

/// Reads a number of rows, or a duration with a unit.
impl FromStr for Every {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().parse() {
            Ok(0) => Err(Error::usage("a batch must have at least 1 row")),
            Ok(rows) => Ok(Self::Rows(rows)),
            Err(_) if text.trim().ends_with(char::is_alphabetic) => text.parse().map(Self::Period),
            Err(_) => Err(Error::usage(format!("{text:?} is no number of rows and no duration"))
                .with_hint("write a whole number of rows, or a duration such as 90s or 15min")),
        }
    }
}
