//! Turns the paths given into the files to read.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::partition::{self, Partition};
use super::regular_file::{FirstReading, RegularFile, Version};
use crate::{Error, Result};

/// Folders that nest deeper are taken for a loop of links.
const MOST_DEPTH: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub path: PathBuf,
    /// The size of a regular file. Anything else can be read only once.
    pub bytes: Option<u64>,
    /// The columns that the folders around it give it.
    pub partitions: Vec<Partition>,
    /// Of a regular file, when it was listed.
    version: Option<Version>,
    /// Of a file that is read more than once.
    first_reading: Option<Arc<FirstReading>>,
}

impl Entry {
    /// Standard input, or a table in memory.
    pub fn unlisted(path: &Path) -> Self {
        let (bytes, partitions, version, first_reading) = Default::default();
        Self { path: path.to_owned(), bytes, partitions, version, first_reading }
    }

    /// The open file, if it is a regular one.
    pub fn open_regular(&self) -> Result<Option<RegularFile>> {
        let open = |listed| RegularFile::open(&self.path, listed, self.first_reading.clone());
        self.version.map(open).transpose()
    }

    pub fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    /// What messages call it.
    pub fn name(&self) -> String {
        if self.is_stdin() { "standard input".to_owned() } else { self.path.display().to_string() }
    }
}

/// The files of an input that is read more than once.
#[derive(Debug, Default)]
pub(super) struct Listing(OnceLock<Arc<[Entry]>>);

impl Listing {
    /// What `paths` gave at the first call.
    pub fn files(&self, paths: &[PathBuf]) -> Result<Arc<[Entry]>> {
        if let Some(files) = self.0.get() {
            return Ok(files.clone());
        }
        let remembered = |entry| Entry { first_reading: Some(Arc::default()), ..entry };
        let files = expand(paths)?.into_iter().map(remembered).collect();
        Ok(self.0.get_or_init(|| files).clone())
    }
}

/// The files, with each folder's in the order of their names.
pub(super) fn expand(paths: &[PathBuf]) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for path in paths {
        let before = entries.len();
        if path == Path::new("-") {
            entries.push(Entry::unlisted(path));
        } else {
            add(path, 0, &mut entries)?;
        }
        if entries.len() == before {
            return Err(Error::input("the folder holds no files to read").at(path.display()));
        }
    }
    Ok(entries)
}

fn add(path: &Path, depth: usize, entries: &mut Vec<Entry>) -> Result<()> {
    let failed = |cause| Error::io(format_args!("read {}", path.display()), &cause);
    let metadata = fs::metadata(path).map_err(failed)?;
    if !metadata.is_dir() {
        let bytes = metadata.is_file().then_some(metadata.len());
        let (version, partitions) =
            (bytes.map(|_| Version::of(&metadata)), partitions(path, depth));
        entries.push(Entry { bytes, partitions, version, ..Entry::unlisted(path) });
        return Ok(());
    }
    // Their logs, not their listings, say which of the files count.
    if path.join("_delta_log").is_dir() || path.join(".hoodie").is_dir() {
        return Err(Error::input("this is a Delta or Hudi table, which may keep deleted rows")
            .at(path.display())
            .with_hint("write it out as plain Parquet, or use maxrs.spark"));
    }
    if depth == MOST_DEPTH {
        return Err(Error::input("the folders nest too deeply").at(path.display()));
    }
    let names = fs::read_dir(path).map_err(failed)?.map(|entry| Ok(entry?.file_name()));
    let mut names = names.collect::<Result<Vec<_>, _>>().map_err(failed)?;
    names.retain(|name| !is_hidden(path, name));
    names.sort();
    names.iter().try_for_each(|name| add(&path.join(name), depth + 1, entries))
}

/// Spark and Hadoop keep their markers and checksums under names that start with `_` or `.`. The
/// name of a partition may start with `_` too.
fn is_hidden(folder: &Path, name: &OsStr) -> bool {
    match name.as_encoded_bytes() {
        [b'_', rest @ ..] => !(rest.contains(&b'=') && folder.join(name).is_dir()),
        bytes => bytes.starts_with(b"."),
    }
}

/// The columns of a file that lies `depth` levels below the path that was given. They come from the
/// folders in between, and from the partitions in which the given path ends.
fn partitions(file: &Path, depth: usize) -> Vec<Partition> {
    let parse = |folder: &Path| partition::parse(folder.file_name()?.to_str()?);
    let mut folders = file.ancestors().skip(1);
    let mut found: Vec<_> =
        folders.by_ref().take(depth.saturating_sub(1)).filter_map(parse).collect();
    found.extend(folders.map_while(parse));
    found.reverse();
    found
}
