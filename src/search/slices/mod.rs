//! The slices algorithm of Hussain et al., "Conditional MaxRS Query for Evolving Spatial Data".
//!
//! The plane is cut into vertical slices a few windows wide. In each, a sweep finds the *maximal
//! slabs*, the horizontal bands in which no further box starts before one ends. The utility of all
//! boxes in a slab, which is zero unless they meet the requirements, bounds its *maximal regions*.
//! Slices, and the slabs in them, are searched in order of those bounds until none can win. That
//! takes O(n log n) time, and as much again for each slab's boxes in the worst case.
//!
//! Departures from the paper: a slice keeps its boxes in order of y, so a slab's boxes are a run
//! of them and no quadtree is needed; a B-tree stands in for the AVL tree; and bounds that equal
//! the answer are searched too, so that the first of all ties is found.

mod slice;

use std::cmp::Reverse;
use std::ops::RangeInclusive;

pub(crate) use slice::Slice;

use crate::Result;
use crate::base::context::Context;
use crate::geometry::point::{LatticePoint, Peak};
use crate::geometry::span::Span;

/// The memory that [`best`] needs for each point, the point included.
pub(crate) const BYTES_PER_POINT: usize = 192;

/// The paper's θ: a slice's width, in windows.
const THETA: i64 = 2;

/// The one or two slices that the box of a point at `x` meets.
pub(crate) fn slices_of(x: i64, span: Span) -> RangeInclusive<i64> {
    let number = |x: i64| x.div_euclid(THETA * span.width);
    number(x)..=number(x + (span.width - 1))
}

/// SolveCMaxRS: the heaviest anchor at which class `i` weighs at least `needs[i]`; among equals
/// the lowest, then the leftmost. All points have weight.
pub(crate) fn best(
    mut points: Vec<LatticePoint>,
    span: Span,
    needs: &[i64],
    context: &Context,
) -> Result<Option<Peak>> {
    points.sort_unstable_by_key(|point| point.x);
    // Only the bounds are kept. The few slices that are searched are prepared a second time.
    let prepared = |number: i64| {
        let first = points.partition_point(|point| *slices_of(point.x, span).end() < number);
        let end = points.partition_point(|point| *slices_of(point.x, span).start() <= number);
        let mut slice = Slice::of(points[first..end].to_vec(), needs.len());
        slice.scan_slabs(span, needs);
        context.check_cancelled().map(|()| slice)
    };
    let mut by_bound: Vec<(Reverse<i64>, i64)> = Vec::new();
    for number in points.iter().flat_map(|point| slices_of(point.x, span)) {
        if by_bound.last().is_none_or(|(_, last)| *last < number) {
            by_bound.push((Reverse(prepared(number)?.bound()), number));
        }
    }
    by_bound.sort_unstable();
    search(by_bound, |number| Ok(prepared(number)?.optimum(span, needs, &mut Effort::default())))
}

/// SliceSearchMR: takes the `optimum` of slices, the greatest bound first, until none can win.
pub(crate) fn search(
    by_bound: impl IntoIterator<Item = (Reverse<i64>, i64)>,
    mut optimum: impl FnMut(i64) -> Result<Option<Peak>>,
) -> Result<Option<Peak>> {
    let mut best: Option<Peak> = None;
    for (Reverse(bound), number) in by_bound {
        if bound < best.map_or(1, |best| best.weight) {
            break;
        }
        best = best.into_iter().chain(optimum(number)?).min_by_key(Peak::rank);
    }
    Ok(best)
}

/// How much was swept.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub sweeps: u64,
    pub points: u64,
}

impl Effort {
    pub fn count(&mut self, points: usize) {
        self.sweeps += 1;
        self.points += points as u64;
    }
}
