//! Circles, and rectangles on the globe: against brute force, and against `find` at sizes where
//! buckets divide and move to disk.

use maxrs::stream::{Algorithm, Watch};
use maxrs::{Boundary, Earth, Find, Length, Placement, Point, Requirement, Resources, Window};
use rand::Rng;
use rand::rngs::StdRng;
use tempfile::tempdir;

use crate::brute_force::{Dot, Question};
use crate::checkpoints::files_in;
use crate::common::{find, seeded};
use crate::random::{any_resources, pick, seeds};
use crate::scenario::{Scenario, point};

const METERS_PER_DEGREE: f64 = 6_371_008.8 * std::f64::consts::PI / 180.0;

type Position = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Circle,
    Cap,
    GlobeRect,
}

/// A window, and where the dots of a scenario lie.
#[derive(Clone, Copy, Debug)]
struct World {
    kind: Kind,
    /// The radius, or half the sides. On the globe it is in degrees of a great circle.
    half: [f64; 2],
    is_closed: bool,
    origin: Position,
    /// The degrees between dots.
    step: f64,
}

fn unit_vector([x, y]: Position) -> [f64; 3] {
    let (x, y) = (x.to_radians(), y.to_radians());
    [y.cos() * x.cos(), y.cos() * x.sin(), y.sin()]
}

fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|it| it * it).sum::<f64>().sqrt()
}

fn half_chord(a: Position, b: Position) -> f64 {
    let (a, b) = (unit_vector(a), unit_vector(b));
    length([0, 1, 2].map(|axis| a[axis] - b[axis])) / 2.0
}

impl World {
    fn new(random: &mut StdRng, kind: Kind) -> Self {
        let step = if kind == Kind::Circle { 1.0 } else { pick(random, &[0.001, 0.01, 0.5, 5.0]) };
        let half = [(); 2].map(|()| step * pick(random, &[0.5, 1.0, 1.5, 2.5, 5.0, 13.0]));
        let origins =
            [[6.5, 53.0], [180.0, 0.0], [-180.0, -60.0], [0.0, 90.0], [77.0, -89.7], [0.0, 0.0]];
        Self { kind, half, is_closed: random.random(), origin: pick(random, &origins), step }
    }

    fn window(&self) -> Window {
        let meters = |degrees: f64| Length::meters(degrees * METERS_PER_DEGREE);
        let window = match self.kind {
            Kind::Circle => Window::circle(self.half[0]),
            Kind::Cap => Window::circle(meters(self.half[0])),
            Kind::GlobeRect => Window::rect(meters(2.0 * self.half[0]), meters(2.0 * self.half[1])),
        };
        window.unwrap().boundary(if self.is_closed { Boundary::Closed } else { Boundary::Open })
    }

    fn position(&self, dot: &Dot) -> Position {
        let [x, y] = [dot.x as f64, dot.y as f64];
        if self.kind == Kind::Circle {
            return [x, y];
        }
        let stretch = (1.0 / self.origin[1].to_radians().cos()).min(20.0 / self.step).round();
        let (x, y) = (self.origin[0] + x * self.step * stretch, self.origin[1] + y * self.step);
        // Past a pole, the latitude falls again.
        let y = 90.0 - ((y + 90.0).rem_euclid(360.0) - 180.0).abs();
        [(x + 180.0).rem_euclid(360.0) - 180.0, y].map(|degrees| (degrees * 1e6).round() / 1e6)
    }

    fn point(&self, dot: &Dot) -> Point {
        let (mut point, [x, y]) = (point(dot), self.position(dot));
        (point.x, point.y) = (x, y);
        point
    }

    /// Two scales of the window, between whose answers the right one lies. On the lattice of the
    /// plane they are the same, since nothing comes near an edge without touching it.
    fn scales(&self) -> [f64; 2] {
        match (self.kind, self.is_closed) {
            (Kind::Circle, true) => [1.0 + 1e-7; 2],
            (Kind::Circle, false) => [1.0 - 5e-9; 2],
            (_, true) => [1.0 + 5e-9, 1.0 + 1e-7],
            (_, false) => [1.0 - 1e-7, 1.0 - 5e-9],
        }
    }

    fn half_width_at(&self, y: f64, scale: f64) -> f64 {
        (scale * self.half[0] / y.to_radians().cos()).min(180.0)
    }

