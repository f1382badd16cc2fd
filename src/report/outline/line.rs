//! The path of a moving window as a point, a line, or lines cut at the antimeridian.
//!
//! A path's longitudes lie from -180 to 360, so it can cross only at 180. It may be longer than
//! memory, so it is looked at once to find its [`LineKind`], and then cut corner by corner.

use super::longitude::{crossing, denoised};

/// The parts of a path as GeoJSON needs them. A path that stays in one place is one part of one
/// position. Otherwise each part is a line, and there are several only across the antimeridian.
pub fn line_parts(corners: &[[f64; 2]], on_sphere: bool) -> Vec<Vec<[f64; 2]>> {
    let mut kind = LineKind::new(on_sphere);
    corners.iter().for_each(|&corner| kind.add(corner));
    let (mut cutter, mut parts) = (kind.cutter(), vec![Vec::new()]);
    for &corner in corners.iter().take(if kind.moves { usize::MAX } else { 1 }) {
        let (cut, position) = cutter.next(corner);
        if let Some(cut) = cut {
            parts.last_mut().into_iter().for_each(|part| part.extend(cut.end));
            parts.push(vec![cut.start]);
        }
        parts.last_mut().into_iter().for_each(|part| part.push(position));
    }
    parts.retain(|part| !part.is_empty());
    parts
}

/// What must be known of a whole path before any of it is written.
pub struct LineKind {
    on_sphere: bool,
    pub first: Option<[f64; 2]>,
    pub moves: bool,
    /// Whether the first corner that is not on the antimeridian lies beyond it.
    starts_beyond: Option<bool>,
    pub is_cut: bool,
}

impl LineKind {
    pub fn new(on_sphere: bool) -> Self {
        Self { on_sphere, first: None, moves: false, starts_beyond: None, is_cut: false }
    }

    pub fn add(&mut self, corner: [f64; 2]) {
        self.moves |= *self.first.get_or_insert(corner) != corner;
        if let Some(is_beyond) = side(corner, self.on_sphere) {
            self.is_cut |= *self.starts_beyond.get_or_insert(is_beyond) != is_beyond;
        }
    }

    pub fn cutter(&self) -> Cutter {
        let is_beyond = self.starts_beyond.unwrap_or(false);
        Cutter { on_sphere: self.on_sphere, is_beyond, last: [0.0; 2] }
    }
}

pub struct Cutter {
    on_sphere: bool,
    is_beyond: bool,
    last: [f64; 2],
}

/// Where one part of a line ends and the next begins.
pub struct Cut {
    /// The last position of the old part, unless its last corner is already there.
    pub end: Option<[f64; 2]>,
    pub start: [f64; 2],
    /// How far the cut lies on the way between the two corners, from 0 to 1.
    pub share: f64,
}

impl Cutter {
    /// The cut on the way to the next `corner`, if there is one, and the corner's position.
    pub fn next(&mut self, corner: [f64; 2]) -> (Option<Cut>, [f64; 2]) {
        let last = std::mem::replace(&mut self.last, corner);
        let cut = (side(corner, self.on_sphere) == Some(!self.is_beyond)).then(|| {
            let on_seam = crossing(last, corner, 180.0);
            let end = (last[0] != 180.0).then(|| self.position(on_seam));
            self.is_beyond = !self.is_beyond;
            let share = (180.0 - last[0]) / (corner[0] - last[0]);
            Cut { end, start: self.position(on_seam), share }
        });
        (cut, self.position(corner))
    }

    fn position(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [if self.is_beyond { denoised(x - 360.0, 360.0) } else { x }, y]
    }
}

/// Whether `corner` lies beyond the antimeridian. On it, or in the plane, it has no side.
fn side([x, _]: [f64; 2], on_sphere: bool) -> Option<bool> {
    (on_sphere && x != 180.0).then_some(x > 180.0)
}
