//! What a stored value stands for.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::data_type::Int96;
use parquet::schema::types::ColumnDescriptor;

use super::arrow::ArrowType;
use super::period::Period;
use crate::Decimal;
use crate::base::decimal::EXACT_POWERS;
use crate::input::{Cell, Time};

const NANOSECONDS_PER_DAY: i128 = 86_400_000_000_000;
/// The Julian day of 1970-01-01.
const UNIX_EPOCH_DAY: i128 = 2_440_588;
/// No decimal type has more digits after the point.
const MOST_SCALE: i32 = 76;
pub(super) const UUID_CHARACTERS: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    /// A count of this unit since 1970, or since midnight.
    Time {
        nanoseconds: i128,
        is_of_day: bool,
    },
    Period(Period),
    HalfFloat,
    Uuid,
    Binary,
}

impl Meaning {
    pub fn of(leaf: &ColumnDescriptor, arrow_type: Option<&ArrowType>) -> Self {
        match (Self::in_parquet(leaf), arrow_type) {
            // A duration is its number of seconds.
            (Self::Plain, Some(&ArrowType::Duration { scale })) => Self::Decimal { scale },
            (Self::Plain, Some(&ArrowType::Period(period))) => Self::Period(period),
            (meaning, _) => meaning,
        }
    }

    fn in_parquet(leaf: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let is_of_day = matches!(leaf.logical_type_ref(), Some(LogicalType::Time { .. }))
            || matches!(leaf.converted_type(), Old::TIME_MILLIS | Old::TIME_MICROS);
        let time = |nanoseconds| Self::Time { nanoseconds, is_of_day };
        match (leaf.logical_type_ref(), leaf.converted_type()) {
            (Some(LogicalType::Timestamp { unit, .. } | LogicalType::Time { unit, .. }), _) => {
                match unit {
                    TimeUnit::MILLIS => time(1_000_000),
                    TimeUnit::MICROS => time(1000),
                    TimeUnit::NANOS => time(1),
                }
            }
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, Old::INTERVAL) => Self::Binary,
            (_, Old::DECIMAL) => Self::Decimal { scale: leaf.type_scale().clamp(0, MOST_SCALE) },
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::DATE) => time(NANOSECONDS_PER_DAY),
            (_, Old::TIME_MILLIS | Old::TIMESTAMP_MILLIS) => time(1_000_000),
            (_, Old::TIME_MICROS | Old::TIMESTAMP_MICROS) => time(1000),
            _ => Self::Plain,
        }
    }

    /// An integer, given as its bits read with and without a sign.
    #[inline]
    pub fn integer(self, signed: i64, unsigned: u64) -> Cell<'static> {
        match self {
            Self::Unsigned => Cell::Integer(unsigned.into()),
            Self::Decimal { scale } => Cell::Decimal(Decimal::new(signed.into(), -scale)),
            Self::Time { nanoseconds, is_of_day } => {
                let time = Time::from_nanoseconds(i128::from(signed) * nanoseconds);
                match nanoseconds {
                    NANOSECONDS_PER_DAY => Cell::Date(time),
                    _ if is_of_day => Cell::TimeOfDay(time),
                    _ => Cell::Time(time),
                }
            }
            Self::Period(period) => period.start(signed),
            _ => Cell::Integer(signed.into()),
        }
    }

    /// The nearest `f64` to an integer, or NaN if it is no number.
    #[inline]
    pub fn integer_as_number(self, signed: i64, unsigned: u64) -> f64 {
        match self {
            Self::Unsigned => unsigned as f64,
            Self::Decimal { scale } => scaled(signed.into(), scale),
            Self::Time { .. } | Self::Period(_) => f64::NAN,
            _ => signed as f64,
        }
    }

    #[inline]
    pub fn bytes(self, bytes: &[u8]) -> Cell<'_> {
        match (self, bytes) {
            (Self::Decimal { scale }, _) => match mantissa(bytes) {
                Some(mantissa) => Cell::Decimal(Decimal::new(mantissa, -scale)),
                None => Cell::Number(wide_decimal(bytes, scale)),
            },
            (Self::HalfFloat, &[low, high]) => Cell::Number(half(u16::from_le_bytes([low, high]))),
            // Old writers mark no strings, so only its first byte tells WKB from text.
            (Self::Binary, _) | (_, [0 | 1, ..]) => Cell::Bytes(bytes),
            _ => str::from_utf8(bytes).map_or(Cell::Bytes(bytes), Cell::Text),
        }
    }

    /// The nearest `f64` to a decimal, or NaN for anything else.
    #[inline]
    pub fn bytes_as_number(self, bytes: &[u8]) -> f64 {
        let Self::Decimal { scale } = self else { return f64::NAN };
        mantissa(bytes).map_or(f64::NAN, |mantissa| scaled(mantissa, scale))
    }
}

/// The usual spelling of a UUID, in lower case and with dashes.
pub(super) fn uuid(bytes: &[u8]) -> [u8; UUID_CHARACTERS] {
    let mut text = *b"00000000-0000-0000-0000-000000000000";
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    for (character, digit) in text.iter_mut().filter(|it| **it != b'-').zip(digits) {
        *character = b"0123456789abcdef"[usize::from(digit)];
    }
    text
}