    fn covers(&self, center: Position, at: Position, scale: f64) -> bool {
        let ([across, up], radius) =
            ([0, 1].map(|axis| (at[axis] - center[axis]).abs()), scale * self.half[0]);
        match self.kind {
            Kind::Circle => across.hypot(up) <= radius,
            Kind::Cap => half_chord(center, at) <= (radius.to_radians() / 2.0).sin(),
            Kind::GlobeRect => {
                let across = across.rem_euclid(360.0);
                up <= scale * self.half[1]
                    && across.min(360.0 - across) <= self.half_width_at(center[1], scale)
            }
        }
    }

    /// The centres at which the edges around `a` and `b` cross.
    fn crossings(&self, a: Position, b: Position, scale: f64) -> Vec<Position> {
        let radius = scale * self.half[0];
        let sides = [-1.0, 1.0].into_iter();
        let centers: Vec<Position> = match self.kind {
            Kind::Circle => {
                let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
                let aside = (radius * radius / (dx * dx + dy * dy) - 0.25).sqrt();
                sides
                    .map(|side| {
                        [a[0] + dx / 2.0 - side * aside * dy, a[1] + dy / 2.0 + side * aside * dx]
                    })
                    .collect()
            }
            Kind::Cap => {
                let (u, v, apart) = (unit_vector(a), unit_vector(b), half_chord(a, b));
                let (middle, along) =
                    ([0, 1, 2].map(|i| (u[i] + v[i]) / 2.0), [0, 1, 2].map(|i| v[i] - u[i]));
                let normal = [(1, 2), (2, 0), (0, 1)]
                    .map(|(i, j)| middle[i] * along[j] - middle[j] * along[i]);
                let (sine, cosine) = radius.to_radians().sin_cos();
                let (aside, ahead) = (
                    (sine * sine - apart * apart).sqrt() / length(normal),
                    cosine / length(middle),
                );
                let center = |side: f64| {
                    let [x, y, z] = [0, 1, 2].map(|i| ahead * middle[i] + side * aside * normal[i]);
                    [y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()]
                };
                sides.map(center).collect()
            }
            Kind::GlobeRect => {
                let rows =
                    sides.map(|side| (a[1] + side * scale * self.half[1]).clamp(-90.0, 90.0));
                rows.map(|y| [b[0] + self.half_width_at(y, scale), y]).collect()
            }
        };
        centers.into_iter().filter(|center| center.iter().all(|it| it.is_finite())).collect()
    }

    /// The dots that each candidate covers, as bits.
    fn covered_sets(&self, dots: &[Dot], scale: f64) -> Vec<u128> {
        let positions: Vec<_> = dots.iter().map(|dot| self.position(dot)).collect();
        let mut centers = positions.clone();
        for &a in &positions {
            centers
                .extend(positions.iter().flat_map(|&b| self.crossings(a, b, scale * (1.0 - 2e-9))));
        }
        centers.sort_by(|a, b| a.partial_cmp(b).unwrap());
        centers.dedup();
        centers.iter().map(|&center| self.covered(center, &positions, scale)).collect()
    }

    fn covered(&self, center: Position, positions: &[Position], scale: f64) -> u128 {
        (0..)
            .zip(positions)
            .map(|(bit, &at)| u128::from(self.covers(center, at, scale)) << bit)
            .sum()
    }
}

/// The weight of a set of dots, or zero unless it meets the needs.
fn worth(set: u128, dots: &[Dot], needs: &Question) -> i64 {
    let members = (0..dots.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| &dots[bit]);
    if needs.is_met_by(members.clone()) { members.map(|dot| dot.weight).sum() } else { 0 }
}

#[derive(Clone, Copy, Debug)]
struct Case {
    world: World,
    k: usize,
    is_overlapping: bool,
    /// Epsilon, in tenths.
    tenths: i64,
}

impl Case {
    fn is_near(&self, result: Option<&Placement>, [least, most]: [i64; 2]) -> bool {
        let [weight, limit] =
            result.map_or([0; 2], |it| [it.weight, it.upper_bound].map(|it| it.to_f64() as i64));
        let is_close = |other: i64| 10 * weight >= (10 - self.tenths) * other;
        weight <= most && least <= limit && is_close(limit)
    }

