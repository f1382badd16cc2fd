//! Windows over thousands of points, which the search bounds with rasters.
//!
//! A limit that no weight reaches sends the same query to the general solver. That one uses no
//! rasters, and `questions` holds it to brute force.

use maxrs::{Earth, Find, Length, Point, Resources, Window};
use rand::Rng;

use crate::common::{find, seeded};
use crate::random::{pick, seeds};

#[test]
fn rasters_never_rule_out_the_best_window() {
    for seed in seeds(40) {
        let random = &mut seeded(seed);
        // The data's corner and sides, and a length of about its height.
        let (corner, sides, length) = pick(
            random,
            &[
                ([-3.0, 7.0], [50.0, 50.0], 50.0),
                ([-74.0, 40.0], [0.2, 0.2], 22e3),
                ([170.0, 55.0], [30.0, 15.0], 1600e3),
                ([-180.0, -90.0], [360.0, 20.0], 3000e3),
                ([-180.0, -90.0], [360.0, 180.0], 20_000e3),
            ],
        );
        let (is_circle, on_globe, share) =
            (random.random_ratio(2, 3), corner[0] != -3.0, random.random_range(0.08..0.4));
        let size = |share: f64| {
            if on_globe { Length::meters(length * share) } else { Length::from(length * share) }
        };
        let mut window = if is_circle {
            Window::circle(size(share))
        } else {
            Window::rect(size(2.0 * share), size(share))
        }
        .unwrap();
        if on_globe && sides[1] < 1.0 && random.random() {
            window = window.earth(Earth::Wgs84);
        }
        // Even data, streets, or a lattice.
        let (lines, weights) = (
            pick(random, &[[0.0, 0.0], [0.0, 0.0], [12.0, 0.0], [0.0, 12.0], [61.0, 47.0]]),
            pick(random, &[&[1.0][..], &[0.0, 1.0, 7.5, 3e11]]),
        );
        let point = |_| {
            let [x, y] = [0, 1].map(|axis| {
                let at: f64 = random.random();
                corner[axis]
                    + sides[axis]
                        * if lines[axis] > 0.0 {
                            (at * lines[axis]).floor() / lines[axis]
                        } else {
                            at
                        }
            });
            Point::new(x, y).with_weight(pick(random, weights))
        };
        let points: Vec<_> = (0..6000).map(point).collect();
        let resources = Resources::new()
            .block_size(1024)
            .memory(pick(random, &[256 << 10, 2 << 20, 1 << 30]))
            .threads(pick(random, &[1, 3]));
        let [fast, general] =
            [(Find::new(window), resources), (Find::new(window).limit("1e15"), Resources::new())]
                .map(|(query, resources)| find(&query, &points, &resources).remove(0));
        assert_eq!(fast.weight, general.weight, "seed {seed}: {window}");
    }
}
