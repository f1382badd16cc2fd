use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::pattern::Pattern;
use crate::Decimal;
use crate::input::value::time::Time;

/// An `f64` tells apart all numbers of so many digits.
const SURE_DIGITS: i32 = 15;

/// An expression. A condition is a number too: 1, 0 or missing.
#[derive(Clone, Debug)]
pub(in crate::input) enum Node {
    Null,
    Literal(Literal),
    /// The cell of the column with this index.
    Column(usize),
    /// The same, read as true or false.
    Flag(usize),
    /// The operands, combined from left to right.
    Arithmetic(Operator, Vec<Node>),
    Negative(Box<Node>),
    /// The least or the greatest of the values that are not missing.
    Extreme(Ordering, Vec<Node>),
    Coalesce(Vec<Node>),
    /// Conditions with their values, and the value if none holds.
    Case(Vec<[Node; 2]>, Box<Node>),
    Compare(Comparison, Box<[Node; 2]>),
    In(Box<Node>, Set),
    Like(Box<Node>, Pattern),
    IsNull(Box<Node>),
    Not(Box<Node>),
    And(Vec<Node>),
    Or(Vec<Node>),
}

impl Node {
    /// Adds each column that it reads, as often as it does.
    pub fn add_columns(&self, columns: &mut Vec<usize>) {
        let nodes = match self {
            Self::Null | Self::Literal(_) => return,
            Self::Column(column) | Self::Flag(column) => return columns.push(*column),
            Self::Arithmetic(_, nodes)
            | Self::Extreme(_, nodes)
            | Self::Coalesce(nodes)
            | Self::And(nodes)
            | Self::Or(nodes) => &nodes[..],
            Self::Compare(_, sides) => &sides[..],
            Self::Negative(inner)
            | Self::In(inner, _)
            | Self::Like(inner, _)
            | Self::IsNull(inner)
            | Self::Not(inner) => std::slice::from_ref(&**inner),
            Self::Case(branches, otherwise) => {
                otherwise.add_columns(columns);
                branches.as_flattened()
            }
        };
        nodes.iter().for_each(|node| node.add_columns(columns));
    }

    /// Whether it is a number whatever the cells hold, and one that an `f64` carries.
    pub fn is_numeric(&self) -> bool {
        match self {
            Self::Null | Self::Column(_) => false,
            Self::Literal(literal) => !literal.is_quoted && literal.is_short_number(),
            Self::Extreme(_, nodes) | Self::Coalesce(nodes) => nodes.iter().any(Self::is_numeric),
            Self::Case(branches, otherwise) => {
                otherwise.is_numeric() || branches.iter().any(|[_, value]| value.is_numeric())
            }
            _ => true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) enum Operator {
    Plus,
    Times,
    Over,
}

/// Whether a comparison holds when its left side is less, equal and greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::input) struct Comparison(pub [bool; 3]);

impl Comparison {
    pub const EQUAL: Self = Self([false, true, false]);
    pub const AT_LEAST: Self = Self([false, true, true]);
    pub const AT_MOST: Self = Self([true, true, false]);

    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        self.0[(order as isize + 1) as usize]
    }

    /// The same with its sides swapped.
    pub fn mirrored(self) -> Self {
        Self([self.0[2], self.0[1], self.0[0]])
    }

    /// Whether it tells less from greater, as `=` and `<>` do not.
    pub fn needs_order(self) -> bool {
        self.0[0] != self.0[2]
    }
}

/// A number or a text, with all that it can be read as.
#[derive(Clone, Debug)]
pub(in crate::input) struct Literal {
    pub text: String,
    pub is_quoted: bool,
    pub number: Option<Decimal>,
    pub time: Option<Time>,
}

impl Literal {
    pub fn new(text: &str, is_quoted: bool) -> Self {
        let time = text.parse().ok().filter(|time: &Time| !time.is_number());
        Self { text: text.to_owned(), is_quoted, number: text.parse().ok(), time }
    }

    fn is_short_number(&self) -> bool {
        self.number.is_some_and(|it| it.magnitude() - it.exponent().min(0) < SURE_DIGITS)
    }
}

/// The list of an `in`, prepared for looking up.
#[derive(Clone, Debug)]
pub(in crate::input) struct Set {
    /// Empty for a list of numbers.
    pub texts: FxHashSet<String>,
    /// In ascending order.
    pub numbers: Vec<Decimal>,
}
