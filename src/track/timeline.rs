use std::fmt;

use super::load::{Counts, load};
use super::run::Run;
use super::sketch::Sketch;
use super::trajectories::Trajectories;
use super::{Interval, Pruning, Samples, Track};
use crate::base::context::Context;
use crate::geometry::rect::LatticeRect;
use crate::input::Time;
use crate::{Decimal, Message, Resources, Result, Stats};

/// The intervals of a [`Track`], in order of time, and facts about the run.
///
/// The intervals tile the period, stretches without objects too, and each is found when it is
/// taken. A set stays the answer for as long as no other is heavier. There are no intervals when
/// the period has no length. An error is the last item.
pub struct Timeline {
    run: Option<Box<Run>>,
    pruning: Pruning,
    counts: Counts,
    period: Option<[Time; 2]>,
    rect: LatticeRect,
    sketch: Vec<Vec<[f64; 2]>>,
    context: Context,
}

impl Track {
    /// Reads and sorts the samples. The intervals are found as they are taken from the result.
    pub fn run<'a>(
        &self,
        samples: impl Into<Samples<'a>>,
        resources: &Resources,
    ) -> Result<Timeline> {
        self.check()?;
        Timeline::new(self, samples.into(), resources)
    }
}

impl Timeline {
    fn new(query: &Track, samples: Samples<'_>, resources: &Resources) -> Result<Self> {
        let context = Context::new(resources)?;
        context.begin_phase("read");
        let (mut loaded, mut names) = load(&query.window, samples, &context)?;

        let (rect, period) = (loaded.rect, loaded.period(query, &context)?);
        let mut sketch = Sketch::new(query.sketch_points, loaded.counts.samples);
        let trajectories =
            Trajectories::new(query, &mut loaded, &mut names, period, &mut sketch, &context)?;
        let counts = loaded.finish(&context);

        context.begin_phase("track");
        let run = trajectories.map(|legs| Run::new(query.algorithm, legs, names, &context));
        let (run, sketch) = (run.transpose()?.map(Box::new), sketch.lines);
        Ok(Self { run, pruning: Pruning::default(), counts, period, rect, sketch, context })
    }

    /// The start of the first interval and the end of the last, if there are any.
    pub fn period(&self) -> Option<[Time; 2]> {
        self.period
    }

    /// The number of distinct ids.
    pub fn objects(&self) -> u64 {
        self.counts.objects
    }

    /// The number of samples read, repeated ones too.
    pub fn samples(&self) -> u64 {
        self.counts.samples
    }

    /// The number of rows left out, as missing or invalid.
    pub fn skipped_rows(&self) -> u64 {
        self.counts.skipped_rows()
    }

    /// The weight of the skipped rows, as far as it can be read. Without weights, each counts 1.
    pub fn skipped_weight(&self) -> Decimal {
        self.counts.skipped_weight
    }

    /// The number of rows that the input's [filter](crate::input::Input::filter) left out.
    pub fn filtered_rows(&self) -> u64 {
        self.counts.filtered_rows
    }

    /// The window's width and height in the coordinates' units: in degrees, if it has a unit.
    pub fn window_size(&self) -> [f64; 2] {
        [self.rect.width.to_f64(), self.rect.height.to_f64()]
    }

    /// Polylines of `[x, y]` for a picture: all tracks in the period, or pieces of them if there
    /// are more points than [`Track::sketch`] allowed. It is empty unless that was called.
    pub fn sketch(&self) -> &[Vec<[f64; 2]>] {
        &self.sketch
    }

    /// What the user should know. The list grows only at its end, as intervals are taken.
    pub fn warnings(&self) -> Vec<String> {
        self.context.warnings()
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        self.context.warning_messages()
    }

    /// What the run has cost so far.
    pub fn stats(&self) -> Stats {
        self.context.stats()
    }

    /// The events so far, and how many were pruned.
    pub fn pruning(&self) -> Pruning {
        self.run.as_ref().map_or(self.pruning, |run| run.pruning())
    }
}

impl Iterator for Timeline {
    type Item = Result<Interval>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.run.as_mut().and_then(|run| run.next_interval().transpose());
        if !matches!(next, Some(Ok(_))) {
            (self.pruning, self.run) = (self.pruning(), None);
            self.context.disk.end_phase();
        }
        next
    }
}

impl fmt::Debug for Timeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Timeline");
        fields.field("period", &self.period).field("counts", &self.counts).finish_non_exhaustive()
    }
}
