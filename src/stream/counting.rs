//! Requirements on the number of points of a class.
//!
//! Inside an engine, the "weight" of a counted class is its number of points. A point without
//! weight then matters too, if it has such a class.

use super::batch::{Push, scratch_context};
use super::engine::Task;
use crate::Result;
use crate::base::vector::set_bits;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::shape::Shape;
use crate::search::{Incumbent, Indexed};
use crate::store::{Index, Schema, Storage};

/// The classes that are required by number, as bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Counted(pub u64);

impl Counted {
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn has(self, class: usize) -> bool {
        self.0 >> class & 1 == 1
    }

    /// Whether `point` has a class that is counted.
    #[inline]
    pub fn includes(self, point: &LatticePoint) -> bool {
        point.classes & self.0 != 0
    }

    /// Whether `point` can change what a window is worth.
    #[inline]
    pub fn matters(self, point: &LatticePoint) -> bool {
        point.weight > 0 || self.includes(point)
    }

    /// Each class of `point`, with what the point adds to it.
    #[inline]
    pub fn amounts(self, point: &LatticePoint) -> impl Iterator<Item = (usize, i64)> + use<> {
        let weight = point.weight;
        set_bits(point.classes).map(move |class| (class, if self.has(class) { 1 } else { weight }))
    }

    /// Adds `point` to `cover`.
    #[inline]
    pub fn add(self, cover: &mut Cover, point: &LatticePoint) {
        cover.add(point);
        for class in set_bits(point.classes & self.0) {
            cover.class_weights[class] += 1 - point.weight;
            cover.extent = cover.extent.union(&Envelope::at(point.x, point.y));
        }
    }
}

/// The first of the best windows in `cell`, over any number of points that `produce` pushes.
pub(super) fn best_in(
    task: &Task,
    cell: &Envelope,
    produce: impl FnOnce(&mut Push) -> Result<()>,
) -> Result<Option<Peak>> {
    let (context, schema) =
        (&scratch_context(task), &Schema { has_classes: true, ..Schema::default() });
    let storage = Storage::new(context, 0.25);
    let (mut rows, mut extent) = (storage.writer(), Envelope::EMPTY);
    produce(&mut |point @ LatticePoint { x, y, weight, classes }| {
        if !task.counted().matters(&point) {
            return Ok(());
        }
        extent = extent.union(&Envelope::at(x, y));
        rows.push(&[x as u64, y as u64, weight as u64, classes])
    })?;
    if extent.is_empty() {
        return Ok(None);
    }
    let (Task { window, score, .. }, rows) = (task, rows.finish()?);
    let incumbent = Incumbent::new(score, context);
    with_shape!(window, shape => {
        let index = &Index::of_steps(rows, schema, shape.size(&extent), context)?;
        let search = Indexed { shape, window, score, index, schema, is_disjoint: false };
        for (tile, bound) in search.tiles() {
            let tile = tile.intersection(cell);
            if !tile.is_empty() && incumbent.matters(&tile, bound) {
                search.solve((&tile, bound), &[], &incumbent, context)?;
            }
        }
    });
    Ok(incumbent.found())
}
