//! Reads rows one by one, in order.

use std::fmt;
use std::path::{Path, PathBuf};

use super::columns::Roles;
use super::convert::{Converter, Fault, Skipped};
use super::options::Role;
use super::reader::Reader;
use super::records::Records;
use super::row::Row;
use super::value::cell::Cell;
use super::value::number;
use super::value::shown::shown;
use crate::geometry::domain::Domain;
use crate::{Error, Message, Result, Stats};

const ADDITIONS: [&str; 3] = ["+", "add", "insert"];
const REMOVALS: [&str; 4] = ["-", "remove", "delete", "\u{2212}"];

/// A cursor over the rows of an [`Input`](super::Input). It never waits for more of a pipe than the next row.
///
/// Rows with a missing value are skipped and counted, and so are bad rows under
/// [`Input::skip_invalid`](super::Input::skip_invalid).
///
/// ```
/// use maxrs::{Resources, input::Input};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("trees.csv");
/// std::fs::write(&path, "x,y,species\n1,2,oak\nNA,2,elm\n")?;
///
/// let mut rows = Input::new([path]).class("species").rows(&Resources::new())?;
/// assert_eq!(rows.next_row()?.map(|row| (row.x, row.class)), Some((1.0, "oak")));
/// assert_eq!(rows.next_row()?, None);
/// assert_eq!(rows.skipped_rows(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Rows {
    reader: Reader,
    domain: Domain,
    wants_all_cells: bool,
    files_opened: usize,
    /// The one file to read, if not all.
    only_file: Option<usize>,
    file: Option<(Box<dyn Records>, Converter)>,
    columns: Vec<String>,
    labels: Labels,
    rows_read: u64,
    skipped: Skipped,
}

/// What is kept of the rows beside their numbers.
#[derive(Default)]
struct Labels {
    class: String,
    id: String,
    times_are_numbers: Option<bool>,
}

impl Rows {
    pub(super) fn new(reader: Reader, domain: Domain, wants_all_cells: bool) -> Self {
        let (files_opened, file, columns, labels, rows_read, skipped) = Default::default();
        Self {
            reader,
            domain,
            wants_all_cells,
            files_opened,
            only_file: None,
            file,
            columns,
            labels,
            rows_read,
            skipped,
        }
    }

