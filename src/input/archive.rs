//! Zip archives. The `zip` crate lists the members, and a member is then unpacked as a stream.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::random_access::RandomAccess;
use super::stream::{Stream, damaged};
use crate::{Error, Result};

/// The list of members is held in memory. This is room for about ten thousand.
const MOST_DIRECTORY_BYTES: u64 = 1 << 20;
const BUFFER_BYTES: usize = 64 << 10;

pub(super) struct Archive {
    name: String,
    bytes: RandomAccess,
    zip: ZipArchive<Limited>,
    /// The names of the files, each with its index. Folders and hidden files are left out.
    pub members: Vec<(String, usize)>,
}

impl Archive {
    pub fn new(name: &str, bytes: RandomAccess) -> Result<Self> {
        let reader = Limited { bytes: bytes.at(0), left: MOST_DIRECTORY_BYTES };
        let zip = ZipArchive::new(reader).map_err(|cause| failure(name, cause))?;
        if zip.has_duplicate_names() {
            return Err(refused(name, "two members of the zip archive have the same name"));
        }
        let is_hidden = |part: &str| part == "__MACOSX" || part.starts_with('.') && part.len() > 2;
        let mut members = Vec::new();
        for (index, member) in zip.file_names().enumerate() {
            let member = member.map_err(|cause| failure(name, cause))?.replace('\\', "/");
            if !member.ends_with('/') && !member.split('/').any(is_hidden) {
                members.push((member, index));
            }
        }
        Ok(Self { name: name.to_owned(), bytes, zip, members })
    }

    /// The unpacked bytes of `members[member]`. Their checksum is checked at their end.
    pub fn open(&mut self, member: usize) -> Result<Stream> {
        let (member, index) = &self.members[member];
        let name = format!("{}/{member}", self.name);
        let entry = self.zip.by_index_raw(*index).map_err(|cause| failure(&name, cause))?;
        if entry.encrypted() {
            return Err(refused(&name, "it is encrypted"));
        }
        let start = entry.data_start().ok_or_else(|| damaged(&name, "its data is missing"))?;
        let packed = self.bytes.at(start).take(entry.compressed_size());
        let (method, len, checksum) = (entry.compression(), entry.size(), entry.crc32());
        if ![CompressionMethod::STORE, CompressionMethod::DEFLATE, CompressionMethod::DEFLATE64]
            .contains(&method)
        {
            return Err(refused(&name, "it is packed by another method than Deflate"));
        }
        Stream::new(name, Box::new(packed)).through("zip", |packed| {
            let packed = BufReader::with_capacity(BUFFER_BYTES, packed);
            let unpacked: Box<dyn Read + Send> = if method == CompressionMethod::STORE {
                Box::new(packed)
            } else if method == CompressionMethod::DEFLATE {
                Box::new(DeflateDecoder::new(packed))
            } else {
                Box::new(deflate64::Deflate64Decoder::with_buffer(packed))
            };
            Ok(Checked { unpacked: CrcReader::new(unpacked), left: len, checksum })
        })
    }
}

/// Fails unless a member has the length and checksum that the archive lists.
struct Checked<R> {
    unpacked: CrcReader<R>,
    left: u64,
    checksum: u32,
}

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.unpacked.read(buffer)?;
        match self.left.checked_sub(len as u64) {
            Some(left) if len > 0 => self.left = left,
            // No random input of a fuzzer would pass the checksum.
            Some(0) if cfg!(fuzzing) || self.unpacked.crc().sum() == self.checksum => {}
            _ => return Err(io::Error::other("it fails its checksum")),
        }
        Ok(len)
    }
}

/// Gives the crate no more than the list of members may take. A member's own header is small.
struct Limited {
    bytes: RandomAccess,
    left: u64,
}

impl Read for Limited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.bytes.read(buffer)?;
        self.left = self.left.checked_sub(len as u64).ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(len)
    }
}

impl Seek for Limited {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

fn refused(name: &str, cause: &str) -> Error {
    Error::input(cause).at(name).with_hint("unpack the archive, and pass its files")
}

fn failure(name: &str, cause: ZipError) -> Error {
    match &cause {
        ZipError::Io(cause) if cause.kind() == io::ErrorKind::FileTooLarge => {
            let limit = MOST_DIRECTORY_BYTES >> 20;
            refused(name, &format!("its list of members is longer than the limit of {limit} MiB"))
        }
        ZipError::Io(cause) if cause.kind() != io::ErrorKind::UnexpectedEof => {
            Error::io(format_args!("read {name}"), cause)
        }
        ZipError::UnsupportedArchive(what) => refused(name, what).with_source(cause),
        _ => damaged(name, format!("the zip archive is cut off or damaged: {cause}"))
            .with_source(cause),
    }
}
