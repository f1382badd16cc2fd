//! `auto`: branch and bound over cells of anchors, for every shape, in memory and on disk.
//!
//! All windows have one size and no weight is negative, so sums over a grid bound what each place
//! can reach. A node bounds its cell, drops the squares that cannot win, partitions its points out
//! to tiles over the rest, and visits those, best bound first. Small tiles go to the shape's own
//! solver. Points that are in memory stay there: if the tiles do not fit beside them, they are
//! partitioned in several rounds.
//!
//! Bounds can fail to prune. A node that has stalled is solved outright if it fits. If not, it is
//! left to an external algorithm where the shape has one, and else cut in two.

mod arrangement;
mod bounds;
pub(crate) mod circle;
mod corners;
mod histogram;
mod incumbent;
mod indexed;
mod point_set;
pub(crate) mod rect;
mod score;
mod selection;
pub(crate) mod slices;
mod sphere_rect;
mod tile_nodes;
mod tiling;

mod leaf;
mod mask;
mod node;
mod partitioner;
mod plan;
mod raster;
mod raster_pass;
mod tighter;

mod top_k;

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) use arrangement::Site;
use bounds::Bounds;
use incumbent::OpenCell;
pub(crate) use incumbent::{Found, Incumbent, Leeway};
pub(crate) use indexed::{Indexed, Measure};
pub(crate) use leaf::Solve;
use mask::Mask;
use node::CACHED_POINTS;
pub(crate) use node::{Node, Workers};
use partitioner::Partitioner;
use plan::{Plan, Tile};
pub(crate) use point_set::PointSet;
pub(crate) use score::{Rings, Score};
pub(crate) use selection::Selection;
pub(crate) use tiling::{tiles_for_top_list, uncovered};
pub(crate) use top_k::{Choice, Taken, TopList};

use crate::Result;
use crate::base::context::lock;
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;
use crate::geometry::point::{Cover, Peak};
use crate::geometry::shape::Shape;
use crate::store::{
    Allowance, Destination, FEWEST_BLOCKS, PointStore, Spread, bounds_are_loose,
    unless_out_of_memory,
};

/// So few points are solved faster than they are bounded, and need no account in the budget.
const FEW_POINTS: usize = 48;
/// After one stall, a node is tried for whether it has no more distinct positions than this.
const FEW_POSITIONS: usize = 512;
const SQUARES_PER_POINT: f64 = 1.5;
/// The factor for a second try at bounds. A square costs about a thirtieth of partitioning a point.
const FINENESS: usize = 3;
/// Loose bounds say little of where the best is, so a probe then takes this share of each axis.
const LOOSE_PROBE: f64 = 0.1;
/// A sweep of more points might not end within a second of a deadline.
const MOST_POINTS_BY_A_DEADLINE: usize = 1 << 20;
/// In a cell that is at most so many windows wide, a window's box rules out little.
const NARROW: f64 = 2.0;
/// In a wider cell than this, a raster leaves survivors all over it.
const WIDEST_RASTER: f64 = 8.0;
const MOST_STALLS: u32 = 3;
/// After bounding this many times the points that it began with, a search gives up on pruning.
const MOST_PASSES: u64 = 24;
/// The blocks that the external algorithms need.
const BLOCKS_TO_DEFER: usize = 12;
/// The blocks that a node on disk needs in order to probe, since it keeps its bounds meanwhile.
const BLOCKS_TO_PROBE: usize = 64;

