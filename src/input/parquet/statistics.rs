//! What the footer says of the values in each column chunk.

use parquet::basic::{ColumnOrder, ConvertedType, Type};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::{Statistics, ValueStatistics};

use super::meaning::Meaning;
use crate::input::value::cell::{Bounds, Cell};
use crate::input::value::single::single;

/// The bounds of a chunk of so many `rows`, as far as writers can be trusted with them.
pub(super) fn bounds(
    chunk: &ColumnChunkMetaData,
    rows: u64,
    meaning: Meaning,
    order: ColumnOrder,
) -> Bounds<'_> {
    let leaf = chunk.column_descr();
    let Some(statistics) = chunk.statistics().filter(|_| leaf.max_rep_level() == 0) else {
        return Bounds::Unknown;
    };
    // A count of zero proves nothing, since the `parquet` crate also gives that for none.
    if statistics.null_count_opt() == Some(rows) && leaf.max_def_level() > 0 {
        return Bounds::Constant(Cell::Missing);
    }
    // Early writers sorted every type as signed.
    let is_signed = meaning != Meaning::Unsigned
        && !matches!(leaf.physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
    let is_in_order = match order {
        ColumnOrder::TYPE_DEFINED_ORDER(_) => is_signed || !statistics.is_min_max_deprecated(),
        ColumnOrder::UNDEFINED => is_signed,
        ColumnOrder::UNKNOWN => false,
    };
    let float = |number: f64| number.is_finite().then_some(Cell::Number(number));
    match statistics {
        _ if !is_in_order => Bounds::Unknown,
        Statistics::Boolean(it) => {
            ends(it, |&it| Some(Cell::Text(if it { "true" } else { "false" })))
        }
        Statistics::Int32(it) => {
            ends(it, |&it| Some(meaning.integer(it.into(), (it as u32).into())))
        }
        Statistics::Int64(it) => ends(it, |&it| Some(meaning.integer(it, it as u64))),
        Statistics::Float(it) => ends(it, |&it| float(single(it))),
        Statistics::Double(it) => ends(it, |&it| float(it)),
        Statistics::ByteArray(it) if leaf.converted_type() == ConvertedType::UTF8 => {
            ends(it, |it| Some(meaning.bytes(it.data())))
        }
        Statistics::FixedLenByteArray(it) if matches!(meaning, Meaning::Decimal { .. }) => {
            let is_whole = |bytes: &&[u8]| bytes.len() == leaf.type_length() as usize;
            ends(it, |it| Some(it.data()).filter(is_whole).map(|bytes| meaning.bytes(bytes)))
        }
        _ => Bounds::Unknown,
    }
}

fn ends<'a, T>(
    statistics: &'a ValueStatistics<T>,
    cell: impl Fn(&'a T) -> Option<Cell<'a>>,
) -> Bounds<'a> {
    match [statistics.min_opt(), statistics.max_opt()].map(|end| end.and_then(&cell)) {
        [Some(least), Some(greatest)] => Bounds::Between([least, greatest]),
        _ => Bounds::Unknown,
    }
}
