//! Files that are cut, rewritten or appended to while they are read.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, SystemTime};

use maxrs::input::{Input, import_points};
use maxrs::{Error, Reason, Resources};

use crate::support::*;

const ROWS: u32 = 30_000;

/// Scattered, so that no format packs them into one read. Every `seed` gives text of one length.
fn points(seed: u32) -> Vec<Triple> {
    let scattered = |n: u32| f64::from(1_000_000 + n.wrapping_mul(2_654_435_761) % 9_000_000);
    (0..ROWS).map(|n| (scattered(n + seed), scattered(n * n + seed), 1.0)).collect()
}

fn csv(points: &[Triple]) -> String {
    points.iter().fold("x,y\n".to_owned(), |text, (x, y, _)| text + &format!("{x},{y}\n"))
}

fn in_every_format(folder: &Folder, points: &[Triple]) -> Vec<(&'static str, Vec<u8>)> {
    import_points(points.iter().copied(), folder.path("made"), &resources()).unwrap();
    let json = points.iter().map(|(x, y, _)| format!("{{\"x\":{x},\"y\":{y}}}\n"));
    vec![
        ("in.csv", csv(points).into()),
        ("in.gz", gzip(csv(points))),
        ("in.zip", zip(&[("a.csv", csv(points).as_bytes())])),
        ("in.json", json.collect::<String>().into()),
        ("in.maxrs", fs::read(folder.path("made")).unwrap()),
        #[cfg(feature = "parquet")]
        ("in.parquet", crate::parquet::written(points, 5000, false, crate::parquet::options())),
    ]
}

/// Writes a file that was last changed an hour ago, as a clock may be too coarse to show less.
fn write_old(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.write(name, bytes);
    let earlier = SystemTime::now() - Duration::from_secs(3600);
    File::options().write(true).open(&path).unwrap().set_modified(earlier).unwrap();
    path
}

fn append(path: &Path, text: &str) {
    File::options().append(true).open(path).unwrap().write_all(text.as_bytes()).unwrap();
}

/// Resources that call `change` after the first read.
fn changing(change: impl Fn() + Send + Sync + 'static) -> Resources {
    let reads = AtomicUsize::new(0);
    resources().on_transfer(move || {
        if reads.fetch_add(1, Ordering::Relaxed) == 0 {
            change();
        }
        Ok(())
    })
}

#[track_caller]
fn assert_changed(error: &Error, path: &Path) {
    assert_says(error, &[path.to_str().unwrap(), "changed"]);
    assert!(matches!(error.reason(), Some(Reason::Changed { path: own, .. }) if own == path));
}

#[test]
fn a_cut_or_rewritten_file_is_an_error_in_every_format() {
    let folder = Folder::new();
    let others = in_every_format(&folder, &points(7));
    for ((name, bytes), (_, other)) in in_every_format(&folder, &points(0)).into_iter().zip(others)
    {
        let longer = [&other[..], &other].concat();
        for new in [Vec::new(), bytes[..bytes.len() * 3 / 4].to_vec(), other, longer] {
            for is_scan in [true, false] {
                let path = write_old(&folder, name, &bytes);
                let (input, own, new) = (Input::new([&path]), path.clone(), new.clone());
                let resources = changing(move || fs::write(&own, &new).unwrap());
                let input = input.skip_invalid(true);
                let error = if is_scan {
                    scanned(input, &resources).unwrap_err()
                } else {
                    let mut rows = input.rows(&resources).unwrap();
                    std::iter::repeat_with(|| rows.next_row().map(|row| assert!(row.is_some())))
                        .find_map(Result::err)
                        .unwrap()
                };
                assert_changed(&error, &path);
            }
        }
    }
}

#[test]
fn a_file_that_is_cut_before_its_turn_is_an_error() {
    let folder = Folder::new();
    let paths = ["a.csv", "b.csv"].map(|name| write_old(&folder, name, "x,y\n1,2\n3,4\n"));
    let second = paths[1].clone();
    let resources = changing(move || fs::write(&second, "x,y\n1,2\n").unwrap());
    assert_changed(&scanned(Input::new(&paths), &resources).unwrap_err(), &paths[1]);
}

#[test]
fn a_log_may_grow_or_be_renamed() {
    let (folder, mut points) = (Folder::new(), points(0));
    let path = write_old(&folder, "log.csv", csv(&points));
    let own = path.clone();
    let resources = changing(move || {
        append(&own, "1,2\n");
        fs::rename(&own, own.with_extension("1")).unwrap();
        fs::write(&own, "x,y\n").unwrap();
    });
    points.push((1.0, 2.0, 1.0));
    assert_eq!(scanned(Input::new([path]), &resources).unwrap().0, summary_of(&points));
}

#[test]
fn a_repeatable_input_gives_the_same_rows_or_an_error() {
    let (folder, points) = (Folder::new(), points(0));
    let path = write_old(&folder, "logs/a.csv", csv(&points));
    let input = Input::new([folder.path("logs")]).repeatable();
    assert_eq!(listed(&input).unwrap().0, points);
    append(&path, "1,2\n");
    folder.write("logs/b.csv", "x,y\n3,4\n");
    assert_eq!(read(&input).0, points);

    let mut edited = points.clone();
    edited[12_345].0 += 1.0;
    for text in [csv(&edited) + "1,2\n", csv(&edited), csv(&points[1..])] {
        fs::write(&path, text).unwrap();
        assert_changed(&listed(&input).unwrap_err(), &path);
    }

    let others = in_every_format(&folder, &edited);
    for ((name, bytes), (_, other)) in in_every_format(&folder, &points).into_iter().zip(others) {
        let path = write_old(&folder, name, bytes);
        let input = Input::new([&path]).repeatable();
        assert_eq!(read(&input).0, points);
        fs::write(&path, other).unwrap();
        assert_says(&listed(&input).unwrap_err(), &[name]);
    }
}
