//! Straight, even motion, and every numeric predicate on it.
//!
//! Time is counted in ticks, and what holds *in* a tick is what holds just after its middle. There
//! every predicate is exact: a coordinate is a fraction of integers, and floating point only
//! answers when its error bound allows. So the events of a pair and a snapshot of all objects
//! cannot disagree, and events that coincide fall into one tick.

use std::cmp::Ordering;
use std::ops::Range;

/// Twice a bound on the error of a floating-point distance, as a share of its terms' sizes.
const RELATIVE_ERROR: f64 = 8.0 * f64::EPSILON;

/// An object's motion from one sample to the next, in ticks and lattice steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leg {
    pub start: i64,
    pub end: i64,
    pub from: [i64; 2],
    delta: [i64; 2],
    velocity: [f64; 2],
}

/// A position on one axis, `whole + rest / over`, which moves by `delta / over` in half a tick.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coordinate {
    whole: i64,
    rest: i64,
    over: i64,
    delta: i64,
}

/// How far apart two objects may be for one window to cover both.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    pub sides: [i64; 2],
    pub is_closed: bool,
}

impl Leg {
    /// `end` must be later than `start`.
    pub fn new(ticks: Range<i64>, from: [i64; 2], to: [i64; 2]) -> Self {
        let delta = [to[0] - from[0], to[1] - from[1]];
        let velocity = delta.map(|steps| steps as f64 / (ticks.end - ticks.start) as f64);
        Self { start: ticks.start, end: ticks.end, from, delta, velocity }
    }

    /// The coordinate in `tick`.
    #[inline]
    pub fn during(&self, tick: i64, axis: usize) -> Coordinate {
        self.after_half_ticks(2 * (tick - self.start) + 1, axis)
    }

    /// The nearest step to the coordinate at the instant when `tick` begins.
    pub fn nearest_step(&self, tick: i64, axis: usize) -> i64 {
        let at = self.after_half_ticks(2 * (tick - self.start), axis);
        at.whole + i64::from(at.rest >= at.over - at.rest)
    }

    /// The position when `tick` begins, to within [`max_error`](Self::max_error) steps.
    #[inline]
    pub fn estimate(&self, tick: i64) -> [i64; 2] {
        let elapsed = (tick - self.start) as f64;
        [0, 1].map(|axis| self.from[axis] + (self.velocity[axis] * elapsed) as i64)
    }

    #[inline]
    pub fn max_error(&self) -> i64 {
        2 + (self.delta[0].abs().max(self.delta[1].abs()) >> 48)
    }

    #[inline]
    fn after_half_ticks(&self, halves: i64, axis: usize) -> Coordinate {
        let (delta, over) = (self.delta[axis], 2 * (self.end - self.start));
        // A guess spares nearly every 128-bit division.
        let guess = (self.velocity[axis] * 0.5 * halves as f64) as i64;
        let mut moved = i128::from(guess) - i128::from(delta < 0);
        let mut rest = i128::from(delta) * i128::from(halves) - moved * i128::from(over);
        if !(0..i128::from(over)).contains(&rest) {
            moved += rest.div_euclid(over.into());
            rest = rest.rem_euclid(over.into());
        }
        Coordinate { whole: self.from[axis] + moved as i64, rest: rest as i64, over, delta }
    }
}

impl Coordinate {
    /// The order of this coordinate and `other + offset`. If they are equal, the one with the lower
    /// velocity is less, as it is a moment later.
    #[inline]
    pub fn compare(&self, other: &Self, offset: i64) -> Ordering {
        let fractions = |own: i64, others: i64| {
            let cross = |numerator: i64, over: i64| i128::from(numerator) * i128::from(over);
            cross(own, other.over).cmp(&cross(others, self.over))
        };
        self.whole.cmp(&(other.whole + offset)).then_with(|| {
            fractions(self.rest, other.rest).then_with(|| fractions(self.delta, other.delta))
        })
    }
}

impl Reach {
    /// Whether `high` lies no further beyond `low` than a window allows.
    #[inline]
    pub fn spans(&self, axis: usize, low: &Coordinate, high: &Coordinate) -> bool {
        let order = high.compare(low, self.sides[axis]);
        order.is_lt() || (order.is_eq() && self.is_closed)
    }

    /// The part of `ticks`, which both legs must last through, in which one window can cover both.
    #[inline]
    pub fn overlap(&self, a: &Leg, b: &Leg, ticks: Range<i64>) -> Option<Range<i64>> {
        let gaps = [0, 1].map(|axis| Gap::new(a, b, axis, &ticks, self.sides[axis]));
        if gaps[0].stays_too_wide() | gaps[1].stays_too_wide() {
            return None;
        }
        let mut overlap = ticks.clone();
        for (axis, gap) in gaps.iter().enumerate() {
            for (low, high, gap) in [(b, a, *gap), (a, b, gap.reversed())] {
                if gap.first.max(gap.last) - gap.side < -gap.max_error {
                    continue;
                }
                let holds =
                    |tick| self.spans(axis, &low.during(tick, axis), &high.during(tick, axis));
                let part = gap.narrow_enough(&ticks, holds)?;
                overlap = overlap.start.max(part.start)..overlap.end.min(part.end);
            }
        }
        (!overlap.is_empty()).then_some(overlap)
    }
}

