//! Chooses the lattice on which weights add exactly.
//!
//! The step is the last decimal place that any weight uses, unless the total would then need more
//! than 18 digits. The choice rests on the exact total, so it does not depend on the order of rows.

use std::collections::BTreeMap;

use crate::Decimal;
use crate::base::decimal::EXACT_POWERS;
use crate::geometry::lattice::Lattice;

const MOST_DIGITS: i32 = 18;

/// The exact sum of the weights seen, which must be finite and not negative.
#[derive(Clone, Debug, Default, bincode::Encode, bincode::Decode)]
pub(crate) struct WeightTally {
    /// Sums of mantissas, by exponent.
    sums: BTreeMap<i32, u128>,
    /// The decimals that most weights have had so far.
    decimals: usize,
    /// The least weight above zero.
    lightest: Option<f64>,
}

/// The lattice for a set of weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightScale {
    pub lattice: Lattice,
    /// Rounded down, so it can be zero though a weight rounds up to a step.
    pub total: Decimal,
    pub has_weight: bool,
    /// Whether a weight may have digits below the step.
    pub rounds: bool,
    /// Whether some weight is rounded to nothing.
    pub loses_points: bool,
}

impl WeightTally {
    pub fn add_ones(&mut self, count: usize) {
        *self.sums.entry(0).or_default() += count as u128;
        self.note_lightest((count > 0).then_some(1.0));
    }

    pub fn add(&mut self, weights: &[f64]) {
        let (power, exponent) = (EXACT_POWERS[self.decimals], -(self.decimals as i32));
        let mut usual = 0u128;
        for &weight in weights {
            let mantissa = (weight * power + 0.5) as i64;
            if mantissa < 10i64.pow(15) && mantissa as f64 / power == weight {
                usual += mantissa as u128;
            } else if let Some(weight) = Decimal::from_f64(weight) {
                *self.sums.entry(weight.exponent()).or_default() += weight.mantissa() as u128;
                if (-9..0).contains(&weight.exponent()) {
                    self.decimals = self.decimals.max(-weight.exponent() as usize);
                }
            }
        }
        *self.sums.entry(exponent).or_default() += usual;
        self.note_lightest(weights.iter().copied().filter(|&weight| weight > 0.0).reduce(f64::min));
    }

    fn note_lightest(&mut self, weight: Option<f64>) {
        self.lightest = self.lightest.into_iter().chain(weight).reduce(f64::min);
    }

    pub fn merge(&mut self, other: &Self) {
        self.note_lightest(other.lightest);
        for (&exponent, sum) in &other.sums {
            *self.sums.entry(exponent).or_default() += sum;
        }
    }

    /// The finest lattice that holds the total.
    pub fn scale(&self) -> WeightScale {
        self.scale_beside(&Self::default(), 0)
    }

    /// Like [`scale`](Self::scale), but fine enough for the decimals of `others` too, and with room
    /// for so many `spare_digits` after the last.
    pub fn scale_beside(&self, others: &Self, spare_digits: i32) -> WeightScale {
        let used = || self.sums.iter().filter(|(_, sum)| **sum > 0).map(|(exponent, _)| *exponent);
        let other =
            others.sums.iter().find(|(_, sum)| **sum > 0).map_or(0, |(exponent, _)| *exponent);
        let finest = used().next().unwrap_or(0).min(other).min(0);
        let coarsest = used().next_back().unwrap_or(0);
        let digits =
            coarsest + self.total_in_steps(coarsest).checked_ilog10().unwrap_or(0) as i32 + 1;
        let exponent = finest.max(digits + spare_digits - MOST_DIGITS);
        let lattice = Lattice::power_of_ten(exponent);
        WeightScale {
            lattice,
            total: Decimal::new(self.total_in_steps(exponent) as i128, exponent),
            has_weight: used().next().is_some(),
            rounds: exponent > finest,
            loses_points: self.lightest.is_some_and(|weight| lattice.steps(weight) == Some(0)),
        }
    }

    /// The total over ten to the `exponent`, rounded down.
    fn total_in_steps(&self, exponent: i32) -> u128 {
        let shift_down = |sum: u128, by: i32| 10u128.checked_pow(by as u32).map_or(0, |p| sum / p);
        let (mut carry, mut place, mut whole) = (0, exponent, 0);
        for (&at, &sum) in self.sums.iter().filter(|(_, sum)| **sum > 0) {
            if at < exponent {
                carry = if carry == 0 { sum } else { shift_down(carry, at - place) + sum };
                place = at;
            } else {
                whole += sum * 10u128.pow((at - exponent) as u32);
            }
        }
        whole + shift_down(carry, exponent - place)
    }
}

impl WeightScale {
    /// For an answer with fewer results than were asked for: a warning, if rounding may be why.
    pub fn shortfall_warning(&self, has_requirements: bool) -> Option<String> {
        (self.loses_points || has_requirements).then(|| self.rounding_warning(0, 1))?
    }

    /// A warning, if rounding could show in the first nine digits of a sum of `count` weights.
    pub fn rounding_warning(&self, sum: i64, count: u64) -> Option<String> {
        (self.rounds && count as f64 * 0.5e9 > sum as f64).then(|| {
            format!(
                "the weights' total does not fit in 18 digits, so each was rounded to a multiple \
                 of {}; that may show in the answer",
                self.lattice.step()
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scale(weights: &[f64]) -> (i32, String, bool) {
        let mut tally = WeightTally::default();
        weights.chunks(2).for_each(|pair| tally.add(pair));
        let scale = tally.scale();
        (scale.lattice.step().exponent(), scale.total.to_string(), scale.rounds)
    }

    #[test]
    fn keeps_every_digit_while_the_total_fits() {
        assert_eq!(scale(&[0.1, 0.2, 3.0, 0.25, 0.5]), (-2, "4.05".into(), false));
        assert_eq!(scale(&[]), (0, "0".into(), false));
        assert_eq!(scale(&[9e15, 0.01]), (-2, "9000000000000000.01".into(), false));
        assert_eq!(scale(&[1e-300, 2e-300]), (-300, "3e-300".into(), false));
    }

    #[test]
    fn rounds_to_the_finest_step_that_fits() {
        assert_eq!(scale(&[9e15, 0.01, 1e15]), (-1, "10000000000000000".into(), true));
        assert_eq!(scale(&[1e308, 1e308, 1e-308]), (291, "2e308".into(), true));
    }
}
