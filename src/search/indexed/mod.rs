//! The search for every score and selection, over an [`Index`].
//!
//! A cell is bounded by boxes on a grid, and what survives is loaded into an
//! [`Arrangement`](super::arrangement::Arrangement). A cell whose points do not fit in memory is
//! split, in space or in time, until they do.

mod boxes;
mod load;
mod measure;
mod sites;

use std::ops::RangeInclusive;

use boxes::BoxBounds;
use load::{Crowded, Loaded};
pub(crate) use measure::Measure;

use super::{Incumbent, Leeway, Score, Solve, Taken, Workers};
use crate::Result;
use crate::base::context::Context;
use crate::geometry::any_shape::LatticeWindow;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Peak;
use crate::store::{Index, Schema};

/// So few tiles gain nothing from being put in order.
const FEW_TILES: usize = 4;
const ANY_TIME: RangeInclusive<i64> = i64::MIN..=i64::MAX;

/// A query's shape, score and points. It takes its memory from the context that each call is given.
pub(crate) struct Indexed<'a, S> {
    pub shape: &'a S,
    /// It must be [`centered`](LatticeWindow::centered).
    pub window: &'a LatticeWindow,
    pub score: &'a Score,
    pub index: &'a Index,
    pub schema: &'a Schema,
    /// Whether a window must not overlap those that were taken.
    pub is_disjoint: bool,
}

/// A part of the search.
#[derive(Clone)]
struct Scope<'a> {
    cell: Envelope,
    /// The times at which a period may start.
    starts: RangeInclusive<i64>,
    taken: &'a [Taken],
    /// A position that the window must cover.
    site: Option<(i64, i64)>,
    /// Whether the cell is one anchor that the user gave, which need not be a candidate.
    is_given: bool,
}

impl<'a> Scope<'a> {
    fn of(cell: Envelope, taken: &'a [Taken]) -> Self {
        Self { cell, starts: ANY_TIME, taken, site: None, is_given: false }
    }
}

