//! Finds the groups with many rows, in bounded memory.
//!
//! This is the summary of Misra and Gries: whenever there are too many counters, all are lowered
//! alike. A count is then too low by at most a `KEPT`th of all rows, after merges too.

use bincode::{Decode, Encode};
use rustc_hash::FxHashMap;

const KEPT: usize = 128;

/// The number of rows with each list of labels.
#[derive(Debug, Default, Encode, Decode)]
pub(super) struct GroupCounts(FxHashMap<Vec<u64>, u64>);

impl GroupCounts {
    #[inline]
    pub fn add(&mut self, labels: &[u64], rows: u64) {
        if let Some(count) = self.0.get_mut(labels) {
            *count += rows;
            return;
        }
        self.0.insert(labels.to_vec(), rows);
        if self.0.len() > 2 * KEPT {
            let mut counts = Vec::from_iter(self.0.values().copied());
            let median = *counts.select_nth_unstable(KEPT).1;
            self.0.retain(|_, count| {
                *count = count.saturating_sub(median);
                *count > 0
            });
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(labels, &rows)| self.add(labels, rows));
    }

    /// The labels of the groups that are known to have more than `rows` rows, and their rows in
    /// all.
    pub fn above(self, rows: u64) -> (Vec<Vec<u64>>, u64) {
        let large = self.0.into_iter().filter(|(_, count)| *count > rows);
        let (labels, counts): (_, Vec<u64>) = large.unzip();
        (labels, counts.into_iter().sum())
    }
}
