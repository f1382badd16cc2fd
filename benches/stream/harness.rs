//! Times a monitor in its steady state.

use std::time::{Duration, Instant};

use maxrs::stream::{Algorithm, Watch};
use maxrs::{Earth, Length, Point, Resources, Window};

/// The algorithms whose batches all cost about the same are timed for only this long.
const PATIENCE: Duration = Duration::from_millis(300);
const LEAST_BATCHES: usize = 3;

/// x, y and weight.
pub type Row = [f64; 3];

/// A circle's diameter is the square's side. On the globe, a row's numbers are metres from
/// [`ORIGIN`].
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Square,
    Circle,
    GlobeSquare(Earth),
    GlobeCircle(Earth),
}

/// A longitude and a latitude.
const ORIGIN: [f64; 2] = [0.0, 45.0];
const METERS_PER_DEGREE: [f64; 2] = [72_000.0, 111_000.0];

impl Shape {
    fn window(self, side: f64) -> Window {
        let window = match self {
            Self::Square => Window::rect(side, side),
            Self::Circle => Window::circle(side / 2.0),
            Self::GlobeSquare(earth) => {
                Window::rect(Length::meters(side), Length::meters(side)).map(|it| it.earth(earth))
            }
            Self::GlobeCircle(earth) => {
                Window::circle(Length::meters(side / 2.0)).map(|it| it.earth(earth))
            }
        };
        window.unwrap()
    }

    /// `row` in the coordinates of this shape.
    pub fn placed(self, row @ [.., weight]: Row) -> Row {
        if matches!(self, Self::Square | Self::Circle) {
            return row;
        }
        let [x, y] = [0, 1]
            .map(|axis| ((ORIGIN[axis] + row[axis] / METERS_PER_DEGREE[axis]) * 1e7).round() / 1e7);
        [x, y, weight]
    }
}

#[derive(Clone, Copy)]
pub struct Setting {
    /// The paper's n.
    pub live: usize,
    /// The paper's m.
    pub batch: usize,
    /// The paper's l.
    pub side: f64,
    pub shape: Shape,
    pub epsilon: f64,
    /// The paper's top k, if above 1.
    pub k: usize,
}

pub struct Timing {
    pub micros_per_batch: f64,
    /// The lightest result of each timed batch.
    pub weights: Vec<f64>,
}

impl Setting {
    /// Feeds the first `untimed` rows, and times the batches after those.
    pub fn time(&self, algorithm: Algorithm, rows: &[Row], untimed: usize) -> Timing {
        let window = self.shape.window(self.side);
        let watch = Watch::new(window).last(self.live as u64).epsilon(self.epsilon);
        let watch = if self.k > 1 { watch.top(self.k).overlapping() } else { watch };
        let mut monitor = watch.algorithm(algorithm).start(&Resources::new().threads(1)).unwrap();
        let mut point = Point::new(0.0, 0.0);
        let mut feed = |batch: &[Row]| {
            for row in batch {
                [point.x, point.y, point.weight] = *row;
                monitor.insert(&point).unwrap();
            }
            monitor.results().unwrap().last().map_or(0.0, |result| result.weight.to_f64())
        };
        // Lazy bounds are at their tightest after a fresh start, so they get time to loosen.
        let is_lazy = matches!(algorithm, Algorithm::Auto | Algorithm::AG2);
        for batch in rows[..untimed].chunks(if is_lazy { self.batch } else { untimed.max(1) }) {
            feed(batch);
        }
        let (start, mut weights) = (Instant::now(), Vec::new());
        for batch in rows[untimed..].chunks(self.batch) {
            weights.push(feed(batch));
            if !is_lazy && weights.len() >= LEAST_BATCHES && start.elapsed() > PATIENCE {
                break;
            }
        }
        let micros_per_batch = start.elapsed().as_secs_f64() * 1e6 / weights.len() as f64;
        Timing { micros_per_batch, weights }
    }
}

impl Timing {
    /// The mean share by which these weights fall short of the `exact` ones, at most `epsilon`.
    pub fn error_against(&self, exact: &Self, epsilon: f64) -> f64 {
        let pairs = self.weights.iter().zip(&exact.weights);
        let errors: Vec<f64> = pairs.map(|(weight, best)| 1.0 - weight / best).collect();
        assert!(errors.iter().all(|error| (0.0..=epsilon).contains(error)), "the answers differ");
        errors.iter().sum::<f64>() / errors.len() as f64
    }
}
