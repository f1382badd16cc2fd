//! `auto`: branch and bound over cells of anchors, for every shape, in memory and on disk.
//!
//! All windows have one size and no weight is negative, so sums over a grid bound what each place
//! can reach. A node bounds its cell, drops the squares that cannot win, deals its points out to
//! tiles over the rest, and visits those, best bound first. Small tiles go to the shape's own
//! solver. Points that are in memory stay there: if the tiles do not fit beside them, they are
//! dealt in several rounds.
//!
//! Bounds can fail to prune. A node that has stalled is solved outright if it fits. If not, it is
//! left to an external algorithm where the shape has one, and else cut in two.

mod bounds;
pub(crate) mod circle;
mod corners;
mod goal;
mod histogram;
pub(crate) mod rect;
pub(crate) mod requirement;
pub(crate) mod slices;
mod sphere_rect;

mod leaf;
mod mask;
mod node;
mod plan;
mod scatter;

mod top_k;

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bounds::Bounds;
pub(crate) use goal::Goal;
pub(crate) use leaf::Solve;
use mask::Mask;
use node::CACHED_SITES;
pub(crate) use node::{Crew, Node};
use plan::{Plan, Tile};
use scatter::Scatter;
pub(crate) use top_k::{Tiling, uncovered};

use crate::Result;
use crate::base::context::lock;
use crate::geometry::envelope::Cell;
use crate::geometry::grid::Grid;
use crate::geometry::point::{Cover, Peak, Site};
use crate::geometry::shape::Shape;
use crate::store::{
    Allowance, Bag, Destination, FEWEST_BLOCKS, Spread, bounds_are_loose, unless_out_of_memory,
};

/// So few sites are solved faster than they are bounded, and need no account in the budget.
const FEW_SITES: usize = 48;
/// After one stall, a node is tried for whether it has no more distinct positions than this.
const FEW_POSITIONS: usize = 512;
const SQUARES_PER_SITE: f64 = 1.5;
/// The factor for a second try at bounds. A square costs about a thirtieth of dealing a point.
const FINENESS: usize = 3;
/// Loose bounds say little of where the best is, so a probe then takes this share of each axis.
const LOOSE_PROBE: f64 = 0.1;
const MOST_STALLS: u32 = 3;
/// After bounding this many times the points that it began with, a search gives up on pruning.
const MOST_PASSES: u64 = 24;
/// The blocks that the external algorithms need.
const BLOCKS_TO_DEFER: usize = 12;
/// The blocks that a node on disk needs in order to probe, since it keeps its bounds meanwhile.
const BLOCKS_TO_PROBE: usize = 64;

/// Works `goal` out over `root`. With `may_defer`, it returns a cell that is still to be solved,
/// or an empty one.
pub(crate) fn search<S: Solve>(
    shape: &S,
    root: Node,
    goal: &Goal,
    crew: &Crew,
    may_defer: bool,
) -> Result<Cell> {
    let search = Search {
        shape,
        goal,
        sites_bounded: AtomicU64::new(0),
        most_sites_bounded: MOST_PASSES * root.bag.len().max(CACHED_SITES),
        deferred: (may_defer && crew.blocks() >= BLOCKS_TO_DEFER).then(|| Mutex::new(Cell::EMPTY)),
    };
    // What is kept back covers the lists of tiles that wait, on each level.
    let budget = crew.budget.carve(crew.budget.available() / 8 * 7)?;
    search.visit(root, &Crew { budget, ..*crew })?;
    Ok(search.deferred.map_or(Cell::EMPTY, |deferred| *lock(&deferred)))
}

/// The sites of `bag` that have weight, and that the window at `peak` covers.
pub(crate) fn covered(
    shape: &impl Shape,
    bag: &Bag,
    peak: &Peak,
    classes: usize,
    crew: &Crew,
) -> Result<Cover> {
    let covers = shape.covering(peak.x, peak.y);
    let near = bag.within(&shape.surroundings(&Cell::at(peak.x, peak.y)));
    near.cover(crew.threads, &crew.budget, classes, |site: &Site| covers(site) && site.weight > 0)
}

struct Search<'a, S> {
    shape: &'a S,
    goal: &'a Goal<'a>,
    sites_bounded: AtomicU64,
    most_sites_bounded: u64,
    deferred: Option<Mutex<Cell>>,
}

