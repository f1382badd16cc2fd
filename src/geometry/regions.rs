//! A shape seen from its points: each becomes the *region* of the anchors that cover it.
//!
//! The regions cut the anchors into pieces in which the covered set is the same. A search for any
//! score can then divide a cell until few edges cross it, and try the few anchors that are left.

use super::envelope::Envelope;
use super::shape::{Relation, Shape};
use super::surface::Vector;

/// Says whether an anchor that is being tried lies in a region.
pub(crate) type Holds<'a, R> = &'a dyn Fn(&R) -> bool;

pub(crate) trait Regions: Shape {
    /// What the regions near one cell are worked out in.
    type Frame: Copy + Send + Sync;
    type Region: Copy + PartialEq + Send + Sync;
    /// What is worked out once for a cell, in order to relate many regions to it.
    type Probe;

    fn frame(&self, cell: &Envelope) -> Self::Frame;

    /// The anchors from which (`x`, `y`) lies within a `ring`. Ring 0 is the window itself.
    fn region(&self, frame: &Self::Frame, ring: usize, x: i64, y: i64) -> Self::Region;

    /// Like [`Shape::reach`], for one ring.
    fn reach_of_ring(&self, _ring: usize, x: i64, y: i64, each: impl FnMut(Envelope)) {
        self.reach(x, y, each);
    }

    /// A box that holds every anchor that covers some position in `extent`.
    fn anchors_near(&self, extent: &Envelope) -> Envelope {
        self.surroundings(extent)
    }

    /// The anchors whose window overlaps that at `anchor`. Windows that only touch do not overlap.
    /// A planar rectangle needs its width and height in steps as `sides`.
    fn overlap(&self, frame: &Self::Frame, anchor: (i64, i64), sides: [i64; 2]) -> Self::Region;

    fn probe(&self, frame: &Self::Frame, cell: &Envelope) -> Self::Probe;

    fn relate(&self, probe: &Self::Probe, region: &Self::Region) -> Relation;

    /// The centre of `region` in space, if it is a ball.
    fn center_of(&self, _region: &Self::Region) -> Option<Vector> {
        None
    }

    /// For such regions of ring 0: a place, the squared distance from it within which a centre's
    /// region holds the whole cell of `probe`, and that beyond which it misses the cell.
    fn ball_of(&self, _probe: &Self::Probe) -> Option<(Vector, [f64; 2])> {
        None
    }

    /// Whether `anchor` lies in `region`, as [`Shape::covering`] judges it.
    fn contains(&self, region: &Self::Region, anchor: (i64, i64)) -> bool;

    /// The parts of `cell`, of which some may be empty, or `None` if it is better to try its
    /// candidates. `edges` are the regions that hold only some of it. `covered` is the bounding box
    /// of the points that all of it covers.
    fn divide<'a>(
        &self,
        cell: &Envelope,
        edges: impl Iterator<Item = &'a Self::Region> + Clone,
        covered: &Envelope,
    ) -> Option<[Envelope; 4]>;

    /// Gives `each` the candidates in `cell`. The `edges` are distinct.
    fn candidates(
        &self,
        cell: &Envelope,
        edges: &[Self::Region],
        covered: &Envelope,
        each: impl FnMut((i64, i64), Holds<Self::Region>),
    );

    /// Whether dividing can go on for long where edges nearly coincide, so that at some point it is
    /// cheaper to try all candidates.
    const MAY_NOT_THIN: bool = false;

    /// Whether a point that adds nothing can still make a candidate that comes first among ties.
    /// Such points must then be kept, or the answer would depend on the order of the search.
    const TIES_DEPEND_ON_ALL_POINTS: bool = false;
}

/// The first of `values` that differ from each other, up to `most` of them.
pub(crate) fn distinct<T: PartialEq>(values: impl Iterator<Item = T>, most: usize) -> Vec<T> {
    let mut kept = Vec::with_capacity(most.min(8));
    for value in values {
        if kept.len() == most {
            break;
        }
        if !kept.contains(&value) {
            kept.push(value);
        }
    }
    kept
}

/// Of the `cuts` that would begin a new part between `low` and `high`, the nearest to the middle.
pub(super) fn middle_cut(cuts: impl Iterator<Item = i64>, low: i64, high: i64) -> Option<i64> {
    cuts.filter(|&cut| low < cut && cut <= high).min_by_key(|cut| cut.abs_diff(low.midpoint(high)))
}
