//! Stores the points that are read, by tile where that spares the search a pass.
//!
//! Even points that outgrow memory, under a window too small for any histogram that fits, would
//! all be dealt out to tiles next. They are filed by tile at once, and so written only once.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Cell;
use crate::geometry::point::Site;
use crate::store::{Bag, Interiors, Ranges, Spool, Spread, bounds_are_loose};

/// A smaller sample says too little of whether the points are even.
const LEAST_SAMPLE: usize = 256;
/// Points that come in order of place leave the tiles behind. The search then lays new ones, unless
/// these still cover this share.
const LEAST_FILED_AREA: f64 = 0.8;

pub(super) struct Filing<'a> {
    spool: Spool<'a>,
    context: &'a Context,
    /// The reach of the point (0, 0). Without it nothing is filed.
    reach: Option<Cell>,
    is_decided: AtomicBool,
    lanes: OnceLock<Lanes>,
}

struct Lanes {
    /// That of the points when filing began.
    extent: Cell,
    interiors: Interiors,
    /// How many sets of lanes there are for the workers to share.
    filers: usize,
}

impl<'a> Filing<'a> {
    pub fn new(spool: Spool<'a>, context: &'a Context, reach: Option<Cell>) -> Self {
        Self { spool, context, reach, is_decided: AtomicBool::new(false), lanes: OnceLock::new() }
    }

    /// Adds `sites`, which lie within `ranges`.
    pub fn add(
        &self,
        worker: usize,
        ranges: &Ranges,
        sites: impl ExactSizeIterator<Item = Site> + Clone,
    ) -> Result<()> {
        let Some(Lanes { interiors, filers, .. }) = self.lanes.get() else {
            return self.spool.add(worker, ranges, sites);
        };
        self.spool.file(worker % filers, ranges, sites, |site| interiors.block_of(site))
    }

    /// Once the points have outgrown memory, decides whether to file the rest, by one worker's
    /// `sample` and `extent` so far.
    pub fn consider(&self, sample: &[(i64, i64)], extent: &Cell) -> Result<()> {
        let is_time = || {
            !self.is_decided.load(Relaxed)
                && sample.len() >= LEAST_SAMPLE
                && self.spool.has_spilled()
        };
        let Some(reach) = self.reach.filter(|_| is_time()) else { return Ok(()) };
        if self.is_decided.swap(true, Relaxed)
            || !bounds_are_loose(extent, reach.size(), self.context.budget.limit())
            || !is_even(sample, extent)
        {
            return Ok(());
        }
        let ((filers, bytes), disk) = (self.spool.make_room_for_lanes()?, &self.context.disk);
        if let Some(interiors) = Interiors::over(extent, reach, bytes, disk.block_size()) {
            self.spool.open_lanes(filers, interiors.extents())?;
            self.lanes.get_or_init(|| Lanes { extent: *extent, interiors, filers });
        }
        Ok(())
    }

    /// All points, and how they are spread, given a `sample` of them.
    pub fn finish(self, sample: &[(i64, i64)]) -> Result<(Bag, Spread)> {
        let bag = self.spool.finish()?;
        let whole = bag.ranges().extent;
        let spread = match self.lanes.into_inner() {
            _ if !is_even(sample, &whole) => Spread::Unknown,
            Some(Lanes { extent, interiors, .. })
                if extent.area() > LEAST_FILED_AREA * whole.area() =>
            {
                Spread::Filed(Arc::new(interiors))
            }
            _ => Spread::Even,
        };
        Ok((bag, spread))
    }
}

/// Whether no sixteenth of `extent` holds more than twice its share of `sample`.
fn is_even(sample: &[(i64, i64)], extent: &Cell) -> bool {
    let ([width, height], mut counts) = (extent.size(), [0; 16]);
    let quarter = |offset: u64, len: f64| ((4.0 * offset as f64 / len) as usize).min(3);
    for &(x, y) in sample {
        let (column, row) =
            (quarter(x.abs_diff(extent.x0), width), quarter(y.abs_diff(extent.y0), height));
        counts[4 * row + column] += 1;
    }
    counts.iter().all(|count| 8 * count <= sample.len())
}
