//! What a query asks of a scan, and what it gets back.

use super::columns::Columns;
use crate::geometry::domain::Domain;
use crate::input::convert::Skipped;
use crate::input::options::Extra;
use crate::{Decimal, Result};

/// What a query wants of a reader.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scan<'a> {
    /// A position outside it is an invalid row.
    pub domain: Domain,
    /// Whether the class column is wanted.
    pub classes: bool,
    /// Further columns, which each batch then has in this order.
    pub extras: &'a [Extra],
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
#[derive(Clone, Debug, Default)]
pub(crate) struct Scanned {
    pub skipped_rows: u64,
    /// Why they were skipped.
    pub skipped: Skipped,
    /// The weight of the skipped rows, as far as it can be read.
    pub skipped_weight: Decimal,
    /// The rows that the filter left out.
    pub filtered_rows: u64,
    /// Whether the columns' names, or the format, say longitude and latitude.
    pub named_as_degrees: bool,
    /// The name of each of [`Scan::extras`]: its column's as the first file spells it, or else the
    /// text that asked for it.
    pub extra_names: Vec<String>,
}

impl Scanned {
    pub fn new(skipped: &Skipped, named_as_degrees: bool, extra_names: Vec<String>) -> Self {
        Self {
            skipped_rows: skipped.total(),
            skipped: *skipped,
            skipped_weight: skipped.weight,
            filtered_rows: skipped.filtered,
            named_as_degrees,
            extra_names,
        }
    }
}
