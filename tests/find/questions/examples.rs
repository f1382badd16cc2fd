//! Cases whose answers can be worked out by hand.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use maxrs::input::Time;
use maxrs::{
    Columns, Decimal, Find, NamedColumn, Placement, Point, Requirement, Resources, Source, Window,
};

use super::results_of;
use crate::common::{find, uniform};

fn weights(results: &[Placement]) -> Vec<String> {
    results.iter().map(|result| result.weight.to_string()).collect()
}

fn on_a_line(points: &[(f64, f64)]) -> Vec<Point> {
    points.iter().map(|&(x, weight)| Point::new(x, 0.0).with_weight(weight)).collect()
}

#[test]
fn disjoint_windows_may_touch() {
    // The heavy pair fixes the first centre at x = 1.
    let points = on_a_line(&[(0.0, 9.0), (2.0, 9.0), (2.5, 1.0), (4.0, 1.0), (1.99, 1.0)]);
    for window in [Window::circle(1.0).unwrap(), Window::rect(2.0, 2.0).unwrap()] {
        let results = find(&Find::new(window).top(2).disjoint(), &points, &Resources::new());
        assert_eq!(weights(&results), ["19", "2"]);
        assert!(results[1].center[0].to_f64() >= 3.0 - 1e-7);
    }
    // The third window fits exactly between the first two.
    let squeezed = on_a_line(&[(0.0, 11.0), (2.0, 9.0), (3.0, 1.0), (4.0, 8.0), (6.0, 11.0)]);
    for window in [Window::circle(1.0).unwrap(), Window::rect(2.0, 2.0).unwrap()] {
        let results = find(&Find::new(window).top(3).disjoint(), &squeezed, &Resources::new());
        assert_eq!(weights(&results), ["20", "19", "1"]);
        assert!((results[2].center[0].to_f64() - 3.0).abs() < 1e-6);
    }
}

#[test]
fn ring_factors_and_weights_multiply_exactly() {
    let query = Find::new(Window::circle(1.0).unwrap()).ring(5.0, "0.1".parse().unwrap());
    let results =
        find(&query, &on_a_line(&[(0.0, 0.7), (5.0, 0.1), (-5.0, 0.2)]), &Resources::new());
    assert_eq!(weights(&results), ["0.73"]);
    assert_eq!(
        Vec::from_iter(results[0].rings.iter().map(|ring| (ring.weight.to_string(), ring.count))),
        [("0.7".into(), 1), ("0.3".into(), 2)]
    );
}

#[test]
fn the_earliest_of_tied_periods_wins() {
    let (x, y, times) =
        ([9.0, 9.0, 0.0, 0.0, 9.0], [9.0, 9.0, 0.0, 0.0, 9.0], [1, 3, 2, 4, 4].map(Time::from));
    let named = [NamedColumn::times("time", &times)];
    let query = Find::new(Window::rect(1.0, 1.0).unwrap()).within("3".parse().unwrap()).top(9);
    let results = results_of(query.run(Columns::new(&x, &y).named(&named), &Resources::new()));
    let periods = Vec::from_iter(
        results.iter().map(|result| result.period().unwrap().map(|time| time.to_f64())),
    );
    assert_eq!(periods, [[1.0, 3.0], [2.0, 4.0], [4.0, 4.0]]);
}

#[test]
fn a_period_may_start_at_a_point_whose_account_is_at_its_limit() {
    let (x, times) = ([0.0; 400], Vec::from_iter((0..400).map(|row| Time::from(row % 2))));
    let (codes, names) =
        (Vec::from_iter((0..400).map(|row| row % 4)), ["a", "b", "c", "d"].map(String::from));
    let named = [NamedColumn::times("time", &times), NamedColumn::labels("key", &codes, &names)];
    for window in [
        Window::rect(1.0, 1.0).unwrap(),
        Window::circle(1.0).unwrap(),
        Window::parse_rect("1km").unwrap(),
    ] {
        let query = Find::new(window).within("2".parse().unwrap()).per("key").limit("1");
        assert_eq!(
            weights(&results_of(
                query.run(Columns::new(&x, &x).named(&named), &Resources::new().memory(4096))
            )),
            ["4"]
        );
    }
}

