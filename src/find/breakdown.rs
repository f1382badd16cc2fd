//! Splits each result's weight by the values of a column.

use rustc_hash::FxHashMap;

use super::Coverage;
use super::answer::Results;
use super::prepared::Prepared;
use crate::base::context::Context;
use crate::store::{Dataset, label};
use crate::{Placement, Result};

/// Ties may be too many for memory, so each pass over the rows serves this many.
const TIES_AT_A_TIME: usize = 1 << 13;

/// `results` with their breakdowns. A row counts for the first result that covers it, unless they
/// `are_ties`.
pub(super) fn with_breakdowns(
    mut results: Results,
    are_ties: bool,
    size: &Prepared,
    dataset: &Dataset,
    context: &Context,
) -> Result<Results> {
    let (size, dataset, context) = (size.clone(), dataset.clone(), context.clone());
    let mut next = move || {
        let mut some = results
            .by_ref()
            .take(if are_ties { TIES_AT_A_TIME } else { usize::MAX })
            .collect::<Result<Vec<_>>>()?;
        if !some.is_empty() {
            break_down(&mut some, are_ties, &size, &dataset, &context)?;
        }
        Ok(some)
    };
    let first = next()?.into_iter().map(Ok);
    if !are_ties {
        return Ok(Box::new(first));
    }
    let rest = std::iter::from_fn(move || match next() {
        Ok(some) => (!some.is_empty()).then(|| some.into_iter().map(Ok).collect()),
        Err(error) => Some(vec![Err(error)]),
    });
    Ok(Box::new(first.chain(rest.flatten())))
}

fn break_down(
    results: &mut [Placement],
    are_ties: bool,
    size: &Prepared,
    dataset: &Dataset,
    context: &Context,
) -> Result<()> {
    context.begin_phase("breakdown");
    let (coverage, schema, rows) =
        (Coverage::of_window(size.window.clone()), &dataset.schema, dataset.rows()?);
    let (covering, weights) = (coverage.each_of(results), size.weights.lattice);
    let start = |_| Ok((vec![FxHashMap::<Vec<u64>, i64>::default(); results.len()], Vec::new()));
    let threads = rows.useful_threads(crate::search::Workers::of(context).threads);
    let parts = rows.scan_in_parallel(threads, &context.budget, start, |(sums, found), row| {
        let [x, y, weight] = [row[0], row[1], row[2]].map(f64::from_bits);
        covering(x, y, found);
        found.retain(|&index| {
            results[index]
                .times
                .is_none_or(|([start, end], _)| (start..=end).contains(&schema.ticks(row)))
        });
        for &index in found.iter().take(if are_ties { usize::MAX } else { 1 }) {
            *sums[index].entry(schema.breakdown_and_group(row).0.to_vec()).or_default() +=
                weights.steps(weight).unwrap_or(0);
        }
        Ok(())
    })?;
    drop(covering);
    for (index, result) in results.iter_mut().enumerate() {
        let mut sums = FxHashMap::<&[u64], i64>::default();
        parts
            .iter()
            .flat_map(|(sums, _)| &sums[index])
            .for_each(|(value, sum)| *sums.entry(value).or_default() += sum);
        let mut sums = Vec::from_iter(sums);
        sums.sort_unstable_by_key(|&(value, sum)| (-sum, value));
        result.breakdown = sums
            .into_iter()
            .map(|(value, sum)| (label::text(value), weights.decimal(sum)))
            .collect();
    }
    Ok(())
}
