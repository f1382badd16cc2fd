//! Tells a file's format from its first bytes, and opens it.

use flate2::read::MultiGzDecoder;

use super::files::Entry;
use super::opener::Opener;
use super::records::Records;
use super::stream::Stream;
use super::{geojson, partition, point_file, text};
use crate::{Error, Result};

/// Enough to hold every signature.
const SIGNATURE_BYTES: usize = 512;
const MOST_LAYERS: usize = 4;
/// A zstd window of 2^23 bytes serves all of its ordinary levels, and lies outside the budget.
const LEAST_ZSTD_WINDOW_LOG: u32 = 23;

/// The endings of formats that take some bytes even for no rows.
const NEVER_EMPTY: [&str; 4] = ["maxrs", "parquet", "gz", "zst"];

const SAVE_AS_CSV: &str = "save the sheet as CSV";
const OGR: &str = "convert it with: ogr2ogr -f GeoJSONSeq points.geojsonl FILE";
const PIPE: &str = "unpack it into a pipe, and pass - as the file";
const TO_PARQUET: &str = "write it as Parquet or CSV";
/// Where a format's signature lies, what it is, the format's name, and how to convert it.
const FOREIGN: [(usize, &[u8], &str, &str); 14] = [
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook (xls)", SAVE_AS_CSV),
    (0, b"SQLite format 3\0", "a GeoPackage or another SQLite database", OGR),
    (0, b"\0\0\x27\x0a", "a shapefile", OGR),
    (0, b"fgb\x03", "a FlatGeobuf file", OGR),
    (0, b"<?xml", "an XML file, such as KML, GPX or GML", OGR),
    (4, b"1AY&SY", "a bzip2 file", PIPE),
    (0, b"\xfd7zXZ\0", "an xz file", PIPE),
    (0, b"7z\xbc\xaf", "a 7z archive", PIPE),
    (0, b"\x04\x22\x4d\x18", "an lz4 file", PIPE),
    (0, b"\xffsNaPpY", "a Snappy file", PIPE),
    (257, b"ustar", "a tar archive", "unpack it, and pass the folder"),
    (0, b"ARROW1\0", "an Arrow or Feather file", TO_PARQUET),
    (0, b"Obj\x01", "an Avro file", TO_PARQUET),
    (0, b"\x93NUMPY", "a NumPy array", "load it in Python, and pass it to maxrs.find"),
];

impl Opener {
    pub fn open(&self, file: &Entry) -> Result<Box<dyn Records>> {
        let ending = file.path.extension().map(|ending| ending.to_ascii_lowercase());
        if file.bytes == Some(0) && NEVER_EMPTY.iter().any(|never| ending == Some(never.into())) {
            return Err(Error::input("the file is empty, so it is cut off").at(file.name()));
        }
        let records = self.open_stream(Stream::open(file, &self.meter)?)?;
        Ok(partition::extend(records, &file.partitions))
    }

    pub fn open_stream(&self, mut stream: Stream) -> Result<Box<dyn Records>> {
        for _ in 0..=MOST_LAYERS {
            let may_not_wait = self.is_live && stream.is_pipe();
            let start = stream.read_ahead_until(|start| {
                start.len() >= SIGNATURE_BYTES
                    || may_not_wait && start.iter().any(|byte| b"\r\n".contains(byte))
            })?;
            stream = match start {
                [0x1f, 0x8b, ..] => {
                    stream.through("gzip", |bytes| Ok(MultiGzDecoder::new(bytes)))?
                }
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => stream
                    .through("zstd", |bytes| {
                        let mut decoder = zstd::Decoder::new(bytes)?;
                        let window_log = self.memory.max(1).ilog2();
                        decoder.window_log_max(window_log.clamp(LEAST_ZSTD_WINDOW_LOG, 30))?;
                        Ok(decoder)
                    })?,
                _ => return self.open_unpacked(stream),
            };
        }
        Err(Error::input("it is compressed too many times over").at(stream.name()))
    }

    fn open_unpacked(&self, stream: Stream) -> Result<Box<dyn Records>> {
        let start = stream.ahead();
        if point_file::is_point_file(start) {
            return point_file::open(stream, self);
        }
        // A header may start with these letters too, but text has no such control characters.
        let is_binary = start.iter().take(SIGNATURE_BYTES).any(|byte| matches!(byte, 0..=8 | 0x15));
        if (start.starts_with(b"PAR1") || start.starts_with(b"PARE")) && is_binary {
            #[cfg(feature = "parquet")]
            return super::parquet::open(stream, self);
            #[cfg(not(feature = "parquet"))]
            return Err(Error::input("this is Parquet, which this build does not read")
                .at(stream.name())
                .with_hint("build maxrs with its feature \"parquet\""));
        }
        if let Some((name, hint)) = foreign(start, stream.name()) {
            let message = format!("this is {name}, which maxrs does not read");
            return Err(Error::input(message).at(stream.name()).with_hint(hint));
        }
        let stream = text::decoded(stream, self.options.charset())?;
        if is_json(stream.ahead()) { geojson::open(stream, self) } else { text::open(stream, self) }
    }
}

/// The name of a format that is not read, and how to convert it.
fn foreign(start: &[u8], file_name: &str) -> Option<(&'static str, &'static str)> {
    let has = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let is_named = |ending: &str| file_name.to_lowercase().ends_with(ending);
    if start.starts_with(b"PK\x03\x04") {
        let is_workbook = has(b"[Content_Types].xml") || has(b"xl/") || has(b".spreadsheet");
        return Some(if is_workbook || is_named(".xlsx") {
            ("a spreadsheet (xlsx or ods)", SAVE_AS_CSV)
        } else if has(b".shp") {
            ("a shapefile in a zip archive", OGR)
        } else {
            ("a zip archive, or an xlsx workbook", "unpack the archive, or save the sheet as CSV")
        });
    }
    if is_named(".dbf") && has(b"\0") {
        return Some(("a shapefile's table (dbf)", OGR));
    }
    let matches =
        |offset: usize, magic: &[u8]| start.get(offset..).is_some_and(|s| s.starts_with(magic));
    FOREIGN.iter().find(|known| matches(known.0, known.1)).map(|known| (known.2, known.3))
}

/// Looks at two characters, since a title or an id may start with a bracket too.
fn is_json(start: &[u8]) -> bool {
    let mut marks = start.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), None | Some(b'"' | b'}' | b'/'))
            | (Some(b'['), None | Some(b'{' | b'[' | b']'))
            | (Some(0x1e), _)
    )
}
