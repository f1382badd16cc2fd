//! Answers each kind of question by visiting slabs in order of their promise.

use rustc_hash::FxHashMap;

use super::Auto;
use super::bar::Bar;
use super::bounds::{Points, is_in};
use super::slabs::Opened;
use super::tournament::NOTHING;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Peak;
use crate::stream::engine::Found;
use crate::stream::overlapping::Leaders;
use crate::stream::sweeper::order_regions;

/// The state of a greedy top k. It changes no slab, only their order, until the answer is done.
#[derive(Default)]
struct Greedy {
    /// The bounding boxes of the results so far. The points in them are taken.
    taken: Vec<Envelope>,
    /// For slabs that have lost points: the best that was left after so many results.
    leftovers: FxHashMap<usize, (usize, Option<Found>)>,
}

fn is_clear_of(found: &Found, taken: &[Envelope]) -> bool {
    !taken.iter().any(|extent| extent.meets(&found.cover.extent))
}

impl Auto {
    pub(super) fn greedy(&mut self, k: usize) -> Result<Vec<Found>> {
        let (mut greedy, mut results) = (Greedy::default(), Vec::new());
        while results.len() < k
            && let Some(found) = self.next_best(&mut greedy)?
        {
            greedy.taken.push(found.cover.extent);
            results.push(found);
        }
        self.restore_order(greedy.leftovers.into_keys());
        Ok(results)
    }

    fn restore_order(&mut self, slabs: impl IntoIterator<Item = usize>) {
        for slab in slabs {
            let promise = self.slabs.bounds(slab).map_or(NOTHING, |bounds| bounds.promise);
            self.slabs.order.set(slab, promise);
        }
    }

    fn next_best(&mut self, greedy: &mut Greedy) -> Result<Option<Found>> {
        let is_first = greedy.taken.is_empty();
        let last_best = self.slabs.bounds(self.leader).and_then(|bounds| bounds.held());
        let mut best = last_best.filter(|_| is_first).cloned();
        let limit = loop {
            let open = Bar::above(0);
            let bar = best.as_ref().map_or(open, |best| open.raised_by(best.peak, &self.task));
            let (promise, slab) = self.slabs.order.winner();
            if !bar.admits(promise) {
                break promise.weight;
            }
            let (promise, found) = self.sharpen(slab, promise, bar, greedy)?;
            self.slabs.order.set(slab, promise);
            if let Some(found) = found
                && best.as_ref().is_none_or(|best| found.peak.rank() < best.peak.rank())
            {
                best = Some(found);
                self.leader = if is_first { slab } else { self.leader };
            }
        };
        let Some(mut best) = best else { return Ok(None) };
        if limit > best.peak.weight {
            best = self.complete(best, &greedy.taken)?;
        }
        Ok(Some(Found { limit: limit.max(best.peak.weight), ..best }))
    }

    /// A new promise for what is left of `slab`, and a window there. The promise clears either
    /// `bar` or that window, not both.
    fn sharpen(
        &mut self,
        slab: usize,
        promise: Peak,
        bar: Bar,
        greedy: &mut Greedy,
    ) -> Result<(Peak, Option<Found>)> {
        match greedy.leftovers.get(&slab) {
            Some((results, Some(found)))
                if found.peak == promise && is_clear_of(found, &greedy.taken[*results..]) =>
            {
                return Ok((promise, Some(found.clone())));
            }
            Some(_) => {}
            None => {
                let (promise, found) = self.refine(slab, bar)?;
                let is_clear = found.as_ref().is_none_or(|f| is_clear_of(f, &greedy.taken));
                if is_clear || !bar.admits(promise) {
                    return Ok((promise, found.filter(|_| is_clear)));
                }
            }
        }
        let (promise, found) = self.refine_leftover(slab, bar, &greedy.taken)?;
        greedy.leftovers.insert(slab, (greedy.taken.len(), found.clone()));
        Ok((promise, found))
    }

    /// Sharpens a slab's own bounds, and returns its promise and its held window.
    fn refine(&mut self, slab: usize, bar: Bar) -> Result<(Peak, Option<Found>)> {
        if let Some(bounds) = self.slabs.bounds(slab).filter(|bounds| bounds.is_settled()) {
            return Ok((bounds.promise, bounds.held().cloned()));
        }
        let Self { slabs, sweeper, task, .. } = self;
        slabs.visit(slab, task, |bounds, points| {
            match points {
                Opened::Resident(roster) => {
                    bounds.refine(Points { roster, taken: &[] }, bar, sweeper, task);
                }
                Opened::Oversize(mut points) => {
                    let best = points.best_of(&bounds.tile, |_| true)?;
                    sweeper.effort.count(bounds.count);
                    bounds.settle(best, task);
                }
            }
            Ok((bounds.promise, bounds.held().cloned()))
        })
    }

