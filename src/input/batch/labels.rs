//! Numbers the texts of a column, so that a batch holds each once.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

/// The names are forgotten between batches once they take this much.
const KEPT_BYTES: usize = 16 << 10;
/// What a name costs beside its text.
const BYTES_PER_NAME: usize = 64;

#[derive(Default)]
pub(in crate::input) struct Dictionary {
    pub names: Vec<String>,
    /// By the hash of the name. Of two names with one hash, the later is found.
    codes: FxHashMap<u64, u32>,
    /// Forgotten names, whose memory is used again. A column of keys has a new name in nearly every row.
    spare: Vec<String>,
    bytes: usize,
}

impl Dictionary {
    /// The code of a name that has been met.
    #[inline]
    pub fn known(&self, name: &[u8]) -> Option<u32> {
        let code = *self.codes.get(&FxBuildHasher.hash_one(name))?;
        (self.names.get(code as usize).map_or(&[][..], |known| known.as_bytes()) == name)
            .then_some(code)
    }

    /// The index of `name` in the names. An empty one gets a code past them.
    #[inline]
    pub fn code(&mut self, name: &str) -> u32 {
        self.known(name.as_bytes()).unwrap_or_else(|| {
            let code = if name.is_empty() { u32::MAX } else { self.names.len() as u32 };
            if !name.is_empty() {
                let mut copy = self.spare.pop().unwrap_or_default();
                name.clone_into(&mut copy);
                self.names.push(copy);
            }
            self.codes.insert(FxBuildHasher.hash_one(name.as_bytes()), code);
            self.bytes += 2 * name.len() + BYTES_PER_NAME;
            code
        })
    }

    /// Whether the batch should end here.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.bytes > 2 * KEPT_BYTES
    }

    /// To be called between batches.
    pub fn shrink(&mut self) {
        if self.bytes > KEPT_BYTES {
            self.spare
                .extend(self.names.drain(..).filter(|name| name.capacity() <= BYTES_PER_NAME));
            self.codes.clear();
            self.bytes = 0;
        }
    }
}
