//! Greedy top k, without solving k times.
//!
//! The points are partitioned out to tiles once, with nothing folded or pruned. Each tile remembers
//! its best anchor, or a bound on it. Taking a window away spoils only the tiles that its points
//! reach, and their old weights remain as bounds, so a tile is solved only when it might be next.

use std::cmp::Reverse;

use super::bounds::Bounds;
use super::mask::Mask;
use super::partitioner::Partitioner;
use super::plan::Plan;
use super::{Incumbent, Node, Workers};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Peak;
use crate::geometry::shape::Shape;
use crate::store::{Allowance, Destination, PointStore, unless_out_of_memory};

struct Entry {
    node: Node,
    /// The anchors of the windows that were taken from this tile's points.
    taken: Vec<(i64, i64)>,
    /// The best anchor, if it is known. The node's bound is then its weight.
    peak: Option<Peak>,
}

/// The points that are left, in tiles.
pub(crate) struct Tiling<'a, S> {
    shape: &'a S,
    entries: Vec<Entry>,
}

impl<'a, S: Shape> Tiling<'a, S> {
    pub fn new(
        shape: &'a S,
        root: &Node,
        incumbent: &Incumbent,
        workers: &Workers,
    ) -> Result<Self> {
        let context = incumbent.context;

        let partition = |to: Destination| {
            let (writers, mut limits) = workers.writers(matches!(to, Destination::Disk(..)));
            // Every tile stays for the whole run, and each window that is taken spoils a few.
            (limits.comfortable, limits.folds) = (limits.comfortable / 4.0, false);
            let bounds =
                Bounds::new(shape, root, incumbent, workers, root.store.len() as usize / 8)?;
            let plan = Plan::new(
                &bounds,
                incumbent.threshold(),
                shape.size(&root.cell),
                root.store.len(),
                limits,
            )?;
            drop(bounds);
            let _mask = workers.budget.reserve(plan.mask.as_ref().map_or(0, Mask::bytes));
            Partitioner::new(shape, &plan, plan.tiles.len(), false)
                .partition(root, &to, &writers, context)
        };
        let in_memory =
            Destination::Memory(Allowance::new(&workers.budget, workers.budget.available() / 2));
        let tiles = if root.store.is_on_disk() {
            partition(Destination::on(&context.disk, &workers.budget))?
        } else {
            unless_out_of_memory(partition(in_memory))?.unwrap_or_else(|| vec![root.clone()])
        };
        let entry =
            |node| Entry { node: Node { stalls: 0, ..node }, taken: Vec::new(), peak: None };
        Ok(Self { shape, entries: tiles.into_iter().map(entry).collect() })
    }

    /// The best anchor over the points that are left, and a store with those that it covers.
    /// `solve` gives the best anchor of one tile.
    pub fn best(
        &mut self,
        workers: &Workers,
        solve: impl Fn(Node, &Workers) -> Result<Option<Peak>> + Sync,
    ) -> Result<Option<(Peak, PointStore)>> {
        let (shape, mut batch) = (self.shape, workers.threads);
        loop {
            self.entries.retain(|entry| entry.node.bound > 0);
            // An unsolved tile ranks as if its bound were met at its first anchor.
            self.entries.sort_by_key(|Entry { node, peak, .. }| match peak {
                Some(peak) => (Reverse(peak.weight), peak.y, peak.x),
                None => (Reverse(node.bound), node.cell.y0, node.cell.x0),
            });
            let Some(first) = self.entries.first() else { return Ok(None) };
            if let Some(peak) = first.peak {
                return Ok(Some((peak, first.remaining(shape).store)));
            }
            let unsolved = self.entries.iter_mut().take_while(|entry| entry.peak.is_none());
            let jobs: Vec<&mut Entry> = unsolved.take(batch).collect();
            workers.share_out(
                jobs,
                |entry| entry.node.store.len(),
                |entry, workers| {
                    entry.peak = solve(entry.remaining(shape), workers)?;
                    entry.node.bound = entry.peak.map_or(0, |peak| peak.weight);
                    Ok(())
                },
            )?;
            batch *= 2;
        }
    }

    /// Takes away the points that the window at `peak` covers.
    pub fn take(&mut self, peak: &Peak) {
        let covered = self.shape.surroundings(&Envelope::at(peak.x, peak.y));
        let is_near = |entry: &&mut Entry| covered.meets(&entry.node.store.ranges().extent);
        for entry in self.entries.iter_mut().filter(is_near) {
            entry.taken.push((peak.x, peak.y));
            entry.peak = None;
        }
    }
}

impl Entry {
    fn remaining<S: Shape>(&self, shape: &S) -> Node {
        Node { store: uncovered(shape, &self.node.store, &self.taken), ..self.node.clone() }
    }
}

/// The points of `store` that no window at `anchors` covers.
pub(crate) fn uncovered<S: Shape>(
    shape: &S,
    store: &PointStore,
    anchors: &[(i64, i64)],
) -> PointStore {
    if anchors.is_empty() {
        return store.clone();
    }
    let windows: Vec<_> = anchors.iter().map(|&(x, y)| shape.covering(x, y)).collect();
    store.filtered(move |point| !windows.iter().any(|covers| covers(point)))
}
