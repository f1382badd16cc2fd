//! C-MaxRS-DU and C-MaxRS-Bursty: the slices, kept current while points appear and disappear.
//!
//! An event is filed with its slices at once, and judged by the pruning rules. When an answer
//! follows each event this is SolveCMaxRS+ and SolveCMaxRS- (Algorithms 2 and 3). When it follows
//! many, the slices' lists of waiting changes are the burst's slice index, and slices are prepared
//! and searched once for all of them: SolveCMaxRSBursty (Algorithm 4). The paper allows the index
//! and the slices to be one structure.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::Result;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::search::slices::{Slice, search, slices_of};
use crate::search::{Score, Selection};
use crate::stream::engine::{Effort, Engine, Entry, Found, Task};

pub(super) struct SliceUpdates {
    task: Task,
    slices: FxHashMap<i64, Slice>,
    /// The paper's SliceUpperBoundBST: the numbers of the slices, the greatest bound first.
    by_bound: BTreeSet<(Reverse<i64>, i64)>,
    /// The slices that must be prepared before the next search.
    lazy: Vec<i64>,
    /// The paper's p_c*.
    best: Option<Peak>,
    /// Whether no event since the last search can have changed the answer.
    is_prunable: bool,
    bytes: usize,
    effort: Effort,
}

impl SliceUpdates {
    pub fn new(task: Task) -> Self {
        let (slices, by_bound, lazy, best, is_prunable, bytes, effort) = Default::default();
        Self { task, slices, by_bound, lazy, best, is_prunable, bytes, effort }
    }

    fn apply(&mut self, point: &LatticePoint, appears: bool) -> Result<()> {
        let anchors = self.task.span.anchors_of(point.x, point.y);
        let covers = |peak: Option<Peak>| peak.is_some_and(|at| anchors.contains(at.x, at.y));
        // Lemmas 4 and 5: a disappearance changes the answer only if it leaves the answer's window.
        self.is_prunable &= appears || !covers(self.best);
        for number in slices_of(point.x, self.task.span) {
            let slice = self
                .slices
                .entry(number)
                .or_insert_with(|| Slice::of(Vec::new(), self.task.score.needs.len()));
            self.bytes -= slice.accounted;
            slice.change(point, appears);
            let is_affected = match appears {
                // Lemmas 8 and 13: nothing comes of a slice that still lacks a class.
                true => slice.conforms(&self.task.score.needs),
                // Lemma 6: the slice can wait, unless it holds the answer.
                false => covers(slice.known_optimum()),
            };
            self.is_prunable &= !(appears && is_affected);
            if slice.is_empty() {
                self.by_bound.remove(&(Reverse(slice.bound()), number));
                self.slices.remove(&number);
                continue;
            }
            slice.accounted = slice.bytes();
            self.bytes += slice.accounted;
            if is_affected && !std::mem::replace(&mut slice.is_lazy, true) {
                self.lazy.push(number);
            }
        }
        self.task.check_fit(self.bytes + 8 * self.lazy.capacity(), "slices")
    }

    /// PrepareSlices for the lazy slices, and then SliceSearchMR.
    fn search(&mut self) -> Result<Option<Peak>> {
        let Task { span, score: Score { needs, .. }, context, .. } = &self.task;
        for number in self.lazy.drain(..) {
            if let Some(slice) = self.slices.get_mut(&number) {
                self.by_bound.remove(&(Reverse(slice.bound()), number));
                slice.scan_slabs(*span, needs);
                self.by_bound.insert((Reverse(slice.bound()), number));
            }
        }
        search(self.by_bound.iter().copied(), |number| {
            context.check_cancelled()?;
            let slice = self.slices.get_mut(&number);
            Ok(slice.and_then(|slice| slice.optimum(*span, needs, &mut self.effort)))
        })
    }

    /// The points that the window at `peak` covers.
    fn covered(&mut self, peak: Peak) -> Vec<LatticePoint> {
        let window = self.task.span.covered_from(peak.x, peak.y);
        let number = *slices_of(peak.x, self.task.span).start();
        let Some(slice) = self.slices.get_mut(&number) else { return Vec::new() };
        slice.apply_changes();
        let row = slice.boxes_in(window.y0..window.y1 + 1).iter();
        row.filter(|point| window.contains(point.x, point.y)).copied().collect()
    }
}

impl Engine for SliceUpdates {
    fn insert(&mut self, entry: &Entry) -> Result<()> {
        self.apply(&entry.point, true)
    }

    fn remove(&mut self, entry: &Entry) -> Result<()> {
        self.apply(&entry.point, false)
    }

    /// A top k lets each result's points disappear, and brings them back at the end.
    fn solve(&mut self) -> Result<Option<Vec<Found>>> {
        let k = if let Selection::Top(k) = self.task.selection { k } else { 1 };
        if self.is_prunable && k == 1 {
            return Ok(None);
        }
        let (mut results, mut taken) = (Vec::new(), Vec::new());
        while results.len() < k
            && let Some(peak) = self.search()?
        {
            let (covered, mut cover) =
                (self.covered(peak), Cover::new(self.task.score.needs.len()));
            covered.iter().for_each(|point| cover.add(point));
            results.push(Found::exact(peak, cover));
            if results.len() < k {
                covered.iter().try_for_each(|point| self.apply(point, false))?;
                taken.extend(covered);
            }
        }
        taken.iter().try_for_each(|point| self.apply(point, true))?;
        (self.best, self.is_prunable) = (results.first().map(|found| found.peak), true);
        Ok(Some(results))
    }

    fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.effort)
    }
}
