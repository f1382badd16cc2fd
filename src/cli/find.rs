//! `maxrs find`.

use maxrs::report::FindReport;
use maxrs::{Options, Result};

use super::flags::{InputFlags, RequirementFlags, ResourceFlags, ScoreFlags, WindowFlags};
use super::report::{self, OutputFlags, SiteFlags};

const ALGORITHMS: [&str; 7] =
    ["auto", "exact-maxrs", "plane-sweep", "two-phase", "simple-all", "approx-maxcrs", "slices"];

const EXAMPLES: &str = "\
Examples:
  maxrs find pickups.csv --rect 0.01x0.005
  maxrs find portfolio.parquet --radius 200m --weight insured --top 5 --disjoint
  maxrs find portfolio.csv --radius 100m,200m --by line --format csv
  maxrs find portfolio.csv --radius 200m --ring 400m=0.25 --per account --limit 5000000
  maxrs find crimes.csv.gz --radius 500m --time date --within 7d --plot map.png
  maxrs find places.csv --rect 1km --class type --require cafe=2 --require-count park=1
  maxrs find trees.csv --rect 50 --all --covered inside.csv
  maxrs find huge.csv --rect 1000 --memory 64MiB --stats";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Give the K best windows. Each leaves out the points that earlier ones cover
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// Give the top list for as long as a window adds at least this weight
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    min_weight: Option<String>,
    /// Let no window of the top list overlap an earlier one
    #[arg(long)]
    disjoint: bool,
    /// Give every region where a rectangle ties for the best
    #[arg(long)]
    all: bool,
    /// Give each value of this column its own results. May be repeated
    #[arg(long, value_name = "COL")]
    by: Vec<String>,
    /// Split each result's weight by the values of this column
    #[arg(long, value_name = "COL")]
    breakdown: Option<String>,
    /// Accept any weight of at least (1 - E) times the best, to be done sooner
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    epsilon: Option<String>,
    /// Give the best that is found within this time, such as 10s. The input is always read whole
    #[arg(long, value_name = "DURATION")]
    time_limit: Option<String>,
    /// How to solve it. auto is exact and the fastest; the others are published algorithms, for
    /// comparison
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ALGORITHMS)]
    algorithm: String,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    sites: SiteFlags,
    #[command(flatten)]
    score: ScoreFlags,
    #[command(flatten)]
    requirements: RequirementFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: ResourceFlags,
}

pub fn run(args: Args, options: &Options) -> Result<()> {
    let query = options.find()?;
    let flags = report::Flags {
        input: &args.input,
        sites: &args.sites,
        output: &args.output,
        stats: args.resources.stats,
        points_are_sites: false,
    };
    flags.run(FindReport::new(&query), options, |points, sites, resources| match sites {
        Some(sites) => query.run_at(points, sites, resources),
        None => query.run(points, resources),
    })
}
