//! Points as well-known text and binary, in the forms of ISO and of PostGIS, and as GeoJSON.
//!
//! Z, M and the reference system are passed over. Any other geometry is an error that names it.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::value::shown::shown;
use crate::{Error, Result};

/// In the order of their WKB codes, from 1.
const TYPES: [&str; 17] = [
    "point",
    "linestring",
    "polygon",
    "multipoint",
    "multilinestring",
    "multipolygon",
    "geometrycollection",
    "circularstring",
    "compoundcurve",
    "curvepolygon",
    "multicurve",
    "multisurface",
    "curve",
    "surface",
    "polyhedralsurface",
    "tin",
    "triangle",
];
const Z_FLAG: u32 = 1 << 31;
const M_FLAG: u32 = 1 << 30;
const SRID_FLAG: u32 = 1 << 29;
/// The byte order, the type, and the count of an empty geometry.
const LEAST_WKB_BYTES: usize = 9;
/// The byte order, the type, a reference system and four coordinates.
const MOST_POINT_BYTES: usize = 41;

/// The error for a geometry of the type `name`.
fn not_a_point(name: &str) -> Error {
    let name = name.to_lowercase();
    let hint = if name == "multipoint" {
        "split it into points, with ogr2ogr -explodecollections or ST_Dump"
    } else {
        "convert it to points, such as with ST_Centroid, or pass --skip-invalid"
    };
    Error::input(format!("the geometry is a {name}, not a point")).with_hint(hint)
}

/// Whether `name` is a type of geometry, in any letter case.
pub(super) fn is_type(name: &str) -> bool {
    TYPES.iter().any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether `name` is that of the usual reference system of longitude and latitude.
pub(super) fn is_wgs84(name: &str) -> bool {
    name.ends_with("CRS84") || name.ends_with(":4326")
}

/// Whether `text` looks like WKT, hex WKB or GeoJSON, of any type of geometry.
pub(super) fn is_geometry(text: &str) -> bool {
    let mut buffer = [0; MOST_POINT_BYTES + 1];
    match unhexed(text, &mut buffer).and_then(Wkb::open) {
        // A long id of digits may start as WKB does, but a point also has to end as one.
        Some(wkb) => wkb.name != TYPES[0] || wkb.point().is_some(),
        None => Wkt::open(text).is_some() || Json::open(text).is_some(),
    }
}

/// The point in WKT, hex WKB or GeoJSON, or `None` if it is empty.
pub(super) fn from_text(text: &str) -> Result<Option<[f64; 2]>> {
    if text.starts_with('{') {
        return from_json(text);
    }
    let point = match Wkt::open(text) {
        Some(wkt) if wkt.name != TYPES[0] => return Err(not_a_point(wkt.name)),
        Some(wkt) => wkt.point(),
        None => match unhexed(text, &mut [0; MOST_POINT_BYTES + 1]) {
            Some(bytes) => return from_wkb(bytes),
            None => None,
        },
    };
    point.ok_or_else(|| Error::input(format!("{} is not a point in WKT or WKB", shown(text))))
}

/// The point in WKB, or `None` if it is empty.
#[inline]
pub(super) fn from_wkb(bytes: &[u8]) -> Result<Option<[f64; 2]>> {
    match Wkb::open(bytes) {
        Some(wkb) if wkb.name != TYPES[0] => Err(not_a_point(wkb.name)),
        wkb => match wkb.and_then(|wkb| wkb.point()) {
            Some(point) => Ok(Some(point).filter(|[x, y]| !x.is_nan() && !y.is_nan())),
            None => Err(Error::input("the geometry is not valid WKB")),
        },
    }
}

/// The point in a GeoJSON geometry, or `None` if it is empty.
pub(super) fn from_json(text: &str) -> Result<Option<[f64; 2]>> {
    let point = match Json::open(text) {
        Some(json) if !json.name.eq_ignore_ascii_case(TYPES[0]) => {
            return Err(not_a_point(&json.name));
        }
        json => json.and_then(|json| json.point()),
    };
    point.ok_or_else(|| Error::input(format!("{} is not a GeoJSON point", shown(text))))
}

#[derive(Deserialize)]
struct Json<'a> {
    #[serde(borrow, rename = "type")]
    name: Cow<'a, str>,
    coordinates: Option<&'a RawValue>,
}

impl<'a> Json<'a> {
    fn open(text: &'a str) -> Option<Self> {
        let json: Self = serde_json::from_str(text.starts_with('{').then_some(text)?).ok()?;
        is_type(&json.name).then_some(json)
    }

    /// `None` if it is malformed, and else the point unless it is empty.
    fn point(&self) -> Option<Option<[f64; 2]>> {
        let Some(coordinates) = self.coordinates else { return Some(None) };
        // Many writers put the numbers in quotes.
        let number = |value: &RawValue| match value.get().trim_matches('"') {
            "null" | "" => Some(None),
            text => fast_float2::parse::<f64, _>(text).ok().map(Some),
        };
        match serde_json::from_str::<Vec<&RawValue>>(coordinates.get()).ok()?[..] {
            [] => Some(None),
            [_] => None,
            [x, y, ..] => Some(number(x)?.zip(number(y)?).map(Into::into)),
        }
    }
}

/// As many of the bytes that `text` spells as fit in `buffer`.
fn unhexed<'a>(text: &str, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let digits = ["\\x", "0x"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
    let (pairs, []) = digits.as_bytes().as_chunks::<2>() else { return None };
    let value = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    for (byte, &[high, low]) in buffer.iter_mut().zip(pairs) {
        *byte = value(high)? << 4 | value(low)?;
    }
    Some(&buffer[..pairs.len().min(buffer.len())])
}

