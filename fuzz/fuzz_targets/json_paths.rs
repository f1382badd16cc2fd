//! Paths into nested JSON, and the choice among its arrays. A path, a bar and the file are one case.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some((path, json)) = text.split_once('|').filter(|it| it.1.starts_with(['{', '['])) {
        let input = maxrs_fuzz::input(json);
        maxrs_fuzz::read_both_ways(&input.clone().weight(path));
        maxrs_fuzz::read_both_ways(&input.layer(path));
    }
});
