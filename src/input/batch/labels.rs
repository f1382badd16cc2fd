//! Numbers the texts of a column, so that a batch holds each once.

use rustc_hash::FxHashMap;

/// The names are forgotten between batches once they take this much.
const KEPT_BYTES: usize = 16 << 10;
/// What a name costs beside its text.
const BYTES_PER_NAME: usize = 64;

#[derive(Default)]
pub(in crate::input) struct Dictionary {
    pub names: Vec<String>,
    codes: FxHashMap<Box<[u8]>, u32>,
    bytes: usize,
}

impl Dictionary {
    /// The code of a name that has been met.
    #[inline]
    pub fn known(&self, name: &[u8]) -> Option<u32> {
        self.codes.get(name).copied()
    }

    /// The index of `name` in the names. An empty one gets a code past them.
    #[inline]
    pub fn code(&mut self, name: &str) -> u32 {
        self.known(name.as_bytes()).unwrap_or_else(|| {
            let code = if name.is_empty() { u32::MAX } else { self.names.len() as u32 };
            self.names.extend(Some(name.to_owned()).filter(|name| !name.is_empty()));
            self.codes.insert(name.as_bytes().into(), code);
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
            *self = Self::default();
        }
    }
}
