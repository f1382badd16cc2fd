//! A dataset's rows on a window's lattice, in buckets by place.
//!
//! The buckets are the leaves of a k-d tree. A search asks for the rows near a cell, and reads only
//! those leaves. Building it takes one pass for every thousandfold of leaves, memory allowing.

use maxrs_io::Budget;

use super::Dataset;
use super::packing::beyond_the_lattice;
use super::schema::Schema;
use super::table::{Buckets, Storage, Table};
use crate::Result;
use crate::base::context::Context;
use crate::base::sample::Sample;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::{Lattice, MOST_STEPS};
use crate::geometry::positions::Positions;

/// The rows of a leaf, unless memory demands larger ones.
const LEAF_ROWS: u64 = 2048;
/// About what the tree needs for each leaf.
const BYTES_PER_LEAF: u64 = 512;
const SAMPLES_PER_BUCKET: usize = 16;

/// How the columns of a dataset become whole numbers.
#[derive(Clone, Copy)]
pub(crate) struct Lattices {
    pub positions: Positions,
    pub weights: Lattice,
    /// Weights and terms in steps are multiplied by this.
    pub factor: i64,
    /// The ticks of the first time, and of one step.
    pub times: [i128; 2],
}

impl Lattices {
    #[inline]
    fn position(&self, row: &[u64]) -> Result<(i64, i64)> {
        self.positions
            .steps(f64::from_bits(row[0]), f64::from_bits(row[1]))
            .ok_or_else(beyond_the_lattice)
    }

    #[inline]
    fn convert(&self, row: &mut [u64], schema: &Schema) -> Result<()> {
        // The lattice holds the total weight, so a term beyond it is as good as infinite.
        let steps = |bits: u64| {
            self.weights
                .steps(f64::from_bits(bits))
                .unwrap_or(MOST_STEPS)
                .saturating_mul(self.factor)
                .min(MOST_STEPS) as u64
        };
        let (x, y) = self.position(row)?;
        (row[0], row[1], row[2]) = (x as u64, y as u64, steps(row[2]));
        if schema.has_time {
            row[schema.time_at()] = ((schema.ticks(row) - self.times[0]) / self.times[1]) as u64;
        }
        if schema.accounts.is_some() {
            row[schema.terms_at()..][..2].iter_mut().for_each(|term| *term = steps(*term));
        }
        Ok(())
    }
}

/// What some rows amount to.
#[derive(Clone, Copy)]
pub(crate) struct Summary {
    pub extent: Envelope,
    pub weight: i64,
    pub len: u64,
}

impl Default for Summary {
    fn default() -> Self {
        Self { extent: Envelope::EMPTY, weight: 0, len: 0 }
    }
}

impl Summary {
    #[inline]
    fn plus(self, other: &Self) -> Self {
        Self {
            extent: self.extent.union(&other.extent),
            weight: self.weight + other.weight,
            len: self.len + other.len,
        }
    }
}

pub(crate) struct Index {
    /// The cells of the leaves tile the plane.
    cell: Envelope,
    pub summary: Summary,
    below: Below,
}

enum Below {
    Leaf(Table),
    Halves(Box<[Index; 2]>),
}

/// The cuts of a balanced k-d tree, level by level from entry 1 on. Each says whether it is in x,
/// and where the upper half begins.
struct Cuts(Vec<(bool, i64)>);

impl Cuts {
    fn new(sample: &mut [(i64, i64)], leaves: usize, window: [f64; 2]) -> Self {
        let mut cuts = Self(vec![(true, i64::MIN); leaves]);
        cuts.choose(1, sample, window);
        cuts
    }

    fn choose(&mut self, node: usize, sample: &mut [(i64, i64)], window: [f64; 2]) {
        if node >= self.0.len() || sample.is_empty() {
            return;
        }
        let extent = sample
            .iter()
            .fold(Envelope::EMPTY, |extent, &(x, y)| extent.union(&Envelope::at(x, y)));
        let [width, height] = extent.size().map(|side| side - 1.0);
        let in_x = width * window[1] > height * window[0];
        let key = |&(x, y): &(i64, i64)| if in_x { x } else { y };
        sample.sort_unstable_by_key(key);
        let cut = key(&sample[sample.len() / 2]).max(key(&sample[0]) + 1);
        self.0[node] = (in_x, cut);
        let (lower, upper) =
            sample.split_at_mut(sample.partition_point(|position| key(position) < cut));
        self.choose(2 * node, lower, window);
        self.choose(2 * node + 1, upper, window);
    }

    #[inline]
    fn leaf_of(&self, x: i64, y: i64) -> usize {
        let mut node = 1;
        while let Some(&(in_x, cut)) = self.0.get(node) {
            node = 2 * node + usize::from(if in_x { x } else { y } >= cut);
        }
        node - self.0.len()
    }

    /// The tree below `node`, which has `cell`. `leaf` makes its leaves, in order.
    fn tree(
        &self,
        node: usize,
        cell: Envelope,
        leaf: &mut dyn FnMut(Envelope) -> Result<Index>,
    ) -> Result<Index> {
        let Some(&(in_x, cut)) = self.0.get(node) else { return leaf(cell) };
        let (last, mut cells) = (cut.saturating_sub(1), [cell; 2]);
        if in_x {
            (cells[0].x1, cells[1].x0) = (cell.x1.min(last), cell.x0.max(cut));
        } else {
            (cells[0].y1, cells[1].y0) = (cell.y1.min(last), cell.y0.max(cut));
        }
        let halves =
            [self.tree(2 * node, cells[0], leaf)?, self.tree(2 * node + 1, cells[1], leaf)?];
        Ok(match halves.iter().position(|half| half.summary.len == 0 && half.cell.is_empty()) {
            Some(empty) => halves.into_iter().nth(1 - empty).expect("there are two halves"),
            None => Index {
                cell,
                summary: halves[0].summary.plus(&halves[1].summary),
                below: Below::Halves(halves.into()),
            },
        })
    }
}

