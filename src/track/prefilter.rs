//! Tells in a few vector instructions when two objects surely overlap, and when they surely do not.
//!
//! A stretch is cut into eight slices. In each, an object keeps within some slack of a straight
//! line between two coarse positions. Only the slices in which a pair comes near an edge are left
//! to the exact predicate.

use std::array;
use std::ops::Range;

use super::leg::Reach;
use super::objects::Object;
use crate::geometry::envelope::Envelope;

pub(super) const SLICES: usize = 8;
/// Coarse positions are counted in *grains*. A side of the window has at least two to this power of
/// grains, unless it has fewer lattice steps than that.
const GRAINS_LOG: u32 = 9;
/// Positions wrap around in 16 bits. Their differences are still right for two boxes of at most
/// this size that meet.
const MOST_GRAINS: i64 = 16_000;

/// What is known of a pair, with a bit for each slice.
#[derive(Clone, Copy, Debug)]
pub(super) struct SliceMasks {
    pub uncertain: u32,
    pub overlapping: u32,
}

impl SliceMasks {
    pub const UNKNOWN: Self = Self { uncertain: (1 << SLICES) - 1, overlapping: 0 };
}

/// The grains on one axis between which an object lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct CoarseRange {
    pub low: i32,
    pub high: i32,
}

/// An object's path through the stretch on one axis, in grains.
#[derive(Clone, Copy, Debug, Default)]
struct CoarsePath {
    at_knots: [i16; SLICES + 1],
    slack: i16,
}

pub(super) struct Prefilter {
    /// The ticks with which the slices begin, and the end of the last.
    pub knots: [i64; SLICES + 1],
    /// For each axis, the binary logarithm of a grain's steps.
    shifts: [u32; 2],
    sides: [i16; 2],
    /// Indexed by slot. There is no path for an object that goes too far, or where a slice would be
    /// empty.
    paths: Vec<Option<[CoarsePath; 2]>>,
}

impl Prefilter {
    pub fn new(reach: &Reach) -> Self {
        let shifts = reach.sides.map(|side| side.max(1).ilog2().saturating_sub(GRAINS_LOG));
        let sides = [0, 1].map(|axis| (reach.sides[axis] >> shifts[axis]) as i16);
        Self { knots: [0; SLICES + 1], shifts, sides, paths: Vec::new() }
    }

    /// Forgets all objects, and cuts `ticks` into slices. The first has the tick before them too.
    pub fn reset(&mut self, ticks: &Range<i64>, slots: usize) {
        let (length, slices) = (i128::from(ticks.end - ticks.start), SLICES as i128);
        self.knots = array::from_fn(|knot| ticks.start + (length * knot as i128 / slices) as i64);
        self.knots[0] -= 1;
        self.paths.clear();
        self.paths.resize(slots, None);
    }

    /// Adds an object, which exists in `ticks`, and whose swept box is `cell`.
    pub fn add(&mut self, slot: u32, object: &Object, ticks: Range<i64>, cell: &Envelope) {
        let grains =
            |low: i64, high: i64, axis: usize| high.saturating_sub(low) >> self.shifts[axis];
        let size = grains(cell.x0, cell.x1, 0).max(grains(cell.y0, cell.y1, 1));
        if size > MOST_GRAINS || self.knots[SLICES] - self.knots[0] <= SLICES as i64 {
            return;
        }
        // An object is taken to rest before and after its life, so its path bends at both ends.
        let mut legs = object.legs_from(ticks.start);
        let mut at = [legs[0].estimate(ticks.start); SLICES + 1];
        let (mut slack, mut max_error) = ([0f64; 2], legs[0].max_error());
        for slice in 0..SLICES {
            let (start, end) = (self.knots[slice], self.knots[slice + 1]);
            let (first, last) = (start.max(ticks.start), end.clamp(ticks.start, ticks.end));
            let passed = legs.iter().take_while(|leg| leg.end < last).count();
            let (from, to) = (at[slice], legs[passed].estimate(last));
            let mut bend = |tick: i64, position: [i64; 2]| {
                let share = (tick - start) as f64 / (end - start) as f64;
                for axis in 0..2 {
                    let straight = (to[axis] - from[axis]) as f64 * share;
                    let off = ((position[axis] - from[axis]) as f64 - straight).abs();
                    slack[axis] = slack[axis].max(off);
                }
            };
            for leg in &legs[1..=passed] {
                bend(leg.start, leg.from);
                max_error = max_error.max(leg.max_error());
            }
            if first < last && last - first < end - start {
                bend(first, from);
                bend(last, to);
            }
            (at[slice + 1], legs) = (to, &legs[passed..]);
        }
        self.paths[slot as usize] = Some([0, 1].map(|axis| {
            let shift = self.shifts[axis];
            // One grain for rounding the slack, and one for the positions.
            let slack =
                ((slack[axis] as i64).saturating_add(2 * max_error) >> shift).min(MOST_GRAINS) + 2;
            CoarsePath { at_knots: at.map(|at| (at[axis] >> shift) as i16), slack: slack as i16 }
        }));
    }

