//! Proves that the filter holds in none of many rows, from what is known of their columns.

use std::cmp::Ordering;

use super::compare::{Comparer, Operand};
use super::evaluate::Evaluator;
use super::rows::Slice;
use crate::Decimal;
use crate::input::convert::Converter;
use crate::input::expression::{Comparison, Literal, Node, Set};
use crate::input::options::Role;
use crate::input::value::cell::{Bounds, Cell};

/// Whether no row within the `bounds` of each column can meet the filter.
pub(in crate::input) fn rules_out<'a>(
    converter: &'a Converter,
    bounds: &'a dyn Fn(usize) -> Bounds<'a>,
) -> bool {
    // A removal passes a filter that its missing values leave open.
    let filter =
        converter.roles.filter.as_ref().filter(|_| converter.roles.get(Role::Op).is_none());
    filter.is_some_and(|filter| !Rows { converter, bounds }.outcomes(filter).may_hold)
}

/// What a condition may give, besides a missing value.
#[derive(Clone, Copy)]
struct Outcomes {
    may_hold: bool,
    may_fail: bool,
}

impl Outcomes {
    const ANY: Self = Self { may_hold: true, may_fail: true };
    const TRUE: Self = Self { may_hold: true, may_fail: false };

    fn not(self) -> Self {
        Self { may_hold: self.may_fail, may_fail: self.may_hold }
    }

    fn and(self, other: Self) -> Self {
        Self {
            may_hold: self.may_hold && other.may_hold,
            may_fail: self.may_fail || other.may_fail,
        }
    }
}

/// As a slice, it has two rows: the least value of each column, and the greatest. If those are
/// equal, the second row has the only other value that the column may hold, a missing one.
struct Rows<'a> {
    converter: &'a Converter,
    bounds: &'a dyn Fn(usize) -> Bounds<'a>,
}

impl Slice for Rows<'_> {
    fn len(&self) -> usize {
        2
    }

    fn cell(&self, row: usize, column: usize) -> Cell<'_> {
        match (self.bounds)(column) {
            Bounds::Constant(cell) => cell,
            Bounds::Between(ends) if row == 0 || ends[0] != ends[1] => ends[row],
            _ => Cell::Missing,
        }
    }

    fn numbers(&self, _: usize, numbers: &mut [f64]) {
        numbers.fill(f64::NAN);
    }
}

