use maxrs::{Algorithm, ErrorKind, Find, Length, Point, Requirement, Resources, Source, Window};

use crate::common::find;

#[test]
fn options_that_do_not_go_together_say_why() {
    let (rect, circle) = (Window::rect(1.0, 1.0).unwrap(), Window::circle(1.0).unwrap());
    let need = Requirement::new("a", 1.0).unwrap();
    for (query, words) in [
        (Find::new(rect).top(0), "at least 1"),
        (Find::new(rect).top(2).all(), "--all and --top"),
        (Find::new(circle).all(), "needs a rectangle"),
        (
            Find::new(circle).require(need.clone()).algorithm(Algorithm::Slices),
            "is for --rect --require",
        ),
        (Find::new(rect).epsilon(1.0), "below 1"),
        (Find::new(rect).min_weight(-1), "not be negative"),
        (Find::new(rect).all().limit("1"), "does not go with --limit"),
        (
            Find::new(rect).top(2).disjoint().algorithm(Algorithm::PlaneSweep),
            "does not go with --disjoint",
        ),
        (Find::new(rect).also(Window::parse_rect("1km").unwrap()), "one size has a unit"),
        (Find::new(rect).ring(2.0, 1.into()), "needs a circle"),
        (Find::new(circle).ring(1.0, 1.into()), "must be larger"),
        (Find::new(circle).ring(2.0, 2.into()), "between 0 and 1"),
        (Find::new(circle).ring(3.0, 1.into()).ring(2.0, 0.into()), "not rise outwards"),
        (Find::new(circle).ring(Length::meters(2.0), 1.into()), "both have a unit"),
        (Find::new(circle.earth(maxrs::Earth::Wgs84)), "needs a size with a unit"),
        (Find::new(rect).algorithm(Algorithm::TwoPhase), "is for --rect --all"),
        (Find::new(rect).algorithm(Algorithm::ApproxMaxCrs), "is for --radius"),
        (Find::new(rect).algorithm(Algorithm::Slices), "--require"),
        (Find::new(rect).require(need).algorithm(Algorithm::ExactMaxRs), "without"),
        (Find::new(rect.earth_radius(5.0)), "need a size with a unit"),
        (Find::new(rect.resolution(2.into())), "coarser than"),
    ] {
        let error = query.check().unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn sizes_are_read_with_their_units() {
    let shown = |text: &str| Window::parse_rect(text).map(|window| window.to_string()).ok();
    assert_eq!(shown("2x1KM").unwrap(), "2000m x 1000m rectangle");
    assert_eq!(shown("1mi x 10ft").unwrap(), "1609.344m x 3.048m rectangle");
    assert_eq!(shown("1e-3").unwrap(), "0.001 x 0.001 rectangle");
    for text in ["", "0", "-1", "1x", "1kmx2", "1x2x3", "nan", "1e999", "5 yards"] {
        assert_eq!(shown(text), None, "{text}");
    }
    assert!(Window::circle(Length::meters(f64::INFINITY)).is_err());
}

#[test]
fn amounts_of_memory_are_read_and_too_little_is_refused() {
    let bytes = ["4096", "64KiB", "2g", "1.5 MB", "0", "1X", "é"]
        .map(|text| Resources::parse_bytes(text).ok());
    assert_eq!(bytes, [Some(4096), Some(65_536), Some(2 << 30), Some(1_500_000), None, None, None]);

    let resources = Resources::new().memory(32 << 10).block_size(4096);
    let error = Find::new(Window::circle(1.0).unwrap())
        .run(Source::points([(0.0, 0.0)]), &resources)
        .unwrap_err();
    assert_eq!(error.hint(), Some("pass --memory 64KiB or more"));
}

#[test]
fn no_weight_gives_no_results() {
    let (rect, km) = (Window::rect(1.0, 1.0).unwrap(), Length::meters(1000.0));
    let queries = [
        Find::new(rect),
        Find::new(rect).top(3),
        Find::new(rect).all(),
        Find::new(rect).all().algorithm(Algorithm::TwoPhase),
        Find::new(rect).require(Requirement::new("a", 0.0).unwrap()),
        Find::new(Window::rect(km, km).unwrap()),
        Find::new(Window::circle(km).unwrap()).algorithm(Algorithm::ApproxMaxCrs),
    ];
    for query in queries {
        for points in [&[][..], &[Point::new(1.0, 1.0).with_weight(-0.0)]] {
            assert_eq!(find(&query, points, &Resources::new()), []);
        }
    }
}

#[test]
fn coordinates_that_cannot_be_degrees_are_refused() {
    let query = Find::new(Window::circle(Length::meters(200.0)).unwrap());
    let error = query.run(Source::points([(233_000.0, 582_000.0)]), &Resources::new()).unwrap_err();
    assert!(error.to_string().contains("cannot be a longitude and a latitude"), "{error}");
}
