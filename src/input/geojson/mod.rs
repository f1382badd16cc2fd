//! GeoJSON, whole or a feature a line, Esri's JSON, and JSON whose rows are plain objects.
//!
//! The columns are the properties of the first features, and grow as others turn up. A column that
//! an option names may thus be absent at first, and is an error only if it never comes.

mod record;
mod scanner;
mod split;
mod wrapper;

use std::borrow::Cow;
use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;

use encoding_rs::WINDOWS_1252;
use record::{GEOMETRY, MOST_NESTED_VALUES, Record, Value, WEIGHT, is_path, kind_of, without_nan};
use rustc_hash::FxHashMap;
pub(super) use scanner::is_json;
use split::{Place, Splitter};

use super::columns::{self, Column, Kind, is_same};
use super::doubts::{Doubt, Doubts};
use super::opener::Opener;
use super::options::{Options, Role};
use super::records::Records;
use super::stream::Stream;
use super::value::cell::Cells;
use super::value::shown::shown;
use super::{Cell, MOST_COLUMNS, MOST_RECORD_BYTES};
use crate::base::message::message;
use crate::{Error, Result, Setting};

const SAMPLED_BYTES: usize = 256 << 10;

pub(super) fn open(
    stream: Stream,
    layer: Option<&str>,
    opener: &Opener,
) -> Result<Box<dyn Records>> {
    let sampled_bytes = if opener.is_live && stream.is_pipe() { 1 } else { SAMPLED_BYTES };
    let mut json = Json {
        splitter: Splitter::new(stream, layer, opener),

        doubts: opener.doubts.clone(),
        sample: VecDeque::new(),
        bytes: Vec::new(),
        place: ("line", 1),
        fault: None,
        row: Row::default(),
    };
    let (mut bytes, mut is_geojson, mut first_fault) = (0, false, None);
    while bytes < sampled_bytes
        && let Some(place) = json.splitter.next(&mut json.bytes)?
    {
        is_geojson |= json.read(place)?;
        first_fault = first_fault.or(json.fault.take().map(|fault| json.placed(fault)));
        bytes += json.bytes.len();
        json.sample.push_back((place, mem::take(&mut json.bytes)));
    }
    if let Some(fault) = first_fault.filter(|_| json.row.columns.is_empty()) {
        return Err(fault);
    }
    if let Some(&index) = json.row.indices.get(GEOMETRY).filter(|_| is_geojson) {
        let column = &mut json.row.columns[index];
        (column.role, column.in_degrees) = (Some(Role::Geometry), json.splitter.in_degrees);
    }
    json.add_paths(&opener.options);
    if bytes >= sampled_bytes {
        json.row.await_columns(opener);
    }
    if json.row.columns.is_empty() && bytes > 0 {
        return Err(Error::input("the JSON holds no features").at(json.splitter.name()));
    }
    Ok(Box::new(json))
}

struct Json {
    splitter: Splitter,

    doubts: Arc<Doubts>,
    /// The first records, which were read for their names.
    sample: VecDeque<(Place, Vec<u8>)>,
    bytes: Vec<u8>,
    place: Place,
    fault: Option<Error>,
    row: Row,
}

/// The columns so far, and the values of the last record.
#[derive(Default)]
struct Row {
    columns: Vec<Column>,
    indices: FxHashMap<String, usize>,
    name_bytes: usize,
    /// The columns that options name and no record has had yet.
    awaited: Vec<(Setting, usize)>,
    /// The columns whose names are paths into nested values.
    paths: Vec<usize>,
    /// Whether the records so far were taken to weigh 1 each.
    is_unweighted: bool,
    selected: Option<Vec<usize>>,
    /// For each column its last value, and the number of the record that had it.
    values: Vec<(u64, Value)>,
    text: String,
    number: u64,
}

impl Row {
    fn await_columns(&mut self, opener: &Opener) {
        let has = |columns: &[Column], name: &str| columns.iter().any(|it| is_same(name, &it.name));
        for (setting, name) in opener.options.names(|name| has(&self.columns, name)) {
            if !has(&self.columns, &name) {
                self.awaited.push((setting, self.columns.len()));
                self.paths.extend(is_path(&name).then_some(self.columns.len()));
                self.add_column(&name, Kind::Other);
            }
        }
        self.is_unweighted = !opener.options.ignores_weights
            && opener.options.column(Role::Weight).is_none()
            && !has(&self.columns, WEIGHT);
    }

    fn add_column(&mut self, name: &str, kind: Kind) {
        self.columns.push(Column { name: name.to_owned(), kind, ..Column::default() });
        self.values.push((0, Value::Plain(Cell::Missing)));
    }

    /// Keeps the values of the next record. An error leaves the whole file in doubt.
    fn take_record(&mut self, record: &Record) -> Result<()> {
        record.values().try_for_each(|(name, json)| self.take(name, json))?;
        for &index in &self.paths {
            let path = &self.columns[index].name;
            if self.is_wanted(index)
                && let Some(json) = record.at(path)
            {
                self.values[index] = (self.number, Value::new(path, json, &mut self.text));
                self.awaited.retain(|awaited| awaited.1 != index);
            }
        }
        Ok(())
    }

    fn is_wanted(&self, column: usize) -> bool {
        self.selected.as_ref().is_none_or(|selected| selected.contains(&column))
    }

