//! Stores a fuzzer's bytes as a state.

use std::fs;
use std::path::Path;

use super::manifest::{Manifest, SlabEntry};
use super::{MANIFEST, slab_file};
use crate::Resources;
use crate::base::context::Context;
use crate::stream::query::Query;
use crate::stream::record::Record;

/// Writes `content` as the manifest, or for an odd `choice` as the records of a slab. Checksums and
/// lengths are made right, so that the decoders see what lies behind them.
pub(in crate::stream) fn forge(choice: u8, content: &[u8], query: Query, directory: &Path) {
    if choice.is_multiple_of(2) {
        let checksum = crc32fast::hash(content).to_le_bytes();
        fs::write(directory.join(MANIFEST), [content, &checksum].concat()).unwrap();
    } else {
        let file = [slab_file::header(true).as_slice(), content].concat();
        fs::write(slab_file::path_of(directory, 1), &file).unwrap();
        let (records, checksum) = (content.len() / size_of::<Record>(), crc32fast::hash(&file));
        let records = records as u64;
        let slab = SlabEntry { number: 1, records, last_seq: records, greatest_key: 0, checksum };
        let mut manifest = Manifest { query, slabs: vec![slab], ..Manifest::default() };
        (manifest.saved.next_seq, manifest.saved.live) = (records, u64::from(choice / 8));
        let disk = Context::new(&Resources::new().memory(1 << 20).threads(1)).unwrap().disk;
        manifest.write(&directory.join(MANIFEST), &disk).unwrap();
    }
}
