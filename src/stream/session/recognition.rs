//! Decides which input files were read before, whatever they are called now.
//!
//! A file that kept its inode and its first bytes is known at once. Any other is known by its rows,
//! which finds one that was copied or compressed. A file that is not known is new, unless it stands
//! in the place of a known one and shares rows with it: then that one was edited.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::bookmark::{FileMark, bytes_of};
use super::change::Change;
use super::digest::{Fingerprint, HEAD_ROWS, stream_digest};
use super::identity::{Identity, has_sibling};
use crate::base::message::message;
use crate::input::Rows;
use crate::{Error, ErrorKind, Message, Point, Reason, Result, Setting};

/// An input that is a regular file.
pub(super) struct InputFile {
    /// Its number among all inputs.
    pub index: usize,
    /// As the user gave it.
    pub name: PathBuf,
    path: PathBuf,
    identity: Identity,
    /// The place of its mark in the bookmark.
    pub place: Option<usize>,
}

impl InputFile {
    /// `None` for anything but a regular file.
    pub fn new(index: usize, name: &Path) -> Option<Self> {
        let path = name.canonicalize().ok().filter(|_| name != Path::new("-"))?;
        let identity = Identity::of(&path)?;
        Some(Self { index, name: name.to_owned(), path, identity, place: None })
    }

    pub fn mark(&self, read: Fingerprint) -> FileMark {
        FileMark { path: bytes_of(&self.path), identity: Some(self.identity), read }
    }

    /// Visits its rows until `visit` says false. A bad row ends them, and is reported when the file
    /// is read in earnest.
    fn scan(
        &self,
        rows: &mut Rows,
        mut visit: impl FnMut(&Fingerprint, Option<&Change>) -> bool,
    ) -> Result<Fingerprint> {
        let (mut change, mut read) = (Change::add(Point::new(0.0, 0.0)), Fingerprint::default());
        let mut bytes = Vec::new();
        rows.start_over_with(self.index);
        loop {
            let change = match rows.next_or_skipped() {
                Ok(Some(row)) => row.map(|row| change.set(row)).map(|()| &change),
                Err(error) if error.kind() != ErrorKind::Input => return Err(error),
                _ => return Ok(read),
            };
            read.add(rows, change, &mut bytes);
            if !visit(&read, change) {
                return Ok(read);
            }
        }
    }
}

/// The marks of `files`, if together they start with a stream of `seq` rows that has this `digest`.
pub(super) fn marks_of_stream(
    files: &[InputFile],
    rows: &mut Rows,
    seq: u64,
    digest: Option<u64>,
) -> Result<Option<Vec<FileMark>>> {
    let (mut marks, mut left, mut found) = (Vec::new(), seq, 0);
    for file in files {
        let mut read = Fingerprint::default();
        if left > 0 {
            read = file.scan(rows, |_, change| {
                (left, found) = (left - 1, stream_digest(found, change));
                left > 0
            })?;
        }
        marks.push(file.mark(read));
    }
    Ok((left == 0 && digest.is_none_or(|digest| digest == found)).then_some(marks))
}

/// Matches files with the marks that earlier runs left. Each mark serves one file, so a file that
/// is given twice is read twice.
pub(super) struct Recognition<'a> {
    marks: &'a mut [FileMark],
    is_free: Vec<bool>,
    /// Whether the state was moved or copied. Its files may then be copies too.
    has_moved: bool,
    pub warnings: Vec<Message>,
}

impl<'a> Recognition<'a> {
    pub fn new(marks: &'a mut [FileMark], has_moved: bool) -> Self {
        let is_free = marks.iter().map(|mark| mark.read.rows > 0).collect();
        Self { marks, is_free, has_moved, warnings: Vec::new() }
    }

    /// Gives a place to each file that has kept its identity.
    pub fn by_identity(&mut self, files: &mut [InputFile]) {
        let mut by_node: HashMap<_, Vec<usize>> = HashMap::new();
        for place in self.free() {
            by_node.entry(self.marks[place].identity.map(|it| it.node)).or_default().push(place);
        }
        for file in files {
            let is_it = |place: &&usize| {
                let identity = self.marks[**place].identity.filter(|_| self.is_free[**place]);
                identity.is_some_and(|identity| identity.begins(&file.path))
            };
            if let Some(&place) =
                by_node.get(&Some(file.identity.node)).into_iter().flatten().find(is_it)
            {
                self.assign(file, place, self.marks[place].read);
            }
        }
    }

