//! Accounts for the structures that cannot move to disk.

use maxrs_io::{Budget, Reservation};

use crate::base::context::Context;
use crate::base::resources::Bytes;
use crate::{Error, Result};

/// A part of the budget that grows and shrinks with what it is named for.
pub(super) struct MemoryShare {
    reservation: Reservation,
    budget: Budget,
    content: &'static str,
}

impl MemoryShare {
    pub fn new(context: &Context, content: &'static str) -> Result<Self> {
        let budget = context.budget.clone();
        Ok(Self { reservation: budget.reserve(0)?, budget, content })
    }

    /// Holds `bytes` from now on.
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        self.reservation.resize(bytes).map_err(|_| {
            let limit = self.budget.limit();
            Error::memory(format!("{} do not fit in {} of memory", self.content, Bytes(limit)))
                .with_hint(format!(
                    "try --memory {} or more; a run needs about 3 KiB for each object that exists \
                     at one time, and 128 bytes for each pair that one window can cover",
                    Bytes(limit.max(bytes).saturating_mul(4))
                ))
        })
    }
}
