//! Divides tiles into partitions of about equal rows.

use std::collections::BTreeMap;

use super::sum_tree::{SumTree, Summary};
use super::tiles::Tile;
use crate::geometry::envelope::Envelope;

/// Tiles that are to be solved together, and about how many rows they need.
pub(super) struct Partition {
    pub tiles: Vec<Tile>,
    pub rows: u64,
}

pub(super) struct Partitioning<'a> {
    pub partitions: Vec<Partition>,
    /// The bins that the tiles need.
    live: SumTree<'a>,
    /// About how many rows those bins have.
    pub rows: u64,
    /// The rows that a partition should have.
    target: u64,
}

impl<'a> Partitioning<'a> {
    /// `target` gives the rows for one partition from those for all.
    pub fn new(tiles: Vec<Tile>, sums: &SumTree<'a>, target: impl Fn(u64) -> u64) -> Self {
        let live = sums.near(&joined(&tiles));
        let rows = if tiles.is_empty() { 0 } else { live.rows_near(&hull(&tiles)) };
        let mut partitioning = Self { partitions: Vec::new(), live, rows, target: target(rows) };
        let mut open = Vec::from_iter((!tiles.is_empty()).then_some(tiles));
        while let Some(tiles) = open.pop() {
            let rows = partitioning.live.rows_near(&hull(&tiles));
            match partitioning.cut(&hull(&tiles), rows) {
                Some(sides) => open.extend(sides.map(|side| {
                    tiles.iter().filter_map(|tile| tile.within(&side)).collect::<Vec<_>>()
                })),
                None => partitioning.partitions.push(Partition { tiles, rows }),
            }
        }
        // The longest tasks start first.
        partitioning.partitions.sort_by_key(|partition| std::cmp::Reverse(partition.rows));
        partitioning
    }

    /// Cuts `cell` in two, if its `rows` are too many and a cut does not mostly copy them.
    ///
    /// One side gets as many rows as it can without exceeding its share. A cut therefore stops
    /// short of a dense spot, whose rows would otherwise be copied to both sides.
    fn cut(&self, cell: &Envelope, rows: u64) -> Option<[Envelope; 2]> {
        let shares = (rows + self.target / 8 * 7) / self.target;
        let wanted = (rows as f64 * (shares / 2) as f64 / shares as f64) as u64;
        let ways = [(false, false), (false, true), (true, false), (true, true)];
        let cuts = ways.into_iter().filter(|_| shares > 1).filter_map(|(in_x, from_above)| {
            let sides = |at: i64| {
                let mut sides = match in_x {
                    true => [Envelope { x1: at - 1, ..*cell }, Envelope { x0: at, ..*cell }],
                    false => [Envelope { y1: at - 1, ..*cell }, Envelope { y0: at, ..*cell }],
                };
                sides.rotate_left(usize::from(from_above));
                sides
            };
            let (first, last) = if in_x { (cell.x0, cell.x1) } else { (cell.y0, cell.y1) };
            let (mut within, mut beyond) =
                if from_above { (last + 1, first) } else { (first, last + 1) };
            while within.abs_diff(beyond) > 1 {
                let at = within.midpoint(beyond);
                let fits = self.live.rows_near(&sides(at)[0]) <= wanted;
                *if fits { &mut within } else { &mut beyond } = at;
            }
            let sides = Some(sides(within)).filter(|sides| !sides[0].is_empty())?;
            let [less, more] = sides.map(|side| self.live.rows_near(&side));
            let copied = (less + more).saturating_sub(rows);
            (less > self.target / 8 && 2 * copied <= less).then_some((more, sides))
        });
        cuts.min_by_key(|(more, _)| *more).map(|(_, sides)| sides)
    }

    /// The bins to refine, if that may make the shuffle much smaller or more even: at most `most`,
    /// all of one level. A shuffle of `tolerable` rows is small enough.
    pub fn coarse_bins(&self, tolerable: u64, most: usize) -> Option<Vec<Summary>> {
        let mut levels: BTreeMap<u32, Vec<Summary>> = BTreeMap::new();
        for bin in self.live.bins().filter(|bin| bin.level > 0 && !bin.extent.is_one_position()) {
            levels.entry(bin.level).or_default().push(*bin);
        }
        let rows = |bins: &[Summary]| bins.iter().map(|bin| bin.rows).sum::<u64>();
        let mut bins = levels.into_values().max_by_key(|bins| rows(bins))?;
        bins.sort_unstable_by_key(|bin| std::cmp::Reverse(bin.rows));
        bins.truncate(most);
        let shrinks = self.rows > tolerable && 2 * rows(&bins) >= self.rows;
        let is_uneven = self.partitions.first()?.rows / 2 > self.target;
        (shrinks || (is_uneven && bins.first()?.rows > self.target / 4)).then_some(bins)
    }
}

fn hull(tiles: &[Tile]) -> Envelope {
    tiles.iter().fold(Envelope::EMPTY, |hull, tile| hull.union(&tile.cell()))
}

/// The anchors of `tiles` in fewer cells: neighbours are joined along rows, then along columns.
pub(super) fn joined(tiles: &[Tile]) -> Vec<Envelope> {
    let mut cells: Vec<Envelope> = tiles.iter().map(Tile::cell).collect();
    for _ in 0..2 {
        cells.sort_unstable_by_key(|cell| (cell.y0, cell.y1, cell.x0));
        cells.dedup_by(|next, run| {
            let follows = (next.y0, next.y1, next.x0 - 1) == (run.y0, run.y1, run.x1);
            run.x1 = if follows { next.x1 } else { run.x1 };
            follows
        });
        let transposed =
            |&Envelope { x0, x1, y0, y1 }: &Envelope| Envelope { x0: y0, x1: y1, y0: x0, y1: x1 };
        cells = cells.iter().map(transposed).collect();
    }
    cells
}
