//! Pictures: charts and maps in panels, saved as PNG or SVG.
//!
//! A [`Panel`] turns data into clipped marks in pixels, a [`Figure`] gathers those, and `svg` and
//! `png` each draw the few kinds of mark that there are.

mod axis;
mod bounds;
mod clip;
mod density;
mod figure;
mod map;
mod mark;
mod panel;
#[cfg(feature = "plot")]
mod png;
mod series;
mod svg;

use std::path::Path;

pub use axis::Axis;
pub use bounds::Bounds;
pub use density::Density;
pub use figure::Figure;
pub use mark::{Color, Style};
use maxrs::Result;
pub use panel::Panel;
pub use series::Series;

use super::messages::usage;
use super::output::Output;

/// The file of `--plot`, which appears whole on [`save`](Self::save) or not at all.
pub struct PlotFile {
    output: Output,
    render: fn(&Figure) -> Vec<u8>,
}

impl PlotFile {
    /// Call this before the work, so that a wrong name or folder costs nothing.
    pub fn create(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let render = match extension.to_str() {
            Some("svg") => svg::render,
            #[cfg(feature = "plot")]
            Some("png") => png::render,
            #[cfg(not(feature = "plot"))]
            Some("png") => {
                return Err(usage("--plot: this build of maxrs cannot draw PNG")
                    .with_hint("name a .svg file, or build with the feature \"plot\""));
            }
            _ => {
                let path = path.display();
                return Err(usage(format!("--plot {path}: the name must end in .png or .svg")));
            }
        };
        Ok(Self { output: Output::file(path)?, render })
    }

    pub fn save(mut self, figure: &Figure) -> Result<()> {
        *self.output.buffer() = (self.render)(figure);
        self.output.finish()
    }
}
