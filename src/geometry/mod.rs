//! Windows, the integer lattice that positions are rounded to, and the plane sweep.

pub(crate) mod any_shape;
pub(crate) mod circle;
mod distance;
pub(crate) mod domain;
pub(crate) mod earth;
pub(crate) mod ellipsoid;
pub(crate) mod envelope;
pub(crate) mod globe;
pub(crate) mod grid;
pub(crate) mod lattice;
pub(crate) mod length;
pub(crate) mod placement;
pub(crate) mod point;
pub(crate) mod positions;
pub(crate) mod rect;
pub(crate) mod regions;
pub(crate) mod shape;
pub(crate) mod span;
pub(crate) mod sphere;
pub(crate) mod surface;
pub(crate) mod sweep;
pub(crate) mod weights;
pub(crate) mod window;
