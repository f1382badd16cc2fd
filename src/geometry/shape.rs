//! What the search needs to know of a window.

use crate::geometry::envelope::Cell;
use crate::geometry::point::Site;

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
    type Judge: Send + Sync;

    /// A cell with all the candidates, given the bounding box of the points.
    fn anchors(&self, extent: &Cell) -> Cell;

    /// Gives `each` disjoint boxes that together hold every anchor that covers (`x`, `y`).
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Cell));

    /// This shape for the anchors of `cell` alone, where that makes its reach tighter.
    fn confined_to(&self, _cell: &Cell) -> Self {
        self.clone()
    }

    /// The reach of the point (0, 0), if that box, moved along, holds the reach into `cell` of
    /// every other point, and is not much too large.
    fn common_reach(&self, cell: &Cell) -> Option<Cell>;

    /// A box that holds every point that is covered from some anchor in `cell`.
    fn surroundings(&self, cell: &Cell) -> Cell;

    /// The window's width and height around `cell`, roughly.
    fn size(&self, cell: &Cell) -> [f64; 2];

    /// A judge for `cell`. For a cell of one position it must never say `Sometimes`.
    fn judge(&self, cell: &Cell) -> Self::Judge;

    fn relation(&self, judge: &Self::Judge, site: &Site) -> Relation;

    /// A test of whether the window at the anchor (`x`, `y`) covers a site.
    fn covering(&self, x: i64, y: i64) -> impl Fn(&Site) -> bool + Send + Sync + use<Self> {
        let (shape, cell) = (self.clone(), Cell::at(x, y));
        let (near, judge) = (self.surroundings(&cell), self.judge(&cell));
        move |site| {
            near.contains(site.x, site.y) && shape.relation(&judge, site) == Relation::Always
        }
    }
}
