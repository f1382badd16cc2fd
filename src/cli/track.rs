//! `maxrs track`.

#[path = "../report/track/intervals.rs"]
mod intervals;
#[path = "../report/track/picture.rs"]
mod picture;
#[path = "../report/track/stats.rs"]
mod stats;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::ValueHint;
use intervals::{Format, Printer};
use maxrs::input::Input;
use maxrs::track::Timeline;
use maxrs::{Options, Result};
use picture::Picture;

use super::flags::{InputFlags, ResourceFlags, WindowFlags};
use super::messages::{self, usage};
use super::output::is_closed_pipe;
use super::plot::PlotFile;
use super::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  maxrs track ships.csv --rect 2km --id MMSI --time BaseDateTime --max-gap 30min
  maxrs track match.csv --rect 20x10 --id player --time t --from 0 --to 2700 --format csv
  maxrs track herd.parquet --rect 500m --id tag --time fix --plot herd.png --stats
  maxrs generate --objects 50 --samples 20 | maxrs track - --rect 1e5 --id id --time time";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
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
    /// How to solve it. auto is exact and the fastest; basic sweeps all objects at every event;
    /// periodic sweeps once in each --period, and is not exact
    #[arg(long, value_name = "NAME", default_value = "auto")]
    #[arg(value_parser = ["auto", "basic", "periodic"])]
    algorithm: String,
    /// The time between the sweeps of --algorithm periodic
    #[arg(long, value_name = "DURATION", allow_negative_numbers = true)]
    period: Option<String>,
    /// How to print the intervals
    #[arg(long, value_enum, default_value = "jsonl")]
    format: Format,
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
    let (mut query, window) = (options.track()?, options.window()?);
    let algorithm = args.algorithm.parse()?;
    if args.input.id.is_none() || args.input.time.is_none() {
        return Err(usage("track needs --id and --time")
            .with_hint("name the column that tells objects apart, and the column of times"));
    }
    if args.input.class.is_some() {
        return Err(usage("--class is for --require, which track does not have"));
    }
    let (input, resources) = (options.input(Input::new(&args.input.files))?, options.resources()?);
    let mut picture = None;
    if let Some(path) = &args.plot {
        args.input.check_not_replaced_by("--plot", path)?;
        picture = Some(Picture::new(PlotFile::create(path)?));
        query = query.sketch(picture::MOST_CORNERS);
    }
    let progress = Progress::start();
    let mut timeline = query.run(input, &progress.follow(&resources))?;
    drop(progress);
    let warned = warn(&timeline, 0);

    let mut printer = Some(Printer::new(args.format, window.is_on_sphere()));
    let intervals = follow(&mut timeline, &mut printer, &mut picture)?;
    if let Some(picture) = picture {
        picture.save(&timeline, &window)?;
    }
    printer.map_or(Ok(()), |printer| printer.finish(&timeline, algorithm))?;
    warn(&timeline, warned);
    if args.resources.stats {
        stats::print(&timeline, intervals);
    }
    Ok(())
}

/// Prints and draws the intervals, and counts them. A closed pipe does not cost the picture.
fn follow(
    timeline: &mut Timeline,
    printer: &mut Option<Printer>,
    picture: &mut Option<Picture>,
) -> Result<u64> {
    // On a terminal the lines themselves show progress, and a bar would garble them.
    let progress = (!io::stdout().is_terminal()).then(Progress::start);
    let [start, end] = timeline.period().map_or([0.0; 2], |ends| ends.map(|time| time.to_f64()));
    let (size, mut count) = (timeline.window_size(), 0);
    for interval in timeline {
        let interval = interval?;
        count += 1;
        match printer.as_mut().map_or(Ok(()), |printer| printer.print(&interval)) {
            Err(error) if is_closed_pipe(&error) && picture.is_some() => *printer = None,
            outcome => outcome?,
        }
        picture.as_mut().map_or(Ok(()), |picture| picture.add(&interval, size))?;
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
