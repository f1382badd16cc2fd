//! GeoJSON as RFC 7946 has it, a feature a line.

use maxrs::Footprint;

use super::Append;
use super::outline::{self, Ring};

/// A feature collection that is being written.
pub struct Collection {
    is_empty: bool,
}

impl Collection {
    pub fn begin(out: &mut Vec<u8>) -> Self {
        out.raw("{\"type\": \"FeatureCollection\", \"features\": [");
        Self { is_empty: true }
    }

    /// Appends a feature. `properties` appends the members of an object, and `geometry` a value.
    pub fn feature(
        &mut self,
        out: &mut Vec<u8>,
        properties: impl FnOnce(&mut Vec<u8>) -> &mut Vec<u8>,
        geometry: impl FnOnce(&mut Vec<u8>) -> &mut Vec<u8>,
    ) {
        out.raw(if std::mem::take(&mut self.is_empty) { "\n" } else { ",\n" });
        properties(out.raw("{\"type\": \"Feature\", \"properties\": {"));
        geometry(out.raw("}, \"geometry\": ")).raw("}");
    }

    pub fn end(&self, out: &mut Vec<u8>) {
        out.raw("\n]}\n");
    }
}

/// Appends a window's geometry. On the sphere it is cut at the antimeridian.
pub fn window(
    out: &mut Vec<u8>,
    center: [f64; 2],
    footprint: Footprint,
    on_sphere: bool,
) -> &mut Vec<u8> {
    let polygon = |out: &mut Vec<u8>, rings: &[Ring]| {
        out.raw("[").joined(", ", rings, |out, ring| {
            positions(out, ring.iter().chain(ring.first()).copied())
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

/// Appends an array of positions, as a line string or a ring has it.
pub fn positions(out: &mut Vec<u8>, points: impl IntoIterator<Item = [f64; 2]>) -> &mut Vec<u8> {
    out.raw("[")
        .joined(", ", points, |out, [x, y]| out.raw("[").float(x).raw(", ").float(y).raw("]"));
    out.raw("]")
}
