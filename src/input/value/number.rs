//! Numbers as people write them: with either decimal mark, and with thousands set apart.

use std::borrow::Cow;

const MISSING: [&str; 11] =
    ["", "na", "nan", "null", "n/a", "#n/a", "<na>", "none", "\\n", "-nan", "nat"];
/// What sets thousands apart whichever the decimal mark is.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

/// The character between the whole part and the fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub fn byte(self) -> u8 {
        if self == Self::Point { b'.' } else { b',' }
    }

    pub fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Point { "point" } else { "comma" }
    }
}

/// What a text says of its file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum Spelling {
    NotANumber,
    /// The same under both, such as 12.
    Neutral(f64),
    /// A number under one only, such as 1,5 or 1,234.5.
    Decides(Mark),
    /// Such as 1,234, with the character that it holds.
    Ambiguous(Mark),
}

pub(in crate::input) fn spelling(text: &str) -> Spelling {
    match Mark::BOTH.map(|mark| parse(text, mark)) {
        [Some(point), Some(comma)] if point == comma => Spelling::Neutral(point),
        [Some(_), Some(_)] if text.contains('.') => Spelling::Ambiguous(Mark::Point),
        [Some(_), Some(_)] => Spelling::Ambiguous(Mark::Comma),
        [Some(_), None] => Spelling::Decides(Mark::Point),
        [None, Some(_)] => Spelling::Decides(Mark::Comma),
        [None, None] => Spelling::NotANumber,
    }
}

/// The same of a number that may be an amount of money.
pub(in crate::input) fn spelling_of_amount(text: &str) -> Spelling {
    match spelling(text) {
        Spelling::NotANumber if let Some(amount) = super::money::amount(text) => {
            spelling(&amount.number)
        }
        plain => plain,
    }
}

pub(in crate::input) fn is_missing(text: &str) -> bool {
    let text = text.trim();
    text.len() <= 4 && MISSING.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The number in `text`. It may be infinite, but is never NaN.
#[inline]
pub(in crate::input) fn parse(text: &str, mark: Mark) -> Option<f64> {
    let plain = (mark == Mark::Point).then(|| fast_float2::parse(text).ok()).flatten();
    plain.or_else(|| fast_float2::parse(respelled(text, mark)?).ok()).filter(|n: &f64| !n.is_nan())
}

/// `text` as a program would write it, unless its marks are out of place.
pub(in crate::input) fn respelled(text: &str, mark: Mark) -> Option<String> {
    let text = narrowed(text.trim());
    let text = &*text;
    let (sign, unsigned) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(unsigned) => ("-", unsigned),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (whole, fraction) = match unsigned.split_once(char::from(mark.byte())) {
        Some((_, "")) if mark == Mark::Comma => return None,
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (unsigned, None),
    };
    if whole.starts_with(['+', '-']) || whole.len() > 400 {
        return None;
    }
    let mut plain = String::with_capacity(text.len());
    plain.push_str(sign);
    match whole.chars().find(|c| *c == mark.other().byte().into() || GROUPERS.contains(c)) {
        Some(grouper) if is_grouped(whole, grouper) => plain.extend(whole.split(grouper)),
        Some(_) => return None,
        None => plain.push_str(whole),
    }
    plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    Some(plain)
}

/// `text` with ASCII in place of the full-width digits and marks of East Asian keyboards.
fn narrowed(text: &str) -> Cow<'_, str> {
    let narrow = |character: char| match character {
        '＋'..='９' => char::from((character as u32 - 0xfee0) as u8),
        other => other,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() }
}

/// Whether `whole` is digits in groups of three, or of two before the last as in India.
fn is_grouped(whole: &str, grouper: char) -> bool {
    let groups: Vec<&str> = whole.split(grouper).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    let all_have = |len: usize| middle.iter().all(|group| group.len() == len);
    groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all_have(3) || grouper == ',' && first.len() < 3 && all_have(2))
}

#[cfg(test)]
mod tests {
    use super::Mark::*;
    use super::Spelling::*;
    use super::*;

    #[test]
    fn reads_each_convention() {
        for (text, mark, value) in [
            ("1,200.5", Point, 1200.5),
            ("1.200,5", Comma, 1200.5),
            ("1 200,5", Comma, 1200.5),
            ("1'200'000", Point, 1.2e6),
            ("12,34,567", Point, 1_234_567.0),
            ("\u{2212}0,5", Comma, -0.5),
            ("1,5e3", Comma, 1500.0),
            ("－１，２００．５", Point, -1200.5),
            ("\u{a0}+.5 ", Point, 0.5),
        ] {
            assert_eq!(parse(text, mark), Some(value), "{text}");
        }
    }

    #[test]
    fn tells_what_a_text_settles() {
        assert_eq!(spelling("1 200"), Neutral(1200.0));
        assert_eq!(spelling("1.200"), Ambiguous(Point));
        assert_eq!(spelling("-12,345"), Ambiguous(Comma));
        for text in ["0.123", "1234.567", "1.5", "1,234,567", "1.234e2"] {
            assert_eq!(spelling(text), Decides(Point), "{text}");
        }
        for text in ["40,7.1", "1,", "1 2", "--1", "-+1", "1.2.3", "1.12.2021", "nan", "", ","] {
            assert_eq!(spelling(text), NotANumber, "{text}");
        }
    }
}
