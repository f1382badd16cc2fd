//! The anchors that no partition owns, in tiles that are split only where they may hold a result.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::histogram::shifts;
use super::margins::{Area, areas_meet};
use super::sum_tree::SumTree;
use crate::find::Prepared;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::regions::Regions;
use crate::geometry::shape::Shape;

/// A window's place in the order of results, of which the least comes first. It is the negated
/// weight, the start of the period, and the anchor's y and x. Periods start at 0 or later.
pub(super) type Rank = (i64, i64, i64, i64);

/// The rank that any window with weight reaches.
pub(super) const ANY: Rank = (-1, i64::MAX, i64::MAX, i64::MAX);

/// A probe's seeds are sought best first for so many splits, and after that greedily.
const SPLITS_FOR_SEEDS: usize = 2048;
const TRIES_PER_SEED: usize = 32;

/// A cell of anchors with a bound. Tiles sort as their ranks do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tile {
    /// No window in it weighs more.
    bound: Reverse<i64>,
    y0: i64,
    x0: i64,
    y1: i64,
    x1: i64,
    /// The level of the finest bin in reach. A tile that is no larger gains little from a split.
    level: u32,
}

impl Tile {
    pub fn unbounded(Envelope { x0, x1, y0, y1 }: Envelope) -> Self {
        Self { bound: Reverse(i64::MAX), y0, x0, y1, x1, level: 0 }
    }

    pub fn cell(&self) -> Envelope {
        Envelope { x0: self.x0, x1: self.x1, y0: self.y0, y1: self.y1 }
    }

    /// The part of it in `cell`, if there is one.
    pub fn within(&self, cell: &Envelope) -> Option<Self> {
        Some(self.cell().intersection(cell)).filter(|it| !it.is_empty()).map(|it| self.at(it))
    }

    fn at(&self, Envelope { x0, x1, y0, y1 }: Envelope) -> Self {
        Self { y0, x0, y1, x1, ..*self }
    }

    /// No anchor in it ranks better.
    fn rank(&self) -> Rank {
        (-self.bound.0, 0, self.y0, self.x0)
    }
}

#[derive(Clone)]
pub(super) struct Tiles {
    heap: BinaryHeap<Reverse<Tile>>,
    /// The least weight that a result may have.
    least: i64,
    /// One bit for each requirement that an empty window does not meet.
    needed_classes: u64,
}

impl Tiles {
    /// All the candidates of `size`, which is solved on packed points or not.
    pub fn new(size: &Prepared, is_packed: bool, sums: &SumTree) -> Self {
        let needs = size.score.needs.iter().enumerate();
        let needed_classes = needs.map(|(bit, &need)| u64::from(need > 0) << bit).sum();
        let mut tiles = Self { heap: BinaryHeap::new(), least: size.least.max(1), needed_classes };
        let extent = sums.whole().extent;
        if !extent.is_empty() {
            let anchors = match is_packed {
                true => with_shape!(size.window, shape => shape.anchors(&extent)),
                false => with_shape!(size.window, shape => shape.anchors_near(&extent)),
            };
            tiles.push(tiles.measured(anchors, i64::MAX, sums));
        }
        tiles
    }

    /// The best rank that any anchor may have.
    pub fn best(&self) -> Option<Rank> {
        self.heap.peek().map(|tile| tile.0.rank())
    }

    /// Takes `tiles` back, in none of which a window weighs more than `bound`.
    pub fn put_back(&mut self, tiles: Vec<Tile>, bound: i64, sums: &SumTree) {
        for tile in tiles {
            self.push(self.measured(tile.cell(), tile.bound.0.min(bound), sums));
        }
    }

    /// Removes the tiles that may reach `threshold`, after at most so many `splits`.
    pub fn take(&mut self, threshold: Rank, mut splits: usize, sums: &SumTree) -> Vec<Tile> {
        let mut taken = Vec::new();
        while let Some(Reverse(tile)) =
            self.heap.peek().copied().filter(|it| it.0.rank() <= threshold)
        {
            self.heap.pop();
            match (splits > 0).then(|| self.halves(&tile, sums)).flatten() {
                Some(halves) => {
                    halves.into_iter().for_each(|half| self.push(half));
                    splits -= 1;
                }
                None => taken.push(tile),
            }
        }
        taken
    }

