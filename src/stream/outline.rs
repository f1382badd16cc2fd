//! Cheap bounds on any [`Shape`], for the grids of the stream engine.
//!
//! The anchors that cover a point lie between two ellipses or two boxes around it, its *outline*.
//! Outlines are measured from the shape's own test of coverage, once for each narrow band of
//! latitude. Near a pole, and for a very large window, only the box of the shape's reach is known.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use crate::geometry::any_shape::{LatticeWindow, with_shape};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::{Relation, Shape};
use crate::geometry::span::Span;

/// The most bands of latitude in one hemisphere.
const BANDS: i64 = 4096;
/// A window that reaches further, in radians, is too unlike an ellipse.
const MOST_ANGLE: f64 = 0.4;
/// A share of the size and a number of steps, which far exceed the shapes' tolerances.
const MARGIN: [f64; 2] = [1e-6, 512.0];

/// Half widths and half heights, in steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline {
    /// No anchor beyond this covers the point.
    pub outer: [f64; 2],
    /// Every anchor within this covers it, and is not on its edge.
    pub inner: [f64; 2],
    /// Whether both are ellipses, and not boxes.
    pub is_round: bool,
}

impl Outline {
    /// The outer half width at a vertical `distance`, which must be within the outline.
    #[inline]
    pub fn outer_half_width(&self, distance: f64) -> i64 {
        self.half_width(self.outer, distance) as i64 + 1
    }

    /// The inner half width at any vertical `distance`. It is zero beyond the outline.
    #[inline]
    pub fn inner_half_width(&self, distance: f64) -> i64 {
        if distance < self.inner[1] { self.half_width(self.inner, distance) as i64 } else { 0 }
    }

    #[inline]
    fn half_width(&self, [across, up]: [f64; 2], distance: f64) -> f64 {
        if self.is_round {
            ((up - distance) * (up + distance)).max(0.0).sqrt() * (across / up)
        } else {
            across
        }
    }

    #[inline]
    fn holds(&self, [across, up]: [f64; 2], [x, y]: [f64; 2]) -> bool {
        let is_in_box = (x < across) & (y < up);
        is_in_box
            & (!self.is_round | ((x * up).powi(2) + (y * across).powi(2) < (across * up).powi(2)))
    }

    /// For the points in the rows from `low` to `high`, which lie north of the equator. `turn` is
    /// the steps in 360 degrees, on the globe.
    fn measure(
        shape: &impl Shape,
        is_round: bool,
        [low, high]: [i64; 2],
        turn: Option<i64>,
    ) -> Self {
        let mut reach = Envelope::EMPTY;
        for y in [low, high] {
            shape.reach(0, y, |part| {
                reach = reach.union(&Envelope { y0: part.y0 - y, y1: part.y1 - y, ..part })
            });
        }
        let reach = [reach.x1.max(-reach.x0), reach.y1.max(-reach.y0)].map(|steps| steps + 2);
        let loose = Self {
            outer: reach.map(|steps| steps as f64 * 1.001),
            inner: [0.0; 2],
            is_round: false,
        };
        let [across, up] =
            reach.map(|steps| turn.map_or(0.0, |turn| steps as f64 / turn as f64 * TAU));
        if across.max(up) > MOST_ANGLE || turn.is_some_and(|turn| high + 2 * reach[1] >= turn / 4) {
            return loose;
        }
        // The window is narrowest in the row that is nearest to the equator.
        let rows = [(low - reach[1]).max(0), high + reach[1]];
        let extent = |row: i64, [x, y]: [i64; 2]| {
            let covers = shape.covering(0, row);
            let (mut inside, mut outside) = (0, 2 * reach[usize::from(x == 0)]);
            while outside - inside > 1 + (inside >> 24) {
                let middle = inside.midpoint(outside);
                let point =
                    LatticePoint { x: x * middle, y: row + y * middle, ..LatticePoint::default() };
                if covers(&point) { inside = middle } else { outside = middle }
            }
            inside as f64
        };
        let widths = rows.map(|row| extent(row, [1, 0]));
        let heights = [[0, 1], [0, -1]].map(|direction| rows.map(|row| extent(row, direction)));
        let [widths, heights] = [&widths[..], heights.as_flattened()];
        // The globe bends a window by the square of its angle, and the ellipsoid a little more.
        let margin = MARGIN[0] + across * across + up * up + 0.02 * up;
        let greatest =
            |sizes: &[f64]| sizes.iter().fold(0.0, |a, &b| b.max(a)) * (1.0 + margin) + MARGIN[1];
        let least = |sizes: &[f64]| {
            sizes.iter().fold(f64::MAX, |a, &b| b.min(a)) * (1.0 - margin) - MARGIN[1]
        };
        Self {
            outer: [widths, heights].map(greatest),
            inner: [widths, heights].map(least),
            is_round,
        }
    }
}