    /// Gives a place to each other file that starts with the rows of a mark, and fails if one of
    /// the rest was edited. `rows` serves to read them.
    pub fn by_rows(&mut self, files: &mut [InputFile], rows: &mut Rows) -> Result<()> {
        if self.free().next().is_none() {
            return Ok(());
        }
        let (mut matches, mut heads) = (Vec::new(), Vec::new());
        for (number, file) in files.iter().enumerate().filter(|(_, file)| file.place.is_none()) {
            let head = file.scan(rows, |read, _| read.rows < HEAD_ROWS as u64)?;
            let may_match = |mark: &FileMark| {
                mark.identity.is_none() || head.head().starts_with(mark.read.head())
            };
            let mut places: Vec<usize> =
                self.free().filter(|&place| may_match(&self.marks[place])).collect();
            places.sort_by_key(|&place| std::cmp::Reverse(self.marks[place].read.rows));
            if !places.is_empty() {
                file.scan(rows, |read, _| {
                    while let Some(place) =
                        places.pop_if(|place| self.marks[*place].read.rows == read.rows)
                    {
                        if self.marks[place].read.digest == read.digest {
                            matches.push((number, place, *read));
                        }
                    }
                    !places.is_empty()
                })?;
            }
            heads.push((number, head));
        }
        matches.sort_by_key(|&(number, place, read)| {
            (self.marks[place].path() != files[number].path, std::cmp::Reverse(read.rows))
        });
        for (number, place, read) in matches {
            let (file, mark) = (&mut files[number], &self.marks[place]);
            if file.place.is_some() || !self.is_free[place] || self.was_rotated(mark, file) {
                continue;
            }
            if !self.is_in_place(mark) {
                self.assign(file, place, read);
            } else if read.is_distinctive() {
                self.warnings.push(format!(
                    "{} starts with the {} rows that were read from {}, which is still there, so they count again",
                    file.name.display(), read.rows, mark.path().display()
                ).into());
            }
        }
        for (number, head) in heads.into_iter().filter(|(number, _)| files[*number].place.is_none())
        {
            for place in self.free().collect::<Vec<_>>() {
                self.check_not_edited(&files[number], &head, place, rows)?;
            }
        }
        Ok(())
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.marks.len()).filter(|&place| self.is_free[place])
    }

    fn assign(&mut self, file: &mut InputFile, place: usize, read: Fingerprint) {
        (file.place, self.is_free[place], self.marks[place]) =
            (Some(place), false, file.mark(read));
    }

    /// Whether the file of `mark` is still where it was read.
    fn is_in_place(&self, mark: &FileMark) -> bool {
        !self.has_moved && mark.identity.is_some_and(|identity| identity.is_at(&mark.path()))
    }

    /// Whether the file of `mark` was renamed to make way for `file`. An editor that keeps a backup
    /// does the same, so this counts only where the rows cannot tell.
    fn was_rotated(&self, mark: &FileMark, file: &InputFile) -> bool {
        let is_renamed =
            |identity: Identity| has_sibling(&file.path, |other| identity.is_at(other));
        !mark.read.is_distinctive() && mark.identity.is_some_and(is_renamed)
    }

    /// Fails if `file`, which begins with `head`, is the file of the mark at `place` with changes.
    fn check_not_edited(
        &mut self,
        file: &InputFile,
        head: &Fingerprint,
        place: usize,
        rows: &mut Rows,
    ) -> Result<()> {
        let (mark, name) = (&self.marks[place], file.name.display());
        let (old, old_path) = (&mark.read, mark.path());
        let Some(identity) = mark.identity else {
            // A mark of version 1 has no samples, by which to tell a new file from an edited one.
            let hint = "if the file that had this name was rotated, give that one too";
            let error = || rows_changed(&name, old.rows).with_hint(hint);
            return if old_path == file.path { Err(error()) } else { Ok(()) };
        };
        let is_same_node = identity.node == file.identity.node;
        let is_in_its_place = is_same_node || old_path.file_name() == file.path.file_name();
        let begins_like = old.begins_like(head);
        if !(is_in_its_place || begins_like && old.is_distinctive())
            || self.is_in_place(mark)
            || self.was_rotated(mark, file)
        {
            return Ok(());
        }
        // Rows may have been cut from its start.
        let has_tail = |rows| -> Result<bool> {
            let read =
                file.scan(rows, |read, _| read.tail != old.tail && read.rows < 2 * old.rows)?;
            Ok(read.tail == old.tail)
        };
        if begins_like || old.is_distinctive() && has_tail(rows)? {
            return Err(rows_changed(&name, old.rows));
        }
        // A log may be rotated by copying it and then emptying it.
        let is_copy = |other: &Path| {
            other.file_prefix().zip(file.path.file_prefix()).is_some_and(|(its, ours)| {
                its.as_encoded_bytes().starts_with(ours.as_encoded_bytes())
            }) && identity.begins(other)
        };
        if is_same_node && !has_sibling(&file.path, is_copy) {
            if head.rows == 0 {
                return Err(rows_changed(&name, old.rows));
            }
            let warning =
                format!("{name} was rewritten with other rows, so it counts as a new file");
            self.warnings.push(warning.into());
        }
        Ok(())
    }
}

/// The error for a file whose first `rows` are not those that were read before.
pub(super) fn rows_changed(name: &impl std::fmt::Display, rows: u64) -> Error {
    let rows = if rows == 1 { "row".to_owned() } else { format!("{rows} rows") };
    Error::input(format!(
        "{name} has changed, or is read with other options: it does not start with the {rows} that \
         the state was made from"
    ))
    .because(Reason::RowsChanged)
    .with_hint(message!(
        "to add its rows to the stream, pipe it in; to start afresh, name another directory in {}",
        Setting::State
    ))
}
