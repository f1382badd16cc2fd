//! Accounts for the structures that cannot move to disk.

use maxrs_io::{Budget, Reservation};

use crate::base::context::Context;
use crate::base::message::message;
use crate::base::resources::Bytes;
use crate::{Error, Reason, Result, Setting};

/// The memory reserved for one structure. It grows and shrinks with that structure.
pub(super) struct MemoryShare {
    reservation: Reservation,
    budget: Budget,
    /// What an error calls the structure.
    content: &'static str,
}

impl MemoryShare {
    pub fn new(context: &Context, content: &'static str) -> Result<Self> {
        let budget = context.budget.clone();
        Ok(Self { reservation: budget.reserve(0)?, budget, content })
    }

    /// Holds `bytes` from now on.
    pub fn hold(&mut self, bytes: usize) -> Result<()> {
        self.reservation.resize(bytes).map_err(|cause| {
            let limit = self.budget.limit();
            let enough = limit.max(bytes).saturating_mul(4);
            Error::memory(format!("{} do not fit in {} of memory", self.content, Bytes(limit)))
                .because(Reason::NeedsMemory { bytes: enough })
                .with_source(cause)
                .with_hint(message!(
                    "try {} or more; a run needs about 3 KiB for each object that exists at one \
                     time, and 128 bytes for each pair that one window can cover",
                    Setting::Memory.set_to(Bytes(enough))
                ))
        })
    }
}
