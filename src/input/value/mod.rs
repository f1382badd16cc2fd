//! Single values: cells, numbers and times, and how people write them.

pub mod cell;
pub mod dates;
pub mod degrees;
pub mod money;
pub mod number;
pub mod shown;
pub mod single;
pub mod strptime;
pub mod time;
pub mod zones;
