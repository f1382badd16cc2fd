//! Random rows and a random question, and what a window is worth by the definitions.

use maxrs::input::Time;
use maxrs::{Boundary, Columns, Decimal, Find, NamedColumn, Requirement, Source};
use rand::Rng;
use rand::rngs::StdRng;

use super::shapes::{Position, Shape, Surface};
use crate::random::pick;

pub const KINDS: [&str; 3] = ["a", "b", "a rather long name"];

#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub at: Position,
    pub weight: f64,
    pub kind: usize,
    pub account: Option<usize>,
    pub group: Option<usize>,
    pub time: i64,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub shape: Shape,
    pub boundary: Boundary,
    pub rows: Vec<Row>,
    pub sites: Vec<Position>,
    /// Each ring's radius as a multiple of the circle's, and its factor. The circle is the first.
    pub rings: Vec<(f64, f64)>,
    /// The deductible and the limit of each account, and last those of a row without one.
    pub terms: Option<Vec<[f64; 2]>>,
    pub least_weight_of_a: Option<f64>,
    pub least_count_of_b: Option<u64>,
    pub period: Option<i64>,
}

/// A window that was reported, and its period.
pub type Earlier = (Position, [i64; 2]);

pub const ALWAYS: [i64; 2] = [i64::MIN, i64::MAX];

impl Case {
    pub fn random(random: &mut StdRng) -> Self {
        let surface = pick(
            random,
            &[
                Surface::Plane,
                Surface::Plane,
                Surface::Plane,
                Surface::Sphere,
                Surface::Sphere,
                Surface::Ellipsoid,
            ],
        );
        let (is_circle, side) = (random.random(), pick(random, &[2, 4, 7]));
        let mut half: [f64; 2] = [0; 2].map(|_| pick(random, &[0.5, 1.0, 1.5, 2.5]));
        // In the plane edges touch exactly. On the globe the grid lies across the antimeridian,
        // around a pole or anywhere.
        let [west, south, across, up] = if surface == Surface::Plane {
            [-2.0, -2.0, 1.0, 1.0]
        } else {
            let (grid, size) = pick(
                random,
                &[
                    ([179.8, 60.0, 0.1, 0.05], 0.05),
                    ([-170.0, 89.3, 47.0, 0.1], 0.1),
                    ([-1e-3, -1e-3, 1e-3, 1e-3], 1e-3),
                    ([-100.0, -85.0, 37.0, 21.0], 9.0),
                ],
            );
            half = half
                .map(|half| f64::round(half * size * random.random_range(0.7..1.3f64) * 1e7) / 1e7);
            grid
        };
        let shape = Shape { surface, is_circle, half: if is_circle { [half[0]; 2] } else { half } };
        let position = |random: &mut StdRng| {
            let [x, y] = [0; 2].map(|_| f64::from(random.random_range(0..side)));
            [west + x * across, south + y * up].map(|value: f64| (value * 1e6).round() / 1e6)
        };
        let positions: Vec<_> = (0..if surface == Surface::Ellipsoid { 8 } else { 22 })
            .map(|_| position(random))
            .collect();
        let (weights, accounts, times) = (
            pick(random, &[&[1.0][..], &[0.0, 1.0, 2.5, 9.0]]),
            pick(random, &[1, 4, 200]),
            pick(random, &[2, 12, 40]),
        );
        let rows = (0..pick(random, &[1, 6, 30, 30, 250]))
            .map(|_| Row {
                at: pick(random, &positions),
                weight: pick(random, weights),
                kind: random.random_range(0..3),
                account: Some(random.random_range(0..accounts))
                    .filter(|_| random.random_ratio(9, 10)),
                group: pick(random, &[Some(0), Some(2), None]),
                time: random.random_range(-1..times),
            })
            .collect();
        let mut rings = vec![(1.0, 1.0)];
        if is_circle && random.random_ratio(1, 3) {
            rings.extend(pick(
                random,
                &[&[(2.0, 0.5)][..], &[(1.5, 0.25), (2.0, 0.125)], &[(1.25, 1.0), (2.0, 0.0)]],
            ));
        }
        let terms = (0..=accounts)
            .map(|_| [pick(random, &[0.0, 0.0, 1.5]), pick(random, &[1.0, 4.0, f64::INFINITY])])
            .collect();
        Self {
            shape,
            rows,
            rings,
            boundary: pick(random, &[Boundary::Closed, Boundary::Open]),
            sites: (0..pick(random, &[1, 4, 12])).map(|_| position(random)).collect(),
            terms: random.random_ratio(1, 3).then_some(terms),
            least_weight_of_a: random.random_ratio(1, 5).then_some(2.0),
            least_count_of_b: random.random_ratio(1, 5).then_some(2),
            period: Some(pick(random, &[1, 3, 10])).filter(|_| random.random_ratio(1, 3)),
        }
    }

