//! A query for one size, on the lattices of one dataset.

use super::{Find, rings};
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::any_shape::{LatticeWindow, with_shape};
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::{Lattice, MOST_STEPS};
use crate::geometry::rect::default_latitude;
use crate::geometry::shape::Shape;
use crate::geometry::weights::WeightScale;
use crate::geometry::window::Size;
use crate::search::{Leeway, Measure, Score};
use crate::store::{Dataset, Index, Lattices};
use crate::{Decimal, Message, Placement, Result, Ring, Setting, Window};

#[derive(Clone)]
pub(crate) struct Prepared {
    pub size_index: usize,
    pub window: LatticeWindow,
    pub score: Score,
    pub weights: WeightScale,
    /// The lattice of scores. Where rings have factors, it is finer than that of weights.
    pub scores: Lattice,
    /// The least score that is wanted, in steps.
    pub least: i64,
    pub leeway: Leeway,
    clock: Clock,
    /// The circle and its rings, from the inside out, with nothing in them.
    rings: Vec<Ring>,
}

/// How times become steps.
#[derive(Clone, Copy, Default)]
struct Clock {
    /// The ticks of the first time, and of one step.
    first: i128,
    step: i128,
    /// How much later than its step a time can be.
    rounding: i128,
    is_number: bool,
}

impl Find {
    /// One of the query's windows on its lattice. Unless it `is_packed`, each anchor is a centre.
    /// `latitude` is typical of the data, for a size that is converted once.
    pub(crate) fn window_on_lattice(
        &self,
        window: &Window,
        is_packed: bool,
        latitude: f64,
    ) -> Result<LatticeWindow> {
        let flat_at = self.converts_size_once().then_some(latitude);
        if is_packed {
            LatticeWindow::new(window, flat_at)
        } else if self.rings.is_empty() {
            LatticeWindow::centered(window, flat_at)
        } else {
            LatticeWindow::with_rings(
                window,
                &Vec::from_iter(self.rings.iter().map(|(radius, _)| radius.value)),
            )
        }
    }
}

impl Prepared {
    /// Each size of `query`. It warns of what is doubtful about the sizes on this data.
    pub fn each_size(
        query: &Find,
        is_packed: bool,
        dataset: &Dataset,
        context: &Context,
    ) -> Result<Vec<Self>> {
        let (weights, rings) = (dataset.weights, rings::score_of(&query.rings));
        let scores = Lattice::power_of_ten(
            weights.lattice.step().exponent() - rings::decimals_of(&query.rings),
        );
        let (clock, period) = Clock::of(query, dataset, context)?;
        let score = Score {
            rings,
            has_accounts: query.has_accounts(),
            period,
            ..Score::requiring(&query.requirements, &scores)
        };
        let least =
            query.min_weight.map_or(0, |weight| scores.ceiling(weight).unwrap_or(MOST_STEPS));
        let leeway = Leeway { epsilon: query.epsilon, deadline: None };
        let prepare = |(size_index, size): (usize, &Window)| {
            let window = query.window_on_lattice(
                size,
                is_packed,
                default_latitude(dataset.mean_latitude),
            )?;
            if dataset.len > 0 {
                context
                    .warn_of(size.unit_warning(dataset.bounds, dataset.scanned.named_as_degrees));
                window
                    .rect()
                    .into_iter()
                    .flat_map(|rect| rect.flatness_warnings(dataset.bounds))
                    .for_each(|warning| context.warn(warning));
            }
            Ok(Self {
                size_index,
                window,
                score: score.clone(),
                weights,
                scores,
                least,
                leeway,
                clock,
                rings: empty_rings(query, size)?,
            })
        };
        query.windows().enumerate().map(prepare).collect()
    }

    /// This size, for indexing another `dataset` as a plain sum.
    pub fn for_weights_of(&self, dataset: &Dataset) -> Self {
        Self { weights: dataset.weights, score: Score::default(), ..self.clone() }
    }

