//! Fills any number of stores side by side, in memory or in one working file.

use std::sync::Arc;

use maxrs_io::{BlockFile, Budget, Disk};

use super::arena::{Allowance, Arena};
use super::layout::{Layout, ROW_REACH, Ranges};
use super::{Backing, Chain, Files, HEADER_BYTES, Header, NO_PAGE, PointStore};
use crate::Result;
use crate::base::vector::{prefetch, vectorized};
use crate::geometry::point::LatticePoint;

/// A lane's pages in memory start small, since many lanes stay short, and double up to a limit.
const FIRST_PAGE: usize = 256;
const LARGEST_PAGE: usize = 32 << 10;

/// The distance between lanes' blocks. At a large power of two, the places where they are being
/// written would all compete for the same few sets of the cache.
fn spacing(block_size: usize) -> usize {
    block_size + if block_size >= 16 << 10 { 192 } else { 0 }
}

/// Where a packer puts its pages.
#[derive(Debug)]
pub(crate) enum Destination {
    Memory(Allowance),
    /// Each lane takes one block of the budget.
    Disk(Files, Budget),
}

impl Destination {
    pub fn on(disk: &Disk, budget: &Budget) -> Self {
        Self::Disk(Files::new(disk), budget.clone())
    }

    /// Whether some packer has been made that writes to disk.
    pub(super) fn has_files(&self) -> bool {
        matches!(self, Self::Disk(files, _) if files.are_in_use())
    }
}

/// One store in the making. The offsets are into the packer's arena.
#[derive(Debug)]
// What every row needs comes first, in one line of the cache.
#[repr(C, align(64))]
struct Lane {
    layout: Layout,
    stride: usize,
    /// Where the next row goes. It may go there if that is before `end`.
    cursor: usize,
    end: usize,
    page: usize,
    page_bytes: usize,
    last_page: u64,
    len: u64,
    ranges: Ranges,
}

impl Lane {
    /// Adds `point` to the page in `arena`, which must have room.
    #[inline(always)]
    fn push(&mut self, point: &LatticePoint, arena: &mut [u8]) {
        let row = row(arena, self.cursor);
        self.cursor += self.stride;
        // There are more lanes than the processor follows by itself.
        prefetch(row.as_ptr().wrapping_add(128));
        self.layout.pack(point, row);
    }
}

/// One thread's writer.
#[derive(Debug)]
pub(crate) struct Packer {
    arena: Arena,
    file: Option<BlockFile>,
    largest_page: usize,
    lanes: Vec<Lane>,
}

impl Packer {
    /// The memory for each lane, besides its pages.
    pub const BYTES_PER_LANE: usize =
        size_of::<Lane>() + size_of::<PointStore>() + size_of::<Chain>();

    /// A packer with one lane for each of `ranges`, within which its points must lie.
    pub fn new(to: &Destination, ranges: impl ExactSizeIterator<Item = Ranges>) -> Result<Self> {
        let count = ranges.len();
        let (arena, file, largest_page) = match to {
            Destination::Memory(allowance) => {
                let share = allowance.available() / (8 * count.max(1));
                (Arena::new(allowance)?, None, share.clamp(FIRST_PAGE, LARGEST_PAGE))
            }
            Destination::Disk(files, budget) => {
                let file = files.next()?;
                let block_size = file.disk().block_size();
                let mut arena = Arena::new(&Allowance::new(budget, usize::MAX))?;
                arena.allocate(count.saturating_sub(1) * spacing(block_size) + block_size)?;
                (arena, Some(file), block_size)
            }
        };
        let lane = |(index, ranges)| {
            let layout = Layout::new(&ranges);
            let (stride, page) = (layout.stride(), index * spacing(largest_page));
            let (cursor, end, page_bytes, last_page, len) = (0, 0, FIRST_PAGE / 2, NO_PAGE, 0);
            Lane { layout, stride, cursor, end, page, page_bytes, last_page, len, ranges }
        };
        Ok(Self { arena, file, largest_page, lanes: ranges.enumerate().map(lane).collect() })
    }

    pub fn is_on_disk(&self) -> bool {
        self.file.is_some()
    }

    /// Lets `lane` take points within `ranges` too.
    pub fn widen(&mut self, lane: usize, ranges: &Ranges) -> Result<()> {
        let wider = self.lanes[lane].ranges.union(ranges);
        if wider == self.lanes[lane].ranges {
            return Ok(());
        }
        if !self.lanes[lane].layout.holds(ranges) {
            self.close_page(lane)?;
            let layout = Layout::new(&wider);
            (self.lanes[lane].layout, self.lanes[lane].stride) = (layout, layout.stride());
        }
        self.lanes[lane].ranges = wider;
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, index: usize, point: &LatticePoint) -> Result<()> {
        if self.lanes[index].cursor >= self.lanes[index].end {
            self.turn_page(index)?;
        }
        self.lanes[index].push(point, &mut self.arena);
        Ok(())
    }

