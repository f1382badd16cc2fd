//! The rows that an expression is evaluated on, and the column of values that it gives.

use crate::input::convert::Fault;
use crate::input::value::cell::{Cell, Cells};

/// Some rows of a file, numbered from 0.
pub(in crate::input) trait Slice {
    fn len(&self) -> usize;

    fn cell(&self, row: usize, column: usize) -> Cell<'_>;

    /// Fills `numbers` from `column` where that is quick, and with NaN elsewhere.
    fn numbers(&self, column: usize, numbers: &mut [f64]);
}

/// One row as a slice.
pub(super) struct Single<'a>(pub &'a dyn Cells);

impl Slice for Single<'_> {
    fn len(&self) -> usize {
        1
    }

    fn cell(&self, _: usize, column: usize) -> Cell<'_> {
        self.0.cell(column)
    }

    fn numbers(&self, _: usize, numbers: &mut [f64]) {
        numbers.fill(f64::NAN);
    }
}

/// One row of a slice.
pub(in crate::input) struct RowOf<'a>(pub &'a dyn Slice, pub usize);

impl Cells for RowOf<'_> {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.0.cell(self.1, column)
    }
}

/// A value for each row. A row with a fault has no meaningful value.
///
/// Faults travel with the values, so that one in a branch that is not taken is forgotten.
pub(in crate::input) struct Values<T = f64> {
    pub values: Vec<T>,
    pub faults: Vec<(usize, Fault)>,
}

impl<T: Copy> Values<T> {
    pub(super) fn filled(value: T, len: usize) -> Self {
        Self { values: vec![value; len], faults: Vec::new() }
    }

    /// Takes the values and faults of `other` in the rows where `is_taken`.
    pub(super) fn replace_where(&mut self, other: Self, is_taken: impl Fn(usize, T) -> bool) {
        self.faults.retain(|&(row, _)| !is_taken(row, other.values[row]));
        let faults = other.faults.into_iter();
        self.faults.extend(faults.filter(|&(row, _)| is_taken(row, other.values[row])));
        for (row, (own, &new)) in self.values.iter_mut().zip(&other.values).enumerate() {
            *own = if is_taken(row, new) { new } else { *own };
        }
    }
}

impl Values {
    /// The number of the only row, or `None` if it is missing.
    pub(super) fn into_single(self) -> Result<Option<f64>, Fault> {
        let number = Some(self.values[0]).filter(|number| !number.is_nan());
        self.faults.into_iter().next().map_or(Ok(number), |(_, fault)| Err(fault))
    }
}
