//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::destination::Destination;
use crate::error::failed;
use crate::{Direction, Disk, Result};

/// A file that takes its name only on [`commit`](Self::commit), replacing any file of that name.
///
/// On Linux it has no name before that, so even a killed process leaves nothing behind.
/// Elsewhere it has a hidden name that is removed on drop. Writes are not buffered.
///
/// A path that leads to a device, a pipe or an open descriptor, as `/dev/stdout` does, is written
/// through and never replaced.
#[derive(Debug)]
pub struct AtomicFile {
    file: File,
    path: PathBuf,
    draft: Draft,
    disk: Option<Disk>,
}

#[derive(Debug)]
enum Draft {
    #[cfg(target_os = "linux")]
    Unnamed,
    Hidden(TempPath),
    InPlace,
}

impl AtomicFile {
    /// Starts the file that will be `path`. A symbolic link is followed.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::start(path).map_err(failed("create", path))
    }

    fn start(path: &Path) -> io::Result<Self> {
        let path = match Destination::of(path)? {
            Destination::Replaceable(path) => path,
            Destination::Stream(file) => {
                return Ok(Self { file, path: path.to_owned(), draft: Draft::InPlace, disk: None });
            }
        };
        let (file, draft) = open_draft(directory_of(&path))?;
        if let Ok(existing) = fs::metadata(&path) {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, path, draft, disk: None })
    }

    /// Counts the writes on `disk`, and puts each of them and the commit before its hook.
    #[must_use]
    pub fn counted_on(mut self, disk: &Disk) -> Self {
        self.disk = Some(disk.clone());
        self
    }

    /// Syncs the content, gives it its name, and syncs the directory.
    pub fn commit(self) -> Result<()> {
        let path = self.path.clone();
        self.publish().map_err(failed("write", &path))
    }

    fn publish(self) -> io::Result<()> {
        self.count(0)?;
        let directory = directory_of(&self.path);
        let hidden = match self.draft {
            Draft::InPlace => return Ok(()),
            Draft::Hidden(hidden) => self.file.sync_all().map(|()| hidden)?,
            #[cfg(target_os = "linux")]
            Draft::Unnamed => {
                self.file.sync_all()?;
                hidden_name().make_in(directory, |name| link(&self.file, name))?.into_temp_path()
            }
        };
        hidden.persist(&self.path)?;
        if cfg!(unix) { File::open(directory)?.sync_all() } else { Ok(()) }
    }

    fn count(&self, bytes: usize) -> io::Result<()> {
        self.disk.as_ref().map_or(Ok(()), |disk| disk.count(Direction::Write, bytes))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.count(bytes.len())?;
        self.file.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

fn directory_of(absolute: &Path) -> &Path {
    absolute.parent().unwrap_or(absolute)
}

fn hidden_name() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".draft-");
    builder
}

fn open_draft(directory: &Path) -> io::Result<(File, Draft)> {
    #[cfg(target_os = "linux")]
    if Path::new("/proc/self/fd").is_dir() {
        use rustix::fs::{Mode, OFlags, open};
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        // Not every file system has unnamed files.
        if let Ok(file) = open(directory, flags, Mode::from_raw_mode(0o666)) {
            return Ok((file.into(), Draft::Unnamed));
        }
    }
    let create = |name: &Path| File::create_new(name);
    let (file, hidden) = hidden_name().make_in(directory, create)?.into_parts();
    Ok((file, Draft::Hidden(hidden)))
}

#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let descriptor = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, descriptor, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}
