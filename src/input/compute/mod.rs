//! Applies the filter and computes weights: the one stage between every format and every query.
//!
//! The [`Evaluator`] works on whole columns of a slice of rows. A reader that goes row by row
//! gives it slices of one row, so both ways give the same values.

mod advice;
mod arithmetic;
mod compare;
mod evaluate;
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub mod prune;
mod row;
mod rows;
mod totals;

pub(super) use advice::error;
pub(super) use evaluate::Evaluator;
pub(super) use row::{number, passes, point, skip};
pub(super) use rows::{RowOf, Slice};
pub(super) use totals::doubts;
