//! The events of a run and what was pruned, for people and as JSON.

use maxrs::track::{Pruning, Timeline};

use crate::cli::messages::{self, counted};
use crate::cli::output::Append;

pub fn print(timeline: &Timeline, intervals: u64) {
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
    lines.iter().for_each(messages::note);
    messages::stats(&timeline.stats());
}

/// Appends the counts as an object, named as the library names them.
pub fn append_json(out: &mut Vec<u8>, pruning: &Pruning) {
    out.raw("{\"events_pruned\": ").float(pruning.events_pruned());
    out.raw(", \"objects_pruned\": ").float(pruning.objects_pruned());
    for (name, count) in [
        ("meetings", pruning.meetings),
        ("meetings_pruned", pruning.meetings_pruned),
        ("partings", pruning.partings),
        ("partings_pruned", pruning.partings_pruned),
        ("course_changes", pruning.course_changes),
        ("appearances", pruning.appearances),
        ("disappearances", pruning.disappearances),
        ("recomputations", pruning.recomputations),
        ("objects_present", pruning.objects_present),
        ("objects_swept", pruning.objects_swept),
    ] {
        out.show(format_args!(", \"{name}\": {count}"));
    }
    out.raw("}");
}
