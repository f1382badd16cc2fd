//! What a picture is made of. All lengths are pixels, from the top left.

pub type Pixel = [f32; 2];

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub [u8; 4]);

impl Color {
    pub const INK: Self = Self::hex(0x1f2933);
    pub const GREY: Self = Self::hex(0x7b8794);
    pub const GRID: Self = Self::hex(0xe9ecef);
    pub const WHITE: Self = Self::hex(0xffffff);
    pub const BLUE: Self = Self::hex(0x1f6fb2);
    pub const RED: Self = Self::hex(0xd7301f);

    pub const fn hex(rgb: u32) -> Self {
        Self((rgb << 8 | 0xff).to_be_bytes())
    }

    /// From light at 0 to dark at 1, with no red in it.
    pub fn ramp(part: f64) -> Self {
        let stops = [0xcbe8c4, 0x7fcdbb, 0x41b0c4, 0x1d84b8, 0x234b9b, 0x0b1a4d].map(Self::hex);
        let position = part.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let index = (position as usize).min(stops.len() - 2);
        Self(std::array::from_fn(|channel| {
            let [from, to] = [index, index + 1].map(|stop| f64::from(stops[stop].0[channel]));
            (from + (to - from) * (position - index as f64)).round() as u8
        }))
    }

    pub fn faded(mut self, opacity: f32) -> Self {
        self.0[3] = (f32::from(self.0[3]) * opacity) as u8;
        self
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub(super) color: Color,
    pub(super) width: f32,
    pub(super) fill: Option<Color>,
}

impl Style {
    pub fn line(color: Color, width: f32) -> Self {
        Self { color, width, fill: None }
    }

    /// An outline around a tint of the same colour.
    pub fn shape(color: Color) -> Self {
        Self { color, width: 1.6, fill: Some(color.faded(0.08)) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub width: f32,
    pub height: f32,
}

impl Area {
    /// Side by side, with widths in the ratio of `shares`.
    pub fn columns<const N: usize>(self, shares: [f32; N]) -> [Self; N] {
        split(self.left, self.width, shares).map(|(left, width)| Self { left, width, ..self })
    }

    /// One above the other, with heights in the ratio of `shares`.
    pub fn rows<const N: usize>(self, shares: [f32; N]) -> [Self; N] {
        split(self.top, self.height, shares).map(|(top, height)| Self { top, height, ..self })
    }

    pub(super) fn right(&self) -> f32 {
        self.left + self.width
    }

    pub(super) fn bottom(&self) -> f32 {
        self.top + self.height
    }

    pub(super) fn corners(&self) -> Vec<Pixel> {
        let (left, top, right, bottom) = (self.left, self.top, self.right(), self.bottom());
        vec![[left, top], [right, top], [right, bottom], [left, bottom]]
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right()
            && other.left < self.right()
            && self.top < other.bottom()
            && other.top < self.bottom()
    }
}

fn split<const N: usize>(mut start: f32, length: f32, shares: [f32; N]) -> [(f32, f32); N] {
    let total: f32 = shares.iter().sum();
    shares.map(|share| {
        let part = (length * share / total).floor();
        start += part;
        (start - part, part)
    })
}

#[derive(Clone, Debug)]
pub(super) enum Mark {
    Lines {
        lines: Vec<Vec<Pixel>>,
        color: Color,
        width: f32,
    },
    Polygon {
        corners: Vec<Pixel>,
        color: Color,
    },
    Dot {
        center: Pixel,
        radius: f32,
        color: Color,
    },
    /// Drawn without smoothing, so that neighbours leave no seam.
    Cells {
        cells: Vec<Area>,
        color: Color,
    },
    Text(Text),
}

impl Mark {
    pub fn line(points: Vec<Pixel>, color: Color, width: f32) -> Self {
        Self::Lines { lines: vec![points], color, width }
    }

    pub fn outline(area: Area, color: Color, width: f32) -> Self {
        let corners = area.corners();
        Self::line([&corners[..], &corners[..1]].concat(), color, width)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Text {
    pub text: String,
    /// A place on the baseline.
    pub at: Pixel,
    pub size: f32,
    pub color: Color,
    pub anchor: Anchor,
    /// Whether it reads upwards.
    pub is_vertical: bool,
    /// Whether it is bold, with a white edge that sets it off from what lies under it.
    pub stands_out: bool,
}

impl Text {
    pub fn new(text: &str, at: Pixel, size: f32, anchor: Anchor) -> Self {
        let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let text = text.replace(is_unfit, "\u{fffd}");
        Self { text, at, size, color: Color::INK, anchor, is_vertical: false, stands_out: false }
    }

    /// A generous guess, since an SVG viewer picks its own font.
    pub fn width(text: &str, size: f32) -> f32 {
        let ems = |character| if " .,:'()filjrt".contains(character) { 0.32 } else { 0.58 };
        text.chars().map(ems).sum::<f32>() * size
    }

    /// Cuts the end off, if it would be wider than `room`.
    pub fn within(mut self, room: f32) -> Self {
        let mut left = room;
        let overflow = self.text.char_indices().find(|(_, character)| {
            left -= Self::width(character.encode_utf8(&mut [0; 4]), self.size);
            left < 0.0
        });
        if let Some((index, _)) = overflow {
            self.text.replace_range(index.., "…");
        }
        self
    }
}

/// The number of colours that show density.
pub(super) const SHADES: usize = 24;

pub(super) fn shade_color(shade: usize) -> Color {
    Color::ramp(shade as f64 / (SHADES - 1) as f64)
}
