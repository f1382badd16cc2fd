//! The passes that follow the survey.

use rustc_hash::FxHashSet;

use super::Coordinator;
use super::merge::{ListMerge, PartitionList, Ranked};
use super::messages::{ShufflePlan, SurveyKind, Wanted};
use super::partitioning::{Partitioning, joined};
use super::sum_tree::{SumTree, Summary};
use super::tiles::{ANY, Rank, Tile, Tiles};
use crate::geometry::point::Peak;
use crate::geometry::weights::WeightScale;
use crate::{Placement, Result};

/// Each refinement reads all the data, and adds to the coordinator's bins.
const MOST_REFINEMENTS: usize = 3;
/// A shuffle of this share of the rows costs less than another pass to shrink it.
const TOLERABLE_SHARE: u64 = 10;
/// A probe takes spare seeds up to this share of the rows.
const PROBED_SHARE: u64 = 100;
/// Splitting a tile costs the coordinator about as much as shuffling so many rows costs a task.
const ROWS_PER_SPLIT: u64 = 64;
const LEAST_SPLITS: u64 = 4096;

pub(super) struct Search<'a, 'c> {
    pub coordinator: &'a mut Coordinator<'c>,
    pub weights: WeightScale,
    pub sums: SumTree<'a>,
    pub tiles: Tiles,
    pub merge: ListMerge,
    pub taken: Vec<Ranked>,
    pub refinements: usize,
}

impl<'a> Search<'a, '_> {
    /// The greedy top `k`.
    pub fn top(mut self, k: usize) -> Result<Vec<Placement>> {
        let mut threshold = self.probe(k)?;
        loop {
            self.solve_down_to(threshold, k - self.taken.len())?;
            while let Some(index) = self.merge.certain(self.tiles.best())
                && self.taken.len() < k
            {
                self.taken.extend(self.merge.take(index, self.sums.margins));
            }
            if self.taken.len() == k || self.tiles.best().or(self.merge.unlisted_rank()).is_none() {
                return Ok(self.taken.into_iter().map(|found| found.placement).collect());
            }
            threshold = self.merge.forecast(k - self.taken.len(), self.sums.margins);
        }
    }

    /// All max-regions. Their weight is found first, so that no lesser ones are sent.
    pub fn all(mut self) -> Result<Vec<Placement>> {
        let threshold = self.probe(1)?;
        self.solve_down_to(threshold, 1)?;
        let Some(best) = self.merge.0.iter().map(PartitionList::bound).max().filter(|&it| it > 0)
        else {
            return Ok(Vec::new());
        };
        for list in std::mem::take(&mut self.merge.0) {
            if list.bound() == best {
                self.tiles.put_back(list.tiles, best, &self.sums);
            }
        }
        let partitioning = self.plan((-best, i64::MAX, i64::MAX))?;
        let lists = self.solve("ties", &partitioning, Wanted::Ties(best))?;
        let mut regions: Vec<Ranked> = lists.into_iter().flatten().collect();
        regions.sort_by_key(|found| found.peak.rank());
        Ok(regions.into_iter().map(|found| found.placement).collect())
    }

    /// Solves a few promising places, to learn what the `k`th result will probably reach. The
    /// first is sure to reach what this says of it.
    fn probe(&mut self, k: usize) -> Result<Rank> {
        let rows = self.coordinator.points();
        if rows <= self.coordinator.rows_per_partition(0) {
            return Ok(ANY);
        }
        let partitioning = loop {
            let partitioning = self.pack(self.tiles.seeds(k, rows / PROBED_SHARE, &self.sums));
            if !self.refine(&partitioning)? {
                break partitioning;
            }
        };
        if partitioning.rows > rows / 2 {
            return Ok(ANY);
        }
        let lists = self.solve("probe", &partitioning, Wanted::Top(k))?;
        let merge = lists.into_iter().map(|list| PartitionList::new(Vec::new(), list, k));
        Ok(ListMerge(merge.collect()).forecast(k, self.sums.margins))
    }

    /// Gets a list of `wanted` results for every anchor that may reach `threshold` and has none.
    fn solve_down_to(&mut self, threshold: Rank, wanted: usize) -> Result<()> {
        for list in self.merge.release(threshold) {
            let bound = list.bound();
            self.tiles.put_back(list.tiles, bound, &self.sums);
        }
        let partitioning = self.plan(threshold)?;
        let lists = self.solve("solve", &partitioning, Wanted::Top(wanted))?;
        let solved = partitioning.partitions.into_iter().zip(lists);
        self.merge.0.extend(
            solved.map(|(partition, list)| PartitionList::new(partition.tiles, list, wanted)),
        );
        Ok(())
    }

    /// Takes the tiles that may reach `threshold`, and packs them.
    fn plan(&mut self, threshold: Rank) -> Result<Partitioning<'a>> {
        let most = 2 * self.coordinator.most_bins() as u64;
        let splits = (self.coordinator.points() / ROWS_PER_SPLIT).min(most).max(LEAST_SPLITS);
        loop {
            let tiles = self.tiles.take(threshold, splits as usize, &self.sums);
            let partitioning = self.pack(tiles);
            if !self.refine(&partitioning)? {
                return Ok(partitioning);
            }
            for partition in partitioning.partitions {
                self.tiles.put_back(partition.tiles, i64::MAX, &self.sums);
            }
        }
    }

    fn pack(&self, tiles: Vec<Tile>) -> Partitioning<'a> {
        Partitioning::new(tiles, &self.sums, |rows| self.coordinator.rows_per_partition(rows))
    }

    /// Replaces the bins that are too coarse for `partitioning` by finer ones, if there are such.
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
        let finer = coordinator.survey("refine", SurveyKind::Bins { extents, level })?.histogram;
        let corner = |bin: &Summary| (bin.extent.x0, bin.extent.y0);
        let replaced: FxHashSet<_> = coarse.iter().map(corner).collect();
        let kept = self.sums.bins().filter(|bin| !replaced.contains(&corner(bin))).copied();
        let bins = kept.chain(Summary::of_bins(finer, &self.weights)).collect();
        self.sums = SumTree::new(self.sums.margins, bins);
        Ok(true)
    }

    /// The list of each partition.
    fn solve(
        &mut self,
        name: &'static str,
        partitioning: &Partitioning,
        wanted: Wanted,
    ) -> Result<Vec<Vec<Ranked>>> {
        let plan = ShufflePlan {
            terms: self.coordinator.terms,
            partitions: partitioning
                .partitions
                .iter()
                .map(|partition| joined(&partition.tiles))
                .collect(),
            taken: self.taken.iter().map(Ranked::anchor).collect(),
            wanted,
        };
        let found = |placement: Placement| {
            let (x, y) = self.sums.margins.anchor_of(&placement);
            let weight = self.weights.lattice.nearest(placement.weight).unwrap_or(0);
            Ranked { peak: Peak { weight, x, y }, placement }
        };
        let lists = self.coordinator.shuffle(name, &plan)?.into_iter();
        Ok(lists.map(|list| list.into_iter().map(found).collect()).collect())
    }
}
