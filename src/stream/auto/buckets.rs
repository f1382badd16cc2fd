//! Keeps each point in the buckets whose anchors can cover it, and the buckets within memory.

use std::cmp::Reverse;

use super::any_shape;
use super::bounds::{Bounds, GRID_BYTES_PER_POINT};
use super::disk_search::DiskSearch;
use super::spilled::Spilled;
use super::tiling::{Tile, Tiling, corners};
use super::tournament::{NOTHING, Tournament};
use crate::Result;
use crate::geometry::envelope::Envelope;
use crate::geometry::sweep::Sweep;
use crate::stream::engine::{Entry, Task};
use crate::stream::live_set::too_many_points;
use crate::stream::outline::Outlines;
use crate::stream::paging::SpillFile;
use crate::stream::point_queue::PointQueue;

/// A bucket with more points is divided. Every sweep passes over all points of its bucket.
const USUAL_CAPACITY: usize = 2048;
/// The memory of a resident point, with the slack of its ring.
const BYTES_PER_POINT: usize = size_of::<Entry>() * 5 / 4 + GRID_BYTES_PER_POINT;
/// The bounds of spilled buckets may exceed their half of the memory by this much.
const BOUNDS_ALLOWANCE: usize = 12 << 20;
/// A spilled bucket keeps one bound for this many points, up to [`MOST_SPILLED_CELLS`].
const POINTS_PER_SPILLED_CELL: usize = 16;
const MOST_SPILLED_CELLS: usize = 64;

#[derive(Debug)]
enum Store {
    Resident(PointQueue),
    Spilled(Box<Spilled>),
}

/// A tile, and the points that its anchors can cover.
#[derive(Debug)]
struct Bucket {
    bounds: Bounds,
    store: Store,
    tile: Tile,
    last_visit: u64,
    /// Its part of [`Buckets::used`].
    accounted: usize,
}

impl Bucket {
    const FIXED_BYTES: usize = 2 * size_of::<Self>() + Tournament::BYTES_PER_BUCKET;

    #[inline]
    fn bytes(&self) -> usize {
        let store = match &self.store {
            Store::Resident(queue) => queue.bytes(),
            Store::Spilled(spilled) => spilled.bytes(),
        };
        Self::FIXED_BYTES + self.bounds.bytes() + store
    }

    /// The memory that writing it out would free.
    fn movable_bytes(&self) -> usize {
        match &self.store {
            Store::Resident(queue) => queue.bytes() + self.bounds.bytes(),
            Store::Spilled(spilled) => spilled.queued_bytes(),
        }
    }
}

/// A point that arrives or leaves.
#[derive(Debug)]
pub(super) struct Change {
    pub entry: Entry,
    pub arrives: bool,
    /// A guess at the bucket of its lowest anchor.
    pub bucket: usize,
}

