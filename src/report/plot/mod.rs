//! Pictures: charts and maps in panels, saved as PNG or SVG.
//!
//! A [`Panel`] turns data into clipped marks in pixels, a [`Figure`] gathers those, and `svg` and
//! `png` each draw the few kinds of mark that there are.
//!
//! The `plotters` crate (0.3) draws these maps worse. It pushes what lies outside a frame onto the
//! frame's edge instead of clipping it, so a close-up shows false outlines. Its PNG lines lie on
//! whole pixels, so circles are ragged. It also lacks equal scales on both axes, and labels that
//! avoid each other and stand out from the data.

mod axis;
mod bounds;
mod clip;
mod density;
mod figure;
mod file;
mod map;
mod mark;
mod panel;
#[cfg(feature = "png")]
mod png;
mod series;
mod svg;

pub use axis::Axis;
pub use bounds::Bounds;
pub use density::Density;
pub use figure::Figure;
pub use file::PlotFile;
pub use mark::{Area, Color, Style};
pub use panel::Panel;
pub use series::Series;
