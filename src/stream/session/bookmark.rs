//! How far the input has been read and answered. It is the note of each checkpoint of a session.

use std::path::{Path, PathBuf};

use bincode::{Decode, Encode};

use super::digest::Fingerprint;
use super::identity::Identity;
use crate::stream::state::PYTHON_SIGNATURE;

const VERSION: u32 = 2;
/// No length in a foreign note can claim more memory than this.
const MOST_BYTES: usize = 16 << 20;
/// Of the files before the last so many, only those that still exist are remembered.
const RECENT_FILES: usize = 10_000;

#[derive(Clone, Debug, Encode, Decode)]
pub(super) struct Bookmark {
    /// The data rows read, of all inputs.
    pub seq: u64,
    /// `seq` at the last answer.
    pub answered: u64,
    pub skipped_rows: u64,
    /// The digest of the last answer, unless version 1 gave it.
    pub results: Option<u64>,
    /// The digest of all rows, unless version 1 of the command line read some.
    pub stream: Option<u64>,
    /// Whether some rows came through a pipe.
    pub has_piped_rows: bool,
    /// The ticks of the greatest time seen, and whether it was a number.
    pub latest_time: Option<(i128, bool)>,
    /// Where the state lay when files were last read. Empty if unknown.
    pub directory: Vec<u8>,
    pub files: Vec<FileMark>,
}

/// The part of one regular file that has been read.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub(super) struct FileMark {
    /// The canonical path.
    pub path: Vec<u8>,
    /// `None` in a mark from version 1, whose fingerprint has no samples either.
    pub identity: Option<Identity>,
    pub read: Fingerprint,
}

impl FileMark {
    pub fn path(&self) -> PathBuf {
        #[cfg(unix)]
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&self.path);
        #[cfg(not(unix))]
        let path = String::from_utf8_lossy(&self.path).into_owned();
        path.into()
    }
}

pub(super) fn bytes_of(path: &Path) -> Vec<u8> {
    path.as_os_str().as_encoded_bytes().to_vec()
}

/// The counts of rows, a digest of the printed results, and each file's path, rows and digest.
type Version1 = ([u64; 4], Vec<(Vec<u8>, u64, u64)>);

impl Bookmark {
    /// Reads a note of any version. An empty one is the start of a stream.
    pub fn read(note: &[u8]) -> Option<Self> {
        let counted = |[seq, answered, skipped_rows]: [u64; 3]| Self {
            seq,
            answered,
            skipped_rows,
            results: (answered == 0).then_some(0),
            stream: (seq == 0).then_some(0),
            has_piped_rows: false,
            latest_time: None,
            directory: Vec::new(),
            files: Vec::new(),
        };
        let bookmark = if note.is_empty() {
            counted([0; 3])
        } else if let Some(words) = note.strip_prefix(PYTHON_SIGNATURE) {
            let (counts, digest) = decode(words)?;
            Self { stream: Some(digest), ..counted(counts) }
        } else if let Some((1, ([seq, answered, skipped, _], files))) =
            decode::<(u32, Version1)>(note)
        {
            let mark = |(path, rows, digest)| FileMark {
                path,
                identity: None,
                read: Fingerprint::without_samples(rows, digest),
            };
            Self {
                files: files.into_iter().map(mark).collect(),
                ..counted([seq, answered, skipped])
            }
        } else {
            decode::<(u32, Self)>(note).filter(|(version, _)| *version == VERSION)?.1
        };
        let rows = bookmark.files.iter().map(|file| file.read.rows);
        rows.chain([bookmark.seq, bookmark.skipped_rows])
            .all(|rows| rows < 1 << 56)
            .then_some(bookmark)
    }

    pub fn note(&self) -> Vec<u8> {
        let (mut bookmark, mut newer) = (self.clone(), self.files.len());
        bookmark.files.retain(|file| {
            newer -= 1;
            file.read.rows > 0 && (newer < RECENT_FILES || file.path().exists())
        });
        bincode::encode_to_vec((VERSION, bookmark), bincode::config::legacy())
            .expect("a vector takes any bytes")
    }
}

/// `None` unless `bytes` are just one `T`.
fn decode<T: Decode<()>>(bytes: &[u8]) -> Option<T> {
    let config = bincode::config::legacy().with_limit::<MOST_BYTES>();
    let (value, length) = bincode::decode_from_slice(bytes, config).ok()?;
    (length == bytes.len()).then_some(value)
}
