use std::{fmt, io};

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

/// A failure, with a message that names its place and cause.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
}

impl Error {
    /// An error of the caller's own, such as a failed [`Source::batches`](crate::Source::batches).
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), hint: None }))
    }

    /// Adds advice on what would work.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Advice on what would work. It is no part of the displayed message.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn memory(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Memory, message)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "cancelled")
    }

    /// `action` says what was tried and where, such as "read trees.csv".
    pub(crate) fn io(action: impl fmt::Display, cause: &io::Error) -> Self {
        // An error of ours may have travelled through a reader or the disk's hook.
        if let Some(own) = cause.get_ref().and_then(|inner| inner.downcast_ref::<Self>()) {
            return own.clone();
        }
        Self::new(ErrorKind::Io, format!("cannot {action}: {cause}"))
    }

    /// Puts the place, such as "trees.csv, line 7", before the message.
    pub(crate) fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<maxrs_io::Error> for Error {
    fn from(error: maxrs_io::Error) -> Self {
        match &error {
            maxrs_io::Error::File { action, path, source, .. } => {
                let failure = Self::io(format_args!("{action} {}", path.display()), source);
                if failure.kind() == ErrorKind::Io && action.contains("working file") {
                    failure.with_hint("name a writable directory with more room in --temp-dir")
                } else {
                    failure
                }
            }
            maxrs_io::Error::BlockTooSmall { .. } => {
                Self::usage(error.to_string()).with_hint("raise --block-size")
            }
            _ => Self::memory(format!("the memory limit is too low: {error}"))
                .with_hint("raise --memory, or lower --block-size"),
        }
    }
}
