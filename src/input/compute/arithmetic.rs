//! Decimal arithmetic on columns of `f64`, each of which stands for its shortest decimal.
//!
//! Each result is the `f64` nearest to the exact one, so 0.1 + 0.2 is 0.3. If the operands have few
//! decimals, the result's are known, and rounding the binary result to those makes it exact.

use crate::Decimal;
use crate::base::decimal::EXACT_POWERS;
use crate::base::vector::vectorized;
use crate::geometry::lattice::ROUNDER;
use crate::input::expression::Operator;

/// Below this many units of the last decimal, all rounding errors stay under half a unit.
const MOST_UNITS: f64 = 1e15;

/// Puts each `left` combined with its `right` in `left`. NaN is a missing value. It counts 0 in a
/// sum, unless both terms are missing, and makes any other result missing.
pub(super) fn apply(operator: Operator, left: &mut [f64], right: &[f64]) {
    if by_rounding(operator, left, right).is_some() {
        return;
    }
    for (left, &right) in left.iter_mut().zip(right) {
        if by_rounding(operator, std::slice::from_mut(left), &[right]).is_none() {
            *left = by_digits(operator, *left, right);
        }
    }
}

/// Changes nothing, and returns `None`, if a result may have more than fifteen digits.
fn by_rounding(operator: Operator, left: &mut [f64], right: &[f64]) -> Option<()> {
    vectorized(
        #[inline(always)]
        || {
            let decimals = [decimals(left)?, decimals(right)?];
            let power = *EXACT_POWERS.get(match operator {
                Operator::Times => decimals[0] + decimals[1],
                _ => decimals[0].max(decimals[1]),
            })?;
            let units = |value: f64| rounded(value * power);
            let size = |a: f64, b: f64| (a.abs() + b.abs()) * power;
            match operator {
                Operator::Plus => {
                    combine(left, right, size, |a, b| or_either(a, b, units(a + b) / power))
                }
                Operator::Times => {
                    combine(left, right, |a, b| (a * b * power).abs(), |a, b| units(a * b) / power)
                }
                Operator::Over => combine(left, right, size, |a, b| units(a) / units(b)),
            }
        },
    )
}

#[inline(always)]
fn combine(
    left: &mut [f64],
    right: &[f64],
    units: impl Fn(f64, f64) -> f64,
    result: impl Fn(f64, f64) -> f64,
) -> Option<()> {
    let pairs = left.iter().zip(right);
    let is_too_long = pairs.fold(false, |any, (&a, &b)| any | (units(a, b) >= MOST_UNITS));
    (!is_too_long).then_some(())?;
    for (a, &b) in left.iter_mut().zip(right) {
        *a = result(*a, b);
    }
    Some(())
}

/// The most decimals that any of `values` has, up to fifteen.
#[inline(always)]
fn decimals(values: &[f64]) -> Option<usize> {
    let mut decimals = 0;
    for chunk in values.chunks(32) {
        loop {
            let power = *EXACT_POWERS[..=15].get(decimals)?;
            let fits = |value: f64| value.is_nan() | (rounded(value * power) / power == value);
            if chunk.iter().fold(true, |all, &value| all & fits(value)) {
                break;
            }
            decimals += 1;
        }
    }
    Some(decimals)
}

#[inline(always)]
fn rounded(value: f64) -> f64 {
    value + ROUNDER - ROUNDER
}

/// `sum`, or the one term that is not missing.
#[inline(always)]
fn or_either(a: f64, b: f64, sum: f64) -> f64 {
    if a.is_nan() {
        b
    } else if b.is_nan() {
        a
    } else {
        sum
    }
}

fn by_digits(operator: Operator, a: f64, b: f64) -> f64 {
    match (operator, Decimal::from_f64(a).zip(Decimal::from_f64(b))) {
        (Operator::Plus, Some((a, b))) => a.plus(b).to_f64(),
        (Operator::Plus, None) => or_either(a, b, a + b),
        (Operator::Times, Some((a, b))) => a.times(b).to_f64(),
        (Operator::Times, None) => a * b,
        (Operator::Over, exact) => {
            // A quotient of at most fifteen digits is found by rounding, and proved by its product.
            let quotient = Decimal::from_f64(a / b).map(|it| it.rounded(it.magnitude() - 14));
            let proved = quotient.filter(|it| exact.is_some_and(|(a, b)| it.times(b) == a));
            proved.map_or(a / b, Decimal::to_f64)
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn results_are_nearest_to_those_of_whole_numbers() {
        let mut random = StdRng::seed_from_u64(5);
        let float = |units: i128, decimals: u32| format!("{units}e-{decimals}").parse().unwrap();
        for _ in 0..3000 {
            let mut column = || {
                let (limit, most) =
                    (10i128.pow(random.random_range(1..16)), random.random_range(0..9));
                let mut number =
                    |_| (random.random_range(-limit..limit), random.random_range(0..=most));
                (0..40).map(&mut number).collect::<Vec<(i128, u32)>>()
            };
            let (left, right) = (column(), column());
            let floats = |column: &[(i128, u32)]| -> Vec<f64> {
                column.iter().map(|&(units, decimals)| float(units, decimals)).collect()
            };
            let [mut sums, mut products] = [floats(&left), floats(&left)];
            apply(Operator::Plus, &mut sums, &floats(&right));
            apply(Operator::Times, &mut products, &floats(&right));
            let mut quotients = products.clone();
            apply(Operator::Over, &mut quotients, &floats(&right));
            for (row, (&(a, m), &(b, n))) in left.iter().zip(&right).enumerate() {
                assert_eq!(sums[row], float(a * 10i128.pow(n) + b * 10i128.pow(m), m + n));
                assert_eq!(products[row], float(a * b, m + n));
                if b != 0 && (a * b).abs() < 10i128.pow(15) {
                    assert_eq!(quotients[row], float(a, m));
                }
            }
        }
    }
}
