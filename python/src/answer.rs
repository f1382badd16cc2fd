//! `find`, and results as Python values.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use maxrs::bindings::{self, rows_of_points};
use maxrs::report::outline;
use maxrs::{Answer, Decimal, Footprint, Placement, Result, Stats};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList};

use crate::bridge::{Bridge, all_spelled, raised};
use crate::options::Options;
use crate::source;

/// An answer whose results have all been taken.
pub struct Taken(Answer, Vec<Placement>);

impl Taken {
    pub fn new(mut answer: Answer, bridge: &Bridge) -> Result<Self> {
        let wanted = answer.by_ref().take_while(|_| !bridge.cancel_flag.load(Relaxed));
        let results = wanted.collect::<Result<_>>()?;
        Ok(Self(answer, results))
    }

    pub fn into_python<'py>(
        self,
        py: Python<'py>,
        options: &Options,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (Self(answer, results), fields) = (self, PyDict::new(py));
        fields.set_item("results", placements(py, &results)?)?;
        fields.set_item("classes", options.classes())?;
        fields.set_item("points", answer.points())?;
        fields.set_item("skipped_rows", answer.skipped_rows())?;
        fields.set_item("skipped_weight", number(py, answer.skipped_weight())?)?;
        fields.set_item("filtered_rows", answer.filtered_rows())?;
        fields.set_item("total_weight", number(py, answer.total_weight())?)?;
        fields.set_item("warnings", all_spelled(py, &answer.warning_messages()))?;
        fields.set_item("stats", stats(py, &answer.stats())?)?;
        let window = options.window().map_err(|error| raised(py, &error))?;
        fields.set_item("window", window.to_string())?;
        let coverage = Coverage { test: bindings::Coverage::of(&answer), results: results.into() };
        fields.set_item("coverage", coverage)?;
        Ok(fields)
    }
}

#[pyfunction]
pub fn find<'py>(data: &Bound<'py, PyAny>, options: Options) -> PyResult<Bound<'py, PyDict>> {
    let (py, bridge) = (data.py(), Bridge::default());
    let (input, given, link) =
        (source::input(data, &options, &bridge)?, options.clone(), bridge.clone());
    let work = move || Taken::new(given.find()?.run(input, &given.resources(Some(&link))?)?, &link);
    bridge.run(py, work)?.into_python(py, &options)
}

/// Tells which rows an answer's results cover.
#[pyclass(frozen, module = "maxrs._native")]
pub struct Coverage {
    test: bindings::Coverage,
    results: Arc<[Placement]>,
}

#[pymethods]
impl Coverage {
    /// Reads `data`, and gives the number of its rows and the positions of those that are covered,
    /// as 64-bit integers. A row belongs to the first of the results from `start` to `end` that
    /// covers it, and those before `first_wanted` are left out.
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
        let (test, results) = (self.test.clone(), self.results.clone());
        let (rows, positions) = bridge.run(py, move || {
            let first_covering = test.first_of(results.get(start..end).unwrap_or_default());
            let mut rows =
                rows_of_points(&input, &options.window()?, &options.resources(Some(&link))?)?;
            let mut positions = Vec::new();
            while let Some(row) = rows.next_row()? {
                if first_covering(row.x, row.y).is_some_and(|at| start + at >= first_wanted) {
                    positions.extend((rows.rows_read() - 1).to_ne_bytes());
                }
            }
            Ok((rows.rows_read(), positions))
        })?;
        Ok((rows, PyBytes::new(py, &positions)))
    }
}

/// The outline of a window, in the terms of [`placements`]: polygons of closed rings.
#[pyfunction]
pub fn polygons(center: [f64; 2], shape: (String, f64, f64)) -> Vec<Vec<outline::Ring>> {
    let (kind, width, height) = shape;
    let footprint = match &*kind {
        "circle" => Footprint::Circle { radius: width },
        "cap" => Footprint::Cap { radius: width },
        _ => Footprint::Rect { width, height },
    };
    let mut polygons = outline::polygons(center, footprint, kind == "cap" || kind == "sphere rect");
    polygons.iter_mut().flatten().for_each(|ring| ring.extend(ring.first().copied()));
    polygons
}

/// Each result as a tuple, which `maxrs._results.Result` takes apart.
pub fn placements<'py>(py: Python<'py>, results: &[Placement]) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for result in results {
        py.check_signals()?;
        let shape = match result.footprint {
            Footprint::Rect { width, height } if result.region.is_some() => ("rect", width, height),
            Footprint::Rect { width, height } => ("sphere rect", width, height),
            Footprint::Circle { radius } => ("circle", radius, radius),
            Footprint::Cap { radius } => ("cap", radius, radius),
            _ => ("rect", 0.0, 0.0),
        };
        let class_weights = result.class_weights.iter().map(|&weight| number(py, weight));
        list.append((
            number(py, result.weight)?,
            result.count,
            <(f64, f64)>::from(result.center.map(Decimal::to_f64)),
            result.region.map(|region| <(f64, f64, f64, f64)>::from(region.map(Decimal::to_f64))),
            number(py, result.upper_bound)?,
            class_weights.collect::<PyResult<Vec<_>>>()?,
            shape,
        ))?;
    }
    Ok(list)
}

/// A whole number stays exact as an `int`. Any other becomes the nearest `float`.
pub fn number(py: Python<'_>, value: Decimal) -> PyResult<Bound<'_, PyAny>> {
    match value.to_string().parse::<i128>() {
        Ok(whole) => whole.into_bound_py_any(py),
        Err(_) => value.to_f64().into_bound_py_any(py),
    }
}

pub fn stats<'py>(py: Python<'py>, stats: &Stats) -> PyResult<Bound<'py, PyAny>> {
    let Stats { block_size, memory, threads, blocks_read, blocks_written, phases, .. } = stats;
    let phases = phases.iter().map(|it| (it.name, it.blocks_read, it.blocks_written, it.seconds));
    (block_size, memory, threads, blocks_read, blocks_written, Vec::from_iter(phases))
        .into_bound_py_any(py)
}
