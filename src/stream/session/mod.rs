//! A monitor that is fed rows: it counts them, ends batches, and resumes inputs after a restart.

mod bookmark;
mod change;
mod digest;
mod every;
mod feed;
mod identity;
mod open;
mod recognition;

use bookmark::Bookmark;
pub use change::Change;
use digest::{results_digest, stream_digest};
pub use every::Every;
use feed::RowState;
pub use feed::{Feed, Resume};

use super::monitor::Monitor;
use crate::base::message::message;
use crate::input::{Duration, Time};
use crate::{Error, ErrorKind, Message, Placement, Result, Setting};

const ROWS_PER_CHECKPOINT: u64 = 100_000;

/// A [`Monitor`] with its place in the stream's rows. `maxrs watch` and the Python package are
/// both built on it, so each opens the other's state.
///
/// ```
/// use maxrs::stream::{Every, Resume, Session, Watch};
/// use maxrs::{Resources, Window, input::Input};
///
/// let folder = tempfile::tempdir()?;
/// let (log, state) = (folder.path().join("log.csv"), folder.path().join("state"));
/// let query = Watch::new(Window::rect(2.0, 2.0)?);
///
/// for (rows, weight) in [("x,y\n0,0\n", 1.0), ("x,y\n0,0\n1,1\n", 2.0)] {
///     std::fs::write(&log, rows)?;
///     let mut session = Session::new(query.open(&state, &Resources::new())?)?;
///     let mut feed = session.feed(&Input::new([&log]), Every::Change, Resume::Files)?;
///     while feed.advance()? {
///         if session.take(&mut feed)? && session.answer()? {
///             assert_eq!(session.results()[0].weight.to_f64(), weight);
///         }
///     }
///     session.checkpoint()?;
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Session {
    monitor: Monitor,
    bookmark: Bookmark,
    checkpoint_every: u64,
    /// `seq` at the last checkpoint.
    saved_seq: u64,
    is_saved: bool,
    /// The monitor's revision at the last answer of this run.
    revision: Option<u64>,
    is_named_as_degrees: bool,
    filtered_rows: u64,
    warnings: Vec<Message>,
}

impl Session {
    /// Goes on from the last checkpoint of `monitor`, which a session must have made.
    pub fn new(mut monitor: Monitor) -> Result<Self> {
        let Some(mut bookmark) = Bookmark::read(monitor.note()) else {
            let directory = monitor.state_directory().unwrap_or(".".as_ref()).display();
            return Err(Error::input(format!(
                "the state in {directory} was not saved by this release of maxrs watch or of the Python package"
            ))
            .with_hint(message!("name another in {}", Setting::State)));
        };
        if bookmark.results.is_none() && bookmark.answered == bookmark.seq {
            bookmark.results = Some(results_digest(monitor.results()?));
        }
        Ok(Self {
            monitor,
            saved_seq: bookmark.seq,
            bookmark,
            checkpoint_every: ROWS_PER_CHECKPOINT,
            is_saved: true,
            revision: None,
            is_named_as_degrees: false,
            filtered_rows: 0,
            warnings: Vec::new(),
        })
    }

    /// Makes a checkpoint [due](Self::is_checkpoint_due) after every so many `rows`, and not after
    /// every 100,000.
    #[must_use]
    pub fn checkpoint_every(self, rows: u64) -> Self {
        Self { checkpoint_every: rows.max(1), ..self }
    }

    /// Applies the row that `feed` has read, and tells whether an [`answer`](Self::answer) is due.
    /// A row that begins a new [period](Every::Period) waits until that answer is given.
    #[inline]
    pub fn take(&mut self, feed: &mut Feed) -> Result<bool> {
        let RowState::Waiting { is_skipped } = feed.row else { return Ok(false) };
        let change = (!is_skipped).then_some(&feed.change);
        if let Every::Period(period) = feed.every
            && self.ends_period(change.and_then(|change| change.time), period)?
        {
            return Ok(true);
        }
        feed.row = RowState::Dropped;
        match change.map(|change| self.change_monitor(change)) {
            Some(Ok(_)) => feed.row = RowState::Applied,
            Some(Err(error)) if error.kind() == ErrorKind::Input => feed.rows.reject(error)?,
            Some(Err(error)) => return Err(error),
            None => {}
        }
        let is_filtered = feed.rows.is_filtered();
        self.filtered_rows += u64::from(is_filtered);
        self.count(change, feed.row != RowState::Applied && !is_filtered);
        if let Some(Some(file)) = feed.files.get(feed.current) {
            self.bookmark.files[file.place].read = file.read;
        }
        self.bookmark.has_piped_rows |= feed.has_pipe;
        self.is_named_as_degrees |= feed.rows.named_as_degrees();
        Ok(match feed.every {
            Every::Change => true,
            Every::Rows(rows) => self.bookmark.seq.is_multiple_of(rows),
            Every::Period(_) => false,
        })
    }

    /// Whether unanswered rows lie in an earlier period than `time`.
    fn ends_period(&mut self, time: Option<Time>, period: Duration) -> Result<bool> {
        let Some((time, latest)) = time.zip(self.time()).filter(|_| self.has_unanswered_rows())
        else {
            return Ok(false);
        };
        self.monitor.doubt_duration(period, latest);
        let length = period.ticks_like(&latest)?;
        Ok(time.ticks().div_euclid(length) > latest.ticks().div_euclid(length))
    }

    /// Applies one row of the caller's. False if it came too late, or if the id to remove was not
    /// live. A row that is refused is not counted.
    pub fn apply(&mut self, change: &Change) -> Result<bool> {
        let has_effect = self.change_monitor(change)?;
        self.count(Some(change), false);
        Ok(has_effect)
    }

