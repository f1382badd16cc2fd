//! What a run may use of the machine.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::{fmt, io};

use maxrs_io::Direction;

use crate::base::machine::allowed_memory;
use crate::base::message::message;
use crate::{Decimal, Error, Result, Setting};

/// A block must hold its header and a few of the largest records.
const LEAST_BLOCK_SIZE: usize = 256;
const LEAST_BLOCKS: usize = 16;
/// The default M where the machine does not say how much it has.
const FALLBACK_MEMORY: usize = 1 << 30;

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The running stage, as named in [`Phase`](crate::Phase).
    pub phase: &'static str,
    /// The work done in this stage. While reading, it is in bytes.
    pub done: u64,
    /// The work of the whole stage, if known.
    pub total: Option<u64>,
    /// While searching, the best weight so far.
    pub best: Option<Decimal>,
    /// While searching, a proven limit on the best weight.
    pub upper_bound: Option<Decimal>,
}

pub(crate) type ProgressHook = Arc<dyn Fn(Progress) + Send + Sync>;
pub(crate) type TransferHook = Arc<dyn Fn(Direction) -> io::Result<()> + Send + Sync>;

/// Limits on memory and threads, and the place for working files. No limit changes an answer.
///
/// ```
/// let resources = maxrs::Resources::new().memory(64 << 20).threads(2).temp_dir("scratch");
/// ```
#[derive(Clone, Default)]
pub struct Resources {
    memory: Option<usize>,
    block_size: Option<usize>,
    threads: Option<usize>,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) cancel_flag: Option<Arc<AtomicBool>>,
    pub(crate) on_progress: Option<ProgressHook>,
    pub(crate) on_transfer: Option<TransferHook>,
}

impl Resources {
    /// Half of the memory that the machine or container allows, all cores, and the system's
    /// temporary directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets M: all working memory, over all threads. It must hold sixteen blocks.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Sets B, the unit of every transfer to and from working files: 256 bytes or more. The
    /// default is M/1024, between 4 KiB and 256 KiB, and at most M/16.
    #[must_use]
    pub fn block_size(self, bytes: usize) -> Self {
        Self { block_size: Some(bytes), ..self }
    }

    /// Sets the most threads to use.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the directory for working files. They are gone when the run ends, however it ends.
    #[must_use]
    pub fn temp_dir(self, directory: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(directory.into()), ..self }
    }

    /// Makes a run end soon after `flag` is set, with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    #[must_use]
    pub fn cancel_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel_flag: Some(flag), ..self }
    }

    /// Calls `report` as a run goes on, often, and from any thread.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(report)), ..self }
    }

    /// Calls `hook` before every counted read or write, which fails if the hook does. It serves to
    /// throttle a run, or to test how a program meets a failing disk.
    #[must_use]
    pub fn on_transfer(self, hook: impl Fn() -> io::Result<()> + Send + Sync + 'static) -> Self {
        Self { on_transfer: Some(Arc::new(move |_| hook())), ..self }
    }

    /// Reads an amount of memory, such as `4096`, `64KiB`, `2G` or `1.5GB`. `K`, `M`, `G` and `T`
    /// are powers of 1024, alone or before `iB`, and powers of 1000 before `B`.
    pub fn parse_bytes(text: &str) -> Result<usize> {
        let lower = text.trim().to_ascii_lowercase();
        let (number, unit) = lower.split_at(lower.trim_end_matches(char::is_alphabetic).len());
        let factor = match unit.split_at_checked(1) {
            _ if unit.is_empty() || unit == "b" => Some(1.0),
            Some((prefix, rest @ ("" | "ib" | "b"))) => {
                let base: f64 = if rest == "b" { 1000.0 } else { 1024.0 };
                "kmgt".find(prefix).map(|index| base.powi(index as i32 + 1))
            }
            _ => None,
        };
        let bytes =
            number.parse::<Decimal>().ok().zip(factor).map(|(n, factor)| n.to_f64() * factor);
        let bytes = bytes.filter(|bytes| (1.0..isize::MAX as f64).contains(bytes));
        bytes.map(|bytes| bytes as usize).ok_or_else(|| {
            Error::usage(format!("{text:?} is not an amount of memory"))
                .with_hint("write a positive size such as 4096, 64KiB, 512MiB or 2G")
        })
    }

    /// The directory for working files.
    pub(crate) fn directory(&self) -> PathBuf {
        self.temp_dir.clone().unwrap_or_else(std::env::temp_dir)
    }

    /// M, B and the thread count, with the defaults filled in.
    pub(crate) fn resolve(&self) -> Result<(usize, usize, usize)> {
        let half = || allowed_memory(Path::new("/")).map_or(FALLBACK_MEMORY, |bytes| bytes / 2);
        let memory = self.memory.unwrap_or_else(half);
        let block_size = self.block_size.unwrap_or_else(|| {
            let bytes = (memory / 1024).clamp(4 << 10, 256 << 10).min(memory / LEAST_BLOCKS);
            1 << bytes.max(LEAST_BLOCK_SIZE).ilog2()
        });
        if block_size < LEAST_BLOCK_SIZE {
            return Err(Error::usage(format!("a block size of {block_size} bytes is too small"))
                .with_hint(message!(
                    "pass {} or more",
                    Setting::BlockSize.set_to(LEAST_BLOCK_SIZE)
                )));
        }
        if memory / block_size < LEAST_BLOCKS {
            let least = Bytes(block_size.saturating_mul(LEAST_BLOCKS));
            return Err(Error::usage(format!(
                "{} of memory is too little: it must hold {LEAST_BLOCKS} blocks of {}",
                Bytes(memory),
                Bytes(block_size)
            ))
            .with_hint(message!("pass {} or more", Setting::Memory.set_to(least))));
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        match self.threads.unwrap_or_else(cores) {
            0 => Err(Error::usage(message!("{} must be at least 1", Setting::Threads))),
            threads => Ok((memory, block_size, threads.min(256))),
        }
    }
}

impl fmt::Debug for Resources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Resources")
            .field("memory", &self.memory)
            .field("block_size", &self.block_size)
            .field("threads", &self.threads)
            .field("temp_dir", &self.temp_dir)
            .finish_non_exhaustive()
    }
}

/// Displays as a size that `--memory` accepts, rounded up.
pub(crate) struct Bytes(pub usize);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fits = |&(_, unit): &(&str, usize)| {
            self.0 / unit >= 10 || (self.0 > 0 && self.0.is_multiple_of(unit))
        };
        let units = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
        let (name, unit) = units.into_iter().find(fits).unwrap_or(("B", 1));
        write!(f, "{}{name}", self.0.div_ceil(unit))
    }
}
