//! G2 and aG2, from Amagata and Hara, "Monitoring MaxRS in Spatial Data Streams".
//!
//! Each point's box is a vertex in every cell of a fixed grid that it meets. An edge leads from a
//! box to each newer one that overlaps it, so a vertex's best space is unchanged when older boxes
//! expire. G2 (Algorithm 1) sweeps every vertex that gains an edge. aG2 (Algorithms 2 to 4, and 6
//! for the top k) keeps upper bounds for cells and vertices, and adds edges and sweeps only where
//! a bound beats the answer. Memory is O(|V| + |E|), and |E| grows with the square of the density.
//!
//! The paper leaves the size of a cell open. Here it is chosen anew as the window fills, to suit
//! the density.
//!
//! Departures from the paper: boxes may leave in any order; a local sweep keeps to its own cell;
//! a box that lies in several cells counts once in the top k; cells are taken best bound first;
//! and the cells that gained nothing are looked at only when the answer has become lighter.

mod cell;

use std::cmp::Reverse;

use cell::GridCell;
use rustc_hash::FxHashMap;

use super::engine::{Effort, Engine, Entry, Found, Task};
use super::overlapping::OverlappingTop;
use super::sweeper::{Sweeper, order_regions};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::MOST_SPAN;
use crate::search::Selection;

/// The boxes that a box should share its cell with. Fewer mean more cells for each box and to
/// scan, and more mean more tests for overlap.
const BOXES_PER_CELL: f64 = 40.0;
/// The longest side of a cell, in windows.
const MOST_CELL_SIDE: i64 = 1 << 10;

pub(super) struct Graph {
    task: Task,
    /// Whether this is aG2.
    aggregates: bool,
    /// The side of a cell, in windows.
    side: i64,
    points: usize,
    /// The number of points when the side was last chosen.
    sized_for: usize,
    numbers: FxHashMap<(i64, i64), u32>,
    cells: Vec<GridCell>,
    /// The bound of each cell, apart from the rest for a quick scan.
    bounds: Vec<i64>,
    unused: Vec<u32>,
    /// The cells that have changed since the last answer.
    changed: Vec<u32>,
    top: OverlappingTop,
    /// At the last answer, every vertex with a greater bound was among the results.
    searched_above: i64,
    sweeper: Sweeper,
    cell_bytes: usize,
}

impl Graph {
    pub fn new(task: Task, aggregates: bool) -> Self {
        let k = if let Selection::Overlapping(k) = task.selection { k } else { 1 };
        Self {
            sweeper: Sweeper::new(&task),
            task,
            aggregates,
            side: 1,
            points: 0,
            sized_for: 0,
            numbers: FxHashMap::default(),
            cells: Vec::new(),
            bounds: Vec::new(),
            unused: Vec::new(),
            changed: Vec::new(),
            top: OverlappingTop::new(k),
            searched_above: 0,
            cell_bytes: 0,
        }
    }

    fn sides(&self) -> (i64, i64) {
        (self.side * self.task.span.width, self.side * self.task.span.height)
    }

    /// Starts again with cells of another size, if the points' density calls for that.
    fn resize(&mut self) -> Result<()> {
        self.sized_for = self.points;
        let counts = || self.cells.iter().map(|cell| cell.entries().count() as f64);
        let occupancy = counts().map(|count| count * count).sum::<f64>() / counts().sum::<f64>();
        let per_window = occupancy / (self.side as f64 + 1.0).powi(2);
        let longest = MOST_SPAN / self.task.span.width.max(self.task.span.height);
        let side =
            ((BOXES_PER_CELL / per_window).sqrt() as i64 - 1).clamp(1, longest.min(MOST_CELL_SIDE));
        if 3 * side > 2 * self.side && 2 * side < 3 * self.side {
            return Ok(());
        }
        let mut entries: Vec<Entry> = self.cells.iter().flat_map(GridCell::entries).collect();
        entries.sort_unstable_by_key(|entry| entry.seq);
        entries.dedup_by_key(|entry| entry.seq);
        *self =
            Self { side, sized_for: self.points, ..Self::new(self.task.clone(), self.aggregates) };
        entries.iter().try_for_each(|entry| self.insert(entry))?;
        // Cells that held little besides the box itself have understated the right size.
        if occupancy < 2.0 { self.resize() } else { Ok(()) }
    }

