//! A query on a cluster against the same query on one machine.

mod in_process;

use std::collections::BTreeMap;
use std::io::Write;

use in_process::{InProcess, Row, columns};
use maxrs::bindings::Pass;
use maxrs::input::Input;
use maxrs::{Algorithm, Boundary, Earth, Find, Length, Requirement, Resources, Setting, Window};
use rand::Rng;
use rand::rngs::StdRng;

use crate::common::{seeded, uniform};
use crate::random::{pick, seeds};

type Positions = Vec<(f64, f64)>;

/// Points on a small grid, with many ties, and the length of a step.
fn in_the_plane(random: &mut StdRng) -> (Positions, f64) {
    let (extent, rows) = (pick(random, &[6, 20, 60]), pick(random, &[0, 1, 12, 80, 80, 300]));
    let mut positions: Vec<_> = (0..rows)
        .map(|_| {
            let extent = pick(random, &[extent, extent, 3]);
            let mut coordinate = || f64::from(random.random_range(-extent..=extent));
            (coordinate(), coordinate())
        })
        .collect();
    positions.extend(random.random_bool(0.2).then_some((-3e8, 1e7)));
    (positions, 1.0)
}

/// The same across the antimeridian and at the poles, with the step in metres.
fn on_the_globe(random: &mut StdRng) -> (Positions, f64) {
    let places = [(180.0, 0.0), (-180.0, 60.0), (0.0, 90.0), (77.0, -89.0), (0.0, 0.0)];
    let places = [pick(random, &places), pick(random, &places)];
    let (step, wraps_at) = (pick(random, &[0.5, 0.001, 7.0]), pick(random, &[180.0, 360.0]));
    let positions = (0..pick(random, &[5, 40, 120]))
        .map(|_| {
            let (x, y): (f64, f64) = pick(random, &places);
            let y = (y + step * f64::from(random.random_range(-9..=9))).clamp(-90.0, 90.0);
            let across = if y.abs() > 80.0 { 20.0 } else { step };
            let x = x + across * f64::from(random.random_range(-9..=9));
            ((x - wraps_at).rem_euclid(360.0) + wraps_at - 360.0, y)
        })
        .collect();
    (positions, step * 111_000.0)
}

fn any_rows(random: &mut StdRng, positions: Positions) -> Vec<Row> {
    let weights: &[f64] = pick(
        random,
        &[&[1.0][..], &[1.0], &[0.0, 1.0, 2.0, f64::NAN], &[0.1, 0.2, 0.3], &[1e17, 0.4, 7.6, 1e9]],
    );
    let (accounts, days) = (pick(random, &[3, 40]), pick(random, &[3, 30]));
    let row = |position| {
        let account = random.random_range(0..accounts);
        let group = pick(random, &["a", "a", "a", "a", "a group with a long name", "b", "c", ""]);
        Row {
            weight: pick(random, weights),
            class: Some(pick(random, &["", "a", "b", "c", "a;b"]).into()),
            group: (!group.is_empty()).then(|| group.into()),
            account: (account > 0).then(|| format!("{account}").repeat(account % 12 + 1)),
            cap: [0.25, 1.0, 2.5, f64::NAN][account % 4],
            time: (f64::from(random.random_range(0..days)) / 2.0 - 4.0).try_into().unwrap(),
            ..Row::at(position)
        }
    };
    positions.into_iter().map(row).collect()
}

