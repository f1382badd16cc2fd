//! Solves a cell of anchors for a shape other than the planar rectangle.
//!
//! The points are sorted by their outlines into those that the whole cell covers and those near its
//! edge. A fine grid over the latter rules out most of the cell, and the shape's own solver takes
//! the rest.
//!
//! That solver looks only at the shape's candidates, such as the crossings of two rims. What it shows
//! of a cell therefore holds only until a new point's edge passes through it. The fine grid's bounds
//! hold for every anchor, and last longer.

use super::grid::Grid;
use crate::Result;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::Relation;
use crate::search::{Incumbent, Solve};
use crate::stream::engine::{Entry, Found, Task};
use crate::stream::outline::Outlines;
use crate::stream::overlapping::{NewerOfAnyShape, dominant_point};
use crate::stream::sweeper::Sweeper;

/// The memory that solving takes for each point, at most.
pub(super) const BYTES_PER_POINT: usize = 256;
/// A fine grid has about this many cells for each point, and no more than [`MOST_CELLS`].
const CELLS_PER_POINT: usize = 2;
const MOST_CELLS: usize = 64 * 64;

/// Gives `sweeper` a point that may matter to `cell`.
#[inline]
pub(super) fn gather(
    outlines: &Outlines,
    cell: &Envelope,
    point: &LatticePoint,
    sweeper: &mut Sweeper,
) {
    match outlines.relation(cell, point) {
        _ if !sweeper.counted.matters(point) => {}
        Relation::Never => {}
        Relation::Always => sweeper.counted.add(&mut sweeper.folded, point),
        Relation::Sometimes => sweeper.keep_merging(point),
    }
}

/// A cell whose points a sweeper has gathered.
pub(super) struct GatheredCell<'a> {
    cell: Envelope,
    grid: Grid,
    points: &'a [LatticePoint],
    folded: &'a Cover,
    task: &'a Task,
}

impl<'a> GatheredCell<'a> {
    pub fn new(cell: &Envelope, sweeper: &'a mut Sweeper, task: &'a Task) -> Self {
        sweeper.effort.count(sweeper.unfolded());
        let (points, folded) = (sweeper.points(), &sweeper.folded);
        let cells = (CELLS_PER_POINT * points.len()).min(MOST_CELLS / (1 + task.score.needs.len()));
        Self {
            cell: *cell,
            grid: Grid::fine(cell, cells, points, folded, task),
            points,
            folded,
            task,
        }
    }

    /// An upper bound on the weight at every one of `anchors`, whatever the requirements.
    pub fn bound(&self, anchors: &Envelope) -> i64 {
        self.grid.greatest_in(anchors)
    }

    /// The best window, if it weighs at least `floor`. If it covers the `dominant` point, that is
    /// not counted, and if not there is none.
    pub fn best(&self, floor: i64, dominant: Option<LatticePoint>) -> Result<Option<Found>> {
        let (task, mut hull) = (self.task, Envelope::EMPTY);
        self.grid.at_least(floor, task, |_, cell| {
            hull = hull.union(&self.grid.anchors(cell, &self.cell))
        });
        let Some(outlines) = task.outlines.as_ref().filter(|_| !hull.is_empty()) else {
            return Ok(None);
        };
        let (mut points, mut folded) = (Vec::new(), self.folded.clone());
        for point in self.points.iter().chain(&dominant) {
            match outlines.relation(&hull, point) {
                Relation::Never => {}
                Relation::Always => task.counted().add(&mut folded, point),
                Relation::Sometimes => points.push(*point),
            }
        }
        // Any window of at least this weight ranks before this one.
        let least =
            Peak { weight: floor + dominant.map_or(0, |it| it.weight), x: i64::MAX, y: i64::MAX };
        let incumbent = Incumbent::new(&task.score, &task.context);
        incumbent.offer(least);
        with_shape!(task.window, shape => shape.finish(&hull, points, &folded, &incumbent))?;
        Ok(incumbent.found().filter(|peak| *peak != least).map(|Peak { x, y, .. }| {
            let mut cover = self.folded.clone();
            self.points
                .iter()
                .filter(|point| task.covers((x, y), point))
                .for_each(|point| task.counted().add(&mut cover, point));
            Found::exact(Peak { weight: cover.weight, x, y }, cover)
        }))
    }
}

/// The points that a cell may cover, in memory and oldest first.
pub(super) struct NearEntries<'a> {
    pub entries: &'a [Entry],
    pub outlines: &'a Outlines,
    pub sweeper: &'a mut Sweeper,
    pub task: &'a Task,
}

impl<'a> NearEntries<'a> {
    fn since(&self, from: u64) -> &'a [Entry] {
        &self.entries[self.entries.partition_point(|entry| entry.seq < from)..]
    }

    fn gathered(&mut self, cell: &Envelope, from: u64) -> GatheredCell<'_> {
        self.sweeper.clear();
        self.since(from)
            .iter()
            .for_each(|entry| gather(self.outlines, cell, &entry.point, self.sweeper));
        GatheredCell::new(cell, self.sweeper, self.task)
    }
}

impl NewerOfAnyShape for NearEntries<'_> {
    fn oldest_near(&mut self, cell: &Envelope, from: u64) -> Result<Option<Entry>> {
        let is_near =
            |entry: &&Entry| self.outlines.relation(cell, &entry.point) != Relation::Never;
        Ok(self.since(from).iter().find(is_near).copied())
    }

    fn bound(&mut self, cell: &Envelope, from: u64) -> Result<i64> {
        Ok(self.gathered(cell, from).bound(cell))
    }

    fn best_holding(
        &mut self,
        cell: &Envelope,
        owner: &Entry,
        floor: i64,
    ) -> Result<Option<Found>> {
        self.task.context.check_cancelled()?;
        let total = self.since(owner.seq).iter().map(|entry| entry.point.weight).sum();
        self.gathered(cell, owner.seq).best(floor, Some(dominant_point(owner, total)))
    }
}