/// The outlines of a window other than the planar rectangle, which needs none.
#[derive(Debug)]
pub(super) struct Outlines {
    window: LatticeWindow,
    /// Every anchor.
    pub anchors: Envelope,
    /// The steps in 360 degrees, on the globe.
    pub turn: Option<i64>,
    /// The logarithm of a band's height. The plane is one band.
    band_shift: u32,
    bands: Box<[OnceLock<Outline>]>,
}

impl Outlines {
    pub fn new(window: &LatticeWindow) -> Self {
        let globe = window.positions.globe;
        let anchors = globe.map_or(Envelope::EVERYWHERE, |globe| globe.whole());
        let band_shift = if globe.is_some() { (anchors.y1 / BANDS).ilog2() + 1 } else { 63 };
        let bands = (0..=anchors.y1 >> band_shift).map(|_| OnceLock::new()).collect();
        Self {
            window: window.clone(),
            anchors,
            turn: globe.map(|globe| globe.turn()),
            band_shift,
            bands,
        }
    }

    /// The outline of a point in row `y`.
    #[inline]
    pub fn at(&self, y: i64) -> &Outline {
        let band = y.saturating_abs().min(self.anchors.y1) >> self.band_shift;
        self.bands[band as usize].get_or_init(|| {
            let rows = [band, band + 1]
                .map(|band| self.turn.map_or(0, |turn| (band << self.band_shift).min(turn / 4)));
            let is_round = !self.window.window.is_rect();
            with_shape!(self.window, shape => Outline::measure(shape, is_round, rows, self.turn))
        })
    }

    /// The size of the box around the outline in row `y`.
    pub fn span_at(&self, y: i64) -> Span {
        let [width, height] = self.at(y).outer.map(|half| 2 * half as i64);
        Span { width, height }
    }

    /// The first and the last of the columns within `half_width` of `x`. On the globe they may be
    /// two ranges, one on each side of the antimeridian. Otherwise the second is empty.
    #[inline(always)]
    pub fn columns(&self, x: i64, half_width: i64) -> [[i64; 2]; 2] {
        const NONE: [i64; 2] = [i64::MAX, i64::MIN];
        let (first, last, Envelope { x0, x1, .. }) = (x - half_width, x + half_width, self.anchors);
        match self.turn {
            Some(turn) if last - first >= turn - 1 => [[x0, x1], NONE],
            Some(turn) if first < x0 => [[x0, last], [first + turn, x1]],
            Some(turn) if last > x1 => [[x0, last - turn], [first, x1]],
            _ => [[first, last], NONE],
        }
    }

    /// Gives `each` one or two boxes that hold every anchor that covers `point`.
    #[inline]
    pub fn reach(&self, point: &LatticePoint, mut each: impl FnMut(Envelope)) {
        let [across, up] = self.at(point.y).outer.map(|half| half as i64 + 1);
        let (y0, y1) = ((point.y - up).max(self.anchors.y0), (point.y + up).min(self.anchors.y1));
        for [x0, x1] in self.columns(point.x, across) {
            if x0 <= x1 {
                each(Envelope { x0, x1, y0, y1 });
            }
        }
    }

