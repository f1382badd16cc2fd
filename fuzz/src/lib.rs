//! What the fuzz targets share.

use std::path::PathBuf;
use std::{env, fs, process};

use maxrs::input::Input;
use maxrs::{Find, Resources, Result, Window};

/// A path of this process's own. Set `TMPDIR` to a file system in memory.
pub fn scratch() -> PathBuf {
    env::temp_dir().join(format!("maxrs-fuzz-{}", process::id()))
}

pub fn input(bytes: impl AsRef<[u8]>) -> Input {
    fs::write(scratch(), bytes).unwrap();
    Input::new([scratch()])
}

/// A file with `cell` in the column `value`, beside a valid position.
pub fn one_cell(cell: &str) -> Input {
    let rows = "1\t2\t\n".repeat(2);
    input(format!("x\ty\tvalue\n{rows}1\t2\t\"{}\"\n", cell.replace('"', "\"\""))).delimiter('\t')
}

fn resources() -> Resources {
    Resources::new().memory(64 << 10).threads(1)
}

/// The points and the number of skipped rows. Every cell is displayed on the way.
pub fn rows(input: &Input) -> Result<(Vec<[f64; 3]>, u64)> {
    let (mut rows, mut points) = (input.rows(&resources())?, Vec::new());
    while let Some(row) = rows.next_row()? {
        assert!(row.is_removal || row.x.is_finite() && row.y.is_finite());
        assert!(row.weight.is_finite() && row.weight >= 0.0);
        points.push([row.x, row.y, row.weight]);
        (0..rows.columns().len()).for_each(|column| drop(rows.cell(column).to_string()));
    }
    Ok((points, rows.skipped_rows()))
}

/// Displays the cells of the first rows. A few bytes of Parquet can stand for billions of rows.
pub fn first_rows(input: &Input) -> Result<()> {
    let mut rows = input.rows(&resources())?;
    while rows.rows_read() < 1000 && rows.next_row()?.is_some() {
        (0..rows.columns().len()).for_each(|column| drop(rows.cell(column).to_string()));
    }
    Ok(())
}

/// Checks that a query's scan finds what reading row by row does.
pub fn read_both_ways(input: &Input) {
    let query = Find::new(Window::rect(1.0, 1.0).unwrap());
    let scanned = query.run(input.clone(), &resources());
    let Ok((points, skipped)) = rows(input) else { return };
    let points = points.into_iter().map(|[x, y, weight]| (x, y, weight));
    // A position beyond the lattice is an error in a query alone.
    let Ok(mut expected) = query.run(maxrs::Source::points(points), &resources()) else { return };
    let mut scanned = scanned.unwrap();
    assert_eq!(scanned.points() + scanned.skipped_rows(), expected.points() + skipped);
    if scanned.skipped_rows() == skipped {
        assert_eq!(scanned.total_weight(), expected.total_weight());
        assert_eq!(scanned.next().map(Result::ok), expected.next().map(Result::ok));
    }
}
