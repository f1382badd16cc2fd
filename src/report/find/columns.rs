//! The columns of the flat formats: text, CSV, and the properties of GeoJSON.
//!
//! A new field of a result is one [`Column`] here, and one member in `object.rs`.

use super::question::{Placing, Question};
use crate::input::Time;
use crate::report::output::{Append, csv, json};
use crate::{Decimal, Placement};

const REGION: [&str; 4] = ["xmin", "ymin", "xmax", "ymax"];

pub struct Column {
    pub name: String,
    field: Field,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Rank,
    Weight,
    Count,
    Center(usize),
    Region(usize),
    UpperBound,
    ClassWeight(usize),
    WindowWeight,
    Size,
    Group(usize),
    Site,
    Period(usize),
    RingWeight(usize),
    RingCount(usize),
    Breakdown,
}

pub enum Value<'a> {
    Count(u64),
    Number(Decimal),
    Time(Time),
    /// A user's text, or a missing value in its place.
    Label(Option<&'a str>),
    Breakdown(&'a [(Option<String>, Decimal)]),
}

#[derive(Default)]
struct Columns(Vec<Column>);

impl Columns {
    fn add_if(&mut self, is_wanted: bool, name: impl Into<String>, field: Field) {
        self.0.extend(is_wanted.then(|| Column { name: name.into(), field }));
    }

    fn add_each(
        &mut self,
        names: impl IntoIterator<Item: Into<String>>,
        field: fn(usize) -> Field,
    ) {
        names.into_iter().enumerate().for_each(|(at, name)| self.add_if(true, name, field(at)));
    }

    /// A class with two requirements has one weight.
    fn add_classes(&mut self, question: &Question, prefix: &str) {
        for (index, class) in json::distinct_classes(&question.query.requirements) {
            self.add_if(true, format!("{prefix}{class}"), Field::ClassWeight(index));
        }
    }

    fn add_period(&mut self, question: &Question) {
        self.add_each(question.query.within.iter().flat_map(|_| ["start", "end"]), Field::Period);
    }
}

impl Column {
    /// The columns for programs, which depend on the query alone. New ones go last.
    pub fn for_programs(question: &Question) -> Vec<Self> {
        let (mut columns, is_sum) = (Columns::default(), question.is_sum());
        let is_planar_rect = question.query.window.is_rect() && !question.is_on_sphere();
        columns.add_if(is_sum, "site", Field::Site);
        columns.add_if(question.is_ranked(), "rank", Field::Rank);
        columns.add_if(true, "weight", Field::Weight);
        columns.add_if(true, "count", Field::Count);
        columns.add_each(["x", "y"], Field::Center);
        if !is_sum || question.placing == Placing::AroundEachSite && is_planar_rect {
            columns.add_each(REGION, Field::Region);
        }
        columns.add_if(!is_sum, "upper_bound", Field::UpperBound);
        // The prefix keeps a class apart from the other columns, whatever its name.
        columns.add_classes(question, "weight_");
        columns.add_if(question.takes_rows(), "window_weight", Field::WindowWeight);
        columns.add_if(!question.sizes.is_empty(), "window", Field::Size);
        let groups_at = columns.0.len();
        columns.add_if(question.placing == Placing::AtBestSites, "site", Field::Site);
        columns.add_period(question);
        for (index, name) in question.ring_names().iter().enumerate() {
            columns.add_if(true, format!("ring_{name}_weight"), Field::RingWeight(index));
            columns.add_if(true, format!("ring_{name}_count"), Field::RingCount(index));
        }
        columns.add_if(question.query.breakdown.is_some(), "breakdown", Field::Breakdown);
        let Columns(mut columns) = columns;
        for (at, (index, name)) in (groups_at..).zip(&question.groups) {
            let name = csv::unused_name(name, "group_", columns.iter().map(|it| &*it.name));
            columns.insert(at, Self { name, field: Field::Group(*index) });
        }
        columns
    }

    /// The columns for people: only those that say something about the `first` results, or may do
    /// so about `later` ones.
    pub fn for_people(question: &Question, first: &[(u64, Placement)], later: bool) -> Vec<Self> {
        let any = |test: &dyn Fn(&Placement) -> bool| first.iter().any(|(_, result)| test(result));
        let mut columns = Columns::default();
        columns.add_if(!question.sizes.is_empty(), "window", Field::Size);
        for (index, name) in &question.groups {
            columns.add_if(true, name, Field::Group(*index));
        }
        columns.add_if(question.is_ranked(), "rank", Field::Rank);
        columns.add_if(question.has_sites(), "site", Field::Site);
        columns.add_if(true, "weight", Field::Weight);
        let holds_more = any(&|it| it.window_weight.is_some_and(|whole| whole != it.weight));
        columns.add_if(
            holds_more || later && question.takes_rows(),
            "window weight",
            Field::WindowWeight,
        );
        let is_inexact = question.may_be_inexact() || any(&|it| it.upper_bound != it.weight);
        columns.add_if(is_inexact, "upper bound", Field::UpperBound);
        columns.add_if(any(&|it| it.count.is_some()), "count", Field::Count);
        columns.add_classes(question, "");
        let rings = question.ring_names().into_iter().map(|name| format!("ring {name}"));
        columns.add_each(rings, Field::RingWeight);
        columns.add_each(
            if question.is_on_sphere() { ["lon", "lat"] } else { ["x", "y"] },
            Field::Center,
        );
        if any(&|it| it.region.is_some()) {
            columns.add_each(REGION, Field::Region);
        }
        columns.add_period(question);
        columns.add_if(question.query.breakdown.is_some(), "breakdown", Field::Breakdown);
        columns.0
    }

    /// The cell of the result with this `rank`, unless the result lacks the field.
    #[inline]
    pub fn value<'a>(
        &self,
        rank: u64,
        result: &'a Placement,
        question: &'a Question,
    ) -> Option<Value<'a>> {
        Some(match self.field {
            Field::Rank => Value::Count(rank),
            Field::Weight => Value::Number(result.weight),
            Field::Count => Value::Count(result.count?),
            Field::Center(axis) => Value::Number(result.center[axis]),
            Field::Region(side) => Value::Number(result.region.as_ref()?[side]),
            Field::UpperBound => Value::Number(result.upper_bound),
            Field::ClassWeight(class) => Value::Number(*result.class_weights.get(class)?),
            Field::WindowWeight => Value::Number(result.window_weight?),
            Field::Size => Value::Label(Some(question.sizes.get(result.size_index)?)),
            Field::Group(index) => Value::Label(result.group.get(index)?.as_deref()),
            Field::Site => Value::Count(result.site?),
            Field::Period(end) => Value::Time(result.period()?[end]),
            Field::RingWeight(ring) => Value::Number(result.rings.get(ring)?.weight),
            Field::RingCount(ring) => Value::Count(result.rings.get(ring)?.count),
            Field::Breakdown => Value::Breakdown(&result.breakdown),
        })
    }
}

