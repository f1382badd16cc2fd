//! A grid over a cell of anchors.

use std::ops::Range;

use crate::geometry::envelope::Envelope;

/// The binary places of [`Stripes::scale`].
const PLACES: u32 = 62;

/// One axis: even stripes, of which the outermost reach to the cell's ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stripes {
    /// The positions over which the stripes are laid evenly.
    core: [i64; 2],
    ends: [i64; 2],
    /// Stripes for each position, at most one.
    scale: u64,
    /// How often the stripes have been merged in pairs.
    pub merges: u32,
    pub count: usize,
}

impl Stripes {
    fn new(core: [i64; 2], ends: [i64; 2], scale: u128, merges: u32) -> Self {
        let stripes =
            Self { core, ends, scale: scale.clamp(1, 1 << PLACES) as u64, merges, count: 0 };
        Self { count: stripes.of(core[1]) + 1, ..stripes }
    }

    /// The stripe of `position`, or the nearest.
    #[inline]
    pub fn of(&self, position: i64) -> usize {
        let offset = position.max(self.core[0]).min(self.core[1]).wrapping_sub(self.core[0]) as u64;
        ((u128::from(offset) * u128::from(self.scale)) >> PLACES) as usize >> self.merges
    }

    /// A quick test for the stripe that holds a position and the `length` positions after it.
    pub fn sorter(&self, length: i64) -> Sorter {
        // With stripes of single positions the scale does not fit, and no stretch passes.
        let exact = u128::from(self.scale) << (64 - PLACES) >> self.merges;
        let (scale, last) = (exact as u64, self.core[1].abs_diff(self.core[0]));
        // The scale is rounded down, so a product falls short by less than its offset.
        let needed = (length as u128 + 1) * (exact + 1) + u128::from(last);
        let room = u64::try_from(needed).map_or(0, |needed| u64::MAX - needed);
        Sorter { origin: self.core[0], last: last.saturating_sub(length as u64), scale, room }
    }

    /// The positions in one stripe.
    pub fn width(&self) -> f64 {
        (1u128 << (PLACES + self.merges)) as f64 / self.scale as f64
    }

    /// The first position of stripe `first`, and the last of stripe `last`.
    pub fn positions(&self, first: usize, last: usize) -> [i64; 2] {
        let start = |stripe: usize| {
            let offset = ((stripe as u128) << (PLACES + self.merges)).div_ceil(self.scale.into());
            self.core[0].wrapping_add_unsigned(offset as u64)
        };
        [
            if first == 0 { self.ends[0] } else { start(first) },
            if last + 1 == self.count { self.ends[1] } else { start(last + 1) - 1 },
        ]
    }

    /// All stripes but an outer one that is stretched to the cell's end, if any are left.
    pub fn even(&self) -> Range<usize> {
        let [low, high] = [0, 1].map(|end| self.count > 2 && self.core[end] != self.ends[end]);
        usize::from(low)..self.count - usize::from(high)
    }

    /// Nearly these stripes, but a whole number of them to `length` positions, if it spans one.
    pub fn fitted_to(self, length: i64) -> Self {
        let stripes = (length as f64 / self.width() + 0.3) as u128;
        let fitted =
            Self::new(self.core, self.ends, (stripes << PLACES) / length.max(1) as u128, 0);
        if stripes > 0 && fitted.count >= self.count.min(2) { fitted } else { self }
    }

    /// These stripes, and as many more before them as hold `length` positions. A position
    /// `offset` away stands for each point. The core and `length` must be below 2^61.
    pub fn extended(&self, length: i64, offset: i64) -> Extended {
        let extra = (length as u128 * u128::from(self.scale)).div_ceil(1 << PLACES) as usize;
        let (origin, last) = (self.core[0] - offset, self.core[1] - offset);
        Extended {
            limits: [origin - length, last],
            origin,
            scale: self.scale,
            extra,
            count: self.count + extra,
        }
    }

    pub fn core_len(&self) -> f64 {
        self.core[1].abs_diff(self.core[0]) as f64 + 1.0
    }
}

/// Finds the stripe of a stretch with one product, whose lower word is its place in the stripe.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sorter {
    origin: i64,
    last: u64,
    scale: u64,
    room: u64,
}

impl Sorter {
    /// The stripe of the stretch from `start`, and whether it is sure to lie in that stripe and in
    /// the core.
    #[inline(always)]
    pub fn of(&self, start: i64) -> (usize, bool) {
        let offset = start.wrapping_sub(self.origin) as u64;
        let product = u128::from(offset) * u128::from(self.scale);
        ((product >> 64) as usize, (offset < self.last) & ((product as u64) < self.room))
    }
}

/// Stripes for the points that reach a cell. Those that reach stripe `i` of the anchors lie in
/// stripes `i..=i + extra` of these.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extended {
    limits: [i64; 2],
    origin: i64,
    scale: u64,
    pub extra: usize,
    pub count: usize,
}

impl Extended {
    #[inline]
    pub fn of(&self, position: i64) -> usize {
        let offset = position.max(self.limits[0]).min(self.limits[1]) - self.origin;
        // Shifted first, so that the answer is the product's upper word.
        let product = i128::from(offset << (64 - PLACES)) * i128::from(self.scale as i64);
        ((product >> 64) as usize).wrapping_add(self.extra)
    }
}

