//! Cuts lines and polygons to the unit square, so that no renderer meets a far-off coordinate.

type Point = [f64; 2];

/// Each side as its axis, its position, and the direction of the inside.
const SIDES: [(usize, f64, f64); 4] =
    [(0, 0.0, 1.0), (0, 1.0, -1.0), (1, 0.0, 1.0), (1, 1.0, -1.0)];

fn crossing(from: Point, to: Point, axis: usize, position: f64) -> Point {
    let mut point = [position; 2];
    let part = (position - from[axis]) / (to[axis] - from[axis]);
    point[1 - axis] = from[1 - axis] + part * (to[1 - axis] - from[1 - axis]);
    point
}

fn segment(mut from: Point, mut to: Point) -> Option<[Point; 2]> {
    for (axis, position, inward) in SIDES {
        match [from, to].map(|end| (end[axis] - position) * inward >= 0.0) {
            [true, true] => {}
            [true, false] => to = crossing(from, to, axis, position),
            [false, true] => from = crossing(to, from, axis, position),
            [false, false] => return None,
        }
    }
    Some([from, to])
}

/// The stretches of the line through `points` that lie inside.
pub fn line(points: &[Point]) -> Vec<Vec<Point>> {
    let mut stretches: Vec<Vec<Point>> = Vec::new();
    for [from, to] in points.windows(2).filter_map(|ends| segment(ends[0], ends[1])) {
        match stretches.last_mut().filter(|stretch| stretch.last() == Some(&from)) {
            Some(stretch) => stretch.push(to),
            None => stretches.push(vec![from, to]),
        }
    }
    stretches
}

/// The part of a polygon that lies inside, by Sutherland and Hodgman's method.
pub fn polygon(mut corners: Vec<Point>) -> Vec<Point> {
    for (axis, position, inward) in SIDES {
        let is_inside = |corner: Point| (corner[axis] - position) * inward >= 0.0;
        let mut kept = Vec::new();
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            kept.extend(is_inside(from).then_some(from));
            let crosses = is_inside(from) != is_inside(to);
            kept.extend(crosses.then(|| crossing(from, to, axis, position)));
        }
        corners = kept;
    }
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_and_returns_has_two_stretches() {
        let stretches = line(&[[0.5, 0.25], [1e30, 0.25], [1e30, 0.75], [0.5, 0.75]]);
        assert_eq!(stretches, [[[0.5, 0.25], [1.0, 0.25]], [[1.0, 0.75], [0.5, 0.75]]]);
    }

    #[test]
    fn a_polygon_is_cut_at_the_sides() {
        let corners = polygon(vec![[0.5, -1.0], [3.0, -1.0], [3.0, 0.5], [0.5, 0.5]]);
        assert_eq!(corners, [[1.0, 0.0], [1.0, 0.5], [0.5, 0.5], [0.5, 0.0]]);
    }
}