struct Wkb<'a> {
    name: &'static str,
    is_little_endian: bool,
    dimensions: usize,
    coordinates: &'a [u8],
}

impl<'a> Wkb<'a> {
    #[inline]
    fn open(bytes: &'a [u8]) -> Option<Self> {
        let (&order, rest) = bytes.split_first().filter(|_| bytes.len() >= LEAST_WKB_BYTES)?;
        let (&code, rest) = rest.split_first_chunk()?;
        let code = match order {
            0 => u32::from_be_bytes(code),
            1 => u32::from_le_bytes(code),
            _ => return None,
        };
        let iso = (code & !(Z_FLAG | M_FLAG | SRID_FLAG)) as usize;
        let flagged = (code & (Z_FLAG | M_FLAG)).count_ones() as usize;
        Some(Self {
            name: TYPES.get((iso % 1000).checked_sub(1)?)?,
            is_little_endian: order == 1,
            dimensions: [2, 3, 3, 4].get(iso / 1000).copied()?.max(2 + flagged),
            coordinates: rest.get(if code & SRID_FLAG == 0 { 0 } else { 4 }..)?,
        })
    }

    #[inline]
    fn point(&self) -> Option<[f64; 2]> {
        let (values, []) = self.coordinates.as_chunks::<8>() else { return None };
        let read = if self.is_little_endian { f64::from_le_bytes } else { f64::from_be_bytes };
        (values.len() == self.dimensions).then(|| [read(values[0]), read(values[1])])
    }
}

struct Wkt<'a> {
    name: &'static str,
    /// What Z, M or ZM says.
    dimensions: Option<usize>,
    /// `EMPTY`, or text that starts with a bracket.
    body: &'a str,
}

impl<'a> Wkt<'a> {
    fn open(text: &'a str) -> Option<Self> {
        let text = match after(text, "srid=") {
            Some(rest) => rest.split_once(';')?.1.trim_start(),
            None => text,
        };
        TYPES.into_iter().find_map(|name| {
            let rest = after(text, name)?;
            let mut marks = [("zm", 4), ("z", 3), ("m", 3)].into_iter();
            let marked = marks.find_map(|(mark, count)| Some((Some(count), after(rest, mark)?)));
            let (dimensions, body) = marked.unwrap_or((None, rest));
            let has_body = body.starts_with('(') || after(body, "empty") == Some("");
            has_body.then_some(Self { name, dimensions, body })
        })
    }

    /// `None` if it is malformed, and else the point unless it is empty.
    fn point(&self) -> Option<Option<[f64; 2]>> {
        let Some(inside) = self.body.strip_prefix('(') else { return Some(None) };
        let (mut values, mut count) = ([0.0; 4], 0);
        for word in inside.strip_suffix(')')?.split_ascii_whitespace() {
            *values.get_mut(count)? = fast_float2::parse(word).ok()?;
            count += 1;
        }
        (count >= 2 && self.dimensions.is_none_or(|dimensions| dimensions == count))
            .then_some(Some([values[0], values[1]]))
    }
}

/// What follows `word`, in any letter case, and the spaces after it.
fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then(|| rest.trim_start())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_form_of_a_point() {
        for text in [
            "POINT (1.5 -2)",
            "point(1.5 -2)",
            "Point Z ( 15e-1  -2.0 7 )",
            "POINTM(1.5 -2 7)",
            "POINT ZM (1.5 -2 7 8)",
            "POINT (1.5 -2 7)",
            "SRID=4326;POINT(+1.5 -2)",
            r#"{"coordinates": [1.5, "-2", 7], "type": "Point"}"#,
            "0101000000000000000000F83F00000000000000C0",
            "\\x0101000000000000000000f83f00000000000000c0",
            "00000000013FF8000000000000C000000000000000",
            "0101000020E6100000000000000000F83F00000000000000C0",
            "01E9030000000000000000F83F00000000000000C00000000000001C40",
            "01010000E0E6100000000000000000F83F00000000000000C00000000000001C400000000000001C40",
        ] {
            assert!(is_geometry(text), "{text}");
            assert_eq!(from_text(text).unwrap(), Some([1.5, -2.0]), "{text}");
        }
        for text in ["POINT EMPTY", "point z empty", "0101000000000000000000F87F000000000000F87F"] {
            assert_eq!(from_text(text).unwrap(), None, "{text}");
        }
    }

    #[test]
    fn names_other_geometries() {
        for (text, name) in [
            ("POLYGON ((0 0, 1 0, 0 1, 0 0))", "a polygon"),
            ("SRID=3857;MULTIPOINT Z ((1 2 3))", "a multipoint"),
            ("CURVEPOLYGON EMPTY", "a curvepolygon"),
            ("010200000000000000", "a linestring"),
            ("01EE03000000000000", "a multipolygon"),
        ] {
            assert!(is_geometry(text), "{text}");
            assert!(from_text(text).unwrap_err().to_string().contains(name), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_malformed() {
        for text in [
            "POINT (1)",
            "POINT (1,5 2,5)",
            "POINT (1 2, 3 4)",
            "POINT (1 2 3 4 5)",
            "POINT Z (1 2)",
            "POINT (1 2) POINT (3 4)",
            "POINT (1 2",
            "Point Reyes",
            r#"{"type": "Point", "coordinates": [1]}"#,
            r#"{"type": "Point", "coordinates": [[1, 2]]}"#,
            "0101000000000000000000F83F00000000000000",
            "0101000000000000000000F83F00000000000000C000",
            "0201000000000000000000F83F00000000000000C0",
            "é",
        ] {
            assert!(from_text(text).is_err(), "{text}");
        }
        assert!(!is_geometry("Point Reyes") && !is_geometry("000000000100000000"));
    }
}