    fn is_right(&self, dots: &[Dot], needs: &Question, results: &[Placement]) -> bool {
        let (world, scales) = (self.world, self.world.scales());
        let positions: Vec<_> = dots.iter().map(|dot| world.position(dot)).collect();
        let sets = scales.map(|scale| world.covered_sets(dots, scale));
        let at = |result: &Placement| {
            scales
                .map(|scale| world.covered(result.center.map(|it| it.to_f64()), &positions, scale))
        };
        if self.is_overlapping {
            let of_owner = |set: u128, owner: usize| {
                worth(set >> owner << owner, dots, needs) * (set >> owner & 1) as i64
            };
            let weights = sets.map(|sets| {
                let best = |owner| sets.iter().map(|&set| of_owner(set, owner)).max().unwrap_or(0);
                let mut weights: Vec<i64> =
                    (0..dots.len()).map(best).chain(vec![0; self.k]).collect();
                weights.sort_unstable_by(|a, b| b.cmp(a));
                weights
            });
            let is_owned = |it: &Placement| {
                (0..dots.len()).any(|owner| of_owner(at(it)[1], owner) as f64 >= it.weight.to_f64())
            };
            return (0..self.k)
                .all(|rank| self.is_near(results.get(rank), [weights[0][rank], weights[1][rank]]))
                && results.iter().all(is_owned);
        }
        let mut left = u128::MAX;
        for rank in 0..self.k {
            let best = sets.each_ref().map(|sets| {
                sets.iter().map(|set| worth(set & left, dots, needs)).max().unwrap_or(0)
            });
            if !self.is_near(results.get(rank), best) {
                return false;
            }
            let Some(result) = results.get(rank) else { break };
            let [sure, possible] = at(result).map(|set| worth(set & left, dots, needs));
            if !(sure..=possible).contains(&(result.weight.to_f64() as i64)) {
                return false;
            } else if sure != possible || needs.counted != 0 && at(result)[0] != at(result)[1] {
                break;
            }
            left &= !at(result)[1];
        }
        true
    }
}

fn any_scenario(random: &mut StdRng, size: usize, classes: usize) -> Scenario {
    let scenario = Scenario::new(random, size, classes);
    if classes > 0 && random.random() { scenario.counting(random) } else { scenario }
}

fn against_brute_force(count: u64, kind: Kind) {
    for seed in seeds(count) {
        let random = &mut seeded(seed);
        let (k, tenths) = (pick(random, &[1, 1, 2, 5]), pick(random, &[0, 0, 0, 2]));
        let case = Case {
            world: World::new(random, kind),
            k,
            is_overlapping: random.random_ratio(1, 5),
            tenths,
        };
        let (size, classes) = (pick(random, &[5, 14, 30]), pick(random, &[0, 0, 2]));
        let scenario = any_scenario(random, size, classes);
        let watch = scenario.watch_of(case.world.window()).top(k).epsilon(tenths as f64 / 10.0);
        let watch = if case.is_overlapping { watch.overlapping() } else { watch };
        let resources =
            if random.random() { Resources::new().memory(1 << 26) } else { any_resources(random) };
        let mut monitor = watch.start(&resources.threads(1)).unwrap();
        let (events, batch) = (scenario.events(random, size), pick(random, &[1, 1, 3, 17]));
        let on_line = random.random_ratio(1, 6);
        let placed = |dot: &Dot| Dot { y: if on_line { 0 } else { dot.y }, ..*dot };
        for (done, event) in (1..).zip(&events) {
            scenario.apply_as(event, &mut monitor, |dot| case.world.point(&placed(dot))).unwrap();
            if done % batch == 0 {
                let results = monitor.results().unwrap();
                let dots: Vec<_> =
                    scenario.live_after(&events[..done]).iter().map(placed).collect();
                assert!(
                    case.is_right(&dots, &scenario.question, results),
                    "seed {seed}, event {done}: {results:?}\n{case:?}\n{scenario:?}\n{dots:?}"
                );
            }
        }
    }
}

#[test]
fn circles_agree_with_brute_force() {
    against_brute_force(120, Kind::Circle);
}

#[test]
fn circles_on_the_globe_agree_with_brute_force() {
    against_brute_force(80, Kind::Cap);
}

#[test]
fn rectangles_on_the_globe_agree_with_brute_force() {
    against_brute_force(80, Kind::GlobeRect);
}

