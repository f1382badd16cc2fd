//! The named values of one record: a feature of GeoJSON or of Esri, a bare geometry, or an object.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::scanner::FEATURES;
use crate::input::columns::{Column, Header, Kind};
use crate::input::options::Options;
use crate::input::{Cell, geometry, layers};
use crate::{Error, Result};

pub(super) const GEOMETRY: &str = "geometry";
pub(super) const WEIGHT: &str = "weight";
/// The members of a feature or a geometry that say nothing of the object itself.
const RESERVED: [&str; 6] = ["id", GEOMETRY, "coordinates", "geometries", "bbox", "crs"];
/// How deep objects are searched for a position whose path is not given.
const SEARCHED_LEVELS: usize = 4;
/// Limits on what that search holds.
pub(super) const MOST_NESTED_VALUES: usize = 1000;
const MOST_PATH_BYTES: usize = 256;

/// An object's members in their order, each value as its JSON.
#[derive(Default)]
struct Members<'a>(Vec<(Cow<'a, str>, &'a str)>);

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((Text(name), value)) = map.next_entry::<_, &RawValue>()? {
            self.0.push((name, value.get()));
        }
        Ok(self)
    }
}

impl<'a> Members<'a> {
    fn parse(json: &'a str) -> Result<Self> {
        serde_json::from_str(json).map_err(invalid)
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().rfind(|member| member.0 == name).map(|member| member.1)
    }

    /// The value at `path`, such as `place.lat` or `position[0]`. A key may itself hold dots.
    fn at(&self, path: &str) -> Option<&'a str> {
        let find = |is_exact: bool| {
            self.0.iter().rev().find_map(|(key, json)| {
                let (start, rest) = path.split_at_checked(key.len())?;
                let is_key = start == key || !is_exact && start.eq_ignore_ascii_case(key);
                is_key.then(|| descend(json, rest))?
            })
        };
        find(true).or_else(|| find(false))
    }
}

/// The value at the `rest` of a path, which is empty or starts with a dot or a bracket.
fn descend<'a>(json: &'a str, rest: &str) -> Option<&'a str> {
    if rest.is_empty() {
        return Some(json);
    }
    let rest = rest.strip_prefix(['.', '['])?;
    if json.starts_with('{') {
        return Members::parse(json).ok()?.at(rest);
    }
    let (index, rest) = rest.split_at(rest.find(['.', '[', ']']).unwrap_or(rest.len()));
    let items: Vec<&RawValue> = serde_json::from_str(json).ok()?;
    descend(items.get(index.parse::<usize>().ok()?)?.get(), rest.strip_prefix(']').unwrap_or(rest))
}

pub(super) struct Record<'a> {
    members: Members<'a>,
    /// The key of a feature's properties, and those.
    properties: (&'static str, Members<'a>),
    /// Of a feature or a bare geometry, whose position it is.
    geometry: Option<&'a str>,
    kind: &'a str,
}

impl<'a> Record<'a> {
    pub fn parse(json: &'a str) -> Result<Self> {
        if json.starts_with('[') {
            return Err(Error::input("the row does not have one value for each column"));
        }
        let members = Members::parse(json)?;
        let kind = members.get("type").unwrap_or("").trim_matches('"');
        let has = |name| members.get(name).is_some();
        let is_bare = geometry::is_type(kind) && (has("coordinates") || has("geometries"));
        let signs_of_feature = [kind == "Feature", has("properties"), has(GEOMETRY)];
        let is_feature = signs_of_feature.into_iter().filter(|&sign| sign).count() >= 2;
        let is_esri = members.get("attributes").is_some_and(|it| it.starts_with('{'))
            && (members.0.iter().all(|member| ["attributes", GEOMETRY].contains(&&*member.0))
                || members.get(GEOMETRY).and_then(geometry::from_esri_json).is_some());
        let key = if is_esri { "attributes" } else { "properties" };
        let properties = match members.get(key).filter(|_| is_bare || is_feature || is_esri) {
            Some(properties) if properties.starts_with('{') => (key, Members::parse(properties)?),
            // PHP writes an empty object as an array.
            Some("null" | "[]") => (key, Members::default()),
            Some(_) if kind == "Feature" => {
                return Err(Error::input("the feature's properties are not an object"));
            }
            _ => ("", Members::default()),
        };
        let geometry = match members.get(GEOMETRY) {
            _ if is_bare => Some(json),
            own if is_feature || is_esri => own,
            _ => None,
        };
        Ok(Self { members, properties, geometry, kind })
    }

