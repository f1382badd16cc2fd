//! Parquet and GeoParquet. Only the columns in use are read, in the row groups whose statistics
//! leave room for the filter. Row groups go to all threads.
//!
//! The `parquet` crate unpacks and decodes. `survey` first checks what it would take on trust, and
//! works out the memory that a row group needs.

mod arrow;
mod group;
mod leaf;
mod meaning;
mod memory;
mod pages;
mod period;
mod pool;
mod schema;
mod source;
mod statistics;
mod survey;
mod thrift;

use std::ops::Range;
use std::sync::Arc;

use group::{Demand, Group};
use meaning::Meaning;
use memory::PageBudget;
use parquet::basic::ColumnOrder;
use parquet::file::metadata::ParquetMetaData;
use schema::{Field, Schema};
use source::Source;

use super::Cell;
use super::batch::batcher::Job;
use super::batch::table::{self, Table};
use super::columns::Column;
use super::compute::prune::rules_out;
use super::convert::{Converter, Skipped};
use super::opener::Opener;
use super::records::Records;
use super::stream::Stream;
use super::value::cell::{Bounds, Cells};
use crate::Result;

pub(super) fn open(stream: Stream, opener: &Opener) -> Result<Box<dyn Records>> {
    let source = Source::open(stream, opener)?;
    let page_budget = PageBudget::new(source.name(), opener)?;
    let metadata = survey::read_footer(&source, &page_budget)?;
    let Schema { columns, fields, meanings } =
        Schema::of(metadata.file_metadata(), &source, opener);
    let rows = metadata.row_groups().iter().map(|group| group.num_rows() as u64);
    let first_rows = rows.scan(0, |all, rows| Some(std::mem::replace(all, *all + rows))).collect();
    let groups = metadata.num_row_groups();
    Ok(Box::new(Parquet {
        selected: (0..columns.len()).collect(),
        columns,
        groups_left: 0..groups,
        file: Arc::new(File { source, page_budget, metadata, fields, meanings, first_rows }),
        group: None,
        row: 0,
        is_ruled_out: vec![false; groups],
    }))
}

/// What the readers of all row groups share.
struct File {
    source: Source,
    page_budget: PageBudget,
    metadata: ParquetMetaData,
    fields: Vec<Field>,
    /// Of each leaf.
    meanings: Vec<Meaning>,
    /// The number of rows before each group.
    first_rows: Vec<u64>,
}

impl File {
    fn rows_in(&self, group: usize) -> u64 {
        self.metadata.row_group(group).num_rows() as u64
    }

    fn bounds(&self, group: usize, column: usize) -> Bounds<'_> {
        let Some(&Field::Leaf(leaf)) = self.fields.get(column) else { return Bounds::Unknown };
        let orders = self.metadata.file_metadata().column_orders();
        let order = orders.and_then(|it| it.get(leaf).copied()).unwrap_or(ColumnOrder::UNDEFINED);
        let chunk = self.metadata.row_group(group).columns().get(leaf);
        chunk.map_or(Bounds::Unknown, |it| {
            statistics::bounds(it, self.rows_in(group), self.meanings[leaf], order)
        })
    }
}

struct Parquet {
    file: Arc<File>,
    columns: Vec<Column>,
    selected: Vec<usize>,
    groups_left: Range<usize>,
    /// For each group, whether the filter keeps none of its rows.
    is_ruled_out: Vec<bool>,
    group: Option<Group>,
    /// In the group's batch.
    row: usize,
}

impl Cells for Parquet {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.group.as_ref().map_or(Cell::Missing, |group| group.cell(self.row, column))
    }

    fn is_ruled_out(&self) -> bool {
        self.group.is_some() && self.is_ruled_out[self.groups_left.start - 1]
    }
}

impl Records for Parquet {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn select(&mut self, columns: &[usize]) {
        self.selected = columns.to_vec();
    }

    fn prune(&mut self, converter: &Converter) {
        for (group, is_ruled_out) in self.is_ruled_out.iter_mut().enumerate() {
            let bounds = |column| match converter.header.partition(column) {
                Some(cell) => Bounds::Constant(cell),
                None => self.file.bounds(group, column),
            };
            *is_ruled_out = rules_out(converter, &bounds);
        }
    }

    fn advance(&mut self) -> Result<bool> {
        self.row += 1;
        if self.group.as_ref().is_some_and(|group| self.row < group.rows()) {
            return Ok(true);
        }
        self.row = 0;
        while !self.group.as_mut().map_or(Ok(false), Group::advance)? {
            self.group = None;
            let Some(index) = self.groups_left.next() else { return Ok(false) };
            let columns = if self.is_ruled_out[index] { &[][..] } else { &self.selected };
            self.group = Some(Group::open(&self.file, index, columns)?);
        }
        Ok(true)
    }

    fn place(&self) -> (&'static str, u64) {
        ("row", self.group.as_ref().map_or(0, Group::first_row) + self.row as u64 + 1)
    }

    fn scan(&mut self, job: &Job) -> Option<Result<Skipped>> {
        let (ruled_out, groups): (Vec<_>, Vec<_>) =
            self.groups_left.by_ref().partition(|&index| self.is_ruled_out[index]);
        let mut threads = job.scan.threads.min(groups.len()).max(1);
        if threads > 1 {
            // Only as many threads start as fit at once. The allocator keeps what each one frees.
            let first = Demand::of(&self.file, groups[0], &self.selected);
            threads =
                threads.min(first.map_or(1, |first| self.file.page_budget.how_many(first.bytes)));
        }
        let mut groups = groups.into_iter();
        let next = || Ok(groups.next());
        let skipped = table::scan_parts(job, threads, next, |index, batcher| {
            let mut group = Group::open(&self.file, index, &self.selected)?;
            while group.advance()? {
                table::take(&group, job, batcher)?;
            }
            Ok(())
        });
        let unread: u64 = ruled_out.into_iter().map(|index| self.file.rows_in(index)).sum();
        Some(skipped.map(|it| Skipped { filtered: it.filtered + unread, ..it }))
    }
}
