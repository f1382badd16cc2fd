//! Joins each object's samples into legs, and sorts those by their start, a few to a piece.
//!
//! Both sorts go through `maxrs-io`, in O((N/B) log_{M/B}(N/B)) transfers. A piece carries both
//! of its ends, so what follows reads the legs once, in order of time, and never looks ahead.

use bytemuck::Zeroable;
use maxrs_io::{Sorted, Sorter};

use super::Track;
use super::clock::Clock;
use super::ids::IdStore;
use super::leg::{Leg, Reach};
use super::load::{Loaded, sort_bytes};
use super::records::{PIECE_LEGS, Piece, SampleRecord};
use super::sketch::Sketch;
use crate::base::context::Context;
use crate::base::id::id_of_key;
use crate::base::message::message;
use crate::geometry::lattice::{Lattice, MOST_SPAN, MOST_STEPS};
use crate::geometry::rect::LatticeRect;
use crate::geometry::weights::{WeightScale, WeightTally};
use crate::input::{Duration, Time};
use crate::{Boundary, Decimal, Result, Setting, Window};

/// Twice the distance from an edge within which an object may count either way, as a share of the
/// window.
const TOLERATED_MOTION: f64 = 2e-7;

/// Converts the integers of a run to times, weights and coordinates.
#[derive(Clone)]
pub(super) struct Scales {
    pub clock: Clock,
    pub weights: WeightScale,
    /// The samples' lattice, made `finer` times finer. Samples lie on a coarse resolution, but
    /// the window's sides and the places between samples must not.
    pub lattice: Lattice,
    finer: i64,
    pub reach: Reach,
}

impl Scales {
    fn new(window: &Window, loaded: &Loaded, clock: Clock, weights: WeightScale) -> Self {
        let (rect, is_closed) = (loaded.rect, window.boundary == Boundary::Closed);
        let (step, span, extent) = (rect.lattice.step(), rect.span, loaded.extent);
        let farthest = [extent.x0, extent.x1, extent.y0, extent.y1].map(i64::abs).into_iter().max();
        let room = ((MOST_STEPS - 1) / farthest.unwrap_or(0).max(1))
            .min(MOST_SPAN / span.width.max(span.height));
        let wanted = (step.magnitude() - window.default_exponent()).max(0) as u32;
        let digits = wanted.min(room.max(1).ilog10());
        let lattice = Lattice::new(Decimal::new(step.mantissa(), step.exponent() - digits as i32));
        let sides = [rect.width, rect.height].map(|side| {
            if is_closed { lattice.floor(side) } else { lattice.ceiling(side) }.unwrap_or(MOST_SPAN)
        });
        let reach = Reach { sides, is_closed };
        Self { clock, weights, lattice, finer: 10i64.pow(digits), reach }
    }

    #[inline]
    pub fn legs(&self, piece: &Piece) -> impl ExactSizeIterator<Item = Leg> {
        let tick = |index: usize| self.clock.tick_of_stored(piece.times[index]);
        let at = |index: usize| piece.positions[index].map(|steps| steps * self.finer);
        (0..piece.legs as usize)
            .map(move |leg| Leg::new(tick(leg)..tick(leg + 1), at(leg), at(leg + 1)))
    }
}

pub(super) struct Trajectories {
    pub pieces: Sorted<Piece>,
    pub scales: Scales,
    /// The ticks between the sweeps of `periodic`.
    pub sweep_every: i64,
}

