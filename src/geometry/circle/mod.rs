//! Circles, on any surface.
//!
//! Each point becomes the disc of centres that cover it. The lowest place of the best region is a
//! *vertex*: the bottom of one disc, or a crossing of two rims. Among tied circles the lowest
//! vertex wins, then the leftmost. The result is then centred on its points.
//!
//! Vertices are real numbers, and anchors whole ones. So a vertex is computed and weighed for a
//! *rim* that is a tolerance larger than the radius (smaller for an open boundary). Its nearest
//! anchor covers all within a *limit* that is one more tolerance larger. Exact contact then counts
//! as the boundary rule says, and only points within 4e-8 of the radius from the edge can go either
//! way.

mod discs;
mod plane;

use std::sync::Arc;

pub(crate) use discs::FEW_RIMS;
pub(crate) use plane::Plane;

use super::envelope::Envelope;
use super::point::LatticePoint;
use super::shape::{Relation, Shape};
use super::surface::{Radius, Surface, Vector, dot};
use crate::Boundary;

/// The tolerance, as a share of the radius: some twenty steps of the lattice, or more.
const TOLERANCE: f64 = 2e-8;
/// What rounding may move a vertex by, in tolerances.
const VERTEX_NOISE: f64 = 1e-3;

/// One radius, with its tolerances.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    pub rim: Radius,
    /// A vertex counts as lying in the discs whose centres are within this.
    pub at_vertex: Radius,
    pub limit: Radius,
    /// The shortest and the longest straight line of the rim and the limit.
    chords: [f64; 2],
}

impl Size {
    /// The rim is so many `tolerances` larger than `length`. `side` is 1 if a vertex on the rim
    /// lies in the disc, and -1 if not.
    fn new(surface: &impl Surface, length: f64, tolerances: f64, side: f64) -> Self {
        let radius = |more: f64, noise: f64| {
            surface.radius(length * (1.0 + (tolerances + more) * TOLERANCE), tolerances + noise)
        };
        let (rim, limit) = (radius(0.0, 0.0), radius(side, side));
        let chords = [rim.chords[0].min(limit.chords[0]), rim.chords[1].max(limit.chords[1])];
        Self { rim, at_vertex: radius(side * VERTEX_NOISE, side / 4.0), limit, chords }
    }
}

/// A circle, as a shape to search for.
#[derive(Clone, Debug)]
pub(crate) struct Circle<S> {
    pub surface: S,
    pub size: Size,
    /// The circle itself, and then any smaller rings in it, from the outside in.
    rings: Arc<[(S, Size)]>,
    /// The distance within which two of these circles overlap.
    overlap: Size,
}

impl<S: Surface> Circle<S> {
    /// `radii` are the circle's own, and then those of its rings.
    pub fn new(surface: &S, radii: &[f64], boundary: Boundary) -> Self {
        let tolerances = if boundary == Boundary::Closed { 1.0 } else { -2.0 };
        let ring = |&radius: &f64| {
            let size = Size::new(surface, radius, tolerances, 1.0);
            (surface.reaching(&size.limit), size)
        };
        let rings: Arc<[_]> = radii.iter().map(ring).collect();
        let (surface, size) = rings[0].clone();
        Self { overlap: Size::new(&surface, 2.0 * radii[0], -0.5, -1.0), surface, size, rings }
    }

    /// The vertex at the bottom of the rim around `center`, or with a `sign` of 1 at its top.
    pub fn vertex_on_meridian(&self, (x, y): (i64, i64), size: &Size, sign: f64) -> Vertex<S> {
        let frame = self.surface.frame(x, y);
        Vertex::new(&self.surface, frame, self.surface.along_meridian(&frame, &size.rim, sign))
    }

    /// The vertex that belongs to no disc, if there is one.
    pub fn lowest_vertex(&self) -> Option<Vertex<S>> {
        let anchor = self.surface.lowest_anchor()?;
        Some(Vertex { frame: self.surface.frame(anchor.0, anchor.1), at: [0.0; 3], anchor })
    }

