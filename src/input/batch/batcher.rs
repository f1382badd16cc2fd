//! Gathers one thread's points into batches for the sink.

use std::ops::Range;

use maxrs_io::Reservation;

use super::columns::{Columns, NamedColumn};
use super::labels::Dictionary;
use super::request::{Scan, Sink};
use crate::Result;
use crate::input::columns::ExtraSource;
use crate::input::compute;
use crate::input::convert::{Converter, Fault, Skipped};
use crate::input::doubts::{Doubt, Seen};
use crate::input::options::Role;
use crate::input::value::cell::Cells;
use crate::input::value::time::Time;

const BYTES_PER_ROW: usize = 3 * size_of::<f64>() + size_of::<u32>();
/// The least is so small that it may lie outside the budget.
const ROWS: std::ops::RangeInclusive<usize> = 32..=1024;

/// The work of giving one file's valid rows to the sink. If several are bad, the error is about
/// the first.
pub(in crate::input) struct Job<'a> {
    /// It has only the roles that the scan wants.
    pub converter: &'a Converter,
    pub scan: &'a Scan<'a>,
    pub sink: &'a Sink<'a>,
}

pub(in crate::input) struct Batcher<'a> {
    pub job: &'a Job<'a>,
    worker: usize,
    /// These four and the extras have one length, the capacity. The first `len` rows are filled.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub weights: Vec<f64>,
    pub codes: Vec<u32>,
    pub(super) extras: Vec<Gathered>,
    pub len: usize,
    pub classes: Dictionary,
    pub skipped: Skipped,
    /// The first doubt of each kind, with the number of its row. The caller takes them.
    pub doubts: Vec<(u64, Doubt)>,
    seen: Seen,
    _memory: Option<Reservation>,
}

/// The values of one extra column.
pub(super) enum Gathered {
    Labels { column: usize, codes: Vec<u32>, dictionary: Dictionary },
    Numbers(Vec<f64>),
    Times(Vec<Time>),
}

