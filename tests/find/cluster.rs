//! A query on a cluster against the same query on one machine.

use maxrs::bindings::{Cluster, Pass, Task, find_on};
use maxrs::{
    Boundary, Find, Length, Placement, Point, Requirement, Resources, Result, Source, Window,
};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::common::{seeded, uniform};
use crate::random::{pick, seeds};

/// Runs the tasks in turn, and deals the rows out anew for every pass.
struct InProcess<'a> {
    query: &'a Find,
    resources: Resources,
    points: Vec<Point>,
    partition_rows: u64,
    random: StdRng,
    /// Makes the data change after the first pass.
    drifts: bool,
}

impl<'a> InProcess<'a> {
    fn new(query: &'a Find, points: &[Point], memory: usize, partition_rows: u64) -> Self {
        let resources = Resources::new().memory(memory).threads(1);
        let (points, random) = (points.to_vec(), seeded(partition_rows));
        Self { query, resources, points, partition_rows, random, drifts: false }
    }

    fn parts(&mut self) -> Vec<Vec<Point>> {
        self.points.shuffle(&mut self.random);
        let rows = self.points.len().div_ceil(self.random.random_range(1..5)).max(1);
        let parts = self.points.chunks(rows).map(<[Point]>::to_vec).collect();
        if self.drifts {
            self.points[0].x += 1.0;
        }
        parts
    }

    fn task<'b>(&'b self, order: &'b [u8]) -> Task<'b> {
        Task { query: self.query, order, resources: &self.resources, number: 0 }
    }

    fn run(&mut self) -> Result<(Vec<Placement>, Vec<Pass>)> {
        let (query, resources) = (self.query, self.resources.clone());
        let (answer, passes) = find_on(self, query, &resources)?;
        Ok((answer.collect::<Result<_>>()?, passes))
    }
}

impl Cluster for InProcess<'_> {
    fn summarize(&mut self, order: &[u8]) -> Result<Option<Vec<u8>>> {
        let (parts, task) = (self.parts(), self.task(order));
        task.merge(parts.into_iter().map(|part| task.summarize(Source::points(part))), true)
    }

    fn shuffle(&mut self, order: &[u8], partitions: usize) -> Result<Vec<Vec<u8>>> {
        let (parts, task) = (self.parts(), self.task(order));
        let mut shuffled = vec![Vec::new(); partitions];
        for part in parts {
            let (packets, mut start) = (task.route(Source::points(part))?, 0);
            for (&partition, &end) in packets.partitions.iter().zip(&packets.ends) {
                shuffled[partition as usize].push(Ok(packets.bytes[start..end as usize].to_vec()));
                start = end as usize;
            }
        }
        shuffled.into_iter().rev().map(|packets| task.solve(packets.into_iter())).collect()
    }

    fn parallelism(&self) -> usize {
        4
    }

    fn partition_rows(&self) -> Option<u64> {
        Some(self.partition_rows)
    }
}

/// Asserts that all that the two answers say is the same, and returns the cluster's passes.
fn compare(query: &Find, points: &[Point], memory: usize, partition_rows: u64) -> Vec<Pass> {
    let resources = Resources::new().memory(memory).threads(1);
    let mut cluster = InProcess::new(query, points, memory, partition_rows);
    let (spread, passes) = find_on(&mut cluster, query, &resources).unwrap();
    let single = query.run(Source::points(points.iter().cloned()), &resources.memory(1 << 26));
    let [spread, single] = [spread, single.unwrap()].map(|mut answer| {
        let results: Vec<Placement> = answer.by_ref().map(Result::unwrap).collect();
        let mut warnings = answer.warnings();
        warnings.retain(|warning| !warning.starts_with("no window meets"));
        warnings.sort();
        (results, warnings, answer.points(), answer.skipped_rows(), answer.total_weight())
    });
    let shown = &points[..points.len().min(40)];
    assert_eq!(spread, single, "{query:?}, {memory} bytes, {partition_rows} rows, {shown:?}");
    passes
}

/// Adds a goal and a boundary to `window`, and weights and classes to the positions.
fn compare_any(random: &mut StdRng, window: Window, positions: Vec<(f64, f64)>) -> Vec<Pass> {
    let is_rect = window.to_string().ends_with("rectangle");
    let window = window.boundary(pick(random, &[Boundary::Closed, Boundary::Open]));
    let mut query = match random.random_range(0..4) {
        0 => Find::new(window),
        1 if is_rect => Find::new(window).all(),
        _ => Find::new(window).top(pick(random, &[2, 3, 7, 30])),
    };
    if is_rect && random.random_bool(0.3) {
        let least = |class, minimum| Requirement::new(class, minimum).unwrap();
        query = query.require(least("a", pick(random, &[0.0, 1.0, 2.0]))).class_separator(";");
        query = query.require(least(pick(random, &["b", "b", "b", "z"]), 1.0));
    }
    let weights: &[f64] = pick(
        random,
        &[&[1.0][..], &[1.0], &[0.0, 1.0, 2.0, f64::NAN], &[0.1, 0.2, 0.3], &[1e17, 0.4, 7.6, 1e9]],
    );
    let points: Vec<Point> = positions
        .into_iter()
        .map(|(x, y)| {
            let class = pick(random, &["", "a", "b", "c", "a;b"]);
            Point::new(x, y).with_weight(pick(random, weights)).with_class(class)
        })
        .collect();
    compare(&query, &points, pick(random, &[16 << 10, 1 << 20]), pick(random, &[3, 10, 40, 1000]))
}

