//! The input's own columns, as cells of CSV. Those of several files are matched by name.

use crate::input::{Cell, Record};
use crate::report::output::{Append, csv};

#[derive(Default)]
pub struct OwnColumns {
    pub names: Vec<String>,
    /// For each name, the index of its column in the file that is being read.
    sources: Vec<Option<usize>>,
    /// That file, and its number of columns.
    matched: Option<(usize, usize)>,
}

impl OwnColumns {
    /// Adds those of one file's `names` that are new.
    pub fn learn(&mut self, names: &mut dyn Iterator<Item = &str>) {
        self.sources.fill(None);
        self.matched = None;
        for (index, name) in names.enumerate() {
            let mut known = self.names.iter().zip(&mut self.sources);
            match known.find(|(own, source)| source.is_none() && own.eq_ignore_ascii_case(name)) {
                Some((_, source)) => *source = Some(index),
                None => {
                    self.names.push(name.to_owned());
                    self.sources.push(Some(index));
                }
            }
        }
    }

    /// Appends a cell for each of the names so far, with a comma after it.
    #[inline]
    pub fn append(&mut self, out: &mut Vec<u8>, record: &Record) {
        if self.matched != Some((record.file, record.width())) {
            self.learn(&mut record.names());
            self.matched = Some((record.file, record.width()));
        }
        for source in &self.sources {
            match source.map_or(Cell::Missing, |index| record.cell(index)) {
                Cell::Missing => &mut *out,
                Cell::Text(text) => csv::cell(out, text),
                other => csv::cell(out, &other.to_string()),
            };
            out.push(b',');
        }
    }

    /// Appends the header: these names, between those of columns that are added.
    pub fn append_header(&self, out: &mut Vec<u8>, before: &[&str], after: &[&str]) {
        let mut taken = self.names.clone();
        for name in before.iter().chain(after) {
            let name = csv::unused_name(name, "result_", taken.iter().map(String::as_str));
            taken.push(name);
        }
        taken[..self.names.len() + before.len()].rotate_right(before.len());
        out.joined(",", &taken, |out, name| csv::cell(out, name)).raw("\n");
    }
}
