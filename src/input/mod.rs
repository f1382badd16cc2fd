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

// Each of these imports only those before it:
//
// 1. `value` and `geometry` read single cells, and `options` holds what the user has said.
//    `expression` parses filters and computed weights, and `doubts` words every warning.
// 2. `columns` decides which columns a query needs, `convert` reads their cells, and `compute`
//    evaluates expressions on them.
// 3. `batch` gathers points into batches of columns.
// 4. Each format has a folder, and gives `Records`: a cursor over cells, perhaps with a parallel
//    scan of its own. `format` tells which one a file has.
// 5. `reader` opens the files. `scan` reads them on all threads, and `rows` in order.
// 6. `Input` and `Source` are the public faces.

mod archive;
mod batch;
pub(crate) mod builder;
mod columns;
mod compute;
mod convert;
mod doubts;
mod expression;
mod files;
mod format;
mod geojson;
mod geometry;
mod import;
mod layers;
mod opener;
mod options;
#[cfg(feature = "parquet")]
mod parquet;
mod partition;
mod point_file;
mod random_access;
mod reader;
mod records;
mod regular_file;
mod reread;
mod row;
mod rows;
mod scan;
pub(crate) mod source;
mod stream;
pub(crate) mod supplied;
mod text;
pub(crate) mod value;

pub use builder::Input;
pub(crate) use convert::Skipped;
pub(crate) use options::Extra;
pub use point_file::{Imported, import_points};
pub(crate) use regular_file::stdin;
pub(crate) use reread::{Record, Wanted};
pub use row::Row;
pub use rows::Rows;
pub use value::cell::Cell;
pub use value::time::{Duration, Time};

/// The longest row of text, or feature of GeoJSON.
const MOST_RECORD_BYTES: usize = 4 << 20;
const MOST_COLUMNS: usize = 1 << 16;
