//! Tells the lines that are no data: rules, counts of rows, units and totals.

use crate::base::vector::vectorized;
use crate::input::value::cell::TotalLabel;

/// What database shells count, in their languages.
const ROW_WORDS: [&str; 14] = [
    "row", "rows", "record", "records", "zeile", "zeilen", "ligne", "lignes", "fila", "filas",
    "riga", "righe", "rij", "rijen",
];
const UNITS: [&str; 26] = [
    "m", "km", "ft", "mi", "meter", "meters", "metre", "metres", "feet", "dd", "wgs84", "n", "e",
    "float", "float32", "float64", "double", "real", "number", "numeric", "decimal", "int",
    "int32", "int64", "integer", "f64",
];
/// Each has `tota`, `sum` or `samt` in it, which is what [`find_total`] looks for first.
const TOTALS: [&str; 17] = [
    "summa",
    "total",
    "totals",
    "totaal",
    "totale",
    "totalt",
    "totaux",
    "subtotal",
    "subtotals",
    "subtotaal",
    "eindtotaal",
    "sum",
    "summe",
    "gesamt",
    "insgesamt",
    "gesamtsumme",
    "zwischensumme",
];

const CLUE: usize = 4;

/// Whether `line` is empty but for delimiters, or is a rule or a count of rows.
#[inline]
pub(super) fn is_decoration(line: &[u8], delimiter: u8) -> bool {
    let is_filler =
        |byte: &u8| *byte == delimiter || byte.is_ascii_whitespace() || b"\"\x1a".contains(byte);
    if line.iter().all(|byte| is_filler(byte) || b"-=+|:".contains(byte)) {
        // One or two dashes stand for a value.
        return line.iter().all(is_filler)
            || line.windows(3).any(|it| matches!(it, b"---" | b"===" | b":--" | b"--:" | b":-:"));
    }
    let line = line.trim_ascii_start();
    let is_box_part = |part: &[u8]| matches!(part, [0xe2, 0x94 | 0x95, _]);
    if line.trim_ascii_end().chunks(3).all(is_box_part)
        || line.trim_ascii_end() == b"```"
        || is_timing(line) && (delimiter == b' ' || !line.contains(&delimiter))
    {
        return true;
    }
    let count = line.strip_prefix(b"(").or(line.strip_prefix(b"[")).unwrap_or(line);
    let digits = count.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let Some(rest) = count[digits..].strip_prefix(b" ").filter(|_| digits > 0) else {
        return false;
    };
    let (word, rest) = rest.split_at(rest.iter().take_while(|it| it.is_ascii_alphabetic()).count());
    let endings: [&[u8]; 6] = [b")", b"(s)", b" affected", b" in set", b" selected", b" x "];
    is_among(word, &ROW_WORDS)
        && endings.iter().any(|ending| rest.starts_with(ending))
        && (delimiter == b' ' || rest.iter().skip_while(|&&it| it != delimiter).all(is_filler))
}

/// Whether `line` is a shell's note of how long a query took.
#[inline]
fn is_timing(line: &[u8]) -> bool {
    let starts: [&[u8]; 4] = [b"Time: ", b"Time taken: ", b"Elapsed: ", b"Completion time: "];
    starts.iter().any(|start| {
        line.strip_prefix(*start).and_then(<[u8]>::first).is_some_and(u8::is_ascii_digit)
    })
}

/// Whether `cell` is a unit, a type or a tag, such as `degrees_north`, `[m]` or `#geo+lat`.
pub(super) fn is_unit(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let bare = cell.trim_matches(['(', ')', '[', ']', '<', '>']);
    let is_tag = cell.strip_prefix('#').is_some_and(|tag| tag.starts_with(char::is_alphabetic));
    // The tab-separated files of the USGS give each column's width and type, as in `16n`.
    let is_width = cell.strip_suffix(['s', 'n', 'd']).is_some_and(|it| it.parse::<u8>().is_ok());
    let is_value = bare
        .trim_start_matches(['-', '+', 'n', 's', 'e', 'w', ' '])
        .starts_with(|it: char| it.is_ascii_digit());
    let is_angle = bare.starts_with('°')
        || bare
            .split([' ', '_', '.'])
            .any(|it| matches!(it, "deg" | "degree" | "degrees" | "grad" | "degn" | "dege"));
    is_tag && !cell.ends_with(['!', '?']) && !cell.contains('/')
        || is_width
        || is_angle && !is_value
        || UNITS.contains(&bare)
        || matches!(bare, "dbl" | "-")
}

