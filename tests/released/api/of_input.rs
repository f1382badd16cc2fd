//! The items of `maxrs::input`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use maxrs::*;

use super::AutoTraits;

fn cell() {
    implements!(input::Cell<'static>: AutoTraits, Clone, Copy, Debug, PartialEq, Display);
    let _: fn(&'static str) -> input::Cell<'static> = input::Cell::Text;
    let _: fn(f64) -> input::Cell<'static> = input::Cell::Number;
    let _: fn(i128) -> input::Cell<'static> = input::Cell::Integer;
    let _: fn(Decimal) -> input::Cell<'static> = input::Cell::Decimal;
    let _: fn(input::Time) -> input::Cell<'static> = input::Cell::Time;
    let _: fn(input::Time) -> input::Cell<'static> = input::Cell::Date;
    let _: fn(input::Time) -> input::Cell<'static> = input::Cell::TimeOfDay;
    let _: fn(&'static [u8]) -> input::Cell<'static> = input::Cell::Bytes;
    let _: fn(f64, f64) -> input::Cell<'static> = input::Cell::Point;
    let _ = [input::Cell::Missing];
}

fn input() {
    implements!(input::Input: Send, Sync, Unpin, Clone, Debug);
    fn new(paths: impl IntoIterator<Item: Into<PathBuf>>) -> input::Input {
        input::Input::new(paths)
    }
    fn x(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::x(it, column)
    }
    fn y(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::y(it, column)
    }
    fn geometry(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::geometry(it, column)
    }
    fn weight(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::weight(it, column)
    }
    fn class(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::class(it, column)
    }
    fn id(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::id(it, column)
    }
    fn time(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::time(it, column)
    }
    fn op(it: input::Input, column: impl Into<String>) -> input::Input {
        input::Input::op(it, column)
    }
    let _: fn(input::Input, char) -> input::Input = input::Input::delimiter;
    let _: fn(input::Input, char) -> input::Input = input::Input::decimal;
    fn encoding(it: input::Input, name: impl Into<String>) -> input::Input {
        input::Input::encoding(it, name)
    }
    fn time_format(it: input::Input, format: impl Into<String>) -> input::Input {
        input::Input::time_format(it, format)
    }
    let _: fn(input::Input, bool) -> input::Input = input::Input::skip_invalid;
    let _: fn(&input::Input) -> Result<()> = input::Input::check;
    let _: fn(&input::Input, &Resources) -> Result<input::Rows> = input::Input::rows;
    let _: fn(&input::Input, &Window, &Resources) -> Result<input::Rows> = input::Input::rows_for;
    fn import(
        it: &input::Input,
        path: impl AsRef<Path>,
        resources: &Resources,
    ) -> Result<input::Imported> {
        input::Input::import(it, path, resources)
    }
}

fn imported() {
    implements!(input::Imported: AutoTraits, Clone, Debug);
    fields!(input::Imported, points: u64, skipped_rows: u64, bytes: u64, warnings: Vec<String>, stats: Stats);
}

fn import_points() {
    fn import_points(
        points: impl IntoIterator<Item: Into<Point>>,
        path: impl AsRef<Path>,
        resources: &Resources,
    ) -> Result<input::Imported> {
        input::import_points(points, path, resources)
    }
}

fn row() {
    implements!(input::Row<'static>: AutoTraits, Clone, Copy, Debug, PartialEq);
    fields!(input::Row<'static>, x: f64, y: f64, weight: f64, class: &'static str, id: &'static str, time: Option<input::Time>, is_removal: bool);
}

fn rows() {
    implements!(input::Rows: Send, Unpin, Debug);
    fn next_row(it: &mut input::Rows) -> Result<Option<input::Row<'_>>> {
        input::Rows::next_row(it)
    }
    let _: fn(&mut input::Rows, Error) -> Result<()> = input::Rows::reject;
    let _: fn(&input::Rows) -> u64 = input::Rows::rows_read;
    let _: fn(&input::Rows) -> u64 = input::Rows::skipped_rows;
    let _: fn(&input::Rows) -> Vec<String> = input::Rows::warnings;
    let _: fn(&input::Rows) -> Stats = input::Rows::stats;
    let _: fn(&input::Rows) -> String = input::Rows::place;
    let _: fn(&input::Rows) -> &[String] = input::Rows::columns;
    fn cell(it: &input::Rows, column: usize) -> input::Cell<'_> {
        input::Rows::cell(it, column)
    }
}

fn duration() {
    implements!(input::Duration: AutoTraits, Clone, Copy, Debug, PartialEq, Eq, FromStr<Err = Error>, Display);
}

fn time() {
    implements!(input::Time: AutoTraits, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, From<i64>, TryFrom<f64, Error = Error>, FromStr<Err = Error>, Display);
    let _: fn(&str, &str) -> Result<input::Time> = input::Time::parse_as;
    let _: fn(&input::Time) -> bool = input::Time::is_number;
    let _: fn(&input::Time) -> f64 = input::Time::to_f64;
}
