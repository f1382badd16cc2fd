//! Keeps each point in the slabs whose anchors can cover it, and the slabs within memory.

use std::cmp::Reverse;

use super::bounds::{Bounds, GRID_BYTES_PER_POINT};
use super::cold::Cold;
use super::oversize::Oversize;
use super::tiling::{Tile, Tiling, corners};
use super::tournament::{NOTHING, Tournament};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::sweep::Sweep;
use crate::stream::engine::{Entry, Task};
use crate::stream::ledger::too_many_points;
use crate::stream::paging::Spill;
use crate::stream::roster::Roster;

/// A slab with more points is divided. Every sweep passes over all points of its slab.
const USUAL_CAPACITY: usize = 2048;
/// The memory of a resident point, with the slack of its ring.
const BYTES_PER_POINT: usize = size_of::<Entry>() * 5 / 4 + GRID_BYTES_PER_POINT;
/// The bounds of cold slabs may exceed their half of the memory by this much.
const BOUNDS_ALLOWANCE: usize = 12 << 20;
/// A cold slab keeps one bound for this many points, up to [`MOST_COLD_CELLS`].
const POINTS_PER_COLD_CELL: usize = 16;
const MOST_COLD_CELLS: usize = 64;

#[derive(Debug)]
enum Store {
    Resident(Roster),
    Cold(Box<Cold>),
}

/// A tile, and the points that its anchors can cover.
#[derive(Debug)]
struct Slab {
    bounds: Bounds,
    store: Store,
    tile: Tile,
    last_visit: u64,
    /// Its part of [`Slabs::used`].
    accounted: usize,
}

impl Slab {
    const FIXED_BYTES: usize = 2 * size_of::<Self>() + Tournament::BYTES_PER_SLAB;

    #[inline]
    fn bytes(&self) -> usize {
        let store = match &self.store {
            Store::Resident(roster) => roster.bytes(),
            Store::Cold(cold) => cold.bytes(),
        };
        Self::FIXED_BYTES + self.bounds.bytes() + store
    }

    /// The memory that writing it out would free.
    fn movable_bytes(&self) -> usize {
        match &self.store {
            Store::Resident(roster) => roster.bytes() + self.bounds.bytes(),
            Store::Cold(cold) => cold.queued_bytes(),
        }
    }
}

/// A point that arrives or leaves.
#[derive(Debug)]
pub(super) struct Change {
    pub entry: Entry,
    pub arrives: bool,
    /// A guess at the slab of its lowest anchor.
    pub slab: usize,
}