/// The timestamp that Spark and Impala write.
pub(super) fn legacy_time(value: &Int96) -> Cell<'static> {
    let &[low, high, day] = value.data() else { return Cell::Missing };
    let within_day = (u64::from(high) << 32 | u64::from(low)) as i64;
    let days = i128::from(day as i32) - UNIX_EPOCH_DAY;
    Cell::Time(Time::from_nanoseconds(days * NANOSECONDS_PER_DAY + i128::from(within_day)))
}

/// The shortest decimal that reads back as the 16-bit float with these `bits`.
fn half(bits: u16) -> f64 {
    const INFINITY: u16 = 0x7c00;
    let size = |bits: u16| match i32::from(bits >> 10) {
        0 => f64::from(bits) * 2f64.powi(-24),
        exponent => f64::from(1024 + (bits & 1023)) * 2f64.powi(exponent - 25),
    };
    let (sign, bits) = (if bits >> 15 == 0 { 1.0 } else { -1.0 }, bits & 0x7fff);
    let value = match bits {
        0 => 0.0,
        INFINITY => f64::INFINITY,
        _ if bits > INFINITY => f64::NAN,
        _ => {
            let [low, high] = [bits - 1, bits + 1].map(|next| size(bits).midpoint(size(next)));
            let reads_back =
                |&it: &f64| low < it && it < high || bits % 2 == 0 && (it == low || it == high);
            let rounded = |digits| format!("{:.digits$e}", size(bits)).parse().ok();
            (0..5).filter_map(rounded).find(reads_back).unwrap_or(size(bits))
        }
    };
    sign * value
}

/// The big-endian two's complement in `bytes`, if it fits.
#[inline]
fn mantissa(bytes: &[u8]) -> Option<i128> {
    let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { 0xff } else { 0 };
    let (extra, own) = bytes.split_at(bytes.len().saturating_sub(16));
    let mut word = [sign; 16];
    word[16 - own.len()..].copy_from_slice(own);
    let fits = extra.iter().all(|&byte| byte == sign) && (word[0] ^ sign) < 0x80;
    fits.then_some(i128::from_be_bytes(word))
}

/// The nearest `f64` to a decimal of more than 38 digits.
fn wide_decimal(bytes: &[u8], scale: i32) -> f64 {
    const MOST_BYTES: usize = 64;
    let is_negative = bytes[0] >= 0x80;
    if bytes.len() > MOST_BYTES {
        return f64::INFINITY;
    }
    // The digits of the magnitude, last first.
    let mut digits = vec![0u8; 3 * bytes.len()];
    let mut shift_in = |factor: u32, mut carry: u32| {
        for digit in &mut digits {
            carry += u32::from(*digit) * factor;
            (*digit, carry) = ((carry % 10) as u8, carry / 10);
        }
    };
    bytes.iter().for_each(|&byte| shift_in(256, if is_negative { !byte } else { byte }.into()));
    shift_in(1, is_negative.into());
    let digits: String = digits.iter().rev().map(|digit| char::from(b'0' + digit)).collect();
    let sign = if is_negative { "-" } else { "" };
    format!("{sign}{digits}e-{scale}").parse().unwrap_or(f64::NAN)
}

/// The nearest `f64` to `mantissa` over ten to the `scale`.
#[inline]
fn scaled(mantissa: i128, scale: i32) -> f64 {
    if let Some(power) = EXACT_POWERS.get(scale as usize)
        && mantissa.unsigned_abs() < 1 << 53
    {
        return mantissa as i64 as f64 / power;
    }
    let (mut digits, mut text) = (itoa::Buffer::new(), [0; 48]);
    let digits = digits.format(mantissa).as_bytes();
    let exponent = [b'e', b'-', b'0' + (scale / 10) as u8, b'0' + (scale % 10) as u8];
    text[..digits.len()].copy_from_slice(digits);
    text[digits.len()..][..exponent.len()].copy_from_slice(&exponent);
    fast_float2::parse(&text[..digits.len() + exponent.len()]).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_floats_stand_for_their_shortest_decimal() {
        assert_eq!([0x2e66, 0xc100, 0x7bff, 0x0001].map(half), [0.1, -2.5, 65500.0, 6e-8]);
    }

    #[test]
    fn decimals_of_any_width_give_the_nearest_float() {
        let meaning = Meaning::Decimal { scale: 18 };
        for mantissa in [-73_985_700_000_000_000_000i128, 1, -1, i128::MAX] {
            let expected: f64 = format!("{mantissa}e-18").parse().unwrap();
            let sign = [if mantissa < 0 { 0xff } else { 0 }; 16];
            let wide = [sign, mantissa.to_be_bytes()].concat();
            assert_eq!(meaning.bytes_as_number(&wide[16..]), expected);
            assert_eq!(meaning.bytes_as_number(&wide), expected);
            assert_eq!(wide_decimal(&wide, 18), expected);
        }
        let two_to_the_127 = [&[0, 0x80][..], &[0; 15]].concat();
        assert_eq!(
            Meaning::Decimal { scale: 0 }.bytes(&two_to_the_127),
            Cell::Number(2f64.powi(127))
        );
    }
}
