//! The best windows over a fixed set of points, and the windows at given sites.
//!
//! `run` reads a [`Dataset`](crate::store::Dataset) once, and `prepared` puts the query on its
//! lattices, once for each size. A plain sum is solved on packed points by `packed`. Every other
//! score and selection is solved on an index by `general`, and at sites by `sum`.

mod algorithm;
mod answer;
mod breakdown;
mod check;
mod coverage;
mod general;
mod packed;
mod prepared;
mod query;
mod rings;
pub(crate) mod run;
mod sites;
pub(crate) mod spool;
mod sum;

pub use algorithm::Algorithm;
pub use answer::Answer;
pub use coverage::Coverage;
pub(crate) use prepared::Prepared;
pub use query::Find;
pub(crate) use sites::Sites;
pub use sum::Sum;
