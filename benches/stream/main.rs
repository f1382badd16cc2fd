//! The experiments of Amagata and Hara, "Monitoring MaxRS in Spatial Data Streams", and a long run.
//!
//!     cargo bench --bench stream -- [default|window|batch|side|epsilon|top|shapes|long]...
//!     cargo bench --bench stream -- file PATH SIDE LAST EVERY
//!
//! Times are microseconds for each batch, on one thread, without reading or printing. Answers are
//! compared between the algorithms as they are timed.

mod harness;
mod long_run;

use harness::{Row, Setting, Shape, Timing};
use maxrs::generate::{Distribution, Generator};
use maxrs::input::Input;
use maxrs::stream::Algorithm::{self, AG2, Auto, G2, Rescan};
use maxrs::{Earth, Resources};

/// The paper's default, on uniform points in a square of side 1,000,000.
const DEFAULT: Setting =
    Setting { live: 500_000, batch: 100, side: 1000.0, shape: Shape::Square, epsilon: 0.0, k: 1 };
const EXPERIMENTS: [&str; 8] =
    ["default", "window", "batch", "side", "epsilon", "top", "shapes", "long"];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
        ["file", path, side, last, every] => {
            let (live, batch) = (last.parse().unwrap(), every.parse().unwrap());
            on_file(path, Setting { live, batch, side: side.parse().unwrap(), ..DEFAULT });
        }
        [] => EXPERIMENTS.into_iter().for_each(run),
        names => names.iter().copied().for_each(run),
    }
}

fn run(name: &str) {
    let settings: Vec<Setting> = match name {
        "default" => vec![DEFAULT],
        "window" => {
            [100, 250, 500, 750, 1000].map(|n| Setting { live: 1000 * n, ..DEFAULT }).into()
        }
        "batch" => [50, 100, 200, 500, 1000].map(|batch| Setting { batch, ..DEFAULT }).into(),
        "side" => [100.0, 500.0, 1e3, 1500.0, 2e3].map(|side| Setting { side, ..DEFAULT }).into(),
        "epsilon" => return approximation(),
        "top" => [1, 5, 10, 25, 50].map(|k| Setting { k, ..DEFAULT }).into(),
        "shapes" => return shapes(),
        "long" => return long_run::run(),
        _ => panic!("the experiments are {EXPERIMENTS:?}"),
    };
    println!(
        "\n{name}\n     live  batch   side    k      auto       ag2        g2    rescan  ag2/auto  rescan/auto"
    );
    for setting in settings {
        let rows = uniform(&setting, if name == "default" { 4 } else { 3 });
        let time = |algorithm: Algorithm| setting.time(algorithm, &rows, 2 * setting.live);
        let timings = [Auto, AG2, G2, Rescan].map(time);
        for timing in &timings {
            timing.error_against(&timings[0], 0.0);
        }
        let [auto, ag2, g2, rescan] = timings.map(|timing| timing.micros_per_batch);
        let Setting { live, batch, side, k, .. } = setting;
        print!("{live:9} {batch:6} {side:6} {k:4} {auto:9.1} {ag2:9.1} {g2:9.1} {rescan:9.0}");
        println!(" {:9.1} {:12.0}", ag2 / auto, rescan / auto);
    }
}

/// Enough rows to fill the window so many `times`.
fn uniform(setting: &Setting, times: usize) -> Vec<Row> {
    let generator = Generator::new(Distribution::Uniform).weights(1, 1000);
    let points = generator.points((times * setting.live) as u64).unwrap();
    points.map(|point| [point.x, point.y, point.weight]).collect()
}

fn approximation() {
    println!("\nepsilon      auto  mean error       ag2  mean error");
    let rows = uniform(&DEFAULT, 3);
    let exact = DEFAULT.time(Auto, &rows, 2 * DEFAULT.live);
    for epsilon in [0.0, 0.1, 0.2, 0.3, 0.4, 0.5] {
        print!("{epsilon:7}");
        for algorithm in [Auto, AG2] {
            let timing = Setting { epsilon, ..DEFAULT }.time(algorithm, &rows, 2 * DEFAULT.live);
            let error = 100.0 * timing.error_against(&exact, epsilon);
            print!(" {:9.1} {error:10.1}%", timing.micros_per_batch);
        }
        println!();
    }
}

/// Each shape beside the planar square, on sparse and on dense points.
fn shapes() {
    println!("\nshape                  side      auto  to square");
    let (rows, earths) = (uniform(&DEFAULT, 3), [Earth::Sphere, Earth::Wgs84]);
    let shapes = [
        [Shape::Square, Shape::Circle],
        earths.map(Shape::GlobeSquare),
        earths.map(Shape::GlobeCircle),
    ];
    for side in [1e3, 1e4] {
        let mut square = None;
        for &shape in shapes.as_flattened() {
            let rows: Vec<Row> = rows.iter().map(|&row| shape.placed(row)).collect();
            let micros = Setting { shape, side, ..DEFAULT }
                .time(Auto, &rows, 2 * DEFAULT.live)
                .micros_per_batch;
            let (name, ratio) = (format!("{shape:?}"), micros / *square.get_or_insert(micros));
            println!("{name:20} {side:6} {micros:9.1} {ratio:10.1}");
        }
    }
}

fn on_file(path: &str, setting: Setting) {
    let (mut reader, mut rows) = (Input::new([path]).rows(&Resources::new()).unwrap(), Vec::new());
    while let Some(row) = reader.next_row().unwrap() {
        rows.push([row.x, row.y, row.weight]);
    }
    let [auto, ag2]: [Timing; 2] = [Auto, AG2].map(|algorithm| setting.time(algorithm, &rows, 0));
    ag2.error_against(&auto, 0.0);
    let [auto, ag2] = [auto.micros_per_batch, ag2.micros_per_batch];
    println!("{} rows: auto {auto:.1}, ag2 {ag2:.1}, ag2/auto {:.1}", rows.len(), ag2 / auto);
}
