//! A whole picture: a title, panels, and a legend along the bottom.

use super::axis::number;
use super::mark::{Anchor, Area, Color, Mark, SHADES, Style, Text, shade_color};
use super::panel::{Panel, SMALL_TEXT};

pub(super) const SIZE: [f32; 2] = [1200.0, 720.0];
const MARGIN: f32 = 28.0;
/// The middles of the legend's first line, and of the one that it may spill into.
const LEGEND_LEVELS: [f32; 2] = [SIZE[1] - 26.0, SIZE[1] - 10.0];

pub struct Figure {
    pub(super) title: String,
    pub(super) marks: Vec<Mark>,
    /// Where the legend's next entry starts.
    legend_end: f32,
    legend_level: f32,
}

impl Figure {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let line = |text, y, size| {
            Text::new(text, [MARGIN, y], size, Anchor::Start).within(SIZE[0] - MARGIN)
        };
        let (title, subtitle) = (line(title, 36.0, 21.0), line(subtitle, 58.0, 13.5));
        let marks = vec![Mark::Text(title.clone()), Mark::Text(subtitle)];
        Self { title: title.text, marks, legend_end: MARGIN, legend_level: LEGEND_LEVELS[0] }
    }

    /// The room for panels.
    pub fn area(&self) -> Area {
        Area { left: 8.0, top: 68.0, width: SIZE[0] - 24.0, height: SIZE[1] - 112.0 }
    }

    pub fn add(&mut self, panel: Panel) {
        self.marks.extend(panel.into_marks());
    }

    /// Explains a line, or a shape if `style` has a fill.
    pub fn legend(&mut self, style: Style, text: &str) {
        self.make_room(26.0, text);
        let key = self.key(20.0);
        if let Some(color) = style.fill {
            self.marks.push(Mark::Polygon { corners: key.corners(), color });
            self.marks.push(Mark::outline(key, style.color, style.width));
        } else {
            let ends = vec![[key.left, self.legend_level], [key.right(), self.legend_level]];
            self.marks.push(Mark::line(ends, style.color, style.width));
        }
        self.write(text, 20.0);
    }

    pub fn legend_dot(&mut self, color: Color, text: &str) {
        self.make_room(14.0, text);
        let center = [self.key(8.0).left + 4.0, self.legend_level];
        self.marks.push(Mark::Dot { center, radius: 3.5, color });
        self.write(text, 20.0);
    }

    /// Explains [`Color::ramp`], whose ends stand for `least` and `most`.
    pub fn legend_ramp(&mut self, text: &str, [least, most]: [f64; 2]) {
        let rounded = |value: f64| {
            let step = if value.fract() == 0.0 { (value / 100.0).max(1.0) } else { value / 100.0 };
            number(value, step)
        };
        self.make_room(240.0, text);
        self.write(text, 0.0);
        self.write(&rounded(least), 4.0);
        let key = self.key(4.0 * SHADES as f32);
        for shade in 0..SHADES {
            let cells = vec![Area { left: key.left + 4.0 * shade as f32, width: 4.0, ..key }];
            self.marks.push(Mark::Cells { cells, color: shade_color(shade) });
        }
        self.write(&rounded(most), 24.0);
    }

    /// Goes to the second line, if the first has no room for `text` and a key of this `width`.
    fn make_room(&mut self, width: f32, text: &str) {
        let end = self.legend_end + width + Text::width(text, SMALL_TEXT);
        if end > SIZE[0] && self.legend_level < LEGEND_LEVELS[1] {
            (self.legend_end, self.legend_level) = (MARGIN, LEGEND_LEVELS[1]);
        }
    }

    fn key(&mut self, width: f32) -> Area {
        let left = self.legend_end;
        self.legend_end += width + 6.0;
        Area { left, top: self.legend_level - 6.0, width, height: 12.0 }
    }

    fn write(&mut self, text: &str, gap: f32) {
        let at = [self.legend_end, self.legend_level + 4.0];
        let text = Text::new(text, at, SMALL_TEXT, Anchor::Start).within(SIZE[0] - at[0]);
        self.legend_end += Text::width(&text.text, SMALL_TEXT) + gap;
        self.marks.push(Mark::Text(text));
    }
}
