//! The lowest centre from which a circle covers all of some points.
//!
//! It takes in the farthest uncovered point, one scan at a time, and solves those few by trying
//! their vertices. That settles ties, where refining cells would visit millions of them.

use crate::Result;
use crate::geometry::circle::{Circle, Vertex};
use crate::geometry::surface::{Surface, squared_distance};
use crate::search::PointSet;

/// Far more than real data needs.
const MOST_SCANS: usize = 24;

pub(super) enum Lowest {
    At((i64, i64)),
    /// No circle covers them all.
    Nowhere,
    Unknown,
}

/// Of `points`, only those with weight count. There must be one.
pub(super) fn lowest_center<S: Surface>(circle: &Circle<S>, points: &PointSet) -> Result<Lowest> {
    let (size, mut binding) = (&circle.size, Vec::new());
    // Each vertex comes with the points whose rims it lies on.
    let mut vertices: Vec<(Vertex<S>, [Option<(i64, i64)>; 2])> =
        circle.lowest_vertex().map(|it| (it, [None; 2])).into_iter().collect();
    let holds = |(vertex, on): &(Vertex<S>, [Option<_>; 2]), (x, y)| {
        on.contains(&Some((x, y))) || circle.holds(vertex, size, x, y)
    };
    for _ in 0..MOST_SCANS {
        let lowest = vertices.iter().min_by_key(|(vertex, _)| (vertex.anchor.1, vertex.anchor.0));
        if lowest.is_none() && !binding.is_empty() {
            return Ok(Lowest::Nowhere);
        }
        let inner = size.at_vertex.chords[0].powi(2);
        let farthest = points.fold((-1.0, None), |farthest, points| {
            for point in points.iter().filter(|point| point.weight > 0) {
                let Some(lowest @ (vertex, _)) = lowest else {
                    return *farthest = (0.0, Some((point.x, point.y)));
                };
                let distance = squared_distance(
                    &vertex.at,
                    &circle.surface.place(&vertex.frame, point.x, point.y),
                );
                if distance > inner.max(farthest.0) && !holds(lowest, (point.x, point.y)) {
                    *farthest = (distance, Some((point.x, point.y)));
                }
            }
        })?;
        let farthest = farthest.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        let Some(new) = farthest.and_then(|(_, position)| position) else {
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
