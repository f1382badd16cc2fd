//! The options of a query, and the check that they work together.

use super::Algorithm;
use crate::base::message::message;
use crate::geometry::rect::LatticeRect;
use crate::input::{Duration, Time};
use crate::{Error, Result, Setting, Window};

/// The question of which moving objects the best rectangle covers, over each stretch of time.
///
/// An object exists from its first sample to its last, and moves straight and evenly between them.
#[derive(Clone, Debug)]
pub struct Track {
    pub(crate) window: Window,
    pub(crate) algorithm: Algorithm,
    pub(super) period: Option<Duration>,
    pub(super) max_gap: Option<Duration>,
    pub(super) from: Option<Time>,
    pub(super) to: Option<Time>,
    pub(super) sketch_points: usize,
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

    /// Keeps about `points` samples for a picture of the tracks, outside the memory limit.
    /// [`Timeline::sketch`](super::Timeline::sketch) gives them.
    #[must_use]
    pub fn sketch(self, points: usize) -> Self {
        Self { sketch_points: points, ..self }
    }

    /// Checks that the options work together, as [`run`](Self::run) does before it reads anything.
    pub fn check(&self) -> Result<()> {
        LatticeRect::new(&self.window, 0.0)?;
        let is_periodic = self.algorithm == Algorithm::Periodic;
        let is_reversed = self.from.zip(self.to).is_some_and(|(from, to)| {
            from.is_number() == to.is_number() && from.ticks() >= to.ticks()
        });
        let (periodic, period) = (Setting::Algorithm.set_to("periodic"), Setting::Period);
        let (from, to) = (Setting::From, Setting::To);
        let conflict = if is_periodic && self.period.is_none() {
            message!("{} needs {}, the time between its sweeps", periodic, period)
        } else if !is_periodic && self.period.is_some() {
            message!(
                "{} is for {}; {} and {} limit the time that is tracked",
                period,
                periodic,
                from,
                to
            )
        } else if is_reversed {
            message!("{} must be earlier than {}", from, to)
        } else {
            return Ok(());
        };
        Err(Error::usage(conflict))
    }
}
