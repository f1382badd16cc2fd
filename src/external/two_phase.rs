//! TwoPhaseMaxRS: all T max-regions in O(((N + T)/B) log_{M/B}(N/B)) transfers.
//!
//! The first phase is ExactMaxRS with slab-files that hold only weights, and it keeps every file.
//! The second marks, from the top down, where each slab holds the greatest weight of all, and then
//! builds regions from the bottom up in just those places. The tree of slabs is itself kept on
//! disk, so memory does not grow with N.

use bytemuck::{Pod, Zeroable};
use maxrs_io::{BlockFile, Budget, Tape, TapeAddress, TapeWriter};

use super::division::{Cuts, Divider, Division, Rects, Slab};
use super::intersect_sweep::{Mark, Piece, intersect_sweep, pieces_of_leaf};
use super::mark_sweep::{self, mark_sweep};
use super::merge_sweep::{Intervals, Line, Tuple, merge_sweep, sweep_leaf};
use super::regions::Regions;
use crate::Result;
use crate::base::context::Context;
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::store::PointStore;

/// What the first phase leaves of one slab.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SlabRecord {
    slab: Slab,
    slab_file: TapeAddress,
    /// A leaf's boxes, or another slab's spanning boxes.
    rects: TapeAddress,
    /// The records of the sub-slabs. A leaf has none.
    parts: TapeAddress,
}

struct TwoPhase<'a> {
    divider: Divider<'a>,
    file: BlockFile,
}

/// The greatest weight and its regions, if any point has weight.
pub(crate) fn two_phase_max_rs(
    span: Span,
    store: &PointStore,
    budget: &Budget,
    context: &Context,
) -> Result<Option<(i64, Regions)>> {
    let streams = [2, mark_sweep::OTHER_BLOCKS];
    let divider = Divider::new(span, budget, context, Sweep::region_bytes_per_point(0), streams)?;
    context.begin_phase("sort");
    let (slab, rects) = divider.sort(store)?;
    let run = TwoPhase { divider, file: BlockFile::create(&context.disk)? };
    context.begin_phase("first phase");
    let root = run.first_phase(slab, rects)?;
    context.begin_phase("second phase");
    let (weight, marks) = run.mark_root(&root)?;
    let region_file = run.second_phase(&root, &marks)?;
    drop(run);
    let extent = move |piece: Piece| (span.extent_of_region(&piece.anchors()), Vec::new());
    let regions = region_file.read(budget)?.map(move |piece| Ok(extent(piece?)));
    Ok((weight > 0).then(|| (weight, Box::new(regions) as Regions)))
}

impl TwoPhase<'_> {
    fn writer<T: Pod>(&self) -> Result<TapeWriter<T>> {
        Ok(TapeWriter::new(&self.file, &self.divider.budget)?)
    }

    fn line<'a>(
        &self,
        cuts: &'a Cuts,
        parts: &[SlabRecord],
        spanning: TapeAddress,
    ) -> Result<Line<'a>> {
        let slab_files: Vec<_> =
            parts.iter().map(|part| Tape::at(&self.file, part.slab_file)).collect();
        Line::new(
            self.divider.span,
            cuts,
            &slab_files,
            &Tape::at(&self.file, spanning),
            &self.divider.budget,
        )
    }

    fn first_phase(&self, slab: Slab, rects: Rects) -> Result<SlabRecord> {
        if self.divider.is_leaf(rects.len()) {
            let rects = self.stored(rects)?;
            let address = rects.address();
            let (sweep, mut slab_file) =
                (self.divider.leaf(slab, Rects::Stored(rects))?, self.writer()?);
            sweep_leaf(sweep, Intervals::None, &mut |tuple| Ok(slab_file.push(tuple)?))?;
            return Ok(SlabRecord {
                slab,
                slab_file: slab_file.finish()?.address(),
                rects: address,
                parts: [0; 2],
            });
        }
        let Division { cuts, parts, spanning } = self.divider.divide(slab, rects, &self.file)?;
        let solve = |(index, part)| self.first_phase(cuts.slab(index), Rects::Stored(part));
        let parts = parts.into_iter().enumerate().map(solve).collect::<Result<Vec<_>>>()?;
        let (line, mut slab_file) = (self.line(&cuts, &parts, spanning.address())?, self.writer()?);
        merge_sweep(line, Intervals::None, &mut |tuple| Ok(slab_file.push(tuple)?))?;
        let mut records = self.writer()?;
        parts.into_iter().try_for_each(|part| records.push(part))?;
        let (slab_file, parts) = (slab_file.finish()?.address(), records.finish()?.address());
        Ok(SlabRecord { slab, slab_file, rects: spanning.address(), parts })
    }

    fn stored(&self, rects: Rects) -> Result<Tape<super::division::Rect>> {
        if let Rects::Stored(tape) = rects {
            return Ok(tape);
        }
        let mut writer = self.writer()?;
        rects.for_each(&self.divider.budget, |rect| Ok(writer.push(rect)?))?;
        Ok(writer.finish()?)
    }

    /// The greatest weight, and the stretches of y in which it occurs.
    fn mark_root(&self, root: &SlabRecord) -> Result<(i64, Tape<Mark>)> {
        let tuples = || Tape::<Tuple>::at(&self.file, root.slab_file).read(&self.divider.budget);
        let weight = tuples()?.try_fold(0, |best, tuple| tuple.map(|tuple| tuple.sum.max(best)))?;
        let (mut marks, mut below) = (self.writer()?, Tuple::default());
        for tuple in tuples()? {
            let tuple = tuple?;
            if below.sum == weight {
                marks.push(Mark { y0: below.y, y1: tuple.y - 1 })?;
            }
            below = tuple;
        }
        Ok((weight, marks.finish()?))
    }

    /// The region-file of a slab: the parts of max-regions in it, by y and then x.
    fn second_phase(&self, record: &SlabRecord, marks: &Tape<Mark>) -> Result<Tape<Piece>> {
        let Divider { span, budget, .. } = &self.divider;
        if marks.is_empty() {
            return Ok(Tape::at(&self.file, [0; 2]));
        }
        let rects = Tape::at(&self.file, record.rects);
        let parts = Tape::<SlabRecord>::at(&self.file, record.parts);
        if parts.is_empty() {
            let sweep = self.divider.leaf(record.slab, Rects::Stored(rects))?;
            return pieces_of_leaf(sweep, *span, record.slab, marks.read(budget)?, self.writer()?);
        }
        let parts = parts.read(budget)?.collect::<Result<Vec<_>, _>>()?;
        let cuts =
            Cuts(parts.iter().map(|part| part.slab[0]).chain([record.slab[1] + 1]).collect());
        let line = self.line(&cuts, &parts, record.rects)?;
        let (marks, whole_parts) = mark_sweep(line, &cuts, marks, &self.file, budget)?;
        let solve = |(part, marks)| self.second_phase(part, marks);
        let mut region_files = parts.iter().zip(&marks).map(solve).collect::<Result<Vec<_>>>()?;
        region_files.push(whole_parts);
        intersect_sweep(*span, &cuts, &region_files, &rects, self.writer()?, budget)
    }
}
