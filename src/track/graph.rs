//! The paper's rectangle graph, as neighbour lists in place of its quadratic matrix.

use super::memory::MemoryShare;
use crate::Result;
use crate::base::context::Context;
use crate::base::vector::prefetch;

/// An edge is an entry in two lists, each of which is at least about a third full.
const BYTES_PER_EDGE: usize = 24;

#[derive(Debug, Default)]
#[repr(align(32))]
struct Node {
    neighbours: Vec<u32>,
    /// The weight of the object and its neighbours: the paper's WN(o) + w.
    neighbourhood: i64,
}

pub(super) struct Graph {
    /// Indexed by slot, as are `weights` and `marks`. Those are separate arrays, so that they stay
    /// in the cache.
    nodes: Vec<Node>,
    weights: Vec<i64>,
    marks: Vec<bool>,
    edges: usize,
    edges_allowed: usize,
    memory: MemoryShare,
}

impl Graph {
    pub fn new(context: &Context) -> Result<Self> {
        let memory = MemoryShare::new(context, "the overlaps among the objects")?;
        let (nodes, weights, marks, edges, edges_allowed) = Default::default();
        Ok(Self { nodes, weights, marks, edges, edges_allowed, memory })
    }

    #[inline]
    pub fn weight(&self, slot: u32) -> i64 {
        self.weights[slot as usize]
    }

    /// The weight of an object and its neighbours, which no clique that holds it exceeds.
    #[inline]
    pub fn neighbourhood(&self, slot: u32) -> i64 {
        self.nodes[slot as usize].neighbourhood
    }

    #[inline]
    pub fn neighbours(&self, slot: u32) -> &[u32] {
        &self.nodes[slot as usize].neighbours
    }

    /// Appends the objects that overlap both `a` and `b`.
    pub fn common_neighbours(&mut self, a: u32, b: u32, common: &mut Vec<u32>) {
        let [of_a, of_b] = [a, b].map(|slot| self.nodes[slot as usize].neighbours.as_slice());
        of_a.iter().for_each(|&slot| self.marks[slot as usize] = true);
        let mut count = common.len();
        common.extend(of_b);
        for &slot in of_b {
            common[count] = slot;
            count += usize::from(self.marks[slot as usize]);
        }
        common.truncate(count);
        of_a.iter().for_each(|&slot| self.marks[slot as usize] = false);
    }

    /// Fetches the node of one slot, and the list of another whose node was fetched before.
    #[inline]
    pub fn prefetch(&self, node: u32, list: u32) {
        prefetch(self.nodes.as_ptr().wrapping_add(node as usize));
        if let Some(Node { neighbours, .. }) = self.nodes.get(list as usize) {
            prefetch(neighbours.as_ptr());
            prefetch(neighbours.as_ptr_range().end);
            prefetch(&self.weights[list as usize]);
        }
    }

    pub fn insert(&mut self, slot: u32, weight: i64) {
        let index = slot as usize;
        if self.nodes.len() <= index {
            self.nodes.resize_with(index + 1, Node::default);
            self.weights.resize(index + 1, 0);
            self.marks.resize(index + 1, false);
        }
        (self.weights[index], self.nodes[index].neighbourhood) = (weight, weight);
    }

    pub fn remove(&mut self, slot: u32) {
        let node = std::mem::take(&mut self.nodes[slot as usize]);
        let weight = std::mem::take(&mut self.weights[slot as usize]);
        self.edges -= node.neighbours.len();
        for neighbour in node.neighbours {
            self.forget(neighbour, slot, weight);
        }
    }

    #[inline]
    pub fn connect(&mut self, a: u32, b: u32) -> Result<()> {
        if self.edges == self.edges_allowed {
            self.edges_allowed += self.edges / 8 + 8;
            self.memory.hold(self.edges_allowed * BYTES_PER_EDGE)?;
        }
        self.edges += 1;
        for (slot, neighbour) in [(a, b), (b, a)] {
            debug_assert!(self.weight(slot) > 0 && !self.neighbours(slot).contains(&neighbour));
            let weight = self.weight(neighbour);
            let node = &mut self.nodes[slot as usize];
            node.neighbours.push(neighbour);
            node.neighbourhood += weight;
        }
        Ok(())
    }

    #[inline]
    pub fn disconnect(&mut self, a: u32, b: u32) {
        self.edges -= 1;
        self.forget(a, b, self.weight(b));
        self.forget(b, a, self.weight(a));
    }

    #[inline]
    fn forget(&mut self, slot: u32, neighbour: u32, weight: i64) {
        let Node { neighbours, neighbourhood } = &mut self.nodes[slot as usize];
        let index = neighbours.iter().position(|&other| other == neighbour);
        neighbours.swap_remove(index.expect("exact events end only overlaps that they began"));
        *neighbourhood -= weight;
        if neighbours.capacity() > 3 * neighbours.len() + 16 {
            neighbours.shrink_to(2 * neighbours.len());
        }
    }
}
