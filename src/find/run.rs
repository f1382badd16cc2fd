//! Reads a query's points, and outputs them to the solver for its shape.

use std::sync::Arc;

use super::answer::{Covers, Results};
use super::circles::Circles;
use super::rectangles::Rectangles;
use super::solver::{Problem, Solver};
use super::sphere_rectangles::SphereRectangles;
use super::{Answer, Find};
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::circle::{Plane, Surface};
use crate::geometry::domain::Domain;
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;
use crate::geometry::rect::LatticeRect;
use crate::geometry::sphere::{Cap, Globe};
use crate::geometry::window::Size;
use crate::store::ClassMatcher;
use crate::store::load::{Positions, Request, load};
use crate::{Algorithm, Decimal, Error, Resources, Result, Setting, Source, Window};

pub(crate) fn run(query: &Find, source: Source<'_>, resources: &Resources) -> Result<Answer> {
    let (context, window) = (Context::new(resources)?, &query.window);
    let matcher = ClassMatcher::new(&query.requirements, query.class_separator.as_deref())?;
    let positions = positions(query)?;
    let request = Request {
        positions,
        matcher: Some(matcher).filter(|_| !query.requirements.is_empty()),
        weight_decimals: query.weight_decimals,
        share_of_memory: share_of_memory(query),
        reach: reach_to_file_by(query, &positions.lattice)?,
    };
    let loaded = load(source, &request, &context)?;
    let needs =
        query.requirements.iter().map(|requirement| requirement.need(&loaded.weights.lattice));
    let problem = Problem { query, loaded: &loaded, needs: needs.collect(), context: &context };
    if loaded.store.len() > 0 {
        let bounds = problem.bounds(&positions.lattice);
        problem.context.warn_of(window.unit_warning(bounds, loaded.scanned.named_as_degrees));
    }

    let lattice = positions.lattice;
    let (results, covers) = match (window.size, positions.globe) {
        (Size::Rect { .. }, None) => {
            let solver = Rectangles::new(&problem)?;
            (solver.results(&problem)?, covers(solver, positions))
        }
        (Size::Rect { width, height }, Some(globe)) => solve(
            SphereRectangles::new(window, [width, height], lattice, globe),
            &problem,
            positions,
        )?,
        (Size::Circle { radius }, None) => solve(
            Circles::new(plane(window, radius, &lattice), radius, lattice),
            &problem,
            positions,
        )?,
        (Size::Circle { radius }, Some(globe)) => {
            let degrees = window.in_units(radius);
            let surface = Cap::new(globe, degrees.to_f64().to_radians(), window.boundary);
            solve(Circles::new(surface, degrees, lattice), &problem, positions)?
        }
    };
    if !query.all {
        context.disk.end_phase();
    }
    let (points, total_weight) = (loaded.store.len(), loaded.weights.total);
    Ok(Answer {
        results,
        covers,
        points,
        skipped_rows: loaded.scanned.skipped_rows,
        total_weight,
        context,
    })
}

fn solve(
    solver: impl Solver,
    problem: &Problem,
    positions: Positions,
) -> Result<(Results, Covers)> {
    Ok((Box::new(problem.solve(&solver)?.into_iter().map(Ok)), covers(solver, positions)))
}

fn covers(solver: impl Solver, positions: Positions) -> Covers {
    Arc::new(move |placement, x, y| {
        let point =
            positions.steps(x, y).map(|(x, y)| LatticePoint { x, y, ..LatticePoint::default() });
        point.is_some_and(|point| solver.covering(placement)(&point))
    })
}

fn plane(window: &Window, radius: Decimal, lattice: &Lattice) -> Plane {
    Plane::new(radius.to_f64() * lattice.per_unit(), window.boundary)
}

/// The reach of the point (0, 0), if all points have the same and the search can take them
/// partitioned.
fn reach_to_file_by(query: &Find, lattice: &Lattice) -> Result<Option<Envelope>> {
    let window = &query.window;
    if query.algorithm != Algorithm::Auto || query.top.is_some_and(|k| k > 1) || window.on_sphere {
        return Ok(None);
    }
    Ok(match window.size {
        Size::Rect { .. } => Some(LatticeRect::new(window, 0.0)?.span.anchors_of(0, 0)),
        Size::Circle { radius } => plane(window, radius, lattice).common_reach(&Envelope::at(0, 0)),
    })
}

/// How much of M the points may fill before they go to disk. The rest is room to work in.
fn share_of_memory(query: &Find) -> f64 {
    match query.algorithm {
        Algorithm::Auto if query.all => 0.45,
        Algorithm::Auto if query.top.is_some_and(|k| k > 1) => 0.25,
        Algorithm::Auto => 0.6,
        _ => 0.12,
    }
}

pub(crate) fn positions(query: &Find) -> Result<Positions> {
    let window = &query.window;
    if matches!(window.size, Size::Rect { .. }) && (!window.on_sphere || query.converts_size_once())
    {
        let rect = LatticeRect::new(window, 0.0)?;
        return Ok(Positions {
            lattice: rect.lattice,
            coarse: None,
            domain: rect.domain(),
            globe: None,
            merges_poles: false,
        });
    }
    // Real arithmetic needs anchors this fine, however coarsely the points are rounded.
    let lattice = Lattice::power_of_ten(window.default_exponent());
    let coarse = match window.resolution.filter(|&step| step > lattice.step()) {
        None => None,
        Some(step) => {
            let factor = lattice.floor(step).filter(|&factor| lattice.decimal(factor) == step);
            let unfit = || {
                Error::usage(message!(
                    "{} must be a multiple of {} for a {window}",
                    Setting::Resolution,
                    lattice.step().to_string()
                ))
            };
            Some((Lattice::new(step), factor.ok_or_else(unfit)?))
        }
    };
    let domain = Domain::new(&lattice, window.on_sphere).with_fixed_step();
    let globe = window.on_sphere.then(|| Globe::new(&lattice));
    let merges_poles = matches!(window.size, Size::Circle { .. });
    Ok(Positions { lattice, coarse, domain, globe, merges_poles })
}