/// A query with random sizes of a few `steps`. Unless it `is_plain`, it gets a random score too.
/// It also says whether the windows are rectangles.
fn any_query(random: &mut StdRng, step: f64, is_plain: bool) -> (Find, bool) {
    let length = |steps: f64| if step == 1.0 { steps.into() } else { Length::meters(step * steps) };
    let (is_rect, boundary) =
        (random.random_bool(0.5), pick(random, &[Boundary::Closed, Boundary::Open]));
    let earth = if step != 1.0 && random.random_bool(0.3) { Earth::Wgs84 } else { Earth::Sphere };
    let window = |random: &mut StdRng| {
        let mut side = || length(pick(random, &[1.0, 2.0, 2.5, 4.0]));
        let window = if is_rect { Window::rect(side(), side()) } else { Window::circle(side()) };
        window.unwrap().boundary(boundary).earth(earth)
    };
    let mut query = Find::new(window(random)).class_separator(";");
    if random.random_bool(0.15) {
        query = query.also(window(random));
    }
    if random.random_bool(0.25) {
        query = query.require(Requirement::new("a", pick(random, &[0.0, 1.0, 2.0])).unwrap());
        query = query.require(Requirement::new(pick(random, &["b", "b", "b", "z"]), 1.0).unwrap());
    }
    for _ in 0..if is_plain { 0 } else { random.random_range(1..3) } {
        query = match random.random_range(0..6) {
            0 | 1 if !is_rect && !format!("{query:?}").contains("rings: [(") => {
                let factor = pick(random, &["0.25", "0", "0.5"]).parse().unwrap();
                query.ring(length(4.5), "0.5".parse().unwrap()).ring(length(5.0), factor)
            }
            1 => query.limit(pick(random, &["1", "cap"])),
            2 => query.per("account").limit(pick(random, &["1", "cap"])),
            3 => query.per("account").deductible(pick(random, &["0.15", "cap"])),
            4 => query.require(Requirement::count("b", pick(random, &[1, 3])).unwrap()),
            _ => query.within(pick(random, &["0.5", "2", "7"]).parse().unwrap()),
        };
    }
    (query, is_rect)
}

fn any_cluster<'a>(random: &mut StdRng, query: &'a Find, rows: &[Row]) -> InProcess<'a> {
    InProcess::new(
        query,
        rows,
        pick(random, &[32 << 10, 1 << 20]),
        pick(random, &[3, 10, 40, 1000]),
    )
}

/// Compares random queries, and asserts that they went through each of the `expected` situations.
fn compare_finds(
    count: u64,
    place: fn(&mut StdRng) -> (Positions, f64),
    is_plain: bool,
    expected: &[&str],
) {
    let mut met = BTreeMap::<&str, usize>::new();
    for seed in seeds(count) {
        println!("seed {seed}");
        let random = &mut seeded(seed);
        let (positions, step) = place(random);
        let (rows, (query, is_rect)) =
            (any_rows(random, positions), any_query(random, step, is_plain));
        let k = pick(random, &[2, 3, 7, 20]);
        let mut query = match random.random_range(0..7) {
            0 => query,
            1 | 3 if is_rect && is_plain => query.all(),
            2 => query.min_weight(pick(random, &[2, 4])),
            3 if !is_plain => query.top(k).disjoint(),
            _ => query.top(k),
        };
        if random.random_bool(0.2) {
            query = pick(random, &[&["group"][..], &["group", "account"]])
                .iter()
                .fold(query, |query, it| query.by(*it));
        }
        let (results, passes) = any_cluster(random, &query, &rows).compare_find();
        let solved_again = passes.windows(2).any(|it| it.iter().all(|pass| pass.name == "solve"));
        let overlap = results.iter().any(|it| it.window_weight != Some(it.weight));
        let situations = [
            (passes.iter().any(|pass| pass.partition_rows.len() > 2), "split"),
            (solved_again && overlap, "solved again"),
        ];
        let names = situations.into_iter().filter(|it| it.0).map(|it| it.1);
        names
            .chain(passes.iter().map(|pass| pass.name))
            .for_each(|name| *met.entry(name).or_default() += 1);
    }
    assert!(expected.iter().all(|name| met.get(name) > Some(&1)), "{met:?}");
}

#[test]
fn plain_sums_in_the_plane() {
    compare_finds(
        200,
        in_the_plane,
        true,
        &["split", "solved again", "refine", "groups", "ties", "count"],
    );
}

#[test]
fn plain_sums_on_the_globe() {
    compare_finds(80, on_the_globe, true, &["split", "solved again", "groups", "ties"]);
}

#[test]
fn other_scores_in_the_plane() {
    compare_finds(150, in_the_plane, false, &["split", "solved again", "groups", "accounts"]);
}

#[test]
fn other_scores_on_the_globe() {
    compare_finds(50, on_the_globe, false, &["split", "groups", "accounts"]);
}

