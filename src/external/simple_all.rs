//! SimpleAllMaxRS: ExactMaxRS with every tied max-interval on every h-line.
//!
//! Its cost does not follow the size of the answer: a slab-file lists ties that lose further up,
//! and lists them again on each line, for O((kN²/B) log_{M/B}(N/B)) transfers at worst. A line's
//! intervals can exceed M, so they lie on a tape of their own and are read again for each use.

use bytemuck::{Pod, Zeroable};
use maxrs_io::{BlockFile, Budget, Sorter, Tape, TapeMark, TapeReader, TapeWriter};

use super::division::{Cuts, Divider, Division, Rects, Slab};
use super::intersect_sweep::Piece;
use super::merge_sweep::{Event, Line, Tuple};
use super::regions::Regions;
use crate::Result;
use crate::base::context::Context;
use crate::geometry::span::Span;
use crate::geometry::sweep::{Lister, Sweep};
use crate::store::PointStore;

/// A max-interval, and the y from which it has covered the same points.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Interval {
    x0: i64,
    x1: i64,
    since: i64,
}

/// Each tuple says how many of the intervals are its own. A sum of zero has none.
struct SlabFile {
    tuples: Tape<Tuple>,
    intervals: Tape<Interval>,
}

struct SlabFileWriter {
    tuples: TapeWriter<Tuple>,
    intervals: TapeWriter<Interval>,
    count: i64,
}

impl SlabFileWriter {
    fn new(file: &BlockFile, budget: &Budget) -> Result<Self> {
        Ok(Self {
            tuples: TapeWriter::new(file, budget)?,
            intervals: TapeWriter::new(file, budget)?,
            count: 0,
        })
    }

    fn push(&mut self, interval: Interval) -> Result<()> {
        self.count += 1;
        Ok(self.intervals.push(interval)?)
    }

    fn end_line(&mut self, y: i64, sum: i64) -> Result<()> {
        Ok(self.tuples.push(Tuple { y, sum, detail: std::mem::take(&mut self.count) })?)
    }

    fn finish(self) -> Result<SlabFile> {
        Ok(SlabFile { tuples: self.tuples.finish()?, intervals: self.intervals.finish()? })
    }
}

/// The intervals of one slab-file's current tuple.
struct Replay {
    reader: TapeReader<Interval>,
    start: TapeMark,
    count: i64,
    is_at_end: bool,
}

impl Replay {
    fn new(intervals: &Tape<Interval>, budget: &Budget) -> Result<Self> {
        let reader = intervals.read(budget)?;
        Ok(Self { start: reader.mark(), reader, count: 0, is_at_end: true })
    }

    fn for_each(&mut self, mut each: impl FnMut(Interval) -> Result<()>) -> Result<()> {
        self.reader.seek(self.start)?;
        self.is_at_end = true;
        self.reader.by_ref().take(self.count as usize).try_for_each(|interval| each(interval?))
    }

    fn move_on(&mut self, tuple: &Tuple) -> Result<()> {
        if !self.is_at_end {
            self.for_each(|_| Ok(()))?;
        }
        (self.start, self.count, self.is_at_end) = (self.reader.mark(), tuple.detail, false);
        Ok(())
    }
}

/// The greatest weight and its regions, if any point has weight.
pub(crate) fn simple_all_max_rs(
    span: Span,
    store: &PointStore,
    context: &Context,
) -> Result<Option<(i64, Regions)>> {
    let (budget, disk) = (&context.budget, &context.disk);
    let divider = Divider::new(span, budget, context, Sweep::region_bytes_per_point(0), [2, 4])?;
    context.begin_phase("sort");
    let (slab, rects) = divider.sort(store)?;
    context.begin_phase("divide and merge");
    let root = solve(&divider, slab, rects, &BlockFile::create(disk)?)?;
    drop(divider);

    context.begin_phase("collect");
    let weight = root
        .tuples
        .read(budget)?
        .try_fold(0, |best, tuple| tuple.map(|tuple| tuple.sum.max(best)))?;
    let (mut tuples, mut replay) =
        (root.tuples.read(budget)?, Replay::new(&root.intervals, budget)?);
    let mut slices = Sorter::new(disk, budget, budget.available() / 2)?;
    while let Some((tuple, above)) = tuples.pop()?.zip(tuples.peek()?) {
        replay.move_on(&tuple)?;
        if tuple.sum == weight {
            replay.for_each(|Interval { x0, x1, since }| {
                Ok(slices.push(Piece { y0: since, x0, y1: above.y - 1, x1 })?)
            })?;
        }
    }
    // A region comes once for each line that crosses it. The last of those has its top.
    let mut slices = slices.finish()?.peekable();
    let regions = std::iter::from_fn(move || {
        let mut region = match slices.next()? {
            Ok(slice) => slice,
            Err(error) => return Some(Err(error.into())),
        };
        let corner = (region.y0, region.x0);
        while let Some(slice) =
            slices.next_if(|next| !matches!(next, Ok(next) if (next.y0, next.x0) != corner))
        {
            match slice {
                Ok(slice) => region = slice,
                Err(error) => return Some(Err(error.into())),
            }
        }
        Some(Ok((span.extent_of_region(&region.anchors()), Vec::new())))
    });
    Ok((weight > 0).then(|| (weight, Box::new(regions) as Regions)))
}

