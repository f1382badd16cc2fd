//! The bytes of a Parquet file, read at any offset, and the errors that reading them can meet.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once, OnceLock};

use bytes::Bytes;
use maxrs_io::Direction;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};

use super::pages::Pool;
use crate::base::context::Context;
use crate::base::message::message;
use crate::input::opener::Opener;
use crate::input::stream::{Meter, Stream};
use crate::{Error, Result, Setting};

/// Enough for most page headers.
const HEADER_BYTES: usize = 128;
const MOST_CAUSE_CHARACTERS: usize = 160;
const SHORT_BYTES: usize = 2 << 20;

#[derive(Clone)]
pub(super) struct Source(Arc<Shared>);

struct Shared {
    name: String,
    store: Store,
    len: u64,
    context: Context,
    pool: Pool,
    /// A failed read, which the `parquet` crate passes on only as text.
    failure: OnceLock<Error>,
}

enum Store {
    Input(File, Meter),
    /// A pipe, or a file that is compressed as a whole, since the footer has to be read first.
    Copy(File),
    Short(Vec<u8>),
}

impl Source {
    pub fn open(mut stream: Stream, opener: &Opener) -> Result<Self> {
        let (name, context) = (stream.name().to_owned(), opener.context.clone());
        let failed = |cause| Error::io(format_args!("read {name}"), &cause);
        let (len, store) = if let Some(path) = stream.path() {
            let file = File::open(path).map_err(failed)?;
            (file.metadata().map_err(failed)?.len(), Store::Input(file, opener.meter.clone()))
        } else {
            copy(&mut stream, &context)?
        };
        let (pool, failure) = Default::default();
        Ok(Self(Arc::new(Shared { name, store, len, context, pool, failure })))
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
        if offset.saturating_add(len as u64) > self.0.len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.0.pool.filled(len, |buffer| Tail(self.clone(), offset).read_exact(buffer))
    }

    /// The error for data that makes no sense, unless a failed read is the reason.
    pub fn damaged(&self, cause: impl Display) -> Error {
        self.0.failure.get().cloned().unwrap_or_else(|| {
            let cause: String = cause.to_string().chars().take(MOST_CAUSE_CHARACTERS).collect();
            let cause = cause.trim_start_matches("Parquet error: ").replace(char::is_control, " ");
            Error::input(format!("the Parquet file is cut off or damaged: {cause}")).at(self.name())
        })
    }

    /// Calls the `parquet` crate, which meets some damage with a panic.
    pub fn guard<T>(&self, call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
        match quietly(call) {
            Some(Ok(value)) => Ok(value),
            Some(Err(ParquetError::NYI(what))) => {
                Err(Error::input(format!("it uses a part of Parquet that is not read: {what}"))
                    .at(self.name())
                    .with_hint("write it again with Snappy or zstd, and the default encodings"))
            }
            Some(Err(cause)) => Err(self.damaged(cause)),
            None => Err(self.damaged("it cannot be decoded")),
        }
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let (file, meter) = match &self.0.store {
            Store::Short(bytes) => return bytes.get(offset as usize..).unwrap_or(&[]).read(buffer),
            Store::Input(file, meter) => (file, Some(meter)),
            Store::Copy(file) => (file, None),
        };
        #[cfg(unix)]
        let len = std::os::unix::fs::FileExt::read_at(file, buffer, offset)?;
        #[cfg(windows)]
        let len = std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?;
        self.0.context.disk.count(Direction::Read, len)?;
        meter.inspect(|meter| meter.advance(len));
        Ok(len)
    }
}

/// Keeps the rest of `stream` in memory if it is short, and else in a working file.
fn copy(stream: &mut Stream, context: &Context) -> Result<(u64, Store)> {
    stream.read_ahead_until(|ahead| ahead.len() >= SHORT_BYTES)?;
    if stream.has_ended() {
        return Ok((stream.ahead().len() as u64, Store::Short(stream.ahead().to_vec())));
    }
    let directory = context.disk.directory();
    let failed = |cause| {
        Error::io(format_args!("write a working file in {}", directory.display()), &cause)
            .with_hint(message!(
                "pass the Parquet file by its name, or a directory with room in {}",
                Setting::TempDir
            ))
    };
    let (mut file, mut len) = (tempfile::tempfile_in(directory).map_err(failed)?, 0);
    while let bytes @ [_, ..] = stream.read_ahead_until(|ahead| !ahead.is_empty())? {
        let count = bytes.len();
        context.disk.count(Direction::Write, count).map_err(failed)?;
        file.write_all(bytes).map_err(failed)?;
        stream.consume(count);
        len += count as u64;
    }
    Ok((len, Store::Copy(file)))
}

/// The file from an offset on.
pub(super) struct Tail(Source, u64);

impl Read for Tail {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(source, offset) = self;
        if *offset >= source.0.len {
            return Ok(0);
        }
        let len = source.read_at(*offset, buffer).inspect_err(|cause| {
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
        self.0.len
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

/// The result of `call`, or `None` if it panics. The program's own hook still hears of every
/// panic outside such a call.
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