impl Rows<'_> {
    fn outcomes(&self, node: &Node) -> Outcomes {
        let outcomes = |node| self.outcomes(node);
        let known = match node {
            Node::Not(inner) => Some(outcomes(inner).not()),
            Node::And(all) => Some(all.iter().map(outcomes).fold(Outcomes::TRUE, Outcomes::and)),
            Node::Or(all) => Some(
                all.iter().map(|it| outcomes(it).not()).fold(Outcomes::TRUE, Outcomes::and).not(),
            ),
            _ if self.shows_every_case(node) => self.evaluated(node),
            Node::Compare(comparison, sides) => match &**sides {
                [Node::Column(column), Node::Literal(literal)] => {
                    self.compared(*column, *comparison, literal)
                }
                [Node::Literal(literal), Node::Column(column)] => {
                    self.compared(*column, comparison.mirrored(), literal)
                }
                _ => None,
            },
            Node::In(inner, set) if let Node::Column(column) = **inner => {
                self.may_be_in(column, set).map(|may_hold| Outcomes { may_hold, may_fail: true })
            }
            Node::Like(inner, pattern) if let Node::Column(column) = **inner => {
                let may_hold = self.may_start_with(column, &pattern.prefix());
                may_hold.map(|may_hold| Outcomes { may_hold, may_fail: true })
            }
            _ => None,
        };
        known.unwrap_or(Outcomes::ANY)
    }

    /// Whether the two rows have every combination of the values that `node` reads.
    fn shows_every_case(&self, node: &Node) -> bool {
        let mut columns = Vec::new();
        node.add_columns(&mut columns);
        columns.retain(|&column| !matches!((self.bounds)(column), Bounds::Constant(_)));
        columns.dedup();
        match columns[..] {
            [] => true,
            [only] => {
                matches!((self.bounds)(only), Bounds::Between([least, greatest]) if least == greatest)
            }
            _ => false,
        }
    }

    fn evaluated(&self, node: &Node) -> Option<Outcomes> {
        let truths =
            Evaluator { converter: self.converter, rows: self, is_wanted: None }.numbers(node);
        truths.faults.is_empty().then(|| Outcomes {
            may_hold: truths.values.iter().any(|truth| truth.abs() > 0.0),
            may_fail: truths.values.contains(&0.0),
        })
    }

    fn compared(
        &self,
        column: usize,
        comparison: Comparison,
        literal: &Literal,
    ) -> Option<Outcomes> {
        let possible = self.possible_orders(column, literal, comparison.needs_order())?;
        let may_give = |truth| (0..3).any(|order| possible[order] && comparison.0[order] == truth);
        Some(Outcomes { may_hold: may_give(true), may_fail: may_give(false) })
    }

    /// Whether a cell may be less than `literal`, equal to it, and greater.
    fn possible_orders(
        &self,
        column: usize,
        literal: &Literal,
        needs_order: bool,
    ) -> Option<[bool; 3]> {
        let Bounds::Between(ends) = (self.bounds)(column) else { return None };
        let is_time =
            |cell: &Cell| matches!(cell, Cell::Time(_) | Cell::Date(_) | Cell::TimeOfDay(_));
        let may_round_alike = match (ends.map(Cell::as_number), literal.number, literal.time) {
            // Long numbers may be compared as their nearest floats.
            ([Some(least), Some(greatest)], Some(number), None) => {
                (least..=greatest).contains(&number.to_f64())
            }
            (_, _, Some(_)) if ends.iter().all(is_time) => false,
            (_, _, None) if literal.is_quoted && !needs_order => {
                return Some([true, self.may_start_with(column, &literal.text)?, true]);
            }
            _ => return None,
        };
        let sides = [Operand::Column(column), Operand::Literal(literal)];
        let order = |row| self.at(row).order(sides, true).ok()?;
        let (least, greatest) = (order(0)?, order(1)?);
        (least <= greatest).then_some([
            least == Ordering::Less,
            may_round_alike || least.is_le() && greatest.is_ge(),
            greatest == Ordering::Greater,
        ])
    }

    fn may_be_in(&self, column: usize, set: &Set) -> Option<bool> {
        let Bounds::Between(ends) = (self.bounds)(column) else { return None };
        if ends.iter().any(|end| end.as_number().is_none()) {
            let may_be = |text: &String| self.may_start_with(column, text) != Some(false);
            return (!set.texts.is_empty()).then(|| set.texts.iter().any(may_be));
        }
        let number = |end| -> Option<Decimal> { self.converter.decimal(column, end).ok()? };
        let (least, greatest) = (number(ends[0])?, number(ends[1])?);
        let first = set.numbers.get(set.numbers.partition_point(|&it| it < least));
        (least <= greatest).then(|| first.is_some_and(|&it| it <= greatest))
    }

    /// Whether a text may start with `prefix`, once the blanks around it are taken off.
    fn may_start_with(&self, column: usize, prefix: &str) -> Option<bool> {
        /// Every character that `str::trim` takes off.
        const BLANKS: &str = "\t\n\u{b}\u{c}\r \u{85}\u{a0}\u{1680}\u{2000}\u{2001}\u{2002}\u{2003}\
            \u{2004}\u{2005}\u{2006}\u{2007}\u{2008}\u{2009}\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}";
        let Bounds::Between([Cell::Text(least), Cell::Text(greatest)]) = (self.bounds)(column)
        else {
            return None;
        };
        let is_within =
            |start: &str| start <= greatest && (least <= start || least.starts_with(start));
        (least <= greatest)
            .then(|| is_within(prefix) || BLANKS.split_inclusive(|_| true).any(is_within))
    }

    fn at(&self, row: usize) -> Comparer<'_> {
        Comparer { converter: self.converter, rows: self, row }
    }
}
