//! What `--stats` shows of a stream.

use std::time::{Duration, Instant};

use maxrs::report::text::counted;
use maxrs::stream::Monitor;

use crate::cli::messages::{self, note};

/// Each doubling of a latency has so many buckets, which keeps percentiles within about 3%.
const BUCKETS_PER_DOUBLING: u64 = 32;

/// The latencies of any number of answers, in fixed memory.
pub struct Statistics {
    start: Instant,
    buckets: Vec<u64>,
    slowest: Duration,
}

fn bucket_of(nanos: u64) -> usize {
    let shift = (nanos / BUCKETS_PER_DOUBLING).checked_ilog2().unwrap_or(0);
    (u64::from(shift) * BUCKETS_PER_DOUBLING + (nanos >> shift)) as usize
}

/// The greatest value in `bucket`.
fn top_of(bucket: usize) -> u64 {
    let shift = (bucket as u64 / BUCKETS_PER_DOUBLING).saturating_sub(1);
    ((bucket as u64 - shift * BUCKETS_PER_DOUBLING) << shift) | ((1 << shift) - 1)
}

impl Statistics {
    pub fn new() -> Self {
        let buckets = vec![0; bucket_of(u64::MAX) + 1];
        Self { start: Instant::now(), buckets, slowest: Duration::ZERO }
    }

    pub fn record(&mut self, latency: Duration) {
        self.buckets[bucket_of(latency.as_nanos().try_into().unwrap_or(u64::MAX))] += 1;
        self.slowest = self.slowest.max(latency);
    }

    fn batches(&self) -> u64 {
        self.buckets.iter().sum()
    }

    /// The latency that `percent` of the answers kept to.
    fn percentile(&self, percent: u64) -> Duration {
        let (wanted, mut seen) = ((self.batches() * percent).div_ceil(100), 0);
        let bucket = self.buckets.iter().position(|count| {
            seen += count;
            seen >= wanted
        });
        Duration::from_nanos(bucket.map_or(0, top_of)).min(self.slowest)
    }

    /// Prints all, for a run that has read so many `rows`.
    pub fn print(&self, rows: u64, monitor: &Monitor) {
        let (seconds, counts) = (self.start.elapsed().as_secs_f64(), monitor.counts());
        note(format_args!(
            "throughput: {} in {seconds:.3} s, {} a second; {} live at the end",
            counted(rows, "row"),
            counted((rows as f64 / seconds) as u64, "row"),
            counted(monitor.points(), "point"),
        ));
        let [p50, p90, p99] = [50, 90, 99].map(|percent| self.percentile(percent));
        note(format_args!(
            "latency of {}: p50 {p50:.1?}, p90 {p90:.1?}, p99 {p99:.1?}, max {:.1?}",
            counted(self.batches(), "answer"),
            self.slowest
        ));
        let share = counts.points_swept as f64 / counts.points_at_answers.max(1) as f64;
        note(format_args!(
            "pruned: {:.3}%; {} took {}, where sweeping afresh would take {}",
            100.0 * (1.0 - share).max(0.0),
            counted(counts.sweeps, "sweep"),
            counted(counts.points_swept, "point"),
            counted(counts.points_at_answers, "point"),
        ));
        if counts.checkpoints > 0 {
            note(format_args!("state: {}", counted(counts.checkpoints, "checkpoint")));
        }
        messages::stats(&monitor.stats());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_never_understated_and_close() {
        let mut statistics = Statistics::new();
        (1..=1000).for_each(|micros| statistics.record(Duration::from_micros(micros)));
        for percent in [1, 50, 90, 99, 100] {
            let nanos = statistics.percentile(percent).as_nanos() as u64;
            assert!((percent * 10_000..=percent * 10_320).contains(&nanos), "{percent}: {nanos}");
        }
        for nanos in [0, 31, 32, 63, 64, 65, u64::MAX] {
            assert_eq!(bucket_of(top_of(bucket_of(nanos))), bucket_of(nanos));
        }
    }
}