/// How far one leg lies beyond another on one axis, in floating point, over some ticks.
#[derive(Clone, Copy)]
struct Gap {
    first: f64,
    last: f64,
    per_tick: f64,
    side: f64,
    max_error: f64,
}

impl Gap {
    #[inline]
    fn new(a: &Leg, b: &Leg, axis: usize, ticks: &Range<i64>, side: i64) -> Self {
        let moved = |leg: &Leg| leg.velocity[axis] * ((ticks.start - leg.start) as f64 + 0.5);
        let (apart, side) = ((a.from[axis] - b.from[axis]) as f64, side as f64);
        let first = apart + (moved(a) - moved(b));
        let per_tick = a.velocity[axis] - b.velocity[axis];
        let last = first + per_tick * (ticks.end - 1 - ticks.start) as f64;
        let terms = apart.abs() + a.delta[axis].abs() as f64 + b.delta[axis].abs() as f64 + side;
        Self { first, last, per_tick, side, max_error: RELATIVE_ERROR * terms }
    }

    #[inline]
    fn reversed(self) -> Self {
        Self { first: -self.first, last: -self.last, per_tick: -self.per_tick, ..self }
    }

    #[inline]
    fn stays_too_wide(&self) -> bool {
        let limit = self.side + self.max_error;
        ((self.first > limit) & (self.last > limit))
            | ((self.first < -limit) & (self.last < -limit))
    }

    /// The part of `ticks` in which the gap is at most a side. `holds` says so exactly for a tick.
    fn narrow_enough(&self, ticks: &Range<i64>, holds: impl Fn(i64) -> bool) -> Option<Range<i64>> {
        let is_narrow = |gap: f64, tick| {
            if (gap - self.side).abs() > self.max_error { gap < self.side } else { holds(tick) }
        };
        let (at_first, at_last) =
            (is_narrow(self.first, ticks.start), is_narrow(self.last, ticks.end - 1));
        if at_first == at_last {
            return at_first.then(|| ticks.clone());
        }
        // The change comes after `before` ticks, and no later than `after`.
        let (mut before, mut after) = (0, ticks.end - 1 - ticks.start);
        if self.per_tick != 0.0 {
            let crossing = (self.side - self.first) / self.per_tick;
            let margin = 2.0 * self.max_error / self.per_tick.abs();
            before = ((crossing - margin) as i64).clamp(0, after - 1);
            after = ((crossing + margin) as i64).clamp(before, after - 1) + 1;
        }
        while after - before > 1 {
            let middle = before.midpoint(after);
            *if holds(ticks.start + middle) == at_first { &mut before } else { &mut after } =
                middle;
        }
        let change = ticks.start + after;
        Some(if at_first { ticks.start..change } else { change..ticks.end })
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    fn overlaps(reach: &Reach, a: &Leg, b: &Leg, tick: i64) -> bool {
        (0..2).all(|axis| {
            let (a, b) = (a.during(tick, axis), b.during(tick, axis));
            reach.spans(axis, &a, &b) && reach.spans(axis, &b, &a)
        })
    }

    /// Positions are small multiples of `scale`, give or take a step, so edges touch or nearly do.
    fn leg(random: &mut StdRng, scale: i64, ticks: i64) -> Leg {
        let mut coordinate = || random.random_range(-3..=3) * scale + random.random_range(0..5) / 4;
        let [from, to] = [(); 2].map(|()| [coordinate(), coordinate()]);
        Leg::new(-ticks * random.random_range(0..3)..ticks * random.random_range(1..4), from, to)
    }

    #[test]
    fn overlap_agrees_with_the_exact_predicate_at_every_scale() {
        let mut random = StdRng::seed_from_u64(1);
        let mut changes = 0;
        for round in 0..200_000 {
            let scale = [1, 1000, 1 << 33, (1 << 59) - 1][round % 4];
            let ticks = [1, 7, 1_000_000_000, 1 << 57][round / 4 % 4];
            let reach = Reach { sides: [2 * scale; 2], is_closed: random.random() };
            let [a, b] = [(); 2].map(|()| leg(&mut random, scale, ticks));
            let found = reach.overlap(&a, &b, 0..ticks).unwrap_or(0..0);
            changes += usize::from(!found.is_empty() && found != (0..ticks));
            let ends = [found.start - 1, found.start, found.end - 1, found.end, 0, ticks - 1];
            for tick in ends.into_iter().chain([random.random_range(0..ticks)]) {
                let tick = tick.clamp(0, ticks - 1);
                assert_eq!(found.contains(&tick), overlaps(&reach, &a, &b, tick), "{a:?} {b:?}");
            }
        }
        assert!(changes > 10_000, "{changes}");
    }

    #[test]
    fn coordinates_are_exact_fractions_near_their_estimates() {
        let mut random = StdRng::seed_from_u64(2);
        for round in 0..50_000 {
            let leg = leg(&mut random, [1, 1 << 33, (1 << 60) + 1][round % 3], 1 << (round % 58));
            let tick = random.random_range(leg.start..leg.end);
            let at = leg.during(tick, 0);
            let moved = i128::from(at.whole - leg.from[0]) * i128::from(at.over);
            let halves = i128::from(2 * (tick - leg.start) + 1);
            assert_eq!(moved + i128::from(at.rest), i128::from(leg.delta[0]) * halves);
            assert!((0..at.over).contains(&at.rest));
            assert!((leg.estimate(tick)[0] - leg.nearest_step(tick, 0)).abs() < leg.max_error());
        }
    }
}
