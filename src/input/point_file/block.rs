//! One block, checked once and then read where it lies.

use std::ops::Range;

use byteorder::{ByteOrder, LE};

use super::encode::{DATE, FLOATS, NO_TIME, NUMBER};
use super::frame::{Head, Header, damaged};
use crate::Result;
use crate::base::decimal::EXACT_POWERS;
use crate::base::vector::vectorized;
use crate::input::batch::table::Table;
use crate::input::options::Role;
use crate::input::{Cell, Time};

pub(super) struct Block {
    head: Head,
    body: Vec<u8>,
    columns: Vec<Column>,
}

/// Where a column lies in the body.
enum Column {
    Floats(Packed),
    Decimals { power: f64, least: f64, offsets: Packed },
    Labels { ends: Packed, text: Range<usize>, codes: Packed },
    Times(Times),
}

/// Unsigned numbers of one width.
#[derive(Clone, Copy)]
struct Packed {
    start: usize,
    width: usize,
}

impl Packed {
    #[inline]
    fn bytes(self, body: &[u8], start: usize, count: usize) -> &[u8] {
        &body[self.start + start * self.width..][..count * self.width]
    }

    #[inline]
    fn get(self, body: &[u8], index: usize) -> u128 {
        let bytes = self.bytes(body, index, 1);
        bytes.iter().rfold(0, |value, &byte| value << 8 | u128::from(byte))
    }
}

struct Times {
    kinds: Packed,
    unit: u128,
    least: i128,
    offsets: Packed,
}

impl Times {
    /// `None` if the row's time is malformed.
    fn get(&self, body: &[u8], row: usize) -> Option<Cell<'static>> {
        let offset = self.offsets.get(body, row).checked_mul(self.unit)?;
        match self.kinds.get(body, row) {
            NO_TIME => Some(Cell::Missing),
            kind @ (NUMBER | DATE) => {
                Time::checked(self.least.checked_add_unsigned(offset)?, kind == NUMBER)
                    .map(Cell::Time)
            }
            _ => None,
        }
    }
}

struct Cursor<'a> {
    body: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, bytes: usize) -> Option<&'a [u8]> {
        self.body[self.at..].get(..bytes).inspect(|_| self.at += bytes)
    }

    fn byte(&mut self) -> Option<u8> {
        Some(self.take(1)?[0])
    }

    fn values(&mut self, count: usize, width: usize) -> Option<Packed> {
        let start = self.at;
        self.take(count * width).map(|_| Packed { start, width })
    }

    fn packed(&mut self, count: usize, most_width: u8) -> Option<Packed> {
        let width = self.byte().filter(|&width| width <= most_width && width.count_ones() <= 1)?;
        self.values(count, width.into())
    }

    fn numbers(&mut self, rows: usize) -> Option<Column> {
        let decimals = self.byte()?;
        if decimals == FLOATS {
            return self.values(rows, size_of::<f64>()).map(Column::Floats);
        }
        let power = *EXACT_POWERS.get(usize::from(decimals))?;
        let least = LE::read_i64(self.take(8)?) as f64;
        Some(Column::Decimals { power, least, offsets: self.packed(rows, 4)? })
    }

    fn labels(&mut self, rows: usize) -> Option<Column> {
        let count = LE::read_u32(self.take(4)?) as usize;
        let ends = self.packed(Some(count).filter(|count| (1..=rows).contains(count))?, 4)?;
        let (body, start) = (self.body, self.at);
        let end = |code| ends.get(body, code) as usize;
        let text = str::from_utf8(self.take(end(count - 1))?).ok()?;
        let codes = self.packed(rows, 2)?;
        let is_sound = (0..count).map(end).is_sorted()
            && (0..count).all(|code| text.is_char_boundary(end(code)))
            && (0..rows).all(|row| codes.get(body, row) < count as u128);
        is_sound.then_some(Column::Labels { ends, text: start..start + text.len(), codes })
    }

    fn times(&mut self, rows: usize) -> Option<Column> {
        let (kinds, unit) = (self.packed(rows, 1)?, 10u128.checked_pow(self.byte()?.into())?);
        let least = LE::read_i128(self.take(16)?);
        let times = Times { kinds, unit, least, offsets: self.packed(rows, 16)? };
        (0..rows).all(|row| times.get(self.body, row).is_some()).then_some(Column::Times(times))
    }
}

impl Block {
    pub fn new(file: &str, header: &Header, head: Head, body: Vec<u8>) -> Result<Self> {
        let fault =
            |what| damaged(file, format!("the block from row {} {what}", head.first_row + 1));
        if !head.matches(&body) {
            return Err(fault("fails its checksum"));
        }
        let mut cursor = Cursor { body: &body, at: 0 };
        let columns = header.columns.iter().map(|(role, _)| match role {
            Role::X | Role::Y | Role::Weight => cursor.numbers(head.rows),
            Role::Time => cursor.times(head.rows),
            _ => cursor.labels(head.rows),
        });
        let columns = columns.collect::<Option<_>>().filter(|_| cursor.at == body.len());
        Ok(Self { head, columns: columns.ok_or_else(|| fault("is malformed"))?, body })
    }
}

impl Table for Block {
    fn rows(&self) -> usize {
        self.head.rows
    }

    fn first_row(&self) -> u64 {
        self.head.first_row
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let body = &*self.body;
        match self.columns.get(column) {
            None => Cell::Missing,
            Some(Column::Floats(floats)) => match f64::from_bits(floats.get(body, row) as u64) {
                number if number.is_nan() => Cell::Missing,
                number => Cell::Number(number),
            },
            Some(Column::Decimals { power, least, offsets }) => {
                Cell::Number((least + f64::from(offsets.get(body, row) as u32)) / power)
            }
            Some(Column::Labels { ends, text, codes }) => {
                let code = codes.get(body, row) as usize;
                let start = code.checked_sub(1).map_or(0, |before| ends.get(body, before));
                let label = &body[text.clone()][start as usize..ends.get(body, code) as usize];
                str::from_utf8(label)
                    .ok()
                    .filter(|it| !it.is_empty())
                    .map_or(Cell::Missing, Cell::Text)
            }
            Some(Column::Times(times)) => times.get(body, row).unwrap_or(Cell::Missing),
        }
    }

    #[inline]
    fn label_number(&self, row: usize, column: usize) -> Option<u8> {
        match self.columns.get(column)? {
            Column::Labels { codes, .. } if codes.width == 1 => Some(self.body[codes.start + row]),
            _ => None,
        }
    }

    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]) {
        let bytes = |values: Packed| values.bytes(&self.body, start, numbers.len());
        match self.columns[column] {
            Column::Floats(floats) => LE::read_f64_into(bytes(floats), numbers),
            Column::Decimals { power, least, offsets } => match offsets.width {
                0 => numbers.fill(least / power),
                1 => unpack::<1>(bytes(offsets), least, power, numbers),
                2 => unpack::<2>(bytes(offsets), least, power, numbers),
                _ => unpack::<4>(bytes(offsets), least, power, numbers),
            },
            _ => numbers.fill(f64::NAN),
        }
    }
}

fn unpack<const WIDTH: usize>(offsets: &[u8], least: f64, power: f64, numbers: &mut [f64]) {
    vectorized(
        #[inline(always)]
        || {
            for (number, offset) in numbers.iter_mut().zip(offsets.as_chunks::<WIDTH>().0) {
                let mut word = [0; 4];
                word[..WIDTH].copy_from_slice(offset);
                *number = (least + f64::from(u32::from_le_bytes(word))) / power;
            }
        },
    );
}
