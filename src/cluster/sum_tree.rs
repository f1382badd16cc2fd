//! A tree of the bins' sums. It bounds the weight of any cell of anchors, and estimates its rows.

use super::histogram::Histogram;
use super::margins::{Margins, relation_to};
use super::tree::{Node, Tree};
use crate::find::Prepared;
use crate::geometry::envelope::Envelope;
use crate::geometry::shape::Relation;

/// The points of one bin, or of several.
#[derive(Clone, Copy, Debug)]
pub(super) struct Summary {
    pub extent: Envelope,
    pub rows: u64,
    /// An upper bound on their weight, in steps of the score.
    pub bound: i64,
    pub classes: u64,
    /// The histogram level of the finest of the bins.
    pub level: u32,
}

impl Summary {
    const NONE: Self =
        Self { extent: Envelope::EMPTY, rows: 0, bound: 0, classes: 0, level: u32::MAX };

    pub fn of_bins(histogram: Histogram, size: &Prepared) -> impl Iterator<Item = Self> {
        let (level, per_unit, rounds) =
            (histogram.level, size.weights.lattice.per_unit(), size.weights.rounds);
        let factor = size.score.rings.as_ref().map_or(1, |rings| rings.one);
        histogram.into_bins().map(move |bin| {
            // Each addition erred by half an ulp at most, and each weight rounds up by half a step.
            let rows = bin.rows as f64;
            let steps = bin.weight * per_unit * (1.0 + (rows + 8.0) * f64::EPSILON);
            let bound = (steps + 1e-6 + if rounds { rows / 2.0 } else { 0.0 }) as i64;
            let bound = bound.saturating_mul(factor);
            Self { extent: bin.extent, rows: bin.rows, bound, classes: bin.classes, level }
        })
    }
}

impl Node for Summary {
    fn cell(&self) -> Envelope {
        self.extent
    }

    #[inline]
    fn join(&self, other: &Self) -> Self {
        Self {
            extent: self.extent.union(&other.extent),
            rows: self.rows + other.rows,
            bound: self.bound.saturating_add(other.bound),
            classes: self.classes | other.classes,
            level: self.level.min(other.level),
        }
    }
}

/// Bins that do not overlap.
pub(super) struct SumTree<'a> {
    pub margins: &'a Margins,
    /// See [`Histogram::finest_shifts`].
    pub finest_shifts: [u32; 2],
    tree: Tree<Summary>,
}

impl<'a> SumTree<'a> {
    pub fn new(margins: &'a Margins, finest_shifts: [u32; 2], bins: Vec<Summary>) -> Self {
        Self { margins, finest_shifts, tree: Tree::new(bins) }
    }

    pub fn bins(&self) -> impl Iterator<Item = &Summary> {
        self.tree.leaves(0)
    }

    /// The summary of all bins.
    pub fn whole(&self) -> Summary {
        let mut whole = Summary::NONE;
        self.cover(|_| Relation::Always, |_, root| whole = *root);
        whole
    }

    pub fn len(&self) -> usize {
        self.tree.nodes().div_ceil(2)
    }

    /// The bins with points that some anchor of `cell` may cover.
    pub fn within_reach(&self, cell: &Envelope) -> Summary {
        let mut sum = Summary::NONE;
        self.cover(self.margins.reach(cell), |_, summary| sum = sum.join(summary));
        sum
    }

    /// About how many rows lie in the margin of `cell`, if each bin's are spread evenly.
    pub fn rows_near(&self, cell: &Envelope) -> u64 {
        let (near, mut rows) = (self.margins.margin(cell), 0.0);
        let area = |cell: Envelope| if cell.is_empty() { 0.0 } else { cell.area() };
        self.cover(
            |points| relation_to(&near, points),
            |_, Summary { extent, rows: all, .. }| {
                let inside: f64 = near.iter().map(|near| area(near.intersection(extent))).sum();
                rows += *all as f64 * (inside / area(*extent));
            },
        );
        rows.round() as u64
    }

    /// The bins that meet the margin of any of `cells`.
    pub fn near(&self, cells: &[Envelope]) -> Self {
        let (mut is_near, mut bins) = (vec![false; self.tree.nodes()], Vec::new());
        for cell in cells {
            let margin = self.margins.margin(cell);
            self.cover(|points| relation_to(&margin, points), |index, _| is_near[index] = true);
        }
        self.tree.visit(|index, _, _| {
            if is_near[index] {
                bins.extend(self.tree.leaves(index));
            }
            !is_near[index]
        });
        Self::new(self.margins, self.finest_shifts, bins)
    }

    /// Gives `each` the nodes that together hold all bins to which the relation is not `Never`.
    fn cover(
        &self,
        relation: impl Fn(&Envelope) -> Relation,
        mut each: impl FnMut(usize, &Summary),
    ) {
        self.tree.visit(|index, summary, is_leaf| match relation(&summary.extent) {
            Relation::Never => false,
            Relation::Sometimes if !is_leaf => true,
            _ => {
                each(index, summary);
                false
            }
        });
    }
}