struct Builder<'a> {
    schema: &'a Schema,
    window: [f64; 2],
    leaf_rows: u64,
    storage: Storage,
    context: &'a Context,
}

impl Builder<'_> {
    /// With `lattices`, the rows are still as they were read.
    fn build(&self, rows: Table, cell: Envelope, lattices: Option<&Lattices>) -> Result<Index> {
        self.context.check_cancelled()?;
        let buckets = Buckets::new(&rows, rows.len().div_ceil(self.leaf_rows), self.context);
        let mut sample = Sample::new(SAMPLES_PER_BUCKET * buckets.count);
        rows.scan(&self.context.budget, |row| {
            sample.offer([row[0], row[1]]);
            Ok(())
        })?;
        let position = |row: &[u64; 2]| {
            lattices.map_or(Ok((row[0] as i64, row[1] as i64)), |it| it.position(row))
        };
        let mut sample = sample.values().iter().map(position).collect::<Result<Vec<_>>>()?;
        let cuts = Cuts::new(&mut sample, buckets.count, self.window);

        let route = |row: &mut [u64]| {
            lattices.map_or(Ok(()), |lattices| lattices.convert(row, self.schema))?;
            Ok(cuts.leaf_of(row[0] as i64, row[1] as i64))
        };
        let note = |summary: &mut Summary, row: &[u64]| {
            *summary = summary.plus(&Summary {
                extent: Envelope::at(row[0] as i64, row[1] as i64),
                weight: row[2] as i64,
                len: 1,
            });
        };
        let (len, mut parts) =
            (rows.len(), rows.partition(buckets, &self.storage, route, note)?.into_iter());
        drop(rows);
        cuts.tree(1, cell, &mut |cell| {
            let (rows, summaries) = parts.next().unwrap_or_default();
            let summary = summaries.iter().fold(Summary::default(), Summary::plus);
            // Rows that no cut parts are at one position, or nearly all are.
            let is_large = summary.len > 3 * self.leaf_rows
                && summary.len < len
                && !summary.extent.is_one_position();
            if is_large {
                self.build(rows, cell, None)
            } else {
                Ok(Index { cell, summary, below: Below::Leaf(rows) })
            }
        })
    }
}

impl Index {
    /// `window` is the window's width and height in steps, roughly.
    pub fn new(
        dataset: &Dataset,
        lattices: &Lattices,
        window: [f64; 2],
        context: &Context,
    ) -> Result<Self> {
        context.begin_phase("index");
        Self::build(dataset.rows()?.clone(), &dataset.schema, Some(lattices), window, context)
    }

    /// The index of `rows` that are in steps already.
    pub fn of_steps(
        rows: Table,
        schema: &Schema,
        window: [f64; 2],
        context: &Context,
    ) -> Result<Self> {
        Self::build(rows, schema, None, window, context)
    }

    fn build(
        rows: Table,
        schema: &Schema,
        lattices: Option<&Lattices>,
        window: [f64; 2],
        context: &Context,
    ) -> Result<Self> {
        let memory = context.budget.available() as u64;
        // A leaf on disk should fill some blocks, and the tree must stay small beside M.
        let for_blocks = if rows.is_on_disk() { context.disk.block_size() as u64 / 16 } else { 0 };
        let for_tree = rows.len() * BYTES_PER_LEAF / (memory / 8).max(1 << 14);
        let leaf_rows = LEAF_ROWS.min(memory / 4096).max(for_blocks).max(for_tree).max(8);
        let builder =
            Builder { schema, window, leaf_rows, storage: Storage::new(context, 0.45), context };
        builder.build(rows, Envelope::EVERYWHERE, lattices)
    }

    /// Gives `take` the rows that lie in `area`.
    #[inline]
    pub fn scan(
        &self,
        area: &Envelope,
        budget: &Budget,
        mut take: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let mut leaves = Vec::new();
        self.find_leaves(area, &mut |rows, _| leaves.push(rows));
        leaves.iter().try_for_each(|rows| {
            rows.scan(budget, |row| {
                if area.contains(row[0] as i64, row[1] as i64) { take(row) } else { Ok(()) }
            })
        })
    }

    /// Gives `each` the leaves that have rows in `area`, and perhaps others.
    pub fn find_leaves<'a>(
        &'a self,
        area: &Envelope,
        each: &mut dyn FnMut(&'a Table, &'a Summary),
    ) {
        match &self.below {
            _ if !self.summary.extent.meets(area) => {}
            Below::Leaf(rows) => each(rows, &self.summary),
            Below::Halves(halves) => halves.iter().for_each(|half| half.find_leaves(area, each)),
        }
    }

    /// What the rows in `area` amount to at most.
    pub fn summary_near(&self, area: &Envelope) -> Summary {
        let mut whole = Summary::default();
        self.find_leaves(area, &mut |_, summary| whole = whole.plus(summary));
        whole
    }

    /// Cuts `area` into cells with about a leaf's rows each, but no smaller than `is_small` allows.
    pub fn cells(
        &self,
        area: &Envelope,
        is_small: &dyn Fn(&Envelope) -> bool,
        each: &mut dyn FnMut(Envelope),
    ) {
        let cell = self.cell.intersection(area);
        match &self.below {
            _ if cell.is_empty() => {}
            Below::Halves(halves) if !is_small(&cell) => {
                halves.iter().for_each(|half| half.cells(area, is_small, each))
            }
            _ => each(cell),
        }
    }
}
