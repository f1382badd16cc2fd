//! Finds the columns that a query needs.

pub mod mixture;

use crate::input::Input;
use crate::input::value::cell::shown;
use crate::input::records::{Column, Kind};
use crate::{Error, Result};

const PLANAR: [&[&str]; 2] = [&["x"], &["y"]];
const DEGREES: [&[&str]; 2] = [&["lon", "lng", "long", "longitude"], &["lat", "latitude"]];
const GEOMETRY: &[&str] = &["geometry", "geom", "the_geom", "wkt", "wkb", "wkb_geometry"];
const LISTED_COLUMNS: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    X,
    Y,
    Geometry,
    Weight,
    Class,
    Id,
    Time,
    Op,
}

impl Role {
    pub const ALL: [Self; 8] = [
        Self::X,
        Self::Y,
        Self::Geometry,
        Self::Weight,
        Self::Class,
        Self::Id,
        Self::Time,
        Self::Op,
    ];

    fn flag(self) -> &'static str {
        ["--x", "--y", "--geometry", "--weight", "--class", "--id", "--time", "--op"][self as usize]
    }
}

/// The column of each role. The position is in `Geometry`, or else in `X` and `Y`.
#[derive(Clone, Debug, Default)]
pub(super) struct Roles {
    columns: [Option<usize>; Role::ALL.len()],
    /// Whether the names, or the format, say longitude and latitude.
    pub named_as_degrees: bool,
}

