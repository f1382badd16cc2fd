//! The hashes by which a restart knows rows and results again. States store them, so none may change.

use std::io::Write;

use bincode::{Decode, Encode};
use siphasher::sip::SipHasher13;

use super::change::Change;
use crate::Placement;
use crate::input::{Cell, Rows};

const FNV_PRIME: u64 = 0x100_0000_01b3;
/// The first rows of a file that are remembered one by one.
pub(super) const HEAD_ROWS: usize = 16;

/// Adds a row to the `digest` of a whole stream. It hashes what the row means, so it serves data in
/// memory as well as files. A skipped row has no `change`.
pub(super) fn stream_digest(digest: u64, change: Option<&Change>) -> u64 {
    let mix = |hash: u64, bytes: &[u8]| {
        bytes.iter().fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME))
    };
    let Some(Change { point, id, time, is_removal }) = change else { return mix(digest, &[0xfe]) };
    let numbers = [point.x, point.y, point.weight, time.map_or(0.0, |time| time.to_f64())];
    let numbers = numbers.map(f64::to_le_bytes);
    let numbers = if *is_removal { &[] } else { numbers.as_flattened() };
    [numbers, id.as_bytes(), &[0xff], point.class.as_bytes(), &[0xfe]].into_iter().fold(digest, mix)
}

/// The hash of an answer's weights and places. It is zero for no results.
pub(super) fn results_digest(results: &[Placement]) -> u64 {
    results.iter().fold(0, |digest, result| {
        let numbers = [result.weight].into_iter().chain(result.center);
        let numbers = numbers.chain(result.region.into_iter().flatten());
        let numbers = numbers.chain(result.class_weights.iter().copied());
        let text: String = numbers.map(|number| format!("{number} ")).collect();
        SipHasher13::new_with_keys(digest, 0).hash(text.as_bytes())
    })
}

/// Identifies the first rows of one file. It hashes their cells and not the file's bytes, so it
/// serves every format, and a file may be compressed later.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub(super) struct Fingerprint {
    pub rows: u64,
    /// Of all those rows, and of the points that they were read as.
    pub digest: u64,
    /// Of each of the first rows.
    head: [u32; HEAD_ROWS],
    /// Sixteen bits of each of the last four rows.
    pub tail: u64,
}

impl Fingerprint {
    /// What the first version of the bookmark knew of a file.
    pub fn without_samples(rows: u64, digest: u64) -> Self {
        Self { rows, digest, ..Self::default() }
    }

    /// Adds the last row of `rows`, which has no `change` if it was skipped.
    pub fn add(&mut self, rows: &Rows, change: Option<&Change>, bytes: &mut Vec<u8>) {
        bytes.clear();
        if let Some(Change { point, is_removal: false, .. }) = change {
            [point.x, point.y, point.weight].iter().for_each(|it| bytes.extend(it.to_le_bytes()));
        }
        let first_cell = bytes.len();
        for column in 0..rows.columns().len() {
            match rows.cell(column) {
                Cell::Text(text) => bytes.extend_from_slice(text.as_bytes()),
                cell => write!(bytes, "{cell}").expect("a vector takes any text"),
            }
            // No text has this byte.
            bytes.push(0xff);
        }
        self.digest = SipHasher13::new_with_keys(self.digest, 0).hash(bytes);
        let row = crc32fast::hash(&bytes[first_cell..]);
        if let Some(sample) = self.head.get_mut(self.rows as usize) {
            *sample = row;
        }
        self.tail = self.tail << 16 | u64::from(row >> 16);
        self.rows += 1;
    }

    pub fn head(&self) -> &[u32] {
        &self.head[..self.rows.min(HEAD_ROWS as u64) as usize]
    }

    /// Whether its rows vary so much that no other file has them by chance.
    pub fn is_distinctive(&self) -> bool {
        let head = self.head();
        (0..head.len()).filter(|&row| !head[..row].contains(&head[row])).count() >= HEAD_ROWS / 2
    }

    /// Whether the first rows of the two are the same but for a few that were changed, added or
    /// deleted.
    pub fn begins_like(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.head(), other.head());
        let shared = |a: &[u32], b: &[u32], shift| {
            a.iter().skip(shift).zip(b).filter(|(a, b)| a == b).count()
        };
        let shifted =
            (1..=2).map(|shift| shared(ours, theirs, shift).max(shared(theirs, ours, shift)));
        let (aligned, rows) = (shared(ours, theirs, 0), ours.len().min(theirs.len()));
        // The rows before an insertion stay aligned, and those after it are shifted.
        let before = ours.iter().zip(theirs).take_while(|(a, b)| a == b).count();
        let same = aligned
            .max(shifted.max().unwrap_or(0) + if self.is_distinctive() { before } else { 0 });
        same > 0 && 2 * same >= rows && same + 4 >= rows
    }
}
