//! The best spherical rectangle in memory: branch and bound on bands of candidate rows.
//!
//! One sweep along a band, with the window at its widest, bounds all its rows. That leaves the
//! columns that can still win, and the band is halved. The sweep of a single row is exact.

use super::{Goal, Solve};
use crate::Result;
use crate::geometry::envelope::Cell;
use crate::geometry::point::{Cover, Peak, Site};
use crate::geometry::shape::Axis;
use crate::geometry::sphere::SphereRect;

/// A site, two rows and two copies, which the shorter lists at most double.
const BYTES_PER_SITE: usize = size_of::<Site>() + 2 * size_of::<i64>() + 4 * size_of::<Unrolled>();

/// A site, or its copy a turn to the east or west. No window covers both.
#[derive(Clone, Copy)]
struct Unrolled {
    x: i64,
    y: i64,
    weight: i64,
}

/// Candidate rows, the cell in which they can still win, and a bound on their weight there.
struct Band<'a> {
    rows: &'a [i64],
    cell: Cell,
    bound: i64,
}

/// Columns that cover the same sites.
struct Stretch {
    columns: [i64; 2],
    weight: i64,
    /// How many of them make the cell's first row a candidate.
    on_edge: i64,
}

struct Bands<'a> {
    shape: &'a SphereRect,
    whole_rows: Vec<i64>,
    goal: &'a Goal<'a>,
}

/// Offers `goal` the best candidate in `cell`.
fn solve(
    shape: &SphereRect,
    cell: &Cell,
    sites: Vec<Site>,
    folded: &Cover,
    goal: &Goal,
) -> Result<()> {
    let whole_rows = shape.whole_rows(cell, folded);
    let mut rows = Vec::with_capacity(2 * sites.len() + whole_rows.len());
    let own_rows = sites.iter().flat_map(|site| shape.rows_of(site.y));
    rows.extend(own_rows.filter(|row| (cell.y0..=cell.y1).contains(row)));
    rows.extend(&whole_rows);
    rows.sort_unstable();
    rows.dedup();
    if rows.is_empty() {
        return Ok(());
    }

    let [_, widest] = shape.half_widths(cell);
    let mut unrolled = Vec::with_capacity(2 * sites.len());
    for Site { x, y, weight, .. } in sites {
        let copies = shape.columns_covering(x, widest).into_iter();
        let near = copies.filter(|&[x0, x1]| x0 <= cell.x1 && x1 >= cell.x0);
        unrolled.extend(near.map(|[x0, _]| Unrolled { x: x0 + widest, y, weight }));
    }
    unrolled.sort_unstable_by_key(|site| site.x);
    let bands = Bands { shape, whole_rows, goal };
    bands.visit(&bands.bound(&rows, cell, &unrolled, folded.weight), &unrolled, folded.weight)
}

