//! The stream monitor, and the rows that feed it.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use maxrs::input::{Row, Rows, Time};
use maxrs::{Error, ErrorKind, Point, Result, Setting, stream};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::answer::{placements, stats};
use crate::bookmark::Bookmark;
use crate::bridge::{Bridge, lock, raised};
use crate::options::{Options, usage};
use crate::source;

/// Reading returns to Python this often, which then looks for Ctrl-C.
const PAUSE_INTERVAL: Duration = Duration::from_millis(50);
const ROWS_PER_GLANCE: u64 = 256;
const CHECKPOINT_ROWS: u64 = 100_000;

/// One change to the live points.
struct Change {
    point: Point,
    id: String,
    time: Option<Time>,
    is_removal: bool,
}

impl Change {
    fn new() -> Self {
        Self { point: Point::new(0.0, 0.0), id: String::new(), time: None, is_removal: false }
    }

    fn set(&mut self, row: Row) {
        (self.point.x, self.point.y, self.point.weight) = (row.x, row.y, row.weight);
        (self.time, self.is_removal) = (row.time, row.is_removal);
        row.class.clone_into(&mut self.point.class);
        row.id.clone_into(&mut self.id);
    }
}

struct Session {
    monitor: stream::Monitor,
    has_times: bool,
    has_ids: bool,
    /// `None` without a state.
    checkpoint_every: Option<u64>,
    bookmark: Bookmark,
    /// `seq` at the last checkpoint.
    saved: u64,
    /// The monitor's revision at the last answer, unless an earlier run gave that.
    revision: Option<u64>,
}

impl Session {
    fn new(options: &Options) -> Result<Self> {
        let (query, resources) = (options.watch()?, options.resources(None)?);
        let every = options.number(Setting::CheckpointEvery)?;
        let (mut monitor, checkpoint_every) = match options.path(Setting::State) {
            Some(path) => (query.open(path, &resources)?, every.or(Some(CHECKPOINT_ROWS))),
            None if every.is_some() => return Err(usage("--checkpoint-every needs --state")),
            None => (query.start(&resources)?, None),
        };
        let bookmark = Bookmark::read(monitor.note())?;
        let (has_times, has_ids, saved) =
            (options.has(Setting::Within), options.has(Setting::ById), bookmark.seq);
        // If an earlier run answered its last row, the caller has had the restored answer.
        let revision = match bookmark.has_unanswered_rows() {
            true => None,
            false => monitor.results().map(drop).map(|()| Some(monitor.revision()))?,
        };
        Ok(Self { monitor, has_times, has_ids, checkpoint_every, bookmark, saved, revision })
    }

    /// Brings the answer up to date, and tells whether it differs from the last.
    fn answer(&mut self) -> Result<bool> {
        self.monitor.results()?;
        self.bookmark.answered = self.bookmark.seq;
        Ok(self.revision.replace(self.monitor.revision()) != self.revision)
    }

    /// False if the point came too late, or if the one to remove was not live.
    fn apply(&mut self, Change { point, id, time, is_removal }: &Change) -> Result<bool> {
        match time {
            Some(time) if self.has_times => self.monitor.insert_at(point, *time),
            _ if *is_removal => self.monitor.remove(id),
            _ if self.has_ids && !id.is_empty() => self.monitor.put(id, point).map(|()| true),
            _ => self.monitor.insert(point).map(|()| true),
        }
    }

    /// Counts a row, which has no `change` if it was skipped.
    fn count(&mut self, change: Option<&Change>) {
        self.bookmark.count(change.filter(|_| self.checkpoint_every.is_some()).map(describe));
    }

    fn checkpoint(&mut self) -> Result<()> {
        self.monitor.checkpoint(&self.bookmark.note())?;
        self.saved = self.bookmark.seq;
        Ok(())
    }

    /// Comes before a row rather than after it, so the caller has had the last row's answer.
    fn checkpoint_if_due(&mut self) -> Result<()> {
        let is_due =
            self.checkpoint_every.is_some_and(|rows| self.bookmark.seq - self.saved >= rows);
        if is_due { self.checkpoint() } else { Ok(()) }
    }
}

