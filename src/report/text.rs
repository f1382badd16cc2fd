//! Counts, sizes and statistics, worded for people.

use super::output::Table;
use crate::Stats;
use crate::track::Timeline;

/// The limits of a run, and a table of its phases.
pub fn stats(stats: &Stats) -> String {
    let (memory, block_size) = (byte_size(stats.memory as u64), byte_size(stats.block_size as u64));
    let threads = counted(stats.threads as u64, "thread");

    let mut table = Table::new(["phase", "blocks read", "blocks written", "seconds"]);
    let mut text = Vec::new();
    let phases = stats.phases.iter();
    let seconds = phases.clone().fold(0.0, |sum, phase| sum + phase.seconds);
    let phases = phases.map(|it| (it.name, it.blocks_read, it.blocks_written, it.seconds));
    let total = ("total", stats.blocks_read, stats.blocks_written, seconds);
    for (name, read, written, seconds) in phases.chain([total]) {
        table.cell(name).cell(read).cell(written).cell(format_args!("{seconds:.3}"));
        table.end_row(&mut text);
    }
    table.finish(&mut text);
    let table = String::from_utf8_lossy(&text);
    format!("{memory} of memory, blocks of {block_size}, {threads}\n{}", table.trim_end())
}

/// Such as "1 point" or "12,345 points".
pub fn counted(count: u64, noun: &str) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "4 KiB" or "1.5 GiB".
pub fn byte_size(bytes: u64) -> String {
    let power = (bytes.max(1).ilog2() / 10).min(4);
    let tenths = (bytes as f64 / (1u64 << (10 * power)) as f64 * 10.0).round();
    format!("{} {}", tenths / 10.0, ["B", "KiB", "MiB", "GiB", "TiB"][power as usize])
}

/// The events of a `timeline` that gave so many `intervals`, and the shares that were pruned.
pub fn track_stats(timeline: &Timeline, intervals: u64) -> String {
    let pruning = timeline.pruning();
    let lines = [
        format!(
            "{} of {} gave {}",
            counted(timeline.samples(), "sample"),
            counted(timeline.objects(), "object"),
            counted(intervals, "interval"),
        ),
        format!(
            "{}, {}, {}",
            counted(pruning.appearances, "appearance"),
            counted(pruning.disappearances, "disappearance"),
            counted(pruning.course_changes, "course change"),
        ),
        format!(
            "events pruned: {:.1}% of {} and {}",
            100.0 * pruning.events_pruned(),
            counted(pruning.meetings, "meeting"),
            counted(pruning.partings, "parting"),
        ),
        format!(
            "objects pruned: {:.1}% in {}",
            100.0 * pruning.objects_pruned(),
            counted(pruning.recomputations, "recomputation"),
        ),
    ];
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_have_their_digits_in_threes() {
        let texts = [1, 999, 1000, 123_456, 1_234_567].map(|count| counted(count, "row"));
        assert_eq!(texts, ["1 row", "999 rows", "1,000 rows", "123,456 rows", "1,234,567 rows"]);
    }
}
