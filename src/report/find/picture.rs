//! The picture: the density of the data with the results on it, and a close-up of the best.
//!
//! The input is read twice more: for a sample that settles the map's bounds, and to fill the map.

use rand_core::RngCore;
use rand_pcg::Pcg64Mcg;

use super::solved::Solved;
use crate::report::outline::{self, longitude_near};
use crate::report::plot::{Bounds, Color, Density, Figure, Panel, Style};
use crate::report::text::counted;
use crate::{Decimal, Placement, Result};

const SAMPLE_POINTS: usize = 1 << 16;
/// From here on, the map has finer cells.
const MANY_POINTS: u64 = 20_000;
const MOST_WINDOWS: usize = 1000;
const MOST_LABELS: usize = 30;
/// A close-up with more points shows their density.
const MOST_DOTS: usize = 4000;
/// How many times its size the map may grow to take in a window.
const MOST_GROWTH: f64 = 3.0;

#[derive(Default)]
pub struct Picture {
    drawn: Vec<Placement>,
    results: u64,
}

impl Picture {
    pub fn add(&mut self, result: &Placement) {
        self.results += 1;
        if self.drawn.len() < MOST_WINDOWS {
            self.drawn.push(result.clone());
        }
    }

    pub fn draw(&self, solved: &Solved, subtitle: &str) -> Result<Figure> {
        let (bounds, in_degrees) = data_bounds(solved)?;
        let best = self.drawn.first();
        let title = best.map_or("No window qualifies".to_owned(), |best| {
            let step = outline::half_size(best.footprint).map(|half| half / 500.0);
            let [x, y] = [0, 1].map(|axis| rounded(best.center[axis], step[axis]));
            format!("Rank 1 covers a weight of {}, around {x}, {y}", best.weight)
        });
        let mut figure = Figure::new(&title, subtitle);
        let [left, right] = figure.area().columns([3.0, 2.0]);
        let area = if best.is_some() { left } else { figure.area() };
        let bounds = self.with_windows(bounds, in_degrees).padded(0.04);
        let mut map = Panel::map(area, "Density", bounds, in_degrees);
        let mut close_up = best.map(|best| {
            let bounds = window_bounds(best, center(best)[0], in_degrees).padded(0.3);
            let [_, area, _] = right.rows([1.0, 7.0, 1.0]);
            let count = best.count.map(|count| format!(": {}", counted(count, "point")));
            let title = format!("Close-up of rank 1{}", count.unwrap_or_default());
            CloseUp::new(Panel::map(area, &title, bounds, in_degrees), best)
        });

        let cell_pixels = if solved.answer.points() < MANY_POINTS { 4.0 } else { 2.4 };
        let (mut density, mut outside) = (Density::over(&map, cell_pixels), 0);
        solved.read_again(|point, weight, _| {
            outside += u64::from(!density.add(&map, point, weight));
            close_up.iter_mut().for_each(|close_up| close_up.add(point, weight));
            Ok(())
        })?;
        if let Some(ends) = density.draw(&mut map) {
            figure.legend_ramp("weight per cell (log scale)", ends);
        }
        self.draw_windows(&mut map, MOST_WINDOWS);
        let beyond = self.drawn.iter().filter(|result| !map.shows(center(result))).count() as u64;
        let beyond = [(outside, "point"), (beyond, "window")].into_iter().filter(|it| it.0 > 0);
        let beyond: Vec<_> = beyond.map(|(count, noun)| counted(count, noun)).collect();
        if !beyond.is_empty() {
            map.retitle(&format!("Density, without {} beyond the frame", beyond.join(" and ")));
        }
        figure.add(map);
        if let Some(close_up) = close_up {
            let windows = match self.drawn.len() as u64 {
                drawn if drawn == self.results => "window and its rank".to_owned(),
                drawn => format!("first {drawn} of {}", counted(self.results, "window")),
            };
            figure.legend(Style::shape(Color::RED), &windows);
            let mut panel = close_up.draw(solved, &mut figure);
            self.draw_windows(&mut panel, MOST_LABELS);
            figure.add(panel);
        }
        Ok(figure)
    }

    /// `bounds`, grown to hold the windows that are not far out.
    fn with_windows(&self, data: Bounds, in_degrees: bool) -> Bounds {
        let size = |it: Bounds| (it.x[1] - it.x[0]).max(it.y[1] - it.y[0]);
        let (mut bounds, mut limit) = (data, MOST_GROWTH * size(data));
        for result in &self.drawn {
            let window = window_bounds(result, (data.x[0] + data.x[1]) / 2.0, in_degrees);
            let mut grown = bounds;
            [0, 1].into_iter().for_each(|end| grown.include([window.x[end], window.y[end]]));
            if limit <= 0.0 {
                limit = MOST_GROWTH * size(window);
            }
            if size(grown) <= limit {
                bounds = grown;
            }
        }
        bounds
    }

