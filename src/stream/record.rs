//! A point as it came, which the live set and the checkpoints keep.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::engine::Entry;
use crate::geometry::point::LatticePoint;

/// The weight of a record that says that its id was removed.
const REMOVAL: f64 = -1.0;

/// Records are ordered by `seq`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Record {
    /// Its number in order of arrival.
    pub seq: u64,
    pub x: i64,
    pub y: i64,
    /// As it was given, since the lattice of weights can change.
    pub weight: f64,
    pub classes: u64,
    /// The low and the high half of its [`key`](Self::key).
    pub key: [u64; 2],
}

impl Record {
    pub fn removal(seq: u64, key: i128) -> Self {
        Self { seq, weight: REMOVAL, ..Self::zeroed() }.with_key(key)
    }

    pub fn is_removal(&self) -> bool {
        self.weight == REMOVAL
    }

    /// Its time or its id, where the window needs one.
    #[inline]
    pub fn key(&self) -> i128 {
        i128::from(self.key[1] as i64) << 64 | i128::from(self.key[0])
    }

    #[inline]
    pub fn with_key(self, key: i128) -> Self {
        Self { key: [key as u64, (key >> 64) as u64], ..self }
    }

    /// The point for an engine, given its `weight` in steps.
    #[inline]
    pub fn entry(&self, weight: i64) -> Entry {
        Entry {
            point: LatticePoint { x: self.x, y: self.y, weight, classes: self.classes },
            seq: self.seq,
        }
    }
}

impl Ord for Record {
    fn cmp(&self, other: &Self) -> Ordering {
        self.seq.cmp(&other.seq)
    }
}

impl PartialOrd for Record {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.seq == other.seq
    }
}

impl Eq for Record {}
