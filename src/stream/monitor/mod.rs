mod warnings;

use std::fmt;
use std::path::Path;

use super::live_set::{Expiry, LiveSet};
use super::paging::SpillFile;
use super::query::exact_on_globe;
use super::record::Record;
use super::solver::Solver;
use super::state::{Saved, State};
use super::watch::Watch;
use super::weight_lattice::WeightLattice;
use crate::base::context::Context;
use crate::base::id::key_of_id;
use crate::base::message::message;
use crate::base::vector::set_bits;
use crate::geometry::domain::{Domain, check_weight};
use crate::geometry::envelope::Envelope;
use crate::input::{Input, Rows, Time};
use crate::store::ClassMatcher;
use crate::{Earth, Error, Message, Placement, Point, Reason, Resources, Result, Setting, Stats};

/// What a monitor warns of, each once.
#[derive(Clone, Copy)]
enum WarningKind {
    Late,
    UnknownId,
    Rounding,
    Distortion,
    Antimeridian,
    DayNumbers,
}

/// Where the points of this run have been.
struct Extent {
    /// The bounding box of those that are not at (0, 0), which usually means an unknown position.
    placed: Envelope,
    has_origin: bool,
    /// What `placed` was when it was last checked for cause to warn.
    checked: Envelope,
}

impl Default for Extent {
    fn default() -> Self {
        Self { placed: Envelope::EMPTY, has_origin: false, checked: Envelope::EMPTY }
    }
}

impl Extent {
    #[inline]
    fn add(&mut self, x: i64, y: i64) {
        if x | y == 0 {
            self.has_origin = true
        } else {
            self.placed = self.placed.union(&Envelope::at(x, y))
        }
    }
}

/// The blocks that a sort needs.
const LEAST_SCRATCH_BLOCKS: usize = 3;

/// What a [`Monitor`] has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Points that came too old to be live, earlier runs on the same state included.
    pub late_points: u64,
    /// Removals of an id that was not live, earlier runs on the same state included.
    pub unknown_ids: u64,
    /// Answers that followed a change.
    pub answers: u64,
    /// The live points at those answers, added up: what sweeping afresh each time would sweep.
    pub points_at_answers: u64,
    /// Plane sweeps, most of them small.
    pub sweeps: u64,
    /// The points in those sweeps.
    pub points_swept: u64,
    /// Checkpoints written.
    pub checkpoints: u64,
}

/// The live points of a stream, and the answer to a [`Watch`] on them.
///
/// It keeps to its [`Resources`] however many points are live. A point that is refused changes
/// nothing. After a failure of memory or of a working file, or a cancellation, every later call
/// fails alike, and the last checkpoint is the way back.
pub struct Monitor {
    watch: Watch,
    domain: Domain,
    matcher: ClassMatcher,
    classes_seen: u64,
    first_time: Option<Time>,
    live_set: LiveSet,
    solver: Solver,
    state: Option<State>,
    results: Vec<Placement>,
    is_current: bool,
    revision: u64,
    counts: Counts,
    extent: Extent,
    warnings: Vec<Message>,
    /// The kinds of [`WarningKind`] that were warned of, as bits.
    raised: u8,
    failure: Option<Error>,
}

impl Watch {
    /// Starts a monitor with no points.
    pub fn start(&self, resources: &Resources) -> Result<Monitor> {
        Monitor::new(self, None, resources)
    }

    /// Starts a monitor that can [checkpoint](Monitor::checkpoint) to `directory`, with the points
    /// of the last checkpoint there. The directory is made if need be, and locked until the monitor
    /// is dropped. It is an error if it is in use, damaged, or made for another query; the
    /// algorithm and the resources may differ.
    ///
    /// ```
    /// # use maxrs::{Point, Resources, Window, stream::Watch};
    /// # let directory = tempfile::tempdir().unwrap();
    /// let query = Watch::new(Window::rect(1.0, 1.0)?).last(1000);
    /// let mut monitor = query.open(&directory, &Resources::new())?;
    /// monitor.insert(&Point::new(2.0, 3.0))?;
    /// monitor.checkpoint(b"offset 17")?;
    /// drop(monitor);
    ///
    /// let monitor = query.open(&directory, &Resources::new())?;
    /// assert_eq!((monitor.points(), monitor.note()), (1, &b"offset 17"[..]));
    /// # Ok::<(), maxrs::Error>(())
    /// ```
    pub fn open(&self, directory: impl AsRef<Path>, resources: &Resources) -> Result<Monitor> {
        Monitor::new(self, Some(directory.as_ref()), resources)
    }
}

