//! The objects of the current stretch of time, each with the few legs that it travels there.
//!
//! This is the paper's object list. An object holds a slot from its appearance to its
//! disappearance; after a gap it takes another.

use std::ops::{Index, Range};

use maxrs_io::Sorted;
use rustc_hash::FxHashMap;

use super::leg::Leg;
use super::memory::MemoryShare;
use super::records::{PIECE_LEGS, Piece};
use super::trajectories::Scales;
use crate::Result;
use crate::base::context::Context;
use crate::geometry::envelope::Envelope;

const SHORT_LIST: usize = 2 * PIECE_LEGS + 1;
/// The memory for one slot here and in the index, the graph and the sweep, without its legs.
const BYTES_PER_SLOT: usize = 496;

#[derive(Debug, Default)]
pub(super) struct Object {
    /// Each starts where the one before ends. Empty in a free slot.
    pub legs: Vec<Leg>,
    /// The ticks through which it is known to exist. Later legs may prolong them.
    pub life: Range<i64>,
    pub weight: i64,
    /// Its rank among all ids.
    pub number: u64,
    /// Where [`IdStore`](super::ids::IdStore) has its id.
    pub name: u64,
}

impl Object {
    /// The legs from the one that it travels in `tick`.
    #[inline]
    pub fn legs_from(&self, tick: i64) -> &[Leg] {
        // Counting beats a binary search on short lists, since its reads do not wait for each
        // other.
        let passed = match self.legs.len() {
            0..=SHORT_LIST => self.legs.iter().filter(|leg| leg.end <= tick).count(),
            _ => self.legs.partition_point(|leg| leg.end <= tick),
        };
        &self.legs[passed..]
    }

    /// The leg that holds the instant when `tick` begins, which may be the instant of its end.
    pub fn leg_at_start_of(&self, tick: i64) -> &Leg {
        &self.legs_from(tick - 1)[0]
    }

    /// A box around its positions in `ticks`, which must lie in its life.
    pub fn extent(&self, ticks: Range<i64>) -> Envelope {
        let at = |[x, y]: [i64; 2]| Envelope::at(x, y);
        let legs = self.legs_from(ticks.start);
        let (mut last, mut cell) = (&legs[0], at(legs[0].estimate(ticks.start)));
        for leg in legs[1..].iter().take_while(|leg| leg.start < ticks.end) {
            (last, cell) = (leg, cell.union(&at(leg.from)));
        }
        let Envelope { x0, x1, y0, y1 } = cell.union(&at(last.estimate(ticks.end)));
        let max_error = legs[0].max_error().max(last.max_error());
        Envelope { x0: x0 - max_error, x1: x1 + max_error, y0: y0 - max_error, y1: y1 + max_error }
    }
}

pub(super) struct ObjectList {
    objects: Vec<Object>,
    /// The slots in use.
    taken: Vec<u32>,
    free: Vec<u32>,
    slot_of_number: FxHashMap<u64, u32>,
    /// The legs to come, by their start.
    pieces: Sorted<Piece>,
    next: Option<Piece>,
    scales: Scales,
    leg_capacity: usize,
    memory: MemoryShare,
    pub course_changes: u64,
}

impl ObjectList {
    pub fn new(mut pieces: Sorted<Piece>, scales: Scales, context: &Context) -> Result<Self> {
        Ok(Self {
            objects: Vec::new(),
            taken: Vec::new(),
            free: Vec::new(),
            slot_of_number: FxHashMap::default(),
            next: pieces.next().transpose()?,
            pieces,
            scales,
            leg_capacity: 0,
            memory: MemoryShare::new(context, "the objects that exist at one time")?,
            course_changes: 0,
        })
    }

    /// All slot numbers are less than this.
    pub fn slots(&self) -> usize {
        self.objects.len()
    }

