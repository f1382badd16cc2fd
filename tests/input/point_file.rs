//! Point files: what they keep, and that no damage goes unseen.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{fs, io};

use maxrs::input::{Input, import_points};
use maxrs::{Find, Point, Requirement, Resources, Window};

use crate::common::uniform;
use crate::support::*;

const EVENTS: &str = "\
event,ship,when,Lon,Lat,tons,kind
add,a,2021-03-14T15:09:26.5Z,6.5,53.2,0.1,ferry
add,b,2021-03-14T15:10:00Z,-73.9857123456789,40.75,1200.5,
remove,a,,,,,
add,c,1965-01-01,1e-300,0,0,Öltanker
";

fn imported(folder: &Folder, input: &Input) -> Input {
    input.import(folder.path("out.maxrs"), &resources()).unwrap();
    Input::new([folder.path("out.maxrs")])
}

fn events(folder: &Folder) -> Input {
    folder.input("in.csv", EVENTS).op("event").id("ship").time("when").weight("tons").class("kind")
}

/// A file of several blocks, longer than what is read ahead before mapping starts.
fn long_file(folder: &Folder) -> (Vec<u8>, Vec<Triple>) {
    let (points, path) = (uniform(30_000, 1000.0, 1), folder.path("long.maxrs"));
    import_points(points.iter().cloned(), &path, &resources()).unwrap();
    (fs::read(path).unwrap(), points.iter().map(|it| (it.x, it.y, it.weight)).collect())
}

#[test]
fn version_1_is_read_and_written_as_ever() {
    let (folder, path) = (Folder::new(), fixture("point_file/version-1.maxrs"));
    assert_eq!(
        cells(&Input::new([&path]).op("event")),
        [
            "Lon=6.5 Lat=53.2 tons=0.1 kind=ferry ship=a when=2021-03-14T15:09:26.5Z event=add",
            "Lon=-73.9857123456789 Lat=40.75 tons=1200.5 kind= ship=b when=2021-03-14T15:10:00Z event=add",
            "Lon= Lat= tons=0 kind= ship=a when= event=remove",
            "Lon=1e-300 Lat=0 tons=0 kind=Öltanker ship=c when=1965-01-01T00:00:00Z event=add",
        ]
    );
    imported(&folder, &events(&folder));
    assert_eq!(fs::read(folder.path("out.maxrs")).unwrap(), fs::read(path).unwrap());
}

#[test]
fn columns_keep_their_roles_without_options() {
    let folder = Folder::new();
    let input = imported(&folder, &events(&folder));
    let named = input.clone().op("event").id("ship").time("when");
    assert_eq!(labels(&named).unwrap(), labels(&events(&folder)).unwrap());
    let points = vec![(6.5, 53.2, 0.1), (-73.9857123456789, 40.75, 1200.5), (1e-300, 0.0, 0.0)];
    assert_eq!(read(&input), (points.clone(), 1));
    assert_eq!(read(&input.clone().x("lon").y("lat").weight("tons")).0, points);

    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let query = query.require(Requirement::new("ferry", 0.1).unwrap());
    let best = query.run(input, &resources()).unwrap().next().unwrap().unwrap();
    assert_eq!(best.weight.to_string(), "0.1");
}

