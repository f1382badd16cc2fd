//! How large a raster's bins are, where each lies in a table, and the sums over that table.

use std::ops::Range;
use std::sync::Mutex;

use super::Raster;
use crate::Result;
use crate::base::context::{in_parallel, lock};
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::surface::Chart;

/// The centres that are summed at once: four vectors.
pub(in crate::search) const STRIP: usize = 32;
/// The rows of centres that are summed one after the other, while the cache holds their table.
const BAND: usize = 64;
/// With fewer bins along a side, a raster spares too few splits.
const FEWEST_BINS: f64 = 8.0;
/// Measured costs in nanoseconds: of an entry of the table, and of one row of one window.
const COST_PER_ENTRY: f64 = 1.5;
const COST_PER_ROW: f64 = 0.1;

/// What a raster may cost.
#[derive(Clone, Copy)]
pub(in crate::search) struct Effort {
    pub nanoseconds: f64,
    pub most_entries: usize,
    /// The share of the cell that needs bounds.
    pub live_share: f64,
}

/// The sides of a cell and of the window, in one unit of length.
#[derive(Clone, Copy)]
pub(in crate::search) struct Sizes {
    pub cell: [f64; 2],
    pub window: [f64; 2],
}

impl Sizes {
    pub fn on_chart<F>(chart: &Chart<F>, cell: &Envelope, radius: f64) -> Self {
        Self {
            cell: [0, 1].map(|axis| cell.size()[axis] * chart.scale[axis]),
            window: [2.0 * radius; 2],
        }
    }

    /// The shortest bins that take no more than `effort`.
    pub fn shortest_bin(&self, effort: &Effort) -> f64 {
        let Self { cell: [width, height], window: [across, up] } = *self;
        let ring =
            (across + width) * (up + height) - (across - width).max(0.0) * (up - height).max(0.0);
        let for_table = (ring
            / (effort.nanoseconds / COST_PER_ENTRY).min(effort.most_entries as f64 / 1.4))
        .sqrt();
        for_table.max(
            (COST_PER_ROW * effort.live_share * width * height * up / effort.nanoseconds).cbrt(),
        )
    }

    /// The longest bins that tell the parts of the cell apart, and the window from its box.
    pub fn longest_bin(&self) -> f64 {
        (self.cell[0].max(self.cell[1]) / FEWEST_BINS).min(self.window[1] / 16.0)
    }
}

/// Where one row of bins lies in the table.
#[derive(Clone, Copy)]
struct Row {
    /// The entry before the bin of column 0.
    zero: i64,
    /// The most columns that a window reaches to each side in this row.
    reach: i64,
    /// From this column on, `merged` more share its bin.
    inside: i64,
    merged: i64,
}

/// A cell's anchors in bins.
#[derive(Clone, Copy)]
pub(in crate::search) struct Bins {
    cell: Envelope,
    /// The columns and rows of anchors in one bin.
    pub size: [u64; 2],
    /// The columns and rows of bins.
    pub count: [i64; 2],
    length: f64,
}

impl Bins {
    /// Bins of about this `length`, where a step in x and in y has the lengths `scale`.
    pub fn new(cell: &Envelope, scale: [f64; 2], length: f64) -> Self {
        let sides = [cell.x1.abs_diff(cell.x0) + 1, cell.y1.abs_diff(cell.y0) + 1];
        let wanted =
            [0, 1].map(|axis| (sides[axis] as f64 * scale[axis] / length).ceil().max(1.0) as u64);
        // Whole strips cost no more than partial ones.
        let wanted =
            [if wanted[0] > 20 { (wanted[0] + 12) / 32 * 32 } else { wanted[0] }, wanted[1]];
        let size = [0, 1].map(|axis| sides[axis].div_ceil(wanted[axis]));
        Self {
            cell: *cell,
            size,
            count: [0, 1].map(|axis| sides[axis].div_ceil(size[axis]) as i64),
            length,
        }
    }

