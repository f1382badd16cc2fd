//! Which points a window can cover from a cell of anchors, whatever its shape.

use crate::find::Find;
use crate::geometry::any_shape::{AnyShape, LatticeWindow, with_shape};
use crate::geometry::circle::Circle;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::positions::Positions;
use crate::geometry::shape::{Relation, Shape};
use crate::geometry::surface::{Surface, dot};
use crate::{Placement, Result};

/// The finest bins are at most this share of a window. Finer ones would hardly tighten a bound.
const BINS_PER_WINDOW: f64 = 64.0;

pub(super) struct Margins {
    pub positions: Positions,
    pub window: LatticeWindow,
}

impl Margins {
    /// A size that is converted once, but has no reference latitude yet, is that on the equator.
    pub fn new(query: &Find) -> Result<Self> {
        let window = query.lattice_window(0.0)?;
        Ok(Self { positions: window.positions, window })
    }

    /// The logarithms of the width and the height of the finest bins.
    pub fn finest_shifts(&self) -> [u32; 2] {
        let size = with_shape!(self.window, shape => shape.size(&Envelope::at(0, 0)));
        size.map(|side| ((side / BINS_PER_WINDOW) as u64).max(1).ilog2())
    }

    /// A cell with all the candidates, given the bounding box of the points.
    pub fn anchors(&self, extent: &Envelope) -> Envelope {
        with_shape!(self.window, shape => shape.anchors(extent))
    }

    /// The anchor at which `placement` was found.
    pub fn anchor_of(&self, placement: &Placement) -> (i64, i64) {
        placement.anchor
    }

    pub fn covering(&self, (x, y): (i64, i64)) -> Box<dyn Fn(&LatticePoint) -> bool + Send + Sync> {
        with_shape!(self.window, shape => Box::new(shape.covering(x, y)))
    }

    /// Boxes that hold every point that is covered from `cell`. The second is empty unless they
    /// cross the antimeridian.
    pub fn near(&self, cell: &Envelope) -> [Envelope; 2] {
        let surroundings =
            |cell: &Envelope| with_shape!(self.window, shape => shape.surroundings(cell));
        let Some(globe) = self.positions.globe else {
            return [surroundings(cell), Envelope::EMPTY];
        };
        // Surroundings that wrap span all longitudes, so they are taken where they do not wrap.
        let moved =
            |cell: &Envelope, by: i64| Envelope { x0: cell.x0 + by, x1: cell.x1 + by, ..*cell };
        let (whole, middle) = (globe.whole(), cell.middle().0);
        let near = surroundings(&moved(cell, -middle).intersection(&whole));
        if (near.x0, near.x1) == (whole.x0, whole.x1) {
            return [near, Envelope::EMPTY];
        }
        let around = if middle < 0 { globe.turn() } else { -globe.turn() };
        [middle, middle + around].map(|by| moved(&near, by).intersection(&whole))
    }

    /// Whether the windows at two anchors may cover the same point.
    pub fn may_overlap(&self, a: (i64, i64), b: (i64, i64)) -> bool {
        let [a, b] = [a, b].map(|(x, y)| self.near(&Envelope::at(x, y)));
        a.iter().any(|a| b.iter().any(|b| a.meets(b)))
    }

    /// Relates boxes of points to the [`near`](Self::near) boxes of `cell`.
    pub fn margin(&self, cell: &Envelope) -> impl Fn(&Envelope) -> Relation + use<> {
        let near = self.near(cell);
        move |points| match near.iter().find(|near| near.meets(points)) {
            None => Relation::Never,
            Some(near) if near.union(points) == *near => Relation::Always,
            Some(_) => Relation::Sometimes,
        }
    }

    /// Like [`margin`](Self::margin), but without the corners that a circle cannot reach.
    pub fn reach(&self, cell: &Envelope) -> impl Fn(&Envelope) -> Relation {
        let (margin, cell) = (self.margin(cell), *cell);
        move |points| match (margin(points), &self.window.shape) {
            (Relation::Never, _) => Relation::Never,
            (relation, AnyShape::Circle(circle)) => within_circle(circle, &cell, points, relation),
            (relation, AnyShape::Cap(circle)) => within_circle(circle, &cell, points, relation),
            (relation, _) => relation,
        }
    }
}

/// Lowers the `relation` of a box of `points` to what `circle` can reach from `cell`.
fn within_circle<S: Surface>(
    circle: &Circle<S>,
    cell: &Envelope,
    points: &Envelope,
    relation: Relation,
) -> Relation {
    let (surface, from, to) = (&circle.surface, cell.middle(), points.middle());
    let at = surface.place(&surface.frame(from.0, from.1), to.0, to.1);
    let reach = (surface.ball(cell) + circle.size.limit.chords[1]) * (1.0 + 1e-9);
    match dot(&at, &at).sqrt() {
        distance if distance > reach + surface.ball(points) * (1.0 + 1e-9) => Relation::Never,
        distance if distance > reach - surface.ball(points) => Relation::Sometimes,
        _ => relation,
    }
}
