//! The groups of flags that several subcommands share. They only declare the flags: [`collect`]
//! hands what was typed to the library, which resolves it.

use std::fs;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, ValueHint};
use maxrs::{Options, Result, Setting};

use super::messages::{usage, warn};

/// The flags that were typed, each as the setting that has its field's name.
pub fn collect(matches: &ArgMatches) -> Options {
    let mut options = Options::new();
    for name in matches.ids().map(clap::Id::as_str) {
        let is_typed = matches.value_source(name) == Some(ValueSource::CommandLine);
        if let Some(setting) = Setting::from_name(name).filter(|_| is_typed) {
            let values = matches.get_raw(name).into_iter().flatten();
            options = values.fold(options, |options, value| options.with(setting, value));
        }
    }
    options
}

/// The files, and how to read them.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// Files or folders to read, or - for standard input. The format is detected
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,
    /// The column of x or longitude: a name in any letter case, or a number from 1
    #[arg(long, visible_alias = "lon", value_name = "COL")]
    pub x: Option<String>,
    /// The column of y or latitude
    #[arg(long, visible_alias = "lat", value_name = "COL")]
    pub y: Option<String>,
    /// A column of WKT or WKB points, in place of x and y
    #[arg(long, value_name = "COL", conflicts_with_all = ["x", "y"])]
    pub geometry: Option<String>,
    /// A column whose cells end in a latitude and a longitude, such as "(41.88, -87.63)"
    #[arg(long, value_name = "COL", conflicts_with_all = ["x", "y", "geometry"])]
    pub lat_lon: Option<String>,
    /// Keep only the rows that meet this SQL condition, such as "country = 'NL' and value > 0"
    #[arg(long = "where", id = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    pub filter: Option<String>,
    /// The column of weights, or an expression such as "(building + contents) * share" [default:
    /// the column named "weight", else each point counts 1]
    #[arg(long, value_name = "COL|EXPR")]
    pub weight: Option<String>,
    /// The column of classes, for --require and --require-count
    #[arg(long, value_name = "COL")]
    pub class: Option<String>,
    /// The column that names an object, for watch and track
    #[arg(long, value_name = "COL")]
    pub id: Option<String>,
    /// The column of times, for --within and track. Give it twice for a date and a clock
    #[arg(long, value_name = "COL")]
    pub time: Vec<String>,
    /// The member of a zip archive, or the array in a JSON object, where several hold positions
    #[arg(long, value_name = "NAME")]
    pub layer: Option<String>,
    /// The character between fields, or tab, or space [default: detected]
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<String>,
    /// The decimal mark, a point or a comma [default: detected]
    #[arg(long, value_name = "CHAR")]
    pub decimal: Option<String>,
    /// The character around quoted fields, or none if quotes are ordinary text [default: "]
    #[arg(long, value_name = "CHAR")]
    pub quote: Option<String>,
    /// The text encoding, such as utf-8, utf-16le or windows-1252 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// How times are written, such as "%d/%m/%Y %H:%M", excel or unix-ms [default: detected]
    #[arg(long, value_name = "FORMAT")]
    pub time_format: Option<String>,
    /// Count and skip bad rows instead of stopping
    #[arg(long)]
    pub skip_invalid: bool,
}

impl InputFlags {
    /// Fails if writing `output`, the value of `flag`, would replace one of the files to read.
    pub fn check_not_replaced_by(&self, flag: &str, output: &Path) -> Result<()> {
        check_not_replaced(&self.files, flag, output)
    }
}

/// Fails if writing `output`, the value of `flag`, would replace one of the `inputs`.
pub fn check_not_replaced(inputs: &[PathBuf], flag: &str, output: &Path) -> Result<()> {
    let Some(target) = fs::canonicalize(output).ok().filter(|path| path.is_file()) else {
        warn_if_in_folder(inputs, flag, output);
        return Ok(());
    };
    let is_target = |file: &PathBuf| {
        let file = if file == Path::new("-") { Path::new("/dev/stdin") } else { file };
        fs::canonicalize(file).is_ok_and(|file| target.starts_with(file))
    };
    if inputs.iter().any(is_target) {
        return Err(usage(format!("{flag} {} would replace the input", output.display()))
            .with_hint("name another file"));
    }
    Ok(())
}

