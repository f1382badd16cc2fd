//! WKT and EWKT, read by the `wkt` crate.

use super::types::{MULTIPOINT, POINT, TYPES, not_a_point};
use crate::Result;

/// The crate recurses once for each level of brackets.
const MOST_DEPTH: usize = 32;

/// The text of a geometry, split after its type.
pub(super) struct Wkt<'a> {
    name: &'static str,
    /// Z, M or ZM, if the text says so.
    axes: Option<&'static str>,
    /// `EMPTY`, or text that starts with a bracket.
    body: &'a str,
}

impl<'a> Wkt<'a> {
    pub fn split(text: &'a str) -> Option<Self> {
        let text = match after(text, "srid=") {
            Some(rest) => rest.split_once(';')?.1.trim_start(),
            None => text,
        };
        TYPES.into_iter().find_map(|name| {
            let rest = after(text, name)?;
            let marked = ["zm", "z", "m"].into_iter().find_map(|it| Some((it, after(rest, it)?)));
            let (axes, body) = marked.map_or((None, rest), |(axes, body)| (Some(axes), body));
            let has_body = body.starts_with('(') || after(body, "empty") == Some("");
            has_body.then_some(Self { name, axes, body })
        })
    }

    /// The point, unless it is empty. `None` if the text is malformed.
    pub fn point(&self) -> Option<Result<Option<[f64; 2]>>> {
        let point = match self.name {
            POINT if let Some(point) = self.plain_point() => return Some(Ok(Some(point))),
            POINT | MULTIPOINT if !self.body.contains(',') => match self.parse()? {
                wkt::Wkt::Point(point) => Some(point),
                wkt::Wkt::MultiPoint(points) => points.points().first().cloned(),
                _ => return None,
            },
            POINT => return None,
            name => return Some(Err(not_a_point(name))),
        };
        Some(Ok(point.and_then(|point| point.coord().map(|it| [it.x, it.y]))))
    }

    /// Nearly all points are just two numbers. The crate takes 2,400 instructions for those, and
    /// this 500.
    fn plain_point(&self) -> Option<[f64; 2]> {
        let (x, y) = self.body.strip_prefix('(')?.strip_suffix(')')?.split_once(' ')?;
        let point = [fast_float2::parse(x).ok()?, fast_float2::parse(y).ok()?];
        self.axes.is_none().then_some(point)
    }

    /// The whole geometry, of any type that the crate knows.
    fn parse(&self) -> Option<wkt::Wkt> {
        // EWKT leaves Z unsaid, and the crate needs to be told.
        let first = self.body.trim_start_matches(['(', ' ']).split([',', ')']).next()?;
        let axes = self.axes.unwrap_or(match first.split_ascii_whitespace().count() {
            3 => "z",
            4 => "zm",
            _ => "",
        });
        // To the crate, NaN is a number only after a sign.
        let body = self.body.to_ascii_lowercase().replace("-nan", "nan").replace("nan", "+nan");
        is_one_group(&body).then(|| format!("{} {axes} {body}", self.name).parse().ok())?
    }
}

/// Whether the brackets keep to [`MOST_DEPTH`] and nothing follows them, which the crate ignores.
fn is_one_group(body: &str) -> bool {
    let mut depth = 0usize;
    body.bytes().enumerate().all(|(at, byte)| {
        depth = (depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
        depth <= MOST_DEPTH && (byte != b')' || depth > 0 || at + 1 == body.len())
    })
}

/// What follows `word`, in any letter case, and the spaces after it.
fn after<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then(|| rest.trim_start())
}
