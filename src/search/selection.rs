//! Which windows are wanted.

/// The windows that a query reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    /// The greedy top k: each is the best once the points of the earlier ones are gone.
    Top(usize),
    /// The top k of Amagata and Hara, for streams.
    Overlapping(usize),
    /// Every max-region.
    All,
}

impl Selection {
    /// The most results, unless they are all ties.
    pub fn count(self) -> Option<usize> {
        match self {
            Self::Top(k) | Self::Overlapping(k) => Some(k),
            Self::All => None,
        }
    }
}
