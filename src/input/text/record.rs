//! One record of delimited text, as cells.

use std::sync::{Arc, Once};

use super::furniture;
use super::layout::Layout;
use super::split::{self, Escapes, Field, SPACES};
use crate::Error;
use crate::input::columns::Kind;
use crate::input::doubts::{Doubt, Doubts};
use crate::input::value::cell::{Cell, Cells, Irregularity, TotalLabel};
use crate::input::value::number::{self, Spelling};
use crate::input::value::shown::shown;

/// How much of the text a record takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub bytes: usize,
    pub lines: u64,
}

#[derive(Clone)]
pub(super) struct Record {
    layout: Arc<Layout>,
    /// The fields, in `text` and with their escapes undone.
    fields: Vec<Field>,
    text: String,
    /// The fields that are not UTF-8.
    guessed: Vec<usize>,
    swallowed_lines: Option<u64>,
    is_decoration: bool,
    /// The values of the columns that folders add after the file's own.
    pub partitions: Vec<String>,
    /// Warns of the encoding, once a field that is not UTF-8 is used.
    doubt_encoding: Arc<(Once, Arc<Doubts>, String)>,
}

impl Record {
    pub fn new(layout: Arc<Layout>, file_name: &str, doubts: &Arc<Doubts>) -> Self {
        let (fields, text, guessed, swallowed_lines, is_decoration, partitions) =
            Default::default();
        let doubt_encoding = Arc::new((Once::new(), doubts.clone(), file_name.to_owned()));
        Self {
            layout,
            fields,
            text,
            guessed,
            swallowed_lines,
            is_decoration,
            partitions,
            doubt_encoding,
        }
    }

    /// Becomes the first record of `bytes`, unless that needs more and this is not the last.
    pub fn read(&mut self, bytes: &[u8], is_last: bool) -> Option<Extent> {
        let bytes = &bytes[..split::record(bytes, self.layout.dialect, is_last, &mut self.fields)?];
        self.text.clear();
        self.guessed.clear();
        let whole = str::from_utf8(bytes);
        self.text.push_str(whole.unwrap_or(""));
        let mut lines = 1;
        for (index, field) in self.fields.iter_mut().enumerate() {
            if field.has_line_breaks {
                lines = split::lines(bytes).count() as u64;
            }
            if whole.is_err() || field.escapes != Escapes::None {
                let start = self.text.len();
                if !split::append(&mut self.text, bytes, field) {
                    self.guessed.push(index);
                }
                (field.start, field.end) = (start, self.text.len());
            }
        }
        self.swallowed_lines = (lines > 1 && self.looks_like_rows(bytes)).then_some(lines);
        self.is_decoration = furniture::is_decoration(bytes, self.layout.dialect.delimiter);
        Some(Extent { bytes: bytes.len(), lines })
    }

    /// Two stray quotes can look like one cell, with the rows between them inside.
    fn looks_like_rows(&self, bytes: &[u8]) -> bool {
        let (delimiter, columns) = (self.layout.dialect.delimiter, &self.layout.columns);
        let (mut lines, mut wide, mut with_numbers) = (0, 0, 0);
        for line in split::lines(bytes).filter(|line| !line.is_empty()) {
            let fields = || {
                let fields =
                    line.split(|&byte| byte == delimiter || delimiter == SPACES && byte == b'\t');
                fields.filter(|field| delimiter != SPACES || !field.is_empty())
            };
            let count = fields().count();
            lines += 1;
            if count == columns.len() || count > columns.len() && delimiter != SPACES {
                let mut numeric =
                    fields().zip(columns).filter(|(_, column)| column.kind == Kind::Numbers);
                let is_number = |field: &[u8]| {
                    number::spelling(&String::from_utf8_lossy(field)) != Spelling::NotANumber
                };
                wide += 1;
                with_numbers += usize::from(numeric.any(|(field, _)| is_number(field)));
            }
        }
        // Any line with a comma is as wide as a table of two columns.
        columns.len() > 1
            && (with_numbers > 1
                || wide == lines
                    && (columns.len() > 2 || columns.iter().all(|it| it.kind != Kind::Numbers)))
    }

    fn field(&self, field: &Field) -> &str {
        &self.text[field.start..field.end]
    }

    /// Whether it holds nothing, or only a rule or a count of the rows.
    pub fn is_blank(&self) -> bool {
        self.is_decoration || self.fields.iter().all(|field| self.field(field).trim().is_empty())
    }
}

impl Cells for Record {
    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        if self.guessed.contains(&column) {
            let (once, doubts, file) = &*self.doubt_encoding;
            once.call_once(|| doubts.raise(file, &Doubt::NotUtf8));
        }
        let text = match column.checked_sub(self.layout.columns.len()) {
            None => self.fields.get(column).map(|field| self.field(field)),
            Some(index) => self.partitions.get(index).map(String::as_str),
        };
        match text {
            None | Some("") => Cell::Missing,
            Some(text) => Cell::Text(text),
        }
    }

    #[inline]
    fn irregularity(&self) -> Option<Irregularity> {
        let is_padded = self.layout.dialect.delimiter == SPACES
            && self.fields.last().is_some_and(|it| it.start == it.end);
        let (found, expected) =
            (self.fields.len() - usize::from(is_padded), self.layout.columns.len());
        let is_ragged = !self.layout.widths.contains(&found) && self.fault().is_none();
        let ragged = is_ragged.then_some(Irregularity::FieldCount { found, expected });
        self.swallowed_lines.map(Irregularity::SwallowedLines).or(ragged)
    }

    #[inline]
    fn total_label(&self) -> Option<TotalLabel<'_>> {
        let labels =
            self.fields.iter().filter_map(|field| furniture::total_label(self.field(field)));
        labels.max_by_key(|label| label.is_sure)
    }

    #[inline]
    fn fault(&self) -> Option<Error> {
        let text = |field: &Field| self.text[field.start..field.end].trim();
        let extra = self
            .fields
            .get(self.layout.columns.len()..)?
            .iter()
            .map(text)
            .find(|text| !text.is_empty())?;
        let others = if self.layout.has_header { "the header has" } else { "the first rows have" };
        let (extra, width) = (shown(extra), self.layout.columns.len());
        Some(Error::input(format!(
            "the row has more fields than the {width} that {others}: {extra} is extra"
        )))
    }
}
