//! What the user has said about how to read an input.

use encoding_rs::Encoding;

use super::value::number::Mark;
use crate::base::message::message;
use crate::{Error, Result, Setting};

/// What a column means to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    X,
    Y,
    Geometry,
    Weight,
    Class,
    Id,
    Time,
    Op,
}

impl Role {
    pub const ALL: [Self; 8] = [
        Self::X,
        Self::Y,
        Self::Geometry,
        Self::Weight,
        Self::Class,
        Self::Id,
        Self::Time,
        Self::Op,
    ];

    /// The option that names its column.
    pub fn setting(self) -> Setting {
        use Setting::*;
        [X, Y, Geometry, Weight, Class, Id, Time, Op][self as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    /// The name or number of each role's column.
    pub columns: [Option<String>; Role::ALL.len()],
    pub layer: Option<String>,
    pub delimiter: Option<char>,
    pub decimal: Option<char>,
    pub encoding: Option<String>,
    pub time_format: Option<String>,
    pub skips_invalid: bool,
}

impl Options {
    pub fn check(&self) -> Result<()> {
        let is_unfit = |c: char| !c.is_ascii() || c.is_ascii_digit() || "\"\r\n.".contains(c);
        let has = |role| self.column(role).is_some();
        let fault = if has(Role::Geometry) && (has(Role::X) || has(Role::Y)) {
            message!("{} does not go with {} or {}", Setting::Geometry, Setting::X, Setting::Y)
        } else if let Some(delimiter) = self.delimiter.filter(|&c| is_unfit(c)) {
            message!("{}: {delimiter:?} cannot separate fields", Setting::Delimiter)
        } else if let Some(mark) = self.decimal.filter(|_| self.mark().is_none()) {
            message!("{} must be a point or a comma, not {mark:?}", Setting::Decimal)
        } else if let Some(name) = self.encoding.as_ref().filter(|_| self.charset().is_none()) {
            message!(
                "{}: {name:?} is not a known encoding, such as utf-8 or windows-1252",
                Setting::Encoding
            )
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    pub fn column(&self, role: Role) -> Option<&str> {
        self.columns[role as usize].as_deref()
    }

    /// The names and numbers of all the columns that are asked for.
    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().flatten().map(String::as_str)
    }

    pub fn mark(&self) -> Option<Mark> {
        Mark::BOTH.into_iter().find(|mark| Some(mark.byte().into()) == self.decimal)
    }

    pub fn charset(&self) -> Option<&'static Encoding> {
        let name = self.encoding.as_ref()?.to_lowercase();
        // Python's spellings, beside the browsers'.
        let plain = name.replace('_', "-").replace("-sig", "").replace("16-", "16");
        let names = [name, plain.replace("latin-", "latin"), plain];
        names.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()))
    }
}
