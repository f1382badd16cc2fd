//! The best window, k times over.

use super::Algorithm;
use super::named::Choice;
use super::problem::Problem;
use crate::geometry::envelope::Envelope;
use crate::search::{self, Incumbent, Node, PointSet, Solve, Tiling, Workers, covered, uncovered};
use crate::store::PointStore;
use crate::{Placement, Result};

impl Problem<'_> {
    /// The greedy top `k`.
    pub fn top<S: Solve>(&self, shape: &S, k: usize) -> Result<Vec<Placement>> {
        let (context, is_auto) = (self.context, self.query.algorithm == Algorithm::Auto);
        let root = || Node::over(shape, &self.points, &self.score);
        let best = |node: Node, workers: &Workers| -> Result<_> {
            let incumbent = Incumbent::new(&self.score, context);
            search::best(shape, node, &incumbent, workers)?;
            Ok(incumbent.found().map(|peak| Choice::exact(peak, incumbent.cover())))
        };
        let mut tiling = None;
        if is_auto && k > 1 {
            context.begin_phase("tile");
            tiling = Some(Tiling::new(
                shape,
                &root(),
                &Incumbent::new(&self.score, context),
                &self.workers(),
            )?);
        }

        let (mut results, mut taken) = (Vec::new(), Vec::new());
        while results.len() < k {
            if is_auto {
                context.begin_phase("search");
                context.report_progress(results.len() as u64, (k > 1).then_some(k as u64));
            }
            let chosen = if let Some(tiling) = &mut tiling {
                let best = tiling.best(&self.workers(), |node, workers| {
                    Ok(best(node, workers)?.map(|choice| choice.peak))
                })?;
                best.inspect(|(peak, _)| tiling.take(peak))
                    .map(|(peak, near)| (Choice::exact(peak, None), near))
            } else if is_auto {
                best(root(), &self.workers())?.map(|choice| (choice, self.points.store.clone()))
            } else {
                let left = uncovered(shape, &self.points.store, &taken);
                self.named(&left)?.map(|choice| (choice, left))
            };
            let Some((choice, near)) = chosen else { break };
            taken.push((choice.peak.x, choice.peak.y));
            results.push(self.describe(shape, choice, &near)?);
        }
        drop(tiling);
        if results.len() < k {
            context.warn_of(self.weights.shortfall_warning(!self.score.needs.is_empty()));
        }
        self.count_weightless(&mut results)?;
        Ok(results)
    }

    /// The result for a window that was chosen. `near` holds the points that it covers.
    fn describe<S: Solve>(
        &self,
        shape: &S,
        choice: Choice,
        near: &PointStore,
    ) -> Result<Placement> {
        let (Choice { peak, upper_bound, cover }, workers) = (choice, self.workers());
        self.context.begin_phase("report");
        let cover = cover
            .map_or_else(|| covered(shape, near, &peak, self.score.needs.len(), &workers), Ok)?;
        let (anchor, weights) = ((peak.x, peak.y), &self.weights.lattice);
        let location = if self.window.rect().is_some() {
            cover.extent
        } else if self.query.algorithm == Algorithm::Auto {
            // Any window that covers these points lies within reach of them.
            let near = near.within(&shape.surroundings(&shape.surroundings(&cover.extent)));
            let budget = &workers.budget;
            let near = near.copy_into_memory(budget, budget.available() / 2)?.unwrap_or(near);
            shape.location(anchor, &cover, &PointSet::Store(&near, &workers))?
        } else {
            Envelope::at(peak.x, peak.y)
        };

        let mut placement = self.window.placement(anchor, &location, weights.decimal(cover.weight));
        placement.count = Some(cover.count);
        placement.upper_bound = weights.decimal(upper_bound).max(placement.weight);
        placement.class_weights =
            cover.class_weights.iter().map(|&steps| weights.decimal(steps)).collect();
        self.context.warn_of(
            self.window
                .rect()
                .and_then(|rect| rect.distortion_warning(placement.center[1].to_f64())),
        );
        self.context.warn_of(self.weights.rounding_warning(cover.weight, cover.count));
        Ok(placement)
    }

    /// Points without weight shape no result, so they are counted only now, where it is printed.
    fn count_weightless(&self, results: &mut [Placement]) -> Result<()> {
        if self.points.store.ranges().weights[0] > 0 || results.is_empty() {
            return Ok(());
        }
        let windows: Vec<_> =
            results.iter().map(|placement| self.window.covering(placement)).collect();
        self.points.store.scan(&self.context.budget, |points| {
            for point in points.iter().filter(|point| point.weight == 0) {
                if let Some(first) = windows.iter().position(|covers| covers(point)) {
                    results[first].count = results[first].count.map(|count| count + 1);
                }
            }
            Ok(())
        })
    }
}
