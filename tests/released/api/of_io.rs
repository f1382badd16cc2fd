//! The items of the crate `maxrs-io`.

use std::fmt::{Debug, Display};
use std::io;
use std::io::{Seek, Write};
use std::ops::{Deref, Sub};
use std::path::{Path, PathBuf};
use std::time::Duration;

use bytemuck::Pod;
use maxrs_io::*;

use super::AutoTraits;

fn atomic_file() {
    implements!(AtomicFile: Send, Sync, Unpin, Debug, Write, Seek);
    fn create(path: impl AsRef<Path>) -> Result<AtomicFile> {
        AtomicFile::create(path)
    }
    let _: fn(AtomicFile, &Disk) -> AtomicFile = AtomicFile::counted_on;
    let _: fn(AtomicFile) -> Result<()> = AtomicFile::commit;
}

fn block_file() {
    implements!(BlockFile: Send, Sync, Unpin, Clone, Debug);
    let _: fn(&Disk) -> Result<BlockFile> = BlockFile::create;
    let _: fn(&BlockFile) -> &Disk = BlockFile::disk;
    let _: fn(&BlockFile) -> u64 = BlockFile::allocate;
    let _: fn(&BlockFile, u64, &[u8]) -> Result<()> = BlockFile::write;
    let _: fn(&BlockFile, u64, &mut [u8]) -> Result<()> = BlockFile::read;
}

fn budget() {
    implements!(Budget: AutoTraits, Clone, Debug);
    let _: fn(usize) -> Budget = Budget::new;
    let _: fn(&Budget) -> usize = Budget::limit;
    let _: fn(&Budget) -> usize = Budget::available;
    let _: fn(&Budget, usize) -> Result<Reservation> = Budget::reserve;
    let _: fn(&Budget, usize) -> Result<Budget> = Budget::carve;
}

fn reservation() {
    implements!(Reservation: AutoTraits, Debug);
    let _: fn(&Reservation) -> usize = Reservation::bytes;
    let _: fn(&mut Reservation, usize) -> Result<()> = Reservation::resize;
}

fn direction() {
    implements!(Direction: AutoTraits, Clone, Copy, Debug, PartialEq, Eq);
    let _ = [Direction::Read, Direction::Write];
    let _ = |(Direction::Read | Direction::Write): Direction| ();
}

