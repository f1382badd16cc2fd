//! A bucket that does not fit in memory and cannot be divided, since the window itself covers too
//! many points. Each question about it is solved from scratch, from disk.

use super::disk_counts;
use super::spilled::Spilled;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::stream::batch::{BatchSolver, Push};
use crate::stream::engine::{Entry, Found, Task};
use crate::stream::overlapping::{Newer, NewerOfAnyShape, dominant_point};
use crate::stream::paging::SpillFile;
use crate::stream::sweeper::push_region;

/// A best window in `cell`, over the points that `produce` pushes each time that it is called.
fn best_in(
    task: &Task,
    cell: &Envelope,
    produce: impl FnMut(&mut Push) -> Result<()>,
) -> Result<Option<Peak>> {
    if task.counted().is_empty() {
        BatchSolver::new(task, produce)?.best_in(cell, &task.score)
    } else {
        disk_counts::best_in(task, cell, produce)
    }
}

pub(super) struct DiskSearch<'a> {
    spilled: &'a Spilled,
    spill: &'a mut SpillFile,
    task: &'a Task,
}

impl<'a> DiskSearch<'a> {
    pub fn new(spilled: &'a mut Spilled, spill: &'a mut SpillFile, task: &'a Task) -> Result<Self> {
        spilled.settle(spill, task)?;
        Ok(Self { spilled, spill, task })
    }

    /// Pushes the points that `cell` can cover and that `counts` accepts.
    fn around(
        &mut self,
        cell: &Envelope,
        counts: impl Fn(&Entry) -> bool,
        push: &mut Push,
    ) -> Result<()> {
        self.spilled.scan(self.spill, |entry| {
            let is_near = !self.task.reach_into(cell, &entry.point).is_empty();
            if is_near && counts(&entry) { push(entry.point) } else { Ok(()) }
        })
    }

    /// Visits the points, oldest first.
    pub fn scan(&mut self, mut visit: impl FnMut(&Entry)) -> Result<()> {
        self.spilled.scan(self.spill, |entry| {
            visit(&entry);
            Ok(())
        })
    }

    /// The best window in `cell`, of the points that `counts` accepts.
    pub fn best_of(
        &mut self,
        cell: &Envelope,
        counts: impl Fn(&Entry) -> bool,
    ) -> Result<Option<Found>> {
        // For a planar rectangle, the nearest anchor in the cell covers all of these points that one
        // outside it does.
        let anchors = if self.task.outlines.is_some() { cell } else { &Envelope::EVERYWHERE };
        let best = best_in(self.task, anchors, |push| self.around(cell, &counts, push))?;
        let anchor =
            best.map(|best| (best.x.clamp(cell.x0, cell.x1), best.y.clamp(cell.y0, cell.y1)));
        anchor.map(|anchor| self.window_at(anchor, counts)).transpose()
    }

    fn window_at(&mut self, (x, y): (i64, i64), counts: impl Fn(&Entry) -> bool) -> Result<Found> {
        let (task, mut cover) = (self.task, Cover::new(self.task.score.needs.len()));
        self.scan(|entry| {
            if task.covers((x, y), &entry.point) && counts(entry) {
                task.counted().add(&mut cover, &entry.point);
            }
        })?;
        Ok(Found::exact(Peak { weight: cover.weight, x, y }, cover))
    }

    /// The middle of the points that `select` gives, which amount to `cover` and which `anchor` covers.
    pub fn center(
        &mut self,
        anchor: (i64, i64),
        cover: &Cover,
        select: impl Fn(&Entry) -> Option<LatticePoint>,
    ) -> Result<Envelope> {
        let scan = |push: &mut Push| {
            self.spilled.scan(self.spill, |entry| select(&entry).map_or(Ok(()), &mut *push))
        };
        BatchSolver::new(self.task, scan)?.center(anchor, cover)
    }

    /// Adds the max-regions of `weight` that meet `tile`.
    pub fn regions(
        &mut self,
        tile: &Envelope,
        weight: i64,
        regions: &mut Vec<Found>,
    ) -> Result<()> {
        let points = BatchSolver::new(self.task, |push| self.around(tile, |_| true, push))?;
        points.regions(weight)?.try_for_each(|region| {
            let (extent, class_weights) = region?;
            push_region(regions, Found::region(weight, extent, &class_weights), self.task)
        })
    }
}

impl Newer for DiskSearch<'_> {
    fn oldest(&mut self, from: u64) -> Result<Option<Entry>> {
        let mut oldest = None;
        self.spilled.scan(self.spill, |entry| {
            oldest = oldest.or(Some(entry).filter(|entry| entry.seq >= from));
            Ok(())
        })?;
        Ok(oldest)
    }

    fn best(&mut self, cell: &Envelope, from: u64) -> Result<Option<Found>> {
        self.best_of(cell, |entry| entry.seq >= from)
    }
}

impl NewerOfAnyShape for DiskSearch<'_> {
    fn oldest_near(&mut self, cell: &Envelope, from: u64) -> Result<Option<Entry>> {
        let (task, mut oldest) = (self.task, None);
        let is_wanted =
            |entry: &Entry| entry.seq >= from && !task.reach_into(cell, &entry.point).is_empty();
        self.scan(|entry| oldest = oldest.or(Some(*entry).filter(is_wanted)))?;
        Ok(oldest)
    }

    fn bound(&mut self, cell: &Envelope, from: u64) -> Result<i64> {
        let best = best_in(self.task, &Envelope::EVERYWHERE, |push| {
            self.around(cell, |entry| entry.seq >= from, push)
        })?;
        Ok(best.map_or(0, |peak| peak.weight))
    }

    fn best_holding(&mut self, cell: &Envelope, owner: &Entry, _: i64) -> Result<Option<Found>> {
        let (counts, mut total) = (|entry: &Entry| entry.seq >= owner.seq, 0);
        let best = best_in(self.task, cell, |push| {
            total = 0;
            self.spilled.scan(self.spill, |entry| {
                total += entry.point.weight;
                if counts(&entry) { push(entry.point) } else { Ok(()) }
            })?;
            push(dominant_point(owner, total))
        })?;
        let best = best.filter(|peak| peak.weight > total);
        best.map(|peak| self.window_at((peak.x, peak.y), counts)).transpose()
    }
}
