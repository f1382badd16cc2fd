//! Moves a window other than a planar rectangle to the middle of its points.

use super::Auto;
use super::buckets::BucketPoints;
use crate::Result;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint};
use crate::search::{PointSet, Selection, Solve};
use crate::stream::engine::{Entry, Found};

impl Auto {
    /// Sets the centre of `found`, for which the points count that `select` gives. They must have weight.
    /// It stays at its anchor if the middle of its points would cover others.
    pub(super) fn center(
        &mut self,
        found: &mut Found,
        select: impl Fn(&Entry) -> Option<LatticePoint>,
    ) -> Result<()> {
        let anchor = (found.peak.x, found.peak.y);
        let is_same = |(old, _): &&(Found, Envelope)| {
            (old.peak, old.cover.extent) == (found.peak, found.cover.extent)
        };
        if let Some((old, _)) =
            self.undisturbed.iter().find(is_same).filter(|_| self.reuses_centers())
        {
            found.center = old.center;
            return Ok(());
        }
        let (task, at) = (&self.task, Envelope::at(anchor.0, anchor.1));
        let (mut cover, mut center) = (Cover::new(task.score.needs.len()), anchor);
        let covered = |entry: &Entry| select(entry).filter(|point| task.covers(anchor, point));
        for bucket in self.buckets.meeting(&at) {
            let middle = self.buckets.visit(bucket, task, |_, points| match points {
                BucketPoints::OnDisk(mut points) => {
                    points
                        .scan(|entry| covered(entry).iter().for_each(|point| cover.add(point)))?;
                    points.center(anchor, &cover, covered)
                }
                BucketPoints::Resident(queue) => {
                    let mut points = Vec::new();
                    queue.visit_within(&found.cover.extent, |entry| points.extend(covered(entry)));
                    points.iter().for_each(|point| cover.add(point));
                    let points = PointSet::Slice(&points);
                    with_shape!(task.window, shape => shape.location(anchor, &cover, &points))
                }
            })?;
            center = (middle.x0, middle.y0);
        }
        found.center = Some(if self.cover_at(center, &select)? == cover { center } else { anchor });
        Ok(())
    }

    /// Whether a result's points are known from its anchor alone.
    fn reuses_centers(&self) -> bool {
        !matches!(self.task.selection, Selection::Overlapping(_))
    }

    /// What the window at (`x`, `y`) covers of the points that `select` gives.
    pub(super) fn cover_at(
        &mut self,
        (x, y): (i64, i64),
        select: impl Fn(&Entry) -> Option<LatticePoint>,
    ) -> Result<Cover> {
        let (task, anchor) = (&self.task, Envelope::at(x, y));
        let mut cover = Cover::new(task.score.needs.len());
        for bucket in self.buckets.meeting(&anchor) {
            self.buckets.visit(bucket, task, |_, mut points| {
                points.visit_within(&task.surroundings(&anchor), |entry| {
                    let point = select(entry).filter(|point| task.covers((x, y), point));
                    point.iter().for_each(|point| cover.add(point));
                })
            })?;
        }
        Ok(cover)
    }
}
