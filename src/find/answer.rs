use std::fmt;

use super::Find;
use crate::base::context::Context;
use crate::geometry::any_shape::LatticeWindow;
use crate::input::Time;
use crate::store::Dataset;
use crate::{Decimal, Message, Placement, Result, Stats};

pub(crate) type Results = Box<dyn Iterator<Item = Result<Placement>> + Send>;

/// The results of a [`Find`] or a [`Sum`](super::Sum), in order, and facts about the run.
///
/// It is an iterator because there may be far more tied regions than fit in memory. Those stream
/// from working files, which is the only way in which a step can fail. There are no results when
/// nothing has weight or no window meets the requirements.
pub struct Answer {
    pub(crate) results: Results,
    /// One for each size.
    pub(crate) windows: Vec<LatticeWindow>,
    pub(crate) sizes: Vec<String>,
    pub(crate) group_columns: Vec<String>,
    pub(crate) points: u64,
    pub(crate) skipped_rows: u64,
    pub(crate) skipped_weight: Decimal,
    pub(crate) filtered_rows: u64,
    pub(crate) total_weight: Decimal,
    pub(crate) context: Context,
}

impl Answer {
    pub(crate) fn new(
        query: &Find,
        results: Results,
        windows: Vec<LatticeWindow>,
        dataset: &Dataset,
        context: Context,
    ) -> Self {
        let scanned = &dataset.scanned;
        let group_columns = scanned.extra_names
            [scanned.extra_names.len().saturating_sub(query.groups.len())..]
            .to_vec();
        Self {
            results,
            windows,
            sizes: query.size_names(),
            group_columns,
            points: dataset.len,
            skipped_rows: scanned.skipped_rows,
            skipped_weight: scanned.skipped_weight,
            filtered_rows: scanned.filtered_rows,
            total_weight: dataset.weights.total,
            context,
        }
    }

    /// The name of each size, such as `200m`. [`Placement::size_index`] picks one.
    pub fn sizes(&self) -> &[String] {
        &self.sizes
    }

    /// The name of each column that the query groups by, as the input spells it.
    pub fn group_columns(&self) -> &[String] {
        &self.group_columns
    }

    /// The number of points read.
    pub fn points(&self) -> u64 {
        self.points
    }

    /// The number of rows left out, as missing or invalid.
    pub fn skipped_rows(&self) -> u64 {
        self.skipped_rows
    }

    /// The weight of the skipped rows, as far as it can be read. Without weights, each counts 1.
    pub fn skipped_weight(&self) -> Decimal {
        self.skipped_weight
    }

    /// The number of rows that the input's [filter](crate::input::Input::filter) left out.
    pub fn filtered_rows(&self) -> u64 {
        self.filtered_rows
    }

    /// The weight of all points.
    pub fn total_weight(&self) -> Decimal {
        self.total_weight
    }

    /// What the user should know. The list is complete once the results have been taken.
    pub fn warnings(&self) -> Vec<String> {
        self.context.warnings()
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        self.context.warning_messages()
    }

    /// What the run has cost. The counts are complete once the results have been taken.
    pub fn stats(&self) -> Stats {
        self.context.stats()
    }

    /// Whether `result`, one of this answer's, covers the position (`x`, `y`), by the same
    /// arithmetic that found it. In a top k, a point belongs to the first result that covers it.
    pub fn covers(&self, result: &Placement, x: f64, y: f64) -> bool {
        self.windows.get(result.size_index).is_some_and(|window| window.covers(result, x, y))
    }
}

impl Iterator for Answer {
    type Item = Result<Placement>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.results.next();
        if !matches!(next, Some(Ok(_))) {
            // Frees the working files, and keeps a failure from being followed by a partial list.
            self.results = Box::new(std::iter::empty());
            self.context.disk.end_phase();
        }
        next
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer")
            .field("points", &self.points)
            .field("skipped_rows", &self.skipped_rows)
            .field("total_weight", &self.total_weight)
            .finish_non_exhaustive()
    }
}

impl Placement {
    /// The first and the last covered time, if the query has a [period](Find::within).
    pub fn period(&self) -> Option<[Time; 2]> {
        self.times.map(|(ticks, is_number)| ticks.map(|ticks| Time::from_parts(ticks, is_number)))
    }
}
