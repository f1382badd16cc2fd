//! What version 0.1.0 offered, which every later version must still offer.

mod api;
#[cfg(all(feature = "cli", unix))]
mod command_line;
