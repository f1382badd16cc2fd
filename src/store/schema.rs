//! Which columns the rows of a dataset have, and how they become words.
//!
//! A row starts with x, y and the weight. In a dataset those are the bits of floats, and in an
//! index they are steps. The other columns follow in the order of [`Schema`]'s fields, if they are
//! there.

use siphasher::sip128::SipHasher24;

use super::label;
use crate::base::message::message;
use crate::geometry::weights::WeightTally;
use crate::input::{Extra, Time};
use crate::{Columns, Error, Result, Setting};

#[derive(Clone, Debug, Default)]
pub(crate) struct Schema {
    pub has_classes: bool,
    /// Whether rows have their number, from 1. They are then read on one thread.
    pub is_numbered: bool,
    /// A time takes two words.
    pub has_time: bool,
    /// A deductible and a limit, and then the label of the account.
    pub accounts: Option<AccountColumns>,
    pub breakdown: Option<String>,
    pub groups: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct AccountColumns {
    /// Without it, each row is an account.
    pub key: Option<String>,
    pub deductible: Option<String>,
    pub limit: Option<String>,
}

impl Schema {
    /// Whether the rows have nothing that packed points lack.
    pub fn is_plain(&self) -> bool {
        !self.is_numbered && self.extras().is_empty() && self.accounts.is_none()
    }

    /// What a reader is asked for, in the order of the row.
    pub fn extras(&self) -> Vec<Extra> {
        let mut extras = Vec::from_iter(self.has_time.then_some(Extra::Time));
        if let Some(AccountColumns { key, deductible, limit }) = self.accounts.clone() {
            extras.extend(deductible.map(|text| Extra::Number(Setting::Deductible, text)));
            extras.extend(limit.map(|text| Extra::Number(Setting::Limit, text)));
            extras.extend(key.map(|text| Extra::Label(Setting::Per, text)));
        }
        extras.extend(self.breakdown.clone().map(|text| Extra::Label(Setting::Breakdown, text)));
        extras.extend(self.groups.iter().map(|text| Extra::Label(Setting::By, text.clone())));
        extras
    }

    #[inline]
    pub fn classes(&self, row: &[u64]) -> u64 {
        if self.has_classes { row[3] } else { 0 }
    }

    #[inline]
    pub fn number(&self, row: &[u64]) -> u64 {
        row[3 + usize::from(self.has_classes)]
    }

    /// Where the time is. In an index, its first word is in steps.
    #[inline]
    pub fn time_at(&self) -> usize {
        3 + usize::from(self.has_classes) + usize::from(self.is_numbered)
    }

    /// The ticks of the time in a dataset's row.
    #[inline]
    pub fn ticks(&self, row: &[u64]) -> i128 {
        i128::from(row[self.time_at()] as i64) << 64 | i128::from(row[self.time_at() + 1])
    }

    /// Where the deductible is. The limit follows it.
    #[inline]
    pub fn terms_at(&self) -> usize {
        self.time_at() + 2 * usize::from(self.has_time)
    }

