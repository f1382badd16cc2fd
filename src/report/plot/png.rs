//! Draws a figure as PNG, with a font that is part of the program.

use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Rect, Stroke, Transform,
};
use ttf_parser::{Face, OutlineBuilder};

use super::figure::{Figure, SIZE};
use super::mark::{Anchor, Color, Mark, Pixel, Text};

/// Sharp enough for a slide, while the pixels and the encoder's copy take only 11 MB.
const SCALE: f32 = 1.25;

struct Canvas(Pixmap);

pub fn render(figure: &Figure) -> Vec<u8> {
    let [width, height] = SIZE.map(|pixels| (pixels * SCALE) as u32);
    let mut canvas = Canvas(Pixmap::new(width, height).expect("the size is fixed"));
    let font = Face::parse(epaint_default_fonts::UBUNTU_LIGHT, 0).expect("the font is fixed");
    canvas.0.fill(tiny_skia::Color::WHITE);
    for mark in &figure.marks {
        canvas.draw(mark, &font);
    }
    canvas.0.encode_png().expect("a vector takes any image")
}

impl Canvas {
    /// Gives `None` for a mark with nothing to show.
    fn draw(&mut self, mark: &Mark, font: &Face) -> Option<()> {
        match mark {
            Mark::Lines { lines, color, width } => self.stroke(&path(lines)?, *color, *width),
            Mark::Polygon { corners, color } => self.fill(&path([corners])?, *color),
            Mark::Dot { center: [x, y], radius, color } => {
                self.fill(&PathBuilder::from_circle(*x, *y, *radius)?, *color);
            }
            Mark::Cells { cells, color } => {
                let paint = Paint { anti_alias: false, ..paint(*color) };
                let rects = cells.iter().filter_map(|cell| {
                    let [left, top, right, bottom] =
                        [cell.left, cell.top, cell.right(), cell.bottom()]
                            .map(|edge| (edge * SCALE).round());
                    Rect::from_ltrb(left, top, right, bottom)
                });
                rects.for_each(|rect| self.0.fill_rect(rect, &paint, Transform::identity(), None));
            }
            Mark::Text(text) => {
                let letters = letters(text, font)?;
                if text.stands_out {
                    self.stroke(&letters, Color::WHITE, 4.0);
                }
                self.fill(&letters, text.color);
                // The font is too light by itself.
                self.stroke(&letters, text.color, if text.stands_out { 1.0 } else { 0.3 });
            }
        }
        Some(())
    }

    fn fill(&mut self, path: &Path, color: Color) {
        let scale = Transform::from_scale(SCALE, SCALE);
        self.0.fill_path(path, &paint(color), FillRule::Winding, scale, None);
    }

    fn stroke(&mut self, path: &Path, color: Color, width: f32) {
        let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
        let stroke = Stroke { width, line_cap, line_join, ..Stroke::default() };
        self.0.stroke_path(path, &paint(color), &stroke, Transform::from_scale(SCALE, SCALE), None);
    }
}

fn paint(Color([red, green, blue, opacity]): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, opacity);
    paint
}

fn path<'a>(lines: impl IntoIterator<Item = &'a Vec<Pixel>>) -> Option<Path> {
    let mut builder = PathBuilder::new();
    for ([x, y], rest) in lines.into_iter().filter_map(|line| line.split_first()) {
        builder.move_to(*x, *y);
        rest.iter().for_each(|&[x, y]| builder.line_to(x, y));
    }
    builder.finish()
}

fn letters(text: &Text, font: &Face) -> Option<Path> {
    let mut pen = Pen { path: PathBuilder::new(), x: 0.0 };
    for character in text.text.chars() {
        let glyph = font.glyph_index(character).or_else(|| font.glyph_index('?'))?;
        font.outline_glyph(glyph, &mut pen);
        pen.x += f32::from(font.glyph_hor_advance(glyph).unwrap_or(0));
    }
    let start = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => -pen.x / 2.0,
        Anchor::End => -pen.x,
    };
    let scale = text.size / f32::from(font.units_per_em());
    let placed = Transform::from_translate(start, 0.0)
        .post_scale(scale, -scale)
        .post_rotate(if text.is_vertical { -90.0 } else { 0.0 })
        .post_translate(text.at[0], text.at[1]);
    pen.path.finish()?.transform(placed)
}

/// Gathers glyphs side by side, in the font's units.
struct Pen {
    path: PathBuilder,
    x: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
