//! Groups the squares that can still win into tiles.
//!
//! A tile is the bounding box of the live squares in one block of a coarser grid. Small blocks fit
//! the cache and hug isolated squares. Large blocks copy fewer points twice, since each tile needs
//! a margin of one window. A rough model of the cost picks among the sizes.

use std::cmp::Reverse;

use super::bounds::{Bounds, Group, Survey};
use super::incumbent::Threshold;
use super::mask::Mask;
use super::raster::Raster;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;

/// Costs, in units of looking at one point for one tile.
const COST_PER_TILE: f64 = 400.0;
const COST_PER_POINT: f64 = 4.0;
/// For each point of a tile, and each doubling of the tile past the comfortable size.
const COST_PER_DOUBLING: f64 = 1.5;
/// A tile over more than this share of the grid gets bounds that are hardly finer, and so costs the
/// next level's work several times. Merging stripes in pairs can leave such a tile and three
/// slivers.
const MOST_TILE_SHARE: f64 = 0.6;
const COST_FACTOR_OF_A_STALL: f64 = 4.0;
/// A mask that keeps more of the points than this costs more than it spares.
const MOST_MASKED_SHARE: f64 = 0.85;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tile {
    pub cell: Envelope,
    pub bound: i64,
}

/// Guesses how many points a group gets, as if they were spread evenly. Lengths are in squares.
#[derive(Clone, Copy, Debug)]
struct Model {
    window: [f64; 2],
    folds: bool,
    /// Without a mask, a tile gets all the points near its box, however few squares are live.
    has_mask: bool,
    density: f64,
    /// Those of the whole grid.
    squares: f64,
}

impl Model {
    /// The area within reach of a box of squares.
    fn reach(&self, [width, height]: [f64; 2]) -> f64 {
        (width + self.window[0]) * (height + self.window[1])
    }

    /// The share of that which is not folded.
    fn unfolded(&self, size: [f64; 2]) -> f64 {
        let inner = [0, 1].map(|axis| (self.window[axis] - size[axis]).max(0.0));
        if self.folds { 1.0 - inner[0] * inner[1] / self.reach(size) } else { 1.0 }
    }

    fn kept(&self, group: &Group) -> f64 {
        self.density * group.area * self.unfolded(group.squares.size())
    }

    fn cost(&self, groups: &[Group], limits: &Limits) -> f64 {
        let cost = |group: &Group| {
            let kept = self.kept(group);
            let doublings =
                if kept > limits.comfortable { (kept / limits.comfortable).log2() } else { 0.0 };
            let stalls = group.squares.area() > MOST_TILE_SHARE * self.squares;
            let factor = if stalls { COST_FACTOR_OF_A_STALL } else { 1.0 };
            COST_PER_TILE
                + self.density * group.area
                + kept * factor * (COST_PER_POINT + COST_PER_DOUBLING * doublings)
        };
        if groups.len() > limits.tiles { f64::INFINITY } else { groups.iter().map(cost).sum() }
    }

    fn keep_live(&self, mut groups: Vec<Group>) -> Vec<Group> {
        groups.retain(|group| group.bound > 0);
        for group in &mut groups {
            let near = self.reach(group.squares.size());
            group.area = if self.has_mask { group.area.min(near) } else { near };
        }
        groups.shrink_to_fit();
        groups
    }
}

/// What a plan is made for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// At least four.
    pub tiles: usize,
    /// The points that a tile should hold at most.
    pub comfortable: f64,
    /// Whether points that every anchor of a tile covers are left out of it.
    pub folds: bool,
}

pub(super) struct Plan {
    /// No two tiles share a square of this grid.
    pub blocks: Grid,
    /// The most promising first.
    pub tiles: Vec<Tile>,
    /// Points outside it reach no anchor that can win.
    pub mask: Option<Mask>,
    /// About how many points the tiles hold together.
    pub kept: f64,
    /// The share of the squares in the tiles' bounding box that are live.
    live_share: f64,
}

impl Plan {
    /// The memory for planning, for each tile that the limits allow.
    pub const BYTES_PER_TILE: usize = 8 * size_of::<Group>();

    /// A plan of one tile.
    pub fn of(tile: Tile) -> Self {
        Self {
            blocks: Grid::whole(&tile.cell),
            tiles: vec![tile],
            mask: None,
            kept: 0.0,
            live_share: 1.0,
        }
    }

    /// A plan that prunes nothing, with a tile for each square of `blocks`.
    pub fn even(blocks: Grid, bound: i64, points: u64) -> Self {
        let tile = |number: usize| Tile { cell: blocks.square(number), bound };
        let tiles = (0..blocks.len()).map(tile).collect();
        Self { blocks, tiles, mask: None, kept: points as f64, live_share: 1.0 }
    }

