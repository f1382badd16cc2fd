//! Turns a Parquet schema, and GeoParquet's notes on it, into columns.
//!
//! Each leaf is a column, named by its path, such as `place.lat`. A geometry is one column, however
//! many leaves it has.

use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use crate::input::columns::{Column, Kind};
use crate::input::geometry;

/// Where a column's values lie.
#[derive(Debug)]
pub(super) enum Field {
    Leaf(usize),
    /// The leaves of x and y.
    Point([usize; 2]),
    /// A native geometry that is no point, as WKT without its coordinates.
    Shape(String),
}

impl Field {
    pub fn leaves(&self) -> &[usize] {
        match self {
            Self::Leaf(leaf) => std::slice::from_ref(leaf),
            Self::Point(leaves) => leaves,
            Self::Shape(_) => &[],
        }
    }
}

pub(super) fn describe(file: &FileMetaData) -> (Vec<Column>, Vec<Field>) {
    let notes = file.key_value_metadata().into_iter().flatten().find(|note| note.key == "geo");
    let geo: Value =
        notes.and_then(|geo| serde_json::from_str(geo.value.as_ref()?).ok()).unwrap_or_default();
    let (mut columns, mut fields, mut first) = (Vec::new(), Vec::new(), 0);
    let root = |leaf: &ColumnDescriptor| leaf.path().parts()[0].clone();
    let is_one_field = |a: &ColumnDescriptor, b: &ColumnDescriptor| {
        a.path().parts().len() > 1 && root(a) == root(b)
    };
    for leaves in file.schema_descr().columns().chunk_by(|a, b| is_one_field(a, b)) {
        let name = root(&leaves[0]);
        let notes = &geo["columns"][&name];
        let inner: Vec<String> = leaves.iter().map(|it| it.path().parts()[1..].join(".")).collect();
        let is_point = leaves.iter().all(|leaf| leaf.max_rep_level() == 0)
            && ["x y", "x y z", "x y m", "x y z m"].contains(&&*inner.join(" "));
        let logical_type = leaves[0].logical_type_ref().filter(|_| inner == [""]);
        let geometry = match (notes["encoding"].as_str(), logical_type) {
            _ if is_point => Some(Field::Point([first, first + 1])),
            (Some(shape), _) if geometry::is_type(shape) => {
                Some(Field::Shape(format!("{} (...)", shape.to_uppercase())))
            }
            (Some(_), _) if inner == [""] => Some(Field::Leaf(first)),
            (_, Some(LogicalType::Geometry { .. } | LogicalType::Geography { .. })) => {
                Some(Field::Leaf(first))
            }
            _ => None,
        };
        if let Some(field) = geometry {
            let is_primary = geo["primary_column"].as_str().is_none_or(|primary| primary == name);
            let kind = if is_primary { Kind::Geometries } else { Kind::Other };
            let in_degrees = is_in_degrees(notes, logical_type);
            columns.push(Column { name, kind, in_degrees, ..Column::default() });
            fields.push(field);
        } else {
            for (index, leaf) in (first..).zip(leaves) {
                columns.push(Column { name: name_of(leaf), ..Column::default() });
                fields.push(Field::Leaf(index));
            }
        }
        first += leaves.len();
    }
    (columns, fields)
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
