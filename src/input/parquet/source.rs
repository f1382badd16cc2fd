//! The bytes of a Parquet file, read at any offset, and the errors that reading them can meet.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, BufReader, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once, OnceLock};

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};

use super::pool::Pool;
use crate::input::opener::Opener;
use crate::input::random_access::RandomAccess;
use crate::input::stream::{Stream, damaged};
use crate::{Error, Result};

/// Enough for most page headers.
const HEADER_BYTES: usize = 128;
const MOST_CAUSE_CHARACTERS: usize = 160;

#[derive(Clone)]
pub(super) struct Source(Arc<Shared>);

struct Shared {
    name: String,
    bytes: RandomAccess,
    pool: Pool,
    /// A failed read, which the `parquet` crate passes on only as text.
    failure: OnceLock<Error>,
}

impl Source {
    pub fn open(stream: Stream, opener: &Opener) -> Result<Self> {
        let name = stream.name().to_owned();
        let bytes = RandomAccess::new(stream, &opener.meter, &opener.context.disk)?;
        let (pool, failure) = Default::default();
        Ok(Self(Arc::new(Shared { name, bytes, pool, failure })))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn pool(&self) -> &Pool {
        &self.0.pool
    }

    /// A reader from `offset` on, for a few bytes.
    pub fn reader(&self, offset: u64) -> BufReader<Tail> {
        BufReader::with_capacity(HEADER_BYTES, Tail(self.clone(), offset))
    }

    pub fn bytes(&self, offset: u64, len: usize) -> io::Result<Bytes> {
        if offset.saturating_add(len as u64) > self.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.0.pool.filled(len, |buffer| Tail(self.clone(), offset).read_exact(buffer))
    }

    /// The error for data that makes no sense, unless a failed read is the reason.
    pub fn damaged(&self, cause: impl Display) -> Error {
        self.0.failure.get().cloned().unwrap_or_else(|| {
            let cause: String = cause.to_string().chars().take(MOST_CAUSE_CHARACTERS).collect();
            let cause = cause.trim_start_matches("Parquet error: ").replace(char::is_control, " ");
            damaged(self.name(), format!("the Parquet file is cut off or damaged: {cause}"))
        })
    }

    /// Calls the `parquet` crate, which panics on some damaged files.
    pub fn guard<T>(&self, call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
        match quietly(call) {
            Some(Ok(value)) => Ok(value),
            Some(Err(ParquetError::NYI(what))) => {
                Err(Error::input(format!("it uses a part of Parquet that is not read: {what}"))
                    .at(self.name())
                    .with_hint("write it again with Snappy or zstd, and the default encodings"))
            }
            Some(Err(cause)) => match self.0.failure.get() {
                Some(failure) => Err(failure.clone()),
                None => Err(self.damaged(&cause).with_source(cause)),
            },
            None => Err(self.damaged("it cannot be decoded")),
        }
    }
}

/// The file from an offset on.
pub(super) struct Tail(Source, u64);

impl Read for Tail {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(source, offset) = self;

        let len = source.0.bytes.at(*offset).read(buffer).inspect_err(|cause| {
            if cause.kind() != io::ErrorKind::Interrupted {
                let error = || Error::io(format_args!("read {}", source.name()), cause);
                source.0.failure.get_or_init(error);
            }
        })?;
        *offset += len as u64;
        Ok(len)
    }
}

impl Length for Source {
    fn len(&self) -> u64 {
        self.0.bytes.len()
    }
}

impl ChunkReader for Source {
    type T = BufReader<Tail>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(self.reader(start))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        Ok(self.bytes(start, length)?)
    }
}

/// The result of `call`, or `None` if it panics. Such a panic prints nothing. All others still go
/// to the program's own panic hook.
fn quietly<T>(call: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let outer = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                outer(info);
            }
        }));
    });
    IS_QUIET.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(call));
    IS_QUIET.set(false);
    result.ok()
}
