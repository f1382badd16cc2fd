//! Takes points as they are read: in memory while they fit, and after that all on disk.

use std::sync::Mutex;

use super::bands::Bands;
use super::intake::Intake;
use super::{Allowance, Destination, PointStore, Ranges, unless_out_of_memory};
use crate::Result;
use crate::base::context::{Context, lock};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;

const POINTS_AT_A_TIME: usize = 128;
/// With this many points from each worker, a histogram of them outgrows the cache.
const POINTS_BEFORE_BANDS: u64 = 1 << 17;
/// Bands leave pages half empty, which takes this much room for each worker to be of no account.
const ROOM_FOR_BANDS: usize = 24 << 20;
/// Each worker that files has its own block for each lane, so they divide the number of lanes.
const BLOCKS_PER_WRITER: usize = 192;

/// One store in the making, with an intake for each worker.
pub(crate) struct StoreBuilder<'a> {
    context: &'a Context,
    intakes: Vec<Mutex<Intake>>,
    /// What is on disk from before the lanes were opened.
    unpartitioned: Mutex<PointStore>,
    in_memory: Allowance,
    on_disk: Destination,
}

impl<'a> StoreBuilder<'a> {
    /// `memory` is the most to hold. Each worker needs one block beside it.
    pub fn new(context: &'a Context, workers: usize, memory: usize) -> Result<Self> {
        let in_memory = Allowance::new(&context.budget, memory);
        let has_room = in_memory.available() / workers >= ROOM_FOR_BANDS;
        let points_to_go = if has_room { POINTS_BEFORE_BANDS } else { u64::MAX };
        let destination = Destination::Memory(in_memory.clone());
        let intake = |_| {
            let mut intake = Intake::with_one_lane(&destination)?;
            intake.points_to_go = points_to_go;
            Ok(Mutex::new(intake))
        };
        let intakes = (0..workers).map(intake).collect::<Result<_>>()?;
        let on_disk = Destination::on(&context.disk, &context.budget);
        Ok(Self {
            context,
            intakes,
            unpartitioned: Mutex::new(PointStore::empty()),
            in_memory,
            on_disk,
        })
    }

    /// The store of the points that `produce` pushes, of which `memory` bytes may stay in memory.
    pub fn collect(
        context: &'a Context,
        memory: usize,
        produce: impl FnOnce(&mut dyn FnMut(LatticePoint) -> Result<()>) -> Result<()>,
    ) -> Result<PointStore> {
        let (builder, mut points, mut ranges) =
            (Self::new(context, 1, memory)?, Vec::new(), Ranges::EMPTY);
        produce(&mut |point| {
            ranges = ranges.union(&Ranges::of(&point));
            points.push(point);
            if points.len() == POINTS_AT_A_TIME {
                builder.add(0, &ranges, points.iter().copied())?;
                points.clear();
            }
            Ok(())
        })?;
        if !points.is_empty() {
            builder.add(0, &ranges, points.iter().copied())?;
        }
        builder.finish()
    }

    pub fn has_spilled(&self) -> bool {
        self.on_disk.has_files()
    }

    /// Adds `points`, which lie within `ranges`.
    pub fn add(
        &self,
        worker: usize,
        ranges: &Ranges,
        points: impl ExactSizeIterator<Item = LatticePoint> + Clone,
    ) -> Result<()> {
        let intake = &mut *lock(&self.intakes[worker]);
        intake.points_to_go = intake.points_to_go.saturating_sub(points.len() as u64);
        self.put(intake, ranges, points)?;
        if intake.points_to_go == 0 { self.begin_bands(intake) } else { Ok(()) }
    }

    fn put(
        &self,
        intake: &mut Intake,
        ranges: &Ranges,
        mut points: impl ExactSizeIterator<Item = LatticePoint> + Clone,
    ) -> Result<()> {
        if unless_out_of_memory(intake.take(ranges, &mut points))?.is_none() {
            self.spill(intake)?;
            intake.take(ranges, &mut points)?;
        }
        Ok(())
    }

    #[cold]
    fn begin_bands(&self, intake: &mut Intake) -> Result<()> {
        let (budget, to) = (&self.context.budget, Destination::Memory(self.in_memory.clone()));
        let held = intake.replace(Intake::with_one_lane(&to)?)?;
        let bands = Bands::over_most_of(&held, budget)?;
        *intake = Intake::with_bands(&to, bands)?;
        held.scan(budget, |points| self.put(intake, held.ranges(), points.iter().copied()))
    }

    /// Moves all to disk, to make room for lanes. Says how many workers can then have lanes, and
    /// the bytes for each.
    pub fn make_room_for_lanes(&self) -> Result<(usize, usize)> {
        self.intakes.iter().try_for_each(|intake| self.spill(&mut lock(intake)))?;
        let bytes = self.in_memory.available();
        let writers = bytes / self.context.disk.block_size() / BLOCKS_PER_WRITER;
        let writers = writers.clamp(1, self.intakes.len());
        Ok((writers, bytes / writers))
    }

