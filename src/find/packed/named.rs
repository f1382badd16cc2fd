//! The algorithms that run as their papers describe them, and choose one window.

use super::problem::Problem;
use crate::find::Algorithm;
use crate::geometry::any_shape::AnyShape;
use crate::geometry::circle::Circle;
use crate::geometry::lattice::MOST_SPAN;
use crate::geometry::point::{Cover, Peak};
use crate::geometry::rect::{antimeridian_warning, distortion_warning};
use crate::geometry::span::Span;
use crate::geometry::surface::Surface;
use crate::search::slices;
use crate::store::PointStore;
use crate::{Boundary, Result, external};

/// A window that was chosen.
pub(super) struct Choice {
    pub peak: Peak,
    pub upper_bound: i64,
    /// What it covers, if that came with it.
    pub cover: Option<Cover>,
}

impl Choice {
    pub fn exact(peak: Peak, cover: Option<Cover>) -> Self {
        Self { peak, upper_bound: peak.weight, cover }
    }
}

impl Problem<'_> {
    /// The choice of the query's named algorithm among the points of `store`.
    pub fn named(&self, store: &PointStore) -> Result<Option<Choice>> {
        match &self.window.shape {
            AnyShape::Rect(rect) => self.named_rect(rect.span, store),
            AnyShape::Circle(circle) => self.approx_max_crs(circle, store),
            AnyShape::Cap(circle) => self.approx_max_crs(circle, store),
            // A named algorithm converts a rectangle's size once, so this shape never comes here.
            AnyShape::SphereRect(_) => Ok(None),
        }
    }

    fn named_rect(&self, span: Span, store: &PointStore) -> Result<Option<Choice>> {
        let context = self.context;
        let peak = match self.query.algorithm {
            Algorithm::ExactMaxRs => {
                let found = external::exact_max_rs(span, store, &context.budget, context, true)?;
                return Ok(found.map(|(peak, cover)| Choice::exact(peak, Some(cover))));
            }
            Algorithm::Slices => {
                context.begin_phase("slices");
                let (points, _memory) =
                    external::load_all(store, slices::BYTES_PER_POINT, "slices", context)?;
                slices::best(points, span, &self.score.needs, context)?
            }
            _ => {
                context.begin_phase("sweep");
                external::plane_sweep(span, store, context)?
            }
        };
        Ok(peak.map(|peak| Choice::exact(peak, None)))
    }

    fn approx_max_crs<S: Surface>(
        &self,
        circle: &Circle<S>,
        store: &PointStore,
    ) -> Result<Option<Choice>> {
        let (window, lattice) = (&self.window.window, &self.window.positions.lattice);
        let [west, south, east, north] =
            self.window.positions.bounds(&self.points.store.ranges().extent);
        let [_, height] = window.sides_in_units();
        // By default the square's width becomes degrees so far poleward that it holds the circle
        // wherever that covers a point.
        let poleward = if north >= -south { north + height / 2.0 } else { south - height / 2.0 };
        let reference = window
            .on_sphere
            .then(|| window.reference_latitude.unwrap_or(poleward.clamp(-90.0, 90.0)));
        let width =
            reference.map_or(height, |latitude| (height / latitude.to_radians().cos()).min(360.0));
        let [across, up] = [width, height].map(|side| {
            (side * lattice.per_unit()).round().min(MOST_SPAN as f64) as i64
                + i64::from(window.boundary == Boundary::Closed)
        });

        let chosen = external::approx_max_crs(
            circle,
            Span { width: across, height: up },
            store,
            self.context,
        )?;
        if let Some(reference) = reference {
            self.context.warn_of(antimeridian_warning(width, west, east));
            self.context.warn_of(distortion_warning(reference, [south, north]));
        }
        let chosen = chosen.filter(|(peak, _)| peak.weight > 0);
        Ok(chosen.map(|(peak, upper_bound)| Choice { peak, upper_bound, cover: None }))
    }
}
