//! Names, money, degrees and tables, as other programs and people write them.

use maxrs::input::Input;

use crate::support::*;

fn quoted(cell: &str) -> String {
    format!("\"{}\"", cell.replace('"', "\"\""))
}

#[track_caller]
fn assert_quietly_gives(input: &Input, points: &[Triple], case: &str) {
    let found = (listed(input).map_err(|it| it.to_string()), warnings_of(input));
    assert_eq!(found, (Ok((points.to_vec(), 0)), vec![]), "{case}");
    read(input);
}

#[test]
fn one_plain_pair_of_names_is_the_position() {
    let folder = Folder::new();
    for names in [
        "decimalLatitude,decimalLongitude",
        "stop_lat,stop_lon",
        "location-lat,location-long",
        "@lat,@lon",
        "latitude (degrees_north),longitude (degrees_east)",
        "Latitude of site,Longitude of site",
        "# lat,lon",
        "Y_LAT,X_LON",
        "INTPTLAT,INTPTLONG",
        "latdd,londd",
        "широта,долгота",
        "緯度,経度",
        "POINT_Y,POINT_X",
        "Y Coordinate,X Coordinate",
        "Northing (m),Easting (m)",
    ] {
        let input = folder.input("in", format!("{names},lat_error\n41.5,-87.5,1\n"));
        assert_quietly_gives(&input, &[(-87.5, 41.5, 1.0)], names);
    }
    let whole = folder.input("in", "latitudeE7,longitudeE7\n415000000,-875000001\n");
    assert_quietly_gives(&whole, &[(-87.5000001, 41.5, 1.0)], "E7");
    for names in ["flat,along", "size_y,size_x", "Latitude (N),Longitude (W)"] {
        assert_refused(&folder.input("in", format!("{names}\n1,2\n")), &["no columns", "--x"]);
    }
    let trips = folder.input("in", "from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n");
    assert_refused(&trips, &["from_lon", "to_lon", "--x"]);
}

#[test]
fn money_is_its_amount() {
    let folder = Folder::new();
    let ledger = |cells: &[&str]| {
        let rows: String = cells.iter().map(|cell| format!("1,2,{}\n", quoted(cell))).collect();
        folder.input("in", format!("x,y,value\n{rows}")).weight("value + 1000")
    };
    for (cell, amount) in [
        ("$100,000.00", 100_000.0),
        ("100.000,00 €", 100_000.0),
        ("£1,000", 1000.0),
        ("US $12.50", 12.5),
        ("12,5 eur", 12.5),
        ("CHF 1'000.50", 1000.5),
        ("kr. 1.000,00", 1000.0),
        ("R$ 1.000,50", 1000.5),
        ("Rs 100/-", 100.0),
        ("100,-", 100.0),
        (" - ", 0.0),
        ("$ -", 0.0),
        ("(100)", -100.0),
        ("$ (100.00)", -100.0),
        ("-$100", -100.0),
        ("100.50-", -100.5),
    ] {
        assert_quietly_gives(&ledger(&[cell]), &[(1.0, 2.0, 1000.0 + amount)], cell);
    }
    for cell in ["1.5M", "K€ 3", "50%", "5 kg", "(-5)", "5-6"] {
        assert_refused(&ledger(&["1", cell]), &["line 3", "not a number"]);
    }
    assert_refused(&ledger(&["$1", "2 EUR"]).skip_invalid(true), &["line 3", "$ and €"]);
    let two = folder.input("in", "x,y,a,b\n1,2,$1,€2\n").weight("a + b");
    assert!(warnings_of(&two).concat().contains("\"a\" is in $ and \"b\" in €"));
}

#[test]
fn degrees_may_have_minutes_seconds_and_hemispheres() {
    let folder = Folder::new();
    let table = |lat: &str, lon: &str| {
        folder.input("in", format!("lat,lon\n{},{}\n", quoted(lat), quoted(lon)))
    };
    for (lat, lon) in [
        ("41°07'30\"N", "0°30'00\"W"),
        ("41° 7′ 30″", "−0° 30′"),
        ("N41°07.5'", "W000°30'"),
        ("41 07 30 N", "0 29 60 W"),
        ("41.125N", "0.5w"),
        ("41,125°", "-0,5°"),
        ("41.125 degrees", "-0.5 deg"),
        ("41.125° North", "West 0.5"),
        ("41d07m30s N", "0d30m W"),
        ("41.125", "(0.5)"),
        ("41:07:30", "-0:30:00"),
        ("41-07-30N", "000-30-00W"),
        ("410730N", "0003000W"),
        ("4107.5N", "00030.0W"),
    ] {
        assert_quietly_gives(&table(lat, lon), &[(-0.5, 41.125, 1.0)], lat);
    }
    for lat in ["91°N", "41°61'N", "-41N", "41.5°30'", "4175N"] {
        assert_refused(&table(lat, "1"), &["line 2", "not a number"]);
    }
    assert_refused(&table("87°W", "41°N"), &["is a latitude, not a longitude", "--lon"]);
    for cell in [
        "(41.125, -0.5)",
        "41.125 -0.5",
        "{41.125,-0.5}",
        "41,125; -0,5",
        "0.5°W 41.125°N",
        "12 Main St\nTown, IL\n(41.125, -0.5)",
    ] {
        let input = folder.input("in", format!("id,place\n1,{}\n", quoted(cell))).lat_lon("place");
        assert_quietly_gives(&input, &[(-0.5, 41.125, 1.0)], cell);
    }
}

#[test]
fn what_programs_print_around_a_table_is_passed_over() {
    let folder = Folder::new();
    for text in [
        "\"lat\" \"lon\"\n\"1\" 1.5 2.5\n\"2\" 3.5 4.5\n",
        "lat\tlon\n1\t1.5\t2.5\n2\t3.5\t4.5\n",
        "lat,lon\ndegrees_north,degrees_east\n1.5,2.5\n3.5,4.5\n",
        "```csv\nlat,lon\n-,-\n1.5,2.5\n3.5,4.5\n```\n",
        "lat,lon\n#geo+lat,#geo+lon\n1.5,2.5\n3.5,4.5\n",
        " lat | lon\n-----+-----\n 1.5 | 2.5\n 3.5 | 4.5\n(2 rows)\n\nTime: 0.4 ms\n",
        "+---+---+\n| lat | lon |\n+---+---+\n| 1.5 | 2.5 |\n| 3.5 | 4.5 |\n+---+---+\n2 rows in set (0.00 sec)\n",
        "lat,lon\n---,---\n1.5,2.5\n3.5,4.5\n\n(2 rows affected)\n\nCompletion time: 2024-01-01T10:00:00\n",
        "LAT  LON\n---- ----\n1.5  2.5\n3.5  4.5\n\n2 rows selected.\n",
        "| lat | lon |\n|:--|--:|\n| 1.5 | 2.5 |\n| 3.5 | 4.5 |\n",
        "┌───┬───┐\n│ lat │ lon │\n│ double │ double │\n├───┼───┤\n│ 1.5 │ 2.5 │\n│ 3.5 │ 4.5 │\n└───┴───┘\n",
        "name,lat,lon\n\"12\\\", large\",1.5,2.5\n\"C:\\\",3.5,4.5\n",
    ] {
        assert_quietly_gives(&folder.input("in", text), &[(2.5, 1.5, 1.0), (4.5, 3.5, 1.0)], text);
    }
}
