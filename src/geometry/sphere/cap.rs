//! The globe as a surface for circles. Lengths are in radians of a great circle.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Globe, Reach};
use crate::geometry::ellipsoid::{
    self, CURVATURE_RADII, Degrees, SQUARED_ECCENTRICITY, normal_radius,
};
use crate::geometry::envelope::Envelope;
use crate::geometry::surface::{Chart, Radius, Surface, Vector, crossings_at, dot};

/// More than the rounding error in a long chord: 13 nanometres on the earth.
const NOISE: f64 = 2e-15;
/// Up to this radius, about 2 km, rims on the ellipsoid cross where they do on a sphere.
const SPHERICAL_RADIUS: f64 = 3e-4;
/// A chart's cell reaches no further from its middle than this, and its discs no further than that.
const CHART_LIMITS: [f64; 2] = [0.5, 3.0];

#[derive(Clone, Debug)]
pub(crate) struct Cap {
    reach: Reach,
}

/// East, north and up at one position.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    origin: (i64, i64),
    sine: f64,
    cosine: f64,
    /// The distance to the axis along the normal.
    normal: f64,
}

impl Cap {
    /// The surface for a circle without size.
    pub fn new(globe: Globe) -> Self {
        Self { reach: Reach::new(globe, 0, |_| 0.0) }
    }

    #[inline]
    fn globe(&self) -> &Globe {
        &self.reach.globe
    }

    /// The least and the greatest length of a radian of latitude.
    fn curvature_radii(&self) -> [f64; 2] {
        if self.globe().is_ellipsoid { CURVATURE_RADII } else { [1.0; 2] }
    }

    fn squared_eccentricity(&self) -> f64 {
        if self.globe().is_ellipsoid { SQUARED_ECCENTRICITY } else { 0.0 }
    }

    /// The place that lies these angles east and north of the frame's origin.
    #[inline(always)]
    fn place_at(&self, frame: &Frame, east: f64, north: f64) -> Vector {
        let ((east_sine, east_versine), (north_sine, north_versine)) =
            (sine_and_versine(east), sine_and_versine(north));
        // Differences are worked out as such, so that small ones keep their digits.
        let mut outward = -frame.cosine * north_versine - frame.sine * north_sine;
        let mut axial = frame.cosine * north_sine - frame.sine * north_versine;
        let mut parallel = frame.cosine + outward;
        if self.globe().is_ellipsoid {
            let sine = frame.sine + axial;
            let normal = normal_radius(sine);
            let product = normal * frame.normal / ellipsoid::EQUATORIAL_RADIUS;
            let growth = SQUARED_ECCENTRICITY * axial * (sine + frame.sine) * product * product
                / (normal + frame.normal);
            outward = normal * outward + growth * frame.cosine;
            axial = (1.0 - SQUARED_ECCENTRICITY) * (normal * axial + growth * frame.sine);
            parallel *= normal;
        }
        outward -= parallel * east_versine;
        [
            parallel * east_sine,
            frame.cosine * axial - frame.sine * outward,
            frame.cosine * outward + frame.sine * axial,
        ]
    }

    /// The angles east and north from the frame's origin to a place.
    fn angles_to(&self, frame: &Frame, &[east, north, up]: &Vector) -> [f64; 2] {
        let flattened = 1.0 - self.squared_eccentricity();
        let (outward, axial) = (
            frame.cosine * up - frame.sine * north,
            (frame.cosine * north + frame.sine * up) / flattened,
        );
        let (own, along) = (frame.normal * frame.cosine, frame.normal * frame.cosine + outward);
        let parallel = along.hypot(east);
        let outward =
            (outward * (along + own) + east * east) / (parallel + own).max(f64::MIN_POSITIVE);
        let rise = frame.cosine * axial - frame.sine * outward;
        [east.atan2(along), rise.atan2(frame.normal + frame.cosine * outward + frame.sine * axial)]
    }

    fn degrees(&self, (x, y): (i64, i64), [east, north]: [f64; 2]) -> Degrees {
        let degrees = |steps: i64, more: f64| (self.globe().radians(steps) + more).to_degrees();
        [degrees(x, east), degrees(y, north).clamp(-90.0, 90.0)]
    }

    fn place_of(&self, frame: &Frame, position: Degrees) -> Vector {
        let origin = self.degrees(frame.origin, [0.0; 2]);
        self.place_at(
            frame,
            (position[0] - origin[0]).to_radians(),
            (position[1] - origin[1]).to_radians(),
        )
    }
}

