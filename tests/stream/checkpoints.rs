//! Restarts, failed checkpoints and damaged state.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::{fs, io};

use maxrs::stream::{Algorithm, Monitor, Watch};
use maxrs::{ErrorKind, Placement, Point, Resources, Window};
use rand::Rng;
use tempfile::tempdir;

use crate::common::{seeded, uniform};
use crate::random::{any_resources, pick, seeds};
use crate::scenario::{Event, Live, Scenario};

pub fn files_in(directory: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_name().unwrap().into(), fs::read(path).unwrap())).collect()
}

pub fn copy_of(files: &BTreeMap<PathBuf, Vec<u8>>) -> tempfile::TempDir {
    let directory = tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(directory.path().join(name), bytes).unwrap());
    directory
}

fn answer(monitor: &mut Monitor) -> (u64, Vec<Placement>) {
    (monitor.points(), monitor.results().unwrap().to_vec())
}

/// The number of events that the last checkpoint holds.
fn position(monitor: &Monitor) -> usize {
    monitor.note().try_into().map_or(0, usize::from_le_bytes)
}

fn unbroken(scenario: &Scenario, events: &[Event]) -> (u64, Vec<Placement>) {
    let mut monitor = scenario.watch().top(3).start(&Resources::new()).unwrap();
    events.iter().for_each(|event| scenario.apply(event, &mut monitor).unwrap());
    answer(&mut monitor)
}

#[test]
fn restarts_give_the_answers_of_an_unbroken_run() {
    for seed in seeds(24) {
        let (random, directory) = (&mut seeded(seed), tempdir().unwrap());
        let (size, classes) = (pick(random, &[10, 300]), pick(random, &[0, 2]));
        let scenario = Scenario::new(random, size, classes);
        let (events, mut saved) = (scenario.events(random, size), 0);
        while saved < events.len() {
            let mut monitor =
                scenario.watch().top(3).open(&directory, &any_resources(random)).unwrap();
            assert_eq!(position(&monitor), saved);
            assert_eq!(answer(&mut monitor), unbroken(&scenario, &events[..saved]), "seed {seed}");
            let crash = saved + random.random_range(1..=2 * size);
            for (done, event) in (1..=crash).zip(&events).skip(saved) {
                scenario.apply(event, &mut monitor).unwrap();
                if random.random_ratio(2, size as u32) || done == events.len() {
                    monitor.checkpoint(&done.to_le_bytes()).unwrap();
                    saved = done;
                }
            }
        }
    }
}

/// Resources whose disk is full from the transfer at which the counter passes zero.
fn with_countdown() -> (Resources, Arc<AtomicI64>) {
    let countdown = Arc::new(AtomicI64::new(i64::MAX));
    let left = countdown.clone();
    let hook = move || match left.fetch_sub(1, Relaxed) {
        1.. => Ok(()),
        _ => Err(io::ErrorKind::StorageFull.into()),
    };
    (Resources::new().block_size(512).memory(1 << 24).on_transfer(hook), countdown)
}

#[test]
fn each_step_of_a_checkpoint_can_fail() {
    // The last of each list adds a slab, drops one, writes all afresh, or merges slabs.
    let merging: Vec<usize> = (1..=49).collect();
    for (live, stops) in [
        (Live::Within(60), &[40, 70][..]),
        (Live::Last(40), &[20, 40, 70]),
        (Live::ById(20), &[20, 150]),
        (Live::All, &merging),
    ] {
        let random = &mut seeded(1);
        let mut scenario = Scenario::new(random, 60, 1);
        scenario.live = live;
        let (events, watch) = (scenario.events(random, 60), scenario.watch().top(3));
        let run_to = |monitor: &mut Monitor, stop: usize| {
            let new = &events[position(monitor)..stop];
            new.iter().for_each(|event| scenario.apply(event, monitor).unwrap());
        };
        let (&last, earlier) = stops.split_last().unwrap();
        let first = tempdir().unwrap();
        let mut monitor = watch.open(&first, &Resources::new()).unwrap();
        for &stop in earlier {
            run_to(&mut monitor, stop);
            monitor.checkpoint(&stop.to_le_bytes()).unwrap();
        }
        let (before, good) = (files_in(first.path()), position(&monitor));

        for step in 0.. {
            let (directory, (resources, countdown)) = (copy_of(&before), with_countdown());
            let mut monitor = watch.open(&directory, &resources).unwrap();
            run_to(&mut monitor, last);
            countdown.store(step, Relaxed);
            let outcome = monitor.checkpoint(&last.to_le_bytes());

            let crashed = copy_of(&files_in(directory.path()));
            let mut restarted = watch.open(&crashed, &Resources::new()).unwrap();
            let reached = if outcome.is_ok() { last } else { good };
            assert_eq!(position(&restarted), reached);
            assert_eq!(answer(&mut restarted), unbroken(&scenario, &events[..reached]));
            let Err(error) = outcome else {
                assert!(step >= 4, "a slab and the manifest are each written and named");
                break;
            };
            assert_eq!(error.kind(), ErrorKind::Io);
            assert_eq!(files_in(crashed.path()), before, "a restart clears what the failure left");

            countdown.store(i64::MAX, Relaxed);
            monitor.checkpoint(&last.to_le_bytes()).unwrap();
            drop(monitor);
            let mut retried = watch.open(&directory, &Resources::new()).unwrap();
            assert_eq!(answer(&mut retried), unbroken(&scenario, &events[..last]));
        }
    }
}

fn square() -> Watch {
    Watch::new(Window::rect(2.0, 2.0).unwrap())
}

