//! The picture: the tracks with the window's path on a map, and the best weight over time.

use crate::input::Time;
use crate::report::plot::{Axis, Bounds, Color, Figure, Panel, PlotFile, Series, Style};
use crate::report::text::counted;
use crate::track::{Interval, Timeline};
use crate::{Decimal, Result, Window};

/// About the most corners that are drawn of the tracks, and again of the window's path.
pub const MOST_CORNERS: usize = 50_000;

/// What is kept of the intervals, in bounded memory.
pub struct Picture {
    file: PlotFile,
    weights: Series,
    /// Every `stride`th corner of the path, with the number of jumps before it.
    corners: Vec<(u64, [f64; 2])>,
    stride: u64,
    corners_seen: u64,
    jumps: u64,
    last_center: Option<[f64; 2]>,
    /// The first interval of the greatest weight: that, its start and the centre then.
    peak: Option<(Decimal, Time, [f64; 2])>,
}

impl Picture {
    pub fn new(file: PlotFile) -> Self {
        let (weights, corners, corners_seen, jumps, last_center, peak) = Default::default();
        Self { file, weights, corners, stride: 1, corners_seen, jumps, last_center, peak }
    }

    /// Adds the next interval of a window whose sides are `size`.
    pub fn add(&mut self, interval: &Interval, size: [f64; 2]) -> Result<()> {
        for time in [interval.start, interval.end] {
            self.weights.push([time.to_f64(), interval.weight.to_f64()]);
        }
        let before = self.last_center.take();
        for corner in interval.path() {
            let center = corner.map(|corner| [corner.x, corner.y])?;
            if self.last_center.replace(center).is_none() {
                let is_near = |at: [f64; 2]| (0..2).all(|i| (at[i] - center[i]).abs() <= size[i]);
                self.jumps += u64::from(!before.is_some_and(is_near));
                if self.peak.is_none_or(|(weight, ..)| interval.weight > weight) {
                    self.peak = Some((interval.weight, interval.start, center));
                }
            }
            self.add_corner(center);
        }
        Ok(())
    }

    fn add_corner(&mut self, center: [f64; 2]) {
        if self.corners.len() == MOST_CORNERS {
            self.corners = self.corners.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
        if self.corners_seen.is_multiple_of(self.stride) {
            self.corners.push((self.jumps, center));
        }
        self.corners_seen += 1;
    }

    pub fn save(self, timeline: &Timeline, window: &Window) -> Result<()> {
        let mut subtitle = counted(timeline.objects(), "object");
        if let Some((weight, time, _)) = self.peak {
            subtitle += &format!("; the greatest weight is {weight}, first at {time}");
        }
        let mut figure = Figure::new(&format!("The best {window} over time"), &subtitle);
        let [left, right] = figure.area().columns([3.0, 2.0]);
        let (tracks, path) = (Style::line(Color::GREY, 0.7), Style::line(Color::BLUE, 1.8));
        let (peak, size) = (Style::shape(Color::RED), timeline.window_size());

        let mut bounds = Bounds::of_most(&timeline.sketch().concat());
        self.corners.iter().for_each(|&(_, center)| bounds.include(center));
        if let Some((.., [x, y])) = self.peak {
            for side in [-0.5, 0.5] {
                bounds.include([x + side * size[0], y + side * size[1]]);
            }
        }
        let mut map = Panel::map(left, "Tracks", bounds.padded(0.05), window.is_on_sphere());
        for line in timeline.sketch() {
            map.line(line.iter().copied(), tracks);
        }
        for piece in self.corners.chunk_by(|a, b| a.0 == b.0) {
            map.line(piece.iter().map(|&(_, center)| center), path);
            // A window at rest draws no line.
            map.dot(piece[0].1, 1.8, Color::BLUE);
        }
        if let Some((.., center)) = self.peak {
            map.rectangle(center, size, peak);
        }
        figure.add(map);

        let bounds = Bounds::around(self.weights.points());
        let time = match timeline.period() {
            Some([start, _]) if !start.is_number() => Axis::time("time (UTC)", bounds.x),
            _ => Axis::numbers("time", bounds.x),
        };
        let weight = Axis::from_zero("weight", bounds.y[1]);
        let mut chart = Panel::chart(right, "Best weight", time, weight);
        chart.steps(self.weights.points(), Style::line(Color::INK, 1.2));
        figure.add(chart);

        figure.legend(tracks, "tracks");
        figure.legend(path, "the window's centre");
        figure.legend(peak, "the window at its heaviest");
        self.file.save(&figure)
    }
}
