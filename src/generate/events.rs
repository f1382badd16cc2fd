//! Streams in which points appear, move and disappear.

use super::Generator;
use super::random::{Purpose, Random};
use super::sampler::Sampler;
use crate::base::message::message;
use crate::{Error, Point, Result, Setting};

/// One change to a set of points, each of which has a number.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// The point with this number appears, or moves if it is live already.
    Add(u64, Point),
    /// The live point with this number disappears.
    Remove(u64),
}

impl Generator {
    /// `count` events. The first `live` add points. From there on, additions, moves and removals
    /// are about equally likely, and about `live` points stay live.
    ///
    /// A point that moves keeps its weight and class. The live points are held in memory.
    pub fn events(
        &self,
        count: u64,
        live: u64,
    ) -> Result<impl Iterator<Item = Event> + Send + use<>> {
        if live == 0 {
            return Err(Error::usage(message!("{} must be at least 1", Setting::Live)));
        }
        let mut sampler = Sampler::new(self)?;
        let mut random = Random::new(self.seed, Purpose::Events);
        let (mut points, mut added): (Vec<(u64, Point)>, u64) = (Vec::new(), 0);
        Ok((0..count).map(move |row| {
            let now = points.len() as u64;
            let chosen = random.below(now) as usize;
            if row >= live && now > 0 && random.below(3) == 0 {
                let (position, (id, point)) = (sampler.position(), &mut points[chosen]);
                [point.x, point.y] = sampler.in_units(position);
                Event::Add(*id, point.clone())
            } else if row >= live && random.below(2 * live) < now {
                Event::Remove(points.swap_remove(chosen).0)
            } else {
                let point = sampler.point();
                added += 1;
                points.push((added, point.clone()));
                Event::Add(added, point)
            }
        }))
    }
}
