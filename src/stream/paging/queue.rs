//! A queue whose middle may lie on disk.

use std::collections::VecDeque;

use bytemuck::Pod;

use super::SpillFile;
use super::spill::Segment;
use crate::Result;

/// Records in order of arrival: the older ones in segments, and the newest in memory.
#[derive(Debug)]
pub(in crate::stream) struct PagedQueue<T> {
    /// What is left of the segment that was taken last.
    head: VecDeque<T>,
    segments: VecDeque<Segment>,
    tail: VecDeque<T>,
    len: usize,
}

impl<T> Default for PagedQueue<T> {
    fn default() -> Self {
        Self { head: VecDeque::new(), segments: VecDeque::new(), tail: VecDeque::new(), len: 0 }
    }
}

impl<T> From<VecDeque<T>> for PagedQueue<T> {
    fn from(tail: VecDeque<T>) -> Self {
        Self { len: tail.len(), tail, ..Self::default() }
    }
}

impl<T: Pod> PagedQueue<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn segments(&self) -> usize {
        self.segments.len()
    }

    /// The memory that [`flush`](Self::flush) would free.
    pub fn tail_bytes(&self) -> usize {
        self.tail.capacity() * size_of::<T>()
    }

    /// The memory that says where the segments are.
    pub fn directory_bytes(&self) -> usize {
        self.segments.capacity() * size_of::<Segment>()
    }

    #[inline]
    pub fn push(&mut self, record: T) {
        self.tail.push_back(record);
        self.len += 1;
    }

    /// Pushes, and flushes first if the tail would grow beyond `bytes`.
    #[inline]
    pub fn push_within(&mut self, record: T, bytes: usize, spill: &mut SpillFile) -> Result<()> {
        if self.tail.len() == self.tail.capacity() && 2 * self.tail_bytes() > bytes {
            self.write_tail(spill)?;
        }
        self.push(record);
        Ok(())
    }

    /// Moves the tail to disk.
    pub fn flush(&mut self, spill: &mut SpillFile) -> Result<()> {
        self.write_tail(spill)?;
        self.tail = VecDeque::new();
        Ok(())
    }

    #[cold]
    fn write_tail(&mut self, spill: &mut SpillFile) -> Result<()> {
        let mut rest = &*self.tail.make_contiguous();
        while !rest.is_empty() {
            let segment;
            (segment, rest) = rest.split_at(rest.len().min(spill.room::<T>()));
            self.segments.push_back(spill.put(segment)?);
        }
        self.tail.clear();
        Ok(())
    }

    /// Takes the oldest record if it is `wanted`.
    #[inline]
    pub fn pop_if(
        &mut self,
        spill: &mut SpillFile,
        wanted: impl Fn(&T) -> bool,
    ) -> Result<Option<T>> {
        if self.head.is_empty()
            && let Some(segment) = self.segments.pop_front()
        {
            self.head.extend(spill.read::<T>(segment)?);
            spill.free(segment);
        }
        let oldest = if self.head.is_empty() { &mut self.tail } else { &mut self.head };
        let record = oldest.pop_front_if(|record| wanted(record));
        self.len -= usize::from(record.is_some());
        Ok(record)
    }

    /// Visits all records, oldest first.
    pub fn scan(
        &self,
        spill: &mut SpillFile,
        mut visit: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        self.head.iter().copied().try_for_each(&mut visit)?;
        for &segment in &self.segments {
            spill.read(segment)?.try_for_each(&mut visit)?;
        }
        self.tail.iter().copied().try_for_each(visit)
    }

    /// Replaces the records with those that `keep` accepts, all on disk.
    pub fn retain(
        &mut self,
        spill: &mut SpillFile,
        mut keep: impl FnMut(&T) -> Result<bool>,
    ) -> Result<()> {
        let mut old = std::mem::take(self);
        let bytes = spill.per_block::<u8>();
        while let Some(record) = old.pop_if(spill, |_| true)? {
            if keep(&record)? {
                self.push_within(record, bytes, spill)?;
            }
        }
        self.flush(spill)
    }

    pub fn clear(&mut self, spill: &mut SpillFile) {
        std::mem::take(self).segments.into_iter().for_each(|segment| spill.free(segment));
    }
}
