//! The report of a [`Find`].

mod columns;
mod covered;
mod picture;
mod question;
mod results;
mod solved;

use std::fmt;
use std::path::Path;

use covered::Covered;
use picture::Picture;
use question::Question;
use results::Results;
use solved::Solved;

use super::output::{Format, Output, is_closed_pipe};
use super::plot::PlotFile;
use crate::input::Input;
use crate::{Answer, Find, Placement, Resources, Result};

/// Writes the results of a [`Find`], the rows that they cover, and a picture. Each is optional.
///
/// [`add`](Self::add) each result in order, and then [`finish`](Self::finish).
pub struct FindReport {
    question: Question,
    results: Option<Results>,
    covered: Option<Covered>,
    plot: Option<(PlotFile, Picture)>,
}

impl FindReport {
    /// A report of `query` that writes nothing yet.
    pub fn new(query: &Find) -> Self {
        Self { question: Question::of(query), results: None, covered: None, plot: None }
    }

    /// Writes the results to `output`.
    #[must_use]
    pub fn results(self, format: Format, output: Output) -> Self {
        Self { results: Some(Results::new(format, output, &self.question)), ..self }
    }

    /// Writes the input rows inside each result to a CSV file. That reads the input once more.
    pub fn covered(self, path: &Path, resources: &Resources) -> Result<Self> {
        let covered = Covered::create(path, self.question.results_overlap, &resources.directory())?;
        Ok(Self { covered: Some(covered), ..self })
    }

    /// Draws the data and the results to a `.png` or `.svg` file. That reads the input twice more.
    pub fn plot(self, path: &Path) -> Result<Self> {
        Ok(Self { plot: Some((PlotFile::create(path)?, Picture::default())), ..self })
    }

    /// Whether [`finish`](Self::finish) reads the input. A pipe then needs a
    /// [`Replay`](super::Replay).
    pub fn reads_input(&self) -> bool {
        self.covered.is_some() || self.plot.is_some()
    }

    /// Adds the next result.
    pub fn add(&mut self, result: &Placement) -> Result<()> {
        self.plot.iter_mut().for_each(|(_, picture)| picture.add(result));
        self.covered.iter_mut().try_for_each(|covered| covered.add(result))?;
        let written = self.results.iter_mut().try_for_each(|it| it.add(result, &self.question));
        self.go_on_after(written)
    }

    /// Writes the end of the results, for a caller that wants them out before the files are begun.
    pub fn end_results(&mut self, answer: &Answer) -> Result<()> {
        let written = self.results.take().map_or(Ok(()), |it| it.finish(answer, &self.question));
        self.go_on_after(written)
    }

    /// Writes all that is left. `input` must give the rows from which `answer` was found, as a
    /// [`repeatable`](Input::repeatable) one is sure to.
    pub fn finish(mut self, answer: &Answer, input: &Input, resources: &Resources) -> Result<()> {
        self.end_results(answer)?;
        let solved = Solved { input, window: self.question.window, answer, resources };
        let covered = self.covered.map(|covered| covered.write(&solved)).transpose()?;
        if let Some((file, picture)) = self.plot {
            file.save(&picture.draw(&solved, &self.question.caption(answer))?)?;
        }
        covered.into_iter().try_for_each(Output::finish)
    }

    /// The files are wanted even if nobody reads the results any more.
    fn go_on_after(&mut self, written: Result<()>) -> Result<()> {
        match written {
            Err(error) if is_closed_pipe(&error) && self.reads_input() => self.results = None,
            other => other?,
        }
        Ok(())
    }
}

impl fmt::Debug for FindReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FindReport").field("question", &self.question).finish_non_exhaustive()
    }
}
