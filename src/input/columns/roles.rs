//! Finds the columns that a query needs.

use super::header::{Header, Kind, is_same};
use crate::base::message::message;
use crate::input::options::{Options, Role};
use crate::input::value::shown::shown;
use crate::{Error, Result, Setting};

const PLANAR: [&[&str]; 2] = [&["x"], &["y"]];
const DEGREES: [&[&str]; 2] = [&["lon", "lng", "long", "longitude"], &["lat", "latitude"]];
const GEOMETRY: &[&str] = &["geometry", "geom", "the_geom", "wkt", "wkb", "wkb_geometry"];

/// The column of each role. The position is in `Geometry`, or else in `X` and `Y`.
#[derive(Clone, Debug, Default)]
pub(in crate::input) struct Roles {
    columns: [Option<usize>; Role::ALL.len()],
    /// Whether the names, or the format, say longitude and latitude.
    pub named_as_degrees: bool,
}

impl Roles {
    /// With `prefers_degrees`, names that say longitude and latitude win over x and y.
    pub fn find(options: &Options, header: &Header, prefers_degrees: bool) -> Result<Self> {
        let (mut roles, columns) = (Self::default(), &header.columns);
        for role in Role::ALL {
            if let Some(wanted) = options.column(role) {
                roles.set(role, Some(header.given(role.setting(), wanted)?));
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
            roles.find_position(header, prefers_degrees)?;
        }
        for (role, name) in [(Role::Weight, "weight"), (Role::Class, "class")] {
            if roles.get(role).is_none() {
                roles.set(role, header.named(&[name])?);
            }
        }
        if let Some(x) = roles.get(Role::X).filter(|&x| Some(x) == roles.get(Role::Y)) {
            let name = shown(&columns[x].name);
            return Err(
                Error::input(format!("x and y are both the column {name}")).at(&header.file)
            );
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

    fn find_position(&mut self, header: &Header, in_degrees: bool) -> Result<()> {
        let columns = &header.columns;
        let given = [self.get(Role::X), self.get(Role::Y)];
        for names in if in_degrees { [DEGREES, PLANAR] } else { [PLANAR, DEGREES] } {
            let axis = |axis: usize| match given[axis] {
                None => header.named(names[axis]),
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
                _ => header.named(GEOMETRY)?,
            };
            if geometry.is_some() {
                self.set(Role::Geometry, geometry);
                return Ok(());
            }
            let numbers = of_kind(Kind::Numbers);
            let most = if self.get(Role::Weight).is_some() { 2 } else { 3 };
            if !header.has_names && (2..=most).contains(&numbers.len()) {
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
        Err(Error::input(format!("no columns are known as {what}; {}", header.listed()))
            .at(&header.file)
            .with_hint(message!(
                "name them with {} and {}, or with {}",
                Setting::X,
                Setting::Y,
                Setting::Geometry
            )))
    }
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
    match by_name(Role::Geometry) {
        Some(name) => has(&[name]),
        None => axis(Role::X, 0) && axis(Role::Y, 1) || has(GEOMETRY),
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
