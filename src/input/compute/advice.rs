//! Chooses the hint for a bad row by what the other rows look like.

use super::row::{passes, point};
use super::rows::{RowOf, Slice};
use crate::base::message::message;
use crate::geometry::domain::is_on_globe;
use crate::input::convert::{Converter, Fault};
use crate::input::value::cell::Cells;
use crate::{Error, Setting};

const SURVEYED_ROWS: usize = 2000;

#[derive(Default)]
struct Survey {
    rows: usize,
    usable: usize,
    invalid: usize,
    /// These three count positions other than 0, 0.
    on_globe: usize,
    off_globe: usize,
    off_globe_if_swapped: usize,
    /// Those that are too large for metres on the globe, and would be degrees with seven decimals.
    like_e7: usize,
}

impl Survey {
    /// Returns whether it has seen enough.
    fn add(&mut self, converter: &Converter, row: &dyn Cells) -> bool {
        let is_usable = || converter.time(row).and(point(converter, row)).map(|it| it.is_some());
        match passes(converter, row).and_then(|holds| Ok(holds == Some(true) && is_usable()?)) {
            Ok(is_usable) => self.usable += usize::from(is_usable),
            Err(_) => self.invalid += 1,
        }
        if let Ok(Some([x, y])) = converter.position(row)
            && [x, y] != [0.0; 2]
        {
            self.on_globe += usize::from(is_on_globe(x, y));
            self.off_globe += usize::from(!is_on_globe(x, y));
            self.off_globe_if_swapped += usize::from(!is_on_globe(y, x));
            let is_whole = x.fract() == 0.0 && y.fract() == 0.0;
            self.like_e7 += usize::from(
                is_whole && x.abs().max(y.abs()) > 4.1e7 && is_on_globe(x / 1e7, y / 1e7),
            );
        }
        self.rows += 1;
        self.rows == SURVEYED_ROWS
    }

    /// Whether positions that are no degrees are faults of their own rows, and not of the columns.
    fn has_strays(&self) -> bool {
        let are_few = self.off_globe <= 1.max(self.on_globe / 10);
        self.on_globe > 0 && (are_few || self.off_globe_if_swapped > 0)
    }
}

/// The error for `fault` in the row at `place`. It looks at the rows `nearby`, or without those at
/// the file's first.
pub(in crate::input) fn error(
    converter: &Converter,
    fault: Fault,
    place: (&str, u64),
    nearby: Option<&dyn Slice>,
) -> Error {
    let Fault { is_fatal, is_off_globe, .. } = fault;
    let error = converter.placed(fault, place);
    if is_fatal || error.hint().is_some() && !is_off_globe {
        return error;
    }
    let mut survey = Survey::default();
    match nearby {
        Some(rows) => drop((0..rows.len()).any(|row| survey.add(converter, &RowOf(rows, row)))),
        // A failure here only leaves the survey shorter.
        None => drop(
            converter.look_ahead(&converter.roles.used(), &mut |row| survey.add(converter, row)),
        ),
    }
    if is_off_globe && 2 * survey.like_e7 > survey.rows {
        error.with_hint("if these are degrees times 10^7 or 10^6, end the columns' names in E7 or E6, as in latitudeE7")
    } else if is_off_globe && !survey.has_strays() {
        error
    } else if survey.usable == 0 && survey.invalid > 0 && !is_off_globe {
        error.with_hint(
            "no other row near it is usable either; check the columns and how they are written",
        )
    } else {
        error.with_hint(message!("pass {} to leave such rows out", Setting::SkipInvalid))
    }
}
