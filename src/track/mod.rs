//! The best rectangle over moving objects, at every instant.
//!
//! This is Co-MaxRS, after Hussain, Islam, Trajcevski and Ali, "Towards Efficient Maintenance of
//! Continuous MaxRS Query for Trajectories". One window covers a set of objects exactly when it
//! can cover each pair of them, so the answer changes only when a pair meets or parts, or an object
//! comes or goes. Samples are sorted on disk, and only the objects of one moment are in memory.
//!
//! ```
//! use maxrs::track::{Sample, Samples, Track};
//! use maxrs::{Resources, Window};
//!
//! let samples = [
//!     Sample::new("ferry", 0, 0.0, 0.0),
//!     Sample::new("ferry", 10, 10.0, 0.0),
//!     Sample::new("buoy", 0, 5.0, 0.0).with_weight(2.0),
//!     Sample::new("buoy", 10, 5.0, 0.0).with_weight(2.0),
//! ];
//! let query = Track::new(Window::rect(2.0, 2.0)?);
//! let mut lines = Vec::new();
//! for interval in query.run(Samples::new(samples), &Resources::new())? {
//!     let interval = interval?;
//!     lines.push(format!("{} to {}: {}", interval.start, interval.end, interval.ids.join(" ")));
//! }
//! assert_eq!(lines, ["0 to 3: buoy", "3 to 7: buoy ferry", "7 to 10: buoy"]);
//! # Ok::<(), maxrs::Error>(())
//! ```

mod algorithm;
mod basic;
mod clock;
mod events;
mod files;
mod graph;
mod grid_bound;
mod ids;
mod interval;
mod interval_builder;
mod join;
mod kinetic;
mod leg;
mod load;
mod memory;
mod objects;
mod prefilter;
mod pruning;
mod query;
mod queue;
mod records;
mod run;
mod sample;
mod sketch;
mod snapshot;
mod timeline;
mod trajectories;

pub use algorithm::Algorithm;
pub use interval::{Interval, Waypoint};
pub use pruning::Pruning;
pub use query::Track;
pub use sample::{Sample, Samples};
pub use timeline::Timeline;

#[cfg(doctest)]
#[doc = include_str!("../../docs/track.md")]
struct ManualExamples;
