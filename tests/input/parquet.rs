//! Parquet and GeoParquet. The fixtures come from `fixtures/parquet/make.py`.

use std::sync::Arc;

use maxrs::input::{Cell, Input};
use maxrs::{ErrorKind, Find, Resources, Window};
use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::support::*;

/// Columns of doubles, in which a NaN is null, or with `as_wkb` a geometry and a weight.
pub fn written(
    points: &[Triple],
    group_rows: usize,
    as_wkb: bool,
    options: WriterPropertiesBuilder,
) -> Vec<u8> {
    let position =
        if as_wkb { "required binary geometry;" } else { "optional double x; optional double y;" };
    let schema = parse_message_type(&format!("message m {{ {position} optional double weight; }}"));
    let (schema, options) = (Arc::new(schema.unwrap()), Arc::new(options.build()));
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, options).unwrap();
    for points in points.chunks(group_rows) {
        let mut group = writer.next_row_group().unwrap();
        if as_wkb {
            let values: Vec<ByteArray> = points.iter().map(|&(x, y, _)| wkb(x, y).into()).collect();
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<ByteArrayType>().write_batch(&values, None, None).unwrap();
            column.close().unwrap();
        }
        for axis in if as_wkb { 2..3 } else { 0..3 } {
            let all = points.iter().map(|&point| <[f64; 3]>::from(point)[axis]);
            let levels: Vec<i16> = all.clone().map(|value| (!value.is_nan()).into()).collect();
            let values: Vec<f64> = all.filter(|value| !value.is_nan()).collect();
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<DoubleType>().write_batch(&values, Some(&levels), None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

pub fn codecs() -> [Compression; 7] {
    [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::LZ4,
        Compression::LZ4_RAW,
    ]
}

pub fn options() -> WriterPropertiesBuilder {
    WriterProperties::builder()
}

fn made(name: &str) -> Input {
    Input::new([fixture(&format!("parquet/{name}.parquet"))])
}

fn numbered(count: u32) -> Vec<Triple> {
    (0..count).map(|n| (f64::from(n) / 8.0, (n % 97).into(), (n % 5).into())).collect()
}

#[test]
fn every_codec_and_page_layout_is_read() {
    let (folder, points) = (Folder::new(), numbered(2500));
    let layouts = [
        options().set_writer_version(WriterVersion::PARQUET_2_0),
        options().set_dictionary_enabled(false).set_encoding(Encoding::BYTE_STREAM_SPLIT),
        options()
            .set_dictionary_page_size_limit(100)
            .set_write_batch_size(7)
            .set_data_page_row_count_limit(7),
    ];
    for options in codecs().map(|codec| options().set_compression(codec)).into_iter().chain(layouts)
    {
        let input = folder.input("in.parquet", written(&points, 1100, false, options));
        assert_eq!(read(&input), (points.clone(), 0));
    }
    assert_eq!(read(&folder.input("in.parquet", written(&[], 1, false, options()))), (vec![], 0));
}

#[test]
fn every_numeric_type_means_its_decimals() {
    let decimals = ["half", "single", "text", "decimal9", "decimal18", "decimal38", "decimal76"];
    for column in decimals {
        let points = vec![(0.1, 1.0, 0.1), (25.4, 3.0, 25.4)];
        assert_eq!(read(&made("numbers").x(column).weight(column)), (points, 1), "{column}");
    }
    let points = vec![(-128.0, 1.0, 1.0), (127.0, 4e9, 1e19)];
    assert_eq!(read(&made("numbers").x("int8").y("uint32").weight("uint64")), (points, 1));
}

#[test]
fn other_types_are_cells_and_no_numbers() {
    let input = made("others").x("place.lon").y("place.lat");
    assert_eq!(
        cells(&input),
        [
            r#"place.lon=1.5 place.lat=2.5 open=true tags=["a",null,"b\""] sizes=[1,200] day=1965-03-14 never=9999-12-31 clock=15:09:26.5 millis=1965-03-14T15:09:26.5Z nanos=1965-03-14T15:09:26.5Z"#
        ]
    );
    assert_eq!(read(&input.clone().weight("open")).0, [(1.5, 2.5, 1.0)]);
    assert_refused(&input.clone().x("open"), &["row 1", "open", "not a number"]);
    assert_eq!(weight_with(&input.clone().class("tags"), &[("a", 1.0), ("b\"", 1.0)]), Some(1.0));
    for column in ["sizes", "day"] {
        assert_refused(&input.clone().weight(column), &["row 1", column, "not a number"]);
    }
    assert_eq!(labels(&made("int96").time("t").id("x")).unwrap(), ["|1|1965-03-14T15:09:26.5Z"]);
}

#[test]
fn geoparquet_gives_points_and_names_other_geometries() {
    for encoding in ["wkb", "native", "geometry", "multi-wkb", "multi-native"] {
        let points = vec![(6.5, 53.2, 1.0), (-9.0, 50.0, 4.0)];
        assert_eq!(read(&made(&format!("points-{encoding}"))), (points, 2), "{encoding}");
    }
    for name in ["polygons-wkb", "polygons-native"] {
        assert_refused(&made(name), &[name, "row 1", "is a polygon", "ST_Centroid"]);
    }
}

#[test]
fn the_first_bad_row_is_named_or_all_are_counted() {
    let (folder, mut points) = (Folder::new(), numbered(9000));
    (points[10].0, points[2999].2, points[3000].1) = (f64::NAN, -1.0, f64::INFINITY);
    let input = folder.input("in.parquet", written(&points, 1500, false, options()));
    assert_refused(&input, &["in.parquet, row 3000, column \"weight\"", "negative"]);
    points.retain(|(x, y, weight)| (x + y).is_finite() && *weight >= 0.0);
    assert_eq!(read(&input.skip_invalid(true)), (points, 3));
}

#[test]
fn only_the_columns_in_use_are_read() {
    let points: Vec<Triple> = (0..100_000).map(|n| (n.into(), 0.0, n.into())).collect();
    let (folder, bytes) = (Folder::new(), written(&points, 50_000, false, options()));
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let input = folder.input("in.parquet", &bytes).weight("y");
    let stats = query.run(input, &resources().block_size(1024)).unwrap().stats();
    let share = (stats.blocks_read * 1024) as f64 / bytes.len() as f64;
    assert!((0.45..0.6).contains(&share), "{share}");
}

#[test]
fn a_page_beyond_the_memory_limit_names_one_that_works() {
    let count = 300_000;
    let options = options().set_data_page_size_limit(1 << 30).set_data_page_row_count_limit(count);
    let points = vec![(1.0, 2.0, 1.0); count];
    let bytes = written(&points, count, true, options.set_dictionary_enabled(false));
    let folder = Folder::new();
    let (input, limit) =
        (folder.input("in.parquet", bytes), |bytes| Resources::new().memory(bytes));
    let error = scanned(input.clone(), &limit(1 << 20)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Memory);
    let enough = Resources::parse_bytes(error.hint().unwrap().split(' ').nth(2).unwrap()).unwrap();
    assert_eq!(scanned(input, &limit(enough)).unwrap().0.points, count as u64);
}

#[cfg(unix)]
#[test]
fn a_long_pipe_goes_through_a_working_file() {
    let points = numbered(120_000);
    let bytes = written(&points, 50_000, false, options().set_dictionary_enabled(false));
    assert_eq!(piped(&bytes, |pipe| listed(&pipe)).unwrap(), (points, 0));
}

#[test]
fn damage_never_panics_or_shortens_the_data() {
    let (folder, points) = (Folder::new(), numbered(20));
    for (as_wkb, codec) in [(false, Compression::UNCOMPRESSED), (true, Compression::SNAPPY)] {
        let bytes = written(&points, 12, as_wkb, options().set_compression(codec));
        for len in 0..bytes.len() {
            let input = folder.input("in.parquet", &bytes[..len]);
            assert_says(&listed(&input).unwrap_err(), &["in.parquet"]);
        }
        for (at, flip) in (0..bytes.len()).flat_map(|at| [1, 0xff].map(|flip| (at, flip))) {
            let mut damaged = bytes.clone();
            damaged[at] ^= flip;
            // These pages have no checksums, so a value may change, or turn into a null.
            match listed(&folder.input("in.parquet", damaged)) {
                Ok((read, skipped)) => assert_eq!(read.len() as u64 + skipped, 20, "byte {at}"),
                Err(error) => assert_says(&error, &["in.parquet"]),
            }
        }
    }
}

#[test]
fn a_page_checksum_is_checked() {
    let mut bytes = std::fs::read(fixture("parquet/int96.parquet")).unwrap();
    let value = bytes.windows(8).position(|it| it == 2i64.to_le_bytes()).unwrap();
    bytes[value] = 3;
    assert_refused(&Folder::new().input("in.parquet", bytes), &["in.parquet", "checksum"]);
}

#[test]
fn durations_are_seconds_and_periods_are_their_starts() {
    let times = |column: &str| labels(&made("arrow").time(column)).unwrap().concat();
    for column in ["s", "ms", "us", "ns", "trip.took"] {
        assert_eq!(times(column), "||90", "{column}");
    }
    assert_eq!(read(&made("arrow").weight("ms")), (vec![(1.0, 2.0, 90.0)], 1));
    let periods = made("periods");
    let mut rows = periods.rows(&resources()).unwrap();
    let mut checked = 0;
    while rows.next_row().unwrap().is_some() {
        // After x and y, each column of periods is followed by their starts, according to pandas.
        for column in (2..rows.columns().len()).step_by(2) {
            let [period, start] = [column, column + 1].map(|column| match rows.cell(column) {
                Cell::Date(time) | Cell::Time(time) => Some(time),
                cell => (cell != Cell::Missing).then(|| panic!("{cell:?}")),
            });
            assert_eq!(period, start, "{}", rows.columns()[column]);
            checked += usize::from(start.is_some());
        }
    }
    assert_eq!(checked, 30);
}

#[test]
fn a_uuid_has_its_dashes() {
    let ids = labels(&made("arrow").id("uuid")).unwrap();
    assert_eq!(ids, ["|0123abcd-0000-4000-8000-00000000ff10|"]);
}

#[test]
fn a_struct_of_x_and_y_is_a_position_only_where_there_is_no_other() {
    let beside = made("struct-beside-wkt");
    assert_eq!((read(&beside).0, warnings_of(&beside)), (vec![(1.0, 2.0, 1.0)], vec![]));
    assert_eq!(read(&beside.clone().weight("speed.y")).0, [(1.0, 2.0, 4.0)]);
    assert_eq!(read(&beside.clone().x("Speed.y").y("speed.x")).0, [(4.0, 3.0, 1.0)]);
    assert_eq!(read(&beside.geometry("speed")).0, [(3.0, 4.0, 1.0)]);

    let alone = made("struct-alone");
    assert_eq!(read(&alone.clone().weight("speed.x")).0, [(3.0, 4.0, 3.0)]);
    assert!(warnings_of(&alone).concat().contains("\"speed\" are taken as the position"));
    assert!(warnings_of(&alone.geometry("speed")).is_empty());
    assert!(
        warnings_of(&made("points-native").weight("geometry.y")).concat().starts_with("skipped")
    );
}

#[test]
fn the_footers_of_early_writers_are_read() {
    for name in ["no-row-count", "dremio"] {
        assert_eq!(read(&made(name)).0, [(1.0, 3.0, 1.0), (2.0, 4.0, 1.0)], "{name}");
    }
}

#[test]
fn a_damaged_arrow_schema_never_panics() {
    let (folder, bytes) = (Folder::new(), std::fs::read(fixture("parquet/arrow.parquet")).unwrap());
    let start = bytes.windows(5).position(|it| it == b"/////").unwrap();
    let len = bytes[start..].iter().take_while(|byte| byte.is_ascii_graphic()).count();
    for (at, letter) in (start..start + len).flat_map(|at| [(at, b'B'), (at, b'/')]) {
        let mut damaged = bytes.clone();
        damaged[at] = letter;
        assert_eq!(listed(&folder.input("in.parquet", damaged)).unwrap().0.len(), 2, "byte {at}");
    }
}
