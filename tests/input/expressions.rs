//! Filters and computed weights.

use maxrs::input::Input;
use maxrs::{ErrorKind, Find, Window};

use crate::support::*;

/// Each row has its own power of two in `n`, so a sum says which rows were kept.
const TABLE: &str = "x,y,n,Kind,day,open,code,share
0,0,1,cafe,2024-01-05,true,007,0.1
0,0,2,Bar,2024-03-01 10:00,false,7,0.2
0,0,4,,,,,
0,0,8,NA,2025-01-01,yes,10,0.3
0,0,16,it's,2023-12-31,0,8,0
";

/// The total weight and the number of filtered rows, on which both ways of reading must agree.
#[track_caller]
pub fn total_and_filtered(input: &Input) -> (f64, u64) {
    read(input);
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let answer = query.run(input.clone(), &resources()).unwrap();
    let mut rows = input.rows(&resources()).unwrap();
    while rows.next_row().unwrap().is_some() {}
    assert_eq!(rows.filtered_rows(), answer.filtered_rows());
    (answer.total_weight().to_f64(), answer.filtered_rows())
}

/// [`TABLE`] as text, and as JSON.
fn tables(folder: &Folder) -> [Input; 2] {
    let mut lines = TABLE.lines().map(|line| line.split(','));
    let names = lines.next().unwrap();
    let object = |cells| {
        let members = names.clone().zip(cells).filter(|(_, cell): &(_, &str)| !cell.is_empty());
        serde_json::Value::from_iter(members).to_string() + "\n"
    };
    [folder.input("in.csv", TABLE), folder.input("in.json", lines.map(object).collect::<String>())]
}

#[test]
fn a_filter_keeps_the_rows_for_which_it_is_true() {
    let folder = Folder::new();
    for (condition, kept) in [
        ("kind = 'cafe'", 1u32),
        ("KIND <> 'cafe'", 26),
        ("not \"kind\" = 'cafe'", 26),
        ("kind = 'it''s'", 16),
        ("kind = 'NA'", 8),
        ("kind is null", 12),
        ("'' = kind", 12),
        ("kind = null", 0),
        ("kind in ('cafe', 'NA')", 9),
        ("kind not in ('cafe', 'NA')", 18),
        ("kind in ('cafe', null)", 1),
        ("kind not in ('cafe', null)", 0),
        ("kind like '_a%'", 3),
        ("kind like 'b%'", 0),
        ("kind ilike 'b%'", 2),
        ("n between 2 and 8", 14),
        ("n not between 2 and 8", 17),
        ("n > '3'", 28),
        ("n = 1 or n > 2 and share > 0", 9),
        ("code = 7", 3),
        ("code = '7'", 2),
        ("code > n", 11),
        ("day >= '2024-03-01'", 10),
        ("day < date '2024-01-06'", 17),
        ("day = '2024-03-01T11:00+01:00'", 2),
        ("open", 9),
        ("not open", 18),
        ("open is not true", 22),
        ("share + 0.2 = 0.3", 1),
        ("share <> 0 and n / share > 10", 8),
        ("coalesce(share, 1) > 0.25", 12),
        ("case when n > 4 then open else true end", 15),
    ] {
        for input in tables(&folder) {
            let found = total_and_filtered(&input.weight("n").filter(condition));
            assert_eq!(found, (kept.into(), 5 - u64::from(kept.count_ones())), "{condition}");
        }
    }
}

#[test]
fn weights_are_exact_decimals_and_missing_terms_count_as_in_a_spreadsheet() {
    let folder = Folder::new();
    for (formula, weights) in [
        ("share + 0.2", &[0.3, 0.4, 0.2, 0.5, 0.2][..]),
        ("share + code", &[7.1, 7.2, 10.3, 8.0]),
        ("n - share", &[0.9, 1.8, 4.0, 7.7, 16.0]),
        ("share * 3", &[0.3, 0.6, 0.9, 0.0]),
        ("share / 0.1", &[1.0, 2.0, 3.0, 0.0]),
        ("least(n, code)", &[1.0, 2.0, 4.0, 8.0, 8.0]),
        ("greatest(n - 4, 0)", &[0.0, 0.0, 0.0, 4.0, 12.0]),
        ("coalesce(share, n)", &[0.1, 0.2, 4.0, 0.3, 0.0]),
        ("case kind when 'cafe' then 5 when 'Bar' then n end", &[5.0, 2.0]),
        ("case when share > 0 then 0.6 / share else 1 end", &[6.0, 3.0, 1.0, 2.0, 1.0]),
    ] {
        for input in tables(&folder) {
            let (points, skipped) = read(&input.weight(formula));
            let found: Vec<f64> = points.iter().map(|point| point.2).collect();
            assert_eq!((&found[..], skipped), (weights, 5 - weights.len() as u64), "{formula}");
        }
    }
}

#[test]
fn a_column_wins_over_an_expression_and_names_may_be_numbers_or_paths() {
    let folder = Folder::new();
    let json = r#"[{"x": 0, "y": 0, "a": {"b": [{"c": 3}], "d": 2}}]"#;
    for (text, weight, total) in [
        ("x,y,a,b,a+b\n0,0,1,1,7\n", "a+b", 7.0),
        ("x,y,a,b,a+b\n0,0,1,1,7\n", "a + b", 2.0),
        ("x;y;Sum Insured;floor\n0;0;1.000,5;2\n", "\"sum insured\" * floor", 2001.0),
        ("0,0,3\n", "\"3\" * 3", 9.0),
        (json, "a.b[0].c * a.d", 6.0),
    ] {
        let input = folder.input("in", text).weight(weight);
        assert_eq!((total_and_filtered(&input).0, warnings_of(&input)), (total, vec![]));
    }
    let input = folder.input("in", "0,0,3,4\n").x("1").y("2").weight("3 + 4");
    assert!(warnings_of(&input).concat().contains("--weight names no column"));
    let input = folder.input("in", "x,y,2023\n0,0,3\n").filter("2023 > 5");
    assert!(warnings_of(&input).concat().contains("--where names no column"));
}

