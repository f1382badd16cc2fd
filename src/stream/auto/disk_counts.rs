//! Solves points on disk under requirements on numbers of points.
//!
//! The fast search knows only weights. So each counted point gets a twin that weighs one step and
//! carries its counted classes, and all real weights are multiplied by more than the twins add up to.

use crate::Result;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::MOST_STEPS;
use crate::geometry::point::{LatticePoint, Peak};
use crate::geometry::shape::Shape;
use crate::search::{Incumbent, Indexed, Score};
use crate::store::{Index, Schema, Storage};
use crate::stream::batch::{BatchSolver, Push, scratch_context};
use crate::stream::engine::Task;

/// A best window in `cell`, over the points that `produce` pushes each time that it is called.
pub(super) fn best_in(
    task: &Task,
    cell: &Envelope,
    mut produce: impl FnMut(&mut Push) -> Result<()>,
) -> Result<Option<Peak>> {
    let (counted, mut total, mut twins) = (task.counted(), 0, 0);
    produce(&mut |point| {
        (total, twins) = (total + point.weight, twins + i64::from(counted.includes(&point)));
        Ok(())
    })?;
    let factor = (MOST_STEPS / 2 / total.max(1)).clamp(1, twins + 1);
    let points = BatchSolver::new(task, |push| {
        produce(&mut |point @ LatticePoint { weight, classes, .. }| {
            push(LatticePoint { weight: weight * factor, classes: classes & !counted.0, ..point })?;
            push(LatticePoint {
                weight: counted.includes(&point).into(),
                classes: classes & counted.0,
                ..point
            })
        })
    })?;
    let need = |(class, &need): (usize, &i64)| {
        if counted.has(class) { need } else { need.saturating_mul(factor).min(MOST_STEPS) }
    };
    let score = Score {
        needs: task.score.needs.iter().enumerate().map(need).collect(),
        ..Score::default()
    };
    let Some(peak) = points.best_in(cell, &score)? else { return Ok(None) };
    drop(points);
    if factor > twins {
        return Ok(
            Some(Peak { weight: peak.weight / factor, ..peak }).filter(|peak| peak.weight > 0)
        );
    }
    // The weights leave no room for such a factor, so the twins may have tipped the balance.
    best_by_index(task, (cell, (peak.weight - twins) / factor), produce)
}

/// A best window in `cell`, given that it weighs at least `floor`. This search is slower, but it
/// takes weights of any size.
fn best_by_index(
    task: &Task,
    (cell, floor): (&Envelope, i64),
    produce: impl FnOnce(&mut Push) -> Result<()>,
) -> Result<Option<Peak>> {
    let (context, schema) =
        (&scratch_context(task), &Schema { has_classes: true, ..Schema::default() });
    let storage = Storage::new(context, 0.25);
    let (mut rows, mut extent) = (storage.writer(), Envelope::EMPTY);
    produce(&mut |point @ LatticePoint { x, y, weight, classes }| {
        if !task.counted().matters(&point) {
            return Ok(());
        }
        extent = extent.union(&Envelope::at(x, y));
        rows.push(&[x as u64, y as u64, weight as u64, classes])
    })?;
    if extent.is_empty() {
        return Ok(None);
    }
    let (Task { window, score, .. }, rows) = (task, rows.finish()?);
    let incumbent = Incumbent::new(score, context).at_least(floor);
    with_shape!(window, shape => {
        let index = &Index::of_steps(rows, schema, shape.size(&extent), context)?;
        let search = Indexed { shape, window, score, index, schema, is_disjoint: false };
        for (tile, bound) in search.tiles() {
            let tile = tile.intersection(cell);
            if !tile.is_empty() && incumbent.matters(&tile, bound) {
                search.solve((&tile, bound), &[], &incumbent, context)?;
            }
        }
    });
    Ok(incumbent.found())
}
