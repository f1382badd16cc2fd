//! The in-memory plane sweep that all families share, after Imai and Asano, "Finding the connected
//! components and a maximum clique of an intersection graph of rectangles in the plane".
//!
//! Each point becomes the box of anchors that cover it. A line moves up through the boxes, and a
//! tree holds the weight at each column where a box starts: O(n log n) time and O(n) space. All
//! boxes have one size, so they leave the line in the order in which they joined it, and one sort
//! serves both. Each required class has a tree of its own.

mod prefix_tree;
mod regions;

use std::ops::Range;

pub(crate) use prefix_tree::PrefixTree;
pub(crate) use regions::Lister;

use crate::base::vector::set_bits;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{LatticePoint, Peak};
use crate::geometry::span::Span;

/// A point's box, with its sides as column numbers.
#[derive(Clone, Copy, Debug)]
struct Item {
    y: i64,
    weight: i64,
    first_column: u32,
    end_column: u32,
    /// The point's place in `Sweep::points`.
    point: u32,
}

impl Item {
    fn columns(&self) -> Range<usize> {
        self.first_column as usize..self.end_column as usize
    }
}

/// The sweep's input and buffers. Keep one and refill it, to spare allocations.
#[derive(Debug, Default)]
pub(crate) struct Sweep {
    /// The points to sweep. A sweep reorders them, and drops those that have no weight or cannot
    /// be covered from its cell.
    pub points: Vec<LatticePoint>,
    height: i64,
    /// The x of each column.
    columns: Vec<i64>,
    /// By y.
    items: Vec<Item>,
    /// The items on the line.
    active: Range<usize>,
    total: PrefixTree,
    classes: Vec<PrefixTree>,
    /// The classes, as bits, to which a point adds 1 and not its weight.
    counted: u64,
}

impl Sweep {
    /// A sweep whose needs are numbers of points for the `counted` classes. It keeps the points of
    /// those that have no weight. It lists no regions.
    pub fn counting(counted: u64) -> Self {
        Self { counted, ..Self::default() }
    }

    /// The most points in one sweep.
    pub const MOST_POINTS: usize = u32::MAX as usize - 1;

    /// The memory that [`best`](Self::best) needs for each point, the point included.
    pub const fn bytes_per_point(classes: usize) -> usize {
        let trees = (1 + classes) * PrefixTree::BYTES_PER_PLACE;
        size_of::<LatticePoint>() + size_of::<Item>() + size_of::<i64>() + trees
    }

    /// The heaviest anchor in `cell` that weighs at least `floor`, and at which class `i` weighs
    /// at least `needs[i]`. Among equals it is the lowest, then the leftmost.
    pub fn best(&mut self, span: Span, cell: &Envelope, needs: &[i64], floor: i64) -> Option<Peak> {
        self.start(span, cell, needs.len());
        self.best_of_started(cell, needs, floor, || true)
    }

    /// [`best`](Self::best) after [`start`](Self::start). It ends early unless `go_on` allows.
    pub fn best_of_started(
        &mut self,
        cell: &Envelope,
        needs: &[i64],
        mut floor: i64,
        go_on: impl Fn() -> bool,
    ) -> Option<Peak> {
        let (mut best, mut next) = (None, Some(cell.y0));
        while let Some(y) = next.filter(|_| go_on()) {
            let joined = self.advance(y);
            if self.total.max() >= floor {
                let mut columns = self.columns_changed(Some(joined).filter(|_| y > cell.y0));
                floor = if needs.is_empty() { self.total.max() } else { floor };
                while let Some(column) = self.first_meeting(columns.clone(), floor, needs) {
                    let weight = self.total.get(column);
                    best = Some(Peak { weight, x: self.columns[column], y });
                    (floor, columns.start) = (weight + 1, column + 1);
                }
            }
            next = self.next_bottom();
        }
        best
    }

