//! Parquet files, whose footers and page headers are walked before the `parquet` crate reads them.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PAR1") {
        let _ = maxrs_fuzz::first_rows(&maxrs_fuzz::input(bytes));
    }
});
