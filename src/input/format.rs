//! Tells a file's format from its first bytes, and opens it.

use flate2::read::MultiGzDecoder;

use super::archive::Archive;
use super::files::Entry;
use super::opener::Opener;
use super::random_access::RandomAccess;
use super::records::Records;
use super::stream::{Stream, damaged};
use super::value::shown::shown;
use super::{geojson, layers, partition, point_file, text};
use crate::base::message::message;
use crate::{Error, ErrorKind, Result, Setting};

/// Enough to hold every signature.
const SIGNATURE_BYTES: usize = 512;
const MOST_CODECS: usize = 4;
/// A zstd window of 2^23 bytes serves all of its ordinary levels, and lies outside the budget.
const LEAST_ZSTD_WINDOW_LOG: u32 = 23;

/// The endings of formats that take some bytes even for no rows.
const NEVER_EMPTY: [&str; 5] = ["maxrs", "parquet", "gz", "zst", "zip"];
/// The endings of members that are not read, and may well hold positions.
const UNREAD: [&str; 9] =
    [".zip", ".xlsx", ".xls", ".ods", ".shp", ".gpkg", ".fgb", ".kml", ".gpx"];
const WORKBOOK_MEMBER: &str = "[Content_Types].xml";
const WORKBOOK: (&str, &str) = ("a spreadsheet (xlsx or ods)", SAVE_AS_CSV);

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
    /// The table in `file`, and what messages call it.
    pub fn open(&self, file: &Entry) -> Result<(Box<dyn Records>, String)> {
        let ending = file.path.extension().map(|ending| ending.to_ascii_lowercase());
        if file.bytes == Some(0) && NEVER_EMPTY.iter().any(|never| ending == Some(never.into())) {
            return Err(damaged(&file.name(), "the file is empty, so it is cut off"));
        }
        let mut stream = self.unpacked(Stream::open(file, &self.meter)?)?;
        let mut layer = self.options.layer.as_deref();
        if is_zip(stream.ahead()) && !is_workbook(stream.ahead()) {
            stream = self.member(stream, layer.take())?;
        }
        let name = stream.name().to_owned();
        Ok((partition::extend(self.table(stream, layer)?, &file.partitions), name))
    }

    /// The member of a zip archive that `layer` names, or else the only one that holds positions.
    fn member(&self, stream: Stream, layer: Option<&str>) -> Result<Stream> {
        let name = stream.name().to_owned();
        let bytes = RandomAccess::new(stream, &self.meter, &self.context.disk)?;
        let mut archive = Archive::new(&name, bytes)?;
        let members: Vec<String> = archive.members.iter().map(|member| member.0.clone()).collect();
        let members: Vec<&str> = members.iter().map(String::as_str).collect();
        if members.contains(&WORKBOOK_MEMBER) {
            return Err(not_read(&name, WORKBOOK));
        }
        let chosen = match layer {
            Some(wanted) => layers::named(wanted, &members).map_err(|error| error.at(&name))?,
            None if members.len() == 1 => 0,
            None => self.only_member_with_positions(&name, &mut archive, &members)?,
        };
        self.unpacked(archive.open(chosen)?)
    }

    fn only_member_with_positions(
        &self,
        name: &str,
        archive: &mut Archive,
        members: &[&str],
    ) -> Result<usize> {
        let trial = Self { context: self.context.muted(), ..self.clone() };
        let (mut found, mut empty) = (Vec::new(), Vec::new());
        for index in 0..members.len() {
            let mut table = match trial.table(trial.unpacked(archive.open(index)?)?, None) {
                Ok(table) => table,
                // An archive may hold licences and pictures too.
                Err(error) if error.kind() == ErrorKind::Input && error.reason().is_none() => {
                    continue;
                }
                Err(error) => return Err(error),
            };
            if layers::has_position(&self.options, &table.header(String::new())) {
                if table.advance().unwrap_or(true) { &mut found } else { &mut empty }.push(index);
            }
        }
        // A line of prose that mentions the names looks like a table without rows.
        if found.is_empty() {
            found = empty;
        }
        let has_ending = |member: &str, ending: &str| member.to_lowercase().ends_with(ending);
        match found[..] {
            [only] => {
                let is_unread = |member: &&&str| UNREAD.iter().any(|it| has_ending(member, it));
                if let Some(member) = members.iter().find(is_unread).map(shown) {
                    self.context.warn(format!(
                        "{name}: {member} is left out, as maxrs does not read its format"
                    ));
                }
                Ok(only)
            }
            [] if members.iter().any(|member| has_ending(member, ".shp")) => {
                Err(not_read(name, ("a shapefile in a zip archive", OGR)))
            }
            [] => {
                let members = layers::listed(members.iter().copied());
                Err(Error::input(format!(
                    "no member is known to hold positions; it holds {members}"
                ))
                .at(name)
                .with_hint(message!("choose one with {}", Setting::Layer)))
            }
            _ => Err(layers::several(found.iter().map(|&index| members[index])).at(name)),
        }
    }

    /// `stream` without any gzip and zstd around it, and with its first bytes read ahead.
    fn unpacked(&self, mut stream: Stream) -> Result<Stream> {
        for _ in 0..=MOST_CODECS {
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
                _ => return Ok(stream),
            };
        }
        Err(Error::input("it is compressed too many times over").at(stream.name()))
    }

    fn table(&self, stream: Stream, layer: Option<&str>) -> Result<Box<dyn Records>> {
        let start = stream.ahead();
        let has_no_layers =
            |stream: &Stream| self.context.warn_of(layer.map(|_| layers::no_effect(stream.name())));
        if point_file::is_point_file(start) {
            has_no_layers(&stream);
            return point_file::open(stream, self);
        }
        // A header may start with these letters too, but text has no such control characters.
        let is_binary = start.iter().take(SIGNATURE_BYTES).any(|byte| matches!(byte, 0..=8 | 0x15));
        if (start.starts_with(b"PAR1") || start.starts_with(b"PARE")) && is_binary {
            has_no_layers(&stream);
            #[cfg(feature = "parquet")]
            return super::parquet::open(stream, self);
            #[cfg(not(feature = "parquet"))]
            return Err(Error::input("this is Parquet, which this build does not read")
                .at(stream.name())
                .with_hint("build maxrs with its feature \"parquet\""));
        }
        if let Some(format) = foreign(start, stream.name()) {
            return Err(not_read(stream.name(), format));
        }
        let stream = text::decoded(stream, self.options.charset())?;
        if geojson::is_json(stream.ahead()) {
            return geojson::open(stream, layer, self);
        }
        has_no_layers(&stream);
        text::open(stream, self)
    }
}

