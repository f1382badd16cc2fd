//! Chooses the results to draw, and gives each a colour and a label.

use std::cmp::Reverse;

use crate::report::find::question::Question;
use crate::report::outline::{self, longitude_near};
use crate::report::plot::{Bounds, Color, Figure, Panel, Style};
use crate::report::text::counted;
use crate::{Decimal, Placement};

const MOST_WINDOWS: usize = 1000;
const MOST_LABELS: usize = 30;
/// How many times its size the map may grow to take in a window.
const MOST_GROWTH: f64 = 3.0;
/// One for each size or group, if there are no more. None is among the density's shades.
const COLORS: [Color; 6] = [
    Color::RED,
    Color::hex(0xe08200),
    Color::hex(0x8e24aa),
    Color::hex(0x6d4c41),
    Color::hex(0xe0479e),
    Color::INK,
];

pub struct Drawn {
    pub rank: u64,
    pub result: Placement,
    color: Color,
    label: String,
}

#[derive(Default)]
pub struct Windows {
    /// The foremost so far, and some more.
    pub drawn: Vec<Drawn>,
    results: u64,
    /// The name of each list that has its own colour.
    lists: Vec<String>,
}

impl Windows {
    pub fn add(&mut self, rank: u64, result: &Placement, question: &Question) {
        self.results += 1;
        if rank as usize <= MOST_WINDOWS || !question.is_ranked() {
            self.drawn.push(Drawn {
                rank,
                result: result.clone(),
                color: Color::RED,
                label: String::new(),
            });
        }
        if self.drawn.len() == 2 * MOST_WINDOWS {
            self.keep_foremost(question);
        }
    }

    /// Each size gets its share. Every group's best comes before any group's second.
    fn keep_foremost(&mut self, question: &Question) {
        let rank = |it: &Drawn| if question.is_ranked() { it.rank } else { 0 };
        self.drawn.sort_by_key(|it| (it.result.size_index, rank(it), Reverse(it.result.weight)));
        let mut counts = vec![0; question.sizes.len().max(1)];
        let mut in_turns = Vec::from_iter(self.drawn.drain(..).map(|it| {
            counts[it.result.size_index] += 1;
            (counts[it.result.size_index], it)
        }));
        in_turns.sort_by_key(|(turn, _)| *turn);
        self.drawn.extend(in_turns.into_iter().take(MOST_WINDOWS).map(|(_, it)| it));
    }

    /// The windows to draw, once all have been added.
    pub fn chosen(mut self, question: &Question) -> Self {
        self.keep_foremost(question);
        for name in self.drawn.iter().map(|it| question.list_name(&it.result)) {
            if question.has_lists() && !self.lists.contains(&name) {
                self.lists.push(name);
            }
        }
        if self.lists.len() > COLORS.len() {
            self.lists.clear();
        }
        let has_ranks = self.drawn.iter().any(|it| it.rank > 1);
        for Drawn { rank, result, color, label } in &mut self.drawn {
            let (list, number) = (
                question.list_name(result),
                result.site.filter(|_| question.is_sum()).unwrap_or(*rank),
            );
            *color = COLORS[self.lists.iter().position(|name| *name == list).unwrap_or(0)];
            *label = match (has_ranks || question.is_sum(), self.lists.is_empty()) {
                _ if list.is_empty() => number.to_string(),
                (true, false) => number.to_string(),
                (true, true) => format!("{list}: {number}"),
                (false, _) => list,
            };
        }
        self
    }

    /// The bounds of the `data`, grown to hold the windows that are not far out.
    pub fn grown(&self, data: Bounds, in_degrees: bool) -> Bounds {
        let size = |it: Bounds| (it.x[1] - it.x[0]).max(it.y[1] - it.y[0]);
        let (mut bounds, mut limit) = (data, MOST_GROWTH * size(data));
        for Drawn { result, .. } in &self.drawn {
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

    pub fn draw_all(&self, panel: &mut Panel) {
        for Drawn { result, color, .. } in self.drawn.iter().skip(MOST_LABELS).rev() {
            panel.window(center(result), result.footprint, Style::line(color.faded(0.8), 1.0));
        }
        self.draw_first(panel);
    }

    /// Draws the first windows, with their rings and labels.
    pub fn draw_first(&self, panel: &mut Panel) {
        let first = &self.drawn[..self.drawn.len().min(MOST_LABELS)];
        for (index, Drawn { result, color, .. }) in first.iter().enumerate().rev() {
            let inner = result.rings.iter().rev().skip(1).map(|ring| ring.footprint);
            for footprint in [result.footprint].into_iter().chain(inner) {
                // A colour alone is lost on the darkest cells.
                panel.window(center(result), footprint, Style::line(Color::WHITE, 3.4));
                let style =
                    if index == 0 { Style::shape(*color) } else { Style::line(*color, 1.4) };
                panel.window(center(result), footprint, style);
            }
        }
        for Drawn { result, color, label, .. } in first {
            panel.window_label(center(result), result.footprint, label, *color);
        }
    }

    /// Adds the windows to the legend.
    pub fn explain(&self, figure: &mut Figure, question: &Question) {
        for (name, color) in self.lists.iter().zip(COLORS) {
            figure.legend(Style::shape(color), &shortened(name));
        }
        let (drawn, all) = (self.drawn.len() as u64, counted(self.results, "window"));
        let text = match &question.query.rings[..] {
            _ if drawn < self.results && question.is_sum() => format!("heaviest {drawn} of {all}"),
            _ if drawn < self.results => format!("first {drawn} of {all}"),
            rings @ [_, ..] => {
                let factors = rings.iter().map(|(_, factor)| format!(", {factor}"));
                shortened(&format!("factors 1{}", factors.collect::<String>()))
            }
            _ if !self.lists.is_empty() => return,
            _ if question.is_sum() => "window and its site".to_owned(),
            _ if question.has_lists() => "window".to_owned(),
            _ => "window and its rank".to_owned(),
        };
        figure.legend(Style::shape(Color::RED), &text);
    }
}

/// `text`, cut so that it leaves room in the legend.
fn shortened(text: &str) -> String {
    text.char_indices().nth(28).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

pub fn center(result: &Placement) -> [f64; 2] {
    result.center.map(Decimal::to_f64)
}

/// In degrees, on the turn of the globe around the longitude `near`.
pub fn window_bounds(result: &Placement, near: f64, in_degrees: bool) -> Bounds {
    let [x, y] = center(result);
    let x = if in_degrees { longitude_near(x, near) } else { x };
    Bounds::around(outline::ring([x, y], result.footprint, in_degrees))
}
