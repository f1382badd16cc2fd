//! Looks ahead in JSON, by its brackets and strings alone. `serde_json` checks each piece later.

use memchr::{memchr_iter, memchr2};

use crate::input::MOST_RECORD_BYTES;
use crate::input::stream::Stream;
use crate::input::value::shown::shown;
use crate::{Error, Reason, Result};

pub(super) const MOST_DEPTH: usize = 128;
/// It may start each record of a sequence.
const RECORD_SEPARATOR: u8 = 0x1e;
pub(super) const FEATURES: &str = "features";

/// What starts a line between records that is no JSON: a comment, or a fence of Markdown.
const REMARKS: [&[u8]; 3] = [b"//", b"#", b"```"];

/// Whether text with this `start` is JSON. It takes two characters to tell, since a title or an id
/// may start with a bracket too.
pub(in crate::input) fn is_json(start: &[u8]) -> bool {
    let lines = start.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_start);
    let lines = lines.skip_while(|line| line.is_empty() || is_remark(line));
    let mut marks = lines.flatten().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), None | Some(b'"' | b'}' | b'/'))
            | (Some(b'['), None | Some(b'{' | b'[' | b']'))
            | (Some(&RECORD_SEPARATOR), _)
    )
}

fn is_remark(line: &[u8]) -> bool {
    REMARKS.iter().any(|remark| line.starts_with(remark))
}

/// Offsets count from the first byte that is not yet consumed.
pub(super) struct Scanner {
    stream: Stream,
    pub line: u64,
}

/// Why a value was not followed to its end.
pub(super) enum Unfinished {
    TooLong,
    /// It is an object with an array of [`FEATURES`].
    HasFeatures,
}

impl Scanner {
    pub fn new(stream: Stream) -> Self {
        Self { stream, line: 1 }
    }

    pub fn name(&self) -> &str {
        self.stream.name()
    }

    pub fn ahead(&self) -> &[u8] {
        self.stream.ahead()
    }

    pub fn consume(&mut self, bytes: usize) {
        self.line += memchr_iter(b'\n', &self.ahead()[..bytes]).count() as u64;
        self.stream.consume(bytes);
    }

    /// Consumes white space, and gives the byte after it.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            self.consume(self.ahead().iter().take_while(|&&byte| is_space(byte)).count());
            if !self.ahead().is_empty() || !self.stream.read_ahead()? {
                return Ok(self.ahead().first().copied());
            }
        }
    }

    /// Consumes the line ahead if it is a comment or a fence, and says whether it was.
    pub fn skip_remark(&mut self) -> Result<bool> {
        let is_decided = |ahead: &[u8]| {
            REMARKS.iter().all(|it| ahead.len() >= it.len() || !it.starts_with(ahead))
        };
        if !is_remark(self.stream.read_ahead_until(is_decided)?) {
            return Ok(false);
        }
        loop {
            let end = memchr2(b'\n', b'\r', self.ahead());
            self.consume(end.unwrap_or(self.ahead().len()));
            if end.is_some() || !self.stream.read_ahead()? {
                return Ok(true);
            }
        }
    }

    /// Consumes white space, and fails unless `wanted` follows.
    pub fn expect(&mut self, wanted: u8, what: &str) -> Result<()> {
        match self.peek()? {
            Some(byte) if byte == wanted => Ok(()),
            Some(_) => Err(self.unexpected(0, what)),
            None => Err(self.cut_off()),
        }
    }

    /// Moves `at` past white space, and gives the byte there.
    pub fn byte_at(&mut self, at: &mut usize) -> Result<u8> {
        *at = self.find(*at, |byte| !is_space(byte))?;
        Ok(self.ahead()[*at])
    }

    /// Where the value ends that starts at `start`.
    pub fn value_end(&mut self, start: usize) -> Result<usize> {
        if !b"{[\"".contains(&self.ahead()[start]) {
            return self.find(start + 1, |byte| is_space(byte) || b",]}".contains(&byte));
        }
        self.follow(start, false)?.map_err(|_| self.too_long())
    }

    /// Where the object, array or string ends that starts at `start`.
    pub fn follow(
        &mut self,
        start: usize,

        stops_at_features: bool,
    ) -> Result<Result<usize, Unfinished>> {
        let (mut at, mut depth, mut string_start, mut is_after_features) = (start, 0, None, false);
        loop {
            let text = &self.ahead()[..self.ahead().len().min(MOST_RECORD_BYTES)];
            while let Some(&byte) = text.get(at) {
                if let Some(start) = string_start {
                    at += memchr2(b'"', b'\\', &text[at..]).unwrap_or(text.len() - at);
                    match text.get(at) {
                        None => break,
                        Some(b'\\') => at += 1,
                        _ if depth == 0 => return Ok(Ok(at + 1)),
                        _ => {
                            is_after_features = text[start..at] == *FEATURES.as_bytes();
                            string_start = None;
                        }
                    }
                } else {
                    match byte {
                        b'"' => string_start = Some(at + 1),
                        b'[' if stops_at_features && is_after_features && depth == 1 => {
                            return Ok(Err(Unfinished::HasFeatures));
                        }
                        b'[' | b'{' if depth == MOST_DEPTH => return Err(self.too_deep()),
                        b'[' | b'{' => depth += 1,
                        b']' | b'}' if depth == 1 => return Ok(Ok(at + 1)),
                        b']' | b'}' => depth -= 1,
                        _ => {}
                    }
                }
                at += 1;
            }
            if text.len() == MOST_RECORD_BYTES {
                return Ok(Err(Unfinished::TooLong));
            } else if !self.stream.read_ahead()? {
                return Err(self.cut_off());
            }
        }
    }

    fn find(&mut self, mut at: usize, is_wanted: impl Fn(u8) -> bool) -> Result<usize> {
        loop {
            at += self.ahead()[at..].iter().take_while(|&&byte| !is_wanted(byte)).count();
            if at >= MOST_RECORD_BYTES {
                return Err(self.too_long());
            } else if at < self.ahead().len() {
                return Ok(at);
            } else if !self.stream.read_ahead()? {
                return Err(self.cut_off());
            }
        }
    }

    /// The error for the bytes at `at`, which are not `what` they should be.
    pub fn unexpected(&self, at: usize, what: &str) -> Error {
        let rest = &self.ahead()[at..];
        let found = shown(String::from_utf8_lossy(&rest[..rest.len().min(20)]));
        self.placed(Error::input(format!("{what} should stand in place of {found}")))
    }

    pub fn too_deep(&self) -> Error {
        self.placed(Error::input(format!("the JSON is nested deeper than {MOST_DEPTH} levels")))
    }

    pub fn too_long(&self) -> Error {
        let limit = MOST_RECORD_BYTES >> 20;
        self.placed(Error::input(format!("the record is longer than the limit of {limit} MiB")))
            .with_hint("look there for a bracket that is never closed, or a large polygon")
    }

    fn cut_off(&self) -> Error {
        self.placed(Error::input("the JSON is cut off, or a bracket or quote is never closed"))
            .because(Reason::Damaged { path: self.name().into() })
    }

    pub fn placed(&self, error: Error) -> Error {
        error.at(format_args!("{}, line {}", self.name(), self.line))
    }
}

fn is_space(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == RECORD_SEPARATOR
}
