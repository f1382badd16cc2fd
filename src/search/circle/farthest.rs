//! Finds the point that is farthest from a place, in one scan.

use crate::Result;
use crate::geometry::grid::Grid;
use crate::geometry::point::LatticePoint;
use crate::geometry::surface::{Surface, Vector, squared_distance};
use crate::search::PointSet;

/// Among many points, most are ruled out by the square of a grid that they lie in.
const SQUARES: usize = 1 << 10;
const POINTS_PER_SQUARE: u64 = 16;

/// Of the `points` that have weight and that `counts` accepts, the one whose squared distance from
/// `place` is greatest, if that is more than `least`. Positions break ties, so the order of the
/// scan does not matter.
pub(super) fn farthest<S: Surface>(
    surface: &S,
    points: &PointSet,
    (frame, place): (&S::Frame, &Vector),
    least: f64,
    counts: impl Fn(&LatticePoint) -> bool + Sync,
) -> Result<Option<(i64, i64)>> {
    let distance = |x: i64, y: i64| squared_distance(place, &surface.place(frame, x, y));
    let grid = match points {
        PointSet::Store(store, _) if store.len() > SQUARES as u64 * POINTS_PER_SQUARE => {
            Some(store.ranges().extent)
        }
        _ => None,
    };
    let grid = grid
        .filter(|extent| !extent.is_empty())
        .map(|extent| Grid::new(&extent, &extent, [1.0; 2], SQUARES));
    let limit = |grid: &Grid, square: usize| {
        let square = grid.square(square);
        let (x, y) = square.middle();
        (distance(x, y).sqrt() * (1.0 + 1e-12) + surface.ball(&square)).powi(2)
    };
    let limits: Vec<f64> = grid
        .iter()
        .flat_map(|grid| (0..grid.len()).map(move |square| limit(grid, square)))
        .collect();
    let parts = points.fold((least, None), |best, points| {
        for point in points {
            if grid.as_ref().is_some_and(|grid| limits[grid.square_of(point.x, point.y)] < best.0) {
                continue;
            }
            let next = (distance(point.x, point.y), Some((point.x, point.y)));
            if next > *best && next.0 > least && point.weight > 0 && counts(point) {
                *best = next;
            }
        }
    })?;
    Ok(parts
        .into_iter()
        .reduce(|a, b| if b > a { b } else { a })
        .and_then(|(_, position)| position))
}
