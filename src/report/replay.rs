//! Lets a pipe be read more than once, by copying it to a working file.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::output::spool::working_file_error;
use crate::{Error, Message, Progress, Resources, Result};

/// Input paths that can be read again, as the covered rows and the picture of a
/// [`FindReport`](super::FindReport) need. Each pipe has a working file in its place, for as long as
/// this lives.
pub struct Replay {
    paths: Vec<PathBuf>,
    copies: Vec<Copy>,
}

struct Copy {
    /// What messages call the pipe.
    name: String,
    path: PathBuf,
    _file: Box<dyn Write>,
}

impl Replay {
    /// Copies each pipe among `paths` to its end. `-` is standard input.
    pub fn new(paths: &[PathBuf], resources: &Resources) -> Result<Self> {
        let (mut paths, mut copies) = (paths.to_vec(), Vec::new());
        for path in &mut paths {
            let is_pipe = |it: fs::Metadata| !it.is_file() && !it.is_dir();
            if path == Path::new("-") || fs::metadata(&path).is_ok_and(is_pipe) {
                let copy = Copy::of(path, resources)?;
                path.clone_from(&copy.path);
                copies.push(copy);
            }
        }
        Ok(Self { paths, copies })
    }

    /// The paths to read.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// `message`, with the pipes' names in place of their copies'.
    pub fn renamed(&self, message: Message) -> Message {
        let copies = self.copies.iter().rev();
        copies.fold(message, |it, copy| it.replace(&copy.path.display().to_string(), &copy.name))
    }

    /// `error`, with its message [`renamed`](Self::renamed).
    pub fn renamed_error(&self, error: Error) -> Error {
        let message = self.renamed(error.message().clone());
        error.reworded(message)
    }
}

impl Copy {
    fn of(pipe: &Path, resources: &Resources) -> Result<Self> {
        let directory = &resources.directory();
        let is_stdin = pipe == Path::new("-");
        let name = if is_stdin { "standard input".to_owned() } else { pipe.display().to_string() };
        let unreadable = |cause| Error::io(format_args!("read {name}"), &cause);
        let unwritable = |cause| working_file_error(directory, &cause);
        let mut source: Box<dyn Read> = match is_stdin {
            true => crate::input::stdin(&name),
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
                    let progress = Progress {
                        phase: "read",
                        done: copied,
                        total: None,
                        best: None,
                        upper_bound: None,
                    };
                    resources.on_progress.iter().for_each(|report| report(progress));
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

impl fmt::Debug for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Replay").field(&self.paths).finish()
    }
}
