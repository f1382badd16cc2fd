//! One slice: its boxes, its maximal slabs and its local optimum.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Range;

use super::Effort;
use crate::base::vector::set_bits;
use crate::geometry::point::{LatticePoint, Peak};
use crate::geometry::span::Span;

/// The weights of a set of boxes.
#[derive(Debug)]
struct Sums {
    total: i64,
    classes: Vec<i64>,
}

impl Sums {
    fn new(classes: usize) -> Self {
        Self { total: 0, classes: vec![0; classes] }
    }

    #[inline]
    fn add(&mut self, point: &LatticePoint, sign: i64) {
        self.total += sign * point.weight;
        set_bits(point.classes).for_each(|class| self.classes[class] += sign * point.weight);
    }

    /// The paper's g: the total if the requirements are met, else zero.
    #[inline]
    fn utility(&self, needs: &[i64]) -> i64 {
        if self.classes.iter().zip(needs).all(|(sum, need)| sum >= need) { self.total } else { 0 }
    }
}

/// A maximal slab whose boxes meet the requirements.
#[derive(Debug)]
struct Slab {
    bound: i64,
    boxes: Range<u32>,
}

#[derive(Debug)]
pub(crate) struct Slice {
    /// The paper's R, in order of y, before the changes that wait in `added` and `removed`.
    boxes: Vec<LatticePoint>,
    added: Vec<LatticePoint>,
    removed: Vec<LatticePoint>,
    /// Of R with those changes. The paper's `diff` is the requirements less these.
    sums: Sums,
    slabs: Vec<Slab>,
    bound: i64,
    /// Whether `slabs` point into `boxes` as they are.
    has_slabs: bool,
    /// The paper's p_c, if `maxregsearched`.
    optimum: Option<Option<Peak>>,
    pub is_lazy: bool,
    /// Its memory, as its owner last counted it.
    pub accounted: usize,
}

fn order(point: &LatticePoint) -> (i64, i64, i64, u64) {
    (point.y, point.x, point.weight, point.classes)
}

