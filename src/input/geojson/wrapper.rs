//! An object that holds the rows in an array, such as a feature collection or an API's answer.

use serde::de::IgnoredAny;
use serde_json::Value;
use serde_json::value::RawValue;

use super::record::{invalid, without_nan};
use super::scanner::{MOST_DEPTH, Scanner};
use crate::input::geometry;
use crate::{Error, Result};

/// Esri's codes for systems of longitude and latitude.
const GEOGRAPHIC_CODES: std::ops::Range<u64> = 4000..5000;
/// The keys under which the columns are named, where rows are arrays.
const COLUMN_KEYS: [&str; 5] = ["columns", "columnNames", "column_names", "fields", "headers"];
/// A longer description of a reference system, or of the columns, is not read.
const MOST_NOTE_BYTES: usize = 64 << 10;

/// A walk through a wrapper's members, and through the objects among them, from array to array.
/// It starts just after the opening brace.
#[derive(Default)]
pub(super) struct Wrapper {
    /// The keys of the open objects below the wrapper.
    keys: Vec<String>,
    /// Whether the innermost object has had a member.
    has_members: bool,
    /// The names of the columns, as JSON, for rows that are arrays.
    columns: Vec<String>,
    /// The path of its last array of rows.
    pub last_rows: Option<String>,
    pub notes: Notes,
}

/// What a wrapper says of its rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes {
    /// Whether it calls itself a collection, in the way of GeoJSON or of Esri.
    pub is_collection: bool,

    /// Whether it names a reference system that is not one of longitude and latitude.
    pub is_projected: bool,
    /// Whether the server says that it has more rows.
    pub is_incomplete: bool,
    /// Whether the coordinates are steps on a grid, as Esri's are with a `transform`.
    pub is_quantized: bool,
}

/// What ends a stretch of a walk.
pub(super) enum Stop {
    /// The bracket that opens the array with this path, such as `data.stations`.
    Array(String),
    /// The wrapper's end.
    End,
    Malformed(Error),
}

impl Wrapper {
    pub fn names_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// A row that is an array of one value for each column, as an object.
    pub fn as_object(&self, row: &[u8]) -> Option<Vec<u8>> {
        let row = String::from_utf8_lossy(row.starts_with(b"[").then_some(row)?);
        let row = without_nan(&row);
        let values: Vec<&RawValue> = serde_json::from_str(&row).ok()?;
        let members = self.columns.iter().zip(&values).map(|(name, it)| format!("{name}:{it}"));
        let object = format!("{{{}}}", members.collect::<Vec<_>>().join(","));
        (values.len() == self.columns.len()).then(|| object.into_bytes())
    }

    /// Moves `at` to the next array, or past the end. It must first be moved past the last array.
    pub fn walk(&mut self, scanner: &mut Scanner, at: &mut usize) -> Result<Stop> {
        loop {
            if scanner.byte_at(at)? == b'}' {
                (*at, self.has_members) = (*at + 1, true);
                match self.keys.pop() {
                    Some(_) => continue,
                    None => return Ok(Stop::End),
                }
            }
            let Some(key) = self.key(scanner, at)? else {
                return Ok(Stop::Malformed(scanner.unexpected(*at, "a member of an object")));
            };
            let is_system = ["crs", "spatialReference"].contains(&key.as_str());
            self.notes.is_quantized |= key == "transform" && self.keys.is_empty();
            match scanner.byte_at(at)? {
                b'[' => {
                    if COLUMN_KEYS.contains(&key.as_str())
                        && let Ok(end) = scanner.follow(*at, false)?
                    {
                        self.note_columns(&scanner.ahead()[*at..end]);
                    }
                    let keys = self.keys.iter().map(String::as_str).chain([key.as_str()]);
                    return Ok(Stop::Array(keys.collect::<Vec<_>>().join(".")));
                }
                b'{' if self.keys.len() == MOST_DEPTH => return Err(scanner.too_deep()),
                b'{' if !is_system => {
                    self.keys.push(key);
                    (*at, self.has_members) = (*at + 1, false);
                }
                _ => {
                    let end = scanner.value_end(*at)?;
                    let json = String::from_utf8_lossy(&scanner.ahead()[*at..end]);
                    if let Err(cause) = serde_json::from_str::<IgnoredAny>(&without_nan(&json)) {
                        return Ok(Stop::Malformed(scanner.placed(invalid(cause))));
                    }
                    self.note(&key, &json, is_system);
                    *at = end;
                }
            }
        }
    }

    /// Moves past a comma, a key and a colon. `None` if those are not there.
    fn key(&mut self, scanner: &mut Scanner, at: &mut usize) -> Result<Option<String>> {
        if std::mem::replace(&mut self.has_members, true) {
            if scanner.byte_at(at)? != b',' {
                return Ok(None);
            }
            *at += 1;
        }
        if scanner.byte_at(at)? != b'"' {
            return Ok(None);
        }
        let (start, end) = (*at, scanner.value_end(*at)?);
        *at = end;
        if scanner.byte_at(at)? != b':' {
            return Ok(None);
        }
        *at += 1;
        Ok(serde_json::from_str(&String::from_utf8_lossy(&scanner.ahead()[start..end])).ok())
    }

    fn note_columns(&mut self, json: &[u8]) {
        let json = Some(json).filter(|json| json.len() <= MOST_NOTE_BYTES);
        let columns: Vec<Value> =
            json.and_then(|it| serde_json::from_slice(it).ok()).unwrap_or_default();
        let names = columns.iter().map(|column| column.get("name").unwrap_or(column));
        let names = names.map(|name| name.is_string().then(|| name.to_string()));
        self.columns = names.collect::<Option<_>>().unwrap_or_default();
    }

    fn note(&mut self, key: &str, json: &str, is_system: bool) {
        let notes = &mut self.notes;
        match (key, json) {
            ("exceededTransferLimit", "true" | "\"true\"") => notes.is_incomplete = true,
            ("type", "\"FeatureCollection\"") | ("geometryType" | "objectIdFieldName", _) => {
                notes.is_collection |= self.keys.is_empty();
            }
            (_, "null") => {}
            _ if is_system => {
                let json = Some(json).filter(|json| json.len() <= MOST_NOTE_BYTES);
                let system: Value =
                    json.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
                let name = system["properties"]["name"].as_str().or(system.as_str());
                let code = system["latestWkid"].as_u64().or(system["wkid"].as_u64());
                notes.is_projected |= !name.is_some_and(geometry::is_wgs84)
                    && !code.is_some_and(|code| GEOGRAPHIC_CODES.contains(&code));
            }
            _ => {}
        }
    }
}
