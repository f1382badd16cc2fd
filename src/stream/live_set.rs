//! Knows which points are live, whatever the algorithm, and within a fixed amount of memory.
//!
//! Points that will leave in order wait in a queue. Late ones wait in a heap, and those with ids
//! in a hash table; when either is full, further points go to an index on disk.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use maxrs_io::Sorter;
use rustc_hash::FxHashMap;

use super::paging::{Index, PagedQueue, SpillFile};
use super::record::Record;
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
}

pub(super) struct LiveSet {
    expiry: Expiry,
    pub next_seq: u64,
    /// The greatest time seen.
    pub latest: Option<i128>,
    len: u64,
    queue: PagedQueue<Record>,
    queue_ends_at: i128,
    late: BinaryHeap<Reverse<(i64, u64, Record)>>,
    by_id: FxHashMap<[u64; 2], Record>,
    /// Half the capacity of `by_id`.
    room_by_id: usize,
    most_by_id: usize,
    on_disk: Index<(i128, u64), Record>,
    spill: SpillFile,
    memory: usize,
    context: Context,
}

impl LiveSet {
    pub fn new(expiry: Expiry, memory: usize, context: &Context) -> Self {
        // A table grows by doubling, beside the old one, when it is 7/16 full.
        let places = memory * 2 / 3 / (size_of::<([u64; 2], Record)>() + 1);
        Self {
            expiry,
            next_seq: 0,
            latest: None,
            len: 0,
            queue: PagedQueue::default(),
            queue_ends_at: i128::MIN,
            late: BinaryHeap::new(),
            by_id: FxHashMap::default(),
            room_by_id: 0,
            most_by_id: (1 << places.max(1).ilog2()) / 16 * 7,
            on_disk: Index::new(match expiry {
                Expiry::Event => |record| (record.key(), 0),
                _ => |record| (record.key(), record.seq),
            }),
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
        self.expiry = Expiry::Age(ticks);
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether points leave in the order in which they came.
    pub fn is_in_order(&self) -> bool {
        matches!(self.expiry, Expiry::Never | Expiry::Count(_))
    }

    /// Whether the window has passed a point with this number and key.
    #[inline]
    pub fn has_passed(&self, seq: u64, key: i128) -> bool {
        match self.expiry {
            Expiry::Count(count) => seq.saturating_add(count) < self.next_seq,
            Expiry::Age(age) => self.latest.is_some_and(|latest| key <= latest.saturating_sub(age)),
            Expiry::Never | Expiry::Event => false,
        }
    }

    /// Adds a point that the window has not passed, after giving `leave` those that it displaces.
    #[inline]
    pub fn admit(
        &mut self,
        record: Record,
        mut leave: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        match self.expiry {
            Expiry::Never => self.enqueue(record)?,
            Expiry::Count(count) => {
                if self.len == count
                    && let Some(oldest) = self.queue.pop_if(&mut self.spill, |_| true)?
                {
                    self.len -= 1;
                    leave(oldest)?;
                }
                self.enqueue(record)?;
            }
            Expiry::Age(_) => {
                self.advance(record.key(), leave)?;
                self.admit_timed(record)?;
            }
            Expiry::Event => {
                if let Some(moved) = self.admit_named(record)? {
                    self.len -= 1;
                    leave(moved)?;
                }
            }
        }
        self.len += 1;
        let directory = self.queue.directory_bytes() + self.on_disk.directory_bytes();
        if directory > self.memory / 2 + DIRECTORY_ALLOWANCE {
            return Err(too_many_points(&self.context));
        }
        Ok(())
    }

    #[inline]
    fn enqueue(&mut self, record: Record) -> Result<()> {
        self.queue.push_within(record, self.memory * 3 / 4, &mut self.spill)
    }

    fn admit_timed(&mut self, record: Record) -> Result<()> {
        if record.key() >= self.queue_ends_at {
            self.queue_ends_at = record.key();
            self.enqueue(record)
        } else if (self.late.len() + 1) * size_of::<(i64, u64, Record)>() <= self.memory / 4 {
            self.late.push(Reverse((record.key[1] as i64, record.key[0], record)));
            Ok(())
        } else {
            self.on_disk.insert(record, &mut self.spill).map(drop)
        }
    }

    /// Returns the point that had the id before.
    fn admit_named(&mut self, record: Record) -> Result<Option<Record>> {
        if let Some(known) = self.by_id.get_mut(&record.key) {
            Ok(Some(std::mem::replace(known, record)))
        } else if self.by_id.len() < self.most_by_id {
            // A table that is over half full can double even at a constant size, as removals leave
            // tombstones.
            if self.by_id.len() == self.room_by_id {
                self.room_by_id = (2 * self.room_by_id).max(7);
                self.by_id.reserve(2 * self.room_by_id - self.by_id.len());
            }
            self.by_id.insert(record.key, record);
            self.on_disk.remove((record.key(), 0), &mut self.spill)
        } else {
            self.on_disk.insert(record, &mut self.spill)
        }
    }

    /// Moves the clock on to `time`, and gives `leave` the points that are then too old.
    pub fn advance(
        &mut self,
        time: i128,
        mut leave: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let Expiry::Age(age) = self.expiry else { return Ok(()) };
        if self.latest.is_some_and(|latest| time <= latest) {
            return Ok(());
        }
        self.latest = Some(time);
        let horizon = time.saturating_sub(age);
        let mut leave = |record| {
            self.len -= 1;
            leave(record)
        };
        while let Some(record) = self.queue.pop_if(&mut self.spill, |old| old.key() <= horizon)? {
            leave(record)?;
        }
        while let Some(first) = self.late.peek_mut().filter(|first| first.0.2.key() <= horizon) {
            leave(PeekMut::pop(first).0.2)?;
        }
        self.on_disk.drain_through((horizon, u64::MAX), &mut self.spill, leave)
    }

    /// Takes out the point with the id of `removal`.
    pub fn withdraw(&mut self, removal: &Record) -> Result<Option<Record>> {
        let record = match self.by_id.remove(&removal.key) {
            None => self.on_disk.remove((removal.key(), 0), &mut self.spill)?,
            record => record,
        };
        self.len -= u64::from(record.is_some());
        Ok(record)
    }

    /// Visits the live points in no order.
    pub fn scan(&mut self, mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
        self.queue.scan(&mut self.spill, &mut visit)?;
        self.late.iter().try_for_each(|late| visit(late.0.2))?;
        self.by_id.values().copied().try_for_each(&mut visit)?;
        self.on_disk.scan(&mut self.spill, visit)
    }

    /// Visits the live points, oldest first, with `scratch` bytes to sort them.
    pub fn scan_in_order(
        &mut self,
        scratch: usize,
        mut visit: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        if self.queue.len() as u64 == self.len {
            return self.scan(visit);
        }
        let mut sorter = Sorter::new(&self.context.disk, &self.context.budget, scratch)?;
        self.scan(|record| Ok(sorter.push(record)?))?;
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
