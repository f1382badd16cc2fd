//! Loads the points near a cell. Those that all its anchors cover are only added up.

use std::ops::RangeInclusive;

use maxrs_io::Reservation;
use rustc_hash::FxHashMap;

use super::{Indexed, Scope};
use crate::Result;
use crate::base::context::Context;
use crate::base::sample::Sample;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::Relation;
use crate::search::arrangement::{Arrangement, bytes_per_item};
use crate::search::score::{Entry, Terms};
use crate::search::{Score, Solve};
use crate::store::hash_of;

/// So few items or accounts need no account in the budget.
const FEW: usize = 64;
/// An account in a tally and in a hash table, with room for both to grow.
const BYTES_PER_ACCOUNT: usize = 128;
/// A table of accounts starts with room for so many, since growing it is slow.
const USUAL_ACCOUNTS: usize = 1 << 10;
const SAMPLED: usize = 32;

pub(super) enum Loaded<'a, S: Solve> {
    /// With the memory that it takes.
    Whole(Arrangement<'a, S>, #[expect(dead_code)] Option<Reservation>),
    Crowded(Crowded<S>),
}

/// What is known of a scope whose points do not fit in memory.
pub(super) struct Crowded<S: Solve> {
    /// The score of all that it may cover, whatever the times.
    pub bound: i64,
    /// The first and the last start that some point has, and one between.
    pub starts: RangeInclusive<i64>,
    pub middle_start: i64,
    /// Some distinct regions that hold only a part of the cell.
    pub edges: Vec<S::Region>,
    pub has_all_edges: bool,
    /// The bounding box of the points that all anchors cover, and whether most points are such.
    pub covered: Envelope,
    pub is_mostly_covered: bool,
}

/// One ring of a point that some anchor of the cell may cover.
pub(super) struct Met<'r, R> {
    pub row: &'r [u64],
    pub point: LatticePoint,
    pub time: i64,
    pub ring: usize,
    pub region: R,
    /// Whether all anchors cover it.
    pub is_always: bool,
}

/// What to load.
pub(super) struct Wanted<'a> {
    pub scope: &'a Scope<'a>,
    pub score: &'a Score,
    /// Only points with these times count.
    pub times: RangeInclusive<i64>,
    /// Those with these times lie in every period of the scope.
    pub in_every_period: RangeInclusive<i64>,
    pub keeps_weightless: bool,
    /// Whether all that some anchor may cover is taken as covered, for a bound.
    pub is_for_bound: bool,
}

impl<'a, S: Solve> Indexed<'a, S> {
    /// The regions near `scope` that it must stay out of, and when.
    pub(super) fn forbidden(
        &self,
        scope: &Scope,
        frame: &S::Frame,
    ) -> Vec<(S::Region, Relation, [i64; 2])> {
        let (probe, sides) = (self.shape.probe(frame, &scope.cell), self.window.sides_in_steps());
        let taken = scope.taken.iter().filter(|_| self.is_disjoint);
        let regions =
            taken.map(|taken| (self.shape.overlap(frame, taken.anchor, sides), taken.times));
        let regions = regions
            .map(|(region, times)| (region, self.relation(&scope.cell, &probe, &region), times));
        regions
            .filter(|(region, ..)| self.shape.relate(&probe, region) != Relation::Never)
            .collect()
    }

    #[inline]
    fn relation(&self, cell: &Envelope, probe: &S::Probe, region: &S::Region) -> Relation {
        match self.shape.relate(probe, region) {
            Relation::Sometimes
                if cell.is_one_position() && self.shape.contains(region, (cell.x0, cell.y0)) =>
            {
                Relation::Always
            }
            Relation::Sometimes if cell.is_one_position() => Relation::Never,
            relation => relation,
        }
    }

