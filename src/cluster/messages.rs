//! The plans that the coordinator sends to the tasks, and the reports that it gets back.

use std::collections::BTreeMap;

use bincode::{Decode, Encode};

use super::groups::GroupCounts;
use super::histogram::Histogram;
use super::wire::Wire;
use crate::find::{Find, run};
use crate::geometry::envelope::Envelope;
use crate::input::Skipped;
use crate::input::source::Scanned;
use crate::search::Taken;
use crate::store::{ClassMatcher, Dataset, Totals};
use crate::{Decimal, Error, Message, Placement, Result};

/// The most kinds of warning that are kept of those that the tasks' readers give.
const MOST_WARNINGS: usize = 32;

/// What the first pass has learnt of the whole data. With it, every task rounds weights, times and
/// sizes as one machine would.
#[derive(Clone, Debug, Default, Encode, Decode)]
pub(super) struct WholeData {
    pub totals: Totals,
    pub mean_latitude: Wire<Decimal>,
    /// Whether some weight is not 1.
    pub is_weighted: bool,
}

impl WholeData {
    /// A dataset for `query` that has these totals and no rows.
    pub fn dataset(&self, query: &Find, is_packed: bool) -> Result<Dataset> {
        let request = run::request(query, is_packed)?;
        let mut dataset = Dataset::without_rows(&self.totals, &request, Scanned::default());
        dataset.mean_latitude = self.mean_latitude.0;
        Ok(dataset)
    }
}

/// The part of a query that one pass works on.
#[derive(Clone, Debug, Default, Encode, Decode)]
pub(super) struct Subquery {
    /// Whether it is solved on packed points, as a plain sum is.
    pub is_packed: bool,
    /// The index of its one size. Without it, it is the whole query.
    pub size: Option<usize>,
    /// The labels of its one group, if it has a size and the query has groups.
    pub group: Vec<u64>,
}

impl Subquery {
    /// This part of `whole`, as a query of its own.
    pub fn of(&self, whole: &Find) -> Find {
        match self.size.and_then(|size| whole.windows().nth(size)) {
            Some(&window) => {
                Find { window, more_windows: Vec::new(), groups: Vec::new(), ..whole.clone() }
            }
            None => whole.clone(),
        }
    }
}

/// The plan of a pass that only sums, and gives a [`SurveyReport`].
#[derive(Debug, Encode, Decode)]
pub(super) struct SurveyPlan {
    pub subquery: Subquery,
    /// The histogram that each task starts with.
    pub histogram: Histogram,
    pub kind: SurveyKind,
}

#[derive(Debug, Encode, Decode)]
pub(super) enum SurveyKind {
    /// The totals, with a histogram for the first size or else the counts of the groups.
    Totals,
    /// A histogram of the points in these boxes, finer than `level`.
    Bins { extents: Vec<Envelope>, level: u32 },
    /// How many points without weight each of these results is the first to cover.
    Weightless(Box<WholeData>, Vec<Wire<Placement>>),
}

/// The plan of a pass that shuffles rows, and gives a [`PartitionReport`] for each partition.
#[derive(Debug, Encode, Decode)]
pub(super) struct ShufflePlan {
    pub whole: WholeData,
    pub subquery: Subquery,
    /// The anchors that each partition owns. There are none where rows are shuffled by a key.
    pub partitions: Vec<Vec<Envelope>>,
    pub work: Work,
}

/// What each partition is to do.
#[derive(Debug, Encode, Decode)]
pub(super) enum Work {
    /// Find the next `k` results of the top list on its own rows, at any anchors.
    Top { k: usize, taken: Vec<Wire<Taken>> },
    /// List the max-regions of this weight at its own anchors.
    Ties(Wire<Decimal>),
    /// Weigh its own list of sites. Each is a number and a position.
    Sites { sites: Vec<Vec<(u64, f64, f64)>>, best: bool },
    /// Answer the whole query for its groups. No partition gets the groups with these labels.
    Groups { except: Vec<Vec<u64>> },
    /// Check that the rows of each of its accounts agree on their terms.
    Accounts,
}

/// Tells whether two passes have read the same rows, in whatever order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub(super) struct Checksum {
    pub points: u64,
    pub hash: u64,
}

impl Checksum {
    #[inline]
    pub fn add(&mut self, row: &[u64]) {
        let mix = |hash: u64, word: &u64| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        self.merge(Self { points: 1, hash: row.iter().fold(1, mix) });
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.points += other.points;
        self.hash = self.hash.wrapping_add(other.hash);
    }
}

