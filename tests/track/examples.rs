//! Small cases whose answers can be worked out on paper.

use maxrs::input::Time;
use maxrs::track::{Algorithm, Sample, Samples, Timeline, Track};
use maxrs::{Boundary, ErrorKind, Resources, Result, Window};

use crate::properties::{line, track};

/// Samples from rows of `id time x y [weight]`, separated by semicolons.
fn samples(rows: &str) -> Vec<Sample> {
    let sample = |row: &str| {
        let cells: Vec<_> = row.split_whitespace().collect();
        let number = |index: usize| cells.get(index).map_or(1.0, |cell| cell.parse().unwrap());
        let time: Time = cells[1].parse().unwrap();
        Sample::new(cells[0], time, number(2), number(3)).with_weight(number(4))
    };
    rows.split_terminator(';').map(sample).collect()
}

fn square(side: &str) -> Window {
    Window::parse_rect(side).unwrap()
}

fn run(query: &Track, rows: &str) -> Result<Timeline> {
    query.run(Samples::new(samples(rows)), &Resources::new())
}

fn lines(query: &Track, rows: &str) -> Vec<String> {
    track(query, &samples(rows), &Resources::new()).iter().map(line).collect()
}

fn warnings(query: &Track, rows: &str) -> String {
    let mut timeline = run(query, rows).unwrap();
    timeline.by_ref().for_each(|interval| drop(interval.unwrap()));
    timeline.warnings().join("\n")
}

#[test]
fn an_optimum_of_one_instant_is_left_out() {
    let grazing = "a 0 0 0 2; a 3 0 0 2; b 0 0 2; b 3 2 0; c 1 0 0 9";
    assert_eq!(lines(&Track::new(square("1")), grazing), ["0..3 2 [a] 0:0,0 3:0,0"]);
}

#[test]
fn edges_that_touch_for_a_while_follow_the_boundary_rule() {
    // No sample of one is a sample of the other, and 0.1 + 0.3 is not 0.4 in floating point.
    let abreast =
        "a 0 0.1 0 0.1; a 3 0.4 0 0.1; a 9 1 0 0.1; b 0 0.4 0 0.2; b 7 1.1 0 0.2; b 9 1.3 0 0.2";
    let closed = lines(&Track::new(square("0.3")), abreast);
    assert_eq!(closed, ["0..9 0.3 [a b] 0:0.25,0 9:1.15,0"]);
    let open = lines(&Track::new(square("0.3").boundary(Boundary::Open)), abreast);
    assert_eq!(open, ["0..9 0.2 [b] 0:0.4,0 9:1.3,0"]);
}

#[test]
fn a_gap_is_an_empty_interval_only_if_it_is_longer_than_the_limit() {
    let rows = "a 0 0 0; a 0.3 3 0; a 0.7 3 4; a 0.8 4 4";
    let with = |gap: &str| lines(&Track::new(square("1")).max_gap(gap.parse().unwrap()), rows);
    assert_eq!(with("0.4"), ["0..0.8 1 [a] 0:0,0 0.3:3,0 0.7:3,4 0.8:4,4"]);
    assert_eq!(
        with("0.3"),
        ["0..0.3 1 [a] 0:0,0 0.3:3,0", "0.3..0.7 0 [] ", "0.7..0.8 1 [a] 0.7:3,4 0.8:4,4"]
    );
}

