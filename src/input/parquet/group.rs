//! One row group, as a table that moves through it a batch at a time.

use std::sync::Arc;

use super::leaf::{BYTES_PER_ROW, Leaf};
use super::schema::Field;
use super::survey::{mended, survey};
use super::{File, pages};
use crate::Result;
use crate::input::Cell;
use crate::input::batch::table::Table;

const BATCH_ROWS: usize = 1024;

pub(super) struct Group {
    file: Arc<File>,
    /// Those of the selected columns.
    leaves: Vec<Option<Leaf>>,
    held_bytes: usize,
    batch_rows: usize,
    first_row: u64,
    rows: usize,
    rows_left: u64,
}

/// What it takes to read some columns of a group.
pub(super) struct Demand {
    leaves: Vec<usize>,
    pub bytes: usize,
    /// The largest page, unpacked.
    unpacking: usize,
    batch_rows: usize,
}

impl Demand {
    pub fn of(file: &File, index: usize, columns: &[usize]) -> Result<Self> {
        let metadata = file.metadata.row_group(index);
        let (source, rows) = (&file.source, metadata.num_rows() as u64);
        if metadata.num_columns() != file.metadata.file_metadata().schema_descr().num_columns() {
            return Err(source.damaged("a row group lacks columns"));
        }
        let leaves = columns.iter().flat_map(|&column| file.fields[column].leaves());
        let mut leaves: Vec<usize> = leaves.copied().filter(|_| rows > 0).collect();
        leaves.sort_unstable();
        leaves.dedup();
        let (mut held, mut unpacking, mut batch_rows) = (0, 0, BATCH_ROWS);
        for &leaf in &leaves {
            let needs = survey(source, &mended(source, metadata.column(leaf))?, rows)?;
            held += needs.held + BATCH_ROWS.min(rows as usize) * BYTES_PER_ROW;
            (unpacking, batch_rows) =
                (unpacking.max(needs.unpacking), batch_rows.min(needs.batch_rows));
        }
        Ok(Self { leaves, bytes: held + unpacking, unpacking, batch_rows })
    }
}

impl Group {
    /// The group with this `index`, before its first batch.
    pub fn open(file: &Arc<File>, index: usize, columns: &[usize]) -> Result<Self> {
        let Demand { leaves, bytes, unpacking, batch_rows } = Demand::of(file, index, columns)?;
        let metadata = file.metadata.row_group(index);
        let (source, rows) = (&file.source, metadata.num_rows() as u64);
        file.page_budget.hold_pages(bytes)?;
        let mut group = Self {
            file: file.clone(),
            leaves: metadata.columns().iter().map(|_| None).collect(),
            held_bytes: bytes,
            batch_rows,
            first_row: file.first_rows[index],
            rows: 0,
            rows_left: rows,
        };
        for leaf in leaves {
            let chunk = &mended(source, metadata.column(leaf))?;
            let pages = source.guard(|| pages::open(source, chunk, rows as usize, unpacking))?;
            group.leaves[leaf] =
                Some(Leaf::new(chunk.column_descr_ptr(), file.meanings[leaf], pages));
        }
        Ok(group)
    }

    /// Moves to the next batch. Returns false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        self.first_row += self.rows as u64;
        let rows = self.rows_left.min(self.batch_rows as u64) as usize;
        (self.rows, self.rows_left) = (0, self.rows_left - rows as u64);
        if rows > 0 {
            let mut leaves = self.leaves.iter_mut().flatten();
            self.file.source.guard(|| leaves.try_for_each(|leaf| leaf.read(rows)))?;
        }
        self.rows = rows;
        Ok(rows > 0)
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.leaves.clear();
        self.file.page_budget.release_pages(self.held_bytes);
    }
}

impl Table for Group {
    fn rows(&self) -> usize {
        self.rows
    }

    fn first_row(&self) -> u64 {
        self.first_row
    }

    #[inline]
    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        let cell =
            |leaf: usize| self.leaves[leaf].as_ref().map_or(Cell::Missing, |it| it.cell(row));
        match self.file.fields.get(column).filter(|_| row < self.rows) {
            None => Cell::Missing,
            Some(&Field::Leaf(leaf)) => cell(leaf),
            Some(Field::Shape(text)) => Cell::Text(text),
            Some(Field::MultiPoint(leaves)) => match leaves.map(cell) {
                [Cell::Text(x), Cell::Text(y)] => {
                    let only = |list: &str| list.trim_matches(['[', ']']).parse().ok();
                    let several = Cell::Text("MULTIPOINT (..., ...)");
                    only(x).zip(only(y)).map_or(several, |(x, y)| Cell::Point(x, y))
                }
                _ => Cell::Missing,
            },
            Some(Field::Point(leaves)) => match leaves.map(|leaf| cell(leaf).as_number()) {
                [Some(x), Some(y)] => Cell::Point(x, y),
                _ => Cell::Missing,
            },
        }
    }

    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]) {
        match &self.file.fields[column] {
            &Field::Leaf(leaf) if let Some(leaf) = &self.leaves[leaf] => {
                leaf.numbers(start, numbers)
            }
            _ => numbers.fill(f64::NAN),
        }
    }
}
