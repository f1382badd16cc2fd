//! A query over data that is spread over many machines.
//!
//! A coordinator, which sees sums but no points, has a [`Cluster`] run passes of [`Task`]s:
//!
//! 1. A *survey* sums the points into bins, and settles the weights' lattice for all.
//! 2. A *probe* solves the few places with the highest bounds, which gives a weight to beat.
//! 3. The anchors that may beat it are packed into partitions. Each gets the points within one
//!    window of its anchors, and *solves* them as a single machine would.
//!
//! Bins that are too coarse are *refined* in a further pass. A top k solves again where a result
//! took points from another partition's list.

mod histogram;
mod margins;
mod merge;
mod messages;
mod packets;
mod partitioning;
mod search;
mod sum_tree;
mod tasks;
mod tiles;
mod tree;

use std::time::Instant;

use histogram::Histogram;
use margins::Margins;
use messages::{
    Checksum, Failure, PartitionReport, ShufflePlan, SurveyKind, SurveyPlan, SurveyReport, Terms,
    encode,
};
pub use packets::Packets;
use search::Search;
use sum_tree::{SumTree, Summary};
pub use tasks::Task;
use tiles::Tiles;

use crate::base::context::Context;
use crate::base::message::message;
use crate::find::{Answer, Find};
use crate::geometry::envelope::Envelope;
use crate::geometry::rect::{LatticeRect, default_latitude};
use crate::input::Skipped;
use crate::store::requirement::unmet_message;
use crate::{Algorithm, Decimal, Error, Placement, Resources, Result, Setting};

/// A task's memory for each bin that it may keep: room for a hash table, its growth and a merge.
const BYTES_PER_BIN: usize = 1024;
const BINS: [usize; 2] = [16, 1 << 18];
/// A task's memory for each row that it can solve without working files.
const BYTES_PER_ROW: usize = 64;
/// Fewer rows are not worth a task of their own.
const LEAST_PARTITION_ROWS: u64 = 100_000;

/// Runs passes over the data. Every pass must read the same rows, in any order and any parts.
pub trait Cluster {
    /// Has [`Task::summarize`] read each part, and returns the [`Task::merge`] of all the results.
    fn summarize(&mut self, order: &[u8]) -> Result<Option<Vec<u8>>>;

    /// Has [`Task::route`] read each part, brings the packets of each of the `partitions` together,
    /// and returns what [`Task::solve`] gives for each, in any order.
    fn shuffle(&mut self, order: &[u8], partitions: usize) -> Result<Vec<Vec<u8>>>;

    /// The tasks that can run at once.
    fn parallelism(&self) -> usize;

    /// The rows that a partition should have, if they are not to follow from the tasks' memory.
    fn partition_rows(&self) -> Option<u64>;
}

/// What one reading of the data cost.
#[derive(Clone, Debug)]
pub struct Pass {
    /// "survey", "refine", "probe", "solve", "ties" or "count".
    pub name: &'static str,
    /// The rows that were shuffled to each partition. There are none in a pass that only sums.
    pub partition_rows: Vec<u64>,
    /// The size of what the coordinator sent to every task.
    pub bytes_sent: usize,
    /// The size of all that it got back.
    pub bytes_received: usize,
    /// Wall-clock time on the cluster.
    pub seconds: f64,
}

