//! Cuts JSON into records, in bounded memory: the features of a collection, the items of an array,
//! or the objects of a sequence.
//!
//! It follows only brackets and strings. Each piece is then checked by `serde_json`.

use memchr::{memchr_iter, memchr2, memmem};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::record::{GEOMETRY, without_nan};
use crate::input::stream::Stream;
use crate::input::value::shown::shown;
use crate::input::{MOST_RECORD_BYTES, geometry};
use crate::{Error, Result};

const MOST_DEPTH: usize = 128;
/// It may start each record of a sequence.
const RECORD_SEPARATOR: u8 = 0x1e;
const FEATURES: &[u8] = b"features";
/// A longer object with `features` is taken for a collection, whatever else it has.
const MOST_FLAT_BYTES: usize = 64 << 10;

/// A record's place: "feature" or "line", and its number.
pub(super) type Place = (&'static str, u64);

pub(super) struct Splitter {
    stream: Stream,
    array: Option<Array>,
    line: u64,
    features: u64,
    /// False once a collection names a reference system that is not longitude and latitude.
    pub in_degrees: bool,
}

#[derive(Clone, Copy)]
struct Array {
    is_in_collection: bool,
    has_items: bool,
}

/// How far an object was followed, in bytes.
enum Extent {
    Closed(usize),
    /// To the [`Stop`] that was asked for.
    Stopped(usize),
}

/// Where to stop in an object before its end.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    Nowhere,
    /// Just after the bracket that opens its features.
    AtFeatures,
    /// At [`MOST_FLAT_BYTES`].
    WhenLong,
}

/// The members of a collection. A second `features` is an error.
#[derive(Deserialize)]
struct Collection {
    #[serde(default)]
    crs: Value,
    #[serde(rename = "features")]
    _features: IgnoredAny,
}

impl Splitter {
    pub fn new(stream: Stream) -> Self {
        Self { stream, array: None, line: 1, features: 0, in_degrees: true }
    }

    pub fn name(&self) -> &str {
        self.stream.name()
    }

    /// Puts the next record in `record`. It waits for nothing after that.
    pub fn next(&mut self, record: &mut Vec<u8>) -> Result<Option<Place>> {
        loop {
            let (extent, place) = match (self.peek()?, self.array) {
                (None, None) => return Ok(None),
                (Some(b'['), None) => {
                    self.consume(1);
                    self.array = Some(Array { is_in_collection: false, has_items: false });
                    continue;
                }
                (Some(b']'), Some(array)) => {
                    self.close(array)?;
                    continue;
                }
                (_, None) => (self.top_object()?, ("line", self.line)),
                (_, Some(array)) => {
                    if array.has_items {
                        self.expect(b',', "a comma or ]")?;
                        self.consume(1);
                    }
                    self.array = Some(Array { has_items: true, ..array });
                    self.features += 1;
                    (self.object(Stop::Nowhere)?, ("feature", self.features))
                }
            };
            match extent {
                Extent::Closed(len) => {
                    record.clear();
                    record.extend(&self.stream.ahead()[..len]);
                    self.consume(len);
                    return Ok(Some(place));
                }
                Extent::Stopped(len) => {
                    self.check_collection(b"", len, b"]}")?;
                    self.array = Some(Array { is_in_collection: true, has_items: false });
                }
            }
        }
    }

