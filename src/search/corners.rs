//! Bounds from a table of differences.
//!
//! Each point adds to the four corners of its reach, and running sums then give every square the
//! weight of the points whose reach touches it. That is four times the work of a histogram, but it
//! serves any reach, and any window, however much larger than the cell.

use std::ops::Range;

use maxrs_io::Reservation;

use super::histogram::{Room, RowVisitor};
use super::{Incumbent, Node, Workers};
use crate::Result;
use crate::base::vector::set_bits;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::Shape;

const MOST_SQUARES: usize = 1 << 18;

pub(super) struct Corners {
    pub grid: Grid,
    /// Row by row, with one spare column and row. Zero where some requirement cannot be met.
    weights: Vec<i64>,
    _memory: Option<Reservation>,
}

impl Corners {
    pub fn new<S: Shape>(
        shape: &S,
        node: &Node,
        incumbent: &Incumbent,
        workers: &Workers,
        squares: usize,
    ) -> Result<Self> {
        let (layers, threads) =
            (1 + incumbent.score.needs.len(), node.store.useful_threads(workers.threads));
        let room = Room::new(workers, size_of::<i64>() * layers * threads);
        // A grid one square high has as many spare entries as squares.
        let squares = (squares.min(MOST_SQUARES * node.fineness) / layers).min(room.entries / 3);
        let grid = Grid::new(&node.cell, &node.core, shape.size(&node.cell), squares.max(16));
        let stride = grid.columns.count + 1;
        let entries = stride * (grid.rows.count + 1);
        let memory = room.reserve(entries);

        let start = || Ok(vec![0; entries * layers]);
        let mut tables =
            node.store.scan_in_parallel(threads, &workers.budget, start, |table, rows| {
                add_points(shape, &grid, &node.cell, rows.points(), table, entries);
                incumbent.check()
            })?;
        let mut weights = tables.swap_remove(0);
        for table in tables {
            weights.iter_mut().zip(table).for_each(|(sum, more)| *sum += more);
        }
        let folded = [&node.folded.weight].into_iter().chain(&node.folded.class_weights);
        for (layer, folded) in weights.chunks_exact_mut(entries).zip(folded) {
            layer[0] += folded;
            accumulate(layer, stride);
        }
        let (total, classes) = weights.split_at_mut(entries);
        for (class, &need) in classes.chunks_exact(entries).zip(&incumbent.score.needs) {
            total.iter_mut().zip(class).for_each(|(sum, &has)| *sum *= i64::from(has >= need));
        }
        Ok(Self { grid, weights, _memory: memory })
    }

    pub fn visit(&self, rows: Range<usize>, visitor: &mut impl RowVisitor) {
        let columns = self.grid.columns.count;
        for row in rows {
            visitor.visit(row, &self.weights[row * (columns + 1)..][..columns], [1, 0]);
        }
    }
}

fn add_points<S: Shape>(
    shape: &S,
    grid: &Grid,
    cell: &Envelope,
    points: &[LatticePoint],
    table: &mut [i64],
    entries: usize,
) {
    let (grid, cell) = (*grid, *cell);
    let classes = u64::MAX.checked_shr((65 - table.len() / entries) as u32).unwrap_or(0);
    for point in points {
        shape.reach(point.x, point.y, |reach| {
            if !reach.meets(&cell) {
                return;
            }
            add_corners(table, &grid, &reach, point.weight);
            for class in set_bits(point.classes & classes) {
                add_corners(&mut table[(1 + class) * entries..], &grid, &reach, point.weight);
            }
        });
    }
}

/// Adds `weight` to the squares that `reach` touches, in a table of differences.
#[inline(always)]
pub(super) fn add_corners(
    table: &mut [i64],
    Grid { columns, rows }: &Grid,
    reach: &Envelope,
    weight: i64,
) {
    let (left, right, stride) = (columns.of(reach.x0), columns.of(reach.x1) + 1, columns.count + 1);
    let (bottom, top) = (rows.of(reach.y0) * stride, (rows.of(reach.y1) + 1) * stride);
    table[bottom + left] += weight;
    table[bottom + right] -= weight;
    table[top + left] -= weight;
    table[top + right] += weight;
}

/// Turns differences into sums.
pub(super) fn accumulate(table: &mut [i64], stride: usize) {
    let mut below: Option<&[i64]> = None;
    for row in table.chunks_exact_mut(stride) {
        let mut sum = 0;
        let mut add = |entry: &mut i64, below: i64| {
            sum += *entry;
            *entry = sum + below;
        };
        match below {
            Some(below) => row.iter_mut().zip(below).for_each(|(entry, &below)| add(entry, below)),
            None => row.iter_mut().for_each(|entry| add(entry, 0)),
        }
        below = Some(row);
    }
}
