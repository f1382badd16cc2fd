//! Sums over the occupied squares of a grid, in bounded memory.
//!
//! The grid doubles its squares whenever too many are occupied. A far outlier costs one square,
//! and histograms of parts of the data merge exactly, since the grids nest.

use bincode::{Decode, Encode};
use rustc_hash::FxHashMap;

use crate::geometry::any_shape::{LatticeWindow, with_shape};
use crate::geometry::envelope::Envelope;
use crate::geometry::shape::Shape;

/// A window is at least so many of the finest bins wide. Finer ones would hardly tighten a bound.
const BINS_PER_WINDOW: f64 = 64.0;

/// The points of one square.
#[derive(Clone, Copy, Debug, Encode, Decode)]
pub(super) struct Bin {
    pub extent: Envelope,
    pub rows: u64,
    /// A floating-point sum, since the lattice of weights is known only after the first pass.
    pub weight: f64,
    /// One bit for each requirement that some point helps to meet.
    pub classes: u64,
}

#[derive(Debug, Encode, Decode)]
pub(super) struct Histogram {
    /// The logarithms of the width and the height of the finest squares.
    pub finest_shifts: [u32; 2],
    /// How often the squares were doubled.
    pub level: u32,
    most_bins: usize,
    bins: FxHashMap<(i64, i64), Bin>,
}

impl Histogram {
    /// `most_bins` must be at least 4, the squares of the coarsest grid.
    pub fn new(window: &LatticeWindow, most_bins: usize) -> Self {
        let size = with_shape!(window, shape => shape.size(&Envelope::at(0, 0)));
        let finest_shifts = size.map(|side| ((side / BINS_PER_WINDOW) as u64).max(1).ilog2());
        Self { finest_shifts, level: 0, most_bins, bins: FxHashMap::default() }
    }

    /// Adds `bin`, which must lie in one square.
    #[inline]
    pub fn add(&mut self, bin: Bin) {
        self.put(bin);
        while self.bins.len() > self.most_bins {
            self.coarsen(self.level + 1);
        }
    }

    #[inline]
    fn put(&mut self, bin: Bin) {
        let [across, up] = shifts(self.finest_shifts, self.level);
        let square = self.bins.entry((bin.extent.x0 >> across, bin.extent.y0 >> up));
        let merge = |sum: &mut Bin| {
            sum.extent = sum.extent.union(&bin.extent);
            sum.rows += bin.rows;
            sum.weight += bin.weight;
            sum.classes |= bin.classes;
        };
        square.and_modify(merge).or_insert(bin);
    }

    fn coarsen(&mut self, level: u32) {
        self.level = level;
        let bins: Vec<Bin> = self.bins.drain().map(|(_, bin)| bin).collect();
        bins.into_iter().for_each(|bin| self.put(bin));
    }

    pub fn merge(&mut self, other: Self) {
        if other.level > self.level {
            self.coarsen(other.level);
        }
        other.into_bins().for_each(|bin| self.add(bin));
    }

    /// Coarsens, up to the level `coarsest`, until the bins hold `rows_per_bin` rows on average.
    pub fn thin_out(&mut self, rows_per_bin: u64, coarsest: u32) {
        let rows: u64 = self.bins.values().map(|bin| bin.rows).sum();
        while self.bins.len() as u64 > (rows / rows_per_bin).max(4) && self.level < coarsest {
            self.coarsen(self.level + 1);
        }
    }

    pub fn into_bins(self) -> impl Iterator<Item = Bin> {
        self.bins.into_values()
    }
}

/// The logarithms of the width and the height of the squares on `level`.
#[inline]
pub(super) fn shifts(finest: [u32; 2], level: u32) -> [u32; 2] {
    finest.map(|shift| (shift + level).min(i64::BITS - 1))
}
