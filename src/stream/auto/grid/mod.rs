//! Upper bounds on the weight at the anchors of one tile, cell by cell.
//!
//! A cell's bound is the weight of the points that some anchor in it covers, less the *excess*
//! that a sweep has shown no single anchor to reach. An arrival raises the bounds that it touches.
//! A departure lowers them, except that it first uses up the excess of a cell that it only partly
//! covers. Each required class has such sums too, and a cell that lacks one has the bound zero.
//!
//! For a shape other than the planar rectangle, a point counts in the cells that its outline meets.
//!
//! A *coarse* grid has the greatest bounds of a finer one and only follows arrivals. It serves
//! buckets that are far from the lead, or on disk.

mod outlined;

use std::ops::Range;

use crate::base::vector::prefetch;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::span::Span;
use crate::stream::engine::Task;

/// The most cells along one side of the window. An update touches the square of this.
const MOST_CELLS_PER_SIDE: i64 = 32;

/// One direction of a grid. Its first and last cell reach to the sides of the tile.
#[derive(Clone, Copy, Debug)]
struct Axis {
    origin: i64,
    /// The logarithm of a cell's side.
    shift: u32,
    cells: u32,
}

impl Axis {
    /// The finest axis from `first` to `last` for a window with this `side`.
    fn finest(first: i64, last: i64, side: i64) -> Self {
        let length = last.abs_diff(first);
        let for_window = (side / MOST_CELLS_PER_SIDE).checked_ilog2().map_or(0, |log| log + 1);
        let shift = for_window.max((length >> 30).checked_ilog2().unwrap_or(0));
        Self { origin: first, shift, cells: (length >> shift) as u32 + 1 }
    }

    fn halved(self) -> Self {
        Self { shift: (self.shift + 1).min(63), cells: self.cells.div_ceil(2), ..self }
    }

    #[inline]
    fn cell_of(&self, value: i64) -> usize {
        let offset = value.max(self.origin).wrapping_sub(self.origin) as u64;
        (offset >> self.shift).min(u64::from(self.cells) - 1) as usize
    }

    #[inline]
    fn cells_of(&self, first: i64, last: i64) -> Range<usize> {
        self.cell_of(first)..self.cell_of(last) + 1
    }

    fn sides(&self, cell: usize, (first, last): (i64, i64)) -> (i64, i64) {
        let start = |cell: usize| self.origin.wrapping_add_unsigned((cell as u64) << self.shift);
        let is_last = cell + 1 == self.cells as usize;
        (
            if cell == 0 { first } else { start(cell) },
            if is_last { last } else { start(cell + 1) - 1 },
        )
    }

    /// The logarithm of a cell's side over the window's `side`, rounded down.
    fn coarseness(&self, side: i64) -> i32 {
        self.shift as i32 - (2 * side - 1).ilog2() as i32
    }
}

/// Merges cells until `enough` holds or one is left, keeping them close to the window's shape.
fn merged(mut axes: [Axis; 2], span: Span, enough: impl Fn(&[Axis; 2]) -> bool) -> [Axis; 2] {
    while cell_count(&axes) > 1 && !enough(&axes) {
        let [across, up] = axes;
        let up_is_finer = up.coarseness(span.height) < across.coarseness(span.width);
        let axis = usize::from(across.cells == 1 || (up.cells > 1 && up_is_finer));
        axes[axis] = axes[axis].halved();
    }
    axes
}

fn cell_count([across, up]: &[Axis; 2]) -> usize {
    (across.cells as usize).saturating_mul(up.cells as usize)
}

/// By how much sweeps have lowered each cell's bound below its sum.
#[derive(Clone, Debug)]
struct Corrections {
    excess: Vec<i64>,
    /// The further excess that an arrival may undo: one of a class may help to meet a requirement,
    /// and one whose edge crosses the cell makes new candidates. Empty if neither can happen.
    conditional: Vec<i64>,
}

impl Corrections {
    /// Takes up to `weight` from a cell's excess, and returns how much that was.
    #[inline]
    fn use_up(&mut self, cell: usize, weight: i64) -> i64 {
        let mut used = self.excess[cell].min(weight);
        self.excess[cell] -= used;
        if let Some(conditional) = self.conditional.get_mut(cell) {
            let more = (weight - used).min(*conditional);
            (*conditional, used) = (*conditional - more, used + more);
        }
        used
    }
}

#[derive(Clone, Debug)]
pub(super) struct Grid {
    axes: [Axis; 2],
    /// Row by row.
    bounds: Vec<i64>,
    /// The columns and the rows that have an excess, modulo 64.
    tightened: [u64; 2],
    is_coarse: bool,
    has_conditional: bool,
    /// For each cell, the weight of each required class.
    class_sums: Vec<i64>,
    corrections: Option<Box<Corrections>>,
}