impl Roles {
    /// With `prefers_degrees`, names that say longitude and latitude win over x and y.
    pub fn find(
        input: &Input,
        columns: &[Column],
        has_header: bool,
        prefers_degrees: bool,
    ) -> Result<Self> {
        let mut roles = Self::default();
        for role in Role::ALL {
            if let Some(wanted) = input.column(role) {
                roles.set(role, Some(given(role, wanted, columns, has_header)?));
            }
        }
        let has_position =
            [Role::X, Role::Y, Role::Geometry].iter().any(|&r| roles.get(r).is_some());
        for (index, column) in columns.iter().enumerate() {
            match column.role {
                Some(Role::X | Role::Y | Role::Geometry) if has_position => {}
                Some(role) if roles.get(role).is_none() => roles.set(role, Some(index)),
                _ => {}
            }
        }
        if roles.get(Role::Geometry).is_none() {
            roles.find_position(columns, has_header, prefers_degrees)?;
        }
        for (role, name) in [(Role::Weight, "weight"), (Role::Class, "class")] {
            if roles.get(role).is_none() {
                roles.set(role, named(&[name], columns)?);
            }
        }
        if let Some(x) = roles.get(Role::X).filter(|&x| Some(x) == roles.get(Role::Y)) {
            let name = shown(&columns[x].name);
            return Err(Error::input(format!("x and y are both the column {name}")));
        }
        let says_degrees = |role, names: &[&str]| {
            let column = roles.get(role).map(|index| &columns[index]);
            column
                .is_some_and(|it| it.in_degrees || names.iter().any(|name| is_same(name, &it.name)))
        };
        roles.named_as_degrees = says_degrees(Role::Geometry, &[])
            || says_degrees(Role::X, DEGREES[0]) && says_degrees(Role::Y, DEGREES[1]);
        Ok(roles)
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    pub fn set(&mut self, role: Role, column: Option<usize>) {
        self.columns[role as usize] = column;
    }

    /// Every column that has a role, once and in order.
    pub fn used(&self) -> Vec<usize> {
        let mut used: Vec<usize> = self.columns.into_iter().flatten().collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    fn find_position(
        &mut self,
        columns: &[Column],
        has_header: bool,
        in_degrees: bool,
    ) -> Result<()> {
        let given = [self.get(Role::X), self.get(Role::Y)];
        for names in if in_degrees { [DEGREES, PLANAR] } else { [PLANAR, DEGREES] } {
            let axis = |axis: usize| match given[axis] {
                None => named(names[axis], columns),
                given => Ok(given),
            };
            if let (x @ Some(_), y @ Some(_)) = (axis(0)?, axis(1)?) {
                self.set(Role::X, x);
                self.set(Role::Y, y);
                return Ok(());
            }
        }
        if given == [None; 2] {
            let used = self.used();
            let of_kind = |kind| {
                let free = (0..columns.len()).filter(|index| !used.contains(index));
                free.filter(|&index| columns[index].kind == kind).collect::<Vec<_>>()
            };
            let geometry = match of_kind(Kind::Geometries)[..] {
                [only] => Some(only),
                _ => named(GEOMETRY, columns)?,
            };
            if geometry.is_some() {
                self.set(Role::Geometry, geometry);
                return Ok(());
            }
            let numbers = of_kind(Kind::Numbers);
            let most = if self.get(Role::Weight).is_some() { 2 } else { 3 };
            if !has_header && (2..=most).contains(&numbers.len()) {
                let roles = [Role::X, Role::Y, Role::Weight].into_iter().zip(numbers);
                roles.for_each(|(role, column)| self.set(role, Some(column)));
                return Ok(());
            }
        }
        let what = match given {
            [Some(_), None] => "y or latitude",
            [None, Some(_)] => "x or longitude",
            _ => "x and y, or longitude and latitude",
        };
        Err(Error::input(format!(
            "no columns are known as {what}; {}",
            listed(columns, has_header)
        ))
        .with_hint("name them with --x and --y, or with --geometry"))
    }
}

/// Whether a row of `cells` has the names of the position's columns, and so is a header.
pub(super) fn names_position(input: &Input, cells: &[String]) -> bool {
    let has =
        |names: &[&str]| names.iter().any(|name| cells.iter().any(|cell| is_same(name, cell)));
    let by_name = |role| input.column(role).filter(|name| name.trim().parse::<usize>().is_err());
    let axis = |role, axis: usize| match by_name(role) {
        Some(name) => has(&[name]),
        None => has(PLANAR[axis]) || has(DEGREES[axis]),
    };
    match by_name(Role::Geometry) {
        Some(name) => has(&[name]),
        None => axis(Role::X, 0) && axis(Role::Y, 1) || has(GEOMETRY),
    }
}

/// Whether the words of `text` name both axes, with y first.
pub(super) fn names_y_first(text: &str) -> bool {
    let [x, y] = [0, 1].map(|axis| {
        let names = || PLANAR[axis].iter().chain(DEGREES[axis]);
        let mut words = text.split(|character: char| !character.is_alphanumeric());
        words.position(|word| names().any(|name| is_same(name, word)))
    });
    y.is_some() && y < x
}

/// Ends a message about a column that is not there.
pub(super) fn listed(columns: &[Column], has_header: bool) -> String {
    if !has_header {
        return format!("there is no header, and the columns are numbered 1 to {}", columns.len());
    }
    let names = columns.iter().take(LISTED_COLUMNS).map(|column| shown(&column.name));
    let more = if columns.len() > LISTED_COLUMNS { " and more" } else { "" };
    format!("the columns are {}{more}", names.collect::<Vec<_>>().join(", "))
}

pub(super) fn is_same(a: &str, b: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.trim().chars().flat_map(char::to_lowercase)
    }
    folded(a).eq(folded(b))
}

/// The column with the first of `names` that occurs. The same letter case wins.
fn named(names: &[&str], columns: &[Column]) -> Result<Option<usize>> {
    for name in names {
        let mut found: Vec<usize> =
            (0..columns.len()).filter(|&index| is_same(name, &columns[index].name)).collect();
        if found.iter().any(|&index| columns[index].name == *name) {
            found.retain(|&index| columns[index].name == *name);
        }
        match found[..] {
            [] => {}
            [only] => return Ok(Some(only)),
            [first, second, ..] => {
                let (first, second, name) = (first + 1, second + 1, shown(name));
                return Err(Error::input(format!(
                    "columns {first} and {second} are both named {name}"
                ))
                .with_hint("give the one that you mean by its number"));
            }
        }
    }
    Ok(None)
}

fn given(role: Role, wanted: &str, columns: &[Column], has_header: bool) -> Result<usize> {
    let number = wanted.trim().parse::<usize>().ok().filter(|n| (1..=columns.len()).contains(n));
    let found = named(&[wanted], columns)?.or(number.map(|number| number - 1));
    found.ok_or_else(|| unknown(role, wanted, columns, has_header))
}

/// The error for an option that names none of the `columns`.
pub(super) fn unknown(role: Role, wanted: &str, columns: &[Column], has_header: bool) -> Error {
    let (wanted, columns) = (shown(wanted), listed(columns, has_header));
    Error::input(format!("there is no column {wanted} for {}; {columns}", role.flag()))
}