impl<S: Solve> Indexed<'_, S> {
    /// Cells that together hold every anchor that covers a point, each with a bound.
    pub fn tiles(&self) -> Vec<(Envelope, i64)> {
        let is_small = |cell: &Envelope| {
            cell.size().into_iter().zip(self.shape.size(cell)).all(|(side, window)| side < window)
        };
        let mut tiles = Vec::new();
        if self.index.summary.len > 0 {
            self.index.cells(
                &self.shape.anchors_near(&self.index.summary.extent),
                &is_small,
                &mut |cell| {
                    tiles.push((
                        cell,
                        self.index.summary_near(&self.shape.surroundings(&cell)).weight,
                    ));
                },
            );
        }
        tiles
    }

    /// Whether taking a window changes anything for the anchors in `cell`.
    pub fn is_spoiled_by(&self, taken: &Taken, cell: &Envelope) -> bool {
        let margin = if self.is_disjoint { 2 } else { 0 };
        let own = self.shape.surroundings(&Envelope::at(taken.anchor.0, taken.anchor.1));
        own.widened(margin, margin).meets(&self.shape.surroundings(cell))
    }

    /// Offers `incumbent` the best anchor in `cell`, which has this `bound`.
    pub fn solve(
        &self,
        (cell, bound): (&Envelope, i64),
        taken: &[Taken],
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<()> {
        let _open = incumbent.open(bound);
        incumbent.check()?;
        let bounds = self.box_bounds(cell, context)?;
        incumbent.cap(bounds.greatest());
        self.solve_survivors(bounds, taken, incumbent, context)
    }

    fn solve_survivors(
        &self,
        bounds: BoxBounds,
        taken: &[Taken],
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<()> {
        let refines = self.score.is_additive() && bounds.is_coarse();
        let cells = bounds.survivors(incumbent.least(), refines);
        drop(bounds);
        for (cell, bound) in cells {
            if !incumbent.matters_from(&cell, bound, 0) {
                continue;
            }
            incumbent.check()?;
            if refines {
                self.solve_survivors(self.box_bounds(&cell, context)?, taken, incumbent, context)?;
            } else {
                self.search(&Scope::of(cell, taken), incumbent, context)?;
            }
        }
        Ok(())
    }

    /// Tightens the bounds of `tiles`, so that the most promising are solved first and most of the
    /// others never. It stops when the time is up.
    pub fn tighten(
        &self,
        tiles: &mut [(Envelope, i64)],
        leeway: &Leeway,
        context: &Context,
    ) -> Result<()> {
        let size = |(cell, _): &&mut (Envelope, i64)| {
            self.index.summary_near(&self.shape.surroundings(cell)).len
        };
        // A plain sum says little of the other scores.
        let jobs = if tiles.len() > FEW_TILES && self.score.is_additive() {
            tiles.iter_mut().collect()
        } else {
            Vec::new()
        };
        Workers::of(context).share_out(jobs, size, |(cell, bound), workers| {
            if !leeway.is_overdue(|| true) {
                *bound = self.box_bounds(cell, &workers.own(context))?.greatest().min(*bound);
            }
            context.check_cancelled()
        })
    }

    /// What `row` adds by lying within `ring`. More than takes its account to its limit changes no
    /// score, and would only loosen the bounds.
    #[inline]
    fn share(&self, row: &[u64], ring: usize) -> i64 {
        let share = self.score.share(row[2] as i64, ring);
        let term = |term: usize| row[self.schema.terms_at() + term] as i64;
        if self.score.has_accounts { share.min(term(0).saturating_add(term(1))) } else { share }
    }

    fn search(&self, scope: &Scope, incumbent: &Incumbent, context: &Context) -> Result<()> {
        self.search_each(vec![scope.clone()], incumbent, context)
    }

    /// Solves `scopes`. Those that are crowded go last, best bound first.
    fn search_each(
        &self,
        scopes: Vec<Scope>,
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<()> {
        let mut crowded = Vec::new();
        for scope in scopes {
            crowded.extend(
                self.solve_or_survey(&scope, incumbent, context)?.map(|known| (known, scope)),
            );
        }
        crowded.sort_by_key(|(known, _)| -known.bound);
        for (known, scope) in crowded {
            let start = if self.score.period.is_some() { *known.starts.start() } else { 0 };
            if incumbent.matters_from(&scope.cell, known.bound, start) {
                self.search_each(self.parts(&scope, known), incumbent, context)?;
            }
        }
        Ok(())
    }

    /// Solves `scope` if its points fit in memory, and else says what is known of it.
    fn solve_or_survey(
        &self,
        scope: &Scope,
        incumbent: &Incumbent,
        context: &Context,
    ) -> Result<Option<Crowded<S>>> {
        incumbent.check()?;
        let (cell, anchor) = (&scope.cell, (scope.cell.x0, scope.cell.y0));
        match self.load(scope, false, context)? {
            Loaded::Whole(mut arrangement, _)
                if cell.is_one_position() && (scope.is_given || !S::TIES_DEPEND_ON_ALL_POINTS) =>
            {
                let covers = |(x, y)| {
                    self.shape.contains(&self.shape.region(&arrangement.frame, 0, x, y), anchor)
                };
                if scope.site.is_some_and(|site| !covers(site)) {
                    return Ok(None);
                }
                arrangement.weigh_sites(&mut [(anchor, 0)], &mut |_, _, (weight, start)| {
                    incumbent.offer_from(Peak { weight, x: anchor.0, y: anchor.1 }, start);
                    Ok(())
                })
            }
            Loaded::Whole(mut arrangement, _) => arrangement.search(cell, scope.site, incumbent),
            Loaded::Crowded(crowded) => return Ok(Some(crowded)),
        }?;
        Ok(None)
    }

    /// Smaller scopes with all the candidates of one whose points do not fit in memory.
    fn parts<'t>(&self, scope: &Scope<'t>, crowded: Crowded<S>) -> Vec<Scope<'t>> {
        let Crowded { starts, middle_start, edges, has_all_edges, covered, .. } = &crowded;
        let (cell, first, last) = (&scope.cell, *starts.start(), *starts.end());
        if let Some(period) = self.score.period {
            let with = |starts| Scope { starts, ..scope.clone() };
            if starts.is_empty() {
                return Vec::new();
            } else if first == last && *starts != scope.starts {
                return vec![with(first..=last)];
            } else if first < last && (last - first >= period || crowded.is_mostly_covered) {
                let middle = (*middle_start).clamp(first, last - 1);
                return vec![with(first..=middle), with(middle + 1..=last)];
            }
        }
        let mut cells = Vec::new();
        match self.shape.divide(cell, edges.iter(), covered) {
            Some(parts) => cells.extend(parts.into_iter().filter(|part| !part.is_empty())),
            None if *has_all_edges => self
                .shape
                .candidates(cell, edges, covered, |(x, y), _| cells.push(Envelope::at(x, y))),
            None => cells.extend(cell.halves(self.shape.size(cell))),
        }
        cells.into_iter().map(|cell| Scope { cell, ..scope.clone() }).collect()
    }
}