impl Slice {
    pub fn of(added: Vec<LatticePoint>, classes: usize) -> Self {
        let mut sums = Sums::new(classes);
        added.iter().for_each(|point| sums.add(point, 1));
        let (boxes, removed, slabs, bound, has_slabs, optimum, is_lazy) = Default::default();
        Self {
            boxes,
            added,
            removed,
            sums,
            slabs,
            bound,
            has_slabs,
            optimum,
            is_lazy,
            accounted: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        let points = self.boxes.capacity() + self.added.capacity() + self.removed.capacity();
        let fixed = 2 * size_of::<Self>() + size_of_val(self.sums.classes.as_slice());
        fixed + points * size_of::<LatticePoint>() + self.slabs.capacity() * size_of::<Slab>()
    }

    pub fn is_empty(&self) -> bool {
        self.sums.total == 0
    }

    /// Whether all its boxes together meet the requirements.
    pub fn conforms(&self, needs: &[i64]) -> bool {
        self.sums.utility(needs) > 0
    }

    /// The greatest bound of its slabs, when they were last scanned.
    pub fn bound(&self) -> i64 {
        self.bound
    }

    /// Its local optimum, if that was searched for and there is one.
    pub fn known_optimum(&self) -> Option<Peak> {
        self.optimum.flatten()
    }

    pub fn change(&mut self, point: &LatticePoint, appears: bool) {
        self.sums.add(point, if appears { 1 } else { -1 });
        if appears { &mut self.added } else { &mut self.removed }.push(*point);
        self.has_slabs = false;
        if 2 * self.removed.len() > self.boxes.len() + self.added.len() {
            self.apply_changes();
        }
    }

    /// The boxes with a y in `rows`. The changes must have been applied.
    pub fn boxes_in(&self, rows: Range<i64>) -> &[LatticePoint] {
        let place = |y: i64| self.boxes.partition_point(|point| point.y < y);
        &self.boxes[place(rows.start)..place(rows.end)]
    }

    pub fn apply_changes(&mut self) {
        if self.boxes.is_empty() {
            self.boxes = std::mem::take(&mut self.added);
            self.boxes.sort_unstable_by_key(order);
        } else if !self.added.is_empty() {
            let mut added = std::mem::take(&mut self.added);
            added.sort_unstable_by_key(order);
            // Merging from the back moves only the boxes above the lowest new one.
            let mut old = self.boxes.len();
            self.boxes.extend_from_slice(&added);
            while let Some(point) = added.pop() {
                let place =
                    self.boxes[..old].partition_point(|other| order(other) <= order(&point));
                self.boxes.copy_within(place..old, place + added.len() + 1);
                self.boxes[place + added.len()] = point;
                old = place;
            }
        }
        if !self.removed.is_empty() {
            let mut removed = std::mem::take(&mut self.removed);
            removed.sort_unstable_by_key(|point| Reverse(order(point)));
            self.boxes.retain(|point| removed.pop_if(|gone| gone == point).is_none());
            self.boxes.shrink_to(2 * self.boxes.len());
        }
    }

    /// ScanSlab: sweeps upward, and notes a slab wherever a top edge follows a bottom edge.
    pub fn scan_slabs(&mut self, span: Span, needs: &[i64]) {
        self.apply_changes();
        self.slabs.clear();
        let (mut sums, mut first) = (Sums::new(needs.len()), 0);
        for (last, point) in self.boxes.iter().enumerate() {
            while self.boxes[first].y + span.height <= point.y {
                sums.add(&self.boxes[first], -1);
                first += 1;
            }
            sums.add(point, 1);
            let top = self.boxes[first].y + span.height;
            if self.boxes.get(last + 1).is_none_or(|next| next.y >= top) && sums.utility(needs) > 0
            {
                self.slabs.push(Slab { bound: sums.total, boxes: first as u32..last as u32 + 1 });
            }
        }
        self.bound = self.slabs.iter().map(|slab| slab.bound).max().unwrap_or(0);
        (self.has_slabs, self.optimum, self.is_lazy) = (true, None, false);
    }

    /// The best maximal region, from the slabs in order of their bounds.
    pub fn optimum(&mut self, span: Span, needs: &[i64], effort: &mut Effort) -> Option<Peak> {
        if let Some(known) = self.optimum {
            return known;
        }
        if !self.has_slabs {
            // Only disappearances were passed over, so the bound in the tree still holds.
            let bound = self.bound;
            self.scan_slabs(span, needs);
            self.bound = bound;
        }
        self.slabs.sort_unstable_by_key(|slab| Reverse(slab.bound));
        let (mut best, mut row): (Option<Peak>, _) = (None, Vec::new());
        for slab in &self.slabs {
            if best.is_some_and(|best| slab.bound < best.weight) {
                break;
            }
            row.clear();
            row.extend_from_slice(&self.boxes[slab.boxes.start as usize..slab.boxes.end as usize]);
            effort.count(row.len());
            search_slab(&mut row, span, needs, &mut best);
        }
        *self.optimum.insert(best)
    }
}

/// Sweeps a slab's boxes from left to right, and weighs a maximal region wherever a right edge
/// follows a left edge.
fn search_slab(row: &mut [LatticePoint], span: Span, needs: &[i64], best: &mut Option<Peak>) {
    row.sort_unstable_by_key(|point| point.x);
    let (mut sums, mut first) = (Sums::new(needs.len()), 0);
    // The boxes on the line that no later one tops. The first sets the region's lowest anchor.
    let mut highest: VecDeque<&LatticePoint> = VecDeque::new();
    for (last, point) in row.iter().enumerate() {
        while row[first].x + span.width <= point.x {
            sums.add(&row[first], -1);
            first += 1;
        }
        sums.add(point, 1);
        while highest.pop_front_if(|high| high.x < row[first].x).is_some() {}
        while highest.pop_back_if(|high| high.y <= point.y).is_some() {}
        highest.push_back(point);
        if row.get(last + 1).is_none_or(|next| next.x >= row[first].x + span.width) {
            let peak = Peak { weight: sums.utility(needs), x: point.x, y: highest[0].y };
            if peak.weight > 0 && best.is_none_or(|best| peak.rank() < best.rank()) {
                *best = Some(peak);
            }
        }
    }
}
