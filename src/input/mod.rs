//! Reads points from files and pipes: delimited text, Parquet, GeoJSON and point files.
//!
//! An [`Input`] names the files and their columns. Give it to [`Find::run`](crate::Find::run),
//! which reads it on all threads, or take its [`Rows`] one by one.
//!
//! ```
//! use maxrs::{Find, Resources, Window, input::Input};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("shops.csv");
//! std::fs::write(&path, "Lon;Lat;Sales\n6,5;53,2;1.200,5\n6,6;53,2;10\n")?;
//!
//! let input = Input::new([path]).weight("sales");
//! let mut answer = Find::new(Window::rect(0.1, 0.1)?).run(input, &Resources::new())?;
//! assert_eq!(answer.next().unwrap()?.weight.to_string(), "1210.5");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each format gives `Records`, a table of cells. `Roles` says which columns the query needs, and
// `Reading` turns their cells into points. A format may add a parallel `Records::scan`.

mod batch;
mod builder;
mod columns;
mod convert;
mod files;
mod format;
mod geojson;
mod geometry;
#[cfg(feature = "parquet")]
mod parquet;
mod partition;
mod point_file;
mod records;
mod rows;
mod scan;
pub(crate) mod source;
mod stream;
pub(crate) mod supplied;
mod text;
pub(crate) mod value;

pub use value::cell::Cell;
pub use builder::Input;
pub use point_file::{Imported, import_points};
pub(crate) use convert::Skipped;
pub use rows::{Row, Rows};
pub use value::time::{Duration, Time};

/// The longest row of text, or feature of GeoJSON.
const MOST_RECORD_BYTES: usize = 4 << 20;
const MOST_COLUMNS: usize = 1 << 16;
const NOT_UTF8: &str =
    "some text is not UTF-8, and was read as windows-1252; name another code page in --encoding";