    /// Sorts the points, and puts the line below them all. Their class bits must be below
    /// `classes`.
    pub fn start(&mut self, span: Span, cell: &Envelope, classes: usize) {
        let matters = |point: &LatticePoint| point.weight > 0 || point.classes & self.counted != 0;
        self.points.retain(|point| matters(point) && span.anchors_of(point.x, point.y).meets(cell));
        self.points.sort_unstable_by_key(|point| point.x);
        self.columns.clear();
        self.columns.reserve_exact(self.points.len() + 1);
        self.columns.push(cell.x0);
        self.columns.extend(self.points.iter().map(|point| point.x.max(cell.x0)));
        self.columns.dedup();

        self.items.clear();
        self.items.reserve_exact(self.points.len());
        let (mut first, mut end) = (0, 0);
        for (index, point) in self.points.iter().enumerate() {
            first += usize::from(self.columns[first] < point.x);
            while self.columns.get(end).is_some_and(|&x| x < point.x + span.width) {
                end += 1;
            }
            let [first_column, end_column, index] = [first, end, index].map(|n| n as u32);
            let LatticePoint { y, weight, .. } = *point;
            self.items.push(Item { y, weight, first_column, end_column, point: index });
        }
        self.items.sort_unstable_by_key(|item| item.y);

        (self.height, self.active) = (span.height, 0..0);
        self.classes.resize_with(classes, PrefixTree::default);
        for tree in self.classes.iter_mut().chain([&mut self.total]) {
            tree.reset(self.columns.len());
        }
    }

    /// The next y at which a box starts.
    pub fn next_bottom(&self) -> Option<i64> {
        self.items.get(self.active.end).map(|item| item.y)
    }

    /// The next y at which a box starts or has ended.
    pub fn next_edge(&self) -> Option<i64> {
        let top = self.items[self.active.clone()].first().map(|item| item.y + self.height);
        top.into_iter().chain(self.next_bottom()).min()
    }

    /// Moves the line up to `y`, and returns the items that joined it.
    #[inline]
    pub fn advance(&mut self, y: i64) -> Range<usize> {
        let before = self.active.end;
        while self.next_bottom().is_some_and(|bottom| bottom <= y) {
            self.apply(self.active.end, 1);
            self.active.end += 1;
        }
        while !self.active.is_empty() && self.items[self.active.start].y + self.height <= y {
            self.apply(self.active.start, -1);
            self.active.start += 1;
        }
        before..self.active.end
    }

    #[inline]
    fn apply(&mut self, item: usize, sign: i64) {
        let item = &self.items[item];
        self.total.add(item.columns(), sign * item.weight);
        if !self.classes.is_empty() {
            for class in set_bits(self.points[item.point as usize].classes) {
                let amount = if self.counted >> class & 1 == 1 { 1 } else { item.weight };
                self.classes[class].add(item.columns(), sign * amount);
            }
        }
    }

    /// The greatest weight on the line.
    pub fn max(&self) -> i64 {
        self.total.max()
    }

    /// The x of the leftmost anchor on the line that has the greatest weight.
    pub fn leftmost_max(&self) -> i64 {
        self.columns[self.total.first_at_least(0..self.columns.len(), self.max()).unwrap_or(0)]
    }

    /// The columns that can have gained when the items `joined` came. Without those, all.
    fn columns_changed(&self, joined: Option<Range<usize>>) -> Range<usize> {
        let Some(joined) = joined else { return 0..self.columns.len() };
        let ranges = self.items[joined].iter().map(Item::columns);
        ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
    }

    /// The first of `columns` that weighs at least `floor` and meets the needs. The trees take
    /// turns to skip ahead to their next column that will do, until they all agree.
    fn first_meeting(&self, mut columns: Range<usize>, floor: i64, needs: &[i64]) -> Option<usize> {
        loop {
            let column = self.total.first_at_least(columns.clone(), floor)?;
            columns.start = column;
            for (tree, &need) in self.classes.iter().zip(needs) {
                columns.start = tree.first_at_least(columns.clone(), need)?;
            }
            if columns.start == column {
                return Some(column);
            }
        }
    }
}
