//! Decides which of a file's columns a query reads.

mod header;
pub mod mixture;
mod roles;

pub(super) use header::{Column, Header, Kind, is_same, unknown};
pub(super) use roles::{Roles, names_position, names_y_first};
