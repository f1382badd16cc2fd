//! The priority order of the buckets: a tree in which each node holds the best bucket below it.

use crate::geometry::point::Peak;

/// The upper bound of a bucket that has nothing to offer.
pub(super) const NOTHING: Peak = Peak { weight: 0, x: i64::MAX, y: i64::MAX };

#[derive(Debug)]
pub(super) struct Tournament {
    /// The root is node 1, and the second half has one node for each bucket.
    nodes: Vec<(Peak, usize)>,
}

impl Tournament {
    pub const BYTES_PER_BUCKET: usize = 4 * size_of::<(Peak, usize)>();

    pub fn new() -> Self {
        Self { nodes: vec![(NOTHING, 0); 2] }
    }

    /// The best upper bound, and its bucket.
    pub fn winner(&self) -> (Peak, usize) {
        self.nodes[1]
    }

    pub fn set(&mut self, bucket: usize, upper_bound: Peak) {
        while bucket >= self.nodes.len() / 2 {
            self.grow();
        }
        let (mut node, mut winner) = (self.nodes.len() / 2 + bucket, (upper_bound, bucket));
        while node > 0 && self.nodes[node] != winner {
            self.nodes[node] = winner;
            if node > 1 && self.nodes[node ^ 1].0.rank() < winner.0.rank() {
                winner = self.nodes[node ^ 1];
            }
            node /= 2;
        }
    }

    #[cold]
    fn grow(&mut self) {
        let blank = vec![(NOTHING, 0); 2 * self.nodes.len()];
        let old = std::mem::replace(&mut self.nodes, blank);
        for (bucket, &(upper_bound, _)) in old[old.len() / 2..].iter().enumerate() {
            self.set(bucket, upper_bound);
        }
    }
}
