//! `maxrs sum`.

use maxrs::report::FindReport;
use maxrs::{Options, Result};

use super::flags::{InputFlags, RequirementFlags, ResourceFlags, ScoreFlags, WindowFlags};
use super::report::{self, OutputFlags, SiteFlags};

const AT: &str = "A file of sites, or - for standard input. Its format is detected, and its weights \
                  are ignored [default: the points themselves]";

const EXAMPLES: &str = "\
Examples:
  maxrs sum portfolio.csv --radius 200m --weight insured --at landmarks.csv
  maxrs sum portfolio.csv --radius 200m --weight insured --format csv > around.csv
  maxrs sum portfolio.parquet --radius 200m --at quotes.csv --best
  maxrs sum portfolio.csv --radius 200m --weight insured --best --min-weight 25000000";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("at", |at| at.help(AT)))]
pub struct Args {
    /// Give the heaviest window that covers each site, instead of the one centred on it
    #[arg(long)]
    best: bool,
    /// Leave out the sites whose window weighs less than this
    #[arg(long, value_name = "W", allow_negative_numbers = true)]
    min_weight: Option<String>,
    /// Give the K heaviest sites, heaviest first. Their windows may share points
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    // These are declared so that the error can say why they do not apply.
    #[arg(long, hide = true)]
    all: bool,
    #[arg(long, hide = true)]
    disjoint: bool,
    #[arg(long, hide = true)]
    by: Vec<String>,
    #[arg(long, hide = true)]
    breakdown: Option<String>,
    #[arg(long, hide = true)]
    epsilon: Option<String>,
    #[arg(long, hide = true)]
    time_limit: Option<String>,
    #[arg(long, hide = true)]
    algorithm: Option<String>,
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
    let query = options.sum()?;
    let flags = report::Flags {
        input: &args.input,
        sites: &args.sites,
        output: &args.output,
        stats: args.resources.stats,
        points_are_sites: args.sites.at.is_none(),
    };
    flags.run(FindReport::of_sum(&query), options, |points, sites, resources| match sites {
        Some(sites) => query.run_at(points, sites, resources),
        None => query.run(points, resources),
    })
}
