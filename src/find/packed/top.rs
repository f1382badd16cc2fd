//! The best window, k times over.

use super::named::Choice;
use super::problem::Problem;
use crate::find::Algorithm;
use crate::find::prepared::time_limit_warning;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, Peak};
use crate::search::{
    self, Incumbent, Node, PointSet, Solve, Taken, TopList, covered, tiles_for_top_list, uncovered,
};
use crate::store::PointStore;
use crate::{Placement, Result};

/// A result, and where the points that it took can be found again.
struct Earlier {
    anchor: (i64, i64),
    extent: Envelope,
    left: PointStore,
}

impl Problem<'_> {
    /// The greedy top `k`.
    pub fn top<S: Solve>(&self, shape: &S, k: usize) -> Result<Vec<Placement>> {
        let (context, is_auto, store) =
            (self.context, self.query.algorithm == Algorithm::Auto, &self.points.store);
        let start = || {
            Incumbent::new(self.score, context).shown_on((k == 1).then_some(self.weights.lattice))
        };
        let mut tiles = vec![Node::over(shape, &self.points, self.score)];
        if is_auto && k > 1 {
            context.begin_phase("tile");
            tiles = tiles_for_top_list(shape, &tiles[0], &start(), &self.workers())?;
        }
        // Each weight may have been rounded up, and the total down.
        let total = self.weights.lattice.ceiling(self.weights.total).unwrap_or(0)
            + if self.weights.rounds { store.len() as i64 } else { 0 };
        let mut list = TopList::new(
            tiles.iter().map(|tile| (tile, tile.cell, tile.bound.min(total))),
            self.size.least,
            self.size.leeway,
        );
        let left_in = |tile: &Node, taken: &[Taken]| {
            uncovered(shape, &tile.store, &Vec::from_iter(taken.iter().map(|it| it.anchor)))
        };

        let (mut results, mut earlier) = (Vec::new(), Vec::<Earlier>::new());
        for (index, taken @ Taken { anchor, .. }) in self.query.taken.iter().copied().enumerate() {
            let extent = shape.surroundings(&Envelope::at(anchor.0, anchor.1));
            list.take(taken, |tile| shape.surroundings(&tile.cell).meets(&extent));
            let before = self.query.taken[..index].iter().map(|it| it.anchor);
            let near =
                before.filter(|&(x, y)| shape.surroundings(&Envelope::at(x, y)).meets(&extent));
            earlier.push(Earlier {
                anchor,
                extent,
                left: uncovered(shape, store, &Vec::from_iter(near)),
            });
        }
        while results.len() < k && !list.is_overdue {
            let all_left =
                || uncovered(shape, store, &Vec::from_iter(earlier.iter().map(|it| it.anchor)));
            let mut chosen = if is_auto {
                context.begin_phase("search");
                context.report_progress(
                    results.len() as u64,
                    (1 < k && k < usize::MAX).then_some(k as u64),
                );
                let best = list.best(
                    (&self.workers(), results.len() + 1 == k),
                    |tile| tile.store.len(),
                    start,
                    |tile, bound, taken, incumbent, workers| {
                        search::best(
                            shape,
                            Node { store: left_in(tile, taken), bound, ..Node::clone(tile) },
                            incumbent,
                            workers,
                        )
                    },
                )?;
                best.map(|(search::Choice { found, upper_bound }, tile, taken)| {
                    let Peak { weight, x, y } = found.peak;
                    // A window that is not the best may gain points from other tiles when it is
                    // centred.
                    let reach = shape.anchors_near(&shape.surroundings(&Envelope::at(x, y)));
                    let is_enough =
                        weight == upper_bound || tile.cell.intersection(&reach) == reach;
                    (
                        Choice { peak: found.peak, upper_bound, cover: found.cover },
                        if is_enough { left_in(tile, taken) } else { all_left() },
                    )
                })
            } else {
                let left = all_left();
                self.named(&left)?
                    .filter(|choice| choice.peak.weight >= self.size.least)
                    .map(|choice| (choice, left))
            };
            if list.is_overdue {
                context.warn(time_limit_warning());
                if chosen.is_none() && results.is_empty() {
                    chosen = self
                        .last_resort(shape, list.upper_bound())?
                        .map(|choice| (choice, store.clone()));
                }
            }
            let Some((choice, left)) = chosen else { break };
            let (placement, new) = self.describe(shape, choice, left)?;
            results.push(Placement {
                window_weight: Some(
                    placement.weight.plus(self.taken_from(shape, &placement, &earlier)?),
                ),
                ..placement
            });
            let taken = Taken { anchor: new.anchor, times: [i64::MIN, i64::MAX] };
            list.take(taken, |tile| shape.surroundings(&tile.cell).meets(&new.extent));
            earlier.push(new);
        }
        drop((list, earlier));
        drop(tiles);
        if results.len() < k {
            context.warn_of(self.weights.shortfall_warning(!self.score.needs.is_empty()));
        }
        self.count_weightless(&mut results)?;
        Ok(results)
    }

    /// The window at the heaviest point, for when the time ran out before anything was found.
    fn last_resort<S: Solve>(&self, shape: &S, upper_bound: i64) -> Result<Option<Choice>> {
        let (store, workers) = (&self.points.store, self.workers());
        let parts = PointSet::Store(store, &workers).fold((0, 0, 0), |best, points| {
            *best = points.iter().map(|it| (it.weight, it.x, it.y)).fold(*best, Ord::max)
        })?;
        let (weight, x, y) = parts.into_iter().max().unwrap_or_default();
        let (x, y) = self.window.anchor_at((x, y));
        let cover =
            covered(shape, store, &Peak { weight, x, y }, self.score.needs.len(), &workers)?;
        let qualifies = cover.weight >= self.size.least.max(1)
            && cover.class_weights.iter().zip(&self.score.needs).all(|(has, needs)| has >= needs);
        Ok(qualifies.then_some(Choice {
            peak: Peak { weight: cover.weight, x, y },
            upper_bound,
            cover: Some(cover),
        }))
    }

    /// The result for a window that was chosen. `left` holds the points that it may take.
    fn describe<S: Solve>(
        &self,
        shape: &S,
        choice: Choice,
        left: PointStore,
    ) -> Result<(Placement, Earlier)> {
        let (Choice { mut peak, upper_bound, mut cover }, workers) = (choice, self.workers());
        let (weights, classes, is_auto) = (
            &self.weights.lattice,
            self.score.needs.len(),
            self.query.algorithm == Algorithm::Auto,
        );
        self.context.begin_phase("report");
        let (placement, cover) = loop {
            let cover: Cover =
                cover.take().map_or_else(|| covered(shape, &left, &peak, classes, &workers), Ok)?;
            let (anchor, is_exact) = ((peak.x, peak.y), cover.weight >= upper_bound);
            // Any window that covers these points lies within reach of them.
            let near = || {
                let near = left.within(&shape.surroundings(&shape.anchors_near(&cover.extent)));
                near.copy_into_memory(&workers.budget, workers.budget.available() / 2)
                    .map(|copy| copy.unwrap_or(near))
            };
            let location = if self.window.rect().is_some() {
                cover.extent
            } else if is_auto {
                shape.location(anchor, &cover, &PointSet::Store(&near()?, &workers))?
            } else {
                Envelope::at(peak.x, peak.y)
            };
            let placement = self.window.placement(anchor, &location, weights.decimal(cover.weight));
            if is_exact || !is_auto {
                break (placement, cover);
            }
            // Where it is printed, a window that is not the best may cover more. It then starts
            // from there.
            let covers = self.window.covering(&placement);
            let there = PointSet::Store(&near()?, &workers)
                .cover(classes, |point| point.weight > 0 && covers(point))?;
            if there.weight <= cover.weight {
                break (placement, cover);
            }
            (peak.x, peak.y) = if self.window.rect().is_some() {
                (there.extent.x1, there.extent.y1)
            } else {
                placement.center_steps
            };
        };
        self.context.warn_of(self.weights.rounding_warning(cover.weight, cover.count));
        let placement = Placement {
            size_index: self.size.size_index,
            count: Some(cover.count),
            upper_bound: weights.decimal(upper_bound.max(cover.weight)),
            class_weights: cover
                .class_weights
                .iter()
                .map(|&steps| weights.decimal(steps))
                .collect(),
            ..placement
        };
        Ok((placement, Earlier { anchor: (peak.x, peak.y), extent: cover.extent, left }))
    }

    /// The weight that `earlier` results took from the window of `placement`.
    fn taken_from<S: Solve>(
        &self,
        shape: &S,
        placement: &Placement,
        earlier: &[Earlier],
    ) -> Result<crate::Decimal> {
        let (near, covers, mut weight) =
            (self.window.surroundings_of(placement), self.window.covering(placement), 0);
        for Earlier { anchor: (x, y), extent, left } in
            earlier.iter().filter(|it| it.extent.meets(&near))
        {
            let took = shape.covering(*x, *y);
            weight += PointSet::Store(&left.within(&near.intersection(extent)), &self.workers())
                .cover(0, |point| covers(point) && took(point))?
                .weight;
        }
        Ok(self.weights.lattice.decimal(weight))
    }

    /// Points without weight shape no result, so they are counted only now, where it is printed.
    fn count_weightless(&self, results: &mut [Placement]) -> Result<()> {
        if self.points.store.ranges().weights[0] > 0 || results.is_empty() {
            return Ok(());
        }
        let windows: Vec<_> =
            results.iter().map(|placement| self.window.covering(placement)).collect();
        self.points.store.scan(&self.context.budget, |points| {
            for point in points.iter().filter(|point| point.weight == 0) {
                if let Some(first) = windows.iter().position(|covers| covers(point)) {
                    results[first].count = results[first].count.map(|count| count + 1);
                }
            }
            Ok(())
        })
    }
}