#[test]
fn every_shape_gives_the_weights_of_find_on_thousands_of_points() {
    let mut runs_on_disk = 0;
    for seed in seeds(24) {
        let random = &mut seeded(seed);
        let kind = pick(random, &[Kind::Circle, Kind::Cap, Kind::GlobeRect]);
        let (world, k) = (World::new(random, kind), pick(random, &[1, 3]));
        let earth =
            if kind != Kind::Circle && random.random() { Earth::Wgs84 } else { Earth::Sphere };
        let window = world.window().earth(earth);
        let (size, classes) = (pick(random, &[400, 3000]), pick(random, &[0, 0, 2]));
        let scenario = any_scenario(random, size, classes);
        // With these weights no two sets tie, so the whole top k is decided.
        let point = |dot: &Dot| {
            let extra = (dot.x * 7919 + dot.y * 104_729).pow(2) as u64 % 999_983;
            world.point(dot).with_weight(dot.weight as f64 * (1.0 + extra as f64 / 1e6))
        };
        let point = |dot: &Dot| point(&Dot { x: dot.x % 9000, y: dot.y % 9000, ..*dot });
        let memory = pick(random, &[size * 100, 1 << 28, 1 << 28]);
        let resources = Resources::new().memory(memory).block_size(512).threads(1);
        let mut monitor = scenario.watch_of(window).top(k).start(&resources).unwrap();
        // Ties may take different points without weight, which changes what later results can count.
        let compared = if scenario.question.counted == 0 { k } else { 1 };
        let query = Find::new(window).class_separator("|").top(compared);
        let query = scenario.requirements().fold(query, Find::require);

        let events = scenario.events(random, size);
        let batch =
            if memory < 1 << 28 { size / 2 } else { pick(random, &[size / 100, size / 10]) };
        for (done, event) in (1..).zip(&events) {
            scenario.apply_as(event, &mut monitor, point).unwrap();
            if done % batch == 0 {
                monitor.results().unwrap();
            }
            if done % (size / 2) == 0 {
                let points: Vec<_> =
                    scenario.live_after(&events[..done]).iter().map(point).collect();
                let weights = |results: &[Placement]| -> Vec<_> {
                    results.iter().take(compared).map(|it| it.weight.to_f64() as f32).collect()
                };
                let expected = weights(&find(&query, &points, &Resources::new().threads(1)));
                assert_eq!(
                    weights(monitor.results().unwrap()),
                    expected,
                    "seed {seed}, event {done}, {earth:?}, {world:?}, {scenario:?}"
                );
            }
        }
        runs_on_disk += u32::from(monitor.stats().blocks_read > 0);
    }
    assert!(runs_on_disk > 3);
}

/// At latitude 60 the second and the third fit in one square kilometre, and at the equator not.
fn far_apart() -> [Point; 3] {
    [(1.0, 0.0, 3.0), (0.0, 60.0, 2.0), (0.016, 60.0, 2.0)]
        .map(|(x, y, weight)| Point::new(x, y).with_weight(weight))
}

#[test]
fn what_stays_flat_warns_of_all_latitudes() {
    let window = Window::parse_rect("1km").unwrap();
    let flat = [
        Watch::new(window).all(),
        Watch::new(window).algorithm(Algorithm::AG2),
        Watch::new(window.reference_latitude(0.0)),
    ];
    for (watch, is_flat) in
        flat.map(|it| (it, true)).into_iter().chain([(Watch::new(window), false)])
    {
        let mut monitor = watch.start(&Resources::new()).unwrap();
        for point in far_apart() {
            monitor.insert(&point).unwrap();
            monitor.results().unwrap();
        }
        assert_eq!(monitor.results().unwrap()[0].weight.to_f64(), if is_flat { 3.0 } else { 4.0 });
        let warnings = monitor.take_warnings().concat();
        assert_eq!(warnings.contains("latitude 60.00 50.0% too narrow"), is_flat, "{warnings}");
    }
}

#[test]
fn a_state_goes_on_as_it_was_made() {
    let (watch, resources) = (Watch::new(Window::parse_rect("1km").unwrap()), Resources::new());
    // The first release made this of the first point.
    let fixture =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/stream/flat-1");
    let (flat, exact) = (crate::checkpoints::copy_of(&files_in(&fixture)), tempdir().unwrap());
    let mut monitor = watch.open(&exact, &resources).unwrap();
    monitor.insert(&far_apart()[0]).unwrap();
    monitor.checkpoint(b"").unwrap();
    drop(monitor);

    for (state, weight) in [(&flat, 3.0), (&exact, 4.0)] {
        let mut monitor = watch.open(state, &resources).unwrap();
        far_apart()[1..].iter().for_each(|point| monitor.insert(point).unwrap());
        monitor.checkpoint(b"").unwrap();
        drop(monitor);
        let mut monitor = watch.open(state, &resources).unwrap();
        assert_eq!(monitor.results().unwrap()[0].weight.to_f64(), weight);
        assert_eq!(monitor.take_warnings().len(), usize::from(weight == 3.0));
    }
    let mut monitor = watch.algorithm(Algorithm::Rescan).open(&exact, &resources).unwrap();
    assert_eq!(monitor.results().unwrap()[0].weight.to_f64(), 4.0);
    assert!(monitor.take_warnings().concat().contains("converted to degrees"));
}

