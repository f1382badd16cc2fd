//! What a plan's tiles make of a node, and how many of them the workers can fill.

use super::node::CACHED_POINTS;
use super::plan::{Limits, Plan, Tile};
use super::{Node, Workers};
use crate::store::{MOST_TILES, Packer, PointStore, Spread};

/// Each thread that partitions to disk has its own block for each tile, so they divide the fan-out.
const BLOCKS_PER_WRITER: usize = 256;
/// The memory for each tile and thread, besides pages.
const BYTES_PER_LANE: usize = Packer::BYTES_PER_LANE + size_of::<Node>() + 256;

impl Node {
    /// This node's points, for the anchors of `tile` alone.
    pub(super) fn narrowed(&self, tile: &Tile) -> Self {
        self.child(self.store.clone(), tile)
    }

    /// A node for the anchors of `tile`, with the points of `store`.
    pub(super) fn child(&self, store: PointStore, &Tile { cell, bound }: &Tile) -> Self {
        let (folded, stalls, fineness) = (self.folded.clone(), self.stalls + 1, self.fineness);
        Self {
            store,
            cell,
            core: cell,
            spread: Spread::Unknown,
            folded,
            bound,
            stalls,
            fineness,
            open: None,
            raster: self.raster.clone(),
        }
    }
}

impl Workers {
    /// The workers that partitions points out to memory or to disk, and the limits on its tiles.
    pub(super) fn writers(&self, to_disk: bool) -> (Self, Limits) {
        let available = self.budget.available();
        let (threads, tiles) = if to_disk {
            let threads = self.threads.min(self.blocks() / BLOCKS_PER_WRITER).max(1);
            // The plan's mask may take a sixteenth.
            (
                threads,
                (available / 16 * 15 / threads / (self.block_size + BYTES_PER_LANE))
                    .saturating_sub(2),
            )
        } else {
            (self.threads, available / 4 / (Plan::BYTES_PER_TILE + self.threads * BYTES_PER_LANE))
        };
        let comfortable = (available / self.threads / 64).clamp(16, CACHED_POINTS as usize) as f64;
        (
            Self { threads, ..self.clone() },
            Limits { tiles: tiles.clamp(4, MOST_TILES), comfortable, folds: true },
        )
    }
}
