//! Merges the partitions' top lists into that of the whole data.
//!
//! A partition has all the points for its own anchors, and some of those for other anchors. No
//! score falls as its set grows, so a partition never overrates a window, and never underrates one
//! of its own. The best of all the lists' first results is therefore the true next result, unless
//! an anchor that is in no list might beat it.
//!
//! Taking that result leaves another list valid up to its first window that may share a point with
//! it. The list is cut off there, and that window's rank bounds whatever the partition has left.

use std::collections::VecDeque;

use super::margins::{Area, areas_meet};
use super::tiles::{ANY, Rank, Tile};
use crate::Placement;
use crate::search::Taken;

/// A result in one partition's list.
pub(super) struct Ranked {
    pub rank: Rank,
    pub placement: Placement,
    /// Whether the partition owns its anchor. If not, the partition may lack some of its points.
    pub is_own: bool,
    /// The window whose points it takes, and an area that holds them.
    pub taken: Taken,
    pub takes_from: Area,
    /// Holds all the points that the result depends on.
    pub depends_on: [Area; 2],
}

impl Ranked {
    fn is_spoiled_by(&self, earlier: &Self) -> bool {
        self.depends_on.iter().any(|area| areas_meet(area, &earlier.takes_from))
    }

    fn takes_the_same_as(&self, other: &Self) -> bool {
        let key = |it: &Self| (it.rank.0, it.taken.anchor, it.taken.times);
        key(self) == key(other)
    }
}

/// The top list of a solved partition.
pub(super) struct PartitionList {
    pub tiles: Vec<Tile>,
    results: VecDeque<Ranked>,
    /// The best rank that a window may have once the results have run out.
    rest: Option<Rank>,
}

impl PartitionList {
    /// The partition was asked for `wanted` results.
    pub fn new(tiles: Vec<Tile>, results: Vec<Ranked>, wanted: usize) -> Self {
        let rest = results.last().filter(|_| results.len() == wanted).map(|last| last.rank);
        Self { tiles, results: results.into(), rest }
    }

    /// The most that a window at one of its anchors weighs.
    pub fn bound(&self) -> i64 {
        self.results.front().map(|first| first.rank).or(self.rest).map_or(0, |rank| -rank.0)
    }

    /// The best rank that it may reach, if its results have run out.
    fn unlisted_rank(&self) -> Option<Rank> {
        self.rest.filter(|_| self.results.is_empty())
    }
}

#[derive(Default)]
pub(super) struct ListMerge(pub Vec<PartitionList>);

impl ListMerge {
    /// The best rank that a partition without results may reach.
    pub fn unlisted_rank(&self) -> Option<Rank> {
        self.0.iter().filter_map(PartitionList::unlisted_rank).min()
    }

    /// Takes the next result of the whole data, if that is certain. `unsolved` is the best rank
    /// that an anchor of no partition may have.
    pub fn next(&mut self, unsolved: Option<Rank>) -> Option<Ranked> {
        let lists = self.0.iter().enumerate();
        let firsts = lists.filter_map(|(index, list)| Some((index, list.results.front()?)));
        let (best, is_foreign) = firsts.clone().map(|(_, it)| (it.rank, !it.is_own)).min()?;
        let may_beat = |rival: Rank| rival < best || (rival == best && is_foreign);
        if unsolved.into_iter().chain(self.unlisted_rank()).any(may_beat) {
            return None;
        }
        // Several lists may have the result, but only its owner is sure to describe it in full.
        // Where many rims meet, their x may differ by rounding.
        let (index, _) = firsts.min_by_key(|(_, it)| {
            let (weight, start, y, x) = it.rank;
            (weight, start, y, !it.is_own, x)
        })?;
        let next = self.0[index].results.pop_front()?;
        for (_, PartitionList { results, rest, .. }) in
            self.0.iter_mut().enumerate().filter(|it| it.0 != index)
        {
            if results.front().is_some_and(|first| first.takes_the_same_as(&next)) {
                results.pop_front();
            } else if let Some(first) = results.iter().position(|it| it.is_spoiled_by(&next)) {
                *rest = Some(results[first].rank);
                results.truncate(first);
            }
        }
        Some(next)
    }

    /// The rank that the `count`th result from now will probably reach. It is no better than the
    /// best result in any list.
    pub fn forecast(&self, count: usize) -> Rank {
        let lists = self.0.iter().enumerate();
        let mut all: Vec<(usize, &Ranked)> = lists
            .flat_map(|(index, list)| list.results.iter().map(move |it| (index, it)))
            .collect();
        if all.len() < count {
            return ANY;
        }
        all.sort_by_key(|(_, result)| result.rank);
        let mut chosen: Vec<(usize, &Ranked)> = Vec::new();
        for (index, result) in all {
            if !chosen
                .iter()
                .any(|&(other, earlier)| other != index && result.is_spoiled_by(earlier))
            {
                chosen.push((index, result));
            }
            if chosen.len() == count {
                return result.rank;
            }
        }
        ANY
    }

    /// Removes the partitions that have no results left but may reach `threshold`.
    pub fn release(&mut self, threshold: Rank) -> Vec<PartitionList> {
        self.0
            .extract_if(.., |it| it.unlisted_rank().is_some_and(|rank| rank <= threshold))
            .collect()
    }
}
