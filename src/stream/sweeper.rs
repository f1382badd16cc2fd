//! Sweeps one cell of anchors, with the points that all of them cover folded into a constant.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::counting::Counted;
use super::engine::{Effort, Found, Task};
use crate::base::message::message;
use crate::base::resources::Bytes;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::{Error, Placement, Result, Setting};

/// Results may take this much memory even where the limit is lower.
const LEAST_FOR_RESULTS: usize = 4 << 20;

/// The logarithm of the number of recent positions that are remembered.
const RECENT_BITS: u32 = 10;

#[derive(Debug)]
pub(super) struct Sweeper {
    span: Span,
    cell: Envelope,
    /// The positions that some anchor of the cell covers.
    reach: Envelope,
    /// The positions that all anchors of the cell cover.
    core: Envelope,
    pub counted: Counted,
    pub folded: Cover,
    sweep: Sweep,
    /// By a hash of its position, where a point may be among those of the sweep.
    recent: Box<[u32; 1 << RECENT_BITS]>,
    /// The points that were merged into others.
    pub merged: usize,
    pub effort: Effort,
}

impl Sweeper {
    pub fn new(task: &Task) -> Self {
        Self {
            span: task.span,
            cell: Envelope::EMPTY,
            reach: Envelope::EMPTY,
            core: Envelope::EMPTY,
            counted: task.counted(),
            folded: Cover::new(task.score.needs.len()),
            sweep: Sweep::counting(task.score.counted),
            recent: Box::new([0; 1 << RECENT_BITS]),
            merged: 0,
            effort: Effort::default(),
        }
    }

    /// Starts to gather the points for `cell`.
    pub fn begin(&mut self, cell: &Envelope) {
        let low = self.span.covered_from(cell.x0, cell.y0);
        let high = self.span.covered_from(cell.x1, cell.y1);
        (self.cell, self.reach, self.core) = (*cell, low.union(&high), low.intersection(&high));
        self.clear();
    }

    pub fn clear(&mut self) {
        self.folded = Cover::new(self.folded.class_weights.len());
        self.sweep.points.clear();
        self.merged = 0;
    }

    /// The positions that matter to the cell.
    pub fn reach(&self) -> Envelope {
        self.reach
    }

    #[inline]
    pub fn add(&mut self, point: &LatticePoint) {
        if self.core.contains(point.x, point.y) {
            self.counted.add(&mut self.folded, point);
        } else if self.reach.contains(point.x, point.y) {
            self.sweep.points.push(*point);
        }
    }

    /// [`add`](Self::add) for a point within [`reach`](Self::reach), which makes one point of most
    /// repeats of a position. Streams from fixed places, such as stations, hold little else.
    #[inline]
    pub fn add_merging(&mut self, point: &LatticePoint) {
        if self.core.contains(point.x, point.y) {
            return self.counted.add(&mut self.folded, point);
        }
        self.keep_merging(point);
    }

    /// Adds a point that only some anchors cover.
    #[inline]
    pub fn keep_merging(&mut self, point: &LatticePoint) {
        let key = |point: &LatticePoint| (point.x, point.y, point.classes);
        let slot = FxBuildHasher.hash_one(key(point)) as usize % self.recent.len();
        match self.sweep.points.get_mut(self.recent[slot] as usize) {
            Some(earlier) if key(earlier) == key(point) && !self.counted.includes(point) => {
                earlier.weight += point.weight;
                self.merged += 1;
                // A count limits the error of rounded weights, so it may be too high but not too
                // low.
                self.folded.count += 1;
            }
            _ => {
                self.recent[slot] = self.sweep.points.len() as u32;
                self.sweep.points.push(*point);
            }
        }
    }

    /// The number of points that were not folded.
    pub fn unfolded(&self) -> usize {
        self.sweep.points.len()
    }

    /// The points that were not folded.
    pub fn points(&self) -> &[LatticePoint] {
        &self.sweep.points
    }

    /// The cell's best anchor that has weight and meets `needs`, which may be left empty.
    pub fn best(&mut self, needs: &[i64]) -> Option<Found> {
        self.effort.count(self.unfolded());
        let mut rest = self.folded.still_needed(needs);
        rest.resize(self.folded.class_weights.len(), 0);
        let floor = i64::from(self.folded.weight == 0);
        let Peak { x, y, .. } = self.sweep.best(self.span, &self.cell, &rest, floor)?;
        let (window, mut cover) = (self.span.covered_from(x, y), self.folded.clone());
        let covered = self.sweep.points.iter().filter(|point| window.contains(point.x, point.y));
        covered.for_each(|point| self.counted.add(&mut cover, point));
        Some(Found::exact(Peak { weight: cover.weight, x, y }, cover))
    }

    /// Adds to `regions` each max-region of `weight` that starts in the cell.
    pub fn regions(&mut self, weight: i64, task: &Task, regions: &mut Vec<Found>) -> Result<()> {
        self.effort.count(self.unfolded());
        let wanted = (weight, task.score.needs.as_slice());
        self.sweep.regions(self.span, &self.cell, wanted, &self.folded, |extent, class_weights| {
            push_region(regions, Found::region(weight, extent, class_weights), task)
        })
    }
}

/// Adds a tied region, unless there are more than fit in memory.
pub(super) fn push_region(regions: &mut Vec<Found>, region: Found, task: &Task) -> Result<()> {
    let bytes = regions.len() * 2 * (size_of::<Found>() + size_of::<Placement>());
    if bytes > task.scratch.max(LEAST_FOR_RESULTS) {
        return Err(Error::memory(message!(
            "more than {} windows tie, and one answer cannot hold them within {}",
            regions.len().to_string(),
            Setting::Memory.set_to(Bytes(task.context.budget.limit()))
        ))
        .with_hint(message!(
            "raise {}, or use {} in place of {}",
            Setting::Memory,
            Setting::Top,
            Setting::All
        )));
    }
    regions.push(region);
    Ok(())
}

/// Puts regions from several cells in their order, each once.
pub(super) fn order_regions(regions: &mut Vec<Found>) {
    regions.sort_unstable_by_key(|region| region.peak.rank());
    regions.dedup_by_key(|region| region.peak);
}