/// Offers `incumbent` the best anchor in `root`.
pub(crate) fn best<S: Solve>(
    shape: &S,
    mut root: Node,
    incumbent: &Incumbent,
    workers: &Workers,
) -> Result<()> {
    let store = root.store.clone();
    let is_sum = incumbent.score.needs.is_empty();
    if S::BOUNDS_ITSELF && is_sum && root.folded.count == 0 {
        let points = PointSet::Store(&store, workers);
        if let Some((x, y)) = shape.anchor_covering_all(&store.ranges().extent, &points)? {
            let cover = points.cover(0, |point| point.weight > 0)?;
            let peak = Peak { weight: cover.weight, x, y };
            incumbent.offer(peak);
            incumbent.note_cover(peak, cover);
            (root.cell, root.bound) =
                (root.cell.intersection(&leaf::vicinity(shape, (x, y))), peak.weight);
            // Bounds cannot tell such ties apart.
            (root.core, root.stalls) = (root.cell, MOST_STALLS);
            if root.cell.is_empty() {
                return Ok(());
            }
        }
    }
    // An external algorithm cannot stop at a deadline.
    let may_defer = S::HAS_EXTERNAL_ALGORITHM && is_sum && incumbent.leeway.deadline.is_none();
    let root = Node { open: incumbent.open(root.bound), ..root };
    let unsolved = search(shape, root, incumbent, workers, may_defer)?;
    if unsolved.is_empty() {
        return Ok(());
    }
    // Outside the unsolved cell this sees only some of the points, so it finds no more than is
    // there, and the same only where it sees them all.
    shape.solve_externally(&store.within(&shape.surroundings(&unsolved)), incumbent, workers)
}

/// Searches `root`. With `may_defer`, it returns a cell that is still to be solved, or an empty
/// one.
fn search<S: Solve>(
    shape: &S,
    root: Node,
    incumbent: &Incumbent,
    workers: &Workers,
    may_defer: bool,
) -> Result<Envelope> {
    let search = Search {
        shape,
        incumbent,
        points_bounded: AtomicU64::new(0),
        most_points_bounded: MOST_PASSES * root.store.len().max(CACHED_POINTS),
        deferred: (may_defer && workers.blocks() >= BLOCKS_TO_DEFER)
            .then(|| Mutex::new(Envelope::EMPTY)),
    };
    // What is kept back covers the lists of tiles that wait, on each level.
    let budget = workers.budget.carve(workers.budget.available() / 8 * 7)?;
    search.visit(root, &Workers { budget, ..*workers })?;
    Ok(search.deferred.map_or(Envelope::EMPTY, |deferred| *lock(&deferred)))
}

/// The points of `store` that have weight, and that the window at `peak` covers.
pub(crate) fn covered(
    shape: &impl Shape,
    store: &PointStore,
    peak: &Peak,
    classes: usize,
    workers: &Workers,
) -> Result<Cover> {
    let covers = shape.covering(peak.x, peak.y);
    let near = store.within(&shape.surroundings(&Envelope::at(peak.x, peak.y)));
    PointSet::Store(&near, workers).cover(classes, |point| covers(point) && point.weight > 0)
}

struct Search<'a, S> {
    shape: &'a S,
    incumbent: &'a Incumbent<'a>,
    points_bounded: AtomicU64,
    most_points_bounded: u64,
    deferred: Option<Mutex<Envelope>>,
}

