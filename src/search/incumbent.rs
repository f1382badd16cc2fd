//! The best window that a search has found so far. All its threads share one.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::Score;
use crate::base::context::{Context, lock};
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::{Cover, Peak};
use crate::{Error, ErrorKind, Result};

/// A search that has found nothing by its deadline may go on for this long.
const GRACE: Duration = Duration::from_millis(400);

/// Takes a max-region: the bounding box of its points, and the weight of each required class.
pub(crate) type ReportRegion<'a> = dyn Fn(Envelope, &[i64]) -> Result<()> + Sync + 'a;

/// How many unsolved cells have each bound.
type OpenBounds = Arc<Mutex<BTreeMap<i64, usize>>>;

/// How far from the best an answer may be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Leeway {
    /// Any weight of at least 1 - `epsilon` times the best will do.
    pub epsilon: f64,
    /// The best that is found by then will do.
    pub deadline: Option<Instant>,
}

impl Leeway {
    /// The greatest bound that a window of `weight` is close enough to.
    pub fn tolerated(&self, weight: i64) -> i64 {
        // The last factor outweighs all rounding errors, so that the guarantee holds exactly.
        let slack = weight as f64 * self.epsilon / (1.0 - self.epsilon + 1e-15) * (1.0 - 1e-12);
        weight + (slack as i64).min(i64::MAX / 2)
    }

    /// Whether the time is up, for a search that `has_found` something or not.
    pub fn is_overdue(&self, has_found: impl FnOnce() -> bool) -> bool {
        let overdue =
            self.deadline.and_then(|deadline| Instant::now().checked_duration_since(deadline));
        overdue.is_some_and(|overdue| overdue > GRACE || has_found())
    }
}

/// A window, and with a period the first time in it.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub peak: Peak,
    pub start: i64,
    /// What it covers, if the search saw that. It spares a pass over all the points.
    pub cover: Option<Cover>,
}

impl Found {
    /// Sorts the better first: the heavier, then the earlier, the lower, and the further left.
    pub fn rank(&self) -> (i64, i64, i64, i64) {
        (-self.peak.weight, self.start, self.peak.y, self.peak.x)
    }
}

pub(crate) struct Incumbent<'a> {
    pub score: &'a Score,
    /// If set, every region of this weight is wanted, and goes to this function.
    pub ties: Option<(i64, &'a ReportRegion<'a>)>,
    pub context: &'a Context,
    pub leeway: Leeway,
    /// The lattice of weights, if the best weight and the bound are to be shown as progress.
    shown_on: Option<Lattice>,
    /// The least weight that matters anywhere.
    least: AtomicI64,
    best: Mutex<Option<Found>>,
    /// Kept only where someone asks for the greatest.
    open: Option<OpenBounds>,
    /// The greatest bound of an unsolved cell when the time ran out.
    bound_at_deadline: OnceLock<i64>,
    /// A bound on every weight in the search.
    cap: AtomicI64,
}

/// Stands for an unsolved cell until it is dropped or closed.
#[derive(Default)]
pub(crate) struct OpenCell(Mutex<Option<(i64, OpenBounds)>>);

impl OpenCell {
    pub fn close(&self) {
        let Some((bound, open)) = lock(&self.0).take() else { return };
        let mut open = lock(&open);
        match open.get_mut(&bound) {
            Some(count @ 2..) => *count -= 1,
            _ => drop(open.remove(&bound)),
        }
    }
}

impl Drop for OpenCell {
    fn drop(&mut self) {
        self.close();
    }
}

/// The least weights that still matter, as known at one moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threshold(Peak);

impl Threshold {
    /// The least weight that matters anywhere.
    #[inline]
    pub fn least(&self) -> i64 {
        self.0.weight
    }

    /// The row and column of the last square of `grid` in which a tie could come first.
    pub(super) fn last_tie(&self, grid: &Grid) -> (usize, usize) {
        let (Peak { x, y, .. }, row) = (self.0, grid.rows.of(self.0.y));
        let starts_lower = grid.rows.positions(row, row)[0] < y;
        (row, if starts_lower { usize::MAX } else { grid.columns.of(x) })
    }

    /// The least weight that matters in `cell`. A tie matters only if it can come first.
    #[inline]
    pub fn within(&self, cell: &Envelope) -> i64 {
        self.0.weight + i64::from((cell.y0, cell.x0) >= (self.0.y, self.0.x))
    }
}

impl<'a> Incumbent<'a> {
    /// Looks for the first of the heaviest anchors.
    pub fn new(score: &'a Score, context: &'a Context) -> Self {
        let (ties, leeway, shown_on, best, open, bound_at_deadline) = Default::default();
        Self {
            score,
            ties,
            context,
            leeway,
            shown_on,
            least: AtomicI64::new(1),
            cap: AtomicI64::new(i64::MAX),
            best,
            open,
            bound_at_deadline,
        }
    }

    /// Looks for all regions of `weight`, which must be the greatest.
    pub fn ties(score: &'a Score, context: &'a Context, weight: i64, to: &'a ReportRegion) -> Self {
        Self { ties: Some((weight, to)), ..Self::new(score, context).at_least(weight) }
    }

    /// Looks only for anchors of at least this `weight`.
    pub fn at_least(self, weight: i64) -> Self {
        Self { least: AtomicI64::new(weight.max(1)), ..self }
    }

    pub fn with_leeway(self, leeway: Leeway) -> Self {
        Self { leeway, open: self.open.or(leeway.deadline.map(|_| Arc::default())), ..self }
    }