    /// The rows of `dataset`, by place.
    pub fn index(&self, dataset: &Dataset, context: &Context) -> Result<Index> {
        let (positions, factor) =
            (self.window.positions, self.score.rings.as_ref().map_or(1, |rings| rings.one));
        let lattices = Lattices {
            positions,
            weights: self.weights.lattice,
            factor,
            times: [self.clock.first, self.clock.step],
        };
        let (_, y) = positions.steps(0.0, dataset.mean_latitude.to_f64()).unwrap_or_default();
        Index::new(
            dataset,
            &lattices,
            with_shape!(self.window, shape => shape.size(&Envelope::at(0, y))),
            context,
        )
    }

    /// The result for a window that was measured on an index.
    pub fn placement(&self, measure: &Measure) -> Placement {
        let decimal = |steps: i64| self.scores.decimal(steps);
        let mut placement =
            self.window.placement_at(measure.anchor, &measure.extent, decimal(measure.weight));
        (placement.size_index, placement.count) =
            (self.size_index, Some(measure.rings[0][1] as u64));
        placement.class_weights = measure.classes.iter().copied().map(decimal).collect();
        let mut inner = [0; 2];
        placement.rings = self
            .rings
            .iter()
            .zip(measure.rings.iter().rev())
            .map(|(ring, &whole @ [weight, count])| {
                let [inner_weight, inner_count] = std::mem::replace(&mut inner, whole);
                Ring {
                    weight: decimal(weight - inner_weight),
                    count: (count - inner_count) as u64,
                    ..*ring
                }
            })
            .collect();
        if self.score.period.is_some()
            && measure.times[0] != i64::MIN
            && measure.times[0] <= measure.times[1]
        {
            let [start, end] =
                measure.times.map(|steps| self.clock.first + i128::from(steps) * self.clock.step);
            placement.times = Some(([start, end + self.clock.rounding], self.clock.is_number));
        }
        placement
    }

    /// The first and the last time of `placement` in steps, if it has a period.
    pub fn times_of(&self, placement: &Placement) -> Option<[i64; 2]> {
        let Clock { first, step, .. } = self.clock;
        placement.times.map(|(ticks, _)| ticks.map(|ticks| ((ticks - first) / step) as i64))
    }

    /// A warning, if the rounding of weights may show in `measure`.
    pub fn rounding_warning(&self, measure: &Measure) -> Option<String> {
        let one = self.score.rings.as_ref().map_or(1, |rings| rings.one);
        self.weights.rounding_warning(measure.weight / one, measure.rings[0][1] as u64)
    }
}

impl Clock {
    /// The clock for the times of `dataset`, and the query's period in its steps.
    fn of(query: &Find, dataset: &Dataset, context: &Context) -> Result<(Self, Option<i64>)> {
        let Some((duration, [first, last])) = query.within.zip(dataset.seen.times()) else {
            return Ok((Self::default(), None));
        };
        context.warn_of(duration.doubt(&last));
        let (unit, span) = (dataset.seen.tick_unit, last.ticks() - first.ticks());
        let mut step = unit;
        while span / step > i128::from(MOST_STEPS / 2) {
            step *= 10;
        }
        if step > unit {
            context.warn(format!(
                "the times need more than 18 digits, so each was rounded down to a multiple of {}",
                Decimal::new(step, -18)
            ));
        }
        let period = ((duration.ticks_like(&last)? + step - 1) / step).min(span / step + 1);
        Ok((
            Self {
                first: first.ticks(),
                step,
                rounding: step - unit,
                is_number: first.is_number(),
            },
            Some(period as i64),
        ))
    }
}

fn empty_rings(query: &Find, window: &Window) -> Result<Vec<Ring>> {
    let (Size::Circle { radius }, false) = (window.size, query.rings.is_empty()) else {
        return Ok(Vec::new());
    };
    let ring = |(radius, factor)| {
        let circle =
            LatticeWindow::new(&Window { size: Size::Circle { radius }, ..*window }, None)?;
        let footprint = circle.placement((0, 0), &Envelope::at(0, 0), Decimal::ZERO).footprint;
        Ok(Ring { radius, factor, weight: Decimal::ZERO, count: 0, footprint })
    };
    [(radius, Decimal::from(1))]
        .into_iter()
        .chain(query.rings.iter().map(|&(radius, factor)| (radius.value, factor)))
        .map(ring)
        .collect()
}

pub(super) fn time_limit_warning() -> Message {
    message!(
        "the {} ran out, so a better window may exist and the list may be short; the upper bound is still true",
        Setting::TimeLimit
    )
}
