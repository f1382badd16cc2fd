//! A frame with two axes, in which data is drawn.

use super::axis::Axis;
use super::clip;
use super::mark::{Anchor, Area, Color, Mark, Pixel, Style, Text};

pub(super) const SMALL_TEXT: f32 = 12.0;
const LABEL_TEXT: f32 = 14.0;
/// The room for the title, ticks and labels: left, top, right and bottom.
const MARGINS: [f32; 4] = [84.0, 32.0, 20.0, 48.0];

pub struct Panel {
    title: String,
    pub(super) frame: Area,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// Whether x is a longitude, which repeats every 360.
    pub(super) wraps: bool,
    pub(super) marks: Vec<Mark>,
    /// Drawn last, each with the room that it takes.
    labels: Vec<(Area, Text)>,
}

impl Panel {
    pub fn chart(area: Area, title: &str, x: Axis, y: Axis) -> Self {
        Self::framed(frame_in(area), title, x, y)
    }

    pub(super) fn framed(frame: Area, title: &str, x: Axis, y: Axis) -> Self {
        let (marks, labels) = Default::default();
        Self { title: title.to_owned(), frame, x, y, wraps: false, marks, labels }
    }

    pub fn retitle(&mut self, title: &str) {
        title.clone_into(&mut self.title);
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>, style: Style) {
        let points: Vec<_> = points.into_iter().map(|point| self.part(point)).collect();
        let lines: Vec<_> = clip::line(&points).iter().map(|line| self.pixels(line)).collect();
        if !lines.is_empty() {
            self.marks.push(Mark::Lines { lines, color: style.color, width: style.width });
        }
    }

    /// A line on which each value holds until the next.
    pub fn steps(&mut self, points: impl IntoIterator<Item = [f64; 2]>, style: Style) {
        let mut held = None;
        let corners = points.into_iter().flat_map(|[x, y]| {
            let before = held.replace(y).filter(|&before| before != y);
            before.map(|before| [x, before]).into_iter().chain([[x, y]])
        });
        self.line(corners, style);
    }

    pub fn polygon(&mut self, corners: &[[f64; 2]], style: Style) {
        let inside = clip::polygon(corners.iter().map(|&corner| self.part(corner)).collect());
        if let Some(color) = style.fill.filter(|_| inside.len() > 2) {
            self.marks.push(Mark::Polygon { corners: self.pixels(&inside), color });
        }
        self.line(corners.iter().chain(corners.first()).copied(), style);
    }

    /// `radius` is in pixels.
    pub fn dot(&mut self, at: [f64; 2], radius: f32, color: Color) {
        self.marks.extend(self.locate(at).map(|center| Mark::Dot { center, radius, color }));
    }

    /// Writes `text` beside `object`, unless other labels leave it no room.
    pub(super) fn label_beside(&mut self, object: Area, text: &str, color: Color) {
        let text = Text::new(text, [0.0; 2], LABEL_TEXT, Anchor::Middle).within(200.0);
        let (width, height) = (Text::width(&text.text, LABEL_TEXT) + 6.0, LABEL_TEXT + 3.0);
        let middle = object.left + (object.width - width) / 2.0;
        let level = object.top + (object.height - height) / 2.0;
        let (above, below) = (object.top - height, object.bottom());
        let (before, after) = (object.left - width, object.right());
        let places = [[middle, above], [after, level], [before, level], [middle, below]];
        let diagonals = [[after, above], [before, above], [after, below], [before, below]];
        let mut rooms = places.into_iter().chain(diagonals).map(|[left, top]| Area {
            left,
            top,
            width,
            height,
        });
        let is_free = |room: &Area| {
            let frame = &self.frame;
            (frame.left..frame.right() - width).contains(&room.left)
                && (frame.top..frame.bottom() - height).contains(&room.top)
                && !self.labels.iter().any(|(taken, _)| taken.overlaps(room))
        };
        if let Some(room) = rooms.find(is_free) {
            let at = [room.left + width / 2.0, room.bottom() - 4.0];
            self.labels.push((room, Text { at, color, stands_out: true, ..text }));
        }
    }

