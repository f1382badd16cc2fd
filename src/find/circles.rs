//! Queries for a circle, in the plane or on the sphere.

use super::solver::{Choice, Problem, Solver};
use crate::external::approx_max_crs;
use crate::geometry::circle::{Circle, Surface};
use crate::geometry::lattice::Lattice;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::rect::{antimeridian_warning, distortion_warning};
use crate::geometry::shape::Shape;
use crate::geometry::span::{MOST_SPAN, Span};
use crate::search::circle::center_on_points;
use crate::store::PointStore;
use crate::{Algorithm, Boundary, Decimal, Footprint, Placement, Result};

pub(super) struct Circles<S> {
    circle: Circle<S>,
    /// In the coordinates' units.
    radius: f64,
    lattice: Lattice,
}

impl<S: Surface> Circles<S> {
    pub fn new(surface: S, radius: Decimal, lattice: Lattice) -> Self {
        Self { circle: Circle(surface), radius: radius.to_f64(), lattice }
    }

    /// The latitude at which the bounding square's width becomes degrees. By default it is so far
    /// poleward that the square holds the circle wherever that covers a point.
    fn reference_latitude(&self, problem: &Problem) -> Option<f64> {
        let [_, south, _, north] = problem.bounds(&self.lattice);
        let poleward = if north >= -south { north + self.radius } else { south - self.radius };
        let window = &problem.query.window;
        window.on_sphere.then(|| window.reference_latitude.unwrap_or(poleward.clamp(-90.0, 90.0)))
    }

    /// A better centre for the points that the circle at `peak` covers, if it covers just those.
    fn centered(
        &self,
        problem: &Problem,
        peak: &Peak,
        cover: &Cover,
        near: &PointStore,
    ) -> Result<Option<(i64, i64)>> {
        let (budget, anchor) = (&problem.context.budget, (peak.x, peak.y));
        let (covers, extent) = (self.circle.covering(peak.x, peak.y), cover.extent);
        // Any circle that covers these points lies within reach of them.
        let around = self.circle.surroundings(&self.circle.surroundings(&extent));
        let near = near.within(&around).filtered(|point| point.weight > 0);
        let near = near.copy_into_memory(budget, budget.available() / 2)?.unwrap_or(near);
        let (x, y) = center_on_points(&self.circle.0, anchor, &near.filtered(covers), budget)?;
        Ok((near.cover(1, budget, 0, self.circle.covering(x, y))? == *cover).then_some((x, y)))
    }
}

impl<S: Surface> Solver for Circles<S> {
    type Shape = Circle<S>;

    fn shape(&self) -> &Circle<S> {
        &self.circle
    }

    fn named(&self, problem: &Problem, store: &PointStore) -> Result<Option<Choice>> {
        let reference = self.reference_latitude(problem);
        let height = 2.0 * self.radius;
        let width =
            reference.map_or(height, |latitude| (height / latitude.to_radians().cos()).min(360.0));
        let is_closed = problem.query.window.boundary == Boundary::Closed;
        let [across, up] = [width, height].map(|side| {
            (side * self.lattice.per_unit()).round().min(MOST_SPAN as f64) as i64
                + i64::from(is_closed)
        });
        let chosen = approx_max_crs(
            &self.circle,
            Span { width: across, height: up },
            store,
            problem.context,
        )?;
        if let Some((reference, (peak, _))) = reference.zip(chosen) {
            let [west, _, east, _] = problem.bounds(&self.lattice);
            problem.context.warn_of(antimeridian_warning(width, west, east));
            problem
                .context
                .warn_of(distortion_warning(reference, self.lattice.decimal(peak.y).to_f64()));
        }
        Ok(chosen.filter(|(peak, _)| peak.weight > 0).map(|(peak, upper_bound)| Choice {
            peak,
            upper_bound,
            cover: None,
        }))
    }

    fn describe(
        &self,
        problem: &Problem,
        peak: &Peak,
        cover: &Cover,
        near: &PointStore,
    ) -> Result<Placement> {
        let is_auto = problem.query.algorithm == Algorithm::Auto;
        let centered = if is_auto { self.centered(problem, peak, cover, near)? } else { None };
        let (x, y) = centered.unwrap_or((peak.x, peak.y));
        let footprint = if S::IS_PLANAR {
            Footprint::Circle { radius: self.radius }
        } else {
            Footprint::Cap { radius: self.radius.min(180.0) }
        };
        let weight = problem.loaded.weights.lattice.decimal(cover.weight);
        let mut placement =
            Placement::new(weight, [x, y].map(|steps| self.lattice.decimal(steps)), footprint);
        placement.tie_break = [peak.y, peak.x].map(|steps| self.lattice.decimal(steps));
        Ok(placement)
    }

    fn covering(&self, placement: &Placement) -> impl Fn(&LatticePoint) -> bool + use<S> {
        let [x, y] = placement.center.map(|value| self.lattice.nearest(value).unwrap_or(0));
        self.circle.covering(x, y)
    }
}
