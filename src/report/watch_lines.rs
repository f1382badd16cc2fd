//! A stream's answers as lines of text.

use crate::Requirement;
use crate::report::output::{Append, csv, json};
use crate::stream::Session;

/// Writes a stream's answers as `maxrs watch` prints them.
#[derive(Clone, Debug)]
pub struct WatchLines {
    requirements: Vec<Requirement>,
    has_times: bool,
    is_csv: bool,
    needs_header: bool,
}

impl WatchLines {
    /// A line of JSON for each answer. `requirements` name the class weights.
    pub fn json(requirements: Vec<Requirement>, has_times: bool) -> Self {
        Self { requirements, has_times, is_csv: false, needs_header: false }
    }

    /// A header, and then a row of CSV for each result.
    pub fn csv(requirements: Vec<Requirement>, has_times: bool) -> Self {
        Self { requirements, has_times, is_csv: true, needs_header: true }
    }

    /// Appends the last answer of `session`.
    pub fn append(&mut self, out: &mut Vec<u8>, session: &Session) {
        self.append_header(out);
        if self.is_csv { self.append_csv(out, session) } else { self.append_json(out, session) }
    }

    /// Appends the header of CSV, unless it was appended before.
    pub fn append_header(&mut self, out: &mut Vec<u8>) {
        if std::mem::take(&mut self.needs_header) {
            out.raw(if self.has_times { "seq,time," } else { "seq," });
            out.raw("points,rank,weight,x,y,xmin,ymin,xmax,ymax,upper_bound");
            for (_, class) in json::distinct_classes(&self.requirements) {
                csv::cell(out.raw(","), &format!("weight_{class}"));
            }
            out.raw("\n");
        }
    }

    fn append_json(&self, out: &mut Vec<u8>, session: &Session) {
        let counts = session.monitor().counts();
        out.raw("{\"seq\": ").show(session.seq());
        if let Some(time) = session.time().filter(|_| self.has_times) {
            let quote = if time.is_number() { "" } else { "\"" };
            out.raw(", \"time\": ").raw(quote).show(time).raw(quote);
        }
        out.raw(", \"points\": ").show(session.monitor().points());
        out.raw(", \"results\": [").joined(", ", session.results(), |out, result| {
            json::placement(out, result, &self.requirements)
        });
        out.raw("]");
        for (name, count) in [
            ("skipped_rows", session.skipped_rows()),
            ("filtered_rows", session.filtered_rows()),
            ("late_rows", counts.late_points),
            ("unknown_ids", counts.unknown_ids),
        ] {
            if count > 0 {
                out.raw(", \"").raw(name).raw("\": ").show(count);
            }
        }
        out.raw("}\n");
    }

    /// An answer without results is one row whose result cells are empty.
    fn append_csv(&self, out: &mut Vec<u8>, session: &Session) {
        let (results, classes) = (session.results(), || json::distinct_classes(&self.requirements));
        for rank in 0..results.len().max(1) {
            out.show(session.seq()).raw(",");
            if self.has_times {
                out.joined("", session.time(), Append::show).raw(",");
            }
            out.show(session.monitor().points()).raw(",");
            let Some(result) = results.get(rank) else {
                out.raw(&",".repeat(8 + classes().count())).raw("\n");
                break;
            };
            out.show(rank + 1).raw(",").show(result.weight).raw(",");
            out.joined(",", &result.center, Append::show).raw(",");
            match &result.region {
                Some(region) => out.joined(",", region, Append::show),
                None => out.raw(",,,"),
            };
            let weights = [&result.upper_bound]
                .into_iter()
                .chain(classes().map(|(at, _)| &result.class_weights[at]));
            out.raw(",").joined(",", weights, Append::show).raw("\n");
        }
    }
}
