//! Finishes the results of a query that requires a number of points.

use super::Auto;
use super::bounds::{Taken, is_in};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::stream::engine::{Entry, Found};

impl Auto {
    /// Lets a planar rectangle take in counted points without weight, until all its region covers the
    /// same ones. Otherwise a later result could count a point that this one covers as printed.
    pub(super) fn take_in_weightless(&mut self, found: &mut Found, taken: &[Taken]) -> Result<()> {
        let task = &self.task;
        let mut region = found.anchors(task.span);
        for bucket in self.buckets.meeting(&region) {
            self.buckets.visit(bucket, task, |_, mut points| {
                points.visit_within(&task.surroundings(&region), |Entry { point, .. }| {
                    let anchors = task.span.anchors_of(point.x, point.y);
                    if point.weight == 0 && anchors.meets(&region) && !is_in(taken, point, task) {
                        region = region.intersection(&anchors);
                        found.cover.extent =
                            found.cover.extent.union(&Envelope::at(point.x, point.y));
                    }
                })
            })?;
        }
        (found.peak.x, found.peak.y) = (region.x0, region.y0);
        Ok(())
    }

    /// Gives a counted class its weight in `found`, for which the points count that `select` gives.
    pub(super) fn weigh_classes(
        &mut self,
        found: &mut Found,
        select: impl Fn(&Entry) -> Option<LatticePoint>,
    ) -> Result<()> {
        found.cover.class_weights =
            self.cover_at((found.peak.x, found.peak.y), select)?.class_weights;
        Ok(())
    }
}
