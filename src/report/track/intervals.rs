//! Writes intervals as they are found, in any of the formats.

use crate::Result;
use crate::input::Time;
use crate::report::outline::LineKind;
use crate::report::output::{Append, Format, Output, csv, geojson, json};
use crate::track::{Algorithm, Interval, Pruning, Timeline, Waypoint};

pub struct Intervals {
    output: Output,
    format: Format,
    on_sphere: bool,
    /// What goes before the next item of a JSON array.
    separator: &'static str,
}

impl Intervals {
    pub fn new(format: Format, mut output: Output, on_sphere: bool) -> Self {
        output.buffer().raw(match format {
            Format::Json => "{\"intervals\": [",
            Format::Csv => "start,end,weight,count,ids,path\n",
            Format::Geojson => geojson::START,
            Format::Jsonl | Format::Text => "",
        });
        Self { output, format, on_sphere, separator: "\n" }
    }

    pub fn add(&mut self, interval: &Interval) -> Result<()> {
        if matches!(self.format, Format::Json | Format::Geojson) {
            self.output.buffer().raw(std::mem::replace(&mut self.separator, ",\n"));
        }
        match self.format {
            Format::Jsonl | Format::Text => self.object(interval)?.raw("\n"),
            Format::Json => self.object(interval)?,
            Format::Csv => self.row(interval)?,
            Format::Geojson => self.feature(interval)?,
        };
        self.output.flush()
    }

    pub fn finish(mut self, timeline: &Timeline, algorithm: Algorithm) -> Result<()> {
        let out = self.output.buffer();
        if self.format == Format::Geojson {
            out.raw(geojson::END);
        } else if self.format == Format::Json {
            out.raw("],\n \"objects\": ").show(timeline.objects());
            out.raw(", \"samples\": ").show(timeline.samples());
            out.raw(", \"skipped_rows\": ").show(timeline.skipped_rows());
            out.raw(", \"skipped_weight\": ").show(timeline.skipped_weight());
            out.raw(", \"filtered_rows\": ").show(timeline.filtered_rows());
            out.raw(", \"algorithm\": \"").show(algorithm);
            pruning(out.raw("\",\n \"pruning\": "), &timeline.pruning());
            json::stats(out.raw(",\n \"stats\": "), &timeline.stats()).raw("}\n");
        }
        self.output.finish()
    }

    fn object(&mut self, interval: &Interval) -> Result<&mut Vec<u8>> {
        members(self.output.buffer().raw("{"), interval).raw(", \"path\": ");
        Ok(self.path(interval, |out, at| waypoint(out, at, "\""))?.raw("}"))
    }

    /// The ids and the path are JSON arrays, each in one cell.
    fn row(&mut self, interval: &Interval) -> Result<&mut Vec<u8>> {
        let Interval { start, end, weight, ids, .. } = interval;
        let out = self.output.buffer().show(format_args!("{start},{end},{weight},{},", ids.len()));
        csv::cell(out, &String::from_utf8_lossy(array_of_ids(&mut Vec::new(), interval)));
        out.raw(",\"");
        Ok(self.path(interval, |out, at| waypoint(out, at, "\"\""))?.raw("\"\n"))
    }

