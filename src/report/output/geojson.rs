//! GeoJSON as RFC 7946 has it, a feature a line.

use super::Append;
use crate::Footprint;
use crate::report::outline::{self, Ring};

/// What comes before and after the features of a collection.
pub const START: &str = "{\"type\": \"FeatureCollection\", \"features\": [";
pub const END: &str = "\n]}\n";
/// What comes before a feature's properties, and between those and its geometry.
pub const PROPERTIES: &str = "{\"type\": \"Feature\", \"properties\": {";
pub const GEOMETRY: &str = "}, \"geometry\": ";

/// Appends a window's geometry. On the sphere it is cut at the antimeridian.
pub fn window(
    out: &mut Vec<u8>,
    center: [f64; 2],
    footprint: Footprint,
    on_sphere: bool,
) -> &mut Vec<u8> {
    let polygon = |out: &mut Vec<u8>, rings: &[Ring]| {
        out.raw("[").joined(", ", rings, |out, ring| {
            out.raw("[").joined(", ", ring.iter().chain(ring.first()).copied(), position).raw("]")
        });
        out.raw("]");
    };
    match outline::polygons(center, footprint, on_sphere).as_slice() {
        [rings] => polygon(out.raw("{\"type\": \"Polygon\", \"coordinates\": "), rings),
        parts => {
            out.raw("{\"type\": \"MultiPolygon\", \"coordinates\": [");
            out.joined(", ", parts, |out, rings| {
                polygon(out, rings);
                out
            });
            out.raw("]");
        }
    }
    out.raw("}")
}

pub fn position(out: &mut Vec<u8>, [x, y]: [f64; 2]) -> &mut Vec<u8> {
    out.raw("[").float(x).raw(", ").float(y).raw("]")
}
