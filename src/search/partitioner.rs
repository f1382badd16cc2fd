//! Partitions a node's points out to tiles, in one pass.
//!
//! A point goes to each tile in which it matters. Where every anchor of a tile covers it, it is
//! *folded* into a constant instead, so a large window keeps only the strips along its edges.

use super::mask::Mask;
use super::plan::{Plan, Tile};
use super::{Incumbent, Node, Workers};
use crate::Result;
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;
use crate::geometry::point::{Cover, LatticePoint};
use crate::geometry::shape::{Relation, Shape};
use crate::store::{Destination, Interiors, Packer, PointStore, Ranges, Spread};

const NO_TILE: u32 = u32::MAX;

/// One pass's tiles, and how to find those near a point.
pub(super) struct Partitioner<'a, S: Shape> {
    shape: &'a S,
    tiles: &'a [Tile],
    predicates: Vec<S::Predicate>,
    /// Each tile's points are packed for this box. A predicate may be unsure of points outside it.
    surroundings: Vec<Envelope>,
    blocks: Grid,
    tile_of_block: Vec<u32>,
    mask: Option<&'a Mask>,
    shortcut: Option<Shortcut>,
    folds: bool,
}

/// Gives the points in the interior of a block straight to the tile that fills it.
struct Shortcut {
    interiors: Interiors,
    /// Only for the blocks that their tiles fill.
    tile_of_block: Vec<u32>,
}

impl Shortcut {
    /// `None` unless most of the `tiles` fill their blocks.
    fn new(interiors: Interiors, tiles: &[Tile]) -> Option<Self> {
        let blocks = &interiors.blocks;
        let (mut tile_of_block, mut filled) = (vec![NO_TILE; blocks.len()], 0);
        for (index, Tile { cell, .. }) in tiles.iter().enumerate() {
            let block = blocks.square_of(cell.x0, cell.y0);
            if *cell == blocks.square(block) {
                tile_of_block[block] = index as u32;
                filled += 1;
            }
        }
        (2 * filled > tiles.len()).then_some(Self { interiors, tile_of_block })
    }

    /// The one tile in which `point` matters, or [`NO_TILE`] if that takes a closer look.
    #[inline(always)]
    fn tile_of(&self, point: &LatticePoint) -> u32 {
        self.interiors.block_of(point).map_or(NO_TILE, |block| self.tile_of_block[block])
    }

    /// The one tile in which the points in `extent` matter.
    fn tile_around(&self, extent: &Envelope) -> Option<usize> {
        let tile = self.tile_of_block[self.interiors.block_around(extent)?];
        (tile != NO_TILE).then_some(tile as usize)
    }
}

/// What one thread has partitioned.
struct Output {
    packer: Packer,
    folded: Vec<Cover>,
    /// The tiles that the current point has met, where its reach can meet one twice.
    met: Vec<usize>,
}

impl<'a, S: Shape> Partitioner<'a, S> {
    /// A pass for the first `count` tiles of `plan`.
    pub fn new(shape: &'a S, plan: &'a Plan, count: usize, folds: bool) -> Self {
        let (blocks, tiles) = (plan.blocks, &plan.tiles[..count]);
        let mut tile_of_block = vec![NO_TILE; blocks.len()];
        for (index, Tile { cell, .. }) in tiles.iter().enumerate() {
            tile_of_block[blocks.square_of(cell.x0, cell.y0)] = index as u32;
        }
        let predicates = tiles.iter().map(|tile| shape.prepare(&tile.cell)).collect();
        let surroundings = tiles.iter().map(|tile| shape.surroundings(&tile.cell)).collect();
        let reach = shape.common_reach(&Envelope::at(0, 0)).filter(|_| S::IS_PLANAR);
        let interiors = reach.and_then(|reach| Interiors::new(reach, blocks));
        let (mask, shortcut) =
            (plan.mask.as_ref(), interiors.and_then(|interiors| Shortcut::new(interiors, tiles)));
        Self {
            shape,
            tiles,
            predicates,
            surroundings,
            blocks,
            tile_of_block,
            mask,
            shortcut,
            folds,
        }
    }

