//! A file of changes, oldest first. It is written once and never altered.
//!
//! After a magic word and a version come records of seven little-endian 64-bit words. Their number
//! and the file's CRC-32 are in the manifest.

use std::io::Write;
use std::path::{Path, PathBuf};

use byteorder::{ByteOrder, LittleEndian};
use maxrs_io::{AtomicFile, Disk, MappedFile};

use super::errors::{damaged, wrong_version};
use super::manifest::SlabEntry;
use crate::stream::record::Record;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"MAXRSLAB";
/// Version 2 adds the records of times. A state that has none is still written as version 1.
const VERSION: u32 = 2;
const HEADER_BYTES: usize = MAGIC.len() + size_of::<u32>();
const RECORD_BYTES: usize = size_of::<Record>();
const RECORDS_PER_RANGE: usize = 2048;

type Words = [u64; RECORD_BYTES / 8];

pub(super) fn header(has_times: bool) -> Vec<u8> {
    let version = if has_times { VERSION } else { 1 };
    [MAGIC.as_slice(), &version.to_le_bytes()].concat()
}

pub(super) fn path_of(directory: &Path, number: u64) -> PathBuf {
    directory.join(format!("{number:010}.slab"))
}

/// The number of the slab with this file name.
pub(super) fn number_of(name: &str) -> Option<u64> {
    let digits = name.strip_suffix(".slab").filter(|digits| digits.len() >= 10)?;
    digits.parse().ok()
}

pub(super) struct Writer {
    file: AtomicFile,
    path: PathBuf,
    block: Vec<u8>,
    block_size: usize,
    checksum: crc32fast::Hasher,
    slab: SlabEntry,
}

impl Writer {
    pub fn create(directory: &Path, number: u64, has_times: bool, disk: &Disk) -> Result<Self> {
        let path = path_of(directory, number);
        Ok(Self {
            file: AtomicFile::create(&path)?.counted_on(disk),
            path,
            block: header(has_times),
            block_size: disk.block_size(),
            checksum: crc32fast::Hasher::new(),
            slab: SlabEntry {
                number,
                records: 0,
                last_seq: 0,
                greatest_key: i128::MIN,
                checksum: 0,
            },
        })
    }

    pub fn records(&self) -> u64 {
        self.slab.records
    }

    pub fn push(&mut self, record: Record) -> Result<()> {
        let mut bytes = [0; RECORD_BYTES];
        LittleEndian::write_u64_into(&bytemuck::cast::<_, Words>(record), &mut bytes);
        self.block.extend_from_slice(&bytes);
        self.slab.records += 1;
        self.slab.last_seq = record.seq;
        self.slab.greatest_key = self.slab.greatest_key.max(record.key());
        if self.block.len() >= self.block_size { self.write(self.block_size) } else { Ok(()) }
    }

    fn write(&mut self, bytes: usize) -> Result<()> {
        self.checksum.update(&self.block[..bytes]);
        let failed = |cause| Error::io(format_args!("write {}", self.path.display()), &cause);
        self.file.write_all(&self.block[..bytes]).map_err(failed)?;
        self.block.drain(..bytes);
        Ok(())
    }

    /// Syncs the file and gives it its name.
    pub fn finish(mut self) -> Result<SlabEntry> {
        self.write(self.block.len())?;
        self.file.commit()?;
        Ok(SlabEntry { checksum: self.checksum.finalize(), ..self.slab })
    }
}

/// Visits a slab's records. Damage may come to light only after the last, so what they were used
/// for must be thrown away on an error. `visit` says whether a record is plausible.
pub(super) fn read(
    directory: &Path,
    slab: &SlabEntry,
    disk: &Disk,
    mut visit: impl FnMut(Record) -> Result<bool>,
) -> Result<()> {
    let path = &path_of(directory, slab.number);
    if path.try_exists().is_ok_and(|exists| !exists) {
        return Err(damaged(path, "the manifest lists it, but it is missing"));
    }
    let file = MappedFile::open(path, disk)?;
    let len = HEADER_BYTES as u64 + slab.records * RECORD_BYTES as u64;
    if file.len() != len {
        return Err(damaged(path, format_args!("it is {} bytes long, not {len}", file.len())));
    }
    let (header, mut checksum) = (file.map(0, HEADER_BYTES)?, crc32fast::Hasher::new());
    checksum.update(&header);
    if !header.starts_with(MAGIC) {
        return Err(damaged(path, "it does not begin like a slab"));
    }
    let version = LittleEndian::read_u32(&header[MAGIC.len()..]);
    if !(1..=VERSION).contains(&version) {
        return Err(wrong_version(path, version, VERSION));
    }
    let range = RECORDS_PER_RANGE * RECORD_BYTES;
    for offset in (HEADER_BYTES as u64..len).step_by(range) {
        let bytes = file.map(offset, (len - offset).min(range as u64) as usize)?;
        checksum.update(&bytes);
        for bytes in bytes.chunks_exact(RECORD_BYTES) {
            let mut words = Words::default();
            LittleEndian::read_u64_into(bytes, &mut words);
            if !visit(bytemuck::cast(words))? {
                return Err(damaged(path, "it holds a point that cannot be"));
            }
        }
    }
    if checksum.finalize() != slab.checksum {
        return Err(damaged(path, "its checksum is wrong"));
    }
    Ok(())
}
