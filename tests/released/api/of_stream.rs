//! The items of `maxrs::stream`.

use std::fmt::{Debug, Display};
use std::path::Path;
use std::str::FromStr;

use maxrs::*;

use super::AutoTraits;

fn algorithm() {
    implements!(stream::Algorithm: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq, FromStr<Err = Error>, Display);
    let _ = [
        stream::Algorithm::Auto,
        stream::Algorithm::AG2,
        stream::Algorithm::G2,
        stream::Algorithm::Slices,
        stream::Algorithm::Rescan,
    ];
}

fn counts() {
    implements!(stream::Counts: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq);
    fields!(stream::Counts, late_points: u64, unknown_ids: u64, answers: u64, points_at_answers: u64, sweeps: u64, points_swept: u64, checkpoints: u64);
}

fn monitor() {
    implements!(stream::Monitor: Send, Sync, Unpin, Debug);
    let _: fn(&mut stream::Monitor) -> Vec<String> = stream::Monitor::take_warnings;
    let _: fn(&mut stream::Monitor) -> Result<Vec<String>> = stream::Monitor::explain_requirements;
    let _: fn(&stream::Monitor, &input::Input) -> Result<input::Rows> = stream::Monitor::rows;
    let _: fn(&mut stream::Monitor, &Point) -> Result<()> = stream::Monitor::insert;
    let _: fn(&mut stream::Monitor, &Point, input::Time) -> Result<bool> =
        stream::Monitor::insert_at;
    let _: fn(&mut stream::Monitor, input::Time) -> Result<()> = stream::Monitor::advance;
    let _: fn(&mut stream::Monitor, &str, &Point) -> Result<()> = stream::Monitor::put;
    let _: fn(&mut stream::Monitor, &str) -> Result<bool> = stream::Monitor::remove;
    let _: fn(&mut stream::Monitor) -> Result<&[Placement]> = stream::Monitor::results;
    let _: fn(&stream::Monitor) -> u64 = stream::Monitor::revision;
    let _: fn(&stream::Monitor) -> u64 = stream::Monitor::points;
    let _: fn(&mut stream::Monitor, &[u8]) -> Result<()> = stream::Monitor::checkpoint;
    let _: fn(&stream::Monitor) -> &[u8] = stream::Monitor::note;
    let _: fn(&stream::Monitor) -> stream::Counts = stream::Monitor::counts;
    let _: fn(&stream::Monitor) -> Stats = stream::Monitor::stats;
}

fn watch() {
    implements!(stream::Watch: AutoTraits, Clone, Debug);
    let _: fn(Window) -> stream::Watch = stream::Watch::new;
    let _: fn(stream::Watch, u64) -> stream::Watch = stream::Watch::last;
    let _: fn(stream::Watch, input::Duration) -> stream::Watch = stream::Watch::within;
    let _: fn(stream::Watch) -> stream::Watch = stream::Watch::by_id;
    let _: fn(stream::Watch, usize) -> stream::Watch = stream::Watch::top;
    let _: fn(stream::Watch) -> stream::Watch = stream::Watch::overlapping;
    let _: fn(stream::Watch) -> stream::Watch = stream::Watch::all;
    let _: fn(stream::Watch, f64) -> stream::Watch = stream::Watch::epsilon;
    let _: fn(stream::Watch, stream::Algorithm) -> stream::Watch = stream::Watch::algorithm;
    let _: fn(stream::Watch, Requirement) -> stream::Watch = stream::Watch::require;
    fn class_separator(it: stream::Watch, separator: impl Into<String>) -> stream::Watch {
        stream::Watch::class_separator(it, separator)
    }
    fn label(
        it: stream::Watch,
        name: impl Into<String>,
        value: impl Into<String>,
    ) -> stream::Watch {
        stream::Watch::label(it, name, value)
    }
    let _: fn(&stream::Watch, &Resources) -> Result<stream::Monitor> = stream::Watch::start;
    fn open(
        it: &stream::Watch,
        directory: impl AsRef<Path>,
        resources: &Resources,
    ) -> Result<stream::Monitor> {
        stream::Watch::open(it, directory, resources)
    }
    let _: fn(&stream::Watch) -> Result<()> = stream::Watch::check;
}
