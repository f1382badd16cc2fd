//! Knows which points are live, whatever the algorithm, and within a fixed amount of memory.
//!
//! Points without ids wait in a [`Timeline`] until they expire. Points with ids lie in [`Objects`].
//! Where those expire too, each has one timer in the timeline. A timer that comes due for an object
//! that has been heard of since is set again, so memory follows the objects and not their reports.

mod objects;
mod timeline;

use maxrs_io::Sorter;
use objects::{Object, Objects};
use timeline::Timeline;

use super::paging::SpillFile;
use super::record::{Record, halves, joined};
use crate::base::context::Context;
use crate::base::message::message;
use crate::base::resources::Bytes;
use crate::{Error, Reason, Result, Setting};

/// The directory of the segments on disk may exceed half the live set's memory by this much.
const DIRECTORY_ALLOWANCE: usize = 6 << 20;

/// When a point leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Expiry {
    Never,
    /// When so many newer ones have come.
    Count(u64),
    /// When its key, a time, is so many ticks before the latest.
    Age(i128),
    /// When its key, an id, is removed or comes again.
    Event,
    /// As for `Event`, or when its id has not been heard of for so many ticks.
    Silence(i128),
}

impl Expiry {
    pub fn has_ids(self) -> bool {
        matches!(self, Self::Event | Self::Silence(_))
    }
}

pub(super) struct LiveSet {
    expiry: Expiry,
    pub next_seq: u64,
    /// The greatest time seen.
    pub latest: Option<i128>,
    len: u64,
    timeline: Timeline,
    objects: Objects,
    spill: SpillFile,
    memory: usize,
    context: Context,
}

impl LiveSet {
    pub fn new(expiry: Expiry, memory: usize, context: &Context) -> Self {
        let for_timers = if matches!(expiry, Expiry::Silence(_)) { memory / 4 } else { 0 };
        Self {
            expiry,
            next_seq: 0,
            latest: None,
            len: 0,
            timeline: Timeline::new(if expiry.has_ids() { for_timers } else { memory }),
            objects: Objects::new(memory - for_timers),
            spill: SpillFile::new(&context.disk),
            memory,
            context: context.clone(),
        }
    }

    pub fn expiry(&self) -> Expiry {
        self.expiry
    }