    #[inline]
    pub fn account<'a>(&self, row: &'a [u64]) -> &'a [u64] {
        label::split(&row[self.terms_at() + 2..]).0
    }

    /// The account as a key of one size. A long one is hashed to 128 bits.
    #[inline]
    pub fn account_key(&self, row: &[u64]) -> u128 {
        match *self.account(row) {
            [word] => word.into(),
            [first, second] => u128::from(first) << 64 | u128::from(second),
            ref words => SipHasher24::new().hash(bytemuck::cast_slice(words)).as_u128(),
        }
    }

    /// The label for a breakdown, if there is one, and the labels of the group.
    #[inline]
    pub fn breakdown_and_group<'a>(&self, row: &'a [u64]) -> (&'a [u64], &'a [u64]) {
        let rest = &row[self.terms_at()..];
        let rest = if self.accounts.is_some() { label::split(&rest[2..]).1 } else { rest };
        if self.breakdown.is_some() { label::split(rest) } else { (&[], rest) }
    }

    /// Adds to `words` what follows the classes in `row` of `batch`. `number` is the row's own.
    #[inline]
    pub(super) fn write_extras(
        &self,
        (batch, row): (&Columns, usize),
        number: u64,
        seen: &mut Seen,
        words: &mut Vec<u64>,
    ) -> Result<()> {
        let mut extras = 0..;
        let mut next = || extras.next().unwrap_or_default();
        let text = |extra: usize| {
            let (codes, names) = batch.extra_labels(extra);
            names.get(codes[row] as usize).map(String::as_str)
        };
        words.extend(self.is_numbered.then_some(number));
        if self.has_time {
            let time = batch.extra_times(next())[row];
            seen.add_time((time.ticks(), time.is_number()), seen.tick_unit);
            words.extend([(time.ticks() >> 64) as u64, time.ticks() as u64]);
        }
        if let Some(AccountColumns { key, deductible, limit }) = &self.accounts {
            let mut term = |column: &Option<_>, setting: Setting, usual: f64| match column
                .as_ref()
                .map_or(f64::NAN, |_| batch.extra_numbers(next())[row])
            {
                value if value < 0.0 => {
                    let (x, y) = (batch.x[row], batch.y[row]);
                    Err(Error::input(message!(
                        "the point ({x}, {y}) has a negative {}, {value}",
                        setting
                    )))
                }
                value => Ok(if value.is_nan() { usual } else { value.abs() }),
            };
            let terms = [
                term(deductible, Setting::Deductible, 0.0)?,
                term(limit, Setting::Limit, f64::INFINITY)?,
            ];
            seen.add_terms(terms);
            words.extend(terms.map(f64::to_bits));
            match key.as_ref().and_then(|_| text(next())) {
                None => words.push(label::numbered(number)),
                name => label::push(name, words),
            }
        }
        (0..self.breakdown.iter().len() + self.groups.len())
            .for_each(|_| label::push(text(next()), words));
        Ok(())
    }
}

/// What was seen in the times and the terms.
#[derive(Clone, Debug, bincode::Encode, bincode::Decode)]
pub(crate) struct Seen {
    /// The first and the last time: their ticks, and whether they are numbers.
    times: Option<[(i128, bool); 2]>,
    /// The greatest power of ten that divides the ticks of all times.
    pub tick_unit: i128,
    /// It tells how many decimals the terms have.
    pub terms: WeightTally,
    last_terms: Option<[f64; 2]>,
    pub terms_vary: bool,
}

impl Default for Seen {
    fn default() -> Self {
        Self {
            times: None,
            tick_unit: 10i128.pow(18),
            terms: WeightTally::default(),
            last_terms: None,
            terms_vary: false,
        }
    }
}

impl Seen {
    /// The first and the last time.
    pub fn times(&self) -> Option<[Time; 2]> {
        self.times.map(|times| times.map(|(ticks, is_number)| Time::from_parts(ticks, is_number)))
    }

    #[inline]
    fn add_time(&mut self, time: (i128, bool), unit: i128) {
        self.times =
            Some(self.times.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]));
        self.tick_unit = self.tick_unit.min(unit);
        while time.0 % self.tick_unit != 0 {
            self.tick_unit /= 10;
        }
    }

    #[inline]
    fn add_terms(&mut self, terms: [f64; 2]) {
        if self.last_terms != Some(terms) {
            self.terms_vary |= self.last_terms.replace(terms).is_some();
            terms.iter().filter(|term| term.is_finite()).for_each(|&term| self.terms.add(&[term]));
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.times.into_iter().flatten().for_each(|time| self.add_time(time, other.tick_unit));
        other.last_terms.into_iter().for_each(|terms| self.add_terms(terms));
        self.terms.merge(&other.terms);
        self.terms_vary |= other.terms_vary;
    }
}
