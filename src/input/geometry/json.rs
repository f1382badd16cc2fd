//! The geometry objects of GeoJSON, and of Esri's JSON.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

use super::types::{MULTIPOINT, POINT, not_a_point, type_named};
use crate::input::value::shown::shown;
use crate::{Error, Result};

/// A position unless it is empty, or the error for what is not a point.
type Point = Result<Option<[f64; 2]>>;

#[derive(Deserialize)]
struct GeoJson<'a> {
    #[serde(borrow, rename = "type")]
    name: Cow<'a, str>,
    coordinates: Option<&'a RawValue>,
}

/// Its members tell its type. An empty point has a null `x`.
#[derive(Deserialize)]
struct Esri<'a> {
    #[serde(borrow, default, deserialize_with = "even_if_null")]
    x: Option<&'a RawValue>,
    y: Option<&'a RawValue>,
    points: Option<&'a RawValue>,
    #[serde(alias = "curvePaths")]
    paths: Option<IgnoredAny>,
    #[serde(alias = "curveRings")]
    rings: Option<IgnoredAny>,
    coordinates: Option<IgnoredAny>,
}

fn even_if_null<'a, D: serde::Deserializer<'a>>(json: D) -> Result<Option<&'a RawValue>, D::Error> {
    Deserialize::deserialize(json).map(Some)
}

pub(super) fn is_geojson(text: &str) -> bool {
    type_and_coordinates(text).is_some()
}

/// The point in a GeoJSON geometry, or `None` if it is empty.
pub(in crate::input) fn from_json(text: &str) -> Point {
    let point = type_and_coordinates(text).and_then(|geometry| match geometry {
        (POINT | MULTIPOINT, None) => Some(Ok(None)),
        (POINT, Some(coordinates)) => position(coordinates).map(Ok),
        (MULTIPOINT, Some(positions)) => only_position(positions),
        (name, _) => Some(Err(not_a_point(name))),
    });
    point.unwrap_or_else(|| Err(Error::input(format!("{} is not a GeoJSON point", shown(text)))))
}

/// Like [`from_json`] for Esri's geometries, and `None` for anything else.
pub(in crate::input) fn from_esri_json(text: &str) -> Option<Point> {
    match serde_json::from_str(text.starts_with('{').then_some(text)?).ok()? {
        Esri { coordinates: Some(_), .. } => None,
        Esri { x: Some(x), y, .. } => match number(x)? {
            Some(x) => Some(Ok(number(y.unwrap_or(RawValue::NULL))?.map(|y| [x, y]))),
            None => Some(Ok(None)),
        },
        Esri { points: Some(positions), .. } => only_position(positions),
        Esri { paths: Some(_), .. } => Some(Err(not_a_point("polyline"))),
        Esri { rings: Some(_), .. } => Some(Err(not_a_point("polygon"))),
        _ => None,
    }
}

fn type_and_coordinates(text: &str) -> Option<(&'static str, Option<&RawValue>)> {
    let json: GeoJson = serde_json::from_str(text.starts_with('{').then_some(text)?).ok()?;
    Some((type_named(&json.name)?, json.coordinates))
}

// These return `None` for what is malformed.

fn only_position(positions: &RawValue) -> Option<Point> {
    match items(positions)?[..] {
        [] => Some(Ok(None)),
        [only] => position(only).map(Ok),
        _ => Some(Err(not_a_point(MULTIPOINT))),
    }
}

fn position(coordinates: &RawValue) -> Option<Option<[f64; 2]>> {
    match items(coordinates)?[..] {
        [] => Some(None),
        [_] => None,
        [x, y, ..] => Some(number(x)?.zip(number(y)?).map(Into::into)),
    }
}

fn items(array: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(array.get()).ok()
}

fn number(value: &RawValue) -> Option<Option<f64>> {
    // Many writers put the numbers in quotes.
    match value.get().trim_matches('"') {
        "null" | "" | "NaN" => Some(None),
        text => fast_float2::parse(text).ok().map(Some),
    }
}
