//! The tuned path: a plain sum, perhaps with requirements, over packed points.

mod named;
mod problem;
mod ties;
mod top;

use problem::Problem;

use super::answer::Results;
use super::prepared::Prepared;
use super::{Algorithm, Find};
use crate::Result;
use crate::base::context::Context;
use crate::geometry::any_shape::{LatticeWindow, with_shape};
use crate::geometry::envelope::Envelope;
use crate::geometry::shape::Shape;
use crate::search::Selection;
use crate::store::{Dataset, Packing};

/// How the search for `window` wants its points.
pub(super) fn packing(query: &Find, window: &LatticeWindow) -> Packing {
    let is_single = query.algorithm == Algorithm::Auto
        && query.taken.is_empty()
        && query.selection().count().is_none_or(|k| k == 1);
    // The rest of the memory is room to work in.
    let share_of_memory = match query.algorithm {
        Algorithm::Auto if query.all => 0.45,
        Algorithm::Auto if is_single => 0.6,
        Algorithm::Auto => 0.25,
        _ => 0.12,
    };
    let reach = with_shape!(window, shape => shape.common_reach(&Envelope::at(0, 0)));
    let reach = reach.filter(|_| is_single && !window.window.on_sphere);
    Packing { positions: window.positions, share_of_memory, reach }
}

pub(super) fn solve(
    query: &Find,
    size: &Prepared,
    dataset: &Dataset,
    context: &Context,
) -> Result<Results> {
    let Prepared { window, score, weights, .. } = size;
    let problem = Problem {
        query,
        size,
        points: dataset.packed(&packing(query, window), context)?,
        window,
        score,
        weights: *weights,
        context,
    };
    let results = match (query.selection(), window.rect()) {
        _ if !weights.has_weight => None,
        (Selection::All, Some(rect)) => problem.ties(rect)?,
        (selection, _) => {
            let results =
                with_shape!(window, shape => problem.top(shape, selection.count().unwrap_or(1)))?;
            (!results.is_empty()).then(|| Box::new(results.into_iter().map(Ok)) as Results)
        }
    };
    let may_be_unmet =
        !score.needs.is_empty() && query.min_weight.is_none() && size.leeway.deadline.is_none();
    if results.is_none() && may_be_unmet && query.groups.is_empty() {
        with_shape!(window, shape => problem.explain_unmet(shape))?;
    }
    Ok(results.unwrap_or_else(|| Box::new(std::iter::empty())))
}
