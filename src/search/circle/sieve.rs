//! Rules out most of a cell in one pass over its ring.
//!
//! Each disc is painted onto a small raster over the cell, a row at a time, so a bin's sum bounds
//! every anchor in it. That costs a point one step for each row, where splitting the cell down to
//! bins tests it many times as often.
//!
//! The raster lies in a plane that touches the surface. On the sphere, a point far below that plane
//! has so much less of its radius left to reach across it.

use crate::base::vector::vectorized;
use crate::geometry::circle::{Ball, Placed, Vector, cross, difference, dot};

/// The most bins along a side, so that a row is one word.
pub(super) const MOST_BINS: usize = 64;

/// The floats in a vector.
const LANES: usize = 4;

/// Each row's number, since AVX2 has no instruction that makes floats of 64-bit integers.
const ROWS: [f64; MOST_BINS] = {
    let (mut rows, mut row) = ([0.0; MOST_BINS], 0);
    while row < MOST_BINS {
        rows[row] = row as f64;
        row += 1;
    }
    rows
};

/// What discs are widened by, in bins and as a share, which far exceeds any rounding here.
const SLACK: [f64; 2] = [1e-3, 1e-12];

/// A square of bins around a ball, with a bit for each bin that may still hold the best anchor.
pub(super) struct Sieve {
    center: Vector,
    axes: [Vector; 2],
    /// How far below the plane an anchor on the unit sphere can lie.
    sag: f64,
    bins: usize,
    bins_per_length: f64,
    rows: [u64; MOST_BINS],
}

impl Sieve {
    /// A sieve that rules nothing out, and can be painted on.
    pub fn over(ball: &Ball, axes: [Vector; 2], bins: usize) -> Self {
        let bins_per_length = bins as f64 / (2.0 * ball.radius);
        let sag = ball.radius * ball.radius / 2.0;
        Self { center: ball.center, axes, sag, bins, bins_per_length, rows: [u64::MAX; MOST_BINS] }
    }

    /// How many of this sieve's bins span `ball`.
    pub fn bins_across(&self, ball: &Ball) -> f64 {
        2.0 * ball.radius * self.bins_per_length
    }

    /// Keeps the bins in which the discs of `radius` around `ring` can add up to `least`.
    pub fn keep_reaching(&mut self, least: i64, ring: &[Placed], radius: f64, sums: &mut Vec<i64>) {
        let width = self.bins + 1;
        sums.clear();
        sums.reserve_exact(self.bins * width);
        sums.resize(self.bins * width, 0);
        let (radius, normal) = (radius * (1.0 + SLACK[1]), cross(&self.axes[0], &self.axes[1]));
        vectorized(
            #[inline(always)]
            || {
                let mut chords = [[0; MOST_BINS]; 2];
                for point in ring {
                    let depth = dot(&difference(&point.at, &self.center), &normal).abs();
                    let across = other_leg(radius, depth - self.sag) * self.bins_per_length;
                    self.paint(point, across + SLACK[0], &mut chords, sums);
                }
            },
        );
        for (row, changes) in self.rows.iter_mut().zip(sums.chunks_exact(width)) {
            let mut sum = 0;
            *row = changes[..width - 1].iter().enumerate().fold(0, |bits, (column, change)| {
                sum += change;
                bits | u64::from(sum >= least) << column
            });
        }
    }

    /// The share of the bins around `ball` that are kept. If it is zero, no anchor in it matters.
    pub fn kept_share(&self, ball: &Ball) -> f64 {
        let radius = ball.radius * self.bins_per_length + SLACK[0];
        let [[x0, x1], [y0, y1]] = self
            .position(&ball.center)
            .map(|at| [at - radius, at + radius].map(|edge| (edge as usize).min(self.bins - 1)));
        let columns = (u64::MAX << x0) & (u64::MAX >> (63 - x1));
        let kept: u32 = self.rows[y0..=y1].iter().map(|row| (row & columns).count_ones()).sum();
        f64::from(kept) / ((x1 + 1 - x0) * (y1 + 1 - y0)) as f64
    }

