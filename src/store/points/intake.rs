//! A packer for points whose ranges become known only as they come.

use super::bands::Bands;
use super::{Destination, Packer, PointStore, Ranges};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;

/// What one worker is filling.
pub(super) struct Intake {
    pub packer: Packer,
    /// For each lane, the positions that it can be given.
    limits: Vec<Envelope>,
    seen: Ranges,
    /// Set if the lanes are these bands.
    bands: Option<Bands>,
    /// The points to go until it is time for bands.
    pub points_to_go: u64,
}

impl Intake {
    pub fn new(to: &Destination, limits: Vec<Envelope>) -> Result<Self> {
        let packer = Packer::new(to, limits.iter().map(|_| Ranges::EMPTY))?;
        Ok(Self { packer, limits, seen: Ranges::EMPTY, bands: None, points_to_go: u64::MAX })
    }

    pub fn with_bands(to: &Destination, bands: Bands) -> Result<Self> {
        Ok(Self { bands: Some(bands), ..Self::new(to, bands.limits().collect())? })
    }

    pub fn with_one_lane(to: &Destination) -> Result<Self> {
        Self::new(to, vec![Envelope::EVERYWHERE])
    }

    /// Lets the lanes take points within `ranges`.
    #[inline]
    pub fn widen(&mut self, ranges: &Ranges) -> Result<()> {
        let seen = self.seen.union(ranges);
        if std::mem::replace(&mut self.seen, seen) == seen {
            return Ok(());
        }
        let extents = self.limits.iter().map(|limit| limit.intersection(&seen.extent)).enumerate();
        extents
            .filter(|(_, extent)| !extent.is_empty())
            .try_for_each(|(lane, extent)| self.packer.widen(lane, &Ranges { extent, ..seen }))
    }

    /// Puts `points` in their bands, or else in the first lane. After a failure, those not yet
    /// packed are left.
    #[inline]
    pub fn take(
        &mut self,
        ranges: &Ranges,
        points: &mut (impl ExactSizeIterator<Item = LatticePoint> + Clone),
    ) -> Result<()> {
        self.widen(ranges)?;
        let Some(bands) = self.bands else { return self.packer.extend(0, points) };
        match bands.around(&ranges.extent) {
            Some(band) => self.packer.extend(band, points),
            None => self.packer.partition(points, move |point| bands.of(point.y)),
        }
    }

    /// Becomes `other`, and returns all that it held.
    pub fn replace(&mut self, other: Self) -> Result<PointStore> {
        std::mem::replace(self, other).finish()
    }

    pub fn finish(self) -> Result<PointStore> {
        let mut whole = PointStore::empty();
        self.packer.finish()?.into_iter().for_each(|part| whole.absorb(part));
        Ok(whole)
    }
}
