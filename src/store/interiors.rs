//! Where blocks dwarf the window, most points lie deep in one, and reach no anchor of any other.
//!
//! Such points need no search for tiles and no predicate. They can even be partitioned by block
//! while they are read, so that the search takes them over in place of writing them again.

use std::sync::Arc;

use super::Packer;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::{Grid, Sorter};
use crate::geometry::point::LatticePoint;

/// What the search keeps for each tile, besides its points.
const BYTES_PER_TILE: usize = 512;
/// With fewer blocks than this, a pass that prunes nothing is not worth its cost.
pub(crate) const FEWEST_BLOCKS: usize = 16;

/// Whether a histogram within `memory` has no bins well below the `window`'s size. It then prunes
/// nothing from points that are spread evenly over `cell`.
pub(crate) fn bounds_are_loose(cell: &Envelope, window: [f64; 2], memory: usize) -> bool {
    let [width, height] = cell.size();
    width / window[0] * height / window[1] > memory as f64 / 16.0
}

/// For each block of a grid, the positions that reach its anchors alone.
#[derive(Clone, Debug)]
pub(crate) struct Interiors {
    pub(crate) blocks: Grid,
    /// The reach of the point (0, 0).
    reach: Envelope,
    sorters: [Sorter; 2],
}

impl Interiors {
    /// `None` unless the `blocks` dwarf the `reach`.
    pub(crate) fn new(reach: Envelope, blocks: Grid) -> Option<Self> {
        let (Grid { columns, rows }, [width, height]) = (blocks, reach.size());
        (4.0 * width < columns.width() && 4.0 * height < rows.width()).then(|| {
            let sorters = [columns.sorter(reach.x1 - reach.x0), rows.sorter(reach.y1 - reach.y0)];
            Self { blocks, reach, sorters }
        })
    }

    /// Those of even blocks over `extent`, if `bytes` hold enough lanes to disk for them, and one
    /// more.
    pub fn over(
        extent: &Envelope,
        reach: Envelope,
        bytes: usize,
        block_size: usize,
    ) -> Option<Self> {
        let count = (bytes / (block_size + Packer::BYTES_PER_LANE + BYTES_PER_TILE))
            .saturating_sub(1)
            .min(MOST_TILES);
        let blocks =
            (count >= FEWEST_BLOCKS).then(|| Grid::new(extent, extent, reach.size(), count));
        Self::new(reach, blocks?)
    }

    /// The positions of each block's interior.
    pub fn extents(&self) -> impl Iterator<Item = Envelope> {
        let reach = self.reach;
        (0..self.blocks.len()).map(move |block| {
            let Envelope { x0, x1, y0, y1 } = self.blocks.square(block);
            Envelope { x0: x0 - reach.x0, x1: x1 - reach.x1, y0: y0 - reach.y0, y1: y1 - reach.y1 }
        })
    }

    /// The block in whose interior `point` lies, if it has weight. It may miss one at the very
    /// edge.
    #[inline(always)]
    pub fn block_of(&self, point: &LatticePoint) -> Option<usize> {
        let (column, is_in_column) = self.sorters[0].of(point.x + self.reach.x0);
        let (row, is_in_row) = self.sorters[1].of(point.y + self.reach.y0);
        (is_in_column & is_in_row & (point.weight > 0))
            .then(|| row * self.blocks.columns.count + column)
    }

    /// The block in whose interior all of `extent` lies.
    pub(crate) fn block_around(&self, extent: &Envelope) -> Option<usize> {
        let first = self.blocks.square_of(extent.x0 + self.reach.x0, extent.y0 + self.reach.y0);
        let last = self.blocks.square_of(extent.x1 + self.reach.x1, extent.y1 + self.reach.y1);
        (first == last).then_some(first)
    }
}

/// More tiles than this are slower to fill at once than in two rounds.
pub(crate) const MOST_TILES: usize = 1200;

/// What is known of how a node's points lie.
#[derive(Clone)]
pub(crate) enum Spread {
    Unknown,
    /// A sample shows them spread about evenly over the cell.
    Even,
    /// They are even, and many lie in chains that each keep to one of these interiors.
    Partitioned(Arc<Interiors>),
}
