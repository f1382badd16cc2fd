//! A random shape, score, selection and resources, against brute force.

mod case;
mod examples;
mod shapes;

use std::collections::BTreeMap;

use case::{ALWAYS, Case, Earlier, KINDS, Row};
use maxrs::{Answer, Decimal, Placement, Sum};
use rand::Rng;
use shapes::Position;

use crate::common::seeded;
use crate::random::{any_resources, pick, seeds};

#[derive(Clone, Copy, Debug)]
struct Selection {
    top: usize,
    min_weight: f64,
    epsilon: f64,
    is_disjoint: bool,
    is_at_sites: bool,
    has_breakdown: bool,
}

fn results_of(answer: maxrs::Result<Answer>) -> Vec<Placement> {
    answer.and_then(Iterator::collect).unwrap_or_else(|error| panic!("{error}"))
}

fn window_of(result: &Placement) -> Earlier {
    (
        result.center.map(Decimal::to_f64),
        result.period().map_or(ALWAYS, |times| times.map(|time| time.to_f64() as i64)),
    )
}

/// Checks that `result` says what its window covers of `rows`, and returns those rows.
fn check_contents(case: &Case, rows: &[Row], result: &Placement) -> Vec<(Row, usize)> {
    let (center, times) = window_of(result);
    assert!(case.period.is_none_or(|period| times[1] - times[0] < period), "{result:?}");
    // A window that cannot be centred has points right on its edge, which may count either way.
    let in_period = |scale: f64| {
        Vec::from_iter(
            case.covered(rows, center, scale)
                .into_iter()
                .filter(|(row, _)| (times[0]..=times[1]).contains(&row.time)),
        )
    };
    let agrees = |covered: &Vec<(Row, usize)>| {
        (case.worth(covered, times), Some(covered.len() as u64))
            == (result.weight.to_f64(), result.count)
    };
    let scales = (0..=400).map(|step| case.edge() + (1.0 - case.edge()) * f64::from(step) / 200.0);
    let covered = scales
        .map(in_period)
        .find(agrees)
        .unwrap_or_else(|| panic!("{result:?} covers {:?}", in_period(case.edge())));
    assert_eq!(result.rings.len(), if case.rings.len() > 1 { case.rings.len() } else { 0 });
    assert!(
        result.rings.is_empty()
            || result.rings.iter().map(|ring| ring.count).sum::<u64>() == covered.len() as u64
    );
    if case.terms.is_none() && !result.rings.is_empty() {
        assert_eq!(
            result
                .rings
                .iter()
                .map(|ring| ring.weight.to_f64() * ring.factor.to_f64())
                .sum::<f64>(),
            result.weight.to_f64()
        );
    }
    covered
}

fn check_top_list(case: &Case, selection: Selection, all_rows: &[Row], results: &[Placement]) {
    let (mut rows, mut avoid) = (all_rows.to_vec(), Vec::new());
    let best = |rows: &[Row], avoid: &[Earlier]| {
        if selection.is_at_sites {
            case.sites
                .iter()
                .map(|&site| case.best_at(rows, site, case.edge(), avoid))
                .fold(0.0, f64::max)
        } else {
            case.best(rows, None, avoid)
        }
    };
    for result in results {
        let (weight, best, (center, times)) =
            (result.weight.to_f64(), best(&rows, &avoid), window_of(result));
        assert!(
            weight >= best * (1.0 - selection.epsilon)
                && weight >= selection.min_weight
                && weight > 0.0,
            "{best} is the best, not {result:?}"
        );
        assert!(
            result.upper_bound.to_f64() >= best
                && (selection.epsilon > 0.0 || result.upper_bound == result.weight),
            "{result:?}"
        );
        assert_eq!(result.site.is_some(), selection.is_at_sites);
        assert!(
            result
                .site
                .is_none_or(|site| case.shape.reach(center, case.sites[site as usize - 1]) < 1e-7),
            "{result:?}"
        );
        for (other, [first, last]) in &avoid {
            assert!(
                case.shape.gap(center, *other) >= case.outermost() * (1.0 - 1e-7)
                    || times[1] < *first
                    || *last < times[0],
                "{result:?} overlaps {other:?}"
            );
        }
        let covered = check_contents(case, &rows, result);
        let [least, most] = [1.0 - 1e-7, 1.0 + 1e-7]
            .map(|scale| case.worth(&case.covered(all_rows, center, scale), times));
        assert!(
            (least.max(weight)..=most).contains(&result.window_weight.unwrap().to_f64()),
            "{result:?} holds {least}"
        );
        let mut breakdown = BTreeMap::new();
        covered
            .iter()
            .filter(|_| selection.has_breakdown)
            .for_each(|(row, _)| *breakdown.entry(KINDS[row.kind]).or_insert(0.0) += row.weight);
        assert_eq!(
            BTreeMap::from_iter(
                result
                    .breakdown
                    .iter()
                    .map(|(kind, weight)| (kind.as_deref().unwrap(), weight.to_f64()))
            ),
            breakdown
        );
        rows.retain(|row| {
            !covered.iter().any(|(taken, _)| (taken.at, taken.time) == (row.at, row.time))
        });
        avoid.extend(selection.is_disjoint.then_some((center, times)));
    }
    if results.len() < selection.top {
        let best = best(&rows, &avoid);
        assert!(
            best == 0.0 || best < selection.min_weight,
            "a result of {best} is missing after {results:?}"
        );
    }
}

