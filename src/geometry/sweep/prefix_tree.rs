//! A row of sums under range addition, with its maximum always at output.
//!
//! The row is stored as differences, so adding to a range changes two of them, and each node of a
//! binary tree above holds the sum and the greatest prefix sum of its differences. An update walks
//! straight up, in O(log n) steps without a branch.

use std::ops::Range;

/// Differences under one lowest node: a cache line, which is faster to scan than to climb.
const BUCKET: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    sum: i64,
    greatest_prefix: i64,
}

impl Node {
    #[inline]
    fn then(self, right: Self) -> Self {
        let greatest_prefix = self.greatest_prefix.max(self.sum + right.greatest_prefix);
        Self { sum: self.sum + right.sum, greatest_prefix }
    }
}

/// A row of sums, none of them negative, that all start at zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct PrefixTree {
    buckets: Vec<[i64; BUCKET]>,
    /// The root is node 1, and the second half has one node for each bucket.
    nodes: Vec<Node>,
}

impl PrefixTree {
    /// The most memory for each place in a row that is not tiny.
    pub const BYTES_PER_PLACE: usize = size_of::<i64>() + 4 * size_of::<Node>() / BUCKET;

    /// Starts again with `len` zeros.
    pub fn reset(&mut self, len: usize) {
        // One more place takes the difference that ends a range at the end of the row.
        let buckets = (len + 1).div_ceil(BUCKET);
        refill(&mut self.buckets, buckets);
        refill(&mut self.nodes, 2 * buckets.next_power_of_two());
    }

    /// Adds `weight` to the sums in `places`.
    #[inline]
    pub fn add(&mut self, places: Range<usize>, weight: i64) {
        let (mut left, mut right) = (places.start / BUCKET, places.end / BUCKET);
        self.buckets[left][places.start % BUCKET] += weight;
        self.buckets[right][places.end % BUCKET] -= weight;
        let (mut left_value, mut right_value) = (self.scan(left), self.scan(right));
        (left, right) = (left + self.nodes.len() / 2, right + self.nodes.len() / 2);
        while left != right {
            (self.nodes[left], self.nodes[right]) = (left_value, right_value);
            (left_value, right_value) = (self.parent(left), self.parent(right));
            (left, right) = (left / 2, right / 2);
        }
        // Above the meeting point no sum changes, so an unchanged maximum ends the climb.
        while left > 1 && self.nodes[left].greatest_prefix != left_value.greatest_prefix {
            self.nodes[left] = left_value;
            (left_value, left) = (self.parent(left), left / 2);
        }
        self.nodes[left] = left_value;
    }

    #[inline]
    fn scan(&self, bucket: usize) -> Node {
        let mut node = Node { sum: 0, greatest_prefix: i64::MIN };
        for difference in self.buckets[bucket] {
            node.sum += difference;
            node.greatest_prefix = node.greatest_prefix.max(node.sum);
        }
        node
    }

    #[inline]
    fn parent(&self, node: usize) -> Node {
        self.nodes[node & !1].then(self.nodes[node | 1])
    }

    /// The greatest sum.
    #[inline]
    pub fn max(&self) -> i64 {
        self.nodes[1].greatest_prefix
    }

    /// The sum at `place`.
    pub fn get(&self, place: usize) -> i64 {
        let mut sum = self.buckets[place / BUCKET][..=place % BUCKET].iter().sum();
        let mut node = self.nodes.len() / 2 + place / BUCKET;
        while node > 1 {
            sum += if node % 2 == 1 { self.nodes[node - 1].sum } else { 0 };
            node /= 2;
        }
        sum
    }

    /// The first of `places` whose sum is at least `floor`, in O(log n) steps.
    pub fn first_at_least(&self, places: Range<usize>, floor: i64) -> Option<usize> {
        self.descend(1, 0..self.nodes.len() / 2 * BUCKET, &places, floor)
    }

    /// `floor` is less the differences before `under`, the places below `node`.
    fn descend(
        &self,
        node: usize,
        under: Range<usize>,
        places: &Range<usize>,
        mut floor: i64,
    ) -> Option<usize> {
        let outside = under.end <= places.start || places.end <= under.start;
        if outside || self.nodes[node].greatest_prefix < floor {
            return None;
        }
        if under.len() == BUCKET {
            let bucket = self.buckets[under.start / BUCKET];
            return under.zip(bucket).find_map(|(place, difference)| {
                floor -= difference;
                (floor <= 0 && places.contains(&place)).then_some(place)
            });
        }
        let middle = under.start + under.len() / 2;
        self.descend(2 * node, under.start..middle, places, floor).or_else(|| {
            self.descend(2 * node + 1, middle..under.end, places, floor - self.nodes[2 * node].sum)
        })
    }
}

/// Makes `values` `len` defaults, growing it no further than that.
fn refill<T: Clone + Default>(values: &mut Vec<T>, len: usize) {
    values.clear();
    values.reserve_exact(len);
    values.resize(len, T::default());
}
