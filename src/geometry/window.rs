//! The shape whose best place is sought.

use std::fmt;
use std::str::FromStr;

use crate::base::message::message;
use crate::geometry::domain::is_on_globe;
use crate::geometry::ellipsoid;
use crate::geometry::lattice::Lattice;
use crate::{Decimal, Earth, Error, Length, Result, Setting};

/// The mean radius of the earth, in metres.
const EARTH_RADIUS: f64 = 6_371_008.8;
/// Longer geodesics come so near the opposite point that they are no longer the shortest.
const MOST_GEODESIC_DEGREES: f64 = 171.0;
/// Sizes lie within this power of ten of 1, so that their squares fit an `f64`.
const MOST_MAGNITUDE: i32 = 100;
/// With more digits, a coordinate might not fit a [`Decimal`].
const RESOLUTION_DIGITS: u32 = 6;

/// Whether a point on a window's edge is covered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// It is covered.
    #[default]
    Closed,
    /// It is left out.
    Open,
}

impl FromStr for Boundary {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "closed" => Ok(Self::Closed),
            "open" => Ok(Self::Open),
            _ => Err(Error::usage(format!("the boundary is closed or open, not {text:?}"))),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Size {
    Rect { width: Decimal, height: Decimal },
    Circle { radius: Decimal },
}

/// An axis-parallel rectangle or a circle of a given size.
///
/// ```
/// use maxrs::{Boundary, Length, Window};
///
/// let cell = Window::rect(0.01, 0.005)?.boundary(Boundary::Open);
/// let blast = Window::circle(Length::meters(200.0))?;
/// assert!(blast.is_on_sphere() && !cell.is_on_sphere());
/// assert_eq!(Window::parse_rect("1kmx500m")?.to_string(), "1000m x 500m rectangle");
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// In metres if `on_sphere`.
    pub(crate) size: Size,
    pub(crate) on_sphere: bool,
    pub(crate) boundary: Boundary,
    pub(crate) resolution: Option<Decimal>,
    pub(crate) earth: Earth,
    pub(crate) earth_radius: Option<f64>,
    pub(crate) reference_latitude: Option<f64>,
}

impl Window {
    /// A rectangle. Both sides must be positive, and both have a unit or neither.
    pub fn rect(width: impl Into<Length>, height: impl Into<Length>) -> Result<Self> {
        let (width, height) = (width.into(), height.into());
        if width.in_meters != height.in_meters {
            return Err(Error::usage(
                "one side of the rectangle has a unit and the other has none",
            )
            .with_hint("give both a unit, as in 1kmx500m"));
        }
        let size = Size::Rect { width: positive(width)?, height: positive(height)? };
        Ok(Self::new(size, width.in_meters))
    }

    /// A rectangle written as `W` or `WxH`, such as `0.01x0.005` or `1kmx500m`. In `2x1km` the
    /// unit serves both sides.
    pub fn parse_rect(text: &str) -> Result<Self> {
        let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
        let unit = &height[height.trim_end_matches(char::is_alphabetic).len()..];
        let (bare, height): (Length, Length) = (width.parse()?, height.parse()?);
        Self::rect(if bare.in_meters { bare } else { format!("{width}{unit}").parse()? }, height)
    }

    /// A circle. The radius must be positive.
    pub fn circle(radius: impl Into<Length>) -> Result<Self> {
        let radius = radius.into();
        Ok(Self::new(Size::Circle { radius: positive(radius)? }, radius.in_meters))
    }

    fn new(size: Size, on_sphere: bool) -> Self {
        let (boundary, resolution, earth, earth_radius, reference_latitude) = Default::default();
        Self { size, on_sphere, boundary, resolution, earth, earth_radius, reference_latitude }
    }

    /// Sets whether points on the edge are covered. By default they are.
    #[must_use]
    pub fn boundary(self, boundary: Boundary) -> Self {
        Self { boundary, ..self }
    }

    /// Rounds coordinates to multiples of `step`, in their own units. The default is the largest
    /// power of ten that is at most a billionth of the shorter side, or of the radius.
    #[must_use]
    pub fn resolution(self, step: Decimal) -> Self {
        Self { resolution: Some(step), ..self }
    }

    /// Sets the figure of the earth for a size with a unit. The default is a sphere.
    #[must_use]
    pub fn earth(self, earth: Earth) -> Self {
        Self { earth, ..self }
    }

    /// Sets the sphere's radius for a size with a unit. The default is 6,371,008.8 m.
    #[must_use]
    pub fn earth_radius(self, meters: f64) -> Self {
        Self { earth_radius: Some(meters), ..self }
    }

    /// Sets the latitude at which a size with a unit becomes degrees, for the queries that convert
    /// it once. The default is taken from the data.
    #[must_use]
    pub fn reference_latitude(self, degrees: f64) -> Self {
        Self { reference_latitude: Some(degrees), ..self }
    }

    /// Whether the size has a unit, so that x and y are longitude and latitude.
    pub fn is_on_sphere(&self) -> bool {
        self.on_sphere
    }

