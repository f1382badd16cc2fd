//! `find --plot`.

use roxmltree::{Document, Node};

use crate::shell::{Shell, lattice};

const RED: &str = "#d7301f";

fn svg(points: &str, query: &str) -> String {
    let shell = Shell::new().with_file("a.csv", points);
    shell.output(&format!("maxrs find a.csv {query} --plot map.svg"));
    shell.read("map.svg")
}

fn texts<'a>(document: &'a Document) -> Vec<&'a str> {
    let elements = document.descendants().filter(|node| node.has_tag_name("text"));
    elements.filter_map(|node| node.text()).collect()
}

fn numbers(path: Node) -> Vec<f64> {
    let words = path.attribute("d").unwrap().split(|c: char| c == ' ' || c.is_ascii_uppercase());
    words.filter(|word| !word.is_empty()).map(|word| word.parse().unwrap()).collect()
}

/// The greatest less the least of `values`.
fn spread(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
}

/// The width and height of the first window drawn.
fn window_size(document: &Document) -> [f64; 2] {
    let mut outlines = document.descendants().filter(|node| node.attribute("stroke") == Some(RED));
    let corners = numbers(outlines.next().unwrap());
    [0, 1].map(|axis| spread(corners.iter().copied().skip(axis).step_by(2)))
}

#[test]
fn the_picture_has_axes_ranks_a_legend_and_a_close_up() {
    let shell = Shell::new();
    let files = "--plot map.svg --covered out.csv";
    shell.output(&format!("cat examples/town.csv | maxrs find - --radius 250m --top 3 {files}"));
    let svg = shell.read("map.svg");
    let document = Document::parse(&svg).unwrap();
    let texts = texts(&document);
    for text in
        ["longitude", "45.010", "2", "3", "window and its rank", "Close-up of rank 1: 232 points"]
    {
        assert!(texts.contains(&text), "no {text:?} in {texts:?}");
    }
    let dots = document.descendants().filter(|node| node.has_tag_name("circle"));
    let places = shell.output("grep ^1, out.csv | cut -d, -f2,3 | sort -u").lines().count();
    // One more is the legend's.
    assert_eq!(dots.filter(|dot| dot.attribute("fill") == Some("#1f6fb2")).count(), places + 1);
}

#[test]
fn proportions_are_true() {
    for (points, query, ratio) in [
        ("x,y\n0,0\n100,10\n50,5\n50,5\n", "--rect 20x5", 4.0),
        ("lon,lat\n10,60\n10.1,60.1\n", "--radius 3km", 1.0),
        ("lon,lat\n179.99,-70\n-179.99,-70\n", "--rect 2x1km", 2.0),
    ] {
        let svg = svg(points, query);
        let [width, height] = window_size(&Document::parse(&svg).unwrap());
        assert!(
            height > 20.0 && (width / height / ratio - 1.0).abs() < 0.02,
            "{query}: {width} by {height}"
        );
    }
}

#[test]
fn far_outliers_do_not_shrink_the_data() {
    let svg = svg(&format!("{}9000000,3\n-50000,-70000\n", lattice(30)), "--rect 10");
    let document = Document::parse(&svg).unwrap();
    assert!(window_size(&document)[0] > 100.0);
    assert!(texts(&document).contains(&"Density, without 2 points beyond the frame"));
}

#[test]
fn odd_data_gives_a_picture_with_everything_on_the_page() {
    for (points, query) in [
        ("x,y\n", "--rect 1"),
        ("x,y\n5,5\n", "--radius 1e-6"),
        ("x,y\n1,5\n2,5\n9,5\n", "--rect 1e12"),
        ("x,y,weight\n1,1,0\n2,2,0\n", "--rect 1"),
        ("x,y,weight\n1e90,1,1e300\n-1e90,2,1e-300\n", "--rect 1e85 --top 2"),
        ("lon,lat\n0,90\n180,89.9\n", "--radius 100km"),
        ("lon,lat\n0,-90\n", "--rect 1km"),
        ("lon,lat\n0,0\n350,40\n", "--radius 30000km"),
        ("lon,lat\n500000,4000000\n", "--rect 100"),
        (&lattice(50), "--rect 1.5 --all"),
    ] {
        let svg = svg(points, query);
        let document = Document::parse(&svg).unwrap();
        let paths = document.descendants().filter(|node| node.has_tag_name("path"));
        assert!(paths.flat_map(numbers).all(|pixel| (0.0..=1200.0).contains(&pixel)), "{query}");
        assert!(!svg.contains("NaN") && !texts(&document).contains(&"inf"), "{query}");
    }
}