impl Trajectories {
    /// Checks all samples, and returns the legs that have a part in `period`, if there is one.
    pub fn new(
        query: &Track,
        loaded: &mut Loaded,
        names: &mut IdStore,
        period: Option<[Time; 2]>,
        sketch: &mut Sketch,
        context: &Context,
    ) -> Result<Option<Self>> {
        let Some(times) = loaded.times else { return Ok(None) };
        let ticks = |duration: Option<Duration>, setting: Setting| match duration {
            Some(duration) => {
                context.warn_of(duration.doubt(&times[0]));
                duration.ticks_like(&times[0]).map_err(|error| error.in_option(setting))
            }
            None => Ok(i128::MAX),
        };
        let sweep_every = ticks(query.period, Setting::Period)?;
        let mut builder = LegBuilder {
            max_gap: ticks(query.max_gap, Setting::MaxGap)?,
            clock: Clock::new(times, period.unwrap_or([times[0]; 2])),
            rect: loaded.rect,
            pieces: Sorter::new(&context.disk, &context.budget, sort_bytes(context))?,
            piece: Piece::zeroed(),
            sketch,
            is_too_fast: false,
            goes_long_way: false,
        };
        let (mut tally, mut previous) = (WeightTally::default(), None::<SampleRecord>);
        while let Some(mut sample) = loaded.next_sample(context)? {
            if let Some(before) = previous.filter(|before| before.key == sample.key) {
                if sample.weight != before.weight {
                    loaded.reject_weight(&before, &sample)?;
                    continue;
                }
                sample.name = before.name;
                builder.join(loaded.counts.objects, &before, &sample)?;
            } else {
                loaded.counts.objects += 1;
                tally.add(&[sample.weight]);
                if let Some(id) = id_of_key(bytemuck::cast(sample.key)) {
                    sample.name = names.add(&id)?;
                }
            }
            previous = Some(sample);
        }
        if period.is_none() {
            return Ok(None);
        }
        builder.warn(context);
        builder.end_piece()?;
        let LegBuilder { mut clock, pieces, .. } = builder;
        let sweep_every = query.period.map(|_| clock.refine_for_duration(sweep_every));
        Ok(Some(Self {
            sweep_every: sweep_every.map_or(0, |stored| clock.tick_of_stored(stored)),
            pieces: pieces.finish_within(context.budget.limit() / 8)?,
            scales: Scales::new(&query.window, loaded, clock, tally.scale()),
        }))
    }
}

struct LegBuilder<'a> {
    /// The longest leg, in [`Time::ticks`].
    max_gap: i128,
    clock: Clock,
    rect: LatticeRect,
    pieces: Sorter<Piece>,
    /// The piece that holds the last leg.
    piece: Piece,
    sketch: &'a mut Sketch,
    is_too_fast: bool,
    goes_long_way: bool,
}

impl LegBuilder<'_> {
    /// Adds the leg between two samples of the object `number`, unless it is a gap.
    fn join(&mut self, number: u64, before: &SampleRecord, after: &SampleRecord) -> Result<()> {
        if after.time() - before.time() > self.max_gap {
            return Ok(());
        }
        let LatticeRect { lattice, span, reference_latitude, .. } = &self.rect;
        let stored = self.clock.stored(before.time())..self.clock.stored(after.time());
        let last = self.piece.legs as usize;
        let follows_last = self.piece.number == number && self.piece.times[last] == stored.start;
        // Of two samples that the clock cannot tell apart the first counts, so no object jumps.
        let from = if follows_last { self.piece.positions[last] } else { before.position };
        let to = after.position;
        let [across, up] = [0, 1].map(|axis| to[axis].abs_diff(from[axis]) as f64);
        let windows = (across / span.width as f64).max(up / span.height as f64);
        self.is_too_fast |= windows > TOLERATED_MOTION * (stored.end - stored.start) as f64;
        if !self.clock.meets(&stored) {
            return Ok(());
        }
        self.goes_long_way |= reference_latitude.is_some() && across > 180.0 * lattice.per_unit();
        self.clock.refine_for(&stored, windows);
        let ends = || [from, to].map(|at| at.map(|steps| lattice.decimal(steps).to_f64()));
        self.sketch.add(follows_last, ends);
        if !follows_last || last == PIECE_LEGS {
            self.end_piece()?;
            let piece = &mut self.piece;
            (piece.number, piece.weight, piece.name) = (number, after.weight, after.name);
            (piece.legs, piece.times[0], piece.positions[0]) = (0, stored.start, from);
        }
        self.piece.legs += 1;
        self.piece.times[self.piece.legs as usize] = stored.end;
        self.piece.positions[self.piece.legs as usize] = to;
        Ok(())
    }

    fn end_piece(&mut self) -> Result<()> {
        if self.piece.legs > 0 { Ok(self.pieces.push(self.piece)?) } else { Ok(()) }
    }

    fn warn(&self, context: &Context) {
        if self.piece.legs == 0 {
            context.warn(message!(
                "no object exists for longer than an instant; that takes two samples with \
                 one id, at most {} apart",
                Setting::MaxGap
            ));
        }
        if self.is_too_fast {
            context.warn(
                "an object moves so fast that times, which have 18 digits and no part of a \
                 nanosecond, cannot place its events exactly; look for a stray time or position",
            );
        }
        if self.goes_long_way {
            context.warn(
                "an object's longitude changes by more than 180 degrees between two samples; it is \
                 taken to go the long way round, since tracks do not cross the antimeridian",
            );
        }
    }
}
