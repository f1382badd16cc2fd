//! The graph of one cell.

use std::collections::VecDeque;

use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::span::Span;
use crate::stream::engine::{Entry, Found, Task};
use crate::stream::overlapping::OverlappingTop;
use crate::stream::sweeper::Sweeper;

/// The weight that marks a box which left out of turn.
const GONE: i64 = -1;

#[derive(Debug)]
struct Vertex {
    x: i64,
    y: i64,
    weight: i64,
    seq: u64,
    /// A limit on the weight of its best space.
    bound: i64,
    /// How many places further on each newer neighbour lies.
    edges: Vec<u32>,
    /// Whether `bound` is the weight itself.
    is_exact: bool,
}

impl Vertex {
    fn point(&self) -> LatticePoint {
        LatticePoint { x: self.x, y: self.y, weight: self.weight, classes: 0 }
    }

    #[inline]
    fn overlaps(&self, x: i64, y: i64, span: Span) -> bool {
        ((self.x - x).abs() < span.width) & ((self.y - y).abs() < span.height)
    }
}

#[derive(Debug)]
pub(super) struct GridCell {
    anchors: Envelope,
    /// Oldest first: the paper's V, and then its R, the boxes that have no edges yet.
    vertices: VecDeque<Vertex>,
    /// The size of V.
    connected: usize,
    gone: usize,
    total: i64,
    edge_bytes: usize,
    /// Whether it is in the list of changed cells.
    pub is_listed: bool,
}

impl GridCell {
    pub fn new(anchors: Envelope) -> Self {
        let (vertices, connected, gone, total, edge_bytes, is_listed) = Default::default();
        Self { anchors, vertices, connected, gone, total, edge_bytes, is_listed }
    }

    pub fn is_empty(&self) -> bool {
        self.vertices.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.vertices.capacity() * size_of::<Vertex>() + self.edge_bytes
    }

    /// Equation (4).
    pub fn bound(&self) -> i64 {
        self.vertices.iter().map(|vertex| vertex.bound).max().unwrap_or(0)
    }

    /// Adds a box to R, and returns the weight of all boxes.
    pub fn push(&mut self, entry: &Entry) -> i64 {
        let Entry { point: LatticePoint { x, y, weight, .. }, seq } = *entry;
        let edges = Vec::new();
        self.vertices.push_back(Vertex { x, y, weight, seq, bound: weight, edges, is_exact: true });
        self.total += weight;
        self.total
    }

    /// Removes a box, and tells whether an older one has lost an edge by that.
    pub fn remove(&mut self, entry: &Entry, task: &Task) -> bool {
        self.total -= entry.point.weight;
        let place = match task.in_order {
            true => 0,
            false => self.vertices.partition_point(|vertex| vertex.seq < entry.seq),
        };
        let vertex = &mut self.vertices[place];
        self.edge_bytes -= size_of::<u32>() * std::mem::take(&mut vertex.edges).capacity();
        (vertex.weight, vertex.bound, vertex.is_exact) = (GONE, 0, true);
        self.gone += 1;

        let mut disturbed = false;
        if place < self.connected {
            for older in self.vertices.range_mut(..place) {
                if older.weight != GONE && older.overlaps(entry.point.x, entry.point.y, task.span) {
                    (older.is_exact, disturbed) = (false, true);
                }
            }
        }
        while self.gone > 0 && self.vertices.pop_front_if(|first| first.weight == GONE).is_some() {
            self.gone -= 1;
            self.connected = self.connected.saturating_sub(1);
        }
        if 2 * self.gone > self.vertices.len() {
            self.compact();
        }
        disturbed
    }

    /// Drops the boxes that left out of turn, and the edges to them.
    fn compact(&mut self) {
        let mut places = vec![0];
        for vertex in &self.vertices {
            places.push(places[places.len() - 1] + u32::from(vertex.weight != GONE));
        }
        for (place, vertex) in self.vertices.iter_mut().enumerate() {
            vertex.edges.retain_mut(|edge| {
                let target = place + *edge as usize;
                *edge = places[target] - places[place];
                places[target + 1] > places[target]
            });
        }
        self.connected = places[self.connected] as usize;
        self.vertices.retain(|vertex| vertex.weight != GONE);
        self.gone = 0;
    }

    /// Moves the oldest box of R to V, with its edges and Equation (3). False if R is empty.
    pub fn connect_next(&mut self, span: Span) -> bool {
        let place = self.connected;
        let Some(&Vertex { x, y, weight, .. }) = self.vertices.get(place) else { return false };
        self.connected += 1;
        if weight == GONE {
            return true;
        }
        self.vertices.range_mut(..place).enumerate().for_each(|(older_place, older)| {
            if older.overlaps(x, y, span) && older.weight != GONE {
                let capacity = older.edges.capacity();
                older.edges.push((place - older_place) as u32);
                self.edge_bytes += size_of::<u32>() * (older.edges.capacity() - capacity);
                older.bound = self.total.min(older.bound + weight);
                older.is_exact = false;
            }
        });
        true
    }

    /// Local-Plane-Sweep: the best space on one box among its newer neighbours.
    fn sweep(&mut self, place: usize, sweeper: &mut Sweeper, span: Span) -> Option<Found> {
        let vertex = &self.vertices[place];
        sweeper.begin(&span.anchors_of(vertex.x, vertex.y).intersection(&self.anchors));
        sweeper.add(&vertex.point());
        for &edge in &vertex.edges {
            let neighbour = &self.vertices[place + edge as usize];
            if neighbour.weight != GONE {
                sweeper.add(&neighbour.point());
            }
        }
        let found = sweeper.best(&[]);
        let vertex = &mut self.vertices[place];
        (vertex.bound, vertex.is_exact) = (found.as_ref().map_or(0, |f| f.peak.weight), true);
        found
    }

    /// Lines 4 to 6 of Algorithm 1. Returns the cell's new bound.
    pub fn sweep_changed(
        &mut self,
        sweeper: &mut Sweeper,
        _: &mut OverlappingTop,
        task: &Task,
    ) -> i64 {
        for place in 0..self.vertices.len() {
            if !self.vertices[place].is_exact {
                self.sweep(place, sweeper, task.span);
            }
        }
        self.bound()
    }

    /// ExactWeightComputation, with Pruning rule 2 (or 4). Returns the cell's new bound.
    pub fn search(&mut self, sweeper: &mut Sweeper, top: &mut OverlappingTop, task: &Task) -> i64 {
        let mut threshold = task.tolerated(top.threshold());
        for place in 0..self.vertices.len() {
            let vertex = &self.vertices[place];
            if vertex.bound <= threshold || vertex.bound <= top.threshold_for(vertex.seq) {
                continue;
            }
            let owner = Entry { point: vertex.point(), seq: vertex.seq };
            if let Some(found) = self.sweep(place, sweeper, task.span) {
                top.offer(&owner, found);
                threshold = task.tolerated(top.threshold());
            }
        }
        self.bound()
    }

    /// Readies `sweeper` for the cell's part of `anchors`, with all its boxes.
    pub fn gather(&self, anchors: &Envelope, sweeper: &mut Sweeper) {
        sweeper.begin(&anchors.intersection(&self.anchors));
        self.entries().for_each(|entry| sweeper.add(&entry.point));
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let live = self.vertices.iter().filter(|vertex| vertex.weight != GONE);
        live.map(|vertex| Entry { point: vertex.point(), seq: vertex.seq })
    }
}