fn shuffled(passes: &[Pass]) -> u64 {
    passes.iter().flat_map(|pass| &pass.partition_rows).sum()
}

fn count(passes: &[Pass], name: &str) -> usize {
    passes.iter().filter(|pass| pass.name == name).count()
}

#[test]
fn equals_one_machine_in_the_plane() {
    let (mut split, mut solved_again, mut refined) = (0, 0, 0);
    for seed in seeds(200) {
        let random = &mut seeded(seed);
        let (extent, rows) = (pick(random, &[6, 20, 60]), pick(random, &[0, 1, 12, 80, 400]));
        let mut positions: Vec<_> = (0..rows)
            .map(|_| {
                let extent = pick(random, &[extent, extent, 3]);
                let mut coordinate = || f64::from(random.random_range(-extent..=extent));
                (coordinate(), coordinate())
            })
            .collect();
        positions.extend(random.random_bool(0.2).then_some((-3e8, 1e7)));
        let sizes = [1.0, 2.0, 2.5, 5.0];
        let window = match random.random_bool(0.6) {
            true => Window::rect(pick(random, &sizes), pick(random, &sizes)),
            false => Window::circle(pick(random, &sizes)),
        };
        let passes = compare_any(random, window.unwrap(), positions);
        split += usize::from(passes.iter().any(|pass| pass.partition_rows.len() > 2));
        solved_again += usize::from(count(&passes, "solve") > 1);
        refined += count(&passes, "refine");
    }
    assert!(split > 10 && solved_again > 2 && refined > 2, "{split} {solved_again} {refined}");
}

#[test]
fn equals_one_machine_across_the_antimeridian_and_at_the_poles() {
    for seed in seeds(100) {
        let random = &mut seeded(seed);
        let places = [(180.0, 0.0), (-180.0, 60.0), (0.0, 90.0), (77.0, -89.0), (0.0, 0.0)];
        let places = [pick(random, &places), pick(random, &places)];
        let (step, wraps_at) = (pick(random, &[0.5, 0.001, 7.0]), pick(random, &[180.0, 360.0]));
        let positions = (0..pick(random, &[5, 40, 200]))
            .map(|_| {
                let (x, y): (f64, f64) = pick(random, &places);
                let y = (y + step * f64::from(random.random_range(-9..=9))).clamp(-90.0, 90.0);
                let across = if y.abs() > 80.0 { 20.0 } else { step };
                let x = x + across * f64::from(random.random_range(-9..=9));
                ((x - wraps_at).rem_euclid(360.0) + wraps_at - 360.0, y)
            })
            .collect();
        let mut size = || Length::meters(step * 111_000.0 * pick(random, &[1.2, 2.5, 4.0]));
        let (width, height) = (size(), size());
        let window =
            if seed % 2 == 0 { Window::rect(width, height) } else { Window::circle(width) };
        compare_any(random, window.unwrap(), positions);
    }
}

#[test]
fn shuffles_little_of_clustered_data() {
    let mut points = uniform(30_000, 1000.0, 1);
    points
        .extend(uniform(600, 8.0, 2).into_iter().map(|it| Point::new(it.x + 508.0, it.y + 252.0)));
    points.push(Point::new(-1e9, 1e9));
    for window in [Window::rect(10.0, 10.0), Window::circle(5.0)] {
        let passes = compare(&Find::new(window.unwrap()), &points, 1 << 20, 1000);
        assert!(shuffled(&passes) < 3000, "{passes:?}");
    }
}

#[test]
fn balances_partitions_whatever_the_skew() {
    // Nine tenths of the rows lie in a hundredth of the area, and weigh too little to stand out.
    let mut points = uniform(4000, 1000.0, 3);
    points.extend(uniform(36_000, 100.0, 4).into_iter().map(|point| point.with_weight(0.1)));
    let passes = compare(&Find::new(Window::rect(1.0, 1.0).unwrap()), &points, 1 << 20, 2000);
    let rows = &passes.iter().find(|pass| pass.name == "solve").unwrap().partition_rows;
    assert!(rows.len() >= 18 && rows.iter().all(|&rows| rows < 3000), "{rows:?}");
}

#[test]
fn refuses_data_that_changes_between_passes() {
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let mut cluster = InProcess::new(&query, &uniform(100, 10.0, 5), 1 << 20, 10);
    cluster.drifts = true;
    assert!(cluster.run().unwrap_err().to_string().starts_with("the data changed"));
}

#[test]
fn reports_a_bad_row_as_one_machine_does() {
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let points = [Point::new(0.0, 0.0).with_weight(-1.0)];
    let error = InProcess::new(&query, &points, 1 << 20, 10).run().unwrap_err();
    assert_eq!(error.to_string(), "point at index 0: the weight -1 is negative");
}
