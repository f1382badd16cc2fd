//! Finds the columns of the position.

use super::header::{Header, Kind, is_same};
use super::names::{DEGREES, GEOMETRY, PLANAR, coordinate_pairs, planar_pair};
use crate::base::message::message;
use crate::input::options::{Options, Role};
use crate::input::value::shown::shown;
use crate::{Error, Result, Setting};

/// The columns that hold a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Position {
    Pair([usize; 2]),
    Geometry(usize),
    LatLon(usize),
}

impl Position {
    pub fn columns(self) -> Vec<usize> {
        match self {
            Self::Pair(columns) => columns.to_vec(),
            Self::Geometry(column) | Self::LatLon(column) => vec![column],
        }
    }

    /// Its columns' names, for a message.
    pub fn shown(self, header: &Header) -> String {
        let names = self.columns().into_iter().map(|column| shown(&header.columns[column].name));
        names.collect::<Vec<_>>().join(" and ")
    }
}

pub(super) enum Found {
    /// `rival` could as well be the position.
    Named { position: Position, rival: Option<Position> },
    /// x, y and perhaps the weight, in a file without a header.
    InOrder(Vec<usize>),
}

/// Completes the `given` x and y. `used` are the columns that options name, and `has_weights` says
/// whether one gives the weight.
pub(super) fn find(
    header: &Header,
    given: [Option<usize>; 2],
    used: &[usize],
    has_weights: bool,
    prefers_degrees: bool,
) -> Result<Found> {
    let columns = &header.columns;
    if let [Some(x), Some(y)] = given {
        return Ok(Found::Named { position: Position::Pair([x, y]), rival: None });
    }
    let by_names = |names: [&[&str]; 2]| {
        let axis =
            |axis: usize| given[axis].map_or_else(|| header.named(names[axis]), |it| Ok(Some(it)));
        Ok::<_, Error>(axis(0)?.zip(axis(1)?).map(|(x, y)| Position::Pair([x, y])))
    };
    let mut alike = coordinate_pairs(columns.iter().map(|column| &*column.name));
    alike.retain(|pair| (0..2).all(|axis| given[axis].is_none_or(|it| it == pair[axis])));
    let only_alike = (alike.len() == 1).then(|| Position::Pair(alike[0]));
    let free = |kind| -> Vec<usize> {
        let is_free = |it: &usize| given == [None; 2] && !used.contains(it);
        (0..columns.len()).filter(|it| columns[*it].kind == kind && is_free(it)).collect()
    };
    let geometry = match free(Kind::Geometries)[..] {
        [only] => Ok(Some(only)),
        _ if given == [None; 2] => header.named(GEOMETRY),
        _ => Ok(None),
    };
    let (planar, geometry) = (by_names(PLANAR), geometry.map(|it| it.map(Position::Geometry)));
    let beside_planar = only_alike.filter(|_| matches!(planar, Ok(Some(_))));
    let candidates = match prefers_degrees {
        true => vec![by_names(DEGREES), Ok(beside_planar), planar, geometry, Ok(only_alike)],
        false => vec![planar, by_names(DEGREES), geometry, Ok(only_alike)],
    };
    let mut candidates = candidates.into_iter().filter_map(Result::transpose);
    if let Some(position) = candidates.next().transpose()? {
        // Of several pairs, one with both columns of its own is the plainest to name.
        let shares = |pair: &[usize; 2]| pair.iter().any(|it| position.columns().contains(it));
        let has_position = alike.iter().any(|&pair| Position::Pair(pair) == position);
        alike.sort_by_key(shares);
        let twins = alike.iter().filter(|_| has_position).map(|&pair| Position::Pair(pair));
        let mut others = twins.chain(candidates.flatten());
        let rival = others.find(|&other| other != position).filter(|_| given == [None; 2]);
        return Ok(Found::Named { position, rival });
    }
    let planar = planar_pair(columns.iter().map(|column| &*column.name));
    if let Some(pair) = planar.filter(|_| alike.is_empty() && given == [None; 2]) {
        return Ok(Found::Named { position: Position::Pair(pair), rival: None });
    }
    let (numbers, most) = (free(Kind::Numbers), if has_weights { 2 } else { 3 });

    if !header.has_names && (2..=most).contains(&numbers.len()) {
        return Ok(Found::InOrder(numbers));
    }
    let fault = if alike.len() > 1 {
        let pairs = alike.iter().take(10).map(|&pair| Position::Pair(pair).shown(header));
        format!(
            "several pairs of columns could be the position: {}",
            pairs.collect::<Vec<_>>().join(", or ")
        )
    } else {
        let what = match given {
            [Some(_), None] => "y or latitude",
            [None, Some(_)] => "x or longitude",
            _ => "x and y, or longitude and latitude",
        };
        format!("no columns are known as {what}; {}", header.listed())
    };
    let (x, y) = (Setting::X, Setting::Y);
    let hint = message!(
        "name them with {} and {}, or one column with {} or {}",
        x,
        y,
        Setting::Geometry,
        Setting::LatLon
    );
    Err(header.with_encoding_hint(Error::input(fault).at(&header.file).with_hint(hint)))
}

/// Whether a row of `cells` has the names of the position's columns, and so is a header.
pub(in crate::input) fn names_position(options: &Options, cells: &[String]) -> bool {
    let has =
        |names: &[&str]| names.iter().any(|name| cells.iter().any(|cell| is_same(name, cell)));
    let by_name = |role| options.column(role).filter(|name| name.trim().parse::<usize>().is_err());
    let axis = |role, axis: usize| match by_name(role) {
        Some(name) => has(&[name]),
        None => has(PLANAR[axis]) || has(DEGREES[axis]),
    };
    match by_name(Role::Geometry).or(by_name(Role::LatLon)) {
        Some(name) => has(&[name]),
        None => {
            axis(Role::X, 0) && axis(Role::Y, 1)
                || has(GEOMETRY)
                || !coordinate_pairs(cells.iter().map(|it| &**it)).is_empty()
        }
    }
}

/// Whether the words of `text` name both axes, with y first.
pub(in crate::input) fn names_y_first(text: &str) -> bool {
    let [x, y] = [0, 1].map(|axis| {
        let names = || PLANAR[axis].iter().chain(DEGREES[axis]);
        let mut words = text.split(|character: char| !character.is_alphanumeric());
        words.position(|word| names().any(|name| is_same(name, word)))
    });
    y.is_some() && y < x
}
