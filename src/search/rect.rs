//! Rectangles under the pruning search, with the external algorithms behind it.

use std::sync::Mutex;

use super::{Goal, Node, Solve, Workers, search};
use crate::Result;
use crate::base::context::{Context, lock};
use crate::external::{RegionSorter, Regions, exact_max_rs, two_phase_max_rs};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::{Axis, Shape};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;

/// The first of the heaviest anchors that meet `needs`.
pub(crate) fn best(
    span: Span,
    root: Node,
    needs: &[i64],
    workers: &Workers,
    context: &Context,
) -> Result<Option<Peak>> {
    let goal = Goal::best(needs, context);
    pursue(span, root, &goal, workers).map(|()| goal.found())
}

/// Works out a `goal` that looks for the best anchor.
pub(crate) fn pursue(span: Span, root: Node, goal: &Goal, workers: &Workers) -> Result<()> {
    let store = root.store.clone();
    let unsolved = search(&span, root, goal, workers, goal.needs.is_empty())?;
    if !unsolved.is_empty() {
        // Outside the unsolved cell this sees only some of the points, so it finds no more than
        // is there, and the same only where it sees them all.
        let near = store.within(&span.surroundings(&unsolved));
        let found = exact_max_rs(span, &near, &workers.budget, goal.context, false)?;
        found.into_iter().for_each(|(peak, _)| goal.offer(peak));
    }
    Ok(())
}

/// All max-regions, given their `weight`.
pub(crate) fn all_regions(
    span: Span,
    root: Node,
    (weight, needs): (i64, &[i64]),
    workers: &Workers,
    context: &Context,
) -> Result<Regions> {
    let store = root.store.clone();
    let sorter = Mutex::new(RegionSorter::new(context, workers.budget.available() / 4)?);
    let report =
        |extent: Envelope, class_weights: &[i64]| lock(&sorter).push(extent, class_weights);
    let goal = Goal::ties(needs, context, weight, &report);
    let unsolved = search(&span, root, &goal, workers, needs.is_empty())?;
    if !unsolved.is_empty() {
        let regions = two_phase_max_rs(
            span,
            &store.within(&span.surroundings(&unsolved)),
            &workers.budget,
            context,
        )?;
        for region in
            regions.into_iter().filter(|(best, _)| *best == weight).flat_map(|(_, all)| all)
        {
            report(region?.0, &[])?;
        }
    }
    sorter.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).finish(needs.len())
}

impl Solve for Span {
    fn capacity(&self, goal: &Goal, bytes: usize) -> usize {
        let classes = goal.needs.len();
        let each = if goal.ties.is_some() {
            Sweep::region_bytes_per_point(classes)
        } else {
            Sweep::bytes_per_point(classes)
        };
        (bytes / each).min(Sweep::MOST_POINTS)
    }

    fn finish(
        &self,
        cell: &Envelope,
        points: Vec<LatticePoint>,
        folded: &Cover,
        goal: &Goal,
    ) -> Result<()> {
        let mut sweep = Sweep::default();
        sweep.points = points;
        if let Some((weight, report)) = goal.ties {
            return sweep.regions(*self, cell, (weight, goal.needs), folded, report);
        }
        let threshold = goal.threshold().within(cell) - folded.weight;
        if let Some(peak) = sweep.best(*self, cell, &folded.still_needed(goal.needs), threshold) {
            goal.offer(Peak { weight: peak.weight + folded.weight, ..peak });
        }
        goal.context.check_cancelled()
    }

    fn cuts(&self, _: &Envelope, point: &LatticePoint, mut each: impl FnMut(Axis, i64)) {
        each(Axis::X, point.x);
        each(Axis::X, point.x + self.width);
        each(Axis::Y, point.y);
        each(Axis::Y, point.y + self.height);
    }

    /// With no edge in the cell, all its anchors cover the same points.
    fn parts(&self, cell: &Envelope, _: &Cover) -> Vec<Envelope> {
        vec![Envelope::at(cell.x0, cell.y0)]
    }
}
