//! Divides the plane of anchors into tiles, by a quadtree that is stored in a hash table.
//!
//! A search starts at the level where the last one ended, so it takes a probe or two however far
//! the outliers lie. No tile is smaller than the window, so the anchors that cover a point meet
//! only the tiles at their four corners.

use rustc_hash::FxHashMap;

use crate::geometry::envelope::Envelope;
use crate::geometry::span::Span;

const SIGN: u64 = 1 << 63;

/// A square of the quadtree. Those of level 0 are not divided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tile {
    column: u64,
    row: u64,
    pub level: u32,
}

#[derive(Clone, Copy, Debug)]
enum Node {
    /// A tile in use, with the number of its bucket.
    Leaf(u32),
    /// A divided tile, with the number of its quarters that hold anything.
    Divided(u8),
}

#[derive(Debug)]
pub(super) struct Tiling {
    nodes: FxHashMap<Tile, Node>,
    /// The logarithms of the sides at level 0.
    shifts: [u32; 2],
    root_level: u32,
    last_level: u32,
}

impl Tiling {
    pub fn new(span: Span) -> Self {
        // With sides of 1.5 to 3 windows, a point lies in fewer than three tiles on average.
        let shifts = [span.width, span.height].map(|side| (side + side / 2).ilog2() + 1);
        let root_level = u64::BITS - shifts[0].min(shifts[1]);
        Self { nodes: FxHashMap::default(), shifts, root_level, last_level: root_level }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<(Tile, Node)>()
    }

    #[inline]
    pub fn tile_at(&self, x: i64, y: i64, level: u32) -> Tile {
        let number = |value: i64, shift: u32| (value as u64 ^ SIGN).unbounded_shr(shift + level);
        Tile { column: number(x, self.shifts[0]), row: number(y, self.shifts[1]), level }
    }

    pub fn anchors(&self, tile: Tile) -> Envelope {
        let sides = |number: u64, shift: u32| {
            let first = number.unbounded_shl(shift + tile.level);
            let last = first | !u64::MAX.unbounded_shl(shift + tile.level);
            ((first ^ SIGN) as i64, (last ^ SIGN) as i64)
        };
        let (x0, x1) = sides(tile.column, self.shifts[0]);
        let (y0, y1) = sides(tile.row, self.shifts[1]);
        Envelope { x0, x1, y0, y1 }.intersection(&Envelope::EVERYWHERE)
    }

    /// The bucket that has this anchor, or else the free tile that would.
    #[inline]
    pub fn find(&mut self, x: i64, y: i64) -> Result<usize, Tile> {
        let mut level = self.last_level;
        let mut parent_is_divided = false;
        loop {
            let tile = self.tile_at(x, y, level);
            match self.nodes.get(&tile) {
                Some(&Node::Leaf(bucket)) => {
                    self.last_level = level;
                    return Ok(bucket as usize);
                }
                Some(Node::Divided(_)) => (level, parent_is_divided) = (level - 1, true),
                None if parent_is_divided || level == self.root_level => return Err(tile),
                None => level += 1,
            }
        }
    }

    /// Gives a free tile to `bucket`.
    pub fn occupy(&mut self, tile: Tile, bucket: usize) {
        self.nodes.insert(tile, Node::Leaf(bucket as u32));
        if let Some(Node::Divided(quarters)) = self.nodes.get_mut(&parent(tile)) {
            *quarters += 1;
        }
    }

    /// Turns a tile in use into four free ones.
    pub fn divide(&mut self, tile: Tile) {
        self.nodes.insert(tile, Node::Divided(0));
    }

    /// Frees a tile, and the divided ones above it that then hold nothing.
    pub fn vacate(&mut self, mut tile: Tile) {
        loop {
            self.nodes.remove(&tile);
            tile = parent(tile);
            match self.nodes.get_mut(&tile) {
                Some(Node::Divided(1)) => {}
                Some(Node::Divided(quarters)) => return *quarters -= 1,
                _ => return,
            }
        }
    }
}

fn parent(tile: Tile) -> Tile {
    Tile { column: tile.column / 2, row: tile.row / 2, level: tile.level + 1 }
}

/// The corners of `cell`.
#[inline]
pub(super) fn corners(cell: &Envelope) -> [(i64, i64); 4] {
    [(cell.x0, cell.y0), (cell.x1, cell.y0), (cell.x0, cell.y1), (cell.x1, cell.y1)]
}