/// Gives the answer that `query` has on all the data of `cluster`. `resources` are each task's.
pub fn find_on(
    cluster: &mut dyn Cluster,
    query: &Find,
    resources: &Resources,
) -> Result<(Answer, Vec<Pass>)> {
    query.check()?;
    let others = [
        (query.min_weight.is_some(), Setting::MinWeight),
        (!query.groups.is_empty(), Setting::By),
        (query.breakdown.is_some(), Setting::Breakdown),
    ];
    if let Some(other) = query
        .beyond_a_sum()
        .or(others.into_iter().find_map(|(is_given, it)| is_given.then_some(it)))
    {
        return Err(Error::usage(message!("{} does not run on a cluster", other)));
    }
    if !query.more_windows.is_empty() {
        return Err(Error::usage("a cluster takes one size at a time"));
    }
    if query.algorithm != Algorithm::Auto {
        return Err(Error::usage("only --algorithm auto runs on a cluster"));
    }
    // The directory is that of the tasks' machines, and the coordinator writes nothing.
    let mut resources = resources.clone();
    resources.temp_dir = None;
    let context = Context::new(&resources)?;
    let shifts = Margins::new(query)?.finest_shifts();
    let (terms, checksum, passes) = Default::default();
    let memory = context.budget.limit();
    let mut coordinator = Coordinator { cluster, memory, shifts, terms, checksum, passes };
    let summary = coordinator.survey("survey", SurveyKind::Everything)?;
    let (skipped_weight, filtered_rows) = (summary.skipped_weight(), summary.filtered_rows);
    let (points, skipped_rows) =
        (coordinator.points(), summary.missing_rows + summary.invalid_rows);

    let weights = summary.tally.scale(query.weight_decimals.map(|decimals| -decimals));
    let mean_y = (summary.sum_of_y / i128::from(points.max(1))) as i64;
    let latitude = query
        .window
        .reference_latitude
        .unwrap_or(default_latitude(query.window.lattice().decimal(mean_y)));
    coordinator.terms = Terms {
        reference_latitude: (query.window.on_sphere && query.converts_size_once())
            .then_some(latitude),
        weight_exponent: weights.lattice.step().exponent(),
        is_weighted: summary.weights != [1.0; 2],
    };
    let query = &coordinator.terms.applied_to(query);
    let margins = Margins::new(query)?;
    let frame = coordinator.terms.reference_latitude.map(|_| LatticeRect::new(&query.window, 0.0));
    let frame = frame.transpose()?;
    warn_of_data(query, &summary, &margins, frame, &context)?;

    let mut results = Vec::new();
    if weights.has_weight {
        let sums = SumTree::new(&margins, Summary::of_bins(summary.histogram, &weights).collect());
        let needs = query.requirements.iter().map(|it| it.need(&weights.lattice) > 0);
        let needed = needs.enumerate().fold(0, |bits, (bit, is)| bits | u64::from(is) << bit);
        let tiles = Tiles::new(margins.anchors(&summary.extent), shifts, needed, &sums);
        let (merge, taken, refinements) = Default::default();
        let coordinator = &mut coordinator;
        let search = Search { coordinator, weights, sums, tiles, merge, taken, refinements };
        results = if query.all { search.all()? } else { search.top(query.top.unwrap_or(1))? };
    }
    for result in &results {
        let steps = weights.lattice.nearest(result.weight).unwrap_or(0);
        let rounding = weights.rounding_warning(steps, result.count.unwrap_or(1));
        rounding.into_iter().for_each(|warning| context.warn(warning));
    }
    if results.len() < query.top.unwrap_or(1) {
        let shortfall = weights.shortfall_warning(!query.requirements.is_empty());
        shortfall.into_iter().for_each(|warning| context.warn(warning));
    }
    let distortions =
        results.iter().filter_map(|it| frame?.distortion_warning(it.center[1].to_f64()));
    distortions.take(query.top.unwrap_or(1)).for_each(|warning| context.warn(warning));
    if results.is_empty() && !query.requirements.is_empty() {
        context.warn(unmet_message(&[], &[]));
    }
    if !query.all && weights.lattice.steps(summary.weights[0]) == Some(0) {
        coordinator.count_weightless(&mut results)?;
    }
    let answer = Answer {
        results: Box::new(results.into_iter().map(Ok)),
        windows: vec![margins.window],
        sizes: query.size_names(),
        group_columns: Vec::new(),
        points,
        skipped_rows,
        skipped_weight,
        filtered_rows,
        total_weight: weights.total,
        context,
    };
    Ok((answer, coordinator.passes))
}

/// `frame` is that of a size that was converted once.
fn warn_of_data(
    query: &Find,
    summary: &SurveyReport,
    margins: &Margins,
    frame: Option<LatticeRect>,
    context: &Context,
) -> Result<()> {
    let (missing, invalid, weight) =
        (summary.missing_rows, summary.invalid_rows, summary.skipped_weight());
    let has_weights = weight != Decimal::from((missing + invalid) as i64);
    let skipped =
        Skipped { missing, invalid, filtered: summary.filtered_rows, weight, has_weights };
    context.warn_of(skipped.warning("position or weight", summary.extent.is_empty()));
    let mut warnings = Vec::new();
    warnings.extend(summary.matcher(query)?.missing_class_warnings());
    if !summary.extent.is_empty() {
        let Envelope { x0, x1, y0, y1 } = summary.extent;
        let bounds =
            [x0, y0, x1, y1].map(|steps| margins.positions.lattice.decimal(steps).to_f64());
        warnings.extend(query.window.unit_warning(bounds, summary.named_as_degrees));
        warnings.extend(frame.and_then(|frame| frame.antimeridian_warning(bounds[0], bounds[2])));
    }
    warnings.into_iter().for_each(|warning| context.warn(warning));
    Ok(())
}

