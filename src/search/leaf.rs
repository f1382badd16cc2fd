//! The ends of the search: loading a node for its shape's own solver, or cutting it in two.

use maxrs_io::Budget;

use super::raster::Raster;
use super::raster_pass::Pass;
use super::{Incumbent, Node, PointSet, Workers};
use crate::base::sample::Sample;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint};
use crate::geometry::regions::Regions;
use crate::geometry::shape::{Axis, Relation, Shape};
use crate::store::{PointStore, unless_out_of_memory};
use crate::{Error, Result};

const SAMPLED_CUTS: usize = 64;

/// What a shape adds to its geometry so that the search can solve a small cell exactly.
pub(crate) trait Solve: Regions {
    /// Whether [`finish`](Self::finish) has tighter bounds than those from the reach's box.
    const BOUNDS_ITSELF: bool = false;

    /// Bounds from the window's own outline for a node of any size, if those are tighter than its
    /// box's.
    fn raster(&self, _pass: &Pass) -> Result<Option<Raster>> {
        Ok(None)
    }

    /// Whether the bounds of [`finish`](Self::finish) are as tight on this node as such a raster.
    fn can_bound(&self, _pass: &Pass) -> bool {
        false
    }

    /// The first anchor that covers all `points`, if their `extent` shows that there is one.
    fn anchor_covering_all(
        &self,
        _extent: &Envelope,
        _points: &PointSet,
    ) -> Result<Option<(i64, i64)>> {
        Ok(None)
    }

    /// Whether [`finish`](Self::finish) beats tiles that prune nothing, however many points there
    /// are.
    const FINISHES_ANY_SIZE: bool = true;

    /// Whether [`solve_externally`](Self::solve_externally) does anything.
    const HAS_EXTERNAL_ALGORITHM: bool = false;

    /// Offers `incumbent` the best anchor over `store`, without any pruning and in any memory.
    fn solve_externally(
        &self,
        _store: &PointStore,
        _incumbent: &Incumbent,
        _workers: &Workers,
    ) -> Result<()> {
        Ok(())
    }

    /// Where to report the window at `anchor`, which covers `cover` of the points `near` it. The
    /// result is for
    /// [`LatticeWindow::placement`](crate::geometry::any_shape::LatticeWindow::placement).
    fn location(&self, anchor: (i64, i64), cover: &Cover, near: &PointSet) -> Result<Envelope>;

    /// The most points that [`finish`](Self::finish) can take in `bytes`.
    fn capacity(&self, incumbent: &Incumbent, bytes: usize) -> usize;

    /// Solves `cell`. Every anchor in it covers `folded`, and some may cover each of `points`.
    fn finish(
        &self,
        cell: &Envelope,
        points: Vec<LatticePoint>,
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()>;

    /// Like [`finish`](Self::finish), where a `raster` may have bounds for the cell already.
    fn finish_below(
        &self,
        _raster: Option<&Raster>,
        (cell, points): (&Envelope, Vec<LatticePoint>),
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()> {
        self.finish(cell, points, folded, incumbent)
    }

    /// Gives `each` the columns and rows at which to cut `cell` so that `point`'s relation becomes
    /// known. They need not lie in the cell.
    fn cuts(&self, _cell: &Envelope, _point: &LatticePoint, _each: impl FnMut(Axis, i64)) {}

    /// Smaller cells with all the candidates of `cell`, for when no point offers a cut in it.
    fn parts(&self, cell: &Envelope, folded: &Cover) -> Vec<Envelope>;
}

/// The anchors that rounding may put before the first that covers some set. Where many rims meet in
/// one place, each pair gives a slightly different vertex. All of them must be tried, or the order
/// of ties would depend on the way to them.
pub(super) fn vicinity(shape: &impl Shape, (x, y): (i64, i64)) -> Envelope {
    let [across, up] = shape.size(&Envelope::at(x, y)).map(|side| (1e-5 * side) as i64 + 1);
    Envelope::at(x, y).widened(across, up)
}

/// The points that matter in `node` and all that is folded, or `None` if there are more than
/// `capacity` even when repeated positions are merged.
pub(super) fn load<S: Shape>(
    shape: &S,
    node: &Node,
    capacity: usize,
    budget: &Budget,
) -> Result<Option<(Vec<LatticePoint>, Cover)>> {
    let (predicate, near) = (shape.prepare(&node.cell), shape.surroundings(&node.cell));
    let mut kept = Vec::with_capacity(capacity.min(node.store.len() as usize));
    let mut folded = node.folded.clone();
    let loaded = node.store.within(&near).scan(budget, |points| {
        for point in points.iter().filter(|point| point.weight > 0) {
            match shape.relation(&predicate, point) {
                Relation::Never => {}
                Relation::Always => folded.add(point),
                Relation::Sometimes => {
                    let is_repeat = |last: &&mut LatticePoint| key(last) == key(point);
                    if let Some(last) = kept.last_mut().filter(is_repeat) {
                        last.weight += point.weight;
                        continue;
                    }
                    if kept.len() == capacity {
                        merge_repeats(&mut kept);
                        if 4 * kept.len() > 3 * capacity {
                            return Err(Error::memory("too many distinct positions"));
                        }
                    }
                    kept.push(*point);
                }
            }
        }
        Ok(())
    });
    Ok(unless_out_of_memory(loaded)?.map(|()| (kept, folded)))
}

fn key(point: &LatticePoint) -> (i64, i64, u64) {
    (point.x, point.y, point.classes)
}

fn merge_repeats(points: &mut Vec<LatticePoint>) {
    points.sort_unstable_by_key(key);
    points.dedup_by(|repeat, first| {
        let same = key(repeat) == key(first);
        first.weight += if same { repeat.weight } else { 0 };
        same
    });
}

/// Smaller cells with all the candidates of `node`, cut where the points' own edges lie. A grid
/// needs many rounds to separate edges that nearly touch, and such a cut needs one.
pub(super) fn cut<S: Solve>(shape: &S, node: &Node, budget: &Budget) -> Result<Vec<Envelope>> {
    let (cell, mut folded) = (node.cell, node.folded.clone());
    let (predicate, near) = (shape.prepare(&cell), shape.surroundings(&cell));
    let (mut columns, mut rows) = (Sample::new(SAMPLED_CUTS), Sample::new(SAMPLED_CUTS));
    node.store.within(&near).scan(budget, |points| {
        for point in points.iter().filter(|point| point.weight > 0) {
            match shape.relation(&predicate, point) {
                Relation::Never => {}
                Relation::Always => folded.add(point),
                Relation::Sometimes => shape.cuts(&cell, point, |axis, at| match axis {
                    Axis::X if cell.x0 < at && at <= cell.x1 => columns.offer(at),
                    Axis::Y if cell.y0 < at && at <= cell.y1 => rows.offer(at),
                    _ => {}
                }),
            }
        }
        Ok(())
    })?;
    let in_x = columns.seen() > rows.seen();
    let mut cuts = if in_x { columns } else { rows }.into_values();
    cuts.sort_unstable();
    Ok(match cuts.get(cuts.len() / 2) {
        Some(&x) if in_x => vec![Envelope { x1: x - 1, ..cell }, Envelope { x0: x, ..cell }],
        Some(&y) => vec![Envelope { y1: y - 1, ..cell }, Envelope { y0: y, ..cell }],
        None => shape.parts(&cell, &folded),
    })
}
