//! The items of the crate's root.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use maxrs::*;

use super::AutoTraits;

fn requirement() {
    implements!(Requirement: AutoTraits, Clone, Debug, PartialEq, Eq, FromStr<Err = Error>, Display);
    let _: fn(&str, f64) -> Result<Requirement> = Requirement::new;
    let _: fn(&Requirement) -> &str = Requirement::class;
    let _: fn(&Requirement) -> Decimal = Requirement::minimum;
}

fn decimal() {
    implements!(Decimal: AutoTraits, Clone, Copy, Default, PartialEq, Eq, Hash, FromStr<Err = Error>, From<i64>, Ord, PartialOrd, Display, Debug);
    const _: Decimal = Decimal::ZERO;
    let _: fn(f64) -> Option<Decimal> = Decimal::from_f64;
    let _: fn(Decimal) -> f64 = Decimal::to_f64;
}

fn error() {
    implements!(Error: AutoTraits, Clone, Debug, Display, std::error::Error, From<maxrs_io::Error>);
    fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::new(kind, message)
    }
    fn with_hint(it: Error, hint: impl Into<String>) -> Error {
        Error::with_hint(it, hint)
    }
    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> Option<&str> = Error::hint;
}

fn error_kind() {
    implements!(ErrorKind: AutoTraits, Clone, Copy, Debug, PartialEq, Eq);
    let _ = [
        ErrorKind::Usage,
        ErrorKind::Input,
        ErrorKind::Memory,
        ErrorKind::Io,
        ErrorKind::Cancelled,
    ];
}

fn result() {
    let _: fn(Result<u8>) -> std::result::Result<u8, Error> = |it| it;
    let _: fn(Result<u8, ()>) -> std::result::Result<u8, ()> = |it| it;
}

fn algorithm() {
    implements!(Algorithm: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq, FromStr<Err = Error>, Display);
    let _ = [
        Algorithm::Auto,
        Algorithm::ExactMaxRs,
        Algorithm::PlaneSweep,
        Algorithm::TwoPhase,
        Algorithm::SimpleAll,
        Algorithm::ApproxMaxCrs,
        Algorithm::Slices,
    ];
}

fn answer() {
    implements!(Answer: Send, Unpin, Iterator<Item = Result<Placement, Error>>, Debug);
    let _: fn(&Answer) -> u64 = Answer::points;
    let _: fn(&Answer) -> u64 = Answer::skipped_rows;
    let _: fn(&Answer) -> Decimal = Answer::total_weight;
    let _: fn(&Answer) -> Vec<String> = Answer::warnings;
    let _: fn(&Answer) -> Stats = Answer::stats;
    let _: fn(&Answer, &Placement, f64, f64) -> bool = Answer::covers;
}

fn find() {
    implements!(Find: AutoTraits, Clone, Debug);
    let _: fn(Window) -> Find = Find::new;
    let _: fn(Find, usize) -> Find = Find::top;
    let _: fn(Find) -> Find = Find::all;
    let _: fn(Find, Algorithm) -> Find = Find::algorithm;
    let _: fn(Find, Requirement) -> Find = Find::require;
    fn class_separator(it: Find, separator: impl Into<String>) -> Find {
        Find::class_separator(it, separator)
    }
    fn run<'a>(it: &Find, points: impl Into<Source<'a>>, resources: &Resources) -> Result<Answer> {
        Find::run(it, points, resources)
    }
    let _: fn(&Find) -> Result<()> = Find::check;
}

fn length() {
    implements!(Length: AutoTraits, Clone, Copy, Debug, PartialEq, Eq, From<f64>, FromStr<Err = Error>, Display);
    let _: fn(f64) -> Length = Length::meters;
}

fn footprint() {
    implements!(Footprint: AutoTraits, Clone, Copy, Debug, PartialEq);
    let _ = |width: f64, height: f64| Footprint::Rect { width, height };
    let _ = |radius: f64| Footprint::Circle { radius };
    let _ = |radius: f64| Footprint::Cap { radius };
}

fn placement() {
    implements!(Placement: AutoTraits, Clone, Debug, PartialEq);
    fields!(Placement, weight: Decimal, count: Option<u64>, center: [Decimal; 2], region: Option<[Decimal; 4]>, upper_bound: Decimal, class_weights: Vec<Decimal>, footprint: Footprint);
}