/// The bytes by which a resumed input is known to be the same.
fn describe(Change { point, id, time, is_removal }: &Change) -> impl Iterator<Item = u8> {
    let numbers = [point.x, point.y, point.weight, time.map_or(0.0, |time| time.to_f64())];
    let numbers = numbers.into_iter().filter(|_| !*is_removal).flat_map(f64::to_le_bytes);
    numbers.chain(id.bytes()).chain([0xff]).chain(point.class.bytes())
}

/// Rows on their way into a monitor.
#[pyclass(module = "maxrs._native")]
pub struct Feed {
    rows: Mutex<Rows>,
    bridge: Bridge,
    /// While rows that the state holds are passed over: those so far, and all that it holds.
    resumed: Option<(Bookmark, Bookmark)>,
    needs_class_column: bool,
}

#[pymethods]
impl Feed {
    #[getter]
    fn warnings(&self) -> Vec<String> {
        lock(&self.rows).warnings()
    }

    #[getter]
    fn named_as_degrees(&self) -> bool {
        lock(&self.rows).named_as_degrees()
    }
}

impl Feed {
    /// Applies rows until an answer is due, a pause is, or they end. An answer is due after
    /// `every` rows, for 0 never, and for `None` after each row that changes it.
    fn pour(&mut self, session: &mut Session, every: Option<u64>) -> Result<&'static str> {
        let (rows, mut change, start) = (&mut *lock(&self.rows), Change::new(), Instant::now());
        loop {
            session.checkpoint_if_due()?;
            let Some(row) = rows.next_or_skipped()? else { break };
            let change = row.map(|row| change.set(row)).map(|()| &change);
            if std::mem::take(&mut self.needs_class_column) {
                check_class_column(rows)?;
            }
            let mut is_answered = false;
            if let Some((passed, held)) = &mut self.resumed {
                passed.count(change.map(describe));
                if passed.seq == held.seq {
                    (passed.digest == held.digest)
                        .then_some(())
                        .ok_or_else(|| not_resumable(held))?;
                    self.resumed = None;
                }
            } else {
                let is_applied = match change.map(|change| session.apply(change)).transpose() {
                    Err(error) if error.kind() == ErrorKind::Input => {
                        rows.reject(error).map(|()| false)
                    }
                    outcome => outcome.map(|outcome| outcome.is_some()),
                }?;
                session.bookmark.skipped_rows += u64::from(!is_applied);
                session.count(change);
                let seq = session.bookmark.seq;
                is_answered = every.is_none_or(|every| seq.is_multiple_of(every));
            }
            if is_answered && (session.answer()? || every.is_some()) {
                return Ok("answer");
            }
            let glances = is_answered || rows.rows_read().is_multiple_of(ROWS_PER_GLANCE);
            if glances && start.elapsed() > PAUSE_INTERVAL {
                return Ok("pause");
            }
        }
        match &self.resumed {
            Some((_, held)) => Err(not_resumable(held)),
            None if session.bookmark.has_unanswered_rows() && every != Some(0) => {
                session.answer().map(|_| "answer")
            }
            None => Ok("end"),
        }
    }
}

fn read_time((text, format): (String, Option<String>)) -> Result<Time> {
    format.map_or_else(|| text.parse(), |format| Time::parse_as(&text, &format))
}

fn not_resumable(held: &Bookmark) -> Error {
    let message =
        format!("the data does not start with the {} rows that the state holds", held.seq);
    Error::new(ErrorKind::Input, message)
        .with_hint("pass resume=False to add its rows to the stream, or name another --state")
}

fn check_class_column(rows: &Rows) -> Result<()> {
    if rows.columns().iter().any(|name| name.trim().eq_ignore_ascii_case("class")) {
        return Ok(());
    }
    Err(usage(format!("--require needs a column in --class; the columns are {:?}", rows.columns())))
}

#[pyclass(module = "maxrs._native")]
pub struct Monitor(Mutex<Option<Session>>, Vec<String>);

impl Monitor {
    fn session(&mut self) -> Result<&mut Session> {
        let session = self.0.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner());
        session.as_mut().ok_or_else(|| usage("the monitor is closed"))
    }

    /// Does `work` without the GIL.
    fn with<T: Send>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&mut Session) -> Result<T> + Send,
    ) -> PyResult<T> {
        py.detach(|| work(self.session()?)).map_err(|error| raised(py, &error))
    }
}