impl<S: Solve> Search<'_, S> {
    fn visit(&self, mut node: Node, crew: &Crew) -> Result<()> {
        if !self.matters(&node.cell, node.bound) {
            return Ok(());
        }
        let sites = node.bag.len();
        let bounded = self.sites_bounded.fetch_add(sites, Relaxed);
        let stalled = node.stalls >= MOST_STALLS || bounded > self.most_sites_bounded;
        let is_small = sites <= FEW_SITES as u64 || node.cell.is_one_position();
        let may_repeat = node.stalls > 0 && sites > 16 * FEW_POSITIONS as u64;
        let capacity =
            if stalled { self.capacity(crew) } else { self.capacity(crew).min(FEW_POSITIONS) };
        if (is_small || stalled || may_repeat) && self.finish(&node, capacity, crew)? {
            return Ok(());
        }
        let half = crew.budget.available() / 2;
        if node.bag.is_on_disk() && sites as usize * node.bag.bytes_per_site() < half / 4 * 3 {
            node.bag = node.bag.copy_into_memory(&crew.budget, half)?.unwrap_or(node.bag);
        }
        if let Some(deferred) = self.deferred.as_ref().filter(|_| stalled && node.bag.is_on_disk())
        {
            let mut deferred = lock(deferred);
            *deferred = deferred.union(&node.cell);
            return Ok(());
        }

        let (dealers, mut plan) = self.plan(&node, !stalled, crew)?;
        if !stalled && !plan.only_multiplies(sites) && self.finer_bounds_pay(&node, &plan, crew) {
            node = Node { cell: plan.hull(), fineness: FINENESS, ..node };
            drop(plan);
            plan = self.plan(&node, false, crew)?.1;
        }
        let Some(bound) = plan.tiles.first().map(|tile| tile.bound) else { return Ok(()) };
        if stalled {
            node.cell = plan.hull();
            drop(plan);
            return self.visit_parts(&node, bound, crew);
        }
        if S::FINISHES_ANY_SIZE
            && plan.only_multiplies(sites)
            && !node.bag.is_on_disk()
            && sites <= self.capacity(crew) as u64
        {
            let hull = plan.hull();
            drop(plan);
            return self.solve_in_bands(&node, Tile { cell: hull, bound }, crew);
        }
        let hardly_prunes = plan.kept > 0.7 * sites as f64;
        let fits = sites <= (2 * CACHED_SITES).min(self.capacity(crew) as u64);
        if hardly_prunes && fits && self.finish(&node, self.capacity(crew), crew)? {
            return Ok(());
        }
        self.visit_tiles(&node, plan, &dealers, crew)
    }

    /// Under a large window the best place leads by little, and each survivor keeps many points.
    fn finer_bounds_pay(&self, node: &Node, plan: &Plan, crew: &Crew) -> bool {
        let sites = node.bag.len();
        let slack = plan.tiles.first().map_or(f64::INFINITY, |tile| {
            tile.bound as f64 / self.goal.floor().least() as f64 - 1.0
        });
        let has_room = crew.budget.available() as u64 > 64 * sites;
        node.fineness == 1
            && sites > 2 * CACHED_SITES
            && plan.kept > 0.3 * sites as f64
            && slack < 0.03
            && has_room
    }

    fn matters(&self, cell: &Cell, bound: i64) -> bool {
        bound >= self.goal.floor().within(cell)
    }

    fn capacity(&self, crew: &Crew) -> usize {
        let bytes = crew.budget.available().saturating_sub(crew.block_size);
        self.shape.capacity(self.goal, bytes).max(FEW_SITES)
    }

    /// Solves `node` with the shape's own solver, if it has no more than `capacity` positions.
    fn finish(&self, node: &Node, capacity: usize, crew: &Crew) -> Result<bool> {
        let loaded = leaf::load(self.shape, node, capacity, &crew.budget)?;
        let Some((sites, folded)) = loaded else { return Ok(false) };
        let before = self.goal.found();
        self.shape.finish(&node.cell, sites, &folded, self.goal)?;
        let is_new = |peak: &Peak| Some(*peak) != before && node.cell.contains(peak.x, peak.y);
        if let Some(peak) = self.goal.found().filter(is_new) {
            let mut cover = covered(self.shape, &node.bag, &peak, self.goal.needs.len(), crew)?;
            cover.merge(&node.folded);
            self.goal.note_cover(peak, cover);
        }
        Ok(true)
    }

    /// Bounds `node`, and gives the tiles that are left and the crew to deal them.
    fn plan(&self, node: &Node, may_probe: bool, crew: &Crew) -> Result<(Crew, Plan)> {
        let (sites, window) = (node.bag.len(), self.shape.size(&node.cell));
        let (dealers, limits) = crew.dealers(node.bag.is_on_disk());
        if let Some(blocks) = self.blocks_without_bounds(node, limits.tiles, crew) {
            return Ok((dealers, Plan::even(blocks, node.bound, sites)));
        }
        let squares = (SQUARES_PER_SITE * sites as f64) as usize;
        let bounds = Bounds::new(self.shape, node, self.goal, crew, squares)?;
        let plan = || Plan::new(&bounds, self.goal.floor(), window, sites, limits);
        let has_room = !node.bag.is_on_disk() || crew.blocks() >= BLOCKS_TO_PROBE;
        if !(may_probe && has_room && self.goal.ties.is_none()) {
            return Ok((dealers, plan()?));
        }
        let first = self.goal.found().map(|_| plan()).transpose()?;
        if let Some(plan) = first.filter(|plan| plan.kept <= sites as f64 / 4.0) {
            return Ok((dealers, plan));
        }
        // The weight in the most promising square prunes others. On disk that costs a pass, which
        // pays only if the bounds are tight or far from even.
        let stripes = window[0] / bounds.grid().columns.width();
        let is_tight = stripes >= 1.0;
        let (cell, bound, mean) = bounds.highest(if is_tight { 0.0 } else { LOOSE_PROBE })?;
        let is_uneven = bound as f64 > mean * if is_tight { 4.0 } else { 40.0 };
        if !node.bag.is_on_disk() || stripes >= 2.0 || is_uneven {
            self.visit_one(node, Tile { cell, bound }, crew)?;
        }
        Ok((dealers, plan()?))
    }

    /// At most so many `tiles` for even points on disk, where bounds would prune none of them.
    fn blocks_without_bounds(&self, node: &Node, tiles: usize, crew: &Crew) -> Option<Grid> {
        let window = self.shape.size(&node.cell);
        let filed = match &node.spread {
            Spread::Unknown => return None,
            Spread::Even => None,
            Spread::Filed(interiors) => interiors.blocks.stretched_over(&node.cell),
        };
        let is_loose = bounds_are_loose(&node.cell, window, crew.budget.available());
        (node.bag.is_on_disk() && is_loose && tiles >= FEWEST_BLOCKS).then(|| {
            let afresh = || Grid::new(&node.cell, &node.core, window, tiles);
            filed.filter(|blocks| blocks.len() <= tiles).unwrap_or_else(afresh)
        })
    }

    /// Gives up on pruning in `tile`, and solves a band of it on each thread.
    fn solve_in_bands(&self, node: &Node, tile: Tile, crew: &Crew) -> Result<()> {
        let count = (self.capacity(crew) / node.bag.len() as usize).clamp(1, crew.threads);
        let band = |cell| Node { stalls: MOST_STALLS, ..node.narrowed(&Tile { cell, ..tile }) };
        let bands = tile.cell.bands(count, self.shape.size(&tile.cell)).map(band).collect();
        crew.share_out(bands, |band| band.bag.len(), |band, crew| self.visit(band, crew))
    }

    fn visit_parts(&self, node: &Node, bound: i64, crew: &Crew) -> Result<()> {
        let parts = if node.cell.is_one_position() {
            vec![node.cell]
        } else {
            leaf::cut(self.shape, node, &crew.budget)?
        };
        parts.into_iter().try_for_each(|cell| self.visit_one(node, Tile { cell, bound }, crew))
    }

    fn visit_one(&self, node: &Node, tile: Tile, crew: &Crew) -> Result<()> {
        self.visit_tiles(node, Plan::of(tile), crew, crew)
    }

    fn visit_tiles(&self, node: &Node, mut plan: Plan, dealers: &Crew, crew: &Crew) -> Result<()> {
        let context = self.goal.context;
        let mut mask_memory = crew.budget.reserve(plan.mask.as_ref().map_or(0, Mask::bytes)).ok();
        let mut round = plan.tiles.len();
        if !node.bag.is_on_disk() {
            let bytes = 1.25 * plan.kept * node.bag.bytes_per_site() as f64;
            round = round.div_ceil(
                1 + (bytes / (crew.budget.available() / 2 + 1) as f64).min(64.0) as usize,
            );
        }
        loop {
            let floor = self.goal.floor();
            plan.tiles.retain(|tile| tile.bound >= floor.within(&tile.cell));
            round = round.min(plan.tiles.len());
            if round == 0 {
                return Ok(());
            }
            let scatter = Scatter::new(self.shape, &plan, round, true);
            let children = if node.bag.is_on_disk() {
                let to = Destination::on(&context.disk, &crew.budget);
                Some(scatter.deal(node, &to, dealers, context)?)
            } else {
                let to =
                    Destination::Memory(Allowance::new(&crew.budget, crew.budget.available() / 2));
                unless_out_of_memory(scatter.deal(node, &to, dealers, context))?
            };
            drop(scatter);
            let children = match children {
                Some(children) => children,
                // Not even one tile's points fit, so it reads its parent's.
                None if round == 1 => vec![node.narrowed(&plan.tiles[0])],
                None => {
                    round /= 2;
                    continue;
                }
            };
            plan.tiles.drain(..round);
            plan.tiles.shrink_to_fit();
            if plan.tiles.is_empty() {
                plan.mask = None;
                drop(mask_memory.take());
            }
            crew.share_out(
                children,
                |child| child.bag.len(),
                |child, crew| self.visit(child, crew),
            )?;
        }
    }
}
