//! Finds a text's delimiter, its header and the start of its data.
//!
//! The first records are split with each delimiter in turn. The one wins under which a header
//! names the position, then that with the most rows of one width, then that with the greatest
//! share of numbers. Lines above the header are titles. Without a header, only comments and lines
//! that hold no value are passed over, so that a bad first row is reported and not dropped.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::furniture;
use super::split::{self, Dialect, MOST_FIELDS, SPACES, too_long};
use crate::input::columns::{Column, Kind};
use crate::input::doubts::Doubt;
use crate::input::opener::Opener;
use crate::input::options::{Options, Role};
use crate::input::stream::Stream;
use crate::input::value::degrees;
use crate::input::value::number::{self, Mark, Spelling};
use crate::input::{MOST_RECORD_BYTES, columns, geometry};
use crate::{Error, Result};

const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', SPACES];
const SAMPLED_BYTES: usize = 64 << 10;
/// Comments and empty rows come on top.
const SAMPLED_RECORDS: usize = 200;
const SAMPLED_CELLS: usize = 2 * MOST_FIELDS;

#[derive(Debug)]
pub(super) struct Layout {
    pub dialect: Dialect,
    pub columns: Vec<Column>,
    /// The numbers of fields that a row may have without drawing a warning.
    pub widths: RangeInclusive<usize>,
    pub has_header: bool,
    /// Where the data starts, in bytes and as a line's number.
    pub data_offset: usize,
    pub data_line: u64,
    /// Whether the text before the data ends in a carriage return.
    pub is_after_return: bool,
    pub doubts: Vec<Doubt>,
}

impl Layout {
    /// Reads ahead as far as is needed, and consumes nothing.
    pub fn find(stream: &mut Stream, opener: &Opener) -> Result<Self> {
        let may_not_wait = opener.is_live && stream.is_pipe();
        if !may_not_wait {
            stream.read_ahead_until(|ahead| ahead.len() >= SAMPLED_BYTES)?;
        }
        loop {
            let (text, is_last) = (stream.ahead(), stream.has_ended());
            let (declared, start) = declared_delimiter(text);
            let given = opener.options.delimiter.map(|delimiter| [delimiter as u8]).or(declared);
            let delimiters = given.as_ref().map_or(&DELIMITERS[..], |given| given);
            let samples =
                delimiters.iter().map(|&it| Sample::new(text, start, it, is_last, &opener.options));
            let best =
                samples.min_by_key(|sample| Reverse(sample.score())).expect("there is a delimiter");

            let has_names = may_not_wait && best.is_named && best.delimiter != SPACES;
            if is_last || best.is_full || best.first_data.is_some() || has_names {
                return best.layout(text, &opener.options).map_err(|error| error.at(stream.name()));
            }
            if text.len() > MOST_RECORD_BYTES {
                return Err(match best.rows.last() {
                    _ if text.contains(&0) => not_text().at(stream.name()),
                    last => {
                        too_long(stream.name(), line_at(text, last.map_or(start, |row| row.end)))
                    }
                });
            }
            let wanted = if may_not_wait && text.len() < SAMPLED_BYTES {
                text.len() + 1
            } else {
                2 * text.len()
            };
            stream.read_ahead_until(|ahead| ahead.len() >= wanted.min(MOST_RECORD_BYTES + 1))?;
        }
    }
}

/// The delimiter of a first line such as `sep=;`, and that line's bytes.
fn declared_delimiter(text: &[u8]) -> (Option<[u8; 1]>, usize) {
    let line = split::lines(text).next().unwrap_or(b"");
    match line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4) {
        Some((key, &[delimiter, ref rest @ ..]))
            if key.eq_ignore_ascii_case(b"sep=")
                && delimiter.is_ascii()
                && delimiter != b'"'
                && rest.iter().all(|byte| !byte.is_ascii_alphanumeric()) =>
        {
            (Some([delimiter]), line.len())
        }
        _ => (None, 0),
    }
}

fn line_at(text: &[u8], offset: usize) -> u64 {
    split::lines(&text[..offset]).count() as u64 + 1
}

fn not_text() -> Error {
    Error::input("this is binary data in no format that maxrs reads")
        .with_hint("maxrs reads delimited text, Parquet, GeoJSON and its own point files")
}

/// What a cell holds.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Empty,
    Missing,
    Number(Spelling),
    Geometry,
    Text,
}

