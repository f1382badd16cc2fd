//! A circle's regions, which are discs.

use super::{Ball, Circle, Size, Vertex};
use crate::geometry::envelope::Envelope;
use crate::geometry::regions::{Holds, Regions, distinct};
use crate::geometry::shape::Relation;
use crate::geometry::surface::{Surface, Vector, squared_distance};

/// A cell that so few rims cross is cheaper to try than to divide.
pub(crate) const FEW_RIMS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Disc {
    at: Vector,
    center: (i64, i64),
    /// Its ring. Past the rings, it is the disc in which two windows overlap.
    ring: usize,
}

impl PartialEq for Disc {
    fn eq(&self, other: &Self) -> bool {
        (self.center, self.ring) == (other.center, other.ring)
    }
}

impl<S: Surface> Circle<S> {
    #[inline]
    fn size_of(&self, disc: &Disc) -> &Size {
        self.rings.get(disc.ring).map_or(&self.overlap, |(_, size)| size)
    }
}

impl<S: Surface> Regions for Circle<S> {
    type Frame = S::Frame;
    type Region = Disc;
    type Probe = Ball<S>;

    const MAY_NOT_THIN: bool = true;

    fn frame(&self, cell: &Envelope) -> S::Frame {
        let (x, y) = cell.middle();
        self.surface.frame(x, y)
    }

    #[inline]
    fn region(&self, frame: &S::Frame, ring: usize, x: i64, y: i64) -> Disc {
        Disc { at: self.surface.place(frame, x, y), center: (x, y), ring }
    }

    #[inline]
    fn reach_of_ring(&self, ring: usize, x: i64, y: i64, each: impl FnMut(Envelope)) {
        self.rings[ring].0.reach(x, y, each);
    }

    fn overlap(&self, frame: &S::Frame, (x, y): (i64, i64), _: [i64; 2]) -> Disc {
        self.region(frame, usize::MAX, x, y)
    }

    fn probe(&self, frame: &S::Frame, cell: &Envelope) -> Ball<S> {
        let (x, y) = cell.middle();
        let center = self.surface.place(frame, x, y);
        // Places lose precision far from the frame's origin.
        let rounding = 8.0 * f64::EPSILON * center.iter().map(|value| value.abs()).sum::<f64>();
        Ball {
            frame: *frame,
            center,
            radius: self.surface.ball(cell) + rounding,
            is_one_position: cell.is_one_position(),
        }
    }

    #[inline(always)]
    fn relate(&self, ball: &Ball<S>, disc: &Disc) -> Relation {
        self.relation_to_ball(
            ball,
            self.size_of(disc),
            squared_distance(&ball.center, &disc.at),
            disc.center,
        )
    }

    #[inline]
    fn center_of(&self, disc: &Disc) -> Option<Vector> {
        Some(disc.at)
    }

    fn ball_of(&self, ball: &Ball<S>) -> Option<(Vector, [f64; 2])> {
        let [inner, outer] = [self.size.chords[0] - ball.radius, self.size.chords[1] + ball.radius];
        Some((ball.center, [inner * inner.abs(), outer * outer]))
    }

    fn contains(&self, disc: &Disc, (x, y): (i64, i64)) -> bool {
        self.surface.is_within(
            &self.surface.frame(x, y),
            &[0.0; 3],
            &self.size_of(disc).limit,
            disc.center.0,
            disc.center.1,
        )
    }

    fn divide<'a>(
        &self,
        cell: &Envelope,
        edges: impl Iterator<Item = &'a Disc> + Clone,
        _: &Envelope,
    ) -> Option<[Envelope; 4]> {
        let is_thick = !cell.is_one_position() && distinct(edges, FEW_RIMS + 1).len() > FEW_RIMS;
        is_thick.then(|| self.surface.quarters(cell))
    }

    fn candidates(
        &self,
        cell: &Envelope,
        edges: &[Disc],
        _: &Envelope,
        mut each: impl FnMut((i64, i64), Holds<Disc>),
    ) {
        let mut offer = |vertex: Vertex<S>, on: &[&Disc]| {
            if cell.contains(vertex.anchor.0, vertex.anchor.1) {
                each(vertex.anchor, &|disc| match on.contains(&disc) {
                    true => disc.ring < self.rings.len(),
                    false => self.holds(&vertex, self.size_of(disc), disc.center.0, disc.center.1),
                });
            }
        };
        self.lowest_vertex().into_iter().for_each(|vertex| offer(vertex, &[]));
        for (index, a) in edges.iter().enumerate() {
            offer(self.vertex_on_meridian(a.center, self.size_of(a), -1.0), &[a]);
            // On the globe, what a large disc leaves free can be lowest at that disc's top.
            if !S::IS_PLANAR && a.ring >= self.rings.len() {
                offer(self.vertex_on_meridian(a.center, self.size_of(a), 1.0), &[a]);
            }
            for b in &edges[..index] {
                let vertices =
                    self.crossings((a.center, self.size_of(a)), (b.center, self.size_of(b)));
                vertices.for_each(|vertex| offer(vertex, &[a, b]));
            }
        }
    }
}
