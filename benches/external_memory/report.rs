//! The results as CSV, as charts, and as figures to hold against the paper's claims.

use std::fmt::Write;

use plotters::prelude::*;

use crate::measure::{Cost, Setting};
use crate::{Experiment, Run};

/// Colours that readers with colour blindness can tell apart.
const PALETTE: [u32; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x1f2933];

const FONT: &str = "sans-serif";

type Measure = fn(&Cost) -> f64;

const MEASURES: [(&str, Measure); 2] = [
    ("blocks transferred", |cost| cost.transfers as f64),
    ("processor seconds", |cost| cost.seconds),
];

pub fn csv(runs: &[Run]) -> Vec<u8> {
    let mut table = csv::Writer::from_writer(Vec::new());
    let header =
        "data,shape,points,memory,size,algorithm,transfers,second_phase,seconds,weight,results";
    table.write_record(header.split(',')).expect("a vector takes any text");
    for run @ Run { setting: Setting { points, memory, size, .. }, .. } in runs {
        for Cost { algorithm, transfers, second_phase, seconds, weight, results } in &run.costs {
            let shape = if run.is_circle { "circle" } else { "square" };
            let setting = (&run.data, shape, points, memory, size, algorithm);
            let cost = (transfers, second_phase, format!("{seconds:.3}"), weight, results);
            table.serialize((setting, cost)).expect("a vector takes any text");
        }
    }
    table.into_inner().expect("a vector takes any text")
}

/// A column for each data set, and a row for each measure. All axes are logarithmic.
pub fn chart(experiment: &Experiment, runs: &[Run], subtitle: &str) -> Vec<u8> {
    let mut svg = String::new();
    draw(&mut svg, experiment, runs, subtitle).expect("a string takes any picture");
    svg.into_bytes()
}

fn draw(
    svg: &mut String,
    experiment: &Experiment,
    runs: &[Run],
    subtitle: &str,
) -> Result<(), Box<dyn std::error::Error>> {
    let runs: Vec<_> = runs.iter().filter(|run| experiment.includes(run)).collect();
    let columns: Vec<_> =
        runs.chunk_by(|a, b| a.data == b.data).filter(|it| it.len() > 1).collect();
    let color = |index: usize| {
        let [_, red, green, blue] = PALETTE[index].to_be_bytes();
        RGBColor(red, green, blue)
    };
    let page = SVGBackend::with_string(svg, (1200, 720)).into_drawing_area();
    page.fill(&WHITE)?;
    let area = page.margin(10, 0, 0, 0).titled(experiment.title, (FONT, 26))?;
    let (area, legend) = area.titled(subtitle, (FONT, 17))?.split_vertically(620);
    for (row, (label, measure)) in area.split_evenly((2, 1)).iter().zip(MEASURES) {
        let value = |cost: &Cost| measure(cost).max(1e-3);
        let values = columns.iter().copied().flatten().flat_map(|run| &run.costs).map(value);
        let least = 10f64.powf(values.clone().fold(f64::MAX, f64::min).log10().floor());
        let most = 10f64.powf(values.fold(f64::MIN, f64::max).log10().floor() + 1.0);
        for (area, runs) in row.split_evenly((1, columns.len())).iter().zip(&columns) {
            let mut column: Vec<_> =
                runs.iter().map(|run| ((experiment.value)(run.setting), &run.costs)).collect();
            column.sort_by(|a, b| a.0.total_cmp(&b.0));
            let ticks: Vec<f64> = column.iter().map(|(x, _)| *x).collect();
            let x = (ticks[0] / 1.1..ticks[ticks.len() - 1] * 1.1).log_scale();
            let mut chart = ChartBuilder::on(area)
                .caption(&runs[0].data, (FONT, 18))
                .margin(10)
                .x_label_area_size(40)
                .y_label_area_size(85)
                .build_cartesian_2d(x.with_key_points(ticks), (least..most).log_scale())?;
            let number = |value: &f64| (*value as f32).to_string();
            chart
                .configure_mesh()
                .light_line_style(TRANSPARENT)
                .label_style((FONT, 15))
                .x_desc(experiment.label)
                .y_desc(label)
                .x_label_formatter(&number)
                .y_label_formatter(&number)
                .draw()?;
            for algorithm in (0..column[0].1.len()).rev() {
                let points = column.iter().map(|(x, costs)| (*x, value(&costs[algorithm])));
                let style = color(algorithm).filled().stroke_width(2);
                chart.draw_series(LineSeries::new(points, style).point_size(3))?;
            }
        }
    }
    let keys = legend.margin(8, 0, 30, 0).split_evenly((1, runs[0].costs.len()));
    for (index, (key, cost)) in keys.iter().zip(&runs[0].costs).enumerate() {
        key.draw(&Circle::new((5, 6), 5, color(index).filled()))?;
        key.draw_text(cost.algorithm, &(FONT, 16).into(), (16, 0))?;
    }
    Ok(page.present()?)
}

impl Run {
    fn cost(&self, algorithm: &str) -> &Cost {
        self.costs.iter().find(|cost| cost.algorithm == algorithm).expect("the algorithm was run")
    }
}

/// A Markdown table of the ratios that the paper makes claims about, over all settings.
pub fn claims(runs: &[Run]) -> String {
    let mut table = "| ratio | least | median | greatest |\n|---|--:|--:|--:|\n".to_owned();
    let mut row = |name: &str, is_circle: bool, ratio: &dyn Fn(&Run) -> f64| {
        let mut ratios: Vec<_> =
            runs.iter().filter(|run| run.is_circle == is_circle).map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        let [least, median, most] =
            [0, ratios.len() / 2, ratios.len() - 1].map(|index| ratios[index]);
        writeln!(table, "| {name} | {least:.2} | {median:.2} | {most:.2} |")
            .expect("a string takes any text");
    };
    for (is_circle, above, below) in [
        (false, "naive sweep", "ExactMaxRS"),
        (false, "aSB-tree", "ExactMaxRS"),
        (false, "naive sweep (live x)", "ExactMaxRS"),
        (false, "ExactMaxRS", "auto"),
        (false, "TwoPhaseMaxRS", "ExactMaxRS"),
        (false, "SimpleAllMaxRS", "TwoPhaseMaxRS"),
        (true, "MaxOverlap step", "ApproxMaxCRS"),
        (true, "MaxOverlap step (leaf order)", "ApproxMaxCRS"),
        (true, "ApproxMaxCRS", "auto"),
    ] {
        for (name, (_, measure)) in ["transfers", "time"].into_iter().zip(MEASURES) {
            let ratio = |run: &Run| measure(run.cost(above)) / measure(run.cost(below));
            row(&format!("{above} / {below}, {name}"), is_circle, &ratio);
        }
    }
    row("second phase / ExactMaxRS, transfers", false, &|run| {
        run.cost("TwoPhaseMaxRS").second_phase as f64 / run.cost("ExactMaxRS").transfers as f64
    });
    row("ApproxMaxCRS / best circle, weight", true, &|run| {
        run.cost("ApproxMaxCRS").weight as f64 / run.cost("auto").weight as f64
    });
    table
}
