//! The bytes of an input, for formats that are not read from start to end.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use maxrs_io::{Direction, Disk};

use super::regular_file::{RegularFile, read_at};
use super::stream::{Meter, Stream};
use crate::base::message::message;
use crate::{Error, Result, Setting};

/// A shorter pipe is kept in memory.
const MOST_HELD_BYTES: usize = 2 << 20;

/// A reader with a position of its own. Clones share the bytes, and every read is counted.
#[derive(Clone)]
pub(super) struct RandomAccess {
    store: Arc<Store>,
    len: u64,
    position: u64,
}

enum Store {
    Input(Arc<RegularFile>, Meter),
    WorkingFile(File, Disk),
    Memory(Vec<u8>),
}

impl RandomAccess {
    /// All of `stream`, of which nothing is consumed yet. A pipe or unpacked data is copied.
    pub fn new(mut stream: Stream, meter: &Meter, disk: &Disk) -> Result<Self> {
        if let Some(file) = Self::without_copy(&stream, meter) {
            return Ok(file);
        }
        stream.read_ahead_until(|ahead| ahead.len() >= MOST_HELD_BYTES)?;
        let (len, store) = if stream.has_ended() {
            (stream.ahead().len() as u64, Store::Memory(stream.ahead().to_vec()))
        } else {
            copy(&mut stream, disk)?
        };
        Ok(Self { store: Arc::new(store), len, position: 0 })
    }

    /// The regular file that holds just the bytes of `stream`, if there is one.
    pub fn without_copy(stream: &Stream, meter: &Meter) -> Option<Self> {
        let file = stream.file()?;
        let store = Arc::new(Store::Input(file.clone(), meter.clone()));
        Some(Self { store, len: file.len(), position: 0 })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// A reader from `position` on.
    pub fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }
}

impl Read for RandomAccess {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = match &*self.store {
            _ if self.position >= self.len => 0,
            Store::Memory(bytes) => (&bytes[self.position as usize..]).read(buffer)?,
            Store::Input(file, meter) => {
                let len = file.read_unchanged(self.position, buffer)?;
                meter.count(len).map(|()| len)?
            }
            Store::WorkingFile(file, disk) => {
                let len = read_at(file, self.position, buffer)?;
                disk.count(Direction::Read, len).map(|()| len)?
            }
        };
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for RandomAccess {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.len.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

fn copy(stream: &mut Stream, disk: &Disk) -> Result<(u64, Store)> {
    let directory = disk.directory();
    let failed = |cause| {
        Error::io(format_args!("write a working file in {}", directory.display()), &cause)
            .with_hint(message!(
                "pass the file by its name, or a directory with room in {}",
                Setting::TempDir
            ))
    };
    let (mut file, mut len) = (tempfile::tempfile_in(directory).map_err(failed)?, 0);
    while let bytes @ [_, ..] = stream.read_ahead_until(|ahead| !ahead.is_empty())? {
        let count = bytes.len();
        disk.count(Direction::Write, count).map_err(failed)?;
        file.write_all(bytes).map_err(failed)?;
        stream.consume(count);
        len += count as u64;
    }
    Ok((len, Store::WorkingFile(file, disk.clone())))
}
