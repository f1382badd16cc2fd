use std::fmt;

/// The most characters of a value that a message repeats.
const SHOWN_CHARACTERS: usize = 60;

/// `value` in quotes, cut short, for a message.
pub(in crate::input) fn shown(value: impl fmt::Display) -> String {
    let text = value.to_string();
    match text.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}
