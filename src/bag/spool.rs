//! Takes sites as they are read: in memory while they fit, and after that all on disk.

use std::sync::Mutex;

use super::{Allowance, Bag, Destination, Packer, Ranges, unless_out_of_memory};
use crate::Result;
use crate::context::{Context, lock};
use crate::site::{Cell, Site};

/// One bag in the making, with a packer for each worker.
pub(crate) struct Spool<'a> {
    context: &'a Context,
    packers: Vec<Mutex<Packer>>,
    /// What earlier packers hold.
    finished: Mutex<Bag>,
    in_memory: Allowance,
    on_disk: Destination,
}

impl<'a> Spool<'a> {
    /// `memory` is the most to hold. Each worker needs one block beside it.
    pub fn new(context: &'a Context, workers: usize, memory: usize) -> Result<Self> {
        let in_memory = Allowance::new(&context.budget, memory);
        let destination = Destination::Memory(in_memory.clone());
        let packer = |_| Ok(Mutex::new(Packer::new(&destination, [Ranges::EMPTY].into_iter())?));
        let packers = (0..workers).map(packer).collect::<Result<_>>()?;
        let on_disk = Destination::on(&context.disk, &context.budget);
        Ok(Self { context, packers, finished: Mutex::new(Bag::empty()), in_memory, on_disk })
    }

    pub fn has_spilled(&self) -> bool {
        self.on_disk.has_files()
    }

    /// Adds `sites`, which lie within `ranges`.
    pub fn add(
        &self,
        worker: usize,
        ranges: &Ranges,
        mut sites: impl ExactSizeIterator<Item = Site>,
    ) -> Result<()> {
        let packer = &mut *lock(&self.packers[worker]);
        packer.widen_all(ranges)?;
        if unless_out_of_memory(packer.extend(0, &mut sites))?.is_none() {
            self.spill(packer)?;
            packer.extend(0, &mut sites)?;
        }
        Ok(())
    }

    /// Moves all to disk, and says how many lanes each worker can have in the memory that frees.
    pub fn make_room_for_lanes(&self) -> Result<usize> {
        self.packers.iter().try_for_each(|packer| self.spill(&mut lock(packer)))?;
        let bytes = self.in_memory.available() / self.packers.len();
        Ok(Packer::lanes_in(bytes, self.context.disk.block_size()).saturating_sub(1))
    }

    /// Gives each worker a lane for each of `extents`, after room has been made for them.
    pub fn open_lanes(&self, extents: impl Iterator<Item = Cell>) -> Result<()> {
        let extents = std::iter::once(Cell::EMPTY).chain(extents);
        let lanes: Vec<Ranges> = extents.map(|extent| Ranges { extent, ..Ranges::EMPTY }).collect();
        for packer in &self.packers {
            let with_lanes = Packer::new(&self.on_disk, lanes.iter().copied())?;
            let earlier = std::mem::replace(&mut *lock(packer), with_lanes);
            earlier.finish()?.into_iter().for_each(|part| lock(&self.finished).absorb(part));
        }
        Ok(())
    }

    /// Like [`add`](Self::add), but a site goes to the lane that `lane_of` names, if any.
    #[inline(always)]
    pub fn file(
        &self,
        worker: usize,
        ranges: &Ranges,
        sites: impl Iterator<Item = Site>,
        lane_of: impl Fn(&Site) -> Option<usize>,
    ) -> Result<()> {
        let packer = &mut *lock(&self.packers[worker]);
        packer.widen_all(ranges)?;
        for site in sites {
            packer.push(lane_of(&site).map_or(0, |lane| lane + 1), &site)?;
        }
        Ok(())
    }

    fn spill(&self, packer: &mut Packer) -> Result<()> {
        if packer.is_on_disk() {
            return Ok(());
        }
        let budget = &self.context.budget;
        let on_disk = Packer::new(&self.on_disk, [Ranges::EMPTY].into_iter())?;
        for held in std::mem::replace(packer, on_disk).finish()? {
            packer.widen(0, held.ranges())?;
            held.scan(budget, |sites| packer.extend(0, &mut sites.iter().copied()))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Bag> {
        let (spilled, mut whole) = (self.has_spilled(), lock(&self.finished).clone());
        for packer in std::mem::take(&mut self.packers) {
            let mut packer = packer.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
            if spilled {
                self.spill(&mut packer)?;
            }
            packer.finish()?.into_iter().for_each(|part| whole.absorb(part));
        }
        Ok(whole)
    }
}
