//! Ends a run in good order when a signal comes, even while the reader waits on a pipe.
//!
//! The reader holds the run only while it applies a row. A second thread looks for a signal,
//! and whichever of the two takes the run then ends it and the process. That thread also
//! saves the rows of a slow pipe, which could not be read again after a crash.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, process, thread};

use maxrs::report::is_closed_pipe;
use maxrs::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use super::args::Args;
use super::run::{Ending, Run};
use crate::cli::messages;

const POLL: Duration = Duration::from_millis(50);
/// Rows in a pipe cannot be read again, so after a signal they are taken while they keep coming,
/// for at most this long.
const GRACE: Duration = Duration::from_millis(500);
const SAVING_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Shared {
    run: Mutex<Option<Run>>,
    /// The signal that has come, or zero.
    signal: Arc<AtomicUsize>,
    /// Tells the reader to take no more rows.
    must_stop: AtomicBool,
    /// Grows with each row that came through a pipe.
    piped_rows: AtomicUsize,
}

impl Shared {
    /// Shares the run that `start` makes.
    pub fn start(args: &Args, start: impl FnOnce() -> Result<Run>) -> Result<Arc<Self>> {
        let shared = Arc::new(Self::default());
        let unheard = |cause| io_error("listen for signals", &cause);
        // With nothing to save or show at the end, a signal may end the process at once.
        let listens = args.state.is_some() || args.resources.stats || args.plot.is_some();
        if listens {
            shared.register().map_err(unheard)?;
        }
        *shared.lock() = Some(start()?);
        if listens {
            let listener = shared.clone();
            let saves = args.state.is_some() && args.checkpoint_every.is_none();
            thread::Builder::new().spawn(move || listener.listen(saves)).map_err(unheard)?;
        }
        Ok(shared)
    }

    fn register(&self) -> io::Result<()> {
        for signal in [SIGTERM, SIGINT].into_iter().chain(hangup()) {
            flag::register_usize(signal, self.signal.clone(), signal as usize)?;
        }
        // A second Ctrl-C does not wait. SIGTERM does, since supervisors often send it twice.
        let is_interrupted = Arc::new(AtomicBool::new(false));
        flag::register_conditional_default(SIGINT, is_interrupted.clone())?;
        flag::register(SIGINT, is_interrupted).map(drop)
    }

    fn listen(&self, saves: bool) {
        let mut saved_at = Instant::now();
        while self.signal.load(Relaxed) == 0 {
            thread::sleep(POLL);
            if saves && saved_at.elapsed() > SAVING_INTERVAL {
                self.save_piped_rows();
                saved_at = Instant::now();
            }
        }
        let (start, mut seen) = (Instant::now(), None);
        while start.elapsed() < GRACE
            && seen
                .replace(self.piped_rows.load(Relaxed))
                .is_none_or(|before| before != self.piped_rows.load(Relaxed))
        {
            thread::sleep(POLL);
        }
        self.must_stop.store(true, Relaxed);
        self.stop(self.lock());
    }

    fn save_piped_rows(&self) {
        if let Some(run) = self.lock().as_mut().filter(|run| run.is_on_pipe())
            && let Err(error) = run.checkpoint()
        {
            exit_for(&error);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<Run>> {
        self.run.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lends the run to the reader, unless it is time to stop.
    #[inline]
    pub fn with<T>(&self, work: impl FnOnce(&mut Run) -> Result<T>) -> Result<T> {
        let mut guard = self.lock();
        let run = guard.as_mut().expect("whoever ends the run on a signal keeps the lock");
        if run.is_on_pipe() {
            self.piped_rows.store(self.piped_rows.load(Relaxed).wrapping_add(1), Relaxed);
        }
        let outcome = work(run);
        let is_over =
            self.must_stop.load(Relaxed) || (self.signal.load(Relaxed) != 0 && !run.is_on_pipe());
        if is_over && outcome.is_ok() {
            self.stop(guard);
        }
        outcome
    }

    /// Ends the run and the process after a signal, unless the input has ended first.
    #[cold]
    fn stop(&self, mut guard: MutexGuard<'_, Option<Run>>) {
        let Some(run) = guard.take() else { return };
        let (signal, has_state) = (self.signal.load(Relaxed) as i32, run.has_state());
        if let Err(error) = run.finish(Ending::Signal) {
            exit_for(&error);
        }
        // For a service, SIGTERM or SIGHUP is the usual end. Otherwise the caller must see what happened.
        if !has_state || signal == SIGINT {
            low_level::emulate_default_handler(signal).ok();
        }
        process::exit(0);
    }

    /// Ends the run, once reading has come to this `outcome`.
    pub fn finish(&self, outcome: Result<()>) -> Result<()> {
        let ending = outcome.map_or_else(Ending::Failure, |()| Ending::EndOfInput);
        self.lock().take().map_or(Ok(()), |run| run.finish(ending))
    }
}

/// SIGHUP, unless the program was started to ignore it, as by `nohup`.
#[cfg(unix)]
fn hangup() -> Option<i32> {
    use signal_hook::consts::SIGHUP;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let is_heard = match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored >> (SIGHUP - 1) & 1 == 0,
        // `nohup` leaves no output on a terminal.
        None => io::IsTerminal::is_terminal(&io::stderr()),
    };
    is_heard.then_some(SIGHUP)
}

#[cfg(not(unix))]
fn hangup() -> Option<i32> {
    None
}

fn exit_for(error: &Error) -> ! {
    if !is_closed_pipe(error) {
        messages::error(error);
    }
    process::exit(i32::from(!is_closed_pipe(error)))
}

fn io_error(action: &str, cause: &std::io::Error) -> maxrs::Error {
    maxrs::Error::new(maxrs::ErrorKind::Io, format!("cannot {action}: {cause}"))
}
