//! Queries for a rectangle of one size in the coordinates' units.

use super::answer::Results;
use super::solver::{Choice, Problem, Solver};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::rect::{LatticeRect, default_latitude};
use crate::geometry::span::Span;
use crate::search::requirement::unmet_message;
use crate::search::{Goal, Node, Workers, rect, slices};
use crate::store::PointStore;
use crate::{Algorithm, Boundary, Decimal, Placement, Result, Window, external};

/// The default reference latitude, given the mean y in steps.
pub(crate) fn data_latitude(window: &Window, mean_y: i64) -> f64 {
    default_latitude(window.lattice().decimal(mean_y))
}

#[derive(Clone, Copy)]
pub(super) struct Rectangles {
    rect: LatticeRect,
    boundary: Boundary,
}

impl Rectangles {
    pub fn new(problem: &Problem) -> Result<Self> {
        let window = &problem.query.window;
        let rect = LatticeRect::new(window, data_latitude(window, problem.loaded.mean_y))?;
        if problem.loaded.store.len() > 0 {
            let [west, _, east, _] = problem.bounds(&rect.lattice);
            problem.context.warn_of(rect.antimeridian_warning(west, east));
        }
        Ok(Self { rect, boundary: window.boundary })
    }

    pub fn results(&self, problem: &Problem) -> Result<Results> {
        let results: Option<Results> = if problem.query.all {
            self.all(problem)?
        } else {
            let results = Some(problem.solve(self)?).filter(|results| !results.is_empty());
            results.map(|results| Box::new(results.into_iter().map(Ok)) as Results)
        };
        if results.is_none() && !problem.needs.is_empty() {
            self.explain_unmet(problem)?;
        }
        Ok(results.unwrap_or_else(|| Box::new(std::iter::empty())))
    }

    fn all(&self, problem: &Problem) -> Result<Option<Results>> {
        let (span, store, context) = (self.rect.span, &problem.loaded.store, problem.context);
        let found = match problem.query.algorithm {
            _ if !problem.loaded.weights.has_weight => None,
            Algorithm::TwoPhase => {
                external::two_phase_max_rs(span, store, &context.budget, context)?
            }
            Algorithm::SimpleAll => external::simple_all_max_rs(span, store, context)?,
            _ => {
                context.begin_phase("search");
                let Some(Choice { peak: best, .. }) =
                    problem.best(self, problem.root(&span), &problem.workers())?
                else {
                    problem.context.warn_of(
                        problem.loaded.weights.shortfall_warning(!problem.needs.is_empty()),
                    );
                    return Ok(None);
                };
                context.begin_phase("ties");
                let target = (best.weight, problem.needs.as_slice());
                Some((
                    best.weight,
                    rect::all_regions(
                        span,
                        problem.root(&span),
                        target,
                        &problem.workers(),
                        context,
                    )?,
                ))
            }
        };
        let Some((weight, regions)) = found else { return Ok(None) };
        problem.context.warn_of(problem.loaded.weights.rounding_warning(weight, 1));
        context.begin_phase("report");
        let (rect, weights, context) = (self.rect, problem.loaded.weights.lattice, context.clone());
        let (weight, mut has_warned) = (weights.decimal(weight), rect.reference_latitude.is_none());
        Ok(Some(Box::new(regions.map(move |region| {
            let (extent, class_weights) = region?;
            let mut placement = rect.placement(&extent, weight);
            placement.class_weights =
                class_weights.into_iter().map(|steps| weights.decimal(steps)).collect();
            if let Some(warning) = (!has_warned)
                .then(|| rect.distortion_warning(placement.center[1].to_f64()))
                .flatten()
            {
                context.warn(warning);
                has_warned = true;
            }
            Ok(placement)
        }))))
    }

    /// Finds the most that a window can hold of each class, to say which is hardest to get.
    fn explain_unmet(&self, problem: &Problem) -> Result<()> {
        let (span, loaded) = (self.rect.span, problem.loaded);
        problem.context.begin_phase("explain");
        let most_of = |class: usize| {
            if loaded.store.ranges().classes >> class & 1 == 0 {
                return Ok(Decimal::ZERO);
            }
            let members = loaded.store.filtered(move |point| point.classes >> class & 1 == 1);
            let root = Node { core: loaded.core, ..Node::root(&span, &members, 0) };
            let best = rect::best(span, root, &[], &problem.workers(), problem.context)?;
            Ok(loaded.weights.lattice.decimal(best.map_or(0, |peak| peak.weight)))
        };
        let most = (0..problem.needs.len()).map(most_of).collect::<Result<Vec<_>>>()?;
        problem.context.warn(unmet_message(&problem.query.requirements, &most));
        Ok(())
    }
}

impl Solver for Rectangles {
    type Shape = Span;

    fn shape(&self) -> &Span {
        &self.rect.span
    }

    fn search(&self, node: Node, goal: &Goal, workers: &Workers) -> Result<()> {
        rect::pursue(self.rect.span, node, goal, workers)
    }

    fn named(&self, problem: &Problem, store: &PointStore) -> Result<Option<Choice>> {
        let (span, context) = (self.rect.span, problem.context);
        let peak = match problem.query.algorithm {
            Algorithm::ExactMaxRs => {
                let found = external::exact_max_rs(span, store, &context.budget, context, true)?;
                return Ok(found.map(|(peak, cover)| Choice::exact(peak, Some(cover))));
            }
            Algorithm::Slices => {
                context.begin_phase("slices");
                let (points, _memory) =
                    external::load_all(store, slices::BYTES_PER_POINT, "slices", context)?;
                slices::best(points, span, &problem.needs, context)?
            }
            _ => {
                context.begin_phase("sweep");
                external::plane_sweep(span, store, context)?
            }
        };
        Ok(peak.map(|peak| Choice::exact(peak, None)))
    }

    fn describe(
        &self,
        problem: &Problem,
        _: &Peak,
        cover: &Cover,
        _: &PointStore,
    ) -> Result<Placement> {
        let weights = &problem.loaded.weights.lattice;
        let mut placement = self.rect.placement(&cover.extent, weights.decimal(cover.weight));
        placement.class_weights =
            cover.class_weights.iter().map(|&steps| weights.decimal(steps)).collect();
        problem.context.warn_of(self.rect.distortion_warning(placement.center[1].to_f64()));
        Ok(placement)
    }

    fn covering(&self, placement: &Placement) -> impl Fn(&LatticePoint) -> bool + use<> {
        let covered: Envelope = self.rect.covered_from_center(placement.center, self.boundary);
        move |point| covered.contains(point.x, point.y)
    }
}