fn is_zip(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

/// Whether the first member of a zip archive is one that only spreadsheets have.
fn is_workbook(start: &[u8]) -> bool {
    let first_member = &start[..start.len().min(128)];
    let has = |part: &str| memchr::memmem::find(first_member, part.as_bytes()).is_some();
    has(WORKBOOK_MEMBER) || has("opendocument.spreadsheet")
}

fn not_read(file: &str, (format, hint): (&str, &str)) -> Error {
    Error::input(format!("this is {format}, which maxrs does not read")).at(file).with_hint(hint)
}

/// The name of a format that is not read, and how to convert it.
fn foreign(start: &[u8], file_name: &str) -> Option<(&'static str, &'static str)> {
    let has = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let is_named = |ending: &str| file_name.to_lowercase().ends_with(ending);
    if is_zip(start) {
        let inner = ("a zip archive inside another", "unpack the outer one");
        return Some(if is_workbook(start) { WORKBOOK } else { inner });
    }
    if is_named(".dbf") && has(b"\0") {
        return Some(("a shapefile's table (dbf)", OGR));
    }
    let matches =
        |offset: usize, magic: &[u8]| start.get(offset..).is_some_and(|s| s.starts_with(magic));
    FOREIGN.iter().find(|known| matches(known.0, known.1)).map(|known| (known.2, known.3))
}