    /// Checks that the options fit each other. Every query does so before it reads anything.
    pub(crate) fn check(&self) -> Result<()> {
        if !self.on_sphere && (self.earth_radius.is_some() || self.reference_latitude.is_some()) {
            return Err(Error::usage(message!(
                "{} and {} need a size with a unit, such as 200m",
                Setting::EarthRadius,
                Setting::ReferenceLatitude
            )));
        }
        if self.earth == Earth::Wgs84 {
            let ellipsoid = Setting::Earth.set_to("wgs84");
            if !self.on_sphere {
                return Err(Error::usage(message!(
                    "{} needs a size with a unit, such as 200m",
                    ellipsoid
                )));
            }
            if self.earth_radius.is_some() {
                return Err(Error::usage(message!(
                    "{} is for the sphere, and does not go with {}",
                    Setting::EarthRadius,
                    ellipsoid
                )));
            }
            if !self.is_rect() && self.shorter_side().to_f64() > MOST_GEODESIC_DEGREES {
                return Err(Error::usage(message!(
                    "{} takes a radius of up to 19,000 km",
                    ellipsoid
                )));
            }
        }
        if self.earth_radius.is_some_and(|meters| !(1e-9..1e30).contains(&meters)) {
            return Err(Error::usage(message!(
                "{} must be a positive number of metres",
                Setting::EarthRadius
            )));
        }
        if self.reference_latitude.is_some_and(|degrees| degrees.is_nan() || degrees.abs() >= 90.0)
        {
            return Err(Error::usage(message!(
                "{} must lie between -90 and 90",
                Setting::ReferenceLatitude
            )));
        }
        if self.on_sphere && self.shorter_side().magnitude() < -9 {
            return Err(Error::usage(format!("a {self} is too small for longitude and latitude")));
        }
        let Some(step) = self.resolution else { return Ok(()) };
        if step <= Decimal::ZERO || step.mantissa() >= 10i128.pow(RESOLUTION_DIGITS) {
            return Err(Error::usage(message!(
                "{} must be positive, with at most {RESOLUTION_DIGITS} significant digits",
                Setting::Resolution
            )));
        }
        if step > self.shorter_side() {
            return Err(Error::usage(message!(
                "{} is coarser than the {self}",
                Setting::Resolution.set_to(step)
            )));
        }
        Ok(())
    }

    /// `length` in the coordinates' units: on the sphere, in degrees of a great circle.
    pub(crate) fn in_units(&self, length: Decimal) -> Decimal {
        if !self.on_sphere {
            return length;
        }
        let usual = if self.earth == Earth::Wgs84 { ellipsoid::UNIT } else { EARTH_RADIUS };
        let radians = length.to_f64() / self.earth_radius.unwrap_or(usual);
        Decimal::from_f64(radians.to_degrees()).unwrap_or_default()
    }

    pub(crate) fn is_rect(&self) -> bool {
        matches!(self.size, Size::Rect { .. })
    }

    /// The width and the height, in the coordinates' units.
    pub(crate) fn sides_in_units(&self) -> [f64; 2] {
        match self.size {
            Size::Rect { width, height } => {
                [width, height].map(|side| self.in_units(side).to_f64())
            }
            Size::Circle { radius } => [2.0 * self.in_units(radius).to_f64(); 2],
        }
    }

    /// The shorter side or the radius, in the coordinates' units.
    pub(crate) fn shorter_side(&self) -> Decimal {
        self.in_units(match self.size {
            Size::Rect { width, height } => width.min(height),
            Size::Circle { radius } => radius,
        })
    }

    /// The exponent of the default resolution.
    pub(crate) fn default_exponent(&self) -> i32 {
        let exponent = self.shorter_side().magnitude() - 9;
        // Two turns of the globe must fit the lattice, and one must be a whole number of steps.
        if self.on_sphere { exponent.clamp(-15, -7) } else { exponent }
    }

    /// The lattice that coordinates are rounded to.
    pub(crate) fn lattice(&self) -> Lattice {
        self.resolution.map_or_else(|| Lattice::power_of_ten(self.default_exponent()), Lattice::new)
    }

    /// A warning for a size that seems to lack its unit, or to have one too many. `bounds` is
    /// `[xmin, ymin, xmax, ymax]`.
    pub(crate) fn unit_warning(&self, bounds: [f64; 4], named_as_degrees: bool) -> Option<String> {
        let [west, south, east, north] = bounds;
        let extent = (east - west).max(north - south);
        let size = match self.size {
            Size::Rect { width, height } => width.min(height),
            Size::Circle { radius } => radius,
        };
        if self.on_sphere {
            // A site plan starts near its origin, and is some windows wide in metres.
            let is_near_origin = [west, south].iter().all(|low| low.abs() <= extent / 2.0 + 1.0);
            let is_worldwide = west < -90.0 && east > 90.0 || east > 180.0 && south < -30.0;
            let fits_plan = size.to_f64() <= extent && (is_near_origin || size.to_f64() <= 10.0);
            return (!named_as_degrees && fits_plan && !is_worldwide).then(|| {
                "the size has a unit, so x and y are read as longitude and latitude, but they look \
                 like local metres; if they are, leave the unit out"
                    .to_owned()
            });
        }
        let could_be_degrees = is_on_globe(west, south) && is_on_globe(east, north);
        let is_huge = size.to_f64() >= (5.0 * extent).clamp(5.0, 20.0);
        (named_as_degrees && could_be_degrees && is_huge).then(|| {
            let km = (size.to_f64() * 111.2).round();
            format!(
                "the coordinates are longitude and latitude, so a size of {size} means {size} \
                 degrees, or about {km} km; for a distance give a unit, such as {size}m or {size}km"
            )
        })
    }
}

fn positive(length: Length) -> Result<Decimal> {
    if length.value <= Decimal::ZERO {
        Err(Error::usage(format!("a window's size must be a positive number, not {length}")))
    } else if length.value.magnitude().abs() > MOST_MAGNITUDE {
        Err(Error::usage(format!(
            "a window's size must lie between 1e-100 and 1e100, not {length}"
        )))
    } else {
        Ok(length.value)
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.on_sphere { "m" } else { "" };
        match self.size {
            Size::Rect { width, height } => write!(f, "{width}{unit} x {height}{unit} rectangle"),
            Size::Circle { radius } => write!(f, "circle of radius {radius}{unit}"),
        }
    }
}