    fn close(&mut self, array: Array) -> Result<()> {
        self.consume(1);
        self.array = None;
        if array.is_in_collection {
            let (Extent::Closed(len) | Extent::Stopped(len)) = self.follow(1, Stop::Nowhere)?;
            self.check_collection(br#"{"features":[]"#, len, b"")?;
        }
        Ok(())
    }

    /// Consumes `len` bytes of a collection's own members, which `before` and `after` make whole.
    fn check_collection(&mut self, before: &[u8], len: usize, after: &[u8]) -> Result<()> {
        let whole = [before, &self.stream.ahead()[..len], after].concat();
        let collection: Collection = serde_json::from_str(&String::from_utf8_lossy(&whole))
            .map_err(|cause| self.placed(invalid(&cause)))?;
        if !collection.crs.is_null() {
            let name = collection.crs["properties"]["name"].as_str();
            self.in_degrees &= name.is_some_and(geometry::is_wgs84);
        }
        self.consume(len);
        Ok(())
    }

    /// A record, or the start of a collection. A flat record may have `features` too.
    fn top_object(&mut self) -> Result<Extent> {
        let extent = self.object(Stop::AtFeatures)?;
        let Extent::Stopped(len) = extent else { return Ok(extent) };
        if memmem::find(&self.stream.ahead()[..len], b"\"FeatureCollection\"").is_none()
            && let Extent::Closed(len) = self.follow(0, Stop::WhenLong)?
            && is_flat(&self.stream.ahead()[..len])
        {
            return Ok(Extent::Closed(len));
        }
        Ok(extent)
    }

    fn object(&mut self, stop: Stop) -> Result<Extent> {
        self.expect(b'{', "an object, such as a GeoJSON feature,")?;
        self.follow(0, stop)
    }

    /// Looks ahead for the end of the object in which it stands at `depth`.
    fn follow(&mut self, mut depth: usize, stop: Stop) -> Result<Extent> {
        let (mut at, mut string_start, mut is_after_features) = (0, None, false);
        let most = if stop == Stop::WhenLong { MOST_FLAT_BYTES } else { MOST_RECORD_BYTES };
        loop {
            let text = self.stream.ahead();
            let text = &text[..text.len().min(most)];
            while let Some(&byte) = text.get(at) {
                if let Some(start) = string_start {
                    at += memchr2(b'"', b'\\', &text[at..]).unwrap_or(text.len() - at);
                    match text.get(at) {
                        None => break,
                        Some(b'\\') => at += 1,
                        _ => {
                            (string_start, is_after_features) = (None, text[start..at] == *FEATURES)
                        }
                    }
                } else {
                    match byte {
                        b'"' => string_start = Some(at + 1),
                        b'[' if stop == Stop::AtFeatures && is_after_features && depth == 1 => {
                            return Ok(Extent::Stopped(at + 1));
                        }
                        b'[' | b'{' if depth == MOST_DEPTH => {
                            let message =
                                format!("the JSON is nested deeper than {MOST_DEPTH} levels");
                            return Err(self.placed(Error::input(message)));
                        }
                        b'[' | b'{' => depth += 1,
                        b']' | b'}' if depth == 1 => return Ok(Extent::Closed(at + 1)),
                        b']' | b'}' => depth -= 1,
                        _ => {}
                    }
                }
                at += 1;
            }
            if text.len() == most && stop == Stop::WhenLong {
                return Ok(Extent::Stopped(most));
            } else if text.len() == most {
                let limit = MOST_RECORD_BYTES >> 20;
                let message = format!("the record is longer than the limit of {limit} MiB");
                let hint = "look there for a bracket that is never closed, or a large polygon";
                return Err(self.placed(Error::input(message).with_hint(hint)));
            }
            if !self.stream.read_ahead()? {
                return Err(self.cut_off());
            }
        }
    }

    /// The next byte that is no white space.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let is_space = |byte: &&u8| byte.is_ascii_whitespace() || **byte == RECORD_SEPARATOR;
            self.consume(self.stream.ahead().iter().take_while(is_space).count());
            if !self.stream.ahead().is_empty() || !self.stream.read_ahead()? {
                return Ok(self.stream.ahead().first().copied());
            }
        }
    }

    fn expect(&mut self, wanted: u8, what: &str) -> Result<()> {
        match self.peek()? {
            Some(byte) if byte == wanted => Ok(()),
            Some(_) => {
                let ahead = self.stream.ahead();
                let found = shown(String::from_utf8_lossy(&ahead[..ahead.len().min(20)]));
                Err(self.placed(Error::input(format!("{what} should stand in place of {found}"))))
            }
            None => Err(self.cut_off()),
        }
    }

    fn consume(&mut self, bytes: usize) {
        self.line += memchr_iter(b'\n', &self.stream.ahead()[..bytes]).count() as u64;
        self.stream.consume(bytes);
    }

    fn cut_off(&self) -> Error {
        self.placed(Error::input("the JSON is cut off, or a bracket or quote is never closed"))
    }

    fn placed(&self, error: Error) -> Error {
        error.at(format_args!("{}, line {}", self.name(), self.line))
    }
}

/// Whether an object with `features` is a record: it has values beside them, and they are none.
fn is_flat(json: &[u8]) -> bool {
    let json = String::from_utf8_lossy(json);
    let Ok(Value::Object(members)) = serde_json::from_str(&without_nan(&json)) else {
        return false;
    };
    let is_feature = |item: &Value| item.get(GEOMETRY).is_some();
    let features = members.get("features").and_then(Value::as_array);
    members.len() > 1
        && members.get("type").is_none_or(|kind| kind != "FeatureCollection")
        && !features.is_some_and(|items| items.iter().any(is_feature))
}

/// The error for `cause`, without its position, which is not that in the file.
pub(super) fn invalid(cause: &serde_json::Error) -> Error {
    let cause = cause.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
    Error::input(format!("the JSON is not valid: {cause}"))
}
