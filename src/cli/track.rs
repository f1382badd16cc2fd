//! `maxrs track`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::ValueHint;
use maxrs::input::Input;
use maxrs::report::{Output, TrackReport, text};
use maxrs::track::Timeline;
use maxrs::{Options, Result};

use super::flags::{InputFlags, ResourceFlags, WindowFlags};
use super::messages::{self, usage};
use super::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  maxrs track ships.csv --rect 2km --id MMSI --time BaseDateTime --max-gap 30min
  maxrs track match.csv --rect 20x10 --id player --time t --from 0 --to 2700 --format csv
  maxrs track herd.parquet --rect 500m --id tag --time fix --plot herd.png --stats
  maxrs generate --objects 50 --samples 20 | maxrs track - --rect 1e5 --id id --time time";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
// It is still taken, so that the library can say why a circle does not work here.
#[command(mut_arg("radius", |radius| radius.hide(true)))]
pub struct Args {
    /// Take an object to be absent between two samples that are further apart than this: 90s,
    /// 15min, 2h, 7d, or a bare number for numeric times
    #[arg(long, value_name = "DURATION", allow_negative_numbers = true)]
    max_gap: Option<String>,
    /// Start no earlier than this: a number, or a date such as 2024-05-01T10:30:00Z
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    from: Option<String>,
    /// End no later than this
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    to: Option<String>,
    /// How to solve it. auto is exact and the fastest; basic searches all objects again at every
    /// change; periodic searches once in each --period, and is not exact
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = ["auto", "basic", "periodic"])]
    algorithm: String,
    /// The time between the searches of --algorithm periodic
    #[arg(long, value_name = "DURATION", allow_negative_numbers = true)]
    period: Option<String>,
    /// How to print the intervals
    #[arg(long, default_value = "jsonl", value_parser = ["jsonl", "json", "csv", "geojson"])]
    format: String,
    /// Draw the tracks, the window's path and the weight over time to this .png or .svg file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    input: InputFlags,
    #[command(flatten)]
    resources: ResourceFlags,
}

pub fn run(args: Args, options: &Options) -> Result<()> {
    let query = options.track()?;

    if args.input.id.is_none() || args.input.time.is_empty() {
        return Err(usage("track needs --id and --time")
            .with_hint("name the column that tells objects apart, and the column of times"));
    }
    if args.input.class.is_some() {
        return Err(usage("--class is for --require, which track does not have"));
    }
    let (input, resources) = (options.input(Input::new(&args.input.files))?, options.resources()?);
    let mut report = TrackReport::new(&query).intervals(args.format.parse()?, Output::stdout());
    if let Some(path) = &args.plot {
        args.input.check_not_replaced_by("--plot", path)?;
        report = report.plot(path)?;
    }
    let mut timeline = report.query().run(input, &Progress::start().follow(&resources))?;
    let warned = warn(&timeline, 0);
    let intervals = follow(&mut timeline, &mut report)?;
    report.finish(&timeline)?;
    warn(&timeline, warned);
    if args.resources.stats {
        messages::note(text::track_stats(&timeline, intervals));
        messages::stats(&timeline.stats());
    }
    Ok(())
}

/// Adds the intervals to `report`, and counts them.
fn follow(timeline: &mut Timeline, report: &mut TrackReport) -> Result<u64> {
    // On a terminal the lines themselves show progress, and a bar would garble them.
    let progress = (!io::stdout().is_terminal()).then(Progress::start);
    let [start, end] = timeline.period().map_or([0.0; 2], |ends| ends.map(|time| time.to_f64()));
    let mut count = 0;
    while let Some(interval) = timeline.next().transpose()? {
        count += 1;
        report.add(&interval, timeline)?;
        if let Some(progress) = &progress {
            let share = (interval.end.to_f64() - start) / (end - start);
            progress.show("track", (1000.0 * share) as u64, Some(1000));
        }
    }
    Ok(count)
}

/// Prints the warnings after the first `known`, and returns how many there are.
fn warn(timeline: &Timeline, known: usize) -> usize {
    let warnings = timeline.warnings();
    warnings[known..].iter().for_each(messages::warn);
    warnings.len()
}
