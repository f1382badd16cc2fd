//! Turns the live points, whose weights are floats, into the integers that an engine sums.
//!
//! The engine is built from the live set when an answer is first wanted, and again whenever the
//! lattice of weights must change. A restart is no different.

use std::sync::Arc;

use super::batch::BatchSolver;
use super::engine::{Effort, Engine, Entry, Found, Task};
use super::live_set::LiveSet;
use super::outline::Outlines;
use super::record::Record;
use super::watch::Watch;
use super::weight_lattice::WeightLattice;
use crate::base::context::Context;
use crate::geometry::any_shape::LatticeWindow;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;
use crate::geometry::positions::Positions;
use crate::geometry::rect::{LatticeRect, default_latitude};
use crate::search::{Score, Selection};
use crate::{Decimal, Placement, Result, Window};

const SAMPLED_LATITUDES: u64 = 1000;

pub(super) struct Solver {
    /// Its score and span are up to date while there is an engine.
    pub task: Task,
    /// How positions become the steps of a record.
    pub positions: Positions,
    /// Whether a size with a unit becomes degrees once.
    pub is_flat: bool,
    /// Where a size with a unit became degrees, once there were points to tell.
    pub latitude: Option<f64>,
    /// Whether the engine has only points at (0, 0), which usually stands for an unknown position.
    awaits_latitude: bool,
    pub scale: WeightLattice,
    engine: Option<Box<dyn Engine>>,
    pub found: Vec<Found>,
    pub effort: Effort,
}

impl Solver {
    /// `memory` is for the engine's points, and `scratch` for its sweeps. `was_flat` says that the
    /// records are, or are to be, those of a flat query.
    pub fn new(
        watch: &Watch,
        was_flat: bool,
        live_set: &LiveSet,
        (memory, scratch): (usize, usize),
        context: &Context,
    ) -> Result<Self> {
        let window = LatticeWindow::new(&watch.window, was_flat.then_some(0.0))?;
        let (positions, is_flat) = (window.positions, was_flat || watch.is_flat());
        let outlines =
            (window.rect().is_none() && !is_flat).then(|| Arc::new(Outlines::new(&window)));
        let window = match is_flat && !was_flat {
            // The records of an exact query lie on the default lattice, whatever its resolution.
            true => LatticeWindow::new(&Window { resolution: None, ..watch.window }, Some(0.0))?,
            false => window,
        };
        let span =
            window.rect().map(|rect| rect.span).or(outlines.as_ref().map(|it| it.span_at(0)));
        let task = Task {
            span: span.expect("every window but a planar rectangle has outlines"),
            window,
            outlines,
            score: Score::default(),
            selection: watch.selection(),
            epsilon: watch.epsilon,
            in_order: live_set.is_in_order(),
            memory,
            scratch,
            context: context.clone(),
        };
        let (latitude, awaits_latitude, engine, found, effort) = Default::default();
        let scale = WeightLattice::new(0);
        Ok(Self {
            task,
            positions,
            is_flat,
            latitude,
            awaits_latitude,
            scale,
            engine,
            found,
            effort,
        })
    }

    /// The rectangle of a flat query, once its size is in degrees.
    pub fn flat_rect(&self) -> Option<&LatticeRect> {
        self.task
            .window
            .rect()
            .filter(|_| self.is_flat && (self.latitude.is_some() || self.awaits_latitude))
    }

    /// A point without weight changes no answer, unless it has a counted class or can own a window
    /// of the overlapping top k.
    #[inline]
    fn matters(task: &Task, entry: &Entry) -> bool {
        task.counted().matters(&entry.point) || matches!(task.selection, Selection::Overlapping(_))
    }

    #[inline]
    pub fn insert(&mut self, record: &Record) -> Result<()> {
        self.engine.take_if(|_| self.awaits_latitude && (record.x, record.y) != (0, 0));
        let Some(engine) = &mut self.engine else { return Ok(()) };
        match self.scale.add(record.weight).map(|weight| record.entry(weight)) {
            Some(entry) if Self::matters(&self.task, &entry) => return engine.insert(&entry),
            Some(_) => {}
            None => self.engine = None,
        }
        Ok(())
    }

