//! Warns of rows that read as points, but may mean something else.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::layout::Layout;
use super::split;
use crate::base::message::message;
use crate::input::opener::Opener;
use crate::input::options::Role;
use crate::input::stream::Stream;
use crate::input::value::number::{self, Spelling};
use crate::{Message, Setting};

const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totaal"];
const TAIL_BYTES: usize = 1024;

/// `stream` stands at the first row.
pub(super) fn warn(stream: &Stream, layout: &Layout, opener: &Opener) {
    let warn = |doubt: Message| opener.context.warn(message!("{}: {}", stream.name(), doubt));
    if layout.may_be_numbered {
        warn("the first row counts as a point; if it only numbers the columns, remove it".into());
    }
    if layout.may_be_swapped && opener.options.column(Role::X).is_none() {
        warn(message!(
            "a comment names y before x but is no header, so x is read first; pass {} \
                 and {}",
            Setting::X,
            Setting::Y
        ));
    }
    if tail(stream).is_some_and(|tail| ends_in_total(&tail, layout.delimiter)) {
        warn(
            "the last row is labelled as a total and counts as a point; if it is none, remove it"
                .into(),
        );
    }
}

/// The last bytes, unless only reading all the others would reach them.
fn tail(stream: &Stream) -> Option<Vec<u8>> {
    let ahead = stream.ahead();
    if stream.has_ended() {
        return Some(ahead[ahead.len().saturating_sub(TAIL_BYTES)..].to_vec());
    }
    let (mut file, mut tail) = (File::open(stream.path()?).ok()?, vec![0; TAIL_BYTES]);
    file.seek(SeekFrom::End(-(TAIL_BYTES as i64))).ok()?;
    file.read_exact(&mut tail).ok().map(|()| tail)
}

fn ends_in_total(tail: &[u8], delimiter: u8) -> bool {
    let lines = split::lines(tail).filter(|line| line.iter().any(u8::is_ascii_alphanumeric));
    let (line, mut fields) = (lines.last().unwrap_or(b""), Vec::new());
    split::record(line, delimiter, true, &mut fields);
    let cells =
        fields.iter().filter_map(|field| str::from_utf8(&line[field.start..field.end]).ok());
    let mut cells = cells.filter(|cell| !cell.is_empty());
    let label = cells.next().unwrap_or("").trim_end_matches(':');
    TOTALS.iter().any(|total| total.eq_ignore_ascii_case(label))
        && cells.filter(|cell| number::spelling(cell) != Spelling::NotANumber).count() >= 2
}