    fn take(&mut self, name: &str, json: &str) -> Result<()> {
        let index = match self.indices.get(name) {
            Some(&index) => Some(index),
            None => self.meet(name, json)?,
        };

        if let Some(index) = index.filter(|&index| self.is_wanted(index)) {
            self.values[index] = (self.number, Value::new(name, json, &mut self.text));
        }
        Ok(())
    }

    /// The column for a name that has none yet, unless it is of no use.
    fn meet(&mut self, name: &str, json: &str) -> Result<Option<usize>> {
        if self.is_unweighted && is_same(name, WEIGHT) {
            let name = shown(name);
            return Err(Error::input(format!(
                "{name} turns up only here, after features without it"
            ))
            .with_hint(message!("pass {} to leave those out", Setting::Weight.set_to(name))));
        }
        let awaited = self.awaited.iter().position(|it| is_same(name, &self.columns[it.1].name));
        let index = match awaited {
            Some(awaited) => self.awaited.remove(awaited).1,
            None if self.selected.is_some() => return Ok(None),
            None => {
                self.name_bytes += name.len();
                if self.columns.len() == MOST_COLUMNS || self.name_bytes > MOST_RECORD_BYTES {
                    let limit = MOST_RECORD_BYTES >> 20;
                    return Err(Error::input(format!(
                        "the properties have more names than the limit of {MOST_COLUMNS}, or of \
                         {limit} MiB"
                    )));
                }
                self.add_column(name, kind_of(name, json));
                self.columns.len() - 1
            }
        };
        self.indices.insert(name.to_owned(), index);
        Ok(Some(index))
    }
}

impl Json {
    /// Takes in the record in `bytes`. Returns whether it is a feature.
    fn read(&mut self, place: Place) -> Result<bool> {
        self.place = place;
        self.row.number += 1;
        self.row.text.clear();
        let json = str::from_utf8(&self.bytes).map(Cow::from).unwrap_or_else(|_| {
            self.doubts.raise(self.splitter.name(), &Doubt::NotUtf8);
            WINDOWS_1252.decode_without_bom_handling(&self.bytes).0
        });
        let json = without_nan(&json);
        let record = Record::parse(&json).and_then(|record| record.check().map(|()| record));
        self.fault = record.as_ref().err().cloned();
        let Ok(record) = record else { return Ok(false) };
        self.row.take_record(&record).map_err(|error| self.placed(error))?;
        Ok(record.is_feature())
    }

    /// Adds a column for each path that an option names and the sample has. If that gives no
    /// position, all the values in nested objects become columns.
    fn add_paths(&mut self, options: &Options) {
        let texts: Vec<String> = (self.sample.iter())
            .map(|(_, bytes)| without_nan(&String::from_utf8_lossy(bytes)).into_owned())
            .collect();
        let records = || texts.iter().filter_map(|json| Record::parse(json).ok());
        let row = &mut self.row;
        let mut add = |path: &str, json: &str| {
            if row.paths.len() < MOST_NESTED_VALUES && !row.indices.contains_key(path) {
                row.indices.insert(path.to_owned(), row.columns.len());
                row.paths.push(row.columns.len());
                row.add_column(path, kind_of(path, json));
            }
        };
        for path in options.column_names().iter().filter(|name| is_path(name)) {
            records().find_map(|record| record.at(path)).inspect(|json| add(path, json));
        }
        if !records().any(|record| record.has_own_position(options)) {
            let nested = records().flat_map(|record| record.nested_values());
            nested.for_each(|(path, json)| add(&path, json));
        }
    }

    fn placed(&self, error: Error) -> Error {
        error.at(format_args!("{}, {} {}", self.splitter.name(), self.place.0, self.place.1))
    }

    fn check_awaited(&self) -> Result<()> {
        let Row { columns, awaited, .. } = &self.row;
        let Some(&(setting, index)) = awaited.first() else { return Ok(()) };
        let is_met = |index: &usize| awaited.iter().all(|awaited| awaited.1 != *index);
        let met: Vec<_> = (0..columns.len()).filter(is_met).map(|it| columns[it].clone()).collect();
        Err(columns::unknown(setting, &columns[index].name, &met, true).at(self.splitter.name()))
    }
}

impl Cells for Json {
    fn cell(&self, column: usize) -> Cell<'_> {
        let value = self.row.values.get(column).filter(|value| value.0 == self.row.number);
        value.map_or(Cell::Missing, |value| value.1.cell(&self.row.text))
    }

    fn fault(&self) -> Option<Error> {
        self.fault.clone()
    }
}

impl Records for Json {
    fn may_gain_columns(&self) -> bool {
        true
    }

    fn columns(&self) -> &[Column] {
        &self.row.columns
    }

    fn select(&mut self, columns: &[usize]) {
        self.row.selected = Some(columns.to_vec());
    }

    fn advance(&mut self) -> Result<bool> {
        let place = match self.sample.pop_front() {
            Some((place, bytes)) => {
                self.bytes = bytes;
                Some(place)
            }
            None => self.splitter.next(&mut self.bytes)?,
        };
        match place {
            Some(place) => self.read(place).map(|_| true),
            None => self.check_awaited().map(|()| false),
        }
    }

    fn place(&self) -> Place {
        self.place
    }
}
