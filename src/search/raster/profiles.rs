//! A raster for a cell that is so small next to the circle that rims cross it almost straight.
//!
//! A centre covers a point only if it has moved far enough from the cell's middle towards that
//! point. So the points are sorted by direction, and each direction gets a *profile*: the weight
//! that a move of each length can gain. A bound then takes one look-up for each direction, however
//! many points or rows the circle has.

use super::layout::Bins;
use super::ring::Item;
use super::{Raster, in_units};
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::ROUNDER;
use crate::geometry::surface::Chart;

/// For each bin along a side: the directions, and the lengths in a profile. With these, the bound
/// is about as tight as that of a table with the same bins.
const DIRECTIONS_PER_BIN: f64 = 3.0;
const LENGTHS_PER_BIN: f64 = 3.0;
/// Finer bins add more look-ups than they spare splits.
const MOST_BINS: f64 = 80.0;
const MOST_DIRECTIONS: usize = 256;
/// The points whose entries are worked out at once.
const CHUNK: usize = 64;

pub(in crate::search) struct Profiles {
    bins: Bins,
    /// A bin's sides on the chart, the cell's middle there, and half of the cell's sides.
    bin: [f64; 2],
    middle: [f64; 2],
    half: [f64; 2],
    /// The longest move, and the entries for a move of one unit.
    longest: f64,
    per_length: f64,
    /// The x and the y of each direction's unit vector, and how far that of a point in it may be
    /// off.
    directions: [Vec<f64>; 3],
    /// The entries of one profile. The last is for the points out of reach.
    lengths: usize,
}

impl Profiles {
    /// The shortest bins that are of use in a cell with this `side`, and that `count` points are
    /// worth.
    pub fn shortest_bin(side: f64, radius: f64, count: usize) -> f64 {
        let most_bins = (8.0 * count as f64).cbrt().min((count as f64 / 2.0).sqrt()).min(MOST_BINS);
        // A rim strays from its tangent by the square of the way along it.
        (side / most_bins).max(side * side / (5.0 * radius))
    }

    pub fn new<F>(chart: &Chart<F>, cell: &Envelope, bin_length: f64) -> Self {
        let (bins, [low, high]) = (Bins::new(cell, chart.scale, bin_length), chart.corners(cell));
        let (middle, half) = (
            [0, 1].map(|axis| low[axis].midpoint(high[axis])),
            [0, 1].map(|axis| (high[axis] - low[axis]) / 2.0),
        );
        let (along, longest) =
            (2.0 * half[0].max(half[1]) / bin_length, half[0].hypot(half[1]) + bin_length / 64.0);
        let (each_side, lengths) = (
            ((DIRECTIONS_PER_BIN * along / 2.0) as usize + 4).min(MOST_DIRECTIONS / 2),
            (LENGTHS_PER_BIN * along) as usize + 4,
        );
        // Directions are spaced evenly around a diamond, which spares a point its arc tangent.
        let unit = |at: f64| {
            let y = 2.0 * at / each_side as f64 - 1.0;
            let length = (1.0 - y.abs()).hypot(y);
            [(1.0 - y.abs()) / length, y / length]
        };
        let direction = |index: usize| {
            let [first, [x, y], last] =
                [0.0, 0.5, 1.0].map(|at| unit((index % each_side) as f64 + at));
            let off = |[a, b]: [f64; 2]| ((a - x).powi(2) + (b - y).powi(2)).sqrt();
            [if index < each_side { x } else { -x }, y, off(first).max(off(last)) + 1e-9]
        };
        let directions = Vec::from_iter((0..2 * each_side).map(direction));
        let directions =
            [0, 1, 2].map(|part| directions.iter().map(|direction| direction[part]).collect());
        let bin = [0, 1].map(|axis| bins.size[axis] as f64 * chart.scale[axis]);
        Self {
            bins,
            bin,
            middle,
            half,
            longest,
            per_length: (lengths - 1) as f64 / (2.0 * longest),
            directions,
            lengths,
        }
    }

