//! Pages in buffers that are used again.
//!
//! The `parquet` crate takes fresh memory for each page that it unpacks. With Snappy, the usual codec
//! and a fast one, the page faults show. So those pages are fetched as if they were not compressed,
//! and unpacked here.
//!
//! On 10 million points in pages of 1 MiB, a query on one thread has 6,000 page faults in place of
//! 45,000, and takes about 0.1 s less CPU time. With pages of 160 KiB there is no gain, and the peak
//! memory is the same in both cases.

use std::sync::Arc;

use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::pool::Pool;
use super::source::Source;

/// The pages of `chunk`, of which none unpacks to more than `most_bytes`.
pub(super) fn open(
    source: &Source,
    chunk: &ColumnChunkMetaData,
    rows: usize,
    most_bytes: usize,
) -> Result<Box<dyn PageReader>> {
    let open = |chunk| SerializedPageReader::new(Arc::new(source.clone()), chunk, rows, None);
    if chunk.compression() != Compression::SNAPPY {
        return Ok(Box::new(open(chunk)?));
    }
    let as_stored =
        chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
    Ok(Box::new(Snappy { packed: open(&as_stored)?, pool: source.pool().clone(), most_bytes }))
}

struct Snappy {
    packed: SerializedPageReader<Source>,
    pool: Pool,
    most_bytes: usize,
}

impl Snappy {
    fn unpack(&self, mut page: Page) -> Result<Page> {
        let (bytes, level_bytes) = match &mut page {
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(page),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let wrong_size = || ParquetError::General("a page has the wrong size".to_owned());
        let (levels, packed) = bytes.split_at_checked(level_bytes).ok_or_else(wrong_size)?;
        if !packed.is_empty() {
            let len = level_bytes + snap::raw::decompress_len(packed)?;
            if len > self.most_bytes {
                return Err(wrong_size());
            }
            *bytes = self.pool.filled(len, |buffer| {
                buffer[..level_bytes].copy_from_slice(levels);
                snap::raw::Decoder::new().decompress(packed, &mut buffer[level_bytes..]).map(drop)
            })?;
        }
        Ok(page)
    }
}

impl Iterator for Snappy {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Snappy {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.packed.get_next_page()?.map(|page| self.unpack(page)).transpose()
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}
