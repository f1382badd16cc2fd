//! Memory for pages, reserved from the budget as it grows.

use std::ops::{Deref, DerefMut};

use maxrs_io::{Budget, Reservation};
use memmap2::MmapMut;

use super::layout::ROW_REACH;
use crate::base::zeroed::{HUGE_PAGE, huge_pages};
use crate::{Error, Result};

/// Past this size an arena moves to huge pages.
const MOST_ON_HEAP: usize = 1 << 20;

/// A budget, of which a part must stay free.
#[derive(Clone, Debug)]
pub(crate) struct Allowance {
    budget: Budget,
    keep_free: usize,
}

impl Allowance {
    /// Up to `bytes` of what `budget` has now.
    pub fn new(budget: &Budget, bytes: usize) -> Self {
        Self { budget: budget.clone(), keep_free: budget.available().saturating_sub(bytes) }
    }

    pub fn available(&self) -> usize {
        self.budget.available().saturating_sub(self.keep_free)
    }
}

#[derive(Debug)]
enum Bytes {
    Heap(Vec<u8>),
    /// Address space for the whole allowance. Only what is reserved is ever touched.
    Mapped(MmapMut),
}

/// One stretch of bytes that grows at its end.
#[derive(Debug)]
pub(super) struct Arena {
    bytes: Bytes,
    used: usize,
    memory: Reservation,
    allowance: Allowance,
}

impl Arena {
    pub fn new(allowance: &Allowance) -> Result<Self> {
        let memory = allowance.budget.reserve(0)?;
        Ok(Self { bytes: Bytes::Heap(Vec::new()), used: 0, memory, allowance: allowance.clone() })
    }

    /// The offset of `len` new bytes. Fails with [`ErrorKind::Memory`](crate::ErrorKind::Memory)
    /// when the allowance is spent.
    pub fn allocate(&mut self, len: usize) -> Result<usize> {
        let needed = self.used + len + ROW_REACH;
        if needed > self.memory.bytes() {
            self.grow(needed)?;
        }
        self.used += len;
        Ok(self.used - len)
    }

    fn grow(&mut self, needed: usize) -> Result<()> {
        let held = self.memory.bytes();
        let most = held + self.allowance.available();
        if needed > MOST_ON_HEAP && most >= 4 * HUGE_PAGE {
            self.move_to_huge_pages();
        }
        let (wanted, most) = match &self.bytes {
            Bytes::Heap(_) => ((held + held / 2).min(most).max(needed), most),
            // One large request, for blocks to write through, is sized to all that there is.
            Bytes::Mapped(map) if self.used == 0 => (needed, most.min(map.len())),
            Bytes::Mapped(map) => (needed.next_multiple_of(HUGE_PAGE), most.min(map.len())),
        };
        if wanted > most {
            return Err(Error::memory("the points do not fit in memory"));
        }
        self.memory.resize(wanted)?;
        if let Bytes::Heap(bytes) = &mut self.bytes {
            bytes.reserve_exact(wanted - bytes.len());
            bytes.resize(wanted, 0);
        }
        Ok(())
    }

    fn move_to_huge_pages(&mut self) {
        let Bytes::Heap(bytes) = &self.bytes else { return };
        let Some(mut map) = huge_pages(bytes.len() + self.allowance.available()) else { return };
        map[..bytes.len()].copy_from_slice(bytes);
        self.bytes = Bytes::Mapped(map);
    }
}

impl Deref for Arena {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.bytes {
            Bytes::Heap(bytes) => bytes,
            Bytes::Mapped(map) => map,
        }
    }
}

impl DerefMut for Arena {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        match &mut self.bytes {
            Bytes::Heap(bytes) => bytes,
            Bytes::Mapped(map) => map,
        }
    }
}