    /// Gives the first `writers` workers a lane for each of `extents`, after one for all other
    /// points. [`add`](Self::add) goes on working, and fills that one.
    pub fn open_lanes(
        &self,
        writers: usize,
        extents: impl Iterator<Item = Envelope>,
    ) -> Result<()> {
        let limits: Vec<Envelope> = std::iter::once(Envelope::EVERYWHERE).chain(extents).collect();
        for intake in &self.intakes[..writers] {
            let held = lock(intake).replace(Intake::new(&self.on_disk, limits.clone())?)?;
            lock(&self.unpartitioned).absorb(held);
        }
        Ok(())
    }

    /// Adds `points` to the lanes of one `writer`. `extent_of` gives the number of a point's
    /// extent.
    #[inline]
    pub fn file(
        &self,
        writer: usize,
        ranges: &Ranges,
        mut points: impl Iterator<Item = LatticePoint> + Clone,
        extent_of: impl Fn(&LatticePoint) -> Option<usize>,
    ) -> Result<()> {
        let intake = &mut *lock(&self.intakes[writer]);
        intake.widen(ranges)?;
        intake
            .packer
            .partition(&mut points, |point| extent_of(point).map_or(0, |extent| extent + 1))
    }

    #[cold]
    fn spill(&self, intake: &mut Intake) -> Result<()> {
        if intake.packer.is_on_disk() {
            return Ok(());
        }
        let held = intake.replace(Intake::with_one_lane(&self.on_disk)?)?;
        let take =
            |points: &[LatticePoint]| intake.take(held.ranges(), &mut points.iter().copied());
        held.scan(&self.context.budget, take)
    }

    pub fn finish(mut self) -> Result<PointStore> {
        let (spilled, mut whole) = (self.has_spilled(), lock(&self.unpartitioned).clone());
        for intake in std::mem::take(&mut self.intakes) {
            let mut intake = intake.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
            if spilled {
                self.spill(&mut intake)?;
            }
            whole.absorb(intake.finish()?);
        }
        // Threads begin a scan at different chains, and so keep to different parts of a table.
        whole.chains.sort_by_key(|chain| chain.extent.y0);
        Ok(whole)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::Resources;

    fn sorted(mut points: Vec<LatticePoint>) -> Vec<[i64; 4]> {
        points.sort_by_key(|point| (point.x, point.y, point.weight, point.classes));
        bytemuck::cast_slice(&points).to_vec()
    }

    #[test]
    fn bands_give_back_every_point_whenever_they_begin_or_spill() {
        let (mut in_bands, mut spilled) = (0, 0);
        for seed in 0..400 {
            let random = &mut StdRng::seed_from_u64(seed);
            let context = Context::new(&Resources::new().memory(1 << 20).block_size(512)).unwrap();
            let builder = StoreBuilder::new(&context, 2, 1 << random.random_range(14..20)).unwrap();
            builder
                .intakes
                .iter()
                .for_each(|intake| lock(intake).points_to_go = random.random_range(1..900));
            let (mut all, mut ranges_of_all) = (Vec::new(), Ranges::EMPTY);
            let (usual_bits, weighs) = (random.random_range(0..=62), random.random_bool(0.5));
            for _ in 0..40 {
                let is_usual = random.random_bool(0.9);
                let far = 1i64 << if is_usual { usual_bits } else { random.random_range(0..=62) };
                let point = |_| LatticePoint {
                    x: random.random_range(-far..=far),
                    y: random.random_range(-far..=far),
                    weight: if weighs { random.random_range(0..=far) } else { 1 },
                    classes: u64::from(weighs && !is_usual),
                };
                let points: Vec<LatticePoint> = (0..60).map(point).collect();
                let ranges =
                    points.iter().fold(Ranges::EMPTY, |all, point| all.union(&Ranges::of(point)));
                builder.add(random.random_range(0..2), &ranges, points.iter().copied()).unwrap();
                ranges_of_all = ranges_of_all.union(&ranges);
                all.extend(points);
            }
            let store = builder.finish().unwrap();
            assert_eq!(
                (store.len(), store.ranges()),
                (all.len() as u64, &ranges_of_all),
                "seed {seed}"
            );
            in_bands += usize::from(store.chains.len() > 20);
            spilled += usize::from(store.is_on_disk());

            let corners =
                [0; 2].map(|_| Ranges::of(&all[random.random_range(0..all.len())]).extent);
            for cell in [Envelope::EVERYWHERE, corners[0], corners[0].union(&corners[1])] {
                let mut found = Vec::new();
                let keep = |points: &[LatticePoint]| {
                    found.extend(points);
                    Ok(())
                };
                store.within(&cell).scan(&context.budget, keep).unwrap();
                let inside = all.iter().filter(|point| cell.contains(point.x, point.y));
                assert_eq!(sorted(found), sorted(inside.copied().collect()), "seed {seed}");
            }
        }
        assert!(in_bands > 100 && spilled > 50, "{in_bands}, {spilled}");
    }
}
