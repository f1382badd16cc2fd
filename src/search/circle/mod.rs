//! The best circle in memory: branch and bound on cells of centres.
//!
//! A cell folds in the points that all its centres cover and drops those that none does, which
//! leaves a ring. Once the ring is thin, its few candidates are tried one by one. The rings of
//! nested cells are prefixes of one array. A cell that is mostly far below the best is sieved
//! before it is split.
//!
//! Rims that nearly coincide along a tie, as around a pole, stay in a ring for countless cells. So
//! a ring is tried outright too, once splitting it has cost as much as that will.

mod centering;
mod sieve;

use centering::center_on_points;
use sieve::{MOST_BINS, Sieve};

use super::{Incumbent, PointSet, Solve};
use crate::Result;
use crate::geometry::circle::{Ball, Circle, Placed, Rings, Surface, difference, squared_distance};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::Shape;

/// A ring of so few points is cheaper to try than to split.
const THIN_RING: usize = 7;

/// A sieve with fewer bins along a side spares too few splits.
const FEWEST_BINS: f64 = 8.0;

/// Where a sieve keeps less than this, splitting what is left is cheaper than a finer sieve.
const SIFTED_SHARE: f64 = 0.1;

struct Branch<'a, S> {
    surface: &'a S,
    origin: (i64, i64),
    incumbent: &'a Incumbent<'a>,
    /// The cells split so far.
    splits: u64,
    /// Room for a sieve's sums.
    sums: Vec<i64>,
}

/// A cell, with the weight that all its anchors cover and a bound on the most that any does.
#[derive(Clone, Copy)]
struct Part {
    cell: Envelope,
    ball: Ball,
    rings: Rings,
    folded: i64,
    bound: i64,
    /// About what its middle covers.
    sample: i64,
}

/// Offers `incumbent` the best candidate in `cell`.
fn solve<S: Surface>(
    surface: &S,
    cell: &Envelope,
    points: Vec<LatticePoint>,
    folded: i64,
    incumbent: &Incumbent,
) -> Result<()> {
    let origin = cell.middle();
    let place = |&LatticePoint { x, y, weight, .. }| Placed {
        at: surface.place(origin, x, y),
        x,
        y,
        weight,
    };
    let mut ring: Vec<Placed> = points.iter().map(place).collect();
    drop(points);
    let mut branch = Branch { surface, origin, incumbent, splits: 0, sums: Vec::new() };
    let whole = Part { folded, ..branch.part(*cell, surface.ball(origin, cell), &ring, folded) };
    branch.visit(&whole, &mut ring, None, false, u64::MAX)
}

/// The quarters of a cell, or its halves if it is oblong. Some may be empty.
fn quarters<S: Surface>(surface: &S, cell: &Envelope) -> [Envelope; 4] {
    let [width, height] = surface.sides(cell);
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
    let (columns, rows) = ([(cell.x0, x), (x + 1, cell.x1)], [(cell.y0, y), (y + 1, cell.y1)]);
    [0, 1, 2, 3].map(|index| {
        let ((x0, x1), (y0, y1)) = (columns[index % 2], rows[index / 2]);
        Envelope { x0, x1, y0, y1 }
    })
}

