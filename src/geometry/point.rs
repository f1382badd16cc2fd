//! Points on the integer lattice, which are all that the solvers know of the data, and their sums.

use bytemuck::{Pod, Zeroable};

use super::envelope::Envelope;

/// A point in lattice steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LatticePoint {
    pub x: i64,
    pub y: i64,
    pub weight: i64,
    /// Bit `i` says that the point has the class of requirement `i`.
    pub classes: u64,
}

/// A position for the window, and the weight that it covers there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Peak {
    pub weight: i64,
    pub x: i64,
    pub y: i64,
}

impl Peak {
    /// Sorts the better peak first: the heavier, then the lower, then the further left.
    #[inline]
    pub fn rank(&self) -> (i64, i64, i64) {
        (-self.weight, self.y, self.x)
    }
}

/// What a set of points amounts to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cover {
    pub weight: i64,
    pub count: u64,
    /// The bounding box of the points that have weight.
    pub extent: Envelope,
    /// The weight of each required class.
    pub class_weights: Vec<i64>,
}

impl Cover {
    pub fn new(classes: usize) -> Self {
        Self { weight: 0, count: 0, extent: Envelope::EMPTY, class_weights: vec![0; classes] }
    }

    #[inline]
    pub fn add(&mut self, point: &LatticePoint) {
        self.count += 1;
        if point.weight > 0 {
            self.weight += point.weight;
            self.extent = self.extent.union(&Envelope::at(point.x, point.y));
            for (class, weight) in self.class_weights.iter_mut().enumerate() {
                *weight += point.weight * (point.classes >> class & 1) as i64;
            }
        }
    }

    /// What other points must add to meet `needs`.
    pub fn still_needed(&self, needs: &[i64]) -> Vec<i64> {
        needs.iter().zip(&self.class_weights).map(|(need, has)| need - has).collect()
    }

    pub fn merge(&mut self, other: &Self) {
        self.weight += other.weight;
        self.count += other.count;
        self.extent = self.extent.union(&other.extent);
        for (sum, weight) in self.class_weights.iter_mut().zip(&other.class_weights) {
            *sum += weight;
        }
    }
}