impl Monitor {
    fn new(watch: &Watch, state: Option<&Path>, resources: &Resources) -> Result<Self> {
        watch.check()?;
        let context = Context::new(resources)?;
        let block = context.disk.block_size();
        // The reader of `rows` may take an eighth.
        let memory = context.budget.limit() / 8 * 7 - 3 * SpillFile::BLOCKS * block;
        let (for_journal, scratch) = (memory / 32, (memory / 4).max(LEAST_SCRATCH_BLOCKS * block));
        // A queue is as fast on disk as in memory, while every id on disk costs a transfer.
        let for_live_set = if watch.expiry().has_ids() { memory / 3 } else { memory / 8 };
        let for_engine = memory - for_journal - scratch - for_live_set;

        let live_set = LiveSet::new(watch.expiry(), for_live_set, &context);
        let open = |directory| {
            context.begin_phase("restore");
            State::open(directory, watch.options(), watch.expiry(), &context.disk, for_journal)
        };
        let state = state.map(open).transpose()?;
        // A state goes on as it was made.
        let was_flat = match &state {
            Some(state) => {
                watch.window.is_on_sphere() && !state.query().contains(&exact_on_globe())
            }
            None => watch.is_flat(),
        };
        if watch.is_flat() && !was_flat && watch.window.earth == Earth::Wgs84 {
            // Its records have rectifying latitudes, which a flat rectangle would take for degrees.
            return Err(Error::input(message!(
                "the state is exact on the ellipsoid, which {} cannot be",
                Setting::Algorithm.set_to(watch.algorithm)
            ))
            .because(Reason::OtherQuery)
            .with_hint(message!(
                "leave {} out, or name another directory in {}",
                Setting::Algorithm,
                Setting::State
            )));
        }
        let solver = Solver::new(watch, was_flat, &live_set, (for_engine, scratch), &context)?;
        let mut monitor = Self {
            watch: watch.clone(),
            domain: solver.positions.domain,
            matcher: watch.matcher()?,
            classes_seen: 0,
            first_time: None,
            live_set,
            solver,
            state: None,
            results: Vec::new(),
            is_current: false,
            revision: 0,
            counts: Counts::default(),
            extent: Extent::default(),
            warnings: watch.idle_option().into_iter().collect(),
            raised: 0,
            failure: None,
        };
        state.into_iter().try_for_each(|state| monitor.restore(state))?;
        context.begin_phase("watch");
        Ok(monitor)
    }

    fn restore(&mut self, state: State) -> Result<()> {
        let saved = state.saved();
        if let Some((ticks, is_number)) = saved.first_time {
            self.ticks_of(Time::from_parts(ticks, is_number))?;
        }
        state.restore(&mut self.live_set, self.watch.requirements.len())?;
        self.solver.scale = WeightLattice::new(saved.weight_exponent);
        self.solver.latitude = saved.reference_latitude;
        (self.counts.late_points, self.counts.unknown_ids) = (saved.late_points, saved.unknown_ids);
        for seen in set_bits(saved.classes_seen).filter_map(|bit| self.watch.requirements.get(bit))
        {
            self.classes_seen |= self.matcher.mask(seen.class());
        }
        if self.solver.is_flat {
            self.live_set.scan(|record| {
                self.extent.add(record.x, record.y);
                Ok(())
            })?;
        }
        self.state = Some(state);
        Ok(())
    }

    /// The rows of `input`, read within this monitor's resources and counted in its
    /// [`stats`](Self::stats). A position that it would refuse makes a row invalid.
    pub fn rows(&self, input: &Input) -> Result<Rows> {
        input.rows_in(&self.solver.task.context, self.domain)
    }

    /// Adds a point, where all points or the [last](Watch::last) are live.
    #[inline]
    pub fn insert(&mut self, point: &Point) -> Result<()> {
        self.expect(matches!(self.live_set.expiry(), Expiry::Never | Expiry::Count(_)))?;
        let record = self.record_of(point)?;
        self.guarded(|monitor| monitor.admit(record, 0))
    }

    /// Adds a point to a window [of time](Watch::within). One that is too old already is counted,
    /// warned of and dropped, and the result is false.
    pub fn insert_at(&mut self, point: &Point, time: Time) -> Result<bool> {
        self.expect(matches!(self.live_set.expiry(), Expiry::Age(_)))?;
        let record = self.record_of(point)?.with_key(time.ticks());
        self.admit_at(record, time)
    }

    /// Adds or moves the point with this id, where [ids](Watch::by_id) [expire](Watch::within). A
    /// report that is too old already is counted, warned of and dropped, and the result is false.
    pub fn put_at(&mut self, id: &str, point: &Point, time: Time) -> Result<bool> {
        self.expect(matches!(self.live_set.expiry(), Expiry::Silence(_)))?;
        let record = self.record_of(point)?.with_key(key_of_id(id));
        self.admit_at(record, time)
    }

