//! The columns of the flat formats: text, CSV, and the properties of GeoJSON.
//!
//! A new field of a result is one [`Column`] here, and one member in `output/json.rs`.

use std::fmt;

use super::question::Question;
use crate::{Algorithm, Decimal, Placement};

const REGION: [&str; 4] = ["xmin", "ymin", "xmax", "ymax"];

pub struct Column {
    pub name: String,
    field: Field,
}

#[derive(Clone, Copy)]
enum Field {
    Rank,
    Weight,
    Count,
    Center(usize),
    Region(usize),
    UpperBound,
    ClassWeight(usize),
}

pub enum Value {
    Count(u64),
    Number(Decimal),
}

impl Column {
    /// The columns for programs, which depend on the query alone. New ones go last.
    pub fn for_programs(question: &Question) -> Vec<Self> {
        let mut columns = vec![Self::new("rank", Field::Rank), Self::new("weight", Field::Weight)];
        columns.push(Self::new("count", Field::Count));
        columns.extend(Self::each(["x", "y"], Field::Center));
        columns.extend(Self::each(REGION, Field::Region));
        columns.push(Self::new("upper_bound", Field::UpperBound));
        // The prefix keeps a class apart from the other columns, whatever its name.
        let classes = question.requirements.iter().map(|it| format!("weight_{}", it.class()));
        columns.extend(Self::each(classes, Field::ClassWeight));
        columns
    }

    /// The columns for people: only those that the `first` result has a use for.
    pub fn for_people(question: &Question, first: &Placement) -> Vec<Self> {
        let mut columns = vec![Self::new("rank", Field::Rank), Self::new("weight", Field::Weight)];
        if question.algorithm == Algorithm::ApproxMaxCrs {
            columns.push(Self::new("upper bound", Field::UpperBound));
        }
        columns.push(Self::new("count", Field::Count));
        let classes = question.requirements.iter().map(|it| it.class());
        columns.extend(Self::each(classes, Field::ClassWeight));
        let axes = if question.window.is_on_sphere() { ["lon", "lat"] } else { ["x", "y"] };
        columns.extend(Self::each(axes, Field::Center));
        columns.extend(Self::each(REGION, Field::Region));
        columns.retain(|column| column.value(1, first).is_some());
        columns
    }

    /// The cell of the result with this `rank`, unless the result lacks the field.
    #[inline]
    pub fn value(&self, rank: u64, result: &Placement) -> Option<Value> {
        Some(match self.field {
            Field::Rank => Value::Count(rank),
            Field::Weight => Value::Number(result.weight),
            Field::Count => Value::Count(result.count?),
            Field::Center(axis) => Value::Number(result.center[axis]),
            Field::Region(side) => Value::Number(result.region.as_ref()?[side]),
            Field::UpperBound => Value::Number(result.upper_bound),
            Field::ClassWeight(class) => Value::Number(*result.class_weights.get(class)?),
        })
    }

    fn new(name: impl Into<String>, field: Field) -> Self {
        Self { name: name.into(), field }
    }

    fn each(
        names: impl IntoIterator<Item: Into<String>>,
        field: fn(usize) -> Field,
    ) -> impl Iterator<Item = Self> {
        names.into_iter().enumerate().map(move |(index, name)| Self::new(name, field(index)))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(count) => count.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}
