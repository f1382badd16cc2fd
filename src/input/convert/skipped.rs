use std::ops::AddAssign;

use crate::base::message::message;
use crate::{Decimal, Message, Setting};

/// The rows left out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skipped {
    pub missing: u64,
    pub invalid: u64,
    /// The rows that the filter left out. They do not count as skipped.
    pub filtered: u64,
    /// The weight of the missing and invalid rows, as far as it can be read.
    pub weight: Decimal,
    /// Whether that is more than a count of rows.
    pub has_weights: bool,
}

impl Skipped {
    pub fn total(&self) -> u64 {
        self.missing + self.invalid
    }

    pub fn add_weight(&mut self, weight: f64, is_given: bool) {
        self.weight = self.weight.plus(Decimal::from_f64(weight).unwrap_or_default());
        self.has_weights |= is_given;
    }

    /// `what` names the values that may be missing. `leaves_nothing` says that all rows are read,
    /// and none was usable.
    pub fn warning(&self, what: &str, leaves_nothing: bool) -> Option<Message> {
        let rows = |count: u64| if count == 1 { "row" } else { "rows" };
        let Self { missing, invalid, filtered, weight, has_weights } = *self;
        if self.total() == 0 {
            return (leaves_nothing && filtered > 0)
                .then(|| message!("no row meets {}", Setting::Where));
        }
        let parts = [
            (missing > 0).then(|| format!("{missing} {} with a missing {what}", rows(missing))),
            (invalid > 0).then(|| format!("{invalid} invalid {}", rows(invalid))),
        ];
        let mut text =
            format!("skipped {}", parts.into_iter().flatten().collect::<Vec<_>>().join(", and "));
        if has_weights && weight > Decimal::ZERO {
            text += &format!("; the skipped weight is {weight}");
        }
        Some(match (leaves_nothing, filtered) {
            (false, _) => text.into(),
            (true, 0) => message!("{text}; that is every row, so there are no points"),
            (true, _) => message!("{text}; that is every row that meets {}", Setting::Where),
        })
    }
}

impl AddAssign for Skipped {
    fn add_assign(&mut self, other: Self) {
        self.missing += other.missing;
        self.invalid += other.invalid;
        self.filtered += other.filtered;
        self.weight = self.weight.plus(other.weight);
        self.has_weights |= other.has_weights;
    }
}

impl std::iter::Sum for Skipped {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all += part);
        all
    }
}