#[test]
fn sums_at_sites() {
    let (mut split, mut empty) = (0, 0);
    for seed in seeds(120) {
        println!("seed {seed}");
        let random = &mut seeded(seed);
        let place = if seed % 3 == 0 { on_the_globe } else { in_the_plane };
        let (positions, step) = place(random);
        let mut sites = Vec::from_iter(positions.iter().step_by(5).copied());
        sites.extend(place(random).0.into_iter().take(10).chain([(f64::NAN, 0.0)]));
        let (rows, (query, _)) =
            (any_rows(random, positions), any_query(random, step, seed % 2 == 0));
        let query = match random.random_range(0..4) {
            0 => query.top(5),
            1 => query.min_weight(2),
            _ => query,
        };
        let best = random.random_bool(0.3);
        let (_, passes) = any_cluster(random, &query, &rows).compare_sum(&sites, best);
        split += usize::from(passes.iter().any(|pass| pass.partition_rows.len() > 2));
        empty += usize::from(passes.iter().any(|pass| pass.partition_rows.contains(&0)));
    }
    assert!(split > 10 && empty > 2, "{split} {empty}");
}

fn even(count: usize, extent: f64, seed: u64) -> Vec<Row> {
    uniform(count, extent, seed).into_iter().map(|point| Row::at((point.x, point.y))).collect()
}

fn square(side: f64) -> Find {
    Find::new(Window::rect(side, side).unwrap())
}

fn rows_of<'a>(passes: &'a [Pass], name: &str) -> &'a [u64] {
    &passes.iter().find(|pass| pass.name == name).unwrap().partition_rows
}

#[test]
fn shuffles_little_of_clustered_data() {
    let mut rows = even(30_000, 1000.0, 1);
    rows.extend(even(600, 8.0, 2).into_iter().map(|it| Row::at((it.x + 508.0, it.y + 252.0))));
    rows.push(Row::at((-1e9, 1e9)));
    let circle = |radius: f64| Find::new(Window::circle(radius).unwrap());
    for query in [square(10.0), circle(5.0), circle(3.0).ring(5.0, "0.5".parse().unwrap())] {
        let (_, passes) = InProcess::new(&query, &rows, 1 << 20, 1000).compare_find();
        assert!(
            passes.iter().flat_map(|pass| &pass.partition_rows).sum::<u64>() < 3000,
            "{passes:?}"
        );
    }
}

#[test]
fn balances_partitions_whatever_the_skew() {
    // Nine tenths of the rows lie in a hundredth of the area, and weigh too little to stand out.
    let mut rows = even(4000, 1000.0, 3);
    rows.extend(even(36_000, 100.0, 4).into_iter().map(|row| Row { weight: 0.1, ..row }));
    let (_, passes) = InProcess::new(&square(1.0), &rows, 1 << 20, 2000).compare_find();
    let rows = rows_of(&passes, "solve");
    assert!(rows.len() >= 18 && rows.iter().all(|&rows| rows < 3000), "{rows:?}");
}

#[test]
fn many_groups_take_one_pass_and_a_huge_one_is_split_by_place() {
    let mut rows = even(16_000, 100.0, 5);
    for (index, row) in rows.iter_mut().enumerate() {
        row.group = Some(if index % 2 == 0 { "huge".into() } else { (index / 8).to_string() });
    }
    let (results, passes) =
        InProcess::new(&square(1.0).by("group"), &rows, 1 << 20, 1000).compare_find();
    assert_eq!((results.len(), &results[0].group[..]), (2001, &[Some("huge".into())][..]));
    assert_eq!(rows_of(&passes, "groups").iter().sum::<u64>(), 8000);
    assert!(
        passes.iter().flat_map(|pass| &pass.partition_rows).all(|&rows| rows < 1500),
        "{passes:?}"
    );
    assert!(passes.len() < 8, "{passes:?}");
}

