//! The points of a query, read once and good for any window.
//!
//! A dataset keeps its rows as they were read, and puts them on a window's lattice when a search
//! asks for that. A caller who knows that only one lattice will be wanted can say so. The points
//! are then packed for it while they are read, which spares a pass and most of the memory.

use std::sync::{Arc, Mutex};

use super::classes::ClassMatcher;
use super::label;
use super::packing::{PackedPoints, Packing, PointPacker, Points, ROWS};
use super::schema::{Schema, Seen};
use super::table::{Storage, Table, TableWriter};
use crate::base::context::{Context, lock};
use crate::geometry::domain::Domain;
use crate::geometry::positions::Positions;
use crate::geometry::weights::{WeightScale, WeightTally};
use crate::input::source::{Scan, Scanned};
use crate::{Columns, Decimal, Error, Result, Source};

/// Each reading thread needs a block to spill through, and buffers of its own.
const BLOCKS_PER_READER: usize = 16;
/// The share of M up to which rows stay in memory.
const SHARE_FOR_ROWS: f64 = 0.35;

/// What is wanted of a dataset.
pub(crate) struct Request {
    /// A position outside it is an invalid row.
    pub domain: Domain,
    /// Set if classes are required.
    pub matcher: Option<ClassMatcher>,
    /// The digits that the lattice of weights must leave unused, for factors.
    pub spare_digits: i32,

    pub schema: Schema,
    /// The one packing that will be asked for, if that is known. The schema must then be plain.
    pub hint: Option<Packing>,
}

/// Takes the number of the calling thread, points, and the batch that has their other columns.
type AddPoints<'a> = dyn Fn(usize, Points, &Columns) -> Result<()> + Sync + 'a;

#[derive(Clone)]
pub(crate) struct Dataset {
    contents: Contents,
    pub schema: Arc<Schema>,
    pub seen: Arc<Seen>,
    /// The mean y, if positions are degrees.
    pub mean_latitude: Decimal,
    /// The least x and y, and the greatest.
    pub bounds: [f64; 4],
    pub len: u64,
    pub weights: WeightScale,
    pub scanned: Arc<Scanned>,
}

#[derive(Clone)]
enum Contents {
    /// See [`Schema`].
    Rows(Table),
    /// Points on one lattice, and the rows too if they were kept.
    Packed(Box<(Positions, PackedPoints)>, Option<Table>),
}

impl Request {
    /// Reads `source` on so many `threads`, and gives its points to `add`. The matcher that it
    /// returns has met all their classes.
    pub fn scan(
        &self,
        source: Source<'_>,
        threads: usize,
        context: &Context,
        add: &AddPoints,
    ) -> Result<(Scanned, Option<ClassMatcher>)> {
        let (classes, extras) = (self.schema.has_classes, &self.schema.extras());
        let scan = Scan {
            domain: self.domain,
            classes,
            extras,
            threads,
            memory: context.budget.limit() / 4,
        };
        let matchers: Vec<_> = (0..threads).map(|_| Mutex::new(self.matcher.clone())).collect();
        let scanned = source.scan(&scan, context, &|worker, batch| {
            let (codes, names) = batch.classes.unwrap_or_default();
            let masks = lock(&matchers[worker])
                .as_mut()
                .filter(|_| !codes.is_empty())
                .map(|matcher| matcher.masks(codes, names));
            add(
                worker,
                Points {
                    x: batch.x,
                    y: batch.y,
                    weights: batch.weights,
                    classes: masks.as_deref(),
                },
                &batch,
            )
        })?;
        let mut matcher = self.matcher.clone();
        if let Some(matcher) = &mut matcher {
            matchers.iter().for_each(|part| lock(part).iter().for_each(|part| matcher.merge(part)));
        }
        Ok((scanned, matcher))
    }
}

