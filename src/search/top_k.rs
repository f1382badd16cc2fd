//! The greedy top list, without solving the whole problem for each rank.
//!
//! The anchors are cut into tiles. Each remembers its best anchor, or a bound on it. Taking a
//! window away spoils only the tiles near it, and their old weights remain as bounds. So a tile is
//! solved only when it might be next.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};

use super::{Found, Incumbent, Leeway, Workers};
use crate::Result;
use crate::geometry::envelope::Envelope;

/// A tile is searched down to this share of the best weight that is known. What it finds there
/// serves later ranks, and what it does not lowers its bound enough to leave it alone for a while.
const DEPTH: f64 = 0.75;

/// A window of the list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Taken {
    /// It takes the points that this anchor covers.
    pub anchor: (i64, i64),
    /// With a period, only those from the first of these times to the last.
    pub times: [i64; 2],
}

/// The next window of the list.
pub(crate) struct Choice {
    pub found: Found,
    /// No window that is left weighs more.
    pub upper_bound: i64,
}

struct Entry<T> {
    tile: T,
    cell: Envelope,
    bound: i64,
    /// Its best window, if that is known.
    found: Option<Found>,
    taken: Vec<Taken>,
}

/// Tiles of any kind, and the windows that were taken from each.
pub(crate) struct TopList<T> {
    entries: Vec<Entry<T>>,
    /// Lighter windows are not wanted.
    least: i64,
    leeway: Leeway,
    /// Whether the time ran out, so that the list ends.
    pub is_overdue: bool,
}

impl<T: Send + Sync> TopList<T> {
    /// Each tile comes with its cell and a bound.
    pub fn new(
        tiles: impl IntoIterator<Item = (T, Envelope, i64)>,
        least: i64,
        leeway: Leeway,
    ) -> Self {
        let entry =
            |(tile, cell, bound)| Entry { tile, cell, bound, found: None, taken: Vec::new() };
        Self {
            entries: tiles.into_iter().map(entry).collect(),
            least: least.max(1),
            leeway,
            is_overdue: false,
        }
    }

    /// The best window over the points that are left, with its tile and what was taken from that.
    /// `solve` searches one tile with an incumbent that `start` makes. `is_last` says that no
    /// further window will be asked for.
    pub fn best<'i>(
        &mut self,
        (workers, is_last): (&Workers, bool),
        size: impl Fn(&T) -> u64,
        start: impl Fn() -> Incumbent<'i> + Sync,
        solve: impl Fn(&T, i64, &[Taken], &Incumbent, &Workers) -> Result<()> + Sync,
    ) -> Result<Option<(Choice, &T, &[Taken])>> {
        let (least, leeway, mut batch) = (self.least, self.leeway, workers.threads);
        let (whole, is_one_tile) = (start(), self.entries.len() == 1);
        let has_period = whole.score.period.is_some();
        self.entries.retain(|entry| entry.bound >= least);
        while !self.is_overdue {
            let best =
                self.entries.iter().filter_map(|entry| entry.found.as_ref()).map(Found::rank).min();
            whole.report(best.map_or(0, |(weight, ..)| -weight), self.upper_bound());
            // An unsolved tile ranks as if its bound were met at once, and at its first anchor.
            let rank = |entry: &Entry<T>| (-entry.bound, i64::MIN, entry.cell.y0, entry.cell.x0);
            let may_win = |entry: &&mut Entry<T>| match best {
                _ if entry.found.is_some() || entry.bound < least => false,
                Some((weight, ..)) if leeway.epsilon > 0.0 => {
                    entry.bound > leeway.tolerated(-weight)
                }
                Some((weight, _, y, x)) if !has_period => rank(entry) < (weight, i64::MIN, y, x),
                best => best.is_none_or(|best| rank(entry) < best),
            };
            let mut jobs: Vec<&mut Entry<T>> = self.entries.iter_mut().filter(may_win).collect();
            if jobs.is_empty() {
                break;
            }
            if jobs.len() > batch {
                jobs.select_nth_unstable_by_key(batch, |entry| rank(entry));
                jobs.truncate(batch);
            }
            jobs.sort_unstable_by_key(|entry| rank(entry));
            batch *= 2;

            let (known, is_overdue) =
                (AtomicI64::new(best.map_or(0, |(weight, ..)| -weight)), AtomicBool::new(false));
            workers.share_out(
                jobs,
                |entry| size(&entry.tile),
                |entry, workers| {
                    let best = known.load(Relaxed);
                    if entry.bound < best {
                        return Ok(());
                    }
                    let floor =
                        if is_last { leeway.tolerated(best) } else { (best as f64 * DEPTH) as i64 };
                    let incumbent = if is_one_tile { start() } else { start().unshown() };
                    let incumbent = incumbent.at_least(floor.max(least)).with_leeway(leeway);
                    let outcome =
                        solve(&entry.tile, entry.bound, &entry.taken, &incumbent, workers);
                    let (found, bound, ran_out) = incumbent.conclude(outcome)?;
                    let weight = found.as_ref().map_or(0, |found| found.peak.weight);
                    known.fetch_max(weight, Relaxed);
                    is_overdue.fetch_or(ran_out, Relaxed);
                    (entry.found, entry.bound) = (found, bound.min(entry.bound).max(weight));
                    Ok(())
                },
            )?;
            self.is_overdue = is_overdue.into_inner();
        }
        let upper_bound = self.upper_bound();
        let solved = self.entries.iter().filter_map(|entry| Some((entry.found.as_ref()?, entry)));
        let best = solved.min_by_key(|(found, _)| found.rank());
        Ok(best.map(|(found, entry)| {
            (Choice { found: found.clone(), upper_bound }, &entry.tile, &entry.taken[..])
        }))
    }

    /// A bound on the weight of every window that is left.
    pub fn upper_bound(&self) -> i64 {
        self.entries.iter().map(|entry| entry.bound).max().unwrap_or(0)
    }

    /// Takes a window away from the tiles that it `spoils`.
    pub fn take(&mut self, taken: Taken, spoils: impl Fn(&T) -> bool) {
        for entry in self.entries.iter_mut().filter(|entry| spoils(&entry.tile)) {
            entry.taken.push(taken);
            entry.found = None;
        }
    }
}
