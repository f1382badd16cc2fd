//! Requirements on the number of points of a class.
//!
//! Inside an engine, the "weight" of a counted class is its number of points. A point without
//! weight then matters too, if it has such a class.

use crate::base::vector::set_bits;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint};

/// The classes that are required by number, as bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counted(pub u64);

impl Counted {
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn has(self, class: usize) -> bool {
        self.0 >> class & 1 == 1
    }

    /// Whether `point` has a class that is counted.
    #[inline]
    pub fn includes(self, point: &LatticePoint) -> bool {
        point.classes & self.0 != 0
    }

    /// Whether `point` can change what a window is worth.
    #[inline]
    pub fn matters(self, point: &LatticePoint) -> bool {
        point.weight > 0 || self.includes(point)
    }

    /// Each class of `point`, with what the point adds to it.
    #[inline]
    pub fn amounts(self, point: &LatticePoint) -> impl Iterator<Item = (usize, i64)> + use<> {
        let weight = point.weight;
        set_bits(point.classes).map(move |class| (class, if self.has(class) { 1 } else { weight }))
    }

    /// Adds `point` to `cover`.
    #[inline]
    pub fn add(self, cover: &mut Cover, point: &LatticePoint) {
        cover.add(point);
        for class in set_bits(point.classes & self.0) {
            cover.class_weights[class] += 1 - point.weight;
            cover.extent = cover.extent.union(&Envelope::at(point.x, point.y));
        }
    }
}
