//! IntersectSweep: merges the region-files of adjacent slabs into that of their union.
//!
//! The pieces of one region have the same rows in every slab, so they meet in a merge by y and x,
//! in O((K + T)/B) transfers and one block for each input. Two pieces are joined unless a box
//! starts on the cut between them: then they belong to regions that only touch.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bytemuck::{Pod, Zeroable};
use maxrs_io::{Budget, Tape, TapeReader, TapeWriter};

use super::division::{Cuts, Rect, Slab};
use super::merge_sweep::Walls;
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::span::Span;
use crate::geometry::sweep::{Lister, Sweep};

/// Rows on which a slab's own greatest weight is that of max-regions, and over which no box that
/// spans the slab begins or ends.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Mark {
    pub y0: i64,
    pub y1: i64,
}

/// The anchors of a max-region that lie in one slab: the paper's max-range. They order by their
/// lowest y, then their lowest x.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Piece {
    pub y0: i64,
    pub x0: i64,
    pub y1: i64,
    pub x1: i64,
}

impl Piece {
    pub fn anchors(&self) -> Envelope {
        Envelope { x0: self.x0, x1: self.x1, y0: self.y0, y1: self.y1 }
    }
}

/// The region-file of a slab that fits in memory.
pub(super) fn pieces_of_leaf(
    mut sweep: Sweep,
    span: Span,
    slab: Slab,
    marks: TapeReader<Mark>,
    mut pieces: TapeWriter<Piece>,
) -> Result<Tape<Piece>> {
    let mut lister = Lister::new(span);
    for mark in marks {
        let mark = mark?;
        let mut next = Some(mark.y0);
        while let Some(y) = next.filter(|&y| y <= mark.y1) {
            let joined = Some(sweep.advance(y)).filter(|_| y > mark.y0);
            lister.list(&sweep, joined, (sweep.max(), &[]), |interval| {
                if interval.extent.y1.max(mark.y0) < y {
                    return Ok(());
                }
                let Envelope { x1, y1, .. } =
                    span.anchors_of(interval.extent.x0, interval.extent.y0);
                Ok(pieces.push(Piece {
                    y0: y,
                    x0: interval.x,
                    y1: y1.min(mark.y1),
                    x1: x1.min(slab[1]),
                })?)
            })?;
            next = sweep.next_bottom();
        }
    }
    Ok(pieces.finish()?)
}

pub(super) fn intersect_sweep(
    span: Span,
    cuts: &Cuts,
    region_files: &[Tape<Piece>],
    spanning: &Tape<Rect>,
    mut merged: TapeWriter<Piece>,
    budget: &Budget,
) -> Result<Tape<Piece>> {
    let mut inputs =
        region_files.iter().map(|file| file.read(budget)).collect::<Result<Vec<_>, _>>()?;
    let mut heads = BinaryHeap::with_capacity(inputs.len());
    for (index, input) in inputs.iter_mut().enumerate() {
        heads.extend(input.pop()?.map(|piece| Reverse((piece, index))));
    }
    let (mut spanning, mut walls, mut growing) =
        (spanning.read(budget)?, Walls::new(cuts), None::<Piece>);
    while let Some(Reverse((piece, index))) = heads.pop() {
        heads.extend(inputs[index].pop()?.map(|piece| Reverse((piece, index))));
        let touches = growing.is_some_and(|left| (left.y0, left.x1 + 1) == (piece.y0, piece.x0));
        let mut joins = false;
        if let Some(part) = touches.then(|| cuts.0.binary_search(&piece.x0).ok()).flatten() {
            while let Some(rect) = spanning.pop_if(|rect| rect.y <= piece.y0)? {
                walls.meet(cuts, cuts.spanned(rect.x, span.width).start, &rect, span);
            }
            joins = !walls.separate(part, piece.y0);
        }
        match &mut growing {
            Some(left) if joins => left.x1 = piece.x1,
            growing => growing.replace(piece).map_or(Ok(()), |whole| merged.push(whole))?,
        }
    }
    growing.map_or(Ok(()), |whole| merged.push(whole))?;
    Ok(merged.finish()?)
}
