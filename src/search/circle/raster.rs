//! Upper bounds for the bins of a cell, from the disc itself.
//!
//! The points are summed into bins, with running sums along each row. A disc is then two look-ups
//! for each of its rows, and a strip of centres two vector additions. Only the ring around the cell
//! has points, so each row keeps the disc's inside as one bin, and the table is no larger than the
//! ring however small the cell is.

use super::Item;
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::surface::Chart;

/// The centres that are summed at once: four vectors.
const STRIP: usize = 32;

pub(super) struct Raster {
    cell: Envelope,
    /// The columns and rows of anchors in one bin.
    bin: [u64; 2],
    columns: usize,
    /// Row by row. A sum `s` stands for the bound `base + (s << shift)`.
    sums: Vec<u32>,
    base: i64,
    shift: u32,
    /// The side of a bin on the chart.
    pub bin_length: f64,
}

/// Where one row of bins lies in the table.
#[derive(Clone, Copy)]
struct Row {
    /// The entry before the bin of column 0.
    zero: i64,
    /// The most columns that a disc reaches to each side in this row.
    reach: i64,
    /// From this column on, `merged` more share its bin.
    inside: i64,
    merged: i64,
}

/// What a raster is made from.
pub(super) struct Ring<'a> {
    pub items: &'a [Item],
    pub weight: i64,
    pub folded: i64,
    /// The discs' radius on the chart.
    pub radius: f64,
}

impl Raster {
    /// A raster with bins of about `bin_length`, unless its table has more than `most_entries`. Bins
    /// in which `coarse` stays below `least` get no bound.
    pub fn new<F>(
        (chart, cell): (&Chart<F>, &Envelope),
        ring: &Ring,
        bin_length: f64,
        (coarse, least): (Option<&Self>, i64),
        (table, most_entries): (&mut Vec<u32>, usize),
    ) -> Option<Self> {
        let sides = [cell.x1.abs_diff(cell.x0) + 1, cell.y1.abs_diff(cell.y0) + 1];
        let wanted = [0, 1].map(|axis| {
            (sides[axis] as f64 * chart.scale[axis] / bin_length).ceil().max(1.0) as u64
        });
        // Whole strips cost no more than partial ones.
        let wanted =
            [if wanted[0] > 20 { (wanted[0] + 12) / 32 * 32 } else { wanted[0] }, wanted[1]];
        let bin = [0, 1].map(|axis| sides[axis].div_ceil(wanted[axis]));
        let [columns, rows] = [0, 1].map(|axis| sides[axis].div_ceil(bin[axis]) as i64);
        let [across, up] = [0, 1].map(|axis| bin[axis] as f64 * chart.scale[axis]);
        if ring.radius / across.min(up) > (most_entries / 16) as f64 {
            return None;
        }

        // How many columns a disc reaches to each side, so many rows from its centre's.
        let half_chord = |rows: i64| {
            let below = (rows - 1).max(0) as f64 * up;
            (((ring.radius - below) * (ring.radius + below)).max(0.0).sqrt() / across) as i64 + 1
        };
        let height = (ring.radius / up) as i64 + 1;
        let halves: Vec<i64> = (-height..=height).map(|rows| half_chord(rows.abs())).collect();
        let mut entries = 0;
        let layout = (-height..rows + height).map(|row| {
            let half = |rows: i64| halves[(height + rows.min(height)) as usize];
            let (reach, shortest) =
                (half((row - (rows - 1)).max(-row).max(0)), half(row.max(rows - 1 - row)));
            let (zero, merged) = (entries + reach, (2 * shortest - columns).max(0));
            entries += columns + 2 * reach - merged + 1;
            Row { zero, reach, inside: columns - shortest, merged }
        });
        let layout: Vec<Row> = layout.collect();
        if entries as usize > most_entries {
            return None;
        }

        let shift = (i64::BITS - ring.weight.leading_zeros()).saturating_sub(30);
        table.clear();
        table.reserve_exact(entries as usize + STRIP);
        table.resize(entries as usize + STRIP, 0);
        let ([[left, bottom], _], per_length) = (chart.corners(cell), [1.0 / across, 1.0 / up]);
        vectorized(
            #[inline(always)]
            || {
                for item in ring.items {
                    let column = ((item.x - left) * per_length[0]).floor() as i64;
                    let row = layout.get(
                        (((item.y - bottom) * per_length[1]).floor() as i64 + height) as usize,
                    );
                    if let Some(row) =
                        row.filter(|row| -row.reach <= column && column < columns + row.reach)
                    {
                        let entry =
                            row.zero + 1 + column - (column - row.inside).max(0).min(row.merged);
                        table[entry as usize] += ((item.weight + (1 << shift) - 1) >> shift) as u32;
                    }
                }
            },
        );
        let mut sum = 0u32;
        for entry in table.iter_mut() {
            sum = sum.wrapping_add(*entry);
            *entry = sum;
        }

        let (columns, rows) = (columns as usize, rows as usize);
        let mut raster = Self {
            cell: *cell,
            bin,
            columns,
            sums: vec![0; columns * rows],
            base: ring.folded,
            shift,
            bin_length,
        };
        for (row, first) in
            (0..rows).flat_map(|row| (0..columns).step_by(STRIP).map(move |first| (row, first)))
        {
            let count = STRIP.min(columns - first);
            let strip = raster.anchors([first, first + count - 1], [row, row]);
            if coarse.is_none_or(|coarse| coarse.narrow(&strip, least).is_some()) {
                let sums = sum_discs(&table[first..], &layout[row..], &halves);
                raster.sums[row * columns + first..][..count].copy_from_slice(&sums[..count]);
            }
        }
        Some(raster)
    }