    /// The raster for discs of `radius` around `points`, beside a `base` that every anchor covers.
    /// Bins that stay below `least` get no bound.
    pub fn raster(
        &self,
        (points, radius): (&[Item], f64),
        (base, shift): (i64, u32),
        (coarse, least): (Option<&Raster>, i64),
        table: &mut Vec<u32>,
    ) -> Raster {
        let (each_side, lengths) = (self.directions[0].len() as i32 / 2, self.lengths);
        table.clear();
        table.resize(self.directions[0].len() * lengths, 0);
        vectorized(
            #[inline(always)]
            || {
                for points in points.chunks(CHUNK) {
                    // The arithmetic has a loop of its own, which becomes vector code.
                    let mut entries = [0; CHUNK];
                    for (entry, point) in entries.iter_mut().zip(points) {
                        let [x, y] = [point.x - self.middle[0], point.y - self.middle[1]];
                        let direction = whole_part(
                            (y / (x.abs() + y.abs()) + 1.0) * 0.5 * f64::from(each_side),
                            each_side - 1,
                        ) + each_side * i32::from(x < 0.0);
                        *entry = direction * lengths as i32
                            + whole_part(
                                ((x * x + y * y).sqrt() - radius + self.longest) * self.per_length,
                                lengths as i32 - 1,
                            );
                    }
                    entries.iter().zip(points).for_each(|(&entry, point)| {
                        table[entry as usize] += in_units(point.weight, shift)
                    });
                }
            },
        );
        for profile in table.chunks_exact_mut(lengths) {
            let mut sum = 0;
            for entry in profile {
                sum += *entry;
                *entry = sum;
            }
        }

        let mut raster = self.bins.raster(base, shift);
        raster.sums = vec![0; self.bins.count.iter().product::<i64>() as usize];
        let mut boxes =
            vec![Envelope { x0: 0, x1: self.bins.count[0] - 1, y0: 0, y1: self.bins.count[1] - 1 }];
        while let Some(bins @ Envelope { x0, x1, y0, y1 }) = boxes.pop() {
            if bins.is_empty()
                || coarse.is_some_and(|coarse| {
                    x1 - x0 > 2
                        && coarse
                            .narrow(
                                &raster.anchors(
                                    [x0 as usize, x1 as usize],
                                    [y0 as usize, y1 as usize],
                                ),
                                least,
                            )
                            .is_none()
                })
            {
                continue;
            }
            match self.sum(table, &bins) {
                sum if base + (i64::from(sum) << shift) < least => {}
                sum if bins.is_one_position() => {
                    raster.sums[y0 as usize * raster.columns + x0 as usize] = sum
                }
                _ => boxes.extend(bins.cut(x0.midpoint(x1), y0.midpoint(y1))),
            }
        }
        raster
    }

    /// A bound for a box of `bins`.
    fn sum(&self, table: &[u32], bins: &Envelope) -> u32 {
        let ends = |axis: usize, first: i64, last: i64| {
            let [low, high] = [first, last + 1].map(|bin| {
                (bin as f64 * self.bin[axis] - self.half[axis]).min(self.half[axis])
                    * self.per_length
            });
            (low.midpoint(high), (high - low) / 2.0)
        };
        let ((x, across), (y, up)) = (ends(0, bins.x0, bins.x1), ends(1, bins.y0, bins.y1));
        let (farthest, zero) = (
            ((x.abs() + across).powi(2) + (y.abs() + up).powi(2)).sqrt(),
            self.longest * self.per_length + 1e-6,
        );
        let (last, lengths) = (self.lengths as i32 - 2, self.lengths as i32);
        vectorized(
            #[inline(always)]
            || {
                let ([easts, norths, offs], mut entries) = (&self.directions, [0; MOST_DIRECTIONS]);
                for (index, (entry, ((east, north), off))) in
                    entries.iter_mut().zip(easts.iter().zip(norths).zip(offs)).enumerate()
                {
                    *entry = index as i32 * lengths
                        + whole_part(
                            zero + east * x
                                + north * y
                                + east.abs() * across
                                + north.abs() * up
                                + off * farthest,
                            last,
                        );
                }
                entries[..easts.len()].iter().map(|&entry| table[entry as usize]).sum()
            },
        )
    }
}

/// `value` rounded down, and brought between 0 and `most`. Unlike a cast, this becomes vector code.
#[inline(always)]
fn whole_part(value: f64, most: i32) -> i32 {
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < f64::from(most) { value } else { f64::from(most) };
    (value.floor() + ROUNDER).to_bits() as i32
}
