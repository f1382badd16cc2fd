//! Standard output, or a file.

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use maxrs_io::AtomicFile;

use crate::{Error, ErrorKind, Reason, Result};

const PIECE_BYTES: usize = 64 << 10;

/// Standard output, or a file that appears whole on [`finish`](Self::finish) or not at all.
pub struct Output {
    buffer: Vec<u8>,
    file: Option<(AtomicFile, PathBuf)>,
}

impl Output {
    /// Standard output.
    pub fn stdout() -> Self {
        Self { buffer: Vec::new(), file: None }
    }

    /// The file at `path`. An older file there stays as it is until the new one is finished.
    pub fn file(path: &Path) -> Result<Self> {
        Ok(Self { buffer: Vec::new(), file: Some((AtomicFile::create(path)?, path.to_owned())) })
    }

    /// The bytes not yet written, to append to.
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    /// Writes the buffer if it has grown large. Call this after each record.
    #[inline]
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() < PIECE_BYTES { Ok(()) } else { self.flush() }
    }

    /// Writes all that is in the buffer.
    pub fn flush(&mut self) -> Result<()> {
        let written = match &mut self.file {
            Some((file, _)) => file.write_all(&self.buffer),
            None => io::stdout().write_all(&self.buffer).and_then(|()| io::stdout().flush()),
        };
        self.buffer.clear();
        written.map_err(|cause| match &self.file {
            _ if cause.kind() == io::ErrorKind::BrokenPipe => {
                Error::new(ErrorKind::Cancelled, "the reader of the output has gone")
                    .because(Reason::ClosedPipe)
            }
            Some((_, path)) => Error::io(format_args!("write {}", path.display()), &cause),
            None => Error::io("write to standard output", &cause),
        })
    }

    /// Writes the rest, and puts a file in its place.
    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.file.map_or(Ok(()), |(file, _)| Ok(file.commit()?))
    }
}

/// Whether `error` says only that nobody reads the output any more.
pub fn is_closed_pipe(error: &Error) -> bool {
    error.reason() == Some(&Reason::ClosedPipe)
}

impl fmt::Debug for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Output").field(&self.file.as_ref().map(|(_, path)| path)).finish()
    }
}
