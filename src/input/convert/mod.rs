//! Turns the cells of one file's rows into numbers, positions and times.
//!
//! A convention that the first rows leave open, the decimal mark or the order of day and month, is
//! settled by the first value that depends on it. If that value could be read both ways, the file
//! is searched for one that cannot. A value that contradicts a guess ends the run even when invalid
//! rows are skipped, since earlier rows may have been misread.

mod converter;
mod fault;
mod numbers;
mod positions;
mod skipped;
mod times;

pub(super) use converter::{Converter, Lookahead, Run};
pub(super) use fault::Fault;
pub(crate) use skipped::Skipped;
