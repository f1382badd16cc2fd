//! Reads rows one by one, in order.

use std::fmt;
use std::path::{Path, PathBuf};

use super::columns::Roles;
use super::compute;
use super::convert::{Converter, Fault, Skipped};
use super::doubts::{Doubt, Seen};
use super::options::Role;
use super::reader::Reader;
use super::records::Records;
use super::row::Row;
use super::value::cell::Cell;
use super::value::number;
use super::value::shown::shown;
use crate::geometry::domain::Domain;
use crate::{Decimal, Error, Message, Result, Stats};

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
    seen: Seen,
    has_ended: bool,
    /// The value of `rows_read` at the last row that the filter left out.
    last_filtered: u64,
}

/// What is kept of the rows beside their numbers.
#[derive(Default)]
struct Labels {
    class: String,
    id: String,
}

impl Rows {
    pub(super) fn new(reader: Reader, domain: Domain, wants_all_cells: bool) -> Self {
        let (
            files_opened,
            file,
            columns,
            labels,
            rows_read,
            skipped,
            seen,
            has_ended,
            last_filtered,
        ) = Default::default();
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
            seen,
            has_ended,
            last_filtered,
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

    /// Like [`next_row`](Self::next_row), but it stops at a skipped or filtered row too, with
    /// `Some(None)`.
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
                self.has_ended = true;
                return Ok(None);
            }
            let Some((records, converter)) = &self.file else { continue };
            let new_columns = records.columns().iter().skip(self.columns.len());
            self.columns.extend(new_columns.map(|column| column.name.clone()));
            self.rows_read += 1;
            let mut raise = |doubt: Doubt| {
                if self.seen.is_new(&doubt) {
                    converter.run.doubts.raise(&converter.place(records.place()), &doubt);
                }
            };
            records.irregularity().map(Doubt::from).into_iter().for_each(&mut raise);
            let outcome = match is_kept(&**records, converter) {
                Ok(false) => {
                    self.skipped.filtered += 1;
                    self.last_filtered = self.rows_read;
                    return Ok(Some(None));
                }
                kept => kept.and_then(|_| read_row(&**records, converter, &mut self.labels)),
            };
            match outcome {
                Ok(Some(row)) if row.is_removal => return Ok(Some(Some(row))),
                Ok(Some(row)) => {
                    compute::doubts(converter, &**records, [row.x, row.y]).for_each(raise);
                    return Ok(Some(Some(row)));
                }
                _ => self.skip(outcome.err())?,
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
        self.skip(Some(error.into()))
    }

    /// The number of data rows read so far, skipped and filtered ones too.
    pub fn rows_read(&self) -> u64 {
        self.rows_read
    }

    /// The number of rows left out so far, as missing or invalid.
    pub fn skipped_rows(&self) -> u64 {
        self.skipped.total()
    }

    /// The weight of those rows, as far as it can be read. Without weights, each counts 1.
    pub fn skipped_weight(&self) -> Decimal {
        self.skipped.weight
    }

    /// The number of rows that the [filter](super::Input::filter) has left out so far.
    pub fn filtered_rows(&self) -> u64 {
        self.skipped.filtered
    }

    /// Whether the filter left the last row out.
    pub(crate) fn is_filtered(&self) -> bool {
        self.last_filtered == self.rows_read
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
            .chain(self.skipped.warning(
                what,
                self.has_ended && self.rows_read == self.skipped.total() + self.skipped.filtered,
            ))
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

    /// Counts the last row as missing, or as invalid for a `fault` that may be skipped.
    fn skip(&mut self, fault: Option<Fault>) -> Result<()> {
        let Some((records, converter)) = &self.file else {
            return fault.map_or(Ok(()), |it| Err(it.error));
        };
        compute::skip(converter, &**records, fault, &mut self.skipped)
            .map_err(|fault| compute::error(converter, fault, records.place(), None))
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
        // Under its old name, a coordinate that was divided would be divided again.
        let is_divided = matches!(role, Role::X | Role::Y) && converter.roles.divisor.is_some();
        Some(&records.columns()[converter.roles.get(role).filter(|_| !is_divided)?].name)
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
                records.prune(&converter);
                self.columns = records.columns().iter().map(|it| it.name.clone()).collect();
                self.file = Some((records, converter));
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether the filter keeps the row. A removal needs only its id, so it may leave the filter open.
fn is_kept(records: &dyn Records, converter: &Converter) -> Result<bool, Fault> {
    let removes = |column| is_removal(records, column).unwrap_or(false);
    Ok(compute::passes(converter, records)?
        .unwrap_or_else(|| converter.roles.get(Role::Op).is_some_and(removes)))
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
        Some([f64::NAN, f64::NAN, 0.0])
    } else {
        compute::point(converter, records)?
    };
    let time = converter.time(records)?;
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
