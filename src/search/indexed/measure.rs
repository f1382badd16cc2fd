//! What one window holds, and where to report it.

use super::load::{Met, Wanted};
use super::{ANY_TIME, Indexed, Scope};
use crate::base::context::Context;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint};
use crate::geometry::shape::Relation;
use crate::search::score::Tally;
use crate::search::{PointSet, Score, Solve, Taken, Workers};
use crate::store::StoreBuilder;
use crate::{Error, Result};

/// How often a window is moved halfway back to where it was found, if it is worth less elsewhere.
const TRIES: usize = 6;

/// What the window at one anchor holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Measure {
    pub anchor: (i64, i64),
    /// Its score, whether or not it meets the requirements.
    pub weight: i64,
    /// The plain weight of each required class.
    pub classes: Vec<i64>,
    /// The plain weight and the number of points within each ring, from the outside in.
    pub rings: Vec<[i64; 2]>,
    /// The bounding box of the points that count, if that was worked out.
    pub extent: Envelope,
    /// The first and the last time that it covers, or without a period all times.
    pub times: [i64; 2],
}

impl Measure {
    pub(super) fn of(anchor: (i64, i64), tally: &Tally) -> Self {
        let (classes, rings) =
            (tally.classes.iter().map(|[weight, _]| *weight).collect(), tally.rings.clone());
        Self {
            anchor,
            weight: tally.total(),
            classes,
            rings,
            extent: Envelope::EMPTY,
            times: [i64::MIN, i64::MAX],
        }
    }
}

impl<S: Solve> Indexed<'_, S> {
    /// The window at `anchor`, in the period from `start`, less what was `taken`. It is `None` if
    /// it overlaps a window that it must not.
    pub fn measure(
        &self,
        anchor: (i64, i64),
        start: i64,
        taken: &[Taken],
        context: &Context,
    ) -> Result<Option<Measure>> {
        let scope = Scope::of(Envelope::at(anchor.0, anchor.1), taken);
        let [first, mut last] = self
            .score
            .period
            .map_or([i64::MIN, i64::MAX], |period| [start, start.saturating_add(period - 1)]);
        let forbidden = self.forbidden(&scope, &self.shape.frame(&scope.cell));
        for (.., times) in
            forbidden.into_iter().filter(|(_, relation, _)| *relation == Relation::Always)
        {
            if times[0] <= first && first <= times[1] {
                return Ok(None);
            }
            last = if times[0] > first { last.min(times[0] - 1) } else { last };
        }
        let mut measure = self.measure_during(&scope, [first, last], context)?;
        if self.score.period.is_some() {
            let (wanted, mut times) =
                (self.wanted(&scope, self.score, [first, last], false), [i64::MAX, i64::MIN]);
            self.each_met(&wanted, context, |Met { time, .. }| {
                times = [times[0].min(time), times[1].max(time)];
                true
            })?;
            // Points without weight outside these times are no part of the result.
            measure = Measure { times, ..self.measure_during(&scope, times, context)? };
        }
        Ok(Some(measure))
    }

    /// The score of all that the window of `measure` holds, whatever was taken.
    pub fn window_weight(&self, measure: &Measure, context: &Context) -> Result<i64> {
        let scope = Scope::of(Envelope::at(measure.anchor.0, measure.anchor.1), &[]);
        Ok(self.measure_during(&scope, measure.times, context)?.weight)
    }

    fn wanted<'w>(
        &self,
        scope: &'w Scope,
        score: &'w Score,
        [first, last]: [i64; 2],
        keeps_weightless: bool,
    ) -> Wanted<'w> {
        Wanted {
            scope,
            score,
            times: first..=last,
            in_every_period: ANY_TIME,
            keeps_weightless,
            is_for_bound: false,
        }
    }

    fn measure_during(&self, scope: &Scope, times: [i64; 2], context: &Context) -> Result<Measure> {
        let score = &Score { period: None, ..self.score.clone() };
        let gathered = self.gather(&self.wanted(scope, score, times, true), score, context)?;
        let (arrangement, _) = gathered
            .ok_or_else(|| Error::memory("the points of one window could not be added up"))?;
        Ok(Measure {
            extent: arrangement.covered,
            ..Measure::of((scope.cell.x0, scope.cell.y0), &arrangement.tally)
        })
    }

    /// Moves a window toward the middle of its points and of the `site` that it must cover, as far
    /// as it stays the same. A window is found with points right on its edge.
    pub fn centered(
        &self,
        found: Measure,
        site: Option<(i64, i64)>,
        taken: &[Taken],
        context: &Context,
    ) -> Result<Measure> {
        let (from, scope) =
            (found.anchor, Scope::of(Envelope::at(found.anchor.0, found.anchor.1), taken));
        let site = site.map(|(x, y)| LatticePoint { x, y, weight: 1, classes: 0 });
        let mut cover = Cover::new(0);
        let store = StoreBuilder::collect(context, context.budget.available() / 4, |push| {
            let mut outcome = Ok(());
            let mut add = |point: LatticePoint| {
                // The middle does not depend on the weights.
                let point = LatticePoint { weight: 1, classes: 0, ..point };
                cover.add(&point);
                outcome = push(point);
                outcome.is_ok()
            };
            if site.is_none_or(&mut add) {
                self.each_met(
                    &self.wanted(&scope, self.score, found.times, false),
                    context,
                    |met| met.ring > 0 || add(met.point),
                )?;
            }
            outcome
        })?;
        if cover.count == 0 {
            return Ok(found);
        }
        let location =
            self.shape.location(from, &cover, &PointSet::Store(&store, &Workers::of(context)))?;
        drop(store);

        let mut to = self.window.anchor_at(location.middle());
        for _ in 0..TRIES {
            let covers_site = site.is_none_or(|site| self.shape.covering(to.0, to.1)(&site));
            let there = if to != from && covers_site {
                self.measure(to, found.times[0], taken, context)?
            } else {
                None
            };
            let is_same = |there: &Measure| {
                (there.weight, there.extent, there.times)
                    == (found.weight, found.extent, found.times)
                    && there.classes == found.classes
            };
            if let Some(there) = there.filter(is_same) {
                return Ok(there);
            }
            to = self.window.halfway(from, to);
        }
        Ok(found)
    }
}
