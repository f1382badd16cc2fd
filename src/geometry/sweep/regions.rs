//! Lists max-regions as the line meets them.
//!
//! A region starts on the line at which its last point joins. Its other sides follow from the
//! bounding box of the points covered, which a second tree gives. Regions that only touch cover
//! different points, so they stay apart.

use std::ops::Range;

use super::Sweep;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Cover;
use crate::geometry::span::Span;

/// The bounding box of any range of the points on the line. Most lines have no region, so it
/// catches up with the sweep only when it is asked.
#[derive(Default)]
struct ExtentTree {
    nodes: Vec<Envelope>,
    /// The items that it holds.
    items: Range<usize>,
}

impl ExtentTree {
    fn catch_up(&mut self, sweep: &Sweep) {
        self.nodes.resize(2 * sweep.points.len(), Envelope::EMPTY);
        let (held, active) = (self.items.clone(), sweep.active.clone());
        for item in &sweep.items[held.start..active.start.min(held.end)] {
            self.set(item.point as usize, Envelope::EMPTY);
        }
        for item in &sweep.items[held.end.max(active.start)..active.end] {
            self.set(
                item.point as usize,
                Envelope::at(sweep.points[item.point as usize].x, item.y),
            );
        }
        self.items = active;
    }

    fn set(&mut self, point: usize, extent: Envelope) {
        let mut node = self.nodes.len() / 2 + point;
        self.nodes[node] = extent;
        while node > 1 {
            node /= 2;
            self.nodes[node] = self.nodes[2 * node].union(&self.nodes[2 * node + 1]);
        }
    }

    fn over(&self, points: Range<usize>) -> Envelope {
        let leaves = self.nodes.len() / 2;
        let (mut low, mut high, mut extent) =
            (leaves + points.start, leaves + points.end, Envelope::EMPTY);
        while low < high {
            if low % 2 == 1 {
                extent = extent.union(&self.nodes[low]);
            }
            if high % 2 == 1 {
                extent = extent.union(&self.nodes[high - 1]);
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        extent
    }
}

/// A stretch of the line on which the heaviest anchors all cover the same points.
pub(crate) struct MaxInterval {
    /// The first x that lies in the sweep's cell.
    pub x: i64,
    /// The bounding box of the points.
    pub extent: Envelope,
    column: usize,
}

/// Lists the max-intervals of a started [`Sweep`].
pub(crate) struct Lister {
    span: Span,
    extents: ExtentTree,
}

impl Lister {
    pub fn new(span: Span) -> Self {
        Self { span, extents: ExtentTree::default() }
    }

    /// Gives `each`, from left to right, the intervals that weigh `best` and meet the needs. None
    /// may weigh more. With `joined`, it may skip those that cover none of these items.
    pub fn list(
        &mut self,
        sweep: &Sweep,
        joined: Option<Range<usize>>,
        (best, needs): (i64, &[i64]),
        mut each: impl FnMut(MaxInterval) -> Result<()>,
    ) -> Result<()> {
        if sweep.max() < best {
            return Ok(());
        }
        self.extents.catch_up(sweep);
        let (mut columns, width) = (sweep.columns_changed(joined), self.span.width);
        while let Some(column) = sweep.first_meeting(columns.clone(), best, needs) {
            let x = sweep.columns[column];
            let first = sweep.points.partition_point(|point| point.x <= x - width);
            let end = sweep.points.partition_point(|point| point.x <= x);
            let extent = self.extents.over(first..end);
            columns.start = sweep.columns.partition_point(|&x| x - width < extent.x0);
            each(MaxInterval { x, extent, column })?;
        }
        Ok(())
    }
}

impl Sweep {
    /// The memory that a sweep with a [`Lister`] needs for each point, the point included.
    pub const fn region_bytes_per_point(classes: usize) -> usize {
        Self::bytes_per_point(classes) + 2 * size_of::<Envelope>()
    }

    /// Reports, in order, each max-region whose lowest, leftmost anchor lies in `cell`: the
    /// bounding box of its points, and the weight of each class.
    ///
    /// `best` is the greatest weight of any window that meets the needs. It and `needs` include
    /// `folded`, the points outside the sweep that every anchor in the cell covers.
    pub fn regions(
        &mut self,
        span: Span,
        cell: &Envelope,
        (best, needs): (i64, &[i64]),
        folded: &Cover,
        mut report: impl FnMut(Envelope, &[i64]) -> Result<()>,
    ) -> Result<()> {
        self.start(span, cell, needs.len());
        let needs = folded.still_needed(needs);
        let (mut lister, mut class_weights, mut next) =
            (Lister::new(span), needs.clone(), Some(cell.y0));
        while let Some(y) = next {
            let joined = Some(self.advance(y)).filter(|_| y > cell.y0);
            lister.list(self, joined, (best - folded.weight, &needs), |interval| {
                let extent = interval.extent.union(&folded.extent);
                if (extent.x1, extent.y1) != (interval.x, y) {
                    return Ok(());
                }
                for (class, weight) in class_weights.iter_mut().enumerate() {
                    *weight =
                        self.classes[class].get(interval.column) + folded.class_weights[class];
                }
                report(extent, &class_weights)
            })?;
            next = self.next_bottom();
        }
        Ok(())
    }
}
