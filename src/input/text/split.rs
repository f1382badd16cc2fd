//! Where fields and records end.
//!
//! A quote opens a field only at its start. If the field then closes as RFC 4180 says, it may hold
//! delimiters and line breaks. If not, it is tried with backslash escapes, as Spark writes them,
//! and last as text with stray quotes. Neither of those reaches past its line, so a stray quote
//! swallows no rows.
//!
//! Each function is told whether `text` `is_last`, and returns `None` if it needs more.

use encoding_rs::WINDOWS_1252;
use memchr::{memchr, memchr2, memchr3, memrchr2};

use crate::Error;
use crate::input::MOST_RECORD_BYTES;

/// A quoted field of fewer bytes is read one byte at a time.
const SHORT_FIELD: usize = 8;

/// As a delimiter, this stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';
/// Further fields take the place of the last, so that memory stays bounded.
pub(super) const MOST_FIELDS: usize = crate::input::MOST_COLUMNS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Escapes {
    None,
    /// This quote is written twice.
    Doubled(u8),
    /// This quote has a backslash before it.
    Backslashes(u8),
}

/// What separates fields, and what quotes them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub delimiter: u8,
    pub quote: Option<u8>,
}

/// A field's text, without the quotes or blanks around it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub start: usize,
    pub end: usize,
    pub escapes: Escapes,
    pub has_line_breaks: bool,
}

impl Field {
    fn plain(start: usize, end: usize) -> Self {
        Self { start, end, escapes: Escapes::None, has_line_breaks: false }
    }
}

#[inline]
fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

#[inline]
fn ends_field(byte: u8, delimiter: u8) -> bool {
    byte == delimiter || is_line_end(byte) || delimiter == SPACES && byte == b'\t'
}

/// Whether `byte` is padding around a field.
#[inline]
fn is_blank(byte: u8, delimiter: u8) -> bool {
    (byte == b' ' || byte == b'\t') && !ends_field(byte, delimiter)
}

#[inline]
fn skip(text: &[u8], from: usize, is_skipped: impl Fn(u8) -> bool) -> usize {
    from + text[from..].iter().take_while(|&&byte| is_skipped(byte)).count()
}

