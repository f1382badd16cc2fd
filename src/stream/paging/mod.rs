//! Collections that move to a working file when they outgrow their share of memory.
//!
//! A stream's segments are small and are freed in any order, which sequential files do not allow. Here they are
//! packed into blocks as they come, and a block is used again once its last segment is gone.

mod index;
mod queue;
mod spill;

pub(super) use index::Index;
pub(super) use queue::PagedQueue;
pub(super) use spill::SpillFile;
