//! One row of a stream.

use crate::Point;
use crate::input::{Row, Time};

/// A point that arrives or moves, or the removal of an id.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The point. It means nothing in a removal.
    pub point: Point,
    /// The object's name, or empty.
    pub id: String,
    /// The time, if the stream has times.
    pub time: Option<Time>,
    /// Whether the object is removed.
    pub is_removal: bool,
}

impl Change {
    /// The arrival of `point`, with no id and no time.
    pub fn add(point: Point) -> Self {
        Self { point, id: String::new(), time: None, is_removal: false }
    }

    /// The removal of the object with this `id`.
    pub fn remove(id: impl Into<String>) -> Self {
        Self { id: id.into(), is_removal: true, ..Self::add(Point::new(0.0, 0.0)) }
    }

    /// Takes over `row` without allocating.
    #[inline]
    pub(super) fn set(&mut self, row: Row) {
        (self.point.x, self.point.y, self.point.weight) = (row.x, row.y, row.weight);
        (self.time, self.is_removal) = (row.time, row.is_removal);
        row.class.clone_into(&mut self.point.class);
        row.id.clone_into(&mut self.id);
    }
}