    /// A plan for the `points` points behind `raster`, of which a tile should hold no more than
    /// `capacity`.
    pub fn of_raster(
        raster: &Raster,
        (cell, least): (&Envelope, i64),
        window: [f64; 2],
        (points, capacity): (u64, usize),
        limits: Limits,
    ) -> Self {
        let Some((hull, _)) = raster.narrow(cell, least) else {
            return Self { tiles: Vec::new(), ..Self::of(Tile { cell: *cell, bound: 0 }) };
        };
        let model = Model { window, folds: true, has_mask: false, density: 1.0, squares: 0.0 };
        let ring = |cell: &Envelope| model.reach(cell.size()) * model.unfolded(cell.size());
        let share = |part: &Envelope| ring(part) / ring(cell);
        let plan = |count: usize| {
            let blocks = Grid::new(&hull, &hull, window, count);
            let tile = |number: usize| {
                raster
                    .narrow(&blocks.square(number), least)
                    .map(|(cell, bound)| Tile { cell, bound })
            };
            let tiles: Vec<Tile> = (0..blocks.len()).filter_map(tile).collect();
            let kept = points as f64 * tiles.iter().map(|tile| share(&tile.cell)).sum::<f64>();
            Self { blocks, tiles, mask: None, kept, live_share: 0.0 }
        };
        let cost = |plan: &Self| {
            let cost = |tile: &Tile| {
                let (met, kept) =
                    (model.reach(tile.cell.size()) / model.reach(cell.size()), share(&tile.cell));
                // A tile that does not fit goes through all this again.
                let rounds =
                    1.0 + (points as f64 * kept * 1.3 / capacity as f64).log2().max(0.0).ceil();
                met + COST_PER_POINT * kept * rounds
            };
            if plan.tiles.len() > limits.tiles {
                f64::INFINITY
            } else {
                plan.tiles.iter().map(cost).sum()
            }
        };
        let plans = (2..=10)
            .map(|power| 1 << power)
            .filter(|&count| count <= 4 * limits.tiles)
            .map(|count| {
                let plan = plan(count);
                (cost(&plan), plan)
            });
        let (_, mut best) =
            plans.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_else(|| (0.0, plan(4)));
        best.tiles.sort_unstable_by_key(|tile| (Reverse(tile.bound), tile.cell.y0, tile.cell.x0));
        best
    }

    /// Whether the tiles copy more than they drop, since nearly everything ties.
    pub fn only_multiplies(&self, points: u64) -> bool {
        self.kept > 1.3 * points as f64 && self.live_share > 0.4
    }

    /// The bounding box of the tiles.
    pub fn hull(&self) -> Envelope {
        self.tiles.iter().fold(Envelope::EMPTY, |hull, tile| hull.union(&tile.cell))
    }

    /// A plan for the `points` points behind `bounds`, and a `window` of that size.
    pub fn new(
        bounds: &Bounds,
        threshold: Threshold,
        window: [f64; 2],
        points: u64,
        limits: Limits,
    ) -> Result<Self> {
        let grid = bounds.grid();
        let (most_blocks, mut blocks) = ((grid.len() / 64).clamp(4, 4 * limits.tiles), *grid);
        while let Some(coarser) = blocks.coarser(window).filter(|_| blocks.len() > most_blocks) {
            blocks = coarser;
        }
        let Survey { mut groups, mask } = bounds.survey(threshold, &blocks)?;
        let mut live = Group::NONE;
        groups.iter().for_each(|group| live.include(group));
        let live_share = live.area / live.squares.area();
        let in_squares = [window[0] / grid.columns.width(), window[1] / grid.rows.width()];
        let mut model = Model {
            window: in_squares,
            folds: limits.folds,
            has_mask: mask.is_some(),
            density: 1.0,
            squares: grid.len() as f64,
        };
        let whole = [grid.columns.count as f64, grid.rows.count as f64];
        model.density = match &mask {
            Some((mask, share)) => points as f64 * share / mask.len() as f64,
            None => points as f64 / (model.reach(whole) * model.unfolded(whole)),
        };
        let one_square = model.reach([1.0; 2]).max(4.0);
        groups.iter_mut().for_each(|group| group.area *= one_square);

        let mut groups = model.keep_live(groups);
        let mut best = (model.cost(&groups, &limits), blocks, groups.clone());
        while let Some(coarser) = blocks.coarser(window).filter(|_| groups.len() > 1) {
            let mut merged = vec![Group::NONE; coarser.len()];
            for group in &groups {
                merged[coarser.square_over(group.squares.x0, group.squares.y0)].include(group);
            }
            (blocks, groups) = (coarser, model.keep_live(merged));
            let cost = model.cost(&groups, &limits);
            if cost <= best.0 {
                best = (cost, blocks, groups.clone());
            }
        }
        let (_, blocks, groups) = best;
        let tile = |group: &Group| Tile { cell: grid.anchors(&group.squares), bound: group.bound };
        let mut tiles: Vec<Tile> = groups.iter().map(tile).collect();
        tiles.sort_unstable_by_key(|tile| (Reverse(tile.bound), tile.cell.y0, tile.cell.x0));
        let kept = groups.iter().map(|group| model.kept(group)).sum();
        let mask = mask.filter(|(_, share)| *share < MOST_MASKED_SHARE).map(|(mask, _)| mask);
        Ok(Self { blocks, tiles, mask, kept, live_share })
    }
}
