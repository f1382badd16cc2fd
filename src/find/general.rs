//! The top list for any score, of windows that may have to stay apart or lie at given sites.

use super::Find;
use super::answer::Results;
use super::prepared::{Prepared, time_limit_warning};
use super::sites::Sites;
use crate::base::context::Context;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::search::{Choice, Incumbent, Indexed, Site, Solve, Taken, TopList, Workers};
use crate::store::requirement::unmet_message;
use crate::store::{Dataset, Table};
use crate::{Placement, Result};

/// So many points are tried as centres if the time runs out before anything is found.
const LAST_RESORTS: usize = 16;

/// A cell of anchors, and its sites if only those may be centres.
struct Tile<'a> {
    cell: Envelope,
    sites: Option<&'a Table>,
}

pub(super) fn solve(
    query: &Find,
    size: &Prepared,
    (dataset, sites): (&Dataset, Option<&Sites>),
    context: &Context,
) -> Result<Results> {
    let mut results = Vec::new();
    let k = query.selection().count().unwrap_or(1);
    if size.weights.has_weight {
        let index = size.index(dataset, context)?;
        let (window, score, schema, is_disjoint) =
            (&size.window, &size.score, &*dataset.schema, query.disjoint);
        results = with_shape!(window, shape => Problem { size, search: Indexed { shape, window, score, index: &index, schema, is_disjoint }, sites, context }.top(k, &query.taken))?;
    }
    if results.len() < k {
        context.warn_of(size.weights.shortfall_warning(!size.score.is_additive()));
    }
    if results.is_empty()
        && !query.requirements.is_empty()
        && query.groups.is_empty()
        && query.min_weight.is_none()
        && size.leeway.deadline.is_none()
    {
        context.warn(unmet_message(&[], &[]));
    }
    Ok(Box::new(results.into_iter().map(Ok)))
}

struct Problem<'a, S> {
    size: &'a Prepared,
    search: Indexed<'a, S>,
    sites: Option<&'a Sites>,
    context: &'a Context,
}

impl<'a, S: Solve> Problem<'a, S> {
    fn top(&self, k: usize, earlier: &[Taken]) -> Result<Vec<Placement>> {
        let Self { size, search, context, .. } = self;
        context.begin_phase("search");
        let mut list = TopList::new(self.tiles()?, size.least, size.leeway);
        let (mut results, mut taken) = (Vec::new(), earlier.to_vec());
        earlier
            .iter()
            .for_each(|window| list.take(*window, |tile| search.is_spoiled_by(window, &tile.cell)));
        let start =
            || Incumbent::new(&size.score, context).shown_on((k == 1).then_some(size.scores));
        let points_near =
            |tile: &Tile| search.index.summary_near(&search.shape.surroundings(&tile.cell)).len;
        while results.len() < k && !list.is_overdue {
            context.report_progress(
                results.len() as u64,
                (1 < k && k < usize::MAX).then_some(k as u64),
            );
            let best = list.best(
                (&Workers::of(context), results.len() + 1 == k),
                points_near,
                start,
                |tile, bound, taken, incumbent, workers| {
                    self.solve_tile((tile, bound), taken, incumbent, &workers.own(context))
                },
            )?;
            let mut choice = best.map(|(choice, ..)| choice);
            if list.is_overdue {
                context.warn(time_limit_warning());
                if choice.is_none() && results.is_empty() {
                    choice = self.last_resort(list.upper_bound())?;
                }
            }
            let Some(choice) = choice else { break };
            let Some((placement, window)) = self.describe(choice, &taken)? else { break };
            list.take(window, |tile| search.is_spoiled_by(&window, &tile.cell));
            taken.push(window);
            results.push(placement);
        }
        Ok(results)
    }

