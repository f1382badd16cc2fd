//! What can be wrong with a state directory.

use std::fmt::Display;
use std::io;
use std::path::Path;

use crate::{Error, Reason};

pub(super) fn unusable(directory: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("keep state in {}", directory.display()), cause)
}

pub(super) fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("{} is damaged: {cause}", path.display()))
        .because(Reason::Damaged { path: path.to_owned() })
        .with_hint("restore the directory from a copy, or remove it to start afresh")
}

pub(super) fn wrong_version(path: &Path, found: u32, known: u32) -> Error {
    Error::input(format!(
        "{} is damaged, or from another release: its version is {found}, not {known}",
        path.display()
    ))
    .because(Reason::Damaged { path: path.to_owned() })
}