    #[inline]
    fn admit_at(&mut self, record: Record, time: Time) -> Result<bool> {
        let ticks = self.ticks_of(time)?;
        if !self.live_set.is_too_old(ticks) {
            return self.guarded(|monitor| monitor.admit(record, ticks)).map(|()| true);
        }
        self.counts.late_points += 1;
        // One wrong time far in the future makes all that follows late, so both times are shown.
        self.raise(WarningKind::Late, |monitor| {
            let latest = time.with_ticks(monitor.live_set.latest?);
            Some(message!(
                "a point at {time} came after one at {latest}, too late for {}; such points are \
                 counted and dropped",
                Setting::Within
            ))
        });
        Ok(false)
    }

    /// Lets a window [of time](Watch::within) move on to `time` without a new point.
    pub fn advance(&mut self, time: Time) -> Result<()> {
        let ticks = self.ticks_of(time)?;
        self.is_current = false;
        self.guarded(|Self { live_set, solver, .. }| {
            live_set.advance(ticks, |old| solver.remove(&old))
        })
    }

    /// The first time settles what the window's duration means, so all others must be of its kind.
    #[inline]
    fn ticks_of(&mut self, time: Time) -> Result<i128> {
        match (self.watch.within, self.first_time) {
            (None, _) => self.expect(false)?,
            (Some(duration), None) => {
                self.live_set.set_age(duration.ticks_like(&time)?);
                self.first_time = Some(time);
                self.doubt_duration(duration, time);
            }
            (_, Some(first)) if first.is_number() != time.is_number() => {
                return Err(Error::input(format!(
                    "the time {time} does not go with the first, {first}: one is a date and the \
                     other a number"
                )));
            }
            _ => {}
        }
        Ok(time.ticks())
    }

    /// Adds the point [with this id](Watch::by_id), or moves it, which makes it the newest.
    pub fn put(&mut self, id: &str, point: &Point) -> Result<()> {
        self.expect(self.live_set.expiry() == Expiry::Event)?;
        let record = self.record_of(point)?.with_key(key_of_id(id));
        self.guarded(|monitor| monitor.admit(record, 0))
    }

    /// Removes the point [with this id](Watch::by_id). If none is live, that is counted and warned
    /// of, and the result is false.
    pub fn remove(&mut self, id: &str) -> Result<bool> {
        self.expect(self.live_set.expiry().has_ids())?;
        let removal = Record::removal(self.live_set.next_seq, key_of_id(id));
        self.guarded(|monitor| {
            let Some(record) = monitor.live_set.withdraw(&removal)? else {
                monitor.counts.unknown_ids += 1;
                let warning = || format!("the unknown id {id:?} cannot be removed: it is not live");
                monitor.raise(WarningKind::UnknownId, |_| Some(warning()));
                return Ok(false);
            };
            monitor.solver.remove(&record)?;
            monitor.log(removal).map(|()| true)
        })
    }

    /// Fails unless the call suits the kind of window.
    #[inline]
    fn expect(&self, suits: bool) -> Result<()> {
        match self.live_set.expiry() {
            _ if suits => Ok(()),
            Expiry::Age(_) => Err(Error::usage("in a window of time, every point needs a time")),
            Expiry::Silence(_) => {
                Err(Error::usage("where objects expire, every point needs an id and a time"))
            }
            Expiry::Event => Err(Error::usage("in a stream of events, every point needs an id")),
            _ => Err(Error::usage("this monitor's points have neither times nor ids")),
        }
    }

