//! What a query asks of a scan, and what it gets back.

use super::columns::Columns;
use crate::Result;
use crate::geometry::domain::Domain;

/// What a query wants of a reader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scan {
    /// A position outside it is an invalid row.
    pub domain: Domain,
    /// Whether the class column is wanted.
    pub classes: bool,
    /// The most workers that may call the sink.
    pub threads: usize,
    /// The bytes of the budget that the reader may reserve, over all threads.
    pub memory: usize,
}

/// Valid rows: positions in the domain, and weights that are finite and not negative. A few
/// thousand rows a batch keep them in the cache.
pub(crate) type Batch<'a> = Columns<'a>;

/// Takes batches, each with the number of the calling worker, below [`Scan::threads`].
pub(crate) type Sink<'a> = dyn Fn(usize, Batch<'_>) -> Result<()> + Sync + 'a;

/// What a reader found, besides the points. It warns of skipped rows itself.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scanned {
    pub skipped_rows: u64,
    /// Those of the skipped rows that were bad rather than incomplete.
    pub invalid_rows: u64,
    /// Whether the columns' names, or the format, say longitude and latitude.
    pub named_as_degrees: bool,
}