impl Content {
    fn of(text: &str) -> Self {
        // A lone dash is zero only among numbers, and a word such as 5N is no angle.
        let has_digits = text.contains(|it: char| it.is_ascii_digit());
        let angle = || degrees::angle(text).filter(|_| text.contains(['°', 'º', '.', '\'']));
        match if has_digits { number::spelling_of_amount(text) } else { number::spelling(text) } {
            Spelling::NotANumber if text.is_empty() => Self::Empty,
            Spelling::NotANumber if number::is_missing(text) => Self::Missing,
            Spelling::NotANumber if geometry::is_geometry(text) => Self::Geometry,
            Spelling::NotANumber => {
                angle().map_or(Self::Text, |it| Self::Number(Spelling::Neutral(it.degrees)))
            }
            // Hex WKB may have no letters.
            _ if text.len() > 40 && geometry::is_geometry(text) => Self::Geometry,
            spelling => Self::Number(spelling),
        }
    }

    fn is_value(self) -> bool {
        matches!(self, Self::Number(_) | Self::Geometry)
    }
}

/// A record that is not empty.
struct SampledRecord {
    start: usize,
    end: usize,
    /// Whether it starts with `#`. That is left out of the cells.
    has_hash: bool,
    /// Whether the first field is in quotes.
    starts_quoted: bool,
    is_utf8: bool,
    cells: Vec<String>,
    contents: Vec<Content>,
}

impl SampledRecord {
    fn count(&self, wanted: impl Fn(Content) -> bool) -> usize {
        self.contents.iter().filter(|&&content| wanted(content)).count()
    }

    /// Whether it could hold a position.
    fn has_values(&self) -> bool {
        self.count(Content::is_value) >= 2 || self.contents.contains(&Content::Geometry)
    }

    /// An id such as `#12` makes no comment of its row, but `# 12` does.
    fn is_comment(&self, text: &[u8]) -> bool {
        self.has_hash
            && (!self.has_values() || text[self.start..].trim_ascii_start().starts_with(b"# "))
    }
}

/// The first records under one delimiter.
struct Sample {
    delimiter: u8,
    rows: Vec<SampledRecord>,
    is_comment: Vec<bool>,
    /// Whether more text would add no rows.
    is_full: bool,
    /// The usual number of fields in the rows that have values.
    width: usize,
    first_data: Option<usize>,
    header: Option<usize>,
    /// Whether the header names the position's columns.
    is_named: bool,
}

