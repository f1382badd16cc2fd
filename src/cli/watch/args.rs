//! The flags of `maxrs watch`.

use std::path::PathBuf;

use clap::{ValueHint, value_parser};
use maxrs::stream::Watch;
use maxrs::{Options, Result, Setting};

use crate::cli::flags::{InputFlags, RequirementFlags, ResourceFlags, WindowFlags};

const ALGORITHMS: [&str; 5] = ["auto", "ag2", "g2", "slices", "rescan"];
const LIVE: &str = "Which points are live (by default, all so far)";

const EXAMPLES: &str = "\
Examples:
  tail -f gps.csv | maxrs watch - --radius 250m --last 100000
  maxrs watch quakes.csv --rect 2 --time Date --within 365d --every 100 --state state/
  maxrs watch ships.csv --radius 500m --id MMSI --time t --within 1h --every 5min --format csv
  maxrs watch events.csv --rect 50 --op op --id id --class type --require a=2
  maxrs watch pickups.csv --rect 200m --last 50000 --every 1000 --top 3 --plot history.png";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print a line after every M rows, or for each period of --time, such as 15min [default: apply
    /// each row alone, and print when the answer changes]
    #[arg(long, value_name = "M|DURATION")]
    every: Option<String>,
    /// Print JSON lines, or CSV with a row for each result
    #[arg(long, value_name = "FORMAT", default_value = "jsonl", value_parser = ["jsonl", "json", "csv"])]
    pub format: String,
    /// Give the K best windows: each is the best once the points of the earlier ones are gone
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    /// With --top: give each live point the best window that holds it, counting only it and newer
    /// points, and print the K heaviest of those
    #[arg(long)]
    overlapping: bool,
    /// Give every region of a rectangle that ties for the best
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
    pub plot: Option<PathBuf>,

    /// The last N points
    #[arg(long, value_name = "N", help_heading = LIVE)]
    last: Option<u64>,
    /// Those later than the greatest --time less this: 90s, 15min, 2h, 7d, or a bare number.
    /// With --id, the objects heard of since then
    #[arg(long, value_name = "DURATION", allow_negative_numbers = true, help_heading = LIVE)]
    within: Option<String>,
    /// A column in which +, add or insert adds or moves the point with that --id, and -, remove or
    /// delete removes it. With --id alone, each row adds or moves its object
    #[arg(long, value_name = "COL", help_heading = LIVE)]
    op: Option<String>,

    /// Keep the live points in this folder, and go on from them after a restart
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "State")]
    pub state: Option<PathBuf>,
    /// Save the state after every N rows, as well as at the end of the input and on a signal
    /// [default: 100000, and on a pipe also every 5 seconds]
    #[arg(long, value_name = "N", requires = "state", help_heading = "State")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    pub checkpoint_every: Option<u64>,

    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    requirements: RequirementFlags,
    #[command(flatten)]
    pub input: InputFlags,
    #[command(flatten)]
    pub resources: ResourceFlags,
    #[arg(skip)]
    pub options: Options,
}

impl Args {
    /// The query. A state remembers the columns that say what is summed, while each input may name
    /// the others anew.
    pub fn watch(&self) -> Result<Watch> {
        let mut watch = self.options.watch()?;
        for setting in [Setting::Weight, Setting::Class] {
            let is_used = setting == Setting::Weight || !self.options.requirements()?.is_empty();
            let column = self.options.text(setting).map(|name| name.to_lowercase());
            if let Some(name) = column.filter(|name| is_used && name != setting.name()) {
                watch = watch.label(setting.to_string(), name);
            }
        }
        Ok(watch)
    }
}