fn disk() {
    implements!(Disk: Send, Sync, Unpin, Clone, Debug);
    fn new(block_size: usize, directory: impl Into<PathBuf>) -> Result<Disk> {
        Disk::new(block_size, directory)
    }
    let _: fn(Disk, usize) -> Disk = Disk::with_file_limit;
    fn with_hook(
        it: Disk,
        hook: impl Fn(Direction) -> io::Result<()> + Send + Sync + 'static,
    ) -> Disk {
        Disk::with_hook(it, hook)
    }
    let _: fn(&Disk) -> usize = Disk::block_size;
    let _: fn(&Disk) -> &Path = Disk::directory;
    let _: fn(&Disk) -> usize = Disk::spare_files;
    let _: fn(&Disk, Direction, usize) -> io::Result<()> = Disk::count;
    let _: fn(&Disk) -> Transfers = Disk::transfers;
    let _: fn(&Disk, &'static str) = Disk::begin_phase;
    let _: fn(&Disk) = Disk::end_phase;
    let _: fn(&Disk) -> Vec<Phase> = Disk::phases;
}

fn phase() {
    implements!(Phase: AutoTraits, Clone, Debug);
    fields!(Phase, name: &'static str, transfers: Transfers, elapsed: Duration);
}

fn transfers() {
    implements!(Transfers: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq, Sub<Output = Transfers>);
    fields!(Transfers, blocks_read: u64, blocks_written: u64);
}

fn error() {
    implements!(Error: Send, Sync, Unpin, Debug, std::error::Error, Display);
    let _ = |error: Error| match error {
        Error::OutOfBudget { needed, available, .. } => _ = [needed, available, 0usize],
        Error::BlockTooSmall { block_size, needed, .. } => _ = [block_size, needed, 0usize],
        Error::File { action, path, source, .. } => {
            let _: (&'static str, PathBuf, io::Error) = (action, path, source);
        }
        _ => {}
    };
}

fn result() {
    let _: fn(Result<u8>) -> std::result::Result<u8, Error> = |it| it;
}

fn mapped_file() {
    implements!(MappedFile: Send, Sync, Unpin, Debug);
    fn open(path: impl AsRef<Path>, disk: &Disk) -> Result<MappedFile> {
        MappedFile::open(path, disk)
    }
    let _: fn(&MappedFile) -> u64 = MappedFile::len;
    let _: fn(&MappedFile) -> bool = MappedFile::is_empty;
    let _: fn(&MappedFile, u64, usize) -> Result<MappedRange> = MappedFile::map;
}

fn mapped_range() {
    implements!(MappedRange: AutoTraits, Debug, Deref<Target = [u8]>);
}

fn sorted() {
    implements!(Sorted<u64>: Send, Sync, Unpin, Debug, Iterator<Item = Result<u64>>);
}

fn sorter() {
    implements!(Sorter<u64>: Send, Sync, Unpin, Debug);
    fn new<T: Pod + Ord>(disk: &Disk, budget: &Budget, bytes: usize) -> Result<Sorter<T>> {
        Sorter::new(disk, budget, bytes)
    }
    fn push<T: Pod + Ord>(it: &mut Sorter<T>, record: T) -> Result<()> {
        Sorter::push(it, record)
    }
    fn finish<T: Pod + Ord>(it: Sorter<T>) -> Result<Sorted<T>> {
        Sorter::finish(it)
    }
    fn finish_within<T: Pod + Ord>(it: Sorter<T>, bytes: usize) -> Result<Sorted<T>> {
        Sorter::finish_within(it, bytes)
    }
}

fn tape() {
    implements!(Tape<u64>: Send, Sync, Unpin, Clone, Debug);
    fn at<T: Pod>(file: &BlockFile, [first_block, len]: TapeAddress) -> Tape<T> {
        Tape::at(file, [first_block, len])
    }
    fn address<T: Pod>(it: &Tape<T>) -> TapeAddress {
        Tape::address(it)
    }
    fn len<T: Pod>(it: &Tape<T>) -> u64 {
        Tape::len(it)
    }
    fn is_empty<T: Pod>(it: &Tape<T>) -> bool {
        Tape::is_empty(it)
    }
    fn read<T: Pod>(it: &Tape<T>, budget: &Budget) -> Result<TapeReader<T>> {
        Tape::read(it, budget)
    }
}

fn tape_address() {
    let _: fn(Result<u8>) -> std::result::Result<u8, Error> = |it| it;
}

fn tape_mark() {
    implements!(TapeMark: AutoTraits, Clone, Copy, Debug, PartialEq, Eq);
}

fn tape_reader() {
    implements!(TapeReader<u64>: Send, Sync, Unpin, Debug, Iterator<Item = Result<u64>>);
    fn peek<T: Pod>(it: &mut TapeReader<T>) -> Result<Option<T>> {
        TapeReader::peek(it)
    }
    fn pop<T: Pod>(it: &mut TapeReader<T>) -> Result<Option<T>> {
        TapeReader::pop(it)
    }
    fn pop_if<T: Pod>(
        it: &mut TapeReader<T>,
        wanted: impl FnOnce(&T) -> bool,
    ) -> Result<Option<T>> {
        TapeReader::pop_if(it, wanted)
    }
    fn mark<T: Pod>(it: &TapeReader<T>) -> TapeMark {
        TapeReader::mark(it)
    }
    fn seek<T: Pod>(it: &mut TapeReader<T>, mark: TapeMark) -> Result<()> {
        TapeReader::seek(it, mark)
    }
}

fn tape_writer() {
    implements!(TapeWriter<u64>: Send, Sync, Unpin, Debug);
    fn new<T: Pod>(file: &BlockFile, budget: &Budget) -> Result<TapeWriter<T>> {
        TapeWriter::new(file, budget)
    }
    fn push<T: Pod>(it: &mut TapeWriter<T>, record: T) -> Result<()> {
        TapeWriter::push(it, record)
    }
    fn finish<T: Pod>(it: TapeWriter<T>) -> Result<Tape<T>> {
        TapeWriter::finish(it)
    }
}