impl Sample {
    fn new(text: &[u8], mut at: usize, delimiter: u8, is_last: bool, options: &Options) -> Self {
        let (mut rows, mut is_comment, mut fields) = (Vec::new(), Vec::new(), Vec::new());
        let (mut records, mut all_cells) = (0, 0);
        while at < text.len() && records < SAMPLED_RECORDS && all_cells < SAMPLED_CELLS {
            let Some(bytes) =
                split::record(&text[at..], dialect(delimiter, options), is_last, &mut fields)
            else {
                break;
            };
            let line = &text[at..at + bytes];
            if furniture::is_decoration(line, delimiter) {
                at += bytes;
                continue;
            }
            let starts_quoted = line[..fields[0].start].ends_with(b"\"");
            let is_utf8 = str::from_utf8(line).is_ok();
            let mut cells = vec![String::new(); fields.len()];
            for (cell, field) in cells.iter_mut().zip(&fields) {
                split::append(cell, &text[at..], field);
                *cell =
                    cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}').to_owned();
            }
            let is_lone_hash = cells[0] == "#" && delimiter != SPACES;
            let has_hash =
                cells[0].starts_with('#') && !number::is_missing(&cells[0]) && !is_lone_hash;
            let mut contents: Vec<Content> = cells.iter().map(|cell| Content::of(cell)).collect();
            if has_hash {
                cells[0] = cells[0].trim_start_matches('#').trim_start().to_owned();
            }
            if delimiter == SPACES {
                let is_filled = |index: &usize| !cells[*index].is_empty();
                contents =
                    (0..cells.len()).filter(is_filled).map(|index| contents[index]).collect();
                cells.retain(|cell| !cell.is_empty());
            }
            let row = SampledRecord {
                start: at,
                end: at + bytes,
                has_hash,
                starts_quoted,
                is_utf8,
                cells,
                contents,
            };
            if row.count(|content| content != Content::Empty) > 0 {
                is_comment.push(row.is_comment(text));
                records += usize::from(!row.is_comment(text));
                all_cells += row.cells.len();
                rows.push(row);
            }
            at += bytes;
        }
        let is_full = records == SAMPLED_RECORDS || all_cells >= SAMPLED_CELLS;
        let (width, first_data, header, is_named) = Default::default();
        let mut sample =
            Self { delimiter, rows, is_comment, is_full, width, first_data, header, is_named };
        sample.find_header(options);
        sample
    }

    /// The rows from `first` on that have values, with their indices.
    fn data(&self, first: usize) -> impl Iterator<Item = (usize, &SampledRecord)> {
        let rows = self.rows.iter().enumerate().skip(first);
        rows.filter(|&(index, row)| !self.is_comment[index] && row.has_values())
    }

    fn find_header(&mut self, options: &Options) {
        let widths: Vec<usize> = self.data(0).map(|(_, row)| row.cells.len()).collect();
        let rarity = |width: &usize| Reverse(widths.iter().filter(|other| *other == width).count());
        self.width = widths.iter().copied().min_by_key(rarity).unwrap_or(0);
        let first_data = self.data(0).find(|(_, row)| row.cells.len() == self.width).map(|it| it.0);
        self.first_data = first_data;

        // No title is all numbers, so no header comes after such a row.
        let all_numbers = self.data(0).find(|(_, row)| row.count(|it| it == Content::Text) == 0);
        let names_position = |&index: &usize| {
            let row = &self.rows[index];
            let fits = !self.is_comment[index] || row.cells.len() == self.width;
            // A row of data may hold a word such as "x" too, but has its values where the next has.
            let is_like = |(_, next): (usize, &SampledRecord)| {
                let mut pairs = next.contents.iter().zip(&row.contents);
                next.cells.len() == row.cells.len()
                    && pairs.all(|(below, above)| above.is_value() || !below.is_value())
            };
            fits && columns::names_position(options, &row.cells)
                && !self.data(index + 1).next().is_some_and(is_like)
        };
        let first = (0..all_numbers.map_or(self.rows.len(), |it| it.0)).find(names_position);
        // A title may mention the names too, so the last such line before the data is the header.
        let named = first.and_then(|first| {
            let data = self.data(first + 1).next().map_or(first + 1, |it| it.0);
            let is_title = self.delimiter == SPACES || self.is_comment[first];
            (first..if is_title { data } else { first + 1 }).rfind(names_position)
        });
        self.is_named = named.is_some();
        self.header = named.or_else(|| self.unnamed_header());
    }

    /// A row before the data that has text where the data has values. Of several it is the first
    /// that looks like no title, since the others may be bad rows, which must be reported.
    fn unnamed_header(&self) -> Option<usize> {
        let Some(first_data) = self.first_data else {
            let rows = (0..self.rows.len()).filter(|&index| !self.is_comment[index]);
            let texts = |index: &usize| self.rows[*index].count(|content| content == Content::Text);
            return rows.min_by_key(|index| Reverse(texts(index))).filter(|index| texts(index) > 0);
        };
        let data = &self.rows[first_data];
        // pandas numbers the columns that have no names, and leaves that of its index empty.
        if first_data == 0 && data.cells[0].is_empty() && counts_from_zero(&data.cells[1..]) {
            return Some(0);
        }
        let mut candidates = (0..first_data).filter(|&index| {
            let pairs = self.rows[index].contents.iter().zip(&data.contents);
            let names = pairs.filter(|(above, below)| **above == Content::Text && below.is_value());
            !self.is_comment[index] && names.count() >= data.count(Content::is_value).min(2)
        });
        let is_no_title = |&index: &usize| {
            let row = &self.rows[index];
            row.cells.len() == self.width
                && !row.contents[1..].contains(&Content::Empty)
                && row.end == self.rows[index + 1].start
        };
        candidates.clone().find(is_no_title).or_else(|| candidates.next_back())
    }

    fn score(&self) -> impl Ord + use<> {
        let header_width = self.header.map(|header| self.rows[header].cells.len());
        let data = self.data(self.header.map_or(0, |header| header + 1));
        let rows: Vec<&SampledRecord> =
            data.map(|it| it.1).filter(|row| row.cells.len() == self.width).collect();
        let values: usize = rows.iter().map(|row| row.count(Content::is_value)).sum();
        let texts: usize = rows.iter().map(|row| row.count(|it| it == Content::Text)).sum();
        // Splitting at spaces finds names within a title, or within a header of longer names.
        let fits = header_width.is_some_and(|it| {
            it == self.width || it + 1 == self.width && self.has_row_names(&rows)
        }) || self.delimiter != SPACES
            || rows.is_empty() && self.is_as_wide_as_header();
        let is_named = self.is_named && fits && header_width > Some(1);
        // `35,68 139,69` has two decimal commas, and no 68 139 between two delimiters.
        let is_spaced = |row: &&SampledRecord| row.cells.iter().any(|cell| cell.contains(' '));
        let may_split_numbers =
            self.delimiter == b',' && texts == 0 && rows.iter().any(is_spaced) && self.width > 2;
        (
            is_named,
            rows.len(),
            1000 * values / (values + texts).max(1),
            !may_split_numbers,
            rows.is_empty().then_some(header_width.filter(|_| self.delimiter != SPACES)),
        )
    }

    /// Whether the rows under the header have as many fields as it has.
    fn is_as_wide_as_header(&self) -> bool {
        let rows = self.header.map_or(&[][..], |header| &self.rows[header..]);
        rows.iter().all(|row| row.has_hash || row.cells.len() == rows[0].cells.len())
    }

    fn layout(&self, text: &[u8], options: &Options) -> Result<Layout> {
        if self.first_data.is_none() && !self.is_named && text.contains(&0) {
            return Err(not_text());
        }
        let holds_data = |&index: &usize| {
            !self.is_comment[index]
                && self.rows[index].count(|it| it.is_value() || it == Content::Missing) > 0
        };
        let first = self.header.map(|header| header + 1).or((0..self.rows.len()).find(holds_data));
        let rows = &self.rows[first.unwrap_or(self.rows.len())..];
        let header = self.header.map(|header| &self.rows[header]);
        let (units, rows) = rows.split_at(header.map_or(0, |_| rows_of_units(rows)));
        let mut doubts = Vec::new();
        let (data_offset, names) = match header {
            Some(header) => {
                let mut names = header.cells.clone();
                let data: Vec<_> = rows.iter().collect();
                if self.has_row_names(&data) {
                    names.insert(0, String::new());
                    doubts.extend((!counts_up(&data)).then_some(Doubt::RowNames));
                }
                (units.last().unwrap_or(header).end, names)
            }
            None => {
                let filled =
                    |row: &SampledRecord| row.contents.iter().rposition(|&it| it != Content::Empty);
                let widest = rows.iter().filter_map(filled).max().map_or(0, |last| last + 1);
                let width = if self.width == 0 { widest } else { widest.min(self.width) };
                (
                    rows.first().map_or(0, |row| row.start),
                    (1..=width).map(|n| n.to_string()).collect(),
                )
            }
        };
        if names.len() > MOST_FIELDS {
            return Err(Error::input(format!(
                "there are more columns than the limit of {MOST_FIELDS}"
            )));
        }
        if names.is_empty() && self.is_full {
            return Err(Error::input("there is neither a header nor data among the first lines"));
        }
        if header.is_none() {
            let has_fractions =
                |row: &SampledRecord| row.cells.iter().any(|cell| cell.contains('.'));
            if matches!(rows, [first, second, ..] if counts_from_zero(&first.cells) && has_fractions(second))
            {
                doubts.push(Doubt::NumberedColumns);
            }
            let comments = String::from_utf8_lossy(&text[..data_offset]);
            if options.column(Role::X).is_none() && columns::names_y_first(&comments) {
                doubts.push(Doubt::CommentNamesYFirst);
            }
        }
        let widths = widths(&names, rows);
        let is_name_guessed = header.is_some_and(|header| !header.is_utf8);
        let columns = names.into_iter().enumerate();
        Ok(Layout {
            dialect: dialect(self.delimiter, options),
            columns: columns
                .map(|(index, name)| Column { is_name_guessed, ..column(name, index, rows) })
                .collect(),
            widths,
            has_header: header.is_some(),
            data_offset,
            data_line: line_at(text, data_offset),
            is_after_return: text[..data_offset].ends_with(b"\r"),
            doubts,
        })
    }

    /// Whether each of the `rows` starts with a name for which the header has none, as R writes.
    fn has_row_names(&self, rows: &[&SampledRecord]) -> bool {
        let Some(header) = self.header.map(|header| &self.rows[header]) else { return false };
        let is_name = |row: &&SampledRecord| {
            let is_whole = row.cells[0].bytes().all(|byte| byte.is_ascii_digit());
            row.cells.len() == header.cells.len() + 1
                && (is_whole || row.contents[0] == Content::Text)
        };
        let names: HashSet<&str> = rows.iter().map(|row| &*row.cells[0]).collect();
        // Under a header that starts with the position, a name cannot be the first column's value.
        let is_before_position = |row: &&SampledRecord| {
            row.contents[0] == Content::Text
                || row.cells.iter().skip(1).take(2).all(|cell| cell.contains('.'))
        };
        let starts_with_position = header
            .cells
            .get(..2)
            .is_some_and(|first| columns::names_position(&Options::default(), first))
            && rows.iter().all(is_before_position);
        let are_quoted = header.starts_quoted && rows.iter().all(|row| row.starts_quoted);
        rows.iter().all(is_name)
            && rows.iter().any(|row| row.contents.last() != Some(&Content::Empty))
            && names.len() == rows.len()
            && (are_quoted || rows.len() > 1 && (counts_up(rows) || starts_with_position))
    }
}

