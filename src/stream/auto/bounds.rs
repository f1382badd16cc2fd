//! What is known of the best window in one tile, and how sweeps tighten its bounds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::any_shape::{self, GatheredCell, NearEntries};
use super::grid::Grid;
use super::threshold::Threshold;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{LatticePoint, Peak};
use crate::geometry::shape::Relation;
use crate::stream::engine::{Entry, Found, Task};
use crate::stream::outline::Outlines;
use crate::stream::overlapping::{Gathered, OverlappingTop};
use crate::stream::point_queue::PointQueue;
use crate::stream::sweeper::Sweeper;

/// The most memory of a grid, for each of its points.
pub(super) const GRID_BYTES_PER_POINT: usize = 34;
/// Sweeping a point costs about as much as passing over this many.
const SWEEP_COST: usize = 48;
/// Merging a point into one at the same position costs about as much as passing over this many.
const MERGE_COST: usize = 8;
/// Building a grid costs about as much, for each point, as updating this many cells.
const BUILD_COST: usize = 32;
/// A cell wider than the window should not hold more points than this.
const CROWD: usize = 128;

/// A bucket's points, less those that earlier results of a top k took.
#[derive(Clone, Copy)]
pub(super) struct Points<'a> {
    pub queue: &'a PointQueue,
    pub taken: &'a [Taken],
    pub task: &'a Task,
}

impl<'a> Points<'a> {
    fn points(self) -> impl Iterator<Item = &'a LatticePoint> {
        self.queue
            .iter()
            .map(|entry| &entry.point)
            .filter(|point| !is_in(self.taken, point, self.task))
    }

    #[inline]
    fn visit_within(self, area: &Envelope, mut visit: impl FnMut(&Entry)) {
        self.queue.visit_within(area, |entry| {
            if !is_in(self.taken, &entry.point, self.task) {
                visit(entry);
            }
        });
    }

    /// Readies `sweeper` for the anchors in `cell`, and returns what the sweep will have cost.
    pub fn gather(self, cell: &Envelope, sweeper: &mut Sweeper) -> usize {
        if let Some(outlines) = &self.task.outlines {
            sweeper.clear();
            let near = outlines.surroundings(cell);
            self.visit_within(&near, |entry| {
                any_shape::gather(outlines, cell, &entry.point, sweeper)
            });
        } else {
            sweeper.begin(cell);
            self.visit_within(&sweeper.reach(), |entry| sweeper.add_merging(&entry.point));
        }
        self.queue.len() + SWEEP_COST * sweeper.unfolded() + MERGE_COST * sweeper.merged
    }

    /// What one sweep of all of them costs. Sweeps of single cells end when they have cost that.
    fn allowance(self) -> usize {
        SWEEP_COST * self.queue.len()
    }
}

/// An earlier result of a top k.
#[derive(Clone, Copy, Debug)]
pub(super) struct Taken {
    /// The bounding box of its points.
    pub extent: Envelope,
    anchor: (i64, i64),
}

impl Taken {
    pub fn by(found: &Found) -> Self {
        Self { extent: found.cover.extent, anchor: (found.peak.x, found.peak.y) }
    }
}

#[inline]
pub(super) fn is_in(taken: &[Taken], point: &LatticePoint, task: &Task) -> bool {
    taken.iter().any(|it| it.extent.contains(point.x, point.y) && task.covers(it.anchor, point))
}

/// What solving some cells has cost, and left open.
#[derive(Default)]
struct Work {
    cost: usize,
    /// A bound on the cells that were shown only to be too light to matter.
    unproven: i64,
}

/// The best window among the anchors of `cell`. It is dropped when that is no longer certain.
#[derive(Clone, Debug)]
struct CachedBest {
    cell: Envelope,
    found: Found,
}

#[derive(Clone, Debug)]
pub(super) struct Bounds {
    /// The anchors that this bucket answers for.
    pub tile: Envelope,
    /// No window in the tile ranks before this.
    pub upper_bound: Peak,
    pub count: usize,
    total: i64,
    grid: Grid,
    cached: Option<Box<CachedBest>>,
    /// The number of cell updates since a search last used the grid.
    upkeep: usize,
    /// The number of points when the grid was built, and the anchors that it spreads over.
    built_for: (usize, Envelope),
    /// The arrivals beyond those anchors since then.
    outliers: usize,
    /// Whether outliers stretch the grid so far that it bounds badly.
    pub is_crowded: bool,
}

