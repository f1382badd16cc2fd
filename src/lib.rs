//! Finds, exactly, where a rectangle or circle of a given size covers the most weight, on data of
//! any size.
//!
//! A query is one value, [`Find`]. What it may use of the machine is another, [`Resources`].
//!
//! ```
//! use maxrs::{Find, Resources, Source, Window};
//!
//! let points = [(0.1, 0.0, 2.0), (0.4, 0.1, 3.0), (5.0, 5.0, 4.0)];
//! let query = Find::new(Window::rect(0.3, 0.3)?);
//! let mut answer = query.run(Source::points(points), &Resources::new())?;
//!
//! let best = answer.next().expect("some point has weight")?;
//! assert_eq!(best.weight.to_f64(), 5.0);
//! assert_eq!(best.center.map(|value| value.to_string()), ["0.25", "0.05"]);
//! # Ok::<(), maxrs::Error>(())
//! ```
//!
//! [`input`] reads files, [`stream`] keeps the answer current while points come and go, and
//! [`track`] follows moving objects. [`report`] writes and draws the answers.

#[doc(hidden)]
pub mod bindings;
pub mod generate;
pub mod input;
pub mod report;
pub mod stream;
pub mod track;

mod base;
mod cluster;
mod external;
mod find;
mod geometry;
mod options;
mod search;
mod store;

pub use base::decimal::Decimal;
pub use base::error::{Error, ErrorKind, Reason, Result};
pub use base::message::Message;
pub use base::resources::{Progress, Resources};
pub use base::setting::Setting;
pub use base::stats::{Phase, Stats};
pub use find::{Algorithm, Answer, Find, Sum};
pub use geometry::earth::Earth;
pub use geometry::length::Length;
pub use geometry::placement::{Footprint, Placement, Ring};
pub use geometry::window::{Boundary, Window};
pub use input::source::{Columns, NamedColumn, Point, Source};
pub use options::Options;
pub use store::requirement::Requirement;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExamples;