fn dialect(delimiter: u8, options: &Options) -> Dialect {
    Dialect { delimiter, quote: options.quote.unwrap_or(Some('"')).map(|quote| quote as u8) }
}

/// Whether the first cells are 1, 2, 3 and so on, or 0, 1, 2.
fn counts_up(rows: &[&SampledRecord]) -> bool {
    let counts_from =
        |first: usize| (first..).zip(rows).all(|(number, row)| row.cells[0] == number.to_string());
    counts_from(0) || counts_from(1)
}

/// How many of the `rows` under a header give units, types or tags, where later ones have values.
fn rows_of_units(rows: &[SampledRecord]) -> usize {
    let data = rows.iter().take(10).rfind(|row| row.has_values());
    let has_units = |row: &&SampledRecord| {
        let is_unit = |index: &usize| {
            let is_tag = *index == 0 && row.has_hash;
            let is_above_value =
                data.is_none_or(|it| it.contents.get(*index).is_some_and(|it| it.is_value()));
            is_above_value && (is_tag || furniture::is_unit(&row.cells[*index]))
        };
        // A quantity without a unit has the unit 1.
        let mut values = row.cells.iter().zip(&row.contents).filter(|(_, it)| it.is_value());
        (0..row.cells.len()).filter(is_unit).count() >= 2 && values.all(|(cell, _)| cell == "1")
    };
    rows.iter().take(3).take_while(has_units).count()
}

