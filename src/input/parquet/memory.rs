//! The memory for pages. A page is unpacked whole, and its size was the writer's choice.

use std::sync::{Condvar, Mutex, PoisonError};

use maxrs_io::Reservation;

use crate::base::context::lock;
use crate::base::message::message;
use crate::base::resources::Bytes;
use crate::input::opener::Opener;
use crate::{Error, Reason, Result, Setting};

/// This much lies outside the budget, so that the usual pages of 1 MiB can be read under any limit.
const UNCOUNTED_BYTES: usize = 16 << 20;

/// What the threads that read one file may hold together.
pub(super) struct PageBudget {
    file_name: String,
    limit: usize,
    /// The memory limit divided by the reader's share of it.
    shares: usize,
    held: Mutex<Held>,
    freed: Condvar,
}

struct Held {
    footer: usize,
    pages: usize,
    reservation: Reservation,
}

impl Held {
    fn settle(&mut self) -> maxrs_io::Result<()> {
        self.reservation.resize((self.footer + self.pages).saturating_sub(UNCOUNTED_BYTES))
    }
}

impl PageBudget {
    pub fn new(file_name: &str, opener: &Opener) -> Result<Self> {
        let budget = &opener.context.budget;
        // A reader of single rows gets more than its usual share, since it cannot split a page.
        let share = if opener.is_live { budget.limit() / 2 } else { opener.memory };
        Ok(Self {
            file_name: file_name.to_owned(),
            limit: share + UNCOUNTED_BYTES,
            shares: budget.limit().div_ceil(share.max(1)),
            held: Mutex::new(Held { footer: 0, pages: 0, reservation: budget.reserve(0)? }),
            freed: Condvar::new(),
        })
    }

    pub fn hold_footer(&self, bytes: usize) -> Result<()> {
        let mut held = lock(&self.held);
        held.footer = bytes;
        self.check(bytes, "footer")?;
        Ok(held.settle()?)
    }

    /// How many threads, one at least, can each hold `bytes` at once.
    pub fn how_many(&self, bytes: usize) -> usize {
        (self.limit.saturating_sub(lock(&self.held).footer) / bytes.max(1)).max(1)
    }

    /// Holds `bytes` until they are released, and waits for other threads if it has to.
    pub fn hold_pages(&self, bytes: usize) -> Result<()> {
        let held = lock(&self.held);
        self.check(held.footer.saturating_add(bytes), "pages")?;
        let is_full = |held: &mut Held| held.footer + held.pages + bytes > self.limit;
        let mut held = self.freed.wait_while(held, is_full).unwrap_or_else(PoisonError::into_inner);
        held.pages += bytes;
        Ok(held.settle().inspect_err(|_| held.pages -= bytes)?)
    }

    pub fn release_pages(&self, bytes: usize) {
        let mut held = lock(&self.held);
        held.pages -= bytes;
        held.settle().expect("shrinking cannot fail");
        self.freed.notify_all();
    }

    fn check(&self, bytes: usize, what: &str) -> Result<()> {
        if bytes <= self.limit {
            return Ok(());
        }
        // A quarter more, since later row groups are seldom of just the same size.
        let enough =
            (bytes.saturating_add(bytes / 4) - UNCOUNTED_BYTES).saturating_mul(self.shares);
        let (bytes, enough) = (Bytes(bytes), Bytes(enough));
        Err(Error::memory(format!(
            "reading its {what} takes {bytes}, too much for the memory limit"
        ))
        .at(&self.file_name)
        .because(Reason::NeedsMemory { bytes: enough.0 })
        .with_hint(message!("pass {} or more", Setting::Memory.set_to(enough))))
    }
}
