//! Packs sites into as few bytes as their ranges allow.
//!
//! Each field is stored as its distance from a base, in whole bytes. Unweighted points then take
//! about ten bytes in place of thirty-two, which spares memory and transfers alike.

use bytemuck::{Pod, Zeroable};

use crate::site::{Cell, Site, set_bits};
use crate::vector::bits_where;

/// Fields are moved eight bytes at a time, so this much must be addressable from a row's start.
pub(super) const ROW_REACH: usize = size_of::<Site>() + 8;

/// The ranges of the fields of some sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ranges {
    pub extent: Cell,
    pub weights: [i64; 2],
    /// Every class bit that is set in some site.
    pub classes: u64,
}

impl Ranges {
    pub const EMPTY: Self = Self { extent: Cell::EMPTY, weights: [i64::MAX, 0], classes: 0 };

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
        let Cell { x0, x1, y0, y1 } = ranges.extent;
        let [x, y, weight] = [[x0, x1], [y0, y1], ranges.weights].map(field);
        let widths = [x.1, y.1, weight.1, bytes_for(ranges.classes)];
        Self { bases: [x.0, y.0, weight.0], widths }
    }

    pub fn holds(&self, ranges: &Ranges) -> bool {
        let (bases, Cell { x0, x1, y0, y1 }) = (self.bases, ranges.extent);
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

    /// Writes `site`, and up to eight bytes of rubbish after it. A site outside the layout's ranges
    /// would come back as another.
    #[inline]
    pub fn pack(&self, site: &Site, row: &mut [u8; ROW_REACH]) {
        debug_assert!(self.holds(&Ranges {
            extent: Cell::at(site.x, site.y),
            weights: [site.weight; 2],
            classes: site.classes
        }));
        let (bases, [x, y, weight, _]) = (self.bases, self.widths);
        let mut put = |offset: u8, value: i64| {
            let bytes = row[usize::from(offset % 32)..].first_chunk_mut();
            *bytes.expect("a row reaches past its fields") = value.to_le_bytes();
        };
        put(0, site.x.wrapping_sub(bases[0]));
        put(x, site.y.wrapping_sub(bases[1]));
        if !self.has_positions_only() {
            put(x + y, site.weight.wrapping_sub(bases[2]));
            put(x + y + weight, site.classes as i64);
        }
    }

    /// Unpacks the first `sites.len()` of `rows`. It keeps those in `clip`, if that is
    /// given, and returns their number.
    pub fn unpack(&self, rows: &[u8], clip: Option<&Cell>, sites: &mut [Site]) -> usize {
        let (bases, widths, stride) = (self.bases, self.widths, self.stride());
        let offsets = [0, widths[0], widths[0] + widths[1], widths[0] + widths[1] + widths[2]];
        let masks = widths.map(mask);
        let row = |index: usize| {
            rows[index * stride..].first_chunk().expect("pages have room after them")
        };
        let field = |row: &[u8; ROW_REACH], index: usize| {
            let bytes = row[usize::from(offsets[index] % 32)..].first_chunk();
            u64::from_le_bytes(*bytes.expect("a row reaches past its fields")) & masks[index]
        };
        let value = |row, index: usize| bases[index].wrapping_add_unsigned(field(row, index));
        let position =
            |row| Site { x: value(row, 0), y: value(row, 1), weight: bases[2], classes: 0 };
        let whole = |row| Site { weight: value(row, 2), classes: field(row, 3), ..position(row) };

        let Some(clip) = clip else {
            if self.has_positions_only() && stride >= 8 && widths[1] > 0 {
                // The row's first and last words hold x and y, so no bounds need checking.
                let below_y = 64 - 8 * u32::from(widths[1]);
                for (site, row) in sites.iter_mut().zip(rows.chunks_exact(stride)) {
                    let x = bases[0].wrapping_add_unsigned(word(row) & masks[0]);
                    let y = bases[1].wrapping_add_unsigned(word(&row[stride - 8..]) >> below_y);
                    *site = Site { x, y, weight: bases[2], classes: 0 };
                }
            } else if self.has_positions_only() {
                sites.iter_mut().enumerate().for_each(|(index, site)| *site = position(row(index)));
            } else {
                sites.iter_mut().enumerate().for_each(|(index, site)| *site = whole(row(index)));
            }
            return sites.len();
        };
        // Most rows fail on x alone, which is tested without a branch and without unpacking them.
        let (shift, width) = (bases[0].wrapping_sub(clip.x0) as u64, clip.x1.abs_diff(clip.x0));
        let mut kept = 0;
        for first in (0..sites.len()).step_by(64) {
            let (end, x_fits) =
                (sites.len().min(first + 64), |x: u64| x.wrapping_add(shift) <= width);
            let fitting = if stride >= 8 {
                let rows = rows[first * stride..end * stride].chunks_exact(stride);
                bits_where(rows, |row| x_fits(word(row) & masks[0]))
            } else {
                bits_where(first..end, |index| x_fits(field(row(index), 0)))
            };
            for index in set_bits(fitting) {
                let site = whole(row(first + index));
                sites[kept] = site;
                kept += usize::from(clip.contains(site.x, site.y));
            }
        }
        kept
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