fn events_query() -> Watch {
    square().by_id().require("cafe=0.5".parse().unwrap())
}

fn write_small_state(directory: &Path) {
    let mut monitor = events_query().open(directory, &Resources::new()).unwrap();
    monitor.put("a", &Point::new(-1.5, 0.0).with_weight(0.5).with_class("cafe")).unwrap();
    monitor.put("an id of more than 15 bytes", &Point::new(0.0, 1.0).with_weight(2.0)).unwrap();
    monitor.put("c", &Point::new(0.0, 0.0)).unwrap();
    monitor.put("d", &Point::new(9.0, 9.0)).unwrap();
    monitor.checkpoint(b"first").unwrap();
    monitor.remove("c").unwrap();
    monitor.checkpoint(b"second").unwrap();
}

fn fixture() -> BTreeMap<PathBuf, Vec<u8>> {
    files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/stream/version-1"))
}

#[test]
fn state_of_version_1_is_read_and_written_as_before() {
    let directory = tempdir().unwrap();
    write_small_state(directory.path());
    assert_eq!(files_in(directory.path()), fixture());

    let directory = copy_of(&fixture());
    let mut monitor = events_query().open(&directory, &Resources::new()).unwrap();
    assert_eq!((monitor.points(), monitor.note()), (3, &b"second"[..]));
    assert_eq!(monitor.results().unwrap()[0].weight.to_string(), "2.5");
    assert!(monitor.remove("an id of more than 15 bytes").unwrap());
    assert_eq!(monitor.explain_requirements().unwrap(), [""; 0]);
}

#[test]
fn any_damage_is_named_and_left_as_it_is() {
    let (good, directory) = (fixture(), copy_of(&fixture()));
    for (name, bytes) in good.iter().filter(|(_, bytes)| !bytes.is_empty()) {
        let flipped = (0..bytes.len()).map(|place| {
            let mut bytes = bytes.clone();
            bytes[place] ^= 1 << (place % 8);
            Some(bytes)
        });
        let resized = [0, 5, bytes.len() - 1, bytes.len() + 56];
        let resized = resized.map(|len| Some(bytes.iter().copied().cycle().take(len).collect()));
        for damaged in flipped.chain(resized).chain([None]) {
            let path = directory.path().join(name);
            damaged
                .map_or_else(|| fs::remove_file(&path), |bytes| fs::write(&path, bytes))
                .unwrap();
            let before = files_in(directory.path());
            let error = events_query().open(&directory, &Resources::new()).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Input);
            assert!(
                error.to_string().starts_with(&format!("{} is damaged", path.display())),
                "{error}"
            );
            assert_eq!(files_in(directory.path()), before);
        }
        fs::write(directory.path().join(name), bytes).unwrap();
    }
}

#[test]
fn nonsense_under_a_right_checksum_causes_no_panic() {
    let (directory, random) = (copy_of(&fixture()), &mut seeded(5));
    let (good, mut refused) = (fixture()[Path::new("manifest")].clone(), 0);
    for _ in seeds(1500) {
        let mut bytes = good[..good.len() - 4].to_vec();
        let place = random.random_range(12..bytes.len());
        bytes[place] = pick(random, &[0, 1, 2, 0x7f, 0x80, 0xff]);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        fs::write(directory.path().join("manifest"), bytes).unwrap();
        match events_query().open(&directory, &Resources::new()) {
            Ok(mut monitor) => assert_eq!(answer(&mut monitor).0, 3),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 500);
}

#[test]
fn state_in_use_or_of_another_query_is_refused() {
    let (directory, resources) = (tempdir().unwrap(), Resources::new());
    let first = square().last(5).open(&directory, &resources).unwrap();
    let refusal = |watch: Watch| watch.open(&directory, &resources).unwrap_err().to_string();
    assert!(refusal(square().last(5)).contains("in use"));
    drop(first);

    assert!(refusal(square().last(6)).contains("it has --last 5, and this one has --last 6"));
    assert!(refusal(square()).contains("this one has no --last"));
    assert!(refusal(square().last(5).label("--weight", "w")).contains("--weight w"));
    assert!(refusal(Watch::new(Window::rect(2.0, 3.0).unwrap()).last(5)).contains("--rect 2x3"));
    square()
        .last(5)
        .algorithm(Algorithm::AG2)
        .open(&directory, &resources.memory(1 << 20))
        .unwrap();
}

#[test]
fn a_checkpoint_writes_what_changed_and_expired_points_leave() {
    const LIVE: usize = 20_000;
    const RECORD: usize = 56;
    for by_id in [false, true] {
        let (directory, resources) = (tempdir().unwrap(), Resources::new().block_size(4096));
        let watch = if by_id { square().by_id() } else { square().last(LIVE as u64) };
        let mut monitor = watch.open(&directory, &resources).unwrap();
        let points = uniform(5 * LIVE, 100.0, 1);
        for (number, point) in (1..).zip(&points) {
            match by_id {
                true => monitor.put(&(number % LIVE).to_string(), point).unwrap(),
                false => monitor.insert(point).unwrap(),
            }
            if number % 2000 == 0 {
                monitor.checkpoint(b"").unwrap();
                let size: usize = files_in(directory.path()).values().map(Vec::len).sum();
                assert!(size < LIVE * RECORD * if by_id { 21 } else { 12 } / 10, "{size}");
            }
        }
        let written = monitor.stats().blocks_written as usize * 4096;
        assert!(written < points.len() * RECORD * if by_id { 20 } else { 11 } / 10, "{written}");
    }
}
