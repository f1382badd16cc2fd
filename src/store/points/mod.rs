//! Unordered sets of points, packed, in memory or on disk.
//!
//! A store is chains of pages, one for each lane and thread that filled it. Each page names the one
//! before it, so a chain of any size is described in a few bytes. On disk a page is one block.

mod arena;
mod bands;
mod builder;
mod files;
mod intake;
mod layout;
mod packer;
mod rows;

use std::sync::{Arc, Mutex};

pub(crate) use arena::Allowance;
use arena::Arena;
pub(crate) use builder::StoreBuilder;
use bytemuck::{Pod, Zeroable};
use files::Files;
pub(crate) use layout::Ranges;
use layout::{Layout, ROW_REACH, Reader};
use maxrs_io::{BlockFile, Budget};
pub(crate) use packer::{Destination, Packer};
pub(crate) use rows::{BATCH, Rows};
use rows::{Finish, Tray};

use crate::base::context::{in_parallel, lock};
use crate::base::vector::prefetch;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;
use crate::{ErrorKind, Result};

/// With fewer points for each, another thread costs more than it gains.
const POINTS_PER_THREAD: u64 = 1 << 15;
const NO_PAGE: u64 = u64::MAX;
const HEADER_BYTES: usize = size_of::<Header>();

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    previous: u64,
    rows: u32,
    layout: Layout,
}

enum Backing {
    Memory(Arena),
    Disk(BlockFile),
}

#[derive(Clone)]
struct Chain {
    backing: Arc<Backing>,
    last_page: u64,
    len: u64,
    /// Holds all of its points.
    extent: Envelope,
    /// If set, the stored weights are the bits of floats, to be put on this lattice.
    float_weights: Option<Arc<Lattice>>,
}

/// One page, as it is being read.
struct Page<'a> {
    header: Header,
    bytes: &'a [u8],
    /// The next page, if that is in memory.
    ahead: &'a [u8],
    finish: Finish<'a>,
}

impl Page<'_> {
    /// Gives all rows to `take`, some at a time.
    #[inline(always)]
    fn each_batch(&self, tray: &mut Tray, mut take: impl FnMut(Rows) -> Result<()>) -> Result<()> {
        let (layout, count) = (self.header.layout, self.header.rows as usize);
        let (reader, stride) = (Reader::new(&layout), layout.stride());
        for first in (0..count).step_by(BATCH) {
            let bytes = &self.bytes[HEADER_BYTES + first * stride..];
            // The processor does not foresee the jumps between pages, nor a clip's order.
            let ahead = if first + BATCH >= count { self.ahead } else { &bytes[BATCH * stride..] };
            ahead.iter().take(BATCH * stride).step_by(64).for_each(|byte| prefetch(byte));
            take(Rows { reader, bytes, len: BATCH.min(count - first), finish: self.finish, tray })?;
        }
        Ok(())
    }
}

type Filter = dyn Fn(&LatticePoint) -> bool + Send + Sync;

/// Points in no order. Clones share their pages.
#[derive(Clone)]
pub(crate) struct PointStore {
    chains: Vec<Chain>,
    len: u64,
    ranges: Ranges,
    /// If set, the points outside it are left out.
    clip: Option<Envelope>,
    filter: Option<Arc<Filter>>,
}

impl PointStore {
    fn new(chain: Option<Chain>, ranges: Ranges) -> Self {
        let len = chain.as_ref().map_or(0, |chain| chain.len);
        Self { chains: Vec::from_iter(chain), len, ranges, clip: None, filter: None }
    }

    pub fn empty() -> Self {
        Self::new(None, Ranges::EMPTY)
    }

    /// Adds the points of `other`. Neither may have a filter.
    pub fn absorb(&mut self, other: Self) {
        self.chains.extend(other.chains);
        self.len += other.len;
        self.ranges = self.ranges.union(&other.ranges);
    }

    /// Takes out, without reading them, the chains for whose extent `home` names a place.
    pub fn split_off<T>(&mut self, home: impl Fn(&Envelope) -> Option<T>) -> Vec<(T, Self)> {
        let mut parts = Vec::new();
        if self.clip.is_some() || self.filter.is_some() {
            return parts;
        }
        for chain in std::mem::take(&mut self.chains) {
            let Some(place) = home(&chain.extent) else {
                self.chains.push(chain);
                continue;
            };
            self.len -= chain.len;
            let ranges = Ranges { extent: chain.extent, ..self.ranges };
            parts.push((place, Self::new(Some(chain), ranges)));
        }
        parts
    }

    /// Says that the stored weights are the bits of floats, and reads them on `lattice`. This
    /// lets points be stored before the last of them has settled the lattice.
    pub fn with_float_weights(mut self, lattice: Lattice) -> Self {
        self.ranges.weights = self.ranges.weights.map(|bits| weight_in_steps(bits, &lattice));
        let lattice = Some(Arc::new(lattice));
        self.chains.iter_mut().for_each(|chain| chain.float_weights.clone_from(&lattice));
        self
    }

    /// The points that `keep` accepts, without a copy.
    pub fn filtered(&self, keep: impl Fn(&LatticePoint) -> bool + Send + Sync + 'static) -> Self {
        let filter: Arc<Filter> = match self.filter.clone() {
            Some(earlier) => Arc::new(move |point| keep(point) && earlier(point)),
            None => Arc::new(keep),
        };
        Self { filter: Some(filter), ..self.clone() }
    }

    /// The points in `cell`, without a copy. This is faster than any other filter.
    pub fn within(&self, cell: &Envelope) -> Self {
        let extent = self.ranges.extent.intersection(cell);
        let clip = if extent == self.ranges.extent { self.clip } else { Some(extent) };
        Self { ranges: Ranges { extent, ..self.ranges }, clip, ..self.clone() }
    }

