//! Which result of an answer a point belongs to.

use std::fmt;

use super::Answer;
use crate::geometry::any_shape::LatticeWindow;
use crate::{Footprint, Placement};

/// [`Answer::covers`], apart from the answer and for many points at once.
#[derive(Clone)]
pub struct Coverage(Vec<LatticeWindow>);

impl Coverage {
    /// The test for the results of `answer`.
    pub fn of(answer: &Answer) -> Self {
        Self(answer.windows.clone())
    }

    /// The test for results that all have this `window`.
    pub(crate) fn of_window(window: LatticeWindow) -> Self {
        Self(vec![window])
    }

    /// A function from a position to the index of the first of `results` that covers it.
    pub fn first_of<'a>(
        &'a self,
        results: &'a [Placement],
    ) -> impl Fn(f64, f64) -> Option<usize> + Send + Sync + 'a {
        let covering = self.each_of(results);
        move |x, y| {
            let mut found = Vec::new();
            covering(x, y, &mut found);
            found.first().copied()
        }
    }

    /// A function that lists the indexes of the `results` that cover a position, in order.
    pub(crate) fn each_of<'a>(
        &'a self,
        results: &'a [Placement],
    ) -> impl Fn(f64, f64, &mut Vec<usize>) + Send + Sync + 'a {
        let window = |result: &Placement| &self.0[result.size_index.min(self.0.len() - 1)];
        // Twice the half sides, since rounding to a resolution moves a point by up to one more.
        let reach = |result: &Placement| match result.footprint {
            Footprint::Rect { width, height } if window(result).rect().is_some() => [width, height],
            Footprint::Circle { radius } => [2.0 * radius; 2],
            // On the sphere, longitudes wrap.
            Footprint::Rect { height, .. } => [f64::INFINITY, height],
            Footprint::Cap { radius } => [f64::INFINITY, 2.0 * radius],
            Footprint::Geodesic { meters } => [f64::INFINITY, 2.0 * meters / 110e3],
        };
        let padded = |result: &Placement, axis: usize| {
            let (center, reach) = (result.center[axis].to_f64(), reach(result)[axis]);
            let reach = 1.01 * reach + 4.0 * f64::EPSILON * center.abs();
            [center - reach, center + reach]
        };
        let mut boxes: Vec<_> =
            results.iter().enumerate().map(|(at, it)| (padded(it, 1), padded(it, 0), at)).collect();
        boxes.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let tallest = boxes.iter().map(|([low, high], ..)| 1.01 * (high - low)).fold(0.0, f64::max);
        move |x, y, found| {
            let first = boxes.partition_point(|([low, _], ..)| *low < y - tallest);
            let rows = boxes[first..].iter().take_while(|([low, _], ..)| *low <= y);
            let near = rows
                .filter(|([_, top], [west, east], _)| y <= *top && (*west..=*east).contains(&x));
            found.clear();
            found.extend(
                near.map(|&(.., index)| index)
                    .filter(|&index| window(&results[index]).covers(&results[index], x, y)),
            );
            found.sort_unstable();
        }
    }
}

impl fmt::Debug for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Coverage").finish_non_exhaustive()
    }
}
