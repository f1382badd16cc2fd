//! Reads positions, and doubts those that may be none.

use super::converter::Converter;
use super::fault::Fault;
use crate::base::message::message;
use crate::base::vector::vectorized;
use crate::geometry::domain::is_on_globe;
use crate::input::columns::Position;
use crate::input::doubts::Doubt;
use crate::input::geometry;
use crate::input::value::cell::{Cell, Cells};
use crate::input::value::shown::shown;
use crate::input::value::{degrees, number};
use crate::{Error, Result, Setting};

/// What programs write in both coordinates for want of a position.
const PLACEHOLDERS: [f64; 5] = [-999.0, -999.9, -9999.0, -99_999.0, -999_999.0];
/// The first rows, by which the choice of columns is judged.
const SAMPLED_ROWS: usize = 100;
/// Two positions that differ by less are one, rounded in two ways.
const ROUNDING: f64 = 0.0001;

impl Converter {
    /// The row's x and y, or `None` if one is missing.
    #[inline]
    pub fn position(&self, row: &dyn Cells) -> Result<Option<[f64; 2]>, Fault> {
        let position = self.position_in(self.roles.position, row)?;
        Ok(self.roles.divisor.map_or(position, |by| position.map(|it| it.map(|value| value / by))))
    }

    #[inline]
    fn position_in(&self, columns: Position, row: &dyn Cells) -> Result<Option<[f64; 2]>, Fault> {
        match columns {
            Position::Pair([x, y]) => {
                let (x, y) = (self.number(x, row.cell(x))?, self.number(y, row.cell(y))?);
                Ok(x.zip(y).map(|(x, y)| [x, y]))
            }
            Position::Geometry(column) => {
                geometry_in(row.cell(column)).map_err(|it| Fault::at(column, it))
            }
            Position::LatLon(column) => {
                lat_lon_in(row.cell(column)).map_err(|it| Fault::at(column, it))
            }
        }
    }

    /// Whether [`doubt_about`](Self::doubt_about) may find anything in these positions.
    #[inline]
    pub fn may_doubt(&self, xs: &[f64], ys: &[f64]) -> bool {
        let positions = || xs.iter().zip(ys);
        vectorized(
            #[inline(always)]
            || match self.is_geographic() {
                true => positions().fold(false, |any, (&x, &y)| {
                    any | (x == 0.0) & (y == 0.0) | !is_on_globe(x, y)
                }),
                false => {
                    positions().fold(false, |any, (&x, &y)| any | (x == y) & (x <= PLACEHOLDERS[0]))
                }
            },
        )
    }

    /// Why a valid position may only stand in for an unknown one.
    #[inline]
    pub fn doubt_about(&self, x: f64, y: f64) -> Option<Doubt> {
        match self.is_geographic() {
            true if x == 0.0 && y == 0.0 => Some(Doubt::NullIsland),
            true => (!is_on_globe(x, y)).then_some(Doubt::OffGlobe([x, y])),
            false => (x == y && PLACEHOLDERS.contains(&x)).then_some(Doubt::Placeholder(x)),
        }
    }

    #[inline(always)]
    fn is_geographic(&self) -> bool {
        self.roles.named_as_degrees || self.domain.in_degrees
    }

    /// Warns if the first rows leave room for taking the position from other columns.
    pub fn doubt_columns(&self) {
        let (taken, rival) = (self.roles.position, self.roles.rival);
        let is_order_guessed = self.roles.is_by_order && self.domain.in_degrees;
        if rival.is_none() && !is_order_guessed {
            return;
        }
        let mut columns = [taken.columns(), rival.unwrap_or(taken).columns()].concat();
        columns.sort_unstable();
        columns.dedup();
        let (mut rows, mut pairs) = (0, Vec::new());
        // A failure here comes again when the rows are read.
        let _ = self.look_ahead(&columns, &mut |row| {
            let read = |columns| self.position_in(columns, row).ok().flatten();
            pairs.extend(read(taken).zip(read(rival.unwrap_or(taken))));
            rows += 1;
            rows == SAMPLED_ROWS
        });
        let Some(rival) = rival else {
            if !pairs.is_empty() && pairs.iter().all(|([x, y], _)| is_on_globe(*y, *x)) {
                self.raise(&Doubt::OrderOfDegrees);
            }
            return;
        };
        let differs =
            |([x, y], [u, v]): &([f64; 2], [f64; 2])| (x - u).abs().max((y - v).abs()) > ROUNDING;
        // Beside degrees, projected coordinates are the same places.
        let are_alike = pairs.iter().all(|([x, y], _)| is_on_globe(*x, *y))
            == pairs.iter().all(|(_, [x, y])| is_on_globe(*x, *y));
        let is_unseen = rows == 0 && !self.roles.named_as_degrees && self.domain.in_degrees;
        if is_unseen || are_alike && pairs.iter().any(differs) {
            let is_geometry = matches!(rival, Position::Geometry(_));
            let [taken, other] = [taken, rival].map(|it| it.shown(&self.header));
            self.raise(&Doubt::TwoPositions { taken, other, is_geometry });
        }
    }
}

fn geometry_in(cell: Cell<'_>) -> Result<Option<[f64; 2]>> {
    let position = match cell {
        Cell::Missing => None,
        Cell::Point(x, y) => Some([x, y]),
        Cell::Bytes(bytes) => geometry::from_wkb(bytes)?,
        Cell::Text(text) if number::is_missing(text) => None,
        Cell::Text(text) => geometry::from_text(text.trim())?,
        _ => return Err(Error::input(format!("{} is not a point", shown(cell)))),
    };
    Ok(position.filter(|[x, y]| !x.is_nan() && !y.is_nan()))
}

fn lat_lon_in(cell: Cell<'_>) -> Result<Option<[f64; 2]>> {
    let Cell::Text(text) = cell else { return geometry_in(cell) };
    if geometry::is_geometry(text.trim()) {
        return Err(Error::input(format!(
            "{} is a geometry, which has the longitude first",
            shown(text)
        ))
        .with_hint(message!("name its column in {}", Setting::Geometry)));
    }
    let is_fraction = |it: &[u8]| it[0].is_ascii_digit() && it[1] == b'.' && it[2].is_ascii_digit();
    match degrees::final_pair(text) {
        None if text.contains('°') || text.as_bytes().windows(3).any(is_fraction) => {
            Err(Error::input(format!("{} does not end in a latitude and a longitude", shown(text))))
        }
        // An address that was never located has no coordinates at all.
        position => Ok(position),
    }
}