    /// Reports the best weight and the bound as progress, if anyone listens.
    pub fn shown_on(self, weights: Option<Lattice>) -> Self {
        if weights.is_some() && self.context.shows_progress() {
            Self { shown_on: weights, open: Some(Arc::default()), ..self }
        } else {
            self
        }
    }

    /// The least weight that matters anywhere.
    #[inline]
    pub fn least(&self) -> i64 {
        self.least.load(Relaxed)
    }

    pub fn threshold(&self) -> Threshold {
        let best = lock(&self.best);
        let anywhere = Peak { weight: self.least(), x: i64::MAX, y: i64::MAX };
        Threshold(
            best.as_ref()
                .map(|best| best.peak)
                .filter(|best| best.weight == anywhere.weight)
                .unwrap_or(anywhere),
        )
    }

    /// Whether `cell` can hold a better anchor, given a `bound` on its weights.
    #[inline]
    pub fn matters(&self, cell: &Envelope, bound: i64) -> bool {
        self.matters_from(cell, bound, 0)
    }

    /// Like [`matters`](Self::matters), where no period with that bound starts before `start`.
    #[inline]
    pub fn matters_from(&self, cell: &Envelope, bound: i64, start: i64) -> bool {
        let comes_first = || {
            lock(&self.best)
                .as_ref()
                .is_none_or(|best| (-bound, start, cell.y0, cell.x0) < best.rank())
        };
        bound > self.least() || (bound == self.least() && comes_first())
    }

    /// Whether `weight` is that of the best so far.
    #[inline]
    pub fn is_tie(&self, weight: i64) -> bool {
        weight == self.least() && self.found().is_some_and(|best| best.weight == weight)
    }

    /// Keeps `peak` if it is the best so far.
    pub fn offer(&self, peak: Peak) {
        self.offer_from(peak, 0);
    }

    /// Like [`offer`](Self::offer), for a period with this `start`.
    pub fn offer_from(&self, peak: Peak, start: i64) {
        if peak.weight < self.least() {
            return;
        }
        let (found, mut best) = (Found { peak, start, cover: None }, lock(&self.best));
        if best.as_ref().is_none_or(|best| found.rank() < best.rank()) {
            let is_exact = self.leeway.epsilon == 0.0;
            self.least.store(
                if is_exact { peak.weight } else { self.leeway.tolerated(peak.weight) + 1 },
                Relaxed,
            );
            *best = Some(found);
            drop(best);
            self.show();
        }
    }

    pub fn found(&self) -> Option<Peak> {
        lock(&self.best).as_ref().map(|best| best.peak)
    }

    /// Notes some points that `peak` covers. They are all of them if they have its weight.
    pub(super) fn note_cover(&self, peak: Peak, cover: Cover) {
        if let Some(best) = lock(&self.best)
            .as_mut()
            .filter(|best| best.peak == peak && cover.weight == peak.weight)
        {
            best.cover = Some(cover);
        }
    }

    /// Notes that no anchor of the whole search weighs more than `bound`.
    pub fn cap(&self, bound: i64) {
        self.cap.fetch_min(bound, Relaxed);
    }

    /// Notes an unsolved cell with this `bound`.
    pub fn open(&self, bound: i64) -> Option<Arc<OpenCell>> {
        let open = self.open.as_ref()?;
        *lock(open).entry(bound).or_default() += 1;
        Some(Arc::new(OpenCell(Mutex::new(Some((bound, open.clone()))))))
    }

    fn greatest_open_bound(&self) -> i64 {
        self.open.as_ref().and_then(|open| lock(open).keys().next_back().copied()).unwrap_or(0)
    }

    pub(super) fn show(&self) {
        if self.shown_on.is_some() {
            self.report(self.found().map_or(0, |best| best.weight), self.greatest_open_bound());
        }
    }

    /// Shows the `best` weight so far, and a `bound` on the best.
    pub(super) fn report(&self, best: i64, bound: i64) {
        if let Some(weights) = &self.shown_on {
            self.context.report_search([best, bound.max(best)].map(|steps| weights.decimal(steps)));
        }
    }

    /// This incumbent for one of several tiles, whose progress is not that of the whole.
    pub(super) fn unshown(self) -> Self {
        Self { shown_on: None, open: None, ..self }
    }

    /// Fails if the run was cancelled, or its time is up. [`conclude`](Self::conclude) tells which.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.leeway.deadline.is_some()
            && self.leeway.is_overdue(|| self.least() > 1 || self.found().is_some())
        {
            self.bound_at_deadline.get_or_init(|| self.greatest_open_bound());
            return Err(Error::cancelled());
        }
        self.context.check_cancelled()
    }

    /// The best window of a search that ended with this `outcome`, a bound on the best weight, and
    /// whether the time ran out.
    pub fn conclude(self, outcome: Result<()>) -> Result<(Option<Found>, i64, bool)> {
        let unsolved = match (outcome, self.bound_at_deadline.get()) {
            (Err(error), Some(&bound)) if error.kind() == ErrorKind::Cancelled => {
                self.context.check_cancelled().map(|()| Some(bound))?
            }
            (outcome, _) => outcome.map(|()| None)?,
        };
        let found = lock(&self.best).take();
        let pruned = (self.least() - 1).max(found.as_ref().map_or(0, |found| found.peak.weight));
        Ok((
            found,
            pruned.max(unsolved.unwrap_or(0)).min(self.cap.load(Relaxed)),
            unsolved.is_some(),
        ))
    }
}