/// The points of a bucket that is being visited.
pub(super) enum BucketPoints<'a> {
    Resident(&'a PointQueue),
    OnDisk(DiskSearch<'a>),
}

impl BucketPoints<'_> {
    /// Visits the points in `area`, and perhaps others.
    pub fn visit_within(&mut self, area: &Envelope, visit: impl FnMut(&Entry)) -> Result<()> {
        match self {
            Self::Resident(queue) => queue.visit_within(area, visit),
            Self::OnDisk(points) => points.scan(visit)?,
        }
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Buckets {
    /// Those without points are listed in `unused`.
    buckets: Vec<Bucket>,
    unused: Vec<usize>,
    tiling: Tiling,
    pub order: Tournament,
    spill: SpillFile,
    capacity: usize,
    /// The most points of a bucket that can be swept in memory.
    most_resident: usize,
    used: usize,
    /// When `used` exceeds this, buckets move to disk.
    limit: usize,
    visits: u64,
    /// Room for the lists of [`apply_outline`](Self::apply_outline).
    boxes: (Vec<Envelope>, Vec<Envelope>),
}

impl Buckets {
    pub fn new(task: &Task) -> Self {
        let per_point = Sweep::bytes_per_point(task.score.needs.len());
        let swept = task.scratch
            / if task.outlines.is_some() { any_shape::BYTES_PER_POINT } else { per_point };
        let most_resident = swept.min(task.memory / 2 / BYTES_PER_POINT).clamp(16, 1 << 31);
        Self {
            buckets: Vec::new(),
            unused: Vec::new(),
            tiling: Tiling::new(task),
            order: Tournament::new(),
            spill: SpillFile::new(&task.context.disk),
            capacity: USUAL_CAPACITY.min(most_resident / 2),
            most_resident,
            used: 0,
            limit: task.memory,
            visits: 0,
            boxes: Default::default(),
        }
    }

    /// Whether there are far more buckets than `points` need.
    pub fn are_too_many_for(&self, points: usize) -> bool {
        self.buckets.len() > 256 + 32 * points / self.capacity
    }

    pub fn bounds(&self, bucket: usize) -> Option<&Bounds> {
        self.buckets.get(bucket).map(|bucket| &bucket.bounds)
    }

    /// The buckets that have some of `anchors`, a box no larger than the window.
    pub fn meeting(&mut self, anchors: &Envelope) -> Vec<usize> {
        let found = corners(anchors).map(|(x, y)| self.tiling.find(x, y));
        let mut buckets: Vec<usize> = found.into_iter().flatten().collect();
        buckets.sort_unstable();
        buckets.dedup();
        buckets
    }

    /// Makes `changes`, and returns a limit on the windows that they touch.
    pub fn apply(&mut self, changes: &mut [Change], task: &Task) -> Result<i64> {
        if let Some(outlines) = &task.outlines {
            return changes.iter().try_fold(0, |limit: i64, change| {
                Ok(limit.max(self.apply_outline(change, outlines, task)?))
            });
        }
        for Change { entry: Entry { point, .. }, arrives, bucket } in changes.iter_mut() {
            if let Ok(number) = self.tiling.find(point.x, point.y) {
                *bucket = number;
                self.buckets[number].bounds.prefetch(point, *arrives, task);
                if let Store::Resident(queue) = &self.buckets[number].store
                    && (*arrives || !task.in_order)
                {
                    queue.prefetch(*arrives);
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
            let guess =
                self.buckets.get(change.bucket).filter(|bucket| bucket.bounds.tile.contains(x, y));
            let number = if guess.is_some() { change.bucket } else { self.bucket_at(x, y, task) };
            done[corner] = self.buckets[number].bounds.tile;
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

    /// [`apply_one`](Self::apply_one) for a shape whose reach may meet any number of tiles. Only an
    /// arrival gives a limit.
    fn apply_outline(&mut self, change: &Change, outlines: &Outlines, task: &Task) -> Result<i64> {
        let (mut left, mut done) = std::mem::take(&mut self.boxes);
        outlines.reach(&change.entry.point, |anchors| left.push(anchors));
        let mut limit = 0;
        while let Some(anchors) = left.pop() {
            let known = done.iter().find(|tile| tile.contains(anchors.x0, anchors.y0)).copied();
            let tile = match known {
                Some(tile) => tile,
                None => {
                    let number = self.bucket_at(anchors.x0, anchors.y0, task);
                    let tile = self.buckets[number].bounds.tile;
                    done.push(tile);
                    limit = limit.max(match change.arrives {
                        true => self.insert(number, &change.entry, task)?,
                        false => self.remove(number, &change.entry, task)?,
                    });
                    tile
                }
            };
            let beside = Envelope { x0: tile.x1 + 1, y1: anchors.y1.min(tile.y1), ..anchors };
            left.extend(
                [beside, Envelope { y0: tile.y1 + 1, ..anchors }]
                    .into_iter()
                    .filter(|it| !it.is_empty()),
            );
        }
        done.clear();
        self.boxes = (left, done);
        if self.used > self.limit {
            self.make_room(0, task)?;
        }
        Ok(limit)
    }

    #[inline]
    fn bucket_at(&mut self, x: i64, y: i64, task: &Task) -> usize {
        self.tiling.find(x, y).unwrap_or_else(|tile| {
            self.create(tile, Bounds::new(self.tiling.anchors(tile), task), PointQueue::default())
        })
    }

    #[cold]
    fn create(&mut self, tile: Tile, bounds: Bounds, queue: PointQueue) -> usize {
        let (store, upper_bound) = (Store::Resident(queue), bounds.upper_bound);
        let bucket = Bucket { bounds, store, tile, last_visit: self.visits, accounted: 0 };
        let number = self.unused.pop().unwrap_or(self.buckets.len());
        match self.buckets.get_mut(number) {
            Some(unused) => *unused = bucket,
            None => self.buckets.push(bucket),
        }
        self.tiling.occupy(tile, number);
        self.order.set(number, upper_bound);
        self.account(number);
        number
    }

    /// Empties a bucket for other uses, and returns the points that it had in memory.
    #[cold]
    fn retire(&mut self, number: usize, task: &Task) -> PointQueue {
        let bucket = &mut self.buckets[number];
        bucket.bounds = Bounds::new(Envelope::EMPTY, task);
        self.used -= std::mem::take(&mut bucket.accounted);
        self.order.set(number, NOTHING);
        self.unused.push(number);
        match std::mem::replace(&mut bucket.store, Store::Resident(PointQueue::default())) {
            Store::Resident(queue) => queue,
            Store::Spilled(mut spilled) => {
                spilled.clear(&mut self.spill);
                PointQueue::default()
            }
        }
    }

    #[inline]
    fn account(&mut self, number: usize) {
        let bucket = &mut self.buckets[number];
        let bytes = bucket.bytes();
        self.used = self.used + bytes - std::mem::replace(&mut bucket.accounted, bytes);
    }

    /// Adds a point, and returns a limit on the windows that cover it.
    #[inline]
    fn insert(&mut self, number: usize, entry: &Entry, task: &Task) -> Result<i64> {
        let bucket = &mut self.buckets[number];
        match &mut bucket.store {
            Store::Resident(queue) => queue.push(*entry),
            Store::Spilled(spilled) => spilled.push(*entry),
        }
        let limit = match &task.outlines {
            None => bucket.bounds.add(&entry.point, task),
            Some(outlines) => bucket.bounds.add_outline(&entry.point, outlines, task),
        };
        if limit >= bucket.bounds.upper_bound.weight {
            self.order.set(number, bucket.bounds.upper_bound);
        }
        let is_full = bucket.bounds.count > self.capacity || bucket.bounds.is_crowded;
        if is_full && bucket.tile.level > 0 {
            self.divide(number, task)?;
        } else {
            self.account(number);
        }
        Ok(limit)
    }

    /// Takes a point away, and returns a limit on the windows that covered it.
    #[inline]
    fn remove(&mut self, number: usize, entry: &Entry, task: &Task) -> Result<i64> {
        let bucket = &mut self.buckets[number];
        let limit = bucket.bounds.remove(&entry.point, task);
        match &mut bucket.store {
            Store::Resident(queue) => queue.remove(entry.seq, task.in_order),
            Store::Spilled(spilled) => spilled.remove(entry.seq, &mut self.spill, task)?,
        }
        if bucket.bounds.count == 0 {
            self.tiling.vacate(bucket.tile);
            self.retire(number, task);
        } else {
            self.account(number);
        }
        Ok(limit)
    }

    /// Replaces a bucket with its quarters, and those with theirs while they hold all its points.
    #[cold]
    fn divide(&mut self, number: usize, task: &Task) -> Result<()> {
        self.load(number, task)?;
        let Bucket { tile, bounds: Bounds { upper_bound, .. }, .. } = self.buckets[number];
        let mut undivided = vec![(tile, self.retire(number, task))];
        while let Some((tile, queue)) = undivided.pop() {
            self.tiling.divide(tile);
            let mut quarters = Vec::new();
            for (x, y) in corners(&self.tiling.anchors(tile)) {
                let quarter = self.tiling.tile_at(x, y, tile.level - 1);
                if !quarters.contains(&quarter) {
                    quarters.push(quarter);
                }
            }
            let parts = quarters.into_iter().map(|quarter| {
                let (anchors, mut part) = (self.tiling.anchors(quarter), PointQueue::default());
                let covers = |e: &&Entry| !task.reach_into(&anchors, &e.point).is_empty();
                queue.iter().filter(covers).for_each(|entry| part.push(*entry));
                (quarter, anchors, part)
            });
            let parts: Vec<_> = parts.filter(|(_, _, part)| part.len() > 0).collect();
            for (quarter, anchors, part) in parts {
                if part.len() == queue.len() && quarter.level > 0 {
                    self.tiling.occupy(quarter, number);
                    undivided.push((quarter, part));
                } else {
                    self.create(
                        quarter,
                        Bounds::of(anchors, &part, upper_bound.weight, task),
                        part,
                    );
                }
            }
        }
        Ok(())
    }

    fn load(&mut self, number: usize, task: &Task) -> Result<()> {
        if matches!(self.buckets[number].store, Store::Resident(_)) {
            return Ok(());
        }
        let bytes = self.buckets[number].bounds.count * BYTES_PER_POINT;
        if self.used + bytes > self.limit {
            self.make_room(bytes, task)?;
        }
        let bucket = &mut self.buckets[number];
        if let Store::Spilled(spilled) = &mut bucket.store {
            bucket.store =
                Store::Resident(spilled.load(bucket.bounds.count, &mut self.spill, task)?);
        }
        Ok(())
    }

    /// Moves a bucket's points to disk.
    fn write_out(&mut self, number: usize, task: &Task) -> Result<()> {
        let bucket = &mut self.buckets[number];
        match &mut bucket.store {
            Store::Spilled(spilled) => spilled.flush(&mut self.spill, task)?,
            Store::Resident(queue) => {
                let cells = (queue.len() / POINTS_PER_SPILLED_CELL).min(MOST_SPILLED_CELLS);
                bucket.bounds.coarsen(cells / (1 + task.score.needs.len()), task);
                let spilled = Spilled::new(std::mem::take(queue), &mut self.spill)?;
                bucket.store = Store::Spilled(Box::new(spilled));
            }
        }
        self.account(number);
        Ok(())
    }

    /// Writes out the longest queues and the buckets visited least lately, until `wanted` bytes and
    /// an eighth of the memory are free.
    #[cold]
    fn make_room(&mut self, wanted: usize, task: &Task) -> Result<()> {
        let (mut queues, mut residents) = (Vec::new(), Vec::new());
        for (number, bucket) in
            self.buckets.iter().enumerate().filter(|(_, bucket)| bucket.accounted > 0)
        {
            match (&bucket.store, bucket.movable_bytes()) {
                (_, 0) => {}
                (Store::Spilled(_), bytes) => queues.push((Reverse(bytes), number)),
                (Store::Resident(_), bytes) => residents.push((bucket.last_visit, number, bytes)),
            }
        }
        let mut queued: usize = queues.iter().map(|(Reverse(bytes), _)| bytes).sum();
        let mut resident: usize = residents.iter().map(|(_, _, bytes)| bytes).sum();
        let fixed = self.used.saturating_sub(queued + resident) + self.tiling.bytes();
        self.check_bounds_fit(fixed, task)?;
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

    /// Fails if the bounds, which take `bytes`, do not fit in memory. Before that, it lets buckets
    /// hold more points, so that fewer are needed.
    fn check_bounds_fit(&mut self, bytes: usize, task: &Task) -> Result<()> {
        let most = task.memory / 2 + BOUNDS_ALLOWANCE;
        if bytes > most / 2 {
            self.capacity = self.most_resident;
        }
        if bytes <= most { Ok(()) } else { Err(too_many_points(&task.context)) }
    }

    /// Calls `work` on a bucket, whose points are loaded into memory if they fit.
    pub fn visit<T>(
        &mut self,
        number: usize,
        task: &Task,
        work: impl FnOnce(&mut Bounds, BucketPoints) -> Result<T>,
    ) -> Result<T> {
        task.context.check_cancelled()?;
        let bucket = &self.buckets[number];
        if bucket.bounds.count <= self.most_resident {
            self.load(number, task)?;
        } else if matches!(bucket.store, Store::Resident(_)) {
            self.write_out(number, task)?;
        }
        self.visits += 1;
        let bucket = &mut self.buckets[number];
        bucket.last_visit = self.visits;
        let points = match &mut bucket.store {
            Store::Resident(queue) => BucketPoints::Resident(queue),
            Store::Spilled(spilled) => {
                BucketPoints::OnDisk(DiskSearch::new(spilled, &mut self.spill, task)?)
            }
        };
        let result = work(&mut bucket.bounds, points)?;
        self.account(number);
        Ok(result)
    }
}
