//! Points that have been read, packed in memory or in working files.

mod classes;
mod filing;
mod interiors;
pub(crate) mod load;
mod points;

pub(crate) use classes::ClassMatcher;
pub(crate) use interiors::{FEWEST_BLOCKS, Interiors, MOST_TILES, Spread, bounds_are_loose};
pub(crate) use points::{
    Allowance, BATCH, Bag, Destination, Packer, Ranges, Rows, Spool, unless_out_of_memory,
};
