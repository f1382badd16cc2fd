//! Keeps the best window current while points arrive and leave.
//!
//! A [`Watch`] is the query: the window, which points are live, and what to report. It starts a
//! [`Monitor`], which takes changes and gives the answer. Changes are cheap and the work is done
//! when an answer is asked for, so a batch is simply the changes between two answers.
//!
//! ```
//! use maxrs::stream::Watch;
//! use maxrs::{Point, Resources, Window};
//!
//! let mut monitor = Watch::new(Window::rect(1.0, 1.0)?).last(3).start(&Resources::new())?;
//! for (x, y) in [(0.0, 0.0), (0.5, 0.5), (7.0, 7.0)] {
//!     monitor.insert(&Point::new(x, y))?;
//! }
//! assert_eq!(monitor.results()?[0].center[0].to_f64(), 0.25);
//!
//! monitor.insert(&Point::new(8.0, 7.0))?; // The first point expires.
//! assert_eq!(monitor.results()?[0].center[0].to_f64(), 7.5);
//! # Ok::<(), maxrs::Error>(())
//! ```

mod algorithm;
mod auto;
mod batch;
mod counting;
mod engine;
#[cfg(fuzzing)]
mod fuzz;
mod graph;
mod live_set;
mod monitor;
mod outline;
mod overlapping;
mod paging;
mod point_queue;
mod query;
mod record;
mod rescan;
mod session;
mod slices;
mod solver;
mod state;
mod sweeper;
mod watch;
mod weight_lattice;

pub use algorithm::Algorithm;
#[cfg(fuzzing)]
pub use fuzz::fuzz_state;
pub use monitor::{Counts, Monitor};
pub use session::{Change, Every, Feed, Resume, Session};
pub use watch::Watch;