    /// One child of `parent` for each tile. Points without weight may be dropped.
    pub fn partition(
        &self,
        parent: &Node,
        to: &Destination,
        workers: &Workers,
        incumbent: &Incumbent,
    ) -> Result<Vec<Node>> {
        let classes = parent.folded.class_weights.len();
        let ranges = |near: &Envelope| {
            let ranges = *parent.store.ranges();
            Ranges { extent: near.intersection(&ranges.extent), ..ranges }
        };
        let start = || {
            let packer = Packer::new(to, self.surroundings.iter().map(ranges))?;
            Ok(Output {
                packer,
                folded: vec![Cover::new(classes); self.tiles.len()],
                met: Vec::new(),
            })
        };
        let child = |tile: &Tile| Node {
            open: incumbent.open(tile.bound),
            ..parent.child(PointStore::empty(), tile)
        };
        let mut children: Vec<Node> = self.tiles.iter().map(child).collect();
        let mut loose = parent.store.clone();
        if let (Spread::Partitioned(_), Some(shortcut)) = (&parent.spread, &self.shortcut) {
            for (tile, partitioned) in loose.split_off(|extent| shortcut.tile_around(extent)) {
                children[tile].store.absorb(partitioned);
            }
        }

        let threads = loose.useful_threads(workers.threads);
        let hull = self.tiles.iter().fold(Envelope::EMPTY, |hull, tile| hull.union(&tile.cell));
        let near = loose.within(&self.shape.surroundings(&hull));
        let outputs = near.scan_in_parallel(threads, &workers.budget, start, |output, rows| {
            vectorized(
                #[inline(always)]
                || {
                    let points = match self.mask {
                        Some(mask) => rows.points_at(mask.test()),
                        None => rows.points(),
                    };
                    self.partition_batch(points, output)
                },
            )?;
            incumbent.check()
        })?;

        for Output { packer, folded, .. } in outputs {
            for ((child, store), folded) in children.iter_mut().zip(packer.finish()?).zip(&folded) {
                child.store.absorb(store);
                child.folded.merge(folded);
            }
        }
        for child in
            children.iter_mut().filter(|child| 4 * child.store.len() <= 3 * parent.store.len())
        {
            child.stalls = 0;
        }
        Ok(children)
    }

    #[inline(always)]
    fn partition_batch(&self, points: &[LatticePoint], output: &mut Output) -> Result<()> {
        let mut lanes = [NO_TILE; 64];
        for points in points.chunks(lanes.len()) {
            // Two short loops let the processor work on many points at once. One long one does not.
            if let Some(shortcut) = &self.shortcut {
                lanes
                    .iter_mut()
                    .zip(points)
                    .for_each(|(lane, point)| *lane = shortcut.tile_of(point));
            }
            for (&lane, point) in lanes.iter().zip(points) {
                match lane {
                    NO_TILE => self.partition_point(point, output)?,
                    tile => output.packer.push(tile as usize, point)?,
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn partition_point(&self, point: &LatticePoint, output: &mut Output) -> Result<()> {
        let mut outcome = Ok(());
        output.met.clear();
        self.shape.reach(point.x, point.y, |reach| {
            if outcome.is_ok() && point.weight > 0 {
                outcome = self.partition_within(point, &reach, output);
            }
        });
        outcome
    }

    #[inline]
    fn partition_within(
        &self,
        point: &LatticePoint,
        reach: &Envelope,
        output: &mut Output,
    ) -> Result<()> {
        let Grid { columns, rows } = &self.blocks;
        let (left, right, met_before) =
            (columns.of(reach.x0), columns.of(reach.x1), output.met.len());
        let (bottom, top) = (rows.of(reach.y0), rows.of(reach.y1));
        if S::IS_PLANAR && left == right && bottom == top {
            let tile = self.tile_of_block[bottom * columns.count + left];
            return self.give(point, tile as usize, output);
        }
        for row in bottom..top + 1 {
            for &tile in &self.tile_of_block[row * columns.count..][left..right + 1] {
                let tile = tile as usize;
                if !S::IS_PLANAR {
                    let meets = self.tiles.get(tile).is_some_and(|tile| reach.meets(&tile.cell));
                    if !meets || output.met[..met_before].contains(&tile) {
                        continue;
                    }
                    output.met.push(tile);
                }
                self.give(point, tile, output)?;
            }
        }
        Ok(())
    }

    /// Gives `point` to `tile`, if there is such a tile and it matters there.
    #[inline(always)]
    fn give(&self, point: &LatticePoint, tile: usize, output: &mut Output) -> Result<()> {
        match self.predicates.get(tile).map(|predicate| self.shape.relation(predicate, point)) {
            None | Some(Relation::Never) => {}
            Some(Relation::Always) if self.folds => output.folded[tile].add(point),
            Some(_) if !self.surroundings[tile].contains(point.x, point.y) => {}
            Some(_) => output.packer.push(tile, point)?,
        }
        Ok(())
    }
}
