//! Bounds from a histogram of the points, where all have the same reach.
//!
//! Stripes are fitted to the window, so a square's bound is the sum over a box of bins that is just
//! one bin larger than the window. With about as many bins as points, that slack is no larger than
//! the chance variation between windows, so even uniform data loses nearly all of its points. Where
//! all points weigh the same, a bin is one byte. Bounds are made row by row and never stored.

use std::ops::{Add, Mul, Range, Sub};

use bytemuck::Pod;
use maxrs_io::{Budget, Reservation};

use super::mask::Mask;
use super::{Incumbent, Node, Workers};
use crate::Result;
use crate::base::vector::{prefetch, set_bits, vectorized};
use crate::base::zeroed::Zeroed;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::{Extended, Grid};
use crate::geometry::point::LatticePoint;
use crate::store::{BATCH, Rows};

/// Each thread fills a table of its own, and they must all be read for every row.
const MOST_TABLES: usize = 4;
/// Beyond these, filling and reading a table takes longer than its finer bins save.
const MOST_LAYER_BYTES: usize = 24 << 20;
const MOST_TABLE_BYTES: usize = 56 << 20;
const CACHED_TABLE_BYTES: usize = 600 << 10;
const CACHED_BINS_PER_POINT: usize = 12;
const SAMPLED_ROWS: usize = 128;

/// The memory for a table: half of what is free.
pub(super) struct Room<'a> {
    budget: &'a Budget,
    bytes_per_entry: usize,
    pub entries: usize,
}

impl<'a> Room<'a> {
    pub fn new(workers: &'a Workers, bytes_per_entry: usize) -> Self {
        Self {
            budget: &workers.budget,
            bytes_per_entry,
            entries: workers.budget.available() / 2 / bytes_per_entry,
        }
    }

    /// The least table is made even if there is no room for it. It then counts as bookkeeping.
    pub fn reserve(&self, entries: usize) -> Option<Reservation> {
        self.budget.reserve(entries.min(self.entries) * self.bytes_per_entry).ok()
    }
}

/// Takes rows of bounds. With `[unit, base]`, a sum `s` stands for the bound `s * unit + base`. A
/// negative sum stands for none.
pub(super) trait RowVisitor: Send {
    /// Bounds below this are of no interest, and may be given too high while they stay below it.
    fn least(&self) -> i64;

    fn visit<S: Sum>(&mut self, row: usize, sums: &[S], scale: [i64; 2]);
}

/// A sum over bins.
pub(super) trait Sum:
    Pod
    + Ord
    + Into<i64>
    + TryFrom<i64>
    + From<bool>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    const MAX: Self;

    /// `value`, or the nearest that a sum can be.
    fn clamped(value: i64) -> Self {
        Self::try_from(value.max(0)).unwrap_or(Self::MAX)
    }
}

impl Sum for i32 {
    const MAX: Self = i32::MAX;
}

impl Sum for i64 {
    const MAX: Self = i64::MAX;
}

pub(super) trait Bin: Pod + Send + Sync {
    type Sum: Sum + From<Self>;

    /// Adds a point. Says whether the bin ran over, and so lost 256.
    fn add(&mut self, weight: i64) -> bool;
}

impl Bin for u8 {
    type Sum = i32;

    #[inline(always)]
    fn add(&mut self, _: i64) -> bool {
        *self = self.wrapping_add(1);
        *self == 0
    }
}

impl Bin for i64 {
    type Sum = i64;

    #[inline(always)]
    fn add(&mut self, weight: i64) -> bool {
        *self += weight;
        false
    }
}

pub(super) struct Histogram<B> {
    pub grid: Grid,
    axes: [Extended; 2],
    /// One for each thread. Each has a layer for the total and one for each required class.
    tables: Vec<Zeroed<B>>,
    /// The bins that ran over, once for each time, in order.
    overflows: Vec<u32>,
    /// The weight of one count, and that of the folded points.
    scale: [i64; 2],
    /// The counts that each class still needs.
    needs: Vec<i64>,
    _memory: Option<Reservation>,
}