    /// The anchors in these columns and rows of bins.
    fn anchors(&self, columns: [usize; 2], rows: [usize; 2]) -> Envelope {
        let ends = |start: i64, bin: u64, [first, last]: [usize; 2]| {
            [first as u64 * bin, (last as u64 + 1) * bin - 1]
                .map(|offset| start.saturating_add_unsigned(offset))
        };
        let ([x0, x1], [y0, y1]) =
            (ends(self.cell.x0, self.bin[0], columns), ends(self.cell.y0, self.bin[1], rows));
        self.cell.intersection(&Envelope { x0, x1, y0, y1 })
    }

    /// The box of those anchors of `cell` that may reach `least`, and a bound on their weight.
    pub fn narrow(&self, cell: &Envelope, least: i64) -> Option<(Envelope, i64)> {
        let [first, last] =
            [cell.x0, cell.x1].map(|x| (x.abs_diff(self.cell.x0) / self.bin[0]) as usize);
        let [lowest, highest] =
            [cell.y0, cell.y1].map(|y| (y.abs_diff(self.cell.y0) / self.bin[1]) as usize);
        let least = ((least - self.base).max(0) as u64).div_ceil(1 << self.shift);
        let least = u32::try_from(least).ok()?;
        let (mut columns, mut rows, mut greatest) = ([usize::MAX, 0], [usize::MAX, 0], 0);
        for row in lowest..=highest {
            let sums = &self.sums[row * self.columns..][first..=last];
            let most = sums.iter().fold(0, |most, &sum| most.max(sum));
            if most >= least {
                let is_live = |&sum: &u32| sum >= least;
                let ends = [sums.iter().position(is_live)?, sums.iter().rposition(is_live)?];
                columns = [columns[0].min(first + ends[0]), columns[1].max(first + ends[1])];
                (rows, greatest) = ([rows[0].min(row), row], greatest.max(most));
            }
        }
        (rows[0] <= rows[1]).then(|| {
            (
                self.anchors(columns, rows).intersection(cell),
                self.base + (i64::from(greatest) << self.shift),
            )
        })
    }
}

/// The sums in the discs around a strip of bins, whose lowest row is the first of `rows`.
fn sum_discs(table: &[u32], rows: &[Row], halves: &[i64]) -> [u32; STRIP] {
    vectorized(
        #[inline(always)]
        || {
            let mut sums = [0u32; STRIP];
            for (row, half) in rows.iter().zip(halves) {
                let before = &table[(row.zero - half) as usize..][..STRIP];
                let through = &table[(row.zero - row.merged + half + 1) as usize..][..STRIP];
                for column in 0..STRIP {
                    sums[column] =
                        sums[column].wrapping_add(through[column].wrapping_sub(before[column]));
                }
            }
            sums
        },
    )
}