    /// In bins from the square's corner.
    #[inline(always)]
    fn position(&self, at: &Vector) -> [f64; 2] {
        let offset = difference(at, &self.center);
        let along = |axis| dot(&offset, axis) * self.bins_per_length + self.bins as f64 / 2.0;
        [along(&self.axes[0]), along(&self.axes[1])]
    }

    /// Adds a disc's weight where it enters each row, and takes it away where it leaves.
    #[inline(always)]
    fn paint(
        &self,
        point: &Placed,
        radius: f64,
        [starts, ends]: &mut [[u64; MOST_BINS]; 2],
        changes: &mut [i64],
    ) {
        let ([x, y], side) = (self.position(&point.at), self.bins as f64);
        let last = ((y + radius + 1.0) as usize).min(self.bins);
        let first = ((y - radius) as usize).min(last);
        let (below, count) = (first as f64 + 0.5 - y, (last - first).min(MOST_BINS));
        // In whole vectors: the odd rows at the end would take longer than the rest.
        for vector in 0..count.div_ceil(LANES) {
            for lane in 0..LANES {
                let row = vector * LANES + lane;
                let half_chord = other_leg(radius, (below + ROWS[row]).abs() - 0.5);
                starts[row] = rounded(within(x - half_chord - 0.5, side));
                ends[row] = rounded(within(x + half_chord + 0.5, side));
            }
        }
        for row in 0..count {
            let offset = (first + row) * (self.bins + 1);
            changes[offset + starts[row] as usize] += point.weight;
            changes[offset + ends[row] as usize] -= point.weight;
        }
    }
}

/// Of a right triangle. A `leg` that is negative or too long counts as the nearest that is not.
#[inline(always)]
fn other_leg(hypotenuse: f64, leg: f64) -> f64 {
    let leg = within(leg, hypotenuse);
    ((hypotenuse - leg) * (hypotenuse + leg)).sqrt()
}

/// `clamp` from zero, in a form that compiles to two vector instructions.
#[inline(always)]
fn within(value: f64, most: f64) -> f64 {
    let value = if value > 0.0 { value } else { 0.0 };
    if value < most { value } else { most }
}

/// The whole number nearest to `value`, which is below 256. Unlike a cast, this is vectorised.
#[inline(always)]
fn rounded(value: f64) -> u64 {
    (value + (1_u64 << 52) as f64).to_bits() & 0xff
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::geometry::circle::squared_distance;

    /// On halves, so that rims often pass through the corners of bins.
    #[test]
    fn keeps_each_anchor_that_reaches_and_only_those_near_one() {
        let at = |x: i32, y: i32| [f64::from(x) / 2.0, f64::from(y) / 2.0, 0.0];
        for seed in 0..500 {
            let random = &mut StdRng::seed_from_u64(seed);
            let (radius, least) =
                (f64::from(random.random_range(1..40)) / 2.0, random.random_range(1..8));
            let bins = [1, 4, 7, 16, MOST_BINS][seed as usize % 5];
            let point = |_| {
                let at = at(random.random_range(-30..30), random.random_range(-30..30));
                Placed { at, x: 0, y: 0, weight: random.random_range(0..4) }
            };
            let ring: Vec<_> = (0..=seed % 12).map(point).collect();
            let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
            let mut sieve = Sieve::over(&Ball { center: [0.0; 3], radius: 8.0 }, axes, bins);
            sieve.keep_reaching(least, &ring, radius, &mut Vec::new());
            for center in (-16..=16).flat_map(|x| (-16..=16).map(move |y| at(x, y))) {
                let reaches = |radius: f64| {
                    let is_near =
                        |point: &&Placed| squared_distance(&point.at, &center) <= radius * radius;
                    ring.iter().filter(is_near).map(|point| point.weight).sum::<i64>() >= least
                };
                let is_kept = sieve.kept_share(&Ball { center, radius: 0.0 }) > 0.0;
                assert!(is_kept || !reaches(radius), "seed {seed}");
                assert!(!is_kept || reaches(radius + 1.5 * 16.0 / bins as f64), "seed {seed}");
            }
        }
    }
}
