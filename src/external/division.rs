//! The division phase, which all three external algorithms share.
//!
//! A slab is cut into sub-slabs with about equally many vertical edges. A box goes to the
//! sub-slabs that hold its edges, and to the list of spanning boxes for those in between.
//!
//! Unlike the paper, it sorts once, by y: partitioning keeps that order, and the cuts come from a
//! sample. A record is a point rather than a pair of edges, since all boxes have one size. Cuts lie
//! exactly on edges, so each sub-slab has fewer distinct edges inside it, and the recursion ends
//! even when all points share an x.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use maxrs_io::{BlockFile, Budget, Sorted, Sorter, Tape, TapeWriter};

use crate::Result;
use crate::base::context::Context;
use crate::base::sample::Sample;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint};
use crate::geometry::span::Span;
use crate::geometry::sweep::Sweep;
use crate::store::PointStore;

/// What a merge keeps for each stream, besides its block.
const BYTES_PER_STREAM: usize = 256;
/// Sub-slabs are planned this full, since the sample only roughly evens them out.
const FILL: f64 = 0.8;
const SAMPLED_EDGES_PER_SLAB: usize = 256;

/// A point, which stands for the box of anchors that cover it. They order by y.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Rect {
    pub y: i64,
    pub x: i64,
    pub weight: i64,
}

/// The first and last column of a slab.
pub(super) type Slab = [i64; 2];

/// The boxes that have an edge inside a slab, by y.
pub(super) enum Rects {
    /// All of them, straight from the sort, with a sample of their left edges.
    Sorting(Box<Sorted<Rect>>, u64, Vec<i64>),
    Stored(Tape<Rect>),
}

impl Rects {
    pub fn len(&self) -> u64 {
        match self {
            Self::Sorting(_, len, _) => *len,
            Self::Stored(tape) => tape.len(),
        }
    }

    pub fn for_each(self, budget: &Budget, mut each: impl FnMut(Rect) -> Result<()>) -> Result<()> {
        match self {
            Self::Sorting(mut sorted, ..) => sorted.try_for_each(|rect| each(rect?)),
            Self::Stored(tape) => tape.read(budget)?.try_for_each(|rect| each(rect?)),
        }
    }
}

/// Where a slab is cut: the first column of each sub-slab, and one past the last of the last.
#[derive(Clone, Debug)]
pub(super) struct Cuts(pub Vec<i64>);

impl Cuts {
    /// The number of sub-slabs.
    pub fn len(&self) -> usize {
        self.0.len() - 1
    }

    pub fn slab(&self, index: usize) -> Slab {
        [self.0[index], self.0[index + 1] - 1]
    }

    /// The sub-slabs that lie wholly in the box from `x` of `width` columns. If there are none,
    /// the range may be reversed.
    #[inline]
    pub fn spanned(&self, x: i64, width: i64) -> Range<usize> {
        let first = self.0.partition_point(|&cut| cut < x);
        let is_narrow = self.0.get(first).is_none_or(|&cut| cut > x + width);
        let past = if is_narrow { first } else { self.0.partition_point(|&cut| cut <= x + width) };
        first..past - 1
    }
}

/// A slab after its division.
pub(super) struct Division {
    pub cuts: Cuts,
    pub parts: Vec<Tape<Rect>>,
    /// The boxes that span a sub-slab or start exactly on a cut.
    pub spanning: Tape<Rect>,
}

impl Division {
    /// The points in `window`, whose anchor lies in the slab.
    pub fn cover(&self, window: &Envelope, span: Span, budget: &Budget) -> Result<Cover> {
        let part = self.cuts.0.partition_point(|&cut| cut <= window.x1) - 1;
        let mut cover = Cover::new(0);
        for (tape, must_span) in [(&self.parts[part], false), (&self.spanning, true)] {
            let mut rects = tape.read(budget)?;
            while let Some(Rect { y, x, weight }) = rects.pop_if(|rect| rect.y <= window.y1)? {
                if window.contains(x, y)
                    && self.cuts.spanned(x, span.width).contains(&part) == must_span
                {
                    cover.add(&LatticePoint { x, y, weight, classes: 0 });
                }
            }
        }
        Ok(cover)
    }
}

/// The sizes that one algorithm's recursion works with.
pub(super) struct Divider<'a> {
    pub span: Span,
    pub budget: Budget,
    pub context: &'a Context,
    leaf_capacity: u64,
    fan_out: usize,
}

impl<'a> Divider<'a> {
    /// A leaf takes `bytes_per_point`, and a merge `streams` for each sub-slab and `others`
    /// besides.
    pub fn new(
        span: Span,
        budget: &Budget,
        context: &'a Context,
        bytes_per_point: usize,
        [streams, others]: [usize; 2],
    ) -> Result<Self> {
        // What is kept back covers the sub-slabs that wait, on each level.
        let budget = budget.carve(budget.available() - budget.available() / 12)?;
        let block_size = context.disk.block_size();
        let leaf_bytes = budget.available().saturating_sub(3 * block_size);
        let leaf_capacity = (leaf_bytes / bytes_per_point).clamp(1, Sweep::MOST_POINTS) as u64;
        let fan_out =
            (budget.available() / (block_size + BYTES_PER_STREAM)).saturating_sub(others) / streams;
        Ok(Self { span, budget, context, leaf_capacity, fan_out: fan_out.max(2) })
    }