#[test]
fn any_shape_score_and_selection_gives_the_best_windows() {
    for seed in seeds(500).chain([946]) {
        println!("seed {seed}");
        let random = &mut seeded(seed);
        let (case, is_grouped) = (Case::random(random), random.random_ratio(1, 5));
        let selection = Selection {
            top: pick(random, &[1, 3]),
            min_weight: pick(random, &[0.0, 0.0, 3.0]),
            epsilon: pick(random, &[0.0, 0.0, 0.0, 0.3]),
            is_disjoint: random.random_ratio(1, 3),
            is_at_sites: random.random_ratio(1, 6),
            has_breakdown: random.random_ratio(1, 4),
        };
        let mut query = case
            .query()
            .top(selection.top)
            .min_weight(selection.min_weight as i64)
            .epsilon(selection.epsilon);
        query = if selection.is_disjoint { query.disjoint() } else { query };
        query = if selection.has_breakdown { query.breakdown("kind") } else { query };
        query = if is_grouped { query.by("group") } else { query };
        let run = |resources| {
            results_of(if selection.is_at_sites {
                query.run_at(case.source(), case.site_source(), &resources)
            } else {
                query.run(case.source(), &resources)
            })
        };
        let results = run(any_resources(random));
        assert!(
            selection.epsilon > 0.0
                || case.ties_depend_on_memory()
                || results == run(any_resources(random)),
            "the resources change {results:?}"
        );
        if !is_grouped {
            check_top_list(&case, selection, &case.rows, &results);
            continue;
        }

        let groups = Vec::from_iter(results.chunk_by(|a, b| a.group == b.group));
        assert!(groups.is_sorted_by_key(|group| (
            std::cmp::Reverse(group[0].weight),
            group[0].group[0].is_none(),
            &group[0].group
        )));
        for group in [Some(0), Some(2), None] {
            let rows = Vec::from_iter(case.rows.iter().filter(|row| row.group == group).copied());
            let own =
                groups.iter().find(|own| own[0].group == [group.map(|it| KINDS[it].to_owned())]);
            check_top_list(&case, selection, &rows, own.copied().unwrap_or_default());
        }
    }
}

#[test]
fn sums_are_those_at_each_site_or_of_the_best_window_around_it() {
    for seed in seeds(120).chain([946]) {
        println!("seed {seed}");
        let random = &mut seeded(seed);
        let (mut case, is_best, is_at_points) =
            (Case::random(random), random.random(), random.random_ratio(1, 3));
        if is_at_points {
            case.sites = case.rows.iter().map(|row| row.at).collect();
        }
        let mut run = |query| {
            let sum = if is_best { Sum::of(query).best() } else { Sum::of(query) };
            let resources = any_resources(random);
            results_of(if is_at_points {
                sum.run(case.source(), &resources)
            } else {
                sum.run_at(case.source(), case.site_source(), &resources)
            })
        };
        let results = run(case.query());
        assert!(results.iter().map(|result| result.site.unwrap()).eq(1..=case.sites.len() as u64));
        for (result, &site) in
            results.iter().zip(&case.sites).take(if is_best { 3 } else { usize::MAX })
        {
            let (center, weight): (Position, _) = (window_of(result).0, result.weight.to_f64());
            assert!(
                case.shape.reach(center, site)
                    <= if is_best { case.outermost() * (1.0 + 1e-7) } else { 1e-7 },
                "{result:?} misses {site:?}"
            );
            let best = if is_best {
                case.best(&case.rows, Some(site), &[])
            } else {
                case.best_at(&case.rows, site, case.edge(), &[])
            };
            assert!(weight >= best, "{best} is the best at {site:?}, not {result:?}");
            if weight > 0.0 {
                check_contents(&case, &case.rows, result);
            }
        }
        let mut heaviest =
            Vec::from_iter(results.into_iter().filter(|result| result.weight >= 2.into()));
        heaviest.sort_by_key(|result| std::cmp::Reverse(result.weight));
        let top = run(case.query().min_weight(2).top(4));
        assert!(
            top.iter()
                .map(|it| (it.site, it.weight))
                .eq(heaviest.iter().take(4).map(|it| (it.site, it.weight)))
        );
        assert!(case.ties_depend_on_memory() || heaviest.starts_with(&top));
    }
}

#[test]
fn each_size_has_the_answer_that_it_has_alone() {
    for seed in seeds(100).chain([168]) {
        println!("seed {seed}");
        let random = &mut seeded(seed);
        let first = Case { rings: vec![(1.0, 1.0)], ..Case::random(random) };
        if first.ties_depend_on_memory() {
            continue;
        }
        let (mut second, scale) = (first.clone(), pick(random, &[1e-3, 0.5, 3.0]));
        second.shape.half = first.shape.half.map(|half| half * scale);
        let mut run = |query: maxrs::Find| {
            results_of(query.top(2).run(first.source(), &any_resources(random)))
        };
        let mut expected = run(first.query());
        expected.extend(run(second.query()).into_iter().map(|mut result| {
            result.size_index = 1;
            result
        }));
        assert_eq!(
            run(first.query().also(second.shape.window().boundary(first.boundary))),
            expected
        );
    }
}
