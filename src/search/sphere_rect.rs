//! The best spherical rectangle in memory: branch and bound on bands of candidate rows.
//!
//! One sweep along a band, with the window at its widest, bounds all its rows. That leaves the
//! columns that can still win, and the band is halved. The sweep of a single row is exact.

use super::raster::Raster;
use super::raster_pass::Pass;
use super::{Incumbent, PointSet, Solve, arrangement};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::{Axis, Shape};
use crate::geometry::sphere::SphereRect;

/// A point, two rows and two copies, which the shorter lists at most double.
const BYTES_PER_POINT: usize =
    size_of::<LatticePoint>() + 2 * size_of::<i64>() + 4 * size_of::<Unrolled>();

/// A point, or its copy a turn to the east or west. No window covers both.
#[derive(Clone, Copy)]
struct Unrolled {
    x: i64,
    y: i64,
    weight: i64,
}

/// Candidate rows, the cell in which they can still win, and a bound on their weight there.
struct Band<'a> {
    rows: &'a [i64],
    cell: Envelope,
    bound: i64,
}

/// Columns that cover the same points.
struct Stretch {
    columns: [i64; 2],
    weight: i64,
    /// How many of them make the cell's first row a candidate.
    on_edge: i64,
}

struct Bands<'a> {
    shape: &'a SphereRect,
    whole_rows: Vec<i64>,
    incumbent: &'a Incumbent<'a>,
}

/// Offers `incumbent` the best candidate in `cell`.
fn solve(
    shape: &SphereRect,
    cell: &Envelope,
    points: Vec<LatticePoint>,
    folded: &Cover,
    incumbent: &Incumbent,
) -> Result<()> {
    let whole_rows = shape.whole_rows(cell, &folded.extent);
    let mut rows = Vec::with_capacity(2 * points.len() + whole_rows.len());
    let own_rows = points.iter().flat_map(|point| shape.rows_of(point.y));
    rows.extend(own_rows.filter(|row| (cell.y0..=cell.y1).contains(row)));
    rows.extend(&whole_rows);
    rows.sort_unstable();
    rows.dedup();
    if rows.is_empty() {
        return Ok(());
    }

    let [_, widest] = shape.half_widths(cell);
    let mut unrolled = Vec::with_capacity(2 * points.len());
    for LatticePoint { x, y, weight, .. } in points {
        let copies = shape.columns_covering(x, widest).into_iter();
        let near = copies.filter(|&[x0, x1]| x0 <= cell.x1 && x1 >= cell.x0);
        unrolled.extend(near.map(|[x0, _]| Unrolled { x: x0 + widest, y, weight }));
    }
    unrolled.sort_unstable_by_key(|point| point.x);
    let bands = Bands { shape, whole_rows, incumbent };
    bands.visit(&bands.bound(&rows, cell, &unrolled, folded.weight), &unrolled, folded.weight)
}

