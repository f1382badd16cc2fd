//! The rows behind an answer's results.

use std::sync::Arc;

use maxrs::Placement;
use maxrs::bindings::RowFinder;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::bridge::Bridge;
use crate::options::Options;
use crate::source;

/// Positions come back as 64-bit integers.
#[pyclass(frozen, module = "maxrs._native")]
pub struct Coverage {
    pub finder: RowFinder,
    pub results: Arc<[Placement]>,
}

#[pymethods]
impl Coverage {
    /// Reads `data`, and gives the number of its rows and the positions of those that belong to the
    /// results from `first_wanted` to `end`. Those from `start` on take their rows first.
    fn rows<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        options: Options,
        start: usize,
        first_wanted: usize,
        end: usize,
    ) -> PyResult<(u64, Bound<'py, PyBytes>)> {
        let (py, bridge) = (data.py(), Bridge::default());
        let (input, link) = (source::input(data, &options, &bridge)?, bridge.clone());
        let (finder, results) = (self.finder.clone(), self.results.clone());
        let (rows, positions) = bridge.run(py, move || {
            let results =
                (results.get(start..end).unwrap_or_default(), first_wanted.saturating_sub(start));
            finder.covered(results, &input, &options.resources(Some(&link))?)
        })?;
        Ok((rows, as_bytes(py, &positions)))
    }

    /// Reads `data`, and gives the position of each site. The sites `are_points`, or else their own data.
    fn sites<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        options: Options,
        are_points: bool,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (py, bridge) = (data.py(), Bridge::default());
        let open = if are_points { source::input } else { source::sites };
        let (input, link, finder) =
            (open(data, &options, &bridge)?, bridge.clone(), self.finder.clone());
        let work = move || finder.sites(&input, are_points, &options.resources(Some(&link))?);
        Ok(as_bytes(py, &bridge.run(py, work)?))
    }
}

fn as_bytes<'py>(py: Python<'py>, positions: &[u64]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, &Vec::from_iter(positions.iter().flat_map(|it| it.to_ne_bytes())))
}
