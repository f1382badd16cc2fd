pub mod batcher;
pub mod columns;
pub mod point;
pub mod table;
