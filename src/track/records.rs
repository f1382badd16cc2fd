//! The records of the two external sorts: samples, and pieces of trajectories.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

/// Ordered by object, then time, then row. 128-bit numbers are stored as two halves, which avoids
/// padding.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SampleRecord {
    pub key: [u64; 2],
    pub time: [u64; 2],
    pub row: u64,
    pub position: [i64; 2],
    pub weight: f64,
    /// Where [`IdStore`](super::ids::IdStore) has an id that is too long for the key. Two samples
    /// of one object may differ in this.
    pub name: u64,
}

impl SampleRecord {
    /// In [`Time::ticks`](crate::input::Time::ticks).
    #[inline]
    pub fn time(&self) -> i128 {
        bytemuck::cast(self.time)
    }
}

/// The most legs in a piece, which then fits the smallest block.
pub(super) const PIECE_LEGS: usize = 8;

/// Some legs of one object, end to end, in the clock's stored units and the rect's steps. Ordered
/// by start, then object.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Piece {
    pub number: u64,
    pub times: [i64; PIECE_LEGS + 1],
    pub positions: [[i64; 2]; PIECE_LEGS + 1],
    pub legs: u64,
    pub weight: f64,
    pub name: u64,
}

macro_rules! ordered_by {
    ($record:ty, $key:expr) => {
        impl Ord for $record {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                $key(self).cmp(&$key(other))
            }
        }

        impl PartialOrd for $record {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }

            /// Without a branch, which a sort would mispredict half of the time.
            #[inline]
            fn lt(&self, other: &Self) -> bool {
                let (a, b) = ($key(self), $key(other));
                (a.0 < b.0) | ((a.0 == b.0) & ((a.1 < b.1) | ((a.1 == b.1) & (a.2 < b.2))))
            }
        }

        impl PartialEq for $record {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for $record {}
    };
}

ordered_by!(SampleRecord, |sample: &SampleRecord| {
    (bytemuck::cast::<_, i128>(sample.key), sample.time(), sample.row)
});
ordered_by!(Piece, |piece: &Piece| (piece.times[0], piece.number, piece.legs));
