//! The file that a picture goes to.

use std::path::Path;

use super::figure::Figure;
use super::svg;
use crate::base::message::message;
use crate::report::output::Output;
use crate::{Error, Result, Setting};

/// A PNG or SVG file, which appears whole on [`save`](Self::save) or not at all.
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
            #[cfg(feature = "png")]
            Some("png") => super::png::render,
            #[cfg(not(feature = "png"))]
            Some("png") => {
                return Err(Error::usage(message!(
                    "{}: this build of maxrs cannot draw PNG",
                    Setting::Plot
                ))
                .with_hint("name a .svg file, or build with the feature \"plot\""));
            }
            _ => {
                let plot = Setting::Plot.set_to(path.display());
                return Err(Error::usage(message!("{}: the name must end in .png or .svg", plot)));
            }
        };
        Ok(Self { output: Output::file(path)?, render })
    }

    pub fn save(mut self, figure: &Figure) -> Result<()> {
        *self.output.buffer() = (self.render)(figure);
        self.output.finish()
    }
}
