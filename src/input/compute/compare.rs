//! Compares values whose type only the cells can tell.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::rows::Slice;
use crate::Decimal;
use crate::input::convert::{Converter, Fault};
use crate::input::expression::{Literal, Set};
use crate::input::value::cell::Cell;

/// Where one row's value comes from.
#[derive(Clone, Copy)]
pub(super) enum Operand<'a> {
    Missing,
    Number(f64),
    Literal(&'a Literal),
    Column(usize),
}

/// Reads the operands of one row.
#[derive(Clone, Copy)]
pub(super) struct Comparer<'a> {
    pub converter: &'a Converter,
    pub rows: &'a dyn Slice,
    pub row: usize,
}

impl<'a> Comparer<'a> {
    #[inline]
    pub fn cell(self, operand: Operand<'a>) -> Cell<'a> {
        match operand {
            Operand::Missing => Cell::Missing,
            Operand::Number(number) => Cell::Number(number),
            Operand::Literal(literal) => Cell::Text(&literal.text),
            Operand::Column(column) => self.rows.cell(self.row, column),
        }
    }

    /// As text, only an empty cell is missing, since `NA` may be a country.
    #[inline]
    pub fn text(self, operand: Operand<'a>) -> Option<Cow<'a, str>> {
        Some(self.cell(operand).label()).filter(|text| !text.is_empty())
    }

    fn number(self, operand: Operand<'a>) -> Result<Option<Decimal>, Fault> {
        match operand {
            Operand::Missing => Ok(None),
            Operand::Number(number) => Ok(Decimal::from_f64(number)),
            Operand::Literal(literal) => Ok(literal.number),
            Operand::Column(column) => self.converter.decimal(column, self.cell(operand)),
        }
    }

    /// The order of two values, or `None` if one is missing. Without `needs_order`, it matters
    /// only whether they are equal.
    #[inline]
    pub fn order(
        self,
        sides: [Operand<'a>; 2],
        needs_order: bool,
    ) -> Result<Option<Ordering>, Fault> {
        match sides {
            [left, Operand::Literal(right)] => self.against(left, right, needs_order),
            [Operand::Literal(left), right] => {
                Ok(self.against(right, left, needs_order)?.map(Ordering::reverse))
            }
            [Operand::Column(left), Operand::Column(right)] => self.between([left, right]),
            [left, right] => Ok(ordered(self.number(left)?, self.number(right)?)),
        }
    }

    /// Reads `operand` as the number, time or text that `literal` is.
    #[inline]
    fn against(
        self,
        operand: Operand<'a>,
        literal: &Literal,
        needs_order: bool,
    ) -> Result<Option<Ordering>, Fault> {
        if !literal.is_quoted {
            return Ok(ordered(self.number(operand)?, literal.number));
        }
        let cell = self.cell(operand);
        if literal.time.is_some() {
            let time = match operand {
                Operand::Column(column) => self.converter.date(column, cell),
                Operand::Literal(other) => Ok(other.time),
                _ => Ok(None),
            };
            // What is no time may still equal the literal as text.
            if needs_order || time.as_ref().err().is_none_or(|fault| fault.is_fatal) {
                return Ok(ordered(time?, literal.time));
            }
        }
        // In text, '007' is not 7, but 10 still comes after '9'.
        if literal.number.is_some()
            && (needs_order || cell.as_number().is_some())
            && let Ok(number) = self.number(operand)
        {
            return Ok(ordered(number, literal.number));
        }
        let text = cell.label();
        Ok((!text.is_empty()).then(|| text.bytes().cmp(literal.text.bytes())))
    }

    /// Two cells compare as numbers if both are, else as times if both are, and else as text.
    fn between(self, columns: [usize; 2]) -> Result<Option<Ordering>, Fault> {
        let operands = columns.map(Operand::Column);
        if let Some([left, right]) = both(operands.map(|operand| self.number(operand)))? {
            return Ok(ordered(left, right));
        }
        let date = |column| self.converter.date(column, self.rows.cell(self.row, column));
        if let Some([left, right]) = both(columns.map(date))? {
            return Ok(ordered(left, right));
        }
        Ok(ordered(self.text(operands[0]), self.text(operands[1])))
    }

    pub fn is_in(self, operand: Operand<'a>, set: &Set) -> Result<Option<bool>, Fault> {
        if set.texts.is_empty() || self.cell(operand).as_number().is_some() {
            return Ok(self.number(operand)?.map(|it| set.numbers.binary_search(&it).is_ok()));
        }
        Ok(self.text(operand).map(|text| set.texts.contains(&*text)))
    }
}

fn ordered<T: Ord>(left: Option<T>, right: Option<T>) -> Option<Ordering> {
    Some(left?.cmp(&right?))
}

/// Both values, or `None` if one is of another type.
fn both<T>(outcomes: [Result<T, Fault>; 2]) -> Result<Option<[T; 2]>, Fault> {
    match outcomes {
        [Ok(left), Ok(right)] => Ok(Some([left, right])),
        [Err(fault), _] | [_, Err(fault)] if fault.is_fatal => Err(fault),
        _ => Ok(None),
    }
}
