//! Merges the slab-files of adjacent slabs into the slab-file of their union.
//!
//! Holds one block for each input and costs O(K/B) transfers for K tuples. Unlike the published
//! MergeSweep, it predicates the line at the edges of spanning boxes too, since the maximum can
//! change there, and only after all events at one y. PathSweep is the same sweep, less the
//! interval.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use maxrs_io::{Budget, Tape, TapeReader};

use super::division::{Cuts, Rect};
use crate::Result;
use crate::geometry::span::Span;
use crate::geometry::sweep::{PrefixTree, Sweep};

/// From `y` up to the next tuple, the greatest weight in a slab is `sum`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tuple {
    pub y: i64,
    pub sum: i64,
    /// ExactMaxRS keeps where the first max-interval starts, and SimpleAllMaxRS how many there are.
    pub detail: i64,
}

/// What the line has met.
pub(super) enum Event {
    /// A new tuple of this sub-slab.
    Tuple(usize),
    /// The bottom of a box that spans these sub-slabs.
    Bottom(Range<usize>),
    /// The top of one.
    Top(Range<usize>),
}

/// The cuts on which a box starts, as a line moves up.
pub(super) struct Walls {
    /// For each cut, the y from which no box that starts on it is left.
    ends: Vec<i64>,
}

impl Walls {
    pub fn new(cuts: &Cuts) -> Self {
        Self { ends: vec![i64::MIN; cuts.0.len()] }
    }

    /// Takes note of a box from the spanning file, whose first spanned sub-slab would be `first`.
    pub fn meet(&mut self, cuts: &Cuts, first: usize, rect: &Rect, span: Span) {
        if cuts.0[first] == rect.x {
            self.ends[first] = rect.y + span.height;
        }
    }

    /// Whether max-intervals that touch at the left side of `part` on line `y` cover different
    /// points. They weigh the same, so a box ends there only if another starts.
    pub fn separate(&self, part: usize, y: i64) -> bool {
        y < self.ends[part]
    }
}

/// A line that moves up through the slab-files of sub-slabs and the boxes that span them.
pub(super) struct Line<'a> {
    span: Span,
    cuts: &'a Cuts,
    slab_files: Vec<TapeReader<Tuple>>,
    /// The y of each slab-file's next tuple.
    upcoming: BinaryHeap<Reverse<(i64, usize)>>,
    bottoms: TapeReader<Rect>,
    tops: TapeReader<Rect>,
    /// Each sub-slab's own sum, plus the boxes that span it.
    sums: PrefixTree,
    /// Each sub-slab's last tuple.
    pub tuples: Vec<Tuple>,
    pub walls: Walls,
}

impl<'a> Line<'a> {
    pub fn new(
        span: Span,
        cuts: &'a Cuts,
        slab_files: &[Tape<Tuple>],
        spanning: &Tape<Rect>,
        budget: &Budget,
    ) -> Result<Self> {
        let mut slab_files =
            slab_files.iter().map(|file| file.read(budget)).collect::<Result<Vec<_>, _>>()?;
        let mut upcoming = BinaryHeap::with_capacity(cuts.len());
        for (part, file) in slab_files.iter_mut().enumerate() {
            upcoming.extend(file.peek()?.map(|tuple| Reverse((tuple.y, part))));
        }
        let mut sums = PrefixTree::default();
        sums.reset(cuts.len());
        let (bottoms, tops) = (spanning.read(budget)?, spanning.read(budget)?);
        let (tuples, walls) = (vec![Tuple::default(); cuts.len()], Walls::new(cuts));
        Ok(Self { span, cuts, slab_files, upcoming, bottoms, tops, sums, tuples, walls })
    }

    /// The y of the next event.
    pub fn next_y(&mut self) -> Result<Option<i64>> {
        let tuple = self.upcoming.peek().map(|Reverse((y, _))| *y);
        let bottom = self.bottoms.peek()?.map(|rect| rect.y);
        let top = self.tops.peek()?.map(|rect| rect.y + self.span.height);
        Ok([tuple, bottom, top].into_iter().flatten().min())
    }

    /// Applies the events at `y`, which must not be past the next.
    pub fn advance(&mut self, y: i64, mut observe: impl FnMut(Event)) -> Result<()> {
        while let Some(&Reverse((_, part))) = self.upcoming.peek().filter(|next| next.0.0 == y) {
            self.upcoming.pop();
            if let Some(tuple) = self.slab_files[part].pop()? {
                self.sums.add(part..part + 1, tuple.sum - self.tuples[part].sum);
                self.tuples[part] = tuple;
            }
            self.upcoming
                .extend(self.slab_files[part].peek()?.map(|tuple| Reverse((tuple.y, part))));
            observe(Event::Tuple(part));
        }
        while let Some(rect) = self.bottoms.pop_if(|rect| rect.y == y)? {
            let spanned = self.cuts.spanned(rect.x, self.span.width);
            self.walls.meet(self.cuts, spanned.start, &rect, self.span);
            if !spanned.is_empty() {
                self.sums.add(spanned.clone(), rect.weight);
                observe(Event::Bottom(spanned));
            }
        }
        while let Some(rect) = self.tops.pop_if(|rect| rect.y + self.span.height == y)? {
            let spanned = self.cuts.spanned(rect.x, self.span.width);
            if !spanned.is_empty() {
                self.sums.add(spanned.clone(), -rect.weight);
                observe(Event::Top(spanned));
            }
        }
        Ok(())
    }

    /// The greatest weight on the line.
    pub fn max(&self) -> i64 {
        self.sums.max()
    }

    /// The sub-slabs that have the greatest weight, from left to right.
    pub fn winners(&self) -> impl Iterator<Item = usize> {
        let from = |first: usize| self.sums.first_at_least(first..self.cuts.len(), self.max());
        std::iter::successors(from(0), move |previous| from(previous + 1))
    }
}

/// Whether a slab-file says where its first max-interval starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intervals {
    First,
    None,
}

/// Takes a slab-file's tuples.
pub(super) type Emit<'a> = dyn FnMut(Tuple) -> Result<()> + 'a;

/// Passes on only the tuples that change something.
fn on_change<'a>(emit: &'a mut Emit) -> impl FnMut(i64, i64, i64) -> Result<()> + 'a {
    let mut last = (0, 0);
    move |y, sum, start| {
        let detail = if sum == 0 { 0 } else { start };
        if std::mem::replace(&mut last, (sum, detail)) == (sum, detail) {
            Ok(())
        } else {
            emit(Tuple { y, sum, detail })
        }
    }
}

/// The slab-file of a slab that fits in memory.
pub(super) fn sweep_leaf(mut sweep: Sweep, intervals: Intervals, emit: &mut Emit) -> Result<()> {
    let mut emit = on_change(emit);
    while let Some(y) = sweep.next_edge() {
        sweep.advance(y);
        emit(y, sweep.max(), if intervals == Intervals::First { sweep.leftmost_max() } else { 0 })?;
    }
    Ok(())
}

/// MergeSweep with [`Intervals::First`], and PathSweep without.
pub(super) fn merge_sweep(mut line: Line, intervals: Intervals, emit: &mut Emit) -> Result<()> {
    let mut emit = on_change(emit);
    while let Some(y) = line.next_y()? {
        line.advance(y, |_| ())?;
        let start = match (intervals == Intervals::First).then(|| line.winners().next()).flatten() {
            // With no box of its own on the line, a sub-slab is one interval.
            Some(part) if line.tuples[part].sum == 0 => line.cuts.0[part],
            Some(part) => line.tuples[part].detail,
            None => 0,
        };
        emit(y, line.max(), start)?;
    }
    Ok(())
}
