//! Finds the columns that a query needs.

use super::header::{Header, is_same};
use super::names::Coordinate;
use super::position::{self, Found, Position};
use crate::base::message::message;
use crate::input::doubts::Doubt;
use crate::input::expression::{self, Node, Want};
use crate::input::options::{Extra, Options, Role};
use crate::input::value::shown::shown;
use crate::{Error, ErrorKind, Result, Setting};

const POSITION: [Role; 4] = [Role::X, Role::Y, Role::Geometry, Role::LatLon];

/// Where the values of an [`Extra`] come from.
#[derive(Clone, Debug)]
pub(in crate::input) enum ExtraSource {
    Label(usize),
    Number(Node),
    Time,
}

/// What each column of one file means to a query.
#[derive(Clone, Debug)]
pub(in crate::input) struct Roles {
    columns: [Option<usize>; Role::ALL.len()],
    pub position: Position,
    /// Other columns that could as well be the position.
    pub rival: Option<Position>,
    /// Whether only their order makes the columns x and y.
    pub is_by_order: bool,
    /// Whether the names, or the format, say longitude and latitude.
    pub named_as_degrees: bool,
    /// What x and y are divided by, if they are degrees as whole numbers.
    pub divisor: Option<f64>,
    pub filter: Option<Node>,
    /// The weight, if that is computed.
    pub formula: Option<Node>,
    /// The name and source of each of the options' extra columns.
    pub extras: Vec<(String, ExtraSource)>,
    /// The columns that the expressions read.
    operands: Vec<usize>,
}

impl Roles {
    /// With `prefers_degrees`, names that say longitude and latitude win over x and y.
    pub fn find(options: &Options, header: &Header, prefers_degrees: bool) -> Result<Self> {
        let (
            columns,
            rival,
            is_by_order,
            named_as_degrees,
            divisor,
            filter,
            formula,
            extras,
            operands,
        ) = Default::default();
        let position = Position::Geometry(0);
        let mut roles = Self {
            columns,
            position,
            rival,
            is_by_order,
            named_as_degrees,
            divisor,
            filter,
            formula,
            extras,
            operands,
        };
        roles.take_given(options, header)?;
        let is_given = POSITION.iter().any(|&role| roles.get(role).is_some());
        for (index, column) in header.columns.iter().enumerate() {
            match column.role {
                Some(role) if is_given && POSITION.contains(&role) => {}
                Some(Role::Weight) if roles.formula.is_some() => {}
                Some(role) if roles.get(role).is_none() => roles.set(role, Some(index)),
                _ => {}
            }
        }
        let is_stated = roles.get(Role::X).is_some();
        roles.position = match (roles.get(Role::Geometry), roles.get(Role::LatLon)) {
            (Some(column), _) => Position::Geometry(column),
            (_, Some(column)) => Position::LatLon(column),
            _ => {
                let given = [roles.get(Role::X), roles.get(Role::Y)];
                let mut used: Vec<usize> = roles.columns.into_iter().flatten().collect();
                roles.formula.iter().for_each(|formula| formula.add_columns(&mut used));
                match position::find(header, given, &used, roles.has_weights(), prefers_degrees)? {
                    Found::Named { position, rival } => {
                        roles.rival = rival;
                        position
                    }
                    Found::InOrder(columns) => {
                        roles
                            .set(Role::Weight, columns.get(2).copied().or(roles.get(Role::Weight)));
                        roles.is_by_order = true;
                        Position::Pair([columns[0], columns[1]])
                    }
                }
            }
        };
        if options.ignores_weights {
            roles.set(Role::Weight, None);
        } else if !roles.has_weights() {
            roles.set(Role::Weight, header.named(&["weight"])?);
        }
        if roles.get(Role::Class).is_none() {
            roles.set(Role::Class, header.named(&["class"])?);
        }
        match roles.position {
            Position::Pair([x, y]) if x == y => {
                let name = shown(&header.columns[x].name);
                return Err(
                    Error::input(format!("x and y are both the column {name}")).at(&header.file)
                );
            }
            Position::Pair([x, y]) => {
                roles.set(Role::X, Some(x));
                roles.set(Role::Y, Some(y));
                let [lon, lat] = [(x, 0), (y, 1)].map(|(column, axis)| {
                    Coordinate::named(&header.columns[column].name).filter(|it| it.axis == axis)
                });
                let divisors = [&lon, &lat].map(|it| it.as_ref().and_then(Coordinate::divisor));
                // Columns that are named for a bare size are meant in their own units.
                let is_raw = divisors[0].is_some() && is_stated && !prefers_degrees;
                roles.divisor = divisors[0].filter(|_| divisors[0] == divisors[1] && !is_raw);
                roles.named_as_degrees = lon.is_some() && lat.is_some() && !is_raw
                    || header.columns[x].in_degrees && header.columns[y].in_degrees;
            }
            Position::Geometry(column) => {
                roles.set(Role::Geometry, Some(column));
                roles.named_as_degrees = header.columns[column].in_degrees;
            }
            Position::LatLon(_) => roles.named_as_degrees = true,
        }
        Ok(roles)
    }

