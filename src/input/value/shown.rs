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

/// A library's message, with the long values that it quotes cut short and all its words kept.
pub(in crate::input) fn without_long_quotes(message: &str) -> String {
    let short = |part: &str| match part.char_indices().nth(3 * SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{}...", &part[..end]),
        None => part.to_owned(),
    };
    let parts = message.split_inclusive(['"', '`']).take(SHOWN_CHARACTERS);
    parts.map(short).collect()
}
