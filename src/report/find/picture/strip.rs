//! The weight over time in the best window's place.
//!
//! Time is cut into periods of the query's length, one of which is the result's own. For a plain
//! sum, that step is then as high as the result's weight.

use crate::Placement;
use crate::input::Time;
use crate::report::find::question::Question;
use crate::report::plot::{Area, Axis, Color, Panel, Series, Style};

/// With more periods, a step spans several.
const MOST_STEPS: i128 = 1 << 18;

pub struct Strip {
    title: String,
    /// The start of the first step, and the ticks of one.
    start: Time,
    step: i128,
    weights: Vec<f64>,
    /// The step in which the result starts.
    chosen: usize,
}

impl Strip {
    /// `None` unless `best` has a period. `times` are the data's first and last.
    pub fn new(question: &Question, best: &Placement, [first, last]: [Time; 2]) -> Option<Self> {
        let (duration, [from, to]) = question.query.within.zip(best.period())?;
        let span = (last.ticks() - first.ticks()).max(1);
        let period = duration.ticks_like(&last).ok()?.min(span + span / 16 + 1);
        let periods = span / period / MOST_STEPS + 1;
        let step = period * periods;
        let chosen = (from.ticks() - first.ticks() + step - 1) / step;
        let start = from.with_ticks(from.ticks() - chosen * step);
        let steps = (last.ticks() - start.ticks()) / step + 1;
        let length =
            if periods == 1 { duration.to_string() } else { format!("{periods} times {duration}") };
        let weight = if question.is_plain_sum() { "Weight" } else { "Plain weight" };
        let title =
            format!("{weight} at this place per {length}; the result runs from {from} to {to}");
        Some(Self {
            title,
            start,
            step,
            weights: vec![0.0; steps as usize],
            chosen: chosen as usize,
        })
    }

    pub fn add(&mut self, time: Time, weight: f64) {
        let step = (time.ticks() - self.start.ticks()) / self.step;
        if let Some(sum) = self.weights.get_mut(step as usize) {
            *sum = (*sum + weight).min(f64::MAX);
        }
    }

    pub fn draw(self, area: Area) -> Panel {
        let time = |step: usize| {
            self.start.with_ticks(self.start.ticks() + step as i128 * self.step).to_f64()
        };
        let (range, mut series) = ([time(0), time(self.weights.len())], Series::default());
        for (step, &weight) in self.weights.iter().chain(self.weights.last()).enumerate() {
            series.push([time(step), weight]);
        }
        let across = if self.start.is_number() {
            Axis::numbers("time", range)
        } else {
            Axis::time("time (UTC)", range)
        };
        let up = Axis::from_zero("weight", self.weights.iter().copied().fold(0.0, f64::max));
        let mut panel = Panel::chart(area, &self.title, across, up);
        panel.steps(series.points(), Style::line(Color::INK, 1.2));
        let ([start, end], weight) =
            ([self.chosen, self.chosen + 1].map(time), self.weights[self.chosen]);
        panel.polygon(
            &[[start, 0.0], [end, 0.0], [end, weight], [start, weight]],
            Style::shape(Color::RED),
        );
        panel
    }
}
