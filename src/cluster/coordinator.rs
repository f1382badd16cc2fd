//! Runs passes on the cluster, keeps account of them, and checks that all read the same data.

use std::time::Instant;

use super::histogram::Histogram;
use super::margins::Margins;
use super::messages::{
    Checksum, PartitionReport, ShufflePlan, Subquery, SurveyKind, SurveyPlan, SurveyReport,
    WholeData, Work,
};
use super::packets::PacketWriter;
use super::sum_tree::{SumTree, Summary};
use super::tasks::Task;
use super::wire::{Failure, Wire, encode};
use crate::base::context::Context;
use crate::find::{Answer, Find, Prepared, run};
use crate::geometry::envelope::Envelope;
use crate::input::source::Scanned;
use crate::store::Dataset;
use crate::store::requirement::unmet_message;
use crate::{Error, Message, Placement, Resources, Result};

/// A task's memory for each bin that it may keep: room for a hash table, its growth and a merge.
const BYTES_PER_BIN: usize = 1024;
/// The least and the most bins that a task keeps, whatever its memory.
const BINS: [usize; 2] = [16, 1 << 18];
/// A task's memory for each row that it can solve without working files.
const BYTES_PER_ROW: usize = 64;
/// Fewer rows are not worth a task of their own.
const LEAST_PARTITION_ROWS: u64 = 100_000;
/// A group is searched by place only if it has over one in so many rows, since that takes passes of
/// its own.
const LARGE_GROUP_SHARE: u64 = 16;

/// Runs passes over the data. Every pass must read the same rows, in any order and any parts.
pub trait Cluster {
    /// Has [`Task::summarize`] read each part, and returns the [`Task::merge`] of all the results.
    fn summarize(&mut self, plan: &[u8]) -> Result<Option<Vec<u8>>>;

    /// Has [`Task::route`] read each part, brings the packets of each of the `partitions` together,
    /// and returns what [`Task::solve`] gives for each, in any order.
    fn shuffle(&mut self, plan: &[u8], partitions: usize) -> Result<Vec<Vec<u8>>>;

    /// The number of tasks that can run at once.
    fn parallelism(&self) -> usize;

    /// The rows that a partition should have. By default that follows from the tasks' memory.
    fn partition_rows(&self) -> Option<u64>;
}

/// What one reading of the data cost.
#[derive(Clone, Debug)]
pub struct Pass {
    /// "survey", "accounts", "groups", "refine", "probe", "solve", "ties", "count" or "sum".
    pub name: &'static str,
    /// The rows that were shuffled to each partition. There are none in a pass that only sums.
    pub partition_rows: Vec<u64>,
    /// The size of the plan that the coordinator sent to every task.
    pub bytes_sent: usize,
    /// The size of all the reports that it got back.
    pub bytes_received: usize,
    /// Wall-clock time on the cluster.
    pub seconds: f64,
}

pub(super) struct Coordinator<'a> {
    cluster: &'a mut dyn Cluster,
    pub query: &'a Find,
    /// What each task may use, but for the directory of its working files.
    resources: Resources,
    pub context: Context,
    pub whole: WholeData,
    pub least_weight: f64,
    /// The checksum of the first pass.
    checksum: Option<Checksum>,
    /// The first size's histogram from the first pass, until it is used.
    first_histogram: Option<Histogram>,
    passes: Vec<Pass>,
}

/// What the first pass has settled.
pub(super) struct Start {
    /// It has the totals of the whole data, and no rows.
    dataset: Dataset,
    pub sizes: Vec<Prepared>,
    /// The labels of the groups that are too large for one partition.
    pub large_groups: Vec<Vec<u64>>,
    /// At least the number of rows in all other groups.
    pub other_rows: u64,
}

impl<'a> Coordinator<'a> {
    pub fn new(
        cluster: &'a mut dyn Cluster,
        query: &'a Find,
        resources: &Resources,
    ) -> Result<Self> {
        // The directory is one on the tasks' machines.
        let mut resources = resources.clone();
        resources.temp_dir = None;
        let context = Context::new(&resources)?;
        let (whole, least_weight, checksum, first_histogram, passes) = Default::default();
        Ok(Self {
            cluster,
            query,
            resources,
            context,
            whole,
            least_weight,
            checksum,
            first_histogram,
            passes,
        })
    }

