//! Reads the input again, for the covered rows and the picture.

use crate::base::message::message;
use crate::input::{Input, Row, Rows};
use crate::{Answer, Error, Resources, Result, Setting, Window};

/// A solved query, whose rows can be read again.
pub struct Solved<'a> {
    pub input: &'a Input,
    pub window: Window,
    pub answer: &'a Answer,
    pub resources: &'a Resources,
}

impl Solved<'_> {
    /// Gives `take` each row's position and weight, and the cursor that has its cells.
    pub fn read_again(
        &self,
        mut take: impl FnMut([f64; 2], f64, &Rows) -> Result<()>,
    ) -> Result<Rows> {
        let mut rows = self.input.rows_for(&self.window, self.resources)?;
        while let Some(Row { x, y, weight, .. }) = rows.next_row()? {
            let is_off_globe = !(-180.0..=360.0).contains(&x) || y.abs() > 90.0;
            if !(is_off_globe && self.window.is_on_sphere()) {
                take([x, y], weight, &rows)?;
            }
        }
        if rows.rows_read()
            != self.answer.points() + self.answer.skipped_rows() + self.answer.filtered_rows()
        {
            return Err(changed());
        }
        Ok(rows)
    }
}

pub fn changed() -> Error {
    Error::input("the input changed between the search and its second reading").with_hint(message!(
        "run {} and {} on a copy of the input",
        Setting::Covered,
        Setting::Plot
    ))
}
