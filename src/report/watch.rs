//! The picture of a stream: the best weight over time, and where the window went.

use std::fmt;
use std::path::Path;

use crate::input::Time;
use crate::report::plot::{Axis, Bounds, Color, Density, Figure, Panel, PlotFile, Series, Style};
use crate::report::text::counted;
use crate::{Placement, Point, Result, Window};

const MOST_POINTS: usize = 1 << 16;
const MOST_PLACES: usize = 1 << 10;

/// Evenly spaced items of a stream: between half of `MOST` and `MOST` of a long one.
#[derive(Default)]
struct Thinned<T, const MOST: usize> {
    items: Vec<T>,
    /// The logarithm of the spacing.
    level: u32,
    seen: u64,
}

impl<T: Copy, const MOST: usize> Thinned<T, MOST> {
    fn offer(&mut self, item: T) {
        if self.seen.trailing_zeros() >= self.level {
            if self.items.len() == MOST {
                self.items = self.items.iter().step_by(2).copied().collect();
                self.level += 1;
            }
            self.items.push(item);
        }
        self.seen += 1;
    }
}

/// A picture of the best weight over time in a stream, and of where the window went. It takes
/// fixed memory, however long the stream.
pub struct WatchPicture {
    file: PlotFile,
    title: String,
    points: Thinned<([f64; 2], f64), MOST_POINTS>,
    weights: Series,
    /// The centres of the best window, each time that it moved.
    places: Thinned<[f64; 2], MOST_PLACES>,
    last_place: Option<[f64; 2]>,
    /// The greatest time seen.
    clock: Option<Time>,
    has_times: bool,
}

impl fmt::Debug for WatchPicture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WatchPicture").field("title", &self.title).finish_non_exhaustive()
    }
}

impl WatchPicture {
    /// Opens a `.png` or `.svg` file. The weight is drawn against time if the stream `has_times`,
    /// and else against the number of rows.
    pub fn create(path: &Path, window: &Window, has_times: bool) -> Result<Self> {
        let (points, weights, places, last_place, clock) = Default::default();
        let (file, title) = (PlotFile::create(path)?, format!("The best {window}"));

        Ok(Self { file, title, points, weights, places, last_place, clock, has_times })
    }

    /// Notes a row: the point that it `added`, unless it was a removal, and its time.
    pub fn see(&mut self, added: Option<&Point>, time: Option<Time>) {
        self.clock = self.clock.max(time);
        if let Some(point) = added {
            self.points.offer(([point.x, point.y], point.weight));
        }
    }

    /// Notes the answer after `seq` rows.
    pub fn record(&mut self, seq: u64, results: &[Placement]) {
        let now =
            if self.has_times { self.clock.map(|time| time.to_f64()) } else { Some(seq as f64) };
        if let Some(now) = now {
            self.weights.push([now, results.first().map_or(0.0, |best| best.weight.to_f64())]);
        }
        if let Some(place) = results.first().map(center_of)
            && self.last_place.replace(place) != Some(place)
        {
            self.places.offer(place);
        }
    }

    /// Draws the picture, with the last `results`.
    pub fn finish(self, results: &[Placement], is_named_as_degrees: bool) -> Result<()> {
        let moves = counted(self.places.seen.saturating_sub(1), "move");
        let subtitle =
            format!("{} added; {moves} of the window", counted(self.points.seen, "point"));
        let mut figure = Figure::new(&self.title, &subtitle);
        let [left, right] = figure.area().columns([1.0, 1.0]);

        let weights = self.weights.points();
        let bounds = Bounds::around(weights.iter().copied());
        let across = match self.clock {
            Some(time) if time.is_number() => Axis::numbers("time", bounds.x),
            Some(_) => Axis::time("time (UTC)", bounds.x),
            None => Axis::numbers("rows read", bounds.x),
        };
        let mut chart =
            Panel::chart(left, "Best weight", across, Axis::from_zero("weight", bounds.y[1]));
        chart.steps(weights, Style::line(Color::INK, 1.5));
        figure.add(chart);

        let mut bounds = Bounds::of_most(&Vec::from_iter(self.points.items.iter().map(|it| it.0)));
        let path = self.places.items.iter().copied().chain(self.last_place);
        path.clone().chain(results.iter().map(center_of)).for_each(|place| bounds.include(place));
        // Only a window on the sphere has no region.
        let in_degrees = is_named_as_degrees || results.iter().any(|best| best.region.is_none());
        let mut map = Panel::map(right, "Where the window went", bounds.padded(0.05), in_degrees);
        let mut density = Density::over(&map, 4.0);
        for &(point, weight) in &self.points.items {
            density.add(&map, point, weight);
        }
        density.draw(&mut map);
        let (trail, window) = (Style::line(Color::RED.faded(0.35), 0.8), Style::shape(Color::RED));
        map.line(path.clone(), trail);
        path.for_each(|place| map.dot(place, 1.8, Color::RED));
        results.iter().for_each(|result| map.window(center_of(result), result.footprint, window));
        figure.add(map);

        figure.legend(Style::line(Color::INK, 1.5), "best weight");
        figure.legend_dot(Color::ramp(0.5), "points");
        figure.legend(trail, "path of the best centre");
        figure.legend(window, "last answer");
        self.file.save(&figure)
    }
}

fn center_of(result: &Placement) -> [f64; 2] {
    result.center.map(|value| value.to_f64())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_stream_is_thinned_evenly() {
        let mut thinned = Thinned::<u32, 8>::default();
        (0..100).for_each(|item| thinned.offer(item));
        assert_eq!(thinned.items, [0, 16, 32, 48, 64, 80, 96]);
    }
}
