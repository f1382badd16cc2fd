//! The passes that find the results of one size in one group.

use rustc_hash::FxHashSet;

use super::coordinator::Coordinator;
use super::margins::Margins;
use super::merge::{ListMerge, PartitionList, Ranked};
use super::messages::{Subquery, SurveyKind, Work};
use super::partitioning::{Partitioning, joined};
use super::sum_tree::{SumTree, Summary};
use super::tiles::{ANY, Rank, Tile, Tiles};
use super::wire::Wire;
use crate::find::Prepared;
use crate::geometry::envelope::Envelope;
use crate::search::Taken;
use crate::{Placement, Result};

/// Each refinement reads all the data, and adds to the coordinator's bins.
const MOST_REFINEMENTS: usize = 3;
/// A shuffle of one in so many rows costs less than another pass to shrink it.
const TOLERABLE_SHARE: u64 = 10;
/// A probe takes more places than it needs, up to one in so many rows.
const PROBED_SHARE: u64 = 100;
/// Splitting a tile costs the coordinator about as much as shuffling so many rows costs a task.
const ROWS_PER_SPLIT: u64 = 64;
const LEAST_SPLITS: u64 = 4096;

/// The results of `subquery`, which has this `size`. Their size and group are left unset.
pub(super) fn search(
    coordinator: &mut Coordinator,
    subquery: &Subquery,
    size: &Prepared,
) -> Result<Vec<Placement>> {
    let k = coordinator.query.selection().count();
    let mut results = Vec::new();
    if size.weights.has_weight {
        let margins = Margins { window: size.window.clone(), are_wide: !subquery.is_packed };
        let sums = coordinator.sum_tree(subquery, size, &margins)?;
        let tiles = Tiles::new(size, subquery.is_packed, &sums);
        let (merge, taken, refinements) = Default::default();
        let search = Search { coordinator, subquery, size, sums, tiles, merge, taken, refinements };
        results = match k {
            Some(k) => search.top(k)?,
            None => search.all()?,
        };
    }
    let (context, weights) = (&coordinator.context, &size.weights);
    for result in &results {
        let steps = weights.lattice.floor(result.weight).unwrap_or(0);
        context.warn_of(weights.rounding_warning(steps, result.count.unwrap_or(1)));
    }
    if results.len() < k.unwrap_or(1) {
        context.warn_of(weights.shortfall_warning(!size.score.is_additive()));
    }
    // For a plain sum, points without weight are not shuffled. They are counted where results lie.
    let has_weightless = weights.lattice.steps(coordinator.least_weight) == Some(0);
    if subquery.is_packed && has_weightless && k.is_some() && !results.is_empty() {
        let whole = Box::new(coordinator.whole.clone());
        let kind = SurveyKind::Weightless(whole, results.iter().cloned().map(Wire).collect());
        for (result, more) in
            results.iter_mut().zip(coordinator.survey("count", subquery, kind)?.weightless)
        {
            result.count = result.count.map(|count| count + more);
        }
    }
    Ok(results)
}

struct Search<'a, 'c> {
    coordinator: &'a mut Coordinator<'c>,
    subquery: &'a Subquery,
    size: &'a Prepared,
    sums: SumTree<'a>,
    /// The anchors that no solved partition owns.
    tiles: Tiles,
    merge: ListMerge,
    /// The results so far.
    taken: Vec<Ranked>,
    refinements: usize,
}

