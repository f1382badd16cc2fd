//! `maxrs watch`.
//!
//! [`feed`] reads rows and hands them to a [`Session`], which prints lines and makes checkpoints.
//! A line is always out before the checkpoint that covers it, so a crash can repeat it but not
//! lose it.

mod bookmark;
mod feed;
mod lines;
mod session;
mod shutdown;
mod statistics;

use std::path::PathBuf;

use clap::{ValueHint, value_parser};
use maxrs::input::Input;
use maxrs::stream::Watch;
use maxrs::{Options, Requirement, Result};
use session::Session;
use shutdown::Shared;

use super::flags::{InputFlags, RequirementFlags, ResourceFlags, WindowFlags};
use super::messages::usage;

const ALGORITHMS: [&str; 5] = ["auto", "ag2", "g2", "slices", "rescan"];
const LIVE: &str = "Which points are live (by default, all so far)";

const EXAMPLES: &str = "\
Examples:
  tail -f gps.csv | maxrs watch - --rect 500m --last 100000
  maxrs watch quakes.csv --rect 2 --time Date --within 365d --every 100 --state state/
  maxrs watch events.csv --rect 50 --op op --id id --class type --require a=2
  maxrs watch pickups.csv --rect 200m --last 50000 --every 1000 --top 3 --plot history.png";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Apply rows M at a time, and print a line for each batch [default: apply each row alone, and
    /// print when the answer changes]
    #[arg(long, value_name = "M", value_parser = value_parser!(u64).range(1..))]
    every: Option<u64>,
    /// Give the K best windows: each is the best once the points of the earlier ones are gone
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// With --top: give each live point the best window that holds it, counting only it and newer
    /// points, and print the K heaviest of those
    #[arg(long)]
    overlapping: bool,
    /// Give every region that ties for the best
    #[arg(long)]
    all: bool,
    /// Allow any weight of at least (1 - E) times the best
    #[arg(long, value_name = "E", default_value = "0", allow_negative_numbers = true)]
    epsilon: f64,
    /// How to solve it. auto is the fastest; the others run as their papers describe them
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ALGORITHMS)]
    algorithm: String,
    /// Draw the best weight over time, and where the window went, to a .png or .svg file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,

    /// The last N points
    #[arg(long, value_name = "N", help_heading = LIVE)]
    last: Option<u64>,
    /// Those later than the greatest --time less this: 90s, 15min, 2h, 7d, or a bare number
    #[arg(long, value_name = "DURATION", allow_negative_numbers = true, help_heading = LIVE)]
    within: Option<String>,
    /// A column in which +, add or insert adds or moves the point with that --id, and -, remove or
    /// delete removes it
    #[arg(long, value_name = "COL", help_heading = LIVE)]
    op: Option<String>,

    /// Keep the live points in this folder, and go on from them after a restart
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "State")]
    state: Option<PathBuf>,
    /// Save the state after every N rows, as well as at the end of the input and on SIGTERM
    /// [default: 100000, and on a pipe also every 5 seconds]
    #[arg(long, value_name = "N", requires = "state", help_heading = "State")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    checkpoint_every: Option<u64>,

    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    requirements: RequirementFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: ResourceFlags,
    #[arg(skip)]
    options: Options,
}

impl Args {
    fn resolve(&self, requirements: &[Requirement]) -> Result<Watch> {
        let mut watch = self.options.watch()?;
        // These columns say what is summed. The others may be named anew by each input.
        let class = self.input.class.as_ref().filter(|_| !requirements.is_empty());
        for (usual, column) in [("weight", self.input.weight.as_ref()), ("class", class)] {
            if let Some(name) = column.map(|name| name.to_lowercase()).filter(|name| name != usual)
            {
                watch = watch.label(format!("--{usual}"), name);
            }
        }

        self.check_columns()?;
        Ok(watch)
    }

    fn check_columns(&self) -> Result<()> {
        let InputFlags { time, id, .. } = &self.input;
        Err(if self.within.is_some() && time.is_none() {
            usage("--within needs --time, the column of times")
        } else if self.op.is_some() && id.is_none() {
            usage("--op needs --id, the column that names each point")
        } else if id.is_some() && self.op.is_none() {
            usage("--id needs --op, the column that says whether a point is added or removed")
        } else {
            return Ok(());
        })
    }
}

pub fn run(args: Args, options: Options) -> Result<()> {
    let args = Args { options, ..args };
    let requirements = args.options.requirements()?;
    let watch = args.resolve(&requirements)?;
    let input = args.options.input(Input::new(&args.input.files))?;
    let needs_class_column = !requirements.is_empty() && args.input.class.is_none();
    let shared = Shared::start(&args, || Session::start(&args, &watch, requirements))?;
    shared.finish(feed::read(&input, needs_class_column, &shared))
}
