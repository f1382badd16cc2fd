//! The results, in each `--format`.

use geographiclib_rs::{DirectGeodesic, Geodesic};
use serde_json::{Value, json};

use crate::shell::{Shell, lattice, records};

fn shell() -> Shell {
    Shell::new().with_file("a.csv", "x,y,weight\n0.1,0,0.1\n0.4,0.1,0.2\n9,9,0.25\nNA,1,1\n")
}

const QUERY: &str = "maxrs find a.csv --rect 0.3 --top 5";

#[test]
fn text_is_a_table_aligned_on_the_decimal_points() {
    let expected = "\
rank  weight  count     x     y  xmin   ymin  xmax  ymax
   1    0.3       2  0.25  0.05  0.25  -0.05  0.25  0.15
   2    0.25      1  9     9     8.85   8.85  9.15  9.15

0.3 x 0.3 rectangle over 3 points of total weight 0.55
";
    assert_eq!(shell().output(QUERY), expected);
}

#[test]
fn json_jsonl_and_csv_agree() {
    let shell = shell();
    let mut report = shell.json(&format!("{QUERY} --format json"));
    let stats = report.as_object_mut().unwrap().remove("stats").unwrap();
    let results = json!([
        {"weight": 0.3, "count": 2, "center": [0.25, 0.05], "region": [0.25, -0.05, 0.25, 0.15],
         "upper_bound": 0.3, "window_weight": 0.3},
        {"weight": 0.25, "count": 1, "center": [9, 9], "region": [8.85, 8.85, 9.15, 9.15],
         "upper_bound": 0.25, "window_weight": 0.25},
    ]);
    let expected = json!({
        "results": results, "points": 3, "skipped_rows": 1, "total_weight": 0.55, "algorithm": "auto",
        "skipped_weight": 1, "filtered_rows": 0
    });
    assert_eq!(report, expected);
    assert_eq!((&stats["blocks_read"], &stats["blocks_written"]), (&json!(1), &json!(0)));

    let lines = shell.output(&format!("{QUERY} --format jsonl"));
    let lines: Value = lines.lines().map(|line| line.parse::<Value>().unwrap()).collect();
    assert_eq!(lines, results);
    let expected = "\
rank,weight,count,x,y,xmin,ymin,xmax,ymax,upper_bound,window_weight
1,0.3,2,0.25,0.05,0.25,-0.05,0.25,0.15,0.3,0.3
2,0.25,1,9,9,8.85,8.85,9.15,9.15,0.25,0.25
";
    assert_eq!(shell.output(&format!("{QUERY} --format csv")), expected);
}

#[test]
fn an_empty_answer_is_an_answer_in_every_format() {
    let shell = Shell::new().with_file("a.csv", "x,y,weight\n1,1,0\n");
    let query = |format| format!("maxrs find a.csv --rect 1 --format {format}");
    assert!(shell.output(&query("text")).starts_with("no window covers any weight\n"));
    assert_eq!(shell.json(&query("json"))["results"], json!([]));
    assert_eq!(shell.json(&query("geojson"))["features"], json!([]));
    assert_eq!(shell.output(&query("jsonl")), "");
    assert_eq!(records(&shell.output(&query("csv"))).len(), 1);
}

#[test]
fn many_ties_stream_in_every_format() {
    let shell = Shell::new().with_file("a.csv", &lattice(60));
    let query =
        |format| format!("maxrs find a.csv --rect 1.5 --all --memory 64KiB --format {format}");
    let counts = [
        shell.output(&query("text")).lines().count() - 3,
        shell.json(&query("json"))["results"].as_array().unwrap().len(),
        shell.json(&query("geojson"))["features"].as_array().unwrap().len(),
        shell.output(&query("jsonl")).lines().count(),
        records(&shell.output(&query("csv"))).len() - 1,
    ];
    assert_eq!(counts, [59 * 59; 5]);
}

#[test]
fn a_class_stays_text_whatever_its_name() {
    let shell = Shell::new().with_file("a.csv", "x,y,class\n1,1,\"a\"\",\\<b>\"\n");
    let query =
        |format| format!("maxrs find a.csv --rect 1 --require 'a\",\\<b>=1' --format {format}");
    let column = "weight_a\",\\<b>";
    assert_eq!(records(&shell.output(&query("csv")))[0][10], column);
    assert_eq!(shell.json(&query("geojson"))["features"][0]["properties"][column], 1);
    assert_eq!(shell.json(&query("jsonl"))["classes"], json!({"a\",\\<b>": 1}));
}

type Ring = Vec<[f64; 2]>;

/// The polygons of the best window, each checked to be closed, counterclockwise and on the map.
fn polygons(points: &str, window: &str) -> Vec<Vec<Ring>> {
    let shell = Shell::new().with_file("a.csv", &format!("lon,lat\n{points}\n"));
    let collection = shell.json(&format!("maxrs find a.csv {window} --format geojson"));
    let geometry = &collection["features"][0]["geometry"];
    let parts = match geometry["type"].as_str().unwrap() {
        "Polygon" => json!([geometry["coordinates"]]),
        _ => geometry["coordinates"].clone(),
    };
    let parts: Vec<Vec<Ring>> = serde_json::from_value(parts).unwrap();
    for (index, ring) in parts.iter().flat_map(|rings| rings.iter().enumerate()) {
        let area: f64 = ring.windows(2).map(|it| it[0][0] * it[1][1] - it[1][0] * it[0][1]).sum();
        assert_eq!((ring.first(), area > 0.0), (ring.last(), index == 0), "{window}");
        assert!(ring.iter().all(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0), "{window}");
    }
    parts
}

