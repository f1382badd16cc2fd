//! Windows at given sites, and the best windows that cover them.
//!
//! Sites that lie close together share one load of the points near them.

use super::load::Loaded;
use super::{Indexed, Measure, Scope};
use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Peak;
use crate::search::arrangement::{Site, extent_of, halves};
use crate::search::score::Tally;
use crate::search::{Found, Incumbent, Solve, Taken};

/// Sites are split up if there are more points than this for each of them, and than a few leaves.
const POINTS_PER_SITE: u64 = 64;
const FEW_POINTS: u64 = 1 << 13;

/// Takes a site's number, and its window.
pub(crate) type SiteResult<'a> = dyn FnMut(u64, Measure) -> Result<()> + 'a;

/// Gives the anchors that matter for the sites in a box.
type CellOf<'a> = &'a dyn Fn(&Envelope) -> Envelope;
type TakeLoad<'a, S> = dyn FnMut(&mut [Site], Loaded<S>) -> Result<()> + 'a;

impl<S: Solve> Indexed<'_, S> {
    /// Gives `each` the sets of `sites` whose points fit in memory, and single sites whose do not.
    fn each_load(
        &self,
        sites: &mut [Site],
        (cell_of, taken, keeps_weightless): (CellOf, &[Taken], bool),
        context: &Context,
        each: &mut TakeLoad<S>,
    ) -> Result<()> {
        context.check_cancelled()?;
        let (extent, count) = (extent_of(sites), sites.len() as u64);
        let cell = cell_of(&extent);
        let is_wide = extent
            .size()
            .into_iter()
            .zip(self.shape.size(&cell))
            .any(|(side, window)| side > window);
        if !is_wide
            || self.index.summary_near(&self.shape.surroundings(&cell)).len
                <= FEW_POINTS.min(16 * POINTS_PER_SITE * count).max(POINTS_PER_SITE * count)
        {
            match self.load(&Scope::of(cell, taken), keeps_weightless, context)? {
                Loaded::Crowded(_) if count > 1 => {}
                loaded => return each(sites, loaded),
            }
        }
        halves(sites, self.shape).into_iter().try_for_each(|half| {
            self.each_load(half, (cell_of, taken, keeps_weightless), context, each)
        })
    }

    /// Offers `incumbent` the window at each of `sites`, which are anchors.
    pub fn solve_at(
        &self,
        sites: &mut [Site],
        taken: &[Taken],
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<()> {
        self.each_load(sites, (&|extent| *extent, taken, false), context, &mut |sites, loaded| {
            incumbent.check()?;
            let Loaded::Whole(mut arrangement, _) = loaded else {
                return self.search(
                    &Scope { is_given: true, ..Scope::of(extent_of(sites), taken) },
                    incumbent,
                    context,
                );
            };
            arrangement.weigh_sites(sites, &mut |((x, y), _), _, (weight, start)| {
                incumbent.offer_from(Peak { weight, x, y }, start);
                Ok(())
            })
        })
    }

    /// Gives `take` the window at each of `sites`, which are anchors. One that does not meet the
    /// requirements has no weight.
    pub fn sum_at(
        &self,
        sites: &mut [Site],
        context: &Context,
        take: &mut SiteResult,
    ) -> Result<()> {
        let mut periods = Vec::new();
        self.each_load(
            sites,
            (&|extent| *extent, &[], self.score.period.is_none()),
            context,
            &mut |sites, loaded| {
                let Loaded::Whole(mut arrangement, _) = loaded else {
                    let incumbent = Incumbent::new(self.score, context);
                    let outcome = self.search(
                        &Scope { is_given: true, ..Scope::of(extent_of(sites), &[]) },
                        &incumbent,
                        context,
                    );
                    periods
                        .push((sites[0], incumbent.conclude(outcome)?.0.map(|found| found.start)));
                    return Ok(());
                };
                arrangement.weigh_sites(
                    sites,
                    &mut |site @ (anchor, number), tally, (weight, start)| {
                        if self.score.period.is_none() {
                            return take(number, Measure { weight, ..Measure::of(anchor, tally) });
                        }
                        periods.push((site, (weight > 0).then_some(start)));
                        Ok(())
                    },
                )
            },
        )?;
        for ((anchor, number), start) in periods {
            let measure =
                start.map(|start| self.measure(anchor, start, &[], context)).transpose()?.flatten();
            take(
                number,
                Measure {
                    extent: Envelope::EMPTY,
                    ..measure.unwrap_or_else(|| self.nothing_at(anchor))
                },
            )?;
        }
        Ok(())
    }

    /// Gives `take` the best window that covers each of `sites`, which are positions. Where an
    /// incumbent from `start` finds none, it gets an empty window around the site.
    pub fn best_around<'i>(
        &self,
        sites: &mut [Site],
        start: &dyn Fn() -> Incumbent<'i>,
        context: &Context,
        take: &mut SiteResult,
    ) -> Result<()> {
        let mut found: Vec<(Site, Option<Found>)> = Vec::with_capacity(sites.len());
        self.each_load(
            sites,
            (&|extent| self.shape.anchors_near(extent), &[], false),
            context,
            &mut |sites, loaded| {
                let mut solve = |site: Site, search: &mut dyn FnMut(&Incumbent) -> Result<()>| {
                    let incumbent = start();
                    let outcome = search(&incumbent);
                    found.push((site, incumbent.conclude(outcome)?.0));
                    Ok(())
                };
                match loaded {
                    Loaded::Whole(mut arrangement, _) => {
                        arrangement.search_sites(sites, &mut solve)
                    }
                    Loaded::Crowded(_) => {
                        let scope = Scope {
                            site: Some(sites[0].0),
                            ..Scope::of(self.shape.anchors_near(&extent_of(sites)), &[])
                        };
                        solve(sites[0], &mut |incumbent| self.search(&scope, incumbent, context))
                    }
                }
            },
        )?;
        for ((position, number), found) in found {
            let measure = found.map(|Found { peak, start, .. }| {
                self.measure((peak.x, peak.y), start, &[], context)
            });
            let measure = match measure.transpose()?.flatten() {
                Some(measure) => self.centered(measure, Some(position), &[], context)?,
                None => self.nothing_at(self.window.anchor_at(position)),
            };
            let extent = if measure.weight > 0 {
                measure.extent.union(&Envelope::at(position.0, position.1))
            } else {
                Envelope::EMPTY
            };
            take(number, Measure { extent, ..measure })?;
        }
        Ok(())
    }

    fn nothing_at(&self, anchor: (i64, i64)) -> Measure {
        Measure::of(anchor, &Tally::new(self.score))
    }
}
