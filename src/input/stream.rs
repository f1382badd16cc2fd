//! The bytes of one file or pipe: counted, unpacked, and with a view of what comes next.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use maxrs_io::Direction;

use super::MOST_RECORD_BYTES;
use super::files::Entry;
use super::regular_file::{RegularFile, SequentialReader, stdin};
use crate::base::context::Context;
use crate::base::message::message;
use crate::{Error, Reason, Result, Setting};

/// The least that [`Stream::read_ahead`] asks for. It is small for a fuzzer, whose files are short.
const AHEAD_BYTES: usize = if cfg!(fuzzing) { 256 } else { 64 << 10 };

/// Counts the bytes read from all of a run's files, as transfers and as progress.
#[derive(Clone, Debug)]
pub(super) struct Meter {
    context: Context,
    done: Arc<AtomicU64>,
    total: Option<u64>,
}

impl Meter {
    pub fn new(context: &Context, files: &[Entry]) -> Self {
        let total = files.iter().map(|file| file.bytes).sum();
        Self { context: context.clone(), done: Arc::default(), total }
    }

    /// Fails if the run is cancelled.
    pub fn count(&self, bytes: usize) -> io::Result<()> {
        self.context.disk.count(Direction::Read, bytes)?;
        let done = self.done.fetch_add(bytes as u64, Relaxed) + bytes as u64;
        self.context.report_progress(done.min(self.total.unwrap_or(done)), self.total);
        Ok(())
    }
}

struct Counted<R>(R, Meter);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).and_then(|len| self.1.count(len).map(|()| len))
    }
}

pub(super) struct Stream {
    name: String,
    reader: Box<dyn Read + Send>,
    /// What `reader` undoes, such as "gzip".
    codec: Option<&'static str>,
    file: Option<Arc<RegularFile>>,
    is_pipe: bool,
    /// The bytes from `start` to `end` are read, and not yet consumed.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    has_ended: bool,
}

impl Stream {
    pub fn open(entry: &Entry, meter: &Meter) -> Result<Self> {
        let (name, file) = (entry.name(), entry.open_regular()?.map(Arc::new));
        let reader: Box<dyn Read + Send> = if let Some(file) = &file {
            Box::new(SequentialReader::new(file.clone()))
        } else if entry.is_stdin() {
            stdin(&name)
        } else {
            let failed = |cause| Error::io(format_args!("read {name}"), &cause);
            Box::new(File::open(&entry.path).map_err(failed)?)
        };
        let reader = Box::new(Counted(reader, meter.clone()));
        Ok(Self { is_pipe: file.is_none(), file, ..Self::new(name, reader) })
    }

    pub fn new(name: String, reader: Box<dyn Read + Send>) -> Self {
        let (codec, file, is_pipe, buffer, start, end, has_ended) = Default::default();
        Self { name, reader, codec, file, is_pipe, buffer, start, end, has_ended }
    }

    /// The stream that `decode` makes of this one. Its own failures mean damaged `codec` data.
    pub fn through<R: Read + Send + 'static>(
        self,
        codec: &'static str,
        decode: impl FnOnce(Self) -> io::Result<R>,
    ) -> Result<Self> {
        let (name, is_pipe) = (self.name.clone(), self.is_pipe);
        let reader =
            decode(self).map_err(|cause| Error::io(format_args!("read {name}"), &cause))?;
        Ok(Self { codec: Some(codec), is_pipe, ..Self::new(name, Box::new(reader)) })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The regular file that holds just these bytes, if there is one.
    pub fn file(&self) -> Option<&Arc<RegularFile>> {
        self.file.as_ref()
    }

    /// Whether reading may have to wait for a writer.
    pub fn is_pipe(&self) -> bool {
        self.is_pipe
    }

    /// The bytes that are read and not yet consumed.
    #[inline]
    pub fn ahead(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether nothing follows [`ahead`](Self::ahead).
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    #[inline]
    pub fn consume(&mut self, bytes: usize) {
        self.start += bytes;
    }

    /// Puts back the last `bytes` that [`read_some`](Self::read_some) gave.
    pub fn unread(&mut self, bytes: &[u8]) {
        if bytes.len() > self.start {
            self.buffer.splice(..self.start, bytes.iter().copied());
            (self.start, self.end) = (0, self.end - self.start + bytes.len());
        } else {
            self.start -= bytes.len();
            self.buffer[self.start..][..bytes.len()].copy_from_slice(bytes);
        }
    }

    /// Adds to [`ahead`](Self::ahead) what one read gives. Returns false at the end.
    pub fn read_ahead(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        let room = (2 * self.end).clamp(AHEAD_BYTES, MOST_RECORD_BYTES).max(self.end + 1024);
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.reserve_exact(room.saturating_sub(buffer.len()));
        buffer.resize(room.max(buffer.len()), 0);
        let outcome = self.read_once(&mut buffer[self.end..room]);
        self.buffer = buffer;
        self.end += outcome?;
        Ok(!self.has_ended)
    }

    /// Reads ahead until `is_enough`, or the end.
    pub fn read_ahead_until(&mut self, is_enough: impl Fn(&[u8]) -> bool) -> Result<&[u8]> {
        while !is_enough(self.ahead()) && self.read_ahead()? {}
        Ok(self.ahead())
    }

    /// Consumes bytes into `buffer`, and returns their number: zero only at the end.
    pub fn read_some(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.ahead().is_empty() {
            return self.read_once(buffer);
        }
        let len = buffer.len().min(self.ahead().len());
        buffer[..len].copy_from_slice(&self.ahead()[..len]);
        self.consume(len);
        Ok(len)
    }

    fn read_once(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while !self.has_ended && !buffer.is_empty() {
            match self.reader.read(buffer) {
                Ok(0) => self.has_ended = true,
                Ok(len) => return Ok(len),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(self.failure(cause)),
            }
        }
        Ok(0)
    }

    fn failure(&self, cause: io::Error) -> Error {
        let is_passed_on = cause.get_ref().is_some_and(|inner| inner.is::<Error>());
        match self.codec.filter(|_| !is_passed_on) {
            None => Error::io(format_args!("read {}", self.name), &cause),
            Some(codec) if cause.to_string().contains("too much memory") => {
                Error::memory(format!("its {codec} window is too large for the memory limit"))
                    .at(&self.name)
                    .with_hint(message!("raise {}, or unpack it first", Setting::Memory))
                    .with_source(cause)
            }
            Some(codec) => {
                damaged(&self.name, format!("the {codec} data is cut off or damaged: {cause}"))
                    .with_source(cause)
            }
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_some(buffer).map_err(io::Error::other)
    }
}

/// The error for a `file` that is cut off or damaged.
pub(super) fn damaged(file: &str, message: impl Into<String>) -> Error {
    Error::input(message.into()).at(file).because(Reason::Damaged { path: file.into() })
}
