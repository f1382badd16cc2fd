//! The four parts of a query, on their lattices.

use super::answer::Results;
use super::{Algorithm, Find};
use crate::base::context::Context;
use crate::geometry::any_shape::{LatticeWindow, with_shape};
use crate::geometry::envelope::Envelope;
use crate::geometry::rect::default_latitude;
use crate::geometry::shape::Shape;
use crate::geometry::weights::WeightScale;
use crate::search::{self, Incumbent, Node, Score, Selection, Solve, Workers};
use crate::store::requirement::unmet_message;
use crate::store::{Dataset, PackedPoints, Packing};
use crate::{Decimal, Result, Window};

/// A query for one window, and its points.
pub(super) struct Problem<'a> {
    pub query: &'a Find,
    pub points: PackedPoints,
    pub window: LatticeWindow,
    pub score: Score,
    pub weights: WeightScale,
    pub context: &'a Context,
}

/// The default reference latitude, given the mean y in steps.
pub(crate) fn data_latitude(window: &Window, mean_y: i64) -> f64 {
    default_latitude(window.lattice().decimal(mean_y))
}

/// How the search for `window` wants its points.
pub(super) fn packing(query: &Find, window: &LatticeWindow) -> Packing {
    let is_single = query.algorithm == Algorithm::Auto && query.top.is_none_or(|k| k == 1);
    // The rest of the memory is room to work in.
    let share_of_memory = match query.algorithm {
        Algorithm::Auto if query.all => 0.45,
        Algorithm::Auto if is_single => 0.6,
        Algorithm::Auto => 0.25,
        _ => 0.12,
    };
    let reach = with_shape!(window, shape => shape.common_reach(&Envelope::at(0, 0)));
    let reach = reach.filter(|_| is_single && !window.window.on_sphere);
    Packing { positions: window.positions, share_of_memory, reach }
}

impl<'a> Problem<'a> {
    pub fn new(query: &'a Find, dataset: &Dataset, context: &'a Context) -> Result<Self> {
        let points = dataset.packed(&packing(query, &query.lattice_window(0.0)?), context)?;
        let window = query.lattice_window(data_latitude(&query.window, points.mean_y))?;
        if dataset.len > 0 {
            let bounds @ [west, _, east, _] =
                window.positions.bounds(&points.store.ranges().extent);
            context.warn_of(query.window.unit_warning(bounds, dataset.scanned.named_as_degrees));
            context.warn_of(window.rect().and_then(|rect| rect.antimeridian_warning(west, east)));
        }
        let score = Score::requiring(&query.requirements, &dataset.weights.lattice);
        Ok(Self { query, points, window, score, weights: dataset.weights, context })
    }

    pub fn solve(&self) -> Result<Results> {
        let results = match (self.query.selection(), self.window.rect()) {
            _ if !self.weights.has_weight => None,
            (Selection::All, Some(rect)) => self.ties(rect)?,
            (selection, _) => {
                let k = selection.count().unwrap_or(1);
                let results = with_shape!(self.window, shape => self.top(shape, k))?;
                (!results.is_empty()).then(|| Box::new(results.into_iter().map(Ok)) as Results)
            }
        };
        if results.is_none() && !self.score.needs.is_empty() {
            with_shape!(self.window, shape => self.explain_unmet(shape))?;
        }
        Ok(results.unwrap_or_else(|| Box::new(std::iter::empty())))
    }

    pub fn workers(&self) -> Workers {
        Workers::of(self.context)
    }

    /// Finds the most that a window can hold of each class, to say which is hardest to get.
    fn explain_unmet(&self, shape: &impl Solve) -> Result<()> {
        self.context.begin_phase("explain");
        let PackedPoints { store, core, .. } = &self.points;
        let most_of = |class: usize| {
            if store.ranges().classes >> class & 1 == 0 {
                return Ok(Decimal::ZERO);
            }
            let members = store.filtered(move |point| point.classes >> class & 1 == 1);
            let incumbent = Incumbent::new(Score::SUM, self.context);
            search::best(
                shape,
                Node { core: *core, ..Node::root(shape, &members, 0) },
                &incumbent,
                &self.workers(),
            )?;
            Ok(self.weights.lattice.decimal(incumbent.found().map_or(0, |peak| peak.weight)))
        };
        let most = (0..self.score.needs.len()).map(most_of).collect::<Result<Vec<_>>>()?;
        self.context.warn(unmet_message(&self.query.requirements, &most));
        Ok(())
    }
}