fn warn_if_in_folder(inputs: &[PathBuf], flag: &str, output: &Path) {
    let parent = fs::canonicalize(Path::new(".").join(output).with_file_name("."));
    let holds_output = |folder: &&PathBuf| {
        let folder = fs::canonicalize(folder).ok();
        folder.zip(parent.as_ref().ok()).is_some_and(|(folder, it)| it.starts_with(folder))
    };
    if let Some(folder) = inputs.iter().find(holds_output) {
        let (output, folder) = (output.display(), folder.display());
        warn(format_args!("{flag} {output} lies in {folder}, so the next run may read it too"));
    }
}

/// The window's size and its rules.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Window")]
pub struct WindowFlags {
    /// A rectangle, such as 50, 0.01x0.005 or 1kmx500m. A unit (m, km, mi, ft) says that x and y
    /// are longitude and latitude
    #[arg(long, value_name = "W[xH]", allow_negative_numbers = true)]
    pub rect: Vec<String>,
    /// A circle, such as 50 or 200m. find and sum take several sizes of a shape, as in 100m,200m
    #[arg(long, value_name = "R", allow_negative_numbers = true, conflicts_with = "rect")]
    pub radius: Vec<String>,
    /// Whether a point on the edge is covered (closed) or left out (open)
    #[arg(long, value_name = "RULE", default_value = "closed", value_parser = ["closed", "open"])]
    pub boundary: String,
    /// Round coordinates to multiples of this [default: the largest power of ten that is at most
    /// a billionth of the shorter side]
    #[arg(long, value_name = "STEP", allow_negative_numbers = true)]
    pub resolution: Option<String>,
    /// Measure a size with a unit on a sphere, or on the WGS 84 ellipsoid as a GIS does
    #[arg(long, value_name = "FIGURE", default_value = "sphere", ignore_case = true, value_parser = ["sphere", "wgs84"])]
    pub earth: String,
    /// The earth's radius, in metres or with a unit [default: 6371008.8]
    #[arg(long, value_name = "SIZE", allow_negative_numbers = true)]
    pub earth_radius: Option<String>,
    /// Convert a size with a unit to degrees at this latitude. Only queries that treat the earth as
    /// flat use it [default: from the data]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    pub reference_latitude: Option<f64>,
}

/// Other ways to weigh a window than by a plain sum.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Other weights")]
pub struct ScoreFlags {
    /// Beyond --radius and up to R, count a point with this factor, such as 400m=0.25. May be repeated
    #[arg(long, value_name = "R=FACTOR")]
    pub ring: Vec<String>,
    /// Apply --limit and --deductible to the covered rows with one value of this column together
    #[arg(long, value_name = "COL")]
    pub per: Option<String>,
    /// The most that a row, or one value of --per, counts for: a number, a column or an expression
    #[arg(long, value_name = "EXPR", allow_negative_numbers = true)]
    pub limit: Option<String>,
    /// What is taken off a row, or off the sum for one value of --per
    #[arg(long, value_name = "EXPR", allow_negative_numbers = true)]
    pub deductible: Option<String>,
    /// Choose place and period together: the covered times differ by less than this, such as 7d
    #[arg(long, value_name = "DURATION")]
    pub within: Option<String>,
}

/// What a window must hold of each class.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Requirements", group = clap::ArgGroup::new("requirements").multiple(true))]
pub struct RequirementFlags {
    /// Admit only windows with at least MIN weight of CLASS. May be repeated
    #[arg(long, value_name = "CLASS=MIN", group = "requirements")]
    pub require: Vec<String>,
    /// Admit only windows with at least N points of CLASS, whatever they weigh. May be repeated
    #[arg(long, value_name = "CLASS=N", group = "requirements")]
    pub require_count: Vec<String>,
    /// Let a point have several classes, separated by this text. It counts once in the total
    #[arg(long, value_name = "TEXT", requires = "requirements")]
    pub class_separator: Option<String>,
}

/// What a run may use of the machine.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Resources")]
pub struct ResourceFlags {
    /// All working memory, such as 64MiB or 2G. Larger data goes through working files [default:
    /// half of what the machine or container allows]
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<String>,
    /// The size of each read and write of a working file [default: follows from --memory]
    #[arg(long, value_name = "SIZE")]
    pub block_size: Option<String>,
    /// The most threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The folder for working files. They are gone when the program ends, however it ends
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub temp_dir: Option<PathBuf>,
    /// Print statistics on standard error
    #[arg(long)]
    pub stats: bool,
}
