//! The points of a query, read once and good for any window.
//!
//! A dataset keeps its rows as they were read, and puts them on a window's lattice when a search
//! asks for that. A caller who knows that only one lattice will be wanted can say so. The points
//! are then packed for it while they are read, which spares a pass and most of the memory.

use std::sync::Mutex;

use super::classes::ClassMatcher;
use super::packing::{PackedPoints, Packing, PointPacker, Points, ROWS};
use super::table::{Storage, Table};
use crate::base::context::{Context, lock};
use crate::geometry::domain::Domain;
use crate::geometry::positions::Positions;
use crate::geometry::weights::{WeightScale, WeightTally};
use crate::input::source::{Scan, Scanned};
use crate::{Error, Result, Source};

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
    /// Rounds weights to this many decimals at most.
    pub weight_decimals: Option<i32>,
    /// The one packing that will be asked for, if that is known.
    pub hint: Option<Packing>,
}

/// Takes points, with the number of the calling thread.
pub(crate) type AddPoints<'a> = dyn Fn(usize, Points) -> Result<()> + Sync + 'a;

pub(crate) struct Dataset {
    contents: Contents,
    pub len: u64,
    pub weights: WeightScale,
    pub scanned: Scanned,
}

enum Contents {
    /// Each row is the bits of x, y and the weight, and then those of the classes.
    Rows(Table),
    Packed(Positions, PackedPoints),
}

impl Dataset {
    /// Reads `source` on all threads.
    pub fn load(source: Source<'_>, request: &Request, context: &Context) -> Result<Self> {
        Self::gather(request, context, |threads, add| {
            let classes = request.matcher.is_some();
            let scan = Scan {
                extras: &[],
                domain: request.domain,
                classes,
                threads,
                memory: context.budget.limit() / 4,
            };
            let matchers: Vec<_> =
                (0..threads).map(|_| Mutex::new(request.matcher.clone())).collect();
            let scanned = source.scan(&scan, context, &|worker, batch| {
                let masks = lock(&matchers[worker])
                    .as_mut()
                    .zip(batch.classes)
                    .map(|(matcher, (codes, names))| matcher.masks(codes, names));
                add(
                    worker,
                    Points {
                        x: batch.x,
                        y: batch.y,
                        weights: batch.weights,
                        classes: masks.as_deref(),
                    },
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
        let threads = reading_threads(context);
        let packer =
            request.hint.map(|hint| PointPacker::new(&hint, threads, context)).transpose()?;
        let storage =
            Storage::new(context, (context.budget.limit() as f64 * SHARE_FOR_ROWS) as usize);
        let readers: Vec<_> = (0..threads)
            .map(|_| Mutex::new((0, WeightTally::default(), storage.writer())))
            .collect();
        let scanned = produce(threads, &|worker, points| {
            let (len, tally, rows) = &mut *lock(&readers[worker]);
            *len += points.x.len() as u64;
            match points.weights {
                Some(weights) => weights.chunks(ROWS).for_each(|weights| tally.add(weights)),
                None => tally.add_ones(points.x.len()),
            }
            let Some(packer) = &packer else {
                return (0..points.x.len()).try_for_each(|row| {
                    let weight = points.weights.map_or(1.0, |weights| weights[row]);
                    let [x, y, weight] = [points.x[row], points.y[row], weight].map(f64::to_bits);
                    match points.classes {
                        Some(classes) => rows.push(&[x, y, weight, classes[row]]),
                        None => rows.push(&[x, y, weight]),
                    }
                });
            };
            packer.add(worker, points)
        })?;

        let (mut len, mut tally, mut table) = (0, WeightTally::default(), Table::default());
        for reader in readers {
            let (more, part, rows) =
                reader.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
            len += more;
            tally.merge(&part);
            table.append(rows.finish()?);
        }
        let weights = tally.scale(request.weight_decimals.map(|decimals| -decimals));
        let contents = match request.hint.zip(packer) {
            Some((hint, packer)) => {
                Contents::Packed(hint.positions, packer.finish(weights.lattice)?)
            }
            None => Contents::Rows(table),
        };
        Ok(Self { contents, len, weights, scanned })
    }

    /// The points, packed for one lattice.
    pub fn packed(&self, packing: &Packing, context: &Context) -> Result<PackedPoints> {
        let table = match &self.contents {
            Contents::Rows(table) => table,
            Contents::Packed(positions, points) if positions.rounds_like(&packing.positions) => {
                return Ok(points.clone());
            }
            Contents::Packed(..) => {
                return Err(Error::usage("the points were read for another window"));
            }
        };
        context.begin_phase("pack");
        let threads = table.useful_threads(reading_threads(context));
        let packer = PointPacker::new(packing, threads, context)?;
        let start = |worker| Ok((worker, Buffer::default()));
        let buffers =
            table.scan_in_parallel(threads, &context.budget, start, |(worker, buffer), row| {
                buffer.push(row);
                if buffer.x.len() < Buffer::ROWS { Ok(()) } else { buffer.flush(*worker, &packer) }
            })?;
        buffers.into_iter().try_for_each(|(worker, mut buffer)| buffer.flush(worker, &packer))?;
        packer.finish(self.weights.lattice)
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
    fn push(&mut self, row: &[u64]) {
        self.x.push(f64::from_bits(row[0]));
        self.y.push(f64::from_bits(row[1]));
        self.weights.push(f64::from_bits(row[2]));
        self.classes.push(row.get(3).copied().unwrap_or(0));
    }

    fn flush(&mut self, worker: usize, packer: &PointPacker) -> Result<()> {
        let Self { x, y, weights, classes } = self;
        packer.add(worker, Points { x, y, weights: Some(weights), classes: Some(classes) })?;
        [x, y, weights].into_iter().for_each(Vec::clear);
        classes.clear();
        Ok(())
    }
}
