//! The spatial index: finds every pair of boxes that meet.
//!
//! Boxes are cut into horizontal strips by their bottoms, and each strip is swept from left to
//! right beside the earlier boxes that reach into it. A strip takes as many new boxes as are
//! carried into it, so no cell size is needed, outliers do no harm, and carrying costs O(n) in all.

use crate::geometry::envelope::Envelope;

const LEAST_STRIP: usize = 32;

/// The positions from which a window covers an object at some time in a stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct SweptBox {
    pub cell: Envelope,
    pub slot: u32,
    /// Whether the object appears in the stretch.
    pub is_new: bool,
}

/// Calls `visit` once for each pair of `boxes` that meet, until it fails. It reorders them.
pub(super) fn meeting_pairs<E>(
    boxes: &mut [SweptBox],
    mut visit: impl FnMut(&SweptBox, &SweptBox) -> Result<(), E>,
) -> Result<(), E> {
    let mut found = Vec::new();
    let mut scan = |first: &SweptBox, later: &[SweptBox]| {
        // There is no branch on y: about half of these boxes meet, so it would be mispredicted.
        let mut count = 0;
        found.resize(found.len().max(later.len()), 0);
        for (index, other) in later.iter().enumerate() {
            if other.cell.x0 > first.cell.x1 {
                break;
            }
            found[count] = index;
            count +=
                usize::from((other.cell.y0 <= first.cell.y1) & (first.cell.y0 <= other.cell.y1));
        }
        found[..count].iter().try_for_each(|&index| visit(first, &later[index]))
    };
    boxes.sort_unstable_by_key(|swept| swept.cell.y0);
    let (mut rest, mut carried, mut merged) = (boxes, Vec::<SweptBox>::new(), Vec::new());
    while let Some(bottom) = rest.first().map(|swept| swept.cell.y0) {
        carried.retain(|swept| swept.cell.y1 >= bottom);
        let (strip, above) = rest.split_at_mut(carried.len().max(LEAST_STRIP).min(rest.len()));
        strip.sort_unstable_by_key(|swept| swept.cell.x0);
        let (mut new, mut old) = (&*strip, carried.as_slice());
        while let Some((first, later)) = new.split_first() {
            while let Some(earlier) = old.first().filter(|old| old.cell.x0 < first.cell.x0) {
                scan(earlier, new)?;
                merged.push(*earlier);
                old = &old[1..];
            }
            scan(first, later)?;
            scan(first, old)?;
            merged.push(*first);
            new = later;
        }
        merged.extend_from_slice(old);
        std::mem::swap(&mut carried, &mut merged);
        merged.clear();
        rest = above;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn finds_each_pair_once() {
        let mut random = StdRng::seed_from_u64(1);
        for count in 0..300 {
            let mut boxes: Vec<_> = (0..count)
                .map(|slot| {
                    let [x0, y0] = [(); 2].map(|()| random.random_range(0..40));
                    let [across, up] = [(); 2].map(|()| 40 / random.random_range(1..60));
                    let cell = Envelope { x0, x1: x0 + across, y0, y1: y0 + up };
                    SweptBox { cell, slot, is_new: false }
                })
                .collect();
            let all = boxes.iter().flat_map(|a| boxes.iter().map(move |b| (a, b)));
            let expected: Vec<_> = all
                .filter(|(a, b)| a.slot < b.slot && a.cell.meets(&b.cell))
                .map(|(a, b)| (a.slot, b.slot))
                .collect();
            let mut found = Vec::new();
            let Ok(()) = meeting_pairs::<std::convert::Infallible>(&mut boxes, |a, b| {
                found.push((a.slot.min(b.slot), a.slot.max(b.slot)));
                Ok(())
            });
            found.sort_unstable();
            assert_eq!(found, expected);
        }
    }
}
