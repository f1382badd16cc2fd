//! Gathers valid rows into batches of columns, and gives them to a query on all threads.

pub mod batcher;
pub mod columns;
mod labels;
pub mod memory;
pub mod point;
pub mod request;
pub mod table;
pub mod turns;