#[test]
fn dates_stay_dates_and_limits_cut_legs() {
    let rows = "a 2024-05-01T10:00:00Z 0 0; a 2024-05-01T14:00:00+02:00 8 0";
    let from: Time = "2024-05-01T10:30:00Z".parse().unwrap();
    let query = Track::new(square("1")).from(from).max_gap("2h".parse().unwrap());
    let (start, end) = ("2024-05-01T10:30:00Z", "2024-05-01T12:00:00Z");
    assert_eq!(lines(&query, rows), [format!("{start}..{end} 1 [a] {start}:2,0 {end}:8,0")]);
    assert_eq!(run(&query.to(5), rows).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn intervals_between_dates_never_print_as_empty() {
    // b is within a window of a for a fifth of a nanosecond.
    let (start, end) = ("2024-05-01T10:00:00Z", "2024-05-01T10:00:00.000001Z");
    let rows = format!("a {start} 0 0 2; a {end} 0 0 2; b {start} -5002 0; b {end} 4998 0");
    let query = Track::new(square("1"));
    assert_eq!(lines(&query, &rows), [format!("{start}..{end} 2 [a] {start}:0,0 {end}:0,0")]);
    assert!(warnings(&query, &rows).contains("moves so fast"));
}

#[test]
fn samples_too_close_for_the_clock_draw_a_warning_and_make_no_jump() {
    let (query, rows) =
        (Track::new(square("1")), "a 0 0 0; a 5 0 0; a 5.000000000000000001 3 0; a 8 3 0");
    assert_eq!(lines(&query, rows), ["0..8 1 [a] 0:0,0 5:0,0 8:3,0"]);
    assert!(warnings(&query, rows).contains("moves so fast"));
}

#[test]
fn a_coarse_resolution_moves_samples_but_keeps_the_size() {
    let query = Track::new(square("2.5").resolution(1.into()));
    let found = lines(&query, "a 0 0.2 0 2; a 10 -0.3 0 2; b 0 0 0; b 10 10.4 0");
    assert_eq!(found, ["0..2.5 3 [a b] 0:0,0 2.5:1.25,0", "2.5..10 2 [a] 2.5:0,0 10:0,0"]);
}

#[test]
fn a_unit_is_converted_at_the_latitude_of_the_data() {
    // At 60 degrees north, a degree of longitude is 55.6 km.
    let rows = "a 0 10 60; a 100 10 60; b 0 10 60; b 100 11 60";
    let mut timeline = run(&Track::new(square("27.79877km")), rows).unwrap();
    assert!((timeline.next().unwrap().unwrap().end.to_f64() - 50.0).abs() < 1e-4);
    assert_eq!(timeline.warnings(), [""; 0]);

    let at_equator = Track::new(square("1km").reference_latitude(0.0));
    assert!(warnings(&at_equator, rows).contains("50.0% too narrow"));
    // The best window stays at the reference latitude, but a far object's windows are wrong.
    let far = format!("{rows}; c 0 10 0; c 100 10 0");
    let at_sixty = Track::new(square("1km").reference_latitude(60.0));
    assert!(warnings(&at_sixty, &far).contains("latitude 0.00 100.0% too wide"));
    let query = Track::new(square("1km"));
    assert!(warnings(&query, "a 0 179 0; a 1 -179 0").contains("antimeridian"));
    assert!(run(&query, "a 0 500000 0").unwrap_err().to_string().contains("longitude"));
}

#[test]
fn the_later_of_two_rows_counts_with_one_warning() {
    let (query, rows) = (Track::new(square("1")), "a 0 7 7; a 1 9 9; a 0 8 8; a 1 1 0; a 0 0 0");
    assert_eq!(lines(&query, rows), ["0..1 1 [a] 0:0,0 1:1,0"]);
    assert_eq!(
        warnings(&query, rows),
        "3 rows repeated the id and time of an earlier row, first at sample at index 2; the later \
         row counts"
    );
}

#[test]
fn bad_samples_are_named_or_skipped() {
    let query = Track::new(square("1"));
    for (bad, cause) in [
        ("a 1 5 5 3", "weight is 3 here, but 1"),
        ("a 1 5 5 -1", "negative"),
        ("a 1 inf 5", "not finite"),
        ("a 1 1e30 5", "--resolution"),
        ("a 2024-05-01T10:00:00Z 5 5", "mix numbers and dates"),
    ] {
        let rows = format!("a 0 0 0; {bad}; a 2 2 0; a 1.5 NaN 0");
        let message = run(&query, &rows).unwrap_err().to_string();
        assert!(message.starts_with("sample at index 1: ") && message.contains(cause), "{message}");

        let lenient = Samples::new(samples(&rows)).skip_invalid(true);
        let mut timeline = query.run(lenient, &Resources::new()).unwrap();
        assert_eq!(line(&timeline.next().unwrap().unwrap()), "0..2 1 [a] 0:0,0 2:2,0");
        assert_eq!([timeline.samples(), timeline.skipped_rows(), timeline.objects()], [2, 2, 1]);
        assert!(timeline.warnings()[1].contains(cause));
    }
}

#[test]
fn a_period_without_length_has_no_intervals() {
    let query = Track::new(square("1"));
    assert_eq!(lines(&query, ""), [""; 0]);
    assert!(warnings(&query, "a 1 0 0; b 1 0 0").contains("no interval"));
    assert!(warnings(&query.clone().from(5), "a 1 0 0; a 5 0 0").contains("leave nothing"));
    assert_eq!(lines(&query, "a 1 0 0; b 2 0 0"), ["1..2 0 [] "]);
    assert!(warnings(&query, "a 1 0 0; b 2 0 0").contains("longer than an instant"));
}

#[test]
fn options_that_do_not_fit_are_usage_errors() {
    let query = || Track::new(square("1"));
    for wrong in [
        Track::new(Window::circle(1.0).unwrap()),
        query().algorithm(Algorithm::Periodic),
        query().period("1".parse().unwrap()),
        query().from(2).to(2),
    ] {
        assert_eq!(wrong.check().unwrap_err().kind(), ErrorKind::Usage, "{wrong:?}");
    }
}

#[test]
fn events_are_counted_by_kind() {
    // b passes a, which changes the answer twice. c passes d, and together they are too light.
    let rows =
        "a 0 0 0 5; a 9 0 0 5; b 0 -4 0; b 5 1 0; b 9 5 0; c 0 -3 9; c 8 5 9; d 1 0 9; d 9 0 9";
    let mut timeline = run(&Track::new(square("1")), rows).unwrap();
    assert_eq!(timeline.by_ref().count(), 3);
    let counts = timeline.pruning();
    assert_eq!([counts.meetings, counts.meetings_pruned], [2, 1]);
    assert_eq!([counts.partings, counts.partings_pruned], [2, 1]);
    assert_eq!([counts.appearances, counts.disappearances, counts.course_changes], [4, 1, 1]);
    assert_eq!(counts.events_pruned(), 0.5);
}

#[test]
fn a_sketch_has_the_tracks_without_their_gaps() {
    let query = Track::new(square("1")).max_gap("1".parse().unwrap());
    let rows = "a 0 0 0; a 1 1 0; a 2 1 1; a 5 4 4; a 6 5 5";
    assert!(run(&query, rows).unwrap().sketch().is_empty());
    let expected = [vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]], vec![[4.0, 4.0], [5.0, 5.0]]];
    assert_eq!(run(&query.sketch(100), rows).unwrap().sketch(), expected);
}
