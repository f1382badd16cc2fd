//! Zip archives. Their checksums are not checked in a fuzzing build.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PK") {
        let input = maxrs_fuzz::input(bytes);
        maxrs_fuzz::read_both_ways(&input);
        let _ = maxrs_fuzz::rows(&input.layer("points"));
    }
});
