//! Polygons that enclose circles.
//!
//! The corners lie on a slightly larger circle, so that the edges between them stay outside the
//! true one. A point that the circle covers is then inside the polygon too.

use std::f64::consts::{PI, TAU};

use crate::Footprint;
use crate::geometry::ellipsoid;

/// The least number of corners. Their edges dip inside by 0.03% of the radius.
const CORNERS: u32 = 128;
/// How much larger the corners' circle is, as a share of the radius.
const MARGIN: f64 = 4e-4;
/// In degrees. A smaller margin would be lost in the rounding of a longitude.
const LEAST_MARGIN: f64 = 1e-11;
const MOST_HALVINGS: u32 = 24;

/// The corners around a circle in the plane, counterclockwise.
pub fn in_plane([x, y]: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    let radius = radius * (1.0 + MARGIN);
    let angles = (0..CORNERS).map(|corner| TAU * f64::from(corner) / f64::from(CORNERS));
    angles.map(f64::sin_cos).map(|(sin, cos)| [x - radius * sin, y + radius * cos]).collect()
}

/// A circle on the globe, and how far a polygon's edges may stray from it. All are in degrees; on
/// the ellipsoid, lengths are in mean degrees of a meridian.
#[derive(Clone, Copy)]
pub struct Cap {
    center: [f64; 2],
    radius: f64,
    tolerance: f64,
    is_on_ellipsoid: bool,
}

impl Cap {
    /// The circle whose polygon encloses `footprint`, if that is a circle on the globe.
    pub fn enclosing(center: [f64; 2], footprint: Footprint) -> Option<Self> {
        let (radius, is_on_ellipsoid) = match footprint {
            Footprint::Cap { radius } => (radius, false),
            Footprint::Geodesic { meters } => ((meters / ellipsoid::UNIT).to_degrees(), true),
            _ => return None,
        };
        let margin = (MARGIN * radius.min(180.0 - radius)).max(LEAST_MARGIN);
        let mut cap =
            Self { center, radius: radius + margin, tolerance: 0.8 * margin, is_on_ellipsoid };
        // A pole has no longitude, so the edge must pass clearly on one side of it.
        for to_pole in cap.pole_distances() {
            if (cap.radius - to_pole).abs() < margin / 4.0 {
                cap.radius += margin / 2.0;
            }
        }
        Some(cap)
    }

    /// The distances to the nearer pole and to the other.
    fn pole_distances(&self) -> [f64; 2] {
        let nearer = match self.is_on_ellipsoid {
            true => self.distance([0.0, 90f64.copysign(self.center[1])]),
            false => 90.0 - self.center[1].abs(),
        };
        [nearer, 180.0 - nearer]
    }

    /// How many of the two poles lie inside.
    pub fn poles(&self) -> usize {
        self.pole_distances().into_iter().filter(|&it| it < self.radius).count()
    }

    /// The corners of the edge, counterclockwise, within half a turn of the centre's longitude.
    pub fn corners(&self) -> Vec<[f64; 2]> {
        mirrored(&self.eastern_half(), self.center[0])
    }

    /// For a circle around both poles, the corners around the rest of the globe, if there is any.
    pub fn corners_of_rest(&self) -> Option<Vec<[f64; 2]>> {
        let opposite = self.center[0] + if self.center[0] > 0.0 { -180.0 } else { 180.0 };
        let half = || self.eastern_half().into_iter().map(|[across, y]| [180.0 - across, y]);
        (self.radius < 180.0).then(|| mirrored(&Vec::from_iter(half()), opposite))
    }

    fn eastern_half(&self) -> Vec<[f64; 2]> {
        let step = TAU / f64::from(CORNERS);
        let mut half = vec![self.corner(0.0)];
        for index in 0..CORNERS / 2 {
            let bearings = [index, index + 1].map(|it| (f64::from(it) * step).min(PI));
            self.follow(bearings, MOST_HALVINGS, &mut half);
        }
        half
    }

    /// Adds the corner at the second bearing, after as many others as the edge needs to stay near
    /// the circle. Near a pole that takes many.
    fn follow(&self, [start, end]: [f64; 2], halvings: u32, corners: &mut Vec<[f64; 2]>) {
        let (from, to) = (self.corner(start), self.corner(end));
        let strays = |share: f64| {
            let point = [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
            (self.distance(point) - self.radius).abs() > self.tolerance
        };
        if halvings > 0 && [0.25, 0.5, 0.75].into_iter().any(strays) {
            self.follow([start, start.midpoint(end)], halvings - 1, corners);
            self.follow([start.midpoint(end), end], halvings - 1, corners);
        } else {
            corners.push(to);
        }
    }

    /// The circle's point at a `bearing` from 0 to π: how far east it lies, and its latitude.
    fn corner(&self, bearing: f64) -> [f64; 2] {
        if self.is_on_ellipsoid {
            let [across, y] =
                ellipsoid::direct([0.0, self.center[1]], bearing, self.radius.to_radians());
            return [across.abs(), y];
        }
        let (sin_lat, cos_lat) = self.center[1].to_radians().sin_cos();
        let ((sin_r, cos_r), (sin, cos)) = (self.radius.to_radians().sin_cos(), bearing.sin_cos());
        let (outward, east) = (cos_r * cos_lat - sin_r * cos * sin_lat, sin_r * sin);
        let north = cos_r * sin_lat + sin_r * cos * cos_lat;
        [east.atan2(outward), north.atan2(outward.hypot(east))].map(f64::to_degrees)
    }

    /// The distance from the centre to a point that is given like a [`corner`](Self::corner).
    fn distance(&self, point: [f64; 2]) -> f64 {
        if self.is_on_ellipsoid {
            return ellipsoid::inverse([0.0, self.center[1]], point).0.to_degrees();
        }
        let [(sin_x, cos_x), (sin_y, cos_y), (sin_lat, cos_lat)] =
            [point[0], point[1], self.center[1]].map(|degrees| degrees.to_radians().sin_cos());
        let sine = (cos_y * sin_x).hypot(cos_lat * sin_y - sin_lat * cos_y * cos_x);
        sine.atan2(sin_lat * sin_y + cos_lat * cos_y * cos_x).to_degrees()
    }
}

/// A whole edge from one `half`, whose corners say how far they lie from the meridian `x`.
fn mirrored(half: &[[f64; 2]], x: f64) -> Vec<[f64; 2]> {
    let west = half.iter().map(|[across, y]| [x - across, *y]);
    let east = half[1..half.len() - 1].iter().map(|[across, y]| [x + across, *y]);
    west.chain(east.rev()).collect()
}
