//! One run: applies rows in batches, prints their lines and makes the checkpoints.

use std::path::PathBuf;
use std::time::Instant;

use maxrs::input::{Input, Rows};
use maxrs::report::WatchPicture;
use maxrs::report::text::counted;
use maxrs::stream::{Monitor, Watch};
use maxrs::{Error, ErrorKind, Requirement, Result};

use super::Args;
use super::bookmark::{Bookmark, FileMark};
use super::feed::Change;
use super::lines::Lines;
use super::statistics::Statistics;
use crate::cli::messages::{self, warn};

const ROWS_PER_CHECKPOINT: u64 = 100_000;
/// The rows between two looks at the clock.
const ROWS_PER_GLANCE: u64 = 256;
/// A pipe may never end, so the advice that is due at the end also follows the answer after this
/// row.
const ROWS_BEFORE_ADVICE: u64 = 1000;

/// Why a session ends.
pub enum Ending {
    EndOfInput,
    Signal,
    Failure(Error),
}

pub struct Session {
    monitor: Monitor,
    has_times: bool,
    has_ids: bool,
    every: Option<u64>,
    /// `None` without a state.
    checkpoint_every: Option<u64>,
    bookmark: Bookmark,
    first_seq: u64,
    /// The `seq` and the `answered` of the last checkpoint, whether it failed or not.
    saved: (u64, u64),
    /// Whether some input is no regular file, so that reading may have to wait.
    has_pipe: bool,
    is_named_as_degrees: bool,
    /// Whether the reader has said how many rows it skipped.
    has_told_of_skips: bool,
    lines: Lines,
    is_advice_due: bool,
    told: Vec<String>,
    statistics: Option<Statistics>,
    plot: Option<WatchPicture>,
}

impl Session {
    pub fn start(args: &Args, watch: &Watch, requirements: Vec<Requirement>) -> Result<Self> {
        let resources = args.options.resources()?;
        let plot = args.plot.as_deref().map(|path| {
            args.input.check_not_replaced_by("--plot", path)?;
            WatchPicture::create(path, &args.options.window()?, args.input.time.is_some())
        });
        let plot = plot.transpose()?;
        let (monitor, bookmark) = match &args.state {
            None => (watch.start(&resources)?, Bookmark::default()),
            Some(directory) => {
                let monitor = watch.open(directory, &resources)?;
                let bookmark = Bookmark::read(monitor.note(), directory)?;
                (monitor, bookmark)
            }
        };
        Ok(Self {
            monitor,
            has_times: args.within.is_some(),
            has_ids: args.op.is_some(),
            every: args.every,
            checkpoint_every: args
                .state
                .as_ref()
                .map(|_| args.checkpoint_every.unwrap_or(ROWS_PER_CHECKPOINT)),
            first_seq: bookmark.seq,
            saved: (bookmark.seq, bookmark.answered),
            bookmark,
            has_pipe: false,
            is_named_as_degrees: false,
            has_told_of_skips: false,
            lines: Lines::new(requirements, args.every.is_some()),
            is_advice_due: false,
            told: Vec::new(),
            statistics: args.resources.stats.then(Statistics::new),
            plot,
        })
    }

    pub fn has_state(&self) -> bool {
        self.checkpoint_every.is_some()
    }

    pub fn is_on_pipe(&self) -> bool {
        self.has_pipe
    }

    pub fn rows(&self, input: &Input) -> Result<Rows> {
        self.monitor.rows(input)
    }

    /// Takes the canonical path of each input that is a regular file. Returns the place and the
    /// mark of each that the state remembers.
    pub fn begin(&mut self, files: &[Option<PathBuf>]) -> Vec<Option<(usize, FileMark)>> {
        self.has_pipe = files.contains(&None);
        if !self.has_state() {
            return vec![None; files.len()];
        }
        let places = self.bookmark.places_of(files).into_iter();
        places.map(|place| place.map(|place| (place, self.bookmark.files[place].clone()))).collect()
    }

    /// Gives the monitor the last row of `rows`. False if that is invalid and may be skipped.
    #[inline]
    fn apply(&mut self, change: &Change, rows: &mut Rows) -> Result<bool> {
        let Change { point, id, time, is_removal } = change;
        let outcome = match time {
            Some(time) if self.has_times => self.monitor.insert_at(point, *time).map(drop),
            _ if *is_removal => self.monitor.remove(id).map(drop),
            _ if self.has_ids => self.monitor.put(id, point),
            _ => self.monitor.insert(point),
        };
        if let Some(plot) = self.plot.as_mut().filter(|_| outcome.is_ok()) {
            plot.see((!change.is_removal).then_some(&change.point), change.time);
        }
        match outcome {
            Err(error) if error.kind() == ErrorKind::Input => rows.reject(error).map(|()| false),
            outcome => outcome.map(|()| true),
        }
    }

