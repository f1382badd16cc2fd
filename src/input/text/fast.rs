//! The fast path: rows with the header's number of fields, simple quotes and simple numbers.
//!
//! It stops at the first row that is anything else, bad and missing values included, and so has no
//! errors of its own. What it does read, it reads as the general path would.

use super::kernel::{Kernel, NUMBER_BYTES, with_kernel};
use super::layout::Layout;
use super::split::SPACES;
use crate::base::vector::vectorized;
use crate::geometry::domain::Domain;
use crate::input::batch::batcher::Batcher;
use crate::input::convert::Converter;
use crate::input::options::Role;
use crate::input::value::number::Mark;

/// The bytes that must lie before and after the rows, so that whole vectors can be loaded. The
/// first of those after must be a line feed.
pub(super) const PADDING: usize = 64;

const ROLES: [Role; 4] = [Role::X, Role::Y, Role::Weight, Role::Class];
/// Where the fields without a role are noted.
const UNUSED: u8 = ROLES.len() as u8;

pub(super) struct FastPath<'a> {
    converter: &'a Converter,
    delimiter: u8,
    /// For each column, its index in [`ROLES`].
    slots: Vec<u8>,
}

/// The places of the special bytes from a row's start on.
pub(super) struct Specials<'a, K> {
    kernel: K,
    text: &'a [u8],
    delimiter: u8,
    base: usize,
    bits: u64,
}

impl<'a, K: Kernel> Specials<'a, K> {
    #[inline(always)]
    pub fn new(kernel: K, text: &'a [u8], delimiter: u8) -> Self {
        Self { kernel, text, delimiter, base: 0, bits: 0 }
    }

    /// Gives `note` each of the `slots` with the span of its field, and returns where the next row
    /// starts. Returns `None` unless the row at `start` is simple and has just those fields.
    #[inline(always)]
    pub fn row<T: Copy>(
        &mut self,
        mut start: usize,
        slots: &[T],
        mut note: impl FnMut(T, [usize; 2]),
    ) -> Option<usize> {
        let (&last_slot, first_slots) = slots.split_last()?;
        self.load(start)?;
        for &slot in first_slots {
            let (span, (after, byte)) = self.field(start)?;
            (byte == self.delimiter).then_some(())?;
            note(slot, span);
            start = after + 1;
        }
        let (span, (after, byte)) = self.field(start)?;
        note(last_slot, span);
        match byte {
            b'\n' => Some(after + 1),
            b'\r' => Some(after + 1 + usize::from(*self.text.get(after + 1)? == b'\n')),
            _ => None,
        }
    }

    #[inline(always)]
    fn load(&mut self, base: usize) -> Option<()> {
        let bytes = self.text.get(base..base + 64)?.first_chunk()?;
        (self.base, self.bits) = (base, self.kernel.specials(bytes, self.delimiter));
        Some(())
    }

    /// The next place, and the byte there.
    #[inline(always)]
    fn next(&mut self) -> Option<(usize, u8)> {
        while self.bits == 0 {
            self.load(self.base + 64)?;
        }
        let at = self.base + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some((at, *self.text.get(at)?))
    }

    /// The span of the field at `start`, and the special byte that follows it, with its place.
    #[inline(always)]
    fn field(&mut self, start: usize) -> Option<([usize; 2], (usize, u8))> {
        let (mut end, mut byte) = self.next()?;
        if byte != b'"' {
            // An empty field is part of a run of spaces.
            return (self.delimiter != SPACES || start < end)
                .then_some(([start, end], (end, byte)));
        }
        (end == start).then_some(())?;
        (end, byte) = self.next()?;
        while byte == self.delimiter {
            (end, byte) = self.next()?;
        }
        let after = self.next()?;
        (byte == b'"' && after.0 == end + 1).then_some(([start + 1, end], after))
    }
}

impl<'a> FastPath<'a> {
    /// `None` unless x, y, the weight and the class are all that is wanted, each a column of its own.
    pub fn new(layout: &Layout, converter: &'a Converter) -> Option<Self> {
        converter.roles.get(Role::X).filter(|_| converter.roles.is_plain())?;
        let mut slots = vec![UNUSED; layout.columns.len()];
        for (slot, column) in
            (0..).zip(ROLES).filter_map(|(slot, role)| Some((slot, converter.roles.get(role)?)))
        {
            (std::mem::replace(slots.get_mut(column)?, slot) == UNUSED).then_some(())?;
        }
        Some(Self { converter, delimiter: layout.dialect.delimiter, slots })
    }