/// The slab-file of `slab`, written to `output`.
fn solve(divider: &Divider, slab: Slab, rects: Rects, output: &BlockFile) -> Result<SlabFile> {
    let Divider { span, budget, .. } = divider;
    if divider.is_leaf(rects.len()) {
        let sweep = divider.leaf(slab, rects)?;
        return sweep_leaf(sweep, *span, slab, SlabFileWriter::new(output, budget)?);
    }
    let file = BlockFile::create(output.disk())?;
    let Division { cuts, parts, spanning } = divider.divide(slab, rects, &file)?;
    let solve_part = |(index, part)| solve(divider, cuts.slab(index), Rects::Stored(part), &file);
    let parts = parts.into_iter().enumerate().map(solve_part).collect::<Result<Vec<_>>>()?;
    let tuples: Vec<_> = parts.iter().map(|part| part.tuples.clone()).collect();
    let replays =
        parts.iter().map(|part| Replay::new(&part.intervals, budget)).collect::<Result<_>>()?;
    let line = Line::new(*span, &cuts, &tuples, &spanning, budget)?;
    merge(line, &cuts, replays, SlabFileWriter::new(output, budget)?)
}

fn sweep_leaf(
    mut sweep: Sweep,
    span: Span,
    slab: Slab,
    mut output: SlabFileWriter,
) -> Result<SlabFile> {
    let mut lister = Lister::new(span);
    while let Some(y) = sweep.next_edge() {
        sweep.advance(y);
        lister.list(&sweep, None, (sweep.max().max(1), &[]), |interval| {
            let x1 = slab[1].min(interval.extent.x0 + span.width - 1);
            output.push(Interval { x0: interval.x, x1, since: interval.extent.y1 })
        })?;
        output.end_line(y, sweep.max())?;
    }
    output.finish()
}

fn merge(
    mut line: Line,
    cuts: &Cuts,
    mut replays: Vec<Replay>,
    mut output: SlabFileWriter,
) -> Result<SlabFile> {
    // Boxes have one height, so the last to have spanned a sub-slab is on the line if any is.
    let (mut last_spanned, mut moved) = (vec![i64::MIN; cuts.len()], Vec::new());
    while let Some(y) = line.next_y()? {
        line.advance(y, |event| match event {
            Event::Tuple(part) => moved.push(part),
            Event::Bottom(parts) => last_spanned[parts].fill(y),
            Event::Top(_) => {}
        })?;
        moved.drain(..).try_for_each(|part| replays[part].move_on(&line.tuples[part]))?;
        let mut growing: Option<Interval> = None;
        for part in line.winners().take_while(|_| line.max() > 0) {
            let [x0, x1] = cuts.slab(part);
            let is_open_to_left = !line.walls.separate(part, y);
            let mut add = |next: Interval| match &mut growing {
                Some(left) if next.x0 == x0 && left.x1 + 1 == x0 && is_open_to_left => {
                    left.x1 = next.x1;
                    Ok(())
                }
                growing => {
                    let next = Interval { since: next.since.max(last_spanned[part]), ..next };
                    growing.replace(next).map_or(Ok(()), |whole| output.push(whole))
                }
            };
            match line.tuples[part].sum {
                0 => add(Interval { x0, x1, since: i64::MIN })?,
                _ => replays[part].for_each(add)?,
            }
        }
        growing.map_or(Ok(()), |whole| output.push(whole))?;
        output.end_line(y, line.max())?;
    }
    output.finish()
}
