//! Writes the columns of one block, each in the fewest bytes that keep it exactly.

use rustc_hash::FxHashMap;

use crate::base::decimal::EXACT_POWERS;
use crate::input::Time;

/// In place of a count of decimals, this says that binary floats follow.
pub(super) const FLOATS: u8 = 0xff;
pub(super) const NO_TIME: u128 = 0;
pub(super) const NUMBER: u128 = 1;
pub(super) const DATE: u128 = 2;
/// Whole numbers below this, and their sums with an offset, are exact in an `f64`.
const MOST_MANTISSA: f64 = 1e15;

/// Appends a width of 0, 1, 2, 4, 8 or 16 bytes, and then `values` at that width.
fn packed(out: &mut Vec<u8>, values: impl Iterator<Item = u128> + Clone) {
    let bits = u128::BITS - values.clone().fold(0, |all, value| all | value).leading_zeros();
    let width = if bits == 0 { 0 } else { bits.div_ceil(8).next_power_of_two() };
    out.push(width as u8);
    match width {
        4 => values.for_each(|value| out.extend((value as u32).to_le_bytes())),
        _ => values.for_each(|value| out.extend(&value.to_le_bytes()[..width as usize])),
    }
}

pub(super) fn numbers(out: &mut Vec<u8>, values: &[f64]) {
    let Some((decimals, least)) = as_decimals(values) else {
        out.push(FLOATS);
        return values.iter().for_each(|value| out.extend(value.to_le_bytes()));
    };
    out.push(decimals as u8);
    out.extend(least.to_le_bytes());
    let power = EXACT_POWERS[decimals];
    packed(out, values.iter().map(|&value| (mantissa(value, power) - least) as u128));
}

fn mantissa(value: f64, power: f64) -> i64 {
    (value * power + 0.5f64.copysign(value)) as i64
}

/// The decimals that write all `values`, and their least mantissa, if the others lie within 32 bits
/// of that. Each value is tried by the very division that will read it.
fn as_decimals(values: &[f64]) -> Option<(usize, i64)> {
    let decimals = EXACT_POWERS.iter().position(|&power| {
        let reads_back = |&value: &f64| mantissa(value, power) as f64 / power == value;
        values.iter().all(|value| value.abs() * power < MOST_MANTISSA && reads_back(value))
    })?;
    let mantissas = values.iter().map(|&value| mantissa(value, EXACT_POWERS[decimals]));
    let (least, most) = (mantissas.clone().min()?, mantissas.max()?);
    u32::try_from(most - least).is_ok().then_some((decimals, least))
}

pub(super) fn times(out: &mut Vec<u8>, times: &[Option<Time>]) {
    let kind = |time: &Time| if time.is_number() { NUMBER } else { DATE };
    packed(out, times.iter().map(|time| time.as_ref().map_or(NO_TIME, kind)));
    let least = times.iter().flatten().map(Time::ticks).min().unwrap_or(0);
    let offsets = times.iter().map(|time| time.map_or(0, |time| time.ticks().abs_diff(least)));
    let (mut exponent, mut unit) = (18, 10u128.pow(18));
    for offset in offsets.clone() {
        while !offset.is_multiple_of(unit) {
            (exponent, unit) = (exponent - 1, unit / 10);
        }
    }
    out.push(exponent);
    out.extend(least.to_le_bytes());
    packed(out, offsets.map(|offset| offset / unit));
}

/// A column of text, in which each distinct value is kept once.
#[derive(Default)]
pub(super) struct Labels {
    text: String,
    ends: Vec<usize>,
    known: FxHashMap<Box<str>, u32>,
    codes: Vec<u32>,
}

impl Labels {
    pub fn push(&mut self, label: &str) {
        let code = self.known.get(label).copied().unwrap_or_else(|| {
            let code = self.ends.len() as u32;
            self.text.push_str(label);
            self.ends.push(self.text.len());
            self.known.insert(label.into(), code);
            code
        });
        self.codes.push(code);
    }

    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    pub fn encode(self, out: &mut Vec<u8>) {
        out.extend((self.ends.len() as u32).to_le_bytes());
        packed(out, self.ends.iter().map(|&end| end as u128));
        out.extend(self.text.as_bytes());
        packed(out, self.codes.iter().map(|&code| code.into()));
    }
}
