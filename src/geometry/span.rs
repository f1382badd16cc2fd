//! The planar rectangle as a shape.

use super::envelope::Envelope;
use super::point::LatticePoint;
use super::regions::{Holds, Regions, middle_cut};
use super::shape::{Relation, Shape};

/// A rectangle as the number of lattice columns and rows that it covers, which settles the
/// boundary rule once and for all.
///
/// A rectangle is placed by its *anchor*, the last column and row that it covers. The lowest
/// anchor of a max-region is then the greatest x and y among the points covered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub width: i64,
    pub height: i64,
}

impl Span {
    /// The bounding box of the points that every anchor in `anchors`, and no other, covers.
    pub fn extent_of_region(&self, anchors: &Envelope) -> Envelope {
        let Envelope { x0, y0, .. } = self.covered_from(anchors.x1, anchors.y1);
        Envelope { x0, y0, x1: anchors.x0, y1: anchors.y0 }
    }

    /// The positions covered from the anchor (`x`, `y`).
    #[inline]
    pub fn covered_from(&self, x: i64, y: i64) -> Envelope {
        Envelope { x0: x - (self.width - 1), x1: x, y0: y - (self.height - 1), y1: y }
    }

    /// The anchors that cover the position (`x`, `y`).
    #[inline]
    pub fn anchors_of(&self, x: i64, y: i64) -> Envelope {
        Envelope { x0: x, x1: x + (self.width - 1), y0: y, y1: y + (self.height - 1) }
    }
}

/// The positions that some anchor of a cell covers, and those that all do.
pub(crate) struct Predicate {
    some: Envelope,
    all: Envelope,
}

impl Shape for Span {
    const IS_PLANAR: bool = true;
    type Predicate = Predicate;

    fn anchors(&self, extent: &Envelope) -> Envelope {
        *extent
    }

    #[inline]
    fn reach(&self, x: i64, y: i64, mut each: impl FnMut(Envelope)) {
        each(self.anchors_of(x, y));
    }

    fn common_reach(&self, _: &Envelope) -> Option<Envelope> {
        Some(self.anchors_of(0, 0))
    }

    fn surroundings(&self, cell: &Envelope) -> Envelope {
        self.covered_from(cell.x0, cell.y0).union(cell)
    }

    fn size(&self, _: &Envelope) -> [f64; 2] {
        [self.width as f64, self.height as f64]
    }

    fn prepare(&self, cell: &Envelope) -> Predicate {
        Predicate { some: self.surroundings(cell), all: self.extent_of_region(cell) }
    }

    #[inline]
    fn relation(&self, predicate: &Predicate, point: &LatticePoint) -> Relation {
        match (predicate.some.contains(point.x, point.y), predicate.all.contains(point.x, point.y))
        {
            (false, _) => Relation::Never,
            (true, false) => Relation::Sometimes,
            (true, true) => Relation::Always,
        }
    }
}

impl Regions for Span {
    type Frame = ();
    type Region = Envelope;
    type Probe = Envelope;

    fn frame(&self, _: &Envelope) {}

    fn region(&self, (): &(), _: usize, x: i64, y: i64) -> Envelope {
        self.anchors_of(x, y)
    }

    fn anchors_near(&self, extent: &Envelope) -> Envelope {
        self.anchors_of(extent.x1, extent.y1).union(extent)
    }

    fn overlap(&self, (): &(), (x, y): (i64, i64), [width, height]: [i64; 2]) -> Envelope {
        Envelope::at(x, y).widened(width - 1, height - 1)
    }

    fn probe(&self, (): &(), cell: &Envelope) -> Envelope {
        *cell
    }

    #[inline]
    fn relate(&self, cell: &Envelope, region: &Envelope) -> Relation {
        match cell.intersection(region) {
            shared if shared.is_empty() => Relation::Never,
            shared if shared == *cell => Relation::Always,
            _ => Relation::Sometimes,
        }
    }

    fn contains(&self, region: &Envelope, (x, y): (i64, i64)) -> bool {
        region.contains(x, y)
    }

    /// Cuts lie on edges, so dividing ends when no edge is left in the cell.
    fn divide<'a>(
        &self,
        cell: &Envelope,
        edges: impl Iterator<Item = &'a Envelope> + Clone,
        _: &Envelope,
    ) -> Option<[Envelope; 4]> {
        let x = middle_cut(edges.clone().flat_map(|edge| [edge.x0, edge.x1 + 1]), cell.x0, cell.x1);
        let y = middle_cut(edges.flat_map(|edge| [edge.y0, edge.y1 + 1]), cell.y0, cell.y1);
        let [width, height] = cell.size();
        let ratio = (width / self.width as f64) / (height / self.height as f64);
        let (x, y) =
            (x.filter(|_| ratio > 0.5 || y.is_none()), y.filter(|_| ratio < 2.0 || x.is_none()));
        x.or(y).map(|_| cell.cut(x.map_or(cell.x1, |x| x - 1), y.map_or(cell.y1, |y| y - 1)))
    }

    fn candidates(
        &self,
        cell: &Envelope,
        _: &[Envelope],
        _: &Envelope,
        mut each: impl FnMut((i64, i64), Holds<Envelope>),
    ) {
        each((cell.x0, cell.y0), &|region| region.contains(cell.x0, cell.y0));
    }
}
