//! A placed window as polygons.
//!
//! On the sphere the polygons lie within longitudes -180 to 180. A window across the antimeridian
//! has two parts, a circle around a pole is closed along the edge of the map, and a circle around
//! both poles is the world less the circle around its antipode.

use std::f64::consts::TAU;

use crate::Footprint;

/// A circle's polygon has this many corners, and lies within 0.04% of the radius from it.
const CORNERS: usize = 128;
const WORLD: [f64; 4] = [-180.0, -90.0, 180.0, 90.0];

/// Corners in counterclockwise order, or clockwise for a hole. The first is not repeated.
pub type Ring = Vec<[f64; 2]>;

/// The parts of a window, each as its outer ring and then its holes.
pub fn polygons(center: [f64; 2], footprint: Footprint, on_sphere: bool) -> Vec<Vec<Ring>> {
    if !on_sphere {
        return vec![vec![ring(center, footprint, false)]];
    }
    let center = [longitude_near(center[0], 0.0), center[1]];
    match footprint {
        Footprint::Cap { radius } if radius > 90.0 + center[1].abs() => {
            let antipode = [longitude_near(center[0] + 180.0, 0.0), -center[1]];
            let holes = if radius < 180.0 { cut(&cap(antipode, 180.0 - radius)) } else { vec![] };
            vec![world_without(holes)]
        }
        _ => cut(&ring(center, footprint, true)).into_iter().map(|ring| vec![ring]).collect(),
    }
}

/// The window's edge in one piece, whose longitudes may pass 180.
pub(super) fn ring([x, y]: [f64; 2], footprint: Footprint, on_sphere: bool) -> Ring {
    let [half_width, half_height] = half_size(footprint);
    match footprint {
        Footprint::Cap { radius } => cap([x, y], radius),
        Footprint::Rect { .. } => {
            let ([mut west, mut east], [mut south, mut north]) =
                (either_side(x, half_width), either_side(y, half_height));
            if on_sphere {
                (south, north) = (south.max(-90.0), north.min(90.0));
                if half_width >= 180.0 {
                    (west, east) = (-180.0, 180.0);
                }
            }
            rectangle([west, south, east, north])
        }
        _ => bearings().map(|(sin, cos)| [x - half_width * sin, y + half_height * cos]).collect(),
    }
}

/// Half the window's width and height. For a circle on the sphere both are degrees of latitude.
pub(super) fn half_size(footprint: Footprint) -> [f64; 2] {
    match footprint {
        Footprint::Rect { width, height } => [width / 2.0, height / 2.0],
        Footprint::Circle { radius } | Footprint::Cap { radius } => [radius; 2],
    }
}

/// The same meridian as `longitude`, within half a turn of `reference`.
pub(super) fn longitude_near(longitude: f64, reference: f64) -> f64 {
    if (longitude - reference).abs() <= 180.0 {
        return longitude;
    }
    longitude - 360.0 * ((longitude - reference) / 360.0).round()
}

/// `middle` less and plus `half`, without the binary noise that makes 0.1 + 0.2 miss 0.3.
fn either_side(middle: f64, half: f64) -> [f64; 2] {
    [middle - half, middle + half].map(|value| denoised(value, middle.abs() + half))
}

/// `value`, rounded to the fifteenth digit of `scale`.
fn denoised(value: f64, scale: f64) -> f64 {
    let decimals = 14 - scale.log10().floor().clamp(-400.0, 400.0) as i32;
    let power = 10f64.powi(decimals);
    if (0..=22).contains(&decimals) { (value * power).round() / power } else { value }
}

fn rectangle([west, south, east, north]: [f64; 4]) -> Ring {
    vec![[west, south], [east, south], [east, north], [west, north]]
}

fn bearings() -> impl Iterator<Item = (f64, f64)> {
    (0..CORNERS).map(|corner| (TAU * corner as f64 / CORNERS as f64).sin_cos())
}

fn cap([longitude, latitude]: [f64; 2], radius: f64) -> Ring {
    if radius > 90.0 + latitude.abs() {
        return rectangle(WORLD);
    }
    let ((sin_lat, cos_lat), (sin_r, cos_r)) =
        (latitude.to_radians().sin_cos(), radius.to_radians().sin_cos());
    let edge = bearings().map(|(sin, cos)| {
        let (outward, east) = (cos_r * cos_lat - sin_r * cos * sin_lat, -sin_r * sin);
        let north = cos_r * sin_lat + sin_r * cos * cos_lat;
        [
            longitude + east.atan2(outward).to_degrees(),
            north.atan2(outward.hypot(east)).to_degrees(),
        ]
    });
    if latitude.abs() + radius <= 90.0 {
        return edge.collect();
    }
    // Around a pole, the edge meets each meridian once.
    let mut ring: Ring = edge.map(|[x, y]| [longitude_near(x, 0.0), y]).collect();
    ring.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (first, last) = (ring[0], ring[CORNERS - 1]);
    let seam =
        if last[0] < 180.0 { crossing(last, [first[0] + 360.0, first[1]], 180.0) } else { last };
    let pole = 90f64.copysign(latitude);
    ring.extend([seam, [180.0, pole], [-180.0, pole], [-180.0, seam[1]]]);
    if latitude < 0.0 {
        ring.reverse();
    }
    ring
}

/// Where the segment from `a` to `b` meets the meridian `x`.
fn crossing(a: [f64; 2], b: [f64; 2], x: f64) -> [f64; 2] {
    [x, a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0])]
}

/// Cuts `ring` at the antimeridian. The part that touches 180 comes first.
fn cut(ring: &Ring) -> Vec<Ring> {
    let Some(beyond) = ring.iter().find(|[x, _]| x.abs() > 180.0) else {
        return vec![ring.clone()];
    };
    let seam = 180f64.copysign(beyond[0]);
    let part = |side: f64| {
        let offset = |corner: [f64; 2]| (corner[0] - seam) * side;
        let mut part = Ring::new();
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            part.extend((offset(from) >= 0.0).then_some(from));
            part.extend((offset(from) * offset(to) < 0.0).then(|| crossing(from, to, seam)));
        }
        let shift = -180.0 * side - seam;
        part.into_iter().map(|[x, y]| [denoised(x + shift, 360.0), y]).collect::<Ring>()
    };
    let has_area = |part: &Ring| part.iter().any(|[x, _]| x.abs() < 180.0);
    [part(-1.0), part(1.0)].into_iter().filter(has_area).collect()
}

/// The whole map less a shape in one or two `parts`: a hole, or a notch in each side.
fn world_without(mut parts: Vec<Ring>) -> Vec<Ring> {
    parts.iter_mut().for_each(|part| part.reverse());
    if parts.len() < 2 {
        return [vec![rectangle(WORLD)], parts].concat();
    }
    let mut ring = Ring::new();
    for (mut notch, side) in parts.into_iter().zip([1.0, -1.0]) {
        let is_on_seam = |index: usize| notch[index % notch.len()][0].abs() == 180.0;
        let entry = (0..notch.len()).find(|&index| is_on_seam(index) && !is_on_seam(index + 1));
        notch.rotate_left(entry.unwrap_or(0));
        ring.push([180.0 * side, -90.0 * side]);
        ring.extend(notch);
        ring.push([180.0 * side, 90.0 * side]);
    }
    vec![ring]
}
