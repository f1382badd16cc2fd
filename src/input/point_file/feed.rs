//! Finds the blocks of a point file, in order. A regular file is mapped, and a pipe is copied.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Deref;
use std::sync::Arc;

use maxrs_io::{MappedFile, MappedRange};

use super::frame::{HEAD_BYTES, Head, Header, PREAMBLE_BYTES, cut_off, damaged};
use crate::input::opener::Opener;
use crate::input::stream::{Meter, Stream};
use crate::{Error, Result};

pub(super) struct Feed {
    stream: Stream,
    /// It takes over once the bytes that the stream has read ahead are used up.
    file: Option<(File, Arc<MappedFile>)>,
    meter: Meter,
    offset: u64,
    rows: u64,
    has_ended: bool,
}

/// Consecutive blocks, each with its head.
pub(super) struct Run {
    pub heads: Vec<Head>,
    bytes: Place,
}

enum Place {
    Copied(Vec<u8>),
    InFile { file: Arc<MappedFile>, offset: u64, len: usize },
}

pub(super) enum Bytes {
    Copied(Vec<u8>),
    Mapped(MappedRange),
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Copied(bytes) => bytes,
            Self::Mapped(bytes) => bytes,
        }
    }
}

impl Run {
    /// The heads and all the bytes. Mapping is left until now, so that threads can do it at once.
    pub fn load(self) -> Result<(Vec<Head>, Bytes)> {
        let bytes = match self.bytes {
            Place::Copied(bytes) => Bytes::Copied(bytes),
            Place::InFile { file, offset, len } => Bytes::Mapped(file.map(offset, len)?),
        };
        Ok((self.heads, bytes))
    }
}

impl Feed {
    pub fn open(stream: Stream, opener: &Opener) -> Result<(Header, Self)> {
        let mut file = None;
        if let Some(path) = stream.path() {
            let heads = File::open(path).map_err(|cause| unreadable(&stream, &cause))?;
            file = Some((heads, Arc::new(MappedFile::open(path, &opener.context.disk)?)));
        }
        let meter = opener.meter.clone();
        let mut feed = Self { stream, file, meter, offset: 0, rows: 0, has_ended: false };
        let mut bytes = Vec::new();
        feed.copy(PREAMBLE_BYTES, &mut bytes)?;
        let length = Header::length(&bytes).map_err(|error| feed.named(error))?;
        feed.copy(length - PREAMBLE_BYTES, &mut bytes)?;
        let header = Header::decode(&bytes).map_err(|error| feed.named(error))?;
        // A file that lacks its end is refused at once, not after all its rows.
        if let Some(len) = feed.file.as_ref().map(|(_, file)| file.len()) {
            let last = Head::decode(&feed.peek(len.saturating_sub(HEAD_BYTES as u64))?);
            if last.is_none_or(|last| last.rows > 0) {
                return Err(feed.named(damaged("it is cut off, or its end is changed")));
            }
        }
        Ok((header, feed))
    }

    pub fn name(&self) -> &str {
        self.stream.name()
    }

    /// Whether all that is left is in memory already.
    pub fn is_short(&self) -> bool {
        self.file
            .as_ref()
            .is_some_and(|(_, file)| file.len() <= self.offset + self.stream.ahead().len() as u64)
    }

    /// The next blocks: one, and more of a regular file until they take `bytes`.
    pub fn next(&mut self, bytes: usize) -> Result<Option<Run>> {
        if self.has_ended {
            return Ok(None);
        }
        match self.file.as_ref().filter(|_| self.stream.ahead().is_empty()) {
            Some((_, file)) => self.next_in_file(file.clone(), bytes),
            None => self.next_copied(),
        }
    }

    fn next_copied(&mut self) -> Result<Option<Run>> {
        let (mut bytes, mut head) = (Vec::new(), [0; HEAD_BYTES]);
        self.copy(HEAD_BYTES, &mut bytes)?;
        head.copy_from_slice(&bytes);
        let Some(head) = self.accept(&head)? else {
            let is_last = self.stream.read_some(&mut [0])? == 0;
            return self.end(is_last).map(|()| None);
        };
        self.copy(head.body_bytes, &mut bytes)?;
        Ok(Some(Run { heads: vec![head], bytes: Place::Copied(bytes) }))
    }

    fn next_in_file(&mut self, file: Arc<MappedFile>, bytes: usize) -> Result<Option<Run>> {
        let (offset, mut heads) = (self.offset, Vec::new());
        while !self.has_ended && self.offset - offset < bytes.max(1) as u64 {
            let head = self.peek(self.offset)?;
            self.offset += HEAD_BYTES as u64;
            match self.accept(&head)? {
                Some(head) => {
                    self.offset += head.body_bytes as u64;
                    heads.push(head);
                }
                None => self.end(self.offset == file.len())?,
            }
        }
        let len = (self.offset - offset) as usize;
        self.meter.advance(len);
        Ok(Some(Run { heads, bytes: Place::InFile { file, offset, len } }))
    }

    /// The head in `bytes`, or `None` for the one that ends the file.
    fn accept(&mut self, bytes: &[u8; HEAD_BYTES]) -> Result<Option<Head>> {
        let Some(head) = Head::decode(bytes).filter(|head| head.first_row == self.rows) else {
            return Err(self.named(damaged(format!("no sound block follows row {}", self.rows))));
        };
        self.rows += head.rows as u64;
        Ok(Some(head).filter(|head| head.rows > 0))
    }

    fn end(&mut self, is_last: bool) -> Result<()> {
        self.has_ended = true;
        let error = || damaged("more follows its end").with_hint("pass each file by itself");
        if is_last { Ok(()) } else { Err(self.named(error())) }
    }

    /// Appends the stream's next `count` bytes.
    fn copy(&mut self, count: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let mut filled = bytes.len();
        bytes.resize(filled + count, 0);
        while filled < bytes.len() {
            match self.stream.read_some(&mut bytes[filled..])? {
                0 => return Err(self.named(cut_off())),
                read => filled += read,
            }
        }
        self.offset += count as u64;
        Ok(())
    }

    /// The head at `offset` of the regular file. It counts as read when its run is mapped.
    fn peek(&self, offset: u64) -> Result<[u8; HEAD_BYTES]> {
        let mut head = [0; HEAD_BYTES];
        let read = self.file.iter().try_for_each(|(file, _)| {
            let mut file = file;
            file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut head))
        });
        match read {
            Ok(()) => Ok(head),
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                Err(self.named(cut_off()))
            }
            Err(cause) => Err(unreadable(&self.stream, &cause)),
        }
    }

    fn named(&self, error: Error) -> Error {
        error.at(self.name())
    }
}

fn unreadable(stream: &Stream, cause: &io::Error) -> Error {
    Error::io(format_args!("read {}", stream.name()), cause)
}
