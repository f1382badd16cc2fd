//! Geometries in a cell: well-known text and binary, in the forms of ISO and of PostGIS, and JSON.
//!
//! Z, M and the reference system are ignored. A point and a multipoint of one point give a
//! position. Any other geometry is an error that names its type, and its body is not parsed.

mod binary;
mod json;
mod text;
mod types;

pub(super) use binary::from_wkb;
pub(super) use json::{from_esri_json, from_json};
pub(super) use types::is_type;

use crate::input::value::shown::shown;
use crate::{Error, Result};

/// Whether `name` is that of the usual reference system of longitude and latitude.
pub(super) fn is_wgs84(name: &str) -> bool {
    name.ends_with("CRS84") || name.ends_with(":4326")
}

/// Whether `cell` looks like WKT, hex WKB or GeoJSON, of any type of geometry.
pub(super) fn is_geometry(cell: &str) -> bool {
    match binary::unhexed(cell, &mut [0; binary::UNHEXED_BYTES]) {
        Some(bytes) => binary::is_wkb(bytes),
        None => text::Wkt::split(cell).is_some() || json::is_geojson(cell),
    }
}

/// The point in WKT, hex WKB, GeoJSON or Esri's JSON, or `None` if it is empty.
pub(super) fn from_text(cell: &str) -> Result<Option<[f64; 2]>> {
    let malformed = || Error::input(format!("{} is not a point in WKT or WKB", shown(cell)));
    if cell.starts_with('{') {
        from_esri_json(cell).unwrap_or_else(|| from_json(cell))
    } else if let Some(wkt) = text::Wkt::split(cell) {
        wkt.point().unwrap_or_else(|| Err(malformed()))
    } else {
        from_wkb(binary::unhexed(cell, &mut [0; binary::UNHEXED_BYTES]).ok_or_else(malformed)?)
    }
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
            "SRID=4326;POINT(1.5 -2 7 8)",
            "MULTIPOINT ((1.5 -2))",
            "multipoint(1.5 -2)",
            "SRID=3857;MULTIPOINT((1.5 -2 7))",
            "MultiPoint ZM ((1.5 -2 7 8))",
            r#"{"type": "MultiPoint", "coordinates": [[1.5, -2]]}"#,
            "0104000000010000000101000000000000000000F83F00000000000000C0",
            "0104000020E61000000100000000000000013FF8000000000000C000000000000000",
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
        for text in [
            "POINT EMPTY",
            "point z empty",
            "MULTIPOINT EMPTY",
            "0101000000000000000000F87F000000000000F87F",
            "010400000000000000",
            r#"{"type": "MultiPoint", "coordinates": []}"#,
            r#"{"x": null}"#,
            r#"{"x": "NaN", "y": 22.2}"#,
        ] {
            assert_eq!(from_text(text).unwrap(), None, "{text}");
        }
    }

    #[test]
    fn names_other_geometries() {
        for (text, name) in [
            ("POLYGON ((0 0, 1 0, 0 1, 0 0))", "a polygon"),
            ("SRID=3857;MULTIPOINT Z ((1 2 3), (4 5 6))", "a multipoint"),
            (&format!("010400000009000000{}", format!("0101{:038}", 0).repeat(9)), "a multipoint"),
            (r#"{"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]}"#, "a multipoint"),
            (&"GEOMETRYCOLLECTION (".repeat(100_000), "a geometrycollection"),
            ("0109000000000000000000F83F00000000000000C0", "a compoundcurve"),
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
            "MULTIPOINT ((1 2)) 3",
            &format!("MULTIPOINT {}", "(".repeat(100_000)),
            "0104000000010000000101000020000000000000F83F00000000000000C0",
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
