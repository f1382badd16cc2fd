//! What goes to standard error: errors, warnings and statistics.

use std::fmt::Display;
use std::io::{self, Write};

use maxrs::{Error, ErrorKind, Stats};

/// An error for a wrong command line.
pub fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, message)
}

pub fn error(error: &Error) {
    note(format_args!("error: {error}"));
    if let Some(hint) = error.hint() {
        note(format_args!("  hint: {hint}"));
    }
}

/// Prints what `--stats` shows of every run.
pub fn stats(stats: &Stats) {
    note(maxrs::report::text::stats(stats));
}

pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}

/// Prints a line. Control characters, which a file may hold, cannot reach the terminal.
pub fn note(message: impl Display) {
    let mut line = String::new();
    for character in message.to_string().chars() {
        if character.is_control() && character != '\n' {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line.push('\n');
    // There is nowhere left to report a failure of standard error.
    let _ = io::stderr().write_all(line.as_bytes());
}