    #[inline]
    pub fn get(&self, role: Role) -> Option<usize> {
        self.columns[role as usize]
    }

    pub fn set(&mut self, role: Role, column: Option<usize>) {
        self.columns[role as usize] = column;
    }

    /// 0 if `column` is x, and 1 if it is y.
    pub fn axis_of(&self, column: usize) -> Option<usize> {
        [Role::X, Role::Y].into_iter().position(|role| self.get(role) == Some(column))
    }

    pub fn has_weights(&self) -> bool {
        self.get(Role::Weight).is_some() || self.formula.is_some()
    }

    /// Whether a point is no more than three cells and a class, as they stand.
    pub fn is_plain(&self) -> bool {
        self.filter.is_none()
            && self.formula.is_none()
            && self.extras.is_empty()
            && self.divisor.is_none()
    }

    pub fn extra_names(&self) -> Vec<String> {
        self.extras.iter().map(|(name, _)| name.clone()).collect()
    }

    /// Every column that is read, once and in order.
    pub fn used(&self) -> Vec<usize> {
        let labels = self.extras.iter().filter_map(|(_, source)| match source {
            ExtraSource::Label(column) => Some(*column),
            _ => None,
        });
        self.with_operands(self.columns.into_iter().flatten().chain(labels))
    }

    /// The columns that may be read as numbers.
    pub fn numeric(&self) -> Vec<usize> {
        let roles = [Role::X, Role::Y, Role::Weight, Role::Time].into_iter();
        self.with_operands(roles.filter_map(|role| self.get(role)))
    }