    /// A raster of these bins that has no sums yet.
    pub fn raster(&self, base: i64, shift: u32) -> Raster {
        Raster {
            cell: self.cell,
            bin: self.size,
            columns: self.count[0] as usize,
            sums: Vec::new(),
            base,
            shift,
            bin_length: self.length,
        }
    }
}

/// How many columns a window reaches to each side in each of its rows, from the lowest.
pub(in crate::search) struct Outlines {
    pub halves: Vec<i32>,
    /// The rows that a window reaches above its centre's, and below.
    pub height: i64,
    /// Whether each row of centres has an outline of its own.
    pub varies: bool,
}

impl Outlines {
    fn of_row(&self, row: usize) -> &[i32] {
        let len = 2 * self.height as usize + 1;
        &self.halves[if self.varies { row * len } else { 0 }..][..len]
    }
}

/// The bins around a cell, and where each lies in a table.
pub(in crate::search) struct Layout {
    bins: Bins,
    outlines: Outlines,
    /// The rows of bins that can hold points. The cell's lowest is row 0.
    used: Range<i64>,
    rows: Vec<Row>,
    /// The length of a table.
    pub entries: usize,
}

impl Layout {
    /// `extremes` gives the least and the most that any window reaches to each side in a row.
    pub(in crate::search) fn new(
        bins: Bins,
        outlines: Outlines,
        used: Range<i64>,
        extremes: impl Fn(&Outlines, i64) -> [i32; 2],
    ) -> Self {
        let (columns, mut entries) = (bins.count[0], 0);
        let row = |row: i64| {
            let [shortest, reach] = extremes(&outlines, row).map(i64::from);
            let (zero, merged) = (entries + reach, (2 * shortest - columns).max(0));
            entries += columns + 2 * reach - merged + 1;
            Row { zero, reach, inside: columns - shortest, merged }
        };
        let rows = used.clone().map(row).collect();
        Self { bins, outlines, used, rows, entries: entries as usize + STRIP }
    }

    /// The entry for a place, measured in bins from the cell's corner, unless no window reaches it.
    #[inline(always)]
    pub(in crate::search) fn entry_of(&self, [x, y]: [f64; 2]) -> Option<usize> {
        let (column, row) = (
            x.floor() as i64,
            self.rows.get((y.floor() as i64).wrapping_sub(self.used.start) as usize)?,
        );
        (-row.reach <= column && column < self.bins.count[0] + row.reach).then(|| {
            (row.zero + 1 + column - (column - row.inside).max(0).min(row.merged)) as usize
        })
    }

    /// The raster for a `table` of weights in units of `1 << shift`, beside a `base` that every
    /// anchor covers. Bins in which `coarse` stays below `least` get no bound.
    pub fn raster(
        &self,
        table: &mut [u32],
        (base, shift): (i64, u32),
        (coarse, least): (Option<&Raster>, i64),
        threads: usize,
    ) -> Result<Raster> {
        let mut sum = 0u32;
        for entry in table.iter_mut() {
            sum = sum.wrapping_add(*entry);
            *entry = sum;
        }

        let [columns, rows] = self.bins.count.map(|count| count as usize);
        let (raster, mut sums) = (self.bins.raster(base, shift), vec![0; columns * rows]);
        let (bands, table) = (Mutex::new(sums.chunks_mut(BAND * columns).enumerate()), &*table);
        let is_live =
            |strip: Envelope| coarse.is_none_or(|coarse| coarse.narrow(&strip, least).is_some());
        in_parallel(threads, |_| {
            for (band, sums) in std::iter::from_fn(|| lock(&bands).next()) {
                for first in (0..columns).step_by(STRIP) {
                    let count = STRIP.min(columns - first);
                    for (row, sums) in (band * BAND..).zip(sums.chunks_exact_mut(columns)) {
                        if is_live(raster.anchors([first, first + count - 1], [row, row])) {
                            sums[first..][..count]
                                .copy_from_slice(&self.sum_strip(&table[first..], row)[..count]);
                        }
                    }
                }
            }
            Ok(())
        })?;
        Ok(Raster { sums, ..raster })
    }