    /// The vertices where two rims cross. They follow from the pair alone, in either order, so that
    /// every cell rounds them to the same anchors.
    pub fn crossings(
        &self,
        a: ((i64, i64), &Size),
        b: ((i64, i64), &Size),
    ) -> impl Iterator<Item = Vertex<S>> {
        let (((x, y), own), (other, size)) = if a.0 < b.0 { (a, b) } else { (b, a) };
        let frame = self.surface.frame(x, y);
        let places = self.surface.crossings(&frame, &own.rim, &size.rim, other.0, other.1);
        places.into_iter().flatten().map(move |at| Vertex::new(&self.surface, frame, at))
    }

    /// Whether `vertex` lies in the disc of `size` around (`x`, `y`).
    #[inline]
    pub fn holds(&self, vertex: &Vertex<S>, size: &Size, x: i64, y: i64) -> bool {
        self.surface.is_within(&vertex.frame, &vertex.at, &size.at_vertex, x, y)
    }

    /// How a point lies to the places in `ball`, if its straight line from the middle has the `squared`
    /// length.
    #[inline(always)]
    fn relation_to_ball(
        &self,
        ball: &Ball<S>,
        size: &Size,
        squared: f64,
        (x, y): (i64, i64),
    ) -> Relation {
        let (rim, limit) = (&size.rim, &size.limit);
        let (inner, outer) = (size.chords[0] - ball.radius, size.chords[1] + ball.radius);
        let (is_outside, is_inside) = (squared > outer * outer, squared < inner * inner.abs());
        // On the ellipsoid, straight lines cannot settle a small ball.
        if !S::IS_PLANAR
            && rim.chords[1] - rim.chords[0] >= ball.radius / 4.0
            && !is_outside
            && !is_inside
        {
            return match self.surface.geodesic(&ball.frame, &ball.center, x, y) {
                distance if distance > rim.length.max(limit.length) + ball.radius => {
                    Relation::Never
                }
                distance if distance < rim.length.min(limit.length) - ball.radius => {
                    Relation::Always
                }
                _ => Relation::Sometimes,
            };
        }
        [Relation::Never, Relation::Sometimes, Relation::Always]
            [1 + usize::from(is_inside) - usize::from(is_outside)]
    }
}

/// A real place that is a candidate, and its nearest anchor.
#[derive(Clone)]
pub(crate) struct Vertex<S: Surface> {
    pub frame: S::Frame,
    pub at: Vector,
    pub anchor: (i64, i64),
}

impl<S: Surface> Vertex<S> {
    fn new(surface: &S, frame: S::Frame, at: Vector) -> Self {
        Self { frame, at, anchor: surface.locate(&frame, &at) }
    }
}

/// A ball in space that holds a cell of anchors.
pub(crate) struct Ball<S: Surface> {
    frame: S::Frame,
    center: Vector,
    radius: f64,
    is_one_position: bool,
}

impl<S: Surface> Shape for Circle<S> {
    const IS_PLANAR: bool = S::IS_PLANAR;

    type Predicate = Ball<S>;

    fn anchors(&self, extent: &Envelope) -> Envelope {
        self.surface.surroundings(extent)
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope)) {
        self.surface.reach(x, y, each);
    }

    fn common_reach(&self, cell: &Envelope) -> Option<Envelope> {
        self.surface.common_reach(cell)
    }

    fn surroundings(&self, cell: &Envelope) -> Envelope {
        self.surface.surroundings(cell)
    }

    fn size(&self, cell: &Envelope) -> [f64; 2] {
        self.surface.size(cell)
    }

    fn prepare(&self, cell: &Envelope) -> Ball<S> {
        let ((x, y), is_one_position) = (cell.middle(), cell.is_one_position());
        Ball {
            frame: self.surface.frame(x, y),
            center: [0.0; 3],
            radius: self.surface.ball(cell),
            is_one_position,
        }
    }

    #[inline]
    fn relation(&self, ball: &Ball<S>, &LatticePoint { x, y, .. }: &LatticePoint) -> Relation {
        if ball.is_one_position {
            let covers = self.surface.is_within(&ball.frame, &[0.0; 3], &self.size.limit, x, y);
            return if covers { Relation::Always } else { Relation::Never };
        }
        let at = self.surface.place(&ball.frame, x, y);
        self.relation_to_ball(ball, &self.size, dot(&at, &at), (x, y))
    }
}
