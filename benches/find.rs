//! `auto` against its own rivals, on points in memory: where pruning cannot help, and for each kind
//! of query beside the plain rectangle, the hardest too. An argument picks the rows whose name has it.

use std::time::Instant;

use maxrs::{Algorithm, Columns, Decimal, Find, Length, Resources, Window};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const POINTS: usize = 1_000_000;

struct Data([Vec<f64>; 2]);

impl Data {
    fn new(point: impl FnMut(f64, &mut StdRng) -> (f64, f64)) -> Self {
        Self::of(POINTS, point)
    }

    fn of(count: usize, mut point: impl FnMut(f64, &mut StdRng) -> (f64, f64)) -> Self {
        let mut random = StdRng::seed_from_u64(1);
        let (x, y) = (0..count).map(|index| point(index as f64, &mut random)).unzip();
        Self([x, y])
    }

    fn time(&self, query: &Find) -> (f64, Decimal) {
        let (seconds, weight, _) = self.time_within(query, &Resources::new());
        (seconds, weight)
    }

    /// The best time of three, or one time if it is long; the best weight; and the blocks transferred.
    fn time_within(&self, query: &Find, resources: &Resources) -> (f64, Decimal, u64) {
        let once = || {
            let start = Instant::now();
            let mut answer = query.run(Columns::new(&self.0[0], &self.0[1]), resources).unwrap();
            let weight = answer.by_ref().map(|result| result.unwrap().weight).max().unwrap();
            (
                start.elapsed().as_secs_f64(),
                weight,
                answer.stats().blocks_read + answer.stats().blocks_written,
            )
        };
        let first = once();
        let more = (0..if first.0 < 2.0 { 2 } else { 0 }).map(|_| once());
        more.fold(first, |best, next| if next.0 < best.0 { next } else { best })
    }
}

fn square(side: impl Into<Length> + Copy) -> Find {
    Find::new(Window::rect(side, side).unwrap())
}

fn circle(radius: impl Into<Length>) -> Find {
    Find::new(Window::circle(radius).unwrap())
}

fn up_to(extent: f64, random: &mut StdRng) -> f64 {
    (random.random_range(0.0..extent) * 1e3).round() / 1e3
}

fn unprunable(is_wanted: &impl Fn(&str) -> bool) {
    let lattice = Data::new(|index, _| (index % 1000.0, (index / 1000.0).floor()));
    let column = Data::new(|index, _| (7.0, index));
    let row = Data::new(|index, _| (index, 7.0));
    let diagonal = Data::new(|index, _| (index, index));
    let spot = Data::new(|index, random| match index % 10.0 {
        0.0 => (up_to(1e3, random), up_to(1e3, random)),
        _ => (500.0, 500.0),
    });
    println!(
        "{:24} {:>8} {:>13} {:>13} {:>6}",
        "data, side", "auto s", "exact-maxrs s", "plane-sweep s", "ratio"
    );
    let sets = [
        ("lattice", lattice),
        ("column", column),
        ("row", row),
        ("diagonal", diagonal),
        ("one position", spot),
    ];
    for (name, data) in sets {
        for side in [1.5, 30.5, 300.5] {
            let name = format!("{name}, {side}");
            if is_wanted(&name) {
                let [auto, exact, sweep] =
                    [Algorithm::Auto, Algorithm::ExactMaxRs, Algorithm::PlaneSweep]
                        .map(|algorithm| data.time(&square(side).algorithm(algorithm)));
                assert!(auto.1 == exact.1 && auto.1 == sweep.1);
                let ratio = auto.0 / exact.0.min(sweep.0);
                println!("{name:24} {:8.3} {:13.3} {:13.3} {ratio:6.2}", auto.0, exact.0, sweep.0);
            }
        }
    }
}

fn kinds(is_wanted: &impl Fn(&str) -> bool) {
    let plane = Data::new(|_, random| (up_to(1e5, random), up_to(1e5, random)));
    let degrees =
        Data(plane.0.clone().map(|values| values.iter().map(|value| 40.0 + value / 1e5).collect()));
    println!("\n{:24} {:>8} {:>13} {:>6}", "query, side", "query s", "rectangle s", "ratio");
    for side in [400.0, 4000.0, 30_000.0] {
        for (name, data, query) in [
            ("circle", &plane, circle(side / 2.0)),
            ("top 100", &plane, square(side).top(100)),
            ("all", &plane, square(side).all()),
            ("sphere circle", &degrees, circle(Length::meters(side / 2.0))),
            ("sphere rectangle", &degrees, square(Length::meters(side))),
        ] {
            let name = format!("{name}, {side}");
            if is_wanted(&name) {
                let (seconds, rectangle) = (data.time(&query).0, plane.time(&square(side)).0);
                println!("{name:24} {seconds:8.3} {rectangle:13.3} {:6.2}", seconds / rectangle);
            }
        }
    }
}

fn hardest(is_wanted: &impl Fn(&str) -> bool) {
    let globe = [100_000, POINTS].map(|count| {
        Data::of(count, |_, random| {
            (up_to(360.0, random) - 180.0, random.random_range(-1.0..1.0f64).asin().to_degrees())
        })
    });
    let lattice = [316, 1000].map(|side| {
        Data::of(side * side, |index, _| {
            (40.0 + index % side as f64 / 1e3, 40.0 + (index / side as f64).floor() / 1e3)
        })
    });
    let km = |length: f64| Length::meters(1e3 * length);
    let (ample, little) = (Resources::new(), Resources::new().memory(1 << 20));
    println!(
        "\n{:44} {:>9} {:>9} {:>6} {:>8} {:>8}",
        "hardest", "100,000 s", "million s", "growth", "blocks", "blocks"
    );
    for (name, data, query, resources) in [
        ("globe, rectangle 100 km", &globe, square(km(100.0)), &ample),
        ("globe, rectangle 9000 km", &globe, square(km(9000.0)), &ample),
        ("globe, rectangle 9000 km, 1 MiB", &globe, square(km(9000.0)), &little),
        ("globe, circle 3000 km", &globe, circle(km(3000.0)), &ample),
        ("globe, circle 9000 km", &globe, circle(km(9000.0)), &ample),
        ("regular grid, rectangle 10 km", &lattice, square(km(10.0)), &ample),
        ("regular grid, rectangle 10 km, 1 MiB", &lattice, square(km(10.0)), &little),
        ("regular grid, flat rectangle 0.1, 1 MiB", &lattice, square(0.1), &little),
        ("regular grid, circle 1 km", &lattice, circle(km(1.0)), &ample),
    ] {
        if is_wanted(&format!("hardest, {name}")) {
            let [(small, _, few), (large, _, many)] =
                data.each_ref().map(|data| data.time_within(&query, resources));
            println!("{name:44} {small:9.3} {large:9.3} {:6.0} {few:8} {many:8}", large / small);
        }
    }
}

fn main() {
    let wanted =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    unprunable(&|name| name.contains(&wanted));
    kinds(&|name| name.contains(&wanted));
    hardest(&|name| name.contains(&wanted));
}