#[pymethods]
impl Monitor {
    #[new]
    fn new(py: Python<'_>, options: Options) -> PyResult<Self> {
        let session = py.detach(|| Session::new(&options)).map_err(|error| raised(py, &error))?;
        Ok(Self(Mutex::new(Some(session)), options.classes()))
    }

    /// Adds a point, or without one removes the `id`. A point with a NaN is skipped.
    fn apply(
        &mut self,
        py: Python<'_>,
        point: Option<(f64, f64, f64, String)>,
        id: String,
        time: Option<(String, Option<String>)>,
    ) -> PyResult<bool> {
        self.with(py, |session| {
            session.checkpoint_if_due()?;
            let (is_removal, time) = (point.is_none(), time.map(read_time).transpose()?);
            let (x, y, weight, class) = point.unwrap_or_default();
            let point = Point::new(x, y).with_weight(weight).with_class(class);
            let is_missing = [x, y, weight].iter().any(|value| value.is_nan());
            let change = Some(Change { point, id, time, is_removal }).filter(|_| !is_missing);
            let has_effect = change.as_ref().map_or(Ok(false), |change| session.apply(change))?;
            session.bookmark.skipped_rows += u64::from(is_missing);
            session.count(change.as_ref());
            Ok(has_effect)
        })
    }

    fn advance(&mut self, py: Python<'_>, time: (String, Option<String>)) -> PyResult<()> {
        self.with(py, |session| session.monitor.advance(read_time(time)?))
    }

    fn open(&mut self, data: &Bound<'_, PyAny>, options: Options, resumes: bool) -> PyResult<Feed> {
        let bridge = Bridge::default();
        let input = source::input(data, &options, &bridge)?;
        self.with(data.py(), |Session { monitor, bookmark, .. }| {
            Ok(Feed {
                rows: Mutex::new(monitor.rows(&input)?),
                bridge,
                resumed: (resumes && bookmark.seq > 0).then(|| (Bookmark::default(), *bookmark)),
                needs_class_column: options.has(Setting::Require) && !options.has(Setting::Class),
            })
        })
    }

    /// Says "answer", "pause" or "end". See [`Feed::pour`].
    fn read(
        &mut self,
        py: Python<'_>,
        feed: &mut Feed,
        every: Option<u64>,
    ) -> PyResult<&'static str> {
        let outcome = py.detach(|| feed.pour(self.session()?, every));
        feed.bridge.conclude(py, outcome)
    }

    fn results<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let results = self.with(py, |session| {
            session.answer()?;
            Ok(session.monitor.results()?.to_vec())
        })?;
        placements(py, &results)?.into_bound_py_any(py)
    }

    /// The rows read, the live points, and the skipped rows, late rows and unknown ids.
    fn counts(&mut self, py: Python<'_>) -> PyResult<[u64; 5]> {
        let Session { monitor, bookmark, .. } =
            self.session().map_err(|error| raised(py, &error))?;
        let stream::Counts { late_points, unknown_ids, .. } = monitor.counts();
        Ok([bookmark.seq, monitor.points(), bookmark.skipped_rows, late_points, unknown_ids])
    }

    fn stats<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        stats(py, &self.with(py, |session| Ok(session.monitor.stats()))?)
    }

    fn take_warnings(&mut self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(self.session().map_err(|error| raised(py, &error))?.monitor.take_warnings())
    }

    /// The required classes.
    fn classes(&self) -> Vec<String> {
        self.1.clone()
    }

    /// What may be wrong with the question. If it `searches`, that may go over all live points.
    fn advice(
        &mut self,
        py: Python<'_>,
        named_as_degrees: bool,
        searches: bool,
    ) -> PyResult<Vec<String>> {
        self.with(py, |Session { monitor, .. }| {
            let unit = monitor.missing_unit_warning().filter(|_| named_as_degrees);
            let unmet = if searches { monitor.explain_requirements()? } else { Vec::new() };
            Ok(unit.into_iter().chain(unmet).collect())
        })
    }

    fn checkpoint(&mut self, py: Python<'_>) -> PyResult<()> {
        self.with(py, Session::checkpoint)
    }

    /// Saves the state, if there is one, and lets go of it and of all memory.
    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        let session = lock(&self.0).take().filter(|session| session.checkpoint_every.is_some());
        let saved = py.detach(|| session.map_or(Ok(()), |mut session| session.checkpoint()));
        saved.map_err(|error| raised(py, &error))
    }
}
