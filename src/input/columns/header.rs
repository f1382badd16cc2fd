//! The columns of one file, and how to find one by its name or number.

use crate::base::message::message;
use crate::input::options::Role;
use crate::input::value::cell::Cell;
use crate::input::value::number::Mark;
use crate::input::value::shown::shown;
use crate::{Error, Reason, Result, Setting};

/// A message lists no more names than this.
const LISTED_COLUMNS: usize = 100;

/// What a column seems to hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::input) enum Kind {
    #[default]
    Other,
    Numbers,

    Geometries,
}

#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Column {
    pub name: String,
    pub kind: Kind,
    /// The role that the format itself gives it. That wins over usual names, but not over options.
    pub role: Option<Role>,
    /// Whether the format says that it holds longitudes or latitudes.
    pub in_degrees: bool,
    /// The decimal mark that the first rows show.
    pub mark: Option<Mark>,
    /// Whether the name is not UTF-8, so that its encoding was guessed.
    pub is_name_guessed: bool,
    /// Its value in every row, if the name of a folder gives that.
    pub partition: Option<String>,
}

/// What is known of a file before its rows are read.
#[derive(Clone, Debug)]
pub(in crate::input) struct Header {
    /// What messages call the file.
    pub file: String,
    pub columns: Vec<Column>,
    /// Whether the file names its columns. If not, they are named by their numbers.
    pub has_names: bool,
    /// What separates fields, if this is delimited text.
    pub delimiter: Option<u8>,
}

impl Header {
    /// A header that only serves to try out the rules for `columns`.
    pub fn of_columns(columns: Vec<Column>) -> Self {
        Self { file: String::new(), columns, has_names: true, delimiter: None }
    }

    /// The cell that `column` has in every row, if it is a partition.
    #[inline]
    pub fn partition(&self, column: usize) -> Option<Cell<'_>> {
        let value = self.columns.get(column)?.partition.as_ref()?;
        Some(if value.is_empty() { Cell::Missing } else { Cell::Text(value) })
    }

    /// The column with the first of `names` that occurs. The same letter case wins.
    pub fn named(&self, names: &[&str]) -> Result<Option<usize>> {
        let columns = &self.columns;
        for name in names {
            let mut found: Vec<usize> =
                (0..columns.len()).filter(|&index| is_same(name, &columns[index].name)).collect();
            if found.iter().any(|&index| columns[index].name == *name) {
                found.retain(|&index| columns[index].name == *name);
            }
            match found[..] {
                [] => {}
                [only] => return Ok(Some(only)),
                [first, second, ..] => {
                    let (first, second, name) = (first + 1, second + 1, shown(name));
                    return Err(Error::input(format!(
                        "columns {first} and {second} are both named {name}"
                    ))
                    .at(&self.file)
                    .with_hint("give the one that you mean by its number"));
                }
            }
        }
        Ok(None)
    }

    /// The column that `wanted`, the value of `setting`, names or numbers.
    pub fn given(&self, setting: Setting, wanted: &str) -> Result<usize> {
        let number = wanted.trim().parse().ok().filter(|n| (1..=self.columns.len()).contains(n));
        // A header that starts with # has lost that.
        let found = self.named(
            &[wanted, wanted.trim().trim_start_matches('#')]
                [..1 + usize::from(wanted.trim().len() > 1)],
        )?;
        let found = found.or(number.map(|number| number - 1));
        let error = || unknown(setting, wanted, &self.columns, self.has_names).at(&self.file);
        found.ok_or_else(|| self.with_encoding_hint(error()))
    }

    /// `error`, which says that a column is lacking, with a hint if the names may be garbled.
    pub fn with_encoding_hint(&self, error: Error) -> Error {
        if !self.columns.iter().any(|column| column.is_name_guessed) {
            return error;
        }
        let advice = error.hint_message().map(|hint| message!("; else {}", hint.clone()));
        let hint = message!(
            "the names are not UTF-8; if they look garbled, name their code page in {}, such as cp1251 or cp932",
            Setting::Encoding
        );
        error.with_hint(hint.then(advice.unwrap_or_default()))
    }

    /// Ends a message about a column that is not there.
    pub fn listed(&self) -> String {
        listed(&self.columns, self.has_names)
    }
}

/// The error for an option that names none of the `columns`.
pub(in crate::input) fn unknown(
    setting: Setting,
    wanted: &str,
    columns: &[Column],
    has_names: bool,
) -> Error {
    let (name, listed) = (shown(wanted), listed(columns, has_names));
    let columns = columns.iter().map(|column| column.name.clone()).collect();
    Error::input(message!("there is no column {name} for {}; {listed}", setting))
        .because(Reason::UnknownColumn { setting, name: wanted.to_owned(), columns })
}

fn listed(columns: &[Column], has_names: bool) -> String {
    if !has_names {
        return format!("there is no header, and the columns are numbered 1 to {}", columns.len());
    }
    let names = columns.iter().take(LISTED_COLUMNS).map(|column| shown(&column.name));
    let more = if columns.len() > LISTED_COLUMNS { " and more" } else { "" };
    format!("the columns are {}{more}", names.collect::<Vec<_>>().join(", "))
}

/// Whether two names are equal, but for letter case and the blanks around them.
pub(in crate::input) fn is_same(a: &str, b: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.trim().chars().flat_map(char::to_lowercase)
    }
    folded(a).eq(folded(b))
}
