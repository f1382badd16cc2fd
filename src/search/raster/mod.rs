//! Upper bounds for the bins of a cell, from the window's own outline and not its bounding box.
//!
//! The points are summed into bins, with running sums along each row. A window is then two look-ups
//! for each of its rows, and a strip of centres two vector additions. Each row keeps what all the
//! windows cover as one bin, so the table is no larger than the ring around the cell, however small
//! the cell is.
//!
//! `layout` has that table. `ring` has the points of a small cell in memory, and `profiles` bounds
//! those without a table of bins.

pub(super) mod layout;
mod profiles;
pub(super) mod ring;

use layout::STRIP;
pub(super) use layout::{ChartLayout, Effort, Sizes};
pub(super) use profiles::Profiles;

use crate::geometry::envelope::Envelope;

/// A raster is worth its cost only if its bins are so many times shorter than those of the last.
pub(super) const LEAST_REFINEMENT: f64 = 1.5;

pub(crate) struct Raster {
    pub cell: Envelope,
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

/// The bits to drop from weights with this `total`, so that they add up in a table.
pub(in crate::search) fn shift_for(total: i64) -> u32 {
    (i64::BITS - total.leading_zeros()).saturating_sub(30)
}

/// `weight` in units of `1 << shift`, rounded up.
#[inline(always)]
pub(in crate::search) fn in_units(weight: i64, shift: u32) -> u32 {
    ((weight + (1 << shift) - 1) >> shift) as u32
}

impl Raster {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.sums[..])
    }

    /// The bin with the greatest bound, and that bound.
    pub fn highest(&self) -> (Envelope, i64) {
        let greatest = self.sums.iter().fold(0, |greatest, &sum| greatest.max(sum));
        let at = self.sums.iter().position(|&sum| sum == greatest).unwrap_or(0);
        (
            self.anchors([at % self.columns; 2], [at / self.columns; 2]),
            self.base + (i64::from(greatest) << self.shift),
        )
    }

    /// About what share of the strips in `cell` may reach `least`.
    pub fn live_share(&self, cell: &Envelope, least: i64) -> f64 {
        let ([first, last], [lowest, highest]) = self.bins_of(cell);
        let (mut live, mut all) = (1.0, 1.0);
        for row in (lowest..=highest).step_by(3) {
            for sums in self.sums[row * self.columns..][first..=last].chunks(STRIP / 2) {
                let greatest = sums.iter().fold(0, |greatest, &sum| greatest.max(sum));
                (live, all) = (
                    live + f64::from(self.base + (i64::from(greatest) << self.shift) >= least),
                    all + 1.0,
                );
            }
        }
        live / all
    }

    /// The first and last column, and row, of the bins that hold `cell`.
    fn bins_of(&self, cell: &Envelope) -> ([usize; 2], [usize; 2]) {
        (
            [cell.x0, cell.x1].map(|x| (x.abs_diff(self.cell.x0) / self.bin[0]) as usize),
            [cell.y0, cell.y1].map(|y| (y.abs_diff(self.cell.y0) / self.bin[1]) as usize),
        )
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
        let ([first, last], [lowest, highest]) = self.bins_of(cell);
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