impl Bands<'_> {
    fn visit(&self, band: &Band, points: &[Unrolled], folded: i64) -> Result<()> {
        let Band { rows, cell, bound } = band;
        if cell.is_empty() || *bound < self.incumbent.threshold().within(cell) {
            return Ok(());
        }
        self.incumbent.check()?;
        if let [row] = rows {
            self.offer_best(*row, cell, points, folded);
            return Ok(());
        }
        let shorter = self.halved_list(cell, points, folded);
        let (points, folded) =
            shorter.as_ref().map_or((points, folded), |(list, sum)| (list, *sum));
        let halves = <[_; 2]>::from(rows.split_at(rows.len() / 2));
        let mut halves = halves.map(|rows| self.bound(rows, cell, points, folded));
        halves.sort_by_key(|half| -half.bound);
        halves.iter().try_for_each(|half| self.visit(half, points, folded))
    }

    fn bound<'a>(
        &self,
        rows: &'a [i64],
        within: &Envelope,
        points: &[Unrolled],
        folded: i64,
    ) -> Band<'a> {
        let cell = Envelope { y0: rows[0], y1: rows[rows.len() - 1], ..*within };
        let least = self.incumbent.threshold().within(&cell);
        let mut band = Band { rows, cell: Envelope::EMPTY, bound: 0 };
        self.sweep(&cell, points, folded, |Stretch { columns: [x0, x1], weight, .. }| {
            if weight >= least {
                band.cell = band.cell.union(&Envelope { x0, x1, ..cell });
                band.bound = band.bound.max(weight);
            }
        });
        band
    }

    /// Offers the best anchor in `row` at which the row is a candidate.
    fn offer_best(&self, row: i64, cell: &Envelope, points: &[Unrolled], folded: i64) {
        let is_whole = self.whole_rows.contains(&row);
        let mut best = Peak { weight: 0, x: cell.x0, y: row };
        self.sweep(cell, points, folded, |Stretch { columns: [x, _], weight, on_edge }| {
            if (is_whole || on_edge > 0) && weight > best.weight {
                best = Peak { weight, x, y: row };
            }
        });
        self.incumbent.offer(best);
    }

    /// The points that only some anchors of `cell` cover and the weight of those that all do, if
    /// the former are at most half. Points on an edge stay, since they make candidates.
    fn halved_list(
        &self,
        cell: &Envelope,
        points: &[Unrolled],
        folded: i64,
    ) -> Option<(Vec<Unrolled>, i64)> {
        let up = self.shape.half_height;
        let [narrow, wide] = self.shape.half_widths(cell).map(|half| self.shape.sideways(half));
        let ever = Envelope {
            x0: cell.x0 - wide[1],
            x1: cell.x1 + wide[0],
            y0: cell.y0 - up,
            y1: cell.y1 + up,
        };
        let always = Envelope {
            x0: cell.x1 - narrow[1],
            x1: cell.x0 + narrow[0],
            y0: cell.y1 - up + 1,
            y1: cell.y0 + up - 1,
        };
        let is_folded = |point: &&Unrolled| always.contains(point.x, point.y);
        let is_kept = |point: &&Unrolled| ever.contains(point.x, point.y) & !is_folded(point);
        let count = points.iter().filter(is_kept).count();
        (2 * count <= points.len()).then(|| {
            let mut kept = Vec::with_capacity(count);
            kept.extend(points.iter().filter(is_kept));
            (kept, folded + points.iter().filter(is_folded).map(|point| point.weight).sum::<i64>())
        })
    }

    /// Goes from west to east, counting every point that some row of `cell` may cover.
    fn sweep(
        &self,
        cell: &Envelope,
        points: &[Unrolled],
        folded: i64,
        mut each: impl FnMut(Stretch),
    ) {
        let [west, east] = self.shape.sideways(self.shape.half_widths(cell)[1]);
        let reached = cell.y0 - self.shape.half_height..=cell.y1 + self.shape.half_height;
        let mut entering = points.iter().filter(|point| reached.contains(&point.y)).peekable();
        let mut leaving = entering.clone();
        let is_on_edge = |point: &Unrolled| self.shape.rows_of(point.y).any(|row| row == cell.y0);
        let (mut x, mut weight, mut on_edge) = (cell.x0, folded, 0);
        while x <= cell.x1 {
            while let Some(point) = entering.next_if(|point| point.x - west <= x) {
                weight += point.weight;
                on_edge += i64::from(is_on_edge(point));
            }
            while let Some(point) = leaving.next_if(|point| point.x + east < x) {
                weight -= point.weight;
                on_edge -= i64::from(is_on_edge(point));
            }
            let before_entry = entering.peek().map_or(cell.x1, |point| point.x - west - 1);
            let before_exit = leaving.peek().map_or(cell.x1, |point| point.x + east);
            let last = before_entry.min(before_exit).min(cell.x1);
            each(Stretch { columns: [x, last], weight, on_edge });
            x = last + 1;
        }
    }
}

impl Solve for SphereRect {
    const FINISHES_ANY_SIZE: bool = false;

    fn raster(&self, pass: &Pass) -> Result<Option<Raster>> {
        pass.for_rect(self)
    }

    fn location(&self, (x, y): (i64, i64), _: &Cover, near: &PointSet) -> Result<Envelope> {
        let covers = self.covering(x, y);
        let extents = near.fold(Envelope::EMPTY, |extent, points| {
            for point in points.iter().filter(|point| point.weight > 0 && covers(point)) {
                *extent = extent.union(&Envelope::at(self.globe().wrap(point.x - x), point.y));
            }
        })?;
        let extent = extents.iter().fold(Envelope::EMPTY, |all, part| all.union(part));
        let (x, y) = self.center_on_points((x, y), &extent);
        Ok(Envelope::at(x, y))
    }

    fn capacity(&self, incumbent: &Incumbent, bytes: usize) -> usize {
        bytes
            / if incumbent.score.needs.is_empty() {
                BYTES_PER_POINT
            } else {
                arrangement::bytes_per_point::<Self>()
            }
    }

    fn finish(
        &self,
        cell: &Envelope,
        points: Vec<LatticePoint>,
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()> {
        let solve = if incumbent.score.needs.is_empty() { solve } else { arrangement::solve };
        solve(self, cell, points, folded, incumbent)
    }

    fn cuts(&self, cell: &Envelope, point: &LatticePoint, mut each: impl FnMut(Axis, i64)) {
        if cell.y0 < cell.y1 {
            self.rows_of(point.y).flat_map(|row| [row, row + 1]).for_each(|y| each(Axis::Y, y));
        } else {
            let ranges = self.columns_covering(point.x, self.half_width_at(cell.y0));
            ranges.into_iter().flat_map(|[x0, x1]| [x0, x1 + 1]).for_each(|x| each(Axis::X, x));
        }
    }

    fn parts(&self, cell: &Envelope, folded: &Cover) -> Vec<Envelope> {
        if cell.y0 == cell.y1 {
            return vec![Envelope::at(cell.x0, cell.y0)];
        }
        self.whole_rows(cell, &folded.extent)
            .into_iter()
            .map(|y| Envelope { y0: y, y1: y, ..*cell })
            .collect()
    }
}
