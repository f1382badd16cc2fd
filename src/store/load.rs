//! Reads a source once, and puts its points on the lattice and into a store.

use std::sync::Mutex;

use super::prepartitioner::Prepartitioner;
use crate::base::context::{Context, lock};
use crate::base::message::message;
use crate::base::sample::Sample;
use crate::base::vector::vectorized;
use crate::geometry::domain::Domain;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;
use crate::geometry::sphere::Globe;
use crate::geometry::weights::{WeightScale, WeightTally};
use crate::input::source::{Batch, Scan, Scanned};
use crate::store::{ClassMatcher, PointStore, Ranges, Spread, StoreBuilder};
use crate::{Error, Result, Setting, Source};

/// Rows converted at a time: few enough to stay in the first-level cache.
const ROWS: usize = 512;
const SAMPLED_POSITIONS: usize = 512;
/// Each reading thread needs a block to spill through, and buffers of its own.
const BLOCKS_PER_READER: usize = 16;

/// How positions become steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Positions {
    /// The lattice that the solver works on.
    pub lattice: Lattice,
    /// A coarser one that positions are rounded to first, and the fine steps in one of its own.
    pub coarse: Option<(Lattice, i64)>,
    pub domain: Domain,
    /// If set, longitudes are brought between -180 and 180.
    pub globe: Option<Globe>,
    /// Whether all the longitudes of a pole are one position.
    pub merges_poles: bool,
}

impl Positions {
    /// The steps of one position, if it is in the domain.
    pub fn steps(&self, x: f64, y: f64) -> Option<(i64, i64)> {
        let (mut xs, mut ys) = ([0], [0]);
        self.domain.contains(x, y).then(|| self.steps_into([&[x], &[y]], [&mut xs, &mut ys]))??;
        Some((xs[0], ys[0]))
    }

    fn steps_into(&self, values: [&[f64]; 2], [xs, ys]: [&mut [i64]; 2]) -> Option<()> {
        let (lattice, factor) = self.coarse.unwrap_or((self.lattice, 1));
        vectorized(
            #[inline(always)]
            || lattice.steps_into(values[0], xs),
        )?;
        vectorized(
            #[inline(always)]
            || lattice.steps_into(values[1], ys),
        )?;
        if factor > 1 {
            xs.iter_mut().chain(&mut *ys).for_each(|steps| *steps *= factor);
        }
        if let Some(globe) = &self.globe {
            xs.iter_mut().for_each(|x| *x = globe.wrap(*x));
            // A step that does not divide 90 can round a latitude past its pole.
            let pole = globe.whole().y1;
            ys.iter_mut().for_each(|y| *y = (*y).clamp(-pole, pole));
            if self.merges_poles {
                xs.iter_mut().zip(&*ys).for_each(|(x, y)| *x *= i64::from(y.abs() < pole));
            }
        }
        Some(())
    }
}

/// What is wanted of a load.
pub(crate) struct Request {
    pub positions: Positions,
    pub matcher: Option<ClassMatcher>,
    pub weight_decimals: Option<i32>,
    /// The share of M up to which the points stay in memory.
    pub share_of_memory: f64,
    /// The reach of the point (0, 0), if the points may be partitioned by tile.
    pub reach: Option<Envelope>,
}

pub(crate) struct Loaded {
    pub store: PointStore,
    pub weights: WeightScale,
    /// Where most of the points lie.
    pub core: Envelope,
    pub spread: Spread,
    /// The mean y, in steps. It is worked out only for degrees.
    pub mean_y: i64,
    pub scanned: Scanned,
}

/// What one thread keeps while reading.
struct Reader {
    tally: WeightTally,
    matcher: Option<ClassMatcher>,
    /// The class bits for each name of the current batch.
    masks: Vec<Option<u64>>,
    sample: Sample<(i64, i64)>,
    extent: Envelope,
    sum_of_y: i128,
}

