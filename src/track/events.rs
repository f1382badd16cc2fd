//! What can happen to objects, and when it happens to a pair of them.

use std::ops::Range;

use super::leg::Reach;
use super::memory::MemoryShare;
use super::objects::{Object, ObjectList};
use super::prefilter::{SLICES, SliceMasks};
use crate::Result;
use crate::base::context::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    Appear(u32),
    /// The object's overlaps end with it, without events of their own.
    Disappear(u32),
    /// Two objects overlap from the moment that one of them appears.
    Link(u32, u32),
    /// The paper's DO: from disjoint to overlapping.
    Meet(u32, u32),
    /// The paper's OD: from overlapping to disjoint.
    Part(u32, u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    /// The first tick in which the change holds.
    pub tick: i64,
    pub change: Change,
}

/// The ticks of a stretch in which an object exists. The tick before the stretch is included, so
/// that a change in its first tick can be seen.
#[inline]
pub(super) fn known_ticks(object: &Object, stretch: &Range<i64>) -> Range<i64> {
    object.life.start.max(stretch.start - 1)..object.life.end.min(stretch.end)
}

/// The events of one stretch.
pub(super) struct Events {
    pub list: Vec<Event>,
    reach: Reach,
    memory: MemoryShare,
}

/// Two objects, as they are followed through a stretch.
struct Pair {
    slots: [u32; 2],
    overlaps: bool,
}

impl Events {
    pub fn new(reach: Reach, context: &Context) -> Result<Self> {
        let memory = MemoryShare::new(context, "the overlaps among the objects")?;
        Ok(Self { list: Vec::new(), reach, memory })
    }

    #[inline]
    pub fn push(&mut self, tick: i64, change: Change) -> Result<()> {
        if self.list.len() == self.list.capacity() {
            let more = self.list.len() / 2 + 16;
            self.memory.hold((self.list.len() + more) * size_of::<Event>())?;
            self.list.reserve_exact(more);
        }
        self.list.push(Event { tick, change });
        Ok(())
    }

    /// Adds the events of two objects in `stretch`, and returns whether they overlap at first.
    /// `knots` cut the stretch into slices, and `masks` holds what the prefilter knows of each.
    pub fn of_pair(
        &mut self,
        objects: &ObjectList,
        slots: [u32; 2],
        stretch: &Range<i64>,
        knots: &[i64; SLICES + 1],
        masks: SliceMasks,
    ) -> Result<bool> {
        let [a, b] = slots.map(|slot| known_ticks(&objects[slot], stretch));
        let (first, end) = (a.start.max(b.start), a.end.min(b.end));
        if first >= end {
            return Ok(false);
        }
        let mut slice = knots[1..].iter().filter(|&&knot| knot <= first).count();
        let is_set = |bits: u32, slice: usize| bits >> slice & 1 == 1;
        let overlapped_first = if is_set(masks.uncertain, slice) {
            let [a, b] = slots.map(|slot| &objects[slot].legs_from(first)[0]);
            self.reach.overlap(a, b, first..first + 1).is_some()
        } else {
            is_set(masks.overlapping, slice)
        };
        if overlapped_first && first >= stretch.start {
            self.push(first, Change::Link(slots[0], slots[1]))?;
        }
        let mut pair = Pair { slots, overlaps: overlapped_first };
        // Neighbouring certain slices have the same state, so a run of them is skipped at once.
        while masks.uncertain >> slice != 0 {
            slice += (masks.uncertain >> slice).trailing_zeros() as usize;
            let tick = knots[slice].max(first + 1);
            slice += (masks.uncertain >> slice).trailing_ones() as usize;
            self.follow(objects, &mut pair, tick..knots[slice].min(end))?;
            if knots[slice] < end && pair.overlaps != is_set(masks.overlapping, slice) {
                self.toggle(&mut pair, knots[slice])?;
            }
        }
        Ok(overlapped_first)
    }

    /// Finds the pair's events in `ticks` exactly.
    #[inline]
    fn follow(&mut self, objects: &ObjectList, pair: &mut Pair, ticks: Range<i64>) -> Result<()> {
        let mut tick = ticks.start;
        let [mut legs_a, mut legs_b] = pair.slots.map(|slot| objects[slot].legs_from(tick));
        while tick < ticks.end {
            let (leg_a, leg_b) = (&legs_a[0], &legs_b[0]);
            let until = leg_a.end.min(leg_b.end).min(ticks.end);
            let overlap = self.reach.overlap(leg_a, leg_b, tick..until).unwrap_or(until..until);
            if pair.overlaps && overlap.start > tick {
                self.toggle(pair, tick)?;
            }
            if !pair.overlaps && overlap.start < until {
                self.toggle(pair, overlap.start)?;
            }
            if overlap.end < until {
                self.toggle(pair, overlap.end)?;
            }
            legs_a = &legs_a[usize::from(leg_a.end == until)..];
            legs_b = &legs_b[usize::from(leg_b.end == until)..];
            tick = until;
        }
        Ok(())
    }

    #[inline]
    fn toggle(&mut self, pair: &mut Pair, tick: i64) -> Result<()> {
        let [a, b] = pair.slots;
        pair.overlaps = !pair.overlaps;
        self.push(tick, if pair.overlaps { Change::Meet(a, b) } else { Change::Part(a, b) })
    }
}