    /// The path as a geometry, with the time of each of its positions among the properties.
    fn feature(&mut self, interval: &Interval) -> Result<&mut Vec<u8>> {
        let mut kind = LineKind::new(self.on_sphere);
        interval.path().try_for_each(|corner| corner.map(|at| kind.add([at.x, at.y])))?;
        let out = self.output.buffer().raw(geojson::PROPERTIES);
        members(out, interval).raw(", \"count\": ").show(interval.ids.len()).raw(", \"times\": ");
        let (mut cutter, mut before) = (kind.cutter(), interval.start);
        self.path(interval, |out, at| {
            if let (Some(cut), _) = cutter.next([at.x, at.y]) {
                let elapsed = ((at.time.ticks() - before.ticks()) as f64 * cut.share) as i128;
                for _ in cut.end.iter().chain([&cut.start]) {
                    time(out, before.with_ticks(before.ticks() + elapsed), "\"").raw(", ");
                }
            }
            before = at.time;
            time(out, at.time, "\"")
        })?;
        self.output.buffer().raw(geojson::GEOMETRY);
        let mut cutter = kind.cutter();
        let Some(first) = kind.first else { return Ok(self.output.buffer().raw("null}")) };
        if !kind.moves {
            let out = self.output.buffer().raw("{\"type\": \"Point\", \"coordinates\": ");
            return Ok(geojson::position(out, cutter.next(first).1).raw("}}"));
        }
        self.output.buffer().raw(match kind.is_cut {
            true => "{\"type\": \"MultiLineString\", \"coordinates\": [",
            false => "{\"type\": \"LineString\", \"coordinates\": ",
        });
        let out = self.path(interval, |out, at| {
            let (cut, position) = cutter.next([at.x, at.y]);
            if let Some(cut) = cut {
                match cut.end {
                    Some(end) => _ = geojson::position(out, end),
                    None => out.truncate(out.len() - ", ".len()),
                }
                geojson::position(out.raw("], ["), cut.start).raw(", ");
            }
            geojson::position(out, position)
        })?;
        Ok(out.raw(if kind.is_cut { "]}}" } else { "}}" }))
    }

    /// Writes an array with an item for each corner of the path, which may be longer than memory.
    fn path(
        &mut self,
        interval: &Interval,
        mut item: impl FnMut(&mut Vec<u8>, Waypoint) -> &mut Vec<u8>,
    ) -> Result<&mut Vec<u8>> {
        self.output.buffer().raw("[");
        for (index, corner) in interval.path().enumerate() {
            item(self.output.buffer().raw(if index == 0 { "" } else { ", " }), corner?);
            self.output.flush_if_full()?;
        }
        Ok(self.output.buffer().raw("]"))
    }
}

fn members<'a>(out: &'a mut Vec<u8>, interval: &Interval) -> &'a mut Vec<u8> {
    time(out.raw("\"start\": "), interval.start, "\"");
    time(out.raw(", \"end\": "), interval.end, "\"");
    out.raw(", \"weight\": ").show(interval.weight);
    array_of_ids(out.raw(", \"ids\": "), interval)
}

fn array_of_ids<'a>(out: &'a mut Vec<u8>, interval: &Interval) -> &'a mut Vec<u8> {
    out.raw("[").joined(", ", &interval.ids, |out, id| json::string(out, id)).raw("]")
}

fn waypoint<'a>(out: &'a mut Vec<u8>, at: Waypoint, quote: &str) -> &'a mut Vec<u8> {
    time(out.raw("["), at.time, quote).raw(", ").float(at.x).raw(", ").float(at.y).raw("]")
}

/// A number as it is, and a date between two of `quote`.
fn time<'a>(out: &'a mut Vec<u8>, time: Time, quote: &str) -> &'a mut Vec<u8> {
    let quote = if time.is_number() { "" } else { quote };
    out.raw(quote).show(time).raw(quote)
}

/// Appends the counts as an object, named as the library names them.
fn pruning(out: &mut Vec<u8>, pruning: &Pruning) {
    out.raw("{\"events_pruned\": ").float(pruning.events_pruned());
    out.raw(", \"objects_pruned\": ").float(pruning.objects_pruned());
    for (name, count) in [
        ("meetings", pruning.meetings),
        ("meetings_pruned", pruning.meetings_pruned),
        ("partings", pruning.partings),
        ("partings_pruned", pruning.partings_pruned),
        ("course_changes", pruning.course_changes),
        ("appearances", pruning.appearances),
        ("disappearances", pruning.disappearances),
        ("recomputations", pruning.recomputations),
        ("objects_present", pruning.objects_present),
        ("objects_swept", pruning.objects_swept),
    ] {
        out.show(format_args!(", \"{name}\": {count}"));
    }
    out.raw("}");
}
