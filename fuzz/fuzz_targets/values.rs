//! Single values, in cells and in options. The first byte chooses the kind.

#![no_main]

use maxrs::input::{Duration, Time};
use maxrs::{Decimal, Find, Length, Requirement, Resources, Source, Window};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((kind, bytes)) = bytes.split_first() else { return };
    let text = &*String::from_utf8_lossy(bytes);
    match kind {
        b'n' => numbers(text),
        b'm' => money(text),
        b'd' => degrees(text),
        b't' => times(text),
        b's' => sizes(text),
        b'g' => geometry(bytes),
        _ => {}
    }
});

/// Against the standard library.
fn numbers(text: &str) {
    if let Ok(decimal) = text.parse::<Decimal>() {
        assert!(decimal.to_string().parse::<f64>().is_ok_and(|it| it == decimal.to_f64()));
    }
    let input = maxrs_fuzz::one_cell(text).x("value").y("y");
    maxrs_fuzz::read_both_ways(&input.clone().decimal(','));
    let input = input.decimal('.');
    maxrs_fuzz::read_both_ways(&input);
    if let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite()) {
        assert_eq!(maxrs_fuzz::rows(&input).unwrap().0, [[number, 2.0, 1.0]]);
    }
}

fn money(text: &str) {
    maxrs_fuzz::read_both_ways(&maxrs_fuzz::one_cell(text).weight("value"));
}

fn degrees(text: &str) {
    let input = maxrs_fuzz::one_cell(text);
    maxrs_fuzz::read_both_ways(&input.clone().x("x").y("value"));
    maxrs_fuzz::read_both_ways(&input.lat_lon("value"));
}

/// Times, durations and formats. What is printed must read back.
fn times(text: &str) {
    if let Ok(time) = text.parse::<Time>() {
        let printed = time.to_string();
        // An offset can carry a time into a year before 0, which RFC 3339 lacks.
        if time.is_number() || !printed.starts_with('-') {
            assert_eq!(printed.parse::<Time>().unwrap(), time);
        }
    }
    if let Ok(duration) = text.parse::<Duration>() {
        assert_eq!(duration.to_string().parse::<Duration>().unwrap(), duration);
    }
    let input = match text.split_once('|') {
        Some((format, time)) => maxrs_fuzz::one_cell(time).time_format(format),
        None => maxrs_fuzz::one_cell(text),
    };
    let _ = maxrs_fuzz::rows(&input.clone().time("value"));
    let _ = maxrs_fuzz::rows(&input.time("value").clock("value"));
}

/// Sizes of windows and of memory, and requirements.
fn sizes(text: &str) {
    assert!(Resources::parse_bytes(text).ok() != Some(0));
    let _ = text.parse::<Requirement>();
    let circle = text.parse::<Length>().and_then(Window::circle);
    for window in [Window::parse_rect(text), circle].into_iter().flatten() {
        let resources = Resources::new().memory(64 << 10).threads(1);
        if let Ok(mut answer) = Find::new(window).run(Source::points([(0.0, 0.0)]), &resources) {
            assert_eq!(answer.next().unwrap().unwrap().count, Some(1));
        }
    }
}

/// WKT, WKB and JSON.
fn geometry(bytes: &[u8]) {
    let hex = || bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let is_wkb = matches!(bytes, [0 | 1, ..]);
    let cell: String = if is_wkb { hex() } else { String::from_utf8_lossy(bytes).into() };
    let _ = maxrs_fuzz::rows(&maxrs_fuzz::one_cell(&cell).geometry("value"));
}
