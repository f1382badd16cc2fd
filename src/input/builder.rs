//! The public face of an input: its paths and options, and the ways to read it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::batch::request::{Scan, Scanned, Sink};
use super::files::{Entry, Listing, expand};
use super::options::{Options, Role};
use super::reader::Reader;
use super::rows::Rows;
use super::scan::scan_files;
use super::supplied::{Schema, Supplied, Supply};
use crate::base::context::Context;
use crate::geometry::domain::Domain;
use crate::{Error, Resources, Result, Window};

/// Files to read, and how to read them. Whatever is not set is told from their content.
///
/// A column is given by its name, in any letter case, or by its number from 1.
#[derive(Clone, Debug)]
pub struct Input {
    paths: Vec<PathBuf>,
    options: Options,
    /// A table in memory, which the one path only names.
    supplied: Option<Supplied>,
    /// The files of a repeatable input.
    listing: Option<Arc<Listing>>,
}

impl Input {
    /// Files, folders of files, or `-` for standard input.
    pub fn new(paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        let paths = paths.into_iter().map(Into::into).collect();
        Self { paths, options: Options::default(), supplied: None, listing: None }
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

    /// A column whose cells end in a latitude and a longitude, such as `(41.88, -87.63)`.
    #[must_use]
    pub fn lat_lon(self, column: impl Into<String>) -> Self {
        self.with_column(Role::LatLon, column)
    }

    /// Keeps only the rows for which `condition`, an expression of SQL, is true.
    ///
    /// ```
    /// use maxrs::{Find, Resources, Window, input::Input};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("risks.csv");
    /// std::fs::write(&path, "x,y,line,value,share\n0,0,fire,3,0.1\n0,0,marine,9,1\n")?;
    ///
    /// let input = Input::new([path]).filter("line = 'fire'").weight("value * share");
    /// let answer = Find::new(Window::rect(1.0, 1.0)?).run(input, &Resources::new())?;
    /// assert_eq!((answer.total_weight().to_f64(), answer.filtered_rows()), (0.3, 1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn filter(mut self, condition: impl Into<String>) -> Self {
        self.options.filter = Some(condition.into());
        self
    }

    /// The column of weights, or else an expression such as `building + contents`. By default it is
    /// the column named `weight`, or else each point counts 1.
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

