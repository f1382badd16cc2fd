//! Failures, as values that say what went wrong and what would help.

use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

use super::message::{Message, message};
use super::setting::Setting;

/// The result of this crate's operations.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option is wrong, or options do not work together.
    Usage,
    /// The data, or stored state, is wrong or damaged.
    Input,
    /// The memory limit is too low for the work.
    Memory,
    /// A file could not be read or written.
    Io,
    /// The work was cancelled through [`Resources::cancel_flag`](crate::Resources::cancel_flag).
    Cancelled,
}

/// The cause of a failure, for a program to act on. It is finer than the [`ErrorKind`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The values of these options are wrong, or do not work together.
    Settings(Vec<Setting>),
    /// The operating system refused an operation. The error's `source` is its [`io::Error`].
    #[non_exhaustive]
    System {
        /// The system's number for the failure, if it has one.
        code: Option<i32>,
    },
    /// The reader of a pipe has gone, so there is no need to write more.
    ClosedPipe,
    /// A stored file is cut off or damaged.
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
    },
    /// A row of the input cannot be used.
    #[non_exhaustive]
    InvalidRow {
        /// The file, as messages call it.
        file: String,
        /// The row's line in text, or else the number that the message gives it.
        line: u64,
        /// The name of the column at fault, if there is one.
        column: Option<String>,
    },
    /// An option names a column that the input lacks.
    #[non_exhaustive]
    UnknownColumn {
        /// The option.
        setting: Setting,
        /// The name that it gives.
        name: String,
        /// The names of the input's columns.
        columns: Vec<String>,
    },
    /// A stream's state was made for another query.
    OtherQuery,
    /// A stream's state is locked by another monitor.
    InUse,
    /// Rows that a stream's state was made from are no longer at the start of their input.
    RowsChanged,
    /// An input was cut or rewritten while it was being read.
    #[non_exhaustive]
    Changed {
        /// The file.
        path: PathBuf,
    },
    /// The work needs more memory.
    #[non_exhaustive]
    NeedsMemory {
        /// A limit that would do, in bytes.
        bytes: usize,
    },
}

/// A failure, with a message that names its place and cause.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    reason: Option<Reason>,
    message: Message,
    /// The advice, and how it displays.
    hint: Option<(Message, String)>,
    // It is never changed, so a panic cannot leave it in a broken state.
    source: Option<Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>>,
}

impl Error {
    /// An error of the caller's own, such as a failed [`Source::batches`](crate::Source::batches).
    pub fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        let message = message.into();
        let settings: Vec<Setting> = message.settings().collect();
        let reason = (kind == ErrorKind::Usage && !settings.is_empty())
            .then_some(Reason::Settings(settings));
        Self(Box::new(Details { kind, reason, message, hint: None, source: None }))
    }

    /// Adds advice on what would work.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<Message>) -> Self {
        let hint = hint.into();
        let text = hint.to_string();
        self.0.hint = Some((hint, text));
        self
    }

    /// Adds the failure that led to this one, which `source` then returns.
    #[must_use]
    pub fn with_source(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.source = Some(Arc::new(AssertUnwindSafe(Box::new(source))));
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, where more is known of it than the kind.
    pub fn reason(&self) -> Option<&Reason> {
        self.0.reason.as_ref()
    }

    /// What is displayed, for a front end that spells options its own way.
    pub fn message(&self) -> &Message {
        &self.0.message
    }

    /// Advice on what would work. It is no part of the displayed message.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_ref().map(|(_, text)| text.as_str())
    }

    /// The [`hint`](Self::hint), for a front end that spells options its own way.
    pub fn hint_message(&self) -> Option<&Message> {
        self.0.hint.as_ref().map(|(hint, _)| hint)
    }

    pub(crate) fn usage(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn input(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn memory(message: impl Into<Message>) -> Self {
        Self::new(ErrorKind::Memory, message)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "cancelled")
    }

    /// `action` says what was tried and where, such as "read trees.csv".
    pub(crate) fn io(action: impl fmt::Display, cause: &io::Error) -> Self {
        Self::failed_to(action.to_string().into(), cause)
    }

    /// Like [`io`](Self::io), for an `action` that names an option.
    pub(crate) fn failed_to(action: Message, cause: &io::Error) -> Self {
        // An error of ours may have travelled through a reader or the disk's hook.
        if let Some(own) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            return own.clone();
        }
        let code = cause.raw_os_error();
        let copy = || io::Error::new(cause.kind(), cause.to_string());
        Self::new(ErrorKind::Io, message!("cannot {}: {cause}", action))
            .because(Reason::System { code })
            .with_source(code.map_or_else(copy, io::Error::from_raw_os_error))
    }

    pub(crate) fn because(mut self, reason: Reason) -> Self {
        self.0.reason = Some(reason);
        self
    }

    /// Makes this a usage error about the value of `setting`, which is put before the message.
    pub(crate) fn in_option(mut self, setting: Setting) -> Self {
        self.0.kind = ErrorKind::Usage;
        self.0.message = message!("{}: {}", setting, std::mem::take(&mut self.0.message));
        self.because(Reason::Settings(vec![setting]))
    }

    /// The same error in other words.
    pub(crate) fn reworded(mut self, message: Message) -> Self {
        self.0.message = message;
        self
    }

    /// Puts the place, such as "trees.csv, line 7", before the message.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.message = message!("{place}: {}", std::mem::take(&mut self.0.message));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.message.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| &*source.0 as _)
    }
}

impl From<maxrs_io::Error> for Error {
    fn from(error: maxrs_io::Error) -> Self {
        match &error {
            maxrs_io::Error::File { action, path, source, .. } => {
                let failure = Self::io(format_args!("{action} {}", path.display()), source);
                if failure.kind() == ErrorKind::Io && action.contains("working file") {
                    failure.with_hint(message!(
                        "name a writable directory with more room in {}",
                        Setting::TempDir
                    ))
                } else {
                    failure
                }
            }
            maxrs_io::Error::BlockTooSmall { .. } => {
                Self::usage(error.to_string()).with_hint(message!("raise {}", Setting::BlockSize))
            }
            _ => Self::memory(format!("the memory limit is too low: {error}"))
                .with_hint(message!("raise {}, or lower {}", Setting::Memory, Setting::BlockSize))
                .with_source(error),
        }
    }
}