impl Bands<'_> {
    fn visit(&self, band: &Band, sites: &[Unrolled], folded: i64) -> Result<()> {
        let Band { rows, cell, bound } = band;
        if cell.is_empty() || *bound < self.goal.floor().within(cell) {
            return Ok(());
        }
        self.goal.context.check_cancelled()?;
        if let [row] = rows {
            self.offer_best(*row, cell, sites, folded);
            return Ok(());
        }
        let shorter = self.halved_list(cell, sites, folded);
        let (sites, folded) = shorter.as_ref().map_or((sites, folded), |(list, sum)| (list, *sum));
        let halves = <[_; 2]>::from(rows.split_at(rows.len() / 2));
        let mut halves = halves.map(|rows| self.bound(rows, cell, sites, folded));
        halves.sort_by_key(|half| -half.bound);
        halves.iter().try_for_each(|half| self.visit(half, sites, folded))
    }

    fn bound<'a>(
        &self,
        rows: &'a [i64],
        within: &Cell,
        sites: &[Unrolled],
        folded: i64,
    ) -> Band<'a> {
        let cell = Cell { y0: rows[0], y1: rows[rows.len() - 1], ..*within };
        let least = self.goal.floor().within(&cell);
        let mut band = Band { rows, cell: Cell::EMPTY, bound: 0 };
        self.sweep(&cell, sites, folded, |Stretch { columns: [x0, x1], weight, .. }| {
            if weight >= least {
                band.cell = band.cell.union(&Cell { x0, x1, ..cell });
                band.bound = band.bound.max(weight);
            }
        });
        band
    }

    /// Offers the best anchor in `row` at which the row is a candidate.
    fn offer_best(&self, row: i64, cell: &Cell, sites: &[Unrolled], folded: i64) {
        let is_whole = self.whole_rows.contains(&row);
        let mut best = Peak { weight: 0, x: cell.x0, y: row };
        self.sweep(cell, sites, folded, |Stretch { columns: [x, _], weight, on_edge }| {
            if (is_whole || on_edge > 0) && weight > best.weight {
                best = Peak { weight, x, y: row };
            }
        });
        self.goal.offer(best);
    }

    /// The sites that only some anchors of `cell` cover and the weight of those that all do, if the
    /// former are at most half. Sites on an edge stay, since they make candidates.
    fn halved_list(
        &self,
        cell: &Cell,
        sites: &[Unrolled],
        folded: i64,
    ) -> Option<(Vec<Unrolled>, i64)> {
        let up = self.shape.half_height;
        let [narrow, wide] = self.shape.half_widths(cell).map(|half| self.shape.sideways(half));
        let ever = Cell {
            x0: cell.x0 - wide[1],
            x1: cell.x1 + wide[0],
            y0: cell.y0 - up,
            y1: cell.y1 + up,
        };
        let always = Cell {
            x0: cell.x1 - narrow[1],
            x1: cell.x0 + narrow[0],
            y0: cell.y1 - up + 1,
            y1: cell.y0 + up - 1,
        };
        let is_folded = |site: &&Unrolled| always.contains(site.x, site.y);
        let is_kept = |site: &&Unrolled| ever.contains(site.x, site.y) & !is_folded(site);
        let count = sites.iter().filter(is_kept).count();
        (2 * count <= sites.len()).then(|| {
            let mut kept = Vec::with_capacity(count);
            kept.extend(sites.iter().filter(is_kept));
            (kept, folded + sites.iter().filter(is_folded).map(|site| site.weight).sum::<i64>())
        })
    }

    /// Goes from west to east, counting every site that some row of `cell` may cover.
    fn sweep(&self, cell: &Cell, sites: &[Unrolled], folded: i64, mut each: impl FnMut(Stretch)) {
        let [west, east] = self.shape.sideways(self.shape.half_widths(cell)[1]);
        let reached = cell.y0 - self.shape.half_height..=cell.y1 + self.shape.half_height;
        let mut entering = sites.iter().filter(|site| reached.contains(&site.y)).peekable();
        let mut leaving = entering.clone();
        let is_on_edge = |site: &Unrolled| self.shape.rows_of(site.y).any(|row| row == cell.y0);
        let (mut x, mut weight, mut on_edge) = (cell.x0, folded, 0);
        while x <= cell.x1 {
            while let Some(site) = entering.next_if(|site| site.x - west <= x) {
                weight += site.weight;
                on_edge += i64::from(is_on_edge(site));
            }
            while let Some(site) = leaving.next_if(|site| site.x + east < x) {
                weight -= site.weight;
                on_edge -= i64::from(is_on_edge(site));
            }
            let before_entry = entering.peek().map_or(cell.x1, |site| site.x - west - 1);
            let before_exit = leaving.peek().map_or(cell.x1, |site| site.x + east);
            let last = before_entry.min(before_exit).min(cell.x1);
            each(Stretch { columns: [x, last], weight, on_edge });
            x = last + 1;
        }
    }
}

impl Solve for SphereRect {
    const FINISHES_ANY_SIZE: bool = false;

    fn capacity(&self, _: &Goal, bytes: usize) -> usize {
        bytes / BYTES_PER_SITE
    }

    fn finish(&self, cell: &Cell, sites: Vec<Site>, folded: &Cover, goal: &Goal) -> Result<()> {
        solve(self, cell, sites, folded, goal)
    }

    fn cuts(&self, cell: &Cell, site: &Site, mut each: impl FnMut(Axis, i64)) {
        if cell.y0 < cell.y1 {
            self.rows_of(site.y).flat_map(|row| [row, row + 1]).for_each(|y| each(Axis::Y, y));
        } else {
            let ranges = self.columns_covering(site.x, self.half_width_at(cell.y0));
            ranges.into_iter().flat_map(|[x0, x1]| [x0, x1 + 1]).for_each(|x| each(Axis::X, x));
        }
    }

    fn parts(&self, cell: &Cell, folded: &Cover) -> Vec<Cell> {
        if cell.y0 == cell.y1 {
            return vec![Cell::at(cell.x0, cell.y0)];
        }
        self.whole_rows(cell, folded).into_iter().map(|y| Cell { y0: y, y1: y, ..*cell }).collect()
    }
}
