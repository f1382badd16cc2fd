//! Reads text on all threads. They take turns to fetch a chunk of whole records, so that one reads
//! or unpacks while the others parse.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};

use memchr::{memchr2, memrchr2};

use super::fast::{FastPath, PADDING};
use super::fields::{Chunk, Cutter};
use super::furniture;
use super::layout::Layout;
use super::record::Record;
use super::split::{self, Dialect, too_long};
use crate::base::context::{in_parallel, lock};
use crate::input::batch::batcher::{Batcher, Job};
use crate::input::batch::table::{self, Stop, Table};
use crate::input::convert::{Converter, Fault, Skipped};
use crate::input::doubts::Doubt;
use crate::input::stream::Stream;
use crate::input::{MOST_RECORD_BYTES, compute};
use crate::{Error, Result};

/// A chunk stays in the second-level cache between its reading and its parsing.
const CHUNK_BYTES: std::ops::RangeInclusive<usize> = 256..=256 << 10;
/// Waking a thread takes longer than reading a chunk from the page cache, so it waits awake first.
const SPINS: usize = 2000;

enum Failure {
    /// In the line with this index in the chunk.
    Row(u64, Fault),
    TooLong,
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// The number of lines in a chunk, and the doubts about some of them, by their index.
type Parsed = (u64, Vec<(u64, Doubt)>);

/// What the threads share.
struct Feed<'a> {
    stream: &'a mut Stream,
    dialect: Dialect,
    first_line: u64,
    converter: &'a Converter,
    chunks: u64,
    /// The lines of all chunks before the first that is not done.
    counted_chunks: u64,
    counted_lines: u64,
    later_lines: BTreeMap<u64, Parsed>,
    /// That of the first chunk that failed.
    failure: Option<(u64, Failure)>,
}

impl Feed<'_> {
    /// Fills `buffer`, between its paddings, and returns the bytes of whole records there. It
    /// grows only for a record that needs that.
    fn fetch(&mut self, buffer: &mut Vec<u8>) -> Result<usize, Failure> {
        let mut len = 0;
        loop {
            let room = buffer.len() - 2 * PADDING;
            let text = &mut buffer[PADDING..][..room];
            while len < room {
                match self.stream.read_some(&mut text[len..])? {
                    0 => return Ok(len),
                    read => len += read,
                }
            }
            let whole = split::whole_records(text, self.dialect);
            if whole > 0 {
                self.stream.unread(&text[whole..]);
                return Ok(whole);
            }
            if room > MOST_RECORD_BYTES {
                return Err(Failure::TooLong);
            }
            let bytes = (2 * room).min(MOST_RECORD_BYTES + 2) + 2 * PADDING;
            buffer.reserve_exact(bytes - buffer.len());
            buffer.resize(bytes, 0);
        }
    }

    fn note(&mut self, chunk: u64, outcome: Result<Parsed, Failure>) {
        match outcome {
            Ok(parsed) => drop(self.later_lines.insert(chunk, parsed)),
            Err(_) if self.failure.as_ref().is_some_and(|first| first.0 < chunk) => {}
            Err(failure) => self.failure = Some((chunk, failure)),
        }
        while let Some((lines, doubts)) = self.later_lines.remove(&self.counted_chunks) {
            let first = self.first_line + self.counted_lines;
            doubts
                .into_iter()
                .for_each(|(index, doubt)| self.converter.note(("line", first + index), doubt));
            self.counted_chunks += 1;
            self.counted_lines += lines;
        }
    }
}

pub(super) fn scan(
    stream: &mut Stream,
    layout: &Layout,
    record: &Record,
    job: &Job,
) -> Result<Skipped> {
    let threads = if stream.has_ended() { 1 } else { job.scan.threads };
    let memory = job.scan.memory / threads;
    let chunk_bytes = (memory / 2).clamp(*CHUNK_BYTES.start(), *CHUNK_BYTES.end());
    let _memory = job.converter.context().budget.reserve(threads * chunk_bytes)?;
    let (chunks, counted_chunks, counted_lines, later_lines, failure) = Default::default();

    let feed = Mutex::new(Feed {
        stream,
        dialect: layout.dialect,
        first_line: layout.data_line,
        converter: job.converter,
        chunks,
        counted_chunks,
        counted_lines,
        later_lines,
        failure,
    });
    let fast_path = FastPath::new(layout, job.converter);

    let skipped = in_parallel(threads, |worker| {
        let batcher = Batcher::new(job, worker, memory / 4);
        let path = match &fast_path {
            Some(fast_path) => Path::Points(fast_path),
            None => Path::Fields(Cutter::new(layout, job.converter)),
        };
        let mut parser =
            Parser { path, quote: layout.dialect.quote, record: record.clone(), batcher };
        let mut buffer = vec![0; chunk_bytes + 2 * PADDING];
        let mut turn = take_turn(&feed);
        while turn.failure.is_none() {
            let chunk = turn.chunks;
            turn.chunks += 1;
            let fetched = turn.fetch(&mut buffer);
            if matches!(fetched, Ok(0)) {
                drop(turn);
                return parser.batcher.flush().map(|()| parser.batcher.skipped);
            }
            // Only one thread at a time holds a record that is too long for a chunk.
            let kept_turn =
                (buffer.len() > chunk_bytes + 2 * PADDING || fetched.is_err()).then_some(turn);
            let outcome = fetched.and_then(|len| parser.parse(&mut buffer, len));
            if kept_turn.is_some() {
                buffer = vec![0; chunk_bytes + 2 * PADDING];
                parser.record = record.clone();
            }
            turn = kept_turn.unwrap_or_else(|| take_turn(&feed));
            turn.note(chunk, outcome);
        }
        Ok(Skipped::default())
    });

    let mut feed = lock(&feed);
    let line = layout.data_line + feed.counted_lines;
    match feed.failure.take().map(|(_, failure)| failure) {
        Some(Failure::Row(index, fault)) => {
            Err(compute::error(job.converter, fault, ("line", line + index), None))
        }
        Some(Failure::TooLong) => Err(too_long(feed.stream.name(), line)),
        Some(Failure::Other(error)) => Err(error),
        None => Ok(skipped?.into_iter().sum()),
    }
}