    /// The number of points, before any filter.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Ranges that hold every point.
    pub fn ranges(&self) -> &Ranges {
        &self.ranges
    }

    /// The bytes that one point of this store takes in a copy.
    pub fn bytes_per_point(&self) -> usize {
        Layout::new(&self.ranges).stride()
    }

    pub fn is_on_disk(&self) -> bool {
        self.chains.iter().any(|chain| matches!(*chain.backing, Backing::Disk(_)))
    }

    /// How many of `threads` are worth starting for one scan.
    pub fn useful_threads(&self, threads: usize) -> usize {
        threads.min((self.len / POINTS_PER_THREAD) as usize).max(1)
    }

    /// Gives all points to `take`, some at a time. On disk that needs one block of `budget`.
    pub fn scan(
        &self,
        budget: &Budget,
        mut take: impl FnMut(&[LatticePoint]) -> Result<()>,
    ) -> Result<()> {
        self.drain(&self.cursors(), 0, budget, |rows| take(rows.points()))
    }

    /// Like [`scan`](Self::scan), on `threads` threads, each with the state that `start` gives it.
    pub fn scan_in_parallel<T: Send>(
        &self,
        threads: usize,
        budget: &Budget,
        start: impl Fn() -> Result<T> + Sync,
        take: impl Fn(&mut T, Rows) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let cursors = self.cursors();
        in_parallel(threads, |worker| {
            let mut state = start()?;
            self.drain(&cursors, worker * cursors.len() / threads, budget, |rows| {
                take(&mut state, rows)
            })?;
            Ok(state)
        })
    }

    /// A copy in memory, or `None` if that would take more than `bytes` of `budget`.
    pub fn copy_into_memory(&self, budget: &Budget, bytes: usize) -> Result<Option<Self>> {
        let destination = Destination::Memory(Allowance::new(budget, bytes));
        let mut packer = Packer::new(&destination, [self.ranges].into_iter())?;
        let mut tray = Tray::new(self.len);
        let copied = self.each_page(&self.cursors(), 0, budget, |page| {
            if page.finish.changes_nothing() {
                return packer.adopt(page.header, page.bytes);
            }
            page.each_batch(&mut tray, |rows| packer.extend(0, &mut rows.points().iter().copied()))
        });
        unless_out_of_memory(copied)?.map_or(Ok(None), |()| Ok(packer.finish()?.pop()))
    }

    fn cursors(&self) -> Vec<Mutex<u64>> {
        let matters = |chain: &Chain| self.clip.is_none_or(|clip| clip.meets(&chain.extent));
        let first_page = |chain: &Chain| if matters(chain) { chain.last_page } else { NO_PAGE };
        self.chains.iter().map(first_page).map(Mutex::new).collect()
    }

    /// Takes pages until all chains are empty, starting with the `first`.
    fn each_page(
        &self,
        cursors: &[Mutex<u64>],
        first: usize,
        budget: &Budget,
        mut take: impl FnMut(Page) -> Result<()>,
    ) -> Result<()> {
        let (mut block, mut block_memory) = (Vec::new(), budget.reserve(0)?);
        for index in (0..cursors.len()).map(|index| (index + first) % cursors.len()) {
            let chain = &self.chains[index];
            let clip = self.clip.as_ref().filter(|clip| clip.union(&chain.extent) != **clip);
            loop {
                let mut cursor = lock(&cursors[index]);
                let bytes = match (*cursor, &*chain.backing) {
                    (NO_PAGE, _) => break,
                    (offset, Backing::Memory(arena)) => &arena[offset as usize..],
                    (number, Backing::Disk(file)) => {
                        let block_size = file.disk().block_size();
                        block_memory.resize(block_size)?;
                        block.resize(block_size + ROW_REACH, 0);
                        file.read(number, &mut block[..block_size])?;
                        &block
                    }
                };
                let mut header: Header = bytemuck::pod_read_unaligned(&bytes[..HEADER_BYTES]);
                *cursor = header.previous;
                drop(cursor);
                let ahead = match &*chain.backing {
                    Backing::Memory(arena) => arena.get(header.previous as usize..).unwrap_or(&[]),
                    Backing::Disk(_) => &[],
                };
                let mut floats = chain.float_weights.as_deref();
                if let Some((lattice, bits)) = floats.zip(header.layout.common_weight()) {
                    header.layout.set_common_weight(weight_in_steps(bits, lattice));
                    floats = None;
                }
                let finish = Finish { floats, clip, filter: self.filter.as_deref() };
                take(Page { header, bytes, ahead, finish })?;
            }
        }
        Ok(())
    }

    /// Gives `take` the rows of the pages that one worker gets.
    fn drain(
        &self,
        cursors: &[Mutex<u64>],
        first: usize,
        budget: &Budget,
        mut take: impl FnMut(Rows) -> Result<()>,
    ) -> Result<()> {
        let mut tray = Tray::new(self.len);
        self.each_page(cursors, first, budget, |page| page.each_batch(&mut tray, &mut take))
    }
}

#[inline]
fn weight_in_steps(bits: i64, lattice: &Lattice) -> i64 {
    // The lattice holds the total, so it holds every weight. Only an empty range fails.
    lattice.steps(f64::from_bits(bits as u64)).unwrap_or(0)
}

/// `None` in place of a failure for lack of memory, for callers who have another way.
pub(crate) fn unless_out_of_memory<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::Memory => Ok(None),
        result => result.map(Some),
    }
}