/// Whether `cell` names a total or a subtotal.
#[inline]
pub(super) fn total_label(cell: &str) -> Option<TotalLabel<'_>> {
    let ends = [cell.bytes().next()?, cell.bytes().next_back()?];
    let is_number = matches!(ends, [b'0'..=b'9' | b'-', b'0'..=b'9']);
    if cell.len() < 3 || cell.len() > 100 || is_number {
        return None;
    }
    let ends_in_sum = cell.as_bytes()[cell.len() - 3..].eq_ignore_ascii_case(b"sum");
    if !ends_in_sum && !cell.as_bytes().windows(CLUE).any(is_clue) {
        return None;
    }
    let words = || cell.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty());
    let (first, last) = (words().next()?, words().next_back()?);
    let is_total = |word: &str| is_among(word.as_bytes(), &TOTALS);
    // A company may be called Total Wine, and a restaurant Dim Sum.
    let is_sure = is_total(last) && (first == last || !last.eq_ignore_ascii_case("sum"))
        || is_total(first) && first.len() > "totals".len()
        || is_total(first)
            && words()
                .nth(1)
                .is_some_and(|it| is_among(it.as_bytes(), &["for", "of", "general", "général"]));
    (is_total(first) || is_total(last)).then_some(TotalLabel { text: cell, is_sure })
}

/// Whether the first [`CLUE`] of these `bytes` may be part of a word for a total.
#[inline(always)]
fn is_clue(bytes: &[u8]) -> bool {
    let (a, b, c, d) = (bytes[0] | 0x20, bytes[1] | 0x20, bytes[2] | 0x20, bytes[3] | 0x20);
    let ends_sum = (d == b'm') | (d.wrapping_sub(b'a') >= 26);
    (a == b't') & (b == b'o') & (c == b't') & (d == b'a')
        | (a == b's') & (c == b'm') & ((b == b'u') & ends_sum | (b == b'a') & (d == b't'))
}

/// Where the first word for a total lies in `text`.
///
/// This sees every byte of a file that has columns of text, so words are looked at only in a block
/// that has letters, and among them a clue.
pub(super) fn find_total(text: &[u8]) -> Option<usize> {
    const BLOCK: usize = 256;
    let is_in_total = |&at: &usize| {
        let start =
            text[..at].iter().rev().take(20).take_while(|it| it.is_ascii_alphabetic()).count();
        let end = text[at..].iter().take(20).take_while(|it| it.is_ascii_alphabetic()).count();
        is_among(&text[at - start..at + end], &TOTALS)
    };
    vectorized(
        #[inline(always)]
        || {
            let mut padded;
            for start in (0..text.len()).step_by(BLOCK) {
                let block: &[u8; BLOCK + CLUE] = match text[start..].first_chunk() {
                    Some(block) => block,
                    None => {
                        padded = [0; BLOCK + CLUE];
                        padded[..text.len() - start].copy_from_slice(&text[start..]);
                        &padded
                    }
                };

                let has_letters = block[..BLOCK].iter().fold(0, |all, byte| all | byte) & 0x40 != 0;
                if !has_letters
                    || (0..BLOCK).fold(0, |any, at| any | u8::from(is_clue(&block[at..at + CLUE])))
                        == 0
                {
                    continue;
                }
                let mut clues = [0; BLOCK];
                (0..BLOCK).for_each(|at| clues[at] = u8::from(is_clue(&block[at..at + CLUE])));
                if let Some(at) =
                    memchr::memchr_iter(1, &clues).map(|at| start + at).find(is_in_total)
                {
                    return Some(at);
                }
            }
            None
        },
    )
}

fn is_among(word: &[u8], words: &[&str]) -> bool {
    words.iter().any(|known| known.as_bytes().eq_ignore_ascii_case(word))
}
