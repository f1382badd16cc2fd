//! Compression, several files, folders, pipes, and formats that are not read.

use maxrs::input::Input;
use maxrs::{Find, Requirement, Resources, Window};

use crate::support::*;

fn numbered_rows(count: u32) -> (String, Vec<Triple>) {
    let points: Vec<Triple> = (0..count).map(|n| (n.into(), (n * n % 97).into(), 1.0)).collect();
    let rows: String = points.iter().map(|(x, y, _)| format!("{x},{y}\n")).collect();
    (format!("x,y\n{rows}"), points)
}

#[test]
fn compressed_parts_follow_each_other() {
    let (folder, (text, points)) = (Folder::new(), numbered_rows(100));
    let (first, second) = text.split_at(333);
    for bytes in
        [[gzip(first), gzip(second)], [zstd(first), zstd(second)], [zstd(gzip(&text)), vec![]]]
    {
        assert_eq!(read(&folder.input("in", bytes.concat())).0, points);
    }
}

#[test]
fn cut_off_compression_is_never_a_shorter_data_set() {
    let (folder, (text, _)) = (Folder::new(), numbered_rows(40));
    for (name, bytes) in [("in.gz", gzip(&text)), ("in.zst", zstd(&text))] {
        for len in 0..bytes.len() {
            assert_refused(&folder.input(name, &bytes[..len]).skip_invalid(true), &[name]);
        }
    }
}

#[test]
fn damaged_gzip_is_an_error_or_harmless() {
    let (folder, (text, points)) = (Folder::new(), numbered_rows(40));
    let bytes = gzip(text);
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 4;
        match listed(&folder.input("in.gz", damaged).skip_invalid(true)) {
            Ok(read) => assert_eq!(read, (points.clone(), 0), "byte {at}"),
            Err(error) => assert_says(&error, &["in.gz"]),
        }
    }
}

