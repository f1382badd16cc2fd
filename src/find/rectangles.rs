//! Queries for a rectangle of one size in the coordinates' units.

use super::answer::Results;
use super::solver::{Choice, Problem, Solver};
use crate::geometry::envelope::Cell;
use crate::geometry::frame::{Frame, default_latitude};
use crate::geometry::point::{Cover, Peak, Site};
use crate::geometry::span::Span;
use crate::search::requirement::unmet_message;
use crate::search::{Crew, Goal, Node, rect, slices};
use crate::store::Bag;
use crate::{Algorithm, Boundary, Decimal, Placement, Result, Window, external};

/// The default reference latitude, given the mean y in steps.
pub(crate) fn data_latitude(window: &Window, mean_y: i64) -> f64 {
    default_latitude(window.lattice().decimal(mean_y))
}

#[derive(Clone, Copy)]
pub(crate) struct Rectangles {
    frame: Frame,
    boundary: Boundary,
}

impl Rectangles {
    pub fn new(problem: &Problem) -> Result<Self> {
        let window = &problem.query.window;
        let frame = Frame::new(window, data_latitude(window, problem.loaded.mean_y))?;
        if problem.loaded.bag.len() > 0 {
            let [west, _, east, _] = problem.bounds(&frame.lattice);
            problem.warn(frame.antimeridian_warning(west, east));
        }
        Ok(Self { frame, boundary: window.boundary })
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
        let (span, bag, context) = (self.frame.span, &problem.loaded.bag, problem.context);
        let found = match problem.query.algorithm {
            _ if !problem.loaded.weights.has_weight => None,
            Algorithm::TwoPhase => external::two_phase_max_rs(span, bag, &context.budget, context)?,
            Algorithm::SimpleAll => external::simple_all_max_rs(span, bag, context)?,
            _ => {
                context.begin_phase("search");
                let Some(Choice { peak: best, .. }) =
                    problem.best(self, problem.root(&span), &problem.crew())?
                else {
                    problem
                        .warn(problem.loaded.weights.shortfall_warning(!problem.needs.is_empty()));
                    return Ok(None);
                };
                context.begin_phase("ties");
                let target = (best.weight, problem.needs.as_slice());
                Some((
                    best.weight,
                    rect::all_regions(span, problem.root(&span), target, &problem.crew(), context)?,
                ))
            }
        };
        let Some((weight, regions)) = found else { return Ok(None) };
        problem.warn(problem.loaded.weights.rounding_warning(weight, 1));
        context.begin_phase("report");
        let (frame, weights, context) =
            (self.frame, problem.loaded.weights.lattice, context.clone());
        let (weight, mut has_warned) =
            (weights.decimal(weight), frame.reference_latitude.is_none());
        Ok(Some(Box::new(regions.map(move |region| {
            let (extent, class_weights) = region?;
            let mut placement = frame.placement(&extent, weight);
            placement.class_weights =
                class_weights.into_iter().map(|steps| weights.decimal(steps)).collect();
            if let Some(warning) = (!has_warned)
                .then(|| frame.distortion_warning(placement.center[1].to_f64()))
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
        let (span, loaded) = (self.frame.span, problem.loaded);
        problem.context.begin_phase("explain");
        let most_of = |class: usize| {
            if loaded.bag.ranges().classes >> class & 1 == 0 {
                return Ok(Decimal::ZERO);
            }
            let members = loaded.bag.filtered(move |site| site.classes >> class & 1 == 1);
            let root = Node { core: loaded.core, ..Node::root(&span, &members, 0) };
            let best = rect::best(span, root, &[], &problem.crew(), problem.context)?;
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
        &self.frame.span
    }

    fn search(&self, node: Node, goal: &Goal, crew: &Crew) -> Result<()> {
        rect::pursue(self.frame.span, node, goal, crew)
    }

    fn named(&self, problem: &Problem, bag: &Bag) -> Result<Option<Choice>> {
        let (span, context) = (self.frame.span, problem.context);
        let peak = match problem.query.algorithm {
            Algorithm::ExactMaxRs => {
                let found = external::exact_max_rs(span, bag, &context.budget, context, true)?;
                return Ok(found.map(|(peak, cover)| Choice::exact(peak, Some(cover))));
            }
            Algorithm::Slices => {
                context.begin_phase("slices");
                let (sites, _memory) =
                    external::load_all(bag, slices::BYTES_PER_SITE, "slices", context)?;
                slices::best(sites, span, &problem.needs, context)?
            }
            _ => {
                context.begin_phase("sweep");
                external::plane_sweep(span, bag, context)?
            }
        };
        Ok(peak.map(|peak| Choice::exact(peak, None)))
    }

    fn describe(&self, problem: &Problem, _: &Peak, cover: &Cover, _: &Bag) -> Result<Placement> {
        let weights = &problem.loaded.weights.lattice;
        let mut placement = self.frame.placement(&cover.extent, weights.decimal(cover.weight));
        placement.class_weights =
            cover.class_weights.iter().map(|&steps| weights.decimal(steps)).collect();
        problem.warn(self.frame.distortion_warning(placement.center[1].to_f64()));
        Ok(placement)
    }

    fn covering(&self, placement: &Placement) -> impl Fn(&Site) -> bool + use<> {
        let covered: Cell = self.frame.covered_from_center(placement.center, self.boundary);
        move |site| covered.contains(site.x, site.y)
    }
}