    /// Runs the first pass, and checks the data and warns of it as one machine does after reading.
    pub fn start(&mut self, is_packed: bool) -> Result<Start> {
        let (query, subquery) = (self.query, &Subquery { is_packed, ..Subquery::default() });
        let SurveyReport { reading, histogram, groups, extent, sum_of_y, weights, .. } =
            self.survey("survey", subquery, SurveyKind::Totals)?;
        let context = &self.context;
        reading.warnings.values().for_each(|(_, warning)| context.warn(warning.0.clone()));
        context.warn_of(reading.skipped_warning(query));
        reading.matcher(query)?.missing_class_warnings().for_each(|warning| context.warn(warning));
        query.idle_options().for_each(|warning| context.warn(warning));

        let (request, points) = (run::request(query, is_packed)?, self.points());
        let names =
            if reading.extra_names.is_empty() { query.groups.clone() } else { reading.extra_names };
        let scanned = Scanned::new(&reading.skipped.0, reading.named_as_degrees, names);
        let mut dataset = Dataset::without_rows(&reading.totals, &request, scanned);
        // Where one machine packs the points while it reads them, it knows only their rounded
        // positions.
        if let Some(positions) = request.hint.filter(|_| points > 0).map(|hint| hint.positions) {
            dataset.mean_latitude =
                positions.lattice.decimal((sum_of_y / i128::from(points)) as i64);
            dataset.bounds = positions.bounds(&extent);
        }
        let sizes = Prepared::each_size(query, is_packed, &dataset, context)?;
        self.whole = WholeData {
            totals: reading.totals,
            mean_latitude: Wire(dataset.mean_latitude),
            is_weighted: weights != [1.0; 2],
        };
        (self.least_weight, self.first_histogram) =
            (weights[0], query.groups.is_empty().then_some(histogram));

        if query.per.is_some() && dataset.seen.terms_vary {
            self.shuffle_by_key("accounts", subquery, points, Work::Accounts)?;
        }
        let (large_groups, rows) =
            groups.above(self.rows_per_partition(points).max(points / LARGE_GROUP_SHARE));
        Ok(Start { dataset, sizes, large_groups, other_rows: points - rows })
    }

    pub fn finish(self, start: Start, results: Vec<Placement>) -> (Answer, Vec<Pass>) {
        let windows = start.sizes.into_iter().map(|size| size.window).collect();
        let results = Box::new(results.into_iter().map(Ok));
        (Answer::new(self.query, results, windows, &start.dataset, self.context), self.passes)
    }

    pub fn points(&self) -> u64 {
        self.checksum.unwrap_or_default().points
    }

    pub fn most_bins(&self) -> usize {
        (self.context.budget.limit() / BYTES_PER_BIN).clamp(BINS[0], BINS[1])
    }

    /// The rows for one partition, in a shuffle of `rows`.
    pub fn rows_per_partition(&self, rows: u64) -> u64 {
        let usual = || {
            let even = rows.div_ceil(self.cluster.parallelism().max(1) as u64);
            even.min((self.context.budget.limit() / BYTES_PER_ROW) as u64).max(LEAST_PARTITION_ROWS)
        };
        self.cluster.partition_rows().unwrap_or_else(usual).max(1)
    }