    fn tiles(&self) -> Result<Vec<(Tile<'a>, Envelope, i64)>> {
        let Indexed { shape, index, window, .. } = self.search;
        let Some(sites) = self.sites else {
            let mut tiles = self.search.tiles();
            self.search.tighten(&mut tiles, &self.size.leeway, self.context)?;
            return Ok(tiles
                .into_iter()
                .map(|(cell, bound)| (Tile { cell, sites: None }, cell, bound))
                .collect());
        };
        let (mut tiles, (across, up)) = (Vec::new(), window.anchor_at((0, 0)));
        if index.summary.len > 0 {
            sites.index.find_leaves(
                &shape.anchors_near(&index.summary.extent).widened(across, up),
                &mut |leaf, summary| {
                    let Envelope { x0, x1, y0, y1 } = summary.extent;
                    let cell =
                        Envelope { x0: x0 + across, x1: x1 + across, y0: y0 + up, y1: y1 + up };
                    tiles.push((
                        Tile { cell, sites: Some(leaf) },
                        cell,
                        index.summary_near(&shape.surroundings(&cell)).weight,
                    ));
                },
            );
        }
        Ok(tiles)
    }

    fn solve_tile(
        &self,
        (tile, bound): (&Tile, i64),
        taken: &[Taken],
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<()> {
        let Some((sites, leaf)) = self.sites.zip(tile.sites) else {
            return self.search.solve((&tile.cell, bound), taken, incumbent, context);
        };
        let _open = incumbent.open(bound);
        sites.each_batch(leaf, &context.budget, |sites| {
            self.solve_at(sites, taken, incumbent, context)
        })
    }

    fn solve_at(
        &self,
        sites: &mut [Site],
        taken: &[Taken],
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<()> {
        sites
            .iter_mut()
            .for_each(|(position, _)| *position = self.size.window.anchor_at(*position));
        self.search.solve_at(sites, taken, incumbent, context)
    }

    /// The best of a few windows, in the heaviest leaf of the points or of the sites.
    fn last_resort(&self, upper_bound: i64) -> Result<Option<Choice>> {
        let (mut leaves, mut sites) = (Vec::new(), Vec::new());
        let index = self.sites.map_or(self.search.index, |sites| &sites.index);
        index.find_leaves(&Envelope::EVERYWHERE, &mut |leaf, summary| {
            leaves.push((summary.weight, leaf))
        });
        let Some((_, leaf)) = leaves.into_iter().max_by_key(|(weight, _)| *weight) else {
            return Ok(None);
        };
        leaf.scan(&self.context.budget, |row| {
            sites.extend(
                (sites.len() < LAST_RESORTS && row[2] > 0)
                    .then_some(((row[0] as i64, row[1] as i64), 0)),
            );
            Ok(())
        })?;
        let incumbent = Incumbent::new(&self.size.score, self.context).at_least(self.size.least);
        let outcome = if sites.is_empty() {
            Ok(())
        } else {
            self.solve_at(&mut sites, &[], &incumbent, self.context)
        };
        Ok(incumbent.conclude(outcome)?.0.map(|found| Choice { found, upper_bound }))
    }

    /// The result for a window that was chosen after those that were `taken`, and what it takes.
    fn describe(
        &self,
        Choice { found, upper_bound }: Choice,
        taken: &[Taken],
    ) -> Result<Option<(Placement, Taken)>> {
        let Self { size, search, context, .. } = self;
        let anchor = (found.peak.x, found.peak.y);
        // Centring keeps the window on its points.
        let within_reach = search
            .shape
            .anchors_near(&search.shape.surroundings(&Envelope::at(anchor.0, anchor.1)));
        let taken: Vec<_> = taken
            .iter()
            .filter(|taken| search.is_spoiled_by(taken, &within_reach))
            .copied()
            .collect();
        let Some(mut measure) = search.measure(anchor, found.start, &taken, context)? else {
            return Ok(None);
        };
        let site = match self.sites {
            Some(sites) => {
                measure.extent = Envelope::EMPTY;
                sites.number_at(size.window.center_of(anchor), &context.budget)?
            }
            None => {
                measure = search.centered(measure, None, &taken, context)?;
                None
            }
        };
        context.warn_of(size.rounding_warning(&measure));
        let whole = if taken.is_empty() {
            measure.weight
        } else {
            search.window_weight(&measure, context)?
        };
        let [whole, upper_bound] =
            [whole, upper_bound.max(measure.weight)].map(|steps| size.scores.decimal(steps));
        let placement = Placement {
            site,
            anchor,
            upper_bound,
            window_weight: Some(whole),
            ..size.placement(&measure)
        };
        Ok(Some((placement, Taken { anchor: measure.anchor, times: measure.times })))
    }
}