    /// Does `work`, whose failure may leave the monitor in no state to go on.
    #[inline]
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        match &self.failure {
            Some(failure) => Err(failure.clone()),
            None => work(self).inspect_err(|failure| self.failure = Some(failure.clone())),
        }
    }

    #[inline]
    fn record_of(&mut self, point: &Point) -> Result<Record> {
        let Point { x, y, weight, .. } = *point;
        if !self.domain.contains(x, y) {
            self.domain.check(x, y)?;
        }
        check_weight(weight)?;
        let has_classes = !self.watch.requirements.is_empty();
        let classes = if has_classes { self.matcher.mask(&point.class) } else { 0 };
        self.classes_seen |= classes;
        // The domain lies within the lattice.
        let positions = &self.solver.positions;
        let steps = |value| positions.lattice.steps(value).unwrap_or_default();
        let is_plain = positions.globe.is_none() && positions.coarse.is_none();
        let (x, y) =
            if is_plain { (steps(x), steps(y)) } else { positions.steps(x, y).unwrap_or_default() };
        self.extent.add(x, y);
        Ok(Record { seq: self.live_set.next_seq, x, y, weight, classes, key: [0; 2] })
    }

    #[inline]
    fn admit(&mut self, record: Record, time: i128) -> Result<()> {
        self.live_set.admit(record, time, |old| self.solver.remove(&old))?;
        self.solver.insert(&record)?;
        if let (Expiry::Silence(_), Some(state)) = (self.live_set.expiry(), &mut self.state) {
            state.log(Record::time(record.seq, time), self.live_set.len())?;
        }
        self.log(record)
    }

    #[inline]
    fn log(&mut self, change: Record) -> Result<()> {
        self.live_set.next_seq += 1;
        self.is_current = false;
        self.state.as_mut().map_or(Ok(()), |state| state.log(change, self.live_set.len()))
    }

    /// The answer for the points that are live now, best first. It is empty when nothing has weight
    /// or no window meets the requirements. Results have no `count`.
    ///
    /// The cost depends on how near the changes since the last answer came to the lead. With
    /// [`Algorithm::Auto`](super::Algorithm::Auto) and no epsilon or required count, the best
    /// window and the greedy top k are those of [`Find`](crate::Find), ties included.
    #[inline]
    pub fn results(&mut self) -> Result<&[Placement]> {
        self.guarded(|monitor| {
            if !std::mem::replace(&mut monitor.is_current, true) {
                monitor.counts.answers += 1;
                monitor.counts.points_at_answers += monitor.live_set.len();
                if monitor.solver.solve(&monitor.watch, &mut monitor.live_set)? {
                    monitor.describe();
                }
                monitor.check_shortfall();
            }
            Ok(())
        })?;
        Ok(&self.results)
    }

    fn describe(&mut self) {
        let results: Vec<_> = self.solver.found.iter().map(|f| self.solver.placement(f)).collect();
        let is_same = |(new, old): (&Placement, &Placement)| {
            (new.weight, new.center, new.region) == (old.weight, old.center, old.region)
                && new.class_weights == old.class_weights
        };
        if results.len() != self.results.len() || !results.iter().zip(&self.results).all(is_same) {
            self.revision += 1;
        }
        self.results = results;
        self.check_results();
    }

    /// A number that grows whenever [`results`](Self::results) gives other weights or places than
    /// the time before. It starts at zero, with no results.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// What [`results`](Self::results) last gave.
    pub(super) fn last_results(&self) -> &[Placement] {
        &self.results
    }

    pub(super) fn watch(&self) -> &Watch {
        &self.watch
    }

    pub(super) fn state_directory(&self) -> Option<&Path> {
        self.state.as_ref().map(State::directory)
    }

    /// The greatest time that a window of time has seen.
    pub(super) fn latest_time(&self) -> Option<Time> {
        Some(self.first_time?.with_ticks(self.live_set.latest?))
    }

    /// The number of live points.
    pub fn points(&self) -> u64 {
        self.live_set.len()
    }

    /// Saves the live points, with a `note` of the caller's, such as its place in the input. The
    /// monitor must come from [`Watch::open`].
    ///
    /// It writes what has changed since the last checkpoint, and returns once that is on disk. If
    /// it fails, the last checkpoint stays whole and the monitor can go on.
    pub fn checkpoint(&mut self, note: &[u8]) -> Result<()> {
        self.guarded(|_| Ok(()))?;
        let Some(state) = &mut self.state else {
            return Err(Error::usage("a checkpoint needs a monitor with a state directory"));
        };
        let saved = Saved {
            next_seq: self.live_set.next_seq,
            live: self.live_set.len(),
            first_time: self.first_time.map(|time| (time.ticks(), time.is_number())),
            latest_time: self.live_set.latest,
            weight_exponent: self.solver.scale.exponent(),
            reference_latitude: self.solver.latitude,
            classes_seen: self.classes_seen,
            late_points: self.counts.late_points,
            unknown_ids: self.counts.unknown_ids,
            note: note.to_vec(),
        };
        let task = &self.solver.task;
        task.context.begin_phase("checkpoint");
        let outcome = state.checkpoint(&mut self.live_set, saved, task.scratch);
        task.context.begin_phase("watch");
        self.counts.checkpoints += u64::from(outcome.is_ok());
        outcome
    }

    /// The note of the last checkpoint. It is empty if there has been none.
    pub fn note(&self) -> &[u8] {
        self.state.as_ref().map_or(&[], |state| &state.saved().note)
    }

    /// What it has done so far.
    pub fn counts(&self) -> Counts {
        let effort = self.solver.effort;
        Counts { sweeps: effort.sweeps, points_swept: effort.points, ..self.counts }
    }

    /// The transfers to and from working files and the state directory so far.
    pub fn stats(&self) -> Stats {
        self.solver.task.context.stats()
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut monitor = f.debug_struct("Monitor");
        monitor.field("watch", &self.watch).field("points", &self.points()).finish_non_exhaustive()
    }
}
