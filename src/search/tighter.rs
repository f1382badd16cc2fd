//! Two bounds for the nodes that a grid of boxes cannot prune.

use std::sync::Arc;

use super::plan::{Plan, Tile};
use super::raster::Raster;
use super::raster_pass::Pass;
use super::{Incumbent, Leeway, MOST_STALLS, Node, Search, Solve, Workers, best};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Cover;
use crate::geometry::span::Span;

/// Fewer points are not worth a pass of their own.
const FEWEST_POINTS: u64 = 1 << 11;
/// While more than this share of a cell is live, it pays to look for a better incumbent or raster.
const LIVE_SHARE_TO_IMPROVE: f64 = 0.02;
/// A flat bound is taken for bands down to this share of the window's height.
const THINNEST_BAND: f64 = 1.0 / 64.0;

impl<S: Solve> Search<'_, S> {
    /// Gives `node` the finest raster that pays, and solves it with the tiles that this leaves. It
    /// does not if there is no raster, or if the node `is_ready` for the shape's own solver and
    /// that can go on from here.
    pub(super) fn visit_by_raster(
        &self,
        node: &mut Node,
        is_ready: bool,
        workers: &Workers,
    ) -> Result<bool> {
        let pass = |node| Pass { node, incumbent: self.incumbent, workers };
        if S::IS_PLANAR && !S::BOUNDS_ITSELF
            || node.store.len() < FEWEST_POINTS
            || is_ready && self.shape.can_bound(&pass(node))
        {
            return Ok(false);
        }
        let mut is_new = false;
        while let Some(raster) =
            self.shape.raster(&Pass { node, incumbent: self.incumbent, workers })?
        {
            let ((cell, bound), memory) =
                (raster.highest(), workers.budget.reserve(raster.bytes()).ok());
            let is_open = |raster: &Raster| {
                raster.live_share(&raster.cell, self.incumbent.least()) > LIVE_SHARE_TO_IMPROVE
            };
            (node.raster, is_new) = (Some(Arc::new((raster, memory))), true);
            if self.incumbent.matters(&cell, bound) && node.raster().is_some_and(is_open) {
                self.visit_one(node, Tile { cell, bound }, workers)?;
            }
            let is_open = node.raster().is_some_and(is_open);
            let Some((cell, _)) =
                node.raster().and_then(|raster| raster.narrow(&node.cell, self.incumbent.least()))
            else {
                return Ok(true);
            };
            (node.cell, node.core) = (cell, cell);
            if !is_open {
                break;
            }
        }
        let Some(raster) = node.raster().filter(|_| is_new || S::BOUNDS_ITSELF) else {
            return Ok(false);
        };
        let (writers, limits) = workers.writers(node.store.is_on_disk());
        let (window, sizes) = (
            self.shape.size(&node.cell),
            (node.store.len(), self.capacity(workers) / workers.threads),
        );
        let plan =
            Plan::of_raster(raster, (&node.cell, self.incumbent.least()), window, sizes, limits);
        self.visit_tiles(node, plan, &writers, workers, node.open.as_deref()).map(|()| true)
    }

    /// The flat rectangle that holds the window wherever it lies in `node`, if that is a tight
    /// bound.
    fn flat_bound(&self, Node { cell, store, .. }: &Node) -> Option<Span> {
        let is_rect_on_globe = !S::IS_PLANAR && !S::BOUNDS_ITSELF;
        if !is_rect_on_globe
            || store.len() < FEWEST_POINTS
            || cell.size()[1] < THINNEST_BAND * self.shape.size(cell)[1]
        {
            return None;
        }
        let reach = self.shape.confined_to(cell).common_reach(cell)?;
        Some(Span { width: reach.x1 - reach.x0 + 1, height: reach.y1 - reach.y0 + 1 })
    }

    pub(super) fn has_flat_bound(&self, node: &Node) -> bool {
        self.flat_bound(node).is_some()
    }

    /// Bounds a rectangle on the globe by the best flat one, and then halves the node's latitudes.
    /// On a lattice of points nearly everything ties, and only a sweep tells the rest apart.
    pub(super) fn visit_by_flat_bound(&self, node: &Node, workers: &Workers) -> Result<()> {
        let (Some(span), Node { cell, folded, .. }) = (self.flat_bound(node), node) else {
            return Ok(());
        };
        let (store, least) = (
            node.store.within(&self.shape.confined_to(cell).surroundings(cell)),
            self.incumbent.threshold().within(cell),
        );
        let mut bound = folded.weight;
        if !store.ranges().extent.is_empty() {
            let flat = Incumbent::new(super::Score::SUM, self.incumbent.context)
                .at_least(least - folded.weight)
                .with_leeway(Leeway { epsilon: 0.0, ..self.incumbent.leeway });
            let outcome = best(
                &span,
                Node {
                    stalls: MOST_STALLS,
                    bound: node.bound,
                    folded: Cover::new(0),
                    ..Node::root(&span, &store, 0)
                },
                &flat,
                workers,
            );
            bound = bound.saturating_add(flat.conclude(outcome)?.1);
        }
        let (_, middle) = cell.middle();
        let mut halves = [Envelope { y1: middle, ..*cell }, Envelope { y0: middle + 1, ..*cell }];
        // The wider windows are nearer the pole.
        halves.sort_by_key(|half| -half.middle().1.abs());
        let tiles = halves.map(|cell| Tile { cell, bound: bound.min(node.bound) });
        tiles
            .into_iter()
            .filter(|tile| !tile.cell.is_empty())
            .try_for_each(|tile| self.visit_one(node, tile, workers))
    }
}