fn progress() {
    implements!(Progress: AutoTraits, Clone, Copy, Debug);
    fields!(Progress, phase: &'static str, done: u64, total: Option<u64>);
}

fn resources() {
    implements!(Resources: Send, Sync, Unpin, Clone, Default, Debug);
    let _: fn() -> Resources = Resources::new;
    let _: fn(Resources, usize) -> Resources = Resources::memory;
    let _: fn(Resources, usize) -> Resources = Resources::block_size;
    let _: fn(Resources, usize) -> Resources = Resources::threads;
    fn temp_dir(it: Resources, directory: impl Into<PathBuf>) -> Resources {
        Resources::temp_dir(it, directory)
    }
    let _: fn(Resources, Arc<AtomicBool>) -> Resources = Resources::cancel_flag;
    fn on_progress(it: Resources, report: impl Fn(Progress) + Send + Sync + 'static) -> Resources {
        Resources::on_progress(it, report)
    }
    fn on_transfer(
        it: Resources,
        hook: impl Fn() -> io::Result<()> + Send + Sync + 'static,
    ) -> Resources {
        Resources::on_transfer(it, hook)
    }
    let _: fn(&str) -> Result<usize> = Resources::parse_bytes;
}

fn columns() {
    implements!(Columns<'static>: AutoTraits, Clone, Copy, Debug);
    fn new<'a>(x: &'a [f64], y: &'a [f64]) -> Columns<'a> {
        Columns::new(x, y)
    }
    fn weights<'a>(it: Columns<'a>, weights: &'a [f64]) -> Columns<'a> {
        Columns::weights(it, weights)
    }
    fn classes<'a>(it: Columns<'a>, codes: &'a [u32], names: &'a [String]) -> Columns<'a> {
        Columns::classes(it, codes, names)
    }
}

fn point() {
    implements!(Point: AutoTraits, Clone, Debug, PartialEq, From<(f64, f64)>, From<(f64, f64, f64)>);
    fields!(Point, x: f64, y: f64, weight: f64, class: String);
    let _: fn(f64, f64) -> Point = Point::new;
    let _: fn(Point, f64) -> Point = Point::with_weight;
    fn with_class(it: Point, class: impl Into<String>) -> Point {
        Point::with_class(it, class)
    }
}

fn source() {
    implements!(Source<'static>: Unpin, From<input::Input>, From<Columns<'static>>, Debug);
    fn points<'a>(points: impl IntoIterator<Item: Into<Point>> + 'a) -> Source<'a> {
        Source::points(points)
    }
    fn batches<'a>(
        produce: impl FnOnce(&mut dyn FnMut(Columns<'_>) -> Result<()>) -> Result<()> + 'a,
    ) -> Source<'a> {
        Source::batches(produce)
    }
}

fn phase() {
    implements!(Phase: AutoTraits, Clone, Debug, PartialEq);
    fields!(Phase, name: &'static str, blocks_read: u64, blocks_written: u64, seconds: f64);
}

fn stats() {
    implements!(Stats: AutoTraits, Clone, Debug, PartialEq);
    fields!(Stats, block_size: usize, memory: usize, threads: usize, blocks_read: u64, blocks_written: u64, phases: Vec<Phase>);
}

fn boundary() {
    implements!(Boundary: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq, FromStr<Err = Error>);
    let _ = [Boundary::Closed, Boundary::Open];
}

fn window() {
    implements!(Window: AutoTraits, Clone, Copy, Debug, PartialEq, Display);
    fn rect(width: impl Into<Length>, height: impl Into<Length>) -> Result<Window> {
        Window::rect(width, height)
    }
    let _: fn(&str) -> Result<Window> = Window::parse_rect;
    fn circle(radius: impl Into<Length>) -> Result<Window> {
        Window::circle(radius)
    }
    let _: fn(Window, Boundary) -> Window = Window::boundary;
    let _: fn(Window, Decimal) -> Window = Window::resolution;
    let _: fn(Window, f64) -> Window = Window::earth_radius;
    let _: fn(Window, f64) -> Window = Window::reference_latitude;
    let _: fn(&Window) -> bool = Window::is_on_sphere;
}
