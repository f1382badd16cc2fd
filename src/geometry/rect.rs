//! A planar rectangle on the lattice, and its max-regions as decimals.

use crate::base::message::message;
use crate::geometry::domain::Domain;
use crate::geometry::ellipsoid;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::{Lattice, MOST_SPAN, MOST_STEPS};
use crate::geometry::span::Span;
use crate::geometry::window::Size;
use crate::{
    Boundary, Decimal, Earth, Error, Footprint, Message, Placement, Result, Setting, Window,
};

/// The latitude taken from the data stays this far from a pole, where a width has no degrees.
const MOST_LATITUDE: f64 = 89.9;

/// The default reference latitude for data that lies around `typical`.
pub(crate) fn default_latitude(typical: Decimal) -> f64 {
    typical.rounded(-2).to_f64().clamp(-MOST_LATITUDE, MOST_LATITUDE)
}

/// The share by which a converted width may be off before that is worth a warning.
const TOLERATED_DISTORTION: f64 = 0.01;

/// A rectangle of fixed size in the coordinates' units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LatticeRect {
    pub lattice: Lattice,
    pub span: Span,
    pub width: Decimal,
    pub height: Decimal,
    /// The latitude at which a size with a unit became degrees.
    pub reference_latitude: Option<f64>,
}

impl LatticeRect {
    /// The rect of a rectangular `window`. A size with a unit is converted at the window's
    /// reference latitude, or else at `data_latitude`. The lattice does not depend on either.
    pub fn new(window: &Window, data_latitude: f64) -> Result<Self> {
        window.check()?;
        let Size::Rect { width, height } = window.size else {
            return Err(Error::usage(message!(
                "this query needs a rectangle ({}), not a circle",
                Setting::Rect
            )));
        };
        let (mut width, mut height) = (window.in_units(width), window.in_units(height));
        let reference_latitude =
            window.on_sphere.then(|| window.reference_latitude.unwrap_or(data_latitude));
        if let Some(latitude) = reference_latitude {
            let mut degrees = width.to_f64() / latitude.to_radians().cos();
            if window.earth == Earth::Wgs84 {
                let [normal, meridian] = ellipsoid::curvature_radii(latitude.to_radians().sin());
                degrees /= normal;
                height = Decimal::from_f64(height.to_f64() / meridian).unwrap_or(height);
            }
            width = Decimal::from_f64(degrees.min(360.0)).unwrap_or(width);
        }
        // Rounded like the coordinates, a side still spans two points that lie that far apart.
        let lattice = window.lattice();
        let exponent = window.default_exponent().min(lattice.step().exponent());
        let (width, height) = (width.rounded(exponent), height.rounded(exponent));
        let positions = |side: Decimal| {
            let positions = match window.boundary {
                Boundary::Closed => lattice.floor(side).map(|steps| steps + 1),
                Boundary::Open => lattice.ceiling(side),
            };
            positions.filter(|&count| count <= MOST_SPAN).ok_or_else(|| {
                Error::usage(format!("a side of {side} is beyond 2^60 steps of {}", lattice.step()))
                    .with_hint(message!("pass a coarser {}", Setting::Resolution))
            })
        };
        let span = Span { width: positions(width)?, height: positions(height)? };
        Ok(Self { lattice, span, width, height, reference_latitude })
    }

    /// This rectangle on `lattice`, with an odd number of columns and rows, so that the middle of
    /// what an anchor covers is its centre.
    pub(super) fn centered(&self, lattice: Lattice, boundary: Boundary) -> Self {
        let [width, height] = [self.width, self.height].map(|side| {
            let half = match boundary {
                Boundary::Closed => lattice.floor(side.half()),
                Boundary::Open => lattice.ceiling(side.half()).map(|steps| steps - 1),
            };
            2 * half.unwrap_or(MOST_SPAN).min(MOST_SPAN / 2 - 1) + 1
        });
        Self { lattice, span: Span { width, height }, ..*self }
    }

    /// The positions that this rect accepts.
    pub fn domain(&self) -> Domain {
        Domain::new(&self.lattice, self.reference_latitude.is_some())
    }

