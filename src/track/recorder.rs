//! Turns the changes of the best group into intervals, each with a path for the window's centre.
//!
//! While no member changes course, the centres that cover them all form a convex body in space and
//! time. So the path needs a corner only where one does, and there it takes the middle of the
//! group.

use maxrs_io::{BlockFile, Reservation, TapeWriter};

use super::Interval;
use super::fleet::Fleet;
use super::interval::{Corner, Path};
use super::names::Names;
use super::snapshot::Group;
use super::trajectories::Scales;
use crate::base::context::Context;
use crate::{Decimal, Result};

/// A corner on the lattice. Its centre is in half steps.
#[derive(Clone, Copy)]
struct Middle {
    tick: i64,
    center: [i128; 2],
}

pub(super) struct Recorder {
    start: i64,
    group: Group,
    /// The members' addresses in `names`, in order, and their ids.
    ids: Vec<(u64, String)>,
    /// The last corner that was kept, and a later one that is kept unless the path goes straight
    /// on.
    kept: Option<Middle>,
    latest: Option<Middle>,
    corners: Vec<Corner>,
    most_corners: usize,
    spill: Option<TapeWriter<Corner>>,
    file: Option<BlockFile>,
    turns: Vec<i64>,
    names: Names,
    scales: Scales,
    may_warn_of_distortion: bool,
    context: Context,
    _memory: Reservation,
}

impl Recorder {
    /// Starts with an empty interval at the start of the period.
    pub fn new(names: Names, scales: Scales, context: &Context) -> Result<Self> {
        let bytes = context.budget.limit() / 32;
        Ok(Self {
            start: scales.clock.period().start,
            group: Group::default(),
            ids: Vec::new(),
            kept: None,
            latest: None,
            corners: Vec::new(),
            most_corners: (bytes / 2 / size_of::<Corner>()).max(1),
            spill: None,
            file: None,
            turns: Vec::new(),
            names,
            may_warn_of_distortion: scales.rect.reference_latitude.is_some(),
            scales,
            context: context.clone(),
            _memory: context.budget.reserve(bytes)?,
        })
    }

    /// Extends the path to the start of `tick`, until which the group must have held.
    pub fn follow(&mut self, fleet: &Fleet, tick: i64) -> Result<()> {
        self.follow_turns(fleet, tick)?;
        if self.latest.is_some_and(|latest| latest.tick < tick) {
            self.push(middle(fleet, &self.group.slots, tick))?;
        }
        Ok(())
    }

    /// Extends the path through the members' changes of course before `tick`.
    pub fn follow_turns(&mut self, fleet: &Fleet, tick: i64) -> Result<()> {
        let Some(Middle { tick: since, .. }) = self.latest else { return Ok(()) };
        let mut turns = std::mem::take(&mut self.turns);
        turns.clear();
        for &slot in &self.group.slots {
            let starts = fleet[slot].legs_from(since).iter().map(|leg| leg.start);
            turns.extend(starts.take_while(|&start| start < tick).filter(|&start| start > since));
        }
        turns.sort_unstable();
        turns.dedup();
        for &turn in &turns {
            self.push(middle(fleet, &self.group.slots, turn))?;
        }
        self.turns = turns;
        Ok(())
    }

    /// Extends the path straight to the middle of `group`, the same objects in their present slots.
    pub fn jump(&mut self, fleet: &Fleet, tick: i64, group: &Group) -> Result<()> {
        if group.slots.is_empty() { Ok(()) } else { self.push(middle(fleet, &group.slots, tick)) }
    }

    /// Ends the open interval at `tick`, and begins one for `group`. A path that has not come so
    /// far stays where it is. An interval of no length is left out.
    pub fn switch(&mut self, fleet: &Fleet, tick: i64, group: &Group) -> Result<Option<Interval>> {
        let ended = (tick > self.start).then(|| self.close(tick)).transpose()?;
        (self.start, self.kept, self.latest) = (tick, None, None);
        self.group.slots.clone_from(&group.slots);
        self.group.weight = group.weight;
        let mut ids = Vec::with_capacity(group.slots.len());
        for name in group.slots.iter().map(|&slot| fleet[slot].name) {
            let id = match self.ids.binary_search_by_key(&name, |(name, _)| *name) {
                Ok(index) => std::mem::take(&mut self.ids[index].1),
                Err(_) => self.names.get(name)?,
            };
            ids.push((name, id));
        }
        ids.sort_unstable_by_key(|(name, _)| *name);
        self.ids = ids;
        self.jump(fleet, tick, group)?;
        Ok(ended)
    }

    fn close(&mut self, tick: i64) -> Result<Interval> {
        if let Some(last) = self.latest.filter(|last| last.tick < tick) {
            self.push(Middle { tick, ..last })?;
        }
        self.keep_latest()?;
        let Scales { clock, weights, .. } = &self.scales;
        let count = self.ids.len() as u64;
        if let Some(warning) = weights.rounding_warning(self.group.weight, count) {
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
        let weight = weights.lattice.decimal(self.group.weight);
        Ok(Interval { start: clock.time(self.start), end: clock.time(tick), weight, ids, path })
    }

    fn push(&mut self, next: Middle) -> Result<()> {
        if !self.kept.zip(self.latest).is_some_and(|(a, b)| is_straight([a, b, next])) {
            self.keep_latest()?;
        }
        self.latest = Some(next);
        Ok(())
    }

    fn keep_latest(&mut self) -> Result<()> {
        let Some(Middle { tick, center }) = self.latest else { return Ok(()) };
        self.kept = self.latest;
        let step = self.scales.lattice.step();
        let center = center
            .map(|halves| Decimal::new(5 * halves * step.mantissa(), step.exponent() - 1).to_f64());
        if self.may_warn_of_distortion
            && let Some(warning) = self.scales.rect.distortion_warning(center[1])
        {
            self.context.warn(warning);
            self.may_warn_of_distortion = false;
        }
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
fn middle(fleet: &Fleet, slots: &[u32], tick: i64) -> Middle {
    let (mut low, mut high) = ([i64::MAX; 2], [i64::MIN; 2]);
    for leg in slots.iter().map(|&slot| fleet[slot].leg_at_start_of(tick)) {
        for axis in 0..2 {
            let step = leg.nearest_step(tick, axis);
            (low[axis], high[axis]) = (low[axis].min(step), high[axis].max(step));
        }
    }
    Middle { tick, center: [0, 1].map(|axis| i128::from(low[axis]) + i128::from(high[axis])) }
}

fn is_straight([a, b, c]: [Middle; 3]) -> bool {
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
