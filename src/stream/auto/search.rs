//! Answers each kind of question by visiting buckets in order of their upper bound.

use rustc_hash::FxHashMap;

use super::Auto;
use super::bounds::{Points, Taken, is_in};
use super::buckets::BucketPoints;
use super::threshold::Threshold;
use super::tournament::NOTHING;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{LatticePoint, Peak};
use crate::stream::engine::{Entry, Found};
use crate::stream::overlapping::OverlappingTop;
use crate::stream::sweeper::order_regions;

/// The state of a greedy top k. It changes no bucket, only their order, until the answer is done.
#[derive(Default)]
struct Greedy {
    taken: Vec<Taken>,
    /// For buckets that have lost points: the best that was left after so many results.
    leftovers: FxHashMap<usize, (usize, Option<Found>)>,
}

fn is_clear_of(found: &Found, taken: &[Taken]) -> bool {
    !taken.iter().any(|it| it.extent.meets(&found.cover.extent))
}

impl Auto {
    pub(super) fn greedy(&mut self, k: usize) -> Result<Vec<Found>> {
        let (mut greedy, mut results) = (Greedy::default(), Vec::new());
        let (is_planar, counts) = (self.task.outlines.is_none(), !self.task.counted().is_empty());
        while results.len() < k
            && let Some(mut found) = self.next_best(&mut greedy)?
        {
            if is_planar && counts {
                self.take_in_weightless(&mut found, &greedy.taken)?;
            }
            greedy.taken.push(Taken::by(&found));
            results.push(found);
        }
        self.restore_order(greedy.leftovers.into_keys());
        if is_planar && !counts {
            return Ok(results);
        }
        let task = &self.task.clone();
        for (rank, found) in results.iter_mut().enumerate() {
            let is_left = |point: &LatticePoint| !is_in(&greedy.taken[..rank], point, task);
            self.finish(found, |entry| Some(entry.point).filter(is_left), None)?;
        }
        Ok(results)
    }

    /// Works out the centre and the class weights of `found`, where the search has not. The points
    /// count that `select` gives, and the window must hold its `owner`.
    fn finish(
        &mut self,
        found: &mut Found,
        select: impl Fn(&Entry) -> Option<LatticePoint>,
        owner: Option<u64>,
    ) -> Result<()> {
        let counted = self.task.counted();
        if self.task.outlines.is_some() {
            // The middle does not depend on the weights, but it ignores points that have none.
            let matters = |entry: &Entry| counted.matters(&entry.point) || Some(entry.seq) == owner;
            self.center(found, |entry| {
                let point = select(entry).filter(|_| matters(entry))?;
                Some(LatticePoint { weight: point.weight.max(1), ..point })
            })?;
        }
        if counted.is_empty() { Ok(()) } else { self.weigh_classes(found, select) }
    }

    fn restore_order(&mut self, buckets: impl IntoIterator<Item = usize>) {
        for bucket in buckets {
            let upper_bound =
                self.buckets.bounds(bucket).map_or(NOTHING, |bounds| bounds.upper_bound);
            self.buckets.order.set(bucket, upper_bound);
        }
    }

    fn next_best(&mut self, greedy: &mut Greedy) -> Result<Option<Found>> {
        let is_first = greedy.taken.is_empty();
        let last_best = self.buckets.bounds(self.leader).and_then(|bounds| bounds.cached());
        let mut best = last_best.filter(|_| is_first).cloned();
        let limit = loop {
            let open = Threshold::above(0);
            let threshold =
                best.as_ref().map_or(open, |best| open.raised_by(best.peak, &self.task));
            let (upper_bound, bucket) = self.buckets.order.winner();
            if !threshold.admits(upper_bound) {
                break upper_bound.weight;
            }
            let (upper_bound, found) =
                self.refine_remaining(bucket, upper_bound, threshold, greedy)?;
            self.buckets.order.set(bucket, upper_bound);
            if let Some(found) = found
                && best.as_ref().is_none_or(|best| found.peak.rank() < best.peak.rank())
            {
                best = Some(found);
                self.leader = if is_first { bucket } else { self.leader };
            }
        };
        let Some(mut best) = best else { return Ok(None) };
        if limit > best.peak.weight && self.task.outlines.is_none() {
            best = self.complete(best, &greedy.taken)?;
        }
        Ok(Some(Found { limit: limit.max(best.peak.weight), ..best }))
    }