#[test]
fn degrees_stay_degrees() {
    let folder = Folder::new();
    for (text, in_degrees) in [
        ("lon,lat\n1,2\n", true),
        ("x,y\n1,2\n", false),
        (r#"{"type": "Point", "coordinates": [1, 2]}"#, true),
    ] {
        let mut rows = imported(&folder, &folder.input("in", text)).rows(&resources()).unwrap();
        rows.next_row().unwrap();
        assert_eq!(rows.named_as_degrees(), in_degrees, "{text}");
    }
    let both = folder.input("in", "x,y,lon,lat\n1,2,3,4\n");
    assert!(
        both.import(folder.path("out"), &resources()).unwrap().warnings.concat().contains("--lon")
    );
}

#[test]
fn every_number_comes_back_exactly() {
    let folder = Folder::new();
    for xs in [
        &[7.0, 7.0][..],
        &[-0.1, 0.2, 25.4],
        &[0.0, 4_294_967_295.0],
        &[0.0, 4_294_967_296.0],
        &[999_999_999_999_999.0, 999_999_999_999_998.0],
        &[0.1 + 0.2, 0.3],
        &[1e-22, 3e-22],
        &[5e-324, f64::MAX, f64::MIN],
    ] {
        let points: Vec<Triple> = xs.iter().map(|&x| (x, -x, x.abs())).collect();
        import_points(points.iter().copied(), folder.path("out"), &resources()).unwrap();
        assert_eq!(listed(&Input::new([folder.path("out")])).unwrap().0, points);
    }
}

#[test]
fn weights_and_classes_of_later_files_are_kept() {
    let folder = Folder::new();
    let files =
        [folder.write("a", "x,y\n1,2\n"), folder.write("b", "x,y,weight,class\n3,4,5,oak\n")];
    let input = imported(&folder, &Input::new(files));
    assert_eq!(cells(&input), ["x=1 y=2 weight=1 class=", "x=3 y=4 weight=5 class=oak"]);
}

#[test]
fn many_and_long_classes_are_kept() {
    let class = |n: usize| if n == 777 { "é".repeat(1 << 20) } else { format!("class {n}") };
    let (folder, count) = (Folder::new(), 9000);
    let points = (0..count).map(|n| Point::new(n as f64, 0.0).with_class(class(n)));
    import_points(points, folder.path("out"), &resources()).unwrap();
    let input = Input::new([folder.path("out")]);
    assert!(labels(&input).unwrap().into_iter().eq((0..count).map(|n| class(n) + "||")));

    let query = Find::new(Window::rect(0.5, 0.5).unwrap());
    let query = query.require(Requirement::new("class 8000", 1.0).unwrap());
    let best = query.run(input, &resources()).unwrap().next().unwrap().unwrap();
    assert_eq!(best.center[0].to_f64(), 8000.0);
}

#[test]
fn a_long_file_is_small_and_read_once_under_any_limit() {
    let folder = Folder::new();
    let (bytes, points) = long_file(&folder);
    assert!(bytes.len() < points.len() * 81 / 10);
    let input = folder.input("in.maxrs", &bytes);
    assert_eq!(read(&input), (points.clone(), 0));
    let tiny = Resources::new().memory(16 << 10).block_size(256).threads(2);
    assert_eq!(scanned(input.clone(), &tiny).unwrap().0, summary_of(&points));
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let stats = query.run(input, &resources().block_size(256)).unwrap().stats();
    assert_eq!(stats.blocks_read, bytes.len().div_ceil(256) as u64);
}

#[test]
fn every_cut_and_every_flipped_bit_is_an_error() {
    let (folder, bytes) = (Folder::new(), fs::read(fixture("point_file/version-1.maxrs")).unwrap());
    let flipped = (0..8 * bytes.len()).map(|bit| {
        let mut bytes = bytes.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    for damaged in (1..bytes.len()).map(|len| bytes[..len].to_vec()).chain(flipped) {
        let input = folder.input("points", &damaged).skip_invalid(true);
        assert_says(&listed(&input).unwrap_err(), &["points: ", "point file"]);
    }
    assert_refused(&folder.input("in.maxrs", ""), &["in.maxrs", "cut off"]);
}

#[test]
fn damage_deep_in_a_long_file_is_an_error() {
    let folder = Folder::new();
    let (bytes, _) = long_file(&folder);
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    let (header, end) = (20 + word(12), bytes.len() - 24);
    let block = |index: usize| header + index * (24 + word(header + 12));
    let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 1], &bytes[at + 1..]].concat();
    for damaged in [
        flipped(block(5) + 12),
        flipped(block(5) + 1000),
        bytes[..block(5)].to_vec(),
        [&bytes[..block(5)], &bytes[block(6)..]].concat(),
        [&bytes[..block(5)], &bytes[end..]].concat(),
        bytes.repeat(2),
    ] {
        assert_refused(&folder.input("in.maxrs", &damaged).skip_invalid(true), &["in.maxrs"]);
        #[cfg(unix)]
        assert_says(
            &piped(&damaged, |pipe| scanned(pipe, &resources())).unwrap_err(),
            &["point file"],
        );
    }
}

#[test]
fn a_later_version_is_named() {
    let mut bytes = fs::read(fixture("point_file/version-1.maxrs")).unwrap();
    let end = 16 + usize::from(bytes[12]);
    bytes[8] = 2;
    let checksum = crc32fast::hash(&bytes[..end]);
    bytes[end..end + 4].copy_from_slice(&checksum.to_le_bytes());
    assert_refused(&Folder::new().input("in.maxrs", bytes), &["version 2", "later release"]);
}

#[test]
fn a_failed_import_leaves_the_old_file() {
    let folder = Folder::new();
    let (old, rows) = (folder.write("out/old.maxrs", "old"), "1,2\n".repeat(10_000));
    let bad = folder.input("bad.csv", format!("x,y\n{rows}3,four\n"));
    assert_says(&bad.import(&old, &resources()).unwrap_err(), &["line 10002"]);
    assert_says(&import_points([(1.0, 2.0, -3.0)], &old, &resources()).unwrap_err(), &["negative"]);
    assert_says(
        &Input::new([&old]).import(&old, &resources()).unwrap_err(),
        &["input and the output"],
    );

    for failing in 0.. {
        assert_eq!(fs::read(&old).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 1);
        let transfers = AtomicUsize::new(0);
        let disk = resources().on_transfer(move || match transfers.fetch_add(1, Relaxed) {
            transfer if transfer == failing => Err(io::ErrorKind::StorageFull.into()),
            _ => Ok(()),
        });
        if let Ok(imported) = bad.clone().skip_invalid(true).import(&old, &disk) {
            assert!(failing > 4);
            assert_eq!((imported.points, imported.skipped_rows), (10_000, 1));
            assert_eq!(imported.bytes, fs::metadata(&old).unwrap().len());
            break;
        }
    }
}
