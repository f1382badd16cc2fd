//! Live points in memory, in order of arrival.

use std::collections::VecDeque;

use super::engine::Entry;
use crate::base::vector::{bits_where, prefetch, set_bits};
use crate::geometry::envelope::Envelope;

/// The weight that marks a point which left out of turn.
const GONE: i64 = -1;

#[derive(Debug, Default)]
pub(super) struct PointQueue {
    entries: VecDeque<Entry>,
    gone: usize,
}

impl PointQueue {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { entries: VecDeque::with_capacity(capacity), gone: 0 }
    }

    pub fn len(&self) -> usize {
        self.entries.len() - self.gone
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<Entry>()
    }

    /// Prepares for a [`push`](Self::push), or else a [`remove`](Self::remove) that must look.
    #[inline]
    pub fn prefetch(&self, push: bool) {
        let end = if push { self.entries.back() } else { self.entries.front() };
        if let Some(entry) = end {
            prefetch(
                std::ptr::from_ref(&entry.seq)
                    .wrapping_byte_add(usize::from(push) * size_of::<Entry>()),
            );
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry) {
        if self.entries.len() == self.entries.capacity() {
            // A ring touches all of its memory in time, so doubling would waste much.
            self.entries.reserve_exact(self.entries.len() / 4 + 4);
        }
        self.entries.push_back(entry);
    }

    /// Removes the point `seq`. If points leave `in_order`, there is no need to look at it.
    #[inline]
    pub fn remove(&mut self, seq: u64, in_order: bool) {
        if in_order || self.entries[0].seq == seq {
            self.entries.pop_front();
        } else {
            let place = self.entries.partition_point(|entry| entry.seq < seq);
            self.entries[place].point.weight = GONE;
            self.gone += 1;
        }
        if self.gone > 0 || 3 * self.entries.len() + 8 < self.entries.capacity() {
            self.tidy();
        }
    }

    fn tidy(&mut self) {
        while self.entries.pop_front_if(|entry| entry.point.weight == GONE).is_some() {
            self.gone -= 1;
        }
        if 3 * self.gone > self.entries.len() {
            self.entries.retain(|entry| entry.point.weight != GONE);
            self.gone = 0;
        }
        if 3 * self.entries.len() + 8 < self.entries.capacity() {
            self.entries.shrink_to(self.entries.len() * 5 / 4);
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.point.weight != GONE)
    }

    /// Visits the points in `area`, oldest first. Most of the time of an answer can go here.
    #[inline]
    pub fn visit_within(&self, area: &Envelope, mut visit: impl FnMut(&Entry)) {
        if area.is_empty() {
            return;
        }
        let (across, up) = (area.x1.abs_diff(area.x0), area.y1.abs_diff(area.y0));
        let is_inside = |Entry { point, .. }: &Entry| {
            (point.x.wrapping_sub(area.x0) as u64 <= across)
                & (point.y.wrapping_sub(area.y0) as u64 <= up)
        };
        let (older, newer) = self.entries.as_slices();
        for chunk in older.chunks(64).chain(newer.chunks(64)) {
            for place in set_bits(bits_where(chunk.iter(), is_inside)) {
                if chunk[place].point.weight != GONE {
                    visit(&chunk[place]);
                }
            }
        }
    }

    pub fn into_entries(mut self) -> VecDeque<Entry> {
        self.entries.retain(|entry| entry.point.weight != GONE);
        self.entries
    }
}