    /// The sums in the windows around a strip of bins in this `row`. `table` starts at its first
    /// column.
    fn sum_strip(&self, table: &[u32], row: usize) -> [u32; STRIP] {
        let lowest = row as i64 - self.outlines.height - self.used.start;
        let (rows, halves) = (
            &self.rows[lowest.max(0) as usize..],
            &self.outlines.of_row(row)[(-lowest).max(0) as usize..],
        );
        vectorized(
            #[inline(always)]
            || {
                // Two sums, and whole vectors, keep the compiler from splitting the strip unevenly.
                let [mut through, mut before] = [[0u32; STRIP]; 2];
                for (row, &half) in rows.iter().zip(halves) {
                    for (sums, at) in [
                        (&mut before, row.zero - i64::from(half)),
                        (&mut through, row.zero - row.merged + i64::from(half) + 1),
                    ] {
                        let entries = &table[at as usize..at as usize + STRIP];
                        for column in 0..STRIP {
                            sums[column] = sums[column].wrapping_add(entries[column]);
                        }
                    }
                }
                let [through, before] = std::hint::black_box([through, before]);
                std::array::from_fn(|column| through[column].wrapping_sub(before[column]))
            },
        )
    }

    /// The least and the most that the outlines reach in a row, where each row of centres has its
    /// own.
    pub(in crate::search) fn extremes(outlines: &Outlines, row: i64, rows: i64) -> [i32; 2] {
        let centers = (row - outlines.height).max(0)..=(row + outlines.height).min(rows - 1);
        let halves = centers.map(|center| {
            outlines.of_row(center as usize)[(row - center + outlines.height) as usize]
        });
        halves.fold([i32::MAX, 0], |[least, most], half| [least.min(half), most.max(half)])
    }
}

/// A layout for discs on a chart.
pub(in crate::search) struct ChartLayout {
    pub layout: Layout,
    /// The cell's lower left corner, and the bins in one unit of length.
    origin: [f64; 2],
    per_length: [f64; 2],
}

impl ChartLayout {
    /// Bins of about `bin_length`, unless their table has more than `most_entries`.
    pub fn new<F>(
        chart: &Chart<F>,
        cell: &Envelope,
        radius: f64,
        bin_length: f64,
        most_entries: usize,
    ) -> Option<Self> {
        let bins = Bins::new(cell, chart.scale, bin_length);
        let [across, up] = [0, 1].map(|axis| bins.size[axis] as f64 * chart.scale[axis]);
        if radius / across.min(up) > (most_entries / 16) as f64 {
            return None;
        }
        let half_chord = |rows: i64| {
            let below = (rows - 1).max(0) as f64 * up;
            (((radius - below) * (radius + below)).max(0.0).sqrt() / across) as i32 + 1
        };
        let (height, last) = ((radius / up) as i64 + 1, bins.count[1] - 1);
        let outlines = Outlines {
            halves: (-height..=height).map(|rows| half_chord(rows.abs())).collect(),
            height,
            varies: false,
        };
        let layout = Layout::new(bins, outlines, -height..last + 1 + height, |outlines, row| {
            [row.max(last - row), (row - last).max(-row).max(0)]
                .map(|rows| outlines.halves[(height + rows.min(height)) as usize])
        });
        (layout.entries <= most_entries).then_some(Self {
            layout,
            origin: chart.corners(cell)[0],
            per_length: [1.0 / across, 1.0 / up],
        })
    }

    /// The entry for a place on the chart, unless no disc reaches it.
    #[inline(always)]
    pub fn entry_of(&self, [x, y]: [f64; 2]) -> Option<usize> {
        self.layout.entry_of([
            (x - self.origin[0]) * self.per_length[0],
            (y - self.origin[1]) * self.per_length[1],
        ])
    }
}
