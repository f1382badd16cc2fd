//! Points as they are shuffled: a few dozen rows in one binary value, since a cluster moves and
//! converts one value far faster than as many rows.
//!
//! A packet is a list of little-endian words. The first holds its partition and its number of
//! rows. A row is x and y, then the weight and the class bits if the query has those. A packet of
//! no rows holds a checksum instead.

use rustc_hash::FxHashMap;

use super::messages::Checksum;
use crate::{Error, Result};

/// Keeps a batch of 10,000 packets, as Spark makes them, near 16 MiB.
const MOST_ROWS: usize = 64;

/// A point as it was read, so that its partition rounds it as a single machine would.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub x: f64,
    pub y: f64,
    pub weight: f64,
    pub classes: u64,
}

impl Row {
    #[inline]
    pub fn words(&self) -> [u64; 4] {
        [self.x.to_bits(), self.y.to_bits(), self.weight.to_bits(), self.classes]
    }
}

/// The words that a row takes: 2, 3 or 4.
pub(super) fn row_words(is_weighted: bool, has_classes: bool) -> usize {
    if has_classes { 4 } else { 2 + usize::from(is_weighted) }
}

/// Values to shuffle, laid out like an Arrow array.
#[derive(Debug, Default)]
pub struct Packets {
    /// The partition that each must go to.
    pub partitions: Vec<u32>,
    /// Where each ends in `bytes`.
    pub ends: Vec<u64>,
    /// All packets, one after the other.
    pub bytes: Vec<u8>,
}

impl Packets {
    fn push(&mut self, partition: u32, rows: usize, words: &[u64]) {
        let header = u64::from(partition) << 32 | rows as u64;
        self.bytes.extend([header].iter().chain(words).flat_map(|word| word.to_le_bytes()));
        self.partitions.push(partition);
        self.ends.push(self.bytes.len() as u64);
    }
}

pub(super) struct PacketWriter {
    row_words: usize,
    open: FxHashMap<u32, Vec<u64>>,
    packets: Packets,
}

impl PacketWriter {
    pub fn new(row_words: usize) -> Self {
        Self { row_words, open: FxHashMap::default(), packets: Packets::default() }
    }

    #[inline]
    pub fn add(&mut self, partition: u32, row: &Row) {
        let words = self.open.entry(partition).or_default();
        words.extend_from_slice(&row.words()[..self.row_words]);
        if words.len() == MOST_ROWS * self.row_words {
            self.packets.push(partition, MOST_ROWS, words);
            words.clear();
        }
    }

    pub fn finish(mut self, Checksum { points, hash }: Checksum) -> Packets {
        for (&partition, words) in self.open.iter().filter(|(_, words)| !words.is_empty()) {
            self.packets.push(partition, words.len() / self.row_words, words);
        }
        self.packets.push(0, 0, &[points, hash]);
        self.packets
    }
}

pub(super) enum Content<'a> {
    Rows(&'a [Row]),
    Checksum(Checksum),
}

/// Gives `each` the partition and the content of every packet in `bytes`.
pub(super) fn unpack(
    bytes: &[u8],
    row_words: usize,
    mut each: impl FnMut(u32, Content<'_>) -> Result<()>,
) -> Result<()> {
    let mut words = bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
    let mut rows = Vec::with_capacity(MOST_ROWS);
    while let Some(header) = words.next() {
        let mut next = || words.next().ok_or_else(|| Error::input("a shuffled value is cut off"));
        let (partition, count) = ((header >> 32) as u32, header as u32);
        if count == 0 {
            each(partition, Content::Checksum(Checksum { points: next()?, hash: next()? }))?;
            continue;
        }
        rows.clear();
        for _ in 0..count {
            let (x, y) = (f64::from_bits(next()?), f64::from_bits(next()?));
            let weight = if row_words > 2 { f64::from_bits(next()?) } else { 1.0 };
            rows.push(Row { x, y, weight, classes: if row_words > 3 { next()? } else { 0 } });
        }
        each(partition, Content::Rows(&rows))?;
    }
    Ok(())
}