pub(crate) fn load(source: Source<'_>, request: &Request, context: &Context) -> Result<Loaded> {
    context.begin_phase("read");
    let memory = context.budget.limit();
    let most_readers = memory / context.disk.block_size() / BLOCKS_PER_READER;
    let threads = context.threads_within_memory().min(most_readers).max(1);
    let builder =
        StoreBuilder::new(context, threads, (memory as f64 * request.share_of_memory) as usize)?;
    let prepartitioner = Prepartitioner::new(builder, context, request.reach);
    let reader = |_| {
        let (matcher, sample) = (request.matcher.clone(), Sample::new(SAMPLED_POSITIONS));
        Mutex::new(Reader {
            tally: WeightTally::default(),
            matcher,
            masks: Vec::new(),
            sample,
            extent: Envelope::EMPTY,
            sum_of_y: 0,
        })
    };
    let readers: Vec<_> = (0..threads).map(reader).collect();
    let scan = Scan {
        domain: request.positions.domain,
        classes: request.matcher.is_some(),
        threads,
        memory: memory / 4,
    };
    let scanned = source.scan(&scan, context, &|worker, batch| {
        lock(&readers[worker]).take(batch, &request.positions, &prepartitioner, worker)
    })?;

    let (mut tally, mut matcher) = (WeightTally::default(), request.matcher.clone());
    let (mut sample, mut sum_of_y) = (Vec::new(), 0);
    for reader in readers {
        let reader = reader.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        tally.merge(&reader.tally);
        matcher.iter_mut().zip(&reader.matcher).for_each(|(all, part)| all.merge(part));
        sample.extend(reader.sample.into_values());
        sum_of_y += reader.sum_of_y;
    }
    let (store, spread) = prepartitioner.finish(&sample)?;
    matcher
        .iter()
        .flat_map(ClassMatcher::missing_class_warnings)
        .for_each(|warning| context.warn(warning));
    let weights = tally.scale(request.weight_decimals.map(|decimals| -decimals));
    let (core, mean_y) =
        (Envelope::core_of(&sample), (sum_of_y / i128::from(store.len().max(1))) as i64);
    Ok(Loaded {
        store: store.with_float_weights(weights.lattice),
        weights,
        core,
        spread,
        mean_y,
        scanned,
    })
}

impl Reader {
    fn take(
        &mut self,
        batch: Batch<'_>,
        positions: &Positions,
        prepartitioner: &Prepartitioner,
        worker: usize,
    ) -> Result<()> {
        self.masks.clear();
        self.masks.resize(batch.classes.map_or(0, |(_, names)| names.len()), None);
        let ([mut xs, mut ys], mut classes) = ([[0; ROWS]; 2], [0; ROWS]);
        for start in (0..batch.x.len()).step_by(ROWS) {
            let rows = batch.slice(start..batch.x.len().min(start + ROWS), true);
            let len = rows.x.len();
            let (xs, ys, classes) = (&mut xs[..len], &mut ys[..len], &mut classes[..len]);
            let outside = || {
                Error::input(message!(
                    "a position lies beyond 2^62 steps of the {}",
                    Setting::Resolution
                ))
            };
            positions.steps_into([rows.x, rows.y], [xs, ys]).ok_or_else(outside)?;
            self.sample.offer_many(len, |row| (xs[row], ys[row]));
            if positions.domain.in_degrees {
                self.sum_of_y += ys.iter().map(|&y| i128::from(y)).sum::<i128>();
            }
            let ([x0, x1], [y0, y1]) = (range(xs, |x| x), range(ys, |y| y));
            let mut ranges =
                Ranges { extent: Envelope { x0, x1, y0, y1 }, weights: [bits(1.0); 2], classes: 0 };
            self.extent = self.extent.union(&ranges.extent);
            if let Some((matcher, (codes, names))) = self.matcher.as_mut().zip(rows.classes) {
                for (mask, &code) in classes.iter_mut().zip(codes) {
                    let known = self.masks.get_mut(code as usize);
                    *mask = known.map_or(0, |known| {
                        *known.get_or_insert_with(|| matcher.mask(&names[code as usize]))
                    });
                    ranges.classes |= *mask;
                }
            }
            let points = xs.iter().zip(&*ys).zip(&*classes);
            let points = points.map(|((&x, &y), &classes)| LatticePoint {
                x,
                y,
                weight: bits(1.0),
                classes,
            });
            match rows.weights {
                None => {
                    self.tally.add_ones(len);
                    prepartitioner.add(worker, &ranges, points)?;
                }
                Some(weights) => {
                    self.tally.add(weights);
                    ranges.weights = range(weights, bits);
                    prepartitioner.add(
                        worker,
                        &ranges,
                        points
                            .zip(weights)
                            .map(|(point, &w)| LatticePoint { weight: bits(w), ..point }),
                    )?;
                }
            }
        }
        prepartitioner.consider(self.sample.values(), &self.extent)
    }
}

/// The bits of a weight, which order as weights do once a zero has lost its sign.
#[inline]
fn bits(weight: f64) -> i64 {
    weight.abs().to_bits() as i64
}

#[inline]
fn range<T: Copy>(values: &[T], key: impl Fn(T) -> i64) -> [i64; 2] {
    vectorized(
        #[inline(always)]
        || {
            let (mut low, mut high) = (i64::MAX, i64::MIN);
            for &value in values {
                (low, high) = (low.min(key(value)), high.max(key(value)));
            }
            [low, high]
        },
    )
}
