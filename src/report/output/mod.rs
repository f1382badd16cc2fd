//! Where results go, and the pieces that every format is made of.
//!
//! Writers append to a `Vec<u8>`, which cannot fail, and [`Output`] passes that on in large
//! pieces.

pub mod csv;
pub mod geojson;
pub mod json;
pub mod outline;
pub mod spool;
mod table;

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use maxrs::{Error, ErrorKind, Result};
use maxrs_io::AtomicFile;
pub use table::Table;

const PIECE_BYTES: usize = 64 << 10;
const CLOSED_PIPE: &str = "the reader of the output has gone";

/// Standard output, or a file that appears whole on [`finish`](Self::finish) or not at all.
pub struct Output {
    buffer: Vec<u8>,
    file: Option<(AtomicFile, PathBuf)>,
}

impl Output {
    pub fn stdout() -> Self {
        Self { buffer: Vec::new(), file: None }
    }

    pub fn file(path: &Path) -> Result<Self> {
        Ok(Self { buffer: Vec::new(), file: Some((AtomicFile::create(path)?, path.to_owned())) })
    }

    /// The bytes not yet written, to append to.
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    /// Call this after each record, to keep the buffer small.
    #[inline]
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.buffer.len() < PIECE_BYTES { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        let written = match &mut self.file {
            Some((file, _)) => file.write_all(&self.buffer),
            None => io::stdout().write_all(&self.buffer).and_then(|()| io::stdout().flush()),
        };
        self.buffer.clear();
        written.map_err(|cause| match &self.file {
            _ if cause.kind() == io::ErrorKind::BrokenPipe => {
                Error::new(ErrorKind::Cancelled, CLOSED_PIPE)
            }
            Some((_, path)) => io_error(format_args!("write {}", path.display()), &cause),
            None => io_error("write to standard output", &cause),
        })
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        self.file.map_or(Ok(()), |(file, _)| Ok(file.commit()?))
    }
}

/// Whether `error` says only that nobody reads the output any more, which ends the program quietly.
pub fn is_closed_pipe(error: &Error) -> bool {
    error.kind() == ErrorKind::Cancelled && error.to_string() == CLOSED_PIPE
}

/// `action` says what was tried and where, such as "write map.png".
pub fn io_error(action: impl Display, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {action}: {cause}"))
}

/// Appends to a buffer. The calls chain.
pub trait Append {
    /// `text` as it is.
    fn raw(&mut self, text: &str) -> &mut Self;

    /// `value` as it displays.
    fn show(&mut self, value: impl Display) -> &mut Self;

    /// The shortest decimal that reads back as `value`, which must be finite.
    fn float(&mut self, value: f64) -> &mut Self;

    /// Each of `items` through `append`, with `separator` between them.
    fn joined<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut append: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (index, item) in items.into_iter().enumerate() {
            append(self.raw(if index == 0 { "" } else { separator }), item);
        }
        self
    }
}

impl Append for Vec<u8> {
    #[inline]
    fn raw(&mut self, text: &str) -> &mut Self {
        self.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn show(&mut self, value: impl Display) -> &mut Self {
        struct Text<'a>(&'a mut Vec<u8>);
        impl fmt::Write for Text<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.raw(text);
                Ok(())
            }
        }
        fmt::write(&mut Text(self), format_args!("{value}")).expect("a vector takes any text");
        self
    }

    fn float(&mut self, value: f64) -> &mut Self {
        let mut buffer = ryu::Buffer::new();
        // Adding zero turns -0 into 0.
        let text = buffer.format(value + 0.0);
        self.raw(text.strip_suffix(".0").unwrap_or(text))
    }
}
