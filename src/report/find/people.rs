//! The results as a table for people.

use super::columns::{Column, Value};
use super::question::{MISSING, Question};
use crate::report::output::{Append, ROWS_HELD, Table};
use crate::{Answer, Decimal, Placement};

/// A breakdown names so many values, and counts the rest.
const MOST_PARTS: usize = 12;

#[derive(Default)]
pub struct People {
    /// The first results, with their ranks. They settle which columns there are.
    held: Vec<(u64, Placement)>,
    table: Option<(Table, Vec<Column>)>,
}

impl People {
    pub fn add(&mut self, out: &mut Vec<u8>, rank: u64, result: &Placement, question: &Question) {
        if self.table.is_none() && self.held.len() == ROWS_HELD {
            self.begin(out, true, question);
        }
        let Some((table, columns)) = &mut self.table else {
            return self.held.push((rank, result.clone()));
        };
        for column in columns.iter() {
            match column.value(rank, result, question) {
                Some(Value::Count(count)) => table.cell(count),
                Some(Value::Number(number)) => table.cell(number),
                Some(Value::Time(time)) if time.is_number() => table.cell(time),
                Some(Value::Time(time)) => table.text(&time.to_string()),
                Some(Value::Label(text)) => table.text(text.unwrap_or(MISSING)),
                Some(Value::Breakdown(parts)) => table.text(&breakdown(parts)),
                None => table.cell(""),
            };
        }
        table.end_row(out);
    }

    pub fn finish(&mut self, out: &mut Vec<u8>, answer: &Answer, question: &Question) {
        if !self.held.is_empty() {
            self.begin(out, false, question);
        }
        match &mut self.table {
            Some((table, _)) => table.finish(out),
            None => _ = out.raw(&why_empty(question)).raw("\n"),
        }
        out.raw("\n").raw(&question.summary(answer)).raw("\n");
    }

    fn begin(&mut self, out: &mut Vec<u8>, has_more: bool, question: &Question) {
        let columns = Column::for_people(question, &self.held, has_more);
        self.table = Some((Table::new(columns.iter().map(|column| &column.name)), columns));
        for (rank, result) in std::mem::take(&mut self.held) {
            self.add(out, rank, &result, question);
        }
    }
}

fn breakdown(parts: &[(Option<String>, Decimal)]) -> String {
    let part = |(value, weight): &(Option<String>, _)| {
        format!("{}: {weight}", value.as_deref().unwrap_or(MISSING))
    };
    let rest = (parts.len() > MOST_PARTS).then(|| format!("and {} more", parts.len() - MOST_PARTS));
    Vec::from_iter(parts.iter().take(MOST_PARTS).map(part).chain(rest)).join(", ")
}

fn why_empty(question: &Question) -> String {
    match (question.query.min_weight, question.query.requirements.is_empty()) {
        (Some(least), true) => format!("no window has a weight of at least {least}"),
        (Some(least), false) => {
            format!("no window meets the requirements with a weight of at least {least}")
        }
        _ if question.is_sum() => "there are no sites".into(),
        (_, true) => "no window covers any weight".into(),
        (_, false) => "no window meets the requirements".into(),
    }
}
