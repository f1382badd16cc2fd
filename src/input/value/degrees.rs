//! Longitudes and latitudes with °, minutes, seconds or a hemisphere.

use super::number::{self, Mark};

/// What may follow the degrees, the minutes and the seconds.
const UNITS: [&[&str]; 3] = [
    &["°", "º", "˚", "deg", "d", ":"],
    &["'", "′", "’", "´", "m", ":"],
    &["\"", "''", "″", "”", "′′", "’’", "s"],
];
/// No pair of coordinates is longer.
const PAIR_BYTES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) struct Angle {
    pub degrees: f64,
    /// 0 if it says east or west, and 1 if it says north or south.
    pub axis: Option<usize>,
}

/// Reads such as `41°52'48.4"N`, `W 87 37.8` or `-87.63°`. A bare number is not one.
pub(in crate::input) fn angle(text: &str) -> Option<Angle> {
    let text = text.trim();
    // After a letter for the minutes, a small s stands for seconds.
    let letters =
        if text.contains('m') || !text.contains(['°', '.']) { "EWNS" } else { "EWNSewns" };
    let index_of = |letter: Option<char>| letters.find(letter?);
    let (hemisphere, mut rest) =
        match (index_of(text.chars().next()), index_of(text.chars().last())) {
            (Some(index), None) => (Some(index % 4), &text[1..]),
            (None, Some(index)) => (Some(index % 4), &text[..text.len() - 1]),
            (None, None) => (None, text),
            _ => return None,
        };
    let unsigned = rest.trim_start().strip_prefix(['-', '\u{2212}']);
    let is_negative = hemisphere.map_or(unsigned.is_some(), |index| index % 2 == 1);
    (is_negative || unsigned.is_none()).then_some(())?;
    rest = unsigned.unwrap_or(rest.trim_start().trim_start_matches('+')).trim();

    let (mut degrees, mut parts, mut has_unit) = (0.0, 0, false);
    while !rest.is_empty() {
        let after =
            rest.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.' || it == ',');
        let digits = &rest[..rest.len() - after.len()];
        let value: f64 = digits.replace(',', ".").parse().ok()?;
        let unit = UNITS.get(parts)?.iter().find_map(|unit| after.trim_start().strip_prefix(unit));
        has_unit |= unit.is_some() && !after.starts_with([':', 'd']);
        // Aviation writes 41-52-48N.
        let dashed = after.strip_prefix('-').filter(|_| hemisphere.is_some());
        rest = unit.or(dashed).unwrap_or(after).trim_start();
        let is_whole = !digits.contains(['.', ',']);
        ((parts == 0 || value < 60.0) && (is_whole || rest.is_empty())).then_some(())?;
        degrees += value / 60f64.powi(parts as i32);
        parts += 1;
    }
    let axis = hemisphere.map(|index| index / 2);
    let most = if axis == Some(1) { 90.0 } else { 360.0 };
    (parts > 0 && degrees <= most && (has_unit || axis.is_some() || parts == 3))
        .then_some(Angle { degrees: if is_negative { -degrees } else { degrees }, axis })
}

/// The longitude and latitude of a `text` that ends in a latitude and a longitude, such as
/// `12 Main St (41.88, -87.63)`.
pub(in crate::input) fn final_pair(text: &str) -> Option<[f64; 2]> {
    let text = text.trim();
    let bracketed = text.strip_suffix([')', ']']).and_then(|it| it.rsplit_once(['(', '[']));
    let text = bracketed.map_or(text, |(_, inner)| inner).trim();
    let cut = text.ceil_char_boundary(text.len().saturating_sub(PAIR_BYTES));
    let mut starts = (text.char_indices().filter(|&(at, _)| at >= cut))
        .filter(|(_, it)| it.is_whitespace() || ":=@".contains(*it))
        .map(|(at, it)| at + it.len_utf8());
    // After other text, whole numbers are more likely a postcode or a house number.
    let is_marked = |part: &str| part.contains(['.', '°', 'º']);
    (cut == 0)
        .then(|| pair(text, |_| true))
        .flatten()
        .or_else(|| starts.find_map(|at| pair(&text[at..], is_marked)))
}

fn pair(text: &str, is_likely: impl Fn(&str) -> bool) -> Option<[f64; 2]> {
    let coordinate = |part: &str| {
        let part = Some(part.trim()).filter(|part| is_likely(part))?;
        let plain =
            number::parse(&part.replace(',', "."), Mark::Point).filter(|_| !part.contains(' '));
        plain.map(|degrees| Angle { degrees, axis: None }).or_else(|| angle(part))
    };
    [";", ", ", ",", "/", " "].into_iter().find_map(|separator| {
        text.match_indices(separator).find_map(|(at, _)| {
            let (first, second) = (&text[..at], &text[at + separator.len()..]);
            // A comma cannot be both the separator and a decimal mark, unless each part has one.
            (separator != "," || first.contains(',') == second.contains(',')).then_some(())?;
            match (coordinate(first)?, coordinate(second)?) {
                (lon @ Angle { axis: Some(0), .. }, lat @ Angle { axis: Some(1), .. }) => {
                    Some([lon.degrees, lat.degrees])
                }
                (lat, lon) => (lat.axis != Some(0) && lon.axis != Some(1))
                    .then_some([lon.degrees, lat.degrees]),
            }
        })
    })
}
