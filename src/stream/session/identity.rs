//! Tells a file from another of the same name, without parsing it.

use std::fs::{self, File, Metadata};
use std::io::Read;
use std::path::Path;
use std::time::UNIX_EPOCH;

use bincode::{Decode, Encode};
use siphasher::sip::SipHasher13;

const OPENING_BYTES: u64 = 64 << 10;

/// What stays the same when a file is renamed or appended to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub(super) struct Identity {
    /// The inode, and the nanosecond of creation since inodes are reused. Zero where unknown. The
    /// device is left out, as its number can change at a reboot.
    pub node: [u64; 2],
    /// The length and the hash of the file's first bytes.
    opening: [u64; 2],
}

impl Identity {
    /// `None` if the file cannot be read.
    pub fn of(path: &Path) -> Option<Self> {
        Some(Self { node: node_at(path)?, opening: opening_of(path, OPENING_BYTES)? })
    }

    /// Whether the file at `path` is this one, and still begins as it did.
    pub fn is_at(&self, path: &Path) -> bool {
        node_at(path) == Some(self.node) && self.begins(path)
    }

    /// Whether the file at `path` begins as this one did.
    pub fn begins(&self, path: &Path) -> bool {
        opening_of(path, self.opening[0]) == Some(self.opening)
    }
}

/// Whether another file in the folder of `path` is `wanted`.
pub(super) fn has_sibling(path: &Path, wanted: impl Fn(&Path) -> bool) -> bool {
    let entries = path.parent().and_then(|folder| fs::read_dir(folder).ok());
    let mut paths = entries.into_iter().flatten().flatten().map(|entry| entry.path());
    paths.any(|other| other != path && wanted(&other))
}

fn node_at(path: &Path) -> Option<[u64; 2]> {
    let metadata = fs::metadata(path).ok().filter(Metadata::is_file)?;
    let created = metadata.created().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(&metadata);
    #[cfg(not(unix))]
    let inode = 0;
    Some([inode, created.map_or(0, |since| since.as_nanos() as u64)])
}

fn opening_of(path: &Path, length: u64) -> Option<[u64; 2]> {
    // Opening a pipe could wait for ever.
    let file = path.is_file().then(|| File::open(path).ok())??;
    let mut bytes = Vec::new();
    file.take(length.min(OPENING_BYTES)).read_to_end(&mut bytes).ok()?;
    Some([bytes.len() as u64, SipHasher13::new().hash(&bytes)])
}
