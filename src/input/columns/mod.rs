//! Decides which of a file's columns a query reads.

mod header;
pub mod mixture;
mod names;
mod position;
mod roles;

pub(super) use header::{Column, Header, Kind, is_same, unknown};
pub(super) use position::{Position, names_position, names_y_first};
pub(super) use roles::{ExtraSource, Roles};
