//! The default algorithm: branch and bound over buckets that wait in a priority order.
//!
//! The anchors are divided into tiles ([`tiling`]). A *bucket* is a tile with the points that it can
//! cover and a grid of upper bounds ([`grid`]). An update changes a few bounds and sweeps nothing.
//! An answer visits only the buckets whose upper bound beats the best window so far, and there sweeps
//! only the cells that do ([`bounds`]). What a sweep shows stays in the grid for later answers.
//!
//! A point lies in at most four buckets and has no edges, so memory is O(n) at any density. Buckets
//! that are seldom visited move to disk and leave a coarse grid behind ([`buckets`], [`spilled`]).
//!
//! Circles, and rectangles on the globe, take the same steps. Their outlines stand in for them in
//! the grids, and their own solvers for the sweep ([`any_shape`]).
//!
//! An exact answer is the first of all ties, so it does not depend on the stream's history.

mod any_shape;
mod bounds;
mod buckets;
mod centering;
mod counts;
mod disk_counts;
mod disk_search;
mod grid;
mod search;
mod spilled;
mod threshold;
mod tiling;
mod tournament;

use buckets::{Buckets, Change};

use super::engine::{Effort, Engine, Entry, Found, Task};
use super::sweeper::Sweeper;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::search::Selection;

/// Changes are made this many at a time, so that their waits for memory overlap.
const CHANGES_AT_A_TIME: usize = 64;

pub(super) struct Auto {
    task: Task,
    buckets: Buckets,
    sweeper: Sweeper,
    changes: Vec<Change>,
    /// The bucket of the last best window.
    leader: usize,
    /// A change can alter the answer only through a window of at least this weight.
    lightest_result: i64,
    /// An upper bound on the windows that have changed since the last answer.
    changed_bound: i64,
    /// For a shape other than the planar rectangle: the last results near which no point has come or
    /// gone, each with the area that counts as near.
    undisturbed: Vec<(Found, Envelope)>,
    points: usize,
    departures: usize,
}

impl Auto {
    pub fn new(task: Task) -> Self {
        let (buckets, sweeper) = (Buckets::new(&task), Sweeper::new(&task));
        let (changes, leader, lightest_result, changed_bound, undisturbed, points, departures) =
            Default::default();
        Self {
            task,
            buckets,
            sweeper,
            changes,
            leader,
            lightest_result,
            changed_bound,
            undisturbed,
            points,
            departures,
        }
    }

    #[inline]
    fn change(&mut self, entry: &Entry, arrives: bool) -> Result<()> {
        self.changes.push(Change { entry: *entry, arrives, bucket: 0 });
        if self.changes.len() < CHANGES_AT_A_TIME { Ok(()) } else { self.catch_up() }
    }

    fn catch_up(&mut self) -> Result<()> {
        let results = self.undisturbed.len();
        self.undisturbed.retain(|(_, near)| {
            !self
                .changes
                .iter()
                .any(|Change { entry, .. }| near.contains(entry.point.x, entry.point.y))
        });
        if self.undisturbed.len() < results {
            self.changed_bound = i64::MAX;
        }
        self.changed_bound =
            self.changed_bound.max(self.buckets.apply(&mut self.changes, &self.task)?);
        self.changes.clear();
        Ok(())
    }
}

impl Engine for Auto {
    fn insert(&mut self, entry: &Entry) -> Result<()> {
        self.points += 1;
        self.change(entry, true)
    }

    fn remove(&mut self, entry: &Entry) -> Result<()> {
        self.points -= 1;
        self.departures += 1;
        self.change(entry, false)
    }

    fn solve(&mut self) -> Result<Option<Vec<Found>>> {
        self.catch_up()?;
        if std::mem::take(&mut self.changed_bound) < self.lightest_result {
            return Ok(None);
        }
        let (results, wanted) = match self.task.selection {
            Selection::Top(k) => (self.greedy(k)?, k),
            Selection::Overlapping(k) => (self.overlapping(k)?, k),
            Selection::All => (self.all()?, 1),
        };
        let lightest = results.iter().map(|found| found.peak.weight).min();
        self.lightest_result = lightest.filter(|_| results.len() >= wanted).unwrap_or(1);
        let centered = results.iter().filter_map(|found| {
            let places = [found.center?, (found.peak.x, found.peak.y)];
            let [a, b] = places.map(|(x, y)| self.task.surroundings(&Envelope::at(x, y)));
            Some((found.clone(), a.union(&b)))
        });
        self.undisturbed = centered.collect();
        Ok(Some(results))
    }

    fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.sweeper.effort)
    }

    /// Tiles are never merged, so a crowd that has left can leave many nearly empty buckets.
    fn is_fragmented(&self) -> bool {
        self.departures > 4 * self.points && self.buckets.are_too_many_for(self.points)
    }
}
