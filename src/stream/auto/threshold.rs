//! What a window must beat to be worth a look.

use crate::geometry::point::Peak;
use crate::stream::engine::Task;

/// A [rank](Peak::rank). Of two thresholds, the lesser admits fewer windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Threshold((i64, i64, i64));

impl Threshold {
    /// Admits all that is heavier than `weight`.
    pub fn above(weight: i64) -> Self {
        Self((-weight, i64::MIN, i64::MIN))
    }

    /// This threshold, once `best` is known. An exact search goes on to the first of all ties.
    pub fn raised_by(self, best: Peak, task: &Task) -> Self {
        let exact = task.epsilon == 0.0;
        self.min(if exact { Self(best.rank()) } else { Self::above(task.tolerated(best.weight)) })
    }

    pub fn admits(self, peak: Peak) -> bool {
        peak.rank() < self.0
    }

    /// The least weight that can be admitted.
    pub fn floor(self) -> i64 {
        let (negated, y, _) = self.0;
        i64::from(y == i64::MIN) - negated
    }
}
