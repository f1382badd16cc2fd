//! The passes that follow the survey.

use rustc_hash::FxHashSet;

use super::Coordinator;
use super::atlas::{Atlas, Mass};
use super::messages::{Deal, Subject, Wanted};
use super::packing::{Packing, joined};
use super::standings::{Found, Standing, Standings};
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
    pub atlas: Atlas<'a>,
    pub tiles: Tiles,
    pub standings: Standings,
    pub taken: Vec<Found>,
    pub refinements: usize,
}

impl<'a> Search<'a, '_> {
    /// The greedy top `k`.
    pub fn top(mut self, k: usize) -> Result<Vec<Placement>> {
        let mut threshold = self.probe(k)?;
        loop {
            self.solve_down_to(threshold, k - self.taken.len())?;
            while let Some(index) = self.standings.certain(self.tiles.best())
                && self.taken.len() < k
            {
                self.taken.extend(self.standings.take(index, self.atlas.geometry));
            }
            if self.taken.len() == k || self.tiles.best().or(self.standings.doubt()).is_none() {
                return Ok(self.taken.into_iter().map(|found| found.placement).collect());
            }
            threshold = self.standings.forecast(k - self.taken.len(), self.atlas.geometry);
        }
    }

    /// All max-regions. Their weight is found first, so that no lesser ones are sent.
    pub fn all(mut self) -> Result<Vec<Placement>> {
        let threshold = self.probe(1)?;
        self.solve_down_to(threshold, 1)?;
        let Some(best) = self.standings.0.iter().map(Standing::bound).max().filter(|&it| it > 0)
        else {
            return Ok(Vec::new());
        };
        for standing in std::mem::take(&mut self.standings.0) {
            if standing.bound() == best {
                self.tiles.put_back(standing.tiles, best, &self.atlas);
            }
        }
        let packing = self.plan((-best, i64::MAX, i64::MAX))?;
        let lists = self.solve("ties", &packing, Wanted::Ties(best))?;
        let mut regions: Vec<Found> = lists.into_iter().flatten().collect();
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
        let packing = loop {
            let packing = self.pack(self.tiles.seeds(k, rows / PROBED_SHARE, &self.atlas));
            if !self.refine(&packing)? {
                break packing;
            }
        };
        if packing.rows > rows / 2 {
            return Ok(ANY);
        }
        let lists = self.solve("probe", &packing, Wanted::Top(k))?;
        let standings = lists.into_iter().map(|list| Standing::new(Vec::new(), list, k));
        Ok(Standings(standings.collect()).forecast(k, self.atlas.geometry))
    }

    /// Gets a list of `wanted` results for every anchor that may reach `threshold` and has none.
    fn solve_down_to(&mut self, threshold: Rank, wanted: usize) -> Result<()> {
        for standing in self.standings.release(threshold) {
            let bound = standing.bound();
            self.tiles.put_back(standing.tiles, bound, &self.atlas);
        }
        let packing = self.plan(threshold)?;
        let lists = self.solve("solve", &packing, Wanted::Top(wanted))?;
        let solved = packing.groups.into_iter().zip(lists);
        self.standings
            .0
            .extend(solved.map(|(group, list)| Standing::new(group.tiles, list, wanted)));
        Ok(())
    }

    /// Takes the tiles that may reach `threshold`, and packs them.
    fn plan(&mut self, threshold: Rank) -> Result<Packing<'a>> {
        let most = 2 * self.coordinator.most_bins() as u64;
        let splits = (self.coordinator.points() / ROWS_PER_SPLIT).min(most).max(LEAST_SPLITS);
        loop {
            let tiles = self.tiles.take(threshold, splits as usize, &self.atlas);
            let packing = self.pack(tiles);
            if !self.refine(&packing)? {
                return Ok(packing);
            }
            for group in packing.groups {
                self.tiles.put_back(group.tiles, i64::MAX, &self.atlas);
            }
        }
    }

    fn pack(&self, tiles: Vec<Tile>) -> Packing<'a> {
        Packing::new(tiles, &self.atlas, |rows| self.coordinator.rows_per_partition(rows))
    }

    /// Replaces the bins that are too coarse for `packing` by finer ones, if there are such.
    fn refine(&mut self, packing: &Packing) -> Result<bool> {
        let coordinator = &mut *self.coordinator;
        let tolerable =
            (coordinator.points() / TOLERABLE_SHARE).max(coordinator.rows_per_partition(0));
        // Leaves room for the new bins to be a quarter as wide, or less.
        let most = (coordinator.most_bins() / 16).min(self.atlas.len() / 4).max(1);
        let coarse = packing.coarse_bins(tolerable, most);
        let Some(coarse) = coarse.filter(|_| self.refinements < MOST_REFINEMENTS) else {
            return Ok(false);
        };
        self.refinements += 1;
        let (extents, level) = (coarse.iter().map(|bin| bin.extent).collect(), coarse[0].level);
        let finer = coordinator.survey("refine", Subject::Bins { extents, level })?.histogram;
        let corner = |bin: &Mass| (bin.extent.x0, bin.extent.y0);
        let replaced: FxHashSet<_> = coarse.iter().map(corner).collect();
        let kept = self.atlas.bins().filter(|bin| !replaced.contains(&corner(bin))).copied();
        let bins = kept.chain(Mass::of_bins(finer, &self.weights)).collect();
        self.atlas = Atlas::new(self.atlas.geometry, bins);
        Ok(true)
    }

    /// The list of each group.
    fn solve(
        &mut self,
        name: &'static str,
        packing: &Packing,
        wanted: Wanted,
    ) -> Result<Vec<Vec<Found>>> {
        let deal = Deal {
            terms: self.coordinator.terms,
            partitions: packing.groups.iter().map(|group| joined(&group.tiles)).collect(),
            taken: self.taken.iter().map(Found::anchor).collect(),
            wanted,
        };
        let found = |placement: Placement| {
            let (x, y) = self.atlas.geometry.anchor_of(&placement);
            let weight = self.weights.lattice.nearest(placement.weight).unwrap_or(0);
            Found { peak: Peak { weight, x, y }, placement }
        };
        let lists = self.coordinator.shuffle(name, &deal)?.into_iter();
        Ok(lists.map(|list| list.into_iter().map(found).collect()).collect())
    }
}
