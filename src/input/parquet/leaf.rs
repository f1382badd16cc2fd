//! One column chunk, decoded a batch of rows at a time.

use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::errors::ParquetError;
use parquet::schema::types::ColumnDescPtr;

use super::meaning::{Meaning, UUID_CHARACTERS, legacy_time, uuid};
use crate::input::Cell;
use crate::input::value::single::single;

/// The most that a row of a batch takes in one leaf, beside the bytes in its page.
pub(super) const BYTES_PER_ROW: usize =
    size_of::<ByteArray>() + UUID_CHARACTERS + 2 * size_of::<u32>();
const NULL: u32 = u32::MAX;

pub(super) struct Leaf {
    reader: ColumnReader,
    descriptor: ColumnDescPtr,
    meaning: Meaning,
    /// Those of the batch that are not null. Only the reader's type is in use.
    values: Values,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    /// Each row's index in the values, if some rows are null.
    indices: Vec<u32>,
    /// Each row as JSON, if the leaf lies in a list.
    lists: Vec<String>,
}

#[derive(Default)]
struct Values {
    booleans: Vec<bool>,
    ints: Vec<i32>,
    longs: Vec<i64>,
    times: Vec<Int96>,
    singles: Vec<f32>,
    doubles: Vec<f64>,
    bytes: Vec<ByteArray>,
    fixed: Vec<FixedLenByteArray>,
    /// The text of each fixed value, if those are UUIDs.
    uuids: Vec<[u8; UUID_CHARACTERS]>,
}

impl Leaf {
    pub fn new(descriptor: ColumnDescPtr, meaning: Meaning, pages: Box<dyn PageReader>) -> Self {
        let reader = get_column_reader(descriptor.clone(), pages);

        let (values, definitions, repetitions, indices, lists) = Default::default();
        Self { reader, descriptor, meaning, values, definitions, repetitions, indices, lists }
    }

