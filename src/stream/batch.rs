//! Solves a fixed set of points of any size, by the search that `find` uses.

use maxrs_io::Budget;

use super::engine::Task;
use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{LatticePoint, Peak};
use crate::search::{Node, Score, Workers, rect};
use crate::store::{PointStore, Ranges, StoreBuilder};

/// The blocks that the external algorithms need.
const LEAST_BLOCKS: usize = 16;
const POINTS_AT_A_TIME: usize = 128;

pub(super) type Push<'a> = dyn FnMut(LatticePoint) -> Result<()> + 'a;

pub(super) struct BatchSolver<'a> {
    task: &'a Task,
    context: Context,
    store: PointStore,
}

impl<'a> BatchSolver<'a> {
    /// Takes the points that `produce` pushes, within the task's scratch memory.
    pub fn new(task: &'a Task, produce: impl FnOnce(&mut Push) -> Result<()>) -> Result<Self> {
        let mut context = task.context.clone();
        context.budget = Budget::new(task.scratch.max(LEAST_BLOCKS * context.disk.block_size()));
        let builder = StoreBuilder::new(&context, 1, context.budget.limit() / 4)?;
        let (mut points, mut ranges) = (Vec::new(), Ranges::EMPTY);
        produce(&mut |point| {
            if point.weight > 0 {
                ranges = ranges.union(&Ranges::of(&point));
                points.push(point);
            }
            if points.len() == POINTS_AT_A_TIME {
                builder.add(0, &ranges, points.iter().copied())?;
                points.clear();
            }
            Ok(())
        })?;
        if !points.is_empty() {
            builder.add(0, &ranges, points.iter().copied())?;
        }
        let store = builder.finish()?;
        Ok(Self { task, context, store })
    }

    /// The first of the heaviest anchors by `score`.
    pub fn best(&self, score: &Score) -> Result<Option<Peak>> {
        if self.store.len() == 0 {
            return Ok(None);
        }
        let root = Node::root(&self.task.span, &self.store, score.needs.len());
        rect::best(self.task.span, root, score, &Workers::of(&self.context), &self.context)
    }

    /// The max-regions, given that the best window has `weight`.
    pub fn regions(
        &self,
        weight: i64,
    ) -> Result<impl Iterator<Item = Result<(Envelope, Vec<i64>)>> + use<>> {
        let Task { span, score, .. } = self.task;
        let root = Node::root(span, &self.store, score.needs.len());
        rect::all_regions(*span, root, (weight, score), &Workers::of(&self.context), &self.context)
    }
}
