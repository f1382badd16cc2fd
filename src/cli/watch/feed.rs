//! Reads the input, and passes over what an earlier run has read.

use std::fs;
use std::path::{Path, PathBuf};

use maxrs::input::{Input, Row, Rows, Time};
use maxrs::report::text::counted;
use maxrs::{Error, ErrorKind, Point, Result};

use super::bookmark::{Digest, FileMark};
use super::shutdown::Shared;
use crate::cli::messages::usage;

/// A row that has left its reader.
pub struct Change {
    pub point: Point,
    pub id: String,
    pub time: Option<Time>,
    pub is_removal: bool,
}

impl Change {
    #[inline]
    fn set(&mut self, row: Row) {
        (self.point.x, self.point.y, self.point.weight) = (row.x, row.y, row.weight);
        (self.time, self.is_removal) = (row.time, row.is_removal);
        row.class.clone_into(&mut self.point.class);
        row.id.clone_into(&mut self.id);
    }
}

/// One input.
struct File {
    path: PathBuf,
    /// If the state remembers it: its place in the bookmark, and what earlier runs have read.
    earlier: Option<(usize, FileMark)>,
    rows: u64,
    digest: Digest,
}

impl File {
    /// Counts the last row of `rows`, and tells whether it is new to the stream.
    #[inline]
    fn is_new(&mut self, rows: &Rows, change: Option<&Change>) -> Result<bool> {
        self.rows += 1;
        let Some((_, mark)) = &self.earlier else { return Ok(true) };
        self.digest.add(rows, change);
        if self.rows == mark.rows && self.digest.value != mark.digest {
            return Err(self.has_changed(mark));
        }
        Ok(self.rows > mark.rows)
    }

    /// Fails if the file has ended sooner than it did before.
    fn check_length(&self) -> Result<()> {
        match &self.earlier {
            Some((_, mark)) if self.rows < mark.rows => Err(self.has_changed(mark)),
            _ => Ok(()),
        }
    }

    fn has_changed(&self, mark: &FileMark) -> Error {
        let message = format!(
            "{} has changed in the {} that the state was made from, or is read with other options",
            self.path.display(),
            counted(mark.rows, "row")
        );
        Error::new(ErrorKind::Input, message).with_hint(
            "to add its rows to the stream, give it another name or pipe it in; to start afresh, \
             name another directory in --state",
        )
    }
}

/// The canonical path of a regular file. Reading anything else may have to wait.
fn identity_of(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().filter(|_| path != Path::new("-") && path.is_file())
}

/// Gives the new rows of `input` to the session. If `needs_class_column`, classes are required and
/// no option names their column.
pub fn read(input: &Input, needs_class_column: bool, shared: &Shared) -> Result<()> {
    let mut rows = shared.with(|session| session.rows(input))?;
    let identities: Vec<_> = rows.files().map(identity_of).collect();
    let marks = shared.with(|session| Ok(session.begin(&identities)))?;
    let file = |(path, earlier): (&Path, _)| File {
        path: path.to_owned(),
        earlier,
        rows: 0,
        digest: Digest::default(),
    };
    let mut files: Vec<File> = rows.files().zip(marks).map(file).collect();

    let mut change =
        Change { point: Point::new(0.0, 0.0), id: String::new(), time: None, is_removal: false };
    let mut current = 0;
    while let Some(row) = rows.next_or_skipped()? {
        let change = row.map(|row| change.set(row)).map(|()| &change);
        files[current..rows.file_index()].iter().try_for_each(File::check_length)?;
        current = rows.file_index();
        let file = &mut files[current];
        if file.rows == 0 && needs_class_column {
            check_class_column(&rows)?;
        }
        if file.is_new(&rows, change)? {
            let mark = file.earlier.as_ref().map(|(place, _)| (*place, file.digest.value));
            shared.with(|session| session.take(change, &mut rows, mark))?;
        }
    }
    files[current..].iter().try_for_each(File::check_length)?;
    shared.with(|session| {
        session.hear(&rows);
        Ok(())
    })
}

fn check_class_column(rows: &Rows) -> Result<()> {
    if rows.columns().iter().any(|name| name.trim().eq_ignore_ascii_case("class")) {
        return Ok(());
    }
    Err(usage(format!("--require needs a column in --class; the columns are {:?}", rows.columns())))
}