    /// The next usable row, or `None` after the last.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>> {
        loop {
            match self.step()? {
                Some(None) => {}
                row => return Ok(row.flatten().map(|row| self.labelled(row))),
            }
        }
    }

    /// Like [`next_row`](Self::next_row), but it stops at a skipped row too, with `Some(None)`.
    /// That lets a caller who counts rows act on one without waiting for the next.
    pub fn next_or_skipped(&mut self) -> Result<Option<Option<Row<'_>>>> {
        Ok(self.step()?.map(|row| row.map(|row| self.labelled(row))))
    }

    #[inline]
    fn step(&mut self) -> Result<Option<Option<Row<'static>>>> {
        loop {
            if !self.file.as_mut().map_or(Ok(false), |(records, _)| records.advance())? {
                if self.open_next()? {
                    continue;
                }
                return Ok(None);
            }
            let Some((records, converter)) = &self.file else { continue };
            let new_columns = records.columns().iter().skip(self.columns.len());
            self.columns.extend(new_columns.map(|column| column.name.clone()));
            self.rows_read += 1;
            match read_row(&**records, converter, &mut self.labels) {
                Ok(Some(row)) => return Ok(Some(Some(row))),
                Ok(None) => self.skipped.missing += 1,
                Err(fault) => self.count_or_fail(fault)?,
            }
            return Ok(Some(None));
        }
    }

    fn labelled(&self, row: Row<'static>) -> Row<'_> {
        Row { class: &self.labels.class, id: &self.labels.id, ..row }
    }

    /// The files in the order in which they are read, with each folder's in its place.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.reader.opener.files.iter().map(|file| file.path.as_path())
    }

    /// The index in [`files`](Self::files) of the last row's file.
    pub fn file_index(&self) -> usize {
        self.files_opened.saturating_sub(1)
    }

    /// Goes to the start of the file with this `index`, and ends the rows with its last.
    pub(crate) fn start_over_with(&mut self, index: usize) {
        (self.file, self.files_opened, self.only_file) = (None, index, Some(index));
    }

    /// Treats the last row as invalid for a reason of the caller's: counts it under
    /// [`Input::skip_invalid`](super::Input::skip_invalid), or else returns `error` with the row's place.
    pub fn reject(&mut self, error: Error) -> Result<()> {
        self.count_or_fail(error.into())
    }

    /// The number of data rows read so far, skipped ones too.
    pub fn rows_read(&self) -> u64 {
        self.rows_read
    }

    /// The number of rows left out so far, as missing or invalid.
    pub fn skipped_rows(&self) -> u64 {
        self.skipped.total()
    }

    /// What the user should know of the rows so far. If any were skipped, the last one says so.
    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().iter().map(Message::to_string).collect()
    }

    /// The [`warnings`](Self::warnings), for a front end that spells options its own way.
    pub fn warning_messages(&self) -> Vec<Message> {
        let has = |role| self.reader.opener.options.column(role).is_some();
        let what = if has(Role::Id) || has(Role::Time) { "value" } else { "position or weight" };
        self.reader
            .opener
            .context
            .warning_messages()
            .into_iter()
            .chain(self.skipped.warning(what).map(Message::from))
            .collect()
    }

    /// What the reading has cost so far.
    pub fn stats(&self) -> Stats {
        self.reader.opener.context.stats()
    }

    /// Where the last row lies, such as "trees.csv, line 7".
    pub fn place(&self) -> String {
        let place = self.file.as_ref().map(|(records, converter)| converter.place(records.place()));
        place.unwrap_or_default()
    }

    /// The number with which [`place`](Self::place) ends.
    pub(crate) fn place_number(&self) -> u64 {
        self.file.as_ref().map_or(0, |(records, _)| records.place().1)
    }

    /// Whether the last row's file says that its positions are longitude and latitude.
    pub fn named_as_degrees(&self) -> bool {
        self.file.as_ref().is_some_and(|(_, converter)| converter.roles.named_as_degrees)
    }

    /// The names of the columns of the last row's file. Without a header they are numbers from 1.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The last row's value in the `column` with this index in [`columns`](Self::columns).
    pub fn cell(&self, column: usize) -> Cell<'_> {
        self.file.as_ref().map_or(Cell::Missing, |(records, _)| records.cell(column))
    }

    fn count_or_fail(&mut self, fault: Fault) -> Result<()> {
        let Some((records, converter)) = &self.file else { return Err(fault.error) };
        if !converter.skips(&fault) {
            return Err(converter.error(fault, records.place()));
        }
        self.skipped.invalid += 1;
        Ok(())
    }

    /// Whether `path` is one of the files.
    pub(super) fn reads(&self, path: &Path) -> bool {
        let is_read = |path: PathBuf| {
            self.reader
                .opener
                .files
                .iter()
                .any(|file| file.path.canonicalize().is_ok_and(|it| it == path))
        };
        path.is_file() && path.canonicalize().is_ok_and(is_read)
    }

    /// The name of the open file's column for `role`.
    pub(super) fn name_of(&self, role: Role) -> Option<&str> {
        let (records, converter) = self.file.as_ref()?;
        Some(&records.columns()[converter.roles.get(role)?].name)
    }

    /// Whether a file that is not yet open could have a column for `role`.
    pub(super) fn may_gain(&self, role: Role) -> bool {
        self.reader.opener.options.column(role).is_some()
            || matches!(role, Role::Weight | Role::Class)
                && self.files_opened < self.reader.opener.files.len()
    }

    /// Whether a size with a unit would take the open file's position from other columns.
    pub(super) fn has_other_position(&self) -> bool {
        self.file.as_ref().is_some_and(|(_, converter)| {
            Roles::find(&self.reader.opener.options, &converter.header, true)
                .is_ok_and(|roles| roles.used() != converter.roles.used())
        })
    }

    /// Opens the next file that has columns. Returns false if there is none.
    pub(super) fn open_next(&mut self) -> Result<bool> {
        while let Some(file) = self.reader.opener.files.get(self.files_opened)
            && self.only_file.is_none_or(|only| only == self.files_opened)
        {
            // The last file's buffers go first, so that two files' never add up.
            self.file = None;
            let opened = self.reader.open(file, self.domain)?;
            self.files_opened += 1;
            if let Some((mut records, converter)) = opened {
                if !self.wants_all_cells {
                    records.select(&converter.roles.used());
                }
                self.columns = records.columns().iter().map(|it| it.name.clone()).collect();
                self.file = Some((records, converter));
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The row without its labels, or `None` if a value is missing.
fn read_row(
    records: &dyn Records,
    converter: &Converter,
    labels: &mut Labels,
) -> Result<Option<Row<'static>>, Fault> {
    let roles = &converter.roles;
    let is_removal = roles.get(Role::Op).map_or(Ok(false), |column| is_removal(records, column))?;
    let point = if is_removal {
        records.fault().map_or(Ok(Some([f64::NAN, f64::NAN, 0.0])), Err)?
    } else {
        converter.point(records)?
    };
    let mut time = None;
    if let Some(column) = roles.get(Role::Time) {
        time = converter.time(column, records.cell(column))?;
        if let Some(is_number) = time.map(|time| time.is_number())
            && is_number != *labels.times_are_numbers.get_or_insert(is_number)
        {
            let (own, others) = if is_number { ("number", "dates") } else { ("date", "numbers") };
            let text = shown(records.cell(column));
            let message = format!("{text} is a {own}, but earlier times are {others}");
            return Err(Fault::at(column, Error::input(message)));
        }
    }
    for (role, label) in [(Role::Class, &mut labels.class), (Role::Id, &mut labels.id)] {
        label.clear();
        label.extend(roles.get(role).map(|column| records.cell(column).label()));
    }
    let lacks_time = roles.get(Role::Time).is_some() && time.is_none() && !is_removal;
    let lacks_id = roles.get(Role::Id).is_some() && labels.id.is_empty();
    let point = point.filter(|_| !lacks_time && !lacks_id);
    Ok(point.map(|[x, y, weight]| Row { x, y, weight, class: "", id: "", time, is_removal }))
}

fn is_removal(records: &dyn Records, column: usize) -> Result<bool, Fault> {
    let event = records.cell(column).label();
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(&event));
    if is_among(&ADDITIONS) || is_among(&REMOVALS) {
        return Ok(is_among(&REMOVALS));
    }
    let what = if number::is_missing(&event) {
        "the event is missing".to_owned()
    } else {
        format!("{} is no event", shown(&event))
    };
    let message = format!("{what}; write +, add or insert, or -, remove or delete");
    Err(Fault::at(column, Error::input(message)))
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("place", &self.place()).finish_non_exhaustive()
    }
}
