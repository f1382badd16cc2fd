use std::f64::consts::PI;

use maxrs::{Algorithm, Boundary, Find, Length, Placement, Point, Resources, Source, Window};
use rand::Rng;
use rand::rngs::StdRng;

use crate::common::{find, seeded};
use crate::random::{any_resources, pick, seeds};

/// On this sphere a metre is a degree.
const EARTH: f64 = 180.0 / PI;

fn distance([lon, lat]: [f64; 2], point: &Point) -> f64 {
    let half = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let h = half(point.y - lat)
        + lat.to_radians().cos() * point.y.to_radians().cos() * half(point.x - lon);
    (2.0 * h.sqrt().min(1.0).asin()).to_degrees()
}

fn weight_where(points: &[Point], is_covered: impl Fn(&Point) -> bool) -> f64 {
    points.iter().filter(|point| is_covered(point)).map(|point| point.weight).sum()
}

/// By spherical trigonometry: the centres at `radius` from two points, as bearings from the first.
fn best_circle(points: &[Point], radius: f64) -> f64 {
    let (r, mut best) = (radius.to_radians(), 0.0);
    for a in points {
        let (lon, lat) = (a.x.to_radians(), a.y.to_radians());
        best = weight_where(points, |point| distance([a.x, a.y], point) <= radius).max(best);
        for b in points {
            let (apart, east, b_lat) =
                (distance([a.x, a.y], b).to_radians(), (b.x - a.x).to_radians(), b.y.to_radians());
            let bearing = (east.sin() * b_lat.cos())
                .atan2(lat.cos() * b_lat.sin() - lat.sin() * b_lat.cos() * east.cos());
            let heading = bearing + ((apart / 2.0).tan() / r.tan()).acos();
            let (up, out) = (
                lat.sin() * r.cos() + lat.cos() * r.sin() * heading.cos(),
                lat.cos() * r.cos() - lat.sin() * r.sin() * heading.cos(),
            );
            let across = r.sin() * heading.sin();
            let center =
                [(lon + across.atan2(out)).to_degrees(), up.atan2(across.hypot(out)).to_degrees()];
            if !heading.is_nan() {
                best =
                    weight_where(points, |point| distance(center, point) <= radius * (1.0 + 1e-8))
                        .max(best);
            }
        }
    }
    best
}

fn rect_covers([lon, lat]: [f64; 2], [width, height]: [f64; 2], point: &Point) -> bool {
    let east = (point.x - lon + 180.0).rem_euclid(360.0) - 180.0;
    (point.y - lat).abs() <= height / 2.0 && east.abs() * lat.to_radians().cos() <= width / 2.0
}

/// Tries a point on each of the horizontal edges, and a point on the western edge.
fn best_rect(points: &[Point], size: [f64; 2]) -> f64 {
    let rows = points
        .iter()
        .flat_map(|point| [-0.5, 0.5].map(|side| (point.y + side * size[1]).clamp(-90.0, 90.0)));
    let centers = rows.flat_map(|lat| {
        points
            .iter()
            .map(move |point| [point.x + (size[0] / 2.0 / lat.to_radians().cos()).min(180.0), lat])
    });
    let generous = size.map(|side| side * (1.0 + 1e-8));
    centers
        .map(|center| weight_where(points, |point| rect_covers(center, generous, point)))
        .fold(0.0, f64::max)
}

/// Points and a size, around the antimeridian, a pole, the equator or the whole globe.
fn random_case(random: &mut StdRng) -> (Vec<Point>, f64) {
    let (west, east, south, north, size) = pick(
        random,
        &[
            (179.0, 181.0, 60.0, 61.0, 0.15),
            (-180.0, 180.0, 89.0, 90.0, 0.3),
            (0.0, 360.0, -90.0, -85.0, 2.0),
            (-0.002, 0.002, -0.002, 0.002, 0.0004),
            (-180.0, 180.0, -90.0, 90.0, 25.0),
            (-180.0, 180.0, -90.0, 90.0, 110.0),
        ],
    );
    let (count, steps) = (pick(random, &[1, 3, 20, 70, 130]), pick(random, &[7, 100_003]));
    let point = |_| {
        let mut between = |low: f64, high: f64| {
            low + (high - low) * f64::from(random.random_range(0..=steps)) / f64::from(steps)
        };
        Point::new(between(west, east), between(south, north))
            .with_weight(pick(random, &[1.0, 1.0, 3.0]))
    };
    ((0..count).map(point).collect(), size * random.random_range(0.7..1.3))
}

fn center(placement: &Placement) -> [f64; 2] {
    placement.center.map(|value| value.to_f64())
}

fn check_top(
    seed: u64,
    window: Window,
    mut points: Vec<Point>,
    best: impl Fn(&[Point]) -> f64,
    covers: impl Fn([f64; 2], &Point) -> bool,
) {
    let query = Find::new(window.earth_radius(EARTH));
    let (results, resources) =
        (find(&query.clone().top(2), &points, &Resources::new()), any_resources(&mut seeded(seed)));
    assert_eq!(find(&query.clone().top(2), &points, &resources), results, "seed {seed}");
    assert_eq!(find(&query, &points, &resources), results[..1], "seed {seed}");
    for result in &results {
        assert_eq!(result.weight.to_f64(), best(&points), "seed {seed}");
        assert_eq!(
            result.weight.to_f64(),
            weight_where(&points, |point| covers(center(result), point)),
            "seed {seed}"
        );
        points.retain(|point| !covers(center(result), point));
    }
    assert!(results.len() == 2 || best(&points) == 0.0, "seed {seed}: a result is missing");
}

