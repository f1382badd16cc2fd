//! Cells of comma-separated text, as RFC 4180 has them.

use std::path::Path;

use super::Append;

const OTHER_FORMATS: [&str; 11] =
    ["json", "jsonl", "geojson", "parquet", "xlsx", "gpkg", "shp", "maxrs", "tsv", "gz", "zst"];

/// Whether the ending of `path` would mislead, if the file held CSV.
pub fn names_other_format_than_csv(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    OTHER_FORMATS.iter().any(|other| extension.eq_ignore_ascii_case(other))
}

/// Appends a user's `text` as one cell. Text that a spreadsheet would run as a formula gets a
/// leading apostrophe. Numbers stay as they are.
#[inline]
pub fn cell<'a>(out: &'a mut Vec<u8>, text: &str) -> &'a mut Vec<u8> {
    // Nearly every cell is a plain word or number.
    let is_plain = |byte: u8| (byte > b',') & (byte != b';') | (byte == b' ');
    let starts_plainly = text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric);
    if starts_plainly && text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
        return out.raw(text);
    }
    guarded_cell(out, text)
}

fn guarded_cell<'a>(out: &'a mut Vec<u8>, text: &str) -> &'a mut Vec<u8> {
    let guard = if is_formula(text) { "'" } else { "" };
    // Where the list separator is a semicolon or a tab, those would start a cell of their own.
    if text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t')) {
        out.raw("\"").raw(guard).joined("\"\"", text.split('"'), Append::raw).raw("\"")
    } else {
        out.raw(guard).raw(text)
    }
}

/// `name`, with `prefix` before it as often as it takes to differ from all that are `taken`.
pub fn unused_name<'a>(
    name: &str,
    prefix: &str,
    taken: impl Iterator<Item = &'a str> + Clone,
) -> String {
    let mut name = name.to_owned();
    while taken.clone().any(|other| other.eq_ignore_ascii_case(&name)) {
        name.insert_str(0, prefix);
    }
    name
}

fn is_formula(text: &str) -> bool {
    let trimmed = text.trim();
    match trimmed.strip_prefix(['+', '-']) {
        Some(unsigned) => !is_number(unsigned),
        None => trimmed.starts_with(['=', '@']) || text.starts_with(['\t', '\r']),
    }
}

/// Whether `text` is an unsigned number, with any decimal mark and thousands separator.
fn is_number(text: &str) -> bool {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let is_mark = |character| matches!(character, '.' | ',' | '\'' | ' ' | '\u{a0}' | '\u{202f}');
    number.contains(|character: char| character.is_ascii_digit())
        && number.chars().all(|character| character.is_ascii_digit() || is_mark(character))
        && exponent.parse::<i32>().is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_become_text_and_numbers_stay() {
        for (text, written) in [
            ("=1+1", "'=1+1"),
            (" =A1", "' =A1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("+A1", "'+A1"),
            ("-inf", "'-inf"),
            ("\tx", "\"'\tx\""),
            ("=T(\"a\",1)", "\"'=T(\"\"a\"\",1)\""),
            ("a;=1", "\"a;=1\""),
            ("-73.98", "-73.98"),
            ("+1e-5", "+1e-5"),
            ("-1.234,5", "\"-1.234,5\""),
            ("a=b", "a=b"),
            ("", ""),
        ] {
            assert_eq!(cell(&mut Vec::new(), text), written.as_bytes(), "{text}");
        }
    }
}