    /// Counts one row of the caller's as skipped.
    pub fn skip(&mut self) {
        self.count(None, true);
    }

    /// Lets a window of time move on to `time` without a row.
    pub fn advance(&mut self, time: Time) -> Result<()> {
        self.is_saved = false;
        self.monitor.advance(time)
    }

    #[inline]
    fn change_monitor(&mut self, Change { point, id, time, is_removal }: &Change) -> Result<bool> {
        let watch = self.monitor.watch();
        let has_id = watch.by_id && !id.is_empty();
        let has_effect = match time {
            Some(time) if watch.within.is_some() && *is_removal => {
                self.monitor.advance(*time).and_then(|()| self.monitor.remove(id))
            }
            _ if *is_removal => self.monitor.remove(id),
            Some(time) if watch.within.is_some() && has_id => self.monitor.put_at(id, point, *time),
            Some(time) if watch.within.is_some() => self.monitor.insert_at(point, *time),
            _ if has_id => self.monitor.put(id, point).map(|()| true),
            _ => self.monitor.insert(point).map(|()| true),
        }?;
        let time = time.map(|time| (time.ticks(), time.is_number()));
        self.bookmark.latest_time = self.bookmark.latest_time.max(time);
        Ok(has_effect)
    }

    #[inline]
    fn count(&mut self, change: Option<&Change>, is_skipped: bool) {
        if self.has_state() {
            self.bookmark.stream = self.bookmark.stream.map(|digest| stream_digest(digest, change));
        }
        self.bookmark.seq += 1;
        self.bookmark.skipped_rows += u64::from(is_skipped);
        self.is_saved = false;
    }

    /// Brings the [`results`](Self::results) up to date, and tells whether they differ from the
    /// last answer, which an earlier run may have given.
    #[inline]
    pub fn answer(&mut self) -> Result<bool> {
        self.monitor.results()?;
        let has_changed = match self.revision.replace(self.monitor.revision()) {
            Some(before) => before != self.monitor.revision(),
            None => self.bookmark.results != Some(results_digest(self.results())),
        };
        self.is_saved &= !has_changed && !self.has_unanswered_rows();
        self.bookmark.answered = self.bookmark.seq;
        Ok(has_changed)
    }

    /// The results of the last [`answer`](Self::answer) of this run.
    pub fn results(&self) -> &[Placement] {
        self.monitor.last_results()
    }

    /// Whether rows have come since the last answer.
    pub fn has_unanswered_rows(&self) -> bool {
        self.bookmark.answered < self.bookmark.seq
    }

    /// The monitor, for its counts and statistics.
    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    /// The rows of the whole stream, skipped ones too.
    pub fn seq(&self) -> u64 {
        self.bookmark.seq
    }

    /// The rows of the whole stream that were left out, as missing or invalid.
    pub fn skipped_rows(&self) -> u64 {
        self.bookmark.skipped_rows
    }

    /// The rows that an input's filter has left out since the session was opened.
    pub fn filtered_rows(&self) -> u64 {
        self.filtered_rows
    }

    /// The greatest time seen.
    pub fn time(&self) -> Option<Time> {
        let of_rows =
            self.bookmark.latest_time.map(|(ticks, is_number)| Time::from_parts(ticks, is_number));
        of_rows.max(self.monitor.latest_time())
    }

    /// Whether an input has said that its positions are longitude and latitude.
    pub fn is_named_as_degrees(&self) -> bool {
        self.is_named_as_degrees
    }

    /// Whether the monitor has a state directory.
    pub fn has_state(&self) -> bool {
        self.monitor.state_directory().is_some()
    }

    /// Whether enough rows have come for a checkpoint. The caller makes it once it has passed on
    /// the answers so far, so that a crash can repeat an answer but not lose one.
    #[inline]
    pub fn is_checkpoint_due(&self) -> bool {
        let every = self.checkpoint_every;
        self.has_state() && self.bookmark.seq / every > self.saved_seq / every
    }

    /// Saves the live points and the place in the stream, if anything has changed. It is an error
    /// without a state.
    pub fn checkpoint(&mut self) -> Result<()> {
        if self.is_saved && self.has_state() {
            return Ok(());
        }
        if self.revision.is_some() {
            let is_last_answer = self.revision == Some(self.monitor.revision());
            self.bookmark.results = is_last_answer.then(|| results_digest(self.results()));
        }
        self.monitor.checkpoint(&self.bookmark.note())?;
        (self.is_saved, self.saved_seq) = (true, self.bookmark.seq);
        Ok(())
    }

    /// What the user should know and has not been told.
    #[inline]
    pub fn take_warnings(&mut self) -> Vec<Message> {
        let mut warnings = self.monitor.take_warning_messages();
        warnings.append(&mut self.warnings);
        warnings
    }

    /// What may be wrong with the question, in view of the rows so far. If it `searches`, it
    /// explains unmet requirements too, which takes a pass over all live points.
    pub fn advice(&mut self, searches: bool) -> Result<Vec<Message>> {
        let unit = self.monitor.unit_warning(self.is_named_as_degrees);
        let unmet = if searches { self.monitor.explain_requirements()? } else { Vec::new() };
        let mut advice: Vec<_> = unit.into_iter().chain(unmet).map(Message::from).collect();
        let late = self.monitor.counts().late_points;
        if late > 1 && late >= self.bookmark.seq / 10 {
            advice.push(message!(
                "many rows came too late for {}, so the input is not in order of time; sort it by its {} column first",
                Setting::Within,
                Setting::Time
            ));
        }
        Ok(advice)
    }
}