    /// A new upper bound for what is left of `bucket`, and a window there. Either that window
    /// attains the bound, or the bound is too low to matter.
    fn refine_remaining(
        &mut self,
        bucket: usize,
        upper_bound: Peak,
        threshold: Threshold,
        greedy: &mut Greedy,
    ) -> Result<(Peak, Option<Found>)> {
        match greedy.leftovers.get(&bucket) {
            Some((results, Some(found)))
                if found.peak == upper_bound && is_clear_of(found, &greedy.taken[*results..]) =>
            {
                return Ok((upper_bound, Some(found.clone())));
            }
            Some(_) => {}
            None => {
                let (upper_bound, found) = self.refine(bucket, threshold)?;
                let is_clear = found.as_ref().is_none_or(|f| is_clear_of(f, &greedy.taken));
                if is_clear || !threshold.admits(upper_bound) {
                    return Ok((upper_bound, found.filter(|_| is_clear)));
                }
            }
        }
        let (upper_bound, found) = self.refine_leftover(bucket, threshold, &greedy.taken)?;
        greedy.leftovers.insert(bucket, (greedy.taken.len(), found.clone()));
        Ok((upper_bound, found))
    }

    /// Tightens a bucket's own bounds, and returns its upper bound and its cached window.
    fn refine(&mut self, bucket: usize, threshold: Threshold) -> Result<(Peak, Option<Found>)> {
        if let Some(bounds) = self.buckets.bounds(bucket).filter(|bounds| bounds.is_settled()) {
            return Ok((bounds.upper_bound, bounds.cached().cloned()));
        }
        let Self { buckets, sweeper, task, .. } = self;
        buckets.visit(bucket, task, |bounds, points| {
            match points {
                BucketPoints::Resident(queue) => {
                    bounds.refine(Points { queue, taken: &[], task }, threshold, sweeper, task)?;
                }
                BucketPoints::OnDisk(mut points) => {
                    let best = points.best_of(&bounds.tile, |_| true)?;
                    sweeper.effort.count(bounds.count);
                    bounds.settle(best, task);
                }
            }
            Ok((bounds.upper_bound, bounds.cached().cloned()))
        })
    }

    /// [`refine`](Self::refine) for a copy of the bounds, without the points that are `taken`.
    fn refine_leftover(
        &mut self,
        bucket: usize,
        threshold: Threshold,
        taken: &[Taken],
    ) -> Result<(Peak, Option<Found>)> {
        let Self { buckets, sweeper, task, .. } = self;
        buckets.visit(bucket, task, |bounds, points| {
            let reach = task.surroundings(&bounds.tile);
            let near = taken.iter().filter(|it| it.extent.meets(&reach));
            let taken = &near.copied().collect::<Vec<_>>();
            let mut left = bounds.clone();
            match points {
                BucketPoints::Resident(queue) => {
                    let area =
                        taken.iter().fold(Envelope::EMPTY, |area, it| area.union(&it.extent));
                    queue.visit_within(&area, |entry| {
                        if is_in(taken, &entry.point, task) {
                            left.remove(&entry.point, task);
                        }
                    });
                    left.refine(Points { queue, taken, task }, threshold, sweeper, task)?;
                }
                BucketPoints::OnDisk(mut points) => {
                    let best =
                        points.best_of(&left.tile, |entry| !is_in(taken, &entry.point, task))?;
                    sweeper.effort.count(left.count);
                    left.settle(best, task);
                }
            }
            Ok((left.upper_bound, left.cached().cloned()))
        })
    }