#[test]
fn users_text_stays_text() {
    let class = "</text><script>&\u{1}";
    let query = format!("--rect 1 --require '{class}=1'");
    let svg = svg(&format!("x,y,class\n1,1,{class}\n"), &query);
    let document = Document::parse(&svg).unwrap();
    assert!(!document.descendants().any(|node| node.has_tag_name("script")));
    assert!(texts(&document).iter().any(|text| text.contains("</text><script>&\u{fffd}")));
}

#[test]
#[cfg(feature = "png")]
fn a_png_has_the_data_the_windows_and_text_without_any_system_font() {
    let shell = Shell::new();
    shell.output("maxrs find examples/town.csv --rect 500m --plot MAP.PNG");
    let image = tiny_skia::Pixmap::load_png(shell.path("MAP.PNG")).unwrap();
    assert_eq!([image.width(), image.height()], [1500, 900]);
    let (red, teal, ink) = ([0xd7, 0x30, 0x1f], [0x7f, 0xcd, 0xbb], [0x1f, 0x29, 0x33]);
    for color in [red, teal, ink] {
        let is_near = |pixel: &&[u8]| pixel.iter().zip(color).all(|(a, b)| a.abs_diff(b) < 24);
        assert!(image.data().chunks(4).filter(is_near).count() > 300, "{color:?}");
    }
}

#[test]
#[cfg(not(feature = "png"))]
fn a_build_without_png_says_so() {
    Shell::new().fails("maxrs find examples/town.csv --rect 1 --plot map.png", 2, &[".svg"]);
}

/// The widths of the first `count` outlines in this `color`.
fn widths(document: &Document, color: &str, count: usize) -> Vec<f64> {
    let outlines = document.descendants().filter(|node| node.attribute("stroke") == Some(color));
    outlines.take(count).map(|it| spread(numbers(it).into_iter().step_by(2))).collect()
}

#[test]
fn rings_are_drawn_at_their_sizes() {
    let svg = svg("x,y\n0,0\n30,30\n", "--radius 2 --ring 4=0.5 --ring 10=0.1");
    let document = Document::parse(&svg).unwrap();
    let widths = widths(&document, RED, 3);
    assert_eq!(
        Vec::from_iter(widths.iter().map(|it| (10.0 * it / widths[0]).round())),
        [10.0, 4.0, 2.0]
    );
    assert!(texts(&document).contains(&"factors 1, 0.5, 0.1"));
}

#[test]
fn groups_have_colours_and_only_the_first_s_points_are_covered() {
    let svg = svg("x,y,kind\n0,0,<a>\n1,0,<a>\n0.5,0,b\n30,30,c\n", "--radius 2 --by kind");
    let document = Document::parse(&svg).unwrap();
    assert!(texts(&document).iter().any(|it| it.starts_with("<a>: Rank 1 covers a weight of 2")));
    assert!([RED, "#e08200", "#8e24aa"].iter().all(|color| widths(&document, color, 1)[0] > 20.0));
    // One more is the legend's.
    assert_eq!(
        document.descendants().filter(|it| it.attribute("fill") == Some("#1f6fb2")).count(),
        2 + 1
    );
}

#[test]
fn a_period_gets_a_strip_of_the_weight_at_its_place() {
    let points = "x,y,weight,t\n0,0,2,0\n0,0,5,50\n0,0,3,55\n0,0,4,99\n70,70,7,20\n";
    let svg = svg(points, "--rect 1 --time t --within 10");
    let document = Document::parse(&svg).unwrap();
    assert!(
        texts(&document).contains(&"Weight at this place per 10; the result runs from 50 to 55")
    );
    let line = document
        .descendants()
        .rfind(|it| it.attribute("stroke") == Some("#1f2933") && it.has_tag_name("path"));
    let mut levels = Vec::from_iter(numbers(line.unwrap()).into_iter().skip(1).step_by(2));
    levels.dedup();
    let (zero, top) = (levels[1], levels[2]);
    let weights =
        Vec::from_iter(levels.iter().map(|it| (8.0 * (zero - it) / (zero - top)).round()));
    assert_eq!(weights, [2.0, 0.0, 8.0, 0.0, 4.0]);
}

#[test]
fn a_sum_shows_its_heaviest_sites() {
    let shell = Shell::new().with_file("a.csv", &format!("{}69,69\n", lattice(70)));
    shell.output("maxrs sum a.csv --rect 0.5 --plot map.svg");
    let svg = shell.read("map.svg");
    let document = Document::parse(&svg).unwrap();
    for text in ["Close-up of site 4900: 2 points", "heaviest 1000 of 4,901 windows"] {
        assert!(texts(&document).contains(&text), "no {text:?} in {:?}", texts(&document));
    }
}
