//! What a 32-bit float stands for.

use crate::base::decimal::EXACT_POWERS;
use crate::geometry::lattice::ROUNDER;

/// The shortest decimal that reads back as `value`: 0.1, and not 0.10000000149.
#[inline]
pub fn single(value: f32) -> f64 {
    let size = f64::from(value.abs());
    if !(0.1..1e6).contains(&size) {
        return single_by_text(value);
    }
    // No two decimals of six digits read back alike, and nine always do. The products are exact.
    let whole_digits = EXACT_POWERS[..6].iter().filter(|&&power| size >= power).count();
    let rounded = |power: &f64| (f64::from(value) * power + ROUNDER - ROUNDER) / power;
    let mut decimals = EXACT_POWERS[6 - whole_digits..][..4].iter().map(rounded);
    decimals.find(|&decimal| decimal as f32 == value).unwrap_or_else(|| single_by_text(value))
}

fn single_by_text(value: f32) -> f64 {
    fast_float2::parse(ryu::Buffer::new().format(value)).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_its_shortest_decimal() {
        assert_eq!([0.1, -73.9857, 3e38].map(single), [0.1, -73.9857, 3e38]);
        let usual = (0.09f32.to_bits()..1.1e6f32.to_bits()).step_by(499);
        for value in usual.chain((120..150).map(|exponent| exponent << 23)).map(f32::from_bits) {
            assert_eq!(single(-value), single_by_text(-value));
        }
        assert!(single(f32::NAN).is_nan() && single(f32::NEG_INFINITY) == f64::NEG_INFINITY);
    }
}