#[test]
fn filters_rows_and_computes_weights() {
    let (random, folder) = (&mut seeded(6), tempfile::tempdir().unwrap());
    let rows = any_rows(random, uniform(500, 20.0, 6).iter().map(|it| (it.x, it.y)).collect());
    let query = square(2.0).top(6);
    for (filter, count) in [("kind like 'a%' and x < 15", 6), ("x > 20", 0)] {
        let source = |rows: Vec<Row>| {
            let (mut file, path) =
                tempfile::NamedTempFile::new_in(&folder).unwrap().keep().unwrap();
            let line =
                |it: &Row| format!("{},{},{},{}\n", it.x, it.y, it.cap, it.class.as_ref().unwrap());
            write!(file, "x,y,cap,kind\n{}", String::from_iter(rows.iter().map(line))).unwrap();
            Input::new([path]).filter(filter).weight("cap * 0.1 * x").into()
        };
        let mut cluster = InProcess::new(&query, &rows, 1 << 20, 30);
        cluster.source = &source;
        assert_eq!(cluster.compare_find().0.len(), count);
    }
}

#[test]
fn a_flat_size_warns_from_the_latitudes_of_all_the_data() {
    let rows = [(0.0, 0.0), (0.0, 60.0), (0.016, 60.0), (0.0, -60.0), (50.0, -60.0)].map(Row::at);
    let window = Window::parse_rect("1km").unwrap();
    for query in [Find::new(window).all(), Find::new(window.reference_latitude(0.0))] {
        let mut cluster = InProcess::new(&query, &rows, 1 << 20, 2);
        cluster.compare_find();
        assert!(cluster.find().unwrap().0.warnings()[0].contains("50.0% too narrow"));
    }
}

#[test]
fn distant_rows_of_one_account_must_agree_on_their_terms() {
    let mut rows = even(300, 100.0, 7);
    rows.iter_mut()
        .enumerate()
        .for_each(|(index, row)| row.account = Some((index / 2).to_string()));
    // No result is near this row, so no search would shuffle it.
    rows.push(Row { account: Some("7".into()), cap: 2.0, weight: 0.0, ..Row::at((1e6, 1e6)) });
    let query = square(5.0).per("account").limit("cap");
    let error = InProcess::new(&query, &rows, 1 << 20, 20).find().unwrap_err();
    assert!(
        error.to_string().starts_with("the rows of \"7\" do not agree on their --limit"),
        "{error}"
    );
    assert_eq!(Vec::from_iter(error.hint_message().unwrap().settings()), [Setting::Per]);
}

#[test]
fn refuses_data_that_changes_between_passes() {
    let changes: [fn(&mut [Row]); 3] = [
        |rows| rows[0].x += 1.0,
        |rows| rows[0].cap += 1.0,
        |rows| rows[0].group = Some("new".into()),
    ];
    let query = square(1.0).by("group").limit("cap");
    for change in changes {
        let mut cluster = InProcess::new(&query, &even(100, 10.0, 8), 1 << 20, 10);
        cluster.change = change;
        assert!(cluster.find().unwrap_err().to_string().starts_with("the data changed"));
    }
}

#[test]
fn reports_a_bad_row_as_one_machine_does() {
    let (query, rows) = (square(1.0), [Row { weight: -1.0, ..Row::at((0.0, 0.0)) }]);
    let error = InProcess::new(&query, &rows, 1 << 20, 10).find().unwrap_err();
    assert_eq!(error.to_string(), "point at index 0: the weight -1 is negative");
}

#[test]
fn refuses_times_that_are_numbers_in_one_part_and_dates_in_another() {
    let mut rows = even(2, 10.0, 9);
    rows[0].time = "2024-05-06".parse().unwrap();
    let query = square(1.0).within("1h".parse().unwrap());
    assert!(query.run(columns(rows.clone()), &Resources::new()).is_err());
    for seed in 1..9 {
        assert!(InProcess::new(&query, &rows, 1 << 20, seed).find().is_err());
    }
}

#[test]
fn names_what_does_not_run_on_a_cluster() {
    let queries = [
        (square(1.0).breakdown("group"), "--breakdown"),
        (square(1.0).epsilon(0.1), "--epsilon"),
        (square(1.0).time_limit(std::time::Duration::from_secs(9)), "--time-limit"),
        (square(1.0).algorithm(Algorithm::PlaneSweep), "--algorithm"),
    ];
    for (query, flag) in queries {
        let error = InProcess::new(&query, &[], 1 << 20, 10).find().unwrap_err();
        assert_eq!(error.to_string(), format!("{flag} does not run on a cluster"));
    }
}