impl Grid {
    /// One coarse cell, for points of which nothing is known but a `bound` and their `total`.
    pub fn blank(bound: i64, total: i64, task: &Task) -> Self {
        let axes = [Axis { origin: 0, shift: 0, cells: 1 }; 2];
        let most = |(class, &need)| if task.counted().has(class) { need } else { total };
        let class_sums = task.score.needs.iter().enumerate().map(most).collect();
        Self { bounds: vec![bound], class_sums, ..Self::zeros(axes, true, task) }
    }

    fn zeros(axes: [Axis; 2], is_coarse: bool, task: &Task) -> Self {
        let cells = cell_count(&axes);
        let (bounds, class_sums) = (vec![0; cells], vec![0; cells * task.score.needs.len()]);
        Self {
            axes,
            bounds,
            tightened: [0; 2],
            is_coarse,
            has_conditional: Self::needs_conditional(task),
            class_sums,
            corrections: None,
        }
    }

    /// A grid of at most `most_cells` that spreads over `area` of `tile`.
    pub fn new<'a>(
        tile: &Envelope,
        area: &Envelope,
        most_cells: usize,
        points: impl Iterator<Item = &'a LatticePoint>,
        task: &Task,
    ) -> Self {
        let span @ Span { width, height } = task.span_at(area.y0);
        let axes = [Axis::finest(area.x0, area.x1, width), Axis::finest(area.y0, area.y1, height)];
        let axes = merged(axes, span, |axes| cell_count(axes) <= most_cells);
        let mut grid = Self::zeros(axes, false, task);
        if let Some(outlines) = &task.outlines {
            grid.fill(tile, points, outlines, task);
            return grid;
        }
        points.for_each(|point| {
            let (columns, rows) = grid.touched_by(point, task.span);
            grid.add_corners(&columns, &rows, point, task);
        });
        grid.accumulate(task);
        grid
    }

    /// Notes in a new grid that `point` counts in a box of cells, by differences at its corners.
    #[inline(always)]
    fn add_corners(
        &mut self,
        columns: &Range<usize>,
        rows: &Range<usize>,
        point: &LatticePoint,
        task: &Task,
    ) {
        let (stride, classes) = (self.stride(), task.score.needs.len());
        for (row, sign) in [(rows.start, 1), (rows.end, -1)] {
            for (column, sign) in [(columns.start, sign), (columns.end, -sign)] {
                if row < self.axes[1].cells as usize && column < stride {
                    let cell = row * stride + column;
                    self.bounds[cell] += sign * point.weight;
                    for (class, amount) in task.counted().amounts(point) {
                        self.class_sums[cell * classes + class] += sign * amount;
                    }
                }
            }
        }
    }

    /// Turns those differences into sums.
    fn accumulate(&mut self, task: &Task) {
        let stride = self.stride();
        accumulate(&mut self.bounds, 1, stride);
        accumulate(&mut self.class_sums, task.score.needs.len(), stride);
    }

    /// The coarse grid of at most `most_cells`, none of them smaller than the window.
    pub fn coarsened(&self, most_cells: usize, task: &Task) -> Self {
        let span @ Span { width, height } = task.span_at(self.axes[1].origin);
        let is_wide = |axis: &Axis, side| axis.cells == 1 || axis.coarseness(side) >= 0;
        let axes = merged(self.axes, span, |axes| {
            cell_count(axes) <= most_cells && is_wide(&axes[0], width) && is_wide(&axes[1], height)
        });
        let (mut coarse, classes) = (Self::zeros(axes, true, task), task.score.needs.len());
        let within = |axis: usize, cell: usize| {
            (cell >> (axes[axis].shift - self.axes[axis].shift)).min(axes[axis].cells as usize - 1)
        };
        let conditional =
            self.corrections.as_ref().map_or(&[][..], |corrections| &corrections.conditional);
        for row in 0..self.axes[1].cells as usize {
            for column in 0..self.stride() {
                let from = row * self.stride() + column;
                let to = within(1, row) * coarse.stride() + within(0, column);
                let bound = self.bounds[from] + conditional.get(from).unwrap_or(&0);
                coarse.bounds[to] = coarse.bounds[to].max(bound);
                for class in 0..classes {
                    let sum = &mut coarse.class_sums[to * classes + class];
                    *sum = self.class_sums[from * classes + class].max(*sum);
                }
            }
        }
        coarse
    }

    fn needs_conditional(task: &Task) -> bool {
        !task.score.needs.is_empty() || task.outlines.is_some()
    }

    pub fn is_coarse(&self) -> bool {
        self.is_coarse
    }

    /// Whether its cells are larger than the window.
    pub fn is_wide(&self, task: &Task) -> bool {
        let Span { width, height } = task.span_at(self.axes[1].origin);
        self.axes[0].coarseness(width) + self.axes[1].coarseness(height) >= 0
    }

    pub fn bound(&self, cell: usize) -> i64 {
        self.bounds[cell]
    }

    pub fn cells(&self) -> usize {
        self.bounds.len()
    }

    /// The memory of a cell of a fine grid, with room for its corrections.
    pub fn bytes_per_cell(task: &Task) -> usize {
        8 * (2 + usize::from(Self::needs_conditional(task)) + task.score.needs.len())
    }

    pub fn bytes(&self) -> usize {
        let layers = if self.is_coarse { 1 } else { 2 + usize::from(self.has_conditional) };
        8 * (layers * self.bounds.len() + self.class_sums.len())
    }

    #[inline]
    fn stride(&self) -> usize {
        self.axes[0].cells as usize
    }

    #[inline]
    fn touched_by(&self, point: &LatticePoint, span: Span) -> (Range<usize>, Range<usize>) {
        let anchors = span.anchors_of(point.x, point.y);
        let [across, up] = &self.axes;
        (across.cells_of(anchors.x0, anchors.x1), up.cells_of(anchors.y0, anchors.y1))
    }

    /// The anchors of `cell`, in the grid of this `tile`.
    pub fn anchors(&self, cell: usize, tile: &Envelope) -> Envelope {
        let (x0, x1) = self.axes[0].sides(cell % self.stride(), (tile.x0, tile.x1));
        let (y0, y1) = self.axes[1].sides(cell / self.stride(), (tile.y0, tile.y1));
        Envelope { x0, x1, y0, y1 }
    }

    #[inline]
    fn is_eligible(&self, cell: usize, task: &Task) -> bool {
        let classes = task.score.needs.len();
        classes == 0 || task.is_met_by(&self.class_sums[cell * classes..][..classes])
    }

    /// Prepares for the arrival or departure of `point`.
    #[inline]
    pub fn prefetch(&self, point: &LatticePoint, arrives: bool, task: &Task) {
        let (columns, rows) = self.touched_by(point, task.span);
        let corrections =
            self.corrections.as_ref().filter(|_| !arrives && self.has_excess(&columns, &rows));
        for row in [rows.start, rows.end - 1] {
            let first = row * self.stride() + columns.start;
            prefetch(self.bounds.as_ptr().wrapping_add(first));
            prefetch(self.bounds.as_ptr().wrapping_add(first + columns.len() - 1));
            if let Some(corrections) = corrections {
                prefetch(corrections.excess.as_ptr().wrapping_add(first));
            }
            if !task.score.needs.is_empty() {
                prefetch(self.class_sums.as_ptr().wrapping_add(first * task.score.needs.len()));
            }
        }
    }

    /// False if none of these cells has an excess.
    #[inline]
    fn has_excess(&self, columns: &Range<usize>, rows: &Range<usize>) -> bool {
        (self.tightened[0] & bits(columns) != 0) & (self.tightened[1] & bits(rows) != 0)
    }

    /// Counts an arrival, after which all points weigh `total`. Returns the greatest bound of the
    /// cells that it touches, and their number.
    #[inline]
    pub fn add(&mut self, point: &LatticePoint, total: i64, task: &Task) -> (i64, usize) {
        let (columns, rows) = self.touched_by(point, task.span);
        let mut greatest = 0;
        for row in rows.clone() {
            let cells = shifted(&columns, row * self.stride());
            if task.score.needs.is_empty() && !self.is_coarse {
                for bound in &mut self.bounds[cells] {
                    *bound += point.weight;
                    greatest = greatest.max(*bound);
                }
            } else {
                greatest = greatest.max(self.add_general(cells, point, total, task));
            }
        }
        (greatest, columns.len() * rows.len())
    }

    /// The general case: with classes, or with sums that no departure will ever lower.
    fn add_general(
        &mut self,
        cells: Range<usize>,
        point: &LatticePoint,
        total: i64,
        task: &Task,
    ) -> i64 {
        let mut greatest = 0;
        for cell in cells {
            for (class, amount) in task.counted().amounts(point) {
                let sum = &mut self.class_sums[cell * task.score.needs.len() + class];
                *sum = if task.counted().has(class) {
                    *sum + amount
                } else {
                    total.min(*sum + amount)
                };
            }
            if point.classes != 0
                && let Some(corrections) = &mut self.corrections
            {
                self.bounds[cell] += std::mem::take(&mut corrections.conditional[cell]);
            }
            self.bounds[cell] = total.min(self.bounds[cell] + point.weight);
            if self.bounds[cell] > greatest && self.is_eligible(cell, task) {
                greatest = self.bounds[cell];
            }
        }
        greatest
    }

    /// Counts a departure. Returns a limit on the bounds that the cells it touches had before,
    /// and the number of cells that were changed.
    #[inline]
    pub fn remove(&mut self, point: &LatticePoint, task: &Task) -> (i64, usize) {
        if self.is_coarse {
            return (i64::MAX, 0);
        }
        let (columns, rows) = self.touched_by(point, task.span);
        let (mut greatest, classes) = (0, task.score.needs.len());
        for row in rows.clone() {
            let cells = shifted(&columns, row * self.stride());
            for bound in &mut self.bounds[cells.clone()] {
                greatest = greatest.max(*bound);
                *bound -= point.weight;
            }
            for (class, amount) in task.counted().amounts(point) {
                cells.clone().for_each(|cell| self.class_sums[cell * classes + class] -= amount);
            }
        }
        if self.has_excess(&columns, &rows) {
            self.use_up_excess(&columns, &rows, point.weight);
        }
        (greatest, columns.len() * rows.len())
    }

    /// The cells on the rim of a departed point's box may have their best anchor outside it.
    fn use_up_excess(&mut self, columns: &Range<usize>, rows: &Range<usize>, weight: i64) {
        let stride = self.stride();
        let Some(corrections) = &mut self.corrections else { return };
        for row in rows.clone() {
            let is_rim = row == rows.start || row + 1 == rows.end;
            let step = if is_rim { 1 } else { (columns.len() - 1).max(1) };
            for cell in shifted(columns, row * stride).step_by(step) {
                self.bounds[cell] += corrections.use_up(cell, weight);
            }
        }
    }

    /// Notes that no anchor in `cell` outweighs `any`, and none that meets the requirements
    /// outweighs `qualified`.
    pub fn tighten(&mut self, cell: usize, any: i64, qualified: i64) {
        let (cells, stride, has_conditional) = (self.cells(), self.stride(), self.has_conditional);
        if qualified >= self.bounds[cell] {
            return;
        }
        let corrections = self.corrections.get_or_insert_with(|| {
            let conditional = vec![0; if has_conditional { cells } else { 0 }];
            Box::new(Corrections { excess: vec![0; cells], conditional })
        });
        let before = self.bounds[cell] + corrections.conditional.get(cell).unwrap_or(&0);
        corrections.excess[cell] += before - any.min(before);
        if has_conditional {
            corrections.conditional[cell] = any.min(before) - qualified;
        }
        self.bounds[cell] = qualified;
        self.tightened[0] |= 1 << (cell % stride % 64);
        self.tightened[1] |= 1 << (cell / stride % 64);
    }

    /// The greatest bound, and its first cell.
    pub fn greatest(&self, task: &Task) -> (i64, usize) {
        let mut greatest = (0, 0);
        for (cell, &bound) in self.bounds.iter().enumerate() {
            if bound > greatest.0 && self.is_eligible(cell, task) {
                greatest = (bound, cell);
            }
        }
        greatest
    }

    /// Reports the bounds of at least `floor` with their cells, and returns the greatest other.
    pub fn at_least(&self, floor: i64, task: &Task, mut report: impl FnMut(i64, usize)) -> i64 {
        let mut rest = 0;
        for (cell, &bound) in self.bounds.iter().enumerate() {
            if bound > rest && self.is_eligible(cell, task) {
                if bound >= floor { report(bound, cell) } else { rest = bound }
            }
        }
        rest
    }
}

#[inline]
fn shifted(range: &Range<usize>, by: usize) -> Range<usize> {
    range.start + by..range.end + by
}

/// The numbers in `range` as bits, modulo 64.
#[inline]
fn bits(range: &Range<usize>) -> u64 {
    (!u64::MAX.unbounded_shl(range.len() as u32)).rotate_left(range.start as u32)
}

/// Turns differences into sums, in rows of `stride` cells with `per_cell` values each.
fn accumulate(values: &mut [i64], per_cell: usize, stride: usize) {
    let row = per_cell * stride;
    for values in values.chunks_mut(row.max(1)) {
        (per_cell..row).for_each(|place| values[place] += values[place - per_cell]);
    }
    (row..values.len()).for_each(|place| values[place] += values[place - row]);
}
