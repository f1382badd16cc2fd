//! Large tables that start as zeros.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Zeros that take memory only where they are touched, in huge pages if the system has them. Those
/// spare 511 of every 512 page faults, and most misses of the address cache. `None` where address
/// space is rationed.
pub(crate) fn huge_pages(bytes: usize) -> Option<MmapMut> {
    let len = bytes.next_multiple_of(HUGE_PAGE);
    let map = MmapOptions::new().len(len).no_reserve_swap().map_anon().ok()?;
    #[cfg(target_os = "linux")]
    let _ = map.advise(memmap2::Advice::HugePage);
    Some(map)
}

/// A slice of zeros, on the heap or mapped according to its size.
pub(crate) enum Zeroed<T> {
    Heap(Vec<T>),
    Mapped(MmapMut, usize),
}

impl<T: Pod> Zeroed<T> {
    pub fn new(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let map = (bytes >= 2 * HUGE_PAGE).then(|| huge_pages(bytes)).flatten();
        map.map_or_else(|| Self::Heap(bytemuck::zeroed_vec(len)), |map| Self::Mapped(map, bytes))
    }

    /// Zeros whose memory goes back to the system with them, unless they are few. The allocator
    /// would keep it for the thread that had it.
    #[cfg(feature = "parquet")]
    pub fn returned_on_drop(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let map = (bytes >= 128 << 10).then(|| MmapMut::map_anon(bytes).ok()).flatten();
        map.map_or_else(|| Self::new(len), |map| Self::Mapped(map, bytes))
    }
}

impl<T: Pod> Deref for Zeroed<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(values) => values,
            Self::Mapped(map, bytes) => bytemuck::cast_slice(&map[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Zeroed<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(values) => values,
            Self::Mapped(map, bytes) => bytemuck::cast_slice_mut(&mut map[..*bytes]),
        }
    }
}