    /// The exact result whose points of positive weight have the bounding box `extent`.
    pub fn placement(&self, extent: &Envelope, weight: Decimal) -> Placement {
        let [x0, x1, y0, y1] =
            [extent.x0, extent.x1, extent.y0, extent.y1].map(|steps| self.lattice.decimal(steps));
        let (across, up) = (self.width.half(), self.height.half());
        let region = [x1.minus(across), y1.minus(up), x0.plus(across), y0.plus(up)];
        let footprint =
            Footprint::Rect { width: self.width.to_f64(), height: self.height.to_f64() };
        let mut placement =
            Placement::new(weight, [x0.plus(x1).half(), y0.plus(y1).half()], footprint);
        placement.region = self.reference_latitude.is_none().then_some(region);
        placement.anchor = (extent.x1, extent.y1);
        placement
    }

    /// The lattice positions that the window covers from `center`, which need not be one of them.
    pub fn covered_from_center(&self, center: [Decimal; 2], boundary: Boundary) -> Envelope {
        let ends = |center: Decimal, side: Decimal| {
            let (low, high, lattice) =
                (center.minus(side.half()), center.plus(side.half()), &self.lattice);
            let (first, last) = match boundary {
                Boundary::Closed => (lattice.ceiling(low), lattice.floor(high)),
                Boundary::Open => {
                    (lattice.floor(low).map(|x| x + 1), lattice.ceiling(high).map(|x| x - 1))
                }
            };
            (first.unwrap_or(-MOST_STEPS), last.unwrap_or(MOST_STEPS))
        };
        let ((x0, x1), (y0, y1)) = (ends(center[0], self.width), ends(center[1], self.height));
        Envelope { x0, x1, y0, y1 }
    }

    /// What is wrong with a size that was converted once, for points within `[west, south, east,
    /// north]`.
    pub fn flatness_warnings(
        &self,
        [west, south, east, north]: [f64; 4],
    ) -> impl Iterator<Item = Message> + use<> {
        let distortion = self
            .reference_latitude
            .and_then(|reference| distortion_warning(reference, [south, north]));
        distortion.into_iter().chain(self.antimeridian_warning(west, east).map(Message::from))
    }

    /// A warning if a window centred at `latitude` is not as wide as was asked.
    pub fn distortion_warning(&self, latitude: f64) -> Option<Message> {
        distortion_warning(self.reference_latitude?, [latitude; 2])
    }

    /// A warning if longitudes from `west` to `east` come within a window of where they wrap.
    pub fn antimeridian_warning(&self, west: f64, east: f64) -> Option<String> {
        self.reference_latitude.and_then(|_| antimeridian_warning(self.width.to_f64(), west, east))
    }
}

/// A warning if a width converted at the `reference` latitude is wrong between two others.
pub(crate) fn distortion_warning(reference: f64, [south, north]: [f64; 2]) -> Option<Message> {
    let error_at = |latitude: f64| {
        (latitude.to_radians().cos() / reference.to_radians().cos() - 1.0, latitude)
    };
    let errors = [south, north, 0f64.max(south).min(north)].map(error_at);
    let (error, latitude) = errors.into_iter().max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    (error.abs() > TOLERATED_DISTORTION).then(|| {
        message!(
            "the size was converted to degrees at latitude {reference:.2}, which \
                 makes the window at latitude {latitude:.2} {}% too {}; {} sets another",
            format!("{:.1}", 100.0 * error.abs()),
            if error > 0.0 { "wide" } else { "narrow" }.to_string(),
            Setting::ReferenceLatitude
        )
    })
}

/// A warning if longitudes from `west` to `east` come within `width` degrees of where they wrap.
pub(crate) fn antimeridian_warning(width: f64, west: f64, east: f64) -> Option<String> {
    let (first, last, seam) = if east > 180.0 {
        (0.0, 360.0, "where longitudes wrap, their antimeridian")
    } else {
        (-180.0, 180.0, "the antimeridian")
    };
    (west < first + width || east > last - width).then(|| {
        format!("points lie within a window of {seam}, and this query's windows do not cross it")
    })
}
