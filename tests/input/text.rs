//! Delimited text, as it is really saved.

use maxrs::input::Input;

use crate::support::*;

const SHOPS: [Triple; 3] = [(6.5, 53.2, 1200.5), (6.6, 53.2, 10.0), (-9.0, 50.0, 7.0)];
const PLAIN: &str = "name,lon,lat,weight\nCafé,6.5,53.2,1200.5\nB,6.6,53.2,10\nC,-9,50,7\n";

#[track_caller]
fn assert_shops(bytes: impl AsRef<[u8]>) {
    let (folder, shown) = (Folder::new(), bytes.as_ref().escape_ascii().to_string());
    assert_eq!(read(&folder.input("in.csv", bytes)), (SHOPS.to_vec(), 0), "{shown}");
}

#[track_caller]
fn assert_text_refused(text: &str, words: &[&str]) {
    assert_refused(&Folder::new().input("in.csv", text), words);
}

#[test]
fn encodings_keep_names_and_numbers() {
    let marked = format!("\u{feff}{PLAIN}");
    let folder = Folder::new();
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(PLAIN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(PLAIN).0.into_owned(),
    ] {
        assert_shops(&bytes);
        assert_eq!(labels(&folder.input("in.csv", bytes).class("name")).unwrap()[0], "Café||");
    }
    let russian = encoding_rs::WINDOWS_1251.encode("x,y,Вид\n1,2,Дуб\n").0;
    let input = folder.input("in.csv", russian).class("вид").encoding("cp1251");
    assert_eq!(labels(&input).unwrap(), ["Дуб||"]);
}

#[test]
fn delimiters_are_told_or_declared() {
    for delimiter in [";", "|", "\t", " ", "   ", " , "] {
        assert_shops(PLAIN.replace(',', delimiter));
    }
    assert_shops(format!("sep=:\r\n{}", PLAIN.replace(',', ":")));
    let input = Folder::new();
    assert_eq!(read(&input.input("in.csv", PLAIN.replace(',', "~")).delimiter('~')).0, SHOPS);
}

#[test]
fn decimal_commas_and_thousands_are_read() {
    assert_shops("Lon;Lat;Weight\n6,5;53,2;1.200,5\n6,6;53,2;10\n-9;50;7\n");
    assert_shops("lon\tlat\tweight\n6,5\t53,2\t1\u{a0}200,5\n6,6\t53,2\t10\n\u{2212}9\t50\t7\n");
    assert_shops("lon,lat,weight\n\"6,5\",\"53,2\",\"1200,5\"\n\"6,6\",\"53,2\",10\n-9,50,7\n");
    assert_shops("lon,lat,weight\n6.5,53.2,\"1,200.5\"\n6.6,53.2,1e1\n-9,+50,7.\n");
    assert_shops("6,5;53,2;1200,5\n6,6;53,2;10\n-9;50;7\n");
}

#[test]
fn any_line_end_serves() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n"] {
        assert_shops(PLAIN.replace('\n', end));
    }
    assert_shops(PLAIN.trim_end());
    assert_shops(format!("{PLAIN}\x1a"));
}

#[test]
fn titles_comments_and_empty_rows_are_passed_over() {
    for above in ["Shops 2026,,,\n,,,\n", "# made on 2026-01-01\n#\n", "lon and lat of shops\n\n"] {
        assert_shops(format!("{above}{PLAIN},,,\n\n"));
    }
    assert_shops(format!("# {PLAIN}"));
}

#[test]
fn stray_spaces_stray_quotes_and_letter_case_do_no_harm() {
    assert_shops(" LAT , Longitude ,WEIGHT \n 53.2 , 6.5 ,1200.5 \n53.2,6.6,\" 10\"\n50,-9,7\n");
    for name in ["5\" pipe", "\"Big", "\"The \"Inn\" bar\"", "\"a,\n1,2,3\"", r#""a \"b\", c""#] {
        assert_shops(PLAIN.replace("Café", name));
    }
}