    /// The columns and rows of the cells that `anchors` meet.
    fn places(&self, anchors: &Envelope) -> impl Iterator<Item = (i64, i64)> + use<> {
        let (width, height) = self.sides();
        let columns = anchors.x0.div_euclid(width)..anchors.x1.div_euclid(width) + 1;
        let rows = anchors.y0.div_euclid(height)..anchors.y1.div_euclid(height) + 1;
        rows.flat_map(move |row| columns.clone().map(move |column| (column, row)))
    }

    fn create(&mut self, (column, row): (i64, i64)) -> u32 {
        let (width, height) = self.sides();
        let (x0, y0) = (column * width, row * height);
        let cell = GridCell::new(Envelope { x0, x1: x0 + (width - 1), y0, y1: y0 + (height - 1) });
        let number = self.unused.pop().unwrap_or(self.cells.len() as u32);
        match self.cells.get_mut(number as usize) {
            Some(unused) => *unused = cell,
            None => {
                self.cells.push(cell);
                self.bounds.push(0);
            }
        }
        self.numbers.insert((column, row), number);
        number
    }

    /// Changes a cell, and keeps the accounts of memory.
    fn with_cell<T>(
        &mut self,
        number: u32,
        change: impl FnOnce(&mut GridCell, &mut Sweeper, &mut OverlappingTop, &Task) -> T,
    ) -> Result<T> {
        let cell = &mut self.cells[number as usize];
        let before = cell.bytes();
        let result = change(cell, &mut self.sweeper, &mut self.top, &self.task);
        self.cell_bytes = self.cell_bytes + cell.bytes() - before;
        self.check_fit().map(|()| result)
    }

    fn check_fit(&self) -> Result<()> {
        let table = self.cells.capacity() * (size_of::<GridCell>() + 64);
        let name = if self.aggregates { "ag2" } else { "g2" };
        self.task.check_fit(self.cell_bytes + table, name)
    }

    fn note_change(&mut self, number: u32) {
        if !std::mem::replace(&mut self.cells[number as usize].is_listed, true) {
            self.changed.push(number);
        }
    }

    /// OverlapComputation. One box at a time, since the edges of a batch can exhaust the memory.
    fn add_edges(&mut self, number: u32) -> Result<()> {
        self.task.context.check_cancelled()?;
        while self.with_cell(number, |cell, _, _, task| cell.connect_next(task.span))? {}
        self.bounds[number as usize] = self.cells[number as usize].bound();
        Ok(())
    }

    fn threshold(&self) -> i64 {
        self.task.tolerated(self.top.threshold())
    }

    /// Applies Pruning rule 1 (or 3) to `cells`, and searches those that it leaves.
    fn search(&mut self, mut cells: Vec<u32>) -> Result<()> {
        cells.sort_unstable_by_key(|&number| Reverse(self.bounds[number as usize]));
        for number in cells {
            if self.bounds[number as usize] <= self.threshold() {
                continue;
            }
            self.add_edges(number)?;
            if self.bounds[number as usize] > self.threshold() {
                self.bounds[number as usize] = self.with_cell(number, GridCell::search)?;
            }
        }
        Ok(())
    }

    fn cells_above(&self, weight: i64) -> Vec<u32> {
        let numbered = self.bounds.iter().zip(0..);
        numbered.filter(|(bound, _)| **bound > weight).map(|(_, number)| number).collect()
    }

