//! The items of `maxrs::track`.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use maxrs::*;

use super::AutoTraits;

fn algorithm() {
    implements!(track::Algorithm: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq, FromStr<Err = Error>, Display);
    let _ = [track::Algorithm::Auto, track::Algorithm::Basic, track::Algorithm::Periodic];
}

fn interval() {
    implements!(track::Interval: Send, Sync, Unpin, Clone, Debug);
    fields!(track::Interval, start: input::Time, end: input::Time, weight: Decimal, ids: Vec<String>);
    fn path(it: &track::Interval) -> impl Iterator<Item = Result<track::Waypoint>> {
        track::Interval::path(it)
    }
}

fn waypoint() {
    implements!(track::Waypoint: AutoTraits, Clone, Copy, Debug, PartialEq);
    fields!(track::Waypoint, time: input::Time, x: f64, y: f64);
}

fn pruning() {
    implements!(track::Pruning: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq);
    fields!(track::Pruning, meetings: u64, meetings_pruned: u64, partings: u64, partings_pruned: u64, course_changes: u64, appearances: u64, disappearances: u64, recomputations: u64, objects_present: u64, objects_swept: u64);
    let _: fn(&track::Pruning) -> f64 = track::Pruning::events_pruned;
    let _: fn(&track::Pruning) -> f64 = track::Pruning::objects_pruned;
}

fn sample() {
    implements!(track::Sample: AutoTraits, Clone, Debug, PartialEq);
    fields!(track::Sample, id: String, time: input::Time, x: f64, y: f64, weight: f64);
    fn new(id: impl Into<String>, time: impl Into<input::Time>, x: f64, y: f64) -> track::Sample {
        track::Sample::new(id, time, x, y)
    }
    let _: fn(track::Sample, f64) -> track::Sample = track::Sample::with_weight;
}

fn samples() {
    implements!(track::Samples<'static>: Unpin, From<input::Input>, Debug);
    fn new<'a>(
        samples: impl IntoIterator<Item = track::Sample, IntoIter: 'a>,
    ) -> track::Samples<'a> {
        track::Samples::new(samples)
    }
    fn fallible<'a>(
        samples: impl IntoIterator<Item = Result<track::Sample>, IntoIter: 'a>,
    ) -> track::Samples<'a> {
        track::Samples::fallible(samples)
    }
    fn skip_invalid<'a>(it: track::Samples<'a>, skip: bool) -> track::Samples<'a> {
        track::Samples::skip_invalid(it, skip)
    }
}

fn timeline() {
    implements!(track::Timeline: Send, Sync, Unpin, Iterator<Item = Result<track::Interval, Error>>, Debug);
    let _: fn(&track::Timeline) -> Option<[input::Time; 2]> = track::Timeline::period;
    let _: fn(&track::Timeline) -> u64 = track::Timeline::objects;
    let _: fn(&track::Timeline) -> u64 = track::Timeline::samples;
    let _: fn(&track::Timeline) -> u64 = track::Timeline::skipped_rows;
    let _: fn(&track::Timeline) -> [f64; 2] = track::Timeline::window_size;
    let _: fn(&track::Timeline) -> Vec<String> = track::Timeline::warnings;
    let _: fn(&track::Timeline) -> Stats = track::Timeline::stats;
    let _: fn(&track::Timeline) -> track::Pruning = track::Timeline::pruning;
}

fn track() {
    implements!(track::Track: AutoTraits, Clone, Debug);
    let _: fn(Window) -> track::Track = track::Track::new;
    let _: fn(track::Track, track::Algorithm) -> track::Track = track::Track::algorithm;
    let _: fn(track::Track, input::Duration) -> track::Track = track::Track::period;
    let _: fn(track::Track, input::Duration) -> track::Track = track::Track::max_gap;
    fn from(it: track::Track, time: impl Into<input::Time>) -> track::Track {
        track::Track::from(it, time)
    }
    fn to(it: track::Track, time: impl Into<input::Time>) -> track::Track {
        track::Track::to(it, time)
    }
    fn run<'a>(
        it: &track::Track,
        samples: impl Into<track::Samples<'a>>,
        resources: &Resources,
    ) -> Result<track::Timeline> {
        track::Track::run(it, samples, resources)
    }
    let _: fn(&track::Track) -> Result<()> = track::Track::check;
}
