//! Packs points into as few bytes as their ranges allow.
//!
//! Each field is stored as its distance from a base, in whole bytes. Unweighted points then take
//! about ten bytes in place of thirty-two, which spares memory and transfers alike.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;

/// Fields are moved eight bytes at a time, so this much must be addressable from a row's start.
pub(super) const ROW_REACH: usize = size_of::<LatticePoint>() + 8;

/// The ranges of the fields of some points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ranges {
    pub extent: Envelope,
    pub weights: [i64; 2],
    /// Every class bit that is set in some point.
    pub classes: u64,
}

impl Ranges {
    pub const EMPTY: Self = Self { extent: Envelope::EMPTY, weights: [i64::MAX, 0], classes: 0 };

    pub fn of(point: &LatticePoint) -> Self {
        Self {
            extent: Envelope::at(point.x, point.y),
            weights: [point.weight; 2],
            classes: point.classes,
        }
    }

    pub fn union(&self, other: &Self) -> Self {
        let [a, b] = [self.weights, other.weights];
        Self {
            extent: self.extent.union(&other.extent),
            weights: [a[0].min(b[0]), a[1].max(b[1])],
            classes: self.classes | other.classes,
        }
    }
}

/// How the rows of one page are packed. The fields are x, y, weight and classes.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct Layout {
    bases: [i64; 3],
    widths: [u8; 4],
}

impl Layout {
    /// The narrowest layout for `ranges`, with some room on each side for more of the like.
    pub fn new(ranges: &Ranges) -> Self {
        let field = |[low, high]: [i64; 2]| {
            let spread = high.max(low).abs_diff(low);
            let width = bytes_for(spread.saturating_add(spread / 16));
            (low.wrapping_sub_unsigned((mask(width) - spread) / 2), width)
        };
        let Envelope { x0, x1, y0, y1 } = ranges.extent;
        let [x, y, weight] = [[x0, x1], [y0, y1], ranges.weights].map(field);
        let widths = [x.1, y.1, weight.1, bytes_for(ranges.classes)];
        Self { bases: [x.0, y.0, weight.0], widths }
    }

    pub fn holds(&self, ranges: &Ranges) -> bool {
        let (bases, Envelope { x0, x1, y0, y1 }) = (self.bases, ranges.extent);
        let fits = |(field, ends): (usize, [i64; 2])| {
            let [low, high] = ends.map(|end| end.wrapping_sub(bases[field]) as u64);
            self.widths[field] == 8 || (low <= high && high <= mask(self.widths[field]))
        };
        [[x0, x1], [y0, y1], ranges.weights].into_iter().enumerate().all(fits)
            && ranges.classes <= mask(self.widths[3])
    }

    /// The bytes of one row: at least one, so that rows can be counted by their bytes.
    #[inline]
    pub fn stride(&self) -> usize {
        self.widths.iter().map(|&width| usize::from(width)).sum::<usize>().max(1)
    }

    #[inline]
    fn has_positions_only(&self) -> bool {
        self.widths[2] | self.widths[3] == 0
    }

    /// The weight of all rows, if they store none.
    pub fn common_weight(&self) -> Option<i64> {
        (self.widths[2] == 0).then_some(self.bases[2])
    }

    pub fn set_common_weight(&mut self, weight: i64) {
        self.bases[2] = weight;
    }

    /// Writes `point`, and up to eight bytes of rubbish after it. A point outside the layout's
    /// ranges would come back as another.
    #[inline]
    pub fn pack(&self, point: &LatticePoint, row: &mut [u8; ROW_REACH]) {
        debug_assert!(self.holds(&Ranges::of(point)));
        let (bases, [x, y, weight, _]) = (self.bases, self.widths);
        let mut put = |offset: u8, value: i64| {
            let bytes = row[usize::from(offset % 32)..].first_chunk_mut();
            *bytes.expect("a row reaches past its fields") = value.to_le_bytes();
        };
        put(0, point.x.wrapping_sub(bases[0]));
        put(x, point.y.wrapping_sub(bases[1]));
        if !self.has_positions_only() {
            put(x + y, point.weight.wrapping_sub(bases[2]));
            put(x + y + weight, point.classes as i64);
        }
    }
}

