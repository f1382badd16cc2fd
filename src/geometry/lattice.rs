//! Turns the decimals that the user wrote into whole numbers of steps, and back.
//!
//! An `f64` stands for its shortest round-trip decimal. Halves round up, so two numbers that lie
//! a whole number of steps apart stay that far apart.

use crate::Decimal;

/// The greatest distance of a coordinate from zero, in steps.
pub(crate) const MOST_STEPS: i64 = 1 << 62;
/// The longest side of a window, in steps. Sums of a coordinate and a few sides cannot overflow.
pub(crate) const MOST_SPAN: i64 = 1 << 60;

/// Adding this leaves a number below 2^51 rounded, in the low bits of the sum.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// The multiples of one positive decimal step. It serves coordinates and weights alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    step: Decimal,
    per_unit: f64,
}

impl Lattice {
    pub fn new(step: Decimal) -> Self {
        let per_unit = Decimal::new(1, -step.exponent()).to_f64() / step.mantissa() as f64;
        Self { step, per_unit }
    }

    pub fn power_of_ten(exponent: i32) -> Self {
        Self::new(Decimal::new(1, exponent))
    }

    pub fn step(&self) -> Decimal {
        self.step
    }

    /// Steps in one unit, for real arithmetic.
    pub fn per_unit(&self) -> f64 {
        self.per_unit
    }

    /// The nearest step, or `None` if `value` is not finite or beyond [`MOST_STEPS`].
    #[inline]
    pub fn steps(&self, value: f64) -> Option<i64> {
        match self.estimate(value) {
            (steps, true) => Some(steps),
            _ => self.nearest(Decimal::from_f64(value)?),
        }
    }

    /// [`steps`](Self::steps) for a column, in a loop that vectorises.
    #[inline(always)]
    pub fn steps_into(&self, values: &[f64], steps: &mut [i64]) -> Option<()> {
        let mut all_certain = true;
        for (steps, &value) in steps.iter_mut().zip(values) {
            let (estimate, certain) = self.estimate(value);
            *steps = estimate;
            all_certain &= certain;
        }
        if !all_certain {
            for (steps, &value) in steps.iter_mut().zip(values) {
                *steps = self.steps(value)?;
            }
        }
        Some(())
    }

    /// The nearest step by floating point, and whether rounding errors cannot have changed it.
    /// There are four of those at most, each below 2^-53 of the value.
    #[inline]
    fn estimate(&self, value: f64) -> (i64, bool) {
        let scaled = value * self.per_unit;
        let shifted = scaled + ROUNDER;
        let doubt = (scaled - (shifted - ROUNDER)).abs() + scaled.abs() * (2.1 * f64::EPSILON);
        ((shifted.to_bits() as i64).wrapping_sub(ROUNDER.to_bits() as i64), doubt < 0.5)
    }

    /// The nearest step.
    pub fn nearest(&self, value: Decimal) -> Option<i64> {
        self.divide(value, |step| step / 2)
    }

    /// The last step that is at most `value`.
    pub fn floor(&self, value: Decimal) -> Option<i64> {
        self.divide(value, |_| 0)
    }

    /// The first step that is at least `value`.
    pub fn ceiling(&self, value: Decimal) -> Option<i64> {
        self.divide(value, |step| step - 1)
    }

    fn divide(&self, value: Decimal, bias: impl Fn(i128) -> i128) -> Option<i64> {
        let shift = value.exponent() - self.step.exponent();
        let power = 10i128.checked_pow(shift.unsigned_abs());
        let (value, step) = (value.mantissa(), self.step.mantissa());
        let (value, step) = match power.and_then(|power| step.checked_mul(power)) {
            _ if value == 0 => (0, 1),
            _ if shift >= 0 => (value.checked_mul(power?)?, step),
            Some(step) => (value, step),
            // So far below one step that only the sign matters.
            None => (value.signum(), 4),
        };
        let steps = if step == 1 { value } else { value.checked_add(bias(step))?.div_euclid(step) };
        (steps.unsigned_abs() <= MOST_STEPS as u128).then_some(steps as i64)
    }

    /// The number at `steps`.
    pub fn decimal(&self, steps: i64) -> Decimal {
        Decimal::new(i128::from(steps) * self.step.mantissa(), self.step.exponent())
    }

    /// A limit on values, a tolerance inside [`MOST_STEPS`], up to which [`steps`](Self::steps)
    /// works.
    pub fn limit(&self) -> f64 {
        self.decimal(MOST_STEPS).to_f64().next_down()
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_integer_arithmetic_on_the_written_digits() {
        let mut random = StdRng::seed_from_u64(2);
        for _ in 0..100_000 {
            let bound = 10i128.pow(random.random_range(1..=15));
            let mantissa = random.random_range(-bound..bound) / 5 * 5;
            let exponent = random.random_range(-12..=0);
            let (multiple, step_exponent) =
                ([1, 1, 25, 3][random.random_range(0..4)], random.random_range(-12..=0));
            let value = mantissa * 10i128.pow((12 + exponent) as u32);
            let step = multiple * 10i128.pow((12 + step_exponent) as u32);
            let expected = (2 * value + step).div_euclid(2 * step);

            let lattice = Lattice::new(Decimal::new(multiple, step_exponent));
            let steps = lattice.steps(format!("{mantissa}e{exponent}").parse().unwrap());
            let fits = expected.abs() <= MOST_STEPS.into();
            assert_eq!(steps, fits.then_some(expected as i64), "{mantissa}e{exponent} {lattice:?}");
        }
    }

    #[test]
    fn meets_extremes() {
        let lattice = Lattice::power_of_ten(-9);
        assert_eq!(lattice.steps(1e-300), Some(0));
        assert_eq!(lattice.ceiling(Decimal::new(1, -300)), Some(1));
        assert!(lattice.steps(lattice.limit()).is_some());
        for value in [1e300, -5e9, f64::NAN, f64::INFINITY] {
            assert_eq!(lattice.steps(value), None);
        }
        assert_eq!(Lattice::power_of_ten(-324).steps(5e-324), Some(5));
    }
}
