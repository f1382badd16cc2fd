//! The plane sweep by itself, over all the points at once.

use maxrs_io::Reservation;

use crate::base::context::Context;
use crate::base::message::message;
use crate::base::resources::Bytes;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{LatticePoint, Peak};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::store::PointStore;
use crate::{Error, Reason, Result, Setting};

/// The first of the heaviest anchors. It fails unless the points fit in memory.
pub(crate) fn plane_sweep(
    span: Span,
    store: &PointStore,
    context: &Context,
) -> Result<Option<Peak>> {
    let mut sweep = Sweep::default();
    let _memory;
    (sweep.points, _memory) = load_all(store, Sweep::bytes_per_point(0), "plane-sweep", context)?;
    sweep.start(span, &Envelope::EVERYWHERE, 0);
    let peak =
        sweep.best_of_started(&Envelope::EVERYWHERE, &[], 1, || context.check_cancelled().is_ok());
    context.check_cancelled().map(|()| peak)
}

/// The points that have weight, and the memory that an in-memory `algorithm` needs for them.
pub(crate) fn load_all(
    store: &PointStore,
    bytes_per_point: usize,
    algorithm: &str,
    context: &Context,
) -> Result<(Vec<LatticePoint>, Reservation)> {
    let len = store.len() as usize;
    let memory = context.budget.reserve(len * bytes_per_point + context.disk.block_size());
    let Some(mut memory) = memory.ok().filter(|_| len <= Sweep::MOST_POINTS) else {
        // The points are held as they were read too, and the default block size grows with M.
        let enough = len * (bytes_per_point + 2 * size_of::<LatticePoint>())
            + 16 * context.disk.block_size();
        return Err(Error::memory(message!(
            "{algorithm} works in memory, and {len} points do not fit in {}; {} would do",
            Bytes(context.budget.limit()).to_string(),
            Setting::Memory.set_to(Bytes(enough))
        ))
        .because(Reason::NeedsMemory { bytes: enough })
        .with_hint(message!(
            "{} gives the same answer in any amount of memory",
            Setting::Algorithm.set_to("auto")
        )));
    };
    memory.resize(len * bytes_per_point)?;
    let mut all = Vec::with_capacity(len);
    store.scan(&context.budget, |points| {
        all.extend(points.iter().filter(|point| point.weight > 0));
        Ok(())
    })?;
    Ok((all, memory))
}
