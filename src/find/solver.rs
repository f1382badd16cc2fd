//! What the queries of all shapes have in common: taking the best window, k times over.

use super::Find;
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::Shape;
use crate::search::{Goal, Node, Solve, Tiling, Workers, covered, search, uncovered};
use crate::store::PointStore;
use crate::store::load::Loaded;
use crate::{Algorithm, Error, Placement, Result, Setting};

/// A query and its points.
pub(super) struct Problem<'a> {
    pub query: &'a Find,
    pub loaded: &'a Loaded,
    /// The least weight of each required class.
    pub needs: Vec<i64>,
    pub context: &'a Context,
}

/// A window that was chosen.
pub(super) struct Choice {
    pub peak: Peak,
    pub upper_bound: i64,
    /// What it covers, if that came with it.
    pub cover: Option<Cover>,
}

impl Choice {
    pub fn exact(peak: Peak, cover: Option<Cover>) -> Self {
        Self { peak, upper_bound: peak.weight, cover }
    }
}

/// The steps that differ between shapes.
pub(super) trait Solver: Send + Sync + 'static {
    type Shape: Solve;

    fn shape(&self) -> &Self::Shape;

    /// Works `goal` out over `node`, as `auto` does.
    fn search(&self, node: Node, goal: &Goal, workers: &Workers) -> Result<()> {
        search(self.shape(), node, goal, workers, false).map(drop)
    }

    /// The choice of the query's named algorithm, where the shape has one.
    fn named(&self, _problem: &Problem, _store: &PointStore) -> Result<Option<Choice>> {
        Err(Error::usage(message!("only {} answers this query", Setting::Algorithm.set_to("auto"))))
    }

    /// The result for a window chosen at `peak`. `near` holds the points that it covers, and
    /// `cover` is what those amount to.
    fn describe(
        &self,
        problem: &Problem,
        peak: &Peak,
        cover: &Cover,
        near: &PointStore,
    ) -> Result<Placement>;

    /// A test of whether the window covers a point from the centre that `placement` reports.
    fn covering(&self, placement: &Placement) -> impl Fn(&LatticePoint) -> bool + use<Self>;
}

impl Problem<'_> {
    pub fn workers(&self) -> Workers {
        Workers::of(self.context)
    }

    /// The whole problem, as a node to search.
    pub fn root(&self, shape: &impl Shape) -> Node {
        let Loaded { store, core, spread, .. } = self.loaded;
        Node { core: *core, spread: spread.clone(), ..Node::root(shape, store, self.needs.len()) }
    }

    /// `auto`'s choice in `node`.
    pub fn best(
        &self,
        solver: &impl Solver,
        node: Node,
        workers: &Workers,
    ) -> Result<Option<Choice>> {
        let goal = Goal::best(&self.needs, self.context);
        solver.search(node, &goal, workers)?;
        Ok(goal.found().map(|peak| Choice::exact(peak, goal.cover())))
    }

    /// The best window, or the top k.
    pub fn solve<S: Solver>(&self, solver: &S) -> Result<Vec<Placement>> {
        let (shape, context, k) = (solver.shape(), self.context, self.query.top.unwrap_or(1));
        let (mut results, mut taken) = (Vec::new(), Vec::new());
        let is_auto = self.query.algorithm == Algorithm::Auto;
        if !self.loaded.weights.has_weight {
            return Ok(results);
        }
        let mut tiling = None;
        if is_auto && k > 1 {
            context.begin_phase("tile");
            tiling = Some(Tiling::new(
                shape,
                &self.root(shape),
                &Goal::best(&self.needs, context),
                &self.workers(),
            )?);
        }
        while results.len() < k {
            if is_auto {
                context.begin_phase("search");
                context.report_progress(results.len() as u64, (k > 1).then_some(k as u64));
            }
            let chosen = if let Some(tiling) = &mut tiling {
                let best = tiling.best(&self.workers(), |node, workers| {
                    Ok(self.best(solver, node, workers)?.map(|choice| choice.peak))
                })?;
                best.inspect(|(peak, _)| tiling.take(peak))
                    .map(|(peak, near)| (Choice::exact(peak, None), near))
            } else if is_auto {
                let best = self.best(solver, self.root(shape), &self.workers())?;
                best.map(|choice| (choice, self.loaded.store.clone()))
            } else {
                let left = uncovered(shape, &self.loaded.store, &taken);
                solver.named(self, &left)?.map(|choice| (choice, left))
            };
            let Some((Choice { peak, upper_bound, cover }, near)) = chosen else { break };
            context.begin_phase("report");
            let find_cover = || covered(shape, &near, &peak, self.needs.len(), &self.workers());
            let cover = cover.map_or_else(find_cover, Ok)?;
            let mut placement = solver.describe(self, &peak, &cover, &near)?;
            let weights = &self.loaded.weights;
            self.context.warn_of(weights.rounding_warning(cover.weight, cover.count));
            placement.count = Some(cover.count);
            placement.upper_bound = weights.lattice.decimal(upper_bound).max(placement.weight);
            results.push(placement);
            taken.push((peak.x, peak.y));
        }
        drop(tiling);
        if results.len() < k {
            self.context.warn_of(self.loaded.weights.shortfall_warning(!self.needs.is_empty()));
        }
        self.count_weightless(solver, &mut results)?;
        Ok(results)
    }

    /// Points without weight shape no result, so they are counted only now, where it is printed.
    fn count_weightless(&self, solver: &impl Solver, results: &mut [Placement]) -> Result<()> {
        if self.loaded.store.ranges().weights[0] > 0 || results.is_empty() {
            return Ok(());
        }
        let windows: Vec<_> = results.iter().map(|placement| solver.covering(placement)).collect();
        self.loaded.store.scan(&self.context.budget, |points| {
            for point in points.iter().filter(|point| point.weight == 0) {
                if let Some(first) = windows.iter().position(|covers| covers(point)) {
                    results[first].count = results[first].count.map(|count| count + 1);
                }
            }
            Ok(())
        })
    }

    /// The bounding box of all points in their own units: `[xmin, ymin, xmax, ymax]`.
    pub fn bounds(&self, lattice: &Lattice) -> [f64; 4] {
        let Envelope { x0, x1, y0, y1 } = self.loaded.store.ranges().extent;
        [x0, y0, x1, y1].map(|steps| lattice.decimal(steps).to_f64())
    }
}
