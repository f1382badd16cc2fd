//! Objects that wander, and bounce off the sides of the square.

use super::Generator;
use super::random::{Purpose, Random};
use super::sampler::Sampler;
use crate::base::message::message;
use crate::{Error, Point, Result, Setting};

/// The standard deviation of the turn at each sample, in radians.
const TURN: f64 = 0.4;

/// Where one object is at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The object's number, from 1.
    pub id: u64,
    /// The time, from 0.
    pub time: u64,
    /// Its position, weight and class.
    pub point: Point,
}

struct Walker {
    point: Point,
    /// In steps of the last decimal, like `speed`.
    position: [f64; 2],
    heading: f64,
    speed: f64,
}

impl Generator {
    /// `samples` positions of each of `objects`, one unit of time apart, in order of time.
    ///
    /// The objects start as the distribution has it, and are held in memory. Each keeps a speed
    /// of between half and one and a half times `speed`, and turns a little at every sample.
    pub fn trajectories(
        &self,
        objects: u64,
        samples: u64,
        speed: f64,
    ) -> Result<impl Iterator<Item = Sample> + Send + use<>> {
        let mut sampler = Sampler::new(self)?;
        if !(0.0..=self.extent).contains(&speed) {
            return Err(Error::usage(message!(
                "{} must lie between 0 and the extent",
                Setting::Speed
            )));
        }
        let mut random = Random::new(self.seed, Purpose::Motion);
        let mut walkers: Vec<Walker> = Vec::new();
        let rows = 0..objects.saturating_mul(samples);
        Ok(rows.map(move |row| {
            let (time, index) = (row / objects, row % objects);
            if time == 0 {
                let position = sampler.position();
                walkers.push(Walker {
                    point: sampler.point_at(position),
                    position: position.map(|steps| steps as f64),
                    heading: std::f64::consts::TAU * random.fraction(),
                    speed: speed * sampler.steps_per_unit * (0.5 + random.fraction()),
                });
            } else {
                walkers[index as usize].advance(&mut random, &sampler);
            }
            Sample { id: index + 1, time, point: walkers[index as usize].point.clone() }
        }))
    }
}

impl Walker {
    fn advance(&mut self, random: &mut Random, sampler: &Sampler) {
        self.heading += TURN * random.normal_pair()[0];
        let (sin, cos) = libm::sincos(self.heading);
        self.position[0] += self.speed * cos;
        self.position[1] += self.speed * sin;
        // The walk is free, and the plane is folded onto the square like a map.
        let extent = sampler.extent as f64;
        let folded = self.position.map(|steps| {
            let steps = extent - (steps.rem_euclid(2.0 * extent) - extent).abs();
            (steps as u64).min(sampler.extent - 1)
        });
        [self.point.x, self.point.y] = sampler.in_units(folded);
    }
}
