//! What one row gives, with the filter and the weight's expression applied.

use super::evaluate::Evaluator;
use super::rows::Single;
use crate::Error;
use crate::geometry::domain::{check_weight, is_on_globe};
use crate::input::convert::{Converter, Fault, Skipped};
use crate::input::expression::Node;
use crate::input::options::Role;
use crate::input::value::cell::Cells;
use crate::input::value::shown::shown;

/// The value of `node` in `row`, or `None` if it is missing.
pub(in crate::input) fn number(
    converter: &Converter,
    node: &Node,
    row: &dyn Cells,
) -> Result<Option<f64>, Fault> {
    let number =
        Evaluator { converter, rows: &Single(row), is_wanted: None }.numbers(node).into_single()?;
    if number.is_some_and(f64::is_infinite) {
        return Err(Error::input("the expression gives an infinite number").into());
    }
    Ok(number)
}

/// Whether the filter holds, or `None` if a missing value leaves that open. This is also where a
/// row fails whose cells cannot be told apart.
#[inline]
pub(in crate::input) fn passes(
    converter: &Converter,
    row: &dyn Cells,
) -> Result<Option<bool>, Fault> {
    row.fault().map_or(Ok(()), Err)?;
    let Some(filter) = &converter.roles.filter else { return Ok(Some(true)) };
    if row.is_ruled_out() {
        return Ok(Some(false));
    }
    Ok(number(converter, filter, row)?.map(|truth| truth != 0.0))
}

/// The row's x, y and weight, or `None` if one is missing.
#[inline]
pub(in crate::input) fn point(
    converter: &Converter,
    row: &dyn Cells,
) -> Result<Option<[f64; 3]>, Fault> {
    let (position, weight) = (converter.position(row)?, weight(converter, row)?);
    let Some(([x, y], weight)) = position.zip(weight) else { return Ok(None) };
    converter.domain.check(x, y).map_err(|error| Fault {
        is_off_globe: converter.domain.in_degrees && !is_on_globe(x, y),
        ..error.into()
    })?;
    Ok(Some([x, y, weight]))
}

#[inline]
fn weight(converter: &Converter, row: &dyn Cells) -> Result<Option<f64>, Fault> {
    if let Some(formula) = &converter.roles.formula {
        let weight = number(converter, formula, row)?;
        weight.map_or(Ok(()), check_weight)?;
        return Ok(weight);
    }
    let Some(column) = converter.roles.get(Role::Weight) else { return Ok(Some(1.0)) };
    match converter.number(column, row.cell(column))? {
        Some(..0.0) => {
            let message = format!("the weight {} is negative", shown(row.cell(column)));
            Err(Fault::at(column, Error::input(message)))
        }
        weight => Ok(weight),
    }
}

/// Counts `row` as missing, or as invalid for a `fault`. Returns a fault that may not be skipped.
pub(in crate::input) fn skip(
    converter: &Converter,
    row: &dyn Cells,
    fault: Option<Fault>,
    skipped: &mut Skipped,
) -> Result<(), Fault> {
    match fault {
        None => skipped.missing += 1,
        Some(fault) if converter.skips(&fault) => skipped.invalid += 1,
        Some(fault) => return Err(fault),
    }
    if row.fault().is_none()
        && let Ok(Some(weight)) = weight(converter, row)
    {
        skipped.add_weight(weight, converter.roles.has_weights());
    }
    Ok(())
}
