//! The syntax of filters and computed weights, which is that of SQL's expressions.
//!
//! An expression becomes a tree of the few operations below. It can only read cells and compute
//! with them, so a user's text is never run as anything else.

mod lower;
mod pattern;
mod tokens;
mod tree;

pub(super) use lower::{Want, parse};
pub(super) use tree::{Comparison, Literal, Node, Operator, Set};