/// A delimiter at the end of the header, or of every row, makes no row irregular.
fn widths(names: &[String], rows: &[SampledRecord]) -> RangeInclusive<usize> {
    let named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let usual = rows.iter().map(|row| row.cells.len()).min().unwrap_or(0);
    // Unless it comes of a number such as 3,000, which has pushed an empty cell out.
    let is_thousands = |row: &SampledRecord| {
        let last = row.cells.get(names.len().wrapping_sub(1));
        last.is_some_and(|it| it.len() == 3 && it.starts_with('0') && it.parse::<u16>().is_ok())
    };
    named..=if rows.iter().any(is_thousands) { names.len() } else { usual.max(names.len()) }
}

fn counts_from_zero(cells: &[String]) -> bool {
    cells.iter().enumerate().all(|(index, cell)| *cell == index.to_string())
}

fn column(name: String, index: usize, rows: &[SampledRecord]) -> Column {
    let contents = rows.iter().filter_map(|row| row.contents.get(index).copied());
    let count = |wanted: Content| contents.clone().filter(|&content| content == wanted).count();
    let [points, commas] = Mark::BOTH.map(|mark| count(Content::Number(Spelling::Decides(mark))));
    let kind = if count(Content::Geometry) > 0 {
        Kind::Geometries
    } else if contents.clone().any(Content::is_value) || count(Content::Text) == 0 {
        Kind::Numbers
    } else {
        Kind::Other
    };
    // A few values of the other convention are bad rows. More make it a matter of doubt.
    let mark = [(points, commas), (commas, points)]
        .into_iter()
        .zip(Mark::BOTH)
        .find(|((own, other), _)| *own > 4 * other);
    Column { name, kind, mark: mark.map(|found| found.1), ..Column::default() }
}
