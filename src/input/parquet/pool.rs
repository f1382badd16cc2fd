//! Buffers for pages, which are used again.

use std::sync::{Arc, Mutex};

use bytes::Bytes;

use crate::base::context::lock;
use crate::base::zeroed::Zeroed;

/// The sizes of the buffers that are worth keeping.
const KEPT_BYTES: std::ops::Range<usize> = 16 << 10..2 << 20;
const MOST_SPARE_BYTES: usize = 6 << 20;

/// The buffers that no page is using.
#[derive(Clone, Default)]
pub(super) struct Pool(Arc<Mutex<Vec<Zeroed<u8>>>>);

struct Loan {
    buffer: Zeroed<u8>,
    len: usize,
    pool: Pool,
}

impl Pool {
    /// `len` bytes, all of which `fill` must write.
    pub fn filled<E>(
        &self,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<Bytes, E> {
        let buffer = KEPT_BYTES.contains(&len).then(|| {
            let mut spare = lock(&self.0);
            let fitting = spare.iter().rposition(|it| (len..len + len / 4).contains(&it.len()));
            // One that does not fit makes way, so that spare buffers add nothing to the peak.
            let taken = fitting.or((!spare.is_empty()).then_some(0)).map(|it| spare.remove(it));
            drop(spare);
            taken
                .filter(|_| fitting.is_some())
                .unwrap_or_else(|| Zeroed::returned_on_drop(len + len / 16))
        });
        let buffer = buffer.unwrap_or_else(|| Zeroed::returned_on_drop(len));
        let mut loan = Loan { buffer, len, pool: self.clone() };
        fill(&mut loan.buffer[..len]).map(|()| Bytes::from_owner(loan))
    }
}

impl AsRef<[u8]> for Loan {
    fn as_ref(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let mut spare = lock(&self.pool.0);
        let bytes = spare.iter().map(|it| it.len()).sum::<usize>() + self.buffer.len();
        if KEPT_BYTES.contains(&self.len) && bytes <= MOST_SPARE_BYTES {
            spare.push(std::mem::replace(&mut self.buffer, Zeroed::new(0)));
        }
    }
}
