//! The point file: a header, and blocks of a few thousand rows that are stored by column.
//!
//! It holds the very numbers that were read, not steps of a lattice, so it serves any window. The
//! bytes are described in `docs/formats.md`.

mod block;
mod encode;
mod feed;
pub(super) mod frame;
pub(super) mod import;

use block::Block;
use feed::Feed;
use frame::Header;
pub(super) use frame::is_point_file;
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

/// More than a block of positions and weights takes.
const USUAL_BLOCK_BYTES: usize = 128 << 10;

pub(super) fn open(stream: Stream, opener: &Opener) -> Result<Box<dyn Records>> {
    let (header, feed) = Feed::open(stream, opener)?;
    let columns = header.describe();
    Ok(Box::new(PointFile { header, columns, feed, block: None, row: 0 }))
}

struct PointFile {
    header: Header,
    columns: Vec<Column>,
    feed: Feed,
    block: Option<Block>,
    row: usize,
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
        let Some(part) = self.feed.next()? else { return Ok(false) };
        let name = self.feed.name();
        self.block = Some(Block::new(name, &self.header, part.head, part.load(name)?)?);
        Ok(true)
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
    let bytes = (threads * USUAL_BLOCK_BYTES).min(job.scan.memory / 2);
    let _memory = job.converter.context().budget.reserve(bytes)?;
    let name = feed.name().to_owned();
    table::scan_parts(
        job,
        threads,
        || feed.next_several(),
        |parts, batcher| {
            parts.into_iter().try_for_each(|part| {
                let (head, body) = (part.head, part.load(&name)?);
                table::take(&Block::new(&name, header, head, body)?, job, batcher)
            })
        },
    )
}
