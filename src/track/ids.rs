//! The objects' ids as text. Records carry only an address, and the text moves to a working file
//! when there is much of it, since a long period can hold far more objects than any one moment.

use maxrs_io::{BlockFile, Disk, Reservation};

use crate::Result;
use crate::base::context::Context;

/// Stores each id as its length and its text, one after another.
pub(super) struct IdStore {
    disk: Disk,
    file: Option<BlockFile>,
    /// The bytes in the file, which are whole blocks.
    written: u64,
    /// The bytes that follow those.
    tail: Vec<u8>,
    most_in_tail: usize,
    /// The block that was read last, and its number.
    block: (Vec<u8>, Option<u64>),
    _memory: Reservation,
}

impl IdStore {
    pub fn new(context: &Context) -> Result<Self> {
        let block_size = context.disk.block_size();
        let most_in_tail = (context.budget.limit() / 32).max(block_size);
        Ok(Self {
            disk: context.disk.clone(),
            file: None,
            written: 0,
            tail: Vec::new(),
            most_in_tail,
            block: (Vec::new(), None),
            _memory: context.budget.reserve(most_in_tail + block_size)?,
        })
    }

    /// Stores `name`, and returns its address.
    pub fn add(&mut self, name: &str) -> Result<u64> {
        let address = self.written + self.tail.len() as u64;
        self.tail.extend((name.len() as u64).to_ne_bytes());
        self.tail.extend(name.as_bytes());
        if self.tail.len() >= self.most_in_tail {
            let file = match &self.file {
                Some(file) => file,
                None => self.file.insert(BlockFile::create(&self.disk)?),
            };
            let mut blocks = self.tail.chunks_exact(self.disk.block_size());
            blocks.try_for_each(|block| file.write(file.allocate(), block))?;
            let whole = self.tail.len() - blocks.remainder().len();
            self.tail.drain(..whole);
            self.written += whole as u64;
        }
        Ok(address)
    }

    pub fn get(&mut self, address: u64) -> Result<String> {
        let mut length = [0; size_of::<u64>()];
        self.read(address, &mut length)?;
        let mut text = vec![0; u64::from_ne_bytes(length) as usize];
        self.read(address + length.len() as u64, &mut text)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn read(&mut self, mut address: u64, mut bytes: &mut [u8]) -> Result<()> {
        let block_size = self.disk.block_size();
        while !bytes.is_empty() {
            let stored = match self.file.as_ref().filter(|_| address < self.written) {
                None => &self.tail[(address - self.written) as usize..],
                Some(file) => {
                    let ((block, held), number) = (&mut self.block, address / block_size as u64);
                    if held.take() != Some(number) {
                        block.resize(block_size, 0);
                        file.read(number, block)?;
                    }
                    *held = Some(number);
                    &block[(address % block_size as u64) as usize..]
                }
            };
            let (now, later) = bytes.split_at_mut(stored.len().min(bytes.len()));
            now.copy_from_slice(&stored[..now.len()]);
            (address, bytes) = (address + now.len() as u64, later);
        }
        Ok(())
    }
}