/// The sine, and one less the cosine. Small angles, which are the usual ones, need no library call.
#[inline(always)]
fn sine_and_versine(angle: f64) -> (f64, f64) {
    let square = angle * angle;
    if square > 0.004 {
        let (sine, cosine) = (angle / 2.0).sin_cos();
        return (2.0 * sine * cosine, 2.0 * sine * sine);
    }
    let series =
        |[a, b, c, d]: [f64; 4]| 1.0 - square * (a - square * (b - square * (c - square * d)));
    (
        angle * series([1.0 / 6.0, 1.0 / 120.0, 1.0 / 5040.0, 1.0 / 362_880.0]),
        square / 2.0 * series([1.0 / 12.0, 1.0 / 360.0, 1.0 / 20_160.0, 1.0 / 1_814_400.0]),
    )
}

impl Surface for Cap {
    const IS_PLANAR: bool = false;

    type Frame = Frame;

    fn reaching(&self, radius: &Radius) -> Self {
        let globe = *self.globe();
        let angle = if globe.is_ellipsoid {
            (radius.length / CURVATURE_RADII[0] + 4.0 * NOISE).min(PI)
        } else {
            2.0 * ((radius.chords[1] + NOISE) / 2.0).min(1.0).asin()
        };
        let up = globe.steps(angle) as i64 + 2;
        let across = |y: i64| {
            if y + up >= globe.quarter {
                PI
            } else {
                (angle.sin() / globe.cosine(y)).min(1.0).asin()
            }
        };
        Self { reach: Reach::new(globe, up, across) }
    }

    fn radius(&self, length: f64, noise: f64) -> Radius {
        let chord =
            |radius: f64| 2.0 * radius * ((length / radius).min(PI) / 2.0).sin() + noise * NOISE;
        // Beyond half a turn, a circle holds even the point opposite its centre.
        let chords =
            if length > PI * (1.0 + 1e-9) { [4.0; 2] } else { self.curvature_radii().map(chord) };
        Radius { length: length + noise * NOISE, chords }
    }

    fn frame(&self, x: i64, y: i64) -> Frame {
        let (sine, cosine) = (self.globe().radians(y).sin(), self.globe().cosine(y));
        Frame {
            origin: (x, y),
            sine,
            cosine,
            normal: if self.globe().is_ellipsoid { normal_radius(sine) } else { 1.0 },
        }
    }

    #[inline(always)]
    fn place(&self, frame: &Frame, x: i64, y: i64) -> Vector {
        let globe = self.globe();
        self.place_at(
            frame,
            globe.radians(globe.wrap(x - frame.origin.0)),
            globe.radians(y - frame.origin.1),
        )
    }

    fn locate(&self, frame: &Frame, at: &Vector) -> (i64, i64) {
        let [east, north] =
            self.angles_to(frame, at).map(|angle| self.globe().steps(angle).round() as i64);
        self.normalized(frame.origin.0 + east, frame.origin.1 + north)
    }

    fn geodesic(&self, frame: &Frame, from: &Vector, x: i64, y: i64) -> f64 {
        ellipsoid::inverse(
            self.degrees(frame.origin, self.angles_to(frame, from)),
            self.degrees((x, y), [0.0; 2]),
        )
        .0
    }

    fn ball(&self, cell: &Envelope) -> f64 {
        let [width, height] = self.sides(cell);
        // No distance is longer than the path that is straight in longitude and latitude.
        let steps = (width * width + height * height).sqrt() / 2.0 + 2.0;
        steps * self.globe().radians_per_step * self.curvature_radii()[1] + NOISE
    }

    fn along_meridian(&self, frame: &Frame, radius: &Radius, sign: f64) -> Vector {
        if self.globe().is_ellipsoid && radius.length > SPHERICAL_RADIUS {
            let origin = self.degrees(frame.origin, [0.0; 2]);
            return self.place_of(
                frame,
                ellipsoid::direct(origin, FRAC_PI_2 * (1.0 - sign), radius.length),
            );
        }
        let chord = radius.chords[0].min(2.0);
        [0.0, sign * chord * (1.0 - chord * chord / 4.0).sqrt(), -chord * chord / 2.0]
    }

    fn crossings(
        &self,
        frame: &Frame,
        own: &Radius,
        other: &Radius,
        x: i64,
        y: i64,
    ) -> Option<[Vector; 2]> {
        if self.globe().is_ellipsoid && own.length.max(other.length) > SPHERICAL_RADIUS {
            let [from, to] =
                [frame.origin, (x, y)].map(|position| self.degrees(position, [0.0; 2]));
            let positions = ellipsoid::crossings(from, own.length, to, other.length)?;
            return Some(positions.map(|position| self.place_of(frame, position)));
        }
        let [_, across, up] = self.along_meridian(frame, own, 1.0);
        let (own, other) = (own.chords[0], other.chords[0]);
        crossings_at(across, up, &self.place(frame, x, y), (other - own) * (other + own))
    }