    /// Whether its geometry is its position, whatever its other values are called.
    pub fn is_feature(&self) -> bool {
        self.geometry.is_some()
    }

    pub fn has_geometry(&self) -> bool {
        self.members.get(GEOMETRY).is_some()
    }

    /// Whether an object with features is there only to hold them.
    pub fn is_collection(&self) -> bool {
        self.kind == "FeatureCollection"
            || self.members.get(FEATURES).is_some()
                && (self.members.0.len() == 1 || self.members.get("geometryType").is_some())
    }

    /// Fails for the objects of GeoJSON and its kin that are no rows.
    pub fn check(&self) -> Result<()> {
        match self.kind {
            "Topology" if self.members.get("arcs").is_some() => {
                Err(Error::input("this is TopoJSON, which maxrs does not read")
                    .with_hint("convert it with: ogr2ogr -f GeoJSONSeq points.geojsonl FILE"))
            }
            "FeatureCollection" => {
                Err(Error::input("a collection must stand at the top, with an array of features"))
            }
            _ => Ok(()),
        }
    }

    /// Each column's name and JSON. Of two with one name, the later counts.
    pub fn values(&self) -> impl Iterator<Item = (&str, &'a str)> {
        let (key, properties) = &self.properties;
        let is_plain = self.geometry.is_none() && key.is_empty();
        let id = self.members.get("id").filter(|_| !is_plain).map(|id| ("id", id));
        let own = properties.0.iter().map(|(name, json)| match &**name {
            GEOMETRY if self.is_feature() => ("properties.geometry", *json),
            name => (name, *json),
        });
        // A feature may have members of its own beside its properties.
        let is_own_type = self.kind != "Feature" && !geometry::is_type(self.kind);
        let others = self.members.0.iter().map(|(name, json)| (&**name, *json));
        let others = others.filter(move |&(name, _)| {
            is_plain
                || name != *key
                    && (name != "type" || is_own_type)
                    && !RESERVED.contains(&name)
                    && !properties.0.iter().any(|property| property.0.eq_ignore_ascii_case(name))
        });
        let geometry = self.geometry.map(|json| (GEOMETRY, json));
        // A row with x and y may keep its weight where a feature would.
        let has_properties = is_plain && self.members.get("properties").is_some();
        let weight = (has_properties && self.members.at(WEIGHT).is_none())
            .then(|| Some((WEIGHT, self.members.at("properties.weight")?)));
        id.into_iter().chain(own).chain(geometry).chain(others).chain(weight.flatten())
    }

    /// The value at `path`, among the properties or from the top.
    pub fn at(&self, path: &str) -> Option<&'a str> {
        self.properties.1.at(path).or_else(|| self.members.at(path))
    }

    /// The paths and JSON of the values in nested objects.
    pub fn nested_values(&self) -> Vec<(String, &'a str)> {
        fn add<'a>(path: &str, json: &'a str, levels: usize, all: &mut Vec<(String, &'a str)>) {
            if levels == 0 || !json.starts_with('{') || kind_of(path, json) == Kind::Geometries {
                return;
            }
            for (key, json) in Members::parse(json).unwrap_or_default().0 {
                if path.len() + key.len() <= MOST_PATH_BYTES && all.len() < MOST_NESTED_VALUES {
                    let path = format!("{path}.{key}");
                    add(&path, json, levels - 1, all);
                    all.push((path, json));
                }
            }
        }
        let mut all = Vec::new();
        self.values().for_each(|(name, json)| add(name, json, SEARCHED_LEVELS, &mut all));
        all
    }

    /// Whether it has a position, leaving nested objects aside unless the `options` name them.
    pub fn has_own_position(&self, options: &Options) -> bool {
        let names = options.column_names();
        let named = names.iter().filter_map(|path| Some((&**path, self.at(path)?)));
        let named = named.filter(|(path, _)| is_path(path));
        self.is_feature() || has_position(options, self.values().chain(named))
    }

    pub fn has_position(&self, options: &Options) -> bool {
        self.has_own_position(options)
            || has_position(
                options,
                self.nested_values().iter().map(|(path, json)| (&**path, *json)),
            )
    }
}

