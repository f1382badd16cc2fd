//! Reads a query's points, and solves it on them.

use super::problem::{Problem, packing};
use super::{Answer, Find};
use crate::base::context::Context;
use crate::store::{ClassMatcher, Dataset, Request};
use crate::{Resources, Result, Source};

pub(super) fn run(query: &Find, source: Source<'_>, resources: &Resources) -> Result<Answer> {
    let context = Context::new(resources)?;
    answer(query, &Dataset::load(source, &request(query)?, &context)?, context)
}

/// What `query` needs of its dataset.
pub(crate) fn request(query: &Find) -> Result<Request> {
    let matcher = ClassMatcher::new(&query.requirements, query.class_separator.as_deref())?;
    let window = query.lattice_window(0.0)?;
    Ok(Request {
        domain: window.positions.domain,
        matcher: Some(matcher).filter(|_| !query.requirements.is_empty()),
        weight_decimals: query.weight_decimals,
        hint: Some(packing(query, &window)),
    })
}

/// Solves `query` on `dataset`.
pub(crate) fn answer(query: &Find, dataset: &Dataset, context: Context) -> Result<Answer> {
    let problem = Problem::new(query, dataset, &context)?;
    let (results, window) = (problem.solve()?, problem.window);
    if !query.all {
        context.disk.end_phase();
    }
    Ok(Answer {
        results,
        window,
        points: dataset.len,
        skipped_rows: dataset.scanned.skipped_rows,
        skipped_weight: dataset.scanned.skipped_weight,
        filtered_rows: dataset.scanned.filtered_rows,
        total_weight: dataset.weights.total,
        context,
    })
}
