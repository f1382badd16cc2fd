//! Bounds on a grid of anchors, from the boxes around the points' regions.

use super::Indexed;
use crate::Result;
use crate::base::context::Context;
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;
use crate::search::Solve;
use crate::search::corners::{accumulate, add_corners};

/// The squares of a cell's grid: fewer rule out too little, and more outgrow the cache.
const SQUARES: [usize; 2] = [16, 1 << 14];
/// A part is not halved if more than this share of it is live, or if its sides are less than that
/// share of the window's. Each part loads its points again.
const DENSE_SHARE: f64 = 0.2;
const SMALLEST_SIDE: f64 = 0.4;

/// A window should hold so many squares, unless the whole grid has fewer than that.
const SQUARES_PER_WINDOW: f64 = 200.0;
const FEWEST_TO_REFINE: usize = 200;

pub(super) struct BoxBounds {
    grid: Grid,
    /// Row by row, with one spare column and row.
    sums: Vec<i64>,
    /// The window's sides, in squares.
    window: [f64; 2],
}

impl<S: Solve> Indexed<'_, S> {
    pub(super) fn box_bounds(&self, cell: &Envelope, context: &Context) -> Result<BoxBounds> {
        let (near, shape) = (self.shape.surroundings(cell), &self.shape.confined_to(cell));
        let most = (context.budget.available() / 64).clamp(SQUARES[0], SQUARES[1]);
        let (squares, window) = (
            (self.index.summary_near(&near).len as usize / 8).clamp(SQUARES[0], most),
            shape.size(cell),
        );
        let grid =
            Grid::new(cell, &self.shape.anchors_near(&self.index.summary.extent), window, squares);
        let stride = grid.columns.count + 1;
        let mut sums = vec![0; stride * (grid.rows.count + 1)];
        self.index.scan(&near, &context.budget, |row| {
            for ring in 0..self.score.ring_count() {
                let share = self.share(row, ring);
                shape.reach_of_ring(
                    ring,
                    row[0] as i64,
                    row[1] as i64,
                    #[inline(always)]
                    |reach| {
                        if reach.meets(cell) {
                            add_corners(&mut sums, &grid, &reach, share);
                        }
                    },
                );
            }
            Ok(())
        })?;
        accumulate(&mut sums, stride);
        Ok(BoxBounds {
            grid,
            sums,
            window: [window[0] / grid.columns.width(), window[1] / grid.rows.width()],
        })
    }
}

impl BoxBounds {
    fn whole(&self) -> Envelope {
        Envelope {
            x0: 0,
            x1: self.grid.columns.count as i64 - 1,
            y0: 0,
            y1: self.grid.rows.count as i64 - 1,
        }
    }

    /// The box of those `squares` that reach `least`, their number, and the greatest bound.
    fn live(&self, squares: &Envelope, least: i64) -> (Envelope, usize, i64) {
        let (mut live, mut count, mut greatest) = (Envelope::EMPTY, 0, 0);
        for row in squares.y0..=squares.y1 {
            let sums = &self.sums[row as usize * (self.grid.columns.count + 1)..]
                [squares.x0 as usize..=squares.x1 as usize];
            let most = vectorized(
                #[inline(always)]
                || sums.iter().fold(0, |most, &sum| most.max(sum)),
            );
            greatest = greatest.max(most);
            if most >= least {
                for (column, _) in (squares.x0..).zip(sums).filter(|(_, sum)| **sum >= least) {
                    (live, count) = (live.union(&Envelope::at(column, row)), count + 1);
                }
            }
        }
        (live, count, greatest)
    }

    /// Whether the squares are so large next to the window that a grid over a part would be much
    /// tighter.
    pub fn is_coarse(&self) -> bool {
        self.grid.len() >= FEWEST_TO_REFINE && self.window[0] * self.window[1] < SQUARES_PER_WINDOW
    }

    pub fn greatest(&self) -> i64 {
        self.live(&self.whole(), i64::MAX).2
    }

    /// Cells that hold all anchors that may reach `least`, each with a bound, best first. If they
    /// `must_shrink`, none is more than an eighth of the whole.
    pub fn survivors(&self, least: i64, must_shrink: bool) -> Vec<(Envelope, i64)> {
        let (mut parts, mut cells) = (vec![self.whole()], Vec::new());
        while let Some(part) = parts.pop() {
            let (live, count, bound) = self.live(&part, least);
            if count == 0 {
                continue;
            }
            let is_small = live
                .size()
                .into_iter()
                .zip(self.window)
                .all(|(side, window)| side < SMALLEST_SIDE * window);
            let has_shrunk = !must_shrink || 8.0 * live.area() <= self.whole().area();
            if has_shrunk && (is_small || count as f64 > DENSE_SHARE * live.area()) {
                cells.push((self.grid.anchors(&live), bound));
            } else {
                parts.extend(live.halves(self.window));
            }
        }
        cells.sort_by_key(|(_, bound)| -bound);
        cells
    }
}
