//! Finds out where an output path leads.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub(crate) enum Destination {
    /// A regular file, or a free name. The path is absolute and holds no links.
    Replaceable(PathBuf),
    /// An open descriptor, a pipe or a device.
    Stream(File),
}

impl Destination {
    /// Follows links one at a time, since the name of an open descriptor is a link too. Following
    /// that one would lead to a file that someone is writing to.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let is_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
            let Some((folder, name)) = path.parent().zip(path.file_name()).filter(|_| !is_folder)
            else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            let folder = fs::canonicalize(folder)?;
            path = folder.join(name);
            #[cfg(unix)]
            if let Some(file) = descriptor::open(&folder, &path)? {
                return Ok(Self::Stream(file));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) if !found.is_file() => {
                    return File::options().write(true).open(path).map(Self::Stream);
                }
                _ => return Ok(Self::Replaceable(path)),
            }
        }
        Err(io::Error::other("its links form a loop"))
    }
}

#[cfg(unix)]
mod descriptor {
    use std::fs::{self, File};
    use std::io;
    use std::os::fd::{AsFd, OwnedFd};
    use std::os::unix::fs::MetadataExt;
    use std::path::Path;

    const OWNER_MAY_WRITE: u32 = 0o200;

    /// The open descriptor that `path` in `folder` stands for, if any.
    pub fn open(folder: &Path, path: &Path) -> io::Result<Option<File>> {
        if folder == Path::new("/dev/fd") {
            // On macOS and the BSDs, opening such a name duplicates the descriptor.
            return File::options().write(true).open(path).map(Some);
        }
        if !(folder.starts_with("/proc") && folder.ends_with("fd")) {
            return Ok(standard_stream_at(path));
        }
        // The link's permissions show how the descriptor was opened.
        if !fs::symlink_metadata(path).is_ok_and(|link| link.mode() & OWNER_MAY_WRITE != 0) {
            return Err(io::Error::other("it leads to a descriptor that is not open for writing"));
        }
        // A duplicate shares its position with the original. Failing that, appending loses nothing.
        let is_own = fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
        let number = path.file_name().and_then(|name| name.to_str()?.parse().ok());
        match number.filter(|_| is_own).and_then(duplicate) {
            Some(descriptor) => Ok(Some(descriptor.into())),
            None => File::options().append(true).open(path).map(Some),
        }
    }

    /// Standard output or error, if it goes to the file `path`. Replacing that would lose it.
    fn standard_stream_at(path: &Path) -> Option<File> {
        let target = fs::symlink_metadata(path).ok().filter(fs::Metadata::is_file)?;
        let is_target =
            |open: fs::Metadata| (open.dev(), open.ino()) == (target.dev(), target.ino());
        let mut streams = [1, 2].into_iter().filter_map(duplicate).map(File::from);
        streams.find(|stream| stream.metadata().is_ok_and(is_target))
    }

    fn duplicate(number: i32) -> Option<OwnedFd> {
        match number {
            1 => io::stdout().as_fd().try_clone_to_owned().ok(),
            2 => io::stderr().as_fd().try_clone_to_owned().ok(),
            #[cfg(target_os = "linux")]
            _ => {
                use rustix::process::{
                    PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open,
                };
                let process = pidfd_open(getpid(), PidfdFlags::empty()).ok()?;
                pidfd_getfd(process, number, PidfdGetfdFlags::empty()).ok()
            }
            #[cfg(not(target_os = "linux"))]
            _ => None,
        }
    }
}
