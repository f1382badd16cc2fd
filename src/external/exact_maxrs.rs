//! ExactMaxRS: the best rectangle in O((N/B) log_{M/B}(N/B)) transfers, which is optimal.
//!
//! It divides the plane into vertical slabs until each fits in memory, sweeps those, and merges
//! their slab-files. A tuple holds only the left end of its first max-interval, which is all that
//! the fixed choice among ties needs. The region's other sides come from reading the
//! winning sub-slab again.

use maxrs_io::{BlockFile, Budget, TapeWriter};

use super::division::{Divider, Division, Rects, Slab};
use super::merge_sweep::{Emit, Intervals, Line, Tuple, merge_sweep, sweep_leaf};
use crate::Result;
use crate::base::context::Context;
use crate::geometry::point::{Cover, Peak};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::store::PointStore;

/// The first of the heaviest anchors, and what it covers. With `has_phases`, it names
/// its stages in the statistics.
pub(crate) fn exact_max_rs(
    span: Span,
    store: &PointStore,
    budget: &Budget,
    context: &Context,
    has_phases: bool,
) -> Result<Option<(Peak, Cover)>> {
    let begin_phase = |name| {
        if has_phases {
            context.begin_phase(name);
        }
    };
    let divider = Divider::new(span, budget, context, Sweep::bytes_per_point(0), [1, 3])?;
    begin_phase("sort");
    let (slab, rects) = divider.sort(store)?;
    let mut best = Tuple::default();
    let division = solve(&divider, slab, rects, &begin_phase, &mut |tuple| {
        best = if tuple.sum > best.sum { tuple } else { best };
        Ok(())
    })?;
    if best.sum == 0 {
        return Ok(None);
    }
    begin_phase("report");
    let (peak, budget) = (Peak { weight: best.sum, x: best.detail, y: best.y }, &divider.budget);
    let window = span.covered_from(peak.x, peak.y);
    let cover = match division {
        Some(division) => division.cover(&window, span, budget)?,
        None => {
            let mut cover = Cover::new(0);
            store.within(&window).scan(budget, |points| {
                points.iter().filter(|point| point.weight > 0).for_each(|point| cover.add(point));
                Ok(())
            })?;
            cover
        }
    };
    Ok(Some((peak, cover)))
}

/// Emits the slab-file of `slab`, and returns its division unless it is a leaf.
fn solve(
    divider: &Divider,
    slab: Slab,
    rects: Rects,
    begin_phase: &dyn Fn(&'static str),
    emit: &mut Emit,
) -> Result<Option<Division>> {
    if divider.is_leaf(rects.len()) {
        begin_phase("sweep");
        return sweep_leaf(divider.leaf(slab, rects)?, Intervals::First, emit).map(|()| None);
    }
    begin_phase("divide");
    // One file for each level, whose space returns with its division.
    let file = BlockFile::create(&divider.context.disk)?;
    let division = divider.divide(slab, rects, &file)?;
    let Division { cuts, parts, spanning } = &division;
    let mut slab_files = Vec::with_capacity(parts.len());
    for (index, part) in parts.iter().cloned().enumerate() {
        // Its block is taken only with the first tuple, when the levels below have let go of
        // theirs.
        let mut writer = None;
        solve(divider, cuts.slab(index), Rects::Stored(part), begin_phase, &mut |tuple| {
            let writer = match &mut writer {
                Some(writer) => writer,
                none => none.insert(TapeWriter::new(&file, &divider.budget)?),
            };
            Ok(writer.push(tuple)?)
        })?;
        slab_files
            .push(writer.map_or_else(|| TapeWriter::new(&file, &divider.budget), Ok)?.finish()?);
    }
    begin_phase("merge");
    let line = Line::new(divider.span, cuts, &slab_files, spanning, &divider.budget)?;
    merge_sweep(line, Intervals::First, emit)?;
    Ok(Some(division))
}