/// Columns and rows that tile a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub columns: Stripes,
    pub rows: Stripes,
}

impl Grid {
    /// A grid of about `squares` squares (and at least two on each axis that has two positions)
    /// with the proportions of the `window`. It is laid over the part of `cell` in `core`, so that
    /// far outliers cost it no resolution.
    pub fn new(cell: &Envelope, core: &Envelope, window: [f64; 2], squares: usize) -> Self {
        let core = Some(cell.intersection(core)).filter(|core| !core.is_empty()).unwrap_or(*cell);
        let (across, up) = ([cell.x0, cell.x1], [cell.y0, cell.y1]);
        let [x, y] = [([core.x0, core.x1], across), ([core.y0, core.y1], up)]
            .map(|(core, ends)| if core[0] == core[1] { ends } else { core });
        let [width, height] = [x, y].map(|[low, high]| u128::from(high.abs_diff(low)) + 1);
        let ratio = (width as f64 / window[0]) / (height as f64 / window[1]);
        let fit = |count: u128, positions: u128| count.max(2).min(positions);
        let (squares, even) = (squares as u128, (squares as f64 * ratio).sqrt() as u128);
        let rows = fit(squares / fit(even, width), height);
        let columns = fit(squares / rows, width);
        Self {
            columns: Stripes::new(x, across, (columns << PLACES) / width, 0),
            rows: Stripes::new(y, up, (rows << PLACES) / height, 0),
        }
    }

    /// The grid of one square.
    pub fn whole(cell: &Envelope) -> Self {
        let stripes = |ends: [i64; 2]| Stripes::new([ends[0]; 2], ends, 1, 0);
        Self { columns: stripes([cell.x0, cell.x1]), rows: stripes([cell.y0, cell.y1]) }
    }

    /// The grid with one axis halved: that whose stripes are thinner next to the `window`. No axis
    /// goes below two stripes.
    pub fn coarser(mut self, window: [f64; 2]) -> Option<Self> {
        let columns_are_thinner = self.columns.width() * window[1] <= self.rows.width() * window[0];
        let stripes = match (self.columns.count > 2, self.rows.count > 2) {
            (false, false) => return None,
            (true, rows_can) if columns_are_thinner || !rows_can => &mut self.columns,
            _ => &mut self.rows,
        };
        (stripes.merges, stripes.count) = (stripes.merges + 1, stripes.count.div_ceil(2));
        Some(self)
    }

    /// The number of squares.
    pub fn len(&self) -> usize {
        self.columns.count * self.rows.count
    }

    /// The number of the square that holds (`x`, `y`), row by row.
    #[inline]
    pub fn square_of(&self, x: i64, y: i64) -> usize {
        self.rows.of(y) * self.columns.count + self.columns.of(x)
    }

    /// The number of the square that holds a square of the grid that this one was merged from.
    #[inline]
    pub fn square_over(&self, column: i64, row: i64) -> usize {
        (row as usize >> self.rows.merges) * self.columns.count
            + (column as usize >> self.columns.merges)
    }

    /// The anchors in the square of this number.
    pub fn square(&self, number: usize) -> Envelope {
        let (row, column) = (number / self.columns.count, number % self.columns.count);
        self.anchors(&Envelope::at(column as i64, row as i64))
    }

    /// This grid with its outermost stripes stretched to the ends of `cell`, if it lies within
    /// that.
    pub fn stretched_over(mut self, cell: &Envelope) -> Option<Self> {
        let ([x0, x1], [y0, y1]) = (self.columns.core, self.rows.core);
        (self.columns.ends, self.rows.ends) = ([cell.x0, cell.x1], [cell.y0, cell.y1]);
        (cell.contains(x0, y0) && cell.contains(x1, y1)).then_some(self)
    }

    /// The anchors in a box of squares.
    pub fn anchors(&self, squares: &Envelope) -> Envelope {
        let [x0, x1] = self.columns.positions(squares.x0 as usize, squares.x1 as usize);
        let [y0, y1] = self.rows.positions(squares.y0 as usize, squares.y1 as usize);
        Envelope { x0, x1, y0, y1 }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_sorter_is_sure_only_where_it_is_right() {
        let (mut random, mut sure) = (StdRng::seed_from_u64(1), 0);
        for _ in 0..20_000 {
            let [bits, shift] = [61, 12].map(|end| random.random_range(0..end));
            let last = random.random_range(1..2i64 << bits);
            let count = random.random_range(1..=last.min(300) + 1) as u128;
            let (scale, merges) =
                ((count << PLACES) / (last as u128 + 1), random.random_range(0..7));
            let stripes = Stripes::new([-7, last - 7], [-9, last], scale, merges);
            let length = random.random_range(0..=last >> shift);
            let stripe = random.random_range(0..stripes.count);
            let [first, end] = stripes.positions(stripe, stripe);
            let edges = [first, end - length, first / 2 + end / 2];
            for start in edges.into_iter().flat_map(|edge| edge - 2..edge + 3) {
                if let (stripe, true) = stripes.sorter(length).of(start) {
                    assert_eq!([start, start + length].map(|at| stripes.of(at)), [stripe; 2]);
                    assert!(-7 <= start && start + length <= last - 7);
                    sure += 1;
                }
            }
        }
        assert!(sure > 50_000, "{sure}");
    }
}
