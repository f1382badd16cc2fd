//! Exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// The powers of ten that an `f64` holds exactly.
pub(crate) const EXACT_POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];
/// Two mantissas of this many digits add without overflow.
const MOST_DIGITS: i32 = 37;
const MOST_EXPONENT: i32 = 1000;

/// An exact decimal number of up to 37 digits: a weight, a coordinate or a size.
///
/// It displays as a valid JSON number, without trailing zeros.
///
/// ```
/// use maxrs::Decimal;
///
/// let amount: Decimal = "4000000000000010.010".parse()?;
/// assert_eq!(amount.to_string(), "4000000000000010.01");
/// assert_eq!(Decimal::from_f64(0.3), Some("0.3".parse()?));
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// No multiple of ten, except that zero has exponent zero.
    mantissa: i128,
    exponent: i32,
}

impl Decimal {
    /// Zero.
    pub const ZERO: Self = Self { mantissa: 0, exponent: 0 };

    /// `mantissa` times ten to the `exponent`.
    pub(crate) fn new(mut mantissa: i128, mut exponent: i32) -> Self {
        if mantissa == 0 {
            return Self::ZERO;
        }
        // Dividing 64 bits is many times faster, and results are printed by the million.
        if let Ok(mut small) = i64::try_from(mantissa) {
            while small % 10 == 0 {
                (small, exponent) = (small / 10, exponent + 1);
            }
            return Self { mantissa: small.into(), exponent };
        }
        while mantissa % 10 == 0 {
            (mantissa, exponent) = (mantissa / 10, exponent + 1);
        }
        Self { mantissa, exponent }
    }

    /// The shortest decimal that reads back as `value`, or `None` if it is not finite.
    pub fn from_f64(value: f64) -> Option<Self> {
        if let Some((mantissa, exponent)) = within_fifteen_digits(value) {
            return Some(Self::new(mantissa.into(), exponent));
        }
        value.is_finite().then(|| parse(ryu::Buffer::new().format_finite(value)))?
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        match EXACT_POWERS.get(self.exponent.unsigned_abs() as usize) {
            Some(power) if self.mantissa.unsigned_abs() < 1 << 53 => {
                let mantissa = self.mantissa as i64 as f64;
                if self.exponent < 0 { mantissa / power } else { mantissa * power }
            }
            _ => format!("{}e{}", self.mantissa, self.exponent).parse().unwrap_or(f64::NAN),
        }
    }

    pub(crate) fn mantissa(self) -> i128 {
        self.mantissa
    }

    pub(crate) fn exponent(self) -> i32 {
        self.exponent
    }

    /// The exponent of the first digit: 2 for 345, and -1 for 0.5.
    pub(crate) fn magnitude(self) -> i32 {
        self.exponent + self.mantissa.unsigned_abs().checked_ilog10().unwrap_or(0) as i32
    }

    /// The nearest multiple of ten to the `exponent`. Halves round up.
    pub(crate) fn rounded(self, exponent: i32) -> Self {
        if self.exponent >= exponent {
            return self;
        }
        match 10i128.checked_pow((exponent - self.exponent) as u32) {
            Some(unit) => Self::new((self.mantissa + unit / 2).div_euclid(unit), exponent),
            None => Self::ZERO,
        }
    }

    /// The sum, which is exact if it fits in 37 digits.
    pub(crate) fn plus(self, other: Self) -> Self {
        if self == Self::ZERO || other == Self::ZERO {
            return if self == Self::ZERO { other } else { self };
        }
        let finest = self.exponent.min(other.exponent);
        let exponent = finest.max(self.magnitude().max(other.magnitude()) + 1 - MOST_DIGITS);
        let aligned = |term: Self| match term.rounded(exponent) {
            Self::ZERO => 0,
            term => term.mantissa * 10i128.pow((term.exponent - exponent) as u32),
        };
        Self::new(aligned(self) + aligned(other), exponent)
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        self.plus(Self { mantissa: -other.mantissa, ..other })
    }

    /// The product, of factors cut to 18 digits if it would not fit otherwise.
    pub(crate) fn times(self, other: Self) -> Self {
        let fits = |product: &i128| product.unsigned_abs() < 10u128.pow(MOST_DIGITS as u32);
        match self.mantissa.checked_mul(other.mantissa).filter(fits) {
            Some(product) => Self::new(product, self.exponent + other.exponent),
            None => {
                self.rounded(self.magnitude() - 17).times(other.rounded(other.magnitude() - 17))
            }
        }
    }

    pub(crate) fn half(self) -> Self {
        self.times(Self::new(5, -1))
    }
}

