//! The part of the plane that a panel shows.

/// The share of points at each end that may be outliers.
const TAIL: f64 = 0.02;
/// Points farther than this many spreads from the bulk are outliers.
const REACH: f64 = 0.6;

/// The least and greatest x and y. With no points in it, the least are infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub x: [f64; 2],
    pub y: [f64; 2],
}

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        let mut bounds = Self { x: empty, y: empty };
        points.into_iter().for_each(|point| bounds.include(point));
        bounds
    }

    /// Around all of `points` but the far outliers.
    pub fn of_most(points: &[[f64; 2]]) -> Self {
        let fence = |axis: usize| {
            let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            // A tenth of the points in one far place, such as 0, 0, are outliers too.
            let [near, far] = [0.125, TAIL].map(|tail| {
                let index = (values.len() as f64 * tail).ceil() as usize;
                let index = if values.len() < 16 { 0 } else { index };
                [values[index], values[values.len() - 1 - index]]
            });
            let limit = 10.0 * (near[1] - near[0]);
            let is_near = |side: usize| limit == 0.0 || (far[side] - near[side]).abs() <= limit;
            [0, 1].map(|side| if is_near(side) { far[side] } else { near[side] })
        };
        if points.is_empty() {
            return Self::around([]);
        }
        let bulk = Self { x: fence(0), y: fence(1) };
        let reach = REACH * (bulk.x[1] - bulk.x[0]).max(bulk.y[1] - bulk.y[0]);
        let [x, y] = [bulk.x, bulk.y].map(|[low, high]| [low - reach, high + reach]);
        Self::around(points.iter().copied().filter(|&point| Self { x, y }.contains(point)))
    }

    pub fn include(&mut self, [x, y]: [f64; 2]) {
        self.x = [self.x[0].min(x), self.x[1].max(x)];
        self.y = [self.y[0].min(y), self.y[1].max(y)];
    }

    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        self.x[0] <= x && x <= self.x[1] && self.y[0] <= y && y <= self.y[1]
    }

    /// With a margin of this `share` of its size on each side.
    pub fn padded(self, share: f64) -> Self {
        let pad = |[low, high]: [f64; 2]| {
            let margin = (high - low).max(0.0) * share;
            [low - margin, high + margin]
        };
        Self { x: pad(self.x), y: pad(self.y) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn far_outliers_are_left_out_and_near_ones_kept() {
        let town = (0..900).map(|i| [100.0 + f64::from(i % 30), 50.0 + f64::from(i / 30)]);
        let mut points: Vec<_> = town.chain([[140.0, 60.0], [1e9, 60.0]]).collect();
        let expected = Bounds { x: [100.0, 140.0], y: [50.0, 79.0] };
        assert_eq!(Bounds::of_most(&points), expected);
        points.extend([[-5000.0, -5000.0]; 90]);
        assert_eq!(Bounds::of_most(&points), expected);
    }
}
