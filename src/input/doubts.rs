//! Every guess that a reader warns of, and the words for it.
//!
//! A run warns of each kind once, at the first place where it is met.

use std::mem::{Discriminant, discriminant};
use std::sync::Mutex;

use super::value::cell::Irregularity;
use super::value::shown::shown;
use crate::base::context::{Context, lock};
use crate::base::message::message;
use crate::{Message, Setting};

/// Names and values in these are already quoted for a message.
#[derive(Clone, Debug)]
pub(super) enum Doubt {
    // Rows
    NullIsland,
    OffGlobe([f64; 2]),
    Placeholder(f64),
    Total { label: String },
    FieldCount { found: usize, expected: usize },
    SwallowedLines(u64),
    // Columns
    TwoPositions { taken: String, other: String, is_geometry: bool },
    SwappedNames { setting: Setting, name: String, meaning: &'static str },
    NumberedRows,
    OrderOfDegrees,
    NumberedColumns,
    CommentNamesYFirst,
    RowNames,
    NoColumnIn(Setting),
    MixedWeights { with: String },
    MixedOrders { named: String },
    // Values
    NotUtf8,
    MixedCurrencies([(String, String); 2]),
    CommaForThousands { number: String },
    PointForDecimals { number: String },
    DateAsNumber { number: String, format: &'static str },
}

impl Doubt {
    fn message(&self) -> Message {
        use Setting::{Decimal, Encoding, Geometry, Lat, Lon, Quote, TimeFormat, Where, X, Y};
        let counts = |what: String| {
            message!("{what}, but it counts as a point; {} can leave such rows out", Where)
        };
        match self {
            Self::NullIsland => counts("0, 0 usually stands for an unknown position".into()),
            Self::OffGlobe([x, y]) => counts(format!("{x}, {y} cannot be a longitude and a latitude")),
            Self::Placeholder(value) => counts(format!("{value}, {value} usually stands for an unknown position")),
            Self::Total { label } => counts(format!("the row {} looks like a total", shown(label))),
            Self::FieldCount { found, expected } => {
                let cause = if found < expected { "one is lacking in the middle" } else { "a value holds the delimiter" };
                message!("the row has {found} fields, not {expected}; if {cause}, later values are in the wrong columns")
            }
            Self::SwallowedLines(lines) => message!(
                "a quoted cell runs over {lines} lines that look like rows; if its quotes are stray, pass {} to read them",
                Quote.set_to("none")
            ),
            Self::TwoPositions { taken, other, is_geometry } => message!(
                "the position is read from {taken}, but {other} would give another; to choose, pass {}",
                if *is_geometry { message!("{}, or {} and {}", Geometry, X, Y) } else { message!("{} and {}", X, Y) }
            ),
            Self::SwappedNames { setting, name, meaning } => {
                message!("{} is given {name}, which is named as a {meaning}; the two may be swapped", *setting)
            }
            Self::NumberedRows => message!(
                "there is no header, and the first column is read as x though it looks like an id; to choose, pass {} and {}",
                X, Y
            ),
            Self::OrderOfDegrees => message!(
                "there is no header, so the longitude is taken to come before the latitude; to choose, pass {} and {}",
                Lon, Lat
            ),
            Self::NumberedColumns => "the first row counts as a point; if it only numbers the columns, remove it".into(),
            Self::CommentNamesYFirst => {
                message!("a comment names y before x but is no header, so x is read first; pass {} and {}", X, Y)
            }
            Self::RowNames => "the rows have one more field than the header, so the first is taken for a row's name, as R writes it; if not, add the lacking name to the header".into(),
            Self::NoColumnIn(setting) => message!(
                "{} names no column, so it is the same in every row; a number that stands for a column goes in double quotes", *setting
            ),
            Self::MixedCurrencies([(first, one), (second, other)]) => {
                message!("{first} is in {one} and {second} in {other}, and neither is converted")
            }
            Self::MixedWeights { with } => message!("each point counts 1, but {with} has weights"),
            Self::MixedOrders { named } => {
                message!("there is no header, so x is read first, but {named} has y before x")
            }
            Self::NotUtf8 => message!(
                "some text is not UTF-8, and was read as windows-1252; name another code page in {}",
                Encoding
            ),
            Self::CommaForThousands { number } => message!(
                "commas in numbers such as {number} are taken to set thousands apart; if they are decimal marks, pass {}",
                Decimal.set_to(",")
            ),
            Self::PointForDecimals { number } => message!(
                "points in numbers such as {number} are taken as decimal marks; if they set thousands apart, pass {}",
                Decimal.set_to(",")
            ),
            Self::DateAsNumber { number, format } => message!(
                "the time {number} is read as a plain number; if it is a date, pass {}",
                TimeFormat.set_to(format)
            ),
        }
    }
}

impl From<Irregularity> for Doubt {
    fn from(irregularity: Irregularity) -> Self {
        match irregularity {
            Irregularity::FieldCount { found, expected } => Self::FieldCount { found, expected },
            Irregularity::SwallowedLines(lines) => Self::SwallowedLines(lines),
        }
    }
}

/// The kinds of doubt that have been met.
#[derive(Debug, Default)]
pub(super) struct Seen(Vec<Discriminant<Doubt>>);

impl Seen {
    /// Whether `doubt` is the first of its kind.
    pub fn is_new(&mut self, doubt: &Doubt) -> bool {
        let is_new = !self.0.contains(&discriminant(doubt));
        self.0.extend(is_new.then(|| discriminant(doubt)));
        is_new
    }
}

/// Turns one run's doubts into its warnings.
#[derive(Debug)]
pub(super) struct Doubts {
    context: Context,
    seen: Mutex<Seen>,
}

impl Doubts {
    pub fn new(context: &Context) -> Self {
        Self { context: context.clone(), seen: Mutex::default() }
    }

    /// `place` is a file's name, perhaps with a line.
    pub fn raise(&self, place: &str, doubt: &Doubt) {
        if lock(&self.seen).is_new(doubt) {
            self.context.warn(message!("{place}: {}", doubt.message()));
        }
    }
}