/// The digits of `value` if it has at most fifteen, as nearly all typed numbers do. Any decimal
/// that short which reads back as `value` is its shortest.
fn within_fifteen_digits(value: f64) -> Option<(i64, i32)> {
    let binary_exponent = ((value.to_bits() >> 52) & 0x7ff) as i32 - 1023;
    // 1233 / 4096 is the logarithm of two, closely enough for a first guess.
    let mut decimals = usize::try_from(14 - ((binary_exponent * 1233) >> 12)).ok()?;
    if value.abs() * EXACT_POWERS.get(decimals)? >= 1e15 {
        decimals = decimals.checked_sub(1)?;
    }
    let power = EXACT_POWERS[decimals];
    let mantissa = (value * power + 0.5f64.copysign(value)) as i64;
    (mantissa as f64 / power == value).then_some((mantissa, -(decimals as i32)))
}

fn parse(text: &str) -> Option<Decimal> {
    let (number, exponent) = match text.split_once(['e', 'E']) {
        Some((number, exponent)) => (number, exponent.parse::<i32>().ok()?),
        None => (text, 0),
    };
    let unsigned = number.strip_prefix(['+', '-']).unwrap_or(number);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let mut exponent = i64::from(exponent) - fraction.len() as i64;
    let mut mantissa = 0i128;
    for byte in whole.bytes().chain(fraction.bytes()) {
        let digit = char::from(byte).to_digit(10)?;
        if mantissa < 10i128.pow(MOST_DIGITS as u32 - 1) {
            mantissa = mantissa * 10 + i128::from(digit);
        } else {
            exponent += 1;
        }
    }
    let sign = if number.starts_with('-') { -1 } else { 1 };
    (exponent.abs() <= MOST_EXPONENT.into()).then(|| Decimal::new(sign * mantissa, exponent as i32))
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text.trim()).ok_or_else(|| Error::usage(format!("{text:?} is not a number")))
    }
}

impl From<i64> for Decimal {
    fn from(value: i64) -> Self {
        Self::new(value.into(), 0)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let sign = self.mantissa.signum();
        sign.cmp(&other.mantissa.signum()).then_with(|| {
            let by_size = self.magnitude().cmp(&other.magnitude());
            let by_size = if sign < 0 { by_size.reverse() } else { by_size };
            by_size.then_with(|| self.minus(*other).mantissa.cmp(&0))
        })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if f.width().is_none() {
            return self.write_to(f);
        }
        let mut text = String::new();
        self.write_to(&mut text)?;
        f.pad_integral(true, "", &text)
    }
}

impl Decimal {
    #[inline]
    pub(crate) fn write_to(&self, f: &mut impl fmt::Write) -> fmt::Result {
        const ZEROS: &str = "000000000000000000000000";
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(self.mantissa.unsigned_abs());
        let sign = if self.mantissa < 0 { "-" } else { "" };
        let whole_digits = digits.len() as i32 + self.exponent;
        let parts = if self.exponent > ZEROS.len() as i32 || -whole_digits > ZEROS.len() as i32 {
            return write!(f, "{sign}{digits}e{}", self.exponent);
        } else if self.exponent >= 0 {
            [sign, digits, &ZEROS[..self.exponent as usize], ""]
        } else if whole_digits > 0 {
            let (whole, fraction) = digits.split_at(whole_digits as usize);
            [sign, whole, ".", fraction]
        } else {
            [sign, "0.", &ZEROS[..-whole_digits as usize], digits]
        };
        parts.iter().try_for_each(|part| f.write_str(part))
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    fn decimal(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    #[test]
    fn displays_without_needless_digits() {
        for (text, shown) in [
            ("-0.0", "0"),
            ("1200", "1200"),
            ("+.50", "0.5"),
            ("-12.5e-4", "-0.00125"),
            ("1.5e300", "15e299"),
            ("3.", "3"),
        ] {
            assert_eq!(decimal(text).to_string(), shown);
        }
        assert_eq!(format!("{:>5}|{:<5}|", decimal("-1.5"), decimal("2")), " -1.5|2    |");
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in ["", ".", "-", "1e", "1.2.3", "--1", "nan", "1e99999", "1e-2147483648", "٣"] {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
        }
    }

    #[test]
    fn adds_and_orders_exactly() {
        assert_eq!(decimal("0.1").plus(decimal("0.2")), decimal("0.3"));
        assert_eq!(decimal("1e300").plus(decimal("1e-300")), decimal("1e300"));
        assert_eq!(Decimal::ZERO.minus(decimal("1e-90")), decimal("-1e-90"));
        assert_eq!(decimal("1e-90").plus(decimal("2e-90")), decimal("3e-90"));
        let ascending = ["-1e40", "-2.5", "-2.49", "0", "1e-40", "0.3", "2", "10"].map(decimal);
        assert!(ascending.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn floats_stand_for_their_shortest_decimal() {
        let mut random = StdRng::seed_from_u64(1);
        for _ in 0..50_000 {
            let digits = random.random_range(1..=18);
            let mantissa = random.random_range(-(10i64.pow(digits))..10i64.pow(digits));
            let text = format!("{mantissa}e{}", random.random_range(-30..10));
            let value: f64 = text.parse().unwrap();
            let shortest = Decimal::from_f64(value).unwrap();
            assert_eq!(shortest.to_f64(), value);
            if digits <= 15 {
                assert_eq!(shortest, decimal(&text));
            }
        }
    }
}
