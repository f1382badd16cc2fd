//! Turns the changes of the best clique into intervals, each with a path for the window's centre.
//!
//! While no member changes course, the centres that cover them all form a convex body in space and
//! time. So the path needs a corner only where one does, and there it takes the middle of the
//! clique.

use maxrs_io::{BlockFile, Reservation, TapeWriter};

use super::Interval;
use super::ids::IdStore;
use super::interval::{Corner, Path};
use super::objects::ObjectList;
use super::snapshot::Clique;
use super::trajectories::Scales;
use crate::base::context::Context;
use crate::{Decimal, Result};

/// A corner on the lattice. Its centre is in half steps.
#[derive(Clone, Copy)]
struct LatticeCorner {
    tick: i64,
    center: [i128; 2],
}

pub(super) struct IntervalBuilder {
    start: i64,
    clique: Clique,
    /// The members' addresses in `names`, in order, and their ids.
    ids: Vec<(u64, String)>,
    /// The last corner that was kept, and a later one that is kept unless the path goes straight
    /// on.
    kept: Option<LatticeCorner>,
    latest: Option<LatticeCorner>,
    corners: Vec<Corner>,
    most_corners: usize,
    spill: Option<TapeWriter<Corner>>,
    file: Option<BlockFile>,
    turns: Vec<i64>,
    names: IdStore,
    scales: Scales,
    context: Context,
    _memory: Reservation,
}

impl IntervalBuilder {
    /// Starts with an empty interval at the start of the period.
    pub fn new(names: IdStore, scales: Scales, context: &Context) -> Result<Self> {
        let bytes = context.budget.limit() / 32;
        Ok(Self {
            start: scales.clock.period().start,
            clique: Clique::default(),
            ids: Vec::new(),
            kept: None,
            latest: None,
            corners: Vec::new(),
            most_corners: (bytes / 2 / size_of::<Corner>()).max(1),
            spill: None,
            file: None,
            turns: Vec::new(),
            names,
            scales,
            context: context.clone(),
            _memory: context.budget.reserve(bytes)?,
        })
    }

    /// Extends the path to the start of `tick`, until which the clique must have held.
    pub fn follow(&mut self, objects: &ObjectList, tick: i64) -> Result<()> {
        self.follow_turns(objects, tick)?;
        if self.latest.is_some_and(|latest| latest.tick < tick) {
            self.push(middle(objects, &self.clique.slots, tick))?;
        }
        Ok(())
    }

    /// Extends the path through the members' changes of course before `tick`.
    pub fn follow_turns(&mut self, objects: &ObjectList, tick: i64) -> Result<()> {
        let Some(LatticeCorner { tick: since, .. }) = self.latest else { return Ok(()) };
        let mut turns = std::mem::take(&mut self.turns);
        turns.clear();
        for &slot in &self.clique.slots {
            let starts = objects[slot].legs_from(since).iter().map(|leg| leg.start);
            turns.extend(starts.take_while(|&start| start < tick).filter(|&start| start > since));
        }
        turns.sort_unstable();
        turns.dedup();
        for &turn in &turns {
            self.push(middle(objects, &self.clique.slots, turn))?;
        }
        self.turns = turns;
        Ok(())
    }

    /// Extends the path straight to the middle of `clique`, the same objects in their present slots.
    pub fn jump(&mut self, objects: &ObjectList, tick: i64, clique: &Clique) -> Result<()> {
        if clique.slots.is_empty() {
            Ok(())
        } else {
            self.push(middle(objects, &clique.slots, tick))
        }
    }

    /// Ends the open interval at `tick`, and begins one for `clique`. A path that has not come so
    /// far stays where it is. An interval of no length is left out.
    pub fn switch(
        &mut self,
        objects: &ObjectList,
        tick: i64,
        clique: &Clique,
    ) -> Result<Option<Interval>> {
        let ended = (tick > self.start).then(|| self.close(tick)).transpose()?;
        (self.start, self.kept, self.latest) = (tick, None, None);
        self.clique.slots.clone_from(&clique.slots);
        self.clique.weight = clique.weight;
        let mut ids = Vec::with_capacity(clique.slots.len());
        for name in clique.slots.iter().map(|&slot| objects[slot].name) {
            let id = match self.ids.binary_search_by_key(&name, |(name, _)| *name) {
                Ok(index) => std::mem::take(&mut self.ids[index].1),
                Err(_) => self.names.get(name)?,
            };
            ids.push((name, id));
        }
        ids.sort_unstable_by_key(|(name, _)| *name);
        self.ids = ids;
        self.jump(objects, tick, clique)?;
        Ok(ended)
    }