#[test]
fn a_requirement_is_exact_on_the_globe_and_ties_warn_that_they_are_not() {
    let rows = [
        (0.0, 0.0, 3.0),
        (0.0, 60.0, 2.0),
        (0.016, 60.0, 2.0),
        (0.0, -60.0, 2.0),
        (50.0, -60.0, 2.0),
    ];
    let points = rows.map(|(x, y, weight)| Point::new(x, y).with_weight(weight).with_class("a"));
    let query = Find::new(Window::parse_rect("1km").unwrap());
    assert_eq!(
        weights(&find(
            &query.clone().require(Requirement::new("a", 1.0).unwrap()),
            &points,
            &Resources::new()
        )),
        ["4"]
    );
    let ties = query.all().run(Source::points(points), &Resources::new()).unwrap();
    assert!(ties.warnings()[0].contains("too narrow"));
}

#[test]
fn a_time_limit_gives_a_true_weight_and_a_true_bound() {
    let points = uniform(60_000, 100.0, 1);
    let (circle, rect) =
        (Find::new(Window::circle(9.0).unwrap()), Find::new(Window::rect(9.0, 9.0).unwrap()));
    for query in [
        circle.clone(),
        rect.clone(),
        rect.clone().top(3),
        rect.limit("1"),
        circle.ring(9.5, Decimal::from(1)),
    ] {
        let best = find(&query, &points, &Resources::new())[0].weight;
        let mut answer = query
            .time_limit(Duration::ZERO)
            .run(Source::points(points.clone()), &Resources::new())
            .unwrap();
        let result = answer.next().unwrap().unwrap();
        let covered =
            points.iter().filter(|point| answer.covers(&result, point.x, point.y)).count();
        assert_eq!(result.weight, Decimal::from(covered as i64));
        assert!(result.weight <= best && best <= result.upper_bound, "{result:?}");
        assert!(
            result.weight == result.upper_bound || answer.warnings()[0].contains("--time-limit")
        );
    }
}

#[test]
fn progress_shows_the_best_weight_and_a_true_bound() {
    let (seen, points) = (Arc::new(Mutex::new(Vec::new())), uniform(60_000, 100.0, 2));
    let log = seen.clone();
    let resources = Resources::new().threads(1).on_progress(move |progress| {
        log.lock().unwrap().extend(progress.best.zip(progress.upper_bound))
    });
    let circle = Find::new(Window::circle(4.0).unwrap());
    for query in [circle.clone(), circle.limit("1")] {
        let best = find(&query, &points, &resources)[0].weight;
        let seen = std::mem::take(&mut *seen.lock().unwrap());
        assert!(seen.iter().any(|(found, _)| *found > Decimal::ZERO));
        assert!(
            seen.iter().all(|&(found, bound)| found <= best && best <= bound),
            "{best} in {seen:?}"
        );
    }
}

#[test]
fn many_groups_and_many_accounts_fit_in_little_memory() {
    const ROWS: u32 = 20_000;
    let (codes, names) = (
        Vec::from_iter((0..ROWS).map(|row| row / 2)),
        Vec::from_iter((0..ROWS / 2).map(|key| format!("{key:05}"))),
    );
    let (x, y) =
        (Vec::from_iter((0..ROWS).map(|row| f64::from(row % 3))), vec![0.0; ROWS as usize]);
    let (named, resources) = (
        [NamedColumn::labels("key", &codes, &names)],
        Resources::new().memory(64 << 10).block_size(1024),
    );
    let run = |query: Find| results_of(query.run(Columns::new(&x, &y).named(&named), &resources));
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    // Every third key has its rows at 2 and at 0.
    let (apart, together): (Vec<_>, Vec<_>) = (0..ROWS / 2).partition(|key| key % 3 == 1);
    let expected = together
        .iter()
        .map(|key| (key, 2))
        .chain(apart.iter().map(|key| (key, 1)))
        .map(|(key, count)| (vec![Some(format!("{key:05}"))], Some(count)));
    assert!(
        run(query.clone().by("key"))
            .into_iter()
            .map(|result| (result.group, result.count))
            .eq(expected)
    );
    assert_eq!(weights(&run(query.per("key").limit("1"))), ["10000"]);
}
