//! Boxes on the integer lattice.

use bytemuck::{Pod, Zeroable};

use super::lattice::{MOST_SPAN, MOST_STEPS};

/// A box of lattice positions, with all four sides included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable, bincode::Encode, bincode::Decode)]
#[repr(C)]
pub(crate) struct Envelope {
    pub x0: i64,
    pub x1: i64,
    pub y0: i64,
    pub y1: i64,
}

impl Envelope {
    /// The box that [`union`](Self::union) leaves others unchanged with.
    pub const EMPTY: Self = Self { x0: i64::MAX, x1: i64::MIN, y0: i64::MAX, y1: i64::MIN };
    /// Every position from which a window can cover a point.
    pub const EVERYWHERE: Self = {
        let far = MOST_STEPS + MOST_SPAN;
        Self { x0: -far, x1: far, y0: -far, y1: far }
    };

    #[inline]
    pub fn at(x: i64, y: i64) -> Self {
        Self { x0: x, x1: x, y0: y, y1: y }
    }

    /// The box of all but the outermost few of `sample`, with a wide margin.
    pub fn core_of(sample: &[(i64, i64)]) -> Self {
        let middle = |mut values: Vec<i64>| {
            values.sort_unstable();
            let outliers = values.len() / 25;
            let (low, high) = (*values.get(outliers)?, values[values.len() - 1 - outliers]);
            let margin = high.abs_diff(low) / 4;
            Some([low.saturating_sub_unsigned(margin), high.saturating_add_unsigned(margin)])
        };
        let (xs, ys) = sample.iter().copied().unzip();
        middle(xs).zip(middle(ys)).map_or(Self::EMPTY, |([x0, x1], [y0, y1])| Self {
            x0,
            x1,
            y0,
            y1,
        })
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        (self.x0 > self.x1) | (self.y0 > self.y1)
    }

    #[inline]
    pub fn contains(&self, x: i64, y: i64) -> bool {
        (self.x0 <= x) & (x <= self.x1) & (self.y0 <= y) & (y <= self.y1)
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        let (x0, y0) = (self.x0.min(other.x0), self.y0.min(other.y0));
        Self { x0, y0, x1: self.x1.max(other.x1), y1: self.y1.max(other.y1) }
    }

    #[inline]
    pub fn intersection(&self, other: &Self) -> Self {
        let (x0, y0) = (self.x0.max(other.x0), self.y0.max(other.y0));
        Self { x0, y0, x1: self.x1.min(other.x1), y1: self.y1.min(other.y1) }
    }

    /// This box with so many more columns and rows on each side.
    #[inline]
    pub fn widened(&self, across: i64, up: i64) -> Self {
        Self { x0: self.x0 - across, x1: self.x1 + across, y0: self.y0 - up, y1: self.y1 + up }
    }

    /// The numbers of columns and rows.
    pub fn size(&self) -> [f64; 2] {
        [self.x1.abs_diff(self.x0) as f64 + 1.0, self.y1.abs_diff(self.y0) as f64 + 1.0]
    }

    /// The number of positions.
    pub fn area(&self) -> f64 {
        self.size().iter().product()
    }

    pub fn middle(&self) -> (i64, i64) {
        (self.x0.midpoint(self.x1), self.y0.midpoint(self.y1))
    }

    /// Up to `count` even parts, cut across the side that is longer next to the `window`.
    pub fn bands(self, count: usize, window: [f64; 2]) -> impl Iterator<Item = Self> {
        let [width, height] = self.size();
        let in_x = width * window[1] > height * window[0];
        let [low, high] =
            if in_x { [self.x0, self.x1] } else { [self.y0, self.y1] }.map(i128::from);
        let start = move |band: usize| low + (high + 1 - low) * band as i128 / count as i128;
        let band = move |band: usize| {
            let (first, last) = (start(band) as i64, (start(band + 1) - 1) as i64);
            if in_x {
                Self { x0: first, x1: last, ..self }
            } else {
                Self { y0: first, y1: last, ..self }
            }
        };
        (0..count).map(band).filter(|band| !band.is_empty())
    }

    /// The two halves of a box of several positions, cut across the side that is longer next to the
    /// `window`.
    pub fn halves(&self, window: [f64; 2]) -> impl Iterator<Item = Self> + use<> {
        let window = if self.x0 == self.x1 {
            [1.0, 0.0]
        } else if self.y0 == self.y1 {
            [0.0, 1.0]
        } else {
            window
        };
        self.bands(2, window)
    }

    /// The four parts up to and after column `x` and row `y`. Some may be empty.
    pub fn cut(&self, x: i64, y: i64) -> [Self; 4] {
        let (columns, rows) = ([(self.x0, x), (x + 1, self.x1)], [(self.y0, y), (y + 1, self.y1)]);
        [0, 1, 2, 3].map(|index| {
            let ((x0, x1), (y0, y1)) = (columns[index % 2], rows[index / 2]);
            Self { x0, x1, y0, y1 }
        })
    }

    pub fn is_one_position(&self) -> bool {
        self.x0 == self.x1 && self.y0 == self.y1
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        !self.intersection(other).is_empty()
    }
}
