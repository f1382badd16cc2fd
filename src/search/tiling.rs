//! Tiles of packed points, for a top list.

use super::bounds::Bounds;
use super::mask::Mask;
use super::partitioner::Partitioner;
use super::plan::Plan;
use super::{Incumbent, Node, Workers};
use crate::Result;
use crate::geometry::shape::Shape;
use crate::store::{Allowance, Destination, PointStore, unless_out_of_memory};

/// Partitions `root` with nothing folded or pruned, since its tiles must serve every rank.
pub(crate) fn tiles_for_top_list<S: Shape>(
    shape: &S,
    root: &Node,
    incumbent: &Incumbent,
    workers: &Workers,
) -> Result<Vec<Node>> {
    let partition = |to: Destination| {
        let (writers, mut limits) = workers.writers(matches!(to, Destination::Disk(..)));
        // Every tile stays for the whole run, and each window that is taken spoils a few.
        (limits.comfortable, limits.folds) = (limits.comfortable / 4.0, false);
        let bounds = Bounds::new(shape, root, incumbent, workers, root.store.len() as usize / 8)?;
        let plan = Plan::new(
            &bounds,
            incumbent.threshold(),
            shape.size(&root.cell),
            root.store.len(),
            limits,
        )?;
        drop(bounds);
        if plan.tiles.is_empty() {
            return Ok(Vec::new());
        }
        let _mask = workers.budget.reserve(plan.mask.as_ref().map_or(0, Mask::bytes));
        Partitioner::new(shape, &plan, plan.tiles.len(), false)
            .partition(root, &to, &writers, incumbent)
    };
    let in_memory =
        Destination::Memory(Allowance::new(&workers.budget, workers.budget.available() / 2));
    let tiles = if root.store.is_on_disk() {
        partition(Destination::on(&incumbent.context.disk, &workers.budget))?
    } else {
        unless_out_of_memory(partition(in_memory))?.unwrap_or_else(|| vec![root.clone()])
    };
    Ok(tiles.into_iter().map(|tile| Node { stalls: 0, ..tile }).collect())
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
