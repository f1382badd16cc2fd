//! A guess is never silent, and a clean file draws no message.

use maxrs::input::Input;
use maxrs::{Find, Result, Window};

use crate::support::*;

fn warnings(input: Input, size: &str) -> Result<Vec<String>> {
    Ok(Find::new(Window::parse_rect(size)?).run(input, &resources())?.warnings())
}

#[test]
fn a_doubtful_file_draws_one_warning_that_names_its_place() {
    let (folder, long) = (Folder::new(), "Toyota,1,2,5\n".repeat(30_000));
    for (text, size, words) in [
        ("lat,lon\n41.5,-87.5\n0,0\n0.0,0.0\n", "1km", "line 3: 0, 0"),
        ("lat,lon\n41.5,-87.5\n91,181\n", "0.01", "line 3: 181, 91"),
        ("x,y\n5,5\n-999,-999\n", "1", "line 3: -999, -999"),
        (
            &format!("n,x,y,weight\n{long}North Total,1,2,9\n{long}"),
            "1",
            "line 30002: the row \"North Total\"",
        ),
        (&format!("n,x,y,weight\n{long}GESAMT,1,2,9"), "1", "line 30002: the row \"GESAMT\""),
        ("n,x,y,weight\na,1,2,3\nb,1,2,4\nTotal North,1,2,7\n", "1", "line 4"),
        ("x,y,weight\n1,2,3\n,,900\n", "1", "the skipped weight is 900"),
        ("x,y\n,1\n", "1", "every row"),
        (
            "lat,lon,latitude,longitude\n42,-88,41.5,-87.5\n",
            "1km",
            "\"longitude\" and \"latitude\"",
        ),
        ("x,y,wkt\n1.2345,1.2345,POINT (2 3)\n", "1", "--geometry"),
        ("41.5123,-87.5123\n", "1km", "no header"),
        ("1,41.5,87.5\n2,41.6,87.6\n", "1", "looks like an id"),
        ("x,y\n1,1\n12,30\n", "2m", "local metres"),
        ("x;y;weight\n1.5;2.5;250.000\n", "1", "\"250.000\""),
        ("x,y,weight,note\n1,2,3,000,\n1,2,950,\n", "1", "line 2: the row has 5 fields, not 4"),
        ("x,y,a,b\n1,2,3,4\n1,2,3\n", "1", "line 3: the row has 3 fields, not 4"),
        ("n,x,y\n\"a,1,2\nb,1\nc,1,2\nd\",1,2\n", "1", "--quote none"),
        ("lat\tlon\nash\t1.5\t2.5\nelm\t3.5\t4.5\n", "0.1", "row's name"),
    ] {
        let found = warnings(folder.input("in", text), size).unwrap();
        assert!(found.len() == 1 && found[0].contains(words), "{words} in {found:?}");
    }
    let swapped = folder.input("in", "stop_lat,stop_lon\n1.5,2.5\n").x("stop_lat").y("stop_lon");
    assert!(warnings(swapped, "0.1").unwrap().concat().contains("may be swapped"));
}

#[test]
fn a_clean_file_draws_none() {
    let folder = Folder::new();
    for (text, size) in [
        ("x,y\n0,0\n-999,5\n", "1"),
        ("n,x,y,weight\nTotal Wine,1,2,3\nDim Sum,1,2,4\nMinnesota,1,2,5\n", "1"),
        ("lat,lon,latitude,longitude\n41.5,-87.5,41.5,-87.5\n", "1km"),
        ("x,y,lon,lat\n155000,463000,5.3872,52.1552\n", "1km"),
        ("x,y,weight,\n1,2,3,\n", "1"),
        ("x,y,address\n1,2,\"12 Main St\nTown, IL\"\n", "1"),
    ] {
        assert_eq!(warnings(folder.input("in", text), size).unwrap(), [""; 0], "{text}");
    }
}

#[test]
fn a_hint_fits_the_other_rows() {
    let folder = Folder::new();
    for (rows, hint) in [
        ("41.5,-87.5\n418.5,-87.5\n41.6,-87.5\n", "--skip-invalid"),
        ("4150000,-8750000\n41.5,-87.5\n41.6,-87.5\n", "--skip-invalid"),
        ("463000,155000\n463001,155001\n", "projected"),
        ("415000000,-875000000\n415000001,-875000001\n", "E7"),
        ("north,1\nsouth,2\n", "no other row"),
    ] {
        let error = warnings(folder.input("in", format!("lat,lon\n{rows}")), "1km").unwrap_err();
        assert!(error.hint().unwrap().contains(hint), "{hint} in {error:?}");
    }
}
