//! A line of any length, in bounded memory.

/// More than a chart has pixels across.
const MOST_BUCKETS: usize = 2048;

/// Keeps the first, lowest, highest and last point of each stretch, which draw the same line.
#[derive(Debug, Default)]
pub struct Series {
    buckets: Vec<Bucket>,
    /// A bucket holds two to this power of points.
    level: u32,
    count: u64,
}

/// The first, lowest, highest and last point.
type Bucket = [[f64; 2]; 4];

fn merged([first, low, high, _]: Bucket, [_, next_low, next_high, last]: Bucket) -> Bucket {
    let low = if next_low[1] < low[1] { next_low } else { low };
    let high = if next_high[1] > high[1] { next_high } else { high };
    [first, low, high, last]
}

impl Series {
    /// Points must come in order of x.
    pub fn push(&mut self, point: [f64; 2]) {
        if self.count >> self.level == MOST_BUCKETS as u64 {
            self.buckets = self.buckets.chunks(2).map(|pair| merged(pair[0], pair[1])).collect();
            self.level += 1;
        }
        match self.buckets.get_mut((self.count >> self.level) as usize) {
            Some(bucket) => *bucket = merged(*bucket, [point; 4]),
            None => self.buckets.push([point; 4]),
        }
        self.count += 1;
    }

    pub fn points(&self) -> Vec<[f64; 2]> {
        let in_order = |&[first, low, high, last]: &Bucket| {
            if low[0] <= high[0] { [first, low, high, last] } else { [first, high, low, last] }
        };
        let mut points: Vec<_> = self.buckets.iter().flat_map(in_order).collect();
        points.dedup();
        points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_series_keeps_its_ends_and_peaks() {
        let mut series = Series::default();
        for x in 0..100_000 {
            series.push([x.into(), if x == 54_321 { 9.0 } else { f64::from(x % 3) }]);
        }
        let points = series.points();
        assert!(points.len() <= 4 * MOST_BUCKETS && points.is_sorted_by_key(|point| point[0]));
        assert!(points.contains(&[54_321.0, 9.0]));
        assert_eq!([points[0], points[points.len() - 1]], [[0.0, 0.0], [99_999.0, 0.0]]);
    }
}
