//! Parquet files, whose footers and page headers are walked before the `parquet` crate reads them,
//! and the Arrow schema in a footer.

#![no_main]

use std::sync::Arc;

use base64::Engine;
use maxrs_fuzz::{first_rows, input};
use parquet::data_type::Int64Type;
use parquet::file::metadata::KeyValue;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PAR1") {
        let input = input(bytes);
        let _ = first_rows(&input);
        // A filter has the statistics read.
        let _ = first_rows(&input.filter(r#""1" > 1 or "3" in ('a', '1') or "2" < '2021-01-01'"#));
    } else {
        let _ = first_rows(&input(with_arrow_schema(bytes)));
    }
});

fn with_arrow_schema(bytes: &[u8]) -> Vec<u8> {
    // The names are those of the fixtures that serve as seeds.
    let schema = "message m { required int64 x; required int64 y; required int64 s; }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        let values = [i64::MIN, i64::MIN + 1, 0, i64::MAX];
        column.typed::<Int64Type>().write_batch(&values, None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    let encoded = base64::prelude::BASE64_STANDARD.encode(bytes);
    writer.append_key_value_metadata(KeyValue::new("ARROW:schema".to_owned(), encoded));
    writer.into_inner().unwrap()
}