    /// The objects of this stretch, whether or not they exist just now.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u32, &Object)> {
        self.taken.iter().map(|&slot| (slot, &self[slot]))
    }

    /// The slots of the objects that exist in `tick`.
    pub fn alive_in(&self, tick: i64) -> impl Iterator<Item = u32> {
        self.iter().filter(move |(_, object)| object.life.contains(&tick)).map(|(slot, _)| slot)
    }

    /// Loads the legs of the stretch `wanted`, and returns the stretch. It is cut short if it needs
    /// more than a few legs for each object.
    /// The tick before the stretch stays known.
    pub fn advance(&mut self, wanted: Range<i64>) -> Result<Range<i64>> {
        self.retire(wanted.start);
        while self.next_start().is_some_and(|start| start <= wanted.start) {
            self.load_next()?;
        }
        // Load less than one piece for each object. If all objects turn at the same times, the
        // stretch is then one piece long.
        let mut room = self.taken.len() * 3 / 4 + 2;
        while let Some(start) = self.next_start().filter(|&start| start < wanted.end) {
            if room == 0 {
                return Ok(wanted.start..start);
            }
            self.load_next()?;
            room -= 1;
        }
        Ok(wanted)
    }

    #[inline]
    fn next_start(&self) -> Option<i64> {
        self.next.as_ref().map(|piece| self.scales.clock.tick_of_stored(piece.times[0]))
    }

    /// Forgets what ended before `tick`.
    fn retire(&mut self, tick: i64) {
        self.taken.retain(|&slot| {
            let Object { legs, number, .. } = &mut self.objects[slot as usize];
            self.leg_capacity -= legs.capacity();
            legs.drain(..legs.partition_point(|leg| leg.end < tick));
            if legs.is_empty() {
                *legs = Vec::new();
                self.free.push(slot);
                if self.slot_of_number.get(number) == Some(&slot) {
                    self.slot_of_number.remove(number);
                }
            } else if legs.capacity() > legs.len() + 2 * PIECE_LEGS + 1 {
                legs.shrink_to(legs.len() + PIECE_LEGS);
            }
            self.leg_capacity += legs.capacity();
            !legs.is_empty()
        });
    }

    fn load_next(&mut self) -> Result<()> {
        let start = self.next_start();
        let following = self.pieces.next().transpose()?;
        let Some((piece, start)) = std::mem::replace(&mut self.next, following).zip(start) else {
            return Ok(());
        };
        let slot = match self.slot_of_number.get(&piece.number) {
            Some(&slot) if self[slot].life.end == start => {
                self.course_changes += 1;
                slot
            }
            _ => match self.scales.weights.lattice.steps(piece.weight) {
                Some(weight @ 1..) => self.admit(&piece, start, weight),
                _ => return Ok(()),
            },
        };
        self.course_changes += piece.legs - 1;
        let object = &mut self.objects[slot as usize];
        let (capacity, legs) = (object.legs.capacity(), self.scales.legs(&piece));
        if capacity < object.legs.len() + legs.len() {
            object.legs.reserve_exact(legs.len().max(capacity / 4));
        }
        object.legs.extend(legs);
        object.life.end = object.legs[object.legs.len() - 1].end;
        if object.legs.capacity() == capacity {
            return Ok(());
        }
        self.leg_capacity += object.legs.capacity() - capacity;
        self.memory.hold(self.slots() * BYTES_PER_SLOT + self.leg_capacity * size_of::<Leg>())
    }

    fn admit(&mut self, piece: &Piece, start: i64, weight: i64) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.objects.push(Object::default());
            self.objects.len() as u32 - 1
        });
        let life = start.max(self.scales.clock.period().start)..start;
        let Piece { number, name, .. } = *piece;
        self.objects[slot as usize] = Object { legs: Vec::new(), life, weight, number, name };
        self.slot_of_number.insert(number, slot);
        self.taken.push(slot);
        slot
    }
}

impl Index<u32> for ObjectList {
    type Output = Object;

    #[inline]
    fn index(&self, slot: u32) -> &Object {
        &self.objects[slot as usize]
    }
}
