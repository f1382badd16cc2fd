//! `maxrs find`.

#[path = "../report/find/covered.rs"]
mod covered;
#[path = "../report/find/picture.rs"]
mod picture;
#[path = "../report/find/replay.rs"]
mod replay;
#[path = "../report/find/results.rs"]
mod results;

use std::path::PathBuf;

use clap::ValueHint;
use covered::Covered;
use maxrs::input::Input;
use maxrs::{Answer, Find, Options, Placement, Resources, Result};
use picture::Picture;
use replay::{Replay, Solved};
use results::{Format, Printer, Question};

use super::flags::{InputFlags, RequirementFlags, ResourceFlags, WindowFlags};
use super::messages::{self, usage};
use super::output::{Output, is_closed_pipe};
use super::plot::PlotFile;
use super::progress::Progress;

const ALGORITHMS: [&str; 7] =
    ["auto", "exact-maxrs", "plane-sweep", "two-phase", "simple-all", "approx-maxcrs", "slices"];

const EXAMPLES: &str = "\
Examples:
  maxrs find pickups.csv --rect 0.01x0.005
  maxrs find portfolio.parquet --radius 200m --weight insured --top 5
  maxrs find trees.csv --rect 50 --all --format csv
  maxrs find places.csv --rect 1km --class type --require cafe=2 --require park=1
  maxrs find crimes.csv.gz --radius 500m --top 3 --plot map.png --covered inside.csv
  maxrs find huge.csv --rect 1000 --memory 64MiB --stats";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Give the K best windows: each is the best once the points of the earlier ones are gone
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Give every region where a rectangle ties for the best
    #[arg(long)]
    all: bool,
    /// How to solve it. auto is exact and the fastest; the others run as their papers describe them
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ALGORITHMS)]
    algorithm: String,
    /// How to print the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Write the input rows inside each result to this CSV file, with the result's rank
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    covered: Option<PathBuf>,
    /// Draw the data and the results to this .png or .svg file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    requirements: RequirementFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: ResourceFlags,
}

pub fn run(args: Args, options: &Options) -> Result<()> {
    let query = options.find()?;
    let question = Question {
        window: options.window()?,
        algorithm: args.algorithm.parse()?,
        requirements: options.requirements()?,
    };
    let (input, resources) = (options.input(Input::new(&args.input.files))?, options.resources()?);
    let answer = if args.covered.is_some() || args.plot.is_some() {
        let files = Files::create(&args)?;
        let replay = Replay::new(
            &args.input.files,
            options,
            &args.resources.directory(),
            &Progress::start(),
        )?;
        let answer = solve(&query, replay.input.clone(), &resources).and_then(|answer| {
            files.print_and_write(answer, args.format, &question, &replay.input, &resources)
        });
        let answer = answer.map_err(|error| replay.renamed_error(error))?;
        answer.warnings().iter().for_each(|warning| messages::warn(replay.renamed(warning)));
        answer
    } else {
        let mut answer = solve(&query, input, &resources)?;
        let mut printer = Printer::new(args.format, &question);
        answer.by_ref().try_for_each(|result| printer.print(&result?))?;
        printer.finish(&answer)?;
        answer.warnings().iter().for_each(messages::warn);
        answer
    };
    if args.resources.stats {
        messages::stats(&answer.stats());
    }
    Ok(())
}

fn solve(query: &Find, input: Input, resources: &Resources) -> Result<Answer> {
    query.run(input, &Progress::start().follow(resources))
}

/// The files of `--covered` and `--plot`.
struct Files {
    covered: Option<Covered>,
    plot: Option<(PlotFile, Picture)>,
}

impl Files {
    fn create(args: &Args) -> Result<Self> {
        if args.covered == args.plot {
            return Err(usage("--covered and --plot name the same file"));
        }
        let mut files = Self { covered: None, plot: None };
        if let Some(path) = &args.covered {
            args.input.check_not_replaced_by("--covered", path)?;
            files.covered = Some(Covered::create(path, args.all, &args.resources.directory())?);
        }
        if let Some(path) = &args.plot {
            args.input.check_not_replaced_by("--plot", path)?;
            files.plot = Some((PlotFile::create(path)?, Picture::default()));
        }
        Ok(files)
    }

    fn add(&mut self, result: &Placement) -> Result<()> {
        self.plot.iter_mut().for_each(|(_, picture)| picture.add(result));
        self.covered.iter_mut().try_for_each(|covered| covered.add(result))
    }

    fn print_and_write(
        mut self,
        mut answer: Answer,
        format: Format,
        question: &Question,
        input: &Input,
        resources: &Resources,
    ) -> Result<Answer> {
        // The files are wanted even if nobody reads the results any more.
        let unless_closed = |printed: Result<()>| match printed {
            Err(error) if is_closed_pipe(&error) => Ok(()),
            other => other,
        };
        let mut printer = Printer::new(format, question);
        for result in answer.by_ref() {
            let result = result?;
            self.add(&result)?;
            unless_closed(printer.print(&result))?;
        }
        unless_closed(printer.finish(&answer))?;

        let progress = Progress::start();
        let resources = &progress.follow_as("read", resources);
        let solved = Solved { input, window: question.window, answer: &answer, resources };
        let covered = self.covered.map(|covered| covered.write(&solved)).transpose()?;
        if let Some((file, picture)) = self.plot {
            file.save(&picture.draw(&solved, &results::caption(question, &answer))?)?;
        }
        covered.into_iter().try_for_each(Output::finish).map(|()| answer)
    }
}
