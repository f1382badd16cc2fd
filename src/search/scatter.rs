//! Deals a node's points out to tiles, in one pass.
//!
//! A point goes to each tile in which it matters. Where every anchor of a tile covers it, it is
//! *folded* into a constant instead, so a large window keeps only the strips along its edges.

use super::mask::Mask;
use super::plan::{Plan, Tile};
use super::{Crew, Node};
use crate::Result;
use crate::base::context::Context;
use crate::base::vector::vectorized;
use crate::geometry::envelope::Cell;
use crate::geometry::grid::Grid;
use crate::geometry::point::{Cover, Site};
use crate::geometry::shape::{Relation, Shape};
use crate::store::{Bag, Destination, Interiors, Packer, Ranges, Spread};

const NO_TILE: u32 = u32::MAX;

/// The memory for each tile and thread, besides pages.
pub(super) const BYTES_PER_LANE: usize = Packer::BYTES_PER_LANE + size_of::<Node>() + 256;

/// One pass's tiles, and how to find those near a point.
pub(super) struct Scatter<'a, S: Shape> {
    shape: &'a S,
    tiles: &'a [Tile],
    judges: Vec<S::Judge>,
    /// Each tile's points are packed for this box. A judge may be unsure of points outside it.
    surroundings: Vec<Cell>,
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

    /// The one tile in which `site` matters, or [`NO_TILE`] if that takes a closer look.
    #[inline(always)]
    fn tile_of(&self, site: &Site) -> u32 {
        self.interiors.block_of(site).map_or(NO_TILE, |block| self.tile_of_block[block])
    }

    /// The one tile in which the points in `extent` matter.
    fn tile_around(&self, extent: &Cell) -> Option<usize> {
        let tile = self.tile_of_block[self.interiors.block_around(extent)?];
        (tile != NO_TILE).then_some(tile as usize)
    }
}

/// What one thread has dealt.
struct Hand {
    packer: Packer,
    folded: Vec<Cover>,
    /// The tiles that the current point has met, where its reach can meet one twice.
    met: Vec<usize>,
}

impl<'a, S: Shape> Scatter<'a, S> {
    /// A pass for the first `count` tiles of `plan`.
    pub fn new(shape: &'a S, plan: &'a Plan, count: usize, folds: bool) -> Self {
        let (blocks, tiles) = (plan.blocks, &plan.tiles[..count]);
        let mut tile_of_block = vec![NO_TILE; blocks.len()];
        for (index, Tile { cell, .. }) in tiles.iter().enumerate() {
            tile_of_block[blocks.square_of(cell.x0, cell.y0)] = index as u32;
        }
        let judges = tiles.iter().map(|tile| shape.judge(&tile.cell)).collect();
        let surroundings = tiles.iter().map(|tile| shape.surroundings(&tile.cell)).collect();
        let reach = shape.common_reach(&Cell::at(0, 0)).filter(|_| S::IS_PLANAR);
        let interiors = reach.and_then(|reach| Interiors::new(reach, blocks));
        let (mask, shortcut) =
            (plan.mask.as_ref(), interiors.and_then(|interiors| Shortcut::new(interiors, tiles)));
        Self { shape, tiles, judges, surroundings, blocks, tile_of_block, mask, shortcut, folds }
    }