/// Puts the first record's fields in `fields`, and returns its bytes, with the line's end.
pub(super) fn record(
    text: &[u8],
    Dialect { delimiter, quote }: Dialect,
    is_last: bool,
    fields: &mut Vec<Field>,
) -> Option<usize> {
    fields.clear();
    let mut at = 0;
    loop {
        at = skip(text, at, |byte| is_blank(byte, delimiter));
        if delimiter == SPACES {
            at = skip(text, at, |byte| byte == b' ' || byte == b'\t');
        }
        let field;
        (field, at) = match text.get(at) {
            Some(&first) if Some(first) == quote => quoted(text, at, delimiter, is_last)?,
            _ => unquoted(text, at, at, delimiter),
        };
        if fields.len() <= MOST_FIELDS {
            fields.push(field);
        } else if field.start < field.end {
            fields[MOST_FIELDS] = field;
        }
        match text[at..] {
            [] => return is_last.then_some(at),
            [b'\r', b'\n', ..] => return Some(at + 2),
            [b'\r' | b'\n', ..] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

/// The field from `start` to the first delimiter after `from`, and where that lies.
#[inline]
fn unquoted(text: &[u8], start: usize, from: usize, delimiter: u8) -> (Field, usize) {
    let after = skip(text, from, |byte| !ends_field(byte, delimiter));
    (Field::plain(start, start + text[start..after].trim_ascii_end().len()), after)
}

/// The field whose quote lies at `open`, and where the delimiter after it lies.
#[inline(always)]
fn quoted(text: &[u8], open: usize, delimiter: u8, is_last: bool) -> Option<(Field, usize)> {
    // Most quoted fields are short and plain, and end before a search could start.
    let is_special = |&byte: &u8| byte == text[open] || byte == b'\\' || is_line_end(byte);
    let close =
        text[open + 1..].iter().take(SHORT_FIELD).position(is_special).map(|len| open + 1 + len);
    match close {
        Some(close) if text[close] == text[open] && text.get(close + 1) == Some(&delimiter) => {
            Some((Field::plain(open + 1, close), close + 1))
        }
        _ => any_quoted(text, open, delimiter, is_last),
    }
}

fn any_quoted(text: &[u8], open: usize, delimiter: u8, is_last: bool) -> Option<(Field, usize)> {
    let after_close = |quote: usize| {
        let after = skip(text, quote + 1, |byte| is_blank(byte, delimiter));
        text.get(after).is_none_or(|&byte| ends_field(byte, delimiter)).then_some(after)
    };
    let (quote, mut field, mut at) = (text[open], Field::plain(open + 1, 0), open + 1);
    let mut by_the_standard = None;
    loop {
        let Some(found) = memchr3(quote, b'\n', b'\r', &text[at..]) else {
            is_last.then_some(())?;
            break;
        };
        at += found;
        if text[at] != quote {
            (field.has_line_breaks, at) = (true, at + 1);
        } else if text.get(at + 1) == Some(&quote) {
            (field.escapes, at) = (Escapes::Doubled(quote), at + 2);
        } else if let Some(after) = after_close(at) {
            let closed =
                (is_last || after < text.len()).then_some((Field { end: at, ..field }, after))?;
            if text[at - 1] != b'\\' || field.has_line_breaks {
                return Some(closed);
            }
            // It is either `"C:\"` or the start of `"12\", large"`.
            by_the_standard = Some(closed);
            break;
        } else {
            break;
        }
    }

    // Each search below stops at the first quote that is not escaped, which keeps a line of many
    // such fields linear.
    let mut at = open + 1;
    while at < text.len() && !is_line_end(text[at]) && text[at] != quote {
        let is_escape =
            text[at] == b'\\' && text.get(at + 1).is_some_and(|&it| it == quote || it == b'\\');
        at += 1 + usize::from(is_escape);
    }
    let first_quote = (text.get(at) == Some(&quote)).then_some(at);
    // A quote after a delimiter opens a later field, rather than closing this one.
    let closing_quote = first_quote.filter(|&quote| !starts_field(text, quote, delimiter));
    let backslashed =
        if by_the_standard.is_some() { closing_quote } else { first_quote }.and_then(|end| {
            let field =
                Field { escapes: Escapes::Backslashes(quote), ..Field::plain(open + 1, end) };
            Some((field, after_close(end)?))
        });
    let (field, after) = backslashed.or(by_the_standard).unwrap_or_else(|| {
        let (field, after) = unquoted(text, open, closing_quote.unwrap_or(open), delimiter);
        let is_wrapped = field.end > open + 1 && text[field.end - 1] == quote;
        (if is_wrapped { Field::plain(open + 1, field.end - 1) } else { field }, after)
    });
    (is_last || at.max(after) < text.len()).then_some((field, after))
}

fn starts_field(text: &[u8], at: usize, delimiter: u8) -> bool {
    let before = text[..at].iter().rfind(|&&byte| !is_blank(byte, delimiter));
    before.is_none_or(|&byte| ends_field(byte, delimiter))
}

/// The bytes of the whole records at the start of `text`, which more may follow. It looks only at
/// quotes, so it is much faster than splitting.
pub(super) fn whole_records(text: &[u8], Dialect { delimiter, quote }: Dialect) -> usize {
    // A last carriage return may be half of a line's end.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    // Between `free` and `at`, every line's end is a record's.
    let (mut whole, mut free, mut at) = (0, 0, 0);
    let last_end =
        |from: usize, to: usize| memrchr2(b'\n', b'\r', &text[from..to]).map(|end| from + end + 1);
    while let Some(quote) =
        quote.and_then(|quote| memchr(quote, &text[at..])).map(|found| at + found)
    {
        at = quote + 1;
        if starts_field(text, quote, delimiter) {
            let Some((field, after)) = quoted(text, quote, delimiter, false) else {
                return last_end(free, quote).unwrap_or(whole);
            };
            if field.has_line_breaks {
                (whole, free) = (last_end(free, quote).unwrap_or(whole), after);
            }
            at = after;
        }
    }
    last_end(free, text.len()).unwrap_or(whole)
}

/// The lines of `text`, without their ends.
pub(super) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end = memchr2(b'\n', b'\r', text).unwrap_or(text.len());
        let (line, rest) = Some(text.split_at(end)).filter(|_| !text.is_empty())?;
        text = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or(rest);
        Some(line)
    })
}

