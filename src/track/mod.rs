//! The best rectangle over moving objects, at every instant.
//!
//! This is Co-MaxRS, after Hussain, Islam, Trajcevski and Ali, "Towards Efficient Maintenance of
//! Continuous MaxRS Query for Trajectories". One window covers a set of objects exactly when it
//! can cover each pair of them, so the answer changes only when a pair meets or parts, or an object
//! comes or goes. Samples are sorted on disk, and only the objects of one moment are in memory.
//!
//! ```
//! use maxrs::track::{Sample, Samples, Track};
//! use maxrs::{Resources, Window};
//!
//! let samples = [
//!     Sample::new("ferry", 0, 0.0, 0.0),
//!     Sample::new("ferry", 10, 10.0, 0.0),
//!     Sample::new("buoy", 0, 5.0, 0.0).with_weight(2.0),
//!     Sample::new("buoy", 10, 5.0, 0.0).with_weight(2.0),
//! ];
//! let query = Track::new(Window::rect(2.0, 2.0)?);
//! let mut lines = Vec::new();
//! for interval in query.run(Samples::new(samples), &Resources::new())? {
//!     let interval = interval?;
//!     lines.push(format!("{} to {}: {}", interval.start, interval.end, interval.ids.join(" ")));
//! }
//! assert_eq!(lines, ["0 to 3: buoy", "3 to 7: buoy ferry", "7 to 10: buoy"]);
//! # Ok::<(), maxrs::Error>(())
//! ```

mod algorithm;
mod basic;
mod clock;
mod events;
mod files;
mod graph;
mod grid_bound;
mod ids;
mod interval;
mod interval_builder;
mod join;
mod kinetic;
mod leg;
mod load;
mod memory;
mod objects;
mod prefilter;
mod pruning;
mod queue;
mod records;
mod run;
mod sample;
mod sketch;
mod snapshot;
mod timeline;
mod trajectories;

pub use algorithm::Algorithm;
pub use interval::{Interval, Waypoint};
pub use pruning::Pruning;
pub use sample::{Sample, Samples};
pub use timeline::Timeline;

use crate::geometry::rect::LatticeRect;
use crate::input::{Duration, Time};
use crate::{Error, Resources, Result, Window};

/// The question of which moving objects the best rectangle covers, over each stretch of time.
///
/// An object exists from its first sample to its last, and moves straight and evenly between them.
#[derive(Clone, Debug)]
pub struct Track {
    window: Window,
    algorithm: Algorithm,
    period: Option<Duration>,
    max_gap: Option<Duration>,
    from: Option<Time>,
    to: Option<Time>,
    sketch_points: usize,
}

impl Track {
    /// Asks for the best place of `window`, which must be a rectangle, from the first sample to
    /// the last. A size with a unit is converted to degrees at one latitude.
    pub fn new(window: Window) -> Self {
        let (algorithm, period, max_gap, from, to, sketch_points) = Default::default();
        Self { window, algorithm, period, max_gap, from, to, sketch_points }
    }

    /// Chooses the algorithm. The default, [`Algorithm::Auto`], is exact and the fastest.
    #[must_use]
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Sets the time between the sweeps of [`Algorithm::Periodic`], which needs it.
    #[must_use]
    pub fn period(self, period: Duration) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Makes an object absent between two of its samples that are more than `gap` apart.
    #[must_use]
    pub fn max_gap(self, gap: Duration) -> Self {
        Self { max_gap: Some(gap), ..self }
    }

    /// Starts no earlier than `time`. Earlier samples still say where objects are then.
    #[must_use]
    pub fn from(self, time: impl Into<Time>) -> Self {
        Self { from: Some(time.into()), ..self }
    }

    /// Ends no later than `time`.
    #[must_use]
    pub fn to(self, time: impl Into<Time>) -> Self {
        Self { to: Some(time.into()), ..self }
    }

    /// Keeps about `points` samples for [`Timeline::sketch`], outside the memory limit.
    #[must_use]
    #[doc(hidden)]
    pub fn sketch(self, points: usize) -> Self {
        Self { sketch_points: points, ..self }
    }

    /// Reads and sorts the samples. The intervals are found as they are taken from the result.
    pub fn run<'a>(
        &self,
        samples: impl Into<Samples<'a>>,
        resources: &Resources,
    ) -> Result<Timeline> {
        self.check()?;
        Timeline::new(self, samples.into(), resources)
    }

    /// Checks that the options work together, as [`run`](Self::run) does before it reads anything.
    pub fn check(&self) -> Result<()> {
        LatticeRect::new(&self.window, 0.0)?;
        let is_periodic = self.algorithm == Algorithm::Periodic;
        let is_reversed = self.from.zip(self.to).is_some_and(|(from, to)| {
            from.is_number() == to.is_number() && from.ticks() >= to.ticks()
        });
        let conflict = if is_periodic && self.period.is_none() {
            "--algorithm periodic needs --period, the time between its sweeps"
        } else if !is_periodic && self.period.is_some() {
            "--period is for --algorithm periodic; --from and --to limit the time that is tracked"
        } else if is_reversed {
            "--from must be earlier than --to"
        } else {
            return Ok(());
        };
        Err(Error::usage(conflict))
    }
}
