//! Writes results as they come, in any of the formats.

use super::columns::Column;
use super::object;
use super::people::People;
use super::question::Question;
use crate::report::output::{Append, Format, Output, csv, geojson, json};
use crate::{Answer, Decimal, Placement, Result};

pub struct Results<'a> {
    output: Output,
    format: Format,
    question: &'a Question,
    columns: Vec<Column>,
    people: People,
    is_empty: bool,
}

impl<'a> Results<'a> {
    pub fn new(format: Format, mut output: Output, question: &'a Question) -> Self {
        let (out, columns) = (output.buffer(), Column::for_programs(question));
        match format {
            Format::Text | Format::Jsonl => out,
            Format::Json => out.raw("{\"results\": ["),
            Format::Csv => out.joined(",", &columns, |out, it| csv::cell(out, &it.name)).raw("\n"),
            Format::Geojson => out.raw(geojson::START),
        };
        Self { output, format, question, columns, people: People::default(), is_empty: true }
    }

    pub fn add(&mut self, rank: u64, result: &Placement) -> Result<()> {
        let (out, question) = (self.output.buffer(), self.question);
        let comma = if std::mem::take(&mut self.is_empty) { "" } else { "," };
        match self.format {
            Format::Text => self.people.add(out, rank, result, question),
            Format::Json => _ = object::append(out.raw(comma).raw("\n  "), rank, result, question),
            Format::Jsonl => _ = object::append(out, rank, result, question).raw("\n"),
            Format::Csv => append_csv(out, &self.columns, rank, result, question),
            Format::Geojson => {
                let cells = self.columns.iter();
                let cells =
                    cells.filter_map(|it| Some((&it.name, it.value(rank, result, question)?)));
                out.raw(comma).raw("\n").raw(geojson::PROPERTIES);
                out.joined(", ", cells, |out, (name, it)| {
                    it.append_json(json::string(out, name).raw(": "))
                });
                let center = result.center.map(Decimal::to_f64);
                let on_sphere = question.is_on_sphere();
                geojson::window(out.raw(geojson::GEOMETRY), center, result.footprint, on_sphere);
                out.raw("}");
            }
        }
        self.output.flush_if_full()
    }

    pub fn finish(mut self, answer: &Answer) -> Result<()> {
        let out = self.output.buffer();
        match self.format {
            Format::Text => self.people.finish(out, answer, self.question),
            Format::Json => {
                out.raw("],\n \"points\": ").show(answer.points());
                out.raw(", \"skipped_rows\": ").show(answer.skipped_rows());
                out.raw(", \"skipped_weight\": ").show(answer.skipped_weight());
                out.raw(", \"filtered_rows\": ").show(answer.filtered_rows());
                out.raw(", \"total_weight\": ").show(answer.total_weight());
                out.raw(", \"algorithm\": \"").show(self.question.query.algorithm);
                json::stats(out.raw("\",\n \"stats\": "), &answer.stats()).raw("}\n");
            }
            Format::Jsonl | Format::Csv => {}
            Format::Geojson => _ = out.raw(geojson::END),
        }
        self.output.finish()
    }
}

/// Appends one line of CSV.
#[inline]
pub fn append_csv(
    out: &mut Vec<u8>,
    columns: &[Column],
    rank: u64,
    result: &Placement,
    question: &Question,
) {
    let cells = columns.iter().map(|column| column.value(rank, result, question));
    out.joined(",", cells, |out, cell| cell.iter().fold(out, |out, it| it.append_csv(out)))
        .raw("\n");
}
