//! Merges the partitions' greedy lists into that of the whole data.
//!
//! A partition has all the points for its own anchors and some for others, so it never overrates
//! a window and never underrates one of its own. The best of all lists' heads is therefore the true
//! next result, unless an anchor that no list speaks for might beat it. Taking that result leaves
//! another list valid up to its first window that may share a point with it. There it is cut off,
//! and that window's rank bounds whatever the partition has left.

use std::collections::VecDeque;

use super::margins::Margins;
use super::tiles::{ANY, Rank, Tile};
use crate::Placement;
use crate::geometry::point::Peak;

/// A result of one partition.
pub(super) struct Ranked {
    pub peak: Peak,
    pub placement: Placement,
}

impl Ranked {
    pub fn anchor(&self) -> (i64, i64) {
        (self.peak.x, self.peak.y)
    }
}

/// A solved partition.
pub(super) struct PartitionList {
    pub tiles: Vec<Tile>,
    list: VecDeque<Ranked>,
    /// What a window may reach once the list has run out.
    rest: Option<Rank>,
}

impl PartitionList {
    /// `list` is what came of asking for `wanted` results.
    pub fn new(tiles: Vec<Tile>, list: Vec<Ranked>, wanted: usize) -> Self {
        let rest = list.last().filter(|_| list.len() == wanted).map(|last| last.peak.rank());
        Self { tiles, list: list.into(), rest }
    }

    /// The most that a window at one of its anchors weighs.
    pub fn bound(&self) -> i64 {
        self.list.front().map(|head| head.peak.rank()).or(self.rest).map_or(0, |rank| -rank.0)
    }

    /// What it may reach, if it has no list to show for that.
    fn unlisted_rank(&self) -> Option<Rank> {
        self.rest.filter(|_| self.list.is_empty())
    }
}

#[derive(Default)]
pub(super) struct ListMerge(pub Vec<PartitionList>);

impl ListMerge {
    /// The best rank that a partition without a list may reach.
    pub fn unlisted_rank(&self) -> Option<Rank> {
        self.0.iter().filter_map(PartitionList::unlisted_rank).min()
    }

    /// The partition with the best head, if no anchor in unlisted_rank or of rank `unsolved` may beat it.
    pub fn certain(&self, unsolved: Option<Rank>) -> Option<usize> {
        let heads = self.0.iter().enumerate();
        let heads = heads.filter_map(|(index, it)| Some((it.list.front()?.peak.rank(), index)));
        let (best, index) = heads.min()?;
        unsolved.into_iter().chain(self.unlisted_rank()).all(|rival| best <= rival).then_some(index)
    }

    /// Takes the head of the partition at `index`, and so the points that it covers.
    pub fn take(&mut self, index: usize, margins: &Margins) -> Option<Ranked> {
        let taken = self.0[index].list.pop_front()?;
        for (_, PartitionList { list, rest, .. }) in
            self.0.iter_mut().enumerate().filter(|it| it.0 != index)
        {
            let is_spoilt = |found: &Ranked| margins.may_overlap(found.anchor(), taken.anchor());
            if list.front().is_some_and(|head| head.peak == taken.peak) {
                list.pop_front();
            } else if let Some(first) = list.iter().position(is_spoilt) {
                *rest = Some(list[first].peak.rank());
                list.truncate(first);
            }
        }
        Some(taken)
    }

    /// The rank that the `count`th result from now will probably reach. If there is a list, it is
    /// no better than the best head.
    pub fn forecast(&self, count: usize, margins: &Margins) -> Rank {
        let lists = self.0.iter().enumerate();
        let mut all: Vec<(usize, &Ranked)> =
            lists.flat_map(|(index, it)| it.list.iter().map(move |found| (index, found))).collect();
        all.sort_by_key(|(_, found)| found.peak.rank());
        let mut chosen: Vec<(usize, &Ranked)> = Vec::new();
        for (index, found) in all {
            let clashes = |&(other, earlier): &(usize, &Ranked)| {
                other != index && margins.may_overlap(earlier.anchor(), found.anchor())
            };
            if !chosen.iter().any(clashes) {
                chosen.push((index, found));
            }
            if chosen.len() == count {
                return found.peak.rank();
            }
        }
        ANY
    }

    /// Gives up the partitions without a list that may reach `threshold`.
    pub fn release(&mut self, threshold: Rank) -> Vec<PartitionList> {
        self.0
            .extract_if(.., |it| it.unlisted_rank().is_some_and(|rank| rank <= threshold))
            .collect()
    }
}
