//! Little memory, failing disks, cancelling, and inputs that could make the work explode.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use maxrs::track::{Sample, Samples, Track};
use maxrs::{ErrorKind, Resources, Result, Window};

use crate::common::seeded;
use crate::properties::{line, real_walks, track};

fn query() -> Track {
    Track::new(Window::rect(1.0, 1.0).unwrap())
}

fn little_memory() -> Resources {
    Resources::new().memory(16 << 10).block_size(256)
}

/// Each object is alone for one unit of time. The rows run backwards.
fn relay(objects: u32) -> Vec<Sample> {
    let sample = |object: u32, after| {
        Sample::new(format!("runner number {object}"), i64::from(object + after), 0.0, 0.0)
    };
    [1, 0].iter().flat_map(|&after| (0..objects).rev().map(move |it| sample(it, after))).collect()
}

#[test]
fn only_the_objects_of_one_time_need_to_fit_in_memory() {
    let intervals = track(&query(), &relay(5000), &little_memory());
    assert_eq!(intervals.len(), 5000);
    for (start, interval) in intervals.iter().enumerate() {
        let end = start + 1;
        let expected = format!("{start}..{end} 1 [runner number {start}] {start}:0,0 {end}:0,0");
        assert_eq!(line(interval), expected);
    }
}

#[test]
fn a_path_may_be_longer_than_memory() {
    let corners: Vec<_> = (0..5000).map(|step| [step, step % 2, step].map(f64::from)).collect();
    let samples: Vec<_> =
        corners.iter().map(|&[t, x, y]| Sample::new("a", t as i64, x, y)).collect();
    let [interval] = &track(&query(), &samples, &little_memory())[..] else { panic!() };
    let path = interval.path().map(Result::unwrap).map(|at| [at.time.to_f64(), at.x, at.y]);
    assert_eq!(path.collect::<Vec<_>>(), corners);
}

#[test]
fn a_crowd_beyond_memory_is_an_error_with_advice() {
    let samples = real_walks(&mut seeded(1), 300, 20, 30.0);
    let timeline = query().run(Samples::new(samples), &little_memory());
    let error = timeline.and_then(Iterator::collect::<Result<Vec<_>>>).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    assert!(error.hint().unwrap().contains("--memory"));
}

#[test]
fn a_failing_disk_is_an_error_wherever_it_fails() {
    for (failures, allowed) in (0..).step_by(7).enumerate() {
        let transfers = AtomicU64::new(0);
        let resources = little_memory().on_transfer(move || {
            let fails = transfers.fetch_add(1, Relaxed) == allowed;
            if fails { Err(io::Error::other("the disk is full")) } else { Ok(()) }
        });
        let timeline = query().run(Samples::new(relay(100)), &resources);
        match timeline.and_then(Iterator::collect::<Result<Vec<_>>>) {
            Ok(intervals) => return assert!(intervals.len() == 100 && failures > 20),
            Err(error) => assert!(error.to_string().contains("the disk is full"), "{error}"),
        }
    }
}

#[test]
fn cancelling_ends_the_timeline() {
    let flag = Arc::new(AtomicBool::new(false));
    let resources = Resources::new().cancel_flag(flag.clone());
    let mut timeline = query().run(Samples::new(relay(100)), &resources).unwrap();
    timeline.next().unwrap().unwrap();
    flag.store(true, Relaxed);
    assert_eq!(timeline.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(timeline.next().is_none());
}

/// The number of stretches in which `samples` are tracked, as the progress reports tell.
fn stretches(query: &Track, samples: &[Sample]) -> u64 {
    let count = Arc::new(AtomicU64::new(0));
    let counter = count.clone();
    let resources = Resources::new().on_progress(move |progress| {
        counter.fetch_add(u64::from(progress.phase == "track"), Relaxed);
    });
    track(query, samples, &resources);
    count.load(Relaxed)
}

#[test]
fn stretches_stay_long_where_shorter_ones_would_not_help() {
    let grid = |spacing: f64, travel: f64| -> Vec<_> {
        let ends = |object: u32| {
            let [x, y] = [object % 10, object / 10 % 10].map(|index| f64::from(index) * spacing);
            [(0, x), (1, x + travel)].map(|(time, x)| Sample::new(object.to_string(), time, x, y))
        };
        (0..1000).flat_map(ends).collect()
    };
    let open = Track::new(Window::rect(1.0, 1.0).unwrap().boundary(maxrs::Boundary::Open));
    assert!(stretches(&open, &grid(1.0, 0.0)) < 10, "piles that touch and rest");
    assert!(stretches(&query(), &grid(1e5, 1e6)) < 100, "far apart and very fast");
}
