//! What a set of covered points is worth.

use crate::Requirement;
use crate::geometry::lattice::Lattice;

/// The worth of a covered set, on the lattice of weights. It never falls as the set grows, and it
/// is at most the set's plain sum, so bounds on that sum serve every score.
#[derive(Clone, Debug, Default)]
pub(crate) struct Score {
    /// The least weight of each required class. A set that has less is worth nothing.
    pub needs: Vec<i64>,
}

impl Score {
    /// The plain sum.
    pub const SUM: &Self = &Self { needs: Vec::new() };

    /// The sum of the sets that meet `requirements`.
    pub fn requiring(requirements: &[Requirement], weights: &Lattice) -> Self {
        Self { needs: requirements.iter().map(|requirement| requirement.need(weights)).collect() }
    }
}