/// What a reader has met in some of the data.
#[derive(Debug, Default, Encode, Decode)]
pub(super) struct Reading {
    pub checksum: Checksum,
    pub totals: Totals,
    pub skipped: Wire<Skipped>,
    pub named_as_degrees: bool,
    /// See [`Scanned::extra_names`].
    pub extra_names: Vec<String>,
    /// See [`ClassMatcher::memory`].
    pub class_names: Vec<String>,
    /// One warning of each kind, with the number of its task. The key is its text without digits.
    pub warnings: BTreeMap<String, (u64, Wire<Message>)>,
}

impl Reading {
    /// Keeps `warning`, unless an earlier task has one of its kind.
    pub fn warn(&mut self, task: u64, warning: Message) {
        let kind = warning.to_string().replace(|it: char| it.is_ascii_digit(), "");
        if self.warnings.get(&kind).map_or(self.warnings.len() < MOST_WARNINGS, |it| task < it.0) {
            self.warnings.insert(kind, (task, Wire(warning)));
        }
    }

    /// The warning of the skipped rows, as a reader words it.
    pub fn skipped_warning(&self, query: &Find) -> Option<Message> {
        let values =
            if query.within.is_some() { "position, weight or time" } else { "position or weight" };
        self.skipped.0.warning(values, self.checksum.points == 0)
    }

    /// A matcher that has met the classes of the data.
    pub fn matcher(&self, query: &Find) -> Result<ClassMatcher> {
        let mut matcher = ClassMatcher::new(&query.requirements, query.class_separator.as_deref())?;
        self.class_names.iter().for_each(|name| _ = matcher.mask(name));
        Ok(matcher)
    }

    fn merge(&mut self, other: Self, query: &Find) -> Result<()> {
        if let Some(([own, _], [time, _])) = self.totals.seen.times().zip(other.totals.seen.times())
            && own.is_number() != time.is_number()
        {
            return Err(Error::input(format!("the times mix numbers and dates: {own} and {time}")));
        }
        self.checksum.merge(other.checksum);
        self.totals.merge(&other.totals);
        self.skipped.0 += other.skipped.0;
        self.named_as_degrees |= other.named_as_degrees;
        self.class_names.extend(other.class_names);
        self.class_names = self.matcher(query)?.memory();
        other.warnings.into_values().for_each(|(task, warning)| self.warn(task, warning.0));
        Ok(())
    }
}

/// What a survey has found in some of the data.
#[derive(Debug, Encode, Decode)]
pub(super) struct SurveyReport {
    pub reading: Reading,
    pub histogram: Histogram,
    pub groups: GroupCounts,
    /// The bounding box of the points, and the sum of their y, on the lattice of the first size.
    pub extent: Envelope,
    pub sum_of_y: i128,
    /// The least and the greatest weight.
    pub weights: [f64; 2],
    /// See [`SurveyKind::Weightless`].
    pub weightless: Vec<u64>,
}

impl SurveyReport {
    pub fn new(histogram: Histogram) -> Self {
        let (reading, groups, sum_of_y, weightless) = Default::default();
        let (extent, weights) = (Envelope::EMPTY, [f64::INFINITY, 0.0]);
        Self { reading, histogram, groups, extent, sum_of_y, weights, weightless }
    }

    pub fn merge(&mut self, other: Self, query: &Find) -> Result<()> {
        self.histogram.merge(other.histogram);
        self.groups.merge(&other.groups);
        self.extent = self.extent.union(&other.extent);
        self.sum_of_y += other.sum_of_y;
        let ([least, most], [low, high]) = (self.weights, other.weights);
        self.weights = [least.min(low), most.max(high)];
        self.weightless.iter_mut().zip(other.weightless).for_each(|(sum, more)| *sum += more);
        self.reading.merge(other.reading, query)
    }
}

/// What one partition of a shuffle has found.
#[derive(Debug, Default, Encode, Decode)]
pub(super) struct PartitionReport {
    pub partition: u32,
    /// Each with whether the partition owns its anchor.
    pub results: Vec<(Wire<Placement>, bool)>,
    pub warnings: Vec<Wire<Message>>,
    pub rows: u64,
    /// Partition 0 reports the checksum of the whole input.
    pub checksum: Checksum,
}
