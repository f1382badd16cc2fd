//! A progress bar for long runs, on a terminal and nowhere else.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use maxrs::Resources;

/// A run that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);

/// A line on standard error that is erased when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    /// Dropping the sender stops the thread.
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start() -> Self {
        let bar = ProgressBar::hidden();
        let (stop, stopped) = mpsc::channel();
        let painted = bar.clone();
        let paint = move || {
            let mut pause = DELAY;
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                if std::mem::replace(&mut pause, FRAME) == DELAY {
                    painted.set_draw_target(ProgressDrawTarget::stderr());
                }
                painted.tick();
            }
        };
        let thread = io::stderr().is_terminal().then(|| thread::Builder::new().spawn(paint).ok());
        Self { bar, painter: thread.flatten().map(|thread| (stop, thread)) }
    }

    /// `resources`, with their runs reporting here.
    pub fn follow(&self, resources: &Resources) -> Resources {
        if self.painter.is_none() {
            return resources.clone();
        }
        let bar = self.bar.clone();
        resources.clone().on_progress(move |now| match now.best.zip(now.upper_bound) {
            Some((best, bound)) => bar.set_prefix(format!(", best so far {best}, at most {bound}")),
            None => show(&bar, now.phase, now.done, now.total),
        })
    }

    /// Like [`follow`](Self::follow), for work that the library gives no name.
    pub fn follow_as(&self, phase: &'static str, resources: &Resources) -> Resources {
        let bar = self.bar.clone();
        resources.clone().on_progress(move |now| show(&bar, phase, now.done, now.total))
    }

    /// Shows work that the library does not report.
    pub fn show(&self, phase: &'static str, done: u64, total: Option<u64>) {
        show(&self.bar, phase, done, total);
    }
}

fn show(bar: &ProgressBar, phase: &'static str, done: u64, total: Option<u64>) {
    if bar.message() != phase || bar.length() != total {
        let template = match total {
            Some(_) => "{spinner} {msg} [{bar:30}] {percent}%, {elapsed}{prefix}",
            None if matches!(phase, "read" | "import") => {
                "{spinner} {msg} {binary_bytes}, {elapsed}"
            }
            None => "{spinner} {msg}, {elapsed}{prefix}",
        };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        match total {
            Some(total) => bar.set_length(total),
            None => bar.unset_length(),
        }
        bar.set_message(phase);
        bar.set_prefix("");
    }
    bar.set_position(done);
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.painter.take() {
            drop(stop);
            let _ = thread.join();
            self.bar.finish_and_clear();
        }
    }
}