    /// Sorts the points that have weight, and gives the slab that holds all their boxes.
    pub fn sort(&self, store: &PointStore) -> Result<(Slab, Rects)> {
        let (available, block_size) = (self.budget.available(), self.context.disk.block_size());
        let sampled = self.sample_size().min(store.len() as usize);
        let mut edges = Sample::new(sampled);
        let bytes = available.saturating_sub(block_size + sampled * size_of::<i64>());
        let mut sorter = Sorter::new(&self.context.disk, &self.budget, bytes)?;
        store.scan(&self.budget, |points| {
            for &LatticePoint { x, y, weight, .. } in points.iter().filter(|point| point.weight > 0)
            {
                edges.offer(x);
                sorter.push(Rect { y, x, weight })?;
            }
            self.context.check_cancelled()
        })?;
        // A leaf needs the memory itself. Otherwise the last merge shares it with the division.
        let len = edges.seen();
        let leaf_bytes = (len as f64 / self.leaf_capacity as f64 * available as f64) as usize;
        let kept = if self.is_leaf(len) {
            available.saturating_sub(leaf_bytes + 3 * block_size)
        } else {
            available / 3
        };
        let sorted = Box::new(sorter.finish_within(kept)?);
        let Envelope { x0, x1, .. } =
            if len == 0 { Envelope::at(0, 0) } else { store.ranges().extent };
        Ok(([x0, x1 + self.span.width - 1], Rects::Sorting(sorted, len, edges.into_values())))
    }

    fn sample_size(&self) -> usize {
        (self.budget.limit() / 8 / size_of::<i64>())
            .min(SAMPLED_EDGES_PER_SLAB * self.fan_out)
            .min(1 << 18)
    }

    pub fn is_leaf(&self, rects: u64) -> bool {
        rects <= self.leaf_capacity
    }

    /// A sweep of `rects` over `slab`, with its line below them.
    pub fn leaf(&self, [x0, x1]: Slab, rects: Rects) -> Result<Sweep> {
        let mut sweep = Sweep::default();
        sweep.points.reserve_exact(rects.len() as usize);
        rects.for_each(&self.budget, |Rect { y, x, weight }| {
            sweep.points.push(LatticePoint { x, y, weight, classes: 0 });
            Ok(())
        })?;
        sweep.start(self.span, &Envelope { x0, x1, ..Envelope::EVERYWHERE }, 0);
        Ok(sweep)
    }

    /// Cuts `slab`, and partitions `rects` out to tapes in `file`.
    pub fn divide(&self, slab: Slab, mut rects: Rects, file: &BlockFile) -> Result<Division> {
        let cuts = self.choose_cuts(slab, &mut rects)?;
        let writer = || TapeWriter::new(file, &self.budget);
        let mut parts = (0..cuts.len()).map(|_| writer()).collect::<Result<Vec<_>, _>>()?;
        let (mut spanning, width) = (writer()?, self.span.width);
        rects.for_each(&self.budget, |rect| {
            let spanned = cuts.spanned(rect.x, width);
            let starts_on_cut = cuts.0[spanned.start] == rect.x;
            if starts_on_cut || !spanned.is_empty() {
                spanning.push(rect)?;
            }
            let left = spanned.start.checked_sub(1).filter(|_| !starts_on_cut);
            let right = Some(spanned.end)
                .filter(|&part| part < parts.len() && cuts.0[part] < rect.x + width);
            for part in left.into_iter().chain(right.filter(|_| right != left)) {
                parts[part].push(rect)?;
            }
            Ok(())
        })?;
        let parts = parts.into_iter().map(TapeWriter::finish).collect::<Result<_, _>>()?;
        Ok(Division { cuts, parts, spanning: spanning.finish()? })
    }

    fn choose_cuts(&self, [x0, x1]: Slab, rects: &mut Rects) -> Result<Cuts> {
        let is_inside = |edge: &i64| x0 < *edge && *edge <= x1;
        let mut lefts = match rects {
            Rects::Sorting(_, _, edges) => std::mem::take(edges),
            Rects::Stored(tape) => {
                let mut sample = Sample::new(self.sample_size());
                tape.read(&self.budget)?
                    .try_for_each(|rect| rect.map(|rect| sample.offer(rect.x)))?;
                sample.into_values()
            }
        };
        lefts.sort_unstable();
        let edges = || in_order(&lefts, self.span.width).filter(is_inside);
        let inside = edges().count();

        // Each cut through a box makes two of it, up to one for each edge.
        let leaves = |copies: f64| rects.len() as f64 * copies / (FILL * self.leaf_capacity as f64);
        let spread =
            edges().next().zip(edges().last()).map_or(1.0, |(low, high)| high.abs_diff(low) as f64);
        let copies = (1.0 + leaves(1.0) * self.span.width as f64 / spread)
            .min(inside as f64 / lefts.len() as f64);
        let writable =
            self.budget.available() / (self.context.disk.block_size() + BYTES_PER_STREAM);
        let count = (leaves(copies).ceil() as usize)
            .min(self.fan_out)
            .min(writable.saturating_sub(2))
            .max(2);

        let ends_a_share =
            |index: usize| (index + 1) * count / (inside + 1) > index * count / (inside + 1);
        let quantiles =
            edges().enumerate().filter(|&(index, _)| ends_a_share(index)).map(|(_, edge)| edge);
        let mut cuts: Vec<i64> = [x0].into_iter().chain(quantiles).chain([x1 + 1]).collect();
        cuts.dedup();
        Ok(Cuts(cuts))
    }
}

/// The left and right edges of boxes of one `width`, from left to right.
fn in_order(lefts: &[i64], width: i64) -> impl Iterator<Item = i64> {
    let (mut lefts, mut rights) =
        (lefts.iter().copied().peekable(), lefts.iter().map(move |x| x + width).peekable());
    std::iter::from_fn(move || {
        let right = *rights.peek()?;
        lefts.next_if(|&left| left < right).or_else(|| rights.next())
    })
}