    /// Takes the last row of `rows`, which has no `change` if it was skipped, and does what is due.
    /// `mark` is its file's place in the bookmark, and that file's digest with this row.
    #[inline]
    pub fn take(
        &mut self,
        change: Option<&Change>,
        rows: &mut Rows,
        mark: Option<(usize, u64)>,
    ) -> Result<()> {
        let is_applied = change.map_or(Ok(false), |change| self.apply(change, rows))?;
        self.is_named_as_degrees |= rows.named_as_degrees();
        let bookmark = &mut self.bookmark;
        bookmark.seq += 1;
        bookmark.skipped_rows += u64::from(!is_applied);
        if let Some((place, digest)) = mark {
            let file = &mut bookmark.files[place];
            (file.rows, file.digest) = (file.rows + 1, digest);
        }
        let seq = bookmark.seq;
        if self.every.is_none_or(|every| seq.is_multiple_of(every)) {
            self.answer()?;
        }
        if self.checkpoint_every.is_some_and(|every| seq.is_multiple_of(every)) {
            self.checkpoint()?;
        }
        if seq.is_multiple_of(ROWS_PER_GLANCE) {
            self.lines.flush_if_stale()?;
        }
        if self.has_pipe && seq - self.first_seq == ROWS_BEFORE_ADVICE {
            // The count of skipped rows comes last. It is not final yet, and the lines show it.
            let mut warnings = rows.warnings();
            warnings.pop_if(|_| rows.skipped_rows() > 0);
            warnings.into_iter().for_each(|warning| self.tell(warning));
            self.is_advice_due = true;
        }
        Ok(())
    }

    /// Passes on the warnings of `rows`, which have come to their end.
    pub fn hear(&mut self, rows: &Rows) {
        self.has_told_of_skips = rows.skipped_rows() > 0;
        rows.warnings().into_iter().for_each(|warning| self.tell(warning));
    }

    /// Ends a batch.
    fn answer(&mut self) -> Result<()> {
        let start = self.statistics.as_ref().map(|_| Instant::now());
        if self.lines.add(&mut self.monitor, &mut self.bookmark)? {
            if self.has_pipe { self.lines.flush()? } else { self.lines.flush_if_stale()? }
        }
        self.bookmark.answered = self.bookmark.seq;
        if let Some((statistics, start)) = self.statistics.as_mut().zip(start) {
            statistics.record(start.elapsed());
        }
        if let Some(plot) = &mut self.plot {
            plot.record(self.bookmark.seq, self.monitor.results()?);
        }
        self.monitor.take_warnings().iter().for_each(warn);
        if std::mem::take(&mut self.is_advice_due) { self.advise(true) } else { Ok(()) }
    }

    /// Saves the state, if there is one and anything is new.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.lines.flush()?;
        let reached = (self.bookmark.seq, self.bookmark.answered);
        if self.has_state() && std::mem::replace(&mut self.saved, reached) != reached {
            self.monitor.checkpoint(&self.bookmark.note())?;
        }
        Ok(())
    }

    /// Warns, unless that was said before.
    fn tell(&mut self, warning: String) {
        if !self.told.contains(&warning) {
            warn(&warning);
            self.told.push(warning);
        }
    }

    /// Says what may be wrong with the question.
    fn advise(&mut self, explains_requirements: bool) -> Result<()> {
        let mut advice = Vec::new();
        if self.is_named_as_degrees {
            advice.extend(self.monitor.missing_unit_warning());
        }
        if explains_requirements {
            advice.extend(self.monitor.explain_requirements()?);
        }
        advice.into_iter().for_each(|warning| self.tell(warning));
        Ok(())
    }

    /// Prints what is left, saves the state and reports on the run.
    pub fn finish(mut self, ending: Ending) -> Result<()> {
        if let Ending::Failure(error) = ending {
            // After a failure of its own, the monitor or the output refuses with the same error.
            if let Err(second) = self.checkpoint()
                && second.to_string() != error.to_string()
            {
                messages::error(&second);
            }
            return Err(error);
        }
        // After a signal, the batch is left for the next run to complete.
        let is_complete = matches!(ending, Ending::EndOfInput);
        let answered = match is_complete && self.bookmark.answered < self.bookmark.seq {
            true => self.answer(),
            false => Ok(()),
        };
        self.checkpoint().and(answered)?;
        if self.has_state() && !is_complete {
            let rows = counted(self.bookmark.seq, "row");
            messages::note(format_args!("stopped after {rows}; the state is saved"));
        }
        self.advise(is_complete)?;
        self.report_counts();
        if let Some(statistics) = &self.statistics {
            statistics.print(self.bookmark.seq - self.first_seq, &self.monitor);
        }
        if let Some(plot) = self.plot {
            plot.finish(self.monitor.results()?, self.is_named_as_degrees)?;
        }
        Ok(())
    }

    fn report_counts(&mut self) {
        self.monitor.take_warnings().iter().for_each(warn);
        let counts = self.monitor.counts();
        if self.bookmark.skipped_rows > 0 && !self.has_told_of_skips {
            warn(format_args!("skipped {} so far", counted(self.bookmark.skipped_rows, "row")));
        }
        if counts.late_points > 0 {
            let rows = counted(counts.late_points, "late row");
            warn(format_args!("dropped {rows}, already too old for --within on arrival"));
        }
        if counts.unknown_ids > 1 {
            warn(format_args!("{} named an unknown id", counted(counts.unknown_ids, "removal")));
        }
    }
}
