//! The anchors that no partition owns, in tiles that are split only where they may matter.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::histogram::shifts;
use super::sum_tree::SumTree;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Peak;

/// As [`Peak::rank`] gives it: the lesser is the better.
pub(super) type Rank = (i64, i64, i64);

/// The rank that any window with weight reaches.
pub(super) const ANY: Rank = (-1, i64::MAX, i64::MAX);

/// The splits by which the highest tiles are sought, before seeds are picked greedily.
const SPLITS_FOR_SEEDS: usize = 2048;
const TRIES_PER_SEED: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tile {
    /// No anchor in it ranks better. This holds its first row and column.
    rank: Rank,
    last: (i64, i64),
    /// That of the finest bin in reach. A tile no larger gains little from a split.
    level: u32,
}

impl Tile {
    pub fn cell(&self) -> Envelope {
        Envelope { x0: self.rank.2, x1: self.last.0, y0: self.rank.1, y1: self.last.1 }
    }

    /// The part of it in `cell`, if there is one.
    pub fn within(&self, cell: &Envelope) -> Option<Self> {
        Some(self.cell().intersection(cell)).filter(|it| !it.is_empty()).map(|it| self.at(it))
    }

    fn at(&self, Envelope { x0, x1, y0, y1 }: Envelope) -> Self {
        Self { rank: (self.rank.0, y0, x0), last: (x1, y1), ..*self }
    }

    fn bound(&self) -> i64 {
        -self.rank.0
    }
}

#[derive(Clone)]
pub(super) struct Tiles {
    heap: BinaryHeap<Reverse<Tile>>,
    finest_shifts: [u32; 2],
    /// The requirements that take some weight to meet, as bits.
    needed_classes: u64,
}

impl Tiles {
    pub fn new(
        anchors: Envelope,
        finest_shifts: [u32; 2],
        needed_classes: u64,
        sums: &SumTree,
    ) -> Self {
        let mut tiles = Self { heap: BinaryHeap::new(), finest_shifts, needed_classes };
        tiles.push(tiles.measured(anchors, i64::MAX, sums));
        tiles
    }

    /// The best rank that any anchor may have.
    pub fn best(&self) -> Option<Rank> {
        self.heap.peek().map(|tile| tile.0.rank)
    }

    /// Takes `tiles` back, in none of which a window weighs more than `bound`.
    pub fn put_back(&mut self, tiles: Vec<Tile>, bound: i64, sums: &SumTree) {
        for tile in tiles {
            self.push(self.measured(tile.cell(), tile.bound().min(bound), sums));
        }
    }

    /// Gives up the tiles that may reach `threshold`, after at most so many `splits`.
    pub fn take(&mut self, threshold: Rank, mut splits: usize, sums: &SumTree) -> Vec<Tile> {
        let mut taken = Vec::new();
        while let Some(Reverse(tile)) =
            self.heap.peek().copied().filter(|it| it.0.rank <= threshold)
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

    /// Small tiles with high bounds, whose windows lie apart: at least `least` if there is room,
    /// and a few times as many if those need no more than `rows` rows.
    pub fn seeds(&self, least: usize, rows: u64, sums: &SumTree) -> Vec<Tile> {
        let most = least.saturating_mul(3).saturating_add(8);
        let (mut tiles, mut seeds, mut rows_so_far) = (self.clone(), Vec::new(), 0);
        let mut margins: Vec<Envelope> = Vec::new();
        for attempt in 0..most.saturating_mul(TRIES_PER_SEED).saturating_add(SPLITS_FOR_SEEDS) {
            let Some(Reverse(mut tile)) = tiles.heap.pop() else { break };
            if seeds.len() == most || (seeds.len() >= least && rows_so_far > rows) {
                break;
            }
            // If the windows at two opposite corners overlap a seed's, so do those in between.
            let Envelope { x0, x1, y0, y1 } = tile.cell();
            let corners =
                [Envelope::at(x0, y0), Envelope::at(x1, y1)].map(|it| sums.margins.near(&it)[0]);
            if margins.iter().any(|margin| corners.iter().all(|corner| margin.meets(corner))) {
                continue;
            }
            let is_finest = loop {
                let Some(mut halves) = tiles.halves(&tile, sums) else { break true };
                halves.sort_by_key(|half| half.map_or(ANY, |half| half.rank));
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
            if is_finest && !margins.iter().any(|margin| near.iter().any(|it| it.meets(margin))) {
                let seed = self.widened(&tile, sums);
                rows_so_far += sums.rows_near(&seed.cell());
                margins.extend(near.into_iter().filter(|near| !near.is_empty()));
                seeds.push(seed);
            }
        }
        seeds
    }

    /// `tile` and a bin around it, since a coarse bin that it barely reaches may make its bound.
    fn widened(&self, tile: &Tile, sums: &SumTree) -> Tile {
        let cell = tile.cell();
        let [across, up] = shifts(self.finest_shifts, tile.level).map(|shift| 1 << shift);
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
        let best = Peak { weight: summary.bound.min(bound), x: cell.x0, y: cell.y0 };
        (best.weight > 0 && self.needed_classes & !summary.classes == 0).then(|| Tile {
            rank: best.rank(),
            last: (cell.x1, cell.y1),
            level: summary.level,
        })
    }

    /// Cuts along the coarsest grid line that crosses `tile`, unless it lies within one bin.
    fn halves(&self, tile: &Tile, sums: &SumTree) -> Option<[Option<Tile>; 2]> {
        let (cell, [across, up]) = (tile.cell(), shifts(self.finest_shifts, tile.level));
        let cut = |low: i64, high: i64, shift: u32| {
            let bit = ((low ^ high) as u64).checked_ilog2().filter(|&bit| bit >= shift)?;
            // By the length rather than by the line, or a sliver across zero would come first.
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
        Some(halves.map(|half| self.measured(half, tile.bound(), sums)))
    }
}
