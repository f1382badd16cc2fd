//! The experiments of Choi, Chung and Tao, "Maximizing Range Sum in External Memory", section 9.
//!
//!     cargo bench --bench external_memory -- [--out FOLDER] [FILE...]
//!
//! Each FILE is a further data set. The charts and a table of all runs go to FOLDER, by default
//! `target/experiments`. Under `cargo test --bench external_memory` it runs on little data, with
//! tiny blocks, which checks the competitors' answers in seconds.

mod asb_tree;
mod data;
mod max_overlap;
mod measure;
mod naive;
mod pool;
mod report;
mod sweep;

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};

use data::Data;
use maxrs::generate::Distribution;
use maxrs_io::AtomicFile;
use measure::{Cost, Setting};

/// The paper's defaults.
const FULL: Setting = Setting { points: 250_000, memory: 1 << 20, block_size: 4096, size: 1000 };
const TINY: Setting = Setting { points: 10_000, memory: 32 << 10, block_size: 256, size: 200 };

/// One parameter, varied around a default setting.
struct Experiment {
    name: &'static str,
    title: &'static str,
    label: &'static str,
    is_circle: bool,
    settings: Vec<Setting>,
    value: fn(Setting) -> f64,
    /// Whether a file, which has its own number of points, takes part.
    takes_files: bool,
}

struct Run {
    data: String,
    is_file: bool,
    is_circle: bool,
    setting: Setting,
    costs: Vec<Cost>,
}

impl Experiment {
    fn all(usual: Setting) -> [Self; 4] {
        let sizes =
            [1, 3, 10, 30, 100].map(|tenths| Setting { size: usual.size * tenths / 10, ..usual });
        let by_size = |name, title, label, is_circle| Self {
            name,
            title,
            label,
            is_circle,
            settings: sizes.into(),
            value: |setting| setting.size.into(),
            takes_files: true,
        };
        let by_points = Self {
            settings: [2, 3, 5, 7, 10]
                .map(|fifths| Setting { points: usual.points * fifths / 5, ..usual })
                .into(),
            value: |setting| setting.points as f64 / 1000.0,
            takes_files: false,
            ..by_size("points", "Squares, against the number of points", "thousand points", false)
        };
        let by_memory = Self {
            settings: [1, 2, 4, 8, 16]
                .map(|quarters| Setting { memory: usual.memory * quarters / 4, ..usual })
                .into(),
            value: |setting| setting.memory as f64 / 1024.0,
            ..by_size("memory", "Squares, against the memory", "M in KiB", false)
        };
        let squares = by_size("side", "Squares, against their side", "side", false);
        [
            by_points,
            by_memory,
            squares,
            by_size("diameter", "Circles, against their diameter", "diameter", true),
        ]
    }

    fn includes(&self, run: &Run) -> bool {
        let is_same = |setting: &Setting| match run.is_file {
            true => {
                self.takes_files
                    && run.setting == Setting { points: run.setting.points, ..*setting }
            }
            false => run.setting == *setting,
        };
        self.is_circle == run.is_circle && self.settings.iter().any(is_same)
    }
}

enum Origin {
    Generated(Distribution),
    File(Data),
}

fn run_all(name: &str, origin: &Origin, experiments: &[Experiment]) -> maxrs::Result<Vec<Run>> {
    let (mut runs, is_file) = (Vec::<Run>::new(), matches!(origin, Origin::File(_)));
    for &Experiment { is_circle, ref settings, takes_files, .. } in experiments {
        for setting in settings.iter().filter(|_| takes_files || !is_file) {
            let data = match origin {
                Origin::Generated(distribution) => &Data::generated(*distribution, setting.points)?,
                Origin::File(data) => data,
            };
            let setting = Setting { points: data.points.len() as u64, ..*setting };
            if !runs.iter().any(|run| (run.is_circle, run.setting) == (is_circle, setting)) {
                eprintln!("{name}, {}, {setting:?}", if is_circle { "circle" } else { "square" });
                let measure = if is_circle { measure::circles } else { measure::rectangles };
                let costs = measure(data, setting)?;
                runs.push(Run { data: name.to_owned(), is_file, is_circle, setting, costs });
            }
        }
    }
    Ok(runs)
}

fn save(path: &Path, bytes: &[u8]) -> Result<(), Box<dyn Error>> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(bytes)?;
    Ok(file.commit()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut usual, mut folder) = (TINY, PathBuf::from("target/experiments"));
    let mut origins = vec![
        ("uniform".to_owned(), Origin::Generated(Distribution::Uniform)),
        ("Gaussian".to_owned(), Origin::Generated(Distribution::Gaussian)),
    ];
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => usual = FULL,
            "--out" => folder = arguments.next().ok_or("--out needs a folder")?.into(),
            flag if flag.starts_with('-') => return Err(format!("unknown option {flag}").into()),
            path => {
                let name = Path::new(path).file_prefix().unwrap_or_default().display().to_string();
                origins.push((name, Origin::File(Data::from_file(Path::new(path))?)));
            }
        }
    }
    std::fs::create_dir_all(&folder)?;

    let (experiments, mut runs) = (Experiment::all(usual), Vec::new());
    for (name, origin) in &origins {
        runs.extend(run_all(name, origin, &experiments)?);
    }
    let Setting { points, memory, block_size, size } = usual;
    let subtitle = format!(
        "Unless varied: {points} generated points, M = {} KiB, B = {block_size} bytes, size {size}. One thread.",
        memory >> 10
    );
    for experiment in &experiments {
        let chart = report::chart(experiment, &runs, &subtitle);
        save(&folder.join(format!("experiment-{}.svg", experiment.name)), &chart)?;
    }
    save(&folder.join("experiments.csv"), &report::csv(&runs))?;
    println!("{}\nThe charts and all runs are in {}.", report::claims(&runs), folder.display());
    Ok(())
}
