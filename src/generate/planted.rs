//! Data with a known answer, for sizes that no other solver can check.

use super::Generator;
use super::random::{Purpose, Random};
use super::sampler::Sampler;
use crate::base::message::message;
use crate::{Decimal, Error, Point, Result, Setting};

/// The square that [`Generator::planted`] hid in the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Planted {
    /// The weight of its points.
    pub weight: Decimal,
    /// The only centre at which a closed square of its size covers them all.
    pub center: [Decimal; 2],
}

impl Generator {
    /// `count` points, of which `planted`, evenly spread among the rows, lie in one square of
    /// this `side`.
    ///
    /// Those have the greatest weight, two lie in opposite corners, and no other point is within
    /// a side of the square. So it is the best square of its size if no other holds as many points.
    pub fn planted(
        &self,
        count: u64,
        planted: u64,
        side: f64,
    ) -> Result<(impl Iterator<Item = Point> + Send + use<>, Planted)> {
        let mut sampler = Sampler::new(self)?;
        if !(2..=count).contains(&planted) {
            return Err(Error::usage(message!(
                "{} must lie between 2 and the number of points",
                Setting::Plant
            )));
        }
        let steps = (side * sampler.steps_per_unit).round() as u64;
        if !(1..=sampler.extent / 10).contains(&steps) || sampler.in_units([steps; 2])[0] != side {
            return Err(Error::usage(message!(
                "{} must be positive, at most a tenth of the extent, and have no more \
                 decimals than the points",
                Setting::PlantSize
            )));
        }
        let mut random = Random::new(self.seed, Purpose::Planting);
        let corner = [(); 2].map(|()| random.below(sampler.extent - steps));
        let (heaviest, exponent) = (self.weights.1, -(self.decimals as i32));
        let answer = Planted {
            weight: Decimal::new(i128::from(planted) * i128::from(heaviest), 0),
            center: corner.map(|low| Decimal::new((2 * low + steps).into(), exponent).half()),
        };

        let is_near = move |position: [u64; 2]| {
            (0..2).all(|axis| (position[axis] + steps).wrapping_sub(corner[axis]) <= 3 * steps)
        };
        let (mut placed, spacing) = (0, count / planted);
        let points = (0..count).map(move |row| {
            if placed < planted && row == placed * spacing {
                let offset = match placed {
                    0 | 1 => [placed * steps; 2],
                    _ => [random.below(steps + 1), random.below(steps + 1)],
                };
                placed += 1;
                let position = [corner[0] + offset[0], corner[1] + offset[1]];
                return sampler.point_at(position).with_weight(heaviest.into());
            }
            loop {
                let position = sampler.position();
                if !is_near(position) {
                    return sampler.point_at(position);
                }
            }
        });
        Ok((points, answer))
    }
}
