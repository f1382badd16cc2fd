//! What circles lie on: the plane, the sphere or the ellipsoid.
//!
//! Arithmetic is done in a *frame*: east, north and up from some position nearby, so that it keeps
//! its precision. Most tests compare straight lines through space, which on the globe are chords.

use super::envelope::Envelope;
use super::globe::Globe;

pub(crate) type Vector = [f64; 3];

#[inline]
pub(crate) fn squared_distance(a: &Vector, b: &Vector) -> f64 {
    let offset = difference(a, b);
    dot(&offset, &offset)
}

#[inline]
pub(crate) fn difference(a: &Vector, b: &Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub(crate) fn dot(a: &Vector, b: &Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `a` times `of_a` plus `b` times `of_b`.
pub(crate) fn combine(a: &Vector, of_a: f64, b: &Vector, of_b: f64) -> Vector {
    [0, 1, 2].map(|axis| a[axis] * of_a + b[axis] * of_b)
}

pub(crate) fn cross(a: &Vector, b: &Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// A distance along a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Radius {
    pub length: f64,
    /// The shortest and the longest straight line that spans it. They differ only on the ellipsoid.
    pub chords: [f64; 2],
}

/// A flat map around one cell, on which the discs of one radius are nearly circles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chart<F> {
    pub frame: F,
    /// The anchor at the map's origin.
    pub origin: (i64, i64),
    /// The length of one step in x and in y.
    pub scale: [f64; 2],
    /// The most by which a distance of about one radius from an anchor of the cell is off.
    pub slack: f64,
    /// Whether points are placed by their geodesics, which is exact and slow.
    pub uses_geodesics: bool,
}

impl<F> Chart<F> {
    /// The lower left and the upper right corner of `cell`.
    pub fn corners(&self, cell: &Envelope) -> [[f64; 2]; 2] {
        let on_map = |(x, y)| {
            [offset(x, self.origin.0) * self.scale[0], offset(y, self.origin.1) * self.scale[1]]
        };
        [(cell.x0, cell.y0), (cell.x1, cell.y1)].map(on_map)
    }
}

/// `value` less `origin`, which can exceed an `i64`.
#[inline]
pub(crate) fn offset(value: i64, origin: i64) -> f64 {
    value.checked_sub(origin).map_or_else(|| value as f64 - origin as f64, |offset| offset as f64)
}

/// A surface, and how far a circle of one size reaches on it.
pub(crate) trait Surface: Clone + Send + Sync + 'static {
    const IS_PLANAR: bool;

    type Frame: Copy + Send + Sync;

    /// The same surface, for a circle of this radius.
    fn reaching(&self, radius: &Radius) -> Self;

    /// `length`, and so many times the rounding `noise` of a straight line.
    fn radius(&self, length: f64, noise: f64) -> Radius;

    fn frame(&self, x: i64, y: i64) -> Self::Frame;

    fn place(&self, frame: &Self::Frame, x: i64, y: i64) -> Vector;

    /// The anchor nearest to a place.
    fn locate(&self, frame: &Self::Frame, at: &Vector) -> (i64, i64);

    /// The distance along the ellipsoid. No other surface is asked for it.
    fn geodesic(&self, frame: &Self::Frame, from: &Vector, x: i64, y: i64) -> f64;

    /// Whether (`x`, `y`) lies within `radius` of the place `from`.
    #[inline]
    fn is_within(
        &self,
        frame: &Self::Frame,
        from: &Vector,
        radius: &Radius,
        x: i64,
        y: i64,
    ) -> bool {
        let ([inner, outer], distance) =
            (radius.chords, squared_distance(from, &self.place(frame, x, y)));
        distance <= inner * inner
            || (!Self::IS_PLANAR
                && distance <= outer * outer
                && self.geodesic(frame, from, x, y) <= radius.length)
    }

    /// A distance from the middle of `cell` that holds every place that rounds into it.
    fn ball(&self, cell: &Envelope) -> f64;

    /// The place `radius` due north of the frame's origin, or with a `sign` of -1 due south.
    fn along_meridian(&self, frame: &Self::Frame, radius: &Radius, sign: f64) -> Vector;

    /// The places at `own` from the frame's origin and at `other` from (`x`, `y`).
    fn crossings(
        &self,
        frame: &Self::Frame,
        own: &Radius,
        other: &Radius,
        x: i64,
        y: i64,
    ) -> Option<[Vector; 2]>;

    /// The anchor that is lower than all others, if there is one.
    fn lowest_anchor(&self) -> Option<(i64, i64)>;

    /// Whether, in `cell`, a place that is the lowest nearby of the overlap of some discs of
    /// `radius` is the lowest of all that overlap.
    fn is_convex(&self, cell: &Envelope, radius: &Radius) -> bool;

    /// The globe if this is one, and the angle of a cap that holds the circle of `radius` on it.
    fn enclosing_cap(&self, _radius: &Radius) -> Option<(Globe, f64)> {
        None
    }

    /// A chart for `cell`, unless that or the radius is too large for one.
    fn chart(&self, cell: &Envelope, radius: &Radius) -> Option<Chart<Self::Frame>>;

    fn project(&self, chart: &Chart<Self::Frame>, x: i64, y: i64) -> [f64; 2];

    /// The anchor for a position that may lie past the surface's edges.
    fn normalized(&self, x: i64, y: i64) -> (i64, i64) {
        (x, y)
    }

    /// The lengths of a cell's sides, on one scale.
    fn sides(&self, cell: &Envelope) -> [f64; 2];

    // These four are as for a `Shape`.
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope));
    fn common_reach(&self, cell: &Envelope) -> Option<Envelope>;
    fn surroundings(&self, cell: &Envelope) -> Envelope;
    fn size(&self, cell: &Envelope) -> [f64; 2];

    /// The quarters of a cell, or its halves if it is oblong. Some may be empty.
    fn quarters(&self, cell: &Envelope) -> [Envelope; 4] {
        let [width, height] = self.sides(cell);
        let middle = |low: i64, high: i64| low + (high.abs_diff(low) / 2) as i64;
        let x = if 2.0 * width >= height || cell.y0 == cell.y1 {
            middle(cell.x0, cell.x1)
        } else {
            cell.x1
        };
        let y = if 2.0 * height >= width || cell.x0 == cell.x1 {
            middle(cell.y0, cell.y1)
        } else {
            cell.y1
        };
        cell.cut(x, y)
    }
}

/// The places on a circle around the origin, `across` wide and at the height `up`, that lie as far
/// from `point` as from the origin, but for a difference of the squares of `excess`.
pub(crate) fn crossings_at(
    across: f64,
    up: f64,
    point: &Vector,
    excess: f64,
) -> Option<[Vector; 2]> {
    let [x, y, z] = *point;
    let apart = x * x + y * y;
    let along = ((dot(point, point) - excess) / 2.0 - up * z) / apart;
    let aside = (across * across / apart - along * along).sqrt();
    aside
        .is_finite()
        .then(|| [aside, -aside].map(|aside| [along * x - aside * y, along * y + aside * x, up]))
}
