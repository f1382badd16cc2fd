//! Prints results as they come, in any of the formats.

use maxrs::{Algorithm, Answer, Decimal, Placement, Requirement, Result, Window};

use crate::cli::messages::counted;
use crate::cli::output::{Append, Output, Table, csv, geojson, json};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Jsonl,
    Csv,
    Geojson,
}

/// What the output says of the query.
pub struct Question {
    pub window: Window,
    pub algorithm: Algorithm,
    pub requirements: Vec<Requirement>,
}

pub struct Printer<'a> {
    output: Output,
    question: &'a Question,
    style: Style,
    printed: u64,
}

enum Style {
    /// The first result settles the columns.
    Text(Option<Table>),
    Json,
    Jsonl,
    Csv,
    Geojson(geojson::Collection),
}

impl<'a> Printer<'a> {
    pub fn new(format: Format, question: &'a Question) -> Self {
        let mut output = Output::stdout();
        let out = output.buffer();
        let style = match format {
            Format::Text => Style::Text(None),
            Format::Jsonl => Style::Jsonl,
            Format::Json => {
                out.raw("{\"results\": [");
                Style::Json
            }
            Format::Csv => {
                out.raw("rank,weight,count,x,y,xmin,ymin,xmax,ymax,upper_bound");
                for requirement in &question.requirements {
                    csv::cell(out.raw(","), &class_column(requirement));
                }
                out.raw("\n");
                Style::Csv
            }
            Format::Geojson => Style::Geojson(geojson::Collection::begin(out)),
        };
        Self { output, question, style, printed: 0 }
    }

    pub fn print(&mut self, result: &Placement) -> Result<()> {
        self.printed += 1;
        let (out, rank, question) = (self.output.buffer(), self.printed, self.question);
        match &mut self.style {
            Style::Text(table) => {
                let table = table.get_or_insert_with(|| text_table(result, question));
                text_row(table, rank, result, question);
                table.end_row(out);
            }
            Style::Json => {
                out.raw(if rank == 1 { "\n  " } else { ",\n  " });
                json::placement(out, result, &question.requirements);
            }
            Style::Jsonl => {
                json::placement(out, result, &question.requirements).raw("\n");
            }
            Style::Csv => csv_row(out, rank, result),
            Style::Geojson(collection) => collection.feature(
                out,
                |out| properties(out, rank, result, &question.requirements),
                |out| {
                    let center = result.center.map(Decimal::to_f64);
                    geojson::window(out, center, result.footprint, question.window.is_on_sphere())
                },
            ),
        }
        self.output.flush_if_full()
    }

    pub fn finish(mut self, answer: &Answer) -> Result<()> {
        let out = self.output.buffer();
        match &mut self.style {
            Style::Text(table) => {
                match table {
                    Some(table) => table.finish(out),
                    None if self.question.requirements.is_empty() => {
                        out.raw("no window covers any weight\n");
                    }
                    None => {
                        out.raw("no window meets the requirements\n");
                    }
                }
                out.raw("\n").raw(&summary(self.question, answer)).raw("\n");
            }
            Style::Json => {
                out.raw("],\n \"points\": ").show(answer.points());
                out.raw(", \"skipped_rows\": ").show(answer.skipped_rows());
                out.raw(", \"total_weight\": ").show(answer.total_weight());
                out.raw(", \"algorithm\": \"").show(self.question.algorithm);
                json::stats(out.raw("\",\n \"stats\": "), &answer.stats()).raw("}\n");
            }
            Style::Jsonl | Style::Csv => {}
            Style::Geojson(collection) => collection.end(out),
        }
        self.output.finish()
    }
}

/// Such as "circle of radius 200m over 1,500 points of total weight 9000".
fn summary(question: &Question, answer: &Answer) -> String {
    let (points, total) = (counted(answer.points(), "point"), answer.total_weight());
    format!("{} over {points} of total weight {total}", question.window)
}

/// The [`summary`], and the requirements that a table would show as columns.
pub fn caption(question: &Question, answer: &Answer) -> String {
    let needs = question.requirements.iter();
    let needs = needs.map(|need| format!(", with at least {} of {}", need.minimum(), need.class()));
    summary(question, answer) + &needs.collect::<String>()
}

/// The prefix keeps a class apart from the other columns, whatever its name.
fn class_column(requirement: &Requirement) -> String {
    format!("weight_{}", requirement.class())
}

fn is_approximate(question: &Question) -> bool {
    question.algorithm == Algorithm::ApproxMaxCrs
}

fn text_table(first: &Placement, question: &Question) -> Table {
    let mut headings = vec!["rank", "weight"];
    headings.extend(is_approximate(question).then_some("upper bound"));
    headings.extend(first.count.map(|_| "count"));
    headings.extend(question.requirements.iter().map(Requirement::class));
    headings.extend(if question.window.is_on_sphere() { ["lon", "lat"] } else { ["x", "y"] });
    headings.extend(first.region.iter().flat_map(|_| ["xmin", "ymin", "xmax", "ymax"]));
    Table::new(headings)
}

fn text_row(table: &mut Table, rank: u64, result: &Placement, question: &Question) {
    table.cell(rank).cell(result.weight);
    if is_approximate(question) {
        table.cell(result.upper_bound);
    }
    if let Some(count) = result.count {
        table.cell(count);
    }
    for value in
        result.class_weights.iter().chain(&result.center).chain(result.region.iter().flatten())
    {
        table.cell(value);
    }
}

fn csv_row(out: &mut Vec<u8>, rank: u64, result: &Placement) {
    out.show(rank).raw(",").show(result.weight).raw(",");
    if let Some(count) = result.count {
        out.show(count);
    }
    out.raw(",").joined(",", &result.center, Append::show).raw(",");
    match &result.region {
        Some(region) => out.joined(",", region, Append::show),
        None => out.raw(",,,"),
    };
    out.raw(",").show(result.upper_bound);
    for weight in &result.class_weights {
        out.raw(",").show(weight);
    }
    out.raw("\n");
}

/// Flat, as an attribute table needs them, and named like the columns of the CSV.
fn properties<'a>(
    out: &'a mut Vec<u8>,
    rank: u64,
    result: &Placement,
    requirements: &[Requirement],
) -> &'a mut Vec<u8> {
    out.raw("\"rank\": ").show(rank).raw(", \"weight\": ").show(result.weight);
    if let Some(count) = result.count {
        out.raw(", \"count\": ").show(count);
    }
    let values = result.center.iter().chain(result.region.iter().flatten());
    for (name, value) in ["x", "y", "xmin", "ymin", "xmax", "ymax"].into_iter().zip(values) {
        out.raw(", \"").raw(name).raw("\": ").show(value);
    }
    out.raw(", \"upper_bound\": ").show(result.upper_bound);
    for (requirement, weight) in requirements.iter().zip(&result.class_weights) {
        json::string(out.raw(", "), &class_column(requirement)).raw(": ").show(weight);
    }
    out
}
