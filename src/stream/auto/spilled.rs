//! The points of a bucket that lies on disk. Arrivals and departures queue up behind them, and are
//! set against each other only when the bucket is read.

use maxrs_io::Sorter;

use crate::Result;
use crate::stream::engine::{Entry, Task};
use crate::stream::paging::{PagedQueue, SpillFile};
use crate::stream::point_queue::PointQueue;

/// A bucket is written again when it lies in this many more segments than it needs.
const MOST_EXTRA_SEGMENTS: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Spilled {
    arrivals: PagedQueue<Entry>,
    /// How many of the first arrivals have left, where points leave in order.
    oldest_gone: usize,
    /// The numbers of those that have left, where they do not.
    departures: PagedQueue<u64>,
}

impl Spilled {
    pub fn new(queue: PointQueue, spill: &mut SpillFile) -> Result<Self> {
        let mut arrivals = PagedQueue::from(queue.into_entries());
        arrivals.flush(spill)?;
        Ok(Self { arrivals, ..Self::default() })
    }

    /// The memory that [`flush`](Self::flush) would free.
    pub fn queued_bytes(&self) -> usize {
        self.arrivals.tail_bytes() + self.departures.tail_bytes()
    }

    pub fn bytes(&self) -> usize {
        let directory = self.arrivals.directory_bytes() + self.departures.directory_bytes();
        size_of::<Self>() + directory + self.queued_bytes()
    }

    pub fn push(&mut self, entry: Entry) {
        self.arrivals.push(entry);
    }

    pub fn remove(&mut self, seq: u64, spill: &mut SpillFile, task: &Task) -> Result<()> {
        if task.in_order {
            self.oldest_gone += 1;
        } else {
            self.departures.push(seq);
        }
        let gone = self.oldest_gone + self.departures.len();
        if 2 * gone > self.arrivals.len() { self.compact(spill, task) } else { Ok(()) }
    }

    pub fn flush(&mut self, spill: &mut SpillFile, task: &Task) -> Result<()> {
        let needed = self.arrivals.len().div_ceil(spill.per_block::<Entry>());
        if self.arrivals.segments() + self.departures.segments() > 2 * needed + MOST_EXTRA_SEGMENTS
        {
            return self.compact(spill, task);
        }
        self.arrivals.flush(spill)?;
        self.departures.flush(spill)
    }

    /// Forgets the departures, and returns a test of whether each arrival, in turn, is live.
    fn live_filter(
        &mut self,
        spill: &mut SpillFile,
        task: &Task,
    ) -> Result<impl FnMut(&Entry) -> Result<bool> + use<>> {
        let mut sorter = Sorter::new(&task.context.disk, &task.context.budget, task.scratch)?;
        self.departures.scan(spill, |seq| Ok(sorter.push(seq)?))?;
        self.departures.clear(spill);
        let (mut departures, mut oldest_gone) =
            (sorter.finish()?, std::mem::take(&mut self.oldest_gone));
        let mut next = departures.next().transpose()?;
        Ok(move |entry: &Entry| {
            if oldest_gone > 0 {
                oldest_gone -= 1;
            } else if next == Some(entry.seq) {
                next = departures.next().transpose()?;
            } else {
                return Ok(true);
            }
            Ok(false)
        })
    }

    fn compact(&mut self, spill: &mut SpillFile, task: &Task) -> Result<()> {
        let is_live = self.live_filter(spill, task)?;
        self.arrivals.retain(spill, is_live)
    }

    /// Moves the `count` live points to memory.
    pub fn load(&mut self, count: usize, spill: &mut SpillFile, task: &Task) -> Result<PointQueue> {
        let mut is_live = self.live_filter(spill, task)?;
        let mut queue = PointQueue::with_capacity(count + count / 16);
        self.arrivals.scan(spill, |entry| {
            if is_live(&entry)? {
                queue.push(entry);
            }
            Ok(())
        })?;
        self.clear(spill);
        Ok(queue)
    }

    /// Readies the bucket for [`scan`](Self::scan).
    pub fn settle(&mut self, spill: &mut SpillFile, task: &Task) -> Result<()> {
        if self.departures.len() > 0 { self.compact(spill, task) } else { Ok(()) }
    }

    /// Visits the live points, oldest first, and leaves them on disk.
    pub fn scan(
        &self,
        spill: &mut SpillFile,
        mut visit: impl FnMut(Entry) -> Result<()>,
    ) -> Result<()> {
        let mut seen = 0;
        self.arrivals.scan(spill, |entry| {
            seen += 1;
            if seen > self.oldest_gone { visit(entry) } else { Ok(()) }
        })
    }

    pub fn clear(&mut self, spill: &mut SpillFile) {
        self.arrivals.clear(spill);
        self.departures.clear(spill);
    }
}
