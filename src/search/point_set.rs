//! The points around a window that was found, for the passes that describe it.

use super::Workers;
use crate::Result;
use crate::geometry::point::{Cover, LatticePoint};
use crate::store::{PointStore, Rows};

/// Points that can be gone through many times.
#[derive(Clone, Copy)]
pub(crate) enum PointSet<'a> {
    Slice(&'a [LatticePoint]),
    Store(&'a PointStore, &'a Workers),
}

impl PointSet<'_> {
    /// Gives all points to `add`, some at a time, and returns the state of each thread that did.
    pub fn fold<T: Clone + Send + Sync>(
        &self,
        start: T,
        add: impl Fn(&mut T, &[LatticePoint]) + Sync,
    ) -> Result<Vec<T>> {
        match *self {
            Self::Slice(points) => {
                let mut state = start;
                add(&mut state, points);
                Ok(vec![state])
            }
            Self::Store(store, Workers { threads, budget, .. }) => {
                let add = |state: &mut T, rows: Rows| {
                    add(state, rows.points());
                    Ok(())
                };
                store.scan_in_parallel(
                    store.useful_threads(*threads),
                    budget,
                    || Ok(start.clone()),
                    add,
                )
            }
        }
    }

    /// What the points that are `covered` amount to.
    pub fn cover(
        &self,
        classes: usize,
        covered: impl Fn(&LatticePoint) -> bool + Sync,
    ) -> Result<Cover> {
        let parts = self.fold(Cover::new(classes), |cover, points| {
            points.iter().filter(|point| covered(point)).for_each(|point| cover.add(point));
        })?;
        let mut whole = Cover::new(classes);
        parts.iter().for_each(|part| whole.merge(part));
        Ok(whole)
    }
}
