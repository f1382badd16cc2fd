//! The plane sweep by itself, over all the points at once.

use maxrs_io::Reservation;

use crate::base::context::Context;
use crate::base::resources::Bytes;
use crate::geometry::envelope::Cell;
use crate::geometry::point::{Peak, Site};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::store::Bag;
use crate::{Error, Result};

/// The first of the heaviest anchors. It fails unless the points fit in memory.
pub(crate) fn plane_sweep(span: Span, bag: &Bag, context: &Context) -> Result<Option<Peak>> {
    let mut sweep = Sweep::default();
    let _memory;
    (sweep.sites, _memory) = load_all(bag, Sweep::bytes_per_site(0), "plane-sweep", context)?;
    sweep.start(span, &Cell::EVERYWHERE, 0);
    let peak =
        sweep.best_of_started(&Cell::EVERYWHERE, &[], 1, || context.check_cancelled().is_ok());
    context.check_cancelled().map(|()| peak)
}

/// The sites that have weight, and the memory that an in-memory `algorithm` needs for them.
pub(crate) fn load_all(
    bag: &Bag,
    bytes_per_site: usize,
    algorithm: &str,
    context: &Context,
) -> Result<(Vec<Site>, Reservation)> {
    let len = bag.len() as usize;
    let memory = context.budget.reserve(len * bytes_per_site + context.disk.block_size());
    let Some(mut memory) = memory.ok().filter(|_| len <= Sweep::MOST_SITES) else {
        // The points are held as they were read too, and the default block size grows with M.
        let enough =
            len * (bytes_per_site + 2 * size_of::<Site>()) + 16 * context.disk.block_size();
        return Err(Error::memory(format!(
            "{algorithm} works in memory, and {len} points do not fit in {}; --memory {} would do",
            Bytes(context.budget.limit()),
            Bytes(enough),
        ))
        .with_hint("--algorithm auto gives the same answer in any amount of memory"));
    };
    memory.resize(len * bytes_per_site)?;
    let mut all = Vec::with_capacity(len);
    bag.scan(&context.budget, |sites| {
        all.extend(sites.iter().filter(|site| site.weight > 0));
        Ok(())
    })?;
    Ok((all, memory))
}
