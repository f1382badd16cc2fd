//! Greedy top k, without solving k times.
//!
//! The points are dealt out to tiles once, with nothing folded or pruned. Each tile remembers its
//! best anchor, or a bound on it. Taking a window away spoils only the tiles that its points
//! reach, and their old weights remain as bounds, so a tile is solved only when it might be next.

use std::cmp::Reverse;

use super::bounds::Bounds;
use super::mask::Mask;
use super::plan::Plan;
use super::scatter::Scatter;
use super::{Crew, Goal, Node};
use crate::Result;
use crate::geometry::envelope::Cell;
use crate::geometry::point::Peak;
use crate::geometry::shape::Shape;
use crate::store::{Allowance, Bag, Destination, unless_out_of_memory};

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
    pub fn new(shape: &'a S, root: &Node, goal: &Goal, crew: &Crew) -> Result<Self> {
        let context = goal.context;

        let deal = |to: Destination| {
            let (dealers, mut limits) = crew.dealers(matches!(to, Destination::Disk(..)));
            // Every tile stays for the whole run, and each window that is taken spoils a few.
            (limits.comfortable, limits.folds) = (limits.comfortable / 4.0, false);
            let bounds = Bounds::new(shape, root, goal, crew, root.bag.len() as usize / 8)?;
            let plan =
                Plan::new(&bounds, goal.floor(), shape.size(&root.cell), root.bag.len(), limits)?;
            drop(bounds);
            let _mask = crew.budget.reserve(plan.mask.as_ref().map_or(0, Mask::bytes));
            Scatter::new(shape, &plan, plan.tiles.len(), false).deal(root, &to, &dealers, context)
        };
        let in_memory =
            Destination::Memory(Allowance::new(&crew.budget, crew.budget.available() / 2));
        let tiles = if root.bag.is_on_disk() {
            deal(Destination::on(&context.disk, &crew.budget))?
        } else {
            unless_out_of_memory(deal(in_memory))?.unwrap_or_else(|| vec![root.clone()])
        };
        let entry =
            |node| Entry { node: Node { stalls: 0, ..node }, taken: Vec::new(), peak: None };
        Ok(Self { shape, entries: tiles.into_iter().map(entry).collect() })
    }

    /// The best anchor over the points that are left, and a bag with those that it covers.
    /// `solve` gives the best anchor of one tile.
    pub fn best(
        &mut self,
        crew: &Crew,
        solve: impl Fn(Node, &Crew) -> Result<Option<Peak>> + Sync,
    ) -> Result<Option<(Peak, Bag)>> {
        let (shape, mut batch) = (self.shape, crew.threads);
        loop {
            self.entries.retain(|entry| entry.node.bound > 0);
            // An unsolved tile ranks as if its bound were met at its first anchor.
            self.entries.sort_by_key(|Entry { node, peak, .. }| match peak {
                Some(peak) => (Reverse(peak.weight), peak.y, peak.x),
                None => (Reverse(node.bound), node.cell.y0, node.cell.x0),
            });
            let Some(first) = self.entries.first() else { return Ok(None) };
            if let Some(peak) = first.peak {
                return Ok(Some((peak, first.remaining(shape).bag)));
            }
            let unsolved = self.entries.iter_mut().take_while(|entry| entry.peak.is_none());
            let jobs: Vec<&mut Entry> = unsolved.take(batch).collect();
            crew.share_out(
                jobs,
                |entry| entry.node.bag.len(),
                |entry, crew| {
                    entry.peak = solve(entry.remaining(shape), crew)?;
                    entry.node.bound = entry.peak.map_or(0, |peak| peak.weight);
                    Ok(())
                },
            )?;
            batch *= 2;
        }
    }

    /// Takes away the points that the window at `peak` covers.
    pub fn take(&mut self, peak: &Peak) {
        let covered = self.shape.surroundings(&Cell::at(peak.x, peak.y));
        let is_near = |entry: &&mut Entry| covered.meets(&entry.node.bag.ranges().extent);
        for entry in self.entries.iter_mut().filter(is_near) {
            entry.taken.push((peak.x, peak.y));
            entry.peak = None;
        }
    }
}

impl Entry {
    fn remaining<S: Shape>(&self, shape: &S) -> Node {
        Node { bag: uncovered(shape, &self.node.bag, &self.taken), ..self.node.clone() }
    }
}

/// The sites of `bag` that no window at `anchors` covers.
pub(crate) fn uncovered<S: Shape>(shape: &S, bag: &Bag, anchors: &[(i64, i64)]) -> Bag {
    if anchors.is_empty() {
        return bag.clone();
    }
    let windows: Vec<_> = anchors.iter().map(|&(x, y)| shape.covering(x, y)).collect();
    bag.filtered(move |site| !windows.iter().any(|covers| covers(site)))
}
