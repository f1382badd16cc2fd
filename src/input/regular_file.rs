//! Reads a regular file, and notices if it is cut or rewritten meanwhile.
//!
//! The file's length and modification time are checked after each read. A reader that goes from
//! start to end accepts growth, if the bytes that it saw first and last are still in their places.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, SystemTime};

use crate::{Error, Reason, Result};

/// How many of the first bytes, and of the last ones read, are compared when a file grows.
const COMPARED_BYTES: usize = 4096;
/// A write that appends sets the time before the length, so the length is awaited this often.
const GROWTH_POLLS: usize = 50;
const POLL_INTERVAL: Duration = Duration::from_millis(5);

/// What changes when a file is written to. Renaming it changes neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Version {
    len: u64,
    modified: Option<SystemTime>,
}

impl Version {
    pub fn of(metadata: &Metadata) -> Self {
        Self { len: metadata.len(), modified: metadata.modified().ok() }
    }
}

/// What the first reading of a file found. Later ones must find the same.
#[derive(Debug, Default)]
pub(super) struct FirstReading {
    version: OnceLock<Version>,
    checksum: OnceLock<u32>,
}

pub(super) struct RegularFile {
    file: File,
    path: PathBuf,
    /// The version that is being read.
    version: Version,
    first_reading: Option<Arc<FirstReading>>,
}

impl RegularFile {
    /// Opens the file that was `listed` earlier.
    pub fn open(path: &Path, listed: Version, first: Option<Arc<FirstReading>>) -> Result<Self> {
        let file = File::open(path).map_err(|cause| unreadable(path, &cause))?;
        let mut file = Self { file, path: path.to_owned(), version: listed, first_reading: first };
        let current = file.same_or_longer(listed)?;
        let first = file.first_reading.as_ref().map(|first| *first.version.get_or_init(|| current));
        file.version = first.unwrap_or(current);
        Ok(file)
    }

    pub fn len(&self) -> u64 {
        self.version.len
    }

    /// Reads from `offset` on, for a format in which any change of the file is a fault.
    pub fn read_unchanged(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let len = read_at(&self.file, offset, buffer)?;
        match self.current_version().map_err(io::Error::other)? {
            current if current == self.version => Ok(len),
            current => Err(io::Error::other(self.changed(current.len < self.len()))),
        }
    }

    fn current_version(&self) -> Result<Version> {
        let metadata = self.file.metadata().map_err(|cause| unreadable(&self.path, &cause))?;
        Ok(Version::of(&metadata))
    }

    /// The current version, if it is the `known` one or a longer one.
    fn same_or_longer(&self, known: Version) -> Result<Version> {
        for _ in 0..GROWTH_POLLS {
            match self.current_version()? {
                current if current == known || current.len > known.len => return Ok(current),
                current if current.len < known.len => return Err(self.changed(true)),
                _ => thread::sleep(POLL_INTERVAL),
            }
        }
        Err(self.changed(false))
    }

    fn holds(&self, offset: u64, bytes: &[u8]) -> bool {
        let mut found = vec![0; bytes.len()];
        read_at(&self.file, offset, &mut found).is_ok_and(|len| found[..len] == *bytes)
    }

    fn changed(&self, is_shorter: bool) -> Error {
        let how = if is_shorter { "cut short" } else { "rewritten" };
        Error::input(format!("the file changed during the run: it was {how}"))
            .at(self.path.display())
            .because(Reason::Changed { path: self.path.clone() })
            .with_hint("run again when it is complete, or on a copy")
    }
}

/// Reads a file from start to end. More may be appended to it meanwhile.
pub(super) struct SequentialReader {
    file: Arc<RegularFile>,
    /// If the file is standard input, which others may go on reading from where this stops.
    stdin: Option<io::Stdin>,
    latest: Version,
    start: u64,
    position: u64,
    first_bytes: Vec<u8>,
    last_bytes: Vec<u8>,
    /// Only of a file that is read more than once.
    checksum: crc32fast::Hasher,
}

impl SequentialReader {
    pub fn new(file: Arc<RegularFile>) -> Self {
        let (stdin, start, position, first_bytes, last_bytes, checksum) = Default::default();
        let latest = file.version;
        Self { file, stdin, latest, start, position, first_bytes, last_bytes, checksum }
    }

    /// Standard input, if it comes from a regular file.
    #[cfg(unix)]
    fn of_stdin(name: &str) -> Option<Self> {
        let stdin = io::stdin();
        let mut file = File::from(std::os::fd::AsFd::as_fd(&stdin).try_clone_to_owned().ok()?);
        let version = Version::of(&file.metadata().ok().filter(Metadata::is_file)?);
        let start = io::Seek::stream_position(&mut file).ok()?;
        let file = Arc::new(RegularFile { file, path: name.into(), version, first_reading: None });
        Some(Self { stdin: Some(stdin), start, position: start, ..Self::new(file) })
    }

    #[cfg(not(unix))]
    fn of_stdin(_name: &str) -> Option<Self> {
        None
    }

    /// Checks that the `bytes` just read continue the file that the earlier ones came from.
    fn accept(&mut self, bytes: &[u8]) -> Result<()> {
        let (file, current) = (&self.file, self.file.same_or_longer(self.latest)?);
        let last_offset = self.position - self.last_bytes.len() as u64;
        if current != self.latest {
            let is_continued = file.holds(self.start, &self.first_bytes)
                && file.holds(last_offset, &self.last_bytes)
                && file.holds(self.position, bytes);
            // An early end means that the file was cut, and has grown back since.
            let is_early_end = bytes.is_empty() && self.position < self.end_so_far();
            if !is_continued || is_early_end {
                return Err(file.changed(false));
            }
            self.latest = current;
        }
        if let Some(first) = &file.first_reading {
            self.checksum.update(bytes);
            let checksum = || self.checksum.clone().finalize();
            if bytes.is_empty() && *first.checksum.get_or_init(checksum) != checksum() {
                return Err(file.changed(false));
            }
        }
        self.position += bytes.len() as u64;
        let room = COMPARED_BYTES - self.first_bytes.len();
        self.first_bytes.extend(&bytes[..room.min(bytes.len())]);
        self.last_bytes.extend(&bytes[bytes.len().saturating_sub(COMPARED_BYTES)..]);
        self.last_bytes.drain(..self.last_bytes.len().saturating_sub(COMPARED_BYTES));
        Ok(())
    }

    fn end_so_far(&self) -> u64 {
        if self.file.first_reading.is_some() { self.file.len() } else { self.latest.len }
    }
}

impl Read for SequentialReader {
    fn read(&mut self, mut buffer: &mut [u8]) -> io::Result<usize> {
        if self.file.first_reading.is_some() {
            let left = (self.file.len() - self.position).min(buffer.len() as u64);
            buffer = &mut buffer[..left as usize];
        }
        let len = match &mut self.stdin {
            Some(stdin) => stdin.read(buffer)?,
            None => read_at(&self.file.file, self.position, buffer)?,
        };
        self.accept(&buffer[..len]).map(|()| len).map_err(io::Error::other)
    }
}

/// Standard input, which messages call `name`. If it comes from a regular file, that is watched too.
pub(crate) fn stdin(name: &str) -> Box<dyn Read + Send> {
    SequentialReader::of_stdin(name)
        .map_or_else(|| Box::new(io::stdin()) as _, |it| Box::new(it) as _)
}

/// Reads from `offset` on. Threads may do so at once.
pub(super) fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("read {}", path.display()), cause)
}