    /// The seeds of a probe: small tiles with high bounds, whose windows lie apart. It gives
    /// `least` of them if there is room, and a few times as many while they need no more than
    /// `rows` rows.
    pub fn seeds(&self, least: usize, rows: u64, sums: &SumTree) -> Vec<Tile> {
        let most = least.saturating_mul(3).saturating_add(8);
        let (mut tiles, mut seeds, mut rows_so_far) = (self.clone(), Vec::new(), 0);
        let mut covered: Vec<Area> = Vec::new();
        for attempt in 0..most.saturating_mul(TRIES_PER_SEED).saturating_add(SPLITS_FOR_SEEDS) {
            let Some(Reverse(mut tile)) = tiles.heap.pop() else { break };
            if seeds.len() == most || (seeds.len() >= least && rows_so_far > rows) {
                break;
            }
            // If the windows at two opposite corners overlap a seed's, so do those in between.
            let Envelope { x0, x1, y0, y1 } = tile.cell();
            let corners =
                [Envelope::at(x0, y0), Envelope::at(x1, y1)].map(|it| sums.margins.near(&it)[0]);
            if covered.iter().flatten().any(|seed| corners.iter().all(|corner| seed.meets(corner)))
            {
                continue;
            }
            let is_finest = loop {
                let Some(mut halves) = tiles.halves(&tile, sums) else { break true };
                halves.sort_by_key(|half| half.map_or(ANY, |half| half.rank()));
                tiles.push(halves[1]);
                match halves[0] {
                    Some(better) if attempt >= SPLITS_FOR_SEEDS => tile = better,
                    better => {
                        tiles.push(better);
                        break false;
                    }
                }
            };
            let near = sums.margins.near(&tile.cell());
            if is_finest && !covered.iter().any(|seed| areas_meet(seed, &near)) {
                let seed = self.widened(&tile, sums);
                rows_so_far += sums.rows_near(&seed.cell());
                covered.push(near);
                seeds.push(seed);
            }
        }
        seeds
    }

    /// `tile`, widened by one bin. Its bound may come from a coarse bin that it barely reaches.
    fn widened(&self, tile: &Tile, sums: &SumTree) -> Tile {
        let cell = tile.cell();
        let [across, up] = shifts(sums.finest_shifts, tile.level).map(|shift| 1 << shift);
        let around = Envelope {
            x0: cell.x0.saturating_sub_unsigned(across),
            x1: cell.x1.saturating_add_unsigned(across),
            y0: cell.y0.saturating_sub_unsigned(up),
            y1: cell.y1.saturating_add_unsigned(up),
        };
        tile.at(around.intersection(&sums.within_reach(&cell).extent.union(&cell)))
    }

    fn push(&mut self, tile: Option<Tile>) {
        self.heap.extend(tile.map(Reverse));
    }

    /// The tile for `cell`, unless no window in it can be a result.
    fn measured(&self, cell: Envelope, bound: i64, sums: &SumTree) -> Option<Tile> {
        let summary = sums.within_reach(&cell);
        let bound = summary.bound.min(bound);
        (bound >= self.least && self.needed_classes & !summary.classes == 0).then(|| Tile {
            bound: Reverse(bound),
            level: summary.level,
            ..Tile::unbounded(cell)
        })
    }

    /// Cuts along the coarsest grid line that crosses `tile`, unless it lies within one bin.
    fn halves(&self, tile: &Tile, sums: &SumTree) -> Option<[Option<Tile>; 2]> {
        let (cell, [across, up]) = (tile.cell(), shifts(sums.finest_shifts, tile.level));
        let cut = |low: i64, high: i64, shift: u32| {
            let bit = ((low ^ high) as u64).checked_ilog2().filter(|&bit| bit >= shift)?;
            // The longer side is cut. Choosing by the line would favour a sliver across zero.
            Some((high.abs_diff(low) >> shift, high >> bit << bit))
        };
        let halves = match (cut(cell.x0, cell.x1, across), cut(cell.y0, cell.y1, up)) {
            (Some((width, x)), y) if y.is_none_or(|(height, _)| width > height) => {
                [Envelope { x1: x - 1, ..cell }, Envelope { x0: x, ..cell }]
            }
            (_, y) => {
                y.map(|(_, y)| [Envelope { y1: y - 1, ..cell }, Envelope { y0: y, ..cell }])?
            }
        };
        Some(halves.map(|half| self.measured(half, tile.bound.0, sums)))
    }
}
