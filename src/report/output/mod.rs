//! Where results go, and the pieces that every format is made of.
//!
//! Writers append to a `Vec<u8>`, which cannot fail, and [`Output`] passes that on in large
//! pieces.

mod append;
pub mod csv;
mod destination;
mod format;
pub mod geojson;
pub mod json;
pub mod spool;
mod table;

pub use append::Append;
pub use csv::names_other_format_than_csv;
pub use destination::{Output, is_closed_pipe};
pub use format::Format;
pub use table::{ROWS_HELD, Table};
