//! Reads a query's points once, and solves it for each size and group.

use std::time::Instant;

use super::answer::Results;
use super::breakdown::with_breakdowns;
use super::packed::{self, packing};
use super::prepared::Prepared;
use super::sites::Sites;
use super::spool::Spool;
use super::{Answer, Find, general, rings};
use crate::base::context::Context;
use crate::search::Workers;
use crate::store::requirement::unmet_message;
use crate::store::{AccountColumns, ClassMatcher, Dataset, Request, Schema};
use crate::{Resources, Result, Source};

impl Find {
    /// Reads the points and solves the query.
    pub fn run<'a>(&self, points: impl Into<Source<'a>>, resources: &Resources) -> Result<Answer> {
        self.check()?;
        let (started, context) = (Instant::now(), Context::new(resources)?);
        let dataset = Dataset::load(points.into(), &request(self, self.is_plain())?, &context)?;
        answer(self, (&dataset, None), started, context)
    }

    /// Like [`run`](Self::run), but each centre must be one of the positions of `sites`.
    pub fn run_at<'a>(
        &self,
        points: impl Into<Source<'a>>,
        sites: impl Into<Source<'a>>,
        resources: &Resources,
    ) -> Result<Answer> {
        self.check()?;
        self.check_at_sites()?;
        let (started, context, request) =
            (Instant::now(), Context::new(resources)?, request(self, false)?);
        let sites = Sites::load(sites.into(), &request, &context)?;
        answer(
            self,
            (&Dataset::load(points.into(), &request, &context)?, Some(&sites)),
            started,
            context,
        )
    }
}

/// What `query` needs of its dataset, if it is to be solved on packed points or not.
pub(crate) fn request(query: &Find, is_packed: bool) -> Result<Request> {
    let matcher = ClassMatcher::new(&query.requirements, query.class_separator.as_deref())?;
    let windows = query
        .windows()
        .map(|window| query.window_on_lattice(window, is_packed, 0.0))
        .collect::<Result<Vec<_>>>()?;
    // The finest lattice reaches the least far.
    let finest =
        windows.iter().min_by_key(|window| window.positions.lattice.step()).unwrap_or(&windows[0]);
    let (key, deductible, limit) =
        (query.per.clone(), query.deductible.clone(), query.limit.clone());
    let schema = Schema {
        has_classes: !query.requirements.is_empty(),
        is_numbered: false,
        has_time: query.within.is_some(),
        accounts: query.has_accounts().then_some(AccountColumns { key, deductible, limit }),
        breakdown: query.breakdown.clone(),
        groups: query.groups.clone(),
    };
    Ok(Request {
        domain: finest.positions.domain,
        matcher: schema.has_classes.then_some(matcher),
        spare_digits: rings::decimals_of(&query.rings),

        hint: (is_packed && windows.len() == 1 && schema.is_plain())
            .then(|| packing(query, finest)),
        schema,
    })
}