/// The points of a slab that is being visited.
pub(super) enum Opened<'a> {
    Resident(&'a Roster),
    Oversize(Oversize<'a>),
}

#[derive(Debug)]
pub(super) struct Slabs {
    /// Those without points are listed in `unused`.
    slabs: Vec<Slab>,
    unused: Vec<usize>,
    tiling: Tiling,
    pub order: Tournament,
    spill: Spill,
    capacity: usize,
    /// The most points of a slab that can be swept in memory.
    most_resident: usize,
    used: usize,
    /// When `used` exceeds this, slabs move to disk.
    limit: usize,
    visits: u64,
}

impl Slabs {
    pub fn new(task: &Task) -> Self {
        let swept = task.scratch / Sweep::bytes_per_point(task.needs.len());
        let most_resident = swept.min(task.memory / 2 / BYTES_PER_POINT).clamp(16, 1 << 31);
        Self {
            slabs: Vec::new(),
            unused: Vec::new(),
            tiling: Tiling::new(task.span),
            order: Tournament::new(),
            spill: Spill::new(&task.context.disk),
            capacity: USUAL_CAPACITY.min(most_resident / 2),
            most_resident,
            used: 0,
            limit: task.memory,
            visits: 0,
        }
    }

    /// Whether there are far more slabs than `points` need.
    pub fn are_too_many_for(&self, points: usize) -> bool {
        self.slabs.len() > 256 + 32 * points / self.capacity
    }

    pub fn bounds(&self, slab: usize) -> Option<&Bounds> {
        self.slabs.get(slab).map(|slab| &slab.bounds)
    }

    /// The slabs that have some of `anchors`, a box no larger than the window.
    pub fn meeting(&mut self, anchors: &Envelope) -> Vec<usize> {
        let found = corners(anchors).map(|(x, y)| self.tiling.find(x, y));
        let mut slabs: Vec<usize> = found.into_iter().flatten().collect();
        slabs.sort_unstable();
        slabs.dedup();
        slabs
    }

    /// Makes `changes`, and returns a limit on the windows that they touch.
    pub fn apply(&mut self, changes: &mut [Change], task: &Task) -> Result<i64> {
        for Change { entry: Entry { point, .. }, arrives, slab } in changes.iter_mut() {
            if let Ok(number) = self.tiling.find(point.x, point.y) {
                *slab = number;
                self.slabs[number].bounds.prefetch(point, *arrives, task);
                if let Store::Resident(roster) = &self.slabs[number].store
                    && (*arrives || !task.in_order)
                {
                    roster.prefetch(*arrives);
                }
            }
        }
        changes
            .iter()
            .try_fold(0, |limit: i64, change| Ok(limit.max(self.apply_one(change, task)?)))
    }

    #[inline]
    fn apply_one(&mut self, change: &Change, task: &Task) -> Result<i64> {
        let anchors = task.span.anchors_of(change.entry.point.x, change.entry.point.y);
        let (mut limit, mut done) = (0, [Envelope::EMPTY; 4]);
        for (corner, (x, y)) in corners(&anchors).into_iter().enumerate() {
            if done[..corner].iter().any(|tile| tile.contains(x, y)) {
                continue;
            }
            let guess = self.slabs.get(change.slab).filter(|slab| slab.bounds.tile.contains(x, y));
            let number = if guess.is_some() { change.slab } else { self.slab_at(x, y, task) };
            done[corner] = self.slabs[number].bounds.tile;
            limit = limit.max(match change.arrives {
                true => self.insert(number, &change.entry, task)?,
                false => self.remove(number, &change.entry, task)?,
            });
            if done[corner].contains(anchors.x1, anchors.y1) && corner == 0 {
                break;
            }
        }
        if self.used > self.limit {
            self.make_room(0, task)?;
        }
        Ok(limit)
    }

    #[inline]
    fn slab_at(&mut self, x: i64, y: i64, task: &Task) -> usize {
        self.tiling.find(x, y).unwrap_or_else(|tile| {
            self.create(tile, Bounds::new(self.tiling.anchors(tile), task), Roster::default())
        })
    }

    #[cold]
    fn create(&mut self, tile: Tile, bounds: Bounds, roster: Roster) -> usize {
        let (store, promise) = (Store::Resident(roster), bounds.promise);
        let slab = Slab { bounds, store, tile, last_visit: self.visits, accounted: 0 };
        let number = self.unused.pop().unwrap_or(self.slabs.len());
        match self.slabs.get_mut(number) {
            Some(unused) => *unused = slab,
            None => self.slabs.push(slab),
        }
        self.tiling.occupy(tile, number);
        self.order.set(number, promise);
        self.account(number);
        number
    }

    /// Empties a slab for other uses, and returns the points that it had in memory.
    #[cold]
    fn retire(&mut self, number: usize, task: &Task) -> Roster {
        let slab = &mut self.slabs[number];
        slab.bounds = Bounds::new(Envelope::EMPTY, task);
        self.used -= std::mem::take(&mut slab.accounted);
        self.order.set(number, NOTHING);
        self.unused.push(number);
        match std::mem::replace(&mut slab.store, Store::Resident(Roster::default())) {
            Store::Resident(roster) => roster,
            Store::Cold(mut cold) => {
                cold.clear(&mut self.spill);
                Roster::default()
            }
        }
    }

    #[inline]
    fn account(&mut self, number: usize) {
        let slab = &mut self.slabs[number];
        let bytes = slab.bytes();
        self.used = self.used + bytes - std::mem::replace(&mut slab.accounted, bytes);
    }

    /// Adds a point, and returns a limit on the windows that cover it.
    #[inline]
    fn insert(&mut self, number: usize, entry: &Entry, task: &Task) -> Result<i64> {
        let slab = &mut self.slabs[number];
        match &mut slab.store {
            Store::Resident(roster) => roster.push(*entry),
            Store::Cold(cold) => cold.push(*entry),
        }
        let limit = slab.bounds.add(&entry.point, task);
        if limit >= slab.bounds.promise.weight {
            self.order.set(number, slab.bounds.promise);
        }
        let is_full = slab.bounds.count > self.capacity || slab.bounds.is_crowded;
        if is_full && slab.tile.level > 0 {
            self.divide(number, task)?;
        } else {
            self.account(number);
        }
        Ok(limit)
    }

    /// Takes a point away, and returns a limit on the windows that covered it.
    #[inline]
    fn remove(&mut self, number: usize, entry: &Entry, task: &Task) -> Result<i64> {
        let slab = &mut self.slabs[number];
        let limit = slab.bounds.remove(&entry.point, task);
        match &mut slab.store {
            Store::Resident(roster) => roster.remove(entry.seq, task.in_order),
            Store::Cold(cold) => cold.remove(entry.seq, &mut self.spill, task)?,
        }
        if slab.bounds.count == 0 {
            self.tiling.vacate(slab.tile);
            self.retire(number, task);
        } else {
            self.account(number);
        }
        Ok(limit)
    }

    /// Replaces a slab with its quarters, and those with theirs while they hold all its points.
    #[cold]
    fn divide(&mut self, number: usize, task: &Task) -> Result<()> {
        self.load(number, task)?;
        let Slab { tile, bounds: Bounds { promise, .. }, .. } = self.slabs[number];
        let mut undivided = vec![(tile, self.retire(number, task))];
        while let Some((tile, roster)) = undivided.pop() {
            self.tiling.divide(tile);
            let mut quarters = Vec::new();
            for (x, y) in corners(&self.tiling.anchors(tile)) {
                let quarter = self.tiling.tile_at(x, y, tile.level - 1);
                if !quarters.contains(&quarter) {
                    quarters.push(quarter);
                }
            }
            let parts = quarters.into_iter().map(|quarter| {
                let (anchors, mut part) = (self.tiling.anchors(quarter), Roster::default());
                let covers =
                    |e: &&Entry| task.span.anchors_of(e.point.x, e.point.y).meets(&anchors);
                roster.iter().filter(covers).for_each(|entry| part.push(*entry));
                (quarter, anchors, part)
            });
            let parts: Vec<_> = parts.filter(|(_, _, part)| part.len() > 0).collect();
            for (quarter, anchors, part) in parts {
                if part.len() == roster.len() && quarter.level > 0 {
                    self.tiling.occupy(quarter, number);
                    undivided.push((quarter, part));
                } else {
                    self.create(quarter, Bounds::of(anchors, &part, promise.weight, task), part);
                }
            }
        }
        Ok(())
    }

    fn load(&mut self, number: usize, task: &Task) -> Result<()> {
        if matches!(self.slabs[number].store, Store::Resident(_)) {
            return Ok(());
        }
        let bytes = self.slabs[number].bounds.count * BYTES_PER_POINT;
        if self.used + bytes > self.limit {
            self.make_room(bytes, task)?;
        }
        let slab = &mut self.slabs[number];
        if let Store::Cold(cold) = &mut slab.store {
            slab.store = Store::Resident(cold.load(slab.bounds.count, &mut self.spill, task)?);
        }
        Ok(())
    }

    /// Moves a slab's points to disk.
    fn write_out(&mut self, number: usize, task: &Task) -> Result<()> {
        let slab = &mut self.slabs[number];
        match &mut slab.store {
            Store::Cold(cold) => cold.flush(&mut self.spill, task)?,
            Store::Resident(roster) => {
                let cells = (roster.len() / POINTS_PER_COLD_CELL).min(MOST_COLD_CELLS);
                slab.bounds.coarsen(cells / (1 + task.needs.len()), task);
                let cold = Cold::new(std::mem::take(roster), &mut self.spill)?;
                slab.store = Store::Cold(Box::new(cold));
            }
        }
        self.account(number);
        Ok(())
    }

    /// Writes out the longest queues and the slabs visited least lately, until `wanted` bytes and
    /// an eighth of the memory are free.
    #[cold]
    fn make_room(&mut self, wanted: usize, task: &Task) -> Result<()> {
        let (mut queues, mut residents) = (Vec::new(), Vec::new());
        for (number, slab) in self.slabs.iter().enumerate().filter(|(_, slab)| slab.accounted > 0) {
            match (&slab.store, slab.movable_bytes()) {
                (_, 0) => {}
                (Store::Cold(_), bytes) => queues.push((Reverse(bytes), number)),
                (Store::Resident(_), bytes) => residents.push((slab.last_visit, number, bytes)),
            }
        }
        let mut queued: usize = queues.iter().map(|(Reverse(bytes), _)| bytes).sum();
        let mut resident: usize = residents.iter().map(|(_, _, bytes)| bytes).sum();
        let fixed = self.used.saturating_sub(queued + resident) + self.tiling.bytes();
        self.bear(fixed, task)?;
        let room = task.memory.saturating_sub(fixed).max(task.memory / 2);
        let target = (room - room / 8).saturating_sub(wanted);

        // A queue saves a transfer for each of its points, so queues may have most of the room.
        if queued > target - target / 4 {
            queues.sort_unstable();
            for (Reverse(bytes), number) in queues {
                if queued > target / 2 {
                    self.write_out(number, task)?;
                    queued -= bytes;
                }
            }
        }
        residents.sort_unstable();
        for (_, number, bytes) in residents {
            if queued + resident > target {
                self.write_out(number, task)?;
                resident -= bytes;
            }
        }
        self.limit = self.used.saturating_sub(queued + resident) + room;
        Ok(())
    }

    /// Lets slabs grow larger as their bounds come to fill `bytes`, and fails when those do not
    /// fit.
    fn bear(&mut self, bytes: usize, task: &Task) -> Result<()> {
        let most = task.memory / 2 + BOUNDS_ALLOWANCE;
        if bytes > most / 2 {
            self.capacity = self.most_resident;
        }
        if bytes <= most { Ok(()) } else { Err(too_many_points(&task.context)) }
    }

    /// Lends out a slab, from memory if it fits there.
    pub fn visit<T>(
        &mut self,
        number: usize,
        task: &Task,
        work: impl FnOnce(&mut Bounds, Opened) -> Result<T>,
    ) -> Result<T> {
        task.context.check_cancelled()?;
        let slab = &self.slabs[number];
        if slab.bounds.count <= self.most_resident {
            self.load(number, task)?;
        } else if matches!(slab.store, Store::Resident(_)) {
            self.write_out(number, task)?;
        }
        self.visits += 1;
        let slab = &mut self.slabs[number];
        slab.last_visit = self.visits;
        let points = match &mut slab.store {
            Store::Resident(roster) => Opened::Resident(roster),
            Store::Cold(cold) => Opened::Oversize(Oversize::new(cold, &mut self.spill, task)?),
        };
        let result = work(&mut slab.bounds, points)?;
        self.account(number);
        Ok(result)
    }
}
