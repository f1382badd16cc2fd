//! Turns a Parquet schema, and GeoParquet's notes on it, into columns.
//!
//! Each leaf is a column, named by its path, such as `place.lat`. A geometry is one column, however
//! many leaves it has.

use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use serde_json::Value;

use super::arrow;
use super::meaning::Meaning;
use super::source::Source;
use crate::Setting;
use crate::base::message::message;
use crate::input::columns::{Column, Header, Kind, is_same};
use crate::input::geometry;
use crate::input::layers::has_position;
use crate::input::opener::Opener;
use crate::input::options::Role;
use crate::input::value::shown::shown;

const MULTIPOINT: &str = "multipoint";
/// A struct with one of these in its name is plainly a position.
const POSITION_WORDS: [&str; 8] = ["pos", "loc", "point", "coord", "geo", "place", "cent", "xy"];

/// Where a column's values lie.
#[derive(Debug)]
pub(super) enum Field {
    Leaf(usize),
    /// The leaves of x and y.
    Point([usize; 2]),
    /// The leaves of the lists of x and of y.
    MultiPoint([usize; 2]),
    /// A native geometry that is no point, as WKT without its coordinates.
    Shape(String),
}

impl Field {
    pub fn leaves(&self) -> &[usize] {
        match self {
            Self::Leaf(leaf) => std::slice::from_ref(leaf),
            Self::Point(leaves) | Self::MultiPoint(leaves) => leaves,
            Self::Shape(_) => &[],
        }
    }
}

pub(super) struct Schema {
    pub columns: Vec<Column>,
    /// Of each column.
    pub fields: Vec<Field>,
    /// Of each leaf.
    pub meanings: Vec<Meaning>,
}

impl Schema {
    pub fn of(file: &FileMetaData, source: &Source, opener: &Opener) -> Self {
        let note = |key: &str| {
            file.key_value_metadata()?.iter().find(|note| note.key == key)?.value.as_deref()
        };
        let geo: Value =
            note("geo").and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default();
        let arrow_types =
            note("ARROW:schema").map(arrow::types).unwrap_or(Some(Default::default()));
        let arrow_types = arrow_types.unwrap_or_else(|| {
            let name = source.name();
            opener.context.warn(format!(
                "{name}: its Arrow schema is damaged, so any durations and periods are read as \
                 plain numbers"
            ));
            Default::default()
        });
        let all_leaves = file.schema_descr().columns();
        let meaning = |leaf: &ColumnDescPtr| Meaning::of(leaf, arrow_types.get(&name_of(leaf)));
        let meanings = all_leaves.iter().map(meaning).collect();
        let mut schema = Self { columns: Vec::new(), fields: Vec::new(), meanings };

        let root = |leaf: &ColumnDescriptor| leaf.path().parts()[0].clone();
        let is_one_field =
            |a: &ColumnDescPtr, b: &ColumnDescPtr| a.path().parts().len() > 1 && root(a) == root(b);
        let (mut first, mut axes, mut unmarked) = (0, Vec::new(), Vec::new());
        for leaves in all_leaves.chunk_by(is_one_field) {
            let (name, indices) = (root(&leaves[0]), first..first + leaves.len());
            let notes = &geo["columns"][&name];
            let logical_type = leaves[0].logical_type_ref().filter(|_| leaves.len() == 1);
            first = indices.end;
            let Some(field) = geometry_field(leaves, indices.start, notes) else {
                indices.for_each(|index| schema.add_leaf(all_leaves, index));
                continue;
            };
            let is_primary = geo["primary_column"].as_str().is_none_or(|primary| primary == name);
            let mut kind = if is_primary { Kind::Geometries } else { Kind::Other };
            if matches!(field, Field::Point(_)) {
                axes.extend(indices);
                if is_primary && notes.is_null() && !arrow_types.contains_key(&name) {
                    unmarked.push(schema.columns.len());
                    kind = Kind::Other;
                }
            }
            let in_degrees = is_in_degrees(notes, logical_type);
            schema.columns.push(Column { name, kind, in_degrees, ..Column::default() });
            schema.fields.push(field);
        }
        // The axes of a point are columns only when asked for, or they would compete with it.
        for index in axes {
            let path = name_of(&all_leaves[index]);
            if opener.options.column_names().iter().any(|name| is_same(name, &path)) {
                schema.add_leaf(all_leaves, index);
            }
        }
        schema.fall_back_on(&unmarked, source.name(), opener);
        schema
    }

