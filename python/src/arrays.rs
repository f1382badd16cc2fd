//! Columns that lie in Python's memory, read in place and without the GIL.

use maxrs::bindings::{Chunk, date_at, single};
use maxrs::input::Cell;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// A one-dimensional array, with any stride.
struct Strided<T>(PyBuffer<T>);

impl<T: Element> Strided<T> {
    fn new(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let buffer = PyBuffer::get(array)?;
        if buffer.dimensions() != 1 || buffer.suboffsets().is_some() {
            return Err(PyValueError::new_err("a column must be a plain one-dimensional array"));
        }
        Ok(Self(buffer))
    }

    /// The `len` items from `start` on.
    #[inline]
    fn items(&self, start: usize, len: usize) -> impl Iterator<Item = T> {
        assert!(start.checked_add(len).is_some_and(|end| end <= self.0.shape()[0]));
        let (first, stride) = (self.0.buf_ptr().cast::<T>(), self.0.strides()[0]);
        // SAFETY: The index lies within the shape, and the exporter keeps the memory in place until
        // the buffer is released. Any bytes are a valid `T`, since it is a number. The read happens
        // without the GIL, so Python's caller has a duty that cannot be checked here: no other
        // thread may write to the array during the call, which would be a data race. The manual
        // says so. The safe way, a copy under the GIL, leaves all threads but one idle.
        let item =
            move |index| unsafe { first.byte_offset(index as isize * stride).read_unaligned() };
        (start..start + len).map(item)
    }

    #[inline]
    fn get(&self, index: usize) -> Option<T> {
        self.items(index, 1).next()
    }

    fn fill(&self, start: usize, numbers: &mut [f64], convert: impl Fn(T) -> f64) {
        let items = self.items(start, numbers.len());
        numbers.iter_mut().zip(items).for_each(|(number, item)| *number = convert(item));
    }
}

/// Values of any length: where each starts, and all their bytes.
struct Strings(Strided<i64>, Vec<u8>);

impl Strings {
    fn get(&self, row: usize) -> Option<&[u8]> {
        self.1.get(self.0.get(row)? as usize..self.0.get(row + 1)? as usize)
    }
}

enum Values {
    Doubles(Strided<f64>),
    Singles(Strided<f32>),
    Integers(Strided<i64>),
    /// With the nanoseconds in one unit.
    Dates(Strided<i64>, i64),
    Texts(Strings),
    Binaries(Strings),
    Points(Strided<f64>, Strided<f64>),
}

struct Array {
    values: Values,
    is_missing: Option<Strided<u8>>,
    bytes: usize,
}

impl Array {
    /// Takes apart what `maxrs._arrays.Array` describes.
    fn new(array: &Bound<'_, PyAny>, rows: usize) -> PyResult<Self> {
        type Any<'py> = Bound<'py, PyAny>;
        let (kind, data, extra, is_missing): (String, Any, Any, Option<Any>) = array.extract()?;
        let strings = || {
            let bytes = PyBuffer::get(&extra)?.to_vec(array.py())?;
            PyResult::Ok(Strings(Strided::new(&data)?, bytes))
        };
        let values = match &*kind {
            "doubles" => Values::Doubles(Strided::new(&data)?),
            "singles" => Values::Singles(Strided::new(&data)?),
            "integers" => Values::Integers(Strided::new(&data)?),
            "dates" => Values::Dates(Strided::new(&data)?, extra.extract()?),
            "texts" => Values::Texts(strings()?),
            "binaries" => Values::Binaries(strings()?),
            "points" => Values::Points(Strided::new(&data)?, Strided::new(&extra)?),
            _ => return Err(PyValueError::new_err(format!("there are no arrays of {kind}"))),
        };
        let bytes = match &values {
            Values::Singles(_) => 4 * rows,
            Values::Points(..) => 16 * rows,
            Values::Texts(strings) | Values::Binaries(strings) => 8 * rows + strings.1.len(),
            _ => 8 * rows,
        };
        Ok(Self { values, is_missing: is_missing.as_ref().map(Strided::new).transpose()?, bytes })
    }

    #[inline]
    fn cell(&self, row: usize) -> Option<Cell<'_>> {
        if self.is_missing.as_ref().is_some_and(|mask| mask.get(row) != Some(0)) {
            return None;
        }
        Some(match &self.values {
            Values::Doubles(values) => Cell::Number(values.get(row)?),
            Values::Singles(values) => Cell::Number(single(values.get(row)?)),
            Values::Integers(values) => Cell::Integer(values.get(row)?.into()),
            Values::Dates(values, unit) => {
                date_at(i128::from(values.get(row)?) * i128::from(*unit))
            }
            Values::Texts(strings) => {
                let bytes = strings.get(row)?;
                str::from_utf8(bytes).map_or(Cell::Bytes(bytes), Cell::Text)
            }
            Values::Binaries(strings) => Cell::Bytes(strings.get(row)?),
            Values::Points(x, y) => Cell::Point(x.get(row)?, y.get(row)?),
        })
    }
}

/// Some rows of a table, with an array for each column that was asked for.
pub struct Arrays {
    rows: usize,
    columns: Vec<(usize, Array)>,
}

impl Arrays {
    /// Takes a number of rows, and a list of arrays in the order of `columns`.
    pub fn new(chunk: &Bound<'_, PyAny>, columns: &[usize]) -> PyResult<Self> {
        let (rows, arrays): (usize, Vec<Bound<'_, PyAny>>) = chunk.extract()?;
        let arrays = columns.iter().zip(&arrays).map(|(&at, it)| Ok((at, Array::new(it, rows)?)));
        Ok(Self { rows, columns: arrays.collect::<PyResult<_>>()? })
    }

    #[inline]
    fn array(&self, column: usize) -> Option<&Array> {
        self.columns.iter().find(|(index, _)| *index == column).map(|(_, array)| array)
    }
}

impl Chunk for Arrays {
    fn rows(&self) -> usize {
        self.rows
    }

    fn bytes(&self) -> usize {
        self.columns.iter().map(|(_, array)| array.bytes).sum()
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        self.array(column).and_then(|array| array.cell(row)).unwrap_or(Cell::Missing)
    }

    fn numbers(&self, column: usize, start: usize, numbers: &mut [f64]) {
        let Some(Array { values, is_missing, .. }) = self.array(column) else {
            return numbers.fill(f64::NAN);
        };
        match values {
            Values::Doubles(values) => values.fill(start, numbers, |value| value),
            Values::Singles(values) => values.fill(start, numbers, single),
            Values::Integers(values) => values.fill(start, numbers, |value| value as f64),
            _ => numbers.fill(f64::NAN),
        }
        if let Some(mask) = is_missing {
            let missing = mask.items(start, numbers.len()).zip(numbers).filter(|(is, _)| *is != 0);
            missing.for_each(|(_, number)| *number = f64::NAN);
        }
    }
}