    fn update_top(&mut self) -> Result<()> {
        let mut changed = std::mem::take(&mut self.changed);
        for &number in &changed {
            self.cells[number as usize].is_listed = false;
            if !self.aggregates {
                self.add_edges(number)?;
                self.bounds[number as usize] = self.with_cell(number, GridCell::sweep_changed)?;
            }
        }
        // With the answer expired, the cell of the greatest bound gives one to prune with.
        if self.top.threshold() == 0 && self.searched_above > 0 {
            let numbered = self.bounds.iter().zip(0..);
            let best = numbered.max_by_key(|(bound, _)| **bound).map(|(_, number)| number);
            self.search(best.into_iter().collect())?;
        }
        changed.retain(|&number| self.bounds[number as usize] > self.threshold());
        self.search(changed)?;
        if self.threshold() < self.searched_above {
            self.search(self.cells_above(self.threshold()))?;
        }
        self.searched_above = self.threshold();
        Ok(())
    }

    /// Sweeps all points of the cells that meet `anchors`. An approximate space counts only newer
    /// boxes, so the window there may weigh more.
    fn complete(&mut self, mut found: Found) -> Found {
        let (anchors, limit) = (found.anchors(self.task.span), found.limit);
        for place in self.places(&anchors) {
            let Some(&number) = self.numbers.get(&place) else { continue };
            self.cells[number as usize].gather(&anchors, &mut self.sweeper);
            let best = self.sweeper.best(&[]).filter(|best| best.peak.weight > found.peak.weight);
            found = best.unwrap_or(found);
        }
        Found { limit, ..found }
    }

    /// The paper's AllMaxRS: the cells whose bound equals the answer are not pruned either.
    fn regions(&mut self, weight: i64) -> Result<Vec<Found>> {
        let mut regions = Vec::new();
        for number in self.cells_above(weight - 1) {
            self.cells[number as usize].gather(&Envelope::EVERYWHERE, &mut self.sweeper);
            self.sweeper.regions(weight, &self.task, &mut regions)?;
        }
        order_regions(&mut regions);
        Ok(regions)
    }
}

impl Engine for Graph {
    fn insert(&mut self, entry: &Entry) -> Result<()> {
        self.points += 1;
        for place in self.places(&self.task.span.anchors_of(entry.point.x, entry.point.y)) {
            let number = self.numbers.get(&place).copied().unwrap_or_else(|| self.create(place));
            let total = self.with_cell(number, |cell, _, _, _| cell.push(entry))?;
            let bound = &mut self.bounds[number as usize];
            *bound = total.min(*bound + entry.point.weight);
            if !self.aggregates || *bound > self.searched_above {
                self.note_change(number);
            }
        }
        Ok(())
    }

    fn remove(&mut self, entry: &Entry) -> Result<()> {
        self.points -= 1;
        self.top.forget(entry);
        for place in self.places(&self.task.span.anchors_of(entry.point.x, entry.point.y)) {
            let number = self.numbers[&place];
            let disturbed = self.with_cell(number, |cell, _, _, task| cell.remove(entry, task))?;
            if self.cells[number as usize].is_empty() {
                self.with_cell(number, |cell, _, _, _| *cell = GridCell::new(Envelope::EMPTY))?;
                self.bounds[number as usize] = 0;
                self.numbers.remove(&place);
                self.unused.push(number);
            } else if disturbed || self.bounds[number as usize] > self.searched_above {
                self.note_change(number);
            }
        }
        Ok(())
    }

    fn solve(&mut self) -> Result<Option<Vec<Found>>> {
        if self.points > self.sized_for * 3 / 2 + 64 {
            self.resize()?;
        }
        self.update_top()?;
        let mut results = self.top.results(self.threshold());
        match (self.task.selection, results.pop()) {
            (Selection::All, Some(best)) => results = self.regions(best.peak.weight)?,
            (Selection::Top(_), Some(best)) if best.limit > best.peak.weight => {
                results.push(self.complete(best));
            }
            (_, last) => results.extend(last),
        }
        Ok(Some(results))
    }

    fn take_effort(&mut self) -> Effort {
        std::mem::take(&mut self.sweeper.effort)
    }
}
