//! Memory, transfers and failing disks.
//!
//! The allocator's and the system's counters belong to the whole process, so these tests take
//! turns.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard};

use common::{find, uniform};
use maxrs::generate::{Distribution, Generator};
use maxrs::{
    Algorithm, ErrorKind, Find, Length, Placement, Point, Resources, Source, Stats, Window,
};

struct Counting;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

fn allocated(bytes: usize) {
    PEAK.fetch_max(IN_USE.fetch_add(bytes, Relaxed) + bytes, Relaxed);
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        allocated(layout.size());
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        allocated(size);
        // SAFETY: as above.
        unsafe { System.realloc(pointer, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Lists of waiting tiles or slabs, the buffers that points are unpacked into, and results.
const BOOKKEEPING: usize = 48 << 10;

fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Every query and algorithm that works on data larger than memory, for a window of `side`.
fn external_queries(side: f64) -> Vec<Find> {
    let meters = Length::meters(side * 111_000.0);
    let [rect, circle, on_sphere, cap] = [
        Window::rect(side, side),
        Window::circle(side / 2.0),
        Window::rect(meters, meters),
        Window::circle(meters),
    ]
    .map(|window| Find::new(window.unwrap()));
    vec![
        rect.clone(),
        rect.clone().top(3),
        rect.clone().all(),
        rect.clone().require("a=2".parse().unwrap()),
        rect.clone().algorithm(Algorithm::ExactMaxRs),
        rect.clone().all().algorithm(Algorithm::TwoPhase),
        rect.all().algorithm(Algorithm::SimpleAll),
        circle.clone().top(2),
        circle.algorithm(Algorithm::ApproxMaxCrs),
        on_sphere,
        cap,
    ]
}

fn with_classes(points: Vec<Point>) -> Vec<Point> {
    points
        .into_iter()
        .zip(["a", "", ""].iter().cycle())
        .map(|(point, class)| point.with_class(*class))
        .collect()
}

fn stats(query: &Find, points: &[Point], resources: &Resources) -> Stats {
    let mut answer = query.run(Source::points(points.iter().cloned()), resources).unwrap();
    assert!(answer.by_ref().map(Result::unwrap).count() > 0);
    answer.stats()
}

fn transfers(stats: &Stats) -> u64 {
    stats.blocks_read + stats.blocks_written
}

#[test]
fn every_algorithm_keeps_to_its_budget() {
    let _turn = take_turn();
    let scattered = with_classes(uniform(60_000, 80.0, 1));
    let lattice = with_classes(
        (0..40_000)
            .map(|i| Point::new(f64::from(i % 200) / 4.0, f64::from(i / 200) / 4.0))
            .collect(),
    );
    let mut cases = vec![(
        &scattered,
        6 << 20,
        vec![external_queries(1.0).remove(0).algorithm(Algorithm::PlaneSweep)],
    )];
    for memory in [64 << 10, 1 << 20] {
        cases.push((&scattered, memory, external_queries(0.5)));
        cases.push((&scattered, memory, external_queries(20.0)[..6].to_vec()));
        cases.push((&lattice, memory, external_queries(0.6)[..6].to_vec()));
    }
    for (points, memory, queries) in cases {
        for query in queries {
            let before = IN_USE.load(Relaxed);
            PEAK.store(before, Relaxed);
            stats(&query, points, &Resources::new().memory(memory).block_size(4096).threads(2));
            let peak = PEAK.load(Relaxed) - before;
            assert!(peak <= memory + BOOKKEEPING, "{peak} bytes of {memory} for {query:?}");
        }
    }
}

#[test]
fn data_that_fits_touches_no_working_file() {
    let _turn = take_turn();
    let points = uniform(50_000, 1000.0, 2);
    for side in [1.0, 30.0, 400.0] {
        for window in [Window::rect(side, side), Window::circle(side)] {
            let resources = Resources::new().memory(points.len() * size_of::<[f64; 3]>());
            assert_eq!(transfers(&stats(&Find::new(window.unwrap()), &points, &resources)), 0);
        }
    }
}

/// The limits are 20,000 and 50,000 blocks, less the 5,400 that these points take as text.
#[test]
fn a_million_points_take_few_transfers() {
    let _turn = take_turn();
    let (points, query) =
        (uniform(1_000_000, 1e6, 3), Find::new(Window::rect(1000.0, 1000.0).unwrap()));
    let count = |query: Find| {
        transfers(&stats(&query, &points, &Resources::new().memory(1 << 20).block_size(4096)))
    };
    let (auto, exact) =
        (count(query.clone()), count(query.clone().algorithm(Algorithm::ExactMaxRs)));
    let two_phase = count(query.all().algorithm(Algorithm::TwoPhase));
    assert!(
        auto <= 14_600 && exact <= 44_600 && two_phase <= 2 * exact,
        "{auto}, {exact}, {two_phase}"
    );
}

/// At this limit the grid has just over a power of two of stripes. Tiles merged from them in pairs
/// can be as large as their parent, which doubles the transfers.
#[test]
fn a_large_window_splits_its_cell_evenly() {
    let _turn = take_turn();
    let generator = Generator::new(Distribution::Uniform).extent(1e6).seed(1).weights(1, 9);
    let points: Vec<_> = generator.points(400_000).unwrap().collect();
    let resources = Resources::new().memory(800 << 10).block_size(4096).threads(1);
    let stats = stats(&Find::new(Window::rect(2e5, 2e5).unwrap()), &points, &resources);
    assert!(transfers(&stats) < 40_000, "{stats:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn the_counts_are_the_bytes_that_the_system_saw() {
    let _turn = take_turn();
    let blocks_seen = || {
        let text = std::fs::read_to_string("/proc/self/io").unwrap();
        let field = |name| {
            text.lines().find_map(|line| line.strip_prefix(name)?.parse::<u64>().ok()).unwrap()
        };
        [field("rchar: "), field("wchar: ")]
    };
    let points = with_classes(uniform(30_000, 80.0, 4));
    for query in external_queries(0.5) {
        let before = blocks_seen();
        let stats =
            stats(&query, &points, &Resources::new().memory(128 << 10).block_size(4096).threads(2));
        let after = blocks_seen();
        // Reading the counters, and the test harness's own lines, come to less than a block.
        let seen = [0, 1].map(|side| (after[side] - before[side]) / 4096);
        assert!(
            seen[1] > 0 && seen == [stats.blocks_read, stats.blocks_written],
            "{seen:?}, {stats:?}"
        );
        let in_phases: u64 =
            stats.phases.iter().map(|phase| phase.blocks_read + phase.blocks_written).sum();
        assert_eq!(in_phases, transfers(&stats));
    }
}

fn fail_each_transfer(query: Find, points: &[Point], resources: &Resources) {
    let total = transfers(&stats(&query, points, resources));
    assert!(total > 20, "{query:?}");
    for failing in 0..total as usize {
        let count = AtomicUsize::new(0);
        let resources =
            resources.clone().on_transfer(move || match count.fetch_add(1, Relaxed) == failing {
                true => Err(io::ErrorKind::StorageFull.into()),
                false => Ok(()),
            });
        let answer = query.run(Source::points(points.iter().cloned()), &resources);
        let error = answer.and_then(Iterator::collect::<Result<Vec<Placement>, _>>).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Io && error.to_string().contains("no storage space"),
            "{error}"
        );
        assert!(error.hint().unwrap().contains("--temp-dir"));
    }
}

#[test]
fn a_failure_at_any_transfer_is_a_clean_error() {
    let _turn = take_turn();
    let points = with_classes(uniform(330, 20.0, 5));
    let resources = Resources::new().memory(4096).block_size(256);
    std::thread::scope(|scope| {
        for query in external_queries(1.5) {
            scope.spawn(|| fail_each_transfer(query, &points, &resources));
        }
    });
}

#[test]
fn a_failure_while_points_are_filed_is_a_clean_error() {
    let _turn = take_turn();
    let (points, query) = (uniform(10_000, 100.0, 7), external_queries(0.5).remove(0));
    let resources = Resources::new().memory(56 << 10).block_size(512).threads(1);
    let phases = stats(&query, &points, &resources).phases;
    assert!(phases[1].blocks_written < phases[0].blocks_written * 3 / 4, "not filed: {phases:?}");
    fail_each_transfer(query, &points, &resources);
}

#[test]
fn a_run_can_be_cancelled_after_reading() {
    let _turn = take_turn();
    let points = with_classes(uniform(5000, 20.0, 6));
    for query in external_queries(1.0) {
        assert!(!find(&query, &points, &Resources::new()).is_empty());
        let flag = Arc::new(AtomicBool::new(false));
        let resources = Resources::new().cancel_flag(Arc::clone(&flag));
        let resources =
            resources.on_progress(move |progress| flag.store(progress.phase != "read", Relaxed));
        let error = query.run(Source::points(points.iter().cloned()), &resources).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    }
}