    /// The column of times of day, where that of [`time`](Self::time) has only the dates.
    #[must_use]
    pub fn clock(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Clock, column)
    }

    /// The column of events: `+`, `add` or `insert`, and `-`, `remove` or `delete`.
    #[must_use]
    pub fn op(self, column: impl Into<String>) -> Self {
        self.with_column(Role::Op, column)
    }

    /// The table to read, where a file has several that hold positions: a member of a zip archive,
    /// or an array in a JSON object, such as `data.stations`.
    #[must_use]
    pub fn layer(mut self, name: impl Into<String>) -> Self {
        self.options.layer = Some(name.into());
        self
    }

    /// The ASCII character between fields. A space stands for any run of spaces and tabs.
    #[must_use]
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.options.delimiter = Some(delimiter);
        self
    }

    /// The character around quoted fields, or `None` if quotes are ordinary text.
    #[must_use]
    pub fn quote(mut self, quote: Option<char>) -> Self {
        self.options.quote = Some(quote);
        self
    }

    /// The decimal mark, `.` or `,`. The other one then separates thousands.
    #[must_use]
    pub fn decimal(mut self, mark: char) -> Self {
        self.options.decimal = Some(mark);
        self
    }

    /// The text encoding, by a name that browsers know, such as `utf-16le` or `windows-1251`.
    #[must_use]
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.options.encoding = Some(name.into());
        self
    }

    /// How times are written, in the notation of `strptime`, such as `%d/%m/%Y %H:%M`. For
    /// numbers it is `excel`, `unix-s`, `unix-ms`, `unix-us` or `unix-ns`.
    #[must_use]
    pub fn time_format(mut self, format: impl Into<String>) -> Self {
        self.options.time_format = Some(format.into());
        self
    }

    /// Whether to count and skip bad rows instead of stopping at the first.
    #[must_use]
    pub fn skip_invalid(mut self, skip_invalid: bool) -> Self {
        self.options.skips_invalid = skip_invalid;
        self
    }

    /// Makes every reading of this input, and of its clones, give the rows that the first gave.
    ///
    /// Folders are listed once, and what is appended to a file after it was first opened is left
    /// out. Any other change is an error that names the file. A pipe can still be read only once.
    #[must_use]
    pub fn repeatable(self) -> Self {
        Self { listing: self.listing.or_else(|| Some(Arc::default())), ..self }
    }

    /// Checks the options, as reading does before it opens anything.
    pub fn check(&self) -> Result<()> {
        if self.paths.is_empty() {
            return Err(Error::usage("there is no file to read"));
        }
        self.options.check()
    }

    /// The number of usable rows. It reads them on all threads, as a query does, and keeps none.
    pub fn count(&self, resources: &Resources) -> Result<u64> {
        let (context, rows) = (Context::new(resources)?, AtomicU64::new(0));
        let (threads, memory) = (context.threads, context.budget.limit() / 4);
        let scan = Scan { domain: Domain::FINITE, classes: false, extras: &[], threads, memory };
        self.scan(&scan, &context, &|_, batch| {
            rows.fetch_add(batch.x.len() as u64, Relaxed);
            Ok(())
        })?;
        Ok(rows.into_inner())
    }

    /// The usable rows, in the order of the files.
    pub fn rows(&self, resources: &Resources) -> Result<Rows> {
        self.open_rows(&Context::new(resources)?, Domain::FINITE, true)
    }

    /// The rows as a query with `window` reads them. If its size has a unit, columns of longitude
    /// and latitude win over x and y.
    pub fn rows_for(&self, window: &Window, resources: &Resources) -> Result<Rows> {
        self.open_rows(&Context::new(resources)?, any_position_for(window), true)
    }

    /// The rows, of which only the cells that have a role are sure to be read. A position outside
    /// `domain` is invalid.
    pub(crate) fn rows_in(&self, context: &Context, domain: Domain) -> Result<Rows> {
        self.open_rows(context, domain, false)
    }

    /// Whether a column was named for the class, the id, the time or the event.
    pub(crate) fn names(&self, column: crate::Setting) -> bool {
        use crate::Setting::{Class, Id, Op, Time};
        let roles = [(Class, Role::Class), (Id, Role::Id), (Time, Role::Time), (Op, Role::Op)];
        roles
            .into_iter()
            .any(|(setting, role)| setting == column && self.options.column(role).is_some())
    }

    pub(crate) fn is_supplied(&self) -> bool {
        self.supplied.is_some()
    }

    /// Gives every valid row to `sink`, in batches, in any order.
    pub(crate) fn scan(&self, scan: &Scan, context: &Context, sink: &Sink) -> Result<Scanned> {
        scan_files(self.scan_reader(scan, context)?, scan, sink)
    }

    pub(super) fn scan_reader(&self, scan: &Scan, context: &Context) -> Result<Reader> {
        let mut input = self.clone();
        input.options.extras = scan.extras.to_vec();
        input.reader(context, scan.memory, false)
    }

    /// Reads no weights, so that no row is skipped or refused for its own.
    pub(crate) fn without_weights(mut self) -> Self {
        self.options.columns[Role::Weight as usize] = None;
        self.options.ignores_weights = true;
        self
    }

    fn open_rows(&self, context: &Context, domain: Domain, wants_all_cells: bool) -> Result<Rows> {
        let reader = self.reader(context, context.budget.limit() / 8, true)?;
        Ok(Rows::new(reader, domain, wants_all_cells))
    }

    fn reader(&self, context: &Context, memory: usize, is_live: bool) -> Result<Reader> {
        self.check()?;
        let (options, supplied) = (self.options.clone(), self.supplied.clone());
        let files = match (&supplied, &self.listing) {
            (Some(_), _) => [Entry::unlisted(&self.paths[0])].into(),
            (None, Some(listing)) => listing.files(&self.paths)?,
            (None, None) => expand(&self.paths)?.into(),
        };
        Ok(Reader::new(files, options, supplied, context, memory, is_live))
    }

    pub(crate) fn skips_invalid(&self) -> bool {
        self.options.skips_invalid
    }

    fn with_column(mut self, role: Role, column: impl Into<String>) -> Self {
        self.options.columns[role as usize] = Some(column.into());
        self
    }
}

/// An input that reads `supply` in place of files.
pub fn supplied(schema: Schema, supply: impl Supply + 'static) -> Input {
    let input = Input::new([&schema.name]);
    Input { supplied: Some(Supplied::new(schema, supply)), ..input }
}

/// Accepts every finite position, and prefers the columns that `window` would.
fn any_position_for(window: &Window) -> Domain {
    let mut domain = Domain::FINITE;
    domain.in_degrees = window.on_sphere;
    domain
}
