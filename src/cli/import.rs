//! `maxrs import`.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use maxrs::input::Input;
use maxrs::report::Output;
use maxrs::report::text::{byte_size, counted};
use maxrs::{Options, Result};

use super::flags::{InputFlags, ResourceFlags};
use super::messages::{self, usage};
use super::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  maxrs import big.csv.gz --weight amount -o big.maxrs
  maxrs import places.parquet --class type -o places.maxrs
  maxrs import ships/ --id MMSI --time BaseDateTime -o ships.maxrs

A point file keeps positions, weights and classes, and the ids, times and events that are named \
here. It works with any window size.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The point file to write
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
    #[command(flatten)]
    input: InputFlags,
    /// The column of add and remove events, for watch
    #[arg(long, value_name = "COL", requires = "id", help_heading = "Input")]
    op: Option<String>,
    #[command(flatten)]
    resources: ResourceFlags,
}

pub fn run(args: Args, options: &Options) -> Result<()> {
    let input = options.input(Input::new(&args.input.files))?;
    let resources = options.resources()?;
    if args.output == Path::new("-") {
        return Err(usage("a point file cannot go to standard output")
            .with_hint("name a file, as in -o points.maxrs"));
    }
    args.input.check_not_replaced_by("--output", &args.output)?;
    let imported = input.import(&args.output, &Progress::start().follow(&resources))?;

    let (points, size) = (counted(imported.points, "point"), byte_size(imported.bytes));
    let mut output = Output::stdout();
    output
        .buffer()
        .extend(format!("wrote {points} to {} ({size})\n", args.output.display()).bytes());
    output.finish()?;
    imported.warnings.iter().for_each(messages::warn);
    if args.resources.stats {
        messages::stats(&imported.stats);
    }
    Ok(())
}
