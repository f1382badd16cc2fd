//! The one place where a window becomes a shape, and a shape's place becomes a result.

use super::circle::{Circle, Plane};
use super::envelope::Envelope;
use super::point::LatticePoint;
use super::positions::Positions;
use super::rect::LatticeRect;
use super::shape::Shape;
use super::sphere::{Cap, SphereRect};
use super::window::Size;
use crate::{Decimal, Footprint, Placement, Result, Window};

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
}

impl LatticeWindow {
    /// With `flat_at`, a rectangle's size in metres is converted to degrees once: at the window's
    /// reference latitude, or else at this one. The positions do not depend on the latitude.
    pub fn new(window: &Window, flat_at: Option<f64>) -> Result<Self> {
        window.check()?;
        let (window, boundary) = (*window, window.boundary);
        if window.is_rect() && (!window.on_sphere || flat_at.is_some()) {
            let rect = LatticeRect::new(&window, flat_at.unwrap_or(0.0))?;
            return Ok(Self {
                window,
                positions: Positions::of_rect(&rect),
                shape: AnyShape::Rect(rect),
            });
        }
        let positions = Positions::with_fine_anchors(&window)?;
        let [width, height] = window.sides_in_units();
        let shape = match (window.size, positions.globe) {
            (Size::Rect { .. }, Some(globe)) => AnyShape::SphereRect(SphereRect::new(
                globe,
                width.to_radians(),
                height.to_radians(),
                boundary,
            )),
            (_, Some(globe)) => {
                AnyShape::Cap(Circle(Cap::new(globe, (width / 2.0).to_radians(), boundary)))
            }
            (_, None) => AnyShape::Circle(Circle(Plane::new(
                width / 2.0 * positions.lattice.per_unit(),
                boundary,
            ))),
        };
        Ok(Self { window, positions, shape })
    }

    /// The planar rectangle, if the window is one.
    pub fn rect(&self) -> Option<&LatticeRect> {
        if let AnyShape::Rect(rect) = &self.shape { Some(rect) } else { None }
    }

    /// The result for a window that was found at `anchor`, and is reported at `location`. For a
    /// planar rectangle that is the bounding box of its points, and else its centre.
    pub fn placement(&self, anchor: (i64, i64), location: &Envelope, weight: Decimal) -> Placement {
        let center = [location.x0, location.y0].map(|steps| self.positions.lattice.decimal(steps));
        let [width, height] = self.window.sides_in_units();
        let footprint = match &self.shape {
            AnyShape::Rect(rect) => return rect.placement(location, weight),
            AnyShape::Circle(_) => Footprint::Circle { radius: width / 2.0 },
            AnyShape::Cap(_) => Footprint::Cap { radius: (width / 2.0).min(180.0) },
            AnyShape::SphereRect(_) => {
                let width = (width / center[1].to_f64().to_radians().cos()).min(360.0);
                Footprint::Rect { width, height }
            }
        };
        Placement { anchor, ..Placement::new(weight, center, footprint) }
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
        let [x, y] =
            placement.center.map(|value| self.positions.lattice.nearest(value).unwrap_or(0));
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
                let [x, y] = placement
                    .center
                    .map(|value| self.positions.lattice.nearest(value).unwrap_or(0));
                with_shape!(self, shape => shape.covering(x, y)(&point))
            }
        })
    }
}
