//! The points in and around the best window.

use crate::report::plot::{Color, Density, Figure, Panel};

/// A close-up with more points shows their density.
const MOST_DOTS: usize = 4000;

pub struct CloseUp {
    panel: Panel,
    density: Density,
    dots: Vec<Dot>,
}

#[derive(Clone, Copy)]
struct Dot {
    at: [f64; 2],
    weight: f64,
    is_covered: bool,
}

impl CloseUp {
    pub fn new(panel: Panel) -> Self {
        Self { density: Density::over(&panel, 4.0), panel, dots: Vec::new() }
    }

    pub fn add(&mut self, at: [f64; 2], weight: f64, is_covered: impl FnOnce() -> bool) {
        if self.density.add(&self.panel, at, weight) && self.dots.len() <= MOST_DOTS {
            self.dots.push(Dot { at, weight, is_covered: is_covered() });
        }
    }

    /// `subject` is what the legend calls the window.
    pub fn draw(mut self, subject: &str, figure: &mut Figure) -> Panel {
        if self.dots.len() > MOST_DOTS {
            if let Some(ends) = self.density.draw(&mut self.panel) {
                figure.legend_ramp("in the close-up", ends);
            }
            return self.panel;
        }
        // Points in one place make one dot, and the covered ones lie on top.
        self.dots.sort_by(|a, b| {
            a.is_covered
                .cmp(&b.is_covered)
                .then(a.at[0].total_cmp(&b.at[0]))
                .then(a.at[1].total_cmp(&b.at[1]))
        });
        let places = self.dots.chunk_by(|a, b| (a.at, a.is_covered) == (b.at, b.is_covered));
        let merged =
            |same: &[Dot]| Dot { weight: same.iter().map(|dot| dot.weight).sum(), ..same[0] };
        let mut dots = Vec::from_iter(places.map(merged));
        dots.sort_by(|a, b| a.is_covered.cmp(&b.is_covered).then(b.weight.total_cmp(&a.weight)));
        let heaviest = dots.iter().map(|dot| dot.weight).fold(0.0, f64::max);
        let is_weighted = dots.iter().any(|dot| dot.weight < heaviest);
        let usual = (70.0 / (dots.len() as f64).sqrt()).clamp(1.5, 4.0);
        for Dot { at, weight, is_covered } in dots {
            let radius = if is_weighted { 2.0 * usual * (weight / heaviest).sqrt() } else { usual };
            let color = if is_covered { Color::BLUE.faded(0.8) } else { Color::GREY.faded(0.5) };
            self.panel.dot(at, radius.max(1.2) as f32, color);
        }
        figure.legend_dot(Color::BLUE, &format!("covered by {subject}"));
        let others = if is_weighted { "other point (area shows weight)" } else { "other point" };
        figure.legend_dot(Color::GREY.faded(0.5), others);
        self.panel
    }
}
