//! Checkpoints: the live points in slab files, under a manifest.
//!
//! A checkpoint adds a slab with the changes since the last one, replaces the manifest, and only
//! then deletes the slabs that the window has passed. A crash at any step leaves one whole
//! manifest with all its slabs. When more than half of what is stored is dead, the live points
//! are written afresh instead, so the directory stays within twice their size at an amortised
//! O(1/B) transfers for each change.

mod errors;
#[cfg(fuzzing)]
pub(super) mod forge;
mod manifest;
mod slab_file;

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use errors::{damaged, unusable};
pub(super) use manifest::Saved;
use manifest::{Manifest, SlabEntry};
use maxrs_io::Disk;
use slab_file::Writer;

use super::live_set::{Expiry, LiveSet};
use super::paging::{PagedQueue, SpillFile};
use super::query::{Query, any_columns, difference};
use super::record::Record;
use crate::base::message::message;
use crate::geometry::lattice::MOST_STEPS;
use crate::{Error, ErrorKind, Reason, Result, Setting};

const MANIFEST: &str = "manifest";
const LOCK: &str = "lock";
/// How the note of the first Python package begins.
pub(super) const PYTHON_SIGNATURE: &[u8; 8] = b"python\0\x01";
/// A slab holds an eighth of the live points, so that they leave the disk soon after they expire,
/// but there is no need for it to hold fewer than this.
const LEAST_SLAB_RECORDS: u64 = 4096;
/// Beyond so many slabs, the shortest run of [`MERGED_SLABS`] becomes one.
const MOST_SLABS: usize = 48;
const MERGED_SLABS: usize = 8;

/// A state directory, locked for as long as this lives.
pub(super) struct State {
    directory: PathBuf,
    disk: Disk,
    /// As it is on disk.
    manifest: Manifest,
    next_number: u64,
    /// Whether each point follows a record of its time.
    has_times: bool,
    /// The changes since then, or `None` once they outnumber the live points by far.
    journal: Option<PagedQueue<Record>>,
    spill: SpillFile,
    memory: usize,
    _lock: Lock,
}

struct Lock(File);

impl Drop for Lock {
    /// Closing the file is not enough while a child process has a copy of it.
    fn drop(&mut self) {
        self.0.unlock().ok();
    }
}

impl State {
    /// Opens or creates the state for `query`, with `memory` for the journal.
    pub fn open(
        directory: &Path,
        query: Query,
        expiry: Expiry,
        disk: &Disk,
        memory: usize,
    ) -> Result<Self> {
        let lock = lock(directory)?;
        let path = directory.join(MANIFEST);
        let manifest = if path.try_exists().map_err(|cause| unusable(directory, &cause))? {
            Manifest::read(&path, disk)?
        } else if names_in(directory)?.iter().any(|name| slab_file::number_of(name).is_some()) {
            return Err(damaged(&path, "it is missing, though there are slab files"));
        } else {
            // With this in place before any slab, a missing manifest is always damage.
            let manifest = Manifest { query: query.clone(), ..Manifest::default() };
            manifest.write(&path, disk).map(|()| manifest)?
        };
        check_query(directory, &manifest, &query)?;
        Ok(Self {
            directory: directory.to_owned(),
            disk: disk.clone(),
            next_number: manifest.slabs.iter().map(|slab| slab.number).max().unwrap_or(0) + 1,
            manifest,
            has_times: matches!(expiry, Expiry::Silence(_)),
            journal: Some(PagedQueue::default()),
            spill: SpillFile::new(disk),
            memory,
            _lock: lock,
        })
    }