    fn close(&mut self, tick: i64) -> Result<Interval> {
        if let Some(last) = self.latest.filter(|last| last.tick < tick) {
            self.push(LatticeCorner { tick, ..last })?;
        }
        self.keep_latest()?;
        let Scales { clock, weights, .. } = &self.scales;
        let count = self.ids.len() as u64;
        if let Some(warning) = weights.rounding_warning(self.clique.weight, count) {
            self.context.warn(warning);
        }
        let mut ids: Vec<_> = self.ids.iter().map(|(_, id)| id.clone()).collect();
        ids.sort_unstable_by(|a, b| natural_key(a).cmp(&natural_key(b)));
        let tape = self.spill.take().map(TapeWriter::finish).transpose()?;
        let path = Path {
            spilled: tape.map(|tape| (tape, self.context.disk.block_size())),
            rest: std::mem::take(&mut self.corners),
            clock: clock.clone(),
        };
        let weight = weights.lattice.decimal(self.clique.weight);
        Ok(Interval { start: clock.time(self.start), end: clock.time(tick), weight, ids, path })
    }

    fn push(&mut self, next: LatticeCorner) -> Result<()> {
        if !self.kept.zip(self.latest).is_some_and(|(a, b)| is_straight([a, b, next])) {
            self.keep_latest()?;
        }
        self.latest = Some(next);
        Ok(())
    }

    fn keep_latest(&mut self) -> Result<()> {
        let Some(LatticeCorner { tick, center }) = self.latest else { return Ok(()) };
        self.kept = self.latest;
        let step = self.scales.lattice.step();
        let center = center
            .map(|halves| Decimal::new(5 * halves * step.mantissa(), step.exponent() - 1).to_f64());
        if self.corners.len() == self.most_corners {
            self.spill_corners()?;
        }
        self.corners.push(Corner { tick, center });
        Ok(())
    }

    #[cold]
    fn spill_corners(&mut self) -> Result<()> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(BlockFile::create(&self.context.disk)?),
        };
        let spill = match &mut self.spill {
            Some(spill) => spill,
            None => self.spill.insert(TapeWriter::new(file, &self.context.budget)?),
        };
        Ok(self.corners.drain(..).try_for_each(|corner| spill.push(corner))?)
    }
}

/// The middle of the objects' bounding box at the start of `tick`.
fn middle(objects: &ObjectList, slots: &[u32], tick: i64) -> LatticeCorner {
    let (mut low, mut high) = ([i64::MAX; 2], [i64::MIN; 2]);
    for leg in slots.iter().map(|&slot| objects[slot].leg_at_start_of(tick)) {
        for axis in 0..2 {
            let step = leg.nearest_step(tick, axis);
            (low[axis], high[axis]) = (low[axis].min(step), high[axis].max(step));
        }
    }
    LatticeCorner {
        tick,
        center: [0, 1].map(|axis| i128::from(low[axis]) + i128::from(high[axis])),
    }
}

fn is_straight([a, b, c]: [LatticeCorner; 3]) -> bool {
    (0..2).all(|axis| {
        (b.center[axis] - a.center[axis]) * i128::from(c.tick - b.tick)
            == (c.center[axis] - b.center[axis]) * i128::from(b.tick - a.tick)
    })
}

/// Puts whole numbers first, 9 before 10.
fn natural_key(id: &str) -> (usize, &str, &str) {
    let digits = id.trim_start_matches('0');
    let is_number = id.bytes().all(|byte| byte.is_ascii_digit());
    if is_number { (digits.len(), digits, id) } else { (usize::MAX, id, id) }
}
