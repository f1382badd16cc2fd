//! The one file that says what a state directory holds.
//!
//! It is a magic word, a version, the content in bincode's `legacy` encoding, and a CRC-32 of all
//! that. Numbers are little-endian.

use std::io::Write;
use std::path::Path;

use bincode::{Decode, Encode};
use byteorder::{ByteOrder, LittleEndian};
use maxrs_io::{AtomicFile, Disk, MappedFile};

use super::errors::{damaged, wrong_version};
use crate::stream::query::Query;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"MAXRSMAN";
const VERSION: u32 = 1;
const HEADER_BYTES: usize = MAGIC.len() + size_of::<u32>();
/// No length in a damaged manifest can claim more memory than this.
const MOST_BYTES: usize = 16 << 20;

/// What a monitor knows besides its points.
#[derive(Clone, Debug, Default, Encode, Decode)]
pub(in crate::stream) struct Saved {
    pub next_seq: u64,
    pub live: u64,
    /// The ticks of the first time and whether it was a number, which say what a duration means.
    pub first_time: Option<(i128, bool)>,
    pub latest_time: Option<i128>,
    pub weight_exponent: i32,
    pub reference_latitude: Option<f64>,
    /// The required classes that have occurred, as bits.
    pub classes_seen: u64,
    pub late_points: u64,
    pub unknown_ids: u64,
    /// The caller's own.
    pub note: Vec<u8>,
}

/// One slab file.
#[derive(Clone, Copy, Debug, Encode, Decode)]
pub(super) struct SlabEntry {
    pub number: u64,
    pub records: u64,
    pub last_seq: u64,
    pub greatest_key: i128,
    pub checksum: u32,
}

#[derive(Debug, Default, Encode, Decode)]
pub(super) struct Manifest {
    pub query: Query,
    pub saved: Saved,
    /// Oldest first.
    pub slabs: Vec<SlabEntry>,
}

impl Manifest {
    pub fn write(&self, path: &Path, disk: &Disk) -> Result<()> {
        let mut bytes = [MAGIC.as_slice(), &VERSION.to_le_bytes()].concat();
        let written = bincode::encode_into_std_write(self, &mut bytes, bincode::config::legacy());
        if written.is_err() || bytes.len() > MOST_BYTES / 2 {
            return Err(Error::usage("the note of a checkpoint must be shorter than 8 MiB"));
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let mut file = AtomicFile::create(path)?.counted_on(disk);
        file.write_all(&bytes)
            .map_err(|cause| Error::io(format_args!("write {}", path.display()), &cause))?;
        Ok(file.commit()?)
    }

    pub fn read(path: &Path, disk: &Disk) -> Result<Self> {
        let file = MappedFile::open(path, disk)?;
        if !((HEADER_BYTES + 4) as u64..=MOST_BYTES as u64).contains(&file.len()) {
            return Err(damaged(path, format_args!("it is {} bytes long", file.len())));
        }
        let bytes = file.map(0, file.len() as usize)?;
        let (bytes, checksum) = bytes.split_at(bytes.len() - 4);
        if !bytes.starts_with(MAGIC) {
            return Err(damaged(path, "it does not begin like a manifest"));
        }
        // The checksum is not trusted to be where it is now in any other version.
        let version = LittleEndian::read_u32(&bytes[MAGIC.len()..]);
        if version != VERSION {
            return Err(wrong_version(path, version, VERSION));
        }
        if crc32fast::hash(bytes) != LittleEndian::read_u32(checksum) {
            return Err(damaged(path, "its checksum is wrong"));
        }
        let config = bincode::config::legacy().with_limit::<MOST_BYTES>();
        match bincode::decode_from_slice::<Self, _>(&bytes[HEADER_BYTES..], config) {
            Ok((manifest, len)) if HEADER_BYTES + len == bytes.len() && manifest.is_sane() => {
                Ok(manifest)
            }
            _ => Err(damaged(path, "its content makes no sense")),
        }
    }

    fn is_sane(&self) -> bool {
        let saved = &self.saved;
        let counts = [saved.next_seq, saved.late_points, saved.unknown_ids].into_iter();
        let of_slabs = self.slabs.iter().flat_map(|slab| [slab.number, slab.records]);
        counts.chain(of_slabs).all(|count| count < 1 << 56)
            && (-400..=400).contains(&saved.weight_exponent)
            && saved.reference_latitude.is_none_or(|degrees| degrees.abs() < 90.0)
    }
}