fn contains(parts: &[Vec<Ring>], [x, y]: [f64; 2]) -> bool {
    let crosses = |edge: &&[[f64; 2]]| {
        let ([ax, ay], [bx, by]) = (edge[0], edge[1]);
        (ay > y) != (by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax)
    };
    parts.iter().flatten().flat_map(|ring| ring.windows(2)).filter(crosses).count() % 2 == 1
}

#[test]
fn geojson_has_each_window_as_a_polygon() {
    let ring = [[-0.05, 0.1], [0.25, 0.1], [0.25, 0.3], [-0.05, 0.3], [-0.05, 0.1]];
    assert_eq!(polygons("0.1,0.2", "--rect 0.3x0.2"), [[ring]]);
}

#[test]
fn geojson_is_cut_at_the_antimeridian() {
    for window in ["--rect 50km", "--radius 25km"] {
        let parts = polygons("179.9,10\n-179.9,10", window);
        assert_eq!(parts.len(), 2);
        let inside = [179.9, -179.9, 0.0, 179.0].map(|x| contains(&parts, [x, 10.0]));
        assert_eq!(inside, [true, true, false, false], "{window}");
    }
}

#[test]
fn geojson_closes_circles_around_the_poles() {
    for side in [1.0, -1.0] {
        let points = [0, 120, -120].map(|x| format!("{x},{}", 89.0 * side)).join("\n");
        let parts = polygons(&points, "--radius 150km");
        for x in [-179.0, -60.0, 0.0, 100.0] {
            assert!(contains(&parts, [x, 89.5 * side]) && !contains(&parts, [x, 87.0 * side]));
        }
    }
    for x in [0.0, 90.0] {
        let parts = polygons(&format!("{x},0"), "--radius 15000km");
        assert!(contains(&parts, [x, 89.0]) && contains(&parts, [x, -89.0]));
        assert!(!contains(&parts, [x - 170.0, 1.0]));
    }
}

/// The place at `distance` from `center`, towards `bearing`. All are in degrees.
fn destination(center: [f64; 2], distance: f64, bearing: f64) -> [f64; 2] {
    let [lat, far, turn] = [center[1], distance, bearing].map(f64::to_radians);
    let y = (lat.sin() * far.cos() + lat.cos() * far.sin() * turn.cos()).asin();
    let x = (turn.sin() * far.sin() * lat.cos()).atan2(far.cos() - lat.sin() * y.sin());
    [(center[0] + x.to_degrees() + 540.0) % 360.0 - 180.0, y.to_degrees()]
}

fn has_crossing_edges(parts: &[Vec<Ring>]) -> bool {
    let edges: Vec<_> = parts.iter().flatten().flat_map(|ring| ring.windows(2)).collect();
    let splits = |a: &[[f64; 2]], b: &[[f64; 2]]| {
        let side = |[x, y]: [f64; 2]| {
            (a[1][0] - a[0][0]) * (y - a[0][1]) - (a[1][1] - a[0][1]) * (x - a[0][0])
        };
        side(b[0]) * side(b[1]) < 0.0
    };
    edges.iter().any(|a| edges.iter().any(|b| splits(a, b) && splits(b, a)))
}

#[test]
fn a_circle_in_the_plane_lies_just_inside_its_polygon() {
    let parts = polygons("3,4", "--radius 10");
    for (sin, cos) in (0..1000).map(|step| f64::from(step).sin_cos()) {
        let is_inside = |radius: f64| contains(&parts, [3.0 + radius * sin, 4.0 + radius * cos]);
        assert!(is_inside(10.0) && !is_inside(10.005));
    }
}

#[test]
fn a_circle_on_the_globe_lies_just_inside_a_simple_polygon() {
    for center in [[0.0, 0.0], [180.0, 5.0], [-100.0, -45.0], [179.999, 80.0], [30.0, -89.99]] {
        // The edge passes near a pole at 1.112, 1112, 5004 and 10008 km.
        for km in [0.2, 1.112, 1112.0, 5004.0, 10_007.5, 11_000.0, 15_011.0, 19_900.0] {
            let (x, y) = (center[0], center[1]);
            let parts = polygons(&format!("{x},{y}"), &format!("--radius {km}km"));
            assert!(!has_crossing_edges(&parts), "{km} km around {center:?}");
            let radius = (km / 6371.0088_f64).to_degrees();
            for bearing in (0..720).map(|step| 0.01 + f64::from(step) / 2.0) {
                let is_inside = |far| contains(&parts, destination(center, far, bearing));
                let holds = is_inside(radius) && !is_inside(radius * 1.002);
                assert!(holds, "{km} km around {center:?}, towards {bearing}");
            }
        }
    }
}

#[test]
fn a_circle_on_the_ellipsoid_lies_just_inside_a_simple_polygon() {
    let earth = Geodesic::wgs84();
    for [x, y] in
        [[1.0, 0.0], [180.0, 5.0], [-100.0, -45.0], [179.999, 80.0], [30.0, -89.99], [7.0, 90.0]]
    {
        // The edge passes near a pole at 1.117, 1116.8, 5017 and 10,002 km.
        for km in [0.2, 1.117, 1116.8, 5017.0, 10_002.0, 11_000.0, 15_011.0, 18_900.0] {
            let parts = polygons(&format!("{x},{y}"), &format!("--radius {km}km --earth wgs84"));
            assert!(!has_crossing_edges(&parts), "{km} km around {x}, {y}");
            for bearing in (0..360).map(|step| 0.01 + f64::from(step)) {
                let is_inside = |meters: f64| {
                    let (latitude, longitude) = earth.direct(y, x, bearing, meters);
                    contains(&parts, [longitude, latitude])
                };
                assert!(
                    is_inside(km * 1000.0) && !is_inside(km * 1002.0),
                    "{km} km around {x}, {y}, towards {bearing}"
                );
            }
        }
    }
}