impl Dataset {
    /// Reads `source` on all threads.
    pub fn load(source: Source<'_>, request: &Request, context: &Context) -> Result<Self> {
        context.begin_phase("read");
        let threads = if request.schema.is_numbered { 1 } else { reading_threads(context) };
        let packer =
            request.hint.map(|hint| PointPacker::new(&hint, threads, context)).transpose()?;
        let storage = Storage::new(context, SHARE_FOR_ROWS);
        let reader = |_| Mutex::new(Reader { totals: Totals::default(), rows: storage.writer() });
        let readers: Vec<_> = (0..threads).map(reader).collect();
        let (scanned, matcher) =
            request.scan(source, threads, context, &|worker, points, batch| {
                let Reader { totals, rows } = &mut *lock(&readers[worker]);
                let first = (worker as u64) << 47 | (totals.len + 1);
                match &packer {
                    Some(packer) => packer.add(worker, points)?,
                    None => totals.write(
                        request,
                        (points, batch),
                        |row| first + row as u64,
                        |_, words| rows.push(words),
                    )?,
                }
                totals.count(points);
                Ok(())
            })?;
        matcher
            .iter()
            .flat_map(ClassMatcher::missing_class_warnings)
            .for_each(|it| context.warn(it));

        let (mut whole, mut table) = (Totals::default(), Table::default());
        for reader in readers {
            let Reader { totals, rows } =
                reader.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
            whole.merge(&totals);
            table.append(rows.finish()?);
        }
        let dataset = Self::without_rows(&whole, request, scanned);
        let Some((Packing { positions, .. }, packer)) = request.hint.zip(packer) else {
            return Ok(dataset.part(table));
        };
        let points = packer.finish(dataset.weights.lattice)?;
        Ok(Self {
            mean_latitude: positions.lattice.decimal(points.mean_y),
            bounds: positions.bounds(&points.store.ranges().extent),
            contents: Contents::Packed(Box::new((positions, points)), None),
            ..dataset
        })
    }

    /// All that is known of some rows from their `totals`. It is enough to prepare a query.
    pub fn without_rows(totals: &Totals, request: &Request, scanned: Scanned) -> Self {
        Self {
            contents: Contents::Rows(Table::default()),
            schema: request.schema.clone().into(),
            seen: totals.seen.clone().into(),
            mean_latitude: Decimal::new(totals.nanodegrees / i128::from(totals.len.max(1)), -9),
            bounds: totals.bounds.unwrap_or_default(),
            len: totals.len,
            weights: totals.weights.scale_beside(&totals.seen.terms, request.spare_digits),
            scanned: scanned.into(),
        }
    }

    /// Like [`part`](Self::part), for rows that `produce` brings from elsewhere. Each row that is
    /// an account of its own comes with the number 0, and gets a new one here.
    pub fn with_rows(
        &self,
        hint: Option<Packing>,
        context: &Context,
        produce: impl FnOnce(&mut dyn FnMut(&mut [u64]) -> Result<()>) -> Result<()>,
    ) -> Result<Self> {
        context.begin_phase("read");
        let (schema, mut len) = (&*self.schema, 0);
        let Some(hint) = hint else {
            let storage = Storage::new(context, SHARE_FOR_ROWS);
            let mut rows = storage.writer();
            produce(&mut |row| {
                len += 1;
                if schema.accounts.is_some() && schema.account(row) == [label::numbered(0)] {
                    row[schema.terms_at() + 2] = label::numbered(len);
                }
                rows.push(row)
            })?;
            return Ok(self.part(rows.finish()?));
        };
        let (packer, mut buffer) = (PointPacker::new(&hint, 1, context)?, Buffer::default());
        produce(&mut |row| {
            len += 1;
            buffer.push(row, schema);
            if buffer.x.len() < Buffer::ROWS { Ok(()) } else { buffer.flush(0, &packer) }
        })?;
        buffer.flush(0, &packer)?;
        let contents = Contents::Packed(
            Box::new((hint.positions, packer.finish(self.weights.lattice)?)),
            None,
        );
        Ok(Self { len, contents, ..self.clone() })
    }

    /// The rows, unless the points were packed as they were read.
    pub fn rows(&self) -> Result<&Table> {
        match &self.contents {
            Contents::Rows(table) | Contents::Packed(_, Some(table)) => Ok(table),
            Contents::Packed(..) => Err(Error::usage("the points were read for another query")),
        }
    }

    /// The dataset of some of the `rows`. It keeps the lattice and the totals of the whole.
    pub(super) fn part(&self, rows: Table) -> Self {
        Self { len: rows.len(), contents: Contents::Rows(rows), ..self.clone() }
    }

    fn packed_already(&self, packing: &Packing) -> Option<&PackedPoints> {
        let Contents::Packed(packed, _) = &self.contents else { return None };
        packed.0.rounds_like(&packing.positions).then_some(&packed.1)
    }

    /// Keeps the points packed for one lattice, in place of any other, since sizes often share theirs.
    pub fn keep_packed(&mut self, packing: &Packing, context: &Context) -> Result<()> {
        if self.packed_already(packing).is_none() {
            let rows = self.rows()?.clone();
            self.contents = Contents::Rows(rows.clone());
            self.contents = Contents::Packed(
                Box::new((packing.positions, self.packed(packing, context)?)),
                Some(rows),
            );
        }
        Ok(())
    }

