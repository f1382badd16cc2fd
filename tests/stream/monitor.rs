//! The monitor's edges: exact sums, refused points, wrong options and memory.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use maxrs::stream::{Algorithm, Monitor, Watch};
use maxrs::{ErrorKind, Length, Point, Resources, Window};

use crate::common::uniform;
use crate::scenario::{duration, time};

fn square(side: f64) -> Watch {
    Watch::new(Window::rect(side, side).unwrap())
}

fn start(watch: Watch) -> Monitor {
    watch.start(&Resources::new()).unwrap()
}

fn weights(monitor: &mut Monitor) -> Vec<String> {
    monitor.results().unwrap().iter().map(|result| result.weight.to_string()).collect()
}

fn after(monitor: &mut Monitor, weight: f64) -> String {
    monitor.insert(&Point::new(0.0, 0.0).with_weight(weight)).unwrap();
    weights(monitor).concat()
}

#[test]
fn sums_do_not_drift() {
    let mut monitor = start(square(1.0).last(3));
    for round in 0..3000 {
        let sums = [0.1, 0.2, 1e9 + 0.7].map(|weight| after(&mut monitor, weight));
        assert!(round == 0 || sums == ["1000000001"; 3], "{sums:?}");
    }
    assert_eq!(monitor.take_warnings(), [""; 0]);
}

#[test]
fn rounding_ends_with_the_weight_that_caused_it() {
    for algorithm in [Algorithm::Auto, Algorithm::AG2, Algorithm::Rescan] {
        let mut monitor = start(square(1.0).last(2).algorithm(algorithm));
        let sums = [0.25, 1e300, 1e-7, 0.1, 9e15, 0.01, 1e-300, 2e-300];
        assert_eq!(
            sums.map(|weight| after(&mut monitor, weight)),
            ["0.25", "1e300", "1e300", "0.1000001", "9000000000000000.1", "9000000000000000.01"]
                .into_iter()
                .chain(["0.01", "3e-300"])
                .collect::<Vec<_>>()[..]
        );
    }
}

#[test]
fn rounding_that_shows_is_warned_of_once() {
    let mut monitor = start(square(1.0).top(2));
    monitor.insert(&Point::new(9.0, 9.0).with_weight(1e17)).unwrap();
    assert_eq!(after(&mut monitor, 2.4), "1000000000000000002");
    after(&mut monitor, 2.4);
    let warnings = monitor.take_warnings();
    assert!(matches!(&warnings[..], [only] if only.contains("rounded")), "{warnings:?}");
}

#[test]
fn coordinates_are_the_decimals_as_written() {
    let mut monitor = start(square(0.3));
    for x in [0.1, 0.4] {
        monitor.insert(&Point::new(x, 0.0)).unwrap();
    }
    assert_eq!(weights(&mut monitor), ["2"]);
}

#[test]
fn points_at_the_ends_of_the_lattice_count() {
    for algorithm in [Algorithm::Auto, Algorithm::AG2, Algorithm::Rescan] {
        let window = Window::rect(1e18, 1.0).unwrap().resolution(1.into());
        let watch = Watch::new(window).all().last(40).algorithm(algorithm);
        let resources = Resources::new().block_size(256);
        let tight = if algorithm == Algorithm::Auto { resources.memory(4096) } else { resources };
        let mut monitor = watch.start(&tight).unwrap();
        for round in 0..100 {
            let [x, y] = [round % 2, round / 2 % 2].map(|side| [-4.6e18, 4.6e18][side]);
            monitor.insert(&Point::new(x, y)).unwrap();
            monitor.results().unwrap();
        }
        assert_eq!(weights(&mut monitor), ["10"; 4]);
    }
}

