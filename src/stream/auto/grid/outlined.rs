//! The grid's work for a shape other than the planar rectangle, row by row of a point's outline.

use std::ops::Range;

use super::{Axis, Grid, cell_count, merged, shifted};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint};
use crate::stream::engine::Task;
use crate::stream::outline::{Outline, Outlines, distances};

/// Adjacent cells of one row that may cover a point.
struct Run {
    cells: Range<usize>,
    /// Those among them in which every anchor does.
    inner: Range<usize>,
}

impl Run {
    /// The cells that the point's edge may cross.
    fn edge(&self) -> impl Iterator<Item = usize> + use<> {
        (self.cells.start..self.inner.start).chain(self.inner.end..self.cells.end)
    }

    #[inline(always)]
    fn shifted(&self, by: usize, has_inner: bool) -> Self {
        let inner = if has_inner { &self.inner } else { &(self.cells.end..self.cells.end) };
        Self { cells: shifted(&self.cells, by), inner: shifted(inner, by) }
    }
}

/// The columns of a grid over `tile` that lie within these half widths of `x`. The second run is
/// empty, unless they lie on both sides of the antimeridian. No column is in both.
#[inline(always)]
fn runs_around(
    across: &Axis,
    tile: &Envelope,
    x: i64,
    [outer, inner]: [i64; 2],
    outlines: &Outlines,
) -> [Run; 2] {
    let run = |[x0, x1]: [i64; 2], unused: usize| {
        if x0 > tile.x1 || x1 < tile.x0 {
            return Run { cells: unused..unused, inner: unused..unused };
        }
        let (start, end) = (across.cell_of(x0).max(unused), across.cell_of(x1) + 1);
        let first = (across.cell_of(x - inner) + 1).max(start).min(end);
        Run { cells: start..end, inner: first..across.cell_of(x + inner).min(end).max(first) }
    };
    let [west, east] = outlines.columns(x, outer);
    let west = run(west, 0);
    let east = run(east, west.cells.end);
    [west, east]
}

/// The rows of a grid over `tile` that the outline of a point in row `y` meets.
#[inline(always)]
fn rows_around(up: &Axis, tile: &Envelope, y: i64, outline: &Outline) -> Range<usize> {
    let reach = outline.outer[1] as i64;
    let (low, high) = ((y - reach).max(tile.y0), (y + reach).min(tile.y1));
    if low > high { 0..0 } else { up.cells_of(low, high) }
}

/// Gives `each` the runs of `point` in a grid over `tile`. No cell comes twice. Their inner parts
/// may be empty unless `wants_inner`.
#[inline(always)]
fn for_each_run(
    [across, up]: [Axis; 2],
    tile: &Envelope,
    point: &LatticePoint,
    (outlines, wants_inner): (&Outlines, bool),
    mut each: impl FnMut(Run),
) {
    let (outline, stride) = (*outlines.at(point.y), across.cells as usize);
    let rows = rows_around(&up, tile, point.y, &outline);
    if !outline.is_round {
        // A box has the same columns in every row.
        let [width, height] = outline.inner.map(|half| half.max(0.0) as i64);
        let inner_rows = up.cell_of(point.y - height) + 1..up.cell_of(point.y + height);
        for run in
            runs_around(&across, tile, point.x, [outline.outer_half_width(0.0), width], outlines)
        {
            if !run.cells.is_empty() {
                for row in rows.clone() {
                    each(run.shifted(row * stride, inner_rows.contains(&row)));
                }
            }
        }
        return;
    }
    for row in rows {
        let (y0, y1) = up.sides(row, (tile.y0, tile.y1));
        let [nearest, farthest] = distances(point.y, y0, y1);
        let inner = if wants_inner { outline.inner_half_width(farthest) } else { 0 };
        let [west, east] = runs_around(
            &across,
            tile,
            point.x,
            [outline.outer_half_width(nearest), inner],
            outlines,
        );
        if !west.cells.is_empty() {
            each(west.shifted(row * stride, true));
        }
        if !east.cells.is_empty() {
            each(east.shifted(row * stride, true));
        }
    }
}