/// A layout, worked out for reading many rows.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    bases: [i64; 3],
    offsets: [u8; 4],
    masks: [u64; 4],
    stride: usize,
    has_positions_only: bool,
}

impl Reader {
    pub fn new(layout: &Layout) -> Self {
        let widths @ [x, y, weight, _] = layout.widths;
        Self {
            bases: layout.bases,
            offsets: [0, x, x + y, x + y + weight],
            masks: widths.map(mask),
            stride: layout.stride(),
            has_positions_only: layout.has_positions_only(),
        }
    }

    /// Unpacks the first `points.len()` of `rows`. It keeps those that are `wanted`, and returns
    /// their number.
    #[inline(always)]
    pub fn unpack(
        &self,
        rows: &[u8],
        points: &mut [LatticePoint],
        wanted: impl Fn(&LatticePoint) -> bool,
    ) -> usize {
        let (all, mut kept) = (0..points.len(), 0);
        let mut offer = |point: LatticePoint| {
            points[kept] = point;
            kept += usize::from(wanted(&point));
        };
        if let Some(all) = self.in_two_words(rows, all.clone()) {
            all.for_each(offer);
        } else if self.has_positions_only {
            for index in all {
                offer(self.position(rows, index));
            }
        } else {
            for index in all {
                offer(self.whole(rows, index));
            }
        }
        kept
    }

    /// `some` of the `rows`, if their first and last words hold all, so that no bounds need
    /// checking.
    #[inline(always)]
    pub fn in_two_words<'a>(
        &self,
        rows: &'a [u8],
        some: Range<usize>,
    ) -> Option<impl ExactSizeIterator<Item = LatticePoint> + use<'a>> {
        let Self { bases: [x, y, weight], masks, stride, .. } = *self;
        let below_y = masks[1].leading_zeros();
        let point = move |row: &[u8]| LatticePoint {
            x: x.wrapping_add_unsigned(word(row) & masks[0]),
            y: y.wrapping_add_unsigned(word(&row[stride - 8..]) >> below_y),
            weight,
            classes: 0,
        };
        (self.has_positions_only && stride >= 8 && below_y < 64)
            .then(|| rows[some.start * stride..some.end * stride].chunks_exact(stride).map(point))
    }

    /// The row of this `index`, with a common weight and no class.
    #[inline(always)]
    pub fn position(&self, rows: &[u8], index: usize) -> LatticePoint {
        let row = self.row(rows, index);
        LatticePoint {
            x: self.value(row, 0),
            y: self.value(row, 1),
            weight: self.bases[2],
            classes: 0,
        }
    }

    #[inline(always)]
    pub fn whole(&self, rows: &[u8], index: usize) -> LatticePoint {
        let row = self.row(rows, index);
        LatticePoint {
            weight: self.value(row, 2),
            classes: self.field(row, 3),
            ..self.position(rows, index)
        }
    }

    #[inline(always)]
    fn row<'a>(&self, rows: &'a [u8], index: usize) -> &'a [u8; ROW_REACH] {
        rows[index * self.stride..].first_chunk().expect("pages have room after them")
    }

    #[inline(always)]
    fn field(&self, row: &[u8; ROW_REACH], field: usize) -> u64 {
        word(&row[usize::from(self.offsets[field] % 32)..]) & self.masks[field]
    }

    #[inline(always)]
    fn value(&self, row: &[u8; ROW_REACH], field: usize) -> i64 {
        self.bases[field].wrapping_add_unsigned(self.field(row, field))
    }
}

#[inline(always)]
fn word(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(*bytes.first_chunk().expect("the row has a word"))
}

fn bytes_for(value: u64) -> u8 {
    (u64::BITS - value.leading_zeros()).div_ceil(8) as u8
}

fn mask(width: u8) -> u64 {
    u64::MAX.checked_shr(64 - 8 * u32::from(width)).unwrap_or(0)
}