    pub(super) fn load(
        &self,
        scope: &Scope,
        keeps_weightless: bool,
        context: &Context,
    ) -> Result<Loaded<'a, S>> {
        let forbidden = self.forbidden(scope, &self.shape.frame(&scope.cell));
        let (first, last) = (*scope.starts.start(), *scope.starts.end());
        let (times, in_every_period) =
            self.score.period.map_or((super::ANY_TIME, super::ANY_TIME), |period| {
                // A period also ends where it meets that of a window which it must not overlap.
                let end = |start: i64, only: Option<Relation>| {
                    let met = forbidden.iter().filter(|(_, relation, times)| {
                        times[1] >= start && only.is_none_or(|it| it == *relation)
                    });
                    met.fold(start.saturating_add(period), |end, (.., times)| end.min(times[0]))
                        .saturating_sub(1)
                };
                (first..=end(last, Some(Relation::Always)), last..=end(first, None))
            });
        let wanted = Wanted {
            scope,
            score: self.score,
            times,
            in_every_period,
            keeps_weightless,
            is_for_bound: false,
        };
        let Some((mut arrangement, memory)) = self.gather(&wanted, self.score, context)? else {
            return self.survey(&wanted, &forbidden, context).map(Loaded::Crowded);
        };
        arrangement.starts = scope.starts.clone();
        forbidden.into_iter().for_each(|(region, _, times)| arrangement.forbid(region, times));
        Ok(Loaded::Whole(arrangement, memory))
    }

    /// Gives `each` the rings of the points that matter. It stops doing so once that says no more.
    #[inline]
    pub(super) fn each_met(
        &self,
        wanted: &Wanted,
        context: &Context,
        mut each: impl FnMut(Met<S::Region>) -> bool,
    ) -> Result<()> {
        let (shape, schema, cell) = (self.shape, self.schema, &wanted.scope.cell);
        let (frame, near, mut goes_on) = (shape.frame(cell), shape.surroundings(cell), true);
        let probe = shape.probe(&frame, cell);
        let taken = wanted.scope.taken.iter().filter(|taken| self.is_spoiled_by(taken, cell));
        let taken: Vec<_> = taken
            .map(|taken| {
                (shape.covering(taken.anchor.0, taken.anchor.1), taken.times[0]..=taken.times[1])
            })
            .collect();
        self.index.scan(&near, &context.budget, |row| {
            let point = LatticePoint {
                x: row[0] as i64,
                y: row[1] as i64,
                weight: row[2] as i64,
                classes: schema.classes(row),
            };
            let time = if schema.has_time { row[schema.time_at()] as i64 } else { 0 };
            let counts = wanted.keeps_weightless
                || point.weight > 0
                || point.classes & wanted.score.counted != 0;
            if !goes_on
                || !counts
                || !wanted.times.contains(&time)
                || taken.iter().any(|(covers, times)| times.contains(&time) && covers(&point))
            {
                return Ok(());
            }
            for ring in 0..wanted.score.ring_count() {
                let region = shape.region(&frame, ring, point.x, point.y);
                match self.relation(cell, &probe, &region) {
                    Relation::Never => break,
                    relation => {
                        goes_on = goes_on
                            && each(Met {
                                row,
                                point,
                                time,
                                ring,
                                region,
                                is_always: relation == Relation::Always || wanted.is_for_bound,
                            })
                    }
                }
            }
            Ok(())
        })
    }

    /// The arrangement, unless it does not fit in memory. If only its accounts do not, it is loaded
    /// in several passes. Each takes some accounts, and keeps only those that are not settled.
    pub(super) fn gather<'s>(
        &self,
        wanted: &Wanted,
        score: &'s Score,
        context: &Context,
    ) -> Result<Option<(Arrangement<'s, S>, Option<Reservation>)>>
    where
        'a: 's,
    {
        let (cell, schema) = (&wanted.scope.cell, self.schema);
        let room = context.budget.available().saturating_sub(2 * context.disk.block_size()) / 4 * 3;
        // A vector that grows by doubling needs more room than what it holds.
        let each =
            2 * bytes_per_item::<S>() + usize::from(score.has_accounts) * 2 * BYTES_PER_ACCOUNT;
        let capacity = (room / each).clamp(FEW, u32::MAX as usize / 4);
        'again: for passes in (0..20).map(|power| 4u64.pow(power)) {
            let mut arrangement = Arrangement::new(self.shape, cell, score, 0);
            let mut has_start = score.period.is_none();
            for pass in 0..passes {
                let (first_item, first_account) =
                    (arrangement.len(), arrangement.tally.accounts.len());
                let mut accounts = FxHashMap::default();
                accounts.reserve(if score.has_accounts && !cell.is_one_position() {
                    capacity.min(USUAL_ACCOUNTS)
                } else {
                    0
                });
                self.each_met(
                    wanted,
                    context,
                    |Met { row, point, time, ring, region, is_always }| {
                        let classes = if ring == 0 { point.classes } else { 0 };
                        let mut entry = Entry {
                            weight: point.weight,
                            share: self.share(row, ring),
                            classes,
                            account: 0,
                            ring: ring as u16,
                        };
                        if score.has_accounts {
                            if passes > 1
                                && (hash_of(schema.account(row), 0) >> 24) % passes != pass
                            {
                                return true;
                            }
                            entry.account =
                                *accounts.entry(schema.account_key(row)).or_insert_with(|| {
                                    let [deductible, limit] =
                                        [0, 1].map(|term| row[schema.terms_at() + term] as i64);
                                    arrangement
                                        .tally
                                        .accounts
                                        .push((Terms { deductible, limit }, 0));
                                    arrangement.tally.accounts.len() as u32 - 1
                                });
                        }
                        // One point at the last start stays an item, so that a period starts there.
                        let is_folded = is_always && wanted.in_every_period.contains(&time);
                        if is_folded
                            && (time > *wanted.in_every_period.start()
                                || std::mem::replace(&mut has_start, true))
                        {
                            arrangement.add_covered(&entry, (point.x, point.y));
                        } else {
                            arrangement.push(region, entry, (point.x, point.y), time);
                        }
                        arrangement.len() <= capacity && accounts.len() <= capacity
                    },
                )?;
                if arrangement.len() > capacity {
                    return Ok(None);
                } else if accounts.len() > capacity {
                    continue 'again;
                }
                arrangement.drop_settled_accounts(first_item, first_account);
            }
            let memory = context.budget.reserve((each * arrangement.len()).min(room)).ok();
            return Ok(Some((arrangement, memory)));
        }
        Ok(None)
    }

    fn survey(
        &self,
        wanted: &Wanted,
        forbidden: &[(S::Region, Relation, [i64; 2])],
        context: &Context,
    ) -> Result<Crowded<S>> {
        let (scope, frame) = (wanted.scope, self.shape.frame(&wanted.scope.cell));
        let mut edges: Vec<_> = forbidden.iter().map(|(region, ..)| *region).collect();
        edges.extend(scope.site.map(|(x, y)| self.shape.region(&frame, 0, x, y)));
        let (mut bound, mut covered, mut balance, most_edges) =
            (0, Envelope::EMPTY, 0i64, edges.len() + SAMPLED);
        let (mut times, mut first, mut last) = (Sample::new(SAMPLED), i64::MAX, i64::MIN);
        self.each_met(wanted, context, |Met { point, time, ring, region, is_always, .. }| {
            bound += self.score.share(point.weight, ring);
            balance +=
                if is_always { i64::from(!wanted.in_every_period.contains(&time)) } else { -1 };
            if is_always && ring == 0 {
                covered = covered.union(&Envelope::at(point.x, point.y));
            } else if !is_always && edges.len() < most_edges && !edges.contains(&region) {
                edges.push(region);
            }
            if scope.starts.contains(&time) {
                times.offer(time);
                (first, last) = (first.min(time), last.max(time));
            }
            true
        })?;
        if self.score.has_accounts || !self.score.needs.is_empty() {
            let score = &Score { period: None, ..self.score.clone() };
            let all = Wanted {
                score,
                times: wanted.times.clone(),
                in_every_period: super::ANY_TIME,
                is_for_bound: true,
                ..*wanted
            };
            bound =
                self.gather(&all, score, context)?.map_or(bound, |(all, _)| all.tally.value(score));
        }
        let probe = self.shape.probe(&frame, &scope.cell);
        let is_forbidden = self.score.period.is_none()
            && forbidden.iter().any(|(_, relation, _)| *relation == Relation::Always);
        let misses_site = scope.site.is_some_and(|(x, y)| {
            self.shape.relate(&probe, &self.shape.region(&frame, 0, x, y)) == Relation::Never
        });
        let mut times = times.into_values();
        times.sort_unstable();
        Ok(Crowded {
            bound: if is_forbidden || misses_site { 0 } else { bound },
            starts: first..=last,
            middle_start: times.get(times.len() / 2).copied().unwrap_or(0),
            has_all_edges: edges.len() < most_edges,
            edges,
            covered,
            is_mostly_covered: balance > 0,
        })
    }
}
