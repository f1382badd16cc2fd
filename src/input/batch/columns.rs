use std::ops::Range;

use crate::geometry::domain::{Domain, check_weight, is_weight};
use crate::{Error, Result};

/// Points as borrowed columns of one length, which are read on all threads without a copy.
///
/// ```
/// use maxrs::{Columns, Find, Resources, Window};
///
/// let columns = Columns::new(&[0.0, 1.0, 9.0], &[0.0, 1.0, 9.0]).weights(&[1.0, 1.0, 1.5]);
/// let mut answer = Find::new(Window::circle(1.0)?).run(columns, &Resources::new())?;
/// assert_eq!(answer.next().unwrap()?.count, Some(2));
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Columns<'a> {
    pub(crate) x: &'a [f64],
    pub(crate) y: &'a [f64],
    pub(crate) weights: Option<&'a [f64]>,
    /// Each row's index into the names.
    pub(crate) classes: Option<(&'a [u32], &'a [String])>,
}

impl<'a> Columns<'a> {
    /// Points that weigh 1 each.
    pub fn new(x: &'a [f64], y: &'a [f64]) -> Self {
        Self { x, y, weights: None, classes: None }
    }

    /// Gives each point a weight.
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Gives point `i` the class `names[codes[i]]`. A code past the names means no class.
    #[must_use]
    pub fn classes(self, codes: &'a [u32], names: &'a [String]) -> Self {
        Self { classes: Some((codes, names)), ..self }
    }

    pub(in crate::input) fn check_lengths(&self) -> Result<()> {
        let lengths = [
            ("y", Some(self.y.len())),
            ("the weights", self.weights.map(<[f64]>::len)),
            ("the classes", self.classes.map(|(codes, _)| codes.len())),
        ];
        for (name, length) in lengths {
            if let Some(length) = length.filter(|&length| length != self.x.len()) {
                let message = format!("x has {} values, and {name} {length}", self.x.len());
                return Err(Error::input(message));
            }
        }
        Ok(())
    }

    pub(crate) fn slice(&self, rows: Range<usize>, with_classes: bool) -> Self {
        let classes = self.classes.filter(|_| with_classes);
        Self {
            x: &self.x[rows.clone()],
            y: &self.y[rows.clone()],
            weights: self.weights.map(|weights| &weights[rows.clone()]),
            classes: classes.map(|(codes, names)| (&codes[rows], names)),
        }
    }

    /// Gives each stretch of valid rows to `take`, and returns the number of rows with a NaN.
    pub(in crate::input) fn with_valid_rows(
        &self,
        first_row: usize,
        domain: &Domain,
        mut take: impl FnMut(Self) -> Result<()>,
    ) -> Result<u64> {
        let positions = self.x.iter().zip(self.y);
        let all_inside = positions.clone().fold(true, |all, (&x, &y)| all & domain.contains(x, y));
        if all_inside && self.weights.unwrap_or(&[]).iter().fold(true, |all, &w| all & is_weight(w))
        {
            return take(*self).map(|()| 0);
        }
        let (mut start, mut skipped) = (0, 0);
        for (row, (&x, &y)) in positions.enumerate() {
            let weight = self.weights.map_or(1.0, |weights| weights[row]);
            if x.is_nan() || y.is_nan() || weight.is_nan() {
                if start < row {
                    take(self.slice(start..row, true))?;
                }
                (start, skipped) = (row + 1, skipped + 1);
                continue;
            }
            let place = |error: Error| error.at(format_args!("point at index {}", first_row + row));
            domain.check(x, y).map_err(place)?;
            check_weight(weight).map_err(place)?;
        }
        take(self.slice(start..self.x.len(), true)).map(|()| skipped)
    }
}
