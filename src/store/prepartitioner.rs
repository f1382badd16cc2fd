//! Stores the points that are read, by tile where that spares the search a pass.
//!
//! Even points that outgrow memory, under a window too small for any histogram that fits, would all
//! be partitioned out to tiles next. They are partitioned by tile at once, and so written only
//! once.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::store::{Interiors, PointStore, Ranges, Spread, StoreBuilder, bounds_are_loose};

/// A smaller sample says too little of whether the points are even.
const LEAST_SAMPLE: usize = 256;
/// Points that come in order of place leave the tiles behind. The search then lays new ones, unless
/// these still cover this share.
const LEAST_PARTITIONED_AREA: f64 = 0.8;

pub(super) struct Prepartitioner<'a> {
    builder: StoreBuilder<'a>,
    context: &'a Context,
    /// The reach of the point (0, 0). Without it nothing is partitioned.
    reach: Option<Envelope>,
    is_decided: AtomicBool,
    lanes: OnceLock<Lanes>,
}

struct Lanes {
    /// That of the points when prepartitioner began.
    extent: Envelope,
    interiors: Interiors,
    /// How many sets of lanes there are for the workers to share.
    writers: usize,
}

impl<'a> Prepartitioner<'a> {
    pub fn new(builder: StoreBuilder<'a>, context: &'a Context, reach: Option<Envelope>) -> Self {
        Self { builder, context, reach, is_decided: AtomicBool::new(false), lanes: OnceLock::new() }
    }

    /// Adds `points`, which lie within `ranges`.
    pub fn add(
        &self,
        worker: usize,
        ranges: &Ranges,
        points: impl ExactSizeIterator<Item = LatticePoint> + Clone,
    ) -> Result<()> {
        let Some(Lanes { interiors, writers, .. }) = self.lanes.get() else {
            return self.builder.add(worker, ranges, points);
        };
        self.builder.file(worker % writers, ranges, points, |point| interiors.block_of(point))
    }

    /// Once the points have outgrown memory, decides whether to file the rest, by one worker's
    /// `sample` and `extent` so far.
    pub fn consider(&self, sample: &[(i64, i64)], extent: &Envelope) -> Result<()> {
        let is_time = || {
            !self.is_decided.load(Relaxed)
                && sample.len() >= LEAST_SAMPLE
                && self.builder.has_spilled()
        };
        let Some(reach) = self.reach.filter(|_| is_time()) else { return Ok(()) };
        if self.is_decided.swap(true, Relaxed)
            || !bounds_are_loose(extent, reach.size(), self.context.budget.limit())
            || !is_even(sample, extent)
        {
            return Ok(());
        }
        let ((writers, bytes), disk) = (self.builder.make_room_for_lanes()?, &self.context.disk);
        if let Some(interiors) = Interiors::over(extent, reach, bytes, disk.block_size()) {
            self.builder.open_lanes(writers, interiors.extents())?;
            self.lanes.get_or_init(|| Lanes { extent: *extent, interiors, writers });
        }
        Ok(())
    }

    /// All points, and how they are spread, given a `sample` of them.
    pub fn finish(self, sample: &[(i64, i64)]) -> Result<(PointStore, Spread)> {
        let store = self.builder.finish()?;
        let whole = store.ranges().extent;
        let spread = match self.lanes.into_inner() {
            _ if !is_even(sample, &whole) => Spread::Unknown,
            Some(Lanes { extent, interiors, .. })
                if extent.area() > LEAST_PARTITIONED_AREA * whole.area() =>
            {
                Spread::Partitioned(Arc::new(interiors))
            }
            _ => Spread::Even,
        };
        Ok((store, spread))
    }
}

/// Whether no sixteenth of `extent` holds more than twice its share of `sample`.
fn is_even(sample: &[(i64, i64)], extent: &Envelope) -> bool {
    let ([width, height], mut counts) = (extent.size(), [0; 16]);
    let quarter = |offset: u64, len: f64| ((4.0 * offset as f64 / len) as usize).min(3);
    for &(x, y) in sample {
        let (column, row) =
            (quarter(x.abs_diff(extent.x0), width), quarter(y.abs_diff(extent.y0), height));
        counts[4 * row + column] += 1;
    }
    counts.iter().all(|count| 8 * count <= sample.len())
}
