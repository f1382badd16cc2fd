//! Divides the plane of anchors into tiles, by a quadtree that is stored in a hash table.
//!
//! A search starts at the level where the last one ended, so it takes a probe or two however far
//! the outliers lie. No tile is smaller than a planar rectangle, so the anchors that cover a point
//! meet only the tiles at their four corners.
//!
//! On the globe a window spans more longitude toward the poles. There each zone of latitude has a
//! tree of its own, whose tiles suit the window's width in it.

use rustc_hash::FxHashMap;

use crate::geometry::envelope::Envelope;
use crate::geometry::span::Span;
use crate::stream::engine::Task;
use crate::stream::outline::Outlines;

const SIGN: u64 = 1 << 63;

/// A square of the quadtree. Those of level 0 are not divided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Tile {
    column: u64,
    row: u64,
    pub level: u32,
    zone: u32,
}

#[derive(Clone, Copy, Debug)]
enum Node {
    /// A tile in use, with the number of its bucket.
    Leaf(u32),
    /// A divided tile, with the number of its quarters that hold anything.
    Divided(u8),
}

#[derive(Clone, Copy, Debug)]
struct Zone {
    anchors: Envelope,
    /// The logarithms of the sides at level 0.
    shifts: [u32; 2],
}

impl Zone {
    fn new(anchors: Envelope, span: Span) -> Self {
        // With sides of 1.5 to 3 windows, a point lies in fewer than three tiles on average.
        Self {
            anchors,
            shifts: [span.width, span.height].map(|side| (side + side / 2).ilog2() + 1),
        }
    }
}

/// Zones in which the window's width about doubles, up to where it spans much of a turn.
fn zones_of_globe(outlines: &Outlines, turn: i64) -> Vec<Zone> {
    let (whole, mut north) = (outlines.anchors, Vec::new());
    let (mut y0, mut to_pole) = (0, whole.y1 / 3);
    while y0 <= whole.y1 {
        let is_last = to_pole == 0 || outlines.span_at(whole.y1 - to_pole).width >= turn / 4;
        let y1 = if is_last { whole.y1 } else { whole.y1 - to_pole };
        let span = outlines.span_at(y0.midpoint(y1));
        north.push(Zone::new(
            Envelope { y0, y1, ..whole },
            if is_last { Span { width: turn, ..span } } else { span },
        ));
        (y0, to_pole) = (y1 + 1, to_pole / 2);
    }
    let south = north.iter().rev().map(|&Zone { anchors, shifts }| Zone {
        anchors: Envelope { y0: -anchors.y1, y1: (-anchors.y0).min(-1), ..anchors },
        shifts,
    });
    south.chain(north.iter().copied()).collect()
}

#[derive(Debug)]
pub(super) struct Tiling {
    nodes: FxHashMap<Tile, Node>,
    /// From south to north.
    zones: Vec<Zone>,
    /// That of the last search.
    zone: usize,
    root_level: u32,
    last_level: u32,
}

impl Tiling {
    pub fn new(task: &Task) -> Self {
        let zones =
            match task.outlines.as_ref().and_then(|outlines| Some((outlines, outlines.turn?))) {
                Some((outlines, turn)) => zones_of_globe(outlines, turn),
                None => vec![Zone::new(Envelope::EVERYWHERE, task.span)],
            };
        let root_level = u64::BITS - zones.iter().flat_map(|zone| zone.shifts).min().unwrap_or(0);
        Self { nodes: FxHashMap::default(), zones, zone: 0, root_level, last_level: root_level }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<(Tile, Node)>()
    }

    pub fn tile_at(&mut self, x: i64, y: i64, level: u32) -> Tile {
        self.enter_zone(y);
        self.tile_in_zone(x, y, level)
    }

    /// Most points lie in the zone of the one before.
    #[inline]
    fn enter_zone(&mut self, y: i64) {
        let Envelope { y0, y1, .. } = self.zones[self.zone].anchors;
        if self.zones.len() > 1 && !(y0..=y1).contains(&y) {
            self.zone = self.zones.partition_point(|zone| zone.anchors.y1 < y);
        }
    }

    #[inline]
    fn tile_in_zone(&self, x: i64, y: i64, level: u32) -> Tile {
        let number = |value: i64, shift: u32| (value as u64 ^ SIGN).unbounded_shr(shift + level);
        let [across, up] = self.zones[self.zone].shifts;
        Tile { column: number(x, across), row: number(y, up), level, zone: self.zone as u32 }
    }

    pub fn anchors(&self, tile: Tile) -> Envelope {
        let sides = |number: u64, shift: u32| {
            let first = number.unbounded_shl(shift + tile.level);
            let last = first | !u64::MAX.unbounded_shl(shift + tile.level);
            ((first ^ SIGN) as i64, (last ^ SIGN) as i64)
        };
        let Zone { anchors, shifts } = &self.zones[tile.zone as usize];
        let (x0, x1) = sides(tile.column, shifts[0]);
        let (y0, y1) = sides(tile.row, shifts[1]);
        Envelope { x0, x1, y0, y1 }.intersection(anchors)
    }

    /// The bucket that has this anchor, or else the free tile that would.
    #[inline]
    pub fn find(&mut self, x: i64, y: i64) -> Result<usize, Tile> {
        self.enter_zone(y);
        let mut level = self.last_level;
        let mut parent_is_divided = false;
        loop {
            let tile = self.tile_in_zone(x, y, level);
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
    Tile { column: tile.column / 2, row: tile.row / 2, level: tile.level + 1, ..tile }
}

/// The corners of `cell`.
#[inline]
pub(super) fn corners(cell: &Envelope) -> [(i64, i64); 4] {
    [(cell.x0, cell.y0), (cell.x1, cell.y0), (cell.x0, cell.y1), (cell.x1, cell.y1)]
}
