//! Finds the blocks of a point file, in order.
//!
//! The bytes are copied, not mapped: a mapped file that is cut meanwhile would end the process.

use std::io::{self, Read};

use super::frame::{HEAD_BYTES, Head, Header, PREAMBLE_BYTES, cut_off, damaged};
use crate::input::opener::Opener;
use crate::input::random_access::RandomAccess;
use crate::input::stream::Stream;
use crate::{Error, Result};

const BLOCKS_PER_TURN: usize = 32;

pub(super) struct Feed {
    stream: Stream,
    /// A regular file. It takes over once the bytes that the stream has read ahead are used up.
    file: Option<RandomAccess>,
    offset: u64,
    rows: u64,
    has_ended: bool,
}

/// One block, whose body may not be read yet.
pub(super) struct Part {
    pub head: Head,
    body: Body,
}

enum Body {
    Read(Vec<u8>),
    InFile(RandomAccess),
}

impl Part {
    /// The block's body. Reading it is left until now, so that threads can do that at once.
    pub fn load(self, name: &str) -> Result<Vec<u8>> {
        match self.body {
            Body::Read(body) => Ok(body),
            Body::InFile(file) => {
                let mut body = vec![0; self.head.body_bytes];
                fill(file, &mut body, name).map(|()| body)
            }
        }
    }
}

impl Feed {
    pub fn open(stream: Stream, opener: &Opener) -> Result<(Header, Self)> {
        let file = RandomAccess::without_copy(&stream, &opener.meter);
        let mut feed = Self { stream, file, offset: 0, rows: 0, has_ended: false };
        let mut bytes = feed.take(PREAMBLE_BYTES)?;
        let length = Header::length(feed.name(), &bytes)?;
        bytes.extend(feed.take(length - PREAMBLE_BYTES)?);
        let header = Header::decode(feed.name(), &bytes)?;
        // A file that lacks its end is refused at once, not after all its rows.
        if let Some(file) = feed.file.as_ref().filter(|_| !feed.is_short()) {
            let mut last = [0; HEAD_BYTES];
            fill(file.at(file.len().saturating_sub(HEAD_BYTES as u64)), &mut last, feed.name())?;
            if Head::decode(&last).is_none_or(|last| last.rows > 0) {
                return Err(damaged(feed.name(), "it is cut off, or its end is changed"));
            }
        }
        Ok((header, feed))
    }

    pub fn name(&self) -> &str {
        self.stream.name()
    }

    /// Whether all that is left is in memory already.
    pub fn is_short(&self) -> bool {
        let read = self.offset + self.stream.ahead().len() as u64;
        self.file.as_ref().is_some_and(|file| file.len() <= read)
    }

    /// The next block, and more while their bodies take no memory. Threads then seldom wait here.
    pub fn next_several(&mut self) -> Result<Option<Vec<Part>>> {
        let mut parts = Vec::new();
        while let Some(part) = self.next()? {
            let is_read = matches!(part.body, Body::Read(_));
            parts.push(part);
            if is_read || parts.len() == BLOCKS_PER_TURN {
                break;
            }
        }
        Ok(Some(parts).filter(|parts| !parts.is_empty()))
    }

    pub fn next(&mut self) -> Result<Option<Part>> {
        if self.has_ended {
            return Ok(None);
        }
        let head = self.take(HEAD_BYTES)?.first_chunk().and_then(Head::decode);
        let Some(head) = head.filter(|head| head.first_row == self.rows) else {
            return Err(damaged(self.name(), format!("no sound block follows row {}", self.rows)));
        };
        if head.rows == 0 {
            return self.end().map(|()| None);
        }
        self.rows += head.rows as u64;
        let body = match self.rest_of_file() {
            Some(file) => {
                self.offset += head.body_bytes as u64;
                Body::InFile(file)
            }
            None => Body::Read(self.take(head.body_bytes)?),
        };
        Ok(Some(Part { head, body }))
    }

    fn rest_of_file(&self) -> Option<RandomAccess> {
        Some(self.file.as_ref().filter(|_| self.stream.ahead().is_empty())?.at(self.offset))
    }

    fn end(&mut self) -> Result<()> {
        self.has_ended = true;
        let is_last = match &self.file {
            Some(file) => self.offset == file.len(),
            None => self.stream.read_some(&mut [0])? == 0,
        };
        let error =
            || damaged(self.name(), "more follows its end").with_hint("pass each file by itself");
        if is_last { Ok(()) } else { Err(error()) }
    }

    /// The next `count` bytes.
    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; count];
        match self.rest_of_file() {
            Some(file) => fill(file, &mut bytes, self.name())?,
            None => {
                let name = self.name().to_owned();
                fill(&mut self.stream, &mut bytes, &name)?;
            }
        }
        self.offset += count as u64;
        Ok(bytes)
    }
}

fn fill(mut reader: impl Read, bytes: &mut [u8], name: &str) -> Result<()> {
    reader.read_exact(bytes).map_err(|cause| match cause.kind() {
        io::ErrorKind::UnexpectedEof => cut_off(name),
        _ => Error::io(format_args!("read {name}"), &cause),
    })
}
