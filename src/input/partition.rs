//! Columns that a folder's name gives to all the files below it, as in `type=cafe/part-0.parquet`.

use super::Cell;
use super::batch::batcher::Job;
use super::columns::{Column, is_same};
use super::convert::{Converter, Skipped};
use super::records::Records;
use super::value::cell::{Cells, Irregularity, TotalLabel};
use crate::{Error, Result};

/// What Spark and Hive call the folder of a null.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// A column's name, and its value in every row.
pub(super) type Partition = (String, String);

/// What the name of a `folder` says, if anything.
pub(super) fn parse(folder: &str) -> Option<Partition> {
    let (name, value) = folder.split_once('=')?;
    Some((unescaped(name), if value == NULL { String::new() } else { unescaped(value) }))
}

fn unescaped(text: &str) -> String {
    let (mut bytes, mut at) = (Vec::new(), 0);
    while let Some(&byte) = text.as_bytes().get(at) {
        let digits = text.get(at + 1..at + 3).filter(|it| byte == b'%' && !it.starts_with('+'));
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        at += if escaped.is_some() { 3 } else { 1 };
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// `records`, and after its columns those of `partitions` that it lacks.
pub(super) fn extend(records: Box<dyn Records>, partitions: &[Partition]) -> Box<dyn Records> {
    let (mut columns, mut values) = (records.columns().to_vec(), Vec::new());
    let width = columns.len();
    for (name, value) in partitions {
        if width > 0 && !columns.iter().any(|column| is_same(name, &column.name)) {
            columns.push(Column {
                name: name.clone(),
                partition: Some(value.clone()),
                ..Column::default()
            });
            values.push(value.clone());
        }
    }
    if values.is_empty() { records } else { Box::new(Extended { records, width, values, columns }) }
}

struct Extended {
    records: Box<dyn Records>,
    /// The number of the file's own columns at first. Any that it gains come after the `values`.
    width: usize,
    values: Vec<String>,
    columns: Vec<Column>,
}

impl Extended {
    /// The file's own index for `column`, or else the partition's value.
    fn find(&self, column: usize) -> Result<usize, &str> {
        match column.checked_sub(self.width).map(|index| self.values.get(index)) {
            None => Ok(column),
            Some(None) => Ok(column - self.values.len()),
            Some(Some(value)) => Err(value),
        }
    }
}

impl Cells for Extended {
    fn cell(&self, column: usize) -> Cell<'_> {
        match self.find(column) {
            Ok(column) => self.records.cell(column),
            Err("") => Cell::Missing,
            Err(value) => Cell::Text(value),
        }
    }

    fn fault(&self) -> Option<Error> {
        self.records.fault()
    }

    fn is_ruled_out(&self) -> bool {
        self.records.is_ruled_out()
    }

    fn irregularity(&self) -> Option<Irregularity> {
        self.records.irregularity()
    }

    fn total_label(&self) -> Option<TotalLabel<'_>> {
        self.records.total_label()
    }
}

impl Records for Extended {
    fn may_gain_columns(&self) -> bool {
        self.records.may_gain_columns()
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn has_header(&self) -> bool {
        self.records.has_header()
    }

    fn delimiter(&self) -> Option<u8> {
        self.records.delimiter()
    }

    fn select(&mut self, columns: &[usize]) {
        let own: Vec<usize> = columns.iter().filter_map(|&it| self.find(it).ok()).collect();
        self.records.select(&own);
    }

    fn prune(&mut self, converter: &Converter) {
        self.records.prune(converter);
    }

    fn advance(&mut self) -> Result<bool> {
        let has_row = self.records.advance()?;
        let known = self.columns.len() - self.values.len();
        self.columns.extend_from_slice(&self.records.columns()[known..]);
        Ok(has_row)
    }

    fn place(&self) -> (&'static str, u64) {
        self.records.place()
    }

    fn scan(&mut self, job: &Job) -> Option<Result<Skipped>> {
        // The batches take the partitions from the header.
        self.records.scan(job)
    }
}
