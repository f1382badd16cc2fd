//! What `--stats` shows of a stream.

use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use maxrs::report::text::counted;
use maxrs::stream::Monitor;

use crate::cli::messages::{self, note};

/// The latencies of any number of answers, in bounded memory.
pub struct Statistics {
    start: Instant,
    nanoseconds: Histogram<u64>,
}

impl Statistics {
    pub fn new() -> Self {
        let nanoseconds = Histogram::new_with_max(u64::MAX, 2).expect("two digits are allowed");
        Self { start: Instant::now(), nanoseconds }
    }

    pub fn record(&mut self, latency: Duration) {
        self.nanoseconds.saturating_record(latency.as_nanos() as u64);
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
        let [p50, p90, p99, max] = [0.5, 0.9, 0.99, 1.0]
            .map(|share| Duration::from_nanos(self.nanoseconds.value_at_quantile(share)));
        note(format_args!(
            "latency of {}: p50 {p50:.1?}, p90 {p90:.1?}, p99 {p99:.1?}, max {max:.1?}",
            counted(self.nanoseconds.len(), "answer")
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
