//! The Arrow schema in the footer of a Parquet file.

#![no_main]

use std::sync::Arc;

use base64::Engine;
use parquet::data_type::Int64Type;
use parquet::file::metadata::KeyValue;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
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
    let _ = maxrs_fuzz::rows(&maxrs_fuzz::input(writer.into_inner().unwrap()));
});
