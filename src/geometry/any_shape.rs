//! The one place where a window becomes a shape, and a shape's place becomes a result.

use super::circle::{Circle, Plane};
use super::envelope::Envelope;
use super::lattice::MOST_SPAN;
use super::point::LatticePoint;
use super::positions::Positions;
use super::rect::LatticeRect;
use super::shape::Shape;
use super::sphere::{Cap, SphereRect};
use super::window::Size;
use crate::{Decimal, Earth, Footprint, Placement, Result, Window};

/// Every kind of [`Shape`]. [`with_shape`] runs generic code on the one that is there.
#[derive(Clone, Debug)]
pub(crate) enum AnyShape {
    Rect(LatticeRect),
    SphereRect(SphereRect),
    Circle(Circle<Plane>),
    Cap(Circle<Cap>),
}

/// Evaluates `$work` with `$shape` bound to the shape of a [`LatticeWindow`].
macro_rules! with_shape {
    ($window:expr, $shape:ident => $work:expr) => {
        match &$window.shape {
            $crate::geometry::any_shape::AnyShape::Rect(rect) => {
                let $shape = &rect.span;
                $work
            }
            $crate::geometry::any_shape::AnyShape::SphereRect($shape) => $work,
            $crate::geometry::any_shape::AnyShape::Circle($shape) => $work,
            $crate::geometry::any_shape::AnyShape::Cap($shape) => $work,
        }
    };
}
pub(crate) use with_shape;

/// A window on its lattice.
#[derive(Clone, Debug)]
pub(crate) struct LatticeWindow {
    pub window: Window,
    pub positions: Positions,
    pub shape: AnyShape,
    /// The window's width and height in the coordinates' units, which take long to work out.
    sides: [f64; 2],
}

impl LatticeWindow {
    /// With `flat_at`, a rectangle's size in metres is converted to degrees once: at the window's
    /// reference latitude, or else at this one. The positions do not depend on the latitude.
    pub fn new(window: &Window, flat_at: Option<f64>) -> Result<Self> {
        window.check()?;
        if window.is_rect() && (!window.on_sphere || flat_at.is_some()) {
            let rect = LatticeRect::new(window, flat_at.unwrap_or(0.0))?;
            return Ok(Self {
                window: *window,
                sides: window.sides_in_units(),
                positions: Positions::of_rect(&rect),
                shape: AnyShape::Rect(rect),
            });
        }
        let positions = Positions::with_fine_anchors(window)?;
        let shape = match positions.globe.filter(|_| window.is_rect()) {
            Some(globe) => {
                let [width, height] = window.sides_in_units().map(f64::to_radians);
                AnyShape::SphereRect(SphereRect::new(globe, width, height, window.boundary))
            }
            None => circle(&[*window], &positions),
        };
        Ok(Self { window: *window, sides: window.sides_in_units(), positions, shape })
    }

    /// The circle `window` with larger rings of these `radii` around it, from the inside out. The
    /// outermost is then the window.
    pub fn with_rings(window: &Window, radii: &[Decimal]) -> Result<Self> {
        let ring = |&radius| Window { size: Size::Circle { radius }, ..*window };
        let rings: Vec<Window> = radii.iter().rev().map(ring).chain([*window]).collect();
        rings.iter().try_for_each(Window::check)?;
        let positions = Positions::with_fine_anchors(window)?;
        Ok(Self {
            window: rings[0],
            sides: rings[0].sides_in_units(),
            positions,
            shape: circle(&rings, &positions),
        })
    }

    /// Like [`new`](Self::new), but each anchor stands for one centre, which a planar rectangle's
    /// otherwise does not.
    pub fn centered(window: &Window, flat_at: Option<f64>) -> Result<Self> {
        let any = Self::new(window, flat_at)?;
        let Some(rect) = any.rect() else { return Ok(any) };
        let positions = if window
            .resolution
            .is_some_and(|step| step.magnitude() >= window.default_exponent())
        {
            Positions::with_fine_anchors(window)?.flat()
        } else {
            any.positions
        };
        Ok(Self {
            positions,
            shape: AnyShape::Rect(rect.centered(positions.lattice, window.boundary)),
            ..any
        })
    }

    /// The anchor of a [`centered`](Self::centered) window with this centre.
    pub fn anchor_at(&self, (x, y): (i64, i64)) -> (i64, i64) {
        self.rect().map_or((x, y), |rect| (x + rect.span.width / 2, y + rect.span.height / 2))
    }

    /// The centre of a [`centered`](Self::centered) window at this anchor.
    pub fn center_of(&self, (x, y): (i64, i64)) -> (i64, i64) {
        let (across, up) = self.anchor_at((0, 0));
        (x - across, y - up)
    }

    /// A box that holds all that the window of `placement` covers.
    pub fn surroundings_of(&self, placement: &Placement) -> Envelope {
        let (x, y) = placement.center_steps;
        match self.rect() {
            Some(rect) => rect.covered_from_center(placement.center, self.window.boundary),
            None => with_shape!(self, shape => shape.surroundings(&Envelope::at(x, y))),
        }
    }