    /// Adds rows from `at` on, until `end`, a full batch or a row that needs care. Each row is one
    /// line. Returns where it stopped.
    pub fn read(&self, text: &[u8], at: usize, end: usize, batcher: &mut Batcher) -> usize {
        with_kernel!(|kernel| self.read_with(kernel, text, at, end, batcher))
    }

    /// Whether some column may hold text.
    pub fn has_text(&self) -> bool {
        self.slots.iter().any(|&slot| slot > 2)
    }

    fn read_with(
        &self,
        kernel: impl Kernel,
        text: &[u8],
        at: usize,
        end: usize,
        batcher: &mut Batcher,
    ) -> usize {
        // The commonest layouts get loops of their own, in which the fields stay in registers.
        macro_rules! read {
            ($slots:expr) => {
                vectorized(
                    #[inline(always)]
                    || self.read_rows(kernel, $slots, text, at, end, batcher),
                )
            };
        }
        match self.slots[..] {
            [0, 1] => read!(&[0, 1]),
            [0, 1, 2] => read!(&[0, 1, 2]),
            _ => read!(&self.slots),
        }
    }

    #[inline(always)]
    fn read_rows(
        &self,
        kernel: impl Kernel,
        slots: &[u8],
        text: &[u8],
        mut at: usize,
        end: usize,
        batcher: &mut Batcher,
    ) -> usize {
        let (delimiter, domain): (u8, Domain) = (self.delimiter, self.converter.domain);
        // Until the mark is settled only whole numbers pass, since no field holds a line feed.
        let marks = [0, 1, 2].map(|slot| {
            self.converter
                .roles
                .get(ROLES[slot])
                .and_then(|column| self.converter.mark(column))
                .map_or(b'\n', Mark::byte)
        });
        let (has_weight, has_class) = (slots.contains(&2), slots.contains(&3));
        let capacity = batcher.x.len();
        let (xs, ys) = (&mut batcher.x[..capacity], &mut batcher.y[..capacity]);
        let (weights, codes) = (&mut batcher.weights[..capacity], &mut batcher.codes[..capacity]);
        let mut len = batcher.len;
        while at < end && len < capacity {
            let row = called(
                #[inline(always)]
                || {
                    let mut spans = [[0; 2]; 8];
                    let next = Specials::new(kernel, text, delimiter).row(
                        at,
                        slots,
                        #[inline(always)]
                        |slot, span| spans[usize::from(slot & 7)] = span,
                    )?;
                    let x = number(kernel, text, spans[0], marks[0])?;
                    let y = number(kernel, text, spans[1], marks[1])?;
                    (xs[len], ys[len]) = domain.contains(x, y).then_some((x, y))?;
                    if has_weight {
                        weights[len] =
                            number(kernel, text, spans[2], marks[2]).filter(|&w| w >= 0.0)?;
                    }
                    if has_class {
                        codes[len] = batcher
                            .classes
                            .known(text.get(spans[3][0]..spans[3][1])?.trim_ascii())?;
                    }
                    Some(next)
                },
            );
            let Some(next) = row else { break };
            (at, len) = (next, len + 1);
        }
        batcher.len = len;
        at
    }
}

/// Gives `?` a scope. Only a closure that is an argument can be marked for inlining.
#[inline(always)]
fn called<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The finite number in a span of `text`.
#[inline(always)]
pub(super) fn number(
    kernel: impl Kernel,
    text: &[u8],
    [start, end]: [usize; 2],
    mark: u8,
) -> Option<f64> {
    let is_negative = *text.get(start)? == b'-';
    let len = (end - start).wrapping_sub(usize::from(is_negative));
    if (1..=NUMBER_BYTES).contains(&len)
        && let Some(bytes) =
            text.get(end.wrapping_sub(NUMBER_BYTES)..end).and_then(<[u8]>::first_chunk)
        && let Some(number) = kernel.number(bytes, len, mark)
    {
        return Some(f64::from_bits(number.to_bits() | u64::from(is_negative) << 63));
    }
    long_number(text.get(start..end)?, mark)
}

/// A number with many digits, an exponent or blanks around it.
#[inline(never)]
fn long_number(text: &[u8], mark: u8) -> Option<f64> {
    let (text, mut respelled) = (text.trim_ascii(), [0; 32]);
    let text = if mark == b'.' {
        text
    } else {
        let respelled = respelled.get_mut(..text.len()).filter(|_| !text.ends_with(b","))?;
        for (new, &old) in respelled.iter_mut().zip(text) {
            *new = if old == mark { b'.' } else { Some(old).filter(|&old| old != b'.')? };
        }
        respelled
    };
    fast_float2::parse(text).ok().filter(|number: &f64| number.is_finite())
}
