//! The block size B, the place for working files, and the counts of transfers.

use std::ops::Sub;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use crate::{Error, Result};

/// Descriptors left to the rest of the program, at most.
const FILES_FOR_OTHERS: usize = 64;

/// Which way a transfer goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From a file to memory.
    Read,
    /// From memory to a file.
    Write,
}

/// Counts of transferred blocks. Two snapshots subtract to give the cost of the work between them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfers {
    /// Blocks read.
    pub blocks_read: u64,
    /// Blocks written.
    pub blocks_written: u64,
}

impl Sub for Transfers {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            blocks_read: self.blocks_read - earlier.blocks_read,
            blocks_written: self.blocks_written - earlier.blocks_written,
        }
    }
}

/// The cost of one named stretch of work.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Phase {
    /// The name given to [`Disk::begin_phase`].
    pub name: &'static str,
    /// The blocks transferred in it.
    pub transfers: Transfers,
    /// The time spent in it.
    pub elapsed: Duration,
}

type Hook = dyn Fn(Direction) -> io::Result<()> + Send + Sync;

/// Where working files go, and the record of all transfers. Clones share the counts.
#[derive(Clone)]
pub struct Disk {
    shared: Arc<Shared>,
    file_limit: usize,
    hook: Option<Arc<Hook>>,
}

struct Shared {
    block_size: usize,
    directory: PathBuf,
    bytes_read: AtomicU64,
    bytes_written: AtomicU64,
    open_files: AtomicUsize,
    timeline: Mutex<Timeline>,
}

#[derive(Clone, Default)]
struct Timeline {
    phases: Vec<Phase>,
    /// The running phase's index, and the counts and time at which it was last entered.
    running: Option<(usize, Transfers, Instant)>,
}

impl Timeline {
    fn stop(&mut self, now: Transfers) {
        if let Some((index, before, since)) = self.running.take() {
            let (phase, spent) = (&mut self.phases[index], now - before);
            phase.transfers.blocks_read += spent.blocks_read;
            phase.transfers.blocks_written += spent.blocks_written;
            phase.elapsed += since.elapsed();
        }
    }
}

impl Disk {
    /// A disk with blocks of `block_size` bytes. `directory` is not touched until a working file
    /// is needed.
    pub fn new(block_size: usize, directory: impl Into<PathBuf>) -> Result<Self> {
        if block_size == 0 {
            return Err(Error::BlockTooSmall { block_size, needed: 1 });
        }
        let shared = Shared {
            block_size,
            directory: directory.into(),
            bytes_read: AtomicU64::new(0),
            bytes_written: AtomicU64::new(0),
            open_files: AtomicUsize::new(0),
            timeline: Mutex::default(),
        };
        let limit = open_file_limit();
        let file_limit = limit - FILES_FOR_OTHERS.min(limit / 2);
        Ok(Self { shared: Arc::new(shared), file_limit, hook: None })
    }

    /// Plans for at most `files` working files at once. The default follows from the process's
    /// open-file limit.
    #[must_use]
    pub fn with_file_limit(mut self, files: usize) -> Self {
        self.file_limit = files;
        self
    }

    /// Calls `hook` before every transfer, which fails if the hook does. It serves to cancel
    /// work, and to test how a program meets a failing disk.
    #[must_use]
    pub fn with_hook(
        mut self,
        hook: impl Fn(Direction) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        self.hook = Some(Arc::new(hook));
        self
    }

    /// B, in bytes.
    pub fn block_size(&self) -> usize {
        self.shared.block_size
    }

    /// The directory of the working files.
    pub fn directory(&self) -> &Path {
        &self.shared.directory
    }

    /// How many more working files may be opened.
    pub fn spare_files(&self) -> usize {
        self.file_limit.saturating_sub(self.shared.open_files.load(Relaxed))
    }

    /// Counts `bytes` that the caller transfers by itself, such as a program's input. Bytes add
    /// up over all calls before they are rounded up to blocks. Fails only if the hook does.
    pub fn count(&self, direction: Direction, bytes: usize) -> io::Result<()> {
        if let Some(hook) = &self.hook {
            hook(direction)?;
        }
        let counter = match direction {
            Direction::Read => &self.shared.bytes_read,
            Direction::Write => &self.shared.bytes_written,
        };
        counter.fetch_add(bytes as u64, Relaxed);
        Ok(())
    }

    /// All transfers so far.
    pub fn transfers(&self) -> Transfers {
        let blocks = |bytes: &AtomicU64| bytes.load(Relaxed).div_ceil(self.block_size() as u64);
        Transfers {
            blocks_read: blocks(&self.shared.bytes_read),
            blocks_written: blocks(&self.shared.bytes_written),
        }
    }

    /// Ends the running phase, and charges what follows to `name`. A name that comes again adds
    /// to its earlier entry.
    pub fn begin_phase(&self, name: &'static str) {
        let mut timeline = self.timeline();
        let now = self.transfers();
        timeline.stop(now);
        let known = timeline.phases.iter().position(|phase| phase.name == name);
        let index = known.unwrap_or(timeline.phases.len());
        if known.is_none() {
            let (transfers, elapsed) = Default::default();
            timeline.phases.push(Phase { name, transfers, elapsed });
        }
        timeline.running = Some((index, now, Instant::now()));
    }

    /// Ends the running phase, if there is one.
    pub fn end_phase(&self) {
        self.timeline().stop(self.transfers());
    }

    /// The phases in order of first appearance, the running one included.
    pub fn phases(&self) -> Vec<Phase> {
        let mut timeline = self.timeline().clone();
        timeline.stop(self.transfers());
        timeline.phases
    }

    fn timeline(&self) -> MutexGuard<'_, Timeline> {
        self.shared.timeline.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn open_files(&self) -> &AtomicUsize {
        &self.shared.open_files
    }
}

impl fmt::Debug for Disk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Disk")
            .field("block_size", &self.block_size())
            .field("directory", &self.directory())
            .field("transfers", &self.transfers())
            .finish_non_exhaustive()
    }
}

#[cfg(unix)]
fn open_file_limit() -> usize {
    use rustix::process::{Resource, getrlimit};
    getrlimit(Resource::Nofile).current.map_or(usize::MAX, |files| files as usize)
}

#[cfg(not(unix))]
fn open_file_limit() -> usize {
    512
}
