//! One bit for each bin of a histogram: whether its points can reach a square that is still live.

use crate::base::vector::set_bits;
use crate::geometry::grid::Extended;

pub(super) struct Mask {
    axes: [Extended; 2],
    words_per_row: usize,
    words: Vec<u64>,
}

impl Mask {
    /// The words of one row.
    pub fn words_per_row(axes: &[Extended; 2]) -> usize {
        axes[0].count.div_ceil(64)
    }

    /// The mask for the `live` squares, given row by row.
    pub fn new(axes: [Extended; 2], mut live: Vec<u64>) -> Self {
        let words_per_row = Self::words_per_row(&axes);
        live.reserve_exact(words_per_row * axes[1].count - live.len());
        live.resize(words_per_row * axes[1].count, 0);
        let is_used = |row: &[u64]| row.iter().fold(0, |any, word| any | word) != 0;
        let mut used: Vec<bool> = live.chunks_exact(words_per_row).map(is_used).collect();
        for (row, _) in live.chunks_exact_mut(words_per_row).zip(&used).filter(|(_, used)| **used) {
            doublings(axes[0].extra).for_each(|by| smear(row, by));
        }
        for by in doublings(axes[1].extra) {
            for source in (0..used.len() - by).rev() {
                if used[source] {
                    used[source + by] = true;
                    let (below, row) = live.split_at_mut((source + by) * words_per_row);
                    let words =
                        row[..words_per_row].iter_mut().zip(&below[source * words_per_row..]);
                    words.for_each(|(word, below)| *word |= below);
                }
            }
        }
        Self { axes, words_per_row, words: live }
    }

    /// A test of whether a position lies in the mask.
    #[inline(always)]
    pub fn test(&self) -> impl Fn(i64, i64) -> bool {
        let ([columns, rows], words, row_length) = (self.axes, &self.words[..], self.words_per_row);
        move |x, y| {
            let column = columns.of(x);
            words[rows.of(y) * row_length + column / 64] >> (column % 64) & 1 == 1
        }
    }

    pub fn columns_in(&self, row: usize) -> impl Iterator<Item = usize> {
        let words = self.words[row * self.words_per_row..][..self.words_per_row].iter().enumerate();
        words.flat_map(|(index, &word)| set_bits(word).map(move |bit| 64 * index + bit))
    }

    /// The number of bins in the mask.
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.words.as_slice())
    }
}

/// Shifts that together spread a bit over the next `distance` places.
fn doublings(distance: usize) -> impl Iterator<Item = usize> {
    let covered =
        (0..usize::BITS).map(|power| 1 << power).take_while(move |&covered| covered <= distance);
    covered.map(move |covered: usize| covered.min(distance + 1 - covered))
}

/// Sets each bit that lies `by` after one that is set.
fn smear(words: &mut [u64], by: usize) {
    let (whole, bits) = (by / 64, by % 64);
    for index in (whole..words.len()).rev() {
        let lower = if index > whole { words[index - whole - 1] } else { 0 };
        words[index] |= words[index - whole] << bits | lower >> 1 >> (63 - bits);
    }
}
