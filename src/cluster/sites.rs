//! The pass that weighs the windows of one size at given sites.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::coordinator::Coordinator;
use super::margins::Margins;
use super::messages::{Subquery, Work};
use super::partitioning::{Partitioning, joined};
use super::tiles::Tile;
use crate::find::Prepared;
use crate::geometry::envelope::Envelope;
use crate::store::Dataset;
use crate::{Placement, Result};

/// Divides the `sites` into partitions by place, and gives their results in the order of one
/// machine.
pub(super) fn weigh_sites(
    coordinator: &mut Coordinator,
    (subquery, size): (&Subquery, &Prepared),
    sites: &Dataset,
    best: bool,
) -> Result<Vec<Placement>> {
    let mut by_anchor = FxHashMap::<_, Vec<_>>::default();
    sites.rows()?.scan(&coordinator.context.budget, |row| {
        let (x, y) = (f64::from_bits(row[0]), f64::from_bits(row[1]));
        let anchor = size.window.anchor_at(size.window.positions.steps(x, y).unwrap_or_default());
        by_anchor.entry(anchor).or_default().push((sites.schema.number(row), x, y));
        Ok(())
    })?;
    let margins = Margins { window: size.window.clone(), are_wide: best };
    let sums = coordinator.sum_tree(subquery, size, &margins)?;
    let tiles = by_anchor.keys().map(|&(x, y)| Tile::unbounded(Envelope::at(x, y))).collect();
    let partitioning = Partitioning::new(tiles, &sums, |rows| coordinator.rows_per_partition(rows));
    let (cells, sites) = partitioning
        .partitions
        .iter()
        .map(|partition| {
            let cells = partition.tiles.iter().map(Tile::cell);
            let mut sites: Vec<_> =
                cells.flat_map(|cell| &by_anchor[&(cell.x0, cell.y0)]).copied().collect();
            sites.sort_unstable_by_key(|&(number, ..)| number);
            (joined(&partition.tiles), sites)
        })
        .unzip();

    let reports = coordinator.shuffle("sum", subquery, cells, Work::Sites { sites, best })?;
    let (mut results, top) = (coordinator.results_of(reports), coordinator.query.top);
    results.sort_unstable_by_key(|result| (top.map(|_| Reverse(result.weight)), result.site));
    results.truncate(top.unwrap_or(usize::MAX));
    Ok(results)
}