    /// The anchor halfway between two, the short way round.
    pub fn halfway(&self, from: (i64, i64), to: (i64, i64)) -> (i64, i64) {
        let wrap = |x: i64| self.positions.globe.map_or(x, |globe| globe.wrap(x));
        (wrap(from.0 + wrap(to.0 - from.0) / 2), from.1.midpoint(to.1))
    }

    /// A planar rectangle's sides in steps, rounded up.
    pub fn sides_in_steps(&self) -> [i64; 2] {
        self.rect().map_or([0; 2], |rect| {
            [rect.width, rect.height].map(|side| rect.lattice.ceiling(side).unwrap_or(MOST_SPAN))
        })
    }

    /// The result for a [`centered`](Self::centered) window at `anchor`. A planar rectangle gets
    /// the region of the points in `extent`, if it lies in their middle.
    pub fn placement_at(
        &self,
        anchor: (i64, i64),
        extent: &Envelope,
        weight: Decimal,
    ) -> Placement {
        let Some(rect) = self.rect() else {
            return self.placement(anchor, &Envelope::at(anchor.0, anchor.1), weight);
        };
        let center = self.center_of(anchor);
        let footprint =
            Footprint::Rect { width: rect.width.to_f64(), height: rect.height.to_f64() };
        let region = (!extent.is_empty() && extent.middle() == center)
            .then(|| rect.placement(extent, weight).region)
            .flatten();
        Placement {
            anchor,
            center_steps: center,
            region,
            ..Placement::new(weight, self.positions.decimals(center), footprint)
        }
    }

    /// The planar rectangle, if the window is one.
    pub fn rect(&self) -> Option<&LatticeRect> {
        if let AnyShape::Rect(rect) = &self.shape { Some(rect) } else { None }
    }

    /// The result for a window that was found at `anchor`, and is reported at `location`. For a
    /// planar rectangle that is the bounding box of its points, and else its centre.
    pub fn placement(&self, anchor: (i64, i64), location: &Envelope, weight: Decimal) -> Placement {
        let center_steps = (location.x0, location.y0);
        let center = self.positions.decimals(center_steps);

        let footprint = match (&self.shape, self.window.size, self.window.earth) {
            (AnyShape::Rect(rect), ..) => return rect.placement(location, weight),
            (AnyShape::Circle(_), ..) => Footprint::Circle { radius: self.sides[0] / 2.0 },
            (_, Size::Circle { radius }, Earth::Wgs84) => {
                Footprint::Geodesic { meters: radius.to_f64() }
            }
            (AnyShape::Cap(_), ..) => Footprint::Cap { radius: (self.sides[0] / 2.0).min(180.0) },
            (AnyShape::SphereRect(rect), _, Earth::Wgs84) => {
                let [width, height] = rect.degrees_at(location.y0);
                Footprint::Rect { width, height }
            }
            (AnyShape::SphereRect(_), ..) => {
                let [width, height] = self.sides;
                Footprint::Rect {
                    width: (width / center[1].to_f64().to_radians().cos()).min(360.0),
                    height,
                }
            }
        };
        Placement { anchor, center_steps, ..Placement::new(weight, center, footprint) }
    }

    /// A test of whether the window covers a point from the centre that `placement` reports.
    pub fn covering(
        &self,
        placement: &Placement,
    ) -> Box<dyn Fn(&LatticePoint) -> bool + Send + Sync> {
        if let Some(rect) = self.rect() {
            let covered = rect.covered_from_center(placement.center, self.window.boundary);
            return Box::new(move |point| covered.contains(point.x, point.y));
        }
        let (x, y) = placement.center_steps;
        with_shape!(self, shape => Box::new(shape.covering(x, y)))
    }

    /// Whether the window that `placement` reports covers a position as it was read.
    pub fn covers(&self, placement: &Placement, x: f64, y: f64) -> bool {
        let point = self.positions.steps(x, y).map(|(x, y)| LatticePoint {
            x,
            y,
            ..LatticePoint::default()
        });
        point.is_some_and(|point| match self.rect() {
            Some(rect) => rect
                .covered_from_center(placement.center, self.window.boundary)
                .contains(point.x, point.y),
            None => {
                let (x, y) = placement.center_steps;
                with_shape!(self, shape => shape.covering(x, y)(&point))
            }
        })
    }
}

/// The circle of the first of `rings`, with the others inside it.
fn circle(rings: &[Window], positions: &Positions) -> AnyShape {
    let per_unit = positions.globe.map_or(positions.lattice.per_unit(), |_| 1f64.to_radians());
    let radii: Vec<f64> =
        rings.iter().map(|ring| ring.shorter_side().to_f64() * per_unit).collect();
    match positions.globe {
        Some(globe) => AnyShape::Cap(Circle::new(&Cap::new(globe), &radii, rings[0].boundary)),
        None => AnyShape::Circle(Circle::new(&Plane::default(), &radii, rings[0].boundary)),
    }
}
