//! Circles, in the plane and on the sphere.
//!
//! Each point becomes the disc of centres that cover it. The lowest point of the best region is
//! the bottom of one disc or a crossing of two rims, so those are the candidates, and among tied
//! circles the lowest candidate wins, then the leftmost. The result is then centred on its points.
//!
//! Candidates are real numbers, and anchors whole ones. So they are computed for a *rim* a
//! tolerance larger than the radius (smaller for an open boundary), rounded, and judged with a
//! *limit* that is a tolerance larger than the rim. Exact contact then counts as the boundary rule
//! says, and only points within 4e-8 of the radius from the edge can go either way.

mod plane;

pub(crate) use plane::Plane;

use crate::Boundary;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::{Relation, Shape};

/// The tolerance, as a share of the radius: some twenty steps of the lattice, or more.
const TOLERANCE: f64 = 2e-8;

pub(crate) type Vector = [f64; 3];

#[inline]
pub(crate) fn squared_distance(a: &Vector, b: &Vector) -> f64 {
    let offset = difference(a, b);
    dot(&offset, &offset)
}

#[inline]
pub(crate) fn difference(a: &Vector, b: &Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub(crate) fn dot(a: &Vector, b: &Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `a` times `of_a` plus `b` times `of_b`.
pub(crate) fn combine(a: &Vector, of_a: f64, b: &Vector, of_b: f64) -> Vector {
    [0, 1, 2].map(|axis| a[axis] * of_a + b[axis] * of_b)
}

pub(crate) fn cross(a: &Vector, b: &Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The tolerances by which the rim and the limit exceed the radius.
pub(crate) fn tolerances(boundary: Boundary) -> [f64; 2] {
    match boundary {
        Boundary::Closed => [TOLERANCE, 2.0 * TOLERANCE],
        Boundary::Open => [-2.0 * TOLERANCE, -TOLERANCE],
    }
}

/// A point with its place in space.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placed {
    pub at: Vector,
    pub x: i64,
    pub y: i64,
    pub weight: i64,
}

/// A ball in space that holds a cell of anchors, and a margin for rounding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    pub center: Vector,
    pub radius: f64,
}

/// A circle's size and the surface that it lies on. Distances are straight lines in space, which
/// on the sphere are chords. `origin` is a position near those in question, to keep precision.
pub(crate) trait Surface: Clone + Send + Sync + 'static {
    const IS_PLANAR: bool;

    /// The rim and the limit.
    fn radii(&self) -> [f64; 2];

    fn place(&self, origin: (i64, i64), x: i64, y: i64) -> Vector;

    /// The anchor nearest to a place.
    fn locate(&self, origin: (i64, i64), at: &Vector) -> (i64, i64);

    /// The anchor for a position that may lie past the surface's edges.
    fn normalized(&self, x: i64, y: i64) -> (i64, i64) {
        (x, y)
    }

    fn ball(&self, origin: (i64, i64), cell: &Envelope) -> Ball;

    /// Two directions along the surface at a place, of unit length and at a right angle.
    fn axes(&self, at: &Vector) -> [Vector; 2];

    /// Whether the anchor `origin` covers a position. `origin_at` is its place.
    fn covers(&self, origin: (i64, i64), origin_at: &Vector, x: i64, y: i64) -> bool {
        squared_distance(origin_at, &self.place(origin, x, y)) <= self.radii()[1].powi(2)
    }

    /// The lowest anchor on the rim around `point`.
    fn bottom(&self, point: &Placed) -> (i64, i64);

    /// The places where the rims around `a` and `b` cross.
    fn crossings(&self, a: &Vector, b: &Vector) -> Option<[Vector; 2]>;

    /// A candidate that belongs to no point.
    fn lowest_anchor(&self) -> Option<(i64, i64)>;

    /// The lengths of a cell's sides, on one scale.
    fn sides(&self, cell: &Envelope) -> [f64; 2];

    /// As for a [`Shape`].
    fn anchors(&self, extent: &Envelope) -> Envelope;
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope));
    fn common_reach(&self, cell: &Envelope) -> Option<Envelope>;
    fn surroundings(&self, cell: &Envelope) -> Envelope;
    fn size(&self, cell: &Envelope) -> [f64; 2];
}

/// Relates points to a ball by their squared distance from its centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rings {
    center: Vector,
    /// Beyond this no anchor covers a point.
    pub outer: f64,
    /// Within this all do.
    pub inner: f64,
    /// Between these a point's rim can pass through the ball, so it must stay to make candidates.
    rim: [f64; 2],
}

impl Rings {
    pub fn new(Ball { center, radius }: Ball, [rim, limit]: [f64; 2]) -> Self {
        let squared = |length: f64| length * length.abs();
        let (outer, inner) = (squared(limit + radius), squared(limit - radius));
        Self { center, outer, inner, rim: [squared(rim - radius), squared(rim + radius)] }
    }

    /// Whether some anchor may cover a point, and whether it can be folded.
    #[inline]
    pub fn test(&self, at: &Vector) -> (bool, bool) {
        let distance = squared_distance(&self.center, at);
        let is_off_rim = (distance < self.rim[0]) | (distance > self.rim[1]);
        (distance <= self.outer, (distance < self.inner) & is_off_rim)
    }
}

/// A circle, as a shape to search for.
#[derive(Clone, Debug)]
pub(crate) struct Circle<S>(pub S);

pub(crate) struct Predicate {
    origin: (i64, i64),
    rings: Rings,
    is_one_position: bool,
}

impl<S: Surface> Shape for Circle<S> {
    const IS_PLANAR: bool = S::IS_PLANAR;
    type Predicate = Predicate;

    fn anchors(&self, extent: &Envelope) -> Envelope {
        self.0.anchors(extent)
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope)) {
        self.0.reach(x, y, each);
    }

    fn common_reach(&self, cell: &Envelope) -> Option<Envelope> {
        self.0.common_reach(cell)
    }

    fn surroundings(&self, cell: &Envelope) -> Envelope {
        self.0.surroundings(cell)
    }

    fn size(&self, cell: &Envelope) -> [f64; 2] {
        self.0.size(cell)
    }

    fn prepare(&self, cell: &Envelope) -> Predicate {
        let origin = cell.middle();
        let rings = Rings::new(self.0.ball(origin, cell), self.0.radii());
        Predicate { origin, rings, is_one_position: cell.is_one_position() }
    }

    #[inline]
    fn relation(&self, predicate: &Predicate, point: &LatticePoint) -> Relation {
        let (may_cover, folds) = if predicate.is_one_position {
            (self.0.covers(predicate.origin, &predicate.rings.center, point.x, point.y), true)
        } else {
            predicate.rings.test(&self.0.place(predicate.origin, point.x, point.y))
        };
        match (may_cover, folds) {
            (false, _) => Relation::Never,
            (true, false) => Relation::Sometimes,
            (true, true) => Relation::Always,
        }
    }
}