#[test]
fn geometry_columns_are_found() {
    let hex = |x, y| wkb(x, y).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let forms: [&dyn Fn(f64, f64) -> String; 4] = [
        &|x, y| format!("POINT ({x} {y})"),
        &|x, y| format!("\"SRID=4326;POINT Z({x} {y} 3)\""),
        &|x, y| format!(r#""{{""type"":""Point"",""coordinates"":[{x},{y}]}}""#),
        &hex,
    ];
    for form in forms {
        let rows: String = SHOPS.map(|(x, y, w)| format!("{},{w}\n", form(x, y))).concat();
        assert_shops(format!("place,weight\n{rows}"));
    }
    let input = Folder::new();
    let points = read(&input.input("in.csv", "WKT\nPOINT EMPTY\nPOINT (1 2)\nNULL\n"));
    assert_eq!(points, (vec![(1.0, 2.0, 1.0)], 2));
    let polygon = "id,wkt\n1,POINT (1 2)\n2,\"POLYGON ((0 0, 1 0, 0 1, 0 0))\"\n";
    assert_text_refused(polygon, &["in.csv, line 3", "polygon", "ST_Centroid"]);
}

#[test]
fn missing_values_are_counted() {
    let folder = Folder::new();
    let input = folder.input("in.csv", "x,y,weight\n1,2,3\n,2,3\nNA,2,3\n1,NaN,3\n1,2,null\n1,2\n");
    assert_eq!(read(&input), (vec![(1.0, 2.0, 3.0)], 5));
}

#[test]
fn bad_rows_are_named_or_counted() {
    let folder = Folder::new();
    for (row, words) in [
        ("1,4o,1", &["column \"y\"", "\"4o\" is not a number"][..]),
        ("1,inf,1", &["infinite"]),
        ("1,1e999,1", &["infinite"]),
        ("1,2,-3", &["column \"weight\"", "negative"]),
        ("1,2,3,4", &["more fields"]),
    ] {
        let rows = "1.5,2,3\n".repeat(40_000);
        let input = folder.input("in.csv", format!("x,y,weight\n{rows}{row}\n{rows}1,later,1\n"));
        assert_refused(&input, &[&["in.csv, line 40002"], words].concat());
        assert_eq!(scanned(input.skip_invalid(true), &resources()).unwrap().1, 2);
    }
    assert_refused(&folder.input("in.csv", PLAIN).weight("sales"), &["\"sales\"", "\"lat\""]);
}

#[test]
fn a_late_row_settles_the_decimal_mark_for_earlier_ones() {
    let (folder, whole) = (Folder::new(), "1;2;3\n".repeat(20_000));
    for (late, weight) in [("1;2;0,5", 1.2), ("1;2;0.5", 1200.0)] {
        let text = format!("x;y;weight\n5;5;1,200\n{whole}{late}\n");
        assert_eq!(read(&folder.input("in.csv", text)).0[0], (5.0, 5.0, weight));
    }
    assert_text_refused(&format!("x;y;weight\n5;5;1,200\n{whole}"), &["1,200", "--decimal"]);
    let input = folder.input("in.csv", "x;y;weight\n5;5;1,200\n").decimal(',');
    assert_eq!(read(&input).0, [(5.0, 5.0, 1.2)]);
}

#[test]
fn a_row_against_a_guess_is_never_skipped() {
    let text = format!("x,y,weight\n5,5,1.200\n{}1,2,\"1.300,5\"\n", "1,2,3\n".repeat(20_000));
    let folder = Folder::new();
    let input = folder.input("in.csv", text).skip_invalid(true);
    assert_refused(&input, &["in.csv", "--decimal"]);
}

#[test]
fn files_without_rows_have_no_points() {
    for text in ["", "\n\n", "x,y", "x,y\n", "\u{feff}lon;lat\r\n"] {
        assert_eq!(read(&Folder::new().input("in.csv", text)), (vec![], 0), "{text:?}");
    }
}

#[test]
fn records_and_columns_have_limits() {
    let (folder, long) = (Folder::new(), "a".repeat(3 << 20));
    let input = folder.input("in.csv", format!("x,y,note\n1,2,\"{long}\"\n3,4,b\n"));
    assert_eq!(read(&input).0.len(), 2);
    for row in [format!("3,4,{long}{long}"), format!("3,4,\"{long}\n{long}")] {
        assert_text_refused(&format!("x,y,note\n1,2,a\n{row}\n"), &["line 3", "limit of 4 MiB"]);
    }
    assert_text_refused(&format!("x,y\n1,2\n3,{long}\n"), &["line 3", "not a number"]);
    assert_text_refused(&format!("x,y{}\n1,2\n", ",a".repeat(70_000)), &["limit of 65536"]);
}

#[test]
fn wrong_options_are_usage_errors() {
    let input = || Input::new(["unread.csv"]);
    for input in [
        input().delimiter('5'),
        input().decimal(';'),
        input().encoding("klingon"),
        input().x("a").geometry("b"),
    ] {
        assert_eq!(listed(&input).unwrap_err().kind(), maxrs::ErrorKind::Usage);
    }
}

#[test]
fn a_row_of_data_is_no_header_for_a_word_in_it() {
    let folder = Folder::new();
    let input = folder.input("in.csv", "a,b,1,2\nx,y,3,4\nwkt,c,5,6\nd,e,7,8\n");
    assert_eq!(read(&input).0.len(), 4);
}

#[test]
fn columns_that_pandas_numbers_are_no_point() {
    let folder = Folder::new();
    let input = folder.input("in.csv", ",0,1\n0,1.5,2.5\n1,3.5,4.5\n");
    assert_refused(&input, &["--x"]);
    assert_eq!(read(&input.x("0").y("1")).0, [(1.5, 2.5, 1.0), (3.5, 4.5, 1.0)]);
}

#[test]
fn rows_that_may_be_no_points_draw_a_warning() {
    let (folder, long) = (Folder::new(), "a,1,2\n".repeat(20_000));
    for (text, warning) in [
        ("0,1\n1.5,2.5\n".to_owned(), Some("first row")),
        ("0,1\n1,2\n".to_owned(), None),
        ("# columns: lat lon\n52.1,4.3\n".to_owned(), Some("y before x")),
        ("# columns: lon lat\n4.3,52.1\n".to_owned(), None),
        ("n,x,y\na,1,2\nTotal,1,2\n\n".to_owned(), Some("line 3")),
        (format!("n,x,y\n{long}\"Grand Total:\",9,9"), Some("line 20002")),
        ("n,x,y\nDim Sum,1,2\nTotal Energies,1,2\n".to_owned(), None),
        ("x,y,n\n1,2,\"a\n3,4,b,\n5,6,c\"\n".to_owned(), Some("look like rows")),
    ] {
        let mut rows = folder.input("in.csv", &text).rows(&resources()).unwrap();
        while rows.next_row().unwrap().is_some() {}
        let warnings = rows.warnings();
        assert_eq!(warnings.len(), warning.iter().len(), "{warnings:?}");
        assert!(warning.is_none_or(|words| warnings[0].contains(words)), "{warnings:?}");
    }
}

#[test]
fn a_bad_first_row_is_not_taken_for_the_header() {
    let folder = Folder::new();
    for header in ["id,E,N,weight", ",E,N,weight", "Trees,of,,\nid,E,N,weight"] {
        let input = folder.input("in.csv", format!("{header}\nb,?,?,3\nc,1,2,50\n")).x("2").y("3");
        assert_refused(&input, &["column \"E\"", "not a number"]);
        assert_eq!(read(&input.skip_invalid(true)), (vec![(1.0, 2.0, 50.0)], 1));
    }
    assert_text_refused("id,loc\na,\nb,unknown\nc,POINT(1 2)\n", &["line 3", "unknown"]);
    let titled = folder.input("in.csv", "Made,today\n\nE,N\n1,2\n").x("1").y("2");
    assert_eq!(read(&titled), (vec![(1.0, 2.0, 1.0)], 0));
}

#[test]
fn decimal_commas_between_spaces_are_no_delimiters() {
    let input = Folder::new();
    let input = input.input("in.txt", "35,68 139,69\n35,41 139,12\n");
    for input in [input.clone(), input.decimal(',')] {
        assert_eq!(read(&input).0, [(35.68, 139.69, 1.0), (35.41, 139.12, 1.0)]);
    }
}
