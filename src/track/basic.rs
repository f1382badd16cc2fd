//! The paper's Algorithm 1: a whole sweep at every event. `periodic` uses the same sweep, at fixed
//! times.

use super::Pruning;
use super::events::{Change, Event};
use super::leg::Reach;
use super::objects::ObjectList;
use super::snapshot::{Clique, Snapshot};

pub(super) struct Basic {
    pub best: Clique,
    pub pruning: Pruning,
    /// The numbers of the best clique's objects, sorted. Slots would not do, since other objects
    /// may take them over between two sweeps.
    numbers: Vec<u64>,
    alive: Vec<u32>,
    snapshot: Snapshot,
}

impl Basic {
    pub fn new(reach: Reach) -> Self {
        let (best, pruning, numbers, alive) = Default::default();
        Self { best, pruning, numbers, alive, snapshot: Snapshot::new(reach) }
    }

    /// Sweeps all objects in `tick`, and returns whether the best clique changed.
    pub fn step(&mut self, objects: &ObjectList, tick: i64, events: &[Event]) -> bool {
        self.alive.clear();
        self.alive.extend(objects.alive_in(tick));
        self.count(events);

        let was_best = |slot: &&u32| self.numbers.binary_search(&objects[**slot].number).is_ok();
        self.best.slots.clear();
        self.best.slots.extend(self.alive.iter().filter(was_best));
        let holds = self.best.slots.len() == self.numbers.len()
            && self.snapshot.covers(objects, tick, &self.best.slots);
        if !holds {
            self.best = Clique::default();
        }
        let to_beat = self.best.weight;
        let has_changed =
            self.snapshot.improve(objects, tick, &self.alive, &mut self.best) > to_beat || !holds;
        if has_changed {
            self.numbers = self.best.slots.iter().map(|&slot| objects[slot].number).collect();
            self.numbers.sort_unstable();
        }
        has_changed
    }

    fn count(&mut self, events: &[Event]) {
        let pruning = &mut self.pruning;
        for event in events {
            match event.change {
                Change::Appear(_) => pruning.appearances += 1,
                Change::Disappear(_) => pruning.disappearances += 1,
                Change::Meet(..) => pruning.meetings += 1,
                Change::Part(..) => pruning.partings += 1,
                Change::Link(..) => {}
            }
        }
        pruning.recomputations += 1;
        pruning.objects_present += self.alive.len() as u64;
        pruning.objects_swept += self.alive.len() as u64;
    }
}
