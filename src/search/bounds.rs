//! Upper bounds on the weight in each square of a grid of anchors, and the squares that survive.
//!
//! Either method costs O(n + squares) time, whatever the size of the window. A square in which
//! some required class cannot reach its minimum has no bound at all.

use std::ops::Range;
use std::sync::OnceLock;

use super::corners::Corners;
use super::histogram::{Histogram, RowVisitor, Sum};
use super::incumbent::Threshold;
use super::mask::Mask;
use super::{Incumbent, Node, Workers};
use crate::Result;
use crate::base::context::in_parallel;
use crate::base::vector::set_bits;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::{Extended, Grid};
use crate::geometry::shape::Shape;

/// With fewer squares for each, another thread costs more than it gains.
const SQUARES_PER_THREAD: usize = 1 << 18;

enum Table {
    Counts(Histogram<u8>),
    Weights(Histogram<i64>),
    Corners(Corners),
}

pub(super) struct Bounds {
    table: Table,
    threads: usize,
    /// The greatest bound in each row, once a pass has seen them all.
    highest_in_row: OnceLock<Vec<i64>>,
}

/// The live squares of one block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    /// Their bounding box, in columns and rows.
    pub squares: Envelope,
    pub bound: i64,
    /// Their number at first, and then the area, in squares, of the points that reach them.
    pub area: f64,
}

impl Group {
    pub const NONE: Self = Self { squares: Envelope::EMPTY, bound: 0, area: 0.0 };

    #[inline(always)]
    pub fn include(&mut self, other: &Self) {
        let squares = self.squares.union(&other.squares);
        *self = Self { squares, bound: self.bound.max(other.bound), area: self.area + other.area };
    }
}

/// The squares that can still matter.
pub(super) struct Survey {
    /// One for each square of the coarser grid that was asked for.
    pub groups: Vec<Group>,
    /// The points that reach them, and their share of all, where a histogram tells.
    pub mask: Option<(Mask, f64)>,
}

impl Bounds {
    /// Bounds on about so many `squares`, or as many as memory allows.
    pub fn new<S: Shape>(
        shape: &S,
        node: &Node,
        incumbent: &Incumbent,
        workers: &Workers,
        squares: usize,
    ) -> Result<Self> {
        let shape = &shape.confined_to(&node.cell);
        let node =
            &Node { store: node.store.within(&shape.surroundings(&node.cell)), ..node.clone() };
        let [lightest, heaviest] = node.store.ranges().weights;
        let can_count = lightest == heaviest && heaviest > 0 && node.store.len() < i32::MAX as u64;
        let histogram = match shape.common_reach(&node.cell) {
            Some(reach) if can_count => {
                Histogram::new(&reach, heaviest, node, incumbent, workers, squares)?
                    .map(Table::Counts)
            }
            Some(reach) => {
                Histogram::new(&reach, 1, node, incumbent, workers, squares)?.map(Table::Weights)
            }
            None => None,
        };
        let corners = || Corners::new(shape, node, incumbent, workers, squares).map(Table::Corners);
        Ok(Self {
            table: histogram.map_or_else(corners, Ok)?,
            threads: node.store.useful_threads(workers.threads.min(4)),
            highest_in_row: OnceLock::new(),
        })
    }

    pub fn grid(&self) -> &Grid {
        match &self.table {
            Table::Counts(histogram) => &histogram.grid,
            Table::Weights(histogram) => &histogram.grid,
            Table::Corners(corners) => &corners.grid,
        }
    }

    fn axes(&self) -> Option<[Extended; 2]> {
        match &self.table {
            Table::Counts(histogram) => Some(histogram.axes()),
            Table::Weights(histogram) => Some(histogram.axes()),
            Table::Corners(_) => None,
        }
    }

    /// The stretches of `rows` in which some bound may reach `least`.
    fn stretches(&self, rows: Range<usize>, least: i64, shortest_gap: usize) -> Vec<Range<usize>> {
        let Some(highest) = self.highest_in_row.get() else { return vec![rows] };
        let mut stretches: Vec<Range<usize>> = Vec::new();
        for row in rows.filter(|&row| highest[row] >= least) {
            match stretches.last_mut() {
                Some(last) if row < last.end + shortest_gap => last.end = row + 1,
                _ => stretches.push(row..row + 1),
            }
        }
        stretches
    }

    /// Shows each band of rows to a visitor of its own, but perhaps no rows that stay below its
    /// least.
    fn visit<V: RowVisitor>(&self, visitor: impl Fn(Range<usize>) -> V + Sync) -> Result<Vec<V>> {
        let (rows, bands) = (
            self.grid().rows.count,
            self.threads.min(self.grid().len() / SQUARES_PER_THREAD).max(1),
        );
        // To begin a stretch, a histogram adds up the rows of a whole window. To go through a row
        // costs about three such additions.
        let shortest_gap = 1 + self.axes().map_or(0, |[_, rows]| rows.extra / 3);
        in_parallel(bands, |band| {
            let rows = band * rows / bands..(band + 1) * rows / bands;
            let mut visitor = visitor(rows.clone());
            for rows in self.stretches(rows, visitor.least(), shortest_gap) {
                match &self.table {
                    Table::Counts(histogram) => histogram.visit(rows, &mut visitor),
                    Table::Weights(histogram) => histogram.visit(rows, &mut visitor),
                    Table::Corners(corners) => corners.visit(rows, &mut visitor),
                }
            }
            Ok(visitor)
        })
    }

