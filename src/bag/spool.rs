//! Takes sites as they are read: in memory while they fit, and after that all on disk.

use std::sync::Mutex;

use super::bands::Bands;
use super::{Allowance, Bag, Destination, Packer, Ranges, unless_out_of_memory};
use crate::Result;
use crate::context::{Context, lock};
use crate::site::{Cell, Site};

/// With this many sites from each worker, a histogram of them outgrows the cache.
const SITES_BEFORE_BANDS: u64 = 1 << 17;
/// Bands leave pages half empty, which takes this much room for each worker to be of no account.
const ROOM_FOR_BANDS: usize = 24 << 20;

/// One bag in the making, with a packer for each worker.
pub(crate) struct Spool<'a> {
    context: &'a Context,
    hands: Vec<Mutex<Hand>>,
    /// What is on disk from before the lanes were opened.
    unfiled: Mutex<Bag>,
    in_memory: Allowance,
    on_disk: Destination,
}

/// What one worker is filling.
struct Hand {
    packer: Packer,
    /// For each lane, the positions that it can be given.
    limits: Vec<Cell>,
    seen: Ranges,
    /// Set if the lanes are these bands.
    bands: Option<Bands>,
    /// The sites to go until it is time for bands.
    sites_to_go: u64,
}

impl Hand {
    fn new(to: &Destination, limits: Vec<Cell>) -> Result<Self> {
        let packer = Packer::new(to, limits.iter().map(|_| Ranges::EMPTY))?;
        Ok(Self { packer, limits, seen: Ranges::EMPTY, bands: None, sites_to_go: u64::MAX })
    }

    fn with_one_lane(to: &Destination) -> Result<Self> {
        Self::new(to, vec![Cell::EVERYWHERE])
    }

    /// Lets the lanes take sites within `ranges`.
    #[inline]
    fn widen(&mut self, ranges: &Ranges) -> Result<()> {
        let seen = self.seen.union(ranges);
        if std::mem::replace(&mut self.seen, seen) == seen {
            return Ok(());
        }
        let extents = self.limits.iter().map(|limit| limit.intersection(&seen.extent)).enumerate();
        extents
            .filter(|(_, extent)| !extent.is_empty())
            .try_for_each(|(lane, extent)| self.packer.widen(lane, &Ranges { extent, ..seen }))
    }

    /// Takes sites from the front of `sites`. After a failure, those not yet packed are left.
    #[inline]
    fn take(
        &mut self,
        ranges: &Ranges,
        sites: &mut (impl ExactSizeIterator<Item = Site> + Clone),
    ) -> Result<()> {
        self.widen(ranges)?;
        let Some(bands) = self.bands else { return self.packer.extend(0, sites) };
        match bands.around(&ranges.extent) {
            Some(band) => self.packer.extend(band, sites),
            None => self.packer.deal(sites, move |site| bands.of(site.y)),
        }
    }

    /// Becomes `other`, and returns all that it held.
    fn replace(&mut self, other: Self) -> Result<Bag> {
        std::mem::replace(self, other).finish()
    }

    fn finish(self) -> Result<Bag> {
        let mut whole = Bag::empty();
        self.packer.finish()?.into_iter().for_each(|part| whole.absorb(part));
        Ok(whole)
    }
}

impl<'a> Spool<'a> {
    /// `memory` is the most to hold. Each worker needs one block beside it.
    pub fn new(context: &'a Context, workers: usize, memory: usize) -> Result<Self> {
        let in_memory = Allowance::new(&context.budget, memory);
        let has_room = in_memory.available() / workers >= ROOM_FOR_BANDS;
        let sites_to_go = if has_room { SITES_BEFORE_BANDS } else { u64::MAX };
        let destination = Destination::Memory(in_memory.clone());
        let hand = |_| Ok(Mutex::new(Hand { sites_to_go, ..Hand::with_one_lane(&destination)? }));
        let hands = (0..workers).map(hand).collect::<Result<_>>()?;
        let on_disk = Destination::on(&context.disk, &context.budget);
        Ok(Self { context, hands, unfiled: Mutex::new(Bag::empty()), in_memory, on_disk })
    }

    pub fn has_spilled(&self) -> bool {
        self.on_disk.has_files()
    }

    /// Adds `sites`, which lie within `ranges`.
    pub fn add(
        &self,
        worker: usize,
        ranges: &Ranges,
        sites: impl ExactSizeIterator<Item = Site> + Clone,
    ) -> Result<()> {
        let hand = &mut *lock(&self.hands[worker]);
        hand.sites_to_go = hand.sites_to_go.saturating_sub(sites.len() as u64);
        self.put(hand, ranges, sites)?;
        if hand.sites_to_go == 0 { self.begin_bands(hand) } else { Ok(()) }
    }

    fn put(
        &self,
        hand: &mut Hand,
        ranges: &Ranges,
        mut sites: impl ExactSizeIterator<Item = Site> + Clone,
    ) -> Result<()> {
        if unless_out_of_memory(hand.take(ranges, &mut sites))?.is_none() {
            self.spill(hand)?;
            hand.take(ranges, &mut sites)?;
        }
        Ok(())
    }

