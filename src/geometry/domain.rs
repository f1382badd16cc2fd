use crate::base::message::message;
use crate::geometry::lattice::Lattice;
use crate::{Decimal, Error, Result, Setting};

/// The positions that a query can work with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Domain {
    x: [f64; 2],
    y: [f64; 2],
    /// The lattice's step, where that sets the limits.
    step: Option<Decimal>,
    /// Whether `--resolution` cannot make the step coarser.
    has_fixed_step: bool,
    /// Whether x and y are longitude and latitude.
    pub in_degrees: bool,
}

impl Domain {
    /// Every finite position.
    pub const FINITE: Self = Self {
        x: [f64::MIN, f64::MAX],
        y: [f64::MIN, f64::MAX],
        step: None,
        has_fixed_step: false,
        in_degrees: false,
    };

    pub fn new(lattice: &Lattice, in_degrees: bool) -> Self {
        let limit = lattice.limit();
        let (x, y) = if in_degrees { ([-180.0, 360.0], 90.0) } else { ([-limit, limit], limit) };
        let (x, y) = ([f64::max(x[0], -limit), f64::min(x[1], limit)], f64::min(y, limit));
        Self { x, y: [-y, y], step: Some(lattice.step()), has_fixed_step: false, in_degrees }
    }

    pub fn with_fixed_step(self) -> Self {
        Self { has_fixed_step: true, ..self }
    }

    /// False for NaN too.
    #[inline]
    pub fn contains(&self, x: f64, y: f64) -> bool {
        (self.x[0] <= x) & (x <= self.x[1]) & (self.y[0] <= y) & (y <= self.y[1])
    }

    /// Says why a position is not accepted. The caller adds its place.
    pub fn check(&self, x: f64, y: f64) -> Result<()> {
        if self.contains(x, y) {
            return Ok(());
        }
        let position = format!("({x:?}, {y:?})");
        let could_be_degrees = is_on_globe(x, y);
        Err(match self.step.filter(|_| x.is_finite() && y.is_finite()) {
            None => Error::input(format!("the position {position} is not finite")),
            Some(_) if self.in_degrees && !could_be_degrees => Error::input(format!(
                "{position} cannot be a longitude and a latitude, which a size with a unit needs"
            ))
            .with_hint(if x.abs() <= 90.0 && y.abs() <= 360.0 {
                message!(
                    "if the columns are swapped, name them with {} and {}",
                    Setting::Lon,
                    Setting::Lat
                )
            } else {
                "for projected coordinates, leave the unit out of the size".into()
            }),
            Some(step) if self.has_fixed_step => Error::input(message!(
                "{position} lies beyond 2^62 steps of {step}, the coarsest {} at which \
                 this circle can be placed",
                Setting::Resolution
            ))
            .with_hint(message!(
                "move the coordinates' origin near the data, or if such positions are \
                 mistakes, pass {}",
                Setting::SkipInvalid
            )),
            Some(step) => Error::input(message!(
                "{position} lies beyond 2^62 steps of {step}; pass a coarser {}",
                Setting::Resolution
            ))
            .with_hint(message!(
                "only if such positions are mistakes, pass {} instead",
                Setting::SkipInvalid
            )),
        })
    }
}

/// Whether a position can be a longitude and a latitude.
#[inline(always)]
pub(crate) fn is_on_globe(x: f64, y: f64) -> bool {
    (-180.0..=360.0).contains(&x) & (y.abs() <= 90.0)
}

/// False for NaN too.
#[inline]
pub(crate) fn is_weight(weight: f64) -> bool {
    (0.0..=f64::MAX).contains(&weight)
}

/// Says why a weight is not accepted. The caller adds its place.
#[inline]
pub(crate) fn check_weight(weight: f64) -> Result<()> {
    let fault = match weight {
        _ if is_weight(weight) => return Ok(()),
        ..0.0 => "negative",
        f64::INFINITY => "infinite",
        _ => "not a number",
    };
    Err(Error::input(format!("the weight {weight} is {fault}")))
}
