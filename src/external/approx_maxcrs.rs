//! ApproxMaxCRS of Choi, Chung and Tao: a circle with at least a quarter of the best weight.
//!
//! It places the circle's bounding square with ExactMaxRS, whose weight bounds the best circle's.
//! Four circles on the square's diagonals cover all of it, so the best of those and the one in the
//! middle has a quarter of that. Beyond ExactMaxRS it costs one scan.

use std::f64::consts::SQRT_2;

use crate::Result;
use crate::base::context::Context;
use crate::external::exact_max_rs;
use crate::geometry::circle::Circle;
use crate::geometry::point::Peak;
use crate::geometry::shape::Shape;
use crate::geometry::span::Span;
use crate::geometry::surface::Surface;
use crate::store::PointStore;

/// How far the four centres are shifted, in radii: midway between the paper's limits, √2 - 1 and 1.
const SHIFT: f64 = SQRT_2 / 2.0;

/// The circle chosen, and the weight of the best `square`.
pub(crate) fn approx_max_crs<S: Surface>(
    circle: &Circle<S>,
    square: Span,
    store: &PointStore,
    context: &Context,
) -> Result<Option<(Peak, i64)>> {
    let budget = &context.budget;
    let Some((best, cover)) = exact_max_rs(square, store, budget, context, true)? else {
        return Ok(None);
    };
    context.begin_phase("shift");
    let (x, y) = cover.extent.middle();
    let [dx, dy] =
        [square.width, square.height].map(|side| (side as f64 / 2.0 * SHIFT / SQRT_2) as i64);
    // A centre beyond a pole or the antimeridian is named by where it really lies.
    let centers = [(x, y), (x - dx, y - dy), (x + dx, y - dy), (x - dx, y + dy), (x + dx, y + dy)]
        .map(|(x, y)| circle.surface.normalized(x, y));
    let mut circles = centers.map(|(x, y)| (Peak { weight: 0, x, y }, circle.covering(x, y)));
    store.scan(budget, |points| {
        for (peak, covers) in &mut circles {
            peak.weight +=
                points.iter().filter(|point| covers(point)).map(|point| point.weight).sum::<i64>();
        }
        Ok(())
    })?;
    let chosen = circles.into_iter().map(|(peak, _)| peak).min_by_key(|peak| -peak.weight);
    Ok(chosen.map(|peak| (peak, best.weight.max(peak.weight))))
}