impl<B: Bin> Histogram<B> {
    /// `reach` is that of the point (0, 0), and a count weighs `unit`. It is `None` if the window
    /// is so large next to the cell that most bins would lie outside it.
    pub fn new(
        reach: &Envelope,
        unit: i64,
        node: &Node,
        incumbent: &Incumbent,
        workers: &Workers,
        bins: usize,
    ) -> Result<Option<Self>> {
        let (layers, threads) = (
            1 + incumbent.score.needs.len(),
            node.store.useful_threads(workers.threads.min(MOST_TABLES)),
        );
        let room = Room::new(workers, size_of::<B>() * layers * threads);
        // In the cache, a byte costs far less than a point does.
        let cached = (CACHED_BINS_PER_POINT * node.store.len() as usize).min(CACHED_TABLE_BYTES)
            / size_of::<B>()
            / layers;
        let bins =
            bins.max(cached).min(MOST_LAYER_BYTES.min(MOST_TABLE_BYTES / layers) / size_of::<B>());
        let bins = (bins * node.fineness).min(room.entries / 2);
        let Some((grid, axes)) = lay_out(node, reach, bins) else { return Ok(None) };
        let ([columns, rows], entries) = (axes, axes[0].count * axes[1].count);
        let mask_bytes = size_of::<u64>() * Mask::words_per_row(&axes) * rows.count;
        // A row's sums, and the overflows, are held beside the tables.
        let extras = (3 * size_of::<i64>() * columns.count + node.store.len() as usize / 32)
            / size_of::<B>();
        if entries + extras > room.entries || mask_bytes > workers.budget.available() / 16 {
            return Ok(None);
        }
        let memory = room.reserve(entries + extras);

        let classes = u64::MAX.checked_shr(65 - layers as u32).unwrap_or(0);
        let start = || Ok((Zeroed::<B>::new(entries * layers), Vec::new()));
        let filled = node.store.scan_in_parallel(
            threads,
            &workers.budget,
            start,
            |(table, overflows), rows| {
                fill(table, overflows, axes, classes, rows);
                incumbent.check()
            },
        )?;
        let (tables, overflows): (Vec<_>, Vec<_>) = filled.into_iter().unzip();
        let mut overflows = overflows.concat();
        overflows.sort_unstable();
        let in_counts = |need: i64| (need.max(0) as u64).div_ceil(unit as u64) as i64;
        let needs =
            node.folded.still_needed(&incumbent.score.needs).into_iter().map(in_counts).collect();
        Ok(Some(Self {
            grid,
            axes,
            tables,
            overflows,
            scale: [unit, node.folded.weight],
            needs,
            _memory: memory,
        }))
    }

    /// Adds one row of one layer to `sums` with `combine`.
    #[inline(always)]
    fn apply_row(
        &self,
        layer: usize,
        row: usize,
        sums: &mut [B::Sum],
        combine: impl Fn(B::Sum, B::Sum) -> B::Sum,
    ) {
        let start = (layer * self.axes[1].count + row) * sums.len();
        for table in &self.tables {
            for (sum, &bin) in sums.iter_mut().zip(&table[start..]) {
                *sum = combine(*sum, bin.into());
            }
        }
        let first = self.overflows.partition_point(|&bin| (bin as usize) < start);
        for &bin in &self.overflows[first..] {
            let Some(sum) = sums.get_mut(bin as usize - start) else { break };
            *sum = combine(*sum, Sum::clamped(256));
        }
    }

    pub fn visit(&self, rows: Range<usize>, visitor: &mut impl RowVisitor) {
        let ([across, up], columns) = (self.axes.map(|axis| axis.extra), self.axes[0].count);
        let zeros = |len: usize| bytemuck::zeroed_vec::<B::Sum>(len);
        let (mut sums, mut running) = (zeros(columns * (1 + self.needs.len())), zeros(columns + 1));
        let mut bounds = zeros(columns - across);
        vectorized(
            #[inline(always)]
            || {
                for top in rows.start..rows.end + up {
                    let row = top.checked_sub(up).filter(|&row| row >= rows.start);
                    // The classes can only lower the bounds of a row.
                    let mut is_hopeless = false;
                    for (layer, sums) in sums.chunks_exact_mut(columns).enumerate() {
                        self.apply_row(layer, top, sums, |sum, bin| sum + bin);
                        let Some(row) = row else { continue };
                        if is_hopeless {
                            self.apply_row(layer, row, sums, |sum, bin| sum - bin);
                            continue;
                        }
                        let (before, through, join) = if across == 1 {
                            (&sums[..], &sums[1..], true)
                        } else {
                            let mut sum = running[0];
                            for (running, &more) in running[1..].iter_mut().zip(&*sums) {
                                sum = sum + more;
                                *running = sum;
                            }
                            (&running[..], &running[across + 1..], false)
                        };
                        let boxes = before
                            .iter()
                            .zip(through)
                            .map(|(&a, &b)| if join { b + a } else { b - a });
                        if let Some(class) = layer.checked_sub(1) {
                            let need = Sum::clamped(self.needs[class]);
                            // Below zero, since a count of zero stands for the folded weight.
                            let never = B::Sum::from(false) - B::Sum::from(true);
                            for (bound, has) in bounds.iter_mut().zip(boxes) {
                                *bound = if has >= need { *bound } else { never };
                            }
                        } else {
                            bounds.iter_mut().zip(boxes).for_each(|(bound, sum)| *bound = sum);
                            is_hopeless = !self.needs.is_empty() && {
                                let greatest = bounds.iter().fold(bounds[0], |a, &b| a.max(b));
                                greatest.into() * self.scale[0] + self.scale[1] < visitor.least()
                            };
                        }
                        self.apply_row(layer, row, sums, |sum, bin| sum - bin);
                    }
                    if let Some(row) = row {
                        visitor.visit(row, &bounds, self.scale);
                    }
                }
            },
        );
    }

