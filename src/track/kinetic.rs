//! The paper's Algorithms 2 and 3: keeps the heaviest clique of the rectangle graph, and sweeps
//! only when Lemmas 1 and 2 cannot dismiss an event, and only what Lemmas 3 to 5 leave.
//!
//! It departs from the paper in four ways.
//! - All events of a tick change the graph before any is evaluated, so no state between them shows.
//! - When the best clique breaks, what is left of it stays as the answer to beat. Lemma 3 (2) prunes
//!   objects that merely tie with that.
//! - Each object has a *bound*, and every clique has a member whose bound is at least its weight.
//!   A meeting raises one bound and a sweep lowers it, so when the best clique breaks, only the few
//!   objects with a bound above what is left need a look, and not all that Lemma 3 lets through.
//! - The objects that the lemmas leave are first summed on a coarse grid, the [`GridBound`].

use super::Pruning;
use super::events::{Change, Event};
use super::graph::Graph;
use super::grid_bound::GridBound;
use super::leg::Reach;
use super::objects::ObjectList;
use super::queue::TickEvents;
use super::snapshot::{Clique, Snapshot};
use crate::Result;
use crate::base::context::Context;
use crate::base::vector::prefetch;

/// Handling this many events takes about as long as one read from memory.
const LOOKAHEAD: usize = 3;

pub(super) struct Kinetic {
    pub best: Clique,
    pub pruning: Pruning,
    graph: Graph,
    /// Indexed by slot, as is `bounds`.
    is_in_best: Vec<bool>,
    bounds: Vec<i64>,
    alive: usize,
    snapshot: Snapshot,
    grid_bound: GridBound,
    /// The objects for the next sweep.
    candidates: Vec<u32>,
    /// The objects around which a heavier clique may be.
    to_examine: Vec<u32>,
    /// The neighbours that this tick may yet visit before one sweep of everything is cheaper.
    visits_left: usize,
}

impl Kinetic {
    pub fn new(reach: Reach, context: &Context) -> Result<Self> {
        Ok(Self {
            best: Clique::default(),
            pruning: Pruning::default(),
            graph: Graph::new(context)?,
            is_in_best: Vec::new(),
            bounds: Vec::new(),
            alive: 0,
            snapshot: Snapshot::new(reach),
            grid_bound: GridBound::default(),
            candidates: Vec::new(),
            to_examine: Vec::new(),
            visits_left: 0,
        })
    }

    /// Has the processor fetch what coming events need. They touch nodes all over the graph, which
    /// is
    /// larger than the cache when there are many objects.
    #[inline]
    fn prepare(&self, later: &[Event]) {
        let slots = |ahead: usize| match later.get(ahead).map(|event| event.change) {
            Some(Change::Meet(a, b) | Change::Part(a, b)) => [a, b],
            _ => [0; 2],
        };
        for (later, sooner) in slots(2 * LOOKAHEAD).into_iter().zip(slots(LOOKAHEAD)) {
            self.graph.prefetch(later, sooner);
            prefetch(self.bounds.as_ptr().wrapping_add(sooner as usize));
        }
    }

    /// Takes all events of a tick, and returns whether the best clique changed.
    pub fn step(&mut self, objects: &ObjectList, now: &TickEvents<'_>) -> Result<bool> {
        self.prepare(now.later);
        let (tick, events) = (now.tick, now.events);
        let has_broken = self.update_graph(objects, events)?;
        let weight_before = self.best.weight;
        self.visits_left = 3 * self.alive;
        let mut recomputes = has_broken;
        for event in events {
            if let Change::Meet(a, b) = event.change {
                recomputes |= self.search_meeting(objects, now, [a, b]);
            }
        }
        if has_broken {
            self.to_examine.clear();
            let above = (0..).zip(&self.bounds).filter(|(_, bound)| **bound > self.best.weight);
            self.to_examine.extend(above.map(|(slot, _): (u32, _)| slot));
        }
        // The highest bounds go first, since finding a heavier clique rules out the others.
        self.to_examine.sort_unstable_by_key(|&slot| self.bounds[slot as usize]);
        while let Some(slot) = self.to_examine.pop() {
            recomputes |= self.examine(objects, now, slot);
        }
        if self.visits_left == 0 && recomputes {
            self.candidates.clear();
            self.candidates.extend(objects.alive_in(tick));
            self.sweep_candidates(objects, now, false);
            for (slot, _) in objects.iter() {
                self.bounds[slot as usize] = self.bounds[slot as usize].min(self.best.weight);
            }
        }
        if recomputes {
            self.pruning.recomputations += 1;
            self.pruning.objects_present += self.alive as u64;
        }
        Ok(has_broken || self.best.weight > weight_before)
    }

    /// Applies the events, and returns whether the best clique lost a member.
    fn update_graph(&mut self, objects: &ObjectList, events: &[Event]) -> Result<bool> {
        if self.bounds.len() < objects.slots() {
            self.bounds.resize(objects.slots(), 0);
            self.is_in_best.resize(objects.slots(), false);
        }
        for event in events {
            if let Change::Appear(slot) = event.change {
                self.graph.insert(slot, objects[slot].weight);
                self.bounds[slot as usize] = i64::MAX;
                self.to_examine.push(slot);
                self.alive += 1;
                self.pruning.appearances += 1;
            }
        }
        let mut has_broken = false;
        for event in events {
            match event.change {
                Change::Appear(_) => {}
                Change::Link(a, b) | Change::Meet(a, b) => self.graph.connect(a, b)?,
                Change::Part(a, b) => {
                    self.graph.disconnect(a, b);
                    self.pruning.partings += 1;
                    // Lemma 2.
                    if self.is_in_best[a as usize] & self.is_in_best[b as usize] {
                        let lighter =
                            if self.graph.weight(a) < self.graph.weight(b) { a } else { b };
                        has_broken |= self.drop_from_best(lighter);
                    } else {
                        self.pruning.partings_pruned += 1;
                    }
                }
                Change::Disappear(slot) => {
                    has_broken |= self.drop_from_best(slot);
                    self.graph.remove(slot);
                    self.bounds[slot as usize] = 0;
                    self.alive -= 1;
                    self.pruning.disappearances += 1;
                }
            }
        }
        if has_broken {
            self.best.slots.retain(|&slot| self.is_in_best[slot as usize]);
        }
        Ok(has_broken)
    }