    /// The heaviest window that covers all that `found` does. A window that is not the best may
    /// cover more from the middle of its region, and then its weight would be understated.
    fn complete(&mut self, mut found: Found, taken: &[Taken]) -> Result<Found> {
        let Self { buckets, sweeper, task, .. } = self;
        let anchors = found.anchors(task.span);
        for bucket in buckets.meeting(&anchors) {
            let best = buckets.visit(bucket, task, |bounds, points| {
                let cell = anchors.intersection(&bounds.tile);
                match points {
                    BucketPoints::Resident(queue) => {
                        Points { queue, taken, task }.gather(&cell, sweeper);
                        Ok(sweeper.best(&[]))
                    }
                    BucketPoints::OnDisk(mut points) => {
                        points.best_of(&cell, |entry| !is_in(taken, &entry.point, task))
                    }
                }
            })?;
            found = best.filter(|best| best.peak.weight > found.peak.weight).unwrap_or(found);
        }
        Ok(found)
    }

    /// Calls `visit` for each bucket that clears the threshold, which it returns anew each time.
    fn for_contenders(
        &mut self,
        mut threshold: Threshold,
        mut visit: impl FnMut(&mut Self, usize) -> Result<Threshold>,
    ) -> Result<()> {
        let mut visited = Vec::new();
        while let (upper_bound, bucket) = self.buckets.order.winner()
            && threshold.admits(upper_bound)
        {
            // A point without weight can own a window that is at none of a shape's usual candidates.
            if self.task.outlines.is_some() || threshold.admits(self.refine(bucket, threshold)?.0) {
                threshold = visit(self, bucket)?;
            }
            self.buckets.order.set(bucket, NOTHING);
            visited.push(bucket);
        }
        self.restore_order(visited);
        Ok(())
    }

    pub(super) fn all(&mut self) -> Result<Vec<Found>> {
        let mut regions = Vec::new();
        let Some(best) = self.greedy(1)?.pop() else { return Ok(regions) };
        let (weight, threshold) = (best.peak.weight, Threshold::above(best.peak.weight - 1));
        self.for_contenders(threshold, |Self { buckets, sweeper, task, .. }, bucket| {
            buckets.visit(bucket, task, |bounds, points| match points {
                BucketPoints::Resident(queue) => {
                    let points = Points { queue, taken: &[], task };
                    bounds.regions(weight, points, (sweeper, task), &mut regions)
                }
                BucketPoints::OnDisk(mut points) => {
                    points.regions(&bounds.tile, weight, &mut regions)
                }
            })?;
            Ok(threshold)
        })?;
        order_regions(&mut regions);
        Ok(regions)
    }

    pub(super) fn overlapping(&mut self, k: usize) -> Result<Vec<Found>> {
        let mut top = OverlappingTop::new(k);
        let mut limit = 0;
        self.for_contenders(Threshold::above(0), |Self { buckets, sweeper, task, .. }, bucket| {
            buckets.visit(bucket, task, |bounds, points| match points {
                BucketPoints::Resident(queue) => bounds.overlapping(
                    Points { queue, taken: &[], task },
                    (sweeper, task),
                    &mut top,
                ),
                BucketPoints::OnDisk(mut points) if task.outlines.is_some() => {
                    top.search_any_shape(&bounds.tile, &mut points, task)
                }
                BucketPoints::OnDisk(mut points) => top.search(&bounds.tile, &mut points, task),
            })?;
            limit = task.tolerated(top.threshold());
            Ok(Threshold::above(limit))
        })?;
        let mut results = top.results(limit);
        for (found, owner) in results.iter_mut().zip(top.owners()) {
            self.finish(found, |entry| (entry.seq >= owner).then_some(entry.point), Some(owner))?;
        }
        Ok(results)
    }
}
