//! Text as words of a row. The words sort as the text does, and show where they end.
//!
//! Each word has seven bytes of the text, and then how many of them are used, or that more follow.

const BYTES: usize = 7;
const CONTINUES: u8 = 8;
/// A missing value. It sorts after all text.
pub(crate) const MISSING: u64 = u64::MAX;

pub(crate) fn push(text: Option<&str>, words: &mut Vec<u64>) {
    let Some(mut rest) = text.map(str::as_bytes) else { return words.push(MISSING) };
    loop {
        let (mut word, len) = ([0; 8], rest.len().min(BYTES));
        word[..len].copy_from_slice(&rest[..len]);
        rest = &rest[len..];
        word[BYTES] = if rest.is_empty() { len as u8 } else { CONTINUES };
        words.push(u64::from_be_bytes(word));
        if rest.is_empty() {
            return;
        }
    }
}

/// A label that no text has, for each `number` below 2^56.
pub(crate) fn numbered(number: u64) -> u64 {
    number << 8 | u64::from(CONTINUES + 1)
}

/// The first label of `words`, and the words after it.
#[inline]
pub(crate) fn split(words: &[u64]) -> (&[u64], &[u64]) {
    words.split_at(
        words.iter().position(|&word| word as u8 != CONTINUES).map_or(words.len(), |last| last + 1),
    )
}

/// The text of one label.
pub(crate) fn text(label: &[u64]) -> Option<String> {
    let bytes = label
        .iter()
        .flat_map(|&word| word.to_be_bytes().into_iter().take(BYTES.min(word as u8 as usize)));
    (label.last().is_some_and(|&word| (word as u8) < CONTINUES))
        .then(|| String::from_utf8_lossy(&Vec::from_iter(bytes)).into_owned())
}

/// The texts of all labels in `words`.
pub(crate) fn texts(mut words: &[u64]) -> Vec<Option<String>> {
    let next = || {
        let label;
        (label, words) = split(words);
        (!label.is_empty()).then(|| text(label))
    };
    std::iter::from_fn(next).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_come_back_and_keep_their_order() {
        let sorted = [
            Some(""),
            Some("a"),
            Some("a\0"),
            Some("abcdefg"),
            Some("abcdefg\0"),
            Some("abcdefgh long é"),
            Some("b"),
            None,
        ];
        let mut words = Vec::new();
        sorted.iter().for_each(|&text| push(text, &mut words));
        assert_eq!(texts(&words), sorted.map(|text| text.map(str::to_owned)));
        let labels = sorted.map(|text| {
            let mut words = Vec::new();
            push(text, &mut words);
            words
        });
        assert!(labels.is_sorted_by(|a, b| a < b));
    }
}
