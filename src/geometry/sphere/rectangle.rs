//! A rectangle on the sphere: its height lies along the meridian, and its width along the parallel
//! of its centre.
//!
//! It spans more longitude the nearer its centre is to a pole, so moving it poleward loses nothing
//! until a point reaches its equatorward edge. The candidates are therefore the rows at which a
//! point that it covers lies on that edge, and the poles. Among ties the lowest of those rows wins,
//! then the westmost centre.

use std::f64::consts::PI;

use super::{Globe, Reach};
use crate::Boundary;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::{Relation, Shape};

/// By this share of its size a window is enlarged or shrunk, so that exact contact counts as the
/// boundary rule says whatever the rounding.
const TOLERANCE: f64 = 2e-8;

#[derive(Clone, Debug)]
pub(crate) struct SphereRect {
    reach: Reach,
    /// In radians, on the equator.
    half_width: f64,
    /// In steps.
    pub(crate) half_height: i64,
    is_closed: bool,
}

pub(crate) struct Predicate {
    cell: Envelope,
    half_widths: [i64; 2],
}

impl SphereRect {
    /// `width` and `height` are in radians of a great circle.
    pub fn new(globe: Globe, width: f64, height: f64, boundary: Boundary) -> Self {
        let half = |side: f64| {
            side / 2.0
                * if boundary == Boundary::Closed { 1.0 + TOLERANCE } else { 1.0 - TOLERANCE }
        };
        let (half_width, half_height) =
            (half(width), globe.steps(half(height).min(1.01 * PI)) as i64);
        let reach = Reach::new(globe, half_height, |y| {
            half_width / globe.parallel(y.abs() + half_height).max(1e-300)
        });
        Self { reach, half_width, half_height, is_closed: boundary == Boundary::Closed }
    }

    pub fn globe(&self) -> &Globe {
        &self.reach.globe
    }

    /// The steps of longitude covered on each side of a centre in row `y`: half a turn at most.
    pub fn half_width_at(&self, y: i64) -> i64 {
        (self.globe().steps(self.half_width / self.globe().parallel(y)) as i64)
            .min(self.globe().turn() / 2)
    }

    /// By how many steps windows of this `side` may overlap, and still count as only touching.
    pub(super) fn tolerance_of(&self, side: i64) -> i64 {
        if self.is_closed { (1.5 * TOLERANCE * side as f64) as i64 + 1 } else { 0 }
    }

    /// The half widths at the narrowest and the widest row of `cell`.
    pub(crate) fn half_widths(&self, cell: &Envelope) -> [i64; 2] {
        self.globe().latitudes(cell).map(|y| self.half_width_at(y))
    }

    /// How far west and east of a point the centres that cover it lie, each longitude once.
    pub(crate) fn sideways(&self, half_width: i64) -> [i64; 2] {
        [half_width, half_width.min(self.globe().turn() / 2 - 1)]
    }

    /// The candidate rows with a point of row `y` on the equatorward edge.
    pub(crate) fn rows_of(&self, y: i64) -> impl Iterator<Item = i64> + use<> {
        let (north, south) = (y + self.half_height, y - self.half_height);
        Some(north).filter(|&row| row >= 0).into_iter().chain(Some(south).filter(|&row| row <= 0))
    }

    /// The rows of `cell` that are candidates in all its columns, which cover the points in
    /// `covered`.
    pub(crate) fn whole_rows(&self, cell: &Envelope, covered: &Envelope) -> Vec<i64> {
        let outermost = [covered.y0, covered.y1].into_iter().filter(|_| !covered.is_empty());
        let poles = [-self.globe().quarter, self.globe().quarter];
        let mut rows: Vec<i64> = outermost.flat_map(|y| self.rows_of(y)).chain(poles).collect();
        rows.retain(|row| (cell.y0..=cell.y1).contains(row));
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The longitudes of the centres in one row that cover `x`, as ranges that may pass the
    /// antimeridian.
    pub(crate) fn columns_covering(&self, x: i64, half_width: i64) -> [[i64; 2]; 3] {
        let (turn, [west, east]) = (self.globe().turn(), self.sideways(half_width));
        [-turn, 0, turn].map(|shift| [x + shift - west, x + shift + east])
    }

    /// The width and the height in degrees of the window in row `y`.
    pub fn degrees_at(&self, y: i64) -> [f64; 2] {
        let globe = self.globe();
        let edge = |sign: i64| {
            globe.unrectified(y + sign * self.half_height).abs_diff(globe.unrectified(y)) as i64
        };
        [self.half_width_at(y), edge(1).max(edge(-1))]
            .map(|half| 2.0 * globe.radians(half).to_degrees())
    }

    /// A centre that covers the same points as `anchor`, and has them in its middle as far as its
    /// width allows. `extent` is their bounding box, with longitudes relative to the anchor's.
    pub fn center_on_points(&self, anchor: (i64, i64), extent: &Envelope) -> (i64, i64) {
        let (x, y) = extent.middle();
        let fits = |y: i64| self.half_width_at(y) >= (extent.x1 - x).max(x - extent.x0);
        let y = [y, y.midpoint(anchor.1)].into_iter().find(|&y| fits(y)).unwrap_or(anchor.1);
        (self.globe().wrap(anchor.0 + x), y)
    }
}

impl Shape for SphereRect {
    const IS_PLANAR: bool = false;
    type Predicate = Predicate;

    fn anchors(&self, extent: &Envelope) -> Envelope {
        self.reach.surroundings(extent)
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, each: impl FnMut(Envelope)) {
        self.reach.boxes(x, y, each);
    }

    /// A margin that does not shrink with the cell would keep a large window's bounds loose.
    fn confined_to(&self, cell: &Envelope) -> Self {
        let most_across = self.half_widths(cell)[1] + 2;
        Self { reach: Reach { most_across, ..self.reach.clone() }, ..*self }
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

    fn prepare(&self, cell: &Envelope) -> Predicate {
        Predicate { cell: *cell, half_widths: self.half_widths(cell) }
    }

    #[inline]
    fn relation(
        &self,
        Predicate { cell, half_widths }: &Predicate,
        point: &LatticePoint,
    ) -> Relation {
        let (below, above) = (point.y - self.half_height, point.y + self.half_height);
        let meets = |[x0, x1]: &[i64; 2]| *x0 <= cell.x1 && *x1 >= cell.x0;
        let holds = |[x0, x1]: &[i64; 2]| *x0 <= cell.x0 && *x1 >= cell.x1;
        if above < cell.y0
            || below > cell.y1
            || !self.columns_covering(point.x, half_widths[1]).iter().any(meets)
        {
            return Relation::Never;
        }
        let in_all_columns = half_widths[0] == self.globe().turn() / 2
            || self.columns_covering(point.x, half_widths[0]).iter().any(holds);
        if in_all_columns && below <= cell.y0 && above >= cell.y1 {
            Relation::Always
        } else {
            Relation::Sometimes
        }
    }
}
