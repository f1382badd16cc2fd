//! Reads the rows of a scan once more, in order and with all their cells.

use std::borrow::Cow;

use super::columns::ExtraSource;
use super::convert::{Converter, Fault, Skipped};
use super::reader::Reader;
use super::records::Records;
use super::scan::keep_wanted_roles;
use super::source::Scan;
use super::{Cell, Input, Time, compute};
use crate::Result;
use crate::base::context::Context;

/// What is wanted of the rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Points,
    PointsAndCells,
    /// Only the cells, from an input in which every row is known to be valid.
    CellsOfAll,
}

/// A row that the scan gave to its sink.
pub(crate) struct Record<'a> {
    pub position: [f64; 2],
    pub weight: f64,
    pub time: Option<Time>,
    /// The number of rows before it, valid or not.
    pub index: u64,
    /// The index of its file.
    pub file: usize,
    records: &'a dyn Records,
    converter: &'a Converter,
}

impl Record<'_> {
    /// The number of columns. Later rows of a file may have more.
    pub fn width(&self) -> usize {
        self.records.columns().len()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.records.columns().iter().map(|column| &*column.name)
    }

    #[inline]
    pub fn cell(&self, column: usize) -> Cell<'_> {
        self.records.cell(column)
    }

    /// The values of the scan's last `count` extra columns, which are labels. A missing one is empty.
    pub fn last_labels(&self, count: usize) -> impl Iterator<Item = Cow<'_, str>> {
        let extras = &self.converter.roles.extras;
        extras[extras.len() - count..].iter().map(|(_, source)| match *source {
            ExtraSource::Label(column) => self.cell(column).label(),
            _ => "".into(),
        })
    }

    /// Whether the file says that its positions are longitude and latitude.
    pub fn named_as_degrees(&self) -> bool {
        self.converter.roles.named_as_degrees
    }
}

impl Input {
    /// Gives `take` the rows that `scan` finds valid, for as long as it returns true. Returns the
    /// number of rows read, valid or not.
    pub(crate) fn reread(
        &self,
        (scan, wanted): (&Scan, Wanted),
        context: &Context,
        mut take: impl FnMut(&Record) -> Result<bool>,
    ) -> Result<u64> {
        let (reader, mut rows) = (self.scan_reader(scan, context)?, 0);
        for file in 0..reader.opener.files.len() {
            let Some((mut records, converter)) = open(&reader, file, scan)? else { continue };
            if wanted == Wanted::Points {
                records.select(&converter.roles.used());
            }
            while records.advance()? {
                let (records, converter, index) = (&*records, &converter, rows);
                rows += 1;
                let point = match wanted {
                    Wanted::CellsOfAll => Some(([f64::NAN; 3], None)),
                    _ => valid_point(converter, records).or_else(|fault| {
                        compute::skip(converter, records, Some(fault), &mut Skipped::default())
                            .map(|()| None)
                            .map_err(|it| compute::error(converter, it, records.place(), None))
                    })?,
                };
                let Some(([x, y, weight], time)) = point else { continue };
                if !take(&Record {
                    position: [x, y],
                    weight,
                    time,
                    index,
                    file,
                    records,
                    converter,
                })? {
                    return Ok(rows);
                }
            }
        }
        Ok(rows)
    }

    /// Gives `take` the names of each file's columns, with those that only its later rows bring.
    pub(crate) fn each_header(
        &self,
        scan: &Scan,
        context: &Context,
        mut take: impl FnMut(&mut dyn Iterator<Item = &str>),
    ) -> Result<()> {
        let reader = self.scan_reader(scan, context)?;
        for file in reader.opener.files.iter() {
            let Some((mut records, _)) = reader.open(file, scan.domain)? else { continue };
            while records.may_gain_columns() && records.advance()? {}
            take(&mut records.columns().iter().map(|column| &*column.name));
        }
        Ok(())
    }
}

fn open(
    reader: &Reader,
    file: usize,
    scan: &Scan,
) -> Result<Option<(Box<dyn Records>, Converter)>> {
    let mut opened = reader.open(&reader.opener.files[file], scan.domain)?;
    if let Some((_, converter)) = &mut opened {
        keep_wanted_roles(&mut converter.roles, scan);
        converter.settle_times()?;
    }
    Ok(opened)
}

/// A row's x, y and weight, and its time.
type Values = ([f64; 3], Option<Time>);

/// `None` if the row is filtered out, or lacks a value.
#[inline]
fn valid_point(converter: &Converter, row: &dyn Records) -> Result<Option<Values>, Fault> {
    if compute::passes(converter, row)? != Some(true) {
        return Ok(None);
    }
    let (Some(point), mut time) = (compute::point(converter, row)?, None) else { return Ok(None) };
    for (_, source) in &converter.roles.extras {
        match source {
            ExtraSource::Number(node) => _ = compute::number(converter, node, row)?,
            ExtraSource::Time => match converter.time(row)? {
                None => return Ok(None),
                known => time = known,
            },
            ExtraSource::Label(_) => {}
        }
    }
    Ok(Some((point, time)))
}
