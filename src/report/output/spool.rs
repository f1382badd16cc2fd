//! Records that wait to be written: in memory while they are few, and then in a working file.

use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use byteorder::{LittleEndian, ReadBytesExt, WriteBytesExt};
use tempfile::SpooledTempFile;

use crate::base::message::message;
use crate::{Error, Result, Setting};

const BYTES_IN_MEMORY: usize = 1 << 20;

pub struct Spool {
    file: BufWriter<SpooledTempFile>,
    directory: PathBuf,
    records: u64,
}

impl Spool {
    pub fn new(directory: &Path) -> Self {
        let file = BufWriter::new(tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, directory));
        Self { file, directory: directory.to_owned(), records: 0 }
    }

    /// Adds some `bytes`, and a `number` that belongs to them.
    pub fn push(&mut self, number: u64, bytes: &[u8]) -> Result<()> {
        self.records += 1;
        let mut write = || {
            self.file.write_u64::<LittleEndian>(number)?;
            self.file.write_u32::<LittleEndian>(bytes.len() as u32)?;
            self.file.write_all(bytes)
        };
        write().map_err(|cause| working_file_error(&self.directory, &cause))
    }

    /// Gives `take` the records in their order.
    pub fn drain(self, mut take: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
        let failed = |cause| working_file_error(&self.directory, &cause);
        let mut file = self.file.into_inner().map_err(|error| failed(error.into_error()))?;
        file.rewind().map_err(failed)?;
        let (mut file, mut bytes) = (BufReader::new(file), Vec::new());
        for _ in 0..self.records {
            let number = file.read_u64::<LittleEndian>().map_err(failed)?;
            bytes.resize(file.read_u32::<LittleEndian>().map_err(failed)? as usize, 0);
            file.read_exact(&mut bytes).map_err(failed)?;
            take(number, &bytes)?;
        }
        Ok(())
    }
}

pub fn working_file_error(directory: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("use a working file in {}", directory.display()), cause)
        .with_hint(message!("name a writable directory with more room in {}", Setting::TempDir))
}
