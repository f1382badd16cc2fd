//! An upper bound on the best window among a few neighbours, from their coarse positions.
//!
//! Most local sweeps only confirm the best clique. This does so in linear time, without the legs:
//! it cuts the places of the window into a small grid, and adds each object to every cell from
//! which the window might cover it.

use super::prefilter::{CoarseRange, Prefilter};

const CELLS: usize = 16;

#[derive(Default)]
pub(super) struct GridBound {
    ranges: Vec<[CoarseRange; 2]>,
}

impl GridBound {
    /// No window covers more than this of `slots` in `tick`. They must all overlap one object.
    pub fn over(
        &mut self,
        prefilter: &Prefilter,
        tick: i64,
        slots: &[u32],
        weight: impl Fn(u32) -> i64,
    ) -> Option<i64> {
        self.ranges.clear();
        for range in prefilter.locate(tick, slots) {
            self.ranges.push(range?);
        }
        let sides = prefilter.sides();
        let [across, up] = [0, 1].map(|axis| {
            // The grid spans only the places of the window's low edge that can make a difference.
            let (first, last) =
                self.ranges.iter().fold((i32::MAX, i32::MIN), |(first, last), at| {
                    (first.min(at[axis].high), last.max(at[axis].low - sides[axis]))
                });
            let scale = ((CELLS as i64) << 16) / i64::from(last - first).max(1);
            let cell = move |edge: i32| {
                ((i64::from(edge - first) * scale) >> 16).clamp(0, CELLS as i64 - 1) as usize
            };
            move |at: &[CoarseRange; 2]| (cell(at[axis].low - sides[axis]), cell(at[axis].high) + 1)
        });
        let mut changes = [[0i64; CELLS + 1]; CELLS + 1];
        for (at, &slot) in self.ranges.iter().zip(slots) {
            let ((left, right), (bottom, top), weight) = (across(at), up(at), weight(slot));
            changes[bottom][left] += weight;
            changes[bottom][right] -= weight;
            changes[top][left] -= weight;
            changes[top][right] += weight;
        }
        let (mut in_row, mut most) = ([0; CELLS], 0);
        for changes in &changes[..CELLS] {
            let mut sum = 0;
            for (change, below) in changes.iter().zip(&mut in_row) {
                *below += change;
                sum += *below;
                most = most.max(sum);
            }
        }
        Some(most)
    }
}