    fn with_operands(&self, columns: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut all: Vec<usize> = columns.chain(self.operands.iter().copied()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// What the names alone give reason to doubt.
    pub fn doubt(&self, header: &Header) -> Option<Doubt> {
        let has_numbers_as_names = header.columns.iter().any(|it| it.name.parse::<u32>().is_ok());
        let is_constant = |node: &Node| {
            let mut columns = Vec::new();
            node.add_columns(&mut columns);
            columns.is_empty()
        };
        for (setting, node) in [(Setting::Where, &self.filter), (Setting::Weight, &self.formula)] {
            if has_numbers_as_names && node.as_ref().is_some_and(is_constant) {
                return Some(Doubt::NoColumnIn(setting));
            }
        }
        let Position::Pair(pair) = self.position else { return None };
        let has_fractions = |column: usize| header.columns[column].mark.is_some();
        if self.is_by_order {
            let are_coordinates =
                self.get(Role::Weight).is_some_and(has_fractions) && has_fractions(pair[1]);
            return (are_coordinates && !has_fractions(pair[0])).then_some(Doubt::NumberedRows);
        }
        (0..2).find_map(|axis| {
            let name = &header.columns[pair[axis]].name;
            Coordinate::named(name).filter(|named| named.axis != axis && !named.is_joined)?;
            let (setting, meaning) =
                [(Setting::Lon, "latitude"), (Setting::Lat, "longitude")][axis];
            Some(Doubt::SwappedNames { setting, name: shown(name), meaning })
        })
    }

    fn take_given(&mut self, options: &Options, header: &Header) -> Result<()> {
        for role in Role::ALL {
            let Some(wanted) = options.column(role) else { continue };
            match header.given(role.setting(), wanted) {
                Ok(column) => self.set(role, Some(column)),
                // A whole number here is a mistaken column, not a weight for all rows.
                Err(error) if role != Role::Weight || wanted.trim().parse::<usize>().is_ok() => {
                    return Err(error);
                }
                Err(error) => {
                    self.formula = Some(self.formula(Setting::Weight, wanted, header, error)?)
                }
            }
        }
        if let Some(filter) = &options.filter {
            self.filter = Some(self.bind(Setting::Where, filter, Want::Condition, header)?);
        }
        for extra in &options.extras {
            let named = |column: usize| header.columns[column].name.clone();
            let source = match extra {
                Extra::Label(setting, wanted) => {
                    let column = header.given(*setting, wanted)?;
                    (named(column), ExtraSource::Label(column))
                }
                Extra::Number(setting, text) => match header.given(*setting, text) {
                    _ if text.trim().parse::<f64>().is_ok_and(f64::is_finite) => (
                        text.clone(),
                        ExtraSource::Number(self.bind(*setting, text, Want::Number, header)?),
                    ),
                    Ok(column) => {
                        self.operands.push(column);
                        (named(column), ExtraSource::Number(Node::Column(column)))
                    }
                    Err(error) => (
                        text.clone(),
                        ExtraSource::Number(self.formula(*setting, text, header, error)?),
                    ),
                },
                Extra::Time => {
                    let stored = header.columns.iter().position(|it| it.role == Some(Role::Time));
                    let column = self.get(Role::Time).or(stored).ok_or_else(|| {
                        let message = message!(
                            "the query needs a column in {}; {}",
                            Setting::Time,
                            header.listed()
                        );
                        Error::usage(message).at(&header.file)
                    })?;
                    (named(column), ExtraSource::Time)
                }
            };
            self.extras.push(source);
        }
        Ok(())
    }

    /// The expression in `text`, which `as_column` says is no column.
    fn formula(
        &mut self,
        setting: Setting,
        text: &str,
        header: &Header,
        as_column: Error,
    ) -> Result<Node> {
        let may_be_name = !text.contains(['+', '*', '/', '"', '\'', ','])
            && !text.to_lowercase().starts_with("case ");
        let has_name = header.columns.iter().any(|column| is_same(text, &column.name));
        match self.bind(setting, text, Want::Number, header) {
            _ if has_name => Err(as_column),
            Err(error)
                if may_be_name && (error.kind() == ErrorKind::Usage || !text.contains(" - ")) =>
            {
                Err(as_column)
            }
            outcome => outcome,
        }
    }

    fn bind(&mut self, setting: Setting, text: &str, want: Want, header: &Header) -> Result<Node> {
        let mut column =
            |name: &str| header.given(setting, name).inspect(|&it| self.operands.push(it));
        expression::parse(text, want, &mut column).map_err(|error| match error.kind() {
            ErrorKind::Usage => error.in_option(setting),
            _ if error.hint().is_none() && text.contains('"') => {
                error.with_hint("double quotes are for names; put text in single quotes")
            }
            _ if error.hint().is_none() && want == Want::Condition && !text.contains('\'') => {
                error.with_hint("if it is text and no name, put it in single quotes")
            }
            _ => error,
        })
    }
}
