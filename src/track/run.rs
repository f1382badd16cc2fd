//! Runs a solver over the period. The period is cut into short stretches, and in each the solver
//! sees every tick that has events.

use std::ops::Range;

use super::basic::Basic;
use super::ids::IdStore;
use super::interval_builder::IntervalBuilder;
use super::kinetic::Kinetic;
use super::objects::ObjectList;
use super::queue::{Pairs, Queue};
use super::snapshot::Clique;
use super::trajectories::Trajectories;
use super::{Algorithm, Interval, Pruning};
use crate::Result;
use crate::base::context::Context;

enum Solver {
    Kinetic(Kinetic),
    Basic(Basic),
    Periodic { basic: Basic, next: i64, every: i64 },
}

pub(super) struct Run {
    solver: Solver,
    objects: ObjectList,
    queue: Queue,
    intervals: IntervalBuilder,
    period: Range<i64>,
    stretch_end: i64,
    context: Context,
}

impl Run {
    pub fn new(
        algorithm: Algorithm,
        trajectories: Trajectories,
        names: IdStore,
        context: &Context,
    ) -> Result<Self> {
        let Trajectories { pieces, scales, sweep_every } = trajectories;
        let (period, reach) = (scales.clock.period(), scales.reach);
        let (solver, pairs) = match algorithm {
            Algorithm::Auto => (Solver::Kinetic(Kinetic::new(reach, context)?), Pairs::Indexed),
            Algorithm::Basic => (Solver::Basic(Basic::new(reach)), Pairs::All),
            Algorithm::Periodic => {
                let basic = Basic::new(reach);
                (Solver::Periodic { basic, next: period.start, every: sweep_every }, Pairs::None)
            }
        };
        Ok(Self {
            solver,
            objects: ObjectList::new(pieces, scales.clone(), context)?,
            queue: Queue::new(pairs, reach, context)?,
            intervals: IntervalBuilder::new(names, scales, context)?,
            stretch_end: period.start,
            period,
            context: context.clone(),
        })
    }

    pub fn pruning(&self) -> Pruning {
        let counts = match &self.solver {
            Solver::Kinetic(kinetic) => kinetic.pruning,
            Solver::Basic(basic) | Solver::Periodic { basic, .. } => basic.pruning,
        };
        Pruning { course_changes: self.objects.course_changes, ..counts }
    }

    /// Goes on until an interval ends.
    pub fn next_interval(&mut self) -> Result<Option<Interval>> {
        loop {
            if let Some(interval) = self.next_in_stretch()? {
                return Ok(Some(interval));
            }
            if self.stretch_end == self.period.end {
                return self.intervals.switch(&self.objects, self.period.end, &Clique::default());
            }
            let [done, total] = [self.stretch_end, self.period.end].map(|t| t - self.period.start);
            self.context.report_progress(done as u64, Some(total as u64));
            self.context.check_cancelled()?;
            self.stretch_end =
                self.queue.refill(&mut self.objects, self.stretch_end..self.period.end)?;
        }
    }

    fn next_in_stretch(&mut self) -> Result<Option<Interval>> {
        let Self { solver, objects, queue, intervals, context, .. } = self;
        if let Solver::Periodic { basic, next, every } = solver {
            while *next < self.stretch_end {
                context.check_cancelled()?;
                let tick = *next;
                *next += *every;
                if !basic.step(objects, tick, &[]) {
                    intervals.jump(objects, tick, &basic.best)?;
                } else if let Some(interval) = intervals.switch(objects, tick, &basic.best)? {
                    return Ok(Some(interval));
                }
            }
            return Ok(None);
        }
        while let Some(moment) = queue.pop() {
            context.check_cancelled()?;
            let tick = moment.tick;
            let (has_changed, best) = match solver {
                Solver::Kinetic(kinetic) => (kinetic.step(objects, &moment)?, &kinetic.best),
                Solver::Basic(basic) | Solver::Periodic { basic, .. } => {
                    (basic.step(objects, tick, moment.events), &basic.best)
                }
            };
            if has_changed {
                intervals.follow(objects, tick)?;
                if let Some(interval) = intervals.switch(objects, tick, best)? {
                    return Ok(Some(interval));
                }
            }
        }
        // The path must catch up, since the object list is about to forget these legs.
        if self.stretch_end == self.period.end {
            intervals.follow(objects, self.stretch_end)?;
        } else {
            intervals.follow_turns(objects, self.stretch_end)?;
        }
        Ok(None)
    }
}
