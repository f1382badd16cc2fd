//! Rectangles under the pruning search, with the external algorithms behind it.

use std::sync::Mutex;

use super::{Incumbent, Node, PointSet, Score, Solve, Workers, search};
use crate::Result;
use crate::base::context::{Context, lock};
use crate::external::{RegionSorter, Regions, exact_max_rs, two_phase_max_rs};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::{Axis, Shape};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::store::PointStore;

/// The first of the heaviest anchors.
pub(crate) fn best(
    span: Span,
    root: Node,
    score: &Score,
    workers: &Workers,
    context: &Context,
) -> Result<Option<Peak>> {
    let incumbent = Incumbent::new(score, context);
    super::best(&span, root, &incumbent, workers).map(|()| incumbent.found())
}

/// All max-regions, given their `weight`.
pub(crate) fn all_regions(
    span: Span,
    root: Node,
    (weight, score): (i64, &Score),
    workers: &Workers,
    context: &Context,
) -> Result<Regions> {
    let store = root.store.clone();
    let sorter = Mutex::new(RegionSorter::new(context, workers.budget.available() / 4)?);
    let report =
        |extent: Envelope, class_weights: &[i64]| lock(&sorter).push(extent, class_weights);
    let incumbent = Incumbent::ties(score, context, weight, &report);
    let unsolved = search(&span, root, &incumbent, workers, score.needs.is_empty())?;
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
    sorter.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).finish(score.needs.len())
}

impl Solve for Span {
    const HAS_EXTERNAL_ALGORITHM: bool = true;

    fn solve_externally(
        &self,
        store: &PointStore,
        incumbent: &Incumbent,
        workers: &Workers,
    ) -> Result<()> {
        let found = exact_max_rs(*self, store, &workers.budget, incumbent.context, false)?;
        found.into_iter().for_each(|(peak, _)| incumbent.offer(peak));
        Ok(())
    }

    fn location(&self, _: (i64, i64), cover: &Cover, _: &PointSet) -> Result<Envelope> {
        Ok(cover.extent)
    }

    fn capacity(&self, incumbent: &Incumbent, bytes: usize) -> usize {
        let classes = incumbent.score.needs.len();
        let each = if incumbent.ties.is_some() {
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
        incumbent: &Incumbent,
    ) -> Result<()> {
        let mut sweep = Sweep::default();
        sweep.points = points;
        if let Some((weight, report)) = incumbent.ties {
            return sweep.regions(*self, cell, (weight, &incumbent.score.needs), folded, report);
        }
        let threshold = incumbent.threshold().within(cell) - folded.weight;
        if let Some(peak) =
            sweep.best(*self, cell, &folded.still_needed(&incumbent.score.needs), threshold)
        {
            incumbent.offer(Peak { weight: peak.weight + folded.weight, ..peak });
        }
        incumbent.check()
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