#[test]
fn a_refused_point_changes_nothing() {
    let mut monitor = start(square(1.0).last(1));
    after(&mut monitor, 2.0);
    for (x, weight, cause) in [
        (f64::NAN, 1.0, "not finite"),
        (1e30, 1.0, "--resolution"),
        (0.0, -1.0, "negative"),
        (0.0, f64::INFINITY, "infinite"),
    ] {
        let error = monitor.insert(&Point::new(x, 0.0).with_weight(weight)).unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(cause), "{error}");
    }
    let point = Point::new(0.0, 0.0);
    assert_eq!(monitor.put("a", &point).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(monitor.insert_at(&point, time(1)).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(monitor.checkpoint(b"").unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(weights(&mut monitor), ["2"]);
}

#[test]
fn a_point_exactly_as_old_as_the_window_is_not_live() {
    let (mut monitor, point) = (start(square(1.0).within(duration(10))), Point::new(0.0, 0.0));
    let kept = [5, 15, 5, 6].map(|at| monitor.insert_at(&point, time(at)).unwrap());
    assert_eq!(kept, [true, true, false, true]);
    assert_eq!((weights(&mut monitor), monitor.counts().late_points), (vec!["2".into()], 1));
    assert!(monitor.take_warnings().concat().starts_with("a point at 5 came after one at 15"));
    monitor.advance(time(25)).unwrap();
    assert_eq!((weights(&mut monitor), monitor.points()), (vec![], 0));
}

#[test]
fn unknown_ids_are_counted_and_warned_of_once() {
    let mut monitor = start(square(1.0).by_id());
    monitor.put("a", &Point::new(0.0, 0.0)).unwrap();
    assert_eq!(["a\0", "a", "a"].map(|id| monitor.remove(id).unwrap()), [false, true, false]);
    assert_eq!((monitor.counts().unknown_ids, monitor.take_warnings().len()), (2, 1));
}

#[test]
fn the_revision_grows_only_when_the_answer_changes() {
    let mut monitor = start(square(1.0));
    let revisions =
        [(0.0, 2.0), (9.0, 1.0), (0.0, 0.0), (20.0, 0.125), (0.5, 1.0)].map(|(x, w)| {
            monitor.insert(&Point::new(x, 0.0).with_weight(w)).unwrap();
            monitor.results().unwrap();
            monitor.revision()
        });
    assert_eq!(revisions, [1, 1, 1, 1, 2]);
}

#[test]
fn unmet_requirements_are_explained() {
    let watch = square(1.0).require("cafe=2".parse().unwrap()).require("parc=1".parse().unwrap());
    let mut monitor = start(watch);
    for class in ["cafe", "park", ""] {
        monitor.insert(&Point::new(0.0, 0.0).with_class(class)).unwrap();
    }
    let messages = monitor.explain_requirements().unwrap();
    assert!(messages[0].contains(r#""parc"; the nearest are "park""#), "{messages:?}");
    assert!(messages[1].contains("the hardest is parc=1"), "{messages:?}");
}

#[test]
fn a_flat_size_is_converted_at_the_first_points_and_checked_later() {
    let side = Length::meters(1000.0);
    let mut monitor = start(Watch::new(Window::rect(side, side).unwrap()).all().last(2));
    let mut pair_at = |lon: f64, lat: f64| {
        for lon in [lon, lon + 0.015] {
            monitor.insert(&Point::new(lon, lat)).unwrap();
        }
        (weights(&mut monitor).concat(), monitor.take_warnings().concat())
    };
    assert_eq!(pair_at(10.0, 60.0), ("2".into(), String::new()));
    assert!(pair_at(10.0, 0.0).1.contains("too wide"));
    assert!(pair_at(179.98, 0.0).1.contains("antimeridian"));
}

#[test]
fn points_at_zero_do_not_set_the_reference_latitude() {
    let side = Length::meters(1000.0);
    let mut monitor = start(Watch::new(Window::rect(side, side).unwrap()).all());
    // At latitude 60 a kilometre spans 0.018 degrees, and at the equator half that.
    let answers = [(0.0, 0.0), (10.0, 60.0), (10.015, 60.0)].map(|(lon, lat)| {
        monitor.insert(&Point::new(lon, lat)).unwrap();
        weights(&mut monitor).remove(0)
    });
    assert_eq!(answers, ["1", "1", "2"]);
}

#[test]
fn options_that_conflict_are_usage_errors() {
    let (plain, cafe) = (|| square(1.0), || "cafe=1".parse().unwrap());
    for watch in [
        plain().last(0),
        plain().last(1).by_id(),
        plain().last(1).within(duration(1)),
        plain().top(0),
        plain().overlapping(),
        plain().all().top(2),
        plain().all().epsilon(0.1),
        plain().epsilon(1.0),
        plain().epsilon(f64::NAN),
        plain().algorithm(Algorithm::Slices),
        plain().algorithm(Algorithm::AG2).top(2),
        plain().algorithm(Algorithm::G2).require(cafe()),
        Watch::new(Window::circle(1.0).unwrap()).all(),
        Watch::new(Window::circle(1.0).unwrap()).algorithm(Algorithm::Rescan),
    ] {
        assert_eq!(watch.check().map_err(|error| error.kind()), Err(ErrorKind::Usage), "{watch:?}");
    }
}

/// Feeds `points` in batches of 500, and returns the weights after each.
fn feed(monitor: &mut Monitor, points: &[Point]) -> maxrs::Result<Vec<String>> {
    let batch = |batch: &[Point]| {
        batch.iter().try_for_each(|point| monitor.insert(point))?;
        Ok(monitor.results()?[0].weight.to_string())
    };
    points.chunks(500).map(batch).collect()
}

#[test]
fn cold_slabs_stay_on_disk() {
    let mut points = uniform(60_000, 1000.0, 1);
    for hot in points.iter_mut().step_by(100) {
        (hot.x, hot.y) = (hot.x / 500.0, hot.y / 500.0);
    }
    let watch = square(1.0).last(30_000);
    let (mut roomy, memory) = (start(watch.clone()), 1 << 20);
    let mut tight = watch.start(&Resources::new().memory(memory).block_size(4096)).unwrap();
    assert_eq!(feed(&mut tight, &points).unwrap(), feed(&mut roomy, &points).unwrap());
    assert_eq!(roomy.stats().blocks_written, 0);

    let (live_blocks, answers) = (30_000 * 40 / 4096, 120);
    let transfers = tight.stats().blocks_read + tight.stats().blocks_written;
    assert!((live_blocks..answers * live_blocks / 4).contains(&transfers), "{transfers}");
}

#[test]
fn a_repeated_position_is_swept_as_one_point() {
    let mut monitor = start(square(1.0).last(500));
    let sums: Vec<_> = (0..600).map(|_| after(&mut monitor, 1.0)).collect();
    assert_eq!(sums[499..], ["500"; 101]);
    let counts = monitor.counts();
    assert!(counts.points_swept <= counts.sweeps && counts.sweeps <= 600, "{counts:?}");
}

#[test]
fn the_named_algorithms_say_when_they_do_not_fit() {
    for algorithm in [Algorithm::AG2, Algorithm::G2, Algorithm::Slices, Algorithm::Rescan] {
        let mut watch = square(1.0).algorithm(algorithm);
        if algorithm == Algorithm::Slices {
            watch = watch.require("a=0".parse().unwrap());
        }
        let mut monitor = watch.start(&Resources::new().memory(1 << 17)).unwrap();
        let error = feed(&mut monitor, &uniform(20_000, 100.0, 2)).unwrap_err();
        assert!(error.kind() == ErrorKind::Memory && error.hint().unwrap().contains("auto"));
    }
}

#[test]
fn no_answer_follows_a_failed_transfer() {
    let is_broken = Arc::new(AtomicBool::new(true));
    let flag = is_broken.clone();
    let hook =
        move || if flag.load(Relaxed) { Err(std::io::Error::other("unplugged")) } else { Ok(()) };
    let mut monitor =
        square(1.0).start(&Resources::new().memory(1 << 16).on_transfer(hook)).unwrap();
    assert_eq!(feed(&mut monitor, &uniform(9000, 100.0, 3)).unwrap_err().kind(), ErrorKind::Io);
    is_broken.store(false, Relaxed);
    assert!(monitor.results().unwrap_err().to_string().contains("unplugged"));
}
