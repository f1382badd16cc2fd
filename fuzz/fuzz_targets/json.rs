//! GeoJSON and other JSON. A path and a bar may come first, to name a weight or an array.

#![no_main]

use maxrs_fuzz::{input, read_both_ways};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_json = |bytes: &[u8]| matches!(bytes, [b'{' | b'[' | 0x1e, ..]);
    if is_json(bytes) {
        read_both_ways(&input(bytes).skip_invalid(bytes.len() % 2 == 1));
    } else if let Some((path, json)) = String::from_utf8_lossy(bytes).split_once('|')
        && is_json(json.as_bytes())
    {
        read_both_ways(&input(json).weight(path));
        read_both_ways(&input(json).layer(path));
    }
});
