//! The report of a [`Track`].

mod intervals;
mod picture;

use std::fmt;
use std::path::Path;

use intervals::Intervals;
use picture::Picture;

use super::output::{Format, Output, is_closed_pipe};
use super::plot::PlotFile;
use crate::Result;
use crate::track::{Interval, Timeline, Track};

/// Writes the intervals of a [`Track`], and a picture. Each is optional.
///
/// Run the report's own [`query`](Self::query), [`add`](Self::add) each interval in order, and then
/// [`finish`](Self::finish).
pub struct TrackReport {
    query: Track,
    intervals: Option<Intervals>,
    picture: Option<Picture>,
}

impl TrackReport {
    /// A report of `query` that writes nothing yet.
    pub fn new(query: &Track) -> Self {
        Self { query: query.clone(), intervals: None, picture: None }
    }

    /// Writes each interval to `output` as soon as it is added. Intervals have no table, so
    /// [`Format::Text`] gives JSON lines.
    #[must_use]
    pub fn intervals(self, format: Format, output: Output) -> Self {
        let intervals = Intervals::new(format, output, self.query.window.is_on_sphere());
        Self { intervals: Some(intervals), ..self }
    }

    /// Draws the tracks, the window's path and the weight over time to a `.png` or `.svg` file.
    pub fn plot(self, path: &Path) -> Result<Self> {
        let picture = Some(Picture::new(PlotFile::create(path)?));
        Ok(Self { query: self.query.sketch(picture::MOST_CORNERS), picture, ..self })
    }

    /// The query to run. For a picture, it also keeps a sample of the tracks.
    pub fn query(&self) -> &Track {
        &self.query
    }

    /// Adds the next interval of `timeline`.
    pub fn add(&mut self, interval: &Interval, timeline: &Timeline) -> Result<()> {
        match self.intervals.iter_mut().try_for_each(|intervals| intervals.add(interval)) {
            // The picture is wanted even if nobody reads the intervals any more.
            Err(error) if is_closed_pipe(&error) && self.picture.is_some() => self.intervals = None,
            other => other?,
        }
        self.picture.iter_mut().try_for_each(|it| it.add(interval, timeline.window_size()))
    }

    /// Draws the picture, and writes the end of the intervals.
    pub fn finish(self, timeline: &Timeline) -> Result<()> {
        self.picture.map_or(Ok(()), |picture| picture.save(timeline, &self.query.window))?;
        self.intervals.map_or(Ok(()), |intervals| intervals.finish(timeline, self.query.algorithm))
    }
}

impl fmt::Debug for TrackReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TrackReport").field("query", &self.query).finish_non_exhaustive()
    }
}