    /// Returns whether the object was in the best clique.
    fn drop_from_best(&mut self, slot: u32) -> bool {
        let was_in = std::mem::take(&mut self.is_in_best[slot as usize]);
        self.best.weight -= if was_in { self.graph.weight(slot) } else { 0 };
        was_in
    }

    /// Looks for a heavier clique that holds both objects. Returns false if Lemma 1 rules one out.
    #[inline]
    fn search_meeting(
        &mut self,
        objects: &ObjectList,
        now: &TickEvents<'_>,
        [a, b]: [u32; 2],
    ) -> bool {
        let mut bound = self.graph.neighbourhood(a).min(self.graph.neighbourhood(b));
        let is_pruned = bound <= self.best.weight;
        self.pruning.meetings += 1;
        self.pruning.meetings_pruned += u64::from(is_pruned);
        if !is_pruned {
            // If the tick has other events, Lemma 5's clique is heavier but need not be the
            // heaviest.
            if now.events.len() == 1 && (self.joins_best(a, b) || self.joins_best(b, a)) {
                bound = self.best.weight;
            } else if self.spend(self.graph.neighbours(a).len() + self.graph.neighbours(b).len()) {
                // Lemma 4.
                self.candidates.clear();
                self.candidates.extend([a, b]);
                self.graph.common_neighbours(a, b, &mut self.candidates);
                bound = self.sweep_candidates(objects, now, true);
            }
        }
        let higher = if self.bounds[a as usize] < self.bounds[b as usize] { b } else { a };
        self.bounds[higher as usize] = self.bounds[higher as usize].max(bound);
        !is_pruned
    }

    /// Lemma 5: adds `newcomer` to the best clique, if `member` is in it and it overlaps them all.
    fn joins_best(&mut self, member: u32, newcomer: u32) -> bool {
        let in_best = |slot: &&u32| self.is_in_best[**slot as usize];
        let joins = in_best(&&member)
            && self.graph.neighbours(newcomer).iter().filter(in_best).count()
                == self.best.slots.len();
        if joins {
            self.best.slots.push(newcomer);
            self.best.weight += self.graph.weight(newcomer);
            self.is_in_best[newcomer as usize] = true;
        }
        joins
    }

    /// Looks for a heavier clique that holds the object. Returns false if its bound rules one out.
    fn examine(&mut self, objects: &ObjectList, now: &TickEvents<'_>, slot: u32) -> bool {
        let mut bound = self.bounds[slot as usize].min(self.graph.neighbourhood(slot));
        let may_improve = bound > self.best.weight;
        if may_improve && self.spend(self.graph.neighbours(slot).len()) {
            self.candidates.clear();
            self.candidates.push(slot);
            self.candidates.extend(self.graph.neighbours(slot));
            bound = bound.min(self.sweep_candidates(objects, now, true));
        }
        self.bounds[slot as usize] = bound;
        may_improve
    }

    /// Whether a local search among so many neighbours is still worth it in this tick.
    fn spend(&mut self, neighbours: usize) -> bool {
        self.visits_left = self.visits_left.saturating_sub(neighbours);
        self.visits_left > 0
    }

    /// Adopts the heaviest clique among the candidates if it beats the best, and returns a bound on
    /// the weight of every clique among them. They `are_local` if they all overlap one object.
    fn sweep_candidates(
        &mut self,
        objects: &ObjectList,
        now: &TickEvents<'_>,
        are_local: bool,
    ) -> i64 {
        let (graph, to_beat) = (&self.graph, self.best.weight);
        let total: i64 = self.candidates.iter().map(|&slot| graph.weight(slot)).sum();
        if total <= to_beat {
            return total;
        }
        // Lemma 3.
        let (mut count, mut kept, mut bound_of_pruned) = (0, 0, 0);
        for index in 0..self.candidates.len() {
            let slot = self.candidates[index];
            let stays = graph.neighbourhood(slot) > to_beat;
            self.candidates[count] = slot;
            count += usize::from(stays);
            kept += i64::from(stays) * graph.weight(slot);
            bound_of_pruned = bound_of_pruned.max(i64::from(!stays) * graph.neighbourhood(slot));
        }
        self.candidates.truncate(count);
        if kept <= to_beat {
            return kept.max(bound_of_pruned);
        }
        self.pruning.objects_swept += self.candidates.len() as u64;
        let weight = |slot| graph.weight(slot);
        if are_local
            && let Some(most) =
                self.grid_bound.over(now.prefilter, now.tick, &self.candidates, weight)
            && most <= to_beat
        {
            return most.max(bound_of_pruned);
        }
        let mut better = Clique { slots: Vec::new(), weight: to_beat };
        let most = self.snapshot.improve(objects, now.tick, &self.candidates, &mut better);
        if most > to_beat {
            self.best.slots.iter().for_each(|&slot| self.is_in_best[slot as usize] = false);
            better.slots.iter().for_each(|&slot| self.is_in_best[slot as usize] = true);
            self.best = better;
        }
        most.max(bound_of_pruned)
    }
}
