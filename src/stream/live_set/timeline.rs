//! Records in order of their time, which is their key.
//!
//! Those that come in order wait in a queue. Late ones wait in a heap, or once that is full, in an
//! index on disk.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use crate::Result;
use crate::stream::paging::{Index, PagedQueue, SpillFile};
use crate::stream::record::Record;

/// A record after the high and the low half of its key.
type Late = Reverse<(i64, u64, Record)>;

pub(super) struct Timeline {
    pub queue: PagedQueue<Record>,
    queue_ends_at: i128,
    late: BinaryHeap<Late>,
    on_disk: Index<(i128, u64), Record>,
    memory: usize,
}

impl Timeline {
    pub fn new(memory: usize) -> Self {
        Self {
            queue: PagedQueue::default(),
            queue_ends_at: i128::MIN,
            late: BinaryHeap::new(),
            on_disk: Index::new(|record| (record.key(), record.seq)),
            memory,
        }
    }

    #[inline]
    pub fn directory_bytes(&self) -> usize {
        self.queue.directory_bytes() + self.on_disk.directory_bytes()
    }

    /// Adds a record that will leave after all others.
    #[inline]
    pub fn push_last(&mut self, record: Record, spill: &mut SpillFile) -> Result<()> {
        self.queue.push_within(record, self.memory * 3 / 4, spill)
    }

    pub fn push(&mut self, record: Record, spill: &mut SpillFile) -> Result<()> {
        if record.key() >= self.queue_ends_at {
            self.queue_ends_at = record.key();
            self.push_last(record, spill)
        } else if (self.late.len() + 1) * size_of::<Late>() <= self.memory / 4 {
            self.late.push(Reverse((record.key[1] as i64, record.key[0], record)));
            Ok(())
        } else {
            self.on_disk.insert(record, spill).map(drop)
        }
    }

    /// Takes out some record whose time is at most `last`.
    #[inline]
    pub fn pop_through(&mut self, last: i128, spill: &mut SpillFile) -> Result<Option<Record>> {
        if let Some(record) = self.queue.pop_if(spill, |old| old.key() <= last)? {
            return Ok(Some(record));
        }
        if let Some(first) = self.late.peek_mut().filter(|first| first.0.2.key() <= last) {
            return Ok(Some(PeekMut::pop(first).0.2));
        }
        self.on_disk.pop_through((last, u64::MAX), spill)
    }

    /// Visits the records, those of the queue first and in order.
    pub fn scan(
        &self,
        spill: &mut SpillFile,
        mut visit: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        self.queue.scan(spill, &mut visit)?;
        self.late.iter().try_for_each(|late| visit(late.0.2))?;
        self.on_disk.scan(spill, visit)
    }
}