    /// Takes points from the front of `points`. After a failure, those not yet packed are left.
    #[inline]
    pub fn extend(
        &mut self,
        index: usize,
        points: &mut impl ExactSizeIterator<Item = LatticePoint>,
    ) -> Result<()> {
        while points.len() > 0 {
            if self.lanes[index].cursor >= self.lanes[index].end {
                self.turn_page(index)?;
            }
            let Lane { layout, stride, mut cursor, end, .. } = self.lanes[index];
            let bytes = &mut *self.arena;
            for point in points.by_ref().take((end - cursor).div_ceil(stride)) {
                layout.pack(&point, row(bytes, cursor));
                cursor += stride;
            }
            self.lanes[index].cursor = cursor;
        }
        Ok(())
    }

    /// Puts each point in the lane that `lane_of` names. After a failure, those not yet packed are
    /// left.
    #[inline]
    pub fn partition(
        &mut self,
        points: &mut (impl Iterator<Item = LatticePoint> + Clone),
        lane_of: impl Fn(&LatticePoint) -> usize + Copy,
    ) -> Result<()> {
        loop {
            let (bytes, lanes) = (&mut *self.arena, &mut self.lanes[..]);
            let full_lane = vectorized(
                #[inline(always)]
                || {
                    let (mut left, lane_of) = (points.clone(), lane_of);
                    loop {
                        let before = left.clone();
                        let point = left.next()?;
                        let index = lane_of(&point);
                        if lanes[index].cursor >= lanes[index].end {
                            *points = before;
                            return Some(index);
                        }
                        lanes[index].push(&point, bytes);
                    }
                },
            );
            let Some(index) = full_lane else { return Ok(()) };
            self.turn_page(index)?;
        }
    }

    #[cold]
    fn turn_page(&mut self, index: usize) -> Result<()> {
        self.close_page(index)?;
        let lane = &mut self.lanes[index];
        if self.file.is_some() {
            lane.page_bytes = self.largest_page;
        } else {
            lane.page_bytes = (2 * lane.page_bytes).min(self.largest_page);
            lane.page = self.arena.allocate(lane.page_bytes)?;
        }
        lane.cursor = lane.page + HEADER_BYTES;
        // The rubbish after the last row must stay on the page.
        lane.end = lane.page + lane.page_bytes - lane.stride - 7;
        Ok(())
    }

    fn close_page(&mut self, index: usize) -> Result<()> {
        let lane = &mut self.lanes[index];
        if lane.end == 0 {
            return Ok(());
        }
        let rows = (lane.cursor - lane.page - HEADER_BYTES) / lane.stride;
        let header = Header { previous: lane.last_page, rows: rows as u32, layout: lane.layout };
        let page = &mut self.arena[lane.page..][..lane.page_bytes];
        page[..HEADER_BYTES].copy_from_slice(bytemuck::bytes_of(&header));
        lane.last_page = self.file.as_ref().map_or(lane.page as u64, BlockFile::allocate);
        (lane.len, lane.end) = (lane.len + rows as u64, 0);
        self.file.as_ref().map_or(Ok(()), |file| Ok(file.write(lane.last_page, page)?))
    }

    /// Adds a whole `page` of another store to the first lane, which must be in memory.
    pub(super) fn adopt(&mut self, header: Header, page: &[u8]) -> Result<()> {
        let rows = &page[HEADER_BYTES..][..header.rows as usize * header.layout.stride()];
        let (start, lane) = (self.arena.allocate(HEADER_BYTES + rows.len())?, &mut self.lanes[0]);
        let (head, rest) = self.arena[start..].split_at_mut(HEADER_BYTES);
        head.copy_from_slice(bytemuck::bytes_of(&Header { previous: lane.last_page, ..header }));
        rest[..rows.len()].copy_from_slice(rows);
        (lane.last_page, lane.len) = (start as u64, lane.len + u64::from(header.rows));
        Ok(())
    }

    /// One store for each lane.
    pub fn finish(mut self) -> Result<Vec<PointStore>> {
        (0..self.lanes.len()).try_for_each(|lane| self.close_page(lane))?;
        let backing = Arc::new(self.file.map_or(Backing::Memory(self.arena), Backing::Disk));
        let store = |lane: &Lane| {
            let (backing, &Lane { last_page, len, ranges, .. }) = (Arc::clone(&backing), lane);
            let chain =
                Chain { backing, last_page, len, extent: ranges.extent, float_weights: None };
            PointStore::new((len > 0).then_some(chain), ranges)
        };
        Ok(self.lanes.iter().map(store).collect())
    }
}

#[inline]
fn row(bytes: &mut [u8], offset: usize) -> &mut [u8; ROW_REACH] {
    bytes[offset..].first_chunk_mut().expect("pages have room after them")
}