impl<S: Surface> Branch<'_, S> {
    /// It leaves the cell to an enclosing one when the splits pass `limit`.
    fn visit(
        &mut self,
        whole: &Part,
        ring: &mut [Placed],
        sieve: Option<&Sieve>,
        mut is_merged: bool,
        limit: u64,
    ) -> Result<()> {
        let (cell, folded) = (&whole.cell, whole.folded);
        if cell.is_one_position() {
            self.try_anchor(cell, (cell.x0, cell.y0), ring, folded);
            return Ok(());
        }
        if ring.len() <= THIN_RING {
            self.try_candidates(cell, ring, folded);
            return Ok(());
        }
        self.incumbent.context.check_cancelled()?;
        self.splits += 1;
        let own_limit = self.splits.saturating_add((ring.len() as u64).saturating_pow(2));
        let finer = self.finer_sieve(whole, ring, sieve);
        let sieve = finer.as_deref().or(sieve);
        let mut parts = quarters(self.surface, cell).map(|cell| {
            let ball = (!cell.is_empty()).then(|| self.surface.ball(self.origin, &cell))?;
            sieve
                .is_none_or(|sieve| sieve.kept_share(&ball) > 0.0)
                .then(|| self.part(cell, ball, ring, folded))
        });
        parts.sort_by_key(|part| part.map(|part| -part.bound));
        let mut ring = ring;
        for part in parts.into_iter().flatten() {
            if part.bound < self.incumbent.threshold().within(&part.cell) {
                continue;
            }
            let mut len = move_to_front(ring, |point| part.rings.test(&point.at) == (true, false));
            // A ring that stays as it is in a small cell is likely a few positions, many times
            // over.
            if !is_merged && 8 * len > 7 * ring.len() && part.rings.inner > part.rings.outer / 2.0 {
                let distinct = merge_repeats(ring);
                (ring, is_merged) = (&mut ring[..distinct], true);
                len = move_to_front(ring, |point| part.rings.test(&point.at) == (true, false));
            }
            self.visit(&part, &mut ring[..len], sieve, is_merged, limit.min(own_limit))?;
            if self.splits > limit {
                break;
            } else if self.splits > own_limit {
                self.try_candidates(cell, ring, folded);
                break;
            }
        }
        Ok(())
    }

    /// A sieve for `part`, if one can rule out much that `coarse` has not.
    fn finer_sieve(
        &mut self,
        part: &Part,
        ring: &[Placed],
        coarse: Option<&Sieve>,
    ) -> Option<Box<Sieve>> {
        let threshold = self.incumbent.threshold().within(&part.cell);
        if part.sample >= threshold
            || coarse.is_some_and(|coarse| coarse.kept_share(&part.ball) < SIFTED_SHARE)
        {
            return None;
        }
        // A bin's bound is too high by about half the ring's weight over the bins along a side.
        let needed = (part.bound - part.folded) as f64 / (threshold - part.sample) as f64;
        let bins = needed.max(coarse.map_or(0.0, |coarse| 2.0 * coarse.bins_across(&part.ball)));
        // The sums fit in the memory that the points had.
        let most = (MOST_BINS as f64).min((2.0 * ring.len() as f64).sqrt());
        (FEWEST_BINS..=most).contains(&bins).then(|| {
            let axes = self.surface.axes(&part.ball.center);
            let mut sieve = Box::new(Sieve::over(&part.ball, axes, bins as usize));
            let (x, y) = part.cell.middle();
            let rounding = self.surface.ball(self.origin, &Envelope::at(x, y)).radius;
            let radius = self.surface.radii()[1] + rounding;
            sieve.keep_reaching(threshold - part.folded, ring, radius, &mut self.sums);
            sieve
        })
    }

    fn part(&self, cell: Envelope, ball: Ball, ring: &[Placed], folded: i64) -> Part {
        let rings = Rings::new(ball, self.surface.radii());
        let mut part = Part { cell, ball, rings, folded, bound: folded, sample: folded };
        let limit = self.surface.radii()[1].powi(2);
        for point in ring {
            let (may_cover, folds) = rings.test(&point.at);
            part.bound += point.weight * i64::from(may_cover);
            part.folded += point.weight * i64::from(folds);
            part.sample +=
                point.weight * i64::from(squared_distance(&ball.center, &point.at) <= limit);
        }
        part
    }

    fn try_candidates(&self, cell: &Envelope, ring: &[Placed], folded: i64) {
        let ball = self.surface.ball(self.origin, cell);
        let mut try_anchor = |anchor| self.try_anchor(cell, anchor, ring, folded);
        self.surface.lowest_anchor().into_iter().for_each(&mut try_anchor);
        for (index, a) in ring.iter().enumerate() {
            try_anchor(self.surface.bottom(a));
            for b in &ring[..index] {
                // From the pair alone, so that every cell rounds a candidate to the same anchor.
                let (a, b) = if (a.x, a.y) < (b.x, b.y) { (a, b) } else { (b, a) };
                let (origin, shift) =
                    if S::IS_PLANAR { ((a.x, a.y), a.at) } else { (self.origin, [0.0; 3]) };
                let at = |point: &Placed| {
                    if S::IS_PLANAR {
                        self.surface.place(origin, point.x, point.y)
                    } else {
                        point.at
                    }
                };
                let center = difference(&ball.center, &shift);
                for crossing in self.surface.crossings(&at(a), &at(b)).into_iter().flatten() {
                    if squared_distance(&crossing, &center) <= ball.radius * ball.radius {
                        try_anchor(self.surface.locate(origin, &crossing));
                    }
                }
            }
        }
    }

    fn try_anchor(&self, cell: &Envelope, (x, y): (i64, i64), ring: &[Placed], folded: i64) {
        if cell.contains(x, y) {
            let at = self.surface.place((x, y), x, y);
            let covered =
                ring.iter().filter(|point| self.surface.covers((x, y), &at, point.x, point.y));
            self.incumbent.offer(Peak {
                weight: folded + covered.map(|point| point.weight).sum::<i64>(),
                x,
                y,
            });
        }
    }
}

/// Moves the points that have weight and are `wanted` to the front, and counts them.
fn move_to_front(points: &mut [Placed], wanted: impl Fn(&Placed) -> bool) -> usize {
    let mut count = 0;
    for index in 0..points.len() {
        // Without a branch, since about half are wanted.
        let is_wanted = wanted(&points[index]) & (points[index].weight > 0);
        points.swap(count, index);
        count += usize::from(is_wanted);
    }
    count
}

/// Moves the weight of each position to one of its points, and those to the front. The others stay
/// behind without weight, so the rings of the enclosing cells still add up.
fn merge_repeats(points: &mut [Placed]) -> usize {
    points.sort_unstable_by_key(|point| (point.x, point.y));
    for repeats in points.chunk_by_mut(|a, b| (a.x, a.y) == (b.x, b.y)) {
        let weight = repeats.iter_mut().map(|point| std::mem::take(&mut point.weight)).sum();
        repeats[0].weight = weight;
    }
    move_to_front(points, |_| true)
}

impl<S: Surface> Solve for Circle<S> {
    /// The middle of the covered points, if the circle covers just those from there.
    fn location(&self, anchor: (i64, i64), cover: &Cover, near: &PointSet) -> Result<Envelope> {
        let (x, y) = center_on_points(self, anchor, near)?;
        let covers = self.covering(x, y);
        let there =
            near.cover(cover.class_weights.len(), |point| point.weight > 0 && covers(point))?;
        Ok(if there == *cover { Envelope::at(x, y) } else { Envelope::at(anchor.0, anchor.1) })
    }

    fn capacity(&self, _: &Incumbent, bytes: usize) -> usize {
        bytes / (size_of::<LatticePoint>() + size_of::<Placed>())
    }

    fn finish(
        &self,
        cell: &Envelope,
        points: Vec<LatticePoint>,
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()> {
        solve(&self.0, cell, points, folded.weight, incumbent)
    }

    fn parts(&self, cell: &Envelope, _: &Cover) -> Vec<Envelope> {
        quarters(&self.0, cell).into_iter().filter(|part| !part.is_empty()).collect()
    }
}
