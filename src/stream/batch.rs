//! Solves a fixed set of points of any size, by the search that `find` uses.

use maxrs_io::Budget;

use super::engine::Task;
use crate::Result;
use crate::base::context::Context;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::search::{self, Incumbent, Node, PointSet, Score, Solve, Workers, rect};
use crate::store::{PointStore, StoreBuilder};

/// The blocks that the external algorithms need.
const LEAST_BLOCKS: usize = 16;

pub(super) type Push<'a> = dyn FnMut(LatticePoint) -> Result<()> + 'a;

/// The task's context, with only its scratch memory.
pub(super) fn scratch_context(task: &Task) -> Context {
    let mut context = task.context.clone();
    context.budget = Budget::new(task.scratch.max(LEAST_BLOCKS * context.disk.block_size()));
    context
}

pub(super) struct BatchSolver<'a> {
    task: &'a Task,
    context: Context,
    store: PointStore,
}

impl<'a> BatchSolver<'a> {
    /// Takes the points that `produce` pushes, within the task's scratch memory.
    pub fn new(task: &'a Task, produce: impl FnOnce(&mut Push) -> Result<()>) -> Result<Self> {
        let context = scratch_context(task);
        let store = StoreBuilder::collect(&context, context.budget.limit() / 4, |push| {
            produce(&mut |point| if point.weight > 0 { push(point) } else { Ok(()) })
        })?;
        Ok(Self { task, context, store })
    }

    /// The first of the heaviest windows by `score`, of those whose anchor is in `cell`.
    pub fn best_in(&self, cell: &Envelope, score: &Score) -> Result<Option<Peak>> {
        let (incumbent, workers) =
            (Incumbent::new(score, &self.context), Workers::of(&self.context));
        with_shape!(self.task.window, shape => if self.store.len() > 0 {
            let root = Node::root(shape, &self.store, score.needs.len());
            let cell = root.cell.intersection(cell);
            if !cell.is_empty() {
                search::best(shape, Node { cell, core: cell, ..root }, &incumbent, &workers)?;
            }
        });
        Ok(incumbent.found())
    }

    /// The first of the heaviest windows by `score`.
    pub fn best(&self, score: &Score) -> Result<Option<Peak>> {
        self.best_in(&Envelope::EVERYWHERE, score)
    }

    /// The middle of all the points, which amount to `cover` and which `anchor` covers.
    pub fn center(&self, anchor: (i64, i64), cover: &Cover) -> Result<Envelope> {
        let points = PointSet::Store(&self.store, &Workers::of(&self.context));
        with_shape!(self.task.window, shape => shape.location(anchor, cover, &points))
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
