//! What the monitor asks of an algorithm.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::counting::Counted;
use super::outline::Outlines;
use crate::base::context::Context;
use crate::base::message::message;
use crate::base::resources::Bytes;
use crate::geometry::any_shape::LatticeWindow;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::Shape;
use crate::geometry::span::Span;
pub(crate) use crate::search::slices::Effort;
use crate::search::{Score, Selection};
use crate::{Error, Reason, Result, Setting};

/// A live point on the lattices.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub point: LatticePoint,
    /// Its number in order of arrival.
    pub seq: u64,
}

/// A query on the lattices, and the memory for it.
#[derive(Clone, Debug)]
pub(super) struct Task {
    pub window: LatticeWindow,
    /// A planar rectangle's size. For any other shape, that of its box at the equator.
    pub span: Span,
    /// Set for any other shape. Only `auto` takes those.
    pub outlines: Option<Arc<Outlines>>,
    pub score: Score,
    pub selection: Selection,
    pub epsilon: f64,
    /// Whether points always leave in the order in which they came.
    pub in_order: bool,
    /// The bytes for points and bounds.
    pub memory: usize,
    /// The bytes for one sweep or sort.
    pub scratch: usize,
    pub context: Context,
}

impl Task {
    #[inline]
    pub fn counted(&self) -> Counted {
        Counted(self.score.counted)
    }

    /// The size of the window's box around row `y`.
    pub fn span_at(&self, y: i64) -> Span {
        self.outlines.as_ref().map_or(self.span, |outlines| outlines.span_at(y))
    }

    /// The bounding box of the anchors in `tile` that may cover `point`.
    #[inline]
    pub fn reach_into(&self, tile: &Envelope, point: &LatticePoint) -> Envelope {
        let Some(outlines) = &self.outlines else {
            return self.span.anchors_of(point.x, point.y).intersection(tile);
        };
        let mut reach = Envelope::EMPTY;
        outlines.reach(point, |part| {
            if part.meets(tile) {
                reach = reach.union(&part.intersection(tile));
            }
        });
        reach
    }

    /// A box that holds every point that some anchor of `cell` covers.
    pub fn surroundings(&self, cell: &Envelope) -> Envelope {
        self.outlines
            .as_ref()
            .map_or_else(|| self.span.surroundings(cell), |it| it.surroundings(cell))
    }

    /// Whether the window at `anchor` covers `point`.
    #[inline]
    pub fn covers(&self, (x, y): (i64, i64), point: &LatticePoint) -> bool {
        match &self.outlines {
            Some(outlines) => outlines.covers((x, y), point),
            None => self.span.covered_from(x, y).contains(point.x, point.y),
        }
    }

    /// The greatest bound that a window of `weight` is close enough to.
    pub fn tolerated(&self, weight: i64) -> i64 {
        // The last factor outweighs all rounding errors, so that the guarantee holds exactly.
        let slack = weight as f64 * self.epsilon / (1.0 - self.epsilon + 1e-15) * (1.0 - 1e-12);
        weight + (slack as i64).min(i64::MAX / 2)
    }

    /// Whether `class_weights` meet the requirements.
    #[inline]
    pub fn is_met_by(&self, class_weights: &[i64]) -> bool {
        class_weights.iter().zip(&self.score.needs).all(|(weight, need)| weight >= need)
    }

    /// Fails if an algorithm that cannot use the disk holds more than its memory.
    pub fn check_fit(&self, bytes: usize, algorithm: &str) -> Result<()> {
        if bytes <= self.memory + self.scratch {
            return Ok(());
        }
        let limit = self.context.budget.limit();
        let enough = limit.max(bytes).saturating_mul(2);
        Err(Error::memory(message!(
            "{} works in memory, and has outgrown {}",
            Setting::Algorithm.set_to(algorithm),
            Setting::Memory.set_to(Bytes(limit))
        ))
        .because(Reason::NeedsMemory { bytes: enough })
        .with_hint(message!(
            "use {}, which keeps most points on disk, or raise {}, first to {}",
            Setting::Algorithm.set_to("auto"),
            Setting::Memory,
            Bytes(enough).to_string()
        )))
    }
}

/// A window, and the points that count for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Found {
    pub peak: Peak,
    pub cover: Cover,
    /// A proven limit on the weight that this result could have had.
    pub limit: i64,
    /// Where it is reported, unless it is a planar rectangle.
    pub center: Option<(i64, i64)>,
}

impl Found {
    pub fn exact(peak: Peak, cover: Cover) -> Self {
        Self { peak, cover, limit: peak.weight, center: None }
    }

    /// The max-region of the points with the bounding box `extent`.
    pub fn region(weight: i64, extent: Envelope, class_weights: &[i64]) -> Self {
        let cover = Cover { weight, count: 1, extent, class_weights: class_weights.to_vec() };
        Self::exact(Peak { weight, x: extent.x1, y: extent.y1 }, cover)
    }

    /// The anchors that cover all of its points.
    pub fn anchors(&self, span: Span) -> Envelope {
        let Envelope { x0, x1, y0, y1 } = self.cover.extent;
        span.anchors_of(x0, y0).intersection(&span.anchors_of(x1, y1))
    }
}

/// An algorithm that follows the live points. After an error it is not used again.
pub(super) trait Engine: Send + Sync {
    /// `entry` is newer than all before it. It has weight or a counted class, unless the
    /// selection is [`Selection::Overlapping`].
    fn insert(&mut self, entry: &Entry) -> Result<()>;

    /// `entry` is live.
    fn remove(&mut self, entry: &Entry) -> Result<()>;

    /// The results, best first, or `None` if the last ones are known to stand.
    fn solve(&mut self) -> Result<Option<Vec<Found>>>;

    /// The effort since the last call.
    fn take_effort(&mut self) -> Effort;

    /// Whether a new engine would hold the same points in much less memory.
    fn is_fragmented(&self) -> bool {
        false
    }
}
