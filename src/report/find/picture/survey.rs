//! A first reading of the points, which settles the axes.

use rand_core::RngCore;
use rand_pcg::Pcg64Mcg;

use crate::input::{Time, Wanted};
use crate::report::find::question::Question;
use crate::report::find::reading::Reading;
use crate::report::outline::longitude_near;
use crate::report::plot::Bounds;
use crate::{Answer, Result};

const SAMPLE_POINTS: usize = 1 << 16;

pub struct Survey {
    /// Those of the data less its far outliers.
    pub bounds: Bounds,
    pub in_degrees: bool,
    /// The first and the last time.
    pub times: Option<[Time; 2]>,
}

impl Survey {
    pub fn of(question: &Question, answer: &Answer, points: &Reading) -> Result<Self> {
        let (mut sample, mut seen, mut random) = (Vec::new(), 0, Pcg64Mcg::new(1));
        let (mut named_as_degrees, mut times) = (false, None::<[Time; 2]>);
        points.all(answer.points(), Wanted::Points, |record| {
            (seen, named_as_degrees) = (seen + 1, record.named_as_degrees());
            if let Some(time) = record.time {
                times = Some(
                    times.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]),
                );
            }
            if sample.len() < SAMPLE_POINTS {
                sample.push(record.position);
            } else if let Some(slot) = sample.get_mut((random.next_u64() % seen) as usize) {
                *slot = record.position;
            }
            Ok(())
        })?;
        let bounds = Bounds::of_most(&sample);
        let globe = Bounds { x: [-180.0, 360.0], y: [-90.0, 90.0] };
        let fits_globe = [0, 1].iter().all(|&end| globe.contains([bounds.x[end], bounds.y[end]]));
        if !(question.is_on_sphere() || named_as_degrees && fits_globe) {
            return Ok(Self { bounds, in_degrees: false, times });
        }
        // Data on both sides of the antimeridian is shown in one piece.
        let [greenwich, pacific] = [0.0, 180.0].map(|middle| {
            sample.iter_mut().for_each(|[x, _]| *x = longitude_near(*x, middle));
            Bounds::of_most(&sample)
        });
        let is_narrower = pacific.x[1] - pacific.x[0] < 0.75 * (greenwich.x[1] - greenwich.x[0]);
        Ok(Self { bounds: if is_narrower { pacific } else { greenwich }, in_degrees: true, times })
    }
}
