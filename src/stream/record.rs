//! A point as it came, which the live set and the checkpoints keep.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::engine::Entry;
use crate::geometry::point::LatticePoint;

/// The weight of a record that says that its id was removed.
const REMOVAL: f64 = -1.0;

/// The weight of a record that gives the time of the next one, whose key is an id.
const TIME: f64 = -2.0;

/// The low and the high half of a key.
#[inline]
pub(super) fn halves(key: i128) -> [u64; 2] {
    [key as u64, (key >> 64) as u64]
}

#[inline]
pub(super) fn joined([low, high]: [u64; 2]) -> i128 {
    i128::from(high as i64) << 64 | i128::from(low)
}

/// Records are ordered by `seq`, with a time before its point.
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

    pub fn time(seq: u64, ticks: i128) -> Self {
        Self { seq, weight: TIME, ..Self::zeroed() }.with_key(ticks)
    }

    pub fn is_time(&self) -> bool {
        self.weight == TIME
    }

    pub fn is_removal(&self) -> bool {
        self.weight == REMOVAL
    }

    /// Its time or its id, where the window needs one.
    #[inline]
    pub fn key(&self) -> i128 {
        joined(self.key)
    }

    #[inline]
    pub fn with_key(self, key: i128) -> Self {
        Self { key: halves(key), ..self }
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
        self.seq.cmp(&other.seq).then_with(|| other.is_time().cmp(&self.is_time()))
    }
}

impl PartialOrd for Record {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Record {}