#[test]
fn full_circles_on_even_data_are_the_best() {
    let places = [
        (179.0, 60.0, 2.0, 0.17),
        (-0.001, -0.001, 0.002, 0.00017),
        (20.0, -45.0, 80.0, 7.0),
        (0.0, -85.0, 170.0, 40.0),
    ];
    for (seed, (west, south, side, radius)) in seeds(4).zip(places.into_iter().cycle()) {
        let random = &mut seeded(seed);
        let point = |_| {
            let [x, y]: [f64; 2] = random.random();
            Point::new(west + x * side, south + y * side)
        };
        let points: Vec<_> = (0..500).map(point).collect();
        let window = Window::circle(Length::meters(radius)).unwrap().earth_radius(EARTH);
        let best = find(&Find::new(window), &points, &Resources::new())[0].weight.to_f64();
        assert_eq!(best, best_circle(&points, radius), "seed {seed}");
    }
}

#[test]
fn circles_are_exact_anywhere() {
    for seed in seeds(120) {
        let (points, radius) = random_case(&mut seeded(seed));
        let covers = |center, point: &Point| distance(center, point) <= radius * (1.0 + 1e-7);
        check_top(
            seed,
            Window::circle(Length::meters(radius)).unwrap(),
            points,
            |points| best_circle(points, radius),
            covers,
        );
    }
}

#[test]
fn rectangles_are_exact_anywhere() {
    for seed in seeds(120) {
        let random = &mut seeded(seed);
        let (points, side) = random_case(random);
        let size = [side * pick(random, &[1.0, 3.0]), side];
        let window = Window::rect(Length::meters(size[0]), Length::meters(size[1])).unwrap();
        let covers = |center, point: &Point| {
            rect_covers(center, size.map(|side| side * (1.0 + 1e-7)), point)
        };
        check_top(seed, window, points, |points| best_rect(points, size), covers);
    }
}

#[test]
fn exact_contact_follows_the_boundary_rule() {
    let points = [(179.0, 0.0), (-179.0, 0.0), (180.0, 1.0), (180.0, -1.0)].map(Point::from);
    let (one, two) = (Length::meters(1.0), Length::meters(2.0));
    for window in [Window::circle(one).unwrap(), Window::rect(two, two).unwrap()] {
        let count = |boundary| {
            find(
                &Find::new(window.earth_radius(EARTH).boundary(boundary)),
                &points,
                &Resources::new(),
            )[0]
            .count
        };
        assert_eq!(count(Boundary::Closed), Some(4));
        assert!(count(Boundary::Open) < Some(4));
    }
}

#[test]
fn long_rows_and_columns_of_points_do_not_stall_a_rectangle() {
    let window = Window::parse_rect("1x1m").unwrap().earth_radius(EARTH);
    for (dx, dy, count) in [(0.0, 0.002, 501), (0.002, 0.0, 1016)] {
        let points: Vec<_> =
            (0..3000).map(|i| Point::new(f64::from(i) * dx, 60.0 + f64::from(i) * dy)).collect();
        assert_eq!(
            find(&Find::new(window), &points, &Resources::new().memory(64 << 10))[0].count,
            Some(count)
        );
    }
}

#[test]
fn points_at_or_next_to_a_pole_do_not_stall_a_circle() {
    let query = Find::new(Window::circle(Length::meters(9.0)).unwrap().earth_radius(EARTH));
    for (latitude, count) in [(90.0, 5000), (-90.0, 5000), (89.999_999_9, 12), (-89.999_999_9, 30)]
    {
        let around = |i| Point::new(f64::from(i) * 360.0 / f64::from(count), latitude);
        let points: Vec<_> = (0..count).map(around).chain([Point::new(3.0, 0.0)]).collect();
        assert_eq!(find(&query, &points, &Resources::new())[0].count, Some(count as u64));
    }
}

#[test]
fn a_size_converted_once_warns_where_it_is_wrong() {
    let warnings = |points: [(f64, f64); 3], query: Find| {
        let mut answer = query.run(Source::points(points), &Resources::new()).unwrap();
        assert_eq!(answer.next().unwrap().unwrap().weight.to_f64(), 2.0);
        answer.warnings().join("\n")
    };
    let (window, spread) =
        (Window::parse_rect("1km").unwrap(), [(5.0, 60.0), (5.001, 60.0), (5.0, 0.0)]);
    assert!(warnings(spread, Find::new(window).all()).contains("too narrow"));
    assert!(
        warnings(spread, Find::new(window.reference_latitude(60.0)))
            .contains("latitude 0.00 100.0% too wide")
    );
    let together = [(5.0, 60.0), (5.001, 60.0), (6.0, 60.1)];
    assert_eq!(warnings(together, Find::new(window).all()), "");
    assert_eq!(warnings(spread, Find::new(window)), "");
    let at_seam = [(179.999, 0.0), (179.998, 0.0), (10.0, 0.0)];
    assert!(
        warnings(at_seam, Find::new(window).algorithm(Algorithm::ExactMaxRs))
            .contains("antimeridian")
    );
}
