//! Every max-region of a planar rectangle.

use super::Algorithm;
use super::answer::Results;
use super::problem::Problem;
use crate::geometry::rect::LatticeRect;
use crate::search::{self, Node};
use crate::{Result, external};

impl Problem<'_> {
    /// The regions in order, unless there are none.
    pub fn ties(&self, rect: &LatticeRect) -> Result<Option<Results>> {
        let (span, store, context) = (rect.span, &self.points.store, self.context);
        let found = match self.query.algorithm {
            Algorithm::TwoPhase => {
                external::two_phase_max_rs(span, store, &context.budget, context)?
            }
            Algorithm::SimpleAll => external::simple_all_max_rs(span, store, context)?,
            _ => {
                context.begin_phase("search");
                let (root, score) = (|| Node::over(&span, &self.points, &self.score), &self.score);
                let Some(best) = search::rect::best(span, root(), score, &self.workers(), context)?
                else {
                    context.warn_of(self.weights.shortfall_warning(!score.needs.is_empty()));
                    return Ok(None);
                };
                context.begin_phase("ties");
                let target = (best.weight, score);
                Some((
                    best.weight,
                    search::rect::all_regions(span, root(), target, &self.workers(), context)?,
                ))
            }
        };
        let Some((weight, regions)) = found else { return Ok(None) };
        context.warn_of(self.weights.rounding_warning(weight, 1));

        context.begin_phase("report");
        let (rect, weights, context) = (*rect, self.weights.lattice, context.clone());
        let (weight, mut has_warned) = (weights.decimal(weight), rect.reference_latitude.is_none());
        Ok(Some(Box::new(regions.map(move |region| {
            let (extent, class_weights) = region?;
            let mut placement = rect.placement(&extent, weight);
            placement.class_weights =
                class_weights.into_iter().map(|steps| weights.decimal(steps)).collect();
            if let Some(warning) = (!has_warned)
                .then(|| rect.distortion_warning(placement.center[1].to_f64()))
                .flatten()
            {
                context.warn(warning);
                has_warned = true;
            }
            Ok(placement)
        }))))
    }
}
