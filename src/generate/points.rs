//! Independent points, and the times at which they arrive.

use super::Generator;
use super::random::{Purpose, Random};
use super::sampler::Sampler;
use crate::base::message::message;
use crate::{Error, Point, Result, Setting};

impl Generator {
    /// `count` independent points.
    pub fn points(&self, count: u64) -> Result<impl Iterator<Item = Point> + Send + use<>> {
        let mut sampler = Sampler::new(self)?;
        Ok((0..count).map(move |_| sampler.point()))
    }

    /// The endless times, in seconds from zero, of random arrivals at a mean `rate` a second.
    pub fn arrivals(&self, rate: f64) -> Result<impl Iterator<Item = f64> + Send + use<>> {
        if !(1e-9..=1e12).contains(&rate) {
            return Err(Error::usage(message!("{} must lie between 1e-9 and 1e12", Setting::Rate)));
        }
        let (mut random, mut now) = (Random::new(self.seed, Purpose::Times), 0.0);
        Ok(std::iter::repeat_with(move || {
            now += random.exponential() / rate;
            now
        }))
    }
}
