//! A part of the problem, and the share of the machine that works on it.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use maxrs_io::{Budget, Reservation};

use super::Score;
use super::incumbent::OpenCell;
use super::raster::Raster;
use crate::Result;
use crate::base::context::{Context, in_parallel, lock};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::Cover;
use crate::geometry::shape::Shape;
use crate::store::{PackedPoints, PointStore, Spread};

/// A tile of this many points, and its table of bounds, fit the second-level cache.
pub(super) const CACHED_POINTS: u64 = 1 << 15;
/// The least memory that is worth a thread: so many blocks, and so many bytes.
const BLOCKS_PER_WORKER: usize = 64;
const BYTES_PER_WORKER: usize = 128 << 10;

/// A cell of anchors, and the points that matter in it.
#[derive(Clone)]
pub(crate) struct Node {
    /// Holds every point that some anchor covers and that is not folded, and perhaps others.
    pub store: PointStore,
    pub cell: Envelope,
    /// Where most of the points lie.
    pub core: Envelope,
    pub spread: Spread,
    /// Points that every anchor covers.
    pub folded: Cover,
    /// No anchor that meets the requirements weighs more.
    pub bound: i64,
    /// For how many generations the store has hardly shrunk.
    pub stalls: u32,
    /// How many times the usual number of squares its bounds have.
    pub fineness: usize,
    /// Keeps its bound among those of the unsolved cells.
    pub open: Option<Arc<OpenCell>>,
    /// Bounds for a cell that holds this one, and their memory.
    pub raster: Option<Arc<(Raster, Option<Reservation>)>>,
}

impl Node {
    /// The whole problem over `store`, which must not be empty, with so many required `classes`.
    pub fn root(shape: &impl Shape, store: &PointStore, classes: usize) -> Self {
        let (cell, folded) = (shape.anchors(&store.ranges().extent), Cover::new(classes));
        Self {
            store: store.clone(),
            cell,
            core: cell,
            spread: Spread::Unknown,
            folded,
            bound: i64::MAX,
            stalls: 0,
            fineness: 1,
            open: None,
            raster: None,
        }
    }

    /// The whole problem over `points`, which must not be empty.
    pub fn over(shape: &impl Shape, points: &PackedPoints, score: &Score) -> Self {
        let PackedPoints { store, core, spread, .. } = points;
        Self { core: *core, spread: spread.clone(), ..Self::root(shape, store, score.needs.len()) }
    }

    pub(super) fn raster(&self) -> Option<&Raster> {
        self.raster.as_deref().map(|(raster, _)| raster)
    }
}

/// Threads, and their memory.
#[derive(Clone)]
pub(crate) struct Workers {
    pub threads: usize,
    pub budget: Budget,
    pub block_size: usize,
}

impl Workers {
    /// All that `context` has left.
    pub fn of(context: &Context) -> Self {
        Self::new(context.threads_within_memory(), &context.budget, context.disk.block_size())
    }

    /// As many of `threads` as `budget` is worth.
    fn new(threads: usize, budget: &Budget, block_size: usize) -> Self {
        let each = (BLOCKS_PER_WORKER * block_size).max(BYTES_PER_WORKER);
        Self {
            threads: threads.min(budget.available() / each).max(1),
            budget: budget.clone(),
            block_size,
        }
    }

    /// `context` for work that is done by these workers alone, and that names no phases.
    pub fn own(&self, context: &Context) -> Context {
        context.part(self.threads, self.budget.clone())
    }

    /// The blocks that are free.
    pub fn blocks(&self) -> usize {
        self.budget.available() / self.block_size
    }

    /// Does `work` on all `jobs`, in about their order. A job whose `size` dwarfs the others gets
    /// the whole workers. The rest are shared out, each to one thread with its share of the memory.
    pub fn share_out<T: Send>(
        &self,
        jobs: Vec<T>,
        size: impl Fn(&T) -> u64,
        work: impl Fn(T, &Self) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = Self::new(self.threads, &self.budget, self.block_size).threads;
        let total: u64 = jobs.iter().map(&size).sum();
        if threads == 1 || jobs.len() == 1 || total < CACHED_POINTS / 4 {
            return jobs.into_iter().try_for_each(|job| work(job, self));
        }
        let is_large = |job: &T| size(job) > (total / threads as u64).max(2 * CACHED_POINTS);
        let (large, small): (Vec<T>, Vec<T>) = jobs.into_iter().partition(is_large);
        large.into_iter().try_for_each(|job| work(job, self))?;

        let (threads, share) = (threads.min(small.len()), self.budget.available() / threads);
        let (queue, failed) = (Mutex::new(small.into_iter()), AtomicBool::new(false));
        in_parallel(threads, |_| {
            let alone = Self { threads: 1, budget: self.budget.carve(share)?, ..*self };
            let next = || lock(&queue).next().filter(|_| !failed.load(Relaxed));
            std::iter::from_fn(next)
                .try_for_each(|job| work(job, &alone))
                .inspect_err(|_| failed.store(true, Relaxed))
        })?;
        Ok(())
    }
}