fn take_turn<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    for _ in 0..SPINS {
        match shared.try_lock() {
            Ok(turn) => return turn,
            Err(_) => (0..4).for_each(|_| std::hint::spin_loop()),
        }
    }
    lock(shared)
}

/// How the rows that need no care are read.
enum Path<'a> {
    Points(&'a FastPath<'a>),
    Fields(Cutter<'a>),
}

/// One thread's means of reading chunks.
struct Parser<'a> {
    path: Path<'a>,
    quote: Option<u8>,
    record: Record,
    batcher: Batcher<'a>,
}

impl Parser<'_> {
    /// Reads the `len` bytes between the paddings of `buffer`.
    fn parse(&mut self, buffer: &mut [u8], len: usize) -> Result<Parsed, Failure> {
        let (mut at, end, mut lines) = (PADDING, PADDING + len, 0);
        buffer[end] = b'\n';
        let (mut simple_end, mut total_at, mut chunk) = (0, 0, Chunk::new(buffer, 0, 0));
        while at < end {
            if at > simple_end {
                simple_end = self.end_of_simple_rows(&buffer[..end], at, &mut total_at);
            }
            let before = at;
            match &mut self.path {
                Path::Points(fast_path) => {
                    let first = self.batcher.len;
                    at = fast_path.read(buffer, at, simple_end, &mut self.batcher);
                    self.batcher.review(first..self.batcher.len, lines);
                    lines += (self.batcher.len - first) as u64;
                }
                Path::Fields(cutter) => {
                    if at > chunk.end() {
                        chunk = Chunk::new(buffer, at, end);
                    }
                    let fields;
                    (fields, at) = cutter.cut(chunk, at, simple_end, lines);
                    table::gather(&fields, &mut self.batcher).map_err(|stop| match stop {
                        Stop::Row(row, fault) => Failure::Row(lines + row as u64, fault),
                        Stop::Sink(error) => Failure::Other(error),
                    })?;
                    lines += fields.rows() as u64;
                }
            }
            if self.batcher.is_full() {
                self.batcher.flush()?;
            } else if at < end && (at == before || matches!(self.path, Path::Points(_))) {
                let extent = self.record.read(&buffer[at..end], true).ok_or(Failure::TooLong)?;
                if !self.record.is_blank() {
                    self.batcher
                        .take(&self.record, lines)
                        .map_err(|fault| Failure::Row(lines, fault))?;
                }
                (at, lines) = (at + extent.bytes, lines + extent.lines);
            }
        }
        Ok((lines, std::mem::take(&mut self.batcher.doubts)))
    }

    /// The start of the next line that the quick paths would not notice needs care: one that may
    /// be a total, or one with a quote in a text that is quoted in an unusual way. `total_at` keeps
    /// the search for totals from being repeated.
    fn end_of_simple_rows(&self, text: &[u8], at: usize, total_at: &mut usize) -> usize {
        if *total_at < at {
            let has_text = !matches!(self.path, Path::Points(path) if !path.has_text());
            let found = has_text.then(|| furniture::find_total(&text[at..])).flatten();
            *total_at = found.map_or(text.len(), |found| at + found);
        }
        let quote_at = match self.quote {
            Some(b'"') => None,
            quote => memchr2(b'"', quote.unwrap_or(b'"'), &text[at..*total_at]),
        };
        match quote_at.map_or(*total_at, |found| at + found) {
            end if end == text.len() => end,
            found => memrchr2(b'\n', b'\r', &text[at..found]).map_or(at, |end| at + end + 1),
        }
    }
}
