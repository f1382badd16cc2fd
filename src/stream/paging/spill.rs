//! A working file of small segments, packed into blocks.

use bytemuck::Pod;
use maxrs_io::{BlockFile, Disk};

use crate::Result;

/// Where some records lie. They never cross the end of a block.
#[derive(Clone, Copy, Debug)]
pub(in crate::stream) struct Segment {
    block: u32,
    offset: u32,
    bytes: u32,
}

/// Holds one block that is being filled and one that was read, once it is first used.
#[derive(Debug)]
pub(in crate::stream) struct SpillFile {
    disk: Disk,
    file: Option<BlockFile>,
    /// The live segments in each block.
    segments: Vec<u32>,
    free_blocks: Vec<u32>,
    open_block: u32,
    open_bytes: Vec<u8>,
    read_block: Option<u32>,
    read_bytes: Vec<u8>,
}

impl SpillFile {
    /// The blocks that a spill holds in memory.
    pub const BLOCKS: usize = 2;

    pub fn new(disk: &Disk) -> Self {
        Self {
            disk: disk.clone(),
            file: None,
            segments: vec![0],
            free_blocks: Vec::new(),
            open_block: 0,
            open_bytes: Vec::new(),
            read_block: None,
            read_bytes: Vec::new(),
        }
    }

    /// The most records in one segment.
    pub fn per_block<T>(&self) -> usize {
        self.disk.block_size().min(u32::MAX as usize) / size_of::<T>()
    }

    /// The most records in a segment that wastes no space.
    pub fn room<T>(&self) -> usize {
        match self.per_block::<T>().saturating_sub(self.open_bytes.len().div_ceil(size_of::<T>())) {
            0 => self.per_block::<T>(),
            room => room,
        }
    }

    /// Stores up to [`per_block`](Self::per_block) records.
    pub fn put<T: Pod>(&mut self, records: &[T]) -> Result<Segment> {
        let bytes: &[u8] = bytemuck::cast_slice(records);
        if self.open_bytes.len() + bytes.len() > self.disk.block_size() {
            self.write_open_block()?;
        }
        let offset = self.open_bytes.len();
        self.open_bytes.reserve_exact(self.disk.block_size() - offset);
        self.open_bytes.extend_from_slice(bytes);
        self.segments[self.open_block as usize] += 1;
        Ok(Segment { block: self.open_block, offset: offset as u32, bytes: bytes.len() as u32 })
    }

    fn write_open_block(&mut self) -> Result<()> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(BlockFile::create(&self.disk)?),
        };
        self.open_bytes.resize(self.disk.block_size(), 0);
        file.write(self.open_block.into(), &self.open_bytes)?;
        self.open_bytes.clear();
        self.read_block.take_if(|block| *block == self.open_block);
        self.open_block = self.free_blocks.pop().unwrap_or_else(|| {
            self.segments.push(0);
            self.segments.len() as u32 - 1
        });
        Ok(())
    }

    pub fn read<T: Pod>(&mut self, segment: Segment) -> Result<impl Iterator<Item = T>> {
        let block = match &self.file {
            Some(file) if segment.block != self.open_block => {
                if self.read_block.take() != Some(segment.block) {
                    self.read_bytes.resize(self.disk.block_size(), 0);
                    file.read(segment.block.into(), &mut self.read_bytes)?;
                }
                self.read_block = Some(segment.block);
                &self.read_bytes
            }
            _ => &self.open_bytes,
        };
        let bytes = &block[segment.offset as usize..][..segment.bytes as usize];
        Ok(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned))
    }

    pub fn free(&mut self, segment: Segment) {
        let segments = &mut self.segments[segment.block as usize];
        *segments -= 1;
        match *segments {
            0 if segment.block == self.open_block => self.open_bytes.clear(),
            0 => self.free_blocks.push(segment.block),
            _ => {}
        }
    }
}
