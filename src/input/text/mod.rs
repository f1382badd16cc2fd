//! Delimited text, as it is really saved.
//!
//! `split` defines where fields and records end. `layout` finds the delimiter and the header.
//! `parallel` cuts the rest into chunks of whole records, in which `fast` reads the rows that
//! need no care, with vector instructions, and leaves each other row to `split`. Where there is
//! more to do than to read a point, `fields` takes the place of `fast`.

mod encoding;
mod fast;
mod fields;
mod furniture;
mod kernel;
mod layout;
mod parallel;
mod record;
mod split;

use std::io::Cursor;
use std::sync::Arc;

pub(super) use encoding::decoded;
use layout::Layout;
use record::Record;
use split::too_long;

use super::batch::batcher::Job;
use super::columns::Column;
use super::convert::Skipped;
use super::opener::Opener;
use super::records::Records;
use super::stream::Stream;
use super::value::cell::{Cells, Irregularity, TotalLabel};
use super::{Cell, MOST_RECORD_BYTES};
use crate::{Error, Result};

pub(super) fn open(mut stream: Stream, opener: &Opener) -> Result<Box<dyn Records>> {
    let layout = Arc::new(Layout::find(&mut stream, opener)?);
    stream.consume(layout.data_offset);
    layout.doubts.iter().for_each(|doubt| opener.doubts.raise(stream.name(), doubt));
    let record = Record::new(layout.clone(), stream.name(), &opener.doubts);
    let first_rows = stream.is_pipe().then(|| {
        let ahead = stream.ahead();
        let whole = split::whole_records(ahead, layout.dialect);
        ahead[..if stream.has_ended() { ahead.len() } else { whole }].into()
    });
    Ok(Box::new(Text::new(stream, layout, record, first_rows)))
}

struct Text {
    stream: Stream,
    layout: Arc<Layout>,
    record: Record,
    /// Of a pipe, which cannot be read again.
    first_rows: Option<Arc<[u8]>>,
    /// Where the record starts, and where the next will.
    line: u64,
    next_line: u64,
    /// Whether a line feed would only complete the last line's end.
    is_after_return: bool,
}

impl Text {
    fn new(
        stream: Stream,
        layout: Arc<Layout>,
        record: Record,
        first_rows: Option<Arc<[u8]>>,
    ) -> Self {
        let (line, is_after_return) = (layout.data_line, layout.is_after_return);
        Self { stream, layout, record, first_rows, line, next_line: line, is_after_return }
    }

    fn complete_line_end(&mut self) {
        if self.is_after_return
            && let Some(&first) = self.stream.ahead().first()
        {
            self.stream.consume(usize::from(first == b'\n'));
            self.is_after_return = false;
        }
    }
}

impl Cells for Text {
    fn cell(&self, column: usize) -> Cell<'_> {
        self.record.cell(column)
    }

    fn fault(&self) -> Option<Error> {
        self.record.fault()
    }

    fn irregularity(&self) -> Option<Irregularity> {
        self.record.irregularity()
    }

    fn total_label(&self) -> Option<TotalLabel<'_>> {
        self.record.total_label()
    }
}

impl Records for Text {
    fn columns(&self) -> &[Column] {
        &self.layout.columns
    }

    fn has_header(&self) -> bool {
        self.layout.has_header
    }

    fn delimiter(&self) -> Option<u8> {
        Some(self.layout.dialect.delimiter)
    }

    fn advance(&mut self) -> Result<bool> {
        loop {
            self.complete_line_end();
            let (ahead, has_ended) = (self.stream.ahead(), self.stream.has_ended());
            if ahead.is_empty() && has_ended {
                return Ok(false);
            }
            let Some(extent) = self.record.read(ahead, has_ended) else {
                if ahead.len() > MOST_RECORD_BYTES {
                    return Err(too_long(self.stream.name(), self.next_line));
                }
                self.stream.read_ahead()?;
                continue;
            };
            self.is_after_return = ahead[..extent.bytes].ends_with(b"\r");
            self.stream.consume(extent.bytes);
            (self.line, self.next_line) = (self.next_line, self.next_line + extent.lines);
            if !self.record.is_blank() {
                return Ok(true);
            }
        }
    }

    fn place(&self) -> (&'static str, u64) {
        ("line", self.line)
    }

    fn preview(&self) -> Option<Box<dyn Records>> {
        let rows = Box::new(Cursor::new(self.first_rows.clone()?));
        let stream = Stream::new(self.stream.name().to_owned(), rows);
        Some(Box::new(Self::new(
            stream,
            self.layout.clone(),
            self.record.clone(),
            self.first_rows.clone(),
        )))
    }

    fn scan(&mut self, job: &Job) -> Option<Result<Skipped>> {
        let columns = job.converter.header.columns.iter();
        self.record.partitions = columns.filter_map(|column| column.partition.clone()).collect();
        Some(self.stream.read_ahead_until(|ahead| !ahead.is_empty()).map(|_| ()).and_then(|()| {
            self.complete_line_end();
            parallel::scan(&mut self.stream, &self.layout, &self.record, job)
        }))
    }
}
