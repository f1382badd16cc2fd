//! The data of a call: paths, or a table that Python hands over chunk by chunk.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use maxrs::Result;
use maxrs::bindings::{Chunk, Heading, Schema, Supply, supplied};
use maxrs::input::Input;
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::arrays::Arrays;
use crate::bridge::{Bridge, raised};
use crate::options::Options;

/// `data` is a list of paths or a `maxrs._tables.Table`.
pub fn input(data: &Bound<'_, PyAny>, options: &Options, bridge: &Bridge) -> PyResult<Input> {
    options.input(open(data, bridge)?).map_err(|error| raised(data.py(), &error))
}

/// The same for sites, to which the points' options do not apply.
pub fn sites(data: &Bound<'_, PyAny>, options: &Options, bridge: &Bridge) -> PyResult<Input> {
    options.sites(open(data, bridge)?).map_err(|error| raised(data.py(), &error))
}

fn open(data: &Bound<'_, PyAny>, bridge: &Bridge) -> PyResult<Input> {
    Ok(if data.is_instance_of::<PyList>() {
        Input::new(data.extract::<Vec<PathBuf>>()?)
    } else {
        let heading = |(name, holds_numbers, holds_geometries, is_position, in_degrees)| Heading {
            name,
            holds_numbers,
            holds_geometries,
            is_position,
            in_degrees,
        };
        let schema = Schema {
            name: data.getattr("name")?.extract()?,
            headings: data
                .getattr("headings")?
                .extract::<Vec<_>>()?
                .into_iter()
                .map(heading)
                .collect(),
            has_header: data.getattr("has_header")?.extract()?,
        };
        let table = Arc::new((data.clone().unbind(), OnceLock::new()));
        supplied(schema, Table { table, bridge: bridge.clone() })
    })
}

struct Table {
    /// With its iterator of chunks, once that has been asked for.
    table: Arc<(Py<PyAny>, OnceLock<Py<PyAny>>)>,
    bridge: Bridge,
}

impl Supply for Table {
    fn next_chunk(&self, columns: &[usize], most_rows: usize) -> Result<Option<Box<dyn Chunk>>> {
        let (table, columns) = (self.table.clone(), columns.to_vec());
        self.bridge.call(move |py| {
            py.check_signals()?;
            let chunks = match table.1.get() {
                Some(chunks) => chunks,
                None => {
                    let chunks = table.0.call_method1(py, "chunks", (&columns, most_rows))?;
                    table.1.get_or_init(|| chunks)
                }
            };
            let Some(chunk) = chunks.bind(py).try_iter()?.next() else { return Ok(None) };
            Ok(Some(Box::new(Arrays::new(&chunk?, &columns)?) as Box<dyn Chunk>))
        })
    }
}
