//! The points of a query, read once and good for any window.
//!
//! A dataset keeps its rows as they were read, and puts them on a window's lattice when a search
//! asks for that. A caller who knows that only one lattice will be wanted can say so. The points
//! are then packed for it while they are read, which spares a pass and most of the memory.

use std::sync::{Arc, Mutex};

use super::classes::ClassMatcher;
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
    /// Rounds weights to this many decimals at most.
    pub weight_decimals: Option<i32>,
    pub schema: Schema,
    /// The one packing that will be asked for, if that is known. The schema must then be plain.
    pub hint: Option<Packing>,
}

/// Takes the number of the calling thread, points, and the batch that has their other columns.
pub(crate) type AddPoints<'a> = dyn Fn(usize, Points, &Columns) -> Result<()> + Sync + 'a;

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
    Packed(Positions, PackedPoints),
}

impl Dataset {
    /// Reads `source` on all threads.
    pub fn load(source: Source<'_>, request: &Request, context: &Context) -> Result<Self> {
        Self::gather(request, context, |threads, add| {
            let (classes, extras) = (request.schema.has_classes, &request.schema.extras());
            let scan = Scan {
                domain: request.domain,
                classes,
                extras,
                threads,
                memory: context.budget.limit() / 4,
            };
            let matchers: Vec<_> =
                (0..threads).map(|_| Mutex::new(request.matcher.clone())).collect();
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
            if let Some(mut matcher) = request.matcher.clone() {
                matchers
                    .iter()
                    .for_each(|part| lock(part).iter().for_each(|part| matcher.merge(part)));
                matcher.missing_class_warnings().for_each(|warning| context.warn(warning));
            }
            Ok(scanned)
        })
    }

    /// Takes the points that `produce` adds. It is told how many threads may do so.
    pub fn gather(
        request: &Request,
        context: &Context,
        produce: impl FnOnce(usize, &AddPoints) -> Result<Scanned>,
    ) -> Result<Self> {
        context.begin_phase("read");
        let threads = if request.schema.is_numbered { 1 } else { reading_threads(context) };
        let packer =
            request.hint.map(|hint| PointPacker::new(&hint, threads, context)).transpose()?;
        let storage = Storage::new(context, SHARE_FOR_ROWS);
        let reader = |_| Mutex::new(Reader { totals: Totals::default(), rows: storage.writer() });
        let readers: Vec<_> = (0..threads).map(reader).collect();
        let scanned = produce(threads, &|worker, points, batch| {
            let reader = &mut *lock(&readers[worker]);
            match &packer {
                Some(packer) => packer.add(worker, points)?,
                None => reader.write(request, worker, points, batch)?,
            }
            reader.totals.len += points.x.len() as u64;
            match points.weights {
                Some(weights) => {
                    weights.chunks(ROWS).for_each(|weights| reader.totals.weights.add(weights))
                }
                None => reader.totals.weights.add_ones(points.x.len()),
            }
            Ok(())
        })?;

        let (mut whole, mut table) = (Totals::default(), Table::default());
        for reader in readers {
            let Reader { totals, rows } =
                reader.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
            whole.len += totals.len;
            whole.nanodegrees += totals.nanodegrees;
            totals.bounds.into_iter().for_each(|bounds| whole.extend(bounds));
            whole.weights.merge(&totals.weights);
            whole.seen.merge(&totals.seen);
            table.append(rows.finish()?);
        }
        let at_finest = request.weight_decimals.map(|decimals| -decimals);
        let weights =
            whole.weights.scale_beside(&whole.seen.terms, request.spare_digits, at_finest);
        let mut bounds = whole.bounds.unwrap_or_default();
        let (contents, mean_latitude) = match request.hint.zip(packer) {
            Some((Packing { positions, .. }, packer)) => {
                let points = packer.finish(weights.lattice)?;
                let mean = positions.lattice.decimal(points.mean_y);
                bounds = positions.bounds(&points.store.ranges().extent);
                (Contents::Packed(positions, points), mean)
            }
            None => (
                Contents::Rows(table),
                Decimal::new(whole.nanodegrees / i128::from(whole.len.max(1)), -9),
            ),
        };
        let (schema, seen, scanned) =
            (request.schema.clone().into(), whole.seen.into(), scanned.into());
        Ok(Self { contents, schema, seen, mean_latitude, bounds, len: whole.len, weights, scanned })
    }

    /// The rows, unless the points were packed as they were read.
    pub fn rows(&self) -> Result<&Table> {
        match &self.contents {
            Contents::Rows(table) => Ok(table),
            Contents::Packed(..) => Err(Error::usage("the points were read for another query")),
        }
    }

    /// The dataset of some of the `rows`. It keeps the lattice and the totals of the whole.
    pub(super) fn part(&self, rows: Table) -> Self {
        Self { len: rows.len(), contents: Contents::Rows(rows), ..self.clone() }
    }

    /// The points, packed for one lattice.
    pub fn packed(&self, packing: &Packing, context: &Context) -> Result<PackedPoints> {
        if let Contents::Packed(positions, points) = &self.contents
            && positions.rounds_like(&packing.positions)
        {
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

#[derive(Default)]
struct Totals {
    len: u64,
    weights: WeightTally,
    /// The sum of the rows' latitudes.
    nanodegrees: i128,
    bounds: Option<[f64; 4]>,
    seen: Seen,
}

impl Totals {
    fn extend(&mut self, [west, south, east, north]: [f64; 4]) {
        let old = self.bounds.unwrap_or([west, south, east, north]);
        self.bounds =
            Some([old[0].min(west), old[1].min(south), old[2].max(east), old[3].max(north)]);
    }
}

impl Reader<'_> {
    fn write(
        &mut self,
        Request { schema, domain, .. }: &Request,
        worker: usize,
        points: Points,
        batch: &Columns,
    ) -> Result<()> {
        if domain.in_degrees {
            self.totals.nanodegrees +=
                points.y.iter().map(|y| i128::from((y * 1e9) as i64)).sum::<i128>();
        }
        let range = |values: &[f64]| {
            values.iter().fold([f64::MAX, f64::MIN], |[low, high], &it| {
                [if it < low { it } else { low }, if it > high { it } else { high }]
            })
        };
        let ([west, east], [south, north]) = (range(points.x), range(points.y));
        self.totals.extend([west, south, east, north]);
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
                let number = (worker as u64) << 47 | (self.totals.len + 1 + row as u64);
                schema.write_extras((batch, row), number, &mut self.totals.seen, &mut words)?;
            }
            self.rows.push(&words)?;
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
