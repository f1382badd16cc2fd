//! Panels with true proportions, and windows on them.

use super::axis::{Axis, drawable, number_ticks};
use super::bounds::Bounds;
use super::mark::{Area, Color, Mark, Style};
use super::panel::{Panel, frame_in};
use crate::Footprint;
use crate::report::outline::{self, longitude_near};

/// A window narrower than this many pixels gets a ring around it.
const LEAST_VISIBLE: f32 = 7.0;
const LEAST_TO_WRITE_IN: f32 = 30.0;
const RING_RADIUS: f32 = 6.0;

impl Panel {
    /// Shows at least `bounds`, with one scale on both axes. In degrees that holds on the ground,
    /// at the middle latitude.
    pub fn map(area: Area, title: &str, bounds: Bounds, in_degrees: bool) -> Self {
        let mut frame = frame_in(area);
        // Points on a line take their scale from its length.
        let is_line = (bounds.x[0] < bounds.x[1]) != (bounds.y[0] < bounds.y[1]);
        let [x, mut y] = [bounds.x, bounds.y].map(|it| if is_line { it } else { drawable(it) });
        let mut shrink = 1.0;
        if in_degrees {
            y = y.map(|latitude| latitude.clamp(-90.0, 90.0));
            let is_global = y[1] - y[0] > 90.0 || x[1] - x[0] > 180.0;
            shrink =
                if is_global { 1.0 } else { ((y[0] + y[1]) / 2.0).to_radians().cos().max(0.05) };
        }
        let (width, height) = (f64::from(frame.width), f64::from(frame.height));
        let span = if in_degrees { (x[1] - x[0]).min(360.0) } else { x[1] - x[0] };
        let per_pixel = (span * shrink / width).max((y[1] - y[0]) / height);
        let around = |[low, high]: [f64; 2], span: f64| {
            [(low + high - span) / 2.0, (low + high + span) / 2.0]
        };
        let (span, mut y) = (per_pixel * width / shrink, around(y, per_pixel * height));
        if !in_degrees {
            let x = Axis::numbers("x", around(x, span));
            return Self::framed(frame, title, x, Axis::numbers("y", y));
        }
        // The frame shrinks where the globe ends.
        y = y.map(|latitude| latitude.clamp(-90.0, 90.0));
        frame.width *= (360.0 / span).min(1.0) as f32;
        let shown = (((y[1] - y[0]) / per_pixel) as f32).clamp(40.0, frame.height);
        (frame.top, frame.height) = (frame.top + (frame.height - shown) / 2.0, shown);
        let x = Axis::with_ticks("longitude", around(x, span.min(360.0)), |range, count| {
            number_ticks(range, count, |longitude| longitude_near(longitude, 0.0))
        });
        let mut panel = Self::framed(frame, title, x, Axis::numbers("latitude", y));
        panel.wraps = true;
        panel
    }

    pub fn shows(&self, point: [f64; 2]) -> bool {
        self.locate(point).is_some()
    }

    pub fn rectangle(&mut self, center: [f64; 2], [width, height]: [f64; 2], style: Style) {
        self.window(center, Footprint::Rect { width, height }, style);
    }

    /// Draws a window at its true size, in a ring if that is too small to see.
    pub fn window(&mut self, center: [f64; 2], footprint: Footprint, style: Style) {
        let center = self.nearest(center);
        let ring = outline::ring(center, footprint, self.wraps);
        for shift in if self.wraps { &[-360.0, 0.0, 360.0][..] } else { &[0.0] } {
            self.polygon(&ring.iter().map(|[x, y]| [x + shift, *y]).collect::<Vec<_>>(), style);
        }
        if let Some((area, true)) = self.window_area(center, footprint) {
            let corner = |step: u8| {
                let (sin, cos) = (f32::from(step) * std::f32::consts::TAU / 24.0).sin_cos();
                [area.left + RING_RADIUS * (1.0 + cos), area.top + RING_RADIUS * (1.0 + sin)]
            };
            self.marks.push(Mark::line((0..=24).map(corner).collect(), style.color, style.width));
        }
    }

    /// Writes `text` in or beside a window, unless other labels leave it no room.
    pub fn window_label(
        &mut self,
        center: [f64; 2],
        footprint: Footprint,
        text: &str,
        color: Color,
    ) {
        match self.window_area(center, footprint) {
            Some((area, _)) if area.width.min(area.height) >= LEAST_TO_WRITE_IN => {
                let [left, top] = [area.left + area.width / 2.0, area.top + area.height / 2.0];
                // The first place tried lies just above this.
                let middle = Area { left, top: top + 8.0, width: 0.0, height: 0.0 };
                self.label_beside(middle, text, color);
            }
            Some((area, _)) => self.label_beside(area, text, color),
            None => {}
        }
    }

    /// The pixels that a window takes, and whether they are those of the ring around it.
    fn window_area(&self, center: [f64; 2], footprint: Footprint) -> Option<(Area, bool)> {
        let [x, y] = self.locate(center)?;
        let bounds = Bounds::around(outline::ring(center, footprint, self.wraps));
        let [from, to] = [0, 1].map(|end| self.pixel(self.part([bounds.x[end], bounds.y[end]])));
        let size = [to[0] - from[0], from[1] - to[1]];
        let is_tiny = size[0].max(size[1]) < LEAST_VISIBLE;
        let [width, height] = if is_tiny { [2.0 * RING_RADIUS; 2] } else { size };
        Some((Area { left: x - width / 2.0, top: y - height / 2.0, width, height }, is_tiny))
    }
}
