#![doc = include_str!("../README.md")]

mod atomic_file;
mod block_file;
mod budget;
mod destination;
mod disk;
mod error;
mod mapped_file;
mod sort;
mod tape;

pub use atomic_file::AtomicFile;
pub use block_file::BlockFile;
pub use budget::{Budget, Reservation};
pub use disk::{Direction, Disk, Phase, Transfers};
pub use error::{Error, Result};
pub use mapped_file::{MappedFile, MappedRange};
pub use sort::{Sorted, Sorter};
pub use tape::{Tape, TapeAddress, TapeMark, TapeReader, TapeWriter};