    /// The sums of the rows of `subquery`. They take a pass, unless the first one has given them.
    pub fn sum_tree<'m>(
        &mut self,
        subquery: &Subquery,
        size: &Prepared,
        margins: &'m Margins,
    ) -> Result<SumTree<'m>> {
        let everywhere = SurveyKind::Bins { extents: vec![Envelope::EVERYWHERE], level: u32::MAX };
        let histogram = match self.first_histogram.take().filter(|_| subquery.size == Some(0)) {
            Some(histogram) => histogram,
            None => self.survey("survey", subquery, everywhere)?.histogram,
        };
        let shifts = histogram.finest_shifts;
        Ok(SumTree::new(margins, shifts, Summary::of_bins(histogram, size).collect()))
    }

    pub fn survey(
        &mut self,
        name: &'static str,
        subquery: &Subquery,
        kind: SurveyKind,
    ) -> Result<SurveyReport> {
        let query = subquery.of(self.query);
        let window = query.window_on_lattice(&query.window, subquery.is_packed, 0.0)?;
        let histogram = Histogram::new(&window, self.most_bins());
        let (plan, start) =
            (SurveyPlan { subquery: subquery.clone(), histogram, kind }, Instant::now());
        let bytes = encode(&plan);
        let received = self.cluster.summarize(&bytes)?;
        let report = received
            .as_deref()
            .map_or_else(|| Ok(SurveyReport::new(plan.histogram)), Failure::outcome)?;
        self.passes.push(Pass {
            name,
            partition_rows: Vec::new(),
            bytes_sent: bytes.len(),
            bytes_received: received.map_or(0, |received| received.len()),
            seconds: start.elapsed().as_secs_f64(),
        });
        self.check(report.reading.checksum).map(|()| report)
    }

    /// Does `work` in `partitions` that own these anchors, and gives the report of each.
    pub fn shuffle(
        &mut self,
        name: &'static str,
        subquery: &Subquery,
        partitions: Vec<Vec<Envelope>>,
        work: Work,
    ) -> Result<Vec<PartitionReport>> {
        let (count, has_sites) = (partitions.len(), matches!(work, Work::Sites { .. }));
        if count == 0 {
            return Ok(Vec::new());
        }
        let plan = &encode(&ShufflePlan {
            whole: self.whole.clone(),
            subquery: subquery.clone(),
            partitions,
            work,
        });
        let (start, mut reports, mut read) = (Instant::now(), Vec::new(), Checksum::default());
        reports.resize_with(count, || None);
        let received =
            if self.points() > 0 { self.cluster.shuffle(plan, count)? } else { Vec::new() };
        for bytes in &received {
            let Some(report) = Failure::outcome::<Option<PartitionReport>>(bytes)? else {
                continue;
            };
            read.merge(report.checksum);
            match reports.get_mut(report.partition as usize) {
                Some(none @ None) => *none = Some(report),
                _ => {
                    return Err(Error::input(
                        "the shuffle has split a partition between two tasks",
                    ));
                }
            }
        }
        // A task that gets no rows cannot know its partition, but sites far from all points have
        // results too.
        for (partition, report) in
            (0..).zip(&mut reports).filter(|(_, it)| has_sites && it.is_none())
        {
            let no_rows = PacketWriter::new(false).finish(partition, Checksum::default()).bytes;
            let task = Task { query: self.query, plan, resources: &self.resources, number: 0 };
            *report = Failure::outcome(&task.solve([Ok(no_rows)].into_iter())?)?;
        }
        let reports: Vec<PartitionReport> =
            reports.into_iter().map(Option::unwrap_or_default).collect();
        self.passes.push(Pass {
            name,
            partition_rows: reports.iter().map(|report| report.rows).collect(),
            bytes_sent: plan.len(),
            bytes_received: received.iter().map(Vec::len).sum(),
            seconds: start.elapsed().as_secs_f64(),
        });
        self.check(read).map(|()| reports)
    }

    /// Does `work` in as many partitions as `rows` need, each with all the rows of some keys.
    pub fn shuffle_by_key(
        &mut self,
        name: &'static str,
        subquery: &Subquery,
        rows: u64,
        work: Work,
    ) -> Result<Vec<PartitionReport>> {
        let partitions = rows.div_ceil(self.rows_per_partition(rows)) as usize;
        self.shuffle(name, subquery, vec![Vec::new(); partitions], work)
    }

    /// The results in `reports` that need no merging, whose warnings therefore hold for the whole
    /// answer.
    pub fn results_of(&self, reports: Vec<PartitionReport>) -> Vec<Placement> {
        // Another partition may have a window that meets the requirements.
        let unmet = Message::from(unmet_message(&[], &[]));
        let warnings = reports.iter().flat_map(|report| &report.warnings);
        warnings.filter(|it| it.0 != unmet).for_each(|it| self.context.warn(it.0.clone()));
        reports.into_iter().flat_map(|report| report.results).map(|(result, _)| result.0).collect()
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
