//! Points by their id, in a hash table or, once that is full, in an index on disk.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::stream::paging::{Index, SpillFile};
use crate::stream::record::{Record, halves};

/// A point whose key is its id.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Object {
    pub record: Record,
    /// The halves of the time at which it was last heard of, if objects expire.
    pub heard: [u64; 2],
    /// The number of the timer that will check whether it has expired.
    pub timer: u64,
}

pub(super) struct Objects {
    table: FxHashMap<[u64; 2], Object>,
    /// Half the capacity of `table`.
    room: usize,
    most_in_table: usize,
    on_disk: Index<i128, Object>,
}

impl Objects {
    pub fn new(memory: usize) -> Self {
        // A table grows by doubling, beside the old one, when it is 7/16 full.
        let places = memory * 2 / 3 / (size_of::<([u64; 2], Object)>() + 1);
        Self {
            table: FxHashMap::default(),
            room: 0,
            most_in_table: (1 << places.max(1).ilog2()) / 16 * 7,
            on_disk: Index::new(|object| object.record.key()),
        }
    }

    #[inline]
    pub fn directory_bytes(&self) -> usize {
        self.on_disk.directory_bytes()
    }

    /// Adds an object, and returns the one that had its id.
    pub fn insert(&mut self, object: Object, spill: &mut SpillFile) -> Result<Option<Object>> {
        if let Some(known) = self.table.get_mut(&object.record.key) {
            Ok(Some(std::mem::replace(known, object)))
        } else if self.table.len() < self.most_in_table {
            // A table that is over half full can double even at a constant size, as removals leave
            // tombstones.
            if self.table.len() == self.room {
                self.room = (2 * self.room).max(7);
                self.table.reserve(2 * self.room - self.table.len());
            }
            self.table.insert(object.record.key, object);
            self.on_disk.remove(object.record.key(), spill)
        } else {
            self.on_disk.insert(object, spill)
        }
    }

    pub fn remove(&mut self, id: i128, spill: &mut SpillFile) -> Result<Option<Object>> {
        match self.table.remove(&halves(id)) {
            None => self.on_disk.remove(id, spill),
            object => Ok(object),
        }
    }

    pub fn scan(
        &self,
        spill: &mut SpillFile,
        mut visit: impl FnMut(Object) -> Result<()>,
    ) -> Result<()> {
        self.table.values().copied().try_for_each(&mut visit)?;
        self.on_disk.scan(spill, visit)
    }
}
