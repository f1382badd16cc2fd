//! `find` and `sum`, and results as Python values.

use std::sync::atomic::Ordering::Relaxed;

use maxrs::bindings::{Placing, RowFinder};
use maxrs::input::Input;
use maxrs::report::outline;
use maxrs::{Answer, Decimal, Footprint, Placement, Resources, Result, Setting, Stats};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use crate::bridge::{Bridge, all_spelled, raised};
use crate::coverage::Coverage;
use crate::options::Options;
use crate::{source, track};

/// An answer whose results have all been taken.
pub struct Taken(Answer, Vec<Placement>);

impl Taken {
    pub fn new(mut answer: Answer, bridge: &Bridge) -> Result<Self> {
        let wanted = answer.by_ref().take_while(|_| !bridge.cancel_flag.load(Relaxed));
        let results = wanted.collect::<Result<_>>()?;
        Ok(Self(answer, results))
    }

    /// The fields of the answer to `find`.
    pub fn into_python<'py>(
        self,
        py: Python<'py>,
        options: &Options,
    ) -> PyResult<Bound<'py, PyDict>> {
        let placing =
            if options.has(Setting::At) { Placing::AtBestSites } else { Placing::Anywhere };
        self.fields(py, options, placing)
    }

    /// The fields of the answer to `sum`.
    pub fn sum_into_python<'py>(
        self,
        py: Python<'py>,
        options: &Options,
    ) -> PyResult<Bound<'py, PyDict>> {
        let is_best = options.has(Setting::Best);
        self.fields(
            py,
            options,
            if is_best { Placing::AroundEachSite } else { Placing::AtEachSite },
        )
    }

    fn fields<'py>(
        self,
        py: Python<'py>,
        options: &Options,
        placing: Placing,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (Self(answer, results), fields) = (self, PyDict::new(py));
        let query = options.find().map_err(|error| raised(py, &error))?;
        let finder = RowFinder::new(&query, placing, &answer);
        fields.set_item("results", placements(py, &results, finder.is_on_sphere())?)?;
        fields.set_item("classes", options.classes())?;
        fields.set_item("points", answer.points())?;
        fields.set_item("skipped_rows", answer.skipped_rows())?;
        fields.set_item("skipped_weight", number(py, answer.skipped_weight())?)?;
        fields.set_item("filtered_rows", answer.filtered_rows())?;
        fields.set_item("total_weight", number(py, answer.total_weight())?)?;
        fields.set_item("warnings", all_spelled(py, &answer.warning_messages()))?;
        fields.set_item("stats", stats(py, &answer.stats())?)?;
        fields.set_item("window", finder.windows_in_words())?;
        fields.set_item("sizes", answer.sizes())?;
        fields.set_item("groups", answer.group_columns())?;
        fields.set_item("rings", finder.ring_names())?;
        fields.set_item("breakdown", options.text(Setting::Breakdown))?;
        fields.set_item("has_period", options.has(Setting::Within))?;
        fields.set_item("has_sites", placing != Placing::Anywhere)?;
        fields
            .set_item("is_sum", matches!(placing, Placing::AtEachSite | Placing::AroundEachSite))?;
        fields.set_item("has_ranks", finder.is_ranked())?;
        fields.set_item("is_top_list", finder.is_top_list())?;
        fields.set_item("coverage", Coverage { finder, results: results.into() })?;
        Ok(fields)
    }
}

#[pyfunction(signature = (data, options, sites = None))]
pub fn find<'py>(
    data: &Bound<'py, PyAny>,
    options: Options,
    sites: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let taken = solve(data, &options, sites, |options, points, sites, resources| match sites {
        Some(sites) => options.find()?.run_at(points, sites, resources),
        None => options.find()?.run(points, resources),
    });
    taken?.into_python(data.py(), &options)
}

#[pyfunction(signature = (data, options, sites = None))]
pub fn sum<'py>(
    data: &Bound<'py, PyAny>,
    options: Options,
    sites: Option<&Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let taken = solve(data, &options, sites, |options, points, sites, resources| match sites {
        Some(sites) => options.sum()?.run_at(points, sites, resources),
        None => options.sum()?.run(points, resources),
    });
    taken?.sum_into_python(data.py(), &options)
}

