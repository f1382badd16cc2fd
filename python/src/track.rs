//! `track`.

use std::sync::atomic::Ordering::Relaxed;

use maxrs::Result;
use maxrs::input::Time;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::answer::{number, stats};
use crate::bridge::{Bridge, all_spelled};
use crate::options::Options;
use crate::source;

#[pyfunction]
pub fn track<'py>(data: &Bound<'py, PyAny>, options: Options) -> PyResult<Bound<'py, PyDict>> {
    let (py, bridge) = (data.py(), Bridge::default());
    let (input, link) = (source::input(data, &options, &bridge)?, bridge.clone());
    let on_sphere = options.window().is_ok_and(|window| window.is_on_sphere());
    let (timeline, intervals) = bridge.run(py, move || {
        let mut timeline = options.track()?.run(input, &options.resources(Some(&link))?)?;
        let mut intervals = Vec::new();
        for interval in timeline.by_ref().take_while(|_| !link.cancel_flag.load(Relaxed)) {
            let interval = interval?;
            let path = interval.path().collect::<Result<Vec<_>>>()?;
            intervals.push((interval.start, interval.end, interval.weight, interval.ids, path));
        }
        Ok((timeline, intervals))
    })?;
    let (list, fields) = (PyList::empty(py), PyDict::new(py));
    for (start, end, weight, ids, path) in intervals {
        py.check_signals()?;
        let path = path.iter().map(|at| Ok((time(py, at.time)?, at.x, at.y)));
        let path = path.collect::<PyResult<Vec<_>>>()?;
        list.append((time(py, start)?, time(py, end)?, number(py, weight)?, ids, path))?;
    }
    fields.set_item("intervals", list)?;
    fields.set_item("on_sphere", on_sphere)?;
    fields.set_item("objects", timeline.objects())?;
    fields.set_item("samples", timeline.samples())?;
    fields.set_item("skipped_rows", timeline.skipped_rows())?;
    fields.set_item("skipped_weight", number(py, timeline.skipped_weight())?)?;
    fields.set_item("filtered_rows", timeline.filtered_rows())?;
    fields.set_item("warnings", all_spelled(py, &timeline.warning_messages()))?;
    fields.set_item("stats", stats(py, &timeline.stats())?)?;
    Ok(fields)
}

/// The parts of a path, as GeoJSON needs them.
#[pyfunction]
pub fn line_parts(corners: Vec<[f64; 2]>, on_sphere: bool) -> Vec<Vec<[f64; 2]>> {
    maxrs::report::outline::line_parts(&corners, on_sphere)
}

/// A number, or for a date its text in RFC 3339.
pub fn time(py: Python<'_>, time: Time) -> PyResult<Bound<'_, PyAny>> {
    let text = time.to_string();
    text.parse().map_or_else(|_| text.as_str().into_bound_py_any(py), |value| number(py, value))
}