    fn add_leaf(&mut self, leaves: &[ColumnDescPtr], index: usize) {
        self.columns.push(Column { name: name_of(&leaves[index]), ..Column::default() });
        self.fields.push(Field::Leaf(index));
    }

    /// Structs of x and y that nothing marks as points may be sizes or speeds. They count as
    /// geometries only if the file has no other position.
    fn fall_back_on(&mut self, structs: &[usize], file: &str, opener: &Opener) {
        if structs.is_empty()
            || has_position(&opener.options, &Header::of_columns(self.columns.clone()))
        {
            return;
        }
        structs.iter().for_each(|&index| self.columns[index].kind = Kind::Geometries);
        let names_position =
            [Role::X, Role::Y].iter().any(|&it| opener.options.column(it).is_some());
        if let ([only], false) = (structs, names_position) {
            let name = &self.columns[*only].name;
            if !POSITION_WORDS.iter().any(|word| name.to_lowercase().contains(word)) {
                opener.context.warn(message!(
                    "{file}: the x and y in {} are taken as the position; name another with {}, \
                     or with {} and {}",
                    shown(name),
                    Setting::Geometry,
                    Setting::X,
                    Setting::Y
                ));
            }
        }
    }
}

/// The geometry that the `leaves` of one top field form, if any. The first has the index `first`.
fn geometry_field(leaves: &[ColumnDescPtr], first: usize, notes: &Value) -> Option<Field> {
    let inner: Vec<String> = leaves.iter().map(|it| it.path().parts()[1..].join(".")).collect();
    let is_point = leaves.iter().all(|leaf| leaf.max_rep_level() == 0)
        && ["x y", "x y z", "x y m", "x y z m"].contains(&&*inner.join(" "));
    match (notes["encoding"].as_str(), leaves[0].logical_type_ref()) {
        _ if is_point => Some(Field::Point([first, first + 1])),
        (Some(MULTIPOINT), _) if leaves.len() >= 2 => Some(Field::MultiPoint([first, first + 1])),
        (Some(shape), _) if geometry::is_type(shape) => {
            Some(Field::Shape(format!("{} (...)", shape.to_uppercase())))
        }
        (Some(_), _) | (_, Some(LogicalType::Geometry { .. } | LogicalType::Geography { .. })) => {
            (inner == [""]).then_some(Field::Leaf(first))
        }
        _ => None,
    }
}

/// The leaf's path, without the levels that only wrap a list.
fn name_of(leaf: &ColumnDescriptor) -> String {
    const WRAPPERS: [&str; 6] = ["list", "element", "item", "array", "bag", "key_value"];
    let is_kept = |&(depth, part): &(usize, &String)| {
        depth == 0 || leaf.max_rep_level() == 0 || !WRAPPERS.contains(&part.as_str())
    };
    let parts = leaf.path().parts().iter().enumerate().filter(is_kept);
    parts.map(|(_, part)| part.as_str()).collect::<Vec<_>>().join(".")
}

/// Both standards take longitude and latitude where no reference system is named.
fn is_in_degrees(notes: &Value, logical_type: Option<&LogicalType>) -> bool {
    match (notes.as_object(), logical_type) {
        (Some(notes), _) => notes.get("crs").is_none_or(|crs| crs["type"] == "GeographicCRS"),
        (_, Some(LogicalType::Geometry { crs })) => crs.as_deref().is_none_or(geometry::is_wgs84),
        (_, other) => matches!(other, Some(LogicalType::Geography { .. })),
    }
}
