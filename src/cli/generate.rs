//! `maxrs generate`.

use std::path::{Path, PathBuf};

use maxrs::generate::{Event, Generator};
use maxrs::input::import_points;
use maxrs::report::{Output, names_other_format_than_csv};
use maxrs::{Point, Resources, Result};

use super::messages::{note, usage};
use super::progress::Progress;

const ROWS_PER_REPORT: u64 = 1 << 16;
const TIME_DECIMALS: usize = 3;
/// The options that do not go with those of trajectories.
const OF_POINTS: [&str; 5] = ["points", "rate", "live", "plant", "plant_size"];

const EXAMPLES: &str = "\
Examples:
  maxrs generate --points 1000000 --distribution gaussian -o points.csv
  maxrs generate --points 1e9 --plant 2000 --plant-size 1000 -o billion.maxrs
  maxrs generate --weights 1..50 --classes 5 | maxrs find - --rect 1e5 --class class --require a=9
  maxrs generate --rate 100 | maxrs watch - --rect 1e5 --time time --within 5
  maxrs generate --live 200 | maxrs watch - --rect 1e5 --op op --id id
  maxrs generate --objects 50 --samples 20 | maxrs track - --rect 1e5 --id id --time time";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The number of rows, such as 1000000 or 1e9
    #[arg(long, value_name = "N", default_value = "1000", value_parser = parse_count)]
    points: u64,
    /// How the points spread
    #[arg(long, value_name = "NAME", default_value = "uniform")]
    #[arg(value_parser = ["uniform", "gaussian", "clustered"])]
    distribution: String,
    /// Coordinates lie between 0 and this
    #[arg(long, value_name = "SIZE", default_value = "1000000", allow_negative_numbers = true)]
    extent: f64,
    /// The same seed gives the same rows
    #[arg(long, value_name = "N", default_value = "1")]
    seed: u64,
    /// The decimals of each coordinate
    #[arg(long, value_name = "N", default_value = "3")]
    decimals: u32,
    /// Add a column "weight" of whole numbers in this range, both ends included
    #[arg(long, value_name = "MIN..MAX", value_parser = parse_range)]
    weights: Option<(u32, u32)>,
    /// Add a column "class" with this many names: a, b, c and so on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    classes: Option<u32>,
    /// Write to this file, not to standard output. It is a point file if it ends in .maxrs
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Put N of the points in one square, and say where on standard error
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "A known answer")]
    #[arg(requires = "plant_size", conflicts_with_all = ["live", "objects"])]
    plant: Option<u64>,
    /// The side of that square
    #[arg(long, value_name = "SIZE", requires = "plant", help_heading = "A known answer")]
    #[arg(conflicts_with = "live")]
    plant_size: Option<f64>,

    /// Add a column "time": seconds from 0, with about this many rows a second
    #[arg(long, value_name = "R", help_heading = "Streams")]
    rate: Option<f64>,
    /// Make add, move and remove events (columns "op" and "id") that keep about N points live
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Streams")]
    live: Option<u64>,

    /// Make the trajectories (columns "id" and "time") of this many objects
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Trajectories")]
    #[arg(conflicts_with_all = OF_POINTS)]
    objects: Option<u64>,
    /// The samples of each object, one unit of time apart
    #[arg(long, value_name = "N", value_parser = parse_count, help_heading = "Trajectories")]
    #[arg(default_value = "100", requires = "objects", conflicts_with_all = OF_POINTS)]
    samples: u64,
    /// The mean distance between samples [default: a thousandth of the extent]
    #[arg(long, value_name = "V", requires = "objects", help_heading = "Trajectories")]
    #[arg(conflicts_with_all = OF_POINTS)]
    speed: Option<f64>,
}

fn parse_count(text: &str) -> Result<u64, &'static str> {
    let count = text.replace('_', "").parse::<f64>().ok();
    let count = count.filter(|count| count.fract() == 0.0 && (0.0..=1e15).contains(count));
    count.map(|count| count as u64).ok_or("write a whole number up to 1e15, such as 1000 or 1e9")
}

fn parse_range(text: &str) -> Result<(u32, u32), &'static str> {
    let range = text.split_once("..");
    let range = range.and_then(|(least, most)| least.parse().ok().zip(most.parse().ok()));
    range.ok_or("write two whole numbers of zero or more, such as 1..50")
}

