//! Rows as they are shuffled: a few dozen in one binary value, since a cluster moves and converts
//! one value far faster than as many rows.
//!
//! A packet is a list of little-endian words. The first holds its partition, the length of each of
//! its rows, and their number. The rows are those of a [`Schema`](crate::store::Schema), less the
//! weight if all weights are 1. A packet of no rows holds a checksum instead.

use rustc_hash::FxHashMap;

use super::messages::Checksum;
use crate::{Error, Result};

/// A packet is full at either limit. A batch of 10,000, as Spark makes them, then stays near 16
/// MiB.
const MOST_ROWS: u64 = 64;
const MOST_WORDS: usize = 256;
const MOST_ROW_WORDS: usize = (1 << 24) - 1;

/// Values to shuffle, laid out like an Arrow array.
#[derive(Debug, Default)]
pub struct Packets {
    /// The partition that each packet must go to.
    pub partitions: Vec<u32>,
    /// Where each packet ends in `bytes`.
    pub ends: Vec<u64>,
    /// All packets, one after the other.
    pub bytes: Vec<u8>,
}

impl Packets {
    fn push(&mut self, header: u64, words: &[u64]) {
        self.bytes.extend([header].iter().chain(words).flat_map(|word| word.to_le_bytes()));
        self.partitions.push((header >> 32) as u32);
        self.ends.push(self.bytes.len() as u64);
    }
}

pub(super) struct PacketWriter {
    is_weighted: bool,
    /// The packets that are not full, by their header: the number of their rows, and the words.
    open: FxHashMap<u64, (u64, Vec<u64>)>,
    packets: Packets,
}

impl PacketWriter {
    pub fn new(is_weighted: bool) -> Self {
        Self { is_weighted, open: FxHashMap::default(), packets: Packets::default() }
    }

    #[inline]
    pub fn add(&mut self, partition: u32, row: &[u64]) -> Result<()> {
        if row.len() > MOST_ROW_WORDS {
            return Err(Error::input("a row with over 100 MiB of text cannot be shuffled"));
        }
        let header = u64::from(partition) << 32 | (row.len() as u64) << 8;
        let (rows, words) = self.open.entry(header).or_default();
        words.extend_from_slice(&row[..2]);
        words.extend_from_slice(&row[3 - usize::from(self.is_weighted)..]);
        *rows += 1;
        if *rows == MOST_ROWS || words.len() >= MOST_WORDS {
            self.packets.push(header | std::mem::take(rows), words);
            words.clear();
        }
        Ok(())
    }

    /// The packets, and one that brings `checksum` to `partition`.
    pub fn finish(mut self, partition: u32, checksum: Checksum) -> Packets {
        for (header, (rows, words)) in self.open.iter().filter(|(_, (rows, _))| *rows > 0) {
            self.packets.push(header | rows, words);
        }
        self.packets.push(u64::from(partition) << 32, &[checksum.points, checksum.hash]);
        self.packets
    }
}

/// Reads the packets of one partition.
#[derive(Default)]
pub(super) struct PacketReader {
    /// It is known from the first packet on.
    pub partition: Option<u32>,
    pub checksum: Checksum,
}

impl PacketReader {
    /// Gives `each` the rows of all packets in `bytes`.
    pub fn read(
        &mut self,
        bytes: &[u8],
        is_weighted: bool,
        each: &mut dyn FnMut(&mut [u64]) -> Result<()>,
    ) -> Result<()> {
        let mut words = bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word));
        let mut row = Vec::new();
        while let Some(header) = words.next() {
            let mut next =
                || words.next().ok_or_else(|| Error::input("a shuffled value is cut off"));
            let (partition, len, rows) = ((header >> 32) as u32, header as u32 >> 8, header as u8);
            if *self.partition.get_or_insert(partition) != partition {
                return Err(Error::input("the shuffle has mixed two partitions"));
            } else if rows == 0 {
                self.checksum.merge(Checksum { points: next()?, hash: next()? });
            }
            row.resize(len as usize, 0);
            for _ in 0..rows {
                for (at, word) in row.iter_mut().enumerate() {
                    *word = if at == 2 && !is_weighted { 1f64.to_bits() } else { next()? };
                }
                each(&mut row)?;
            }
        }
        Ok(())
    }
}
