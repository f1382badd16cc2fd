//! The lattice on which the live weights add exactly.
//!
//! A stream's weights are not known beforehand, so the lattice follows the points that are live.
//! It changes when their total no longer fits, or when some are rounded and a finer one would do.
//! The engine is then built anew from the weights as they were given, so no rounding outlives its
//! cause.

use super::live_set::LiveSet;
use crate::base::decimal::EXACT_POWERS;
use crate::geometry::lattice::Lattice;
use crate::geometry::weights::{WeightScale, WeightTally};
use crate::{Decimal, Result};

/// A total of 18 digits fits. The rest is slack, so that the lattice does not change to and fro.
const MOST_TOTAL: i64 = 2 * 10i64.pow(18);
const LEAST_ROUNDED_TOTAL: i64 = 10i64.pow(17);

#[derive(Debug)]
pub(super) struct WeightLattice {
    pub lattice: Lattice,
    /// The steps in one unit, if an `f64` holds that exactly, else NaN.
    power: f64,
    total: i64,
    /// The live weights that are no whole number of steps.
    rounded: i64,
    /// Those of them that come to no step at all.
    vanished: i64,
}

impl WeightLattice {
    /// Steps of ten to the `exponent`, with no weight yet.
    pub fn new(exponent: i32) -> Self {
        let power = usize::try_from(-exponent).ok().and_then(|places| EXACT_POWERS.get(places));
        let power = power.copied().unwrap_or(f64::NAN);
        Self { lattice: Lattice::power_of_ten(exponent), power, total: 0, rounded: 0, vanished: 0 }
    }

    /// A scale for the points in `live set`, with no weight yet. It has these steps if they suit.
    pub fn fitted_to(&self, live_set: &mut LiveSet) -> Result<Self> {
        let (mut trial, mut fits) = (Self::new(self.exponent()), true);
        live_set.scan(|record| {
            fits = fits && trial.add(record.weight).is_some();
            Ok(())
        })?;
        if fits && !trial.is_too_coarse() {
            return Ok(Self::new(self.exponent()));
        }
        let mut tally = WeightTally::default();
        live_set.scan(|record| {
            tally.add(&[record.weight]);
            Ok(())
        })?;
        Ok(Self::new(tally.scale().lattice.step().exponent()))
    }

    pub fn exponent(&self) -> i32 {
        self.lattice.step().exponent()
    }

    /// The nearest step, and whether that is not the weight itself.
    #[inline]
    fn steps(&self, weight: f64) -> Option<(i64, bool)> {
        let steps = self.lattice.steps(weight)?;
        if steps < 10i64.pow(15) && !self.power.is_nan() {
            return Some((steps, steps as f64 / self.power != weight));
        }
        let weight = Decimal::from_f64(weight)?;
        Some((steps, weight != Decimal::ZERO && weight.exponent() < self.exponent()))
    }

    /// Counts a weight and gives its steps, or `None` if the total no longer fits.
    #[inline]
    pub fn add(&mut self, weight: f64) -> Option<i64> {
        let (steps, is_rounded) =
            self.steps(weight).filter(|(n, _)| *n <= MOST_TOTAL - self.total)?;
        self.total += steps;
        self.rounded += i64::from(is_rounded);
        self.vanished += i64::from(is_rounded && steps == 0);
        Some(steps)
    }

    /// Takes away a weight that was counted, and gives its steps.
    #[inline]
    pub fn remove(&mut self, weight: f64) -> i64 {
        let (steps, is_rounded) = self.steps(weight).unwrap_or_default();
        self.total -= steps;
        self.rounded -= i64::from(is_rounded);
        self.vanished -= i64::from(is_rounded && steps == 0);
        steps
    }

    /// Whether weights are rounded more than they need be.
    pub fn is_too_coarse(&self) -> bool {
        self.rounded > 0 && self.total + self.rounded < LEAST_ROUNDED_TOTAL
    }

    /// The scale as it stands, to tell whether its rounding needs a warning.
    pub fn rounding(&self) -> WeightScale {
        WeightScale {
            has_weight: self.total + self.rounded > 0,
            lattice: self.lattice,
            total: self.lattice.decimal(self.total),
            rounds: self.rounded > 0,
            loses_points: self.vanished > 0,
        }
    }
}
