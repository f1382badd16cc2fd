//! The lowest centre from which a circle covers all of some points.
//!
//! It takes in the farthest uncovered point, one scan at a time, and solves those few by trying
//! their vertices. That settles ties, where refining cells would visit millions of them.

use super::farthest::farthest;
use crate::Result;
use crate::geometry::circle::{Circle, Vertex};
use crate::geometry::surface::Surface;
use crate::search::PointSet;

/// Far more than real data needs.
const MOST_SCANS: usize = 24;

/// A vertex, and the points whose rims it lies on.
type OnRims<S> = (Vertex<S>, [Option<(i64, i64)>; 2]);

pub(super) enum Lowest {
    At((i64, i64)),
    /// No circle covers them all.
    Nowhere,
    Unknown,
}

/// Of `points`, only those with weight count. There must be one.
pub(super) fn lowest_center<S: Surface>(circle: &Circle<S>, points: &PointSet) -> Result<Lowest> {
    let (size, mut binding) = (&circle.size, Vec::new());

    let mut vertices: Vec<OnRims<S>> =
        circle.lowest_vertex().map(|it| (it, [None; 2])).into_iter().collect();
    let holds = |(vertex, on): &OnRims<S>, (x, y)| {
        on.contains(&Some((x, y))) || circle.holds(vertex, size, x, y)
    };
    for _ in 0..MOST_SCANS {
        let lowest = vertices.iter().min_by_key(|(vertex, _)| (vertex.anchor.1, vertex.anchor.0));
        if lowest.is_none() && !binding.is_empty() {
            return Ok(Lowest::Nowhere);
        }
        let outside = match lowest {
            Some(lowest @ (vertex, _)) => farthest(
                &circle.surface,
                points,
                (&vertex.frame, &vertex.at),
                size.at_vertex.chords[0].powi(2),
                |point| !holds(lowest, (point.x, point.y)),
            )?,
            None => farthest(
                &circle.surface,
                points,
                (&circle.surface.frame(0, 0), &[0.0; 3]),
                -1.0,
                |_| true,
            )?,
        };
        let Some(new) = outside else {
            return Ok(lowest.map_or(Lowest::Unknown, |(vertex, _)| Lowest::At(vertex.anchor)));
        };

        vertices.push((circle.vertex_on_meridian(new, size, -1.0), [Some(new), None]));
        for &other in &binding {
            vertices.extend(
                circle
                    .crossings((new, size), (other, size))
                    .map(|it| (it, [Some(new), Some(other)])),
            );
        }
        binding.push(new);
        vertices.retain(|vertex| binding.iter().all(|&position| holds(vertex, position)));
    }
    Ok(Lowest::Unknown)
}
