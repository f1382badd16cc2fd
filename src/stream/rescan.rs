//! The baseline of Amagata and Hara: a plane sweep over all live points for every answer, in
//! O(n log n) time.

use std::cmp::Reverse;

use super::engine::{Effort, Engine, Entry, Found, Task};
use super::overlapping::OverlappingTop;
use super::point_queue::PointQueue;
use super::sweeper::Sweeper;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::sweep::Sweep;
use crate::search::Selection;

pub(super) struct Rescan {
    task: Task,
    queue: PointQueue,
    sweeper: Sweeper,
}

impl Rescan {
    pub fn new(task: Task) -> Self {
        Self { queue: PointQueue::default(), sweeper: Sweeper::new(&task), task }
    }

    fn greedy(&mut self, k: usize) -> Result<Vec<Found>> {
        let mut results: Vec<Found> = Vec::new();
        while results.len() < k {
            self.task.context.check_cancelled()?;
            self.sweeper.begin(&Envelope::EVERYWHERE);
            for Entry { point, .. } in self.queue.iter() {
                if !results.iter().any(|taken| taken.cover.extent.contains(point.x, point.y)) {
                    self.sweeper.add(point);
                }
            }
            let Some(found) = self.sweeper.best(&self.task.score.needs) else { break };
            results.push(found);
        }
        Ok(results)
    }

    fn all(&mut self) -> Result<Vec<Found>> {
        let mut regions = Vec::new();
        if let Some(best) = self.greedy(1)?.pop() {
            self.sweeper.regions(best.peak.weight, &self.task, &mut regions)?;
        }
        Ok(regions)
    }

    /// Sweeps around each point, in order of the weight of its newer neighbours.
    fn overlapping(&mut self, k: usize) -> Result<Vec<Found>> {
        let span = self.task.span;
        let column = |x: i64| x.div_euclid(span.width);
        let mut sorted: Vec<Entry> = self.queue.iter().copied().collect();
        sorted.sort_unstable_by_key(|entry| (column(entry.point.x), entry.point.y));
        let keys: Vec<_> = sorted.iter().map(|e| (column(e.point.x), e.point.y)).collect();
        let (sorted, keys) = (&sorted, &keys);
        let newer_near = |Entry { point, seq }: Entry| {
            (column(point.x) - 1..=column(point.x) + 1)
                .flat_map(move |column| {
                    let first = keys.partition_point(|&key| key <= (column, point.y - span.height));
                    let run = keys[first..].iter().zip(&sorted[first..]);
                    run.take_while(move |(key, _)| **key < (column, point.y + span.height))
                })
                .filter(move |(_, near)| near.seq >= seq)
                .map(|(_, near)| &near.point)
                .filter(move |near| (near.x - point.x).abs() < span.width)
        };
        let bounded = |owner: &Entry| newer_near(*owner).map(|near| near.weight).sum();
        let mut owners: Vec<(i64, _)> = sorted.iter().map(|e| (bounded(e), e)).collect();
        owners.sort_unstable_by_key(|(bound, owner)| (Reverse(*bound), owner.seq));

        let mut top = OverlappingTop::new(k);
        for (bound, owner) in owners {
            if bound <= top.threshold() {
                break;
            }
            self.task.context.check_cancelled()?;
            self.sweeper.begin(&span.anchors_of(owner.point.x, owner.point.y));
            newer_near(*owner).for_each(|near| self.sweeper.add(near));
            if let Some(found) = self.sweeper.best(&self.task.score.needs) {
                top.offer(owner, found);
            }
        }
        Ok(top.results(0))
    }
}

impl Engine for Rescan {
    fn insert(&mut self, entry: &Entry) -> Result<()> {
        self.queue.push(*entry);
        let per_point = match self.task.selection {
            Selection::All => Sweep::region_bytes_per_point(self.task.score.needs.len()),
            _ => Sweep::bytes_per_point(self.task.score.needs.len()),
        };
        self.task.check_fit(self.queue.bytes() + self.queue.len() * per_point, "rescan")
    }

    fn remove(&mut self, entry: &Entry) -> Result<()> {
        self.queue.remove(entry.seq, self.task.in_order);
        Ok(())
    }

    fn solve(&mut self) -> Result<Option<Vec<Found>>> {
        match self.task.selection {
            Selection::Top(k) => self.greedy(k),
            Selection::Overlapping(k) => self.overlapping(k),
            Selection::All => self.all(),
        }
        .map(Some)
    }

    fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.sweeper.effort)
    }
}
