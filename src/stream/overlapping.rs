//! The top k of Amagata and Hara: each live point has the best window that holds it, counting only
//! it and newer points, and the k heaviest of those are the results.

use super::engine::{Entry, Found, Task};
use super::sweeper::Sweeper;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;

/// The heaviest windows so far, each with the point that it belongs to. A point may be offered
/// from several cells, and counts once.
#[derive(Debug)]
pub(super) struct OverlappingTop {
    k: usize,
    /// Heaviest first.
    windows: Vec<(u64, Found)>,
}

impl OverlappingTop {
    pub fn new(k: usize) -> Self {
        Self { k, windows: Vec::new() }
    }

    /// The weight that a window must exceed to be among the results.
    pub fn threshold(&self) -> i64 {
        self.windows.get(self.k - 1).map_or(0, |(_, last)| last.peak.weight)
    }

    /// The weight that a window of the point `seq` must exceed to make a difference.
    pub fn threshold_for(&self, seq: u64) -> i64 {
        let own = self.windows.iter().find(|(owner, _)| *owner == seq);
        own.map_or(self.threshold(), |(_, found)| found.peak.weight)
    }

    pub fn offer(&mut self, owner: &Entry, mut found: Found) {
        if found.peak.weight <= self.threshold_for(owner.seq) {
            return;
        }
        // The window must hold its point, even one without weight.
        found.cover.extent = found.cover.extent.union(&Envelope::at(owner.point.x, owner.point.y));
        self.windows.retain(|(seq, _)| *seq != owner.seq);
        let place = self.windows.partition_point(|(_, led)| led.peak.weight >= found.peak.weight);
        self.windows.insert(place, (owner.seq, found));
        self.windows.truncate(self.k);
    }

    /// Drops the windows that counted `entry`.
    pub fn forget(&mut self, entry: &Entry) {
        let Entry { point, seq } = entry;
        self.windows
            .retain(|(owner, found)| owner > seq || !found.cover.extent.contains(point.x, point.y));
    }

    /// The results, given that no window that was passed over weighs more than `limit`.
    pub fn results(&self, limit: i64) -> Vec<Found> {
        let limited = |found: &Found| Found { limit: limit.max(found.limit), ..found.clone() };
        self.windows.iter().map(|(_, found)| limited(found)).collect()
    }

    /// The point that each result belongs to.
    pub fn owners(&self) -> impl Iterator<Item = u64> {
        self.windows.iter().map(|(owner, _)| *owner)
    }

    /// [`search`](Self::search) for a shape other than the planar rectangle.
    pub fn search_any_shape(
        &mut self,
        cell: &Envelope,
        points: &mut impl NewerOfAnyShape,
        task: &Task,
    ) -> Result<()> {
        let mut from = 0;
        while points.bound(cell, from)? > task.tolerated(self.threshold())
            && let Some(owner) = points.oldest_near(cell, from)?
        {
            from = owner.seq + 1;
            if let Some(found) =
                points.best_holding(cell, &owner, self.threshold_for(owner.seq) + 1)?
            {
                self.offer(&owner, found);
            }
        }
        Ok(())
    }

    /// Offers the windows that are anchored in `cell`. Going from old points to new, the best
    /// that is left only falls, so few points are tried.
    pub fn search(&mut self, cell: &Envelope, points: &mut impl Newer, task: &Task) -> Result<()> {
        let (mut from, mut best) = (0, points.best(cell, 0)?);
        while let Some(left) = &best
            && left.peak.weight > task.tolerated(self.threshold())
            && let Some(owner) = points.oldest(from)?
        {
            from = owner.seq + 1;
            let anchors = task.span.anchors_of(owner.point.x, owner.point.y);
            if anchors.contains(left.peak.x, left.peak.y) {
                self.offer(&owner, left.clone());
                best = points.best(cell, from)?;
            } else if left.peak.weight > self.threshold_for(owner.seq)
                && let Some(found) = points.best(&anchors.intersection(cell), owner.seq)?
            {
                self.offer(&owner, found);
            }
        }
        Ok(())
    }
}

/// The points that a cell's anchors can cover, from a given one on.
pub(super) trait Newer {
    /// The first point whose number is at least `from`.
    fn oldest(&mut self, from: u64) -> Result<Option<Entry>>;

    /// The best anchor in `cell`, counting the points whose number is at least `from`.
    fn best(&mut self, cell: &Envelope, from: u64) -> Result<Option<Found>>;
}

/// [`Newer`] for a shape other than the planar rectangle.
pub(super) trait NewerOfAnyShape {
    /// The first point whose number is at least `from`, of those that `cell` may cover.
    fn oldest_near(&mut self, cell: &Envelope, from: u64) -> Result<Option<Entry>>;

    /// An upper bound on the weight at any anchor of `cell`, of the points from the number `from` on.
    fn bound(&mut self, cell: &Envelope, from: u64) -> Result<i64>;

    /// The best window in `cell` that holds `owner`, counting only it and newer points. It need not
    /// be found unless it weighs at least `floor`.
    fn best_holding(&mut self, cell: &Envelope, owner: &Entry, floor: i64)
    -> Result<Option<Found>>;
}

/// A point in the place of `owner` that outweighs a `total`, so that the best window must hold it.
pub(super) fn dominant_point(owner: &Entry, total: i64) -> LatticePoint {
    LatticePoint { weight: total + 1, classes: 0, ..owner.point }
}

/// Such points in memory, oldest first.
pub(super) struct Gathered<'a> {
    pub entries: &'a [Entry],
    pub sweeper: &'a mut Sweeper,
    pub needs: &'a [i64],
}

impl<'a> Gathered<'a> {
    fn since(&self, from: u64) -> &'a [Entry] {
        &self.entries[self.entries.partition_point(|entry| entry.seq < from)..]
    }
}

impl Newer for Gathered<'_> {
    fn oldest(&mut self, from: u64) -> Result<Option<Entry>> {
        Ok(self.since(from).first().copied())
    }

    fn best(&mut self, cell: &Envelope, from: u64) -> Result<Option<Found>> {
        self.sweeper.begin(cell);
        self.since(from).iter().for_each(|entry| self.sweeper.add(&entry.point));
        Ok(self.sweeper.best(self.needs))
    }
}
