//! An ordered set of records on disk: the leaves of a B-tree, under a map of their first keys.
//!
//! A change reads one block, and writes a fraction of one.

use std::collections::BTreeMap;

use bytemuck::Pod;

use super::SpillFile;
use super::spill::Segment;
use crate::Result;

/// Larger leaves would shrink the map, but every change rewrites one.
const MOST_PER_LEAF: usize = 128;

#[derive(Debug)]
pub(in crate::stream) struct Index<K, T> {
    key_of: fn(&T) -> K,
    leaves: BTreeMap<K, Segment>,
    /// The leaf that is being changed.
    open: Vec<T>,
    popped: Vec<T>,
}

impl<K: Ord + Copy, T: Pod> Index<K, T> {
    pub fn new(key_of: fn(&T) -> K) -> Self {
        Self { key_of, leaves: BTreeMap::new(), open: Vec::new(), popped: Vec::new() }
    }

    /// The memory of the map, whose nodes may be half empty.
    pub fn directory_bytes(&self) -> usize {
        2 * self.leaves.len() * size_of::<(K, Segment)>()
    }

    /// Adds a record, and returns the one that had its key.
    pub fn insert(&mut self, record: T, spill: &mut SpillFile) -> Result<Option<T>> {
        let key = (self.key_of)(&record);
        let leaf = self.leaves.range(..=key).next_back().or(self.leaves.first_key_value());
        let first = leaf.map(|(first, _)| *first);
        self.read(first, spill)?;
        let replaced = match self.open.binary_search_by_key(&key, self.key_of) {
            Ok(place) => Some(std::mem::replace(&mut self.open[place], record)),
            Err(place) => {
                self.open.insert(place, record);
                None
            }
        };
        self.write(first, spill)?;
        Ok(replaced)
    }

    pub fn remove(&mut self, key: K, spill: &mut SpillFile) -> Result<Option<T>> {
        let first = self.leaves.range(..=key).next_back().map(|(first, _)| *first);
        self.read(first, spill)?;
        let Ok(place) = self.open.binary_search_by_key(&key, self.key_of) else { return Ok(None) };
        let record = self.open.remove(place);
        self.write(first, spill)?;
        Ok(Some(record))
    }

    /// Takes out some record whose key is at most `last`. The others of its leaf that qualify go
    /// with it and wait in memory, so the caller must go on until there is none.
    pub fn pop_through(&mut self, last: K, spill: &mut SpillFile) -> Result<Option<T>> {
        if self.popped.is_empty()
            && let Some(first) = self.leaves.keys().next().copied().filter(|first| *first <= last)
        {
            self.read(Some(first), spill)?;
            let end = self.open.partition_point(|record| (self.key_of)(record) <= last);
            self.popped.extend(self.open.drain(..end));
            self.write(Some(first), spill)?;
        }
        Ok(self.popped.pop())
    }

    pub fn scan(
        &self,
        spill: &mut SpillFile,
        mut visit: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        self.leaves.values().try_for_each(|&leaf| spill.read(leaf)?.try_for_each(&mut visit))
    }

    fn read(&mut self, first: Option<K>, spill: &mut SpillFile) -> Result<()> {
        self.open.clear();
        if let Some(first) = first {
            self.open.extend(spill.read::<T>(self.leaves[&first])?);
        }
        Ok(())
    }

    /// Puts the open leaf in place of the one that began with `first`, in halves if it is too long.
    fn write(&mut self, first: Option<K>, spill: &mut SpillFile) -> Result<()> {
        if let Some(old) = first.and_then(|first| self.leaves.remove(&first)) {
            spill.free(old);
        }
        let most = spill.per_block::<T>().min(MOST_PER_LEAF);
        let len = if self.open.len() > most { self.open.len().div_ceil(2) } else { most };
        for leaf in self.open.chunks(len) {
            self.leaves.insert((self.key_of)(&leaf[0]), spill.put(leaf)?);
        }
        Ok(())
    }
}