    fn draw_windows(&self, panel: &mut Panel, most: usize) {
        for (index, result) in self.drawn.iter().enumerate().take(most).rev() {
            let mut style = Style::line(Color::RED.faded(0.8), 1.0);
            if index < MOST_LABELS {
                // Red alone is lost on the darkest cells.
                panel.window(center(result), result.footprint, Style::line(Color::WHITE, 3.4));
                style = if index == 0 {
                    Style::shape(Color::RED)
                } else {
                    Style::line(Color::RED, 1.4)
                };
            }
            panel.window(center(result), result.footprint, style);
        }
        for (rank, result) in (1..=MOST_LABELS).zip(&self.drawn) {
            panel.window_label(center(result), result.footprint, &rank.to_string(), Color::RED);
        }
    }
}

struct CloseUp<'a> {
    panel: Panel,
    best: &'a Placement,
    density: Density,
    dots: Vec<([f64; 2], f64)>,
}

impl<'a> CloseUp<'a> {
    fn new(panel: Panel, best: &'a Placement) -> Self {
        Self { density: Density::over(&panel, 4.0), panel, best, dots: Vec::new() }
    }

    fn add(&mut self, point: [f64; 2], weight: f64) {
        if self.density.add(&self.panel, point, weight) && self.dots.len() <= MOST_DOTS {
            self.dots.push((point, weight));
        }
    }

    fn draw(mut self, solved: &Solved, figure: &mut Figure) -> Panel {
        if self.dots.len() > MOST_DOTS {
            if let Some(ends) = self.density.draw(&mut self.panel) {
                figure.legend_ramp("in the close-up", ends);
            }
            return self.panel;
        }
        // Points in one place make one dot.
        self.dots.sort_by(|([ax, ay], _), ([bx, by], _)| ax.total_cmp(bx).then(ay.total_cmp(by)));
        let places = self.dots.chunk_by(|a, b| a.0 == b.0);
        self.dots = places.map(|same| (same[0].0, same.iter().map(|dot| dot.1).sum())).collect();
        self.dots.sort_by(|a, b| b.1.total_cmp(&a.1));
        let heaviest = self.dots.first().map_or(0.0, |dot| dot.1);
        let is_weighted = self.dots.last().is_some_and(|dot| dot.1 < heaviest);
        let usual = (70.0 / (self.dots.len() as f64).sqrt()).clamp(1.5, 4.0);
        for ([x, y], weight) in self.dots {
            let radius = if is_weighted { 2.0 * usual * (weight / heaviest).sqrt() } else { usual };
            let is_covered = solved.answer.covers(self.best, x, y);
            let color = if is_covered { Color::BLUE.faded(0.8) } else { Color::GREY.faded(0.5) };
            self.panel.dot([x, y], radius.max(1.2) as f32, color);
        }
        figure.legend_dot(Color::BLUE, "covered by rank 1");
        let others = if is_weighted { "other point (area shows weight)" } else { "other point" };
        figure.legend_dot(Color::GREY.faded(0.5), others);
        self.panel
    }
}

fn center(result: &Placement) -> [f64; 2] {
    result.center.map(Decimal::to_f64)
}

/// `value`, without the decimals below `step`.
fn rounded(value: Decimal, step: f64) -> String {
    let decimals = (-step.log10()).ceil().max(0.0) as usize;
    let texts = [value.to_string(), format!("{:.decimals$}", value.to_f64())];
    texts.into_iter().min_by_key(String::len).unwrap_or_default()
}

/// In degrees, on the turn of the globe around the longitude `near`.
fn window_bounds(result: &Placement, near: f64, in_degrees: bool) -> Bounds {
    let [x, y] = center(result);
    let x = if in_degrees { longitude_near(x, near) } else { x };
    Bounds::around(outline::ring([x, y], result.footprint, in_degrees))
}

/// The bounds of the data less its far outliers, and whether they are in degrees.
fn data_bounds(solved: &Solved) -> Result<(Bounds, bool)> {
    let (mut sample, mut seen, mut random) = (Vec::new(), 0, Pcg64Mcg::new(1));
    let rows = solved.read_again(|point, _, _| {
        seen += 1;
        if sample.len() < SAMPLE_POINTS {
            sample.push(point);
        } else if let Some(slot) = sample.get_mut((random.next_u64() % seen) as usize) {
            *slot = point;
        }
        Ok(())
    })?;
    let bounds = Bounds::of_most(&sample);
    let globe = Bounds { x: [-180.0, 360.0], y: [-90.0, 90.0] };
    let fits_globe = [0, 1].iter().all(|&end| globe.contains([bounds.x[end], bounds.y[end]]));
    if !(solved.window.is_on_sphere() || rows.named_as_degrees() && fits_globe) {
        return Ok((bounds, false));
    }
    // Data on both sides of the antimeridian is shown in one piece.
    let [greenwich, pacific] = [0.0, 180.0].map(|middle| {
        sample.iter_mut().for_each(|[x, _]| *x = longitude_near(*x, middle));
        Bounds::of_most(&sample)
    });
    let is_narrower = pacific.x[1] - pacific.x[0] < 0.75 * (greenwich.x[1] - greenwich.x[0]);
    Ok((if is_narrower { pacific } else { greenwich }, true))
}