    #[cold]
    fn begin_bands(&self, hand: &mut Hand) -> Result<()> {
        let (budget, to) = (&self.context.budget, Destination::Memory(self.in_memory.clone()));
        let held = hand.replace(Hand::with_one_lane(&to)?)?;
        let bands = Bands::over_most_of(&held, budget)?;
        *hand = Hand { bands: Some(bands), ..Hand::new(&to, bands.limits().collect())? };
        held.scan(budget, |sites| self.put(hand, held.ranges(), sites.iter().copied()))
    }

    /// Moves all to disk, and says how many bytes that leaves each worker for lanes.
    pub fn make_room_for_lanes(&self) -> Result<usize> {
        self.hands.iter().try_for_each(|hand| self.spill(&mut lock(hand)))?;
        Ok(self.in_memory.available() / self.hands.len())
    }

    /// Gives each worker a lane for each of `extents`, after room has been made for them.
    pub fn open_lanes(&self, extents: impl Iterator<Item = Cell>) -> Result<()> {
        let limits: Vec<Cell> = std::iter::once(Cell::EVERYWHERE).chain(extents).collect();
        for hand in &self.hands {
            let held = lock(hand).replace(Hand::new(&self.on_disk, limits.clone())?)?;
            lock(&self.unfiled).absorb(held);
        }
        Ok(())
    }

    /// Like [`add`](Self::add), but a site goes to the open lane that `lane_of` names, if any.
    #[inline]
    pub fn file(
        &self,
        worker: usize,
        ranges: &Ranges,
        mut sites: impl Iterator<Item = Site> + Clone,
        lane_of: impl Fn(&Site) -> Option<usize>,
    ) -> Result<()> {
        let hand = &mut *lock(&self.hands[worker]);
        hand.widen(ranges)?;
        hand.packer.deal(&mut sites, |site| lane_of(site).map_or(0, |lane| lane + 1))
    }

    #[cold]
    fn spill(&self, hand: &mut Hand) -> Result<()> {
        if hand.packer.is_on_disk() {
            return Ok(());
        }
        let held = hand.replace(Hand::with_one_lane(&self.on_disk)?)?;
        let take = |sites: &[Site]| hand.take(held.ranges(), &mut sites.iter().copied());
        held.scan(&self.context.budget, take)
    }

    pub fn finish(mut self) -> Result<Bag> {
        let (spilled, mut whole) = (self.has_spilled(), lock(&self.unfiled).clone());
        for hand in std::mem::take(&mut self.hands) {
            let mut hand = hand.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
            if spilled {
                self.spill(&mut hand)?;
            }
            whole.absorb(hand.finish()?);
        }
        // Threads begin a scan at different chains, and so keep to different parts of a table.
        whole.chains.sort_by_key(|chain| chain.extent.y0);
        Ok(whole)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::StdRng};

    use super::*;
    use crate::Resources;

    fn sorted(mut sites: Vec<Site>) -> Vec<[i64; 4]> {
        sites.sort_by_key(|site| (site.x, site.y, site.weight, site.classes));
        bytemuck::cast_slice(&sites).to_vec()
    }

    #[test]
    fn bands_give_back_every_site_whenever_they_begin_or_spill() {
        let (mut in_bands, mut spilled) = (0, 0);
        for seed in 0..400 {
            let random = &mut StdRng::seed_from_u64(seed);
            let context = Context::new(&Resources::new().memory(1 << 20).block_size(512)).unwrap();
            let spool = Spool::new(&context, 2, 1 << random.random_range(14..20)).unwrap();
            spool
                .hands
                .iter()
                .for_each(|hand| lock(hand).sites_to_go = random.random_range(1..900));
            let (mut all, mut ranges_of_all) = (Vec::new(), Ranges::EMPTY);
            let (usual_bits, weighs) = (random.random_range(0..=62), random.random_bool(0.5));
            for _ in 0..40 {
                let is_usual = random.random_bool(0.9);
                let far = 1i64 << if is_usual { usual_bits } else { random.random_range(0..=62) };
                let site = |_| Site {
                    x: random.random_range(-far..=far),
                    y: random.random_range(-far..=far),
                    weight: if weighs { random.random_range(0..=far) } else { 1 },
                    classes: u64::from(weighs && !is_usual),
                };
                let sites: Vec<Site> = (0..60).map(site).collect();
                let ranges =
                    sites.iter().fold(Ranges::EMPTY, |all, site| all.union(&Ranges::of(site)));
                spool.add(random.random_range(0..2), &ranges, sites.iter().copied()).unwrap();
                ranges_of_all = ranges_of_all.union(&ranges);
                all.extend(sites);
            }
            let bag = spool.finish().unwrap();
            assert_eq!(
                (bag.len(), bag.ranges()),
                (all.len() as u64, &ranges_of_all),
                "seed {seed}"
            );
            in_bands += usize::from(bag.chains.len() > 20);
            spilled += usize::from(bag.is_on_disk());

            let corners =
                [0; 2].map(|_| Ranges::of(&all[random.random_range(0..all.len())]).extent);
            for cell in [Cell::EVERYWHERE, corners[0], corners[0].union(&corners[1])] {
                let mut found = Vec::new();
                let keep = |sites: &[Site]| {
                    found.extend(sites);
                    Ok(())
                };
                bag.within(&cell).scan(&context.budget, keep).unwrap();
                let inside = all.iter().filter(|site| cell.contains(site.x, site.y));
                assert_eq!(sorted(found), sorted(inside.copied().collect()), "seed {seed}");
            }
        }
        assert!(in_bands > 100 && spilled > 50, "{in_bands}, {spilled}");
    }
}
