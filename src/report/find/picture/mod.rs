//! The picture: the density of the data with the results on it, a close-up of the best, and for a
//! period the weight over time at that place.
//!
//! The input is read twice more: for a sample that settles the map's bounds, and to fill the map.

mod close_up;
mod strip;
mod survey;
mod windows;

use close_up::CloseUp;
use strip::Strip;
use survey::Survey;
use windows::{Drawn, Windows, center, window_bounds};

use super::membership::{Membership, Place};
use super::question::Question;
use super::reading::Reading;
use crate::input::Wanted;
use crate::report::outline;
use crate::report::plot::{Density, Figure, Panel};
use crate::report::text::counted;
use crate::{Answer, Decimal, Placement, Result};

/// From here on, the map has finer cells.
const MANY_POINTS: u64 = 20_000;

#[derive(Default)]
pub struct Picture(Windows);

impl Picture {
    pub fn add(&mut self, rank: u64, result: &Placement, question: &Question) {
        self.0.add(rank, result, question);
    }

    pub fn draw(self, question: &Question, answer: &Answer, points: &Reading) -> Result<Figure> {
        let Survey { bounds, in_degrees, times } = Survey::of(question, answer, points)?;
        let windows = self.0.chosen(question);
        let best = windows.drawn.first();
        let title = best.map_or("No window qualifies".to_owned(), |best| title(best, question));
        let mut figure = Figure::new(&title, &question.caption(answer));
        let mut strip = best.and_then(|best| Strip::new(question, &best.result, times?));
        let [above, below] =
            figure.area().rows(if strip.is_some() { [2.6, 1.0] } else { [1.0, 0.0] });
        let [left, right] = above.columns([3.0, 2.0]);
        let bounds = windows.grown(bounds, in_degrees).padded(0.04);
        let mut map =
            Panel::map(if best.is_some() { left } else { above }, "Density", bounds, in_degrees);
        let mut close_up = best.map(|Drawn { result, .. }| {
            let bounds = window_bounds(result, center(result)[0], in_degrees).padded(0.3);
            let area = if strip.is_some() { right } else { right.rows([1.0, 7.0, 1.0])[1] };
            let count = result.count.map(|count| format!(": {}", counted(count, "point")));
            let title =
                format!("Close-up of {}{}", subject(result, question), count.unwrap_or_default());
            CloseUp::new(Panel::map(area, &title, bounds, in_degrees))
        });

        let places = Vec::from_iter(best.map(|best| Place::new(best.rank, &best.result)));
        let mut membership = Membership::new(&places, question, &answer.windows);
        let cell_pixels = if answer.points() < MANY_POINTS { 4.0 } else { 2.4 };
        let (mut density, mut outside) = (Density::over(&map, cell_pixels), 0);
        points.all(answer.points(), Wanted::Points, |record| {
            outside += u64::from(!density.add(&map, record.position, record.weight));
            if let Some(close_up) = &mut close_up {
                close_up.add(record.position, record.weight, || !membership.of(record).is_empty());
            }
            if let Some((strip, time)) = strip.as_mut().zip(record.time)
                && !membership.find_at_any_time(record).is_empty()
            {
                strip.add(time, record.weight);
            }
            Ok(())
        })?;
        if let Some(ends) = density.draw(&mut map) {
            figure.legend_ramp("weight per cell (log scale)", ends);
        }
        windows.draw_all(&mut map);
        let beyond =
            windows.drawn.iter().filter(|it| !map.shows(center(&it.result))).count() as u64;
        let beyond = [(outside, "point"), (beyond, "window")].into_iter().filter(|it| it.0 > 0);
        let beyond: Vec<_> = beyond.map(|(count, noun)| counted(count, noun)).collect();
        if !beyond.is_empty() {
            map.retitle(&format!("Density, without {} beyond the frame", beyond.join(" and ")));
        }
        figure.add(map);
        if let Some((close_up, best)) = close_up.zip(best) {
            windows.explain(&mut figure, question);
            let mut panel = close_up.draw(&subject(&best.result, question), &mut figure);
            windows.draw_first(&mut panel);
            figure.add(panel);
        }
        strip.into_iter().for_each(|strip| figure.add(strip.draw(below)));
        Ok(figure)
    }
}

/// What the best result is called, such as "rank 1" or "site 7".
fn subject(best: &Placement, question: &Question) -> String {
    match best.site.filter(|_| question.is_sum()) {
        Some(site) => format!("site {site}"),
        None => "rank 1".to_owned(),
    }
}

fn title(Drawn { result: best, .. }: &Drawn, question: &Question) -> String {
    let step = outline::half_size(best.footprint).map(|half| half / 500.0);
    let [x, y] = [0, 1].map(|axis| rounded(best.center[axis], step[axis]));
    let (mut subject, mut place) = ("Rank 1".to_owned(), format!("{x}, {y}"));
    match best.site {
        Some(site) if question.is_sum() => subject = format!("The heaviest, site {site},"),
        Some(site) => place = format!("site {site} at {place}"),
        None => {}
    }
    let list = if question.has_lists() {
        format!("{}: ", question.list_name(best))
    } else {
        String::new()
    };
    let verb = if question.is_plain_sum() { "covers a weight of" } else { "counts for" };
    format!("{list}{subject} {verb} {}, around {place}", best.weight)
}

/// `value`, without the decimals below `step`.
fn rounded(value: Decimal, step: f64) -> String {
    let decimals = (-step.log10()).ceil().max(0.0) as usize;
    let texts = [value.to_string(), format!("{:.decimals$}", value.to_f64())];
    texts.into_iter().min_by_key(String::len).unwrap_or_default()
}
