//! The program, run as users run it.
#![cfg(all(feature = "cli", unix))]

mod commands;
mod covered;
mod docs;
mod expressions;
mod formats;
mod generate;
mod lists;
mod plot;
#[cfg(target_os = "linux")]
mod process;
mod scores;
mod shell;
mod sites;
