//! Writes answers out: as text, JSON, CSV or GeoJSON, as the rows behind them, and as pictures.
//!
//! Each query has a report that takes its results one at a time, so that any number of them fits
//! in memory. A report's files are opened before the query runs, and appear whole or not at all.
//!
//! ```
//! use maxrs::report::{FindReport, Format, Output};
//! use maxrs::{Find, Resources, Window, input::Input};
//!
//! let folder = tempfile::tempdir()?;
//! let [points, best, inside] = ["points", "best", "inside"].map(|it| folder.path().join(it));
//! std::fs::write(&points, "x,y\n0,0\n1,1\n9,9\n")?;
//! let (input, resources) = (Input::new([points]), Resources::new());
//!
//! let query = Find::new(Window::rect(1.0, 1.0)?);
//! let report = FindReport::new(&query)
//!     .results(Format::Csv, Output::file(&best)?)
//!     .covered(&inside, &resources)?;
//! let mut answer = query.run(input.clone(), &resources)?;
//! report.finish(&mut answer, &input, &resources)?;
//!
//! assert!(std::fs::read_to_string(best)?.ends_with("\n1,2,2,0.5,0.5,0.5,0.5,0.5,0.5,2\n"));
//! assert_eq!(std::fs::read_to_string(inside)?, "rank,x,y\n1,0,0\n1,1,1\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// `output` has the pieces of each format, and `plot` those of a picture. `find`, `track` and
// `watch` put them together for one query.

pub(crate) mod find;
pub mod outline;
mod output;
mod plot;
mod replay;
pub mod text;
mod track;
mod watch;
mod watch_lines;

pub use find::FindReport;
pub use output::{Format, Output, is_closed_pipe, names_other_format_than_csv};
pub use replay::Replay;
pub use track::TrackReport;
pub use watch::WatchPicture;
pub use watch_lines::WatchLines;
