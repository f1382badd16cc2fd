//! Solves a fixed set of points of any size, by the search that `find` uses.

use maxrs_io::Budget;

use super::engine::Task;
use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Cell;
use crate::geometry::point::{Peak, Site};
use crate::search::{Crew, Node, rect};
use crate::store::{Bag, Ranges, Spool};

/// The blocks that the external algorithms need.
const LEAST_BLOCKS: usize = 16;
const SITES_AT_A_TIME: usize = 128;

pub(super) type Push<'a> = dyn FnMut(Site) -> Result<()> + 'a;

pub(super) struct Outright<'a> {
    task: &'a Task,
    context: Context,
    bag: Bag,
}

impl<'a> Outright<'a> {
    /// Takes the sites that `produce` pushes, within the task's scratch memory.
    pub fn new(task: &'a Task, produce: impl FnOnce(&mut Push) -> Result<()>) -> Result<Self> {
        let mut context = task.context.clone();
        context.budget = Budget::new(task.scratch.max(LEAST_BLOCKS * context.disk.block_size()));
        let spool = Spool::new(&context, 1, context.budget.limit() / 4)?;
        let (mut sites, mut ranges) = (Vec::new(), Ranges::EMPTY);
        produce(&mut |site| {
            if site.weight > 0 {
                ranges = ranges.union(&Ranges::of(&site));
                sites.push(site);
            }
            if sites.len() == SITES_AT_A_TIME {
                spool.add(0, &ranges, sites.iter().copied())?;
                sites.clear();
            }
            Ok(())
        })?;
        if !sites.is_empty() {
            spool.add(0, &ranges, sites.iter().copied())?;
        }
        let bag = spool.finish()?;
        Ok(Self { task, context, bag })
    }

    /// The first of the heaviest anchors that meet `needs`.
    pub fn best(&self, needs: &[i64]) -> Result<Option<Peak>> {
        if self.bag.len() == 0 {
            return Ok(None);
        }
        let root = Node::root(&self.task.span, &self.bag, needs.len());
        rect::best(self.task.span, root, needs, &Crew::of(&self.context), &self.context)
    }

    /// The max-regions, given that the best window has `weight`.
    pub fn regions(
        &self,
        weight: i64,
    ) -> Result<impl Iterator<Item = Result<(Cell, Vec<i64>)>> + use<>> {
        let Task { span, needs, .. } = self.task;
        let root = Node::root(span, &self.bag, needs.len());
        rect::all_regions(*span, root, (weight, needs), &Crew::of(&self.context), &self.context)
    }
}
