//! GeoJSON, whole and line-delimited.

use crate::support::*;

fn feature(x: u32, properties: &str) -> String {
    let geometry = format!(r#"{{"type": "Point", "coordinates": [{x}.5, -2, 100]}}"#);
    format!(r#"{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}"#)
}

fn collection(features: &[String]) -> String {
    format!("{{\"type\": \"FeatureCollection\", \"features\": [\n{}\n]}}", features.join(",\n"))
}

#[test]
fn every_layout_gives_the_same_points() {
    let tricky = r#""weight": 0.1, "note": "}]\"features\": [\\", "x": 9, "y": 9"#;
    let features = [feature(1, tricky), feature(3, r#""features": [{}], "weight": "2""#)];
    let (folder, listed) = (Folder::new(), features.join(","));
    for text in [
        collection(&features),
        format!("\u{feff}{}", collection(&features).replace('\n', "\r\n")),
        format!(
            r#"{{"bbox": [0, 1], "about": {{"features": []}}, "features": [{listed}], "type": "FeatureCollection"}}"#
        ),
        collection(&features[..1]) + &collection(&features[1..]),
        features.join("\n"),
        format!("\x1e{}\n\x1e{}\n", features[0], features[1]),
        format!("[{listed}]"),
        format!("// Made by hand\r\n\n{}\n# and\n{}\n", features[0], features[1]),
        format!("```json\n{}\n```", collection(&features)),
        r#"{"x": 1.5, "y": -2, "weight": 0.1} {"weight": 2, "y": -2e0, "x": 3.5}"#.to_owned(),
    ] {
        let points = vec![(1.5, -2.0, 0.1), (3.5, -2.0, 2.0)];
        assert_eq!(read(&folder.input("in.json", &text)), (points, 0), "{text}");
    }
    assert_eq!(read(&folder.input("in.json", collection(&[]))), (vec![], 0));
}

#[test]
fn properties_are_columns() {
    let first = feature(
        1,
        r#""name": "Caf\u00e9", "open": true, "tags": {"a": [1]}, "n": 12345678901234567890"#,
    );
    let text =
        collection(&[first.replacen('{', r#"{"id": 7, "#, 1), feature(2, r#""late": 1.50"#)]);
    assert_eq!(
        cells(&Folder::new().input("in.json", text)),
        [
            r#"id=7 name=Café open=true tags={"a": [1]} n=12345678901234567890 geometry=POINT (1.5 -2) late="#,
            "id= name= open= tags= n= geometry=POINT (2.5 -2) late=1.5",
        ]
    );
}

#[test]
fn missing_values_are_counted() {
    let with = |geometry| {
        format!(r#"{{"type": "Feature", "properties": {{"weight": 1}}, "geometry": {geometry}}}"#)
    };
    let text = collection(&[
        with("null"),
        with(r#"{"type": "Point", "coordinates": []}"#),
        with(r#"{"type": "Point", "coordinates": [NaN, NaN]}"#),
        feature(1, r#""weight": null"#),
        feature(1, r#""weight": NaN"#),
        feature(1, ""),
        feature(1, r#""weight": 4, "class": "NaN \" NaN""#),
    ]);
    let folder = Folder::new();
    assert_eq!(read(&folder.input("in.json", &text)), (vec![(1.5, -2.0, 4.0)], 6));
    assert_eq!(labels(&folder.input("in.json", &text)).unwrap(), ["NaN \" NaN||"]);
}

#[test]
fn a_property_may_first_turn_up_late() {
    let mut features = vec![feature(1, r#""name": "early""#); 4000];
    features.push(feature(2, r#""Sales": 5"#));
    let folder = Folder::new();
    let input = folder.input("in.json", collection(&features));
    assert_eq!(read(&input.clone().weight("sales")), (vec![(2.5, -2.0, 5.0)], 4000));
    assert_refused(&input.class("kind"), &["no column \"kind\"", "\"name\""]);

    features.push(feature(2, r#""weight": 5"#));
    let input = folder.input("in.json", collection(&features)).skip_invalid(true);
    assert_refused(&input, &["feature 4002", "--weight"]);
}

#[test]
fn bad_features_are_named_or_counted() {
    let folder = Folder::new();
    for (bad, word) in [
        (feature(2, "").replace("Point", "MultiPolygon"), "multipolygon"),
        (feature(2, "").replace(", -2, 100", ""), "not a GeoJSON point"),
        (feature(2, "").replace("-2", "\"south\""), "not a GeoJSON point"),
        (feature(2, "'a': 1"), "not valid"),
    ] {
        let features = [feature(1, ""), bad];
        assert_refused(&folder.input("in.json", features.join("\n")), &["in.json, line 2", word]);
        let input = folder.input("in.json", collection(&features));
        assert_refused(&input, &["in.json, feature 2", word]);
        assert_eq!(read(&input.skip_invalid(true)), (vec![(1.5, -2.0, 1.0)], 1));
    }
    let topology = r#"{"type": "Topology", "objects": {}, "arcs": []}"#;
    assert_refused(&folder.input("in.json", topology), &["TopoJSON", "ogr2ogr"]);
}

#[test]
fn a_broken_collection_is_never_a_shorter_one() {
    let (folder, text) = (Folder::new(), collection(&[feature(1, ""), feature(2, "")]));
    let broken = [
        text.replace("},\n", "}\n"),
        text.replace("\n]}", ",]}"),
        text.replace("]}}\n]}", "]}}], \"features\": []}"),
        text.clone() + "]",
    ];
    for text in (1..text.len()).map(|len| text[..len].to_owned()).chain(broken) {
        assert_refused(&folder.input("in.json", text).skip_invalid(true), &["in.json"]);
    }
}

#[test]
fn size_and_depth_have_limits() {
    let folder = Folder::new();
    let with = |value: String| {
        folder.input("in.json", collection(&[feature(1, &format!("\"a\": {value}"))]))
    };
    let (nested, long) =
        (|depth| "[".repeat(depth) + &"]".repeat(depth), |len| format!("{:?}", "a".repeat(len)));
    assert_eq!(read(&with(nested(120))).0.len(), 1);
    assert_eq!(read(&with(long(3 << 20))).0.len(), 1);
    assert_refused(&with(nested(100_000)), &["line 2", "128 levels"]);
    assert_refused(&with(long(5 << 20)), &["line 2", "limit of 4 MiB"]);
}

#[test]
fn positions_are_degrees_unless_another_system_is_named() {
    for (name, in_degrees) in [("urn:ogc:def:crs:OGC:1.3:CRS84", true), ("EPSG:3857", false)] {
        let crs = format!(r#"{{"crs": {{"type": "name", "properties": {{"name": "{name}"}}}}, "#);
        let (folder, text) = (Folder::new(), collection(&[feature(1, "")]).replacen('{', &crs, 1));
        let mut rows = folder.input("in.json", text).rows(&resources()).unwrap();
        rows.next_row().unwrap();
        assert_eq!(rows.named_as_degrees(), in_degrees);
    }
}

#[test]
fn a_flat_object_may_have_the_keys_of_geojson() {
    let folder = Folder::new();
    for more in [
        r#""features": []"#,
        r#""features": ["pool"]"#,
        r#""features": [{"kind": NaN}]"#,
        r#""properties": {"a": 1}"#,
    ] {
        let text = format!("{{{more}, \"x\": 1, \"y\": 2}}\n{{\"x\": 1, \"y\": 2, {more}}}\n");
        assert_eq!(read(&folder.input("in.json", &text)), (vec![(1.0, 2.0, 1.0); 2], 0), "{text}");
    }
    let many = vec![feature(1, ""); 2000].join(",");
    let text = format!(r#"{{"features": [{many}], "type": "FeatureCollection"}}"#);
    assert_eq!(read(&folder.input("in.json", text)).0.len(), 2000);
}

const TWO: [Triple; 2] = [(1.5, -2.0, 7.0), (3.5, -2.0, 9.0)];

/// Two rows from a `pattern` in which X and W stand for the values of [`TWO`].
fn two(pattern: &str) -> [String; 2] {
    [("1.5", "7"), ("3.5", "9")].map(|(x, w)| pattern.replace('X', x).replace('W', w))
}

#[test]
fn a_row_that_resembles_a_feature_keeps_its_weight() {
    let folder = Folder::new();
    for pattern in [
        r#"{"type": "Point", "coordinates": [X, -2], "weight": W}"#,
        r#"{"type": "Point", "coordinates": [X, -2], "properties": {"weight": W}}"#,
        r#"{"type": "Feature", "geometry": {"type": "Point", "coordinates": [X, -2]}, "weight": W}"#,
        r#"{"type": "shop", "properties": "old", "geometry": "POINT (X -2)", "weight": W}"#,
        r#"{"properties": {"weight": W}, "weight": 1, "geometry": "POINT (X -2)", "x": 0, "y": 0}"#,
        r#"{"type": "Feature", "x": X, "y": -2, "properties": {"weight": W}}"#,
        r#"{"x": X, "y": -2, "properties": {"weight": W}}"#,
        r#"{"geometry": {"type": "MultiPoint", "coordinates": [[X, -2]]}, "weight": W}"#,
    ] {
        for text in [two(pattern).join("\n"), format!("[{}]", two(pattern).join(","))] {
            assert_eq!(read(&folder.input("in.json", &text)), (TWO.to_vec(), 0), "{text}");
        }
    }
}

#[test]
fn rows_are_found_inside_an_object() {
    let (folder, [first, second]) = (Folder::new(), two(r#"{"lon": X, "lat": -2, "weight": W}"#));
    let long = format!("[{}0]", r#"{"a": "]"}, "#.repeat(400_000));
    for pattern in [
        r#"{"version": 0.6, "about": {"a": [1, {}], "b": NaN}, "elements": [ROWS], "more": null}"#,
        r#"{"result": {"fields": [{"id": "lat"}, {"id": "lon"}], "records": [ROWS], "n": [2]}}"#,
        r#"{"region": {"center": {"lon": 9, "lat": 9}}, "features": [ROWS]}"#,
        &format!(r#"{{"rows": [{first}]}} {{"rows": []}} {{"rows": [{second}]}}"#),
        &format!(r#"{{"before": {long}, "rows": [ROWS], "after": {long}}}"#),
    ] {
        let input = folder.input("in.json", pattern.replace("ROWS", &format!("{first}, {second}")));
        assert_eq!((read(&input), warnings_of(&input)), ((TWO.to_vec(), 0), vec![]));
    }
    let text = format!(r#"{{"a": {{"rows": [{{"way": 1}}, {first}], "n": 2}}}}"#);
    assert_eq!(read(&folder.input("in.json", &text)), (TWO[..1].to_vec(), 1));
    for len in 1..text.len() {
        assert_refused(&folder.input("in.json", &text[..len]).skip_invalid(true), &["in.json"]);
    }
    let too_long =
        format!("{}\n{{\"x\": 1, \"y\": 2, \"a\": {long}}}", collection(&[feature(1, "")]));
    assert_refused(&folder.input("in.json", too_long), &["limit of 4 MiB"]);
}

#[test]
fn rows_may_be_arrays_under_the_names_of_their_columns() {
    let (folder, rows) = (Folder::new(), two("[W, X, -2]").join(","));
    for pattern in [
        r#"{"columns": ["weight", "x", "y"], "index": [0, 1], "data": [ROWS]}"#,
        r#"{"table": {"fields": [{"name": "weight"}, {"name": "x"}, {"name": "y"}], "rows": [ROWS]}}"#,
    ] {
        assert_eq!(read(&folder.input("in.json", pattern.replace("ROWS", &rows))).0, TWO);
        let short = folder.input("in.json", pattern.replace("ROWS", &format!("{rows}, [1, 2]")));
        assert_refused(&short, &["feature 3", "one value for each column"]);
    }
}

#[test]
fn a_layer_chooses_among_arrays() {
    let (folder, [first, second]) = (Folder::new(), two(r#"{"x": X, "y": -2, "weight": W}"#));
    let input = folder.input("in.json", format!(r#"{{"a": [{first}], "b": {{"c": [{second}]}}}}"#));
    assert_refused(&input, &["in.json", "\"a\", \"b.c\"", "--layer"]);
    for (layer, point) in [("A", TWO[0]), ("b.c", TWO[1]), ("c", TWO[1])] {
        assert_eq!(read(&input.clone().layer(layer)).0, [point]);
    }
    assert_refused(&input.layer("d"), &["no \"d\" for --layer", "\"b.c\""]);

    let located = format!("{{\"near\": [{first}], \"x\": 5, \"y\": 6}}\n");
    let input = folder.input("in.json", &located);
    assert_eq!(read(&input).0, [(5.0, 6.0, 1.0)]);
    assert!(warnings_of(&input).concat().contains("--layer \"near\""));
    assert_eq!(read(&input.layer("near")).0, [TWO[0]]);
    let input = folder.input("in.json", located.repeat(2));
    assert_eq!((read(&input).0.len(), warnings_of(&input)), (2, vec![]));
}

#[test]
fn a_path_leads_into_nested_values() {
    let folder = Folder::new();
    let pattern = r#"{"at": {"Place": {"e": "X", "n": -2}, "pair": [X, -2]}, "a.b": {"c": W}}"#;
    let rows = two(pattern).join(",");
    for text in [format!("[{rows}]"), format!(r#"{{"data": [{rows}]}}"#)] {
        let input = folder.input("in.json", text).weight("a.b.c");
        for [x, y] in [["at.place.e", "at.Place.n"], ["at.pair[0]", "at.pair.1"]] {
            assert_eq!(read(&input.clone().x(x).y(y)).0, TWO);
        }
    }
    let input = folder.input("in.json", format!("[{rows}]"));
    assert_refused(&input, &["\"at.Place.e\""]);
    assert_refused(&input.x("at.pair[0]").y("at.pair[2]"), &["no column \"at.pair[2]\""]);

    let mut features = vec![feature(1, r#""name": "early""#); 4000];
    features.push(feature(2, r#""sales": {"2024": 5}"#));
    let input = folder.input("in.json", collection(&features));
    for path in ["sales.2024", "properties.sales.2024"] {
        assert_eq!(read(&input.clone().weight(path)), (vec![(2.5, -2.0, 5.0)], 4000));
    }
    assert_eq!(read(&input.clone().weight("geometry.coordinates[2]")).0[0].2, 100.0);
    assert_refused(&input.weight("sales.2025"), &["no column \"sales.2025\""]);

    let nested = two(r#"{"at": {"here": {"type": "Point", "coordinates": [X, -2]}}, "weight": W}"#);
    assert_eq!(read(&folder.input("in.json", nested.join("\n"))).0, TWO);
}

fn esri(members: &str, geometries: &[&str]) -> String {
    let feature = |it| format!(r#"{{"attributes": {{"weight": 7, "x": 0, "y": 0}}{it}}}"#);
    let features: Vec<String> = geometries.iter().map(feature).collect();
    format!(
        r#"{{"fields": [{{"name": "weight"}}], {members} "features": [{}]}}"#,
        features.join(",")
    )
}

#[test]
fn esri_features_are_read() {
    let folder = Folder::new();
    let geometries = [
        r#", "geometry": {"x": 1.5, "y": -2, "z": 3}"#,
        r#", "geometry": {"points": [[1.5, -2]], "spatialReference": {"wkid": 4326}}"#,
        r#", "geometry": {"x": "NaN", "y": "NaN"}"#,
        r#", "geometry": null"#,
        "",
    ];
    for (code, in_degrees) in [(4326, true), (102100, false)] {
        let text = esri(&format!(r#""spatialReference": {{"wkid": {code}}},"#), &geometries);
        let input = folder.input("in.json", text);
        assert_eq!(read(&input), (vec![TWO[0]; 2], 3));
        let mut rows = input.rows(&resources()).unwrap();
        rows.next_row().unwrap();
        assert_eq!(rows.named_as_degrees(), in_degrees);
    }
    let kind = r#""geometryType": "esriGeometryPoint","#;
    assert_eq!(read(&folder.input("in.json", esri(kind, &[]))), (vec![], 0));
    assert_eq!(read(&folder.input("in.json", esri("", &[""]))).0, [(0.0, 0.0, 7.0)]);
    let rings = esri(kind, &[r#", "geometry": {"rings": [[[0, 0], [1, 1], [1, 0], [0, 0]]]}"#]);
    assert_refused(&folder.input("in.json", rings), &["feature 1", "polygon"]);
    let quantized = esri(&format!(r#"{kind} "transform": {{"scale": [2, 2]}},"#), &geometries);
    assert_refused(&folder.input("in.json", quantized), &["quantized"]);
}

#[test]
fn a_download_that_its_server_cut_short_draws_a_warning() {
    let (folder, features) = (Folder::new(), format!("\"features\": [{}]", feature(1, "")));
    for (mark, count) in [
        (r#""exceededTransferLimit": true"#, 1),
        (r#""properties": {"exceededTransferLimit": true}"#, 1),
        (r#""exceededTransferLimit": false"#, 0),
    ] {
        for text in [format!("{{{mark}, {features}}}"), format!("{{{features}, {mark}}}")] {
            let warnings = warnings_of(&folder.input("in.json", text));
            assert_eq!(warnings.concat().matches("exceededTransferLimit").count(), count);
        }
    }
}

#[test]
fn booleans_are_weights_and_lists_are_classes() {
    let text = r#"{"x": 1, "y": 2, "open": true, "class": ["bar", "caf\u00e9, tea", 7]}
                  {"x": 1, "y": 2, "open": false, "class": ["bar", null]}"#;
    let folder = Folder::new();
    let input = folder.input("in.json", text);
    assert_eq!(read(&input.clone().weight("open")).0, [(1.0, 2.0, 1.0), (1.0, 2.0, 0.0)]);
    assert_eq!(weight_with(&input, &[("bar", 2.0), ("café, tea", 1.0), ("7", 1.0)]), Some(2.0));
    assert_eq!(weight_with(&input, &[("null", 1.0)]), None);
}