/// A degree is 111,195 m on the sphere. On the ellipsoid it is 111,319.49 m along the equator, and
/// 110,574.39 m from there to the north.
#[test]
fn the_ellipsoid_has_its_own_distances_and_a_state_remembers_it() {
    let sizes = [(1.0, 0.0, 111_319.49), (0.0, 1.0, 110_574.39)];
    for ((x, y, meters), more) in sizes.into_iter().flat_map(|it| [(it, -0.02), (it, 0.02)]) {
        let [side, radius] = [1.0, 0.5].map(|share| Length::meters(share * (meters + more)));
        let short = Length::meters(1.0);
        let rect = if x > 0.0 { Window::rect(side, short) } else { Window::rect(short, side) };
        for window in [rect.unwrap(), Window::circle(radius).unwrap()] {
            let (state, resources) = (tempdir().unwrap(), Resources::new());
            let watch = Watch::new(window.earth(Earth::Wgs84));
            for point in [Point::new(179.5, 0.0), Point::new(179.5 + x, y)] {
                let mut monitor = watch.open(&state, &resources).unwrap();
                monitor.insert(&point).unwrap();
                monitor.checkpoint(b"").unwrap();
            }
            let best = watch.open(&state, &resources).unwrap().results().unwrap()[0].clone();
            assert_eq!(best.weight.to_f64(), if more > 0.0 { 2.0 } else { 1.0 }, "{window}");
            assert!(more < 0.0 || (best.center[1].to_f64() - y / 2.0).abs() < 1e-4, "{best:?}");

            let error = Watch::new(window).open(&state, &resources).unwrap_err();
            assert!(error.to_string().contains("it has --earth wgs84"), "{error}");
            assert!(watch.algorithm(Algorithm::Rescan).open(&state, &resources).is_err());
        }
    }
}

/// At latitude 60 on the ellipsoid, a hundredth of a degree is 558.00 m east and 1,114.12 m north.
#[test]
fn a_flat_rectangle_is_converted_on_the_ellipsoid() {
    for (width, height, weight) in
        [(558.1, 1114.2, 2.0), (557.9, 1114.2, 1.0), (558.1, 1114.0, 1.0)]
    {
        let window = Window::rect(Length::meters(width), Length::meters(height)).unwrap();
        let watch = Watch::new(window.earth(Earth::Wgs84).reference_latitude(60.0));
        let mut monitor = watch.start(&Resources::new()).unwrap();
        for (x, y) in [(5.0, 60.0), (5.01, 60.01)] {
            monitor.insert(&Point::new(x, y)).unwrap();
        }
        assert_eq!(monitor.results().unwrap()[0].weight.to_f64(), weight);
    }
}

/// One window holds more points than fit, and with a heavy point their total has 18 digits.
#[test]
fn required_counts_are_exact_on_disk_with_weights_of_any_size() {
    for seed in seeds(30) {
        let random = &mut seeded(seed);
        let window = pick(random, &[Window::rect(6.0, 6.0).unwrap(), Window::circle(3.5).unwrap()]);
        let (heavy, need) = (pick(random, &[0.0, 9e17]), random.random_range(1..30));
        let watch = Watch::new(window).require(Requirement::count("a", need).unwrap());
        let small = Resources::new().block_size(256).memory(1 << 13);
        let mut monitors = [small, Resources::new()].map(|it| watch.start(&it.threads(1)).unwrap());
        for number in 0..150 {
            let [x, y] = [(); 2].map(|()| random.random_range(0..12).into());
            let (weight, class) =
                pick(random, &[(0.0, "a"), (0.0, "a"), (0.0, "a"), (1.0, "a"), (1.0, "b")]);
            let point = Point::new(x, y)
                .with_weight(if number == 0 { heavy } else { weight })
                .with_class(class);
            monitors.iter_mut().for_each(|monitor| monitor.insert(&point).unwrap());
        }
        let [on_disk, in_memory] =
            monitors.each_mut().map(|it| it.results().unwrap().first().map(|best| best.weight));
        assert_eq!(on_disk, in_memory, "seed {seed}");
        assert!(monitors[0].stats().blocks_read > 0);
    }
}
