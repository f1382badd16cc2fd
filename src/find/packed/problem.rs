//! A query for one size, and its packed points.

use crate::base::context::Context;
use crate::find::prepared::Prepared;
use crate::find::query::Find;
use crate::geometry::any_shape::LatticeWindow;
use crate::geometry::weights::WeightScale;
use crate::search::{self, Incumbent, Node, Score, Solve, Workers};
use crate::store::PackedPoints;
use crate::store::requirement::unmet_message;
use crate::{Decimal, Result};

pub(super) struct Problem<'a> {
    pub query: &'a Find,
    pub size: &'a Prepared,
    pub points: PackedPoints,
    pub window: &'a LatticeWindow,
    pub score: &'a Score,
    pub weights: WeightScale,
    pub context: &'a Context,
}

impl Problem<'_> {
    pub fn workers(&self) -> Workers {
        Workers::of(self.context)
    }

    /// Finds the most that a window can hold of each class, to say which is hardest to get.
    pub fn explain_unmet(&self, shape: &impl Solve) -> Result<()> {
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
