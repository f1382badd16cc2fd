//! Draws positions, weights and classes. Positions are whole steps of the last decimal.

use super::random::{Purpose, Random};
use super::{Distribution, Generator};
use crate::base::decimal::EXACT_POWERS;
use crate::base::message::message;
use crate::{Error, Point, Result, Setting};

const CLUSTERS: usize = 32;
const CLUSTERED_SHARE: f64 = 0.9;
/// An `f64` carries any decimal of fifteen digits.
const MOST_STEPS: f64 = 1e15;

/// A Gaussian heap of points, in steps.
#[derive(Clone, Copy)]
struct Cluster {
    center: [f64; 2],
    deviation: f64,
}

pub(super) struct Sampler {
    /// The extent in steps. Positions lie below it.
    pub extent: u64,
    pub steps_per_unit: f64,
    recipe: Generator,
    clusters: Vec<Cluster>,
    positions: Random,
    weights: Random,
    classes: Random,
}

impl Sampler {
    pub fn new(recipe: &Generator) -> Result<Self> {
        let steps_per_unit = EXACT_POWERS.get(recipe.decimals as usize).copied();
        let steps_per_unit = steps_per_unit.unwrap_or(f64::INFINITY);
        let extent = (recipe.extent * steps_per_unit).round();
        if !(1.0..=MOST_STEPS).contains(&extent) {
            let (extent, decimals) = (recipe.extent, recipe.decimals);
            return Err(Error::usage(message!(
                "{} with {} must be a positive number of 1 to 15 digits",
                Setting::Extent.set_to(extent),
                Setting::Decimals.set_to(decimals)
            )));
        }
        if recipe.weights.0 > recipe.weights.1 {
            return Err(Error::usage(message!(
                "the least of {} exceeds the greatest",
                Setting::Weights
            )));
        }
        let [mut positions, weights, classes] =
            [Purpose::Positions, Purpose::Weights, Purpose::Classes]
                .map(|purpose| Random::new(recipe.seed, purpose));
        let mut cluster = || {
            let center = [(); 2].map(|()| extent * (0.05 + 0.9 * positions.fraction()));
            Cluster { center, deviation: extent * (0.003 + 0.027 * positions.fraction()) }
        };
        let clusters = match recipe.distribution {
            Distribution::Uniform => Vec::new(),
            Distribution::Gaussian => {
                vec![Cluster { center: [extent / 2.0; 2], deviation: extent / 8.0 }]
            }
            Distribution::Clustered => (0..CLUSTERS).map(|_| cluster()).collect(),
        };
        let (extent, recipe) = (extent as u64, recipe.clone());
        Ok(Self { extent, steps_per_unit, recipe, clusters, positions, weights, classes })
    }

    #[inline]
    pub fn point(&mut self) -> Point {
        let position = self.position();
        self.point_at(position)
    }

    #[inline]
    pub fn position(&mut self) -> [u64; 2] {
        let random = &mut self.positions;
        let cluster = match self.recipe.distribution {
            Distribution::Gaussian => self.clusters[0],
            Distribution::Clustered if random.fraction() < CLUSTERED_SHARE => {
                // Squaring favours the first clusters.
                let pick = random.fraction();
                self.clusters[(pick * pick * CLUSTERS as f64) as usize]
            }
            _ => return [random.below(self.extent), random.below(self.extent)],
        };
        loop {
            let offset = random.normal_pair();
            let position =
                [0, 1].map(|axis| cluster.center[axis] + cluster.deviation * offset[axis]);
            if position.iter().all(|steps| (0.0..self.extent as f64).contains(steps)) {
                return position.map(|steps| steps as u64);
            }
        }
    }

    /// A point with the next weight and class.
    #[inline]
    pub fn point_at(&mut self, position: [u64; 2]) -> Point {
        let (least, most) = self.recipe.weights;
        let weight = u64::from(least) + self.weights.below(u64::from(most - least) + 1);
        let [x, y] = self.in_units(position);
        let point = Point::new(x, y).with_weight(weight as f64);
        match self.recipe.classes {
            0 => point,
            count => point.with_class(class_name(self.classes.below(count.into()))),
        }
    }

    #[inline]
    pub fn in_units(&self, position: [u64; 2]) -> [f64; 2] {
        position.map(|steps| steps as i64 as f64 / self.steps_per_unit)
    }
}

fn class_name(index: u64) -> String {
    let mut name = if index < 26 { String::new() } else { class_name(index / 26 - 1) };
    name.push(char::from(b'a' + (index % 26) as u8));
    name
}
