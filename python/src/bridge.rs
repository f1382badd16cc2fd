//! Runs the library without the GIL, and lets it call back into Python.
//!
//! Python handles signals only on its main thread, and many iterators work only on the thread that
//! made them. So the work moves to a new thread, while the caller's watches for Ctrl-C and runs all
//! Python code on its behalf.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use maxrs::{Error, ErrorKind, Reason};
use pyo3::prelude::*;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// Work that has not stopped this long after Ctrl-C, as when it waits on a pipe, is left behind.
const PATIENCE: Duration = Duration::from_secs(1);
/// As much as the command line's main thread has.
const STACK_BYTES: usize = 8 << 20;

enum Message {
    Call(Box<dyn FnOnce(Python<'_>) + Send>),
    Done,
}

/// Says `Done` even if the work panics.
struct Farewell(Sender<Message>);

impl Drop for Farewell {
    fn drop(&mut self) {
        _ = self.0.send(Message::Done);
    }
}

/// The link between one piece of work and its caller. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Bridge {
    pub cancel_flag: Arc<AtomicBool>,
    caller: Arc<Mutex<Option<Sender<Message>>>>,
    /// The first exception, which the library knows only as a cancellation.
    exception: Arc<Mutex<Option<PyErr>>>,
}

impl Bridge {
    /// Does `work` on another thread, and serves its calls meanwhile.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> maxrs::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, messages) = channel();
        *lock(&self.caller) = Some(sender.clone());
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let _farewell = Farewell(sender);
            work()
        })?;
        let outcome = py.detach(move || {
            let mut deadline = None;
            while deadline.is_none_or(|deadline| Instant::now() < deadline) {
                match messages.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(Message::Done) => {
                        return worker.join().unwrap_or_else(|panic| panic::resume_unwind(panic));
                    }
                    Ok(Message::Call(call)) => Python::attach(call),
                    Err(_) => _ = Python::attach(|py| self.keep(py.check_signals())),
                }
                if self.cancel_flag.load(Relaxed) {
                    deadline.get_or_insert(Instant::now() + PATIENCE);
                }
            }
            Err(cancelled())
        });
        self.conclude(py, outcome)
    }

    /// Runs `call` on the caller's thread. Outside [`run`](Self::run), that is this one.
    pub fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> maxrs::Result<T> {
        if self.cancel_flag.load(Relaxed) {
            return Err(cancelled());
        }
        let Some(caller) = lock(&self.caller).clone() else {
            return Python::attach(|py| self.keep(call(py)));
        };
        let ((sender, reply), bridge) = (channel(), self.clone());
        _ = caller.send(Message::Call(Box::new(move |py| _ = sender.send(bridge.keep(call(py))))));
        reply.recv().unwrap_or_else(|_| Err(cancelled()))
    }

    /// The items of a Python iterator of `bytes`.
    pub fn bytes_of(
        &self,
        iterator: Py<PyAny>,
    ) -> impl Iterator<Item = maxrs::Result<Vec<u8>>> + use<> {
        let (bridge, iterator) = (self.clone(), Arc::new(iterator));
        std::iter::from_fn(move || {
            let iterator = iterator.clone();
            let next = move |py: Python<'_>| {
                let item = iterator.bind(py).try_iter()?.next().transpose()?;
                item.map(|item| Ok(item.extract::<&[u8]>()?.to_vec())).transpose()
            };
            bridge.call(next).transpose()
        })
    }

    /// `outcome`, unless Python raised an exception on the way to it.
    pub fn conclude<T>(&self, py: Python<'_>, outcome: maxrs::Result<T>) -> PyResult<T> {
        let exception = lock(&self.exception).take();
        exception.map_or_else(|| outcome.map_err(|error| raised(py, &error)), Err)
    }

    fn keep<T>(&self, outcome: PyResult<T>) -> maxrs::Result<T> {
        outcome.map_err(|exception| {
            lock(&self.exception).get_or_insert(exception);
            self.cancel_flag.store(true, Relaxed);
            cancelled()
        })
    }
}

/// The exception for `error`.
pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let code = match error.reason() {
        Some(Reason::System { code, .. }) => *code,
        _ => None,
    };
    let hint = error.hint_message().map(|hint| spelled(py, hint));
    let details = (format!("{:?}", error.kind()), spelled(py, error.message()), hint, code);
    let made = py.import("maxrs._errors").and_then(|it| it.call_method1("exception", details));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

/// The text of `message`, with its options written as keywords.
pub fn spelled(py: Python<'_>, message: &maxrs::Message) -> String {
    message.spelled(|setting, value| {
        let write = |it: Bound<'_, PyModule>| {
            it.call_method1("in_message", (setting.name(), value))?.extract::<String>()
        };
        py.import("maxrs._options").and_then(write).unwrap_or_else(|_| setting.name().to_owned())
    })
}

/// Each of `warnings`, [`spelled`].
pub fn all_spelled(py: Python<'_>, warnings: &[maxrs::Message]) -> Vec<String> {
    warnings.iter().map(|warning| spelled(py, warning)).collect()
}

fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "cancelled")
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
