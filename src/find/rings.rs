//! Concentric rings, from their factors to a score and back to a result.

use crate::base::message::message;
use crate::geometry::lattice::Lattice;
use crate::geometry::window::Size;
use crate::search::Rings;
use crate::{Decimal, Error, Length, Result, Setting, Window};

const MOST_RINGS: usize = 32;
/// Each decimal of a factor takes one of the 18 digits in which weights add exactly.
const MOST_DECIMALS: i32 = 9;
/// Positions are rounded for the innermost circle, and must still be fine for the outermost.
const MOST_RATIO: f64 = 1e5;

/// Checks `rings`, from the inside out, around the circle `window`.
pub(super) fn check_rings(window: &Window, rings: &[(Length, Decimal)]) -> Result<()> {
    let radius = match window.size {
        Size::Circle { radius } => radius,
        _ if rings.is_empty() => return Ok(()),
        _ => {
            return Err(Error::usage(message!(
                "{} needs a circle ({}) in its middle",
                Setting::Ring,
                Setting::Radius
            )));
        }
    };
    if rings.len() > MOST_RINGS {
        return Err(Error::usage(message!(
            "{} can be given up to {MOST_RINGS} times",
            Setting::Ring
        )));
    }
    let mut inner = (radius, Decimal::from(1));
    for &(length, factor) in rings {
        let fault = if length.in_meters != window.on_sphere {
            "and the circle must both have a unit, or neither".to_owned()
        } else if length.value <= inner.0 {
            "must be larger than the circle or ring inside it".to_owned()
        } else if length.value.to_f64() > MOST_RATIO * radius.to_f64() {
            format!("can be at most {MOST_RATIO} times as large as the circle")
        } else if factor < Decimal::ZERO || factor > Decimal::from(1) {
            "must have a factor between 0 and 1".to_owned()
        } else if factor > inner.1 {
            format!(
                "has a greater factor than the {} inside it, and factors must not rise outwards",
                inner.1
            )
        } else if factor.exponent() < -MOST_DECIMALS {
            format!("has a factor with more than {MOST_DECIMALS} decimals")
        } else {
            inner = (length.value, factor);
            Window { size: Size::Circle { radius: length.value }, ..*window }.check()?;
            continue;
        };
        return Err(Error::usage(message!(
            "{} {fault}",
            Setting::Ring.set_to(format!("{length}={factor}"))
        )));
    }
    Ok(())
}

/// The decimals that the factors have.
pub(super) fn decimals_of(rings: &[(Length, Decimal)]) -> i32 {
    rings.iter().map(|(_, factor)| -factor.exponent()).fold(0, i32::max)
}

/// The factors as whole numbers, unless there are no rings.
pub(super) fn score_of(rings: &[(Length, Decimal)]) -> Option<Rings> {
    let lattice = Lattice::power_of_ten(-decimals_of(rings));
    let steps = |factor: Decimal| lattice.nearest(factor).unwrap_or(0);
    let (one, mut outer) = (steps(Decimal::from(1)), 0);
    let factors = rings.iter().rev().map(|&(_, factor)| steps(factor)).chain([one]);
    let increments = factors.map(|factor| factor - std::mem::replace(&mut outer, factor)).collect();
    (!rings.is_empty()).then_some(Rings { increments, one })
}
