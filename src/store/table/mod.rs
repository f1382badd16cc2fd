//! Rows of any length, in memory while they fit and after that in a working file.
//!
//! A row is a slice of words. What they mean is up to whoever writes them.

mod partition;
mod sort;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use maxrs_io::{BlockFile, Budget, Disk, Reservation, Tape, TapeReader, TapeWriter};
pub(crate) use partition::{Buckets, hash_of};

use super::points::Allowance;
use crate::Result;
use crate::base::context::{Context, in_parallel, lock};

/// Chunks start small, since many tables stay short, and double up to a limit.
const CHUNK_WORDS: [usize; 2] = [16, 1 << 13];
/// With fewer free blocks than this, all are needed for work and no table stays in memory.
const BLOCKS_TO_SPARE: usize = 32;
/// With fewer rows for each, another thread costs more than it gains.
const ROWS_PER_THREAD: u64 = 1 << 14;

/// Words in memory, and the budget that they take.
type Chunk = Arc<(Vec<u64>, Reservation)>;

/// Rows, each after its length.
#[derive(Clone)]
enum Part {
    Memory(Chunk),
    Disk(Tape<u64>),
}

impl Part {
    #[inline]
    fn scan(&self, budget: &Budget, take: &mut impl FnMut(&[u64]) -> Result<()>) -> Result<()> {
        match self {
            Self::Memory(chunk) => {
                let mut words = &chunk.0[..];
                while let Some((&len, rest)) = words.split_first() {
                    take(&rest[..len as usize])?;
                    words = &rest[len as usize..];
                }
            }
            Self::Disk(tape) => {
                let (mut reader, mut row) = (tape.read(budget)?, Vec::new());
                while read_row(&mut reader, &mut row)? {
                    take(&row)?;
                }
            }
        }
        Ok(())
    }
}

/// Says whether there was one more row.
#[inline]
fn read_row(reader: &mut TapeReader<u64>, row: &mut Vec<u64>) -> Result<bool> {
    row.clear();
    let Some(len) = reader.pop()? else { return Ok(false) };
    (0..len).try_for_each(|_| reader.pop().map(|word| row.extend(word)))?;
    Ok(true)
}

/// Rows, in the order in which they were written. Clones share them.
#[derive(Clone, Default)]
pub(crate) struct Table {
    parts: Vec<Part>,
    len: u64,
}

impl Table {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_on_disk(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Disk(_)))
    }

    /// Gives each row to `take`, in order. Rows on disk need one block of `budget`.
    #[inline]
    pub fn scan(&self, budget: &Budget, mut take: impl FnMut(&[u64]) -> Result<()>) -> Result<()> {
        self.parts.iter().try_for_each(|part| part.scan(budget, &mut take))
    }

    /// Reads the rows one by one, and frees them as it goes.
    pub fn into_cursor(self, budget: &Budget) -> Cursor {
        Cursor {
            parts: self.parts.into_iter(),
            chunk: None,
            reader: None,
            budget: budget.clone(),
            row: Vec::new(),
        }
    }

    pub fn append(&mut self, other: Self) {
        self.parts.extend(other.parts);
        self.len += other.len;
    }

    /// How many of `threads` are worth starting for one scan.
    pub fn useful_threads(&self, threads: usize) -> usize {
        threads.min((self.len / ROWS_PER_THREAD) as usize).min(self.parts.len()).max(1)
    }

    /// Gives each row to `take`, on one of `threads` threads, with the state that `start` makes
    /// for that thread's number. Rows on disk need one block of `budget` for each thread.
    pub fn scan_in_parallel<T: Send>(
        &self,
        threads: usize,
        budget: &Budget,
        start: impl Fn(usize) -> Result<T> + Sync,
        take: impl Fn(&mut T, &[u64]) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        let next = AtomicUsize::new(0);
        in_parallel(threads, |worker| {
            let mut state = start(worker)?;
            while let Some(part) = self.parts.get(next.fetch_add(1, Relaxed)) {
                part.scan(budget, &mut |row| take(&mut state, row))?;
            }
            Ok(state)
        })
    }
}

/// A place in a table.
pub(crate) struct Cursor {
    parts: std::vec::IntoIter<Part>,
    /// The chunk that is being read, and where its next row is.
    chunk: Option<(Chunk, usize)>,
    reader: Option<TapeReader<u64>>,
    budget: Budget,
    /// The row that [`advance`](Self::advance) came to.
    pub row: Vec<u64>,
}

