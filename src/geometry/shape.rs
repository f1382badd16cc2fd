//! What the search needs to know of a window.

use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;

/// From how many anchors of a cell a point is covered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Never,
    /// From some, or it is not known.
    Sometimes,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    X,
    Y,
}

/// A window of one size. An *anchor* is a lattice position at which it can be placed.
///
/// A shape may look at only some anchors, its *candidates*, provided that one of those is a best.
pub(crate) trait Shape: Clone + Send + Sync + 'static {
    /// Whether a point's reach is one box, of the same size for every point.
    const IS_PLANAR: bool;

    /// What is worked out once for a cell, in order to relate many points to it.
    type Predicate: Send + Sync;

    /// A cell with all the candidates, given the bounding box of the points.
    fn anchors(&self, extent: &Envelope) -> Envelope;

    /// Gives `each` disjoint boxes that together hold every anchor that covers (`x`, `y`).
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope));

    /// This shape for the anchors of `cell` alone, where that makes its reach tighter.
    fn confined_to(&self, _cell: &Envelope) -> Self {
        self.clone()
    }

    /// The reach of the point (0, 0), if that box, moved along, holds the reach into `cell` of
    /// every other point, and is not much too large.
    fn common_reach(&self, cell: &Envelope) -> Option<Envelope>;

    /// A box that holds every point that is covered from some anchor in `cell`.
    fn surroundings(&self, cell: &Envelope) -> Envelope;

    /// The window's width and height around `cell`, roughly.
    fn size(&self, cell: &Envelope) -> [f64; 2];

    /// A predicate for `cell`. For a cell of one position it must never say `Sometimes`.
    fn prepare(&self, cell: &Envelope) -> Self::Predicate;

    fn relation(&self, predicate: &Self::Predicate, point: &LatticePoint) -> Relation;

    /// A test of whether the window at the anchor (`x`, `y`) covers a point.
    fn covering(&self, x: i64, y: i64) -> impl Fn(&LatticePoint) -> bool + Send + Sync + use<Self> {
        let (shape, cell) = (self.clone(), Envelope::at(x, y));
        let (near, predicate) = (self.surroundings(&cell), self.prepare(&cell));
        move |point| {
            near.contains(point.x, point.y) && shape.relation(&predicate, point) == Relation::Always
        }
    }
}
