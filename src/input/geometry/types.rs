//! The types of geometry, by name.

use crate::base::message::message;
use crate::{Error, Setting};

pub(super) const POINT: &str = "point";
pub(super) const MULTIPOINT: &str = "multipoint";
/// In the order of their WKB codes, from 1.
pub(super) const TYPES: [&str; 17] = [
    POINT,
    "linestring",
    "polygon",
    MULTIPOINT,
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

/// The entry of [`TYPES`] for `name`, in any letter case.
pub(super) fn type_named(name: &str) -> Option<&'static str> {
    TYPES.into_iter().find(|known| known.eq_ignore_ascii_case(name.trim()))
}

/// Whether `name` is a type of geometry, in any letter case.
pub(in crate::input) fn is_type(name: &str) -> bool {
    type_named(name).is_some()
}

/// The error for a geometry of the type `name`.
pub(super) fn not_a_point(name: &str) -> Error {
    if name == MULTIPOINT {
        return Error::input("the geometry is a multipoint of several points")
            .with_hint("split it into points, with ogr2ogr -explodecollections or ST_Dump");
    }
    Error::input(format!("the geometry is a {name}, not a point")).with_hint(message!(
        "convert it to points, such as with ST_Centroid, or pass {}",
        Setting::SkipInvalid
    ))
}