    /// One child of `parent` for each tile. Points without weight may be dropped.
    pub fn deal(
        &self,
        parent: &Node,
        to: &Destination,
        crew: &Crew,
        context: &Context,
    ) -> Result<Vec<Node>> {
        let classes = parent.folded.class_weights.len();
        let ranges = |near: &Cell| {
            let ranges = *parent.bag.ranges();
            Ranges { extent: near.intersection(&ranges.extent), ..ranges }
        };
        let start = || {
            let packer = Packer::new(to, self.surroundings.iter().map(ranges))?;
            Ok(Hand {
                packer,
                folded: vec![Cover::new(classes); self.tiles.len()],
                met: Vec::new(),
            })
        };
        let child = |tile: &Tile| parent.child(Bag::empty(), tile);
        let mut children: Vec<Node> = self.tiles.iter().map(child).collect();
        let mut loose = parent.bag.clone();
        if let (Spread::Filed(_), Some(shortcut)) = (&parent.spread, &self.shortcut) {
            for (tile, filed) in loose.split_off(|extent| shortcut.tile_around(extent)) {
                children[tile].bag.absorb(filed);
            }
        }

        let threads = loose.useful_threads(crew.threads);
        let hull = self.tiles.iter().fold(Cell::EMPTY, |hull, tile| hull.union(&tile.cell));
        let near = loose.within(&self.shape.surroundings(&hull));
        let hands = near.scan_in_parallel(threads, &crew.budget, start, |hand, rows| {
            vectorized(
                #[inline(always)]
                || {
                    let sites = match self.mask {
                        Some(mask) => rows.sites_at(mask.test()),
                        None => rows.sites(),
                    };
                    self.deal_batch(sites, hand)
                },
            )?;
            context.check_cancelled()
        })?;

        for Hand { packer, folded, .. } in hands {
            for ((child, bag), folded) in children.iter_mut().zip(packer.finish()?).zip(&folded) {
                child.bag.absorb(bag);
                child.folded.merge(folded);
            }
        }
        for child in children.iter_mut().filter(|child| 4 * child.bag.len() <= 3 * parent.bag.len())
        {
            child.stalls = 0;
        }
        Ok(children)
    }

    #[inline(always)]
    fn deal_batch(&self, sites: &[Site], hand: &mut Hand) -> Result<()> {
        let mut lanes = [NO_TILE; 64];
        for sites in sites.chunks(lanes.len()) {
            // Two short loops let the processor work on many sites at once. One long one does not.
            if let Some(shortcut) = &self.shortcut {
                lanes.iter_mut().zip(sites).for_each(|(lane, site)| *lane = shortcut.tile_of(site));
            }
            for (&lane, site) in lanes.iter().zip(sites) {
                match lane {
                    NO_TILE => self.deal_site(site, hand)?,
                    tile => hand.packer.push(tile as usize, site)?,
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn deal_site(&self, site: &Site, hand: &mut Hand) -> Result<()> {
        let mut outcome = Ok(());
        hand.met.clear();
        self.shape.reach(site.x, site.y, |reach| {
            if outcome.is_ok() && site.weight > 0 {
                outcome = self.deal_within(site, &reach, hand);
            }
        });
        outcome
    }

    #[inline]
    fn deal_within(&self, site: &Site, reach: &Cell, hand: &mut Hand) -> Result<()> {
        let Grid { columns, rows } = &self.blocks;
        let (left, right, met_before) =
            (columns.of(reach.x0), columns.of(reach.x1), hand.met.len());
        let (bottom, top) = (rows.of(reach.y0), rows.of(reach.y1));
        if S::IS_PLANAR && left == right && bottom == top {
            let tile = self.tile_of_block[bottom * columns.count + left];
            return self.give(site, tile as usize, hand);
        }
        for row in bottom..top + 1 {
            for &tile in &self.tile_of_block[row * columns.count..][left..right + 1] {
                let tile = tile as usize;
                if !S::IS_PLANAR {
                    let meets = self.tiles.get(tile).is_some_and(|tile| reach.meets(&tile.cell));
                    if !meets || hand.met[..met_before].contains(&tile) {
                        continue;
                    }
                    hand.met.push(tile);
                }
                self.give(site, tile, hand)?;
            }
        }
        Ok(())
    }

    /// Gives `site` to `tile`, if there is such a tile and it matters there.
    #[inline(always)]
    fn give(&self, site: &Site, tile: usize, hand: &mut Hand) -> Result<()> {
        match self.judges.get(tile).map(|judge| self.shape.relation(judge, site)) {
            None | Some(Relation::Never) => {}
            Some(Relation::Always) if self.folds => hand.folded[tile].add(site),
            Some(_) if !self.surroundings[tile].contains(site.x, site.y) => {}
            Some(_) => hand.packer.push(tile, site)?,
        }
        Ok(())
    }
}
