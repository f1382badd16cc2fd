//! Writes files, and reads them in both ways that the library has.

use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use maxrs::input::Input;
use maxrs::{Decimal, Error, Find, Placement, Resources, Result, Source, Window};
use tempfile::TempDir;

/// x, y and weight.
pub type Triple = (f64, f64, f64);

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn input(&self, name: &str, bytes: impl AsRef<[u8]>) -> Input {
        Input::new([self.write(name, bytes)])
    }
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub fn resources() -> Resources {
    Resources::new().memory(64 << 20).threads(3)
}

/// What is known of some points after a query.
#[derive(Debug, PartialEq)]
pub struct Summary {
    best: Vec<Placement>,
    pub points: u64,
    pub total_weight: Decimal,
}

/// The summary and the number of skipped rows, by the parallel scan.
pub fn scanned<'a>(points: impl Into<Source<'a>>, resources: &Resources) -> Result<(Summary, u64)> {
    let mut answer = Find::new(Window::rect(2.0, 2.0)?).top(3).run(points, resources)?;
    let best = answer.by_ref().collect::<Result<_>>()?;
    let summary = Summary { best, points: answer.points(), total_weight: answer.total_weight() };
    Ok((summary, answer.skipped_rows()))
}

pub fn summary_of(points: &[Triple]) -> Summary {
    scanned(Source::points(points.iter().copied()), &resources()).unwrap().0
}

/// The points and the number of skipped rows, row by row.
pub fn listed(input: &Input) -> Result<(Vec<Triple>, u64)> {
    let (mut rows, mut points) = (input.rows(&resources())?, Vec::new());
    while let Some(row) = rows.next_row()? {
        points.push((row.x, row.y, row.weight));
    }
    Ok((points, rows.skipped_rows()))
}

/// The points and the number of skipped rows, on which both ways must agree.
#[track_caller]
pub fn read(input: &Input) -> (Vec<Triple>, u64) {
    let (points, skipped) = listed(input).unwrap();
    assert_eq!(scanned(input.clone(), &resources()).unwrap(), (summary_of(&points), skipped));
    (points, skipped)
}

/// Checks that both ways fail, with each of `words` in the message or its hint.
#[track_caller]
pub fn assert_refused(input: &Input, words: &[&str]) {
    assert_says(&listed(input).unwrap_err(), words);
    assert_says(&scanned(input.clone(), &resources()).unwrap_err(), words);
}

#[track_caller]
pub fn assert_says(error: &Error, words: &[&str]) {
    let message = format!("{error}; {}", error.hint().unwrap_or(""));
    assert!(message.len() < 1000, "{} bytes of message", message.len());
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} in {message}");
}

/// Each usable row's class, id and time, between bars.
pub fn labels(input: &Input) -> Result<Vec<String>> {
    let (mut rows, mut labels) = (input.rows(&resources())?, Vec::new());
    while let Some(row) = rows.next_row()? {
        let time = row.time.map(|time| time.to_string()).unwrap_or_default();
        labels.push(format!("{}|{}|{time}", row.class, row.id));
    }
    Ok(labels)
}

/// Each usable row's cells, as `name=value` between spaces.
pub fn cells(input: &Input) -> Vec<String> {
    let (mut rows, mut all) = (input.rows(&resources()).unwrap(), Vec::new());
    while rows.next_row().unwrap().is_some() {
        let names = rows.columns().iter().enumerate();
        let cells: Vec<_> = names.map(|(at, name)| format!("{name}={}", rows.cell(at))).collect();
        all.push(cells.join(" "));
    }
    all
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// An archive whose members are stored as they are.
pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The weight of the best unit square that has the `least` weight of each class.
pub fn weight_with(input: &Input, least: &[(&str, f64)]) -> Option<f64> {
    let requirements = least.iter().map(|&(class, it)| maxrs::Requirement::new(class, it).unwrap());
    let query = requirements.fold(Find::new(Window::rect(1.0, 1.0).unwrap()), Find::require);
    query.run(input.clone(), &resources()).unwrap().next().map(|it| it.unwrap().weight.to_f64())
}

/// The warnings after all rows are read.
pub fn warnings_of(input: &Input) -> Vec<String> {
    let mut rows = input.rows(&resources()).unwrap();
    while rows.next_row().unwrap().is_some() {}
    rows.warnings()
}

pub fn zstd(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    zstd::encode_all(bytes.as_ref(), 1).unwrap()
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

pub fn wkb(x: f64, y: f64) -> Vec<u8> {
    [&[1, 1, 0, 0, 0][..], &x.to_le_bytes(), &y.to_le_bytes()].concat()
}

/// Calls `read` with a pipe, and with its other end.
#[cfg(unix)]
pub fn with_pipe<T>(read: impl FnOnce(Input, std::io::PipeWriter) -> T) -> T {
    let (reader, writer) = std::io::pipe().unwrap();
    let path = format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&reader));
    read(Input::new([path]), writer)
}

/// Calls `read` with a pipe that holds `bytes`.
#[cfg(unix)]
pub fn piped<T>(bytes: &[u8], read: impl FnOnce(Input) -> T) -> T {
    std::thread::scope(|scope| {
        with_pipe(|input, mut writer| {
            // A reader that fails closes the pipe early.
            scope.spawn(move || writer.write_all(bytes).ok());
            read(input)
        })
    })
}
