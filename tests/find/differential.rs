//! `auto` against the named algorithms, on data too large for brute force.

use maxrs::{Algorithm, Boundary, Find, Point, Resources, Window};
use rand::Rng;
use rand::rngs::StdRng;

use crate::common::{find, seeded};
use crate::random::{pick, seeds};

const COUNTS: &[usize] = &[3000, 12_000, 70_000];

fn random_points(random: &mut StdRng, counts: &[usize]) -> Vec<Point> {
    let (count, kind, steps) =
        (pick(random, counts), random.random_range(0..5), pick(random, &[1.0, 1e3]));
    let (hubs, weights) =
        (random.random_range(1..30), pick(random, &[&[1.0][..], &[0.0, 0.1, 0.2, 7.0]]));
    let point = |_| {
        let [a, b, c, d]: [f64; 4] = random.random();
        let hub = f64::from(random.random_range(0..hubs));
        let (x, y) = match kind {
            0 => (a, b),
            1 => ((a + c) / 2.0, (b + d) / 2.0),
            2 => {
                ((hub * 0.37).fract() + (a - 0.5).powi(5), (hub * 0.61).fract() + (b - 0.5).powi(5))
            }
            3 => (a, a + b * 0.001),
            _ if c < 0.001 => (a * 1e4, -b * 1e4),
            _ => (a, b),
        };
        let [x, y] = [x, y].map(|value| (value * 1000.0 * steps).round() / steps);
        Point::new(x, y).with_weight(pick(random, weights))
    };
    (0..count).map(point).collect()
}

fn random_resources(random: &mut StdRng) -> Resources {
    let (block_size, blocks) =
        (pick(random, &[1024, 4096]), pick(random, &[16, 70, 256, 600, 2000, 1 << 20]));
    Resources::new()
        .block_size(block_size)
        .memory(block_size * blocks)
        .threads(random.random_range(1..5))
}

#[test]
fn rectangles_agree_under_any_resources() {
    for seed in seeds(30) {
        let random = &mut seeded(seed);
        let (points, [width, height]) =
            (random_points(random, COUNTS), [0; 2].map(|_| pick(random, &[1.0, 6.0, 40.0, 300.0])));
        let query = Find::new(
            Window::rect(width, height)
                .unwrap()
                .boundary(pick(random, &[Boundary::Closed, Boundary::Open])),
        );
        let expected = find(
            &query.clone().top(2).algorithm(Algorithm::PlaneSweep),
            &points,
            &Resources::new(),
        );
        let mut run = |query: Find| find(&query, &points, &random_resources(random));
        assert_eq!(run(query.clone()), expected[..1], "seed {seed}");
        assert_eq!(run(query.clone().top(2)), expected, "seed {seed}");
        assert_eq!(
            run(query.clone().algorithm(Algorithm::ExactMaxRs)),
            expected[..1],
            "seed {seed}"
        );
        let all = run(query.clone().all());
        assert_eq!(
            (all[0].weight, all[0].region),
            (expected[0].weight, expected[0].region),
            "seed {seed}"
        );
        assert_eq!(run(query.all().algorithm(Algorithm::TwoPhase)), all, "seed {seed}");
    }
}

/// So many points in ample memory are kept in bands. In little memory they are not.
#[test]
fn points_in_bands_agree_in_any_order() {
    for seed in seeds(4) {
        let random = &mut seeded(seed);
        let mut points = random_points(random, &[300_000]);
        let ordered = pick(random, &[0, 200_000, 300_000]);
        let key = pick(random, &[|point: &Point| point.x, |point: &Point| -point.y]);
        points[..ordered].sort_by(|a, b| key(a).total_cmp(&key(b)));
        let [rect, circle] =
            [Window::rect(pick(random, &[1.0, 6.0, 90.0]), 7.0), Window::circle(2.5)];
        let [rect, circle] = [rect, circle].map(|window| Find::new(window.unwrap()));
        let ample = Resources::new().memory(1 << 30).threads(random.random_range(1..3));
        let little = Resources::new().memory(8 << 20);
        let swept = find(&rect.clone().top(2).algorithm(Algorithm::ExactMaxRs), &points, &little);
        assert_eq!(find(&rect, &points, &ample), swept[..1], "seed {seed}");
        assert_eq!(find(&rect.top(2), &points, &ample), swept, "seed {seed}");
        assert_eq!(find(&circle, &points, &ample), find(&circle, &points, &little), "seed {seed}");
    }
}

#[test]
fn even_data_on_disk_agrees_when_it_is_dealt_without_bounds() {
    for seed in seeds(3) {
        let points = crate::common::uniform(8000, 80.0, seed);
        let windows = [Window::rect(0.7, 0.5), Window::circle(0.4), Window::parse_rect("70km")];
        let [rect, circle, on_sphere] = windows.map(|window| Find::new(window.unwrap()));
        for query in [rect.clone(), rect.all(), circle, on_sphere] {
            let on_disk = Resources::new().memory(64 << 10).block_size(512);
            assert_eq!(find(&query, &points, &on_disk), find(&query, &points, &Resources::new()));
        }
    }
}

#[test]
fn the_widest_deal_to_disk_fits_in_huge_pages() {
    let points = crate::common::uniform(1_300_000, 1e6, 1);
    let query = Find::new(Window::rect(500.0, 500.0).unwrap());
    let expected = find(&query, &points, &Resources::new());
    for mebibytes in [11, 13] {
        let resources = Resources::new().memory(mebibytes << 20).block_size(16 << 10).threads(2);
        assert_eq!(find(&query, &points, &resources), expected);
    }
}

#[test]
fn circles_agree_under_any_resources_and_keep_within_the_approximation() {
    for seed in seeds(12) {
        let random = &mut seeded(seed);
        let (points, radius) =
            (random_points(random, COUNTS), pick(random, &[1.0, 6.0, 40.0, 300.0]));
        let query = Find::new(Window::circle(radius).unwrap());
        let exact = find(&query, &points, &Resources::new());
        assert_eq!(find(&query, &points, &random_resources(random)), exact, "seed {seed}");
        let rough = &find(&query.algorithm(Algorithm::ApproxMaxCrs), &points, &Resources::new())[0];
        assert!((rough.weight..=rough.upper_bound).contains(&exact[0].weight), "seed {seed}");
    }
}
