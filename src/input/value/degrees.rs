//! Longitudes and latitudes with °, minutes, seconds or a hemisphere.

use super::number::{self, Mark};

/// What may follow the degrees, the minutes and the seconds.
const UNITS: [&[&str]; 3] = [
    &["°", "º", "˚", "degrees", "deg", "d", ":"],
    &["'", "′", "’", "´", "min", "m", ":"],
    &["\"", "''", "″", "”", "′′", "’’", "sec", "s"],
];
const HEMISPHERES: [&str; 4] = ["east", "west", "north", "south"];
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
    let (hemisphere, mut rest) = without_hemisphere(text.trim())?;
    let unsigned = rest.trim_start().strip_prefix(['-', '\u{2212}']);
    let is_negative = hemisphere.map_or(unsigned.is_some(), |index| index % 2 == 1);
    (is_negative || unsigned.is_none()).then_some(())?;
    rest = unsigned.unwrap_or(rest.trim_start().trim_start_matches('+')).trim();

    let spaced = hemisphere.and_then(|index| unpacked(rest, index / 2));
    rest = spaced.as_deref().unwrap_or(rest);

    let (mut degrees, mut parts, mut has_unit) = (0.0, 0, false);
    while !rest.is_empty() {
        let after =
            rest.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.' || it == ',');
        let digits = &rest[..rest.len() - after.len()];
        let value: f64 = digits.replace(',', ".").parse().ok()?;
        let unit = UNITS.get(parts)?.iter().find_map(|unit| after.trim_start().strip_prefix(unit));
        has_unit |= unit.is_some() && (!after.starts_with([':', 'd']) || after.starts_with("deg"));
        // Aviation writes 41-52-48N.
        let dashed = after.strip_prefix('-').filter(|_| hemisphere.is_some());
        rest = unit.or(dashed).unwrap_or(after).trim_start();
        let is_whole = !digits.contains(['.', ',']);
        // Seconds may have been rounded up to 60.
        ((parts == 0 || value < 60.0 || parts == 2 && value == 60.0)
            && (is_whole || rest.is_empty()))
        .then_some(())?;
        degrees += value / 60f64.powi(parts as i32);
        parts += 1;
    }
    let axis = hemisphere.map(|index| index / 2);
    let most = if axis == Some(1) { 90.0 } else { 360.0 };
    (parts > 0 && degrees <= most && (has_unit || axis.is_some() || parts == 3))
        .then_some(Angle { degrees: if is_negative { -degrees } else { degrees }, axis })
}

/// The index in [`HEMISPHERES`] of the letter or word at one end of `text`, and the rest.
fn without_hemisphere(text: &str) -> Option<(Option<usize>, &str)> {
    for (index, word) in HEMISPHERES.into_iter().enumerate() {
        let is_word = |part: &str| part.eq_ignore_ascii_case(word);
        let after = text.split_at_checked(word.len()).filter(|it| is_word(it.0)).map(|it| it.1);
        let before = text
            .split_at_checked(text.len().wrapping_sub(word.len()))
            .filter(|it| is_word(it.1))
            .map(|it| it.0);
        if let Some(rest) = after.or(before) {
            return Some((Some(index), rest));
        }
    }
    // After a letter for the minutes, a small s stands for seconds.
    let has_small_letters =
        text.contains(['°', '.']) && !text.contains('m') && !text.ends_with("degrees");
    let letters = if has_small_letters { "EWNSewns" } else { "EWNS" };
    let index_of = |letter: Option<char>| letters.find(letter?);
    match (index_of(text.chars().next()), index_of(text.chars().last())) {
        (Some(index), None) => Some((Some(index % 4), &text[1..])),
        (None, Some(index)) => Some((Some(index % 4), &text[..text.len() - 1])),
        (None, None) => Some((None, text)),
        _ => None,
    }
}

/// Sets apart the degrees, minutes and seconds that navigators write in one run, as in `0873748`.
fn unpacked(text: &str, axis: usize) -> Option<String> {
    let (whole, degrees) = (text.split('.').next()?, 3 - axis);
    whole.bytes().all(|byte| byte.is_ascii_digit()).then_some(())?;
    match whole.len().checked_sub(degrees)? {
        2 => Some(format!("{} {}", &text[..degrees], &text[degrees..])),
        4 => Some(format!(
            "{} {} {}",
            &text[..degrees],
            &text[degrees..degrees + 2],
            &text[degrees + 2..]
        )),
        _ => None,
    }
}

/// The longitude and latitude of a `text` that ends in a latitude and a longitude, such as
/// `12 Main St (41.88, -87.63)`.
pub(in crate::input) fn final_pair(text: &str) -> Option<[f64; 2]> {
    let text = text.trim();
    let bracketed =
        text.strip_suffix([')', ']', '}']).and_then(|it| it.rsplit_once(['(', '[', '{']));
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
    [";", ", ", ",", "/", "|", " "].into_iter().find_map(|separator| {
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
