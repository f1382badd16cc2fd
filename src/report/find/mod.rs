//! The report of a [`Find`] or a [`Sum`].

mod columns;
mod covered;
mod membership;
mod object;
mod own_columns;
mod people;
mod picture;
mod positions;
mod question;
mod reading;
mod results;
mod site_rows;

use std::fmt;
use std::path::Path;

use covered::Covered;
use picture::Picture;
pub use positions::RowFinder;
pub use question::Placing;
use question::{Question, Ranks};
use reading::Reading;
use results::Results;
use site_rows::SiteRows;

use super::output::{Format, Output, is_closed_pipe};
use super::plot::PlotFile;
use crate::input::{Input, Wanted};
use crate::{Answer, Find, Placement, Resources, Result, Sum};

/// Writes the results of a [`Find`] or a [`Sum`], the rows that they cover, and a picture. Each is
/// optional.
///
/// Some of that reads the input again. It must then give the same rows as it gave the query, as a
/// [`repeatable`](Input::repeatable) one is sure to. A pipe needs a [`Replay`](super::Replay).
pub struct FindReport {
    question: Question,
    sites: Option<Input>,
    results: Option<(Format, Output)>,
    covered: Option<Covered>,
    plot: Option<(PlotFile, Picture)>,
}

impl FindReport {
    /// A report of `query` that writes nothing yet.
    pub fn new(query: &Find) -> Self {
        Self::of(Question::new(query, Placing::Anywhere))
    }

    /// A report of `sum` that writes nothing yet.
    pub fn of_sum(sum: &Sum) -> Self {
        let placing = if sum.best { Placing::AroundEachSite } else { Placing::AtEachSite };
        Self::of(Question::new(&sum.query, placing))
    }

    fn of(question: Question) -> Self {
        Self { question, sites: None, results: None, covered: None, plot: None }
    }

    /// Says that the query is run at these `sites`.
    #[must_use]
    pub fn at(mut self, sites: Input) -> Self {
        if !self.question.is_sum() {
            self.question.placing = Placing::AtBestSites;
        }
        Self { sites: Some(sites), ..self }
    }

    /// Writes the results to `output`. CSV starts with each site's own columns, if there are sites.
    /// That reads them again.
    #[must_use]
    pub fn results(self, format: Format, output: Output) -> Self {
        Self { results: Some((format, output)), ..self }
    }

    /// Writes the input rows inside each result to a CSV file. That reads the input again.
    pub fn covered(self, path: &Path, resources: &Resources) -> Result<Self> {
        Ok(Self { covered: Some(Covered::create(path, &resources.directory())?), ..self })
    }

    /// Draws the data and the results to a `.png` or `.svg` file. That reads the input twice more.
    pub fn plot(self, path: &Path) -> Result<Self> {
        Ok(Self { plot: Some((PlotFile::create(path)?, Picture::default())), ..self })
    }

    /// Takes all results from `answer`, and writes them. `input` has the query's points.
    pub fn write_results(
        &mut self,
        answer: &mut Answer,
        input: &Input,
        resources: &Resources,
    ) -> Result<()> {
        self.question.learn_from(answer);
        let Self { question, sites, results: output, covered, plot } = self;
        let (has_files, context) = (covered.is_some() || plot.is_some(), answer.context.clone());
        let are_all_valid = answer.skipped_rows() + answer.filtered_rows() == 0;
        let (question, mut ranks) = (&*question, Ranks::default());
        let mut results = answer.by_ref().map(|result| -> Result<(u64, Placement)> {
            let result = result?;
            let rank = ranks.of_next(&result);
            plot.iter_mut().for_each(|(_, picture)| picture.add(rank, &result, question));
            covered.iter_mut().try_for_each(|covered| covered.add(rank, &result))?;
            Ok((rank, result))
        });
        let mut unfinished = None;
        let written = match output.take() {
            None => Ok(()),
            Some((Format::Csv, output)) if question.has_sites() => {
                let (sites, wanted) = match sites {
                    Some(sites) => {
                        (Reading::of_sites(sites, question, resources)?, Wanted::PointsAndCells)
                    }
                    None if are_all_valid => {
                        (Reading::of_points(input, question, resources)?, Wanted::CellsOfAll)
                    }
                    None => {
                        (Reading::of_points(input, question, resources)?, Wanted::PointsAndCells)
                    }
                };
                SiteRows { question, sites, wanted, context }.write(&mut results, output)
            }
            Some((format, output)) => {
                let writer = unfinished.insert(Results::new(format, output, question));
                results.try_for_each(|it| it.and_then(|(rank, result)| writer.add(rank, &result)))
            }
        };
        // The files are wanted even if nobody reads the results any more.
        let go_on_after = |written: Result<()>| match written {
            Err(error) if is_closed_pipe(&error) && has_files => Ok(()),
            other => other,
        };
        go_on_after(written)?;
        results.try_for_each(|result| result.map(drop))?;
        go_on_after(unfinished.map_or(Ok(()), |writer| writer.finish(answer)))
    }

    /// Writes the covered rows and the picture, and first the results if that is still to do.
    pub fn finish(
        mut self,
        answer: &mut Answer,
        input: &Input,
        resources: &Resources,
    ) -> Result<()> {
        self.write_results(answer, input, resources)?;
        let (question, points) =
            (&self.question, Reading::of_points(input, &self.question, resources)?);
        let covered =
            self.covered.map(|covered| covered.write(question, answer, &points)).transpose()?;
        if let Some((file, picture)) = self.plot {
            file.save(&picture.draw(question, answer, &points)?)?;
        }
        covered.into_iter().try_for_each(Output::finish)
    }
}

impl fmt::Debug for FindReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FindReport").field("question", &self.question).finish_non_exhaustive()
    }
}