    pub fn query(&self) -> &Query {
        &self.manifest.query
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// What the last checkpoint saved.
    pub fn saved(&self) -> &Saved {
        &self.manifest.saved
    }

    /// Fills an empty `live_set` from the slabs, for a query with so many required `classes`.
    pub fn restore(&self, live_set: &mut LiveSet, classes: usize) -> Result<()> {
        let saved = self.saved();
        (live_set.next_seq, live_set.latest) = (saved.next_seq, saved.latest_time);
        let (mut least_seq, mut time) = (0, None);
        for slab in &self.manifest.slabs {
            slab_file::read(&self.directory, slab, &self.disk, |record| {
                let is_point = (0.0..f64::INFINITY).contains(&record.weight)
                    && record.x.unsigned_abs().max(record.y.unsigned_abs()) <= MOST_STEPS as u64
                    && record.classes.unbounded_shr(classes as u32) == 0;
                let is_removal = record.is_removal() && live_set.expiry().has_ids();
                let is_time = record.is_time() && self.has_times;
                if !(least_seq..saved.next_seq).contains(&record.seq)
                    || !(is_point || is_removal || is_time)
                {
                    return Ok(false);
                }
                least_seq = record.seq + u64::from(!is_time);
                if is_time {
                    time = Some(record.key());
                } else if is_removal {
                    live_set.withdraw(&record)?;
                } else if self.has_times {
                    let Some(time) = time.take() else { return Ok(false) };
                    // A report that is too old still moves an object that an earlier one keeps live.
                    live_set.admit_earlier(record, time)?;
                } else if !live_set.has_passed(record.seq, record.key()) {
                    live_set.admit(record, 0, |_| Ok(()))?;
                }
                Ok(true)
            })?;
        }
        if live_set.len() != saved.live {
            let cause =
                format!("it counts {} points, and its slabs {}", saved.live, live_set.len());
            return Err(damaged(&self.directory.join(MANIFEST), cause));
        }
        self.delete_unlisted();
        Ok(())
    }

    /// Notes a change, after which there are `live` points.
    #[inline]
    pub fn log(&mut self, record: Record, live: u64) -> Result<()> {
        let Some(journal) = &mut self.journal else { return Ok(()) };
        if journal.len() as u64 > 2 * (live << u8::from(self.has_times)) {
            journal.clear(&mut self.spill);
            self.journal = None;
            return Ok(());
        }
        journal.push_within(record, self.memory, &mut self.spill)
    }

    /// Stores the live points and `saved` durably. After a failure it can be tried again.
    pub fn checkpoint(
        &mut self,
        live_set: &mut LiveSet,
        saved: Saved,
        scratch: usize,
    ) -> Result<()> {
        let slabs = self.write_slabs(live_set, scratch).and_then(|slabs| self.merge(slabs));
        let manifest = Manifest { query: self.manifest.query.clone(), saved, slabs: slabs? };
        // A failure here may come after the new manifest has its name, so no slab is deleted.
        manifest.write(&self.directory.join(MANIFEST), &self.disk)?;
        self.manifest = manifest;
        self.journal.get_or_insert_default().clear(&mut self.spill);
        self.delete_unlisted();
        Ok(())
    }

    /// Writes what is new, and returns all slabs that are needed.
    fn write_slabs(&mut self, live_set: &mut LiveSet, scratch: usize) -> Result<Vec<SlabEntry>> {
        let mut slabs = self.manifest.slabs.clone();
        slabs.retain(|slab| !live_set.has_passed(slab.last_seq, slab.greatest_key));
        let stored: u64 = slabs.iter().map(|slab| slab.records).sum();
        let (journal, needed) = (self.journal.as_ref(), live_set.len() << u8::from(self.has_times));
        let journal = journal.filter(|journal| stored + journal.len() as u64 <= 2 * needed);
        if journal.is_none() {
            slabs.clear();
        }

        let (per_slab, mut open) = (LEAST_SLAB_RECORDS.max(live_set.len() / 8), None::<Writer>);
        let mut write = |record: Record| {
            if let Some(full) = open.take_if(|writer| writer.records() == per_slab) {
                slabs.push(full.finish()?);
            }
            if open.is_none() {
                self.next_number += 1;
                open = Some(Writer::create(
                    &self.directory,
                    self.next_number - 1,
                    self.has_times,
                    &self.disk,
                )?);
            }
            open.iter_mut().try_for_each(|writer| writer.push(record))
        };
        match journal {
            Some(journal) => journal.scan(&mut self.spill, |record| {
                if live_set.has_passed(record.seq, record.key()) { Ok(()) } else { write(record) }
            })?,
            None => live_set.scan_in_order(scratch, true, write)?,
        }
        slabs.extend(open.map(Writer::finish).transpose()?);
        Ok(slabs)
    }

    /// Keeps frequent checkpoints from piling up small files.
    fn merge(&mut self, mut slabs: Vec<SlabEntry>) -> Result<Vec<SlabEntry>> {
        while slabs.len() > MOST_SLABS {
            let records = |run: &[SlabEntry]| run.iter().map(|slab| slab.records).sum::<u64>();
            let runs = slabs.windows(MERGED_SLABS).enumerate();
            let first = runs.min_by_key(|(_, run)| records(run)).map_or(0, |(first, _)| first);
            self.next_number += 1;
            let mut merged =
                Writer::create(&self.directory, self.next_number - 1, self.has_times, &self.disk)?;
            for slab in slabs.drain(first..first + MERGED_SLABS) {
                let copy = |record| merged.push(record).map(|()| true);
                slab_file::read(&self.directory, &slab, &self.disk, copy)?;
            }
            slabs.insert(first, merged.finish()?);
        }
        Ok(slabs)
    }

    /// Deletes old slabs, and what a crash left. One that will not go is tried again next time.
    fn delete_unlisted(&self) {
        for name in names_in(&self.directory).unwrap_or_default() {
            let is_listed = |number| self.manifest.slabs.iter().any(|slab| slab.number == number);
            let is_unlisted = slab_file::number_of(&name).is_some_and(|number| !is_listed(number));
            if is_unlisted || name.starts_with(".draft-") {
                fs::remove_file(self.directory.join(name)).ok();
            }
        }
    }
}

/// The system drops the lock when the process ends, however it ends.
fn lock(directory: &Path) -> Result<Lock> {
    fs::create_dir_all(directory).map_err(|cause| unusable(directory, &cause))?;
    let file = File::options().create(true).append(true).open(directory.join(LOCK));
    let file = file.map_err(|cause| unusable(directory, &cause))?;
    match file.try_lock() {
        Ok(()) => Ok(Lock(file)),
        Err(TryLockError::Error(cause)) => Err(unusable(directory, &cause)),
        Err(TryLockError::WouldBlock) => Err(Error::new(
            ErrorKind::Io,
            format!(
                "the state in {} is in use: another process has locked it",
                directory.display()
            ),
        )
        .because(Reason::InUse)
        .with_hint(message!("stop that process, or name another directory in {}", Setting::State))),
    }
}

fn names_in(directory: &Path) -> Result<Vec<String>> {
    let names = |entries: fs::ReadDir| {
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    };
    fs::read_dir(directory).and_then(names).map_err(|cause| unusable(directory, &cause))
}

fn check_query(directory: &Path, manifest: &Manifest, asked: &Query) -> Result<()> {
    let mut stored = manifest.query.clone();
    // The first Python package recorded no columns.
    stored.extend(manifest.saved.note.starts_with(PYTHON_SIGNATURE).then(any_columns));
    let Some([stored, asked]) = difference(&stored, asked) else { return Ok(()) };
    let directory = directory.display();
    Err(Error::input(message!(
        "the state in {directory} was made for another query: it has {}, and this one has {}",
        stored,
        asked
    ))
    .because(Reason::OtherQuery)
    .with_hint(message!("repeat that query, or name another directory in {}", Setting::State)))
}