pub fn run(args: Args) -> Result<()> {
    let (least, most) = args.weights.unwrap_or((1, 1));
    let generator = Generator::new(args.distribution.parse()?)
        .extent(args.extent)
        .seed(args.seed)
        .decimals(args.decimals)
        .weights(least, most)
        .classes(args.classes.unwrap_or(0));

    if let Some(objects) = args.objects {
        let speed = args.speed.unwrap_or(args.extent / 1000.0);
        let samples = generator.trajectories(objects, args.samples, speed)?;
        write_csv(&args, &generator, "id,time,", samples, |out, sample| {
            out.fixed(sample.id, 0).text(",").fixed(sample.time, 0).text(",");
            Some(sample.point)
        })
    } else if let Some(live) = args.live {
        write_csv(
            &args,
            &generator,
            "op,id,",
            generator.events(args.points, live)?,
            |out, event| {
                let (op, id, point) = match event {
                    Event::Add(id, point) => ("add,", id, Some(point)),
                    Event::Remove(id) => ("remove,", id, None),
                };
                out.text(op).fixed(id, 0).text(",");
                point
            },
        )
    } else if let Some((count, side)) = args.plant.zip(args.plant_size) {
        let (points, planted) = generator.planted(args.points, count, side)?;
        write_points(&args, &generator, points)?;
        let (weight, [x, y]) = (planted.weight, planted.center);
        note(format_args!("planted: weight {weight} at center {x}, {y}"));
        Ok(())
    } else {
        write_points(&args, &generator, generator.points(args.points)?)
    }
}

impl Args {
    fn point_file(&self) -> Option<&Path> {
        let is_point_file =
            |path: &&Path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("maxrs"));
        self.output.as_deref().filter(is_point_file)
    }
}

fn write_points(
    args: &Args,
    generator: &Generator,
    points: impl Iterator<Item = Point>,
) -> Result<()> {
    let Some(path) = args.point_file().filter(|_| args.rate.is_none()) else {
        return write_csv(args, generator, "", points, |_, point| Some(point));
    };
    let progress = Progress::start();
    let points = (0..).zip(points).map(|(index, point)| {
        if index % ROWS_PER_REPORT == 0 {
            progress.show("generate", index, Some(args.points));
        }
        point
    });
    import_points(points, path, &Resources::new()).map(drop)
}

/// `lead` appends a row's first cells, which `lead_names` names, and gives its point if it has one.
fn write_csv<T>(
    args: &Args,
    generator: &Generator,
    lead_names: &str,
    rows: impl Iterator<Item = T>,
    lead: impl Fn(&mut Vec<u8>, T) -> Option<Point>,
) -> Result<()> {
    if args.point_file().is_some() {
        return Err(usage("streams and trajectories are generated as CSV only")
            .with_hint("write a .csv file, and convert that with maxrs import"));
    }
    let mut times = args.rate.map(|rate| generator.arrivals(rate)).transpose()?;
    let file = args.output.as_deref().filter(|path| *path != Path::new("-"));
    if let Some(file) = file.filter(|file| names_other_format_than_csv(file)) {
        return Err(usage(format!(
            "--output {}: the rows go to CSV or a point file",
            file.display()
        ))
        .with_hint("name a file that ends in .csv or .maxrs"));
    }
    let mut output = file.map_or(Ok(Output::stdout()), Output::file)?;
    // Rows on a terminal, or the next program of a pipe, would draw over the bar.
    let progress = file.map(|_| Progress::start());
    let total = args.objects.map_or(args.points, |objects| objects.saturating_mul(args.samples));

    let column = |is_there: bool, name| if is_there { name } else { "" };
    let (has_weights, has_classes) = (args.weights.is_some(), args.classes.is_some());
    output.buffer().text(column(times.is_some(), "time,")).text(lead_names).text("x,y");
    output
        .buffer()
        .text(column(has_weights, ",weight"))
        .text(column(has_classes, ",class"))
        .text("\n");
    let (decimals, scale) = (args.decimals as usize, 10u128.pow(args.decimals) as f64);
    for (index, row) in (0..).zip(rows) {
        let out = output.buffer();
        if let Some(time) = times.as_mut().and_then(Iterator::next) {
            out.fixed((time * 1e3) as u64, TIME_DECIMALS).text(",");
        }
        if let Some(point) = lead(out, row) {
            let [x, y] = [point.x, point.y].map(|value| (value * scale + 0.5) as i64 as u64);
            out.fixed(x, decimals).text(",").fixed(y, decimals);
            if has_weights {
                out.text(",").fixed(point.weight as u64, 0);
            }
            if has_classes {
                out.text(",").text(&point.class);
            }
        } else {
            out.text(",").text(column(has_weights, ",")).text(column(has_classes, ","));
        }
        out.push(b'\n');
        output.flush_if_full()?;
        if let Some(progress) = progress.as_ref().filter(|_| index % ROWS_PER_REPORT == 0) {
            progress.show("generate", index, Some(total));
        }
    }
    output.finish()
}

/// Appends the parts of a row, without the cost of a formatter.
trait Cells {
    fn text(&mut self, text: &str) -> &mut Self;

    /// Appends `steps` of the last of so many `decimals`.
    #[inline]
    fn fixed(&mut self, steps: u64, decimals: usize) -> &mut Self {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(steps);
        match digits.len().checked_sub(decimals) {
            _ if decimals == 0 => self.text(digits),
            Some(whole @ 1..) => self.text(&digits[..whole]).text(".").text(&digits[whole..]),
            _ => (digits.len()..decimals).fold(self.text("0."), |it, _| it.text("0")).text(digits),
        }
    }
}

impl Cells for Vec<u8> {
    #[inline]
    fn text(&mut self, text: &str) -> &mut Self {
        self.extend_from_slice(text.as_bytes());
        self
    }
}