#[test]
fn each_file_has_its_own_layout() {
    let folder = Folder::new();
    let input = Input::new([
        folder.write("a.csv", "x,y\n1,2\n"),
        folder.write("empty.csv", ""),
        folder.write("b.csv.gz", gzip("Y;X\n4,5;3\n")),
        folder.write("c.json", r#"{"type": "Point", "coordinates": [5, 6]}"#),
    ]);
    assert_eq!(read(&input).0, [(1.0, 2.0, 1.0), (3.0, 4.5, 1.0), (5.0, 6.0, 1.0)]);
}

#[test]
fn a_folder_is_read_as_spark_writes_it() {
    let folder = Folder::new();
    folder.write("out/_SUCCESS", "done");
    folder.write("out/type=a%2Fb/.part-0.csv.crc", "crc\0\0\0");
    folder.write("out/type=a%2Fb/part-0.csv", "x,y\n1,1\n");
    folder.write("out/type=__HIVE_DEFAULT_PARTITION__/part-0.csv", "x,y\n7,7\n7,7\n7,7\n");
    folder.write("out/type=café/part-0.csv", "x,y\n2,2\n");
    let input = Input::new([folder.path("out")]).class("type");
    assert_eq!(read(&input).0.len(), 5);
    assert_eq!(labels(&input).unwrap()[2..], ["||", "a/b||", "café||"]);

    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let query = query.require(Requirement::new("café", 1.0).unwrap());
    assert_eq!(query.run(input, &resources()).unwrap().next().unwrap().unwrap().count, Some(2));
}

#[test]
fn partitions_give_their_columns_however_they_are_named() {
    let folder = Folder::new();
    let files = [("1", "5"), ("2", "50")].map(|(day, weight)| {
        folder.write(&format!("run=3/t/_day={day}/weight={weight}/part.csv"), "x,y\n1,2\n")
    });
    folder.write("run=3/t/_temporary/part.csv", "x,y\n9,9\n");
    let above = |levels| files.clone().map(|file| file.ancestors().nth(levels).unwrap().to_owned());
    let inputs = [0, 1, 2].map(|levels| Input::new(above(levels)));
    for input in inputs.iter().chain([&Input::new([folder.path("run=3/t")])]) {
        assert_eq!(cells(input), ["x=1 y=2 _day=1 weight=5", "x=1 y=2 _day=2 weight=50"]);
        assert_eq!(read(input).0, [(1.0, 2.0, 5.0), (1.0, 2.0, 50.0)]);
    }
}

#[test]
fn many_files_go_to_all_threads_and_the_first_fault_is_reported() {
    let (folder, (text, points)) = (Folder::new(), numbered_rows(500));
    for part in 0..12 {
        folder.write(&format!("out/part-{part:02}.gz"), gzip(format!("{text}NA,1\n")));
    }
    let (input, ample) =
        (Input::new([folder.path("out")]), Resources::new().memory(4 << 30).threads(3));
    assert_eq!(scanned(input.clone(), &ample).unwrap(), (summary_of(&points.repeat(12)), 12));
    folder.write("out/part-04.gz", gzip(format!("{text}bad,1\n")));
    folder.write("out/part-05.gz", "x,y\nbad,1\n");
    assert_says(&scanned(input, &ample).unwrap_err(), &["part-04.gz, line 502"]);
}

#[test]
fn folders_that_would_mislead_are_refused() {
    let folder = Folder::new();
    folder.write("table/_delta_log/0.json", "{}");
    folder.write("table/part-0.csv", "x,y\n1,2\n");
    folder.write("empty/_SUCCESS", "");
    assert_refused(&Input::new([folder.path("table")]), &["Delta"]);
    assert_refused(&Input::new([folder.path("empty")]), &["no files"]);
    assert_refused(&Input::new([folder.path("absent.csv")]), &["absent.csv"]);
}

#[test]
fn other_formats_are_named_with_a_way_to_convert() {
    let folder = Folder::new();
    for (start, words) in [
        (&b"PK\x03\x04\x14\0\0\0[Content_Types].xml"[..], ["xlsx", "CSV"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ["xls", "CSV"]),
        (b"\0\0\x27\x0a\0\0\0\0", ["shapefile", "ogr2ogr"]),
        (b"SQLite format 3\0\x10\0", ["GeoPackage", "ogr2ogr"]),
        (b"<?xml version=\"1.0\"?><kml>", ["KML", "ogr2ogr"]),
        (b"BZh91AY&SY", ["bzip2", "pipe"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", ["binary", "Parquet"]),
    ] {
        assert_refused(&folder.input("data", start), &words);
    }
}

#[cfg(unix)]
#[test]
fn a_row_of_a_pipe_comes_without_waiting_for_the_next() {
    use std::io::Write;

    let feature =
        |x| format!(r#"{{"type":"Feature","geometry":{{"type":"Point","coordinates":[{x},2]}}}}"#);
    for lines in [
        ["x,y\n1,2\n".to_owned(), "3,2\n".to_owned()],
        ["1 2\r\n".to_owned(), "3 2\r\n".to_owned()],
        [feature(1) + "\n", feature(3) + "\n"],
    ] {
        with_pipe(|input, mut writer| {
            let mut rows = input.rows(&resources()).unwrap();
            for (line, x) in lines.iter().zip([1.0, 3.0]) {
                writer.write_all(line.as_bytes()).unwrap();
                assert_eq!(rows.next_row().unwrap().map(|row| row.x), Some(x));
            }
            drop(writer);
            assert_eq!(rows.next_row().unwrap(), None);
        });
    }
}

#[test]
fn files_that_may_not_mean_the_same_draw_a_warning() {
    let folder = Folder::new();
    for (texts, expected) in [
        (["x,y,weight\n1,1,50\n", "x,y\n1,1\n"], &["b: each point counts 1"][..]),
        (["lat,lon\n52,4\n", "52,4\n"], &["b: there is no header"]),
        (["lat,lon\n52,4\n", "lon,lat\n4,52\n"], &[]),
    ] {
        let input = Input::new([folder.write("a", texts[0]), folder.write("b", texts[1])]);
        let query = Find::new(Window::rect(1.0, 1.0).unwrap());
        let warnings = query.run(input, &resources()).unwrap().warnings();
        assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
        assert!(warnings.iter().zip(expected).all(|(warning, words)| warning.contains(words)));
    }
}
