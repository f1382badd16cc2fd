//! The point file: a header, and blocks of a few thousand rows that are stored by column.
//!
//! It holds the very numbers that were read, not steps of a lattice, so it serves any window. The
//! bytes are described in `docs/formats.md`.

mod block;
mod encode;
mod feed;
pub(super) mod frame;
pub(super) mod import;

use std::ops::{Deref, Range};
use std::sync::Arc;
use std::vec;

use block::Block;
use feed::{Bytes, Feed};
pub(super) use frame::is_point_file;
use frame::{HEAD_BYTES, Head, Header};
pub use import::{Imported, import_points};

use super::Cell;
use super::batch::batcher::Job;
use super::batch::table::{self, Table};
use super::columns::Column;
use super::convert::Skipped;
use super::opener::Opener;
use super::records::Records;
use super::stream::Stream;
use super::value::cell::Cells;
use crate::Result;

/// Mapping more at a time would gain nothing.
const MOST_MAPPED_BYTES: usize = 2 << 20;

pub(super) fn open(stream: Stream, opener: &Opener) -> Result<Box<dyn Records>> {
    let (header, feed) = Feed::open(stream, opener)?;
    let (columns, blocks) = (header.describe(), Vec::new().into_iter());
    Ok(Box::new(PointFile { header, columns, feed, blocks, block: None, row: 0 }))
}

struct PointFile {
    header: Header,
    columns: Vec<Column>,
    feed: Feed,
    /// The rest of the last run.
    blocks: vec::IntoIter<(Head, Body)>,
    block: Option<Block<Body>>,
    row: usize,
}

/// One block's part of a run's bytes.
struct Body(Arc<Bytes>, Range<usize>);

impl Deref for Body {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0[self.1.clone()]
    }
}

fn bodies((heads, bytes): (Vec<Head>, Bytes)) -> Vec<(Head, Body)> {
    let (bytes, mut end) = (Arc::new(bytes), 0);
    let with_body = |head: Head| {
        end += HEAD_BYTES + head.body_bytes;
        (head, Body(bytes.clone(), end - head.body_bytes..end))
    };
    heads.into_iter().map(with_body).collect()
}

impl Cells for PointFile {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.block.as_ref().map_or(Cell::Missing, |block| block.cell(self.row, column))
    }
}

impl Records for PointFile {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn advance(&mut self) -> Result<bool> {
        self.row += 1;
        if self.block.as_ref().is_some_and(|block| self.row < block.rows()) {
            return Ok(true);
        }
        (self.block, self.row) = (None, 0);
        loop {
            if let Some((head, body)) = self.blocks.next() {
                let block = Block::new(&self.header, head, body);
                self.block = Some(block.map_err(|error| error.at(self.feed.name()))?);
                return Ok(true);
            }
            let Some(run) = self.feed.next(0)? else { return Ok(false) };
            self.blocks = bodies(run.load()?).into_iter();
        }
    }

    fn place(&self) -> (&'static str, u64) {
        ("row", self.block.as_ref().map_or(0, Block::first_row) + self.row as u64 + 1)
    }

    fn scan(&mut self, job: &Job) -> Option<Result<Skipped>> {
        Some(scan(&mut self.feed, &self.header, job))
    }
}

fn scan(feed: &mut Feed, header: &Header, job: &Job) -> Result<Skipped> {
    let threads = if feed.is_short() { 1 } else { job.scan.threads };
    let run_bytes = (job.scan.memory / threads / 2).min(MOST_MAPPED_BYTES);
    let _memory = job.converter.context().budget.reserve(threads * run_bytes)?;
    let name = feed.name().to_owned();
    table::scan_parts(
        job,
        threads,
        || feed.next(run_bytes),
        |run, batcher| {
            bodies(run.load()?).into_iter().try_for_each(|(head, body)| {
                let block = Block::new(header, head, &*body).map_err(|error| error.at(&name))?;
                table::take(&block, job, batcher)
            })
        },
    )
}