    /// Where `point` lies in the frame, from 0 to 1 rightwards and upwards.
    pub(super) fn part(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.part(x), self.y.part(y)]
    }

    /// The same place as `point`, on the turn of the globe that the panel shows.
    pub(super) fn nearest(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let turns = (x - (self.x.range[0] + self.x.range[1]) / 2.0) / 360.0;
        [if self.wraps && turns.abs() > 0.5 { x - 360.0 * turns.round() } else { x }, y]
    }

    /// The pixel of `point`, if it lies in the frame.
    pub(super) fn locate(&self, point: [f64; 2]) -> Option<Pixel> {
        let part = self.part(self.nearest(point));
        part.iter().all(|part| (0.0..=1.0).contains(part)).then(|| self.pixel(part))
    }

    pub(super) fn pixel(&self, [x, y]: [f64; 2]) -> Pixel {
        let frame = &self.frame;
        [frame.left + frame.width * x as f32, frame.bottom() - frame.height * y as f32]
    }

    fn pixels(&self, parts: &[[f64; 2]]) -> Vec<Pixel> {
        parts.iter().map(|&part| self.pixel(part)).collect()
    }

    /// The grid, the data, and then the frame and all text.
    pub(super) fn into_marks(self) -> Vec<Mark> {
        let frame = self.frame;
        let (mut grid, mut texts) = (Vec::new(), Vec::new());
        let mut free_from = f32::MIN;
        for (value, text) in self.x.ticks(frame.width / 85.0) {
            let [x, _] = self.pixel([self.x.part(value), 0.0]);
            grid.push(vec![[x, frame.top], [x, frame.bottom() + 4.0]]);
            let half = Text::width(&text, SMALL_TEXT) / 2.0;
            if x - half > free_from && x + half < frame.right() + 2.0 * MARGINS[2] {
                free_from = x + half + 4.0;
                texts.push(Text::new(
                    &text,
                    [x, frame.bottom() + 18.0],
                    SMALL_TEXT,
                    Anchor::Middle,
                ));
            }
        }
        let mut widest = 0.0;
        for (value, text) in self.y.ticks(frame.height / 60.0) {
            let [_, y] = self.pixel([0.0, self.y.part(value)]);
            grid.push(vec![[frame.left - 4.0, y], [frame.right(), y]]);
            let size = SMALL_TEXT.min(SMALL_TEXT * 66.0 / Text::width(&text, SMALL_TEXT));
            widest = Text::width(&text, size).max(widest);
            texts.push(Text::new(&text, [frame.left - 7.0, y + 4.0], size, Anchor::End));
        }
        let below = [frame.left + frame.width / 2.0, frame.bottom() + 38.0];
        let beside = [frame.left - widest - 17.0, frame.top + frame.height / 2.0];
        let x_label = Text::new(&self.x.label, below, 13.0, Anchor::Middle).within(frame.width);
        let y_label = Text::new(&self.y.label, beside, 13.0, Anchor::Middle).within(frame.height);
        let title = Text::new(&self.title, [frame.left, frame.top - 10.0], 15.0, Anchor::Start);
        let title = title.within(frame.width + 3.0 * MARGINS[2]);
        texts.extend([x_label, Text { is_vertical: true, ..y_label }, title]);
        texts.extend(self.labels.into_iter().map(|(_, text)| text));

        let mut marks = vec![Mark::Lines { lines: grid, color: Color::GRID, width: 1.0 }];
        marks.extend(self.marks);
        marks.push(Mark::outline(frame, Color::GREY, 1.0));
        marks.extend(texts.into_iter().map(Mark::Text));
        marks
    }
}

pub(super) fn frame_in(area: Area) -> Area {
    let [left, top, right, bottom] = MARGINS;
    let (width, height) = (area.width - left - right, area.height - top - bottom);
    Area { left: area.left + left, top: area.top + top, width, height }
}
