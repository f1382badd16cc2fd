//! The best window that a search has found so far. All its threads share one.

use std::sync::Mutex;

use super::Score;
use crate::Result;
use crate::base::context::{Context, lock};
use crate::geometry::envelope::Envelope;
use crate::geometry::grid::Grid;
use crate::geometry::point::{Cover, Peak};

/// Takes a max-region: the bounding box of its points, and the weight of each required class.
pub(crate) type ReportRegion<'a> = dyn Fn(Envelope, &[i64]) -> Result<()> + Sync + 'a;

pub(crate) struct Incumbent<'a> {
    pub score: &'a Score,
    /// If set, every region of this weight is wanted, and goes to this function.
    pub ties: Option<(i64, &'a ReportRegion<'a>)>,
    pub context: &'a Context,
    /// With what it covers, once that is known.
    best: Mutex<Option<(Peak, Option<Cover>)>>,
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
        Self { score, ties: None, context, best: Mutex::default() }
    }

    /// Looks for all regions of `weight`, which must be the greatest.
    pub fn ties(score: &'a Score, context: &'a Context, weight: i64, to: &'a ReportRegion) -> Self {
        Self { ties: Some((weight, to)), ..Self::new(score, context) }
    }

    pub fn threshold(&self) -> Threshold {
        let weight = self.ties.map_or(1, |(weight, _)| weight);
        Threshold(self.found().unwrap_or(Peak { weight, x: i64::MAX, y: i64::MAX }))
    }

    /// Keeps `peak` if it is the best so far.
    pub fn offer(&self, peak: Peak) {
        let mut best = lock(&self.best);
        if peak.weight > 0 && best.as_ref().is_none_or(|(best, _)| peak.rank() < best.rank()) {
            *best = Some((peak, None));
        }
    }

    pub fn found(&self) -> Option<Peak> {
        lock(&self.best).as_ref().map(|(peak, _)| *peak)
    }

    /// What the best anchor covers, if the search saw that. It spares a pass over all the points.
    pub fn cover(&self) -> Option<Cover> {
        lock(&self.best).as_ref()?.1.clone()
    }

    /// Notes some points that `peak` covers. They are all of them if they have its weight.
    pub(super) fn note_cover(&self, peak: Peak, cover: Cover) {
        let mut best = lock(&self.best);
        if cover.weight == peak.weight && best.as_ref().is_some_and(|(best, _)| *best == peak) {
            *best = Some((peak, Some(cover)));
        }
    }
}
