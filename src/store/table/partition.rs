//! Splits a table into buckets.

use std::hash::BuildHasher;

use rustc_hash::FxSeededState;

use super::{Storage, Table};
use crate::Result;
use crate::base::context::Context;

/// More buckets than this are slower to fill at once than in two rounds.
const MOST_BUCKETS: usize = 1024;

/// How many buckets one pass fills, and on how many threads.
#[derive(Clone, Copy)]
pub(crate) struct Buckets {
    /// A power of two.
    pub count: usize,
    threads: usize,
}

impl Buckets {
    /// About so many buckets as are `wanted` for `table`, or as many as have a block in memory.
    pub fn new(table: &Table, wanted: u64, context: &Context) -> Self {
        let blocks = context.budget.available() / 3 / (context.disk.block_size() + 256);
        let threads = table.useful_threads(context.threads_within_memory().min(blocks / 32));
        let most = (blocks / threads).clamp(2, MOST_BUCKETS);
        Self { count: (wanted.max(2).next_power_of_two() as usize).min(1 << most.ilog2()), threads }
    }
}

/// One of many hashes of some words.
#[inline]
pub(crate) fn hash_of(words: &[u64], seed: usize) -> u64 {
    // The mixing makes the high bits depend on the seed even for a single word.
    let hash = FxSeededState::with_seed(seed).hash_one(words);
    (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15 | (seed as u64) << 33)
}

impl Table {
    /// `route` names each row's bucket, and may change the row. `note` then adds it to one of that
    /// bucket's summaries, which are returned with it.
    pub fn partition<T: Default + Send>(
        &self,
        buckets: Buckets,
        storage: &Storage,
        route: impl Fn(&mut [u64]) -> Result<usize> + Sync,
        note: impl Fn(&mut T, &[u64]) + Sync,
    ) -> Result<Vec<(Self, Vec<T>)>> {
        let start = |_| {
            Ok((
                Vec::new(),
                Vec::from_iter((0..buckets.count).map(|_| (storage.writer(), T::default()))),
            ))
        };
        let outputs = self.scan_in_parallel(
            buckets.threads,
            &storage.budget,
            start,
            |(copy, output), row| {
                copy.clear();
                copy.extend_from_slice(row);
                let (writer, summary) = &mut output[route(copy)?];
                note(summary, copy);
                writer.push(copy)
            },
        )?;
        let mut whole: Vec<_> = (0..buckets.count).map(|_| (Self::default(), Vec::new())).collect();
        for (_, output) in outputs {
            for ((table, summaries), (writer, summary)) in whole.iter_mut().zip(output) {
                table.append(writer.finish()?);
                summaries.push(summary);
            }
        }
        Ok(whole)
    }
}