    /// Moves to the next `rows` rows, which must be there.
    pub fn read(&mut self, rows: usize) -> Result<(), ParquetError> {
        let Self { values, definitions, repetitions, .. } = self;
        definitions.clear();
        repetitions.clear();
        macro_rules! read {
            ($reader:expr, $values:expr) => {{
                $values.clear();
                let mut left = rows;
                // A page without values ends a read early.
                for _ in 0..=rows {
                    let (defs, reps) = (Some(&mut *definitions), Some(&mut *repetitions));
                    left -= $reader.read_records(left, defs, reps, &mut $values)?.0;
                    if left == 0 {
                        break;
                    }
                }
                (left, $values.len())
            }};
        }
        let (left, count) = match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => read!(reader, values.booleans),
            ColumnReader::Int32ColumnReader(reader) => read!(reader, values.ints),
            ColumnReader::Int64ColumnReader(reader) => read!(reader, values.longs),
            ColumnReader::Int96ColumnReader(reader) => read!(reader, values.times),
            ColumnReader::FloatColumnReader(reader) => read!(reader, values.singles),
            ColumnReader::DoubleColumnReader(reader) => read!(reader, values.doubles),
            ColumnReader::ByteArrayColumnReader(reader) => read!(reader, values.bytes),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => read!(reader, values.fixed),
        };
        let (defined, is_list) = (self.descriptor.max_def_level(), !self.repetitions.is_empty());
        let has_levels = is_list || count < rows;
        if left > 0 || has_levels && self.definitions.iter().any(|&level| level > defined) {
            let column = self.descriptor.path();
            return Err(ParquetError::General(format!("column {column} lacks values")));
        }
        if self.meaning == Meaning::Uuid {
            values.uuids = values.fixed.iter().map(|bytes| uuid(bytes.data())).collect();
        }
        self.indices.clear();
        if has_levels {
            let mut next = 0..;
            let index = |&level: &i16| if level == defined { next.next() } else { None };
            self.indices.extend(self.definitions.iter().map(index).map(|it| it.unwrap_or(NULL)));
        }
        if is_list {
            self.lists = self.as_lists();
        }
        Ok(())
    }

    /// Each row's values as one flat array, or as nothing if it has none.
    fn as_lists(&self) -> Vec<String> {
        let mut rows: Vec<Vec<String>> = Vec::new();
        // Lower levels stand for a list that is empty or null.
        let null_item = (self.descriptor.self_type().is_optional())
            .then(|| self.descriptor.max_def_level() - 1);
        let levels = self.repetitions.iter().zip(&self.definitions);
        for ((&repetition, &definition), &index) in levels.zip(&self.indices) {
            if repetition == 0 || rows.is_empty() {
                rows.push(Vec::new());
            }
            let item = match self.value(index) {
                Cell::Missing if Some(definition) == null_item => "null".to_owned(),
                Cell::Missing => continue,
                cell @ (Cell::Number(_) | Cell::Integer(_) | Cell::Decimal(_)) => cell.to_string(),
                cell => serde_json::Value::from(cell.to_string()).to_string(),
            };
            rows.last_mut().into_iter().for_each(|row| row.push(item.clone()));
        }
        let joined = |row: Vec<String>| match &row[..] {
            [] => String::new(),
            items => format!("[{}]", items.join(",")),
        };
        rows.into_iter().map(joined).collect()
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        if self.repetitions.is_empty() {
            return self.value(self.indices.get(row).copied().unwrap_or(row as u32));
        }
        self.lists
            .get(row)
            .filter(|list| !list.is_empty())
            .map_or(Cell::Missing, |it| Cell::Text(it))
    }

    #[inline]
    fn value(&self, index: u32) -> Cell<'_> {
        let (values, meaning, at) = (&self.values, self.meaning, index as usize);
        match self.reader {
            _ if index == NULL => Cell::Missing,
            ColumnReader::BoolColumnReader(_) => {
                Cell::Text(if values.booleans[at] { "true" } else { "false" })
            }
            ColumnReader::Int32ColumnReader(_) => {
                meaning.integer(values.ints[at].into(), (values.ints[at] as u32).into())
            }
            ColumnReader::Int64ColumnReader(_) => {
                meaning.integer(values.longs[at], values.longs[at] as u64)
            }
            ColumnReader::Int96ColumnReader(_) => legacy_time(&values.times[at]),
            ColumnReader::FloatColumnReader(_) => Cell::Number(single(values.singles[at])),
            ColumnReader::DoubleColumnReader(_) => Cell::Number(values.doubles[at]),
            ColumnReader::ByteArrayColumnReader(_) => meaning.bytes(values.bytes[at].data()),
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                meaning.bytes(values.uuids.get(at).map_or(values.fixed[at].data(), |text| text))
            }
        }
    }

    /// The numbers from row `start` on. A NaN means that the cell must be looked at.
    pub fn numbers(&self, start: usize, out: &mut [f64]) {
        let (values, meaning) = (&self.values, self.meaning);
        match self.reader {
            _ if !self.repetitions.is_empty() => out.fill(f64::NAN),
            ColumnReader::DoubleColumnReader(_) => self.map(&values.doubles, start, out, |&it| it),
            ColumnReader::FloatColumnReader(_) => {
                self.map(&values.singles, start, out, |&it| single(it));
            }
            ColumnReader::Int32ColumnReader(_) => self.map(&values.ints, start, out, |&it| {
                meaning.integer_as_number(it.into(), (it as u32).into())
            }),
            ColumnReader::Int64ColumnReader(_) => {
                self.map(&values.longs, start, out, |&it| meaning.integer_as_number(it, it as u64))
            }
            ColumnReader::ByteArrayColumnReader(_) => {
                self.map(&values.bytes, start, out, |it| meaning.bytes_as_number(it.data()));
            }
            ColumnReader::FixedLenByteArrayColumnReader(_) => {
                self.map(&values.fixed, start, out, |it| meaning.bytes_as_number(it.data()));
            }
            _ => out.fill(f64::NAN),
        }
    }

    #[inline]
    fn map<T>(&self, values: &[T], start: usize, out: &mut [f64], number: impl Fn(&T) -> f64) {
        if self.indices.is_empty() {
            out.iter_mut().zip(&values[start..]).for_each(|(out, value)| *out = number(value));
        } else {
            for (out, &index) in out.iter_mut().zip(&self.indices[start..]) {
                *out = values.get(index as usize).map_or(f64::NAN, &number);
            }
        }
    }
}
