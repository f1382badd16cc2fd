//! Horizontal bands that a large store in memory is kept in.
//!
//! A pass then works on a few rows of a table at a time, which stay in the cache, and a pass over a
//! small cell skips all but a band or two.

use maxrs_io::Budget;

use super::PointStore;
use crate::Result;
use crate::base::sample::Sample;
use crate::geometry::envelope::Envelope;

const MOST_BANDS: u64 = 64;

/// Bands of one height, a power of two, and after them one for all other rows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bands {
    first_row: i64,
    shift: u32,
    count: u64,
}

impl Bands {
    /// Bands over all but the outermost few of `store`, which must not be empty.
    pub fn over_most_of(store: &PointStore, budget: &Budget) -> Result<Self> {
        let mut sample = Sample::new(256);
        store.scan(budget, |points| {
            sample.offer_many(points.len(), |index| (points[index].x, points[index].y));
            Ok(())
        })?;
        let Envelope { y0, y1, .. } =
            Envelope::core_of(sample.values()).intersection(&store.ranges().extent);
        let shift = u64::BITS - (y1.abs_diff(y0) / MOST_BANDS).leading_zeros();
        Ok(Self { first_row: y0, shift, count: (y1.abs_diff(y0) >> shift) + 1 })
    }

    #[inline(always)]
    pub fn of(&self, y: i64) -> usize {
        (y.wrapping_sub(self.first_row) as u64 >> self.shift).min(self.count) as usize
    }

    /// The band that holds all of `extent`, if that is plain.
    pub fn around(&self, extent: &Envelope) -> Option<usize> {
        let (lowest, highest) = (self.of(extent.y0), self.of(extent.y1));
        let spans_all = (extent.y0 < self.first_row) != (extent.y1 < self.first_row);
        (lowest == highest && !spans_all).then_some(lowest)
    }

    /// The positions that each band can hold.
    pub fn limits(&self) -> impl Iterator<Item = Envelope> {
        let start = |band: u64| self.first_row.wrapping_add_unsigned(band << self.shift);
        let band = move |band| Envelope {
            y0: start(band),
            y1: start(band + 1) - 1,
            ..Envelope::EVERYWHERE
        };
        (0..self.count).map(band).chain([Envelope::EVERYWHERE])
    }
}