    /// The first square with the greatest bound, widened by a `share` of each axis; that bound;
    /// and about the mean of all bounds. Stretched squares gather outliers, and are left out.
    pub fn highest(&self, share: f64) -> Result<(Envelope, i64, f64)> {
        let Grid { columns, rows } = self.grid();
        let among = || [columns.even(), rows.even()];
        let bands = self.visit(|_| Highest { among: among(), ..Highest::default() })?;
        self.highest_in_row
            .get_or_init(|| bands.iter().flat_map(|band| &band.in_row).copied().collect());
        let mean =
            bands.iter().map(|band| band.sum_of_means).sum::<f64>() / self.grid().rows.count as f64;
        let best = bands.into_iter().min_by_key(|band| -band.bound).unwrap_or_default();
        let [(x0, x1), (y0, y1)] =
            [(best.column, columns.count), (best.row, rows.count)].map(|(at, count)| {
                let margin = (share / 2.0 * count as f64) as usize;
                (at.saturating_sub(margin) as i64, (at + margin).min(count - 1) as i64)
            });
        Ok((self.grid().anchors(&Envelope { x0, x1, y0, y1 }), best.bound, mean))
    }

    /// Groups the live squares by the squares of `blocks`, a coarser form of this grid.
    pub fn survey(&self, threshold: Threshold, blocks: &Grid) -> Result<Survey> {
        let axes = self.axes();
        let (words_per_row, ties_end) =
            (axes.as_ref().map_or(0, Mask::words_per_row), threshold.last_tie(self.grid()));
        let bands = self.visit(|rows| Live {
            least: threshold.least(),
            ties_end,
            blocks: *blocks,
            groups: vec![Group::NONE; blocks.len()],
            first_row: rows.start,
            words_per_row,
            bits: vec![0; rows.len() * words_per_row],
        })?;
        let mut bands = bands.into_iter().map(|band| (band.groups, band.bits));
        let (mut groups, mut bits) = bands.next().unwrap_or_default();
        for (more_groups, more_bits) in bands {
            groups.iter_mut().zip(&more_groups).for_each(|(group, more)| group.include(more));
            bits.extend(more_bits);
        }
        let any_live = groups.iter().any(|group| group.bound > 0);
        let mask = axes.filter(|_| any_live).map(|axes| Mask::new(axes, bits)).map(|mask| {
            let share = match &self.table {
                Table::Counts(histogram) => histogram.share_in(&mask),
                Table::Weights(histogram) => histogram.share_in(&mask),
                Table::Corners(_) => 1.0,
            };
            (mask, share)
        });
        Ok(Survey { groups, mask })
    }
}

#[derive(Default)]
struct Highest {
    among: [Range<usize>; 2],
    column: usize,
    row: usize,
    bound: i64,
    sum_of_means: f64,
    /// The greatest bound of each row, among all its squares.
    in_row: Vec<i64>,
}

impl RowVisitor for Highest {
    fn least(&self) -> i64 {
        self.bound + 1
    }

    #[inline(always)]
    fn visit<S: Sum>(&mut self, row: usize, sums: &[S], [unit, base]: [i64; 2]) {
        let [columns, rows] = self.among.clone();
        let bound_of = |sum: S| if sum.into() < 0 { 0 } else { sum.into() * unit + base };
        // At most one column at each end is stretched.
        let outermost = sums[0].max(sums[sums.len() - 1]);
        let (first, sums) = (columns.start, &sums[columns]);
        let greatest = sums.iter().fold(sums[0], |greatest, &sum| greatest.max(sum));
        self.in_row.push(bound_of(greatest.max(outermost)));
        if !rows.contains(&row) {
            return;
        }
        let samples = sums.iter().step_by(sums.len().div_ceil(16));
        self.sum_of_means += samples.map(|&sum| (sum.into() * unit) as f64).sum::<f64>() / 16.0;
        let bound = bound_of(greatest);
        if bound > self.bound {
            let column = sums.iter().position(|&sum| sum == greatest).unwrap_or(0);
            (self.column, self.row, self.bound) = (first + column, row, bound);
        }
    }
}

struct Live {
    least: i64,
    /// The row and column of the last square in which a tie with `least` matters.
    ties_end: (usize, usize),
    blocks: Grid,
    groups: Vec<Group>,
    first_row: usize,
    words_per_row: usize,
    bits: Vec<u64>,
}

impl RowVisitor for Live {
    fn least(&self) -> i64 {
        self.least
    }

    #[inline(always)]
    fn visit<S: Sum>(&mut self, row: usize, sums: &[S], [unit, base]: [i64; 2]) {
        let least = self.least + i64::from(row > self.ties_end.0);
        let least = S::clamped(((least - base).max(0) as u64).div_ceil(unit as u64) as i64);
        for (word, sums) in sums.chunks(64).enumerate() {
            if !sums.iter().fold(false, |any, &sum| any | (sum >= least)) {
                continue;
            }
            let mut bits = sums
                .iter()
                .enumerate()
                .fold(0, |bits, (bit, &sum)| bits | u64::from(sum >= least) << bit);
            for bit in set_bits(bits) {
                let (column, bound) = (64 * word + bit, sums[bit].into() * unit + base);
                if bound == self.least && (row, column) > self.ties_end {
                    bits ^= 1 << bit;
                    continue;
                }
                let square =
                    Group { squares: Envelope::at(column as i64, row as i64), bound, area: 1.0 };
                self.groups[self.blocks.square_over(column as i64, row as i64)].include(&square);
            }
            if self.words_per_row > 0 {
                self.bits[(row - self.first_row) * self.words_per_row + word] = bits;
            }
        }
    }
}
