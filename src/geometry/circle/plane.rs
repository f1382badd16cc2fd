//! The plane. Lengths are in steps of the lattice.

use crate::geometry::envelope::Envelope;
use crate::geometry::surface::{
    Chart, Radius, Surface, Vector, crossings_at, difference, dot, offset,
};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Plane {
    /// A circle's radius, rounded up.
    reach: i64,
}

impl Surface for Plane {
    const IS_PLANAR: bool = true;

    type Frame = (i64, i64);

    fn reaching(&self, radius: &Radius) -> Self {
        Self { reach: radius.length as i64 + 1 }
    }

    fn radius(&self, length: f64, _: f64) -> Radius {
        Radius { length, chords: [length; 2] }
    }

    fn frame(&self, x: i64, y: i64) -> (i64, i64) {
        (x, y)
    }

    #[inline]
    fn place(&self, origin: &(i64, i64), x: i64, y: i64) -> Vector {
        [offset(x, origin.0), offset(y, origin.1), 0.0]
    }

    fn locate(&self, origin: &(i64, i64), at: &Vector) -> (i64, i64) {
        (origin.0 + at[0].round() as i64, origin.1 + at[1].round() as i64)
    }

    fn geodesic(&self, origin: &(i64, i64), from: &Vector, x: i64, y: i64) -> f64 {
        let line = difference(from, &self.place(origin, x, y));
        dot(&line, &line).sqrt()
    }

    fn ball(&self, cell: &Envelope) -> f64 {
        let [width, height] = cell.size();
        let radius = (width * width + height * height).sqrt() / 2.0;
        radius + 2.0 + 4.0 * f64::EPSILON * (radius + self.reach as f64)
    }

    fn along_meridian(&self, _: &(i64, i64), radius: &Radius, sign: f64) -> Vector {
        [0.0, sign * radius.length, 0.0]
    }

    fn crossings(
        &self,
        origin: &(i64, i64),
        own: &Radius,
        other: &Radius,
        x: i64,
        y: i64,
    ) -> Option<[Vector; 2]> {
        let excess = (other.length - own.length) * (other.length + own.length);
        crossings_at(own.length, 0.0, &self.place(origin, x, y), excess)
    }

    fn lowest_anchor(&self) -> Option<(i64, i64)> {
        None
    }

    fn is_convex(&self, _: &Envelope, _: &Radius) -> bool {
        true
    }

    fn chart(&self, cell: &Envelope, radius: &Radius) -> Option<Chart<(i64, i64)>> {
        let (origin, slack) =
            (cell.middle(), 2.0 + 8.0 * f64::EPSILON * (self.ball(cell) + radius.length));
        Some(Chart { frame: origin, origin, scale: [1.0; 2], slack, uses_geodesics: false })
    }

    #[inline]
    fn project(&self, chart: &Chart<(i64, i64)>, x: i64, y: i64) -> [f64; 2] {
        [offset(x, chart.origin.0), offset(y, chart.origin.1)]
    }

    fn sides(&self, cell: &Envelope) -> [f64; 2] {
        cell.size()
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, mut each: impl FnMut(Envelope)) {
        each(self.surroundings(&Envelope::at(x, y)));
    }

    #[inline]
    fn surroundings(&self, cell: &Envelope) -> Envelope {
        cell.widened(self.reach, self.reach)
    }

    fn common_reach(&self, _: &Envelope) -> Option<Envelope> {
        Some(self.surroundings(&Envelope::at(0, 0)))
    }

    fn size(&self, _: &Envelope) -> [f64; 2] {
        [2.0 * self.reach as f64; 2]
    }
}
