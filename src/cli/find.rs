//! `maxrs find`.

use std::path::PathBuf;

use clap::ValueHint;
use maxrs::input::Input;
use maxrs::report::{FindReport, Output, Replay};
use maxrs::{Options, Result, Setting};

use super::flags::{InputFlags, RequirementFlags, ResourceFlags, ScoreFlags, WindowFlags};
use super::messages::{self, usage};
use super::progress::Progress;

const FORMATS: [&str; 5] = ["text", "json", "jsonl", "csv", "geojson"];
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
    /// Give the K best windows. Each leaves out the points that earlier ones cover
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Give every region where a rectangle ties for the best
    #[arg(long)]
    all: bool,
    /// Give the top list for as long as a window adds at least this weight
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    min_weight: Option<String>,
    /// Let no window of the top list overlap an earlier one
    #[arg(long)]
    disjoint: bool,
    /// Give each value of this column its own results. May be repeated
    #[arg(long, value_name = "COL")]
    by: Vec<String>,
    /// Split each result's weight by the values of this column
    #[arg(long, value_name = "COL")]
    breakdown: Option<String>,
    /// Accept any weight of at least (1 - E) times the best
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    epsilon: Option<String>,
    /// Give the best that is found within this time, such as 10s
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<String>,
    /// How to solve it. auto is exact and the fastest; the others are published algorithms, for
    /// comparison
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ALGORITHMS)]
    algorithm: String,
    /// How to print the results
    #[arg(long, default_value = "text", value_parser = FORMATS)]
    format: String,
    /// Write the input rows inside each result to this CSV file, with the result's rank
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    covered: Option<PathBuf>,
    /// Draw the data and the results to this .png or .svg file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    score: ScoreFlags,
    #[command(flatten)]
    requirements: RequirementFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: ResourceFlags,
}

pub fn run(args: Args, options: &Options) -> Result<()> {
    let (query, resources) = (options.find()?, options.resources()?);
    let mut input = options.input(Input::new(&args.input.files))?;
    let mut report = FindReport::new(&query).results(args.format.parse()?, Output::stdout());
    if args.covered.is_some() && args.covered == args.plot {
        return Err(usage("--covered and --plot name the same file"));
    }
    if let Some(path) = &args.covered {
        args.input.check_not_replaced_by("--covered", path)?;
        report = report.covered(path, &resources)?;
    }
    if let Some(path) = &args.plot {
        args.input.check_not_replaced_by("--plot", path)?;
        report = report.plot(path)?;
    }
    let read_again = if report.reads_input() { &args.input.files[..] } else { &[] };
    let replay = Replay::new(read_again, &Progress::start().follow(&resources))?;
    if report.reads_input() {
        // A row without an id or a time counts in a search, so it must count when read again.
        let options = options.clone().without(Setting::Id).without(Setting::Time);
        input = options.input(Input::new(replay.paths()))?.repeatable();
    }

    // Each progress bar is erased at the end of its statement, before anything is printed.
    let solve_and_write = || {
        let mut answer = query.run(input.clone(), &Progress::start().follow(&resources))?;
        answer.by_ref().try_for_each(|result| report.add(&result?))?;
        report.end_results(&answer)?;
        report.finish(&answer, &input, &Progress::start().follow_as("read", &resources))?;
        Ok(answer)
    };
    let answer = solve_and_write().map_err(|error| replay.renamed_error(error))?;
    answer.warning_messages().into_iter().for_each(|it| messages::warn(replay.renamed(it)));
    if args.resources.stats {
        messages::stats(&answer.stats());
    }
    Ok(())
}
