//! A circle on the sphere. Points are unit vectors, and distances chords.

use std::f64::consts::PI;

use super::{Globe, Reach};
use crate::Boundary;
use crate::geometry::circle::{
    Ball, Placed, Surface, Vector, combine, cross, difference, dot, squared_distance, tolerances,
};
use crate::geometry::envelope::Envelope;

/// More than the rounding error in a chord between unit vectors: 13 nanometres on the earth.
const NOISE: f64 = 2e-15;

#[derive(Clone, Debug)]
pub(crate) struct Cap {
    reach: Reach,
    /// As chords.
    radii: [f64; 2],
    /// The rim's angle, in steps.
    rim: i64,
}

impl Cap {
    /// `radius` is in radians.
    pub fn new(globe: Globe, radius: f64, boundary: Boundary) -> Self {
        let tolerances = tolerances(boundary);
        let radii = tolerances.map(|tolerance| {
            let noise = NOISE * tolerance / (tolerances[1] - tolerances[0]);
            2.0 * ((radius * (1.0 + tolerance)).min(PI) / 2.0).sin() + noise
        });
        let [rim, limit] =
            [radii[0], radii[1] + NOISE].map(|chord| 2.0 * (chord / 2.0).min(1.0).asin());
        let up = globe.steps(limit) as i64 + 2;
        let across = |y: i64| {
            if y + up >= globe.quarter {
                PI
            } else {
                (limit.sin() / globe.cosine(y)).min(1.0).asin()
            }
        };
        Self { reach: Reach::new(globe, up, across), radii, rim: globe.steps(rim) as i64 }
    }

    fn globe(&self) -> &Globe {
        &self.reach.globe
    }
}

impl Surface for Cap {
    const IS_PLANAR: bool = false;

    fn radii(&self) -> [f64; 2] {
        self.radii
    }

    #[inline]
    fn place(&self, _: (i64, i64), x: i64, y: i64) -> Vector {
        let (east, north) = (self.globe().radians(x).sin_cos(), self.globe().radians(y).sin_cos());
        [north.1 * east.1, north.1 * east.0, north.0]
    }

    fn locate(&self, _: (i64, i64), &[x, y, z]: &Vector) -> (i64, i64) {
        let [x, y] =
            [y.atan2(x), z.atan2(x.hypot(y))].map(|angle| self.globe().steps(angle).round() as i64);
        self.normalized(x, y)
    }

    fn normalized(&self, x: i64, y: i64) -> (i64, i64) {
        let (globe, pole) = (self.globe(), self.globe().quarter * y.signum());
        let (x, y) =
            if y.abs() > globe.quarter { (x + globe.turn() / 2, 2 * pole - y) } else { (x, y) };
        (globe.wrap(x.rem_euclid(globe.turn())), y.clamp(-globe.quarter, globe.quarter))
    }

    fn ball(&self, origin: (i64, i64), cell: &Envelope) -> Ball {
        let ((x, y), [width, height]) = (cell.middle(), self.sides(cell));
        // A chord is no longer than the path that is straight in longitude and latitude.
        let steps = (width * width + height * height).sqrt() / 2.0 + 2.0;
        Ball {
            center: self.place(origin, x, y),
            radius: steps * self.globe().radians_per_step + NOISE,
        }
    }

    fn axes(&self, at: &Vector) -> [Vector; 2] {
        let (sine, cosine) = at[1].atan2(at[0]).sin_cos();
        let east = [-sine, cosine, 0.0];
        [east, cross(at, &east)]
    }

    fn bottom(&self, point: &Placed) -> (i64, i64) {
        self.normalized(point.x, point.y - self.rim)
    }

    fn crossings(&self, a: &Vector, b: &Vector) -> Option<[Vector; 2]> {
        let (rim, middle) = (self.radii[0].min(2.0), combine(a, 0.5, b, 0.5));
        let length = |vector: &Vector| dot(vector, vector).sqrt();
        // Sines and cosines of the rim's angle and of half the angle between the points.
        let (rim_sine, rim_cosine) = (rim * (1.0 - rim * rim / 4.0).sqrt(), 1.0 - rim * rim / 2.0);
        let (half_sine, half_cosine) = (squared_distance(a, b).sqrt() / 2.0, length(&middle));
        let sideways = cross(&middle, &difference(b, a));
        (half_sine <= rim_sine && length(&sideways) > 0.0).then(|| {
            let sine = ((rim_sine - half_sine) * (rim_sine + half_sine)).sqrt();
            let (of_middle, of_sideways) = (rim_cosine / half_cosine, sine / length(&sideways));
            [1.0, -1.0].map(|side| {
                combine(
                    &middle,
                    of_middle / half_cosine,
                    &sideways,
                    side * of_sideways / half_cosine,
                )
            })
        })
    }

    fn lowest_anchor(&self) -> Option<(i64, i64)> {
        Some((0, -self.globe().quarter))
    }

    fn sides(&self, cell: &Envelope) -> [f64; 2] {
        let [width, height] = cell.size();
        [width * self.globe().cosine(self.globe().latitudes(cell)[0]), height]
    }

    fn anchors(&self, extent: &Envelope) -> Envelope {
        self.reach.surroundings(extent)
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope)) {
        self.reach.boxes(x, y, each);
    }

    fn common_reach(&self, cell: &Envelope) -> Option<Envelope> {
        self.reach.common(cell)
    }

    fn surroundings(&self, cell: &Envelope) -> Envelope {
        self.reach.surroundings(cell)
    }

    fn size(&self, cell: &Envelope) -> [f64; 2] {
        self.reach.size(cell)
    }
}
