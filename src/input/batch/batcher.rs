//! Gathers one thread's points into batches for the sink.

use maxrs_io::Reservation;
use rustc_hash::FxHashMap;

use super::columns::Columns;
use super::request::{Scan, Sink};
use crate::Result;
use crate::input::convert::{Converter, Fault, Skipped};
use crate::input::options::Role;
use crate::input::value::cell::Cells;

const BYTES_PER_ROW: usize = 3 * size_of::<f64>() + size_of::<u32>();
/// The least is so small that it may lie outside the budget.
const ROWS: std::ops::RangeInclusive<usize> = 32..=1024;
/// The names of classes are forgotten between batches once they take this much.
const KEPT_NAME_BYTES: usize = 16 << 10;
/// What a name costs beside its text.
const BYTES_PER_NAME: usize = 64;

/// The work of giving one file's valid rows to the sink. If several are bad, the error is about
/// the first.
pub(in crate::input) struct Job<'a> {
    /// Its roles are the position's, the weight, and the class if that is wanted.
    pub converter: &'a Converter,
    pub scan: &'a Scan,
    pub sink: &'a Sink<'a>,
}

pub(in crate::input) struct Batcher<'a> {
    job: &'a Job<'a>,
    worker: usize,
    /// These four have one length, the batch's capacity. The first `len` rows are filled.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub weights: Vec<f64>,
    pub codes: Vec<u32>,
    pub len: usize,
    pub classes: Classes,
    pub skipped: Skipped,
    _memory: Option<Reservation>,
}

/// Numbers the names of classes.
#[derive(Default)]
pub(in crate::input) struct Classes {
    names: Vec<String>,
    codes: FxHashMap<Box<[u8]>, u32>,
    bytes: usize,
}

impl Classes {
    /// The code of a name that has been met.
    #[inline]
    pub fn known(&self, name: &[u8]) -> Option<u32> {
        self.codes.get(name).copied()
    }

    pub fn code(&mut self, name: &str) -> u32 {
        self.known(name.as_bytes()).unwrap_or_else(|| {
            let code = if name.is_empty() { u32::MAX } else { self.names.len() as u32 };
            self.names.extend(Some(name.to_owned()).filter(|name| !name.is_empty()));
            self.codes.insert(name.as_bytes().into(), code);
            self.bytes += 2 * name.len() + BYTES_PER_NAME;
            code
        })
    }
}

impl<'a> Batcher<'a> {
    /// Takes up to `memory` bytes of the budget.
    pub fn new(job: &'a Job<'a>, worker: usize, memory: usize) -> Self {
        let rows = (memory / BYTES_PER_ROW).clamp(*ROWS.start(), *ROWS.end());
        let [x, y, weights] = [(); 3].map(|()| vec![0.0; rows]);
        let _memory = job.converter.context().budget.reserve(memory.min(rows * BYTES_PER_ROW)).ok();
        let (len, classes, skipped) = Default::default();
        Self { job, worker, x, y, weights, codes: vec![0; rows], len, classes, skipped, _memory }
    }

    pub fn is_full(&self) -> bool {
        self.len == self.x.len() || self.classes.bytes > 2 * KEPT_NAME_BYTES
    }

    /// Adds, or counts as skipped, the point in `row`. The batch must not be full.
    pub fn take(&mut self, row: &(impl Cells + ?Sized)) -> Result<(), Fault> {
        let converter = self.job.converter;
        match converter.point(row) {
            Ok(Some([x, y, weight])) => {
                (self.x[self.len], self.y[self.len], self.weights[self.len]) = (x, y, weight);
                if let Some(column) = converter.roles.get(Role::Class) {
                    self.codes[self.len] = self.classes.code(&row.cell(column).label());
                }
                self.len += 1;
            }
            Ok(None) => self.skipped.missing += 1,
            Err(fault) if converter.skips(&fault) => self.skipped.invalid += 1,
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    /// Gives the rows to the sink.
    pub fn flush(&mut self) -> Result<()> {
        let (len, roles) = (std::mem::take(&mut self.len), &self.job.converter.roles);
        let mut batch = Columns::new(&self.x[..len], &self.y[..len]);
        batch.weights = roles.get(Role::Weight).map(|_| &self.weights[..len]);
        batch.classes =
            roles.get(Role::Class).map(|_| (&self.codes[..len], &self.classes.names[..]));
        if len > 0 {
            (self.job.sink)(self.worker, batch)?;
        }
        if self.classes.bytes > KEPT_NAME_BYTES {
            self.classes = Classes::default();
        }
        Ok(())
    }
}