    pub fn axes(&self) -> [Extended; 2] {
        self.axes
    }

    /// The share of the weight that lies in the bins of `mask`, judged by some of the rows.
    pub fn share_in(&self, mask: &Mask) -> f64 {
        let ([columns, rows], mut sums) =
            (self.axes, bytemuck::zeroed_vec::<B::Sum>(self.axes[0].count));
        let (mut inside, mut total) = (0, 0);
        for row in (0..rows.count).step_by((rows.count / SAMPLED_ROWS).max(4) | 1) {
            sums.fill(false.into());
            self.apply_row(0, row, &mut sums[..columns.count], |sum, bin| sum + bin);
            total += sums.iter().map(|&sum| sum.into()).sum::<i64>();
            inside += mask
                .columns_in(row)
                .filter_map(|column| sums.get(column))
                .map(|&sum| sum.into())
                .sum::<i64>();
        }
        if total == 0 { 1.0 } else { inside as f64 / total as f64 }
    }
}

/// Adds `rows` to the total's layer of `table`, and to those of their `classes`.
#[inline(never)]
fn fill<B: Bin>(
    table: &mut [B],
    overflows: &mut Vec<u32>,
    [across, up]: [Extended; 2],
    classes: u64,
    rows: Rows,
) {
    let (mut bins, start) = ([0; BATCH], table.as_ptr());
    let bin_of = |point: &LatticePoint| {
        let bin = up.of(point.y) * across.count + across.of(point.x);
        prefetch(start.wrapping_add(bin));
        bin as u32
    };
    let mut add = |bin: u32, weight: i64| {
        if table[bin as usize].add(weight) {
            overflows.push(bin);
        }
    };
    if let Some(points) = rows.bare_points() {
        let (len, mut weight) = (points.len(), 0);
        bins.iter_mut()
            .zip(points)
            .for_each(|(bin, point)| (*bin, weight) = (bin_of(&point), point.weight));
        return bins[..len].iter().for_each(|&bin| add(bin, weight));
    }
    let (points, layer_length) = (rows.points(), (across.count * up.count) as u32);
    let in_classes = |bin: u32, point: &LatticePoint| {
        set_bits(point.classes & classes).map(move |class| (1 + class as u32) * layer_length + bin)
    };
    for (bin, point) in bins.iter_mut().zip(points) {
        *bin = bin_of(point);
        in_classes(*bin, point).take(1).for_each(|bin| prefetch(start.wrapping_add(bin as usize)));
    }
    bins.iter().zip(points).for_each(|(&bin, point)| add(bin, point.weight));
    for (&bin, point) in bins.iter().zip(points).take_while(|_| classes != 0) {
        in_classes(bin, point).for_each(|bin| add(bin, point.weight));
    }
}

fn lay_out(node: &Node, reach: &Envelope, bins: usize) -> Option<(Grid, [Extended; 2])> {
    let (window, lengths) = (reach.size(), [reach.x1 - reach.x0, reach.y1 - reach.y0]);
    let Grid { columns, rows } = Grid::new(&node.cell, &node.core, window, 4);
    let margins = [window[0] / columns.core_len(), window[1] / rows.core_len()];
    let is_small = |len: f64| len < (1u64 << 60) as f64;
    let fits = is_small(columns.core_len() + window[0]) && is_small(rows.core_len() + window[1]);
    if !fits || margins[0].max(margins[1]) > 1.5 || bins < 64 {
        return None;
    }
    let squares = bins as f64 / ((1.0 + margins[0]) * (1.0 + margins[1]));
    let Grid { columns, rows } = Grid::new(&node.cell, &node.core, window, squares as usize);
    let grid = Grid { columns: columns.fitted_to(lengths[0]), rows: rows.fitted_to(lengths[1]) };
    Some((
        grid,
        [grid.columns.extended(lengths[0], reach.x0), grid.rows.extended(lengths[1], reach.y0)],
    ))
}