    /// The points, packed for one lattice.
    pub fn packed(&self, packing: &Packing, context: &Context) -> Result<PackedPoints> {
        if let Some(points) = self.packed_already(packing) {
            return Ok(points.clone());
        }
        let table = self.rows()?;
        context.begin_phase("pack");
        let threads = table.useful_threads(reading_threads(context));
        let packer = PointPacker::new(packing, threads, context)?;
        let start = |worker| Ok((worker, Buffer::default()));
        let buffers =
            table.scan_in_parallel(threads, &context.budget, start, |(worker, buffer), row| {
                buffer.push(row, &self.schema);
                if buffer.x.len() < Buffer::ROWS { Ok(()) } else { buffer.flush(*worker, &packer) }
            })?;
        buffers.into_iter().try_for_each(|(worker, mut buffer)| buffer.flush(worker, &packer))?;
        packer.finish(self.weights.lattice)
    }
}

/// What one thread has read.
struct Reader<'a> {
    totals: Totals,
    rows: TableWriter<'a>,
}

/// What some rows amount to.
#[derive(Clone, Debug, Default, bincode::Encode, bincode::Decode)]
pub(crate) struct Totals {
    len: u64,
    weights: WeightTally,
    /// The sum of the rows' latitudes.
    nanodegrees: i128,
    bounds: Option<[f64; 4]>,
    pub seen: Seen,
}

impl Totals {
    /// Adds the number and the weight of `points`.
    pub fn count(&mut self, points: Points) {
        self.len += points.x.len() as u64;
        match points.weights {
            Some(weights) => weights.chunks(ROWS).for_each(|weights| self.weights.add(weights)),
            None => self.weights.add_ones(points.x.len()),
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.len += other.len;
        self.nanodegrees += other.nanodegrees;
        other.bounds.into_iter().for_each(|bounds| self.extend(bounds));
        self.weights.merge(&other.weights);
        self.seen.merge(&other.seen);
    }

    fn extend(&mut self, [west, south, east, north]: [f64; 4]) {
        let old = self.bounds.unwrap_or([west, south, east, north]);
        self.bounds =
            Some([old[0].min(west), old[1].min(south), old[2].max(east), old[3].max(north)]);
    }

    /// Gives `push` the index and the words of each row in a batch, and adds their places, times
    /// and terms. `number` gives a row's number from its index.
    #[inline]
    pub fn write(
        &mut self,
        Request { schema, domain, .. }: &Request,
        (points, batch): (Points, &Columns),
        number: impl Fn(usize) -> u64,
        mut push: impl FnMut(usize, &[u64]) -> Result<()>,
    ) -> Result<()> {
        if domain.in_degrees {
            self.nanodegrees += points.y.iter().map(|y| i128::from((y * 1e9) as i64)).sum::<i128>();
        }
        let range = |values: &[f64]| {
            values.iter().fold([f64::MAX, f64::MIN], |[low, high], &it| {
                [if it < low { it } else { low }, if it > high { it } else { high }]
            })
        };
        let ([west, east], [south, north]) = (range(points.x), range(points.y));
        self.extend([west, south, east, north]);
        let (mut words, is_plain) = (Vec::new(), schema.is_plain());
        for row in 0..points.x.len() {
            words.clear();
            words.extend(
                [points.x[row], points.y[row], points.weights.map_or(1.0, |weights| weights[row])]
                    .map(f64::to_bits),
            );
            words.extend(
                schema.has_classes.then(|| points.classes.map_or(0, |classes| classes[row])),
            );
            if !is_plain {
                schema.write_extras((batch, row), number(row), &mut self.seen, &mut words)?;
            }
            push(row, &words)?;
        }
        Ok(())
    }
}

fn reading_threads(context: &Context) -> usize {
    let most = context.budget.available() / context.disk.block_size() / BLOCKS_PER_READER;
    context.threads_within_memory().min(most).max(1)
}

/// Rows on their way to becoming columns again.
#[derive(Default)]
struct Buffer {
    x: Vec<f64>,
    y: Vec<f64>,
    weights: Vec<f64>,
    classes: Vec<u64>,
}

impl Buffer {
    /// Few, since this buffer lies outside the memory budget.
    const ROWS: usize = 256;

    #[inline]
    fn push(&mut self, row: &[u64], schema: &Schema) {
        self.x.push(f64::from_bits(row[0]));
        self.y.push(f64::from_bits(row[1]));
        self.weights.push(f64::from_bits(row[2]));
        self.classes.push(schema.classes(row));
    }

    fn flush(&mut self, worker: usize, packer: &PointPacker) -> Result<()> {
        let Self { x, y, weights, classes } = self;
        packer.add(worker, Points { x, y, weights: Some(weights), classes: Some(classes) })?;
        [x, y, weights].into_iter().for_each(Vec::clear);
        classes.clear();
        Ok(())
    }
}
