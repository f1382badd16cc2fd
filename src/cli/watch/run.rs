//! One run: prints a session's lines and warnings, and makes its checkpoints.

use std::time::Instant;

use maxrs::input::{Input, Rows};
use maxrs::report::text::counted;
use maxrs::report::{WatchLines, WatchPicture};
use maxrs::stream::{Every, Feed, Resume, Session};
use maxrs::{Error, Result, Setting};

use super::args::Args;
use super::lines::Lines;
use super::statistics::Statistics;
use crate::cli::messages::{self, warn};

/// The rows between two looks at the clock.
const ROWS_PER_CLOCK_CHECK: u64 = 256;
/// A pipe may never end, so the advice that is due at the end also follows the answer after this
/// row.
const ROWS_BEFORE_ADVICE: u64 = 1000;

/// Why a run ends.
pub enum Ending {
    EndOfInput,
    Signal,
    Failure(Error),
}

pub struct Run {
    session: Session,
    every: Every,
    first_seq: u64,
    has_pipe: bool,
    /// Whether the reader has said how many rows it skipped.
    has_warned_of_skips: bool,
    lines: Lines,
    /// A checkpoint that has failed is not tried again.
    saved: Result<()>,
    is_advice_due: bool,
    warned: Vec<String>,
    statistics: Option<Statistics>,
    plot: Option<WatchPicture>,
}

impl Run {
    pub fn start(args: &Args) -> Result<Self> {
        let (watch, options) = (args.watch()?, &args.options);
        let every = options.parsed(Setting::Every)?.unwrap_or_default();
        watch.check_input(&options.input(Input::new(&args.input.files))?, every)?;
        let has_times = options.has(Setting::Time);
        let plot = args.plot.as_deref().map(|path| {
            args.input.check_not_replaced_by("--plot", path)?;
            WatchPicture::create(path, &options.window()?, has_times)
        });
        let plot = plot.transpose()?;
        let lines = if args.format == "csv" { WatchLines::csv } else { WatchLines::json };
        let session = options.session(&watch)?;
        Ok(Self {
            first_seq: session.seq(),
            session,
            every,
            has_pipe: false,
            has_warned_of_skips: false,
            lines: Lines::new(lines(options.requirements()?, has_times)),
            saved: Ok(()),
            is_advice_due: false,
            warned: Vec::new(),
            statistics: args.resources.stats.then(Statistics::new),
            plot,
        })
    }

    pub fn has_state(&self) -> bool {
        self.session.has_state()
    }

    pub fn is_on_pipe(&self) -> bool {
        self.has_pipe
    }

    pub fn open(&mut self, input: &Input) -> Result<Feed> {
        let feed = self.session.feed(input, self.every, Resume::Files)?;
        self.has_pipe = feed.has_pipe();
        self.session.take_warnings().iter().for_each(warn);
        Ok(feed)
    }

    /// Takes the row that `feed` has read, and does what is then due.
    #[inline]
    pub fn take(&mut self, feed: &mut Feed) -> Result<()> {
        let is_answer_due = self.session.take(feed)?;
        if let Some((plot, change)) = self.plot.as_mut().zip(feed.applied()) {
            plot.see((!change.is_removal).then_some(&change.point), change.time);
        }
        if is_answer_due {
            self.answer()?;
        }
        if self.session.is_checkpoint_due() {
            self.checkpoint()?;
        }
        let rows = self.session.seq() - self.first_seq;
        if rows.is_multiple_of(ROWS_PER_CLOCK_CHECK) && rows > 0 {
            self.lines.flush_if_stale()?;
        }
        if self.has_pipe && rows == ROWS_BEFORE_ADVICE {
            self.warn_of_input(feed.rows(), false);
            self.is_advice_due = true;
        }
        Ok(())
    }

    /// Passes on the reader's warnings. The last, the count of skipped rows, waits for the end.
    pub fn warn_of_input(&mut self, rows: &Rows, has_ended: bool) {
        let mut warnings = rows.warnings();
        warnings.pop_if(|_| rows.skipped_rows() > 0 && !has_ended);
        self.has_warned_of_skips = rows.skipped_rows() > 0 && has_ended;
        warnings.into_iter().for_each(|warning| self.warn_once(warning));
    }

    /// Ends a batch.
    fn answer(&mut self) -> Result<()> {
        let start = self.statistics.as_ref().map(|_| Instant::now());
        if self.session.answer()? || self.every != Every::Change {
            self.lines.add(&self.session)?;
            if self.has_pipe { self.lines.flush()? } else { self.lines.flush_if_stale()? }
        }
        if let Some((statistics, start)) = self.statistics.as_mut().zip(start) {
            statistics.record(start.elapsed());
        }
        if let Some(plot) = &mut self.plot {
            plot.record(self.session.seq(), self.session.results());
        }
        self.session.take_warnings().iter().for_each(warn);
        if std::mem::take(&mut self.is_advice_due) { self.advise(true) } else { Ok(()) }
    }

    /// Writes out the lines, and then saves the state if there is one.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.lines.flush()?;
        if self.has_state() && self.saved.is_ok() {
            self.saved = self.session.checkpoint();
        }
        self.saved.clone()
    }

    fn warn_once(&mut self, warning: String) {
        if !self.warned.contains(&warning) {
            warn(&warning);
            self.warned.push(warning);
        }
    }

    fn advise(&mut self, explains_requirements: bool) -> Result<()> {
        for advice in self.session.advice(explains_requirements)? {
            self.warn_once(advice.to_string());
        }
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
        let answered =
            if is_complete && self.session.has_unanswered_rows() { self.answer() } else { Ok(()) };
        self.lines.add_header();
        self.checkpoint().and(answered)?;
        if self.has_state() && !is_complete {
            let rows = counted(self.session.seq(), "row");
            messages::note(format_args!("stopped after {rows}; the state is saved"));
        }
        self.advise(is_complete)?;
        self.report_counts();
        if let Some(statistics) = &self.statistics {
            statistics.print(self.session.seq() - self.first_seq, self.session.monitor());
        }
        if let Some(plot) = self.plot {
            self.session.answer()?;
            plot.finish(self.session.results(), self.session.is_named_as_degrees())?;
        }
        Ok(())
    }

    fn report_counts(&mut self) {
        self.session.take_warnings().iter().for_each(warn);
        let (counts, skipped) = (self.session.monitor().counts(), self.session.skipped_rows());
        if skipped > 0 && !self.has_warned_of_skips {
            warn(format_args!("skipped {} so far", counted(skipped, "row")));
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