/// Whether `name` may lead into an object or an array.
pub(super) fn is_path(name: &str) -> bool {
    name.contains(['.', '['])
}

fn has_position<'a>(options: &Options, values: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    let columns = values.take(MOST_NESTED_VALUES).filter_map(|(name, json)| {
        let kind = kind_of(name, json);
        let is_nested = kind != Kind::Geometries && json.starts_with(['{', '[']);
        (!is_nested).then(|| Column { name: name.to_owned(), kind, ..Column::default() })
    });
    layers::has_position(options, &Header::of_columns(columns.collect()))
}

/// What a column seems to hold, from its first value.
pub(super) fn kind_of(name: &str, json: &str) -> Kind {
    match json {
        _ if !json.starts_with('{') => Kind::Other,
        _ if geometry::is_geometry(json) && geometry::from_json(json).is_ok() => Kind::Geometries,
        _ if name == GEOMETRY && geometry::is_geometry(json) => Kind::Geometries,
        _ if name == GEOMETRY && geometry::from_esri_json(json).is_some() => Kind::Geometries,
        _ => Kind::Other,
    }
}

/// A value of a record, with its text in a buffer that the record's values share.
#[derive(Clone, Copy)]
pub(super) enum Value {
    Plain(Cell<'static>),
    Text { start: usize, end: usize },
}

impl Value {
    /// Nested values stay JSON, except for points.
    pub fn new(name: &str, json: &str, buffer: &mut String) -> Self {
        let esri = |error| match name {
            GEOMETRY => geometry::from_esri_json(json).unwrap_or(Err(error)),
            _ => Err(error),
        };
        let text = match json.as_bytes() {
            b"null" | b"\"\"" => return Self::Plain(Cell::Missing),
            b"{}" if name == GEOMETRY => return Self::Plain(Cell::Missing),
            [b'-' | b'0'..=b'9', ..] => {
                let number = |_| Cell::Number(fast_float2::parse(json).unwrap_or(f64::NAN));
                return Self::Plain(json.parse().map_or_else(number, Cell::Integer));
            }
            [b'"', ..] => serde_json::from_str(json).map_or(json.into(), |Text(text)| text),
            [b'{', ..] => match geometry::from_json(json).or_else(esri) {
                Ok(Some([x, y])) => return Self::Plain(Cell::Point(x, y)),
                Ok(None) => return Self::Plain(Cell::Missing),
                Err(_) => json.into(),
            },
            _ => json.into(),
        };
        buffer.push_str(&text);
        Self::Text { start: buffer.len() - text.len(), end: buffer.len() }
    }

    pub fn cell(self, buffer: &str) -> Cell<'_> {
        match self {
            Self::Plain(cell) => cell,
            Self::Text { start, end } => Cell::Text(&buffer[start..end]),
        }
    }
}

/// The error for `cause`, without its position, which is not that in the file.
pub(super) fn invalid(cause: serde_json::Error) -> Error {
    let text = cause.to_string();
    let text = text.rsplit_once(" at line ").map_or(&*text, |(text, _)| text);
    Error::input(format!("the JSON is not valid: {text}")).with_source(cause)
}

/// `json` with `null` for each bare `NaN`, which Python writes for a missing number.
pub(super) fn without_nan(json: &str) -> Cow<'_, str> {
    if !json.contains("NaN") {
        return json.into();
    }
    let (mut mended, mut is_in_string, mut is_escaped) = (String::new(), false, false);
    for character in json.chars() {
        is_in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        mended.push(character);
        if !is_in_string && mended.ends_with("NaN") {
            mended.replace_range(mended.len() - "NaN".len().., "null");
        }
    }
    mended.into()
}
