//! The event queue: when overlaps begin and end, and objects appear and disappear.
//!
//! The paper keeps one heap, and compares an object with all others at each change of course.
//! Here the queue is filled and sorted one short stretch of time after another. A stretch's legs
//! are all known, so a change of course cancels no event, and the index offers only the pairs whose
//! swept boxes meet. The length of a stretch adapts, so that those are a small multiple of the
//! objects and their overlaps. The [`Prefilter`] then dismisses most of them.

use std::ops::Range;

use super::events::{Change, Event, Events, known_ticks};
use super::join::{SweptBox, meeting_pairs};
use super::leg::Reach;
use super::objects::ObjectList;
use super::prefilter::{Prefilter, SLICES, SliceMasks};
use crate::base::context::Context;
use crate::{Error, Result};

/// The pairs that are searched for events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pairs {
    Indexed,
    All,
    None,
}

pub(super) struct Queue {
    pairs: Pairs,
    reach: Reach,
    events: Events,
    /// The number of events taken.
    taken: usize,
    boxes: Vec<SweptBox>,
    prefilter: Prefilter,
    /// The length to try for the next stretch.
    length: i64,
    /// The pairs that overlapped when the last stretch began.
    overlaps: usize,
    context: Context,
}

/// A tick in which something happens.
pub(super) struct TickEvents<'a> {
    pub tick: i64,
    pub events: &'a [Event],
    /// The rest of the stretch's events.
    pub later: &'a [Event],
    /// The objects' coarse positions. Only [`Pairs::Indexed`] fills them in.
    pub prefilter: &'a Prefilter,
}

/// Why the search of a stretch was given up.
enum Abort {
    TooLong,
    Failed(Error),
}

impl Queue {
    pub fn new(pairs: Pairs, reach: Reach, context: &Context) -> Result<Self> {
        Ok(Self {
            pairs,
            reach,
            events: Events::new(reach, context)?,
            prefilter: Prefilter::new(&reach),
            taken: 0,
            boxes: Vec::new(),
            length: i64::MAX,
            overlaps: 0,
            context: context.clone(),
        })
    }

    /// Takes all events of the next tick that has any, if that is in this stretch.
    #[inline]
    pub fn pop(&mut self) -> Option<TickEvents<'_>> {
        let rest = &self.events.list[self.taken..];
        let tick = rest.first()?.tick;
        let (events, later) = rest.split_at(rest.iter().take_while(|it| it.tick == tick).count());
        self.taken += events.len();
        Some(TickEvents { tick, events, later, prefilter: &self.prefilter })
    }

    /// Moves the objects and the queue on to the first stretch of `left`, and returns its end.
    pub fn refill(&mut self, objects: &mut ObjectList, left: Range<i64>) -> Result<i64> {
        let end = left.start.saturating_add(self.length).min(left.end);
        let mut stretch = objects.advance(left.start..end)?;
        self.events.list.clear();
        self.taken = 0;
        match self.pairs {
            Pairs::None => return Ok(stretch.end),
            Pairs::All => self.search_all(objects, &stretch)?,
            Pairs::Indexed => loop {
                match self.search_index(objects, &stretch) {
                    Ok(()) => break,
                    Err(Abort::Failed(error)) => return Err(error),
                    Err(Abort::TooLong) => {
                        stretch.end = stretch.start + (stretch.end - stretch.start + 3) / 4;
                        self.events.list.clear();
                    }
                }
            },
        }
        for (slot, object) in objects.iter() {
            if stretch.contains(&object.life.start) {
                self.events.push(object.life.start, Change::Appear(slot))?;
            }
            if stretch.contains(&object.life.end) {
                self.events.push(object.life.end, Change::Disappear(slot))?;
            }
        }
        self.events.list.sort_unstable_by_key(|event| event.tick);
        Ok(stretch.end)
    }

    fn search_all(&mut self, objects: &ObjectList, stretch: &Range<i64>) -> Result<()> {
        let mut knots = [stretch.end; SLICES + 1];
        knots[0] = stretch.start - 1;
        for (index, (a, _)) in objects.iter().enumerate() {
            self.context.check_cancelled()?;
            for (b, _) in objects.iter().take(index) {
                self.events.of_pair(objects, [a, b], stretch, &knots, SliceMasks::UNKNOWN)?;
            }
        }
        Ok(())
    }

    fn search_index(&mut self, objects: &ObjectList, stretch: &Range<i64>) -> Result<(), Abort> {
        let spread = self.sweep_boxes(objects, stretch);
        let (count, length) = (self.boxes.len(), stretch.end - stretch.start);
        // Where objects hardly move, a shorter stretch would offer the same pairs.
        let may_shrink = spread > 1.5 && length > 1;
        let tolerated = |overlaps: usize| 4 * count + 2 * overlaps + 32;
        let (mut overlaps, mut false_pairs) = (0, 0);
        meeting_pairs(&mut self.boxes, |a, b| {
            let (slots, masks) = ([a.slot, b.slot], self.prefilter.classify(a.slot, b.slot));
            let mut overlapped = masks.overlapping != 0;
            if masks.uncertain != 0 || ((a.is_new | b.is_new) & overlapped) {
                let found =
                    self.events.of_pair(objects, slots, stretch, &self.prefilter.knots, masks);
                overlapped = found.map_err(Abort::Failed)?;
            }
            overlaps += usize::from(overlapped);
            false_pairs += usize::from(!overlapped);
            if may_shrink && false_pairs > 4 * tolerated(overlaps.max(self.overlaps)) {
                return Err(Abort::TooLong);
            }
            self.context.check_cancelled().map_err(Abort::Failed)
        })?;
        self.overlaps = overlaps;
        self.length = if may_shrink && false_pairs > tolerated(overlaps) * 3 / 2 {
            length - length / 3
        } else if !may_shrink || false_pairs < tolerated(overlaps) * 2 / 3 {
            // If the object list cut the stretch short, keep the length that was tried.
            let cut_short = if may_shrink { 0 } else { self.length };
            (length + length / 2 + 1).max(cut_short)
        } else {
            length
        };
        Ok(())
    }

    /// Finds the objects' swept boxes, and returns their mean area in windows.
    fn sweep_boxes(&mut self, objects: &ObjectList, stretch: &Range<i64>) -> f64 {
        let ([width, height], mut area) = (self.reach.sides, 0.0);
        self.boxes.clear();
        self.prefilter.reset(stretch, objects.slots());
        for (slot, object) in objects.iter() {
            if object.life.start < stretch.end && object.life.end > stretch.start {
                let mut cell = object.extent(known_ticks(object, stretch));
                (cell.x1, cell.y1) = (cell.x1 + width, cell.y1 + height);
                self.prefilter.add(slot, object, known_ticks(object, stretch), &cell);
                area += cell.size()[0] * cell.size()[1];
                self.boxes.push(SweptBox {
                    cell,
                    slot,
                    is_new: object.life.start >= stretch.start,
                });
            }
        }
        // The box of an object at rest has a margin of a few steps.
        area / ((width + 5) as f64 * (height + 5) as f64 * self.boxes.len().max(1) as f64)
    }
}
