//! The coordinator and the tasks of a query on Spark.

use std::sync::Arc;

use maxrs::bindings::{self, Cluster, Task};
use maxrs::{Result, Setting};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};

use crate::answer::Taken;
use crate::bridge::Bridge;
use crate::options::Options;
use crate::source;

/// A `maxrs.spark._passes.Passes`.
struct Passes {
    object: Arc<Py<PyAny>>,
    bridge: Bridge,
    parallelism: usize,
    partition_rows: Option<u64>,
}

impl Cluster for Passes {
    fn summarize(&mut self, plan: &[u8]) -> Result<Option<Vec<u8>>> {
        let (object, plan) = (self.object.clone(), plan.to_vec());
        self.bridge.call(move |py| object.bind(py).call_method1("summarize", (plan,))?.extract())
    }

    fn shuffle(&mut self, plan: &[u8], partitions: usize) -> Result<Vec<Vec<u8>>> {
        let (object, arguments) = (self.object.clone(), (plan.to_vec(), partitions));
        self.bridge.call(move |py| object.bind(py).call_method1("shuffle", arguments)?.extract())
    }

    fn parallelism(&self) -> usize {
        self.parallelism
    }

    fn partition_rows(&self) -> Option<u64> {
        self.partition_rows
    }
}

/// Answers `find`, or with `sites` answers `sum`.
#[pyfunction]
pub fn find_on<'py>(
    passes: &Bound<'py, PyAny>,
    options: Options,
    sites: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, bridge, given) = (passes.py(), Bridge::default(), options.clone());
    let (object, link) = (Arc::new(passes.clone().unbind()), bridge.clone());
    let parallelism = passes.getattr("parallelism")?.extract()?;
    let sites = sites.map(|sites| source::sites(sites, &options, &bridge)).transpose()?;
    let is_sum = sites.is_some();
    let (taken, passes) = bridge.run(py, move || {
        let partition_rows = given.number(Setting::PartitionRows)?;
        let mut cluster = Passes { object, bridge: link.clone(), parallelism, partition_rows };
        let resources = given.resources(Some(&link))?;
        let (answer, passes) = match sites {
            Some(sites) => bindings::sum_on(&mut cluster, &given.sum()?, sites.into(), &resources)?,
            None => bindings::find_on(&mut cluster, &given.find()?, &resources)?,
        };
        Ok((Taken::new(answer, &link)?, passes))
    })?;
    let fields =
        if is_sum { taken.sum_into_python(py, &options) } else { taken.into_python(py, &options) }?;
    let passes = passes.into_iter();
    let passes =
        passes.map(|it| (it.name, it.partition_rows, it.bytes_sent, it.bytes_received, it.seconds));
    fields.set_item("passes", Vec::from_iter(passes))?;
    Ok(fields)
}

/// A task as Python gives it: the options, the plan and the task's number.
type Given = (Options, PyBackedBytes, u64);

fn run<T: Send + 'static>(
    py: Python<'_>,
    bridge: &Bridge,
    (options, plan, number): Given,
    work: impl FnOnce(Task<'_>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let link = bridge.clone();
    bridge.run(py, move || {
        let (query, resources) = (&options.find()?, &options.resources(Some(&link))?);
        work(Task { query, plan: &plan, resources, number })
    })
}

#[pyfunction]
pub fn summarize(task: Given, table: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let bridge = Bridge::default();
    let input = source::input(table, &task.0, &bridge)?;
    run(table.py(), &bridge, task, |task| task.summarize(input.into()))
}

#[pyfunction]
pub fn merge(
    py: Python<'_>,
    task: Given,
    summaries: Py<PyAny>,
    is_last: bool,
) -> PyResult<Option<Vec<u8>>> {
    let bridge = Bridge::default();
    let summaries = bridge.bytes_of(summaries);
    run(py, &bridge, task, move |task| task.merge(summaries, is_last))
}

/// The packets' partitions as 32-bit integers, their ends as 64-bit ones, and their bytes.
#[pyfunction]
pub fn route<'py>(task: Given, table: &Bound<'py, PyAny>) -> PyResult<[Bound<'py, PyBytes>; 3]> {
    let (py, bridge) = (table.py(), Bridge::default());
    let input = source::input(table, &task.0, &bridge)?;
    let packets = run(py, &bridge, task, |task| task.route(input.into()))?;
    let partitions = packets.partitions.iter().flat_map(|it| it.to_ne_bytes()).collect();
    let ends = packets.ends.iter().flat_map(|it| it.to_ne_bytes()).collect();
    Ok([partitions, ends, packets.bytes].map(|bytes: Vec<u8>| PyBytes::new(py, &bytes)))
}

#[pyfunction]
pub fn solve(py: Python<'_>, task: Given, pieces: Py<PyAny>) -> PyResult<Vec<u8>> {
    let bridge = Bridge::default();
    let pieces = bridge.bytes_of(pieces);
    run(py, &bridge, task, |task| task.solve(pieces))
}
