//! Every algorithm against brute force after every batch, and `auto` against `find` at sizes where
//! slabs divide and move to disk.

use Algorithm::{AG2, Auto, G2, Rescan, Slices};
use maxrs::stream::{Algorithm, Watch};
use maxrs::{Find, Placement, Resources};
use rand::Rng;
use rand::rngs::StdRng;

use crate::brute_force::{Dot, Expected, Question, center_of};
use crate::common::{find, seeded};
use crate::random::{any_resources, pick, seeds};
use crate::scenario::{Scenario, point};

#[derive(Clone, Copy, Debug)]
enum Asked {
    Top(usize),
    Overlapping(usize),
    All,
}

#[derive(Clone, Copy, Debug)]
struct Case {
    algorithm: Algorithm,
    asked: Asked,
    /// Epsilon, in tenths.
    tenths: i64,
    /// Whether some requirements are on numbers of points.
    counts: bool,
}

impl Case {
    fn watch(&self, scenario: &Scenario) -> Watch {
        let watch = scenario.watch().algorithm(self.algorithm).epsilon(self.tenths as f64 / 10.0);
        match self.asked {
            Asked::Top(k) => watch.top(k),
            Asked::Overlapping(k) => watch.top(k).overlapping(),
            Asked::All => watch.all(),
        }
    }

    fn check_weight(&self, result: &Placement, best: i64) -> Result<(), String> {
        let (weight, limit) = (result.weight.to_f64() as i64, result.upper_bound.to_f64() as i64);
        let is_close = |other: i64| 10 * weight >= (10 - self.tenths) * other;
        let fits = weight <= best && best <= limit && is_close(limit);
        fits.then_some(())
            .ok_or(format!("{weight} with the limit {limit}, where the best is {best}"))
    }

    fn check(
        &self,
        question: &Question,
        dots: &[Dot],
        results: &[Placement],
    ) -> Result<(), String> {
        match self.asked {
            Asked::All => same(results.iter().map(Expected::from).collect(), question.all(dots)),
            Asked::Top(k) => self.check_greedy(question, dots.to_vec(), results, k),
            Asked::Overlapping(k) => {
                let weights = question.overlapping(dots, k);
                same(results.len(), weights.len())?;
                results.iter().zip(weights).try_for_each(|(result, best)| {
                    let counts_from = |owner: usize| {
                        let found = question.at(center_of(result), &dots[owner..]);
                        found.is_some_and(|found| found.weight as f64 >= result.weight.to_f64())
                    };
                    let holds = |owner: usize| question.covers(center_of(result), &dots[owner]);
                    same((0..dots.len()).any(|owner| holds(owner) && counts_from(owner)), true)?;
                    self.check_weight(result, best)
                })
            }
        }
    }

    fn check_greedy(
        &self,
        question: &Question,
        mut dots: Vec<Dot>,
        results: &[Placement],
        k: usize,
    ) -> Result<(), String> {
        for result in results {
            let first = question.all(&dots).into_iter().next().ok_or("a result too many")?;
            self.check_weight(result, first.weight)?;
            same(Some(result.into()), question.at(center_of(result), &dots))?;
            if self.tenths == 0 && !self.counts && !matches!(self.algorithm, AG2 | G2) {
                same(result.into(), first)?;
            }
            dots.retain(|dot| !question.covers(center_of(result), dot));
        }
        same(results.len() == k || results.len() < k && question.all(&dots).is_empty(), true)
    }
}

fn same<T: PartialEq + std::fmt::Debug>(got: T, expected: T) -> Result<(), String> {
    (got == expected).then_some(()).ok_or_else(|| format!("got {got:?}, expected {expected:?}"))
}

/// Runs `count` small streams, each under the case that `choose` gives.
fn against_brute_force(count: u64, classes: usize, choose: impl Fn(&mut StdRng) -> Case) {
    for seed in seeds(count) {
        let random = &mut seeded(seed);
        let (case, size) = (choose(random), pick(random, &[6, 20, 50]));
        let classes = random.random_range(classes.min(1)..=classes);
        let scenario = Scenario::new(random, size, classes);
        let scenario = if case.counts { scenario.counting(random) } else { scenario };
        let roomy = case.algorithm != Auto || random.random();
        let resources =
            if roomy { Resources::new().memory(1 << 26) } else { any_resources(random) };
        let mut monitor = case.watch(&scenario).start(&resources.threads(1)).unwrap();
        let (events, batch) = (scenario.events(random, size), pick(random, &[1, 1, 3, 17]));
        for (done, event) in (1..).zip(&events) {
            scenario.apply(event, &mut monitor).unwrap();
            if done % batch == 0 {
                let dots = scenario.live_after(&events[..done]);
                assert_eq!(monitor.points(), dots.len() as u64, "seed {seed}, event {done}");
                if let Err(fault) =
                    case.check(&scenario.question, &dots, monitor.results().unwrap())
                {
                    panic!("seed {seed}, event {done}: {fault}\n{case:?}\n{scenario:?}\n{dots:?}");
                }
            }
        }
    }
}