    fn enclosing_cap(&self, radius: &Radius) -> Option<(Globe, f64)> {
        // A vertex lies up to a step from its anchor.
        Some((
            *self.globe(),
            radius.length / self.curvature_radii()[0] + 4.0 * NOISE + self.globe().radians(2),
        ))
    }

    fn lowest_anchor(&self) -> Option<(i64, i64)> {
        Some((0, -self.globe().quarter))
    }

    fn is_convex(&self, cell: &Envelope, radius: &Radius) -> bool {
        let radius = 1.02 * radius.length;
        radius < FRAC_PI_2 && self.globe().radians(self.globe().quarter - cell.y1) > radius
    }

    /// The azimuthal equidistant projection around the cell's middle.
    fn chart(&self, cell: &Envelope, radius: &Radius) -> Option<Chart<Frame>> {
        let (globe, origin, ball) = (self.globe(), cell.middle(), self.ball(cell));
        let far = radius.length + 2.0 * ball;
        if ball > CHART_LIMITS[0] || far > CHART_LIMITS[1] {
            return None;
        }
        let frame = self.frame(origin.0, origin.1);
        let (eccentricity, step) = (self.squared_eccentricity(), globe.radians_per_step);
        let meridian =
            frame.normal * (1.0 - eccentricity) / (1.0 - eccentricity * frame.sine * frame.sine);
        let scale = [frame.normal * frame.cosine * step, meridian * step];

        // Anchors are placed in proportion to their steps, as if the lattice's lines did not bend.
        let ([east, north], [lowest, highest]) =
            (cell.size().map(|side| (side / 2.0 + 1.0) * step), globe.latitudes(cell));
        let turning =
            globe.radians(highest).sin() * east * (2.0 * north).hypot(globe.cosine(lowest) * east);
        let bending = 0.6 * (turning + 2.0 * eccentricity * north * north);
        // Away from the middle, the projection lengthens what does not point there.
        let angle = far * (1.0 + eccentricity);
        let stretch = if angle < 0.1 { 0.34 * angle * angle } else { 1.0 - angle / angle.tan() };
        let stretching = 1.02 * ball * ball * stretch;
        let stretching = stretching / (radius.length + (radius.length.powi(2) + stretching).sqrt());
        // Without geodesics, the ellipsoid is taken for a sphere.
        let flattening = eccentricity * far.powi(3);
        let uses_geodesics = globe.is_ellipsoid && (far > 0.5 || flattening > ball / 64.0 + NOISE);
        let slack = bending
            + stretching
            + 2.0 * step
            + 4.0 * NOISE
            + if uses_geodesics { 0.0 } else { flattening };
        Some(Chart { frame, origin, scale, slack, uses_geodesics })
    }

    #[inline(always)]
    fn project(&self, chart: &Chart<Frame>, x: i64, y: i64) -> [f64; 2] {
        if chart.uses_geodesics {
            let [from, to] =
                [chart.origin, (x, y)].map(|position| self.degrees(position, [0.0; 2]));
            let (length, [azimuth, _]) = ellipsoid::inverse(from, to);
            return [length * azimuth.sin(), length * azimuth.cos()];
        }
        let at @ [east, north, up] = self.place(&chart.frame, x, y);
        let square = dot(&at, &at);
        // The angle over its sine, as a series in the squared chord.
        if square < 0.001 {
            let factor = 1.0
                + square
                    * (1.0 / 6.0 + square * (1.0 / 30.0 + square * (1.0 / 140.0 + square / 630.0)));
            return [east * factor, north * factor];
        }
        let sine = (east * east + north * north).sqrt();
        let angle = sine.atan2(1.0 + up);
        if sine > 0.0 { [east * angle / sine, north * angle / sine] } else { [angle, 0.0] }
    }

    fn normalized(&self, x: i64, y: i64) -> (i64, i64) {
        let (globe, pole) = (self.globe(), self.globe().quarter * y.signum());
        let (x, y) =
            if y.abs() > globe.quarter { (x + globe.turn() / 2, 2 * pole - y) } else { (x, y) };
        (globe.wrap(x.rem_euclid(globe.turn())), y.clamp(-globe.quarter, globe.quarter))
    }

    fn sides(&self, cell: &Envelope) -> [f64; 2] {
        let [width, height] = cell.size();
        [width * self.globe().cosine(self.globe().latitudes(cell)[0]), height]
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