    /// Where the objects are in `tick`, to within their slack, as seen from the first. They must
    /// exist then, and be within two windows of each other.
    pub fn locate(
        &self,
        tick: i64,
        slots: &[u32],
    ) -> impl Iterator<Item = Option<[CoarseRange; 2]>> {
        let slice = self.knots[1..].iter().filter(|&&knot| knot <= tick).count();
        let (start, end) = (self.knots[slice], self.knots[slice + 1]);
        let share = ((tick - start) as f32 + 0.5) / (end - start) as f32;
        let at = move |course: &CoarsePath| {
            let (first, last) = (course.at_knots[slice], course.at_knots[slice + 1]);
            first.wrapping_add((f32::from(last.wrapping_sub(first)) * share) as i16)
        };
        let origin = self.paths[slots[0] as usize].as_ref().map(|it| [at(&it[0]), at(&it[1])]);
        slots.iter().map(move |&slot| {
            let ([x, y], origin) = self.paths[slot as usize].as_ref().zip(origin)?;
            let range = |course: &CoarsePath, origin: i16| {
                let (middle, slack) =
                    (i32::from(at(course).wrapping_sub(origin)), course.slack + 1);
                CoarseRange { low: middle - i32::from(slack), high: middle + i32::from(slack) }
            };
            (x.slack.max(y.slack) < MOST_GRAINS as i16 / 2)
                .then(|| [range(x, origin[0]), range(y, origin[1])])
        })
    }

    /// The window's sides in grains, rounded up.
    pub fn sides(&self) -> [i32; 2] {
        self.sides.map(|side| i32::from(side) + 1)
    }

    /// Tells in which slices two objects surely overlap, and in which that is uncertain. Their
    /// swept boxes must meet.
    #[inline]
    pub fn classify(&self, a: u32, b: u32) -> SliceMasks {
        let (Some(a), Some(b)) = (&self.paths[a as usize], &self.paths[b as usize]) else {
            return SliceMasks::UNKNOWN;
        };
        let (mut within, mut beyond) = ([-1i16; SLICES], [0i16; SLICES]);
        for ((a, b), side) in a.iter().zip(b).zip(self.sides) {
            let (near, far) = (side - (a.slack + b.slack), side.saturating_add(a.slack + b.slack));
            for slice in 0..SLICES {
                let first = a.at_knots[slice].wrapping_sub(b.at_knots[slice]);
                let last = a.at_knots[slice + 1].wrapping_sub(b.at_knots[slice + 1]);
                let (low, high) = (first.min(last), first.max(last));
                within[slice] &= -i16::from((high < near) & (low > -near));
                beyond[slice] |= -i16::from((low > far) | (high < -far));
            }
        }
        let bits = |lanes: [i16; SLICES]| {
            (0..SLICES).fold(0, |bits, slice| bits | (lanes[slice] & (1 << slice))) as u32
        };
        let overlapping = bits(within);
        SliceMasks {
            uncertain: SliceMasks::UNKNOWN.uncertain & !(overlapping | bits(beyond)),
            overlapping,
        }
    }
}
