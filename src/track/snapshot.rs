//! MaxRS at one moment, in O(n log n) time: the plane sweep, on the tree that all sweeps share.
//!
//! Positions between samples are fractions, and rounding them to the lattice could part two
//! objects that the events say overlap. So this sweep works on ranks, which it finds with the very
//! predicate that the events use.

use std::ops::Range;

use super::leg::{Coordinate, Reach};
use super::objects::ObjectList;
use crate::geometry::sweep::PrefixTree;

/// Objects that one window covers: a clique in the paper's rectangle graph.
#[derive(Clone, Debug, Default)]
pub(super) struct Clique {
    pub slots: Vec<u32>,
    pub weight: i64,
}

#[derive(Clone, Debug)]
struct Item {
    y: Coordinate,
    weight: i64,
    slot: u32,
    /// The ranks in x of the objects at which a window that covers this one can end.
    columns: Range<u32>,
}

impl Item {
    fn columns(&self) -> Range<usize> {
        self.columns.start as usize..self.columns.end as usize
    }
}

pub(super) struct Snapshot {
    reach: Reach,
    by_x: Vec<(Coordinate, u32)>,
    by_y: Vec<Item>,
    tree: PrefixTree,
}

impl Snapshot {
    pub fn new(reach: Reach) -> Self {
        Self { reach, by_x: Vec::new(), by_y: Vec::new(), tree: PrefixTree::default() }
    }

    /// Returns the greatest weight that a window covers of `slots` in `tick`. If that is more than
    /// `best` weighs, `best` becomes those objects.
    pub fn improve(
        &mut self,
        objects: &ObjectList,
        tick: i64,
        slots: &[u32],
        best: &mut Clique,
    ) -> i64 {
        self.rank(objects, tick, slots);
        self.tree.reset(slots.len().max(1));
        let (mut lowest, mut most, mut winner) = (0, 0, None);
        for (index, item) in self.by_y.iter().enumerate() {
            while !self.reach.spans(1, &self.by_y[lowest].y, &item.y) {
                self.tree.add(self.by_y[lowest].columns(), -self.by_y[lowest].weight);
                lowest += 1;
            }
            self.tree.add(item.columns(), item.weight);
            if self.tree.max() > most {
                most = self.tree.max();
                if most > best.weight {
                    winner =
                        self.tree.first_at_least(item.columns(), most).zip(Some(lowest..=index));
                }
            }
        }
        if let Some((column, rows)) = winner {
            let covered = self.by_y[rows].iter().filter(|item| item.columns().contains(&column));
            best.slots.clear();
            best.slots.extend(covered.map(|item| item.slot));
            best.weight = most;
        }
        most
    }

    /// Whether one window covers all of `slots` in `tick`, in which they must exist.
    pub fn covers(&self, objects: &ObjectList, tick: i64, slots: &[u32]) -> bool {
        (0..2).all(|axis| {
            let all =
                || slots.iter().map(|&slot| objects[slot].legs_from(tick)[0].during(tick, axis));
            let order = |a: &Coordinate, b: &Coordinate| a.compare(b, 0);
            let ends = all().min_by(order).zip(all().max_by(order));
            ends.is_none_or(|(low, high)| self.reach.spans(axis, &low, &high))
        })
    }

    fn rank(&mut self, objects: &ObjectList, tick: i64, slots: &[u32]) {
        self.by_x.clear();
        self.by_y.clear();
        for (index, &slot) in slots.iter().enumerate() {
            let (leg, weight) = (&objects[slot].legs_from(tick)[0], objects[slot].weight);
            self.by_x.push((leg.during(tick, 0), index as u32));
            self.by_y.push(Item { y: leg.during(tick, 1), weight, slot, columns: 0..0 });
        }
        self.by_x.sort_unstable_by(|a, b| a.0.compare(&b.0, 0));
        let mut end = 0;
        for (column, (x, index)) in self.by_x.iter().enumerate() {
            while self.by_x.get(end).is_some_and(|(other, _)| self.reach.spans(0, x, other)) {
                end += 1;
            }
            self.by_y[*index as usize].columns = column as u32..end as u32;
        }
        self.by_y.sort_unstable_by(|a, b| a.y.compare(&b.y, 0));
    }
}