/// Adds the text of `field`, which lies in `bytes`. Returns false if that is not UTF-8.
pub(super) fn append(text: &mut String, bytes: &[u8], field: &Field) -> bool {
    let bytes = &bytes[field.start..field.end];
    let utf8 = str::from_utf8(bytes);
    let decoded =
        utf8.map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into);
    let (escape, quote) = match field.escapes {
        Escapes::None => (None, '"'),
        Escapes::Doubled(quote) => (Some(char::from(quote)), char::from(quote)),
        Escapes::Backslashes(quote) => (Some('\\'), char::from(quote)),
    };
    let mut characters = decoded.chars().peekable();
    while let Some(character) = characters.next() {
        let is_escape = Some(character) == escape;
        text.push(
            characters
                .next_if(|&next| is_escape && (next == quote || next == character))
                .unwrap_or(character),
        );
    }
    utf8.is_ok()
}

pub(super) fn too_long(name: &str, line: u64) -> Error {
    let limit = MOST_RECORD_BYTES >> 20;
    Error::input(format!("{name}, line {line}: the record is longer than the limit of {limit} MiB"))
        .with_hint("look there for a quote that is never closed")
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    fn records(mut text: &[u8], delimiter: u8) -> Vec<Vec<String>> {
        let (mut records, mut fields) = (Vec::new(), Vec::new());
        while !text.is_empty() {
            let bytes =
                record(text, Dialect { delimiter, quote: Some(b'"') }, true, &mut fields).unwrap();
            let cell =
                |field: &Field| String::from_utf8_lossy(&text[field.start..field.end]).into();
            records.push(fields.iter().map(cell).collect());
            text = &text[bytes..];
        }
        records
    }

    #[test]
    fn stray_quotes_swallow_nothing() {
        let text = b"\"Big,1\n5\" pipe,2\n\"The \"Inn\" bar\",3\n\"a\\\",b\\\"\",4\n\"open,\"5\"\n\"a,\nb\" ,6";
        let cells: Vec<_> = records(text, b',').into_iter().map(|row| row.join("|")).collect();
        let expected = ["\"Big|1", "5\" pipe|2", "The \"Inn\" bar|3"];
        assert_eq!(cells[..3], expected);
        assert_eq!(cells[cells.len() - 2..], ["\"open|5", "a,\nb|6"]);
        assert_eq!(records(br#""say \"a\", \"b\"",4"#, b','), [[r#"say \"a\", \"b\""#, "4"]]);
    }

    #[test]
    fn chunks_split_as_the_whole_does() {
        let mut random = StdRng::seed_from_u64(7);
        for _ in 0..60_000 {
            let mut byte = |_| b"a\"\",\n\r \\\t"[random.random_range(0..9)];
            let text: Vec<u8> = (0..24).map(&mut byte).collect();
            let delimiter = [b',', SPACES, b'\t'][random.random_range(0..3)];
            let cut = whole_records(
                &text[..random.random_range(0..=24)],
                Dialect { delimiter, quote: Some(b'"') },
            );
            let parts = [records(&text[..cut], delimiter), records(&text[cut..], delimiter)];
            assert_eq!(
                parts.concat(),
                records(&text, delimiter),
                "{:?}",
                text.escape_ascii().to_string()
            );
        }
    }
}
