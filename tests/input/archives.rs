//! Zip archives. The fixtures come from `fixtures/zip/make.py`.

use maxrs::input::{Input, import_points};
use maxrs::{Reason, Resources};

use crate::support::*;

const TABLE: &[u8] = b"x,y\n1,2\n3,4\n";
const POINTS: [Triple; 2] = [(1.0, 2.0, 1.0), (3.0, 4.0, 1.0)];

#[test]
fn archives_of_other_writers_are_read() {
    for name in ["deflate", "streamed-zip64"] {
        let input = Input::new([fixture(&format!("zip/{name}.zip"))]);
        assert_eq!(read(&input).0, POINTS.repeat(20), "{name}");
    }
    assert_refused(&Input::new([fixture("zip/bzip2.zip")]), &["bzip2.zip/points.csv", "unpack"]);
}

#[test]
fn a_member_may_have_any_format() {
    let folder = Folder::new();
    import_points(POINTS, folder.path("made"), &resources()).unwrap();
    for member in [
        gzip(TABLE),
        br#"[{"x": 1, "y": 2}, {"x": 3, "y": 4}]"#.to_vec(),
        std::fs::read(folder.path("made")).unwrap(),
        #[cfg(feature = "parquet")]
        crate::parquet::written(&POINTS, 1, false, crate::parquet::options()),
    ] {
        let bytes = zip(&[("about.txt", b"Made up.\n"), ("data", &member)]);
        assert_eq!(read(&folder.input("in", &bytes)).0, POINTS);
        #[cfg(unix)]
        assert_eq!(piped(&gzip(&bytes), |pipe| listed(&pipe)).unwrap().0, POINTS);
    }
}

#[test]
fn the_only_member_with_positions_is_read_without_a_word() {
    let bytes = zip(&[
        ("feed/", b""),
        ("feed/README.md", b"# Caf\xe9s\n\nEach has a lat and a lon.\n"),
        ("feed/logo.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0"),
        ("feed/about.xml", b"<?xml version=\"1.0\"?><a/>"),
        ("feed/datapackage.json", br#"{"fields": [{"name": "x"}, {"name": "y"}]}"#),
        ("feed/empty.txt", b""),
        ("feed/routes.txt", b"route,name\n1,a\n"),
        ("feed/stops.txt", TABLE),
        ("__MACOSX/feed/._stops.txt", TABLE),
    ]);
    let folder = Folder::new();
    let input = folder.input("in.zip", bytes);
    assert_eq!((read(&input).0, warnings_of(&input)), (POINTS.to_vec(), vec![]));
    assert_refused(&input.weight("sales"), &["in.zip/feed/stops.txt", "no column \"sales\""]);

    let input = folder.input("in.zip", zip(&[("a.csv", TABLE), ("b.gpkg", b"SQLite format 3\0")]));
    assert!(warnings_of(&input).concat().contains("\"b.gpkg\" is left out"));
}

#[test]
fn a_layer_chooses_among_several() {
    let folder = Folder::new();
    let members = [("2024/a.csv", TABLE), ("2025/a.csv", b"x,y\n5,6\n"), ("Stops.txt", b"7 8\n")];
    let input = folder.input("in.zip", zip(&members));
    assert_refused(&input, &["in.zip", "\"2024/a.csv\", \"2025/a.csv\", \"Stops.txt\"", "--layer"]);
    for (layer, x) in [("2025/a.csv", 5.0), ("2025/A", 5.0), ("stops", 7.0), ("STOPS.TXT", 7.0)] {
        assert_eq!(read(&input.clone().layer(layer)).0, [(x, x + 1.0, 1.0)]);
    }
    assert_refused(&input.clone().layer("a"), &["several", "2024/a.csv"]);
    assert_refused(&input.layer("b"), &["no \"b\" for --layer", "Stops.txt"]);
    let plain = folder.input("in.csv", TABLE).layer("a");
    assert!(warnings_of(&plain).concat().contains("--layer has no effect"));
}

#[test]
fn what_holds_no_table_is_named() {
    let folder = Folder::new();
    let inner = zip(&[("a.csv", TABLE)]);
    for (members, word) in [
        (&[][..], "no table"),
        (&[("a.txt", &b"Hello\n"[..]), ("b.csv", b"u,v\n1,2\n")], "\"b.csv\""),
        (&[("a.shp", b"\0\0\x27\x0a"), ("a.dbf", b"\x03\0")], "shapefile"),
        (&[("docProps/app.xml", &[b' '; 200]), ("[Content_Types].xml", b"")], "xlsx"),
        (&[("inner.zip", &inner)], "inside another"),
    ] {
        assert_refused(&folder.input("in.zip", zip(members)), &["in.zip", word]);
    }
    let names: Vec<String> = (0..4000).map(|number| format!("{number:0300}")).collect();
    let many: Vec<(&str, &[u8])> = names.iter().map(|name| (&**name, &b""[..])).collect();
    assert_refused(&folder.input("in.zip", zip(&many)), &["limit of 1 MiB"]);
}

#[test]
fn a_damaged_archive_is_an_error_or_harmless() {
    let (folder, bytes) = (Folder::new(), std::fs::read(fixture("zip/deflate.zip")).unwrap());
    for len in 4..bytes.len() {
        let error = listed(&folder.input("in.zip", &bytes[..len])).unwrap_err();
        assert!(matches!(error.reason(), Some(Reason::Damaged { .. })), "{len}: {error}");
    }
    for (at, flip) in (4..bytes.len()).flat_map(|at| [1, 0xff].map(|flip| (at, flip))) {
        let mut damaged = bytes.clone();
        damaged[at] ^= flip;
        match listed(&folder.input("in.zip", damaged).skip_invalid(true)) {
            Ok(read) => assert_eq!(read, (POINTS.repeat(20), 0), "byte {at}"),
            Err(error) => assert_says(&error, &["in.zip"]),
        }
    }
}

#[test]
fn a_member_larger_than_memory_is_streamed() {
    let (folder, text) = (Folder::new(), format!("x,y\n{}", "1000.5,2000.5\n".repeat(300_000)));
    let input = folder.input("in.zip", zip(&[("a.csv", text.as_bytes())]));
    let no_writes = Resources::new().memory(1 << 20);
    let mut rows = input.rows(&no_writes).unwrap();
    while rows.next_row().unwrap().is_some() {}
    assert_eq!((rows.rows_read(), rows.stats().blocks_written), (300_000, 0));
}
