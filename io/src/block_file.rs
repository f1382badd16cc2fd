//! Working files of numbered blocks.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::failed;
use crate::{Direction, Disk, Result};

/// A working file, read and written a whole block at a time. Clones share it, across threads too.
///
/// The file has no name in any directory. Its space returns when the last clone is dropped or
/// the process ends, however it ends.
#[derive(Clone, Debug)]
pub struct BlockFile(Arc<Open>);

#[derive(Debug)]
struct Open {
    file: File,
    disk: Disk,
    blocks: AtomicU64,
}

impl BlockFile {
    /// An empty file in the disk's directory.
    pub fn create(disk: &Disk) -> Result<Self> {
        let file = tempfile::tempfile_in(disk.directory())
            .map_err(failed("create a working file in", disk.directory()))?;
        disk.open_files().fetch_add(1, Relaxed);
        Ok(Self(Arc::new(Open { file, disk: disk.clone(), blocks: AtomicU64::new(0) })))
    }

    /// The disk that counts this file's transfers.
    pub fn disk(&self) -> &Disk {
        &self.0.disk
    }

    /// The number of a block that nobody else has been given. Numbers count up from zero.
    pub fn allocate(&self) -> u64 {
        self.0.blocks.fetch_add(1, Relaxed)
    }

    /// Writes one block.
    ///
    /// # Panics
    /// If `bytes` is not one block long.
    pub fn write(&self, block: u64, bytes: &[u8]) -> Result<()> {
        let offset = self.offset(block, bytes);
        self.disk()
            .count(Direction::Write, bytes.len())
            .and_then(|()| write_at(&self.0.file, bytes, offset))
            .map_err(failed("write a working file in", self.disk().directory()))
    }

    /// Reads one block that was written before.
    ///
    /// # Panics
    /// If `bytes` is not one block long.
    pub fn read(&self, block: u64, bytes: &mut [u8]) -> Result<()> {
        let offset = self.offset(block, bytes);
        self.disk()
            .count(Direction::Read, bytes.len())
            .and_then(|()| read_at(&self.0.file, bytes, offset))
            .map_err(failed("read a working file in", self.disk().directory()))
    }

    fn offset(&self, block: u64, bytes: &[u8]) -> u64 {
        assert_eq!(bytes.len(), self.disk().block_size(), "a transfer is one block");
        block * bytes.len() as u64
    }
}

impl Drop for Open {
    fn drop(&mut self) {
        self.disk.open_files().fetch_sub(1, Relaxed);
    }
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    let written = std::os::windows::fs::FileExt::seek_write(file, bytes, offset)?;
    if written == bytes.len() { Ok(()) } else { Err(io::ErrorKind::WriteZero.into()) }
}

#[cfg(windows)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let read = std::os::windows::fs::FileExt::seek_read(file, bytes, offset)?;
    if read == bytes.len() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
