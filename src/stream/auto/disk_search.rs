//! A bucket that does not fit in memory and cannot be divided, since the window itself covers too
//! many points. Each question about it is solved from scratch, from disk.

use super::spilled::Spilled;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, Peak};
use crate::stream::batch::BatchSolver;
use crate::stream::engine::{Entry, Found, Task};
use crate::stream::overlapping::Newer;
use crate::stream::paging::SpillFile;
use crate::stream::sweeper::push_region;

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

    /// The points that `cell` can cover and that `counts` accepts.
    fn around(
        &mut self,
        cell: &Envelope,
        counts: impl Fn(&Entry) -> bool,
    ) -> Result<BatchSolver<'a>> {
        let span = self.task.span;
        BatchSolver::new(self.task, |push| {
            self.spilled.scan(self.spill, |entry| {
                let is_near = span.anchors_of(entry.point.x, entry.point.y).meets(cell);
                if is_near && counts(&entry) { push(entry.point) } else { Ok(()) }
            })
        })
    }

    /// The best window in `cell`, of the points that `counts` accepts.
    pub fn best_of(
        &mut self,
        cell: &Envelope,
        counts: impl Fn(&Entry) -> bool,
    ) -> Result<Option<Found>> {
        let Some(best) = self.around(cell, &counts)?.best(&self.task.score)? else {
            return Ok(None);
        };
        // The nearest anchor in the cell covers all of these points that one outside it does.
        let (x, y) = (best.x.clamp(cell.x0, cell.x1), best.y.clamp(cell.y0, cell.y1));
        let window = self.task.span.covered_from(x, y);
        let mut cover = Cover::new(self.task.score.needs.len());
        self.spilled.scan(self.spill, |entry| {
            if window.contains(entry.point.x, entry.point.y) && counts(&entry) {
                cover.add(&entry.point);
            }
            Ok(())
        })?;
        Ok(Some(Found::exact(Peak { x, y, ..best }, cover)))
    }

    /// Adds the max-regions of `weight` that meet `tile`.
    pub fn regions(
        &mut self,
        tile: &Envelope,
        weight: i64,
        regions: &mut Vec<Found>,
    ) -> Result<()> {
        self.around(tile, |_| true)?.regions(weight)?.try_for_each(|region| {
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