impl Cursor {
    /// Goes to the next row, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            if let Some((chunk, at)) = self.chunk.as_mut().filter(|(chunk, at)| *at < chunk.0.len())
            {
                let len = chunk.0[*at] as usize;
                self.row.clear();
                self.row.extend_from_slice(&chunk.0[*at + 1..][..len]);
                *at += 1 + len;
                return Ok(true);
            }
            if let Some(reader) = &mut self.reader
                && read_row(reader, &mut self.row)?
            {
                return Ok(true);
            }
            (self.chunk, self.reader) = (None, None);
            match self.parts.next() {
                Some(Part::Memory(chunk)) => self.chunk = Some((chunk, 0)),
                Some(Part::Disk(tape)) => self.reader = Some(tape.read(&self.budget)?),
                None => return Ok(false),
            }
        }
    }
}

/// Where some tables go: to memory up to a limit that they share, and then to one working file.
pub(crate) struct Storage {
    in_memory: Allowance,
    budget: Budget,
    disk: Disk,
    file: Mutex<Option<BlockFile>>,
}

impl Storage {
    /// Tables may take this `share` of the free memory. Each writer needs one block beside that.
    pub fn new(context: &Context, share: f64) -> Self {
        let free = context.budget.available();
        let memory = if free / context.disk.block_size() < BLOCKS_TO_SPARE {
            0
        } else {
            (free as f64 * share) as usize
        };
        let (budget, disk) = (context.budget.clone(), context.disk.clone());
        Self { in_memory: Allowance::new(&budget, memory), budget, disk, file: Mutex::default() }
    }

    pub fn writer(&self) -> TableWriter<'_> {
        TableWriter {
            storage: self,
            table: Table::default(),
            chunk: Vec::new(),
            memory: None,
            tape: None,
        }
    }

    fn tape(&self) -> Result<TapeWriter<u64>> {
        let mut file = lock(&self.file);
        let file = match &mut *file {
            Some(file) => file,
            none => none.insert(BlockFile::create(&self.disk)?),
        };
        Ok(TapeWriter::new(file, &self.budget)?)
    }
}

/// A table in the making.
pub(crate) struct TableWriter<'a> {
    storage: &'a Storage,
    table: Table,
    chunk: Vec<u64>,
    memory: Option<Reservation>,
    /// Set once the memory is spent.
    tape: Option<TapeWriter<u64>>,
}

impl TableWriter<'_> {
    #[inline]
    pub fn push(&mut self, row: &[u64]) -> Result<()> {
        if self.chunk.capacity() - self.chunk.len() <= row.len() && self.tape.is_none() {
            self.make_room(row.len() + 1)?;
        }
        self.table.len += 1;
        let Some(tape) = &mut self.tape else {
            // A row is too short to be worth a call to `memcpy`.
            self.chunk.push(row.len() as u64);
            row.iter().for_each(|&word| self.chunk.push(word));
            return Ok(());
        };
        tape.push(row.len() as u64)?;
        Ok(row.iter().try_for_each(|&word| tape.push(word))?)
    }

    #[cold]
    fn make_room(&mut self, least: usize) -> Result<()> {
        let words = (2 * self.chunk.capacity()).clamp(CHUNK_WORDS[0], CHUNK_WORDS[1]).max(least);
        self.close_chunk();
        // The chunk's place in the list of parts is paid for too.
        let bytes = size_of::<u64>() * words + 2 * size_of::<Part>();
        let fits = bytes <= self.storage.in_memory.available();
        self.memory = fits.then(|| self.storage.budget.reserve(bytes).ok()).flatten();
        match self.memory {
            Some(_) => self.chunk.reserve_exact(words),
            None => self.tape = Some(self.storage.tape()?),
        }
        Ok(())
    }

    fn close_chunk(&mut self) {
        let chunk = std::mem::take(&mut self.chunk);
        self.table
            .parts
            .extend(self.memory.take().map(|memory| Part::Memory(Arc::new((chunk, memory)))));
    }

    pub fn finish(mut self) -> Result<Table> {
        self.close_chunk();
        self.table.parts.extend(self.tape.map(TapeWriter::finish).transpose()?.map(Part::Disk));
        Ok(self.table)
    }
}
