//! Puts points on a window's lattice and into a store.

use std::sync::Mutex;

use super::interiors::Spread;
use super::points::{PointStore, Ranges, StoreBuilder};
use super::prepartitioner::Prepartitioner;
use crate::base::context::{Context, lock};
use crate::base::message::message;
use crate::base::sample::Sample;
use crate::base::vector::vectorized;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;
use crate::geometry::positions::Positions;
use crate::{Error, Result, Setting};

/// Rows converted at a time: few enough to stay in the first-level cache.
pub(super) const ROWS: usize = 512;
const SAMPLED_POSITIONS: usize = 512;

/// How a search wants its points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Packing {
    pub positions: Positions,
    /// The share of the free memory up to which the points stay in memory.
    pub share_of_memory: f64,
    /// The reach of the point (0, 0), if the points may be partitioned by tile as they come.
    pub reach: Option<Envelope>,
}

/// Points on one lattice, and what is known of how they lie.
#[derive(Clone)]
pub(crate) struct PackedPoints {
    pub store: PointStore,
    /// Where most of the points lie.
    pub core: Envelope,
    pub spread: Spread,
    /// The mean y, in steps. It is worked out only for degrees.
    pub mean_y: i64,
}

/// Valid points as columns of one length.
#[derive(Clone, Copy, Default)]
pub(crate) struct Points<'a> {
    pub x: &'a [f64],
    pub y: &'a [f64],
    /// Without them, each point weighs 1.
    pub weights: Option<&'a [f64]>,
    /// The bits of [`LatticePoint::classes`].
    pub classes: Option<&'a [u64]>,
}

/// Takes points from several threads. Their weights stay floats, since the last point may still
/// change the lattice of weights.
pub(super) struct PointPacker<'a> {
    positions: Positions,
    builder: Prepartitioner<'a>,
    surveys: Vec<Mutex<Survey>>,
}

/// What one thread has seen.
struct Survey {
    sample: Sample<(i64, i64)>,
    extent: Envelope,
    sum_of_y: i128,
}

impl<'a> PointPacker<'a> {
    pub fn new(packing: &Packing, threads: usize, context: &'a Context) -> Result<Self> {
        let memory = (context.budget.available() as f64 * packing.share_of_memory) as usize;
        let survey = |_| {
            Mutex::new(Survey {
                sample: Sample::new(SAMPLED_POSITIONS),
                extent: Envelope::EMPTY,
                sum_of_y: 0,
            })
        };
        Ok(Self {
            positions: packing.positions,
            builder: Prepartitioner::new(
                StoreBuilder::new(context, threads, memory)?,
                context,
                packing.reach,
            ),
            surveys: (0..threads).map(survey).collect(),
        })
    }

    pub fn add(&self, worker: usize, points: Points) -> Result<()> {
        let survey = &mut *lock(&self.surveys[worker]);
        let [mut xs, mut ys] = [[0; ROWS]; 2];
        for start in (0..points.x.len()).step_by(ROWS) {
            let rows = start..points.x.len().min(start + ROWS);
            let (xs, ys) = (&mut xs[..rows.len()], &mut ys[..rows.len()]);
            let values = [&points.x[rows.clone()], &points.y[rows.clone()]];
            self.positions.steps_into(values, [xs, ys]).ok_or_else(beyond_the_lattice)?;
            survey.sample.offer_many(rows.len(), |row| (xs[row], ys[row]));
            if self.positions.domain.in_degrees {
                survey.sum_of_y += ys.iter().map(|&y| i128::from(y)).sum::<i128>();
            }

            let ([x0, x1], [y0, y1]) = (range(xs, |x| x), range(ys, |y| y));
            let classes = points.classes.map(|classes| &classes[rows.clone()]);
            let mut ranges = Ranges {
                extent: Envelope { x0, x1, y0, y1 },
                weights: [bits(1.0); 2],
                classes: classes
                    .map_or(0, |classes| classes.iter().fold(0, |all, mask| all | mask)),
            };
            survey.extent = survey.extent.union(&ranges.extent);

            let unweighted = xs.iter().zip(&*ys).zip(classes.unwrap_or(&[0; ROWS]));
            let unweighted = unweighted.map(|((&x, &y), &classes)| LatticePoint {
                x,
                y,
                weight: bits(1.0),
                classes,
            });
            match points.weights.map(|weights| &weights[rows]) {
                None => self.builder.add(worker, &ranges, unweighted)?,
                Some(weights) => {
                    ranges.weights = range(weights, bits);
                    let weighted = unweighted
                        .zip(weights)
                        .map(|(point, &w)| LatticePoint { weight: bits(w), ..point });
                    self.builder.add(worker, &ranges, weighted)?;
                }
            }
        }
        self.builder.consider(survey.sample.values(), &survey.extent)
    }

    /// All points, with their weights on the lattice `weights`.
    pub fn finish(self, weights: Lattice) -> Result<PackedPoints> {
        let (mut sample, mut sum_of_y) = (Vec::new(), 0);
        for survey in self.surveys.iter().map(lock) {
            sample.extend(survey.sample.values());
            sum_of_y += survey.sum_of_y;
        }
        let (store, spread) = self.builder.finish(&sample)?;
        let mean_y = (sum_of_y / i128::from(store.len().max(1))) as i64;
        Ok(PackedPoints {
            store: store.with_float_weights(weights),
            core: Envelope::core_of(&sample),
            spread,
            mean_y,
        })
    }
}

pub(crate) fn beyond_the_lattice() -> Error {
    Error::input(message!("a position lies beyond 2^62 steps of the {}", Setting::Resolution))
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
