//! Point files, zip archives and a monitor's state. A fuzzing build does not check their checksums.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"\x89maxrs\r\n") {
        let input = maxrs_fuzz::input(bytes);
        let _ = maxrs_fuzz::rows(&input.clone().op("7"));
        let _ = maxrs::Find::new(maxrs::Window::rect(1.0, 1.0).unwrap())
            .run(input, &maxrs::Resources::new().memory(4 << 20).threads(1));
    } else if bytes.starts_with(b"PK") {
        let input = maxrs_fuzz::input(bytes);
        maxrs_fuzz::read_both_ways(&input);
        let _ = maxrs_fuzz::rows(&input.layer("points"));
    } else {
        maxrs::stream::fuzz_state(bytes, &maxrs_fuzz::scratch().with_extension("state"));
    }
});