/// Runs passes on the cluster, and keeps account of them.
struct Coordinator<'a> {
    cluster: &'a mut dyn Cluster,
    /// Each task's.
    memory: usize,
    /// Those of the finest bins.
    shifts: [u32; 2],
    terms: Terms,
    /// That of the first pass.
    checksum: Option<Checksum>,
    passes: Vec<Pass>,
}

impl Coordinator<'_> {
    fn points(&self) -> u64 {
        self.checksum.unwrap_or_default().points
    }

    fn most_bins(&self) -> usize {
        (self.memory / BYTES_PER_BIN).clamp(BINS[0], BINS[1])
    }

    /// The rows for one partition, in a shuffle of `rows`.
    fn rows_per_partition(&self, rows: u64) -> u64 {
        self.cluster.partition_rows().unwrap_or_else(|| {
            let even = rows.div_ceil(self.cluster.parallelism().max(1) as u64);
            even.min((self.memory / BYTES_PER_ROW) as u64).max(LEAST_PARTITION_ROWS)
        })
    }

    fn survey(&mut self, name: &'static str, kind: SurveyKind) -> Result<SurveyReport> {
        let (most_bins, start) = (self.most_bins(), Instant::now());
        let order = encode(&SurveyPlan { terms: self.terms, most_bins, kind });
        let report = self.cluster.summarize(&order)?;
        let nothing = || Ok(SurveyReport::new(Histogram::new(self.shifts, most_bins)));
        let summary = report.as_deref().map_or_else(nothing, Failure::outcome)?;
        self.passes.push(Pass {
            name,
            partition_rows: Vec::new(),
            bytes_sent: order.len(),
            bytes_received: report.map_or(0, |report| report.len()),
            seconds: start.elapsed().as_secs_f64(),
        });
        self.check(summary.checksum).map(|()| summary)
    }

    /// The results of each partition.
    fn shuffle(&mut self, name: &'static str, plan: &ShufflePlan) -> Result<Vec<Vec<Placement>>> {
        let (partitions, order, start) = (plan.partitions.len(), encode(plan), Instant::now());
        let (mut lists, mut rows) = (vec![Vec::new(); partitions], vec![0; partitions]);
        if partitions == 0 {
            return Ok(lists);
        }
        let (reports, mut read) = (self.cluster.shuffle(&order, partitions)?, Checksum::default());
        for report in &reports {
            let Some(findings) = Failure::outcome::<Option<PartitionReport>>(report)? else {
                continue;
            };
            let partition = findings.partition as usize;
            if rows.get(partition) != Some(&0) {
                return Err(Error::input("the shuffle has torn a partition apart"));
            }
            lists[partition] = findings.results.iter().map(Into::into).collect();
            rows[partition] = findings.rows;
            read.merge(findings.checksum);
        }
        self.passes.push(Pass {
            name,
            partition_rows: rows,
            bytes_sent: order.len(),
            bytes_received: reports.iter().map(Vec::len).sum(),
            seconds: start.elapsed().as_secs_f64(),
        });
        self.check(read).map(|()| lists)
    }

    /// Points without weight are not shuffled, so they are counted only where results lie.
    fn count_weightless(&mut self, results: &mut [Placement]) -> Result<()> {
        if !results.is_empty() {
            let kind = SurveyKind::Weightless(results.iter().map(Into::into).collect());
            for (result, more) in results.iter_mut().zip(self.survey("count", kind)?.weightless) {
                result.count = result.count.map(|count| count + more);
            }
        }
        Ok(())
    }

    /// Fails unless a pass has `read` the same points as the first.
    fn check(&mut self, read: Checksum) -> Result<()> {
        let first = *self.checksum.get_or_insert(read);
        if read == first {
            return Ok(());
        }
        let message = format!(
            "the data changed between two passes: the first read {} points, and a later one {} \
             that are not the same",
            first.points, read.points
        );
        Err(Error::input(message).with_hint("write the data out or checkpoint it, and query that"))
    }
}
