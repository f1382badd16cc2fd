//! Makes up points, event streams and trajectories, for tests and benchmarks.
//!
//! One seed gives the same data on every platform. Everything streams, so any number of rows
//! takes constant memory.
//!
//! ```
//! use maxrs::generate::{Distribution, Generator};
//! use maxrs::{Find, Resources, Source, Window};
//!
//! let generator = Generator::new(Distribution::Uniform).extent(1000.0).seed(7);
//! let (points, planted) = generator.planted(10_000, 50, 10.0)?;
//!
//! let query = Find::new(Window::rect(10.0, 10.0)?);
//! let best = query.run(Source::points(points), &Resources::new())?.next().unwrap()?;
//! assert_eq!((best.weight, best.center), (planted.weight, planted.center));
//! # Ok::<(), maxrs::Error>(())
//! ```

mod events;
mod generator;
mod planted;
mod points;
mod random;
mod sampler;
mod trajectories;

pub use events::Event;
pub use generator::{Distribution, Generator};
pub use planted::Planted;
pub use trajectories::Sample;
