//! Looks over the footer and the page headers before the `parquet` crate trusts them.

use parquet::basic::Type;
use parquet::data_type::ByteArray;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::Length;

use super::memory::PageBudget;
use super::source::Source;
use super::thrift::{self, Found};
use crate::{Error, Result};

/// The footer's length, and the magic.
const TRAILER_BYTES: u64 = 8;
/// What a column chunk takes once it is decoded, beside its statistics.
const CHUNK_BYTES: usize = size_of::<ColumnChunkMetaData>() + 64;
/// Paths of fields in the footer, through a row group and a column chunk. Each chunk has one codec.
const CODEC: &[i64] = &[4, 1, 3, 4];
/// Dremio wrote a list of its own under this number, before the format gave it to an integer.
const BLOOM_FILTER_LENGTH: &[i64] = &[4, 1, 3, 15];
const DICTIONARY_PAGE: i64 = 2;

pub(super) fn read_footer(source: &Source, page_budget: &PageBudget) -> Result<ParquetMetaData> {
    let missing = || source.damaged("its footer is missing");
    let end = source.len().checked_sub(TRAILER_BYTES).ok_or_else(missing)?;
    let len = match source.bytes(end, TRAILER_BYTES as usize).map_err(|_| missing())?[..] {
        [a, b, c, d, b'P', b'A', b'R', b'1'] => u32::from_le_bytes([a, b, c, d]) as usize,
        [.., b'P', b'A', b'R', b'E'] => {
            return Err(Error::input("the Parquet file is encrypted")
                .at(source.name())
                .with_hint("write it again without encryption"));
        }
        _ => return Err(missing()),
    };
    let start = end.checked_sub(len as u64).ok_or_else(missing)?;
    page_budget.hold_footer(len)?;
    let mut footer = source.bytes(start, len).map_err(|cause| source.damaged(cause))?;
    let (mut chunks, mut foreign_fields) = (0, Vec::new());
    let walked = thrift::walk(&footer[..], |field, found| match (field, found) {
        (CODEC, Found::Integer(_)) => chunks += 1,
        (BLOOM_FILTER_LENGTH, Found::Other { header_offset }) => foreign_fields.push(header_offset),
        _ => {}
    });
    walked.map_err(|_| source.damaged("its footer is malformed"))?;
    if !foreign_fields.is_empty() {
        let mut bytes = footer.to_vec();
        foreign_fields.into_iter().for_each(|at| thrift::hide_field(&mut bytes[at as usize]));
        footer = bytes.into();
    }
    page_budget.hold_footer(2 * len + chunks * CHUNK_BYTES)?;
    let metadata = source.guard(|| ParquetMetaDataReader::decode_metadata(&footer))?;
    page_budget.hold_footer(len + chunks * CHUNK_BYTES)?;

    let mut counts = metadata.row_groups().iter().map(|group| group.num_rows());
    let rows = counts.try_fold(0i64, |all, rows| all.checked_add(rows).filter(|_| rows >= 0));
    // Early writers left the file's own count at zero.
    let stated = metadata.file_metadata().num_rows();
    if rows.is_none_or(|rows| rows != stated && stated != 0) {
        return Err(source.damaged("its row groups do not add up to its count of rows"));
    }
    Ok(metadata)
}

/// `chunk`, without the offset of 0 that some writers give a dictionary that is not there.
pub(super) fn mended(source: &Source, chunk: &ColumnChunkMetaData) -> Result<ColumnChunkMetaData> {
    let offset = chunk.dictionary_page_offset().filter(|&offset| offset != 0);
    source.guard(|| chunk.clone().into_builder().set_dictionary_page_offset(offset).build())
}

/// What it takes to read one column chunk.
#[derive(Clone, Copy, Debug)]
pub(super) struct Needs {
    /// The bytes held throughout, and those needed on top while a page is unpacked.
    pub held: usize,
    pub unpacking: usize,
    /// A batch of so many rows keeps at most two pages alive.
    pub batch_rows: usize,
}

#[derive(Default)]
struct PageHeader {
    kind: i64,
    unpacked: i64,
    packed: i64,
    values: i64,
}

pub(super) fn survey(source: &Source, chunk: &ColumnChunkMetaData, rows: u64) -> Result<Needs> {
    if chunk.file_path().is_some_and(|path| !path.is_empty()) {
        return Err(Error::input("this is a summary of other Parquet files")
            .at(source.name())
            .with_hint("pass their folder"));
    }
    let damaged = |what| source.damaged(format_args!("column {} has {what}", chunk.column_path()));
    let (mut offset, len) = source.guard(|| Ok(chunk.byte_range()))?;
    let (end, is_list) = (offset + len, chunk.column_descr().max_rep_level() > 0);
    // Binary values point into their pages.
    let is_binary = matches!(chunk.column_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
    let mut needs = Needs { held: 0, unpacking: 0, batch_rows: usize::MAX };
    let (mut values, mut greatest, mut last_values) = (0, 0, usize::MAX);
    while offset < end {
        let mut page = PageHeader::default();
        let header_bytes = thrift::walk(source.reader(offset), |field, found| {
            let Found::Integer(value) = found else { return };
            match field {
                [1] => page.kind = value,
                [2] => page.unpacked = value,
                [3] => page.packed = value,
                [5 | 7 | 8, 1] => page.values = value,
                _ => {}
            }
        });
        let size = |value: i64| i32::try_from(value).ok().and_then(|it| usize::try_from(it).ok());
        let (Ok(header_bytes), [Some(unpacked), Some(packed), Some(count)]) =
            (header_bytes, [page.unpacked, page.packed, page.values].map(size))
        else {
            return Err(damaged("a malformed page header"));
        };
        offset += header_bytes + packed as u64;
        let is_dictionary = page.kind == DICTIONARY_PAGE;
        if offset > end.min(source.len()) || is_dictionary && count / 8 > unpacked {
            return Err(damaged("a page of the wrong size"));
        }
        needs.unpacking = needs.unpacking.max(packed + unpacked);
        if is_dictionary {
            needs.held += unpacked + if is_binary { count * size_of::<ByteArray>() } else { 0 };
        } else if count > 0 {
            (values, greatest) = (values + count as u64, greatest.max(unpacked));
            if is_binary {
                needs.batch_rows = needs.batch_rows.min(last_values);
                last_values = count;
            }
        }
    }
    if values != chunk.num_values() as u64 || !is_list && values != rows {
        return Err(damaged("the wrong number of values"));
    }
    needs.held += if needs.batch_rows < usize::MAX { 2 * greatest } else { greatest };
    Ok(needs)
}
