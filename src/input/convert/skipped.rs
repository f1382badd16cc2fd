use std::ops::AddAssign;

/// The rows left out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skipped {
    pub missing: u64,
    pub invalid: u64,
}

impl Skipped {
    pub fn total(&self) -> u64 {
        self.missing + self.invalid
    }

    /// `what` names the values that may be missing.
    pub fn warning(&self, what: &str) -> Option<String> {
        let rows = |count: u64| if count == 1 { "row" } else { "rows" };
        let Self { missing, invalid } = *self;
        let parts = [
            (missing > 0).then(|| format!("{missing} {} with a missing {what}", rows(missing))),
            (invalid > 0).then(|| format!("{invalid} invalid {}", rows(invalid))),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        (!parts.is_empty()).then(|| format!("skipped {}", parts.join(", and ")))
    }
}

impl AddAssign for Skipped {
    fn add_assign(&mut self, other: Self) {
        self.missing += other.missing;
        self.invalid += other.invalid;
    }
}

impl std::iter::Sum for Skipped {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all += part);
        all
    }
}
