//! The memory budget M.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Error, Result};

/// A limit on memory. Clones share it, across threads too.
///
/// The budget only keeps accounts: reserve from it before you allocate.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Account>);

#[derive(Debug)]
struct Account {
    limit: usize,
    used: AtomicUsize,
    _carved_from: Option<Reservation>,
}

impl Budget {
    /// A budget of `limit` bytes.
    pub fn new(limit: usize) -> Self {
        Self::backed_by(limit, None)
    }

    fn backed_by(limit: usize, parent: Option<Reservation>) -> Self {
        Self(Arc::new(Account { limit, used: AtomicUsize::new(0), _carved_from: parent }))
    }

    /// The whole budget in bytes.
    pub fn limit(&self) -> usize {
        self.0.limit
    }

    /// The bytes that are not reserved now.
    pub fn available(&self) -> usize {
        self.0.limit - self.0.used.load(Relaxed)
    }

    /// Reserves `bytes` until the result is dropped.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let mut reservation = Reservation { budget: self.clone(), bytes: 0 };
        reservation.resize(bytes)?;
        Ok(reservation)
    }

    /// Sets `bytes` aside as a budget of their own, for one thread or one stage. They return
    /// when that budget and all its reservations are dropped.
    pub fn carve(&self, bytes: usize) -> Result<Budget> {
        Ok(Self::backed_by(bytes, Some(self.reserve(bytes)?)))
    }
}

/// Bytes taken from a [`Budget`], and returned on drop.
#[derive(Debug)]
#[must_use = "the bytes return to the budget when this is dropped"]
pub struct Reservation {
    budget: Budget,
    bytes: usize,
}

impl Reservation {
    /// The bytes held.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Holds `bytes` from now on. Shrinking cannot fail, and a failure changes nothing.
    pub fn resize(&mut self, bytes: usize) -> Result<()> {
        let Account { limit, used, .. } = &*self.budget.0;
        let held = self.bytes;
        used.fetch_update(Relaxed, Relaxed, |used| {
            (used - held).checked_add(bytes).filter(|total| total <= limit)
        })
        .map_err(|used| Error::OutOfBudget { needed: bytes - held, available: limit - used })?;
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.0.used.fetch_sub(self.bytes, Relaxed);
    }
}
