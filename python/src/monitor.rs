//! The library's stream session, and the rows that feed it.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use maxrs::input::Time;
use maxrs::stream::{self, Change, Every, Resume, Session};
use maxrs::{Point, Result, Setting};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::answer::{placements, stats};
use crate::bridge::{Bridge, all_spelled, lock, raised};
use crate::options::{Options, usage};
use crate::{source, track};

/// Reading returns to Python this often, which then looks for Ctrl-C.
const PAUSE_INTERVAL: Duration = Duration::from_millis(50);
const ROWS_PER_CLOCK_CHECK: u64 = 256;

/// Rows on their way into a monitor.
#[pyclass(module = "maxrs._native")]
pub struct Feed {
    feed: Mutex<stream::Feed>,
    every: Every,
    bridge: Bridge,
}

#[pymethods]
impl Feed {
    #[getter]
    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        all_spelled(py, &lock(&self.feed).rows().warning_messages())
    }
}

impl Feed {
    /// Applies rows until there is an answer to yield, a pause is due, or they end.
    fn read(&mut self, session: &mut Session) -> Result<&'static str> {
        let (feed, start) = (&mut *lock(&self.feed), Instant::now());
        loop {
            checkpoint_if_due(session)?;
            if !feed.advance()? {
                break;
            }
            let is_due = session.take(feed)?;
            if is_due && (session.answer()? || self.every != Every::Change) {
                return Ok("answer");
            }
            let checks = is_due || feed.rows().rows_read().is_multiple_of(ROWS_PER_CLOCK_CHECK);
            if checks && start.elapsed() > PAUSE_INTERVAL {
                return Ok("pause");
            }
        }
        let is_due = session.has_unanswered_rows() && self.every != Every::Rows(0);
        Ok(if is_due { "answer" } else { "end" })
    }
}

/// Comes before a row rather than after it, so the caller has had the last row's answer.
fn checkpoint_if_due(session: &mut Session) -> Result<()> {
    if session.is_checkpoint_due() { session.checkpoint() } else { Ok(()) }
}

fn read_time((text, format): (String, Option<String>)) -> Result<Time> {
    format.map_or_else(|| text.parse(), |format| Time::parse_as(&text, &format))
}

#[pyclass(module = "maxrs._native")]
pub struct Monitor {
    /// `None` once it is closed.
    session: Mutex<Option<Session>>,
    /// The required classes.
    #[pyo3(get)]
    classes: Vec<String>,
    on_sphere: bool,
}

impl Monitor {
    fn session(&mut self) -> Result<&mut Session> {
        let session = self.session.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner());
        session.as_mut().ok_or_else(|| usage("the monitor is closed"))
    }

    /// The session, for work that is too short to release the GIL for.
    fn open_session(&mut self, py: Python<'_>) -> PyResult<&mut Session> {
        self.session().map_err(|error| raised(py, &error))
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
        // Points may come from no column at all, so a state is not tied to any.
        let session = py.detach(|| options.session(&options.watch()?.any_columns()));
        let session = Mutex::new(Some(session.map_err(|error| raised(py, &error))?));
        let on_sphere = options.window().is_ok_and(|window| window.is_on_sphere());
        Ok(Self { session, classes: options.classes(), on_sphere })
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
            checkpoint_if_due(session)?;
            let time = time.map(read_time).transpose()?;
            let Some((x, y, weight, class)) = point else {
                return session.apply(&Change::remove(id));
            };
            if [x, y, weight].iter().any(|value| value.is_nan()) {
                session.skip();
                return Ok(false);
            }
            let mut change = Change::add(Point::new(x, y).with_weight(weight).with_class(class));
            (change.id, change.time) = (id, time);
            session.apply(&change)
        })
    }

    fn advance(&mut self, py: Python<'_>, time: (String, Option<String>)) -> PyResult<()> {
        self.with(py, |session| session.advance(read_time(time)?))
    }

    /// Opens `data`. `every` is as on the command line, or "0" for no answers. Without `resume`,
    /// only known files resume.
    fn open(
        &mut self,
        data: &Bound<'_, PyAny>,
        options: Options,
        every: Option<String>,
        resume: Option<bool>,
    ) -> PyResult<Feed> {
        let bridge = Bridge::default();
        let input = source::input(data, &options, &bridge)?;
        let resume =
            resume.map_or(Resume::Files, |it| if it { Resume::Stream } else { Resume::Never });
        self.with(data.py(), |session| {
            let every = match every.as_deref() {
                None => Every::Change,
                Some("0") => Every::Rows(0),
                Some(text) => {
                    let option = maxrs::Options::new().with(Setting::Every, text);
                    option.parsed(Setting::Every)?.unwrap_or_default()
                }
            };
            Ok(Feed { feed: Mutex::new(session.feed(&input, every, resume)?), every, bridge })
        })
    }

    /// Says "answer", "pause" or "end". See [`Feed::read`].
    fn read(&mut self, py: Python<'_>, feed: &mut Feed) -> PyResult<&'static str> {
        let outcome = py.detach(|| feed.read(self.session()?));
        feed.bridge.conclude(py, outcome)
    }

    fn results<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.with(py, Session::answer)?;
        let on_sphere = self.on_sphere;
        placements(py, self.open_session(py)?.results(), on_sphere)?.into_bound_py_any(py)
    }

    /// The rows read, the live points, and the skipped rows, late rows, unknown ids and filtered rows.
    fn counts(&mut self, py: Python<'_>) -> PyResult<[u64; 6]> {
        let session = self.open_session(py)?;
        let stream::Counts { late_points, unknown_ids, .. } = session.monitor().counts();
        Ok([
            session.seq(),
            session.monitor().points(),
            session.skipped_rows(),
            late_points,
            unknown_ids,
            session.filtered_rows(),
        ])
    }

    /// The greatest time seen.
    fn time<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.open_session(py)?.time().map(|time| track::time(py, time)).transpose()
    }

    fn stats<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        stats(py, &self.open_session(py)?.monitor().stats())
    }

    fn take_warnings(&mut self, py: Python<'_>) -> PyResult<Vec<String>> {
        Ok(all_spelled(py, &self.open_session(py)?.take_warnings()))
    }

    /// What may be wrong with the question. If it `searches`, that may go over all live points.
    fn advice(&mut self, py: Python<'_>, searches: bool) -> PyResult<Vec<String>> {
        Ok(all_spelled(py, &self.with(py, |session| session.advice(searches))?))
    }

    fn checkpoint(&mut self, py: Python<'_>) -> PyResult<()> {
        self.with(py, Session::checkpoint)
    }

    /// Saves the state, if there is one, and lets go of it and of all memory.
    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        let session = lock(&self.session).take().filter(Session::has_state);
        let saved = py.detach(|| session.map_or(Ok(()), |mut session| session.checkpoint()));
        saved.map_err(|error| raised(py, &error))
    }
}
