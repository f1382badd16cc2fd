//! Queries for a rectangle that is exact on the sphere.

use super::solver::{Problem, Solver};
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::Shape;
use crate::geometry::sphere::{Globe, SphereRect};
use crate::store::PointStore;
use crate::{Decimal, Footprint, Placement, Result, Window};

pub(super) struct SphereRectangles {
    shape: SphereRect,
    /// In degrees of a great circle.
    size: [f64; 2],
    lattice: Lattice,
    globe: Globe,
}

impl SphereRectangles {
    pub fn new(window: &Window, meters: [Decimal; 2], lattice: Lattice, globe: Globe) -> Self {
        let size = meters.map(|side| window.in_units(side).to_f64());
        let shape =
            SphereRect::new(globe, size[0].to_radians(), size[1].to_radians(), window.boundary);
        Self { shape, size, lattice, globe }
    }
}

impl Solver for SphereRectangles {
    type Shape = SphereRect;

    fn shape(&self) -> &SphereRect {
        &self.shape
    }

    fn describe(
        &self,
        problem: &Problem,
        peak: &Peak,
        cover: &Cover,
        near: &PointStore,
    ) -> Result<Placement> {
        let (covers, mut extent) = (self.shape.covering(peak.x, peak.y), Envelope::EMPTY);
        near.within(&self.shape.surroundings(&Envelope::at(peak.x, peak.y))).scan(
            &problem.context.budget,
            |points| {
                for point in points.iter().filter(|point| point.weight > 0 && covers(point)) {
                    extent =
                        extent.union(&Envelope::at(self.globe.wrap(point.x - peak.x), point.y));
                }
                Ok(())
            },
        )?;
        let (x, y) = self.shape.center_on_points((peak.x, peak.y), &extent);
        let center = [x, y].map(|steps| self.lattice.decimal(steps));
        let width = (self.size[0] / center[1].to_f64().to_radians().cos()).min(360.0);
        let weight = problem.loaded.weights.lattice.decimal(cover.weight);
        let mut placement =
            Placement::new(weight, center, Footprint::Rect { width, height: self.size[1] });
        placement.tie_break = [peak.y, peak.x].map(|steps| self.lattice.decimal(steps));
        Ok(placement)
    }

    fn covering(&self, placement: &Placement) -> impl Fn(&LatticePoint) -> bool + use<> {
        let [x, y] = placement.center.map(|value| self.lattice.nearest(value).unwrap_or(0));
        self.shape.covering(x, y)
    }
}
