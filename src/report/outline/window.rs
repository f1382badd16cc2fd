//! A placed window as polygons.

use super::circle::{self, Cap};
use super::longitude::{crossing, denoised, longitude_near};
use crate::Footprint;

const WORLD: [f64; 4] = [-180.0, -90.0, 180.0, 90.0];
/// A corner within this many degrees of the antimeridian lies on it, but for rounding.
const ON_SEAM: f64 = 1e-12;
/// No degree on WGS 84 is shorter than one of latitude at the equator.
const LEAST_METERS_PER_DEGREE: f64 = 110_574.0;

/// Corners in counterclockwise order, or clockwise for a hole. The first is not repeated.
pub type Ring = Vec<[f64; 2]>;

/// The parts of a window, each as its outer ring and then its holes.
///
/// A circle's polygon encloses the circle, and lies within 0.2% of the radius from it. On the
/// sphere, a window across the antimeridian has two parts. A circle around a pole is closed along
/// the edge of the map, and one around both poles is the world less the circle around its antipode.
pub fn polygons(center: [f64; 2], footprint: Footprint, on_sphere: bool) -> Vec<Vec<Ring>> {
    if !on_sphere {
        return vec![vec![ring(center, footprint, false)]];
    }
    let center = [longitude_near(center[0], 0.0), center[1]];
    if let Some(cap) = Cap::enclosing(center, footprint).filter(|cap| cap.poles() == 2) {
        return vec![world_without(cap.corners_of_rest())];
    }
    let ring = ring(center, footprint, true);
    cut(&ring).unwrap_or_else(|| vec![ring]).into_iter().map(|ring| vec![ring]).collect()
}

/// The window's edge in one piece, whose longitudes may pass 180.
pub fn ring([x, y]: [f64; 2], footprint: Footprint, on_sphere: bool) -> Ring {
    match footprint {
        Footprint::Circle { radius } => circle::in_plane([x, y], radius),
        Footprint::Cap { .. } | Footprint::Geodesic { .. } => {
            match Cap::enclosing([x, y], footprint) {
                Some(cap) if cap.poles() == 0 => cap.corners(),
                Some(cap) if cap.poles() == 1 => around_pole(cap.corners(), 90f64.copysign(y)),
                _ => rectangle(WORLD),
            }
        }
        Footprint::Rect { width, height } => {
            let ([mut west, mut east], [mut south, mut north]) =
                (either_side(x, width / 2.0), either_side(y, height / 2.0));
            if on_sphere {
                (south, north) = (south.max(-90.0), north.min(90.0));
                if width >= 360.0 - 4.0 * ON_SEAM {
                    (west, east) = (-180.0, 180.0);
                }
            }
            rectangle([west, south, east, north])
        }
    }
}

/// Half the window's width and height. For a circle on the sphere both are degrees of latitude,
/// and on the ellipsoid they may be 1% too large.
pub fn half_size(footprint: Footprint) -> [f64; 2] {
    match footprint {
        Footprint::Rect { width, height } => [width / 2.0, height / 2.0],
        Footprint::Circle { radius } | Footprint::Cap { radius } => [radius; 2],
        Footprint::Geodesic { meters } => [meters / LEAST_METERS_PER_DEGREE; 2],
    }
}

/// `middle` less and plus `half`, without the binary noise that makes 0.1 + 0.2 miss 0.3.
fn either_side(middle: f64, half: f64) -> [f64; 2] {
    [middle - half, middle + half].map(|value| denoised(value, middle.abs() + half))
}

fn rectangle([west, south, east, north]: [f64; 4]) -> Ring {
    vec![[west, south], [east, south], [east, north], [west, north]]
}

/// Closes an edge around the latitude `pole` along the sides of the map. Such an edge meets each
/// meridian once.
fn around_pole(mut ring: Ring, pole: f64) -> Ring {
    ring.iter_mut().for_each(|[x, _]| *x = longitude_near(*x, 0.0));
    ring.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (first, last) = (ring[0], ring[ring.len() - 1]);
    let [_, y] =
        if last[0] < 180.0 { crossing(last, [first[0] + 360.0, first[1]], 180.0) } else { last };
    ring.retain(|[x, _]| x.abs() < 180.0);
    ring.extend([[180.0, y], [180.0, pole], [-180.0, pole], [-180.0, y]]);
    if pole < 0.0 {
        ring.reverse();
    }
    ring
}

/// The parts of `ring` on each side of the antimeridian, if it goes beyond that. Each starts and
/// ends there, and the part that touches 180 comes first.
fn cut(ring: &Ring) -> Option<Vec<Ring>> {
    let seam = 180f64.copysign(ring.iter().find(|[x, _]| x.abs() > 180.0)?[0]);
    let part = |side: f64| {
        let at = |index: usize| ring[index % ring.len()];
        let is_inside = |index: &usize| (at(*index)[0] - seam) * side > ON_SEAM;
        let before = (0..ring.len()).find(|index| !is_inside(index) && is_inside(&(index + 1)))?;
        let after = (before + 1..).find(|index| !is_inside(index))?;
        let entry = crossing(at(before), at(before + 1), seam);
        let exit = crossing(at(after - 1), at(after), seam);
        let corners = [entry].into_iter().chain((before + 1..after).map(at)).chain([exit]);
        let shift = -180.0 * side - seam;
        Some(corners.map(|[x, y]| [denoised(x + shift, 360.0), y]).collect())
    };
    Some([-1.0, 1.0].into_iter().filter_map(part).collect())
}

/// The whole map less the inside of `ring`: that is a hole, or a notch in each side.
fn world_without(ring: Option<Ring>) -> Vec<Ring> {
    let Some(mut ring) = ring else { return vec![rectangle(WORLD)] };
    ring.reverse();
    let Some(notches) = cut(&ring) else { return vec![rectangle(WORLD), ring] };
    let side = |sign: f64| {
        let notch = notches.iter().filter(move |notch| notch[0][0] == 180.0 * sign).flatten();
        let [first, last] = [-90.0, 90.0].map(|y| [180.0 * sign, y * sign]);
        [first].into_iter().chain(notch.copied()).chain([last])
    };
    vec![side(1.0).chain(side(-1.0)).collect()]
}
