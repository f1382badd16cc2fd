//! Every max-region of a planar rectangle.

use super::problem::Problem;
use crate::find::Algorithm;
use crate::find::answer::Results;
use crate::geometry::rect::LatticeRect;
use crate::search::{self, Node};
use crate::{Placement, Result, external};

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
                let (root, score) = (|| Node::over(&span, &self.points, self.score), self.score);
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
        let (rect, weights, size_index) = (*rect, self.weights.lattice, self.size.size_index);
        let weight = weights.decimal(weight);
        Ok(Some(Box::new(regions.map(move |region| {
            let (extent, class_weights) = region?;
            let mut placement = rect.placement(&extent, weight);
            placement.class_weights =
                class_weights.into_iter().map(|steps| weights.decimal(steps)).collect();
            Ok(Placement { size_index, window_weight: Some(weight), ..placement })
        }))))
    }
}
