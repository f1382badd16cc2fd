use std::path::PathBuf;

use encoding_rs::Encoding;

use super::value::number::Mark;
use super::columns::Role;
use super::rows::Rows;
use super::supplied::Supplied;
use crate::base::context::Context;
use crate::geometry::domain::Domain;
use crate::{Error, Resources, Result, Window};

/// Files to read, and how to read them. Whatever is not set is told from their content.
///
/// A column is given by its name, in any letter case, or by its number from 1.
#[derive(Clone, Debug)]
pub struct Input {
    paths: Vec<PathBuf>,
    columns: [Option<String>; Role::ALL.len()],
    pub(super) delimiter: Option<char>,
    decimal: Option<char>,
    encoding: Option<String>,
    pub(super) time_format: Option<String>,
    skip_invalid: bool,
    /// A table in memory, which the one path only names.
    pub(super) supplied: Option<Supplied>,
}

impl Input {
    /// Files, folders of files, or `-` for standard input.
    pub fn new(paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        let paths = paths.into_iter().map(Into::into).collect();
        let (columns, delimiter, decimal, encoding, time_format, skip_invalid) = Default::default();
        Self {
            paths,
            columns,
            delimiter,
            decimal,
            encoding,
            time_format,
            skip_invalid,
            supplied: None,
        }
    }

    /// The column of x or longitude.
    #[must_use]
    pub fn x(self, column: impl Into<String>) -> Self {
        self.with_column(Role::X, column)
    }

    /// The column of y or latitude.
    #[must_use]
    pub fn y(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Y, column)
    }

    /// A column of WKT or WKB points, in place of x and y.
    #[must_use]
    pub fn geometry(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Geometry, column)
    }

    /// The column of weights. By default it is one named `weight`, or else each point counts 1.
    #[must_use]
    pub fn weight(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Weight, column)
    }

    /// The column of classes. By default it is one named `class`.
    #[must_use]
    pub fn class(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Class, column)
    }

    /// The column that names an object.
    #[must_use]
    pub fn id(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Id, column)
    }

    /// The column of times.
    #[must_use]
    pub fn time(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Time, column)
    }

    /// The column of events: `+`, `add` or `insert`, and `-`, `remove` or `delete`.
    #[must_use]
    pub fn op(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Op, column)
    }

    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    #[must_use]
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The decimal mark, `.` or `,`. The other one then separates thousands.
    #[must_use]
    pub fn decimal(self, mark: char) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// The text encoding, by a name that browsers know, such as `utf-16le` or `windows-1251`.
    #[must_use]
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// How times are written, in the notation of `strptime`, such as `%d/%m/%Y %H:%M`.
    #[must_use]
    pub fn time_format(self, format: impl Into<String>) -> Self {
        Self { time_format: Some(format.into()), ..self }
    }

    /// Whether to count and skip bad rows instead of stopping at the first.
    #[must_use]
    pub fn skip_invalid(self, skip_invalid: bool) -> Self {
        Self { skip_invalid, ..self }
    }

    /// The paths, as they were given.
    pub(crate) fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Checks the options, as reading does before it opens anything.
    pub fn check(&self) -> Result<()> {
        let is_unfit = |c: char| !c.is_ascii() || c.is_ascii_digit() || "\"\r\n.".contains(c);
        let has = |role| self.column(role).is_some();
        let fault = if self.paths.is_empty() {
            "there is no file to read".to_owned()
        } else if has(Role::Geometry) && (has(Role::X) || has(Role::Y)) {
            "--geometry does not go with --x or --y".to_owned()
        } else if let Some(delimiter) = self.delimiter.filter(|&c| is_unfit(c)) {
            format!("--delimiter: {delimiter:?} cannot separate fields")
        } else if let Some(mark) = self.decimal.filter(|_| self.mark().is_none()) {
            format!("--decimal must be a point or a comma, not {mark:?}")
        } else if let Some(name) = self.encoding.as_ref().filter(|_| self.charset().is_none()) {
            format!("--encoding: {name:?} is not a known encoding, such as utf-8 or windows-1252")
        } else {
            return Ok(());
        };
        Err(Error::usage(fault))
    }

    /// The usable rows, in the order of the files.
    pub fn rows(&self, resources: &Resources) -> Result<Rows> {
        Rows::new(self, &Context::new(resources)?, Domain::FINITE, true)
    }

    /// The rows as a query with `window` reads them. If its size has a unit, columns of longitude
    /// and latitude win over x and y.
    pub fn rows_for(&self, window: &Window, resources: &Resources) -> Result<Rows> {
        let mut domain = Domain::FINITE;
        domain.in_degrees = window.on_sphere;
        Rows::new(self, &Context::new(resources)?, domain, true)
    }

    /// The rows, of which only the cells that have a role are sure to be read. A position outside
    /// `domain` is invalid.
    pub(crate) fn rows_in(&self, context: &Context, domain: Domain) -> Result<Rows> {
        Rows::new(self, context, domain, false)
    }

    pub(crate) fn skips_invalid(&self) -> bool {
        self.skip_invalid
    }

    pub(super) fn column(&self, role: Role) -> Option<&str> {
        self.columns[role as usize].as_deref()
    }

    pub(super) fn mark(&self) -> Option<Mark> {
        Mark::BOTH.into_iter().find(|mark| Some(mark.byte().into()) == self.decimal)
    }

    pub(super) fn charset(&self) -> Option<&'static Encoding> {
        let name = self.encoding.as_ref()?.to_lowercase();
        // Python's spellings, beside the browsers'.
        let plain = name.replace('_', "-").replace("-sig", "").replace("16-", "16");
        let names = [name, plain.replace("latin-", "latin"), plain];
        names.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()))
    }

    fn with_column(mut self, role: Role, column: impl Into<String>) -> Self {
        self.columns[role as usize] = Some(column.into());
        self
    }
}
