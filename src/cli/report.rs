//! What `find` and `sum` share: their sites, their output, and the steps from input to report.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use maxrs::input::Input;
use maxrs::report::{FindReport, Format, Output, Replay};
use maxrs::{Answer, Options, Resources, Result};

use super::flags::{InputFlags, check_not_replaced};
use super::messages::{self, usage};
use super::progress::Progress;

const FORMATS: [&str; 5] = ["text", "json", "jsonl", "csv", "geojson"];

/// The positions at which windows are wanted.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Sites")]
pub struct SiteFlags {
    /// Put windows only at the positions in this file, or - for standard input. Its format is
    /// detected, and its weights are ignored
    #[arg(long, value_name = "SITES", value_hint = ValueHint::AnyPath)]
    pub at: Option<PathBuf>,
    /// The sites' column of x or longitude [default: one with a usual name]
    #[arg(long, value_name = "COL", requires = "at")]
    at_x: Option<String>,
    /// The sites' column of y or latitude
    #[arg(long, value_name = "COL", requires = "at")]
    at_y: Option<String>,
}

/// What is written.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// How to print the results. With sites, csv starts with each site's own columns
    #[arg(long, default_value = "text", value_parser = FORMATS)]
    format: String,
    /// Write the input rows inside each result to this CSV file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    covered: Option<PathBuf>,
    /// Draw the data and the results to this .png or .svg file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

pub struct Flags<'a> {
    pub input: &'a InputFlags,
    pub sites: &'a SiteFlags,
    pub output: &'a OutputFlags,
    pub stats: bool,
    pub points_are_sites: bool,
}

impl Flags<'_> {
    /// Has `solve` answer the query on the points and the sites, and writes the `report` of that.
    pub fn run(
        &self,
        report: FindReport,
        options: &Options,
        solve: impl FnOnce(Input, Option<Input>, &Resources) -> Result<Answer>,
    ) -> Result<()> {
        let (files, at) = (&self.input.files[..], self.sites.at.as_slice());
        let (format, resources) = (self.output.format.parse()?, options.resources()?);
        options.input(Input::new(files))?;
        if [files, at].iter().all(|paths| paths.iter().any(|path| path == Path::new("-"))) {
            return Err(usage("the points and the sites cannot both come from standard input"));
        }
        let mut report = self.with_files(report.results(format, Output::stdout()), &resources)?;

        let has_files = self.output.covered.is_some() || self.output.plot.is_some();
        let open = |paths: &[PathBuf], is_read_again: bool| -> Result<(Input, Replay)> {
            let copied = if is_read_again { paths } else { &[] };
            let replay = Replay::new(copied, &Progress::start().follow(&resources))?;
            let input = if is_read_again {
                Input::new(replay.paths()).repeatable()
            } else {
                Input::new(paths)
            };
            Ok((input, replay))
        };
        let (sites, replayed_sites) = open(at, format == Format::Csv)?;
        let (points, replayed) =
            open(files, has_files || format == Format::Csv && self.points_are_sites)?;
        let points = options.input(points)?;
        let sites = self.sites.at.as_ref().map(|_| options.sites(sites)).transpose()?;
        report = sites.iter().cloned().fold(report, FindReport::at);

        // Each progress bar is erased at the end of its statement, before anything is printed.
        let solve_and_write = || {
            let mut answer = solve(points.clone(), sites, &Progress::start().follow(&resources))?;
            report.write_results(&mut answer, &points, &resources)?;
            report.finish(
                &mut answer,
                &points,
                &Progress::start().follow_as("read", &resources),
            )?;
            Ok(answer)
        };
        let answer = solve_and_write()
            .map_err(|it| replayed_sites.renamed_error(replayed.renamed_error(it)))?;
        for warning in answer.warning_messages() {
            messages::warn(replayed_sites.renamed(replayed.renamed(warning)));
        }
        if self.stats {
            messages::stats(&answer.stats());
        }
        Ok(())
    }

    fn with_files(&self, mut report: FindReport, resources: &Resources) -> Result<FindReport> {
        let OutputFlags { covered, plot, .. } = self.output;
        let inputs = [&self.input.files[..], self.sites.at.as_slice()].concat();
        if covered.is_some() && covered == plot {
            return Err(usage("--covered and --plot name the same file"));
        }
        if let Some(path) = covered {
            check_not_replaced(&inputs, "--covered", path)?;
            report = report.covered(path, resources)?;
        }
        if let Some(path) = plot {
            check_not_replaced(&inputs, "--plot", path)?;
            report = report.plot(path)?;
        }
        Ok(report)
    }
}
