//! Times and durations.

use maxrs::input::{Duration, Input, Time};

use crate::support::*;

fn with_times(folder: &Folder, times: &[&str]) -> Input {
    let rows: String = times.iter().map(|time| format!("1,2,\"{time}\"\n")).collect();
    folder.input("in.csv", format!("x,y,t\n{rows}")).time("t")
}

fn first_time(input: &Input) -> String {
    labels(input).unwrap()[0].trim_start_matches('|').to_owned()
}

#[test]
fn times_print_as_they_came() {
    let folder = Folder::new();
    for (written, printed) in [
        ("12.50", "12.5"),
        ("-3", "-3"),
        ("1e3", "1000"),
        ("1700000000123456789", "1700000000123456789"),
        ("20210314", "20210314"),
        ("2021-03-14", "2021-03-14T00:00:00Z"),
        ("2021-03-14 15:09:26.5", "2021-03-14T15:09:26.5Z"),
        ("2021-03-14T15:09:26+01", "2021-03-14T14:09:26Z"),
        ("1965-01-02T13:44:18.000000001Z", "1965-01-02T13:44:18.000000001Z"),
        ("4.3.2021 0:05", "2021-03-04T00:05:00Z"),
        ("3/14/2021 12:05 AM", "2021-03-14T00:05:00Z"),
    ] {
        assert_eq!(first_time(&with_times(&folder, &[written])), printed);
    }
}

#[test]
fn a_late_row_settles_day_against_month() {
    let folder = Folder::new();
    for (late, first) in [("13/04/2021", "2021-04-03"), ("04/13/2021", "2021-03-04")] {
        let mut times = vec!["03/04/2021"; 10_000];
        times.push(late);
        assert_eq!(first_time(&with_times(&folder, &times)), format!("{first}T00:00:00Z"));
    }
}

#[test]
fn an_open_or_mixed_order_names_the_option() {
    let folder = Folder::new();
    for times in [["03/04/2021", "05/06/2021"], ["13/04/2021", "04/13/2021"]] {
        let input = with_times(&folder, &times).skip_invalid(true);
        assert_says(&labels(&input).unwrap_err(), &["in.csv", "--time-format"]);
    }
    let input = with_times(&folder, &["03/04/2021"]).time_format("%m/%d/%Y");
    assert_eq!(first_time(&input), "2021-03-04T00:00:00Z");
}

#[test]
fn bad_times_are_errors_and_missing_ones_are_counted() {
    let folder = Folder::new();
    for bad in ["soon", "2021-02-30", "1e40", "inf", "17"] {
        let error = labels(&with_times(&folder, &["2021-03-14", bad])).unwrap_err();
        assert_says(&error, &["line 3", "column \"t\""]);
    }
    assert_eq!(listed(&with_times(&folder, &["1", "", "NaT"])).unwrap().1, 2);
}

#[test]
fn times_order_by_their_instant() {
    let times = ["2021-03-14T12:00+05:00", "2021-03-14T08:00Z", "2021-03-14T04:00-05:00"];
    assert!(times.map(|text| text.parse::<Time>().unwrap()).is_sorted_by(|a, b| a < b));
}

#[test]
fn durations_are_exact() {
    let duration = |text: &str| text.parse::<Duration>().unwrap();
    for (one, same) in [("90s", "1.5min"), ("7d", "1w"), ("0.1s", "100ms"), ("2H", "7200 seconds")]
    {
        assert_eq!(duration(one), duration(same));
    }
    assert_ne!(duration("90s"), duration("90"));
    for text in ["", "0", "-5s", "5m", "5 parsecs", "1h30min", "nan"] {
        assert_says(&text.parse::<Duration>().unwrap_err(), &["duration", "15min"]);
    }
}

#[test]
fn zones_and_long_clocks_are_read_with_and_without_a_format() {
    let folder = Folder::new();
    for (written, format) in [
        ("2024-01-02 02:00 CET", ""),
        ("2024-01-01 20:00 EST", ""),
        ("2024-01-01 20:00 Etc/GMT+5", ""),
        ("2024-01-01 20:00 America/Port-au-Prince", ""),
        ("2024-01-02T02:00[Europe/Paris]", ""),
        ("2024-01-02T01:00:00Z[UTC]", ""),
        ("2024-01-02 02:00 GMT+1", ""),
        ("Tue Jan  2 01:00:00 UTC 2024", ""),
        ("Tue Jan 2 02:00:00 +0100 2024", ""),
        ("2024-01-01 25:00:00", ""),
        ("01/01/2024 25:00", "%d/%m/%Y %H:%M"),
        ("02/01/2024 02:00 +01:00", "%d/%m/%Y %H:%M %z"),
        ("02/01/2024 01:00Z", "%d/%m/%Y %H:%M%z"),
        ("01/01/2024 17:00 PST", "%d/%m/%Y %H:%M %Z"),
        ("2024-002 01", "%Y-%j %H"),
        ("45293.0416666667", "excel"),
        ("1704157200000000", "unix-us"),
    ] {
        let input = with_times(&folder, &[written]);
        let input = if format.is_empty() { input } else { input.time_format(format) };
        assert_eq!(first_time(&input), "2024-01-02T01:00:00Z", "{written}");
    }
    let month = with_times(&folder, &["2024-02"]).time_format("%Y-%m");
    assert_eq!(first_time(&month), "2024-02-01T00:00:00Z");
    assert_eq!(first_time(&with_times(&folder, &["9999-12-31 23:59:59"])), "9999-12-31T23:59:59Z");
    assert_says(
        &labels(&with_times(&folder, &["2024-01-02 01:00 CST"])).unwrap_err(),
        &["several zones"],
    );
    let apart =
        folder.input("in.csv", "x,y,day,clock\n1,2,20240102,130\n").time("day").clock("clock");
    assert_eq!(first_time(&apart), "2024-01-02T01:30:00Z");
}

#[test]
fn a_number_that_looks_like_a_date_names_a_format_that_reads_it() {
    let folder = Folder::new();
    for written in [
        "20240102",
        "2024010200",
        "202401020000",
        "20240102000000",
        "20240102000000.0",
        "20240102000000000",
    ] {
        let input = with_times(&folder, &[written]);
        let warning = warnings_of(&input).concat();
        let (_, format) = warning.rsplit_once("--time-format ").expect(written);
        assert_eq!(first_time(&input.time_format(format)), "2024-01-02T00:00:00Z");
    }
    assert_eq!(warnings_of(&with_times(&folder, &["1704157200"])), [""; 0]);
}