impl<'a> Search<'a, '_> {
    /// The greedy top `k`.
    fn top(mut self, k: usize) -> Result<Vec<Placement>> {
        let mut threshold = self.probe(k)?;
        loop {
            self.solve_down_to(threshold, k - self.taken.len())?;
            while self.taken.len() < k
                && let Some(next) = self.merge.next(self.tiles.best())
            {
                self.taken.push(next);
            }
            if self.taken.len() == k || self.tiles.best().or(self.merge.unlisted_rank()).is_none() {
                return Ok(self.taken.into_iter().map(|result| result.placement).collect());
            }
            threshold = self.merge.forecast(k - self.taken.len());
        }
    }

    /// All max-regions. Their weight is found first, so that no lighter ones are sent.
    fn all(mut self) -> Result<Vec<Placement>> {
        let threshold = self.probe(1)?;
        self.solve_down_to(threshold, 1)?;
        let Some(best) = self.merge.0.iter().map(PartitionList::bound).max().filter(|&it| it > 0)
        else {
            return Ok(Vec::new());
        };
        for list in std::mem::take(&mut self.merge.0).into_iter().filter(|it| it.bound() == best) {
            self.tiles.put_back(list.tiles, best, &self.sums);
        }
        let partitioning = self.partition_down_to((-best, ANY.1, ANY.2, ANY.3))?;
        let lists =
            self.solve("ties", &partitioning, Work::Ties(Wire(self.size.scores.decimal(best))))?;
        let mut regions: Vec<Ranked> = lists.into_iter().flatten().collect();
        regions.sort_by_key(|region| region.rank);
        Ok(regions.into_iter().map(|region| region.placement).collect())
    }

    /// Solves a few promising places, and gives the rank that the `k`th result will probably reach.
    /// For a `k` of 1 that is certain.
    fn probe(&mut self, k: usize) -> Result<Rank> {
        let rows = self.sums.whole().rows;
        if rows <= self.coordinator.rows_per_partition(0) || k as u64 > rows {
            return Ok(ANY);
        }
        let partitioning = loop {
            let partitioning = self.partition(self.tiles.seeds(k, rows / PROBED_SHARE, &self.sums));
            if !self.refine(&partitioning)? {
                break partitioning;
            }
        };
        if partitioning.rows > rows / 2 {
            return Ok(ANY);
        }
        let lists = self.solve("probe", &partitioning, Work::Top { k, taken: Vec::new() })?;
        let lists = lists.into_iter().map(|list| PartitionList::new(Vec::new(), list, k));
        Ok(ListMerge(lists.collect()).forecast(k))
    }

    /// Gets a list of `k` results for every anchor that may reach `threshold` and is in no list.
    fn solve_down_to(&mut self, threshold: Rank, k: usize) -> Result<()> {
        for list in self.merge.release(threshold) {
            let bound = list.bound();
            self.tiles.put_back(list.tiles, bound, &self.sums);
        }
        let partitioning = self.partition_down_to(threshold)?;
        let taken = self.taken.iter().map(|result| Wire(result.taken)).collect();
        let lists = self.solve("solve", &partitioning, Work::Top { k, taken })?;
        let solved = partitioning.partitions.into_iter().zip(lists);
        self.merge
            .0
            .extend(solved.map(|(partition, list)| PartitionList::new(partition.tiles, list, k)));
        Ok(())
    }

    /// Takes the tiles that may reach `threshold`, and divides them into partitions.
    fn partition_down_to(&mut self, threshold: Rank) -> Result<Partitioning<'a>> {
        let most = 2 * self.coordinator.most_bins() as u64;
        let splits = (self.sums.whole().rows / ROWS_PER_SPLIT).min(most).max(LEAST_SPLITS);
        loop {
            let tiles = self.tiles.take(threshold, splits as usize, &self.sums);
            let partitioning = self.partition(tiles);
            if !self.refine(&partitioning)? {
                return Ok(partitioning);
            }
            for partition in partitioning.partitions {
                self.tiles.put_back(partition.tiles, i64::MAX, &self.sums);
            }
        }
    }

    fn partition(&self, tiles: Vec<Tile>) -> Partitioning<'a> {
        Partitioning::new(tiles, &self.sums, |rows| self.coordinator.rows_per_partition(rows))
    }

    /// Replaces the bins that are too coarse for `partitioning` by finer ones, and says if there
    /// were any.
    fn refine(&mut self, partitioning: &Partitioning) -> Result<bool> {
        let coordinator = &mut *self.coordinator;
        let tolerable =
            (coordinator.points() / TOLERABLE_SHARE).max(coordinator.rows_per_partition(0));
        // Leaves room for the new bins to be a quarter as wide, or less.
        let most = (coordinator.most_bins() / 16).min(self.sums.len() / 4).max(1);
        let coarse = partitioning.coarse_bins(tolerable, most);
        let Some(coarse) = coarse.filter(|_| self.refinements < MOST_REFINEMENTS) else {
            return Ok(false);
        };
        self.refinements += 1;
        let (extents, level) = (coarse.iter().map(|bin| bin.extent).collect(), coarse[0].level);
        let finer = coordinator
            .survey("refine", self.subquery, SurveyKind::Bins { extents, level })?
            .histogram;
        let corner = |bin: &Summary| (bin.extent.x0, bin.extent.y0);
        let replaced: FxHashSet<_> = coarse.iter().map(corner).collect();
        let kept = self.sums.bins().filter(|bin| !replaced.contains(&corner(bin))).copied();
        self.sums = SumTree::new(
            self.sums.margins,
            self.sums.finest_shifts,
            kept.chain(Summary::of_bins(finer, self.size)).collect(),
        );
        Ok(true)
    }

    /// The list of each partition.
    fn solve(
        &mut self,
        name: &'static str,
        partitioning: &Partitioning,
        work: Work,
    ) -> Result<Vec<Vec<Ranked>>> {
        let cells = partitioning.partitions.iter().map(|it| joined(&it.tiles)).collect();
        let reports = self.coordinator.shuffle(name, self.subquery, cells, work)?.into_iter();
        let ranked = |(Wire(placement), is_own)| self.ranked(placement, is_own);
        Ok(reports.map(|report| report.results.into_iter().map(ranked).collect()).collect())
    }

    fn ranked(&self, placement: Placement, is_own: bool) -> Ranked {
        let (margins, window, (x, y)) = (self.sums.margins, &self.size.window, placement.anchor);
        let (weight, times) =
            (self.size.scores.nearest(placement.weight), self.size.times_of(&placement));
        // On packed points a result takes what it covers where it was found, and else where it is
        // centred.
        let anchor =
            if self.subquery.is_packed { (x, y) } else { window.anchor_at(placement.center_steps) };
        let centered = match window.rect() {
            Some(_) => [window.surroundings_of(&placement), Envelope::EMPTY],
            None => margins.near(&Envelope::at(placement.center_steps.0, placement.center_steps.1)),
        };
        Ranked {
            rank: (-weight.unwrap_or(0), times.map_or(0, |[start, _]| start), y, x),
            is_own,
            taken: Taken { anchor, times: times.unwrap_or([i64::MIN, i64::MAX]) },
            takes_from: margins.near(&Envelope::at(anchor.0, anchor.1)),
            depends_on: [margins.margin(&Envelope::at(x, y)), centered],
            placement,
        }
    }
}
