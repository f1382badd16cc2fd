//! The planar rectangle as a shape.

use super::envelope::Envelope;
use super::point::LatticePoint;
use super::shape::{Relation, Shape};

/// The longest side of a window, in steps. Sums of a coordinate and a few sides cannot overflow.
pub(crate) const MOST_SPAN: i64 = 1 << 60;

/// A rectangle as the number of lattice columns and rows that it covers, which settles the
/// boundary rule once and for all.
///
/// A rectangle is placed by its *anchor*, the last column and row that it covers. The lowest
/// anchor of a max-region is then the greatest x and y among the points covered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub width: i64,
    pub height: i64,
}

impl Span {
    /// The bounding box of the points that every anchor in `anchors`, and no other, covers.
    pub fn extent_of_region(&self, anchors: &Envelope) -> Envelope {
        let Envelope { x0, y0, .. } = self.covered_from(anchors.x1, anchors.y1);
        Envelope { x0, y0, x1: anchors.x0, y1: anchors.y0 }
    }

    /// The positions covered from the anchor (`x`, `y`).
    #[inline]
    pub fn covered_from(&self, x: i64, y: i64) -> Envelope {
        Envelope { x0: x - (self.width - 1), x1: x, y0: y - (self.height - 1), y1: y }
    }

    /// The anchors that cover the position (`x`, `y`).
    #[inline]
    pub fn anchors_of(&self, x: i64, y: i64) -> Envelope {
        Envelope { x0: x, x1: x + (self.width - 1), y0: y, y1: y + (self.height - 1) }
    }
}

/// The positions that some anchor of a cell covers, and those that all do.
pub(crate) struct Predicate {
    some: Envelope,
    all: Envelope,
}

impl Shape for Span {
    const IS_PLANAR: bool = true;
    type Predicate = Predicate;

    fn anchors(&self, extent: &Envelope) -> Envelope {
        *extent
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, mut each: impl FnMut(Envelope)) {
        each(self.anchors_of(x, y));
    }

    fn common_reach(&self, _: &Envelope) -> Option<Envelope> {
        Some(self.anchors_of(0, 0))
    }

    fn surroundings(&self, cell: &Envelope) -> Envelope {
        self.covered_from(cell.x0, cell.y0).union(cell)
    }

    fn size(&self, _: &Envelope) -> [f64; 2] {
        [self.width as f64, self.height as f64]
    }

    fn prepare(&self, cell: &Envelope) -> Predicate {
        Predicate { some: self.surroundings(cell), all: self.extent_of_region(cell) }
    }

    #[inline]
    fn relation(&self, predicate: &Predicate, point: &LatticePoint) -> Relation {
        match (predicate.some.contains(point.x, point.y), predicate.all.contains(point.x, point.y))
        {
            (false, _) => Relation::Never,
            (true, false) => Relation::Sometimes,
            (true, true) => Relation::Always,
        }
    }
}
