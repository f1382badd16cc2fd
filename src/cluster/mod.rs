//! A query over data that is spread over many machines.
//!
//! A coordinator, which sees sums but no points, has a [`Cluster`] run passes of [`Task`]s:
//!
//! 1. A *survey* adds up the totals of the whole data, and sums the points into bins.
//! 2. A *probe* solves the few places with the highest bounds, which gives a weight to beat.
//! 3. The anchors that may beat it are divided into partitions. Each gets the rows in the margin of
//!    its anchors, and *solves* them as one machine would.
//!
//! No score exceeds the plain sum, so the bins bound every score. Bins that are too coarse are
//! *refined* in a further pass. A top list solves again where a result took points from another
//! partition's list.
//!
//! Each size and each large group has such a search of its own. All other groups are shuffled by
//! their labels in one pass. Given sites need no search: they are divided into partitions as
//! anchors are.

mod coordinator;
mod groups;
mod histogram;
mod margins;
mod merge;
mod messages;
mod packets;
mod partitioning;
mod search;
mod sites;
mod sum_tree;
mod tasks;
mod tiles;
mod tree;
mod wire;

use std::cmp::Reverse;

use coordinator::Coordinator;
pub use coordinator::{Cluster, Pass};
use messages::{Subquery, Work};
pub use packets::Packets;
pub use tasks::Task;

use crate::base::message::message;
use crate::find::{Answer, Find, Sites, Sum, run};
use crate::store::label;
use crate::store::requirement::unmet_message;
use crate::{Algorithm, Error, Placement, Resources, Result, Setting, Source};

/// Gives the answer that `query` has on all the data of `cluster`. Each task may use `resources`.
pub fn find_on(
    cluster: &mut dyn Cluster,
    query: &Find,
    resources: &Resources,
) -> Result<(Answer, Vec<Pass>)> {
    query.check()?;
    check_runs_on_a_cluster(query)?;
    let (mut coordinator, is_packed) =
        (Coordinator::new(cluster, query, resources)?, query.is_plain());
    let start = coordinator.start(is_packed)?;
    let (mut results, mut groups) = (Vec::new(), vec![Vec::new()]);
    if !query.groups.is_empty() {
        groups.clone_from(&start.large_groups);
        let (whole, work) = (
            Subquery { is_packed, ..Subquery::default() },
            Work::Groups { except: groups.clone() },
        );
        let reports = coordinator.shuffle_by_key("groups", &whole, start.other_rows, work)?;
        results = coordinator.results_of(reports);
    }
    let may_be_unmet = !query.requirements.is_empty() && query.min_weight.is_none();
    for (size_index, size) in start.sizes.iter().enumerate() {
        for group in &groups {
            let subquery = Subquery { is_packed, size: Some(size_index), group: group.clone() };
            let found = search::search(&mut coordinator, &subquery, size)?;
            if may_be_unmet && found.is_empty() && group.is_empty() {
                coordinator.context.warn(unmet_message(&[], &[]));
            }
            results.extend(found.into_iter().map(|it| Placement {
                size_index,
                group: label::texts(group),
                ..it
            }));
        }
    }
    if may_be_unmet && results.is_empty() {
        coordinator.context.warn(unmet_message(&[], &[]));
    }
    Ok(coordinator.finish(start, in_order(results)))
}

/// Gives the answer that `sum` has at `sites`, on all the data of `cluster`. The coordinator reads
/// the sites, and each task may use `resources`.
pub fn sum_on(
    cluster: &mut dyn Cluster,
    sum: &Sum,
    sites: Source<'_>,
    resources: &Resources,
) -> Result<(Answer, Vec<Pass>)> {
    sum.check()?;
    let mut coordinator = Coordinator::new(cluster, &sum.query, resources)?;
    let sites = Sites::load(sites, &run::request(&sum.query, false)?, &coordinator.context)?;
    let (start, mut results) = (coordinator.start(false)?, Vec::new());
    for (size_index, size) in start.sizes.iter().enumerate().filter(|_| sites.len > 0) {
        let subquery = Subquery { size: Some(size_index), ..Subquery::default() };
        let found = sites::weigh_sites(&mut coordinator, (&subquery, size), &sites, sum.best)?;
        results.extend(found.into_iter().map(|it| Placement { size_index, ..it }));
    }
    Ok(coordinator.finish(start, results))
}

fn check_runs_on_a_cluster(query: &Find) -> Result<()> {
    let others = [
        (query.algorithm != Algorithm::Auto, Setting::Algorithm),
        (query.epsilon > 0.0, Setting::Epsilon),
        (query.time_limit.is_some(), Setting::TimeLimit),
        (query.breakdown.is_some(), Setting::Breakdown),
    ];
    others.into_iter().find(|(is_given, _)| *is_given).map_or(Ok(()), |(_, setting)| {
        Err(Error::usage(message!("{} does not run on a cluster", setting))
            .with_hint("leave it out, or run the query on one machine"))
    })
}

/// Puts lists of `results` in order: by size, then the heaviest group first, then by the group's
/// labels.
fn in_order(results: Vec<Placement>) -> Vec<Placement> {
    let mut lists: Vec<Vec<Placement>> = Vec::new();
    for result in results {
        match lists.last_mut() {
            Some(list)
                if (list[0].size_index, &list[0].group) == (result.size_index, &result.group) =>
            {
                list.push(result)
            }
            _ => lists.push(vec![result]),
        }
    }
    lists.sort_by_cached_key(|list| {
        let mut labels = Vec::new();
        list[0].group.iter().for_each(|text| label::push(text.as_deref(), &mut labels));
        (list[0].size_index, Reverse(list[0].weight), labels)
    });
    lists.into_iter().flatten().collect()
}
