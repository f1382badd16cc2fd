//! The rows of a page, of which a scan unpacks only what it needs.

use super::layout::Reader;
use super::{Filter, weight_in_steps};
use crate::base::vector::{bits_where, set_bits};
use crate::geometry::envelope::Envelope;
use crate::geometry::lattice::Lattice;
use crate::geometry::point::LatticePoint;

/// Rows taken at a time: few enough to stay in the first-level cache when they are unpacked.
pub(crate) const BATCH: usize = 256;

/// What is still to be done to the points of a page when they are unpacked.
#[derive(Clone, Copy)]
pub(super) struct Finish<'a> {
    /// The lattice for weights that are still the bits of floats.
    pub floats: Option<&'a Lattice>,
    /// If set, the points outside it are left out.
    pub clip: Option<&'a Envelope>,
    pub filter: Option<&'a Filter>,
}

impl Finish<'_> {
    pub fn changes_nothing(&self) -> bool {
        self.floats.is_none() && self.clip.is_none() && self.filter.is_none()
    }

    fn apply(self, mut points: &mut [LatticePoint]) -> &[LatticePoint] {
        if let Some(clip) = self.clip {
            points = retain(points, |point| clip.contains(point.x, point.y));
        }
        if let Some(lattice) = self.floats {
            points
                .iter_mut()
                .for_each(|point| point.weight = weight_in_steps(point.weight, lattice));
        }
        match self.filter {
            Some(keep) => retain(points, keep),
            None => points,
        }
    }
}

/// Room to unpack points into.
pub(super) struct Tray {
    points: Vec<LatticePoint>,
    /// Whether the clip kept few of the last rows.
    keeps_few: bool,
}

impl Tray {
    /// Room for a store of so many points.
    pub fn new(points: u64) -> Self {
        Self { points: vec![LatticePoint::default(); BATCH.min(points as usize)], keeps_few: true }
    }
}

/// Up to [`BATCH`] packed points.
pub(crate) struct Rows<'a> {
    pub(super) reader: Reader,
    pub(super) bytes: &'a [u8],
    pub(super) len: usize,
    pub(super) finish: Finish<'a>,
    pub(super) tray: &'a mut Tray,
}

impl<'a> Rows<'a> {
    /// All points.
    pub fn points(self) -> &'a [LatticePoint] {
        let Self { reader, bytes, len, finish, .. } = self;
        let rest = Finish { clip: None, ..finish };
        let Some(&clip) = finish.clip else {
            reader.unpack(bytes, &mut self.tray.points[..len], |_| true);
            return rest.apply(&mut self.tray.points[..len]);
        };
        let [width, height] = [clip.x1.abs_diff(clip.x0), clip.y1.abs_diff(clip.y0)];
        let fits = move |LatticePoint { x, y, .. }: &LatticePoint| {
            (x.wrapping_sub(clip.x0) as u64 <= width) & (y.wrapping_sub(clip.y0) as u64 <= height)
        };
        let points = &mut self.tray.points[..len];
        let kept = if self.tray.keeps_few {
            unpack_few(&reader, bytes, points, fits)
        } else {
            reader.unpack(bytes, points, fits)
        };
        self.tray.keeps_few = 4 * kept < len;
        rest.apply(&mut points[..kept])
    }

    /// The points whose position is `wanted`.
    #[inline(always)]
    pub fn points_at(self, wanted: impl Fn(i64, i64) -> bool) -> &'a [LatticePoint] {
        let points = &mut self.tray.points[..self.len];
        let kept = unpack_few(&self.reader, self.bytes, points, |point| wanted(point.x, point.y));
        self.finish.apply(&mut points[..kept])
    }

    /// All points, if they can be read in passing. They then have one weight, and no class.
    #[inline(always)]
    pub fn bare_points(&self) -> Option<impl ExactSizeIterator<Item = LatticePoint> + use<'a>> {
        self.reader.in_two_words(self.bytes, 0..self.len).filter(|_| self.finish.changes_nothing())
    }
}

/// Unpacks those of the first `points.len()` rows that are `wanted` for their position, and returns
/// their number. The others cost neither a branch nor a store.
#[inline(always)]
fn unpack_few(
    reader: &Reader,
    rows: &[u8],
    points: &mut [LatticePoint],
    wanted: impl Fn(&LatticePoint) -> bool,
) -> usize {
    let mut kept = 0;
    for first in (0..points.len()).step_by(64) {
        let some = first..points.len().min(first + 64);
        let picked = match reader.in_two_words(rows, some.clone()) {
            Some(points) => bits_where(points, |point| wanted(&point)),
            None => bits_where(some, |index| wanted(&reader.position(rows, index))),
        };
        for index in set_bits(picked) {
            points[kept] = reader.whole(rows, first + index);
            kept += 1;
        }
    }
    kept
}

#[inline(always)]
fn retain(
    points: &mut [LatticePoint],
    keep: impl Fn(&LatticePoint) -> bool,
) -> &mut [LatticePoint] {
    let mut kept = 0;
    for index in 0..points.len() {
        points[kept] = points[index];
        kept += usize::from(keep(&points[index]));
    }
    &mut points[..kept]
}