impl Grid {
    /// A grid of at most `most_cells` over `cell`, however small that is beside the window. Every
    /// anchor covers `folded`, and some may cover each of `points`.
    pub fn fine(
        cell: &Envelope,
        most_cells: usize,
        points: &[LatticePoint],
        folded: &Cover,
        task: &Task,
    ) -> Self {
        let axes = [Axis::finest(cell.x0, cell.x1, 0), Axis::finest(cell.y0, cell.y1, 0)];
        let axes = merged(axes, task.span_at(cell.y0), |axes| cell_count(axes) <= most_cells);
        let mut grid = Self::zeros(axes, false, task);
        grid.bounds[0] = folded.weight;
        grid.class_sums
            .iter_mut()
            .zip(&folded.class_weights)
            .for_each(|(sum, weight)| *sum = *weight);
        task.outlines.iter().for_each(|outlines| grid.fill(cell, points.iter(), outlines, task));
        grid
    }

    /// Adds `points` to a new grid. Differences at the ends of each run add up to the sums.
    pub(super) fn fill<'a>(
        &mut self,
        tile: &Envelope,
        points: impl Iterator<Item = &'a LatticePoint>,
        outlines: &Outlines,
        task: &Task,
    ) {
        if task.window.window.is_rect() {
            points.for_each(|point| {
                let (outline, [across, up]) = (outlines.at(point.y), self.axes);
                let rows = rows_around(&up, tile, point.y, outline);
                for run in runs_around(
                    &across,
                    tile,
                    point.x,
                    [outline.outer_half_width(0.0), 0],
                    outlines,
                ) {
                    if !run.cells.is_empty() {
                        self.add_corners(&run.cells, &rows, point, task);
                    }
                }
            });
            return self.accumulate(task);
        }
        let (cells, classes) = (self.cells(), task.score.needs.len());
        points.for_each(|point| {
            for_each_run(self.axes, tile, point, (outlines, false), |run| {
                for (cell, sign) in [(run.cells.start, 1), (run.cells.end, -1)] {
                    if cell < cells {
                        self.bounds[cell] += sign * point.weight;
                        for (class, amount) in task.counted().amounts(point) {
                            self.class_sums[cell * classes + class] += sign * amount;
                        }
                    }
                }
            });
        });
        (1..cells).for_each(|cell| self.bounds[cell] += self.bounds[cell - 1]);
        (classes..cells * classes)
            .for_each(|place| self.class_sums[place] += self.class_sums[place - classes]);
    }

    /// The greatest bound of the cells that meet `anchors`, whatever the requirements.
    pub fn greatest_in(&self, anchors: &Envelope) -> i64 {
        let columns = self.axes[0].cells_of(anchors.x0, anchors.x1);
        let rows = self.axes[1].cells_of(anchors.y0, anchors.y1);
        rows.flat_map(|row| &self.bounds[row * self.stride()..][columns.clone()])
            .fold(0, |a, &b| a.max(b))
    }

    /// Like [`add`](Self::add).
    pub fn add_outline(
        &mut self,
        (point, outlines): (&LatticePoint, &Outlines),
        tile: &Envelope,
        total: i64,
        task: &Task,
    ) -> (i64, usize) {
        let (mut greatest, mut touched) = (0, 0);
        for_each_run(self.axes, tile, point, (outlines, self.corrections.is_some()), |run| {
            if let Some(corrections) = &mut self.corrections {
                run.edge().for_each(|cell| {
                    self.bounds[cell] += std::mem::take(&mut corrections.conditional[cell])
                });
            }
            touched += run.cells.len();
            if task.score.needs.is_empty() && !self.is_coarse {
                for bound in &mut self.bounds[run.cells] {
                    *bound += point.weight;
                    greatest = greatest.max(*bound);
                }
            } else {
                greatest = greatest.max(self.add_general(run.cells, point, total, task));
            }
        });
        (greatest, touched)
    }

    /// Counts a departure, and returns the number of cells that were changed.
    pub fn remove_outline(
        &mut self,
        (point, outlines): (&LatticePoint, &Outlines),
        tile: &Envelope,
        task: &Task,
    ) -> usize {
        if self.is_coarse {
            return 0;
        }
        let (mut touched, classes) = (0, task.score.needs.len());
        for_each_run(self.axes, tile, point, (outlines, self.corrections.is_some()), |run| {
            if let Some(corrections) = &mut self.corrections {
                run.edge()
                    .for_each(|cell| self.bounds[cell] += corrections.use_up(cell, point.weight));
            }
            self.bounds[run.cells.clone()].iter_mut().for_each(|bound| *bound -= point.weight);
            for (class, amount) in task.counted().amounts(point) {
                run.cells
                    .clone()
                    .for_each(|cell| self.class_sums[cell * classes + class] -= amount);
            }
            touched += run.cells.len();
        });
        touched
    }
}
