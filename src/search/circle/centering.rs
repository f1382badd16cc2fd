//! Moves a circle to the middle of the points that it covers.
//!
//! A candidate has points right on its edge. The centre of their smallest enclosing circle covers
//! the same points with the most room to spare, and it is where a reader expects the centre to be.
//! It is found as in Elzinga and Hearn, "Geometrical solutions for some minimax location problems":
//! take in the farthest point, one scan at a time, so any number of points will do.

use super::farthest::farthest;
use crate::Result;
use crate::geometry::circle::Circle;
use crate::geometry::shape::Shape;
use crate::geometry::surface::{Surface, Vector, combine, cross, difference, squared_distance};
use crate::search::PointSet;

/// Far more than real data needs. Stopping early costs only some of the room to spare.
const MOST_SCANS: usize = 40;
/// A point this little outside a circle, as a share of its squared radius, counts as inside.
const SLACK: f64 = 1e-9;

/// The middle of those points of `near` that have weight, and that the circle at `anchor` covers.
pub(super) fn center_on_points<S: Surface>(
    shape: &Circle<S>,
    anchor: (i64, i64),
    near: &PointSet,
) -> Result<(i64, i64)> {
    let (surface, covers) = (&shape.surface, shape.covering(anchor.0, anchor.1));
    let (mut support, mut circle) = (Vec::new(), ([0.0; 3], -1.0));
    let frame = &surface.frame(anchor.0, anchor.1);
    let mut last = anchor;
    for _ in 0..MOST_SCANS {
        let Some(outside) =
            farthest(surface, near, (frame, &circle.0), circle.1 * (1.0 + SLACK), &covers)?
        else {
            break;
        };
        last = outside;
        let Some(smallest) = smallest_through(surface.place(frame, last.0, last.1), &support)
        else {
            break;
        };
        (circle, support) = smallest;
    }
    Ok(if support.len() == 1 { last } else { surface.locate(frame, &circle.0) })
}

/// A centre and a squared radius.
type Disc = (Vector, f64);

/// The smallest circle through `new` that holds `others`, and the points that define it.
fn smallest_through(new: Vector, others: &[Vector]) -> Option<(Disc, Vec<Vector>)> {
    let mut choices = vec![(new, vec![new])];
    for (index, &a) in others.iter().enumerate() {
        choices.push((combine(&new, 0.5, &a, 0.5), vec![new, a]));
        choices
            .extend(others[..index].iter().map(|&b| (circumcenter(&new, &a, &b), vec![new, a, b])));
    }
    let with_radius = |(center, support): (Vector, Vec<Vector>)| {
        let distances = others.iter().chain([&new]).map(|point| squared_distance(&center, point));
        ((center, distances.fold(0.0, f64::max)), support)
    };
    let finite =
        choices.into_iter().filter(|(center, _)| center.iter().all(|value| value.is_finite()));
    finite.map(with_radius).min_by(|a, b| a.0.1.total_cmp(&b.0.1))
}

fn circumcenter(a: &Vector, b: &Vector, c: &Vector) -> Vector {
    let (u, v) = (difference(b, a), difference(c, a));
    let (normal, zero) = (cross(&u, &v), [0.0; 3]);
    let towards =
        cross(&combine(&v, squared_distance(&u, &zero), &u, -squared_distance(&v, &zero)), &normal);
    combine(a, 1.0, &towards, 0.5 / squared_distance(&normal, &zero))
}