#[test]
fn rows_that_are_left_out_are_not_checked() {
    let folder = Folder::new();
    let text = "x,y,weight,kind\n1,1,2,a\nfar,1,-5,b\n,,,b\n2,2,,a\n";
    let input = folder.input("in.csv", text).filter("kind = 'a'");
    assert_eq!((read(&input), total_and_filtered(&input).1), ((vec![(1.0, 1.0, 2.0)], 1), 2));
    let imported = input.import(folder.path("out"), &resources()).unwrap();
    assert_eq!((imported.points, imported.skipped_rows, imported.filtered_rows), (1, 1, 2));
    assert!(warnings_of(&input.filter("kind = 'c'")).concat().contains("no row meets --where"));
}

#[test]
fn a_row_that_cannot_be_computed_is_invalid() {
    let folder = Folder::new();
    let input = folder.input("in.csv", "x,y,a,b\n0,0,1,2\n0,0,1,0\n0,0,few,1\n");
    assert_refused(&input.clone().weight("a / b"), &["line 3", "divides by zero"]);
    assert_refused(&input.clone().weight("b - 1"), &["line 3", "negative"]);
    assert_refused(&input.clone().filter("a > 0"), &["line 4", "\"few\" is not a number"]);
    assert_refused(&input.clone().filter("c > 0"), &["no column \"c\" for --where", "\"b\""]);
    assert_eq!(read(&input.weight("a / b").skip_invalid(true)), (vec![(0.0, 0.0, 0.5)], 2));
}

#[test]
fn a_wrong_expression_is_a_usage_error_that_says_where() {
    let nested = |before: &str, after: &str| format!("{}n{}", before.repeat(50), after.repeat(50));
    let folder = Folder::new();
    for (condition, words) in [
        ("n >", "at the end"),
        ("n > 1; drop table t", "character 6"),
        ("kind = 'a", "character 8"),
        ("n > 1 --2", "comments"),
        ("n is 5", "expected null, true or false"),
        ("n + 1", "not a condition"),
        ("sleep(9) = 0", "no function \"sleep\""),
        ("n % 2 = 0", "\"%\" cannot be used"),
        ("day > '01/02/2024'", "day from the month"),
        (&nested("(", ")"), "limit of 40 levels"),
        (&nested("not ", ""), "limit of 40 levels"),
        (&nested("case when ", " then true end"), "limit of 40 levels"),
        (&"n + ".repeat(100_000), "limit of 4000"),
    ] {
        let error = listed(&folder.input("in.csv", TABLE).filter(condition)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage, "{error}");
        assert_says(&error, &["--where", words]);
    }
    let long_sum = folder.input("in.csv", TABLE).weight(["n"; 1000].join("+"));
    assert_eq!(total_and_filtered(&long_sum).0, 31_000.0);
}

#[test]
fn long_files_of_every_format_agree_with_arithmetic_on_whole_numbers() {
    let rows = 0..30_000u32;
    let (kept, filtered): (Vec<u32>, Vec<u32>) =
        rows.clone().partition(|row| row % 97 > 40 && row % 13 != 5);
    let tenths: u32 = kept.iter().map(|row| (row % 7 * 3 + row % 13 * 10).min(100)).sum();

    let folder = Folder::new();
    let points: Vec<Triple> =
        rows.map(|row| ((row % 97).into(), (row % 13).into(), (row % 7).into())).collect();
    let lines: String = points.iter().map(|(x, y, weight)| format!("{x},{y},{weight}\n")).collect();
    let text = folder.input("in.csv", format!("x,y,weight\n{lines}"));
    text.import(folder.path("in.maxrs"), &resources()).unwrap();
    let inputs = [
        text,
        Input::new([folder.path("in.maxrs")]),
        #[cfg(feature = "parquet")]
        folder.input(
            "in.parquet",
            crate::parquet::written(
                &points,
                7000,
                false,
                parquet::file::properties::WriterProperties::builder(),
            ),
        ),
    ];
    for input in inputs {
        let input = input.filter("x > 40 and y <> 5").weight("least(weight * 0.3 + y, 10)");
        assert_eq!(total_and_filtered(&input), (f64::from(tenths) / 10.0, filtered.len() as u64));
    }
}

#[test]
fn partitions_are_columns_in_expressions() {
    let folder = Folder::new();
    for (partition, rows) in
        [("year=2023/kind=a", 1), ("year=2024/kind=a", 3000), ("year=2024/kind=b", 7)]
    {
        // The last row needs more care than the others.
        let text = format!("x,y,n\n{}0,0,\"$1\"\n", "0,0,2\n".repeat(rows));
        folder.write(&format!("t/{partition}/part.csv"), text);
    }
    let input = Input::new([folder.path("t")]);
    let filtered = input.clone().filter("year > 2023 and kind = 'a'").weight("n * (year - 2022)");
    assert_eq!(total_and_filtered(&filtered), (12_002.0, 10));
    assert_eq!(weight_with(&input.class("kind").weight("n"), &[("b", 15.0)]), Some(6019.0));
}