impl Bounds {
    /// The bounds of a tile without points.
    pub fn new(tile: Envelope, task: &Task) -> Self {
        Self {
            tile,
            upper_bound: corner(&tile, 0),
            count: 0,
            total: 0,
            grid: Grid::blank(0, 0, task),
            cached: None,
            upkeep: 0,
            built_for: (0, tile),
            outliers: 0,
            is_crowded: false,
        }
    }

    /// The bounds of a tile with these points, none of whose windows outweighs `bound`.
    pub fn of(tile: Envelope, queue: &PointQueue, bound: i64, task: &Task) -> Self {
        let total = queue.iter().map(|entry| entry.point.weight).sum();
        let mut bounds = Self { count: queue.len(), total, ..Self::new(tile, task) };
        bounds.prepare(Points { queue, taken: &[], task }, task);
        bounds.upper_bound.weight = bound.min(bounds.grid.greatest(task).0);
        bounds
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.grid.bytes() + size_of::<CachedBest>()
    }

    /// A window of the tile, with its true weight.
    pub fn cached(&self) -> Option<&Found> {
        self.cached.as_ref().map(|cached| &cached.found)
    }

    /// Whether the cached window is the best.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.cached().is_some_and(|found| found.peak == self.upper_bound)
    }

    #[inline]
    pub fn prefetch(&self, point: &LatticePoint, arrives: bool, task: &Task) {
        self.grid.prefetch(point, arrives, task);
    }

    /// Counts an arrival, and returns a limit on the windows that cover it.
    #[inline]
    pub fn add(&mut self, point: &LatticePoint, task: &Task) -> i64 {
        self.count += 1;
        self.total += point.weight;
        let anchors = task.span.anchors_of(point.x, point.y);
        let area = &self.built_for.1;
        if *area != self.tile && area.union(&anchors.intersection(&self.tile)) != *area {
            self.outliers += 1;
        }
        let (mut limit, cells) = self.grid.add(point, self.total, task);
        self.charge(cells, task);
        if point.classes == 0 {
            limit = limit.min(self.upper_bound.weight + point.weight);
        }
        let was_settled = limit >= self.upper_bound.weight && self.is_settled();
        if limit >= self.upper_bound.weight {
            self.upper_bound = corner(&self.tile, limit);
        }
        match &mut self.cached {
            Some(cached) if !cached.cell.meets(&anchors) => {}
            // The best gains as much as any other, unless another now meets the requirements.
            Some(cached) if point.classes == 0 && is_at(&anchors, cached.found.peak) => {
                cached.found.cover.add(point);
                cached.found.peak.weight += point.weight;
                self.upper_bound = if was_settled { cached.found.peak } else { self.upper_bound };
            }
            _ => self.cached = None,
        }
        limit
    }

    /// Counts a departure, and returns a limit on the planar rectangles that covered it.
    #[inline]
    pub fn remove(&mut self, point: &LatticePoint, task: &Task) -> i64 {
        self.count -= 1;
        self.total -= point.weight;
        if let Some(outlines) = &task.outlines {
            self.remove_outline(point, outlines, task);
            return 0;
        }
        let (limit, cells) = self.grid.remove(point, task);
        self.charge(cells, task);
        let anchors = task.span.anchors_of(point.x, point.y);
        if let Some(cached) = &mut self.cached
            && is_at(&anchors, cached.found.peak)
            && !cached.survives(point, &anchors, task)
        {
            self.cached = None;
        }
        limit.min(self.upper_bound.weight)
    }

    /// [`add`](Self::add) for a shape other than the planar rectangle.
    pub fn add_outline(&mut self, point: &LatticePoint, outlines: &Outlines, task: &Task) -> i64 {
        self.count += 1;
        self.total += point.weight;
        let (anchors, area) = (task.reach_into(&self.tile, point), &self.built_for.1);
        self.outliers += usize::from(area.union(&anchors) != *area);
        let (limit, cells) = self.grid.add_outline((point, outlines), &self.tile, self.total, task);
        self.charge(cells, task);
        if limit >= self.upper_bound.weight {
            self.upper_bound = corner(&self.tile, limit);
        }
        self.cached.take_if(|cached| match outlines.relation(&cached.cell, point) {
            Relation::Never => false,
            // The best gains as much as any other, and the point's edge makes no new candidate.
            Relation::Always if point.classes == 0 => {
                cached.found.cover.add(point);
                cached.found.peak.weight += point.weight;
                false
            }
            _ => true,
        });
        limit
    }

    #[inline(never)]
    fn remove_outline(&mut self, point: &LatticePoint, outlines: &Outlines, task: &Task) {
        let cells = self.grid.remove_outline((point, outlines), &self.tile, task);
        self.charge(cells, task);
        self.cached.take_if(|cached| {
            let Found { peak, cover, .. } = &mut cached.found;
            let all_lose_it = outlines.relation(&cached.cell, point) == Relation::Always;
            if !all_lose_it || point.classes != 0 || point.weight == peak.weight {
                return outlines.covers((peak.x, peak.y), point);
            }
            // The extent may stay too large, since the centre is found from the points themselves.
            (peak.weight, cover.weight) = (peak.weight - point.weight, cover.weight - point.weight);
            cover.count = cover.count.saturating_sub(u64::from(point.weight > 0));
            false
        });
    }

    /// Coarsens a fine grid once its upkeep has cost as much as building it again would.
    #[inline]
    fn charge(&mut self, cells: usize, task: &Task) {
        if cells > 9 {
            self.upkeep += cells;
            if self.upkeep > BUILD_COST * self.count.max(self.grid.cells()) {
                self.coarsen(usize::MAX, task);
            }
        }
    }

    #[cold]
    pub fn coarsen(&mut self, most_cells: usize, task: &Task) {
        (self.grid, self.upkeep) = (self.grid.coarsened(most_cells, task), 0);
    }

    /// Makes sure of a fine grid that suits the points.
    fn prepare(&mut self, points: Points, task: &Task) {
        self.upkeep = 0;
        let size = self.built_for.0;
        let suits =
            (size / 2..=size + size / 2).contains(&self.count) && self.outliers <= size / 16;
        if suits && !self.grid.is_coarse() {
            return;
        }
        let anchors = points.points().map(|point| task.reach_into(&self.tile, point));
        let area = anchors.fold(Envelope::EMPTY, |area, anchors| area.union(&anchors));
        let area = if area.is_empty() { self.tile } else { area };
        let most_cells = self.count * GRID_BYTES_PER_POINT / Grid::bytes_per_cell(task);
        self.grid = Grid::new(&self.tile, &area, most_cells, points.points(), task);
        (self.built_for, self.outliers) = ((self.count, area), 0);
    }

    /// Sweeps cells, best bound first, until the upper bound clears neither `threshold` nor the cached window.
    pub fn refine(
        &mut self,
        points: Points,
        threshold: Threshold,
        sweeper: &mut Sweeper,
        task: &Task,
    ) -> Result<()> {
        self.prepare(points, task);
        let raised = |bounds: &Self| {
            bounds.cached().map_or(threshold, |cached| threshold.raised_by(cached.peak, task))
        };
        let known = self.cached.as_ref().map_or(Envelope::EMPTY, |cached| cached.cell);
        let is_known = |anchors: &Envelope| known.union(anchors) == known;

        // Sweeping the likeliest cell first keeps the list of candidates short.
        let (greatest, first) = self.grid.greatest(task);
        if greatest < raised(self).floor() {
            self.settle_for(corner(&self.tile, greatest));
            return Ok(());
        }
        let (anchors, mut work) = (self.anchors(first), Work::default());
        if !is_known(&anchors) {
            self.solve((&anchors, &[first]), raised(self).floor(), points, sweeper, &mut work)?;
        }
        let mut candidates = Vec::new();
        let rest = self.grid.at_least(raised(self).floor(), task, |bound, cell| {
            if cell != first {
                candidates.push((bound, Reverse(cell)));
            }
        });

        // Cells are numbered row by row, so this is the order of their ranks.
        let mut candidates = BinaryHeap::from(candidates);
        while let Some((bound, Reverse(cell))) = candidates.pop() {
            let mut anchors = self.anchors(cell);
            if is_known(&anchors) {
                continue;
            }
            if !raised(self).admits(corner(&anchors, bound)) {
                let unproven = corner(&self.tile, work.unproven);
                self.settle_for(if work.unproven >= bound {
                    unproven
                } else {
                    corner(&anchors, bound)
                });
                return Ok(());
            }
            let mut cells = vec![cell];
            if work.cost > points.allowance() {
                cells.extend(candidates.drain().map(|(_, Reverse(cell))| cell));
                anchors = self.around(&cells);
            }
            self.solve((&anchors, &cells), raised(self).floor(), points, sweeper, &mut work)?;
        }
        self.settle_for(corner(&self.tile, rest.max(work.unproven)));
        Ok(())
    }

    /// Sets the upper bound to the better of the cached window and `others`, which bounds the rest.
    fn settle_for(&mut self, others: Peak) {
        let cached =
            self.cached().map(|found| found.peak).filter(|peak| peak.rank() < others.rank());
        self.upper_bound = cached.unwrap_or(others);
    }

    /// The anchors of `cell` that may cover a point. A cell on the rim reaches to the side of the
    /// tile only once an outlier has arrived there.
    fn anchors(&self, cell: usize) -> Envelope {
        self.grid.anchors(cell, if self.outliers == 0 { &self.built_for.1 } else { &self.tile })
    }

    /// The bounding box of the anchors of `cells`.
    fn around(&self, cells: &[usize]) -> Envelope {
        let anchors = cells.iter().map(|&cell| self.anchors(cell));
        anchors.fold(Envelope::EMPTY, |area, anchors| area.union(&anchors))
    }

    /// Finds the best window among `anchors`, which hold `cells`, and tightens their bounds. It need
    /// not be found unless it weighs at least `floor`.
    #[inline]
    fn solve(
        &mut self,
        (anchors, cells): (&Envelope, &[usize]),
        floor: i64,
        points: Points,
        sweeper: &mut Sweeper,
        work: &mut Work,
    ) -> Result<()> {
        let task = points.task;
        if task.outlines.is_none() {
            work.cost += self.sweep(anchors, cells, points, sweeper, task);
            return Ok(());
        }
        work.cost += self.gather(anchors, cells, points, sweeper);
        let gathered = GatheredCell::new(anchors, sweeper, task);
        let found = gathered.best(floor, None)?;
        let best = found.as_ref().map_or(floor - 1, |found| found.peak.weight);
        for &cell in cells {
            let any = gathered.bound(&self.anchors(cell));
            self.grid.tighten(cell, any, any.min(best));
            if found.is_none() {
                work.unproven = work.unproven.max(any.min(best));
            }
        }
        self.offer(anchors, found);
        Ok(())
    }

    /// Readies `sweeper` for `anchors`, which hold `cells`. Returns the cost of solving them.
    #[inline]
    fn gather(
        &mut self,
        anchors: &Envelope,
        cells: &[usize],
        points: Points,
        sweeper: &mut Sweeper,
    ) -> usize {
        let cost = points.gather(anchors, sweeper);
        self.is_crowded |=
            cells.len() == 1 && sweeper.unfolded() > CROWD && self.grid.is_wide(points.task);
        cost
    }

    /// Caches the best window among `anchors`, if it is the best so far.
    #[inline]
    fn offer(&mut self, anchors: &Envelope, found: Option<Found>) {
        if let Some(found) = found
            && self.cached().is_none_or(|cached| found.peak.rank() < cached.peak.rank())
        {
            self.cached = Some(Box::new(CachedBest { cell: *anchors, found }));
        }
    }

    /// Sweeps `anchors`, which hold `cells`, for a planar rectangle. Returns the cost.
    fn sweep(
        &mut self,
        anchors: &Envelope,
        cells: &[usize],
        points: Points,
        sweeper: &mut Sweeper,
        task: &Task,
    ) -> usize {
        let cost = self.gather(anchors, cells, points, sweeper);
        // A bound that ignores the requirements stays true for longer, so both are kept.
        let weight_of = |found: &Option<Found>| found.as_ref().map_or(0, |found| found.peak.weight);
        let mut found = sweeper.best(&[]);
        let any = weight_of(&found);
        if found.as_ref().is_some_and(|found| !task.is_met_by(&found.cover.class_weights)) {
            found = sweeper.best(&task.score.needs);
        }
        cells.iter().for_each(|&cell| self.grid.tighten(cell, any, weight_of(&found)));
        self.offer(anchors, found);
        cost
    }

    /// Takes the best window of the whole tile from a solver that needs no grid.
    pub fn settle(&mut self, best: Option<Found>, task: &Task) {
        self.upper_bound = best.as_ref().map_or(corner(&self.tile, 0), |found| found.peak);
        let bound = if task.score.needs.is_empty() && task.outlines.is_none() {
            self.upper_bound.weight
        } else {
            self.total
        };
        self.grid = Grid::blank(bound, self.total, task);
        self.cached = best.map(|found| Box::new(CachedBest { cell: self.tile, found }));
    }

    /// The cells whose bound is at least `floor`, with those bounds, the greatest first.
    fn cells_from(&mut self, floor: i64, points: Points, task: &Task) -> Vec<(i64, usize)> {
        self.prepare(points, task);
        let mut cells = Vec::new();
        self.grid.at_least(floor, task, |bound, cell| cells.push((bound, cell)));
        cells.sort_unstable_by_key(|&(bound, _)| Reverse(bound));
        cells
    }

    /// Adds the max-regions of `weight` that start in the tile, some perhaps twice.
    pub fn regions(
        &mut self,
        weight: i64,
        points: Points,
        (sweeper, task): (&mut Sweeper, &Task),
        regions: &mut Vec<Found>,
    ) -> Result<()> {
        let cells = self.cells_from(weight, points, task);
        let cells: Vec<usize> = cells.into_iter().map(|(_, cell)| cell).collect();
        let (mut rest, mut cost) = (cells.as_slice(), 0);
        while !rest.is_empty() {
            let now;
            (now, rest) = rest.split_at(if cost > points.allowance() { rest.len() } else { 1 });
            cost += 2 * self.sweep(&self.around(now), now, points, sweeper, task);
            if self.grid.bound(now[0]) >= weight {
                sweeper.regions(weight, task, regions)?;
            }
        }
        Ok(())
    }

    /// Offers `results` the windows of the tile that could lead.
    pub fn overlapping(
        &mut self,
        points: Points,
        (sweeper, task): (&mut Sweeper, &Task),
        top: &mut OverlappingTop,
    ) -> Result<()> {
        let mut entries = Vec::new();
        for (bound, cell) in self.cells_from(top.threshold() + 1, points, task) {
            let threshold = task.tolerated(top.threshold());
            if bound <= threshold {
                break;
            }
            let anchors = self.anchors(cell);
            if task.outlines.is_some() {
                self.gather(&anchors, &[cell], points, sweeper);
                let any = GatheredCell::new(&anchors, sweeper, task).bound(&anchors);
                self.grid.tighten(cell, any, any);
            } else {
                self.sweep(&anchors, &[cell], points, sweeper, task);
            }
            if self.grid.bound(cell) <= threshold {
                continue;
            }
            entries.clear();
            points.visit_within(&task.surroundings(&anchors), |entry| entries.push(*entry));
            if let Some(outlines) = &task.outlines {
                top.search_any_shape(
                    &anchors,
                    &mut NearEntries { entries: &entries, outlines, sweeper, task },
                    task,
                )?;
            } else {
                top.search(
                    &anchors,
                    &mut Gathered { entries: &entries, sweeper, needs: &task.score.needs },
                    task,
                )?;
            }
        }
        if task.outlines.is_some() {
            self.upper_bound = corner(&self.tile, self.grid.greatest(task).0);
        }
        Ok(())
    }
}

impl CachedBest {
    /// Takes away a point that it covers, and tells whether it is still known to be the best.
    fn survives(&mut self, point: &LatticePoint, anchors: &Envelope, task: &Task) -> bool {
        let Found { peak, cover, .. } = &mut self.found;
        peak.weight -= point.weight;
        cover.weight -= point.weight;
        cover.count = cover.count.saturating_sub(1);
        task.counted()
            .amounts(point)
            .for_each(|(class, amount)| cover.class_weights[class] -= amount);
        let Envelope { x0, x1, y0, y1 } = cover.extent;
        let shaped_extent = [x0, x1].contains(&point.x) || [y0, y1].contains(&point.y);
        let all_lose_it = anchors.union(&self.cell) == *anchors;
        all_lose_it && !shaped_extent && task.is_met_by(&cover.class_weights)
    }
}

/// The best that `cell` could hold if nothing in it outweighs `weight`.
#[inline]
fn corner(cell: &Envelope, weight: i64) -> Peak {
    Peak { weight, x: cell.x0, y: cell.y0 }
}

#[inline]
fn is_at(anchors: &Envelope, peak: Peak) -> bool {
    anchors.contains(peak.x, peak.y)
}
