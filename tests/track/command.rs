//! `maxrs track`, as a user runs it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};
use tempfile::TempDir;

const MAXRS: &str = env!("CARGO_BIN_EXE_maxrs");
const USUAL: &str = "--rect 2 --id id --time t";
/// Unsorted, with a gap from 10 to 11.
const FERRY: &str = "id,t,x,y,weight\nferry,10,10,0,1\nbuoy,0,5,0,2\nferry,0,0,0,1\n\
                     buoy,10,5,0,2\ngull,11,0,9,0.5\ngull,12,1,9,0.5\n";

struct Run {
    code: i32,
    out: String,
    err: String,
    folder: TempDir,
}

/// Runs `maxrs track` on `files`, which are named 1.csv, 2.csv and so on.
fn track(files: &[&str], flags: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let mut command = std::process::Command::new(MAXRS);
    command.current_dir(&folder).arg("track");
    for (number, content) in (1..).zip(files) {
        fs::write(folder.path().join(format!("{number}.csv")), content).unwrap();
        command.arg(format!("{number}.csv"));
    }
    let output = command.args(flags.split(' ')).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { code: output.status.code().unwrap(), out, err, folder }
}

impl Run {
    fn lines(&self) -> Vec<Value> {
        assert_eq!(self.code, 0, "{}", self.err);
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn json(&self) -> Value {
        assert_eq!(self.code, 0, "{}", self.err);
        serde_json::from_str(&self.out).unwrap()
    }

    #[track_caller]
    fn says(&self, code: i32, words: &str) {
        assert!(self.code == code && self.err.contains(words), "{}: {}", self.code, self.err);
    }
}

#[test]
fn lines_tile_the_period() {
    let expected = r#"{"start": 0, "end": 3, "weight": 2, "ids": ["buoy"], "path": [[0, 5, 0], [3, 5, 0]]}
{"start": 3, "end": 7, "weight": 3, "ids": ["buoy", "ferry"], "path": [[3, 4, 0], [7, 6, 0]]}
{"start": 7, "end": 10, "weight": 2, "ids": ["buoy"], "path": [[7, 5, 0], [10, 5, 0]]}
{"start": 10, "end": 11, "weight": 0, "ids": [], "path": []}
{"start": 11, "end": 12, "weight": 0.5, "ids": ["gull"], "path": [[11, 0, 9], [12, 1, 9]]}
"#;
    for flags in ["--algorithm auto", "--algorithm basic", "--memory 64KiB --block-size 4KiB"] {
        let run = track(&[FERRY], &format!("{USUAL} {flags}"));
        assert_eq!((run.code, &*run.out, &*run.err), (0, expected, ""), "{flags}");
    }
}

#[test]
fn every_format_holds_the_same_intervals() {
    let odd = "\"=a,\"\"b\"\"\\\n</c>\"";
    let dated = format!("id,t,x,y\n{odd},2024-05-01,0,0\n{odd},2024-05-02 12:00,3,1\n");
    assert_eq!(track(&[&dated], USUAL).lines()[0]["ids"], json!(["=a,\"b\"\\\n</c>"]));
    for file in [FERRY, &dated, "id,t,x,y\n"] {
        let run = |format| track(&[file], &format!("{USUAL} --format {format}"));
        let lines = run("jsonl").lines();
        assert_eq!(run("json").json()["intervals"], json!(lines));

        let text = run("csv").out;
        let rows = csv::Reader::from_reader(text.as_bytes()).into_records().map(|row| {
            let row = row.unwrap();
            let cell = |index| serde_json::from_str(&row[index]).unwrap_or(json!(row[index]));
            assert_eq!(cell(3), cell(4).as_array().unwrap().len());
            json!({"start": cell(0), "end": cell(1), "weight": cell(2), "ids": cell(4), "path": cell(5)})
        });
        assert_eq!(rows.collect::<Vec<_>>(), lines);

        let collection = run("geojson").json();
        let features = collection["features"].as_array().unwrap().iter().map(|feature| {
            let (it, line) = (&feature["properties"], &feature["geometry"]["coordinates"]);
            let position =
                |at| if feature["geometry"]["type"] == "Point" { line } else { &line[at] };
            let times = it["times"].as_array().unwrap().iter().enumerate();
            let path: Vec<_> =
                times.map(|(at, time)| json!([time, position(at)[0], position(at)[1]])).collect();
            assert_eq!(feature["geometry"].is_null(), path.is_empty());
            let [start, end, weight, ids] = ["start", "end", "weight", "ids"].map(|name| &it[name]);
            json!({"start": start, "end": end, "weight": weight, "ids": ids, "path": path})
        });
        assert_eq!(features.collect::<Vec<_>>(), lines);
    }
}

#[test]
fn geojson_paths_are_valid_and_cut_at_the_antimeridian() {
    for (longitudes, kind, coordinates, times) in [
        ("350 351.5", "LineString", "[[-10,0],[-8.5,0]]", "[0,4]"),
        ("190.1 190.1 190.1", "Point", "[-169.9,0]", "[0,8]"),
        ("180 181", "LineString", "[[-180,0],[-179,0]]", "[0,4]"),
        ("179 180 178", "LineString", "[[179,0],[180,0],[178,0]]", "[0,4,8]"),
        ("179 183", "MultiLineString", "[[[179,0],[180,0]],[[-180,0],[-177,0]]]", "[0,1,1,4]"),
        ("181 180 170", "MultiLineString", "[[[-179,0],[-180,0]],[[180,0],[170,0]]]", "[0,4,4,8]"),
    ] {
        let rows = (0..).zip(longitudes.split(' ')).map(|(at, x)| format!("a,{},{x},0\n", 4 * at));
        let file = format!("id,t,lon,lat\n{}", rows.collect::<String>());
        let collection = track(&[&file], "--rect 1km --id id --time t --format geojson").json();
        let feature = &collection["features"][0];
        assert_eq!(feature["geometry"]["type"], kind, "{longitudes}");
        assert_eq!(feature["geometry"]["coordinates"].to_string(), coordinates);
        assert_eq!(feature["properties"]["times"].to_string(), times, "{longitudes}");
    }
}

#[test]
fn a_circle_is_not_offered_and_is_refused_with_the_reason() {
    let help = track(&[], "--help").out;
    assert!(help.contains("--rect") && !help.contains("--radius"));
    track(&["id,t,x,y\na,0,0,0\n"], "--radius 1 --id id --time t").says(2, "rectangle");
}

#[test]
fn limits_may_be_written_like_the_times_of_the_file() {
    let file = "id,t,x,y\na,03/04/2021,0,0\na,07/04/2021,4,0\n";
    let flags = format!("{USUAL} --time-format %d/%m/%Y --from 04/04/2021 --to 2021-04-06");
    let path = json!([["2021-04-04T00:00:00Z", 1, 0], ["2021-04-06T00:00:00Z", 3, 0]]);
    assert_eq!(track(&[file], &flags).lines()[0]["path"], path);
    track(&[file], USUAL).says(1, "--time-format");
    track(&[file], &format!("{flags} --max-gap 5"))
        .says(2, "--max-gap: the duration 5 needs a unit");
}

#[test]
fn bad_rows_are_named_across_files() {
    let (first, header) = ("id,t,x,y,weight\na,0,0,0,1\na,2,2,0,1\n", "weight,id,t,x,y\n\n");
    let with = |rows: &str, flags: &str| {
        track(&[first, "", &format!("{header}{rows}")], format!("{USUAL} {flags}").trim())
    };
    let changed =
        "3.csv, line 3: the object's weight is 4 here, but 1 at an earlier time (1.csv, line 3)";
    with("4,a,3,0,0\n", "").says(1, changed);
    with("1,a,noon,0,0\n", "").says(1, "3.csv, line 3, column \"t\": \"noon\" is not a time");

    let repeated = with("1,a,2,8,0\n1,a,2,4,0\n", "");
    assert_eq!(repeated.lines()[0]["path"], json!([[0, 0, 0], [2, 4, 0]]));
    repeated.says(0, "2 rows repeated the id and time of an earlier row, first at 3.csv, line 3");
    assert_eq!(repeated.err.lines().count(), 1);

    let lenient =
        with("4,a,3,0,0\n1,a,noon,0,0\n1,,1,0,0\n1,a,,0,0\n", "--skip-invalid --format json");
    assert_eq!([&lenient.json()["samples"], &lenient.json()["skipped_rows"]], [2, 4]);
    lenient.says(0, "skipped 2 rows with a missing value, and 1 invalid row");
    lenient.says(0, changed);
}

#[test]
fn a_wrong_command_line_is_status_2() {
    for (flags, words) in [
        ("--rect 2 --id id", "--time"),
        ("--radius 2 --id id --time t", "--rect"),
        (&format!("{USUAL} --algorithm periodic"), "--period"),
        (&format!("{USUAL} --period 1"), "--algorithm periodic"),
        (&format!("{USUAL} --max-gap -1"), "--max-gap"),
        (&format!("{USUAL} --from 5 --to -5"), "earlier"),
        (&format!("{USUAL} --from 2024-05-01"), "the times are numbers"),
        (&format!("{USUAL} --to soon"), "--to"),
        (&format!("{USUAL} --class id"), "--class"),
    ] {
        track(&[FERRY], flags).says(2, words);
    }
}

#[test]
fn stats_give_the_shares_pruned() {
    // c passes d far from the best set, so two of the four events are pruned.
    let file = format!("{FERRY}c,0,0,50,1\nc,10,10,50,1\nd,0,5,50,0.5\nd,10,5,50,0.5\n");
    let run = track(&[&file], &format!("{USUAL} --stats --format json"));
    run.says(0, "events pruned: 50.0% of 2 meetings and 2 partings\nobjects pruned: ");
    assert_eq!(run.json()["pruning"]["events_pruned"], 0.5);
    assert_eq!(run.json()["stats"]["blocks_read"], 1);
}

#[cfg(feature = "png")]
#[test]
fn a_plot_shows_the_peak_and_appears_only_whole() {
    let run = track(&[FERRY], &format!("{USUAL} --plot a.svg"));
    assert_eq!(run.lines().len(), 5);
    let svg = fs::read_to_string(run.folder.path().join("a.svg")).unwrap();
    let svg = roxmltree::Document::parse(&svg).unwrap();
    let peak = "3 objects; the greatest weight is 3, first at 3";
    assert!(svg.descendants().any(|node| node.text() == Some(peak)));

    let empty = track(&["id,t,x,y\n"], &format!("{USUAL} --plot a.png"));
    assert!(fs::read(empty.folder.path().join("a.png")).unwrap().starts_with(b"\x89PNG"));
    let failed = track(&["id,t,x,y\na,0,x,0\n"], &format!("{USUAL} --plot a.png"));
    assert_eq!((failed.code, fs::read_dir(&failed.folder).unwrap().count()), (1, 1));
}

#[test]
fn generated_tracks_can_be_piped_in_and_a_closed_pipe_ends_quietly() {
    let spawn = |arguments: &str, input: Stdio| {
        let mut command = std::process::Command::new(MAXRS);
        command.args(arguments.split(' ')).stdin(input);
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    let mut source = spawn("generate --objects 50 --samples 500 --speed 50000", Stdio::null());
    let pipe = source.stdout.take().unwrap().into();
    let mut tracker = spawn("track - --rect 1e5 --id id --time time", pipe);
    let first = BufReader::new(tracker.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.starts_with("{\"start\": 0, "), "{first}");
    let output = tracker.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
    assert!(source.wait().unwrap().success());
}
