//! MarkSweep: finds where each sub-slab holds max-regions, given where its slab does.
//!
//! It replays the first phase's merge, in O(K/B) transfers. The paper marks single h-lines and
//! sweeps downward. Here a mark is the whole stretch of y for which a sub-slab wins under the same
//! spanning boxes, so the sweep can go upward, and a leaf can cut its max-ranges to their final
//! height. IntersectSweep then needs no lists of them, which could exceed M.

use maxrs_io::{BlockFile, Budget, Sorter, Tape, TapeWriter};

use super::division::Cuts;
use super::intersect_sweep::{Mark, Piece};
use super::merge_sweep::{Event, Line};
use crate::Result;

/// The blocks needed besides two for each sub-slab: spanning boxes twice, marks, and a sort.
pub(super) const OTHER_BLOCKS: usize = 6;

/// A mark of one sub-slab that has begun.
#[derive(Clone, Copy)]
struct Open {
    part: usize,
    y0: i64,
    /// Whether one region covers the sub-slab from side to side.
    is_whole: bool,
    has_left_wall: bool,
}

/// The marks of each sub-slab, and a region-file for the sub-slabs that a region spans, which need
/// none.
pub(super) fn mark_sweep(
    mut line: Line,
    cuts: &Cuts,
    marks: &Tape<Mark>,
    file: &BlockFile,
    budget: &Budget,
) -> Result<(Vec<Tape<Mark>>, Tape<Piece>)> {
    let mut marks = marks.read(budget)?;
    let writers = (0..cuts.len()).map(|_| TapeWriter::new(file, budget));
    let mut writers = writers.collect::<Result<Vec<_>, _>>()?;
    let mut whole_parts = Sorter::new(file.disk(), budget, budget.available() / 2)?;
    let (mut open, mut still_open) = (Vec::<Open>::new(), Vec::new());
    let mut changed = vec![false; cuts.len()];

    while let Some(mark) = marks.pop()? {
        while let Some(y) = line.next_y()?.filter(|&y| y < mark.y0) {
            line.advance(y, |_| ())?;
        }
        let mut y = mark.y0;
        loop {
            // Past the mark, the line stays where it is for the next one, and everything closes.
            let is_marked = y <= mark.y1;
            changed.fill(!is_marked);
            if is_marked {
                line.advance(y, |event| match event {
                    Event::Tuple(part) => changed[part] = true,
                    Event::Bottom(parts) | Event::Top(parts) => changed[parts].fill(true),
                })?;
            }
            // The greatest weight holds throughout a mark, so an unchanged winner still wins.
            let mut run: Option<Piece> = None;
            for closed in open.iter().filter(|open| changed[open.part]) {
                let ([x0, x1], y0, y1) = (cuts.slab(closed.part), closed.y0, y - 1);
                match &mut run {
                    _ if !closed.is_whole => writers[closed.part].push(Mark { y0, y1 })?,
                    Some(run) if run.x1 + 1 == x0 && run.y0 == y0 && !closed.has_left_wall => {
                        run.x1 = x1
                    }
                    run => run
                        .replace(Piece { y0, x0, y1, x1 })
                        .map_or(Ok(()), |run| whole_parts.push(run))?,
                }
            }
            run.map_or(Ok(()), |run| whole_parts.push(run))?;
            if !is_marked {
                open.clear();
                break;
            }
            let mut unchanged = open.iter().filter(|open| !changed[open.part]).copied().peekable();
            still_open.clear();
            still_open.extend(line.winners().map(|part| {
                let (is_whole, has_left_wall) =
                    (line.tuples[part].sum == 0, line.walls.separate(part, y));
                let fresh = Open { part, y0: y, is_whole, has_left_wall };
                unchanged.next_if(|open| open.part == part).unwrap_or(fresh)
            }));
            std::mem::swap(&mut open, &mut still_open);
            y = line.next_y()?.unwrap_or(i64::MAX).min(mark.y1 + 1);
        }
    }
    drop(line);
    let marks = writers.into_iter().map(TapeWriter::finish).collect::<Result<_, _>>()?;
    let mut pieces = TapeWriter::new(file, budget)?;
    whole_parts.finish()?.try_for_each(|piece| pieces.push(piece?))?;
    Ok((marks, pieces.finish()?))
}