    pub fn query(&self) -> Find {
        let mut query = Find::new(self.shape.window().boundary(self.boundary));
        for &(scale, factor) in &self.rings[1..] {
            query = query.ring(
                self.shape.length(scale * self.shape.half[0]),
                Decimal::from_f64(factor).unwrap(),
            );
        }
        if self.terms.is_some() {
            query = query.per("account").limit("limit").deductible("deductible");
        }
        let requirements = [
            self.least_weight_of_a.map(|it| Requirement::new("a", it)),
            self.least_count_of_b.map(|it| Requirement::count("b", it)),
        ];
        query = requirements.into_iter().flatten().map(Result::unwrap).fold(query, Find::require);
        self.period
            .into_iter()
            .map(|period| period.to_string().parse().unwrap())
            .fold(query, Find::within)
    }

    pub fn source(&self) -> Source<'_> {
        Source::batches(|emit| {
            self.rows.chunks(100).try_for_each(|rows| {
                let numbers = |of: &dyn Fn(&Row) -> f64| Vec::from_iter(rows.iter().map(of));
                let codes = |of: fn(&Row) -> Option<usize>| {
                    Vec::from_iter(
                        rows.iter().map(|row| of(row).map_or(u32::MAX, |code| code as u32)),
                    )
                };
                let term = |term: usize| {
                    numbers(&|row| {
                        Some(self.terms_of(row)[term])
                            .filter(|it| it.is_finite())
                            .unwrap_or(f64::NAN)
                    })
                };
                let (x, y, weights, deductibles, limits) = (
                    numbers(&|row| row.at[0]),
                    numbers(&|row| row.at[1]),
                    numbers(&|row| row.weight),
                    term(0),
                    term(1),
                );
                let (kinds, accounts, groups) =
                    (codes(|row| Some(row.kind)), codes(|row| row.account), codes(|row| row.group));
                let (kind_names, account_names) = (
                    KINDS.map(String::from),
                    Vec::from_iter((0..200).map(|it| format!("{it}{}", "-".repeat(it % 20)))),
                );
                let times = Vec::from_iter(rows.iter().map(|row| Time::from(row.time)));
                let named = [
                    NamedColumn::labels("kind", &kinds, &kind_names),
                    NamedColumn::labels("account", &accounts, &account_names),
                    NamedColumn::labels("group", &groups, &kind_names),
                    NamedColumn::numbers("deductible", &deductibles),
                    NamedColumn::numbers("limit", &limits),
                    NamedColumn::times("time", &times),
                ];
                emit(
                    Columns::new(&x, &y)
                        .weights(&weights)
                        .classes(&kinds, &kind_names)
                        .named(&named),
                )
            })
        })
    }

    pub fn site_source(&self) -> Source<'_> {
        Source::points(self.sites.iter().map(|&[x, y]| (x, y)))
    }

    fn terms_of(&self, row: &Row) -> [f64; 2] {
        self.terms
            .as_ref()
            .map_or([0.0, f64::INFINITY], |terms| terms[row.account.unwrap_or(terms.len() - 1)])
    }

    /// Whether a small memory limit may choose another of several tied windows, as the manual says.
    pub fn ties_depend_on_memory(&self) -> bool {
        self.period.is_some() && !self.shape.is_circle && self.shape.surface != Surface::Plane
    }

    /// The scale of the outermost ring.
    pub fn outermost(&self) -> f64 {
        self.rings[self.rings.len() - 1].0
    }

    /// The scale at which exact contact counts as the boundary rule says.
    pub fn edge(&self) -> f64 {
        if self.boundary == Boundary::Closed { 1.0 + 1e-7 } else { 1.0 - 1e-7 }
    }

    /// The covered `rows`, each with its ring, when all rings have this `scale`.
    pub fn covered(&self, rows: &[Row], center: Position, scale: f64) -> Vec<(Row, usize)> {
        let mut known: Vec<(Position, Option<usize>)> = Vec::new();
        let mut ring_of = |at: Position| {
            known.iter().find(|it| it.0 == at).map(|it| it.1).unwrap_or_else(|| {
                let reach = self.shape.reach(center, at);
                known.push((at, self.rings.iter().position(|(radius, _)| reach <= radius * scale)));
                known[known.len() - 1].1
            })
        };
        rows.iter().filter_map(|row| Some((*row, ring_of(row.at)?))).collect()
    }

    /// What the `covered` rows from the first of two times to the last are worth together.
    pub fn worth(&self, covered: &[(Row, usize)], [start, end]: [i64; 2]) -> f64 {
        let (mut accounts, mut total, mut of_a, mut of_b) =
            (vec![0.0; self.terms.as_ref().map_or(0, Vec::len)], 0.0, 0.0, 0);
        let net = |sum: f64, [deductible, limit]: [f64; 2]| (sum - deductible).clamp(0.0, limit);
        for (row, ring) in covered.iter().filter(|(row, _)| (start..=end).contains(&row.time)) {
            let share = row.weight * self.rings[*ring].1;
            match row.account.and_then(|account| accounts.get_mut(account)) {
                Some(sum) => *sum += share,
                None => total += net(share, self.terms_of(row)),
            }
            of_a += if row.kind == 0 { row.weight } else { 0.0 };
            of_b += u64::from(row.kind == 1);
        }
        total += accounts
            .iter()
            .zip(self.terms.iter().flatten())
            .map(|(&sum, &terms)| net(sum, terms))
            .sum::<f64>();
        if Some(of_a) >= self.least_weight_of_a && Some(of_b) >= self.least_count_of_b {
            total
        } else {
            0.0
        }
    }

    /// The worth of the best period at `center` that overlaps none of the windows to `avoid`.
    pub fn best_at(&self, rows: &[Row], center: Position, scale: f64, avoid: &[Earlier]) -> f64 {
        let busy: Vec<_> = avoid
            .iter()
            .filter(|(other, _)| self.shape.gap(center, *other) < self.outermost() * (1.0 + 5e-7))
            .map(|(_, times)| *times)
            .collect();
        let covered = self.covered(rows, center, scale);
        let Some(period) = self.period else {
            return if busy.is_empty() { self.worth(&covered, ALWAYS) } else { 0.0 };
        };
        let mut starts = Vec::from_iter(covered.iter().map(|(row, _)| row.time));
        starts.sort_unstable();
        starts.dedup();
        let longest = |start: i64| {
            [
                start,
                busy.iter()
                    .filter(|[_, last]| *last >= start)
                    .fold(start + period, |end, [first, _]| end.min(*first))
                    - 1,
            ]
        };
        starts.into_iter().map(|start| self.worth(&covered, longest(start))).fold(0.0, f64::max)
    }

    /// The best worth of any window that covers the `site`, and overlaps none of those to `avoid`.
    pub fn best(&self, rows: &[Row], site: Option<Position>, avoid: &[Earlier]) -> f64 {
        // Printed centres lie anywhere, so next to them only what is clearly possible is demanded.
        let scale = if avoid.is_empty() { self.edge() } else { 1.0 - 1e-6 };
        let mut positions = Vec::from_iter(rows.iter().map(|row| row.at));
        positions.sort_by(|a, b| a.partial_cmp(b).unwrap());
        positions.dedup();
        let mut windows = Vec::from_iter(
            positions
                .iter()
                .flat_map(|&at| self.rings.iter().map(move |(radius, _)| (at, radius * scale))),
        );
        windows.extend(site.map(|site| (site, self.outermost() * scale)));
        windows.extend(
            avoid.iter().map(|&(center, _)| (center, 2.0 * self.outermost() * (1.0 + 1e-6))),
        );
        let scale = scale * (1.0 + 1e-9);
        let covers_site = |&center: &Position| {
            site.is_none_or(|site| self.shape.reach(center, site) <= self.outermost() * scale)
        };
        self.shape
            .corners(&windows)
            .into_iter()
            .filter(covers_site)
            .map(|center| self.best_at(rows, center, scale, avoid))
            .fold(0.0, f64::max)
    }
}