impl Value<'_> {
    #[inline]
    pub fn append_csv<'a>(&self, out: &'a mut Vec<u8>) -> &'a mut Vec<u8> {
        match *self {
            Self::Count(count) => out.count(count),
            Self::Number(number) => out.decimal(number),
            Self::Time(time) => out.show(time),
            Self::Label(text) => csv::cell(out, text.unwrap_or("")),
            Self::Breakdown(_) => {
                csv::cell(out, &String::from_utf8_lossy(self.append_json(&mut Vec::new())))
            }
        }
    }

    pub fn append_json<'a>(&self, out: &'a mut Vec<u8>) -> &'a mut Vec<u8> {
        match *self {
            Self::Count(count) => out.count(count),
            Self::Number(number) => out.decimal(number),
            Self::Time(time) if time.is_number() => out.show(time),
            Self::Time(time) => out.raw("\"").show(time).raw("\""),
            Self::Label(None) => out.raw("null"),
            Self::Label(Some(text)) => json::string(out, text),
            Self::Breakdown(parts) => {
                // A key cannot be null, and no value is empty.
                out.raw("{").joined(", ", parts, |out, (value, weight)| {
                    json::string(out, value.as_deref().unwrap_or("")).raw(": ").decimal(*weight)
                });
                out.raw("}")
            }
        }
    }
}