    /// Sets the length of a window of time, before its first point.
    pub fn set_age(&mut self, ticks: i128) {
        if let Expiry::Age(age) | Expiry::Silence(age) = &mut self.expiry {
            *age = ticks;
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether points leave in the order in which they came.
    pub fn is_in_order(&self) -> bool {
        matches!(self.expiry, Expiry::Never | Expiry::Count(_))
    }

    /// The greatest time that is too old.
    #[inline]
    fn horizon(&self) -> Option<i128> {
        let (Expiry::Age(age) | Expiry::Silence(age)) = self.expiry else { return None };
        self.latest.map(|latest| latest.saturating_sub(age))
    }

    #[inline]
    pub fn is_too_old(&self, time: i128) -> bool {
        self.horizon().is_some_and(|horizon| time <= horizon)
    }

    /// Whether a point with this number and key is known to have expired.
    #[inline]
    pub fn has_passed(&self, seq: u64, key: i128) -> bool {
        match self.expiry {
            Expiry::Count(count) => seq.saturating_add(count) < self.next_seq,
            Expiry::Age(_) => self.is_too_old(key),
            Expiry::Never | Expiry::Event | Expiry::Silence(_) => false,
        }
    }

    /// Adds a point that has not expired, after giving `leave` those that it displaces. `time`
    /// serves only [`Expiry::Silence`].
    #[inline]
    pub fn admit(
        &mut self,
        record: Record,
        time: i128,
        mut leave: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        match self.expiry {
            Expiry::Never => self.timeline.push_last(record, &mut self.spill)?,
            Expiry::Count(count) => {
                if self.len == count
                    && let Some(oldest) = self.timeline.queue.pop_if(&mut self.spill, |_| true)?
                {
                    self.len -= 1;
                    leave(oldest)?;
                }
                self.timeline.push_last(record, &mut self.spill)?;
            }
            Expiry::Age(_) => {
                self.advance(record.key(), leave)?;
                self.timeline.push(record, &mut self.spill)?;
            }
            Expiry::Event | Expiry::Silence(_) => {
                self.advance(time, &mut leave)?;
                if let Some(moved) = self.put(record, time)? {
                    self.len -= 1;
                    leave(moved.record)?;
                }
            }
        }
        self.len += 1;
        let directory = self.timeline.directory_bytes() + self.objects.directory_bytes();
        if directory > self.memory / 2 + DIRECTORY_ALLOWANCE {
            return Err(too_many_points(&self.context));
        }
        Ok(())
    }

    /// [`admit`](Self::admit) for a report from a checkpoint, whose `time` may be too old by now.
    pub fn admit_earlier(&mut self, record: Record, time: i128) -> Result<()> {
        if self.is_too_old(time) {
            let Some(known) = self.objects.remove(record.key(), &mut self.spill)? else {
                return Ok(());
            };
            return self.objects.insert(Object { record, ..known }, &mut self.spill).map(drop);
        }
        self.admit(record, time, |_| Ok(()))
    }

    /// Returns the object as it was before.
    fn put(&mut self, record: Record, time: i128) -> Result<Option<Object>> {
        let mut object = Object { record, heard: halves(time), timer: record.seq };
        if self.expiry == Expiry::Event {
            return self.objects.insert(object, &mut self.spill);
        }
        let before = self.objects.remove(record.key(), &mut self.spill)?;
        match before {
            Some(old) => {
                (object.heard, object.timer) = (halves(time.max(joined(old.heard))), old.timer)
            }
            None => self.set_timer(&object)?,
        }
        self.objects.insert(object, &mut self.spill).map(|_| before)
    }

    /// A timer is a record whose position holds the id.
    fn set_timer(&mut self, &Object { record, heard, timer }: &Object) -> Result<()> {
        let [x, y] = record.key.map(|half| half as i64);
        self.timeline.push(Record { seq: timer, x, y, key: heard, ..record }, &mut self.spill)
    }

    /// Moves the clock on to `time`, and gives `leave` the points that are then too old.
    #[inline]
    pub fn advance(
        &mut self,
        time: i128,
        mut leave: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let (Expiry::Age(age) | Expiry::Silence(age)) = self.expiry else { return Ok(()) };
        if self.latest.is_some_and(|latest| time <= latest) {
            return Ok(());
        }
        self.latest = Some(time);
        while let Some(due) =
            self.timeline.pop_through(time.saturating_sub(age), &mut self.spill)?
        {
            let expired = if self.expiry.has_ids() { self.on_timer(&due)? } else { Some(due) };
            self.len -= u64::from(expired.is_some());
            expired.into_iter().try_for_each(&mut leave)?;
        }
        Ok(())
    }

    /// Takes out the object of `timer` if it has expired.
    fn on_timer(&mut self, timer: &Record) -> Result<Option<Record>> {
        let id = joined([timer.x as u64, timer.y as u64]);
        let Some(object) = self.objects.remove(id, &mut self.spill)? else { return Ok(None) };
        if self.is_too_old(joined(object.heard)) {
            return Ok(Some(object.record));
        }
        // An object that was removed and added again has a newer timer.
        if object.timer == timer.seq {
            self.set_timer(&object)?;
        }
        self.objects.insert(object, &mut self.spill).map(|_| None)
    }

    /// Takes out the point with the id of `removal`.
    pub fn withdraw(&mut self, removal: &Record) -> Result<Option<Record>> {
        let object = self.objects.remove(removal.key(), &mut self.spill)?;
        self.len -= u64::from(object.is_some());
        Ok(object.map(|object| object.record))
    }

    /// Visits the live points in no order.
    pub fn scan(&mut self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        match self.expiry.has_ids() {
            true => self.objects.scan(&mut self.spill, |object| visit(object.record)),
            false => self.timeline.scan(&mut self.spill, visit),
        }
    }

    /// Visits the live points, oldest first, with `scratch` bytes to sort them. `with_times` puts
    /// each object that can expire after a record of its time.
    pub fn scan_in_order(
        &mut self,
        scratch: usize,
        with_times: bool,
        mut visit: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        if !self.expiry.has_ids() && self.timeline.queue.len() as u64 == self.len {
            return self.scan(visit);
        }
        let mut sorter = Sorter::new(&self.context.disk, &self.context.budget, scratch)?;
        self.scan(|record| Ok(sorter.push(record)?))?;
        if with_times && matches!(self.expiry, Expiry::Silence(_)) {
            self.objects.scan(&mut self.spill, |Object { record, heard, .. }| {
                Ok(sorter.push(Record::time(record.seq, joined(heard)))?)
            })?;
        }
        sorter.finish()?.try_for_each(|record| visit(record?))
    }
}

/// The error for when not even what must stay in memory fits there.
pub(super) fn too_many_points(context: &Context) -> Error {
    let limit = context.budget.limit();
    Error::memory(message!(
        "so many points are live that even their index exceeds {}",
        Setting::Memory.set_to(Bytes(limit))
    ))
    .because(Reason::NeedsMemory { bytes: limit.saturating_mul(4) })
    .with_hint(message!("pass {} or more", Setting::Memory.set_to(Bytes(limit.saturating_mul(4)))))
}