fn solve(
    data: &Bound<'_, PyAny>,
    options: &Options,
    sites: Option<&Bound<'_, PyAny>>,
    run: fn(&Options, Input, Option<Input>, &Resources) -> Result<Answer>,
) -> PyResult<Taken> {
    let bridge = Bridge::default();
    let (points, given, link) =
        (source::input(data, options, &bridge)?, options.clone(), bridge.clone());
    let sites = sites.map(|sites| source::sites(sites, options, &bridge)).transpose()?;
    bridge.run(data.py(), move || {
        Taken::new(run(&given, points, sites, &given.resources(Some(&link))?)?, &link)
    })
}

/// A kind, a width or a radius, and a height.
type Shape<T> = (T, f64, f64);

fn shape(footprint: Footprint, on_sphere: bool) -> Shape<&'static str> {
    match footprint {
        Footprint::Rect { width, height } => {
            (if on_sphere { "sphere rect" } else { "rect" }, width, height)
        }
        Footprint::Circle { radius } => ("circle", radius, radius),
        Footprint::Cap { radius } => ("cap", radius, radius),
        Footprint::Geodesic { meters } => ("geodesic", meters, meters),
        _ => ("unknown", 0.0, 0.0),
    }
}

/// The outline of a window, in the terms of [`placements`]: polygons of closed rings.
#[pyfunction]
pub fn polygons(center: [f64; 2], shape: Shape<String>) -> PyResult<Vec<Vec<outline::Ring>>> {
    let (kind, width, height) = shape;
    let footprint = match &*kind {
        "rect" | "sphere rect" => Footprint::Rect { width, height },
        "circle" => Footprint::Circle { radius: width },
        "cap" => Footprint::Cap { radius: width },
        "geodesic" => Footprint::Geodesic { meters: width },
        _ => return Err(PyValueError::new_err("this window has no outline")),
    };
    let mut polygons = outline::polygons(center, footprint, kind != "rect" && kind != "circle");
    polygons.iter_mut().flatten().for_each(|ring| ring.extend(ring.first().copied()));
    Ok(polygons)
}

/// Each result as a tuple, which `maxrs._results` takes apart.
pub fn placements<'py>(
    py: Python<'py>,
    results: &[Placement],
    on_sphere: bool,
) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for result in results {
        py.check_signals()?;
        let class_weights = result.class_weights.iter().map(|&weight| number(py, weight));
        let (kind, width, height) = shape(result.footprint, on_sphere);
        list.append((
            number(py, result.weight)?,
            result.count,
            <(f64, f64)>::from(result.center.map(Decimal::to_f64)),
            result.region.map(|region| <(f64, f64, f64, f64)>::from(region.map(Decimal::to_f64))),
            number(py, result.upper_bound)?,
            class_weights.collect::<PyResult<Vec<_>>>()?,
            (PyString::intern(py, kind), width, height),
            result.window_weight.map(|weight| number(py, weight)).transpose()?,
            result.size_index,
            result.site,
            details(py, result, on_sphere)?,
        ))?;
    }
    Ok(list)
}

/// A result's group, breakdown, rings and period, if it has any of them.
fn details<'py>(
    py: Python<'py>,
    result: &Placement,
    on_sphere: bool,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let (Placement { group, breakdown, rings, .. }, period) = (result, result.period());
    if group.is_empty() && breakdown.is_empty() && rings.is_empty() && period.is_none() {
        return Ok(None);
    }
    let breakdown = breakdown.iter().map(|(value, weight)| Ok((value, number(py, *weight)?)));
    let rings = rings.iter().map(|ring| {
        let [radius, factor, weight] =
            [ring.radius, ring.factor, ring.weight].map(|it| number(py, it));
        Ok((radius?, factor?, weight?, ring.count, shape(ring.footprint, on_sphere)))
    });
    let period = period.into_iter().flatten().map(|time| track::time(py, time));
    let details = (
        group,
        breakdown.collect::<PyResult<Vec<_>>>()?,
        rings.collect::<PyResult<Vec<_>>>()?,
        period.collect::<PyResult<Vec<_>>>()?,
    );
    details.into_bound_py_any(py).map(Some)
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
