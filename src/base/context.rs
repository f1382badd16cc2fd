//! The state that one run shares: its budget, its disk, its threads and its warnings.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, io, panic, thread};

use maxrs_io::{Budget, Disk};

use crate::base::message::message;
use crate::base::resources::ProgressHook;
use crate::{Decimal, Error, Message, Phase, Progress, Resources, Result, Setting, Stats};

/// [`Resources`], resolved and in use. Clones share everything.
#[derive(Clone)]
pub(crate) struct Context {
    pub budget: Budget,
    pub disk: Disk,
    pub threads: usize,
    cancel_flag: Option<Arc<AtomicBool>>,
    on_progress: Option<ProgressHook>,
    notes: Arc<Mutex<Notes>>,
    /// Whether this is one of several parts of a run, which leave the phases to the whole.
    is_part: bool,
}

#[derive(Default)]
struct Notes {
    phase: &'static str,
    warnings: Vec<Message>,
}

impl Context {
    pub fn new(resources: &Resources) -> Result<Self> {
        let (memory, block_size, threads) = resources.resolve()?;
        let directory = resources.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        if resources.temp_dir.is_some() && !directory.is_dir() {
            let cause = io::Error::other("it is not a directory");
            return Err(Error::failed_to(
                message!("use {}", Setting::TempDir.set_to(directory.display())),
                &cause,
            ));
        }
        let (cancel_flag, on_transfer) =
            (resources.cancel_flag.clone(), resources.on_transfer.clone());
        let disk = Disk::new(block_size, directory)?.with_hook(move |direction| {
            check_flag(cancel_flag.as_deref()).map_err(io::Error::other)?;
            on_transfer.as_ref().map_or(Ok(()), |hook| hook(direction))
        });
        Ok(Self {
            budget: Budget::new(memory),
            disk,
            threads,
            cancel_flag: resources.cancel_flag.clone(),
            on_progress: resources.on_progress.clone(),
            notes: Arc::default(),
            is_part: false,
        })
    }

    /// A part of the run, with its own threads and memory.
    pub fn part(&self, threads: usize, budget: Budget) -> Self {
        Self { threads, budget, on_progress: None, is_part: true, ..self.clone() }
    }

    /// The threads to start. The allocator keeps a few MiB of what each one frees, which no budget
    /// sees, so beyond the first few there is only one for each 16 MiB of M.
    pub fn threads_within_memory(&self) -> usize {
        self.threads.min(4 + self.budget.limit() / (16 << 20))
    }

    /// Fails if the run was cancelled. Every transfer checks this by itself.
    #[inline]
    pub fn check_cancelled(&self) -> Result<()> {
        check_flag(self.cancel_flag.as_deref())
    }

    /// Charges the transfers and time that follow to `name`.
    pub fn begin_phase(&self, name: &'static str) {
        if self.is_part {
            return;
        }
        self.disk.begin_phase(name);
        lock(&self.notes).phase = name;
        self.report_progress(0, None);
    }

    pub fn report_progress(&self, done: u64, total: Option<u64>) {
        if let Some(report) = &self.on_progress {
            let phase = lock(&self.notes).phase;
            report(Progress { phase, done, total, best: None, upper_bound: None });
        }
    }

    pub fn shows_progress(&self) -> bool {
        self.on_progress.is_some()
    }

    /// Reports the best weight so far, and a bound on the best.
    pub fn report_search(&self, [best, bound]: [Decimal; 2]) {
        if let Some(report) = &self.on_progress {
            let phase = lock(&self.notes).phase;
            report(Progress {
                phase,
                done: 0,
                total: None,
                best: Some(best),
                upper_bound: Some(bound),
            });
        }
    }

    /// Keeps `warning` for the user, unless it is kept already.
    pub fn warn(&self, warning: impl Into<Message>) {
        let (warning, warnings) = (warning.into(), &mut lock(&self.notes).warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// A context that shares all but the warnings, for a trial that the user need not hear of.
    pub fn muted(&self) -> Self {
        let notes = Notes { phase: lock(&self.notes).phase, ..Notes::default() };
        Self { notes: Arc::new(Mutex::new(notes)), ..self.clone() }
    }

    /// Keeps the warning, if there is one.
    pub fn warn_of(&self, warning: Option<impl Into<Message>>) {
        warning.into_iter().for_each(|warning| self.warn(warning));
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warning_messages().iter().map(Message::to_string).collect()
    }

    pub fn warning_messages(&self) -> Vec<Message> {
        lock(&self.notes).warnings.clone()
    }

    pub fn stats(&self) -> Stats {
        let transfers = self.disk.transfers();
        let phases = self.disk.phases().into_iter().map(|phase| Phase {
            name: phase.name,
            blocks_read: phase.transfers.blocks_read,
            blocks_written: phase.transfers.blocks_written,
            seconds: phase.elapsed.as_secs_f64(),
        });
        Stats {
            block_size: self.disk.block_size(),
            memory: self.budget.limit(),
            threads: self.threads,
            blocks_read: transfers.blocks_read,
            blocks_written: transfers.blocks_written,
            phases: phases.collect(),
        }
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.stats().fmt(f)
    }
}

fn check_flag(flag: Option<&AtomicBool>) -> Result<()> {
    if flag.is_some_and(|flag| flag.load(Relaxed)) { Err(Error::cancelled()) } else { Ok(()) }
}

/// Locks `mutex`. A panic in another thread is passed on when that is joined, not here.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` once for each worker number below `threads`, number 0 on this thread. The error of
/// the lowest number wins.
pub(crate) fn in_parallel<T: Send>(
    threads: usize,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    if threads <= 1 {
        return Ok(vec![work(0)?]);
    }
    thread::scope(|scope| {
        let work = &work;
        let others: Vec<_> = (1..threads)
            .map(|worker| thread::Builder::new().spawn_scoped(scope, move || work(worker)))
            .collect();
        let mut results = vec![work(0)];
        for other in others {
            results.push(match other {
                Ok(other) => other.join().unwrap_or_else(|panic| panic::resume_unwind(panic)),
                Err(cause) => Err(Error::io("start a thread", &cause)),
            });
        }
        results.into_iter().collect()
    })
}
