use std::ops::Range;

use crate::geometry::domain::{Domain, check_weight, is_weight};
use crate::input::convert::Skipped;
use crate::input::value::time::Time;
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
    pub(super) named: &'a [NamedColumn<'a>],
    /// Where these rows start in the named columns.
    offset: usize,
}

/// A further column of [`Columns`], which a query asks for by its name.
#[derive(Clone, Copy, Debug)]
pub struct NamedColumn<'a> {
    pub(super) name: &'a str,
    pub(super) values: Values<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Values<'a> {
    Labels(&'a [u32], &'a [String]),
    Numbers(&'a [f64]),
    Times(&'a [Time]),
}

impl<'a> NamedColumn<'a> {
    /// Gives row `i` the text `names[codes[i]]`. A code past the names is a missing value.
    pub fn labels(name: &'a str, codes: &'a [u32], names: &'a [String]) -> Self {
        Self { name, values: Values::Labels(codes, names) }
    }

    /// Numbers, of which NaN is a missing value.
    pub fn numbers(name: &'a str, numbers: &'a [f64]) -> Self {
        Self { name, values: Values::Numbers(numbers) }
    }

    /// The rows' times: all numbers or all dates.
    pub fn times(name: &'a str, times: &'a [Time]) -> Self {
        Self { name, values: Values::Times(times) }
    }

    fn len(&self) -> usize {
        match self.values {
            Values::Labels(codes, _) => codes.len(),
            Values::Numbers(numbers) => numbers.len(),
            Values::Times(times) => times.len(),
        }
    }
}

impl<'a> Columns<'a> {
    /// Points that weigh 1 each.
    pub fn new(x: &'a [f64], y: &'a [f64]) -> Self {
        Self { x, y, weights: None, classes: None, named: &[], offset: 0 }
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

    /// Adds further columns.
    #[must_use]
    pub fn named(self, columns: &'a [NamedColumn<'a>]) -> Self {
        Self { named: columns, ..self }
    }

    /// The codes and names of the extra column with this `index`, which was asked for as a label.
    pub(crate) fn extra_labels(&self, index: usize) -> (&'a [u32], &'a [String]) {
        let Values::Labels(codes, names) = self.named[index].values else {
            unreachable!("no labels")
        };
        (&codes[self.offset..][..self.x.len()], names)
    }

    /// The same for one that was asked for as a number.
    pub(crate) fn extra_numbers(&self, index: usize) -> &'a [f64] {
        let Values::Numbers(numbers) = self.named[index].values else { unreachable!("no numbers") };
        &numbers[self.offset..][..self.x.len()]
    }

    /// The same for the times.
    pub(crate) fn extra_times(&self, index: usize) -> &'a [Time] {
        let Values::Times(times) = self.named[index].values else { unreachable!("no times") };
        &times[self.offset..][..self.x.len()]
    }

    pub(in crate::input) fn check_lengths(&self) -> Result<()> {
        let lengths = [
            ("y", Some(self.y.len())),
            ("the weights", self.weights.map(<[f64]>::len)),
            ("the classes", self.classes.map(|(codes, _)| codes.len())),
        ];
        let named = self.named.iter().map(|column| (column.name, Some(column.len())));
        for (name, length) in lengths.into_iter().chain(named) {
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
            named: self.named,
            offset: self.offset + rows.start,
            x: &self.x[rows.clone()],
            y: &self.y[rows.clone()],
            weights: self.weights.map(|weights| &weights[rows.clone()]),
            classes: classes.map(|(codes, names)| (&codes[rows], names)),
        }
    }

    /// Gives each stretch of valid rows to `take`, and counts the rows with a NaN.
    pub(in crate::input) fn with_valid_rows(
        &self,
        first_row: usize,
        domain: &Domain,
        mut take: impl FnMut(Self) -> Result<()>,
    ) -> Result<Skipped> {
        let positions = self.x.iter().zip(self.y);
        let all_inside = positions.clone().fold(true, |all, (&x, &y)| all & domain.contains(x, y));
        if all_inside && self.weights.unwrap_or(&[]).iter().fold(true, |all, &w| all & is_weight(w))
        {
            return take(*self).map(|()| Skipped::default());
        }
        let (mut start, mut skipped) = (0, Skipped::default());
        for (row, (&x, &y)) in positions.enumerate() {
            let weight = self.weights.map_or(1.0, |weights| weights[row]);
            if x.is_nan() || y.is_nan() || weight.is_nan() {
                if start < row {
                    take(self.slice(start..row, true))?;
                }
                (start, skipped.missing) = (row + 1, skipped.missing + 1);
                if is_weight(weight) {
                    skipped.add_weight(weight, self.weights.is_some());
                }
                continue;
            }
            let place = |error: Error| error.at(format_args!("point at index {}", first_row + row));
            domain.check(x, y).map_err(|error| {
                let inside = self.x.iter().zip(self.y).filter(|&(&x, &y)| domain.contains(x, y));
                let is_stray = domain.in_degrees && 2 * inside.count() > self.x.len();
                place(if is_stray { error.with_hint("mend or remove that point") } else { error })
            })?;
            check_weight(weight).map_err(place)?;
        }
        take(self.slice(start..self.x.len(), true)).map(|()| skipped)
    }
}