    #[inline]
    pub fn remove(&mut self, record: &Record) -> Result<()> {
        let Some(engine) = &mut self.engine else { return Ok(()) };
        let entry = record.entry(self.scale.remove(record.weight));
        if Self::matters(&self.task, &entry) { engine.remove(&entry) } else { Ok(()) }
    }

    /// Brings `found` up to date, and tells whether it may have changed.
    #[inline]
    pub fn solve(&mut self, watch: &Watch, live_set: &mut LiveSet) -> Result<bool> {
        self.engine.take_if(|engine| self.scale.is_too_coarse() || engine.is_fragmented());
        let is_new = self.engine.is_none();
        if is_new && live_set.len() > 0 {
            self.build(watch, live_set)?;
        }
        let Some(engine) = &mut self.engine else {
            return Ok(!std::mem::take(&mut self.found).is_empty());
        };
        let Some(found) = engine.solve()? else { return Ok(false) };
        let Effort { sweeps, points } = engine.take_effort();
        self.effort.sweeps += sweeps;
        self.effort.points += points;
        let has_changed = is_new || found != self.found;
        self.found = found;
        Ok(has_changed)
    }

    #[cold]
    fn build(&mut self, watch: &Watch, live_set: &mut LiveSet) -> Result<()> {
        if self.is_flat {
            if self.latitude.is_none() {
                self.latitude = self.median_latitude(live_set)?;
                self.awaits_latitude = self.latitude.is_none();
            }
            self.task.window =
                LatticeWindow::new(&self.task.window.window, self.latitude.or(Some(0.0)))?;
            self.task.span = self.task.window.rect().map_or(self.task.span, |rect| rect.span);
        }
        self.scale = self.scale.fitted_to(live_set)?;
        self.task.score = Score::requiring(&watch.requirements, &self.scale.lattice);
        self.engine = Some(watch.algorithm.engine(self.task.clone()));
        live_set.scan_in_order(self.task.scratch, false, |record| self.insert(&record))
    }

    /// Of the points that are not at (0, 0), if there are any.
    fn median_latitude(&self, live_set: &mut LiveSet) -> Result<Option<f64>> {
        let stride = live_set.len().div_ceil(SAMPLED_LATITUDES);
        let (mut sample, mut seen) = (Vec::new(), 0u64);
        live_set.scan_in_order(self.task.scratch, false, |record| {
            if (record.x, record.y) != (0, 0) {
                sample.extend(seen.is_multiple_of(stride).then_some(record.y));
                seen += 1;
            }
            Ok(())
        })?;
        sample.sort_unstable();
        let median = sample.get(sample.len() / 2).map(|&y| self.positions.lattice.decimal(y));
        Ok(median.map(default_latitude))
    }

    pub fn placement(&self, found: &Found) -> Placement {
        let decimal = |steps: i64| self.scale.lattice.decimal(steps);
        let location = found.center.map_or(found.cover.extent, |(x, y)| Envelope::at(x, y));
        let mut placement = self.task.window.placement(
            (found.peak.x, found.peak.y),
            &location,
            decimal(found.peak.weight),
        );
        placement.upper_bound = decimal(found.limit);
        placement.class_weights = found.cover.class_weights.iter().copied().map(decimal).collect();
        placement
    }

    /// The most that one window has of a required `class`: its weight, or if it is counted its number
    /// of points. The answer must be up to date.
    pub fn most_of(&self, class: usize, live_set: &mut LiveSet) -> Result<Decimal> {
        let is_counted = self.task.counted().has(class);
        let weights = if is_counted { Lattice::power_of_ten(0) } else { self.scale.lattice };
        let members = BatchSolver::new(&self.task, |push| {
            live_set.scan(|record| {
                match weights.steps(if is_counted { 1.0 } else { record.weight }) {
                    Some(weight) if record.classes >> class & 1 == 1 => {
                        push(LatticePoint { classes: 0, ..record.entry(weight).point })
                    }
                    _ => Ok(()),
                }
            })
        })?;
        Ok(weights.decimal(members.best(Score::SUM)?.map_or(0, |peak| peak.weight)))
    }
}
