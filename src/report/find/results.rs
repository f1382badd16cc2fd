//! Writes results as they come, in any of the formats.

use super::columns::Column;
use super::question::Question;
use crate::report::output::{Append, Format, Output, Table, csv, geojson, json};
use crate::{Answer, Decimal, Placement, Result};

pub struct Results {
    output: Output,
    format: Format,
    columns: Vec<Column>,
    /// For text, once the first result has settled its columns.
    table: Option<Table>,
    written: u64,
}

impl Results {
    pub fn new(format: Format, mut output: Output, question: &Question) -> Self {
        let (out, columns) = (output.buffer(), Column::for_programs(question));
        match format {
            Format::Text | Format::Jsonl => out,
            Format::Json => out.raw("{\"results\": ["),
            Format::Csv => out.joined(",", &columns, |out, it| csv::cell(out, &it.name)).raw("\n"),
            Format::Geojson => out.raw(geojson::START),
        };
        Self { output, format, columns, table: None, written: 0 }
    }

    pub fn add(&mut self, result: &Placement, question: &Question) -> Result<()> {
        self.written += 1;
        let (out, rank) = (self.output.buffer(), self.written);
        let comma = if rank == 1 { "" } else { "," };
        match self.format {
            Format::Text => {
                let table = self.table.get_or_insert_with(|| {
                    self.columns = Column::for_people(question, result);
                    Table::new(self.columns.iter().map(|column| &column.name))
                });
                for column in &self.columns {
                    match column.value(rank, result) {
                        Some(value) => table.cell(value),
                        None => table.cell(""),
                    };
                }
                table.end_row(out);
            }
            Format::Json => {
                json::placement(out.raw(comma).raw("\n  "), result, &question.requirements);
            }
            Format::Jsonl => {
                json::placement(out, result, &question.requirements).raw("\n");
            }
            Format::Csv => {
                let cells = self.columns.iter().map(|column| column.value(rank, result));
                out.joined(",", cells, |out, cell| cell.iter().fold(out, Append::show)).raw("\n");
            }
            Format::Geojson => {
                let cells = self.columns.iter();
                let cells = cells.filter_map(|it| Some((&it.name, it.value(rank, result)?)));
                out.raw(comma).raw("\n").raw(geojson::PROPERTIES);
                out.joined(", ", cells, |out, (name, it)| {
                    json::string(out, name).raw(": ").show(it)
                });
                let center = result.center.map(Decimal::to_f64);
                let on_sphere = question.window.is_on_sphere();
                geojson::window(out.raw(geojson::GEOMETRY), center, result.footprint, on_sphere);
                out.raw("}");
            }
        }
        self.output.flush_if_full()
    }

    pub fn finish(mut self, answer: &Answer, question: &Question) -> Result<()> {
        let out = self.output.buffer();
        match self.format {
            Format::Text => {
                match &mut self.table {
                    Some(table) => table.finish(out),
                    None if question.requirements.is_empty() => {
                        out.raw("no window covers any weight\n");
                    }
                    None => {
                        out.raw("no window meets the requirements\n");
                    }
                }
                out.raw("\n").raw(&question.summary(answer)).raw("\n");
            }
            Format::Json => {
                out.raw("],\n \"points\": ").show(answer.points());
                out.raw(", \"skipped_rows\": ").show(answer.skipped_rows());
                out.raw(", \"skipped_weight\": ").show(answer.skipped_weight());
                out.raw(", \"filtered_rows\": ").show(answer.filtered_rows());
                out.raw(", \"total_weight\": ").show(answer.total_weight());
                out.raw(", \"algorithm\": \"").show(question.algorithm);
                json::stats(out.raw("\",\n \"stats\": "), &answer.stats()).raw("}\n");
            }
            Format::Jsonl | Format::Csv => {}
            Format::Geojson => {
                out.raw(geojson::END);
            }
        }
        self.output.finish()
    }
}