    /// A box that holds every point that some anchor of `cell` covers.
    pub fn surroundings(&self, cell: &Envelope) -> Envelope {
        with_shape!(self.window, shape => shape.surroundings(cell))
    }

    /// From which anchors of `cell` the outline shows `point` to be covered.
    #[inline]
    pub fn relation(&self, cell: &Envelope, point: &LatticePoint) -> Relation {
        let (outline, middle) = (self.at(point.y), cell.middle().0);
        let x = match self.turn {
            Some(turn) if point.x - middle > turn / 2 => point.x - turn,
            Some(turn) if middle - point.x > turn / 2 => point.x + turn,
            _ => point.x,
        };
        let ([near_x, far_x], [near_y, far_y]) =
            (distances(x, cell.x0, cell.x1), distances(point.y, cell.y0, cell.y1));
        if outline.holds(outline.inner, [far_x, far_y]) {
            Relation::Always
        } else if outline.holds(outline.outer, [near_x, near_y]) {
            Relation::Sometimes
        } else {
            Relation::Never
        }
    }

    /// Whether the window at `anchor` covers `point`, exactly.
    #[inline]
    pub fn covers(&self, (x, y): (i64, i64), point: &LatticePoint) -> bool {
        match self.relation(&Envelope::at(x, y), point) {
            Relation::Sometimes => with_shape!(self.window, shape => shape.covering(x, y)(point)),
            relation => relation == Relation::Always,
        }
    }
}

/// The least and the greatest distance from `value` to those from `low` to `high`.
#[inline]
pub(super) fn distances(value: i64, low: i64, high: i64) -> [f64; 2] {
    let (before, after) = (low.saturating_sub(value), value.saturating_sub(high));
    [before.max(after).max(0) as f64, -(before.min(after) as f64)]
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::{Earth, Length, Window};

    #[test]
    fn an_outline_never_contradicts_its_shape() {
        let random = &mut StdRng::seed_from_u64(1);
        for meters in [0.01, 250.0, 3e4, 4e5, 1.5e6, 9e6] {
            let size = Length::meters(meters);
            let windows = [Window::circle(size), Window::rect(size, size)].map(Result::unwrap);
            let windows = windows.into_iter().chain(windows.map(|it| it.earth(Earth::Wgs84)));
            for window in windows.chain(Window::circle(meters)) {
                let window = LatticeWindow::new(&window, None).unwrap();
                let outlines = Outlines::new(&window);
                let pole = outlines.turn.map_or(1 << 50, |turn| turn / 4);
                for _ in 0..400 {
                    let y = random.random_range(-pole..=pole);
                    let y = if random.random() {
                        y
                    } else {
                        y.signum() * (pole - (y.abs() >> random.random_range(0..20)))
                    };
                    let x = random.random_range(-2 * pole..2 * pole);
                    let point = LatticePoint { x, y, ..LatticePoint::default() };
                    // The last anchor that covers it in some direction, and the first that does not.
                    let (sine, cosine) = random.random_range(0.0..TAU).sin_cos();
                    let [across, up] = outlines.at(y).outer;
                    let anchor = |share: f64| {
                        let x = x + (share * across * cosine) as i64;
                        let x = outlines
                            .turn
                            .map_or(x, |turn| (x + turn / 2).rem_euclid(turn) - turn / 2);
                        (
                            x,
                            (y + (share * up * sine) as i64)
                                .clamp(outlines.anchors.y0, outlines.anchors.y1),
                        )
                    };
                    let mut shares = [0.0_f64, 2.0];
                    for _ in 0..40 {
                        let share = shares[0].midpoint(shares[1]);
                        let (x, y) = anchor(share);
                        let covers = with_shape!(window, shape => shape.covering(x, y)(&point));
                        assert_eq!(
                            outlines.covers((x, y), &point),
                            covers,
                            "{}: {point:?}",
                            window.window
                        );
                        shares[usize::from(!covers)] = share;
                    }
                }
            }
        }
    }
}