    /// [`refine`](Self::refine) for a copy of the bounds, without the points that are `taken`.
    fn refine_leftover(
        &mut self,
        slab: usize,
        bar: Bar,
        taken: &[Envelope],
    ) -> Result<(Peak, Option<Found>)> {
        let Self { slabs, sweeper, task, .. } = self;
        slabs.visit(slab, task, |bounds, points| {
            sweeper.begin(&bounds.tile);
            let near = taken.iter().filter(|extent| extent.meets(&sweeper.reach()));
            let taken = &near.copied().collect::<Vec<_>>();
            let mut left = bounds.clone();
            match points {
                Opened::Resident(roster) => {
                    let area =
                        taken.iter().fold(Envelope::EMPTY, |area, extent| area.union(extent));
                    roster.visit_within(&area, |entry| {
                        if is_in(taken, &entry.point) {
                            left.remove(&entry.point, task);
                        }
                    });
                    left.refine(Points { roster, taken }, bar, sweeper, task);
                }
                Opened::Oversize(mut points) => {
                    let best = points.best_of(&left.tile, |entry| !is_in(taken, &entry.point))?;
                    sweeper.effort.count(left.count);
                    left.settle(best, task);
                }
            }
            Ok((left.promise, left.held().cloned()))
        })
    }

    /// The heaviest window that covers all that `found` does. A window that is not the best may
    /// cover more from the middle of its region, and then its weight would be understated.
    fn complete(&mut self, mut found: Found, taken: &[Envelope]) -> Result<Found> {
        let Self { slabs, sweeper, task, .. } = self;
        let anchors = found.anchors(task.span);
        for slab in slabs.meeting(&anchors) {
            let best = slabs.visit(slab, task, |bounds, points| {
                let cell = anchors.intersection(&bounds.tile);
                match points {
                    Opened::Resident(roster) => {
                        Points { roster, taken }.gather(&cell, sweeper);
                        Ok(sweeper.best(&[]))
                    }
                    Opened::Oversize(mut points) => {
                        points.best_of(&cell, |entry| !is_in(taken, &entry.point))
                    }
                }
            })?;
            found = best.filter(|best| best.peak.weight > found.peak.weight).unwrap_or(found);
        }
        Ok(found)
    }

    /// Calls `visit` for each slab that clears the bar, which it returns anew each time.
    fn for_contenders(
        &mut self,
        mut bar: Bar,
        mut visit: impl FnMut(&mut Self, usize) -> Result<Bar>,
    ) -> Result<()> {
        let mut visited = Vec::new();
        while let (promise, slab) = self.slabs.order.winner()
            && bar.admits(promise)
        {
            if bar.admits(self.refine(slab, bar)?.0) {
                bar = visit(self, slab)?;
            }
            self.slabs.order.set(slab, NOTHING);
            visited.push(slab);
        }
        self.restore_order(visited);
        Ok(())
    }

    pub(super) fn all(&mut self) -> Result<Vec<Found>> {
        let mut regions = Vec::new();
        let Some(best) = self.greedy(1)?.pop() else { return Ok(regions) };
        let (weight, bar) = (best.peak.weight, Bar::above(best.peak.weight - 1));
        self.for_contenders(bar, |Self { slabs, sweeper, task, .. }, slab| {
            slabs.visit(slab, task, |bounds, points| match points {
                Opened::Resident(roster) => {
                    let points = Points { roster, taken: &[] };
                    bounds.regions(weight, points, (sweeper, task), &mut regions)
                }
                Opened::Oversize(mut points) => points.regions(&bounds.tile, weight, &mut regions),
            })?;
            Ok(bar)
        })?;
        order_regions(&mut regions);
        Ok(regions)
    }

    pub(super) fn overlapping(&mut self, k: usize) -> Result<Vec<Found>> {
        let mut leaders = Leaders::new(k);
        let mut limit = 0;
        self.for_contenders(Bar::above(0), |Self { slabs, sweeper, task, .. }, slab| {
            slabs.visit(slab, task, |bounds, points| match points {
                Opened::Resident(roster) => {
                    bounds.overlapping(Points { roster, taken: &[] }, (sweeper, task), &mut leaders)
                }
                Opened::Oversize(mut points) => leaders.search(&bounds.tile, &mut points, task),
            })?;
            limit = task.tolerated(leaders.threshold());
            Ok(Bar::above(limit))
        })?;
        Ok(leaders.results(limit))
    }
}