impl<'a> Batcher<'a> {
    /// Takes up to `memory` bytes of the budget.
    pub fn new(job: &'a Job<'a>, worker: usize, memory: usize) -> Self {
        let sources = &job.converter.roles.extras;
        let row_bytes = BYTES_PER_ROW + sources.len() * size_of::<Time>();
        let rows = (memory / row_bytes).clamp(*ROWS.start(), *ROWS.end());
        let extras = sources.iter().map(|(_, source)| match *source {
            ExtraSource::Label(column) => {
                Gathered::Labels { column, codes: vec![0; rows], dictionary: Dictionary::default() }
            }
            ExtraSource::Number(_) => Gathered::Numbers(vec![0.0; rows]),
            ExtraSource::Time => Gathered::Times(vec![Time::from(0); rows]),
        });
        let ([x, y, weights], codes, extras) =
            ([(); 3].map(|()| vec![0.0; rows]), vec![0; rows], extras.collect());
        let _memory = job.converter.context().budget.reserve(memory.min(rows * row_bytes)).ok();
        let (len, classes, skipped, doubts, seen) = Default::default();
        Self {
            job,
            worker,
            x,
            y,
            weights,
            codes,
            extras,
            len,
            classes,
            skipped,
            doubts,
            seen,
            _memory,
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        let is_full = |it: &Gathered| matches!(it, Gathered::Labels { dictionary, .. } if dictionary.is_full());
        self.len == self.x.len() || self.classes.is_full() || self.extras.iter().any(is_full)
    }

    /// Adds the point in `row`, which has this `number`, or counts it as left out. The batch must
    /// not be full.
    pub fn take(&mut self, row: &dyn Cells, number: u64) -> Result<(), Fault> {
        let converter = self.job.converter;
        row.irregularity().into_iter().for_each(|it| self.doubt(number, it.into()));
        let outcome = match compute::passes(converter, row) {
            Ok(Some(true)) => self.put(row),
            Ok(_) => {
                self.skipped.filtered += 1;
                return Ok(());
            }
            Err(fault) => Err(fault),
        };
        let Ok(Some([x, y, weight])) = outcome else {
            return compute::skip(converter, row, outcome.err(), &mut self.skipped);
        };
        (self.x[self.len], self.y[self.len], self.weights[self.len]) = (x, y, weight);
        self.len += 1;
        compute::doubts(converter, row, [x, y]).for_each(|doubt| self.doubt(number, doubt));
        Ok(())
    }

    /// Puts all but the point in the next row, and returns that, or `None` if a value is missing.
    fn put(&mut self, row: &dyn Cells) -> Result<Option<[f64; 3]>, Fault> {
        let (converter, at) = (self.job.converter, self.len);
        let Some(point) = compute::point(converter, row)? else { return Ok(None) };
        for (gathered, (_, source)) in self.extras.iter_mut().zip(&converter.roles.extras) {
            match (gathered, source) {
                (Gathered::Numbers(numbers), ExtraSource::Number(node)) => {
                    numbers[at] = compute::number(converter, node, row)?.unwrap_or(f64::NAN);
                }
                (Gathered::Times(times), _) => match converter.time(row)? {
                    Some(time) => times[at] = time,
                    None => return Ok(None),
                },
                _ => {}
            }
        }
        for gathered in &mut self.extras {
            if let Gathered::Labels { column, codes, dictionary } = gathered {
                codes[at] = dictionary.code(&row.cell(*column).label());
            }
        }
        if let Some(column) = converter.roles.get(Role::Class) {
            self.codes[at] = self.classes.code(&row.cell(column).label());
        }
        Ok(Some(point))
    }

    /// Looks for placeholders among these `rows` of the batch, which are numbered from `first`.
    #[inline]
    pub fn review(&mut self, rows: Range<usize>, first: u64) {
        let converter = self.job.converter;
        if converter.may_doubt(&self.x[rows.clone()], &self.y[rows.clone()]) {
            for (number, row) in (first..).zip(rows) {
                let doubt = converter.doubt_about(self.x[row], self.y[row]);
                doubt.into_iter().for_each(|doubt| self.doubt(number, doubt));
            }
        }
    }

    pub(super) fn doubt(&mut self, number: u64, doubt: Doubt) {
        if self.seen.is_new(&doubt) {
            self.doubts.push((number, doubt));
        }
    }

    /// Gives the doubts to the converter, for rows whose numbers follow `noun` in messages.
    pub fn pass_doubts_on(&mut self, noun: &'static str) {
        self.doubts
            .drain(..)
            .for_each(|(number, doubt)| self.job.converter.note((noun, number), doubt));
    }

    /// Gives the rows to the sink.
    pub fn flush(&mut self) -> Result<()> {
        let (len, roles) = (std::mem::take(&mut self.len), &self.job.converter.roles);
        let extras =
            self.extras.iter().zip(&roles.extras).map(|(gathered, (name, _))| match gathered {
                Gathered::Labels { codes, dictionary, .. } => {
                    NamedColumn::labels(name, &codes[..len], &dictionary.names)
                }
                Gathered::Numbers(numbers) => NamedColumn::numbers(name, &numbers[..len]),
                Gathered::Times(times) => NamedColumn::times(name, &times[..len]),
            });
        let extras: Vec<_> = extras.collect();
        let mut batch = Columns::new(&self.x[..len], &self.y[..len]).named(&extras);
        batch.weights = roles.has_weights().then(|| &self.weights[..len]);
        batch.classes =
            roles.get(Role::Class).map(|_| (&self.codes[..len], &self.classes.names[..]));
        if len > 0 {
            (self.job.sink)(self.worker, batch)?;
        }
        self.classes.shrink();
        for gathered in &mut self.extras {
            if let Gathered::Labels { dictionary, .. } = gathered {
                dictionary.shrink();
            }
        }
        Ok(())
    }
}
