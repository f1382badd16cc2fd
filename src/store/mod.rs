//! Points that have been read, packed in memory or in working files.

mod classes;
mod dataset;
mod groups;
mod index;
mod interiors;
pub(crate) mod label;
mod packing;
mod points;
mod prepartitioner;
pub(crate) mod requirement;
mod schema;
mod table;

pub(crate) use classes::ClassMatcher;
pub(crate) use dataset::{Dataset, Request, Totals};
pub(crate) use index::{Index, Lattices};
pub(crate) use interiors::{FEWEST_BLOCKS, Interiors, MOST_TILES, Spread, bounds_are_loose};
pub(crate) use packing::{PackedPoints, Packing, beyond_the_lattice};
pub(crate) use points::{
    Allowance, BATCH, Destination, Packer, PointStore, Ranges, Rows, StoreBuilder,
    unless_out_of_memory,
};
pub(crate) use schema::{AccountColumns, Schema};
pub(crate) use table::{Storage, Table, TableWriter, hash_of};
