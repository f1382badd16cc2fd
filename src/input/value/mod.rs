//! Single values: cells, numbers and times, and how people write them.

pub mod cell;
pub mod dates;
pub mod number;
pub mod shown;
pub mod single;
pub mod time;
