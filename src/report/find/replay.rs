//! Input that is read more than once: to solve, and then for `--covered` and `--plot`.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use maxrs::input::{Input, Row, Rows};
use maxrs::{Answer, Error, ErrorKind, Options, Resources, Result, Setting, Window};

use crate::cli::output::io_error;
use crate::cli::output::spool::working_file_error;
use crate::cli::progress::Progress;

/// The input, with a working file in place of each pipe.
pub struct Replay {
    pub input: Input,
    copies: Vec<Copy>,
}

struct Copy {
    /// What messages call the pipe.
    name: String,
    path: PathBuf,
    _file: Box<dyn Write>,
}

impl Replay {
    pub fn new(
        files: &[PathBuf],
        options: &Options,
        directory: &Path,
        progress: &Progress,
    ) -> Result<Self> {
        let (mut files, mut copies) = (files.to_vec(), Vec::new());
        for file in &mut files {
            let is_pipe = |it: fs::Metadata| !it.is_file() && !it.is_dir();
            if file == Path::new("-") || fs::metadata(&file).is_ok_and(is_pipe) {
                let copy = Copy::of(file, directory, progress)?;
                file.clone_from(&copy.path);
                copies.push(copy);
            }
        }
        // A row without an id or a time counts in a search, so it must count when read again.
        let options = options.clone().without(Setting::Id).without(Setting::Time);
        Ok(Self { input: options.input(Input::new(files))?, copies })
    }

    /// `message`, with the pipes' names in place of their copies'.
    pub fn renamed(&self, message: &str) -> String {
        let copies = self.copies.iter().rev();
        copies.fold(message.to_owned(), |message, copy| {
            message.replace(&copy.path.display().to_string(), &copy.name)
        })
    }

    pub fn renamed_error(&self, error: Error) -> Error {
        let renamed = Error::new(error.kind(), self.renamed(&error.to_string()));
        error.hint().into_iter().fold(renamed, Error::with_hint)
    }
}

impl Copy {
    fn of(pipe: &Path, directory: &Path, progress: &Progress) -> Result<Self> {
        let is_stdin = pipe == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { pipe.display().to_string() };
        let unreadable = |cause| io_error(format_args!("read {name}"), &cause);
        let unwritable = |cause| working_file_error(directory, &cause);
        let mut source: Box<dyn Read> = match is_stdin {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(pipe).map_err(unreadable)?),
        };
        let (path, mut file) = working_file(directory).map_err(unwritable)?;
        let (mut buffer, mut copied) = (vec![0; 64 << 10], 0);
        loop {
            match source.read(&mut buffer) {
                Ok(0) => return Ok(Self { name, path, _file: file }),
                Ok(bytes) => {
                    file.write_all(&buffer[..bytes]).map_err(unwritable)?;
                    copied += bytes as u64;
                    progress.show("read", copied, None);
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(unreadable(cause)),
            }
        }
    }
}

/// A file that can be opened again by its path. On Linux it has no name in the directory.
fn working_file(directory: &Path) -> io::Result<(PathBuf, Box<dyn Write>)> {
    #[cfg(target_os = "linux")]
    if Path::new("/proc/self/fd").is_dir() {
        let file = tempfile::tempfile_in(directory)?;
        let path = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
        return Ok((path.into(), Box::new(file)));
    }
    let file = tempfile::NamedTempFile::new_in(directory)?;
    Ok((file.path().to_owned(), Box::new(file)))
}

/// A solved query, whose rows can be read again.
pub struct Solved<'a> {
    pub input: &'a Input,
    pub window: Window,
    pub answer: &'a Answer,
    pub resources: &'a Resources,
}

impl Solved<'_> {
    /// Gives `take` each row's position and weight, and the cursor that has its cells.
    pub fn read_again(
        &self,
        mut take: impl FnMut([f64; 2], f64, &Rows) -> Result<()>,
    ) -> Result<Rows> {
        let mut rows = self.input.rows_for(&self.window, self.resources)?;
        while let Some(Row { x, y, weight, .. }) = rows.next_row()? {
            let is_off_globe = !(-180.0..=360.0).contains(&x) || y.abs() > 90.0;
            if !(is_off_globe && self.window.is_on_sphere()) {
                take([x, y], weight, &rows)?;
            }
        }
        if rows.rows_read() != self.answer.points() + self.answer.skipped_rows() {
            return Err(changed());
        }
        Ok(rows)
    }
}

pub fn changed() -> Error {
    Error::new(ErrorKind::Input, "the input changed between the search and its second reading")
        .with_hint("run --covered and --plot on a copy of the input")
}
