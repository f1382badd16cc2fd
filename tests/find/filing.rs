//! Even points that outgrow memory are filed by tile while they are read.

use maxrs::{Boundary, Find, Point, Resources, Source, Window};
use rand::Rng;
use rand::rngs::StdRng;

use crate::common::{find, seeded, uniform};
use crate::random::{pick, seeds};

/// Whole positions, so that many lie on the edges of tiles. Those that come last may differ from
/// all that the tiles were planned for.
fn points_that_begin_evenly(random: &mut StdRng) -> Vec<Point> {
    let (count, side) = (pick(random, &[12_000, 40_000]), pick(random, &[300, 500]));
    let (change, changes_at) = (random.random_range(0..6), pick(random, &[0.5, 0.99]));
    let weights = pick(random, &[&[1.0][..], &[0.0, 0.1, 0.2, 7.0]]);
    let point = |index: i32| {
        let [x, y] = [0; 2].map(|_| f64::from(random.random_range(0..side)));
        let (weight, class) = (pick(random, weights), pick(random, &["a", ""]));
        let (x, y, weight, class) = match change {
            _ if f64::from(index) < changes_at * f64::from(count) => (x, y, weight, class),
            1 => (x + 30.0, y - 20.0, weight, class),
            2 => (x * 1e3, -y, weight, class),
            3 => (x, y, f64::from(index) / 1024.0, class),
            4 => (x, y, weight, "b"),
            _ => (x, y, weight, class),
        };
        Point::new(x, y).with_weight(weight).with_class(class)
    };
    (0..count).map(point).collect()
}

#[test]
fn filed_points_give_the_answers_of_points_in_memory() {
    for seed in seeds(24) {
        let random = &mut seeded(seed);
        let points = points_that_begin_evenly(random);
        let boundary = pick(random, &[Boundary::Closed, Boundary::Open]);
        let windows = [Window::rect(pick(random, &[1.0, 2.0, 3.0]), 2.0), Window::circle(1.0)];
        let [rect, circle] = windows.map(|window| Find::new(window.unwrap().boundary(boundary)));
        let required = rect.clone().require(pick(random, &["a=0.2", "b=0.1"]).parse().unwrap());
        let (block_size, threads) = (pick(random, &[256, 1024]), random.random_range(1..4));
        let tight = Resources::new().memory(128 << 10).block_size(block_size).threads(threads);
        for query in [rect.clone(), rect.all(), required, circle] {
            let expected = find(&query, &points, &Resources::new());
            assert_eq!(find(&query, &points, &tight), expected, "seed {seed}, {query:?}");
        }
    }
}

#[test]
fn the_search_takes_filed_points_without_writing_them_again() {
    let points = uniform(200_000, 1e4, 1);
    let resources = Resources::new().memory(256 << 10).block_size(1024).threads(1);
    for window in [Window::rect(10.0, 10.0), Window::circle(5.0)] {
        let query = Find::new(window.unwrap());
        let stats = query.run(Source::points(points.iter().cloned()), &resources).unwrap().stats();
        let [read, search] = [0, 1].map(|phase| stats.phases[phase].blocks_written);
        assert!(3 * search < read, "{stats:?}");
    }
}