/// Solves `query` on a dataset, and perhaps only at some sites. Its time limit counts from
/// `started`.
pub(crate) fn answer(
    query: &Find,
    (dataset, sites): (&Dataset, Option<&Dataset>),
    started: Instant,
    context: Context,
) -> Result<Answer> {
    query.idle_options().for_each(|warning| context.warn(warning));
    dataset.check_terms(&context)?;
    let mut sizes =
        Prepared::each_size(query, query.is_plain() && sites.is_none(), dataset, &context)?;
    let windows = sizes.iter().map(|size| size.window.clone()).collect();
    let deadline = query
        .time_limit
        .and_then(|limit| started.checked_add(limit))
        .map(|deadline| deadline.max(Instant::now()));
    sizes.iter_mut().for_each(|size| size.leeway.deadline = deadline);
    let index_of =
        |size: &Prepared| sites.map(|sites| Sites::new(sites, size, &context)).transpose();

    let results =
        if sizes.len() == 1 && query.groups.is_empty() && !(query.all && query.breakdown.is_some())
        {
            solve(query, (&sizes[0], index_of(&sizes[0])?.as_ref()), dataset, &context)?
        } else if query.groups.is_empty() {
            let (spool, count) = (Spool::new(&context)?, sizes.len() as u32);
            let (writer, mut dataset) = (spool.writer(), dataset.clone());
            for size in &mut sizes {
                // The sizes that are left share the time that is left.
                let share = |deadline: Instant| {
                    deadline.saturating_duration_since(Instant::now())
                        / (count - size.size_index as u32)
                };
                size.leeway.deadline = deadline.map(|deadline| Instant::now() + share(deadline));
                // Points that are partitioned as they are packed serve only one size.
                let packing = packing(query, &size.window);
                if query.is_plain() && sites.is_none() && packing.reach.is_none() {
                    dataset.keep_packed(&packing, &context)?;
                }
                writer.add(
                    size,
                    &[],
                    solve(query, (size, index_of(size)?.as_ref()), &dataset, &context)?,
                )?;
            }
            writer.finish(&context)?
        } else {
            let sites = sizes.iter().map(index_of).collect::<Result<Vec<_>>>()?;
            let spool = Spool::new(&context)?;
            let (writer, buckets) = (spool.writer(), dataset.group_buckets(&context)?);
            context.begin_phase("search");
            Workers::of(&context).share_out(
                buckets,
                |bucket| bucket.len(),
                |bucket, workers| {
                    let context = workers.own(&context);
                    dataset.each_group(bucket, &context, |labels, group| {
                        sizes.iter().zip(&sites).try_for_each(|(size, sites)| {
                            writer.add(
                                size,
                                labels,
                                solve(query, (size, sites.as_ref()), &group, &context)?,
                            )
                        })
                    })
                },
            )?;
            if writer.is_empty() && !query.requirements.is_empty() && query.min_weight.is_none() {
                context.warn(unmet_message(&[], &[]));
            }
            writer.finish(&context)?
        };
    if !query.all {
        context.disk.end_phase();
    }
    Ok(Answer::new(query, results, windows, dataset, context))
}

/// The results of one size on one group.
fn solve(
    query: &Find,
    (size, sites): (&Prepared, Option<&Sites>),
    dataset: &Dataset,
    context: &Context,
) -> Result<Results> {
    let results = if query.is_plain() && sites.is_none() {
        packed::solve(query, size, dataset, context)?
    } else {
        general::solve(query, size, (dataset, sites), context)?
    };
    if query.breakdown.is_some() {
        with_breakdowns(results, query.all, size, dataset, context)
    } else {
        Ok(results)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Columns, Length, NamedColumn, Window};

    #[test]
    fn a_lone_weight_below_one_step_counts_as_it_rounds() {
        let windows = [
            Window::rect(2.0, 2.0),
            Window::circle(1.0),
            Window::parse_rect("1km"),
            Window::circle(Length::meters(500.0)),
        ];
        let [rect, circle, on_sphere, cap] = windows.map(|window| Find::new(window.unwrap()));
        let others = [rect.clone().all(), rect.clone().top(2), circle.clone().top(2)];
        for query in others.into_iter().chain([rect, circle, on_sphere, cap]) {
            for (weight, expected) in [(0.76, vec![1.0]), (0.4, vec![])] {
                // The other group makes the step 1.
                let (weights, names) = ([weight, 5e17], ["light", "heavy"].map(String::from));
                let named = [NamedColumn::labels("group", &[0, 1], &names)];
                let points = Columns::new(&[3.0; 2], &[4.0; 2]).weights(&weights).named(&named);
                let answer = query.clone().by("group").run(points, &Resources::new());
                let weights: Vec<f64> =
                    answer.unwrap().skip(1).map(|result| result.unwrap().weight.to_f64()).collect();
                assert_eq!(weights, expected, "{query:?}");
            }
        }
    }
}
