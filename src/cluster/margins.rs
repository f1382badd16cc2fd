//! Which points are needed for a cell of anchors, whatever the window's shape.

use crate::geometry::any_shape::{AnyShape, LatticeWindow, with_shape};
use crate::geometry::circle::Circle;
use crate::geometry::envelope::Envelope;
use crate::geometry::shape::{Relation, Shape};
use crate::geometry::surface::{Surface, dot};

/// A part of the lattice. The second box is empty unless the area crosses the antimeridian.
pub(super) type Area = [Envelope; 2];

pub(super) fn areas_meet(a: &Area, b: &Area) -> bool {
    a.iter().any(|a| b.iter().any(|b| a.meets(b)))
}

/// Whether none, some or all of the box `points` lies in `area`.
pub(super) fn relation_to(area: &Area, points: &Envelope) -> Relation {
    match area.iter().find(|part| part.meets(points)) {
        None => Relation::Never,
        Some(part) if part.union(points) == *part => Relation::Always,
        Some(_) => Relation::Sometimes,
    }
}

pub(super) struct Margins {
    pub window: LatticeWindow,
    /// Whether a [`margin`](Self::margin) is [`wide`](Self::wide). A result is centred on its
    /// points after it is found. Under a plain sum it can gain no points by that, but under other
    /// scores it can.
    pub are_wide: bool,
}

impl Margins {
    /// Holds every point that is covered from `cell`.
    pub fn near(&self, cell: &Envelope) -> Area {
        self.across_the_antimeridian(cell, |cell| self.surroundings(cell))
    }

    /// Holds every point that is covered by a window with its centre [`near`](Self::near) `cell`.
    pub fn wide(&self, cell: &Envelope) -> Area {
        self.across_the_antimeridian(cell, |cell| {
            let centers = self.surroundings(cell);
            let [(x0, y0), (x1, y1)] = [(centers.x0, centers.y0), (centers.x1, centers.y1)]
                .map(|it| self.window.anchor_at(it));
            self.surroundings(&Envelope { x0, x1, y0, y1 }.union(cell))
        })
    }

    /// Holds every point that a partition needs for the anchors in `cell`.
    pub fn margin(&self, cell: &Envelope) -> Area {
        if self.are_wide { self.wide(cell) } else { self.near(cell) }
    }

    /// Relates boxes of points to what is covered from `cell`. Unlike [`near`](Self::near), it
    /// leaves out the corners that a circle cannot reach.
    pub fn reach(&self, cell: &Envelope) -> impl Fn(&Envelope) -> Relation {
        let (near, cell) = (self.near(cell), *cell);
        move |points| match (relation_to(&near, points), &self.window.shape) {
            (Relation::Never, _) => Relation::Never,
            (relation, AnyShape::Circle(circle)) => within_circle(circle, &cell, points, relation),
            (relation, AnyShape::Cap(circle)) => within_circle(circle, &cell, points, relation),
            (relation, _) => relation,
        }
    }

    fn surroundings(&self, cell: &Envelope) -> Envelope {
        with_shape!(self.window, shape => shape.surroundings(cell))
    }

    /// What `grow` makes of `cell`. Surroundings that cross the antimeridian span all longitudes,
    /// so the cell is grown at the prime meridian and moved back.
    fn across_the_antimeridian(
        &self,
        cell: &Envelope,
        grow: impl Fn(&Envelope) -> Envelope,
    ) -> Area {
        let Some(globe) = self.window.positions.globe else {
            return [grow(cell), Envelope::EMPTY];
        };
        let moved =
            |cell: &Envelope, by: i64| Envelope { x0: cell.x0 + by, x1: cell.x1 + by, ..*cell };
        let (whole, middle) = (globe.whole(), cell.middle().0);
        let grown = grow(&moved(cell, -middle).intersection(&whole));
        if (grown.x0, grown.x1) == (whole.x0, whole.x1) {
            return [grown, Envelope::EMPTY];
        }
        let around = if middle < 0 { globe.turn() } else { -globe.turn() };
        [middle, middle + around].map(|by| moved(&grown, by).intersection(&whole))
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