impl<S: Solve> Search<'_, S> {
    fn visit(&self, mut node: Node, workers: &Workers) -> Result<()> {
        if !self.incumbent.matters(&node.cell, node.bound) {
            return Ok(());
        }
        self.incumbent.check()?;
        let points = node.store.len();
        let bounded = self.points_bounded.fetch_add(points, Relaxed);
        let stalled = node.stalls >= MOST_STALLS
            || bounded > self.most_points_bounded && node.raster.is_none();
        if stalled && self.has_flat_bound(&node) {
            return self.visit_by_flat_bound(&node, workers);
        }
        let is_small = points <= FEW_POINTS as u64 || node.cell.is_one_position();
        let may_repeat = node.stalls > 0 && points > 16 * FEW_POSITIONS as u64;
        let capacity = if stalled {
            self.capacity(workers)
        } else {
            self.capacity(workers).min(FEW_POSITIONS)
        };
        if (is_small || stalled || may_repeat) && self.finish(&node, capacity, workers)? {
            return Ok(());
        }
        let half = workers.budget.available() / 2;
        if node.store.is_on_disk() && points as usize * node.store.bytes_per_point() < half / 4 * 3
        {
            node.store = node.store.copy_into_memory(&workers.budget, half)?.unwrap_or(node.store);
        }
        if let Some(deferred) =
            self.deferred.as_ref().filter(|_| stalled && node.store.is_on_disk())
        {
            let mut deferred = lock(deferred);
            *deferred = deferred.union(&node.cell);
            return Ok(());
        }

        let is_ready = S::BOUNDS_ITSELF && self.is_ready_to_finish(&node, workers);
        let is_narrow = self.is_within(&node.cell, NARROW);
        if is_narrow && self.visit_by_raster(&mut node, is_ready, workers)?
            || is_ready && self.finish(&node, self.capacity(workers), workers)?
        {
            return Ok(());
        }
        let (writers, mut plan) = self.plan(&node, !stalled, workers)?;
        if !is_narrow
            && plan.kept > 0.5 * points as f64
            && self.is_within(&plan.hull(), WIDEST_RASTER)
            && self.visit_by_raster(
                &mut Node { cell: plan.hull(), ..node.clone() },
                false,
                workers,
            )?
        {
            return Ok(());
        }
        let is_stuck = plan.only_multiplies(points)
            || plan.kept > 0.7 * points as f64 && points <= 2 * CACHED_POINTS;
        if is_stuck && self.has_flat_bound(&node) {
            drop(plan);
            return self.visit_by_flat_bound(&node, workers);
        }
        if !stalled && !plan.only_multiplies(points) && self.finer_bounds_pay(&node, &plan, workers)
        {
            node = Node { cell: plan.hull(), fineness: FINENESS, ..node };
            drop(plan);
            plan = self.plan(&node, false, workers)?.1;
        }
        let Some(bound) = plan.tiles.first().map(|tile| tile.bound) else { return Ok(()) };
        if stalled {
            node.cell = plan.hull();
            drop(plan);
            return self.visit_parts(&node, bound, workers);
        }
        if S::FINISHES_ANY_SIZE
            && plan.only_multiplies(points)
            && !node.store.is_on_disk()
            && points <= self.capacity(workers) as u64
        {
            let hull = plan.hull();
            drop(plan);
            return self.solve_in_bands(&node, Tile { cell: hull, bound }, workers);
        }
        let hardly_prunes = plan.kept > 0.7 * points as f64;
        let fits = points <= (2 * CACHED_POINTS).min(self.capacity(workers) as u64);
        if hardly_prunes && fits && self.finish(&node, self.capacity(workers), workers)? {
            return Ok(());
        }
        self.visit_tiles(&node, plan, &writers, workers, node.open.as_deref())
    }

    /// Whether a shape with bounds of its own can gain little from those of its box, or from
    /// threads.
    fn is_ready_to_finish(&self, node: &Node, workers: &Workers) -> bool {
        let is_alone = workers.threads == 1 || node.store.len() <= 2 * CACHED_POINTS;
        (self.is_within(&node.cell, NARROW) || node.store.len() <= CACHED_POINTS)
            && is_alone
            && node.store.len() <= self.capacity(workers) as u64
    }

    /// Whether the sides of `cell` are shorter than so many `windows`.
    fn is_within(&self, cell: &Envelope, windows: f64) -> bool {
        !cell.is_empty()
            && cell
                .size()
                .into_iter()
                .zip(self.shape.size(cell))
                .all(|(side, window)| side < windows * window)
    }

    /// Under a large window the best place leads by little, and each survivor keeps many points.
    fn finer_bounds_pay(&self, node: &Node, plan: &Plan, workers: &Workers) -> bool {
        let points = node.store.len();
        let slack = plan.tiles.first().map_or(f64::INFINITY, |tile| {
            tile.bound as f64 / self.incumbent.threshold().least() as f64 - 1.0
        });
        let has_room = workers.budget.available() as u64 > 64 * points;
        node.fineness == 1
            && points > 2 * CACHED_POINTS
            && plan.kept > 0.3 * points as f64
            && slack < 0.03
            && has_room
    }

    fn capacity(&self, workers: &Workers) -> usize {
        let bytes = workers.budget.available().saturating_sub(workers.block_size);
        let most = if self.incumbent.leeway.deadline.is_some() && !S::BOUNDS_ITSELF {
            MOST_POINTS_BY_A_DEADLINE
        } else {
            usize::MAX
        };
        self.shape.capacity(self.incumbent, bytes).clamp(FEW_POINTS, most)
    }

    /// Solves `node` with the shape's own solver, if it has no more than `capacity` positions.
    fn finish(&self, node: &Node, capacity: usize, workers: &Workers) -> Result<bool> {
        let loaded = leaf::load(self.shape, node, capacity, &workers.budget)?;
        let Some((points, folded)) = loaded else { return Ok(false) };
        let before = self.incumbent.found();
        self.shape.finish_below(node.raster(), (&node.cell, points), &folded, self.incumbent)?;
        let is_new = |peak: &Peak| Some(*peak) != before && node.cell.contains(peak.x, peak.y);
        if let Some(peak) = self.incumbent.found().filter(is_new) {
            let mut cover =
                covered(self.shape, &node.store, &peak, self.incumbent.score.needs.len(), workers)?;
            cover.merge(&node.folded);
            self.incumbent.note_cover(peak, cover);
        }
        Ok(true)
    }

    /// Bounds `node`, and gives the tiles that are left and the workers to partition them.
    fn plan(&self, node: &Node, may_probe: bool, workers: &Workers) -> Result<(Workers, Plan)> {
        let (points, window) = (node.store.len(), self.shape.size(&node.cell));
        let (writers, limits) = workers.writers(node.store.is_on_disk());
        if let Some(blocks) = self.blocks_without_bounds(node, limits.tiles, workers) {
            return Ok((writers, Plan::even(blocks, node.bound, points)));
        }
        let squares = (SQUARES_PER_POINT * points as f64) as usize;
        let bounds = Bounds::new(self.shape, node, self.incumbent, workers, squares)?;
        let plan = || Plan::new(&bounds, self.incumbent.threshold(), window, points, limits);
        let has_room = !node.store.is_on_disk() || workers.blocks() >= BLOCKS_TO_PROBE;
        if !(may_probe && has_room && self.incumbent.ties.is_none()) {
            return Ok((writers, plan()?));
        }
        let first = self.incumbent.found().map(|_| plan()).transpose()?;
        if let Some(plan) = first.filter(|plan| plan.kept <= points as f64 / 4.0) {
            return Ok((writers, plan));
        }
        // The weight in the most promising square prunes others. On disk that costs a pass, which
        // pays only if the bounds are tight or far from even.
        let stripes = window[0] / bounds.grid().columns.width();
        let is_tight = stripes >= 1.0;
        let (cell, bound, mean) = bounds.highest(if is_tight { 0.0 } else { LOOSE_PROBE })?;
        let is_uneven = bound as f64 > mean * if is_tight { 4.0 } else { 40.0 };
        if !node.store.is_on_disk() || stripes >= 2.0 || is_uneven {
            self.visit_one(node, Tile { cell, bound }, workers)?;
        }
        Ok((writers, plan()?))
    }

    /// At most so many `tiles` for even points on disk, where bounds would prune none of them.
    fn blocks_without_bounds(&self, node: &Node, tiles: usize, workers: &Workers) -> Option<Grid> {
        let window = self.shape.size(&node.cell);
        let partitioned = match &node.spread {
            Spread::Unknown => return None,
            Spread::Even => None,
            Spread::Partitioned(interiors) => interiors.blocks.stretched_over(&node.cell),
        };
        let is_loose = bounds_are_loose(&node.cell, window, workers.budget.available());
        (node.store.is_on_disk() && is_loose && tiles >= FEWEST_BLOCKS).then(|| {
            let afresh = || Grid::new(&node.cell, &node.core, window, tiles);
            partitioned.filter(|blocks| blocks.len() <= tiles).unwrap_or_else(afresh)
        })
    }

    /// Gives up on pruning in `tile`, and solves a band of it on each thread.
    fn solve_in_bands(&self, node: &Node, tile: Tile, workers: &Workers) -> Result<()> {
        let count = (self.capacity(workers) / node.store.len() as usize).clamp(1, workers.threads);
        // Work that prunes is uneven, so each thread gets several pieces.
        let count = if S::BOUNDS_ITSELF && count > 1 { 2 * count } else { count };
        let band = |cell| Node { stalls: MOST_STALLS, ..node.narrowed(&Tile { cell, ..tile }) };
        let window = self.shape.size(&tile.cell);
        let halves = tile.cell.bands(if S::BOUNDS_ITSELF { count.min(2) } else { 1 }, window);
        let each = if S::BOUNDS_ITSELF { count.div_ceil(2) } else { count };
        let bands = halves.flat_map(|half| half.bands(each, window)).map(band).collect();
        workers.share_out(bands, |band| band.store.len(), |band, workers| self.visit(band, workers))
    }

    fn visit_parts(&self, node: &Node, bound: i64, workers: &Workers) -> Result<()> {
        let parts = if node.cell.is_one_position() {
            vec![node.cell]
        } else {
            leaf::cut(self.shape, node, &workers.budget)?
        };
        parts.into_iter().try_for_each(|cell| self.visit_one(node, Tile { cell, bound }, workers))
    }

    fn visit_one(&self, node: &Node, tile: Tile, workers: &Workers) -> Result<()> {
        self.visit_tiles(node, Plan::of(tile), workers, workers, None)
    }

    /// The tiles take the place of the cell that `replaced` stands for.
    fn visit_tiles(
        &self,
        node: &Node,
        mut plan: Plan,
        writers: &Workers,
        workers: &Workers,
        replaced: Option<&OpenCell>,
    ) -> Result<()> {
        let context = self.incumbent.context;
        let mut mask_memory =
            workers.budget.reserve(plan.mask.as_ref().map_or(0, Mask::bytes)).ok();
        let (mut round, mut waiting_tiles) = (plan.tiles.len(), None);
        if !node.store.is_on_disk() {
            let bytes = 1.25 * plan.kept * node.store.bytes_per_point() as f64;
            round = round.div_ceil(
                1 + (bytes / (workers.budget.available() / 2 + 1) as f64).min(64.0) as usize,
            );
        }
        loop {
            let threshold = self.incumbent.threshold();
            plan.tiles.retain(|tile| tile.bound >= threshold.within(&tile.cell));
            round = round.min(plan.tiles.len());
            if round == 0 {
                return Ok(());
            }
            let partitioner = Partitioner::new(self.shape, &plan, round, true);
            let children = if node.store.is_on_disk() {
                let to = Destination::on(&context.disk, &workers.budget);
                Some(partitioner.partition(node, &to, writers, self.incumbent)?)
            } else {
                let to = Destination::Memory(Allowance::new(
                    &workers.budget,
                    workers.budget.available() / 2,
                ));
                unless_out_of_memory(partitioner.partition(node, &to, writers, self.incumbent))?
            };
            drop(partitioner);
            let children = match children {
                Some(children) => children,
                // Not even one tile's points fit, so it reads its parent's.
                None if round == 1 => vec![Node {
                    open: self.incumbent.open(plan.tiles[0].bound),
                    ..node.narrowed(&plan.tiles[0])
                }],
                None => {
                    round /= 2;
                    continue;
                }
            };
            plan.tiles.drain(..round);
            plan.tiles.shrink_to_fit();
            let waiting = plan.tiles.first().and_then(|tile| self.incumbent.open(tile.bound));
            drop(std::mem::replace(&mut waiting_tiles, waiting));
            replaced.inspect(|cell| cell.close());
            self.incumbent.show();
            if plan.tiles.is_empty() {
                plan.mask = None;
                drop(mask_memory.take());
            }
            workers.share_out(
                children,
                |child| child.store.len(),
                |child, workers| self.visit(child, workers),
            )?;
        }
    }
}
