//! Turns times into whole ticks, and back.
//!
//! Legs are stored in the finest power of ten with which all samples span at most 2^60 units. The
//! tick is chosen once the legs are known: the coarsest power of ten that divides their times, is
//! at most a billionth of the shortest, and lets no object move more than 10^-8 of the window.
//! Dates print to the nanosecond, so for them no unit is finer.

use std::ops::Range;

use crate::input::Time;

const MOST_TICKS: i128 = 1 << 60;
/// A nanosecond is ten to this power of [`Time::ticks`].
const NANOSECOND: u32 = 9;
const LEAST_TICKS_PER_LEG: f64 = 1e9;
/// The farthest that an object may move in a tick, as a share of the window. An event is at most
/// half a tick off, which must stay well within the tolerance.
const MOST_MOTION_PER_TICK: f64 = 1e-8;

/// A power of ten, which divides its multiples by a multiplication. Each sample needs several
/// such quotients, and a division is slow.
#[derive(Clone, Copy, Debug)]
struct PowerOfTen {
    value: i128,
    exponent: u32,
    /// The inverse of five to the exponent, modulo 2^64.
    inverse: i64,
}

impl PowerOfTen {
    fn new(exponent: u32) -> Self {
        let inverse = (0xcccc_cccc_cccc_cccd_u64 as i64).wrapping_pow(exponent);
        Self { value: 10i128.pow(exponent), exponent, inverse }
    }

    /// The quotient of a `multiple`, if that has 64 bits.
    #[inline]
    fn quotient(&self, multiple: i128) -> i64 {
        ((multiple >> self.exponent) as i64).wrapping_mul(self.inverse)
    }

    #[inline]
    fn divides(&self, number: i128) -> bool {
        i128::from(self.quotient(number)).checked_mul(self.value) == Some(number)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Clock {
    /// The first and last time that are tracked, which print as they were given.
    ends: [Time; 2],
    /// The first sample's time, and the stored unit, in [`Time::ticks`].
    origin: i128,
    unit: PowerOfTen,
    /// The number of stored units in a tick.
    tick: PowerOfTen,
    /// The tracked period, in stored units.
    period: Range<i64>,
}

impl Clock {
    /// A clock for samples from `first` to `last`, whose period is `ends`, between those.
    pub fn new([first, last]: [Time; 2], ends: [Time; 2]) -> Self {
        let origin = first.ticks();
        let mut unit = PowerOfTen::new(if first.is_number() { 0 } else { NANOSECOND });
        while (last.ticks() - origin) / unit.value > MOST_TICKS {
            unit = PowerOfTen::new(unit.exponent + 1);
        }
        let mut clock = Self { ends, origin, unit, tick: PowerOfTen::new(18), period: 0..0 };
        clock.period = clock.stored(ends[0].ticks())..clock.stored(ends[1].ticks());
        clock.divide(clock.period.start);
        clock.divide(clock.period.end);
        clock
    }

    /// The nearest stored unit to a sample's [`Time::ticks`].
    #[inline]
    pub fn stored(&self, time: i128) -> i64 {
        let (elapsed, unit) = (time - self.origin, &self.unit);
        if unit.divides(elapsed) {
            return unit.quotient(elapsed);
        }
        ((elapsed + unit.value / 2) / unit.value) as i64
    }

    /// Whether a leg, in stored units, has a part in the period.
    pub fn meets(&self, leg: &Range<i64>) -> bool {
        leg.start.max(self.period.start) < leg.end.min(self.period.end)
    }

    /// Makes the tick fine enough for a leg, in stored units, that moves so many `windows`.
    #[inline]
    pub fn refine_for(&mut self, leg: &Range<i64>, windows: f64) {
        self.divide(leg.start);
        self.divide(leg.end);
        let least_ticks = LEAST_TICKS_PER_LEG.max(windows / MOST_MOTION_PER_TICK);
        let longest = (leg.end - leg.start) as f64 / least_ticks;
        while self.tick.exponent > 0 && self.tick.value as i64 as f64 > longest {
            self.tick = PowerOfTen::new(self.tick.exponent - 1);
        }
    }

    /// Makes the tick divide a duration, in [`Time::ticks`], and returns that in stored units.
    pub fn refine_for_duration(&mut self, duration: i128) -> i64 {
        let stored = (duration / self.unit.value).clamp(1, MOST_TICKS) as i64;
        self.divide(stored);
        stored
    }

    #[inline]
    fn divide(&mut self, stored: i64) {
        while !self.tick.divides(stored.into()) {
            self.tick = PowerOfTen::new(self.tick.exponent - 1);
        }
    }

    /// `stored` must be a time that the tick was made to divide.
    #[inline]
    pub fn tick_of_stored(&self, stored: i64) -> i64 {
        self.tick.quotient(stored.into())
    }

    /// The ticks that are tracked.
    pub fn period(&self) -> Range<i64> {
        self.tick_of_stored(self.period.start)..self.tick_of_stored(self.period.end)
    }

    /// The time at which `tick` begins.
    pub fn time(&self, tick: i64) -> Time {
        match tick * self.tick.value as i64 {
            stored if stored == self.period.start => self.ends[0],
            stored if stored == self.period.end => self.ends[1],
            stored => self.ends[0].with_ticks(self.origin + i128::from(stored) * self.unit.value),
        }
    }
}
