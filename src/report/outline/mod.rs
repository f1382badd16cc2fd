//! Windows and paths as valid GeoJSON geometries.
//!
//! On the sphere, longitudes lie from -180 to 180, and what crosses the antimeridian is cut there.
//! Edges are straight in longitude and latitude, as GeoJSON has them.

mod circle;
mod line;
mod longitude;
mod window;

pub(super) use line::LineKind;
pub use line::line_parts;
pub(super) use longitude::longitude_near;
pub use window::{Ring, polygons};
pub(super) use window::{half_size, ring};
