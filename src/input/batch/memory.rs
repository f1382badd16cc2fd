//! Reads the caller's columns as a table, for a query that asks for some of them by name.

use std::ops::Range;

use super::columns::{Columns, Values};
use super::table::Table;
use crate::input::columns::{Column, Header};
use crate::input::options::Role;
use crate::input::value::cell::Cell;

/// All columns of a [`Columns`], as one list.
pub(in crate::input) struct InMemory<'a> {
    pub header: Header,
    values: Vec<Values<'a>>,
}

impl<'a> InMemory<'a> {
    pub fn new(columns: Columns<'a>) -> Self {
        let own = [
            ("x", Role::X, Some(Values::Numbers(columns.x))),
            ("y", Role::Y, Some(Values::Numbers(columns.y))),
            ("weight", Role::Weight, columns.weights.map(Values::Numbers)),
            (
                "class",
                Role::Class,
                columns.classes.map(|(codes, names)| Values::Labels(codes, names)),
            ),
        ];
        let own =
            own.into_iter().filter_map(|(name, role, values)| Some((name, Some(role), values?)));
        let named = columns.named.iter().map(|column| {
            (
                column.name,
                matches!(column.values, Values::Times(_)).then_some(Role::Time),
                column.values,
            )
        });
        let (columns, values) = (own.chain(named))
            .map(|(name, role, values)| {
                (Column { name: name.to_owned(), role, ..Column::default() }, values)
            })
            .unzip();
        let header =
            Header { file: "the columns".into(), columns, has_names: true, delimiter: None };
        Self { header, values }
    }

    /// These `rows`, of columns that follow `rows_before` others.
    pub fn table(&self, rows: Range<usize>, rows_before: usize) -> impl Table {
        Stretch { values: &self.values, rows, rows_before }
    }
}

struct Stretch<'a> {
    values: &'a [Values<'a>],
    rows: Range<usize>,
    rows_before: usize,
}

impl Table for Stretch<'_> {
    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn first_row(&self) -> u64 {
        (self.rows_before + self.rows.start) as u64
    }

    fn place(&self, row: usize) -> (&'static str, u64) {
        ("point at index", self.first_row() + row as u64)
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let row = self.rows.start + row;
        match self.values[column] {
            Values::Labels(codes, names) => {
                names.get(codes[row] as usize).map_or(Cell::Missing, |it| Cell::Text(it))
            }
            Values::Numbers(numbers) => Cell::Number(numbers[row]),
            Values::Times(times) => Cell::Time(times[row]),
        }
    }

    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]) {
        match self.values[column] {
            Values::Numbers(all) => {
                numbers.copy_from_slice(&all[self.rows.start + start..][..numbers.len()])
            }
            _ => numbers.fill(f64::NAN),
        }
    }
}