fn any_question(random: &mut StdRng) -> Asked {
    let k = random.random_range(1..=6);
    pick(random, &[Asked::Top(1), Asked::Top(k), Asked::Overlapping(k), Asked::All])
}

fn any_case(random: &mut StdRng, algorithm: Algorithm) -> Case {
    let asked = match (any_question(random), algorithm) {
        (Asked::Top(_), AG2 | G2) | (Asked::All, Slices) => Asked::Top(1),
        (Asked::Overlapping(k), Slices) => Asked::Top(k),
        (asked, _) => asked,
    };
    let tenths = if matches!(asked, Asked::All) { 0 } else { pick(random, &[0, 0, 0, 1, 5]) };
    Case { algorithm, asked, tenths, counts: false }
}

#[test]
fn auto_agrees_with_brute_force() {
    against_brute_force(500, 0, |random| any_case(random, Auto));
}

#[test]
fn auto_meets_requirements_like_brute_force() {
    against_brute_force(500, 3, |random| any_case(random, Auto));
}

#[test]
fn auto_meets_required_counts_like_brute_force() {
    against_brute_force(500, 3, |random| match any_case(random, Auto) {
        case @ Case { asked: Asked::All, .. } => {
            Case { asked: Asked::Top(9), counts: true, ..case }
        }
        case => Case { counts: true, ..case },
    });
}

#[test]
fn ag2_agrees_with_brute_force() {
    against_brute_force(250, 0, |random| any_case(random, AG2));
}

#[test]
fn g2_agrees_with_brute_force() {
    against_brute_force(120, 0, |random| any_case(random, G2));
}

#[test]
fn slices_agree_with_brute_force() {
    against_brute_force(250, 3, |random| any_case(random, Slices));
}

#[test]
fn rescan_agrees_with_brute_force() {
    against_brute_force(60, 0, |random| any_case(random, Rescan));
    against_brute_force(60, 3, |random| any_case(random, Rescan));
}

#[test]
fn auto_gives_the_answers_of_find_on_thousands_of_points() {
    let mut runs_on_disk = 0;
    for seed in seeds(48) {
        let random = &mut seeded(seed);
        let (size, classes) = (pick(random, &[600, 5000]), pick(random, &[0, 0, 2]));
        let scenario = Scenario::new(random, size, classes);
        let case = Case { algorithm: Auto, asked: any_question(random), tenths: 0, counts: false };
        let memory = pick(random, &[size * 24, size * 100, 1 << 28]);
        let resources = Resources::new().memory(memory).block_size(512).threads(1);
        let mut monitor = case.watch(&scenario).start(&resources).unwrap();
        let mut rescan =
            Case { algorithm: Rescan, ..case }.watch(&scenario).start(&Resources::new()).unwrap();
        let query = Find::new(scenario.window()).class_separator("|");
        let query = scenario.requirements().fold(query, Find::require);

        let events = scenario.events(random, size);
        let batch =
            if memory < 1 << 28 { size / 10 } else { pick(random, &[size / 200, size / 10]) };
        for (done, event) in (1..).zip(&events) {
            scenario.apply(event, &mut monitor).unwrap();
            scenario.apply(event, &mut rescan).unwrap();
            if done % batch == 0 {
                monitor.results().unwrap();
            }
            if done % (size / 2) != 0 {
                continue;
            }
            let points: Vec<_> = scenario.live_after(&events[..done]).iter().map(point).collect();
            let expected = match case.asked {
                Asked::Top(k) => find(&query.clone().top(k), &points, &Resources::new()),
                Asked::All => find(&query.clone().all(), &points, &Resources::new()),
                Asked::Overlapping(_) => rescan.results().unwrap().to_vec(),
            };
            let shown = |results: &[Placement]| -> Vec<_> {
                let has_ties = matches!(case.asked, Asked::Overlapping(_));
                results.iter().map(|r| (r.weight, (!has_ties).then(|| Expected::from(r)))).collect()
            };
            let got = shown(monitor.results().unwrap());
            assert_eq!(got, shown(&expected), "seed {seed}, event {done}, {case:?}, {scenario:?}");
        }
        runs_on_disk += u32::from(monitor.stats().blocks_read > 0);
    }
    assert!(runs_on_disk > 10);
}
