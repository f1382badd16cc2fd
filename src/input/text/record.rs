//! One record of delimited text, as cells.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::layout::Layout;
use super::split::{self, Escapes, Field, SPACES};
use crate::base::context::Context;
use crate::base::message::message;
use crate::input::value::cell::Cells;
use crate::input::value::shown::shown;
use crate::input::{Cell, not_utf8};
use crate::{Error, Message};

/// How much of the text a record takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub bytes: usize,
    pub lines: u64,
}

#[derive(Clone)]
pub(super) struct Record {
    delimiter: u8,
    width: usize,
    has_header: bool,
    /// The fields, in `text` and with their escapes undone.
    fields: Vec<Field>,
    text: String,
    /// The fields that are not UTF-8.
    guessed: Vec<usize>,
    doubts: Arc<Doubts>,
}

/// Warnings that a file draws once.
struct Doubts {
    file_name: String,
    context: Context,
    of_encoding: AtomicBool,
    of_quotes: AtomicBool,
}

impl Doubts {
    fn warn(&self, once: &AtomicBool, warning: impl FnOnce() -> Message) {
        if !once.load(Relaxed) && !once.swap(true, Relaxed) {
            self.context.warn(message!("{}: {}", &self.file_name, warning()));
        }
    }
}

impl Record {
    pub fn new(layout: &Layout, file_name: &str, context: &Context) -> Self {
        let (of_encoding, of_quotes, fields, text, guessed) = Default::default();
        let (file_name, context) = (file_name.to_owned(), context.clone());
        Self {
            delimiter: layout.delimiter,
            width: layout.columns.len(),
            has_header: layout.has_header,
            fields,
            text,
            guessed,
            doubts: Arc::new(Doubts { file_name, context, of_encoding, of_quotes }),
        }
    }

    /// Becomes the first record of `bytes`, unless that needs more and this is not the last.
    pub fn read(&mut self, bytes: &[u8], is_last: bool) -> Option<Extent> {
        let bytes = &bytes[..split::record(bytes, self.delimiter, is_last, &mut self.fields)?];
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
        if lines > 1 {
            self.doubt_quotes(bytes);
        }
        Some(Extent { bytes: bytes.len(), lines })
    }

    /// Two stray quotes can look like one cell, with the rows between them inside.
    fn doubt_quotes(&self, bytes: &[u8]) {
        let width = |line: &[u8]| line.split(|&byte| byte == self.delimiter).count();
        let looks_like_rows = split::lines(bytes).all(|line| width(line) >= self.width);
        if self.width > 1 && self.delimiter != SPACES && looks_like_rows {
            let warning = "a quoted cell holds lines that look like rows; if its quotes are stray, \
                           those rows were not read";
            self.doubts.warn(&self.doubts.of_quotes, || warning.into());
        }
    }

    /// Whether it holds nothing, or only the mark with which DOS ends a file.
    pub fn is_blank(&self) -> bool {
        self.fields
            .iter()
            .all(|field| matches!(self.text[field.start..field.end].trim(), "" | "\x1a"))
    }
}

impl Cells for Record {
    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        if self.guessed.contains(&column) {
            self.doubts.warn(&self.doubts.of_encoding, not_utf8);
        }
        match self.fields.get(column).map(|field| &self.text[field.start..field.end]) {
            None | Some("") => Cell::Missing,
            Some(text) => Cell::Text(text),
        }
    }

    #[inline]
    fn fault(&self) -> Option<Error> {
        let text = |field: &Field| self.text[field.start..field.end].trim();
        let extra =
            self.fields.get(self.width..)?.iter().map(text).find(|text| !text.is_empty())?;
        let others = if self.has_header { "the header has" } else { "the first rows have" };
        let (extra, width) = (shown(extra), self.width);
        Some(Error::input(format!(
            "the row has more fields than the {width} that {others}: {extra} is extra"
        )))
    }
}
