//! The WGS 84 ellipsoid. Its unit of length is the radius of the sphere with equally long
//! meridians.

use std::sync::LazyLock;

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

/// The unit, in metres.
pub(crate) const UNIT: f64 = 6_367_449.145_823_415;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const THIRD_FLATTENING: f64 = FLATTENING / (2.0 - FLATTENING);
pub(super) const EQUATORIAL_RADIUS: f64 = 6_378_137.0 / UNIT;
pub(super) const SQUARED_ECCENTRICITY: f64 = FLATTENING * (2.0 - FLATTENING);
/// The radii of curvature of a meridian at the equator, and at a pole. All others lie between.
pub(super) const CURVATURE_RADII: [f64; 2] =
    [EQUATORIAL_RADIUS * (1.0 - SQUARED_ECCENTRICITY), EQUATORIAL_RADIUS / (1.0 - FLATTENING)];

static GEODESIC: LazyLock<Geodesic> =
    LazyLock::new(|| Geodesic::new(EQUATORIAL_RADIUS, FLATTENING));

/// A longitude and a latitude, in degrees.
pub(crate) type Degrees = [f64; 2];

/// The length of the geodesic between two positions, and its azimuths at both ends in radians.
pub(crate) fn inverse(from: Degrees, to: Degrees) -> (f64, [f64; 2]) {
    let (length, first, last, _): (f64, f64, f64, f64) =
        GEODESIC.inverse(from[1], from[0], to[1], to[0]);
    (length, [first, last].map(f64::to_radians))
}

/// The end of the geodesic with this `azimuth` and `length`.
pub(crate) fn direct(from: Degrees, azimuth: f64, length: f64) -> Degrees {
    let (latitude, longitude) = GEODESIC.direct(from[1], from[0], azimuth.to_degrees(), length);
    [longitude, latitude]
}

/// The positions at the distance `own` from `from`, and `other` from `to`.
pub(super) fn crossings(from: Degrees, own: f64, to: Degrees, other: f64) -> Option<[Degrees; 2]> {
    let (apart, [towards, _]) = inverse(from, to);
    let end = |turn: f64| direct(from, towards + turn, own);
    let miss = |turn: f64| inverse(end(turn), to).0 - other;
    let ends =
        [(0.0, (own - apart).abs() - other), (std::f64::consts::PI, miss(std::f64::consts::PI))];
    (apart > 0.0 && ends[0].1 <= 0.0 && ends[1].1 >= 0.0).then(|| {
        [1.0, -1.0].map(|side| end(side * root(|turn| miss(side * turn), ends, 1e-13 * own)))
    })
}

/// Where the rising function `f` is zero, between two `ends` with their values. This is the method
/// of false position in its Illinois form.
fn root(f: impl Fn(f64) -> f64, mut ends: [(f64, f64); 2], tolerance: f64) -> f64 {
    let (mut at, mut last_side) = (ends[0].0, 2);
    for _ in 0..60 {
        let [(low, below), (high, above)] = ends;
        at = low - below * (high - low) / (above - below).max(f64::MIN_POSITIVE);
        let value = f(at);
        if value.abs() <= tolerance.max(1e-15) {
            break;
        }
        let side = usize::from(value > 0.0);
        ends[side] = (at, value);
        ends[1 - side].1 *= if side == last_side { 0.5 } else { 1.0 };
        last_side = side;
    }
    at
}

/// What to add to a latitude to get its *rectifying latitude*, which grows evenly with the distance
/// along a meridian. The series are those of Karney, "On auxiliary latitudes".
pub(super) fn to_rectifying(latitude: f64) -> f64 {
    let [n, n2, n3, n4] = [1, 2, 3, 4].map(|power| THIRD_FLATTENING.powi(power));
    sines(
        latitude,
        [
            -1.5 * n + 9.0 / 16.0 * n3,
            15.0 / 16.0 * n2 - 15.0 / 32.0 * n4,
            -35.0 / 48.0 * n3,
            315.0 / 512.0 * n4,
        ],
    )
}

/// What to add to a rectifying latitude to get the latitude.
pub(super) fn from_rectifying(latitude: f64) -> f64 {
    let [n, n2, n3, n4] = [1, 2, 3, 4].map(|power| THIRD_FLATTENING.powi(power));
    sines(
        latitude,
        [
            1.5 * n - 27.0 / 32.0 * n3,
            21.0 / 16.0 * n2 - 55.0 / 32.0 * n4,
            151.0 / 96.0 * n3,
            1097.0 / 512.0 * n4,
        ],
    )
}

/// The sum of the sines of 2, 4, 6 and 8 times `angle`, each with its factor.
fn sines(angle: f64, factors: [f64; 4]) -> f64 {
    let (sine, cosine) = (2.0 * angle).sin_cos();
    sine * factors
        .iter()
        .rev()
        .fold((0.0, 0.0), |(last, before), factor| (factor + 2.0 * cosine * last - before, last))
        .0
}

/// The radii of curvature across and along the meridian, at a latitude with this `sine`.
pub(crate) fn curvature_radii(sine: f64) -> [f64; 2] {
    let normal = normal_radius(sine);
    [normal, CURVATURE_RADII[0] * (normal / EQUATORIAL_RADIUS).powi(3)]
}

/// The distance to the axis along the normal, at a latitude with this `sine`.
#[inline]
pub(super) fn normal_radius(sine: f64) -> f64 {
    EQUATORIAL_RADIUS / (1.0 - SQUARED_ECCENTRICITY * sine * sine).sqrt()
}
