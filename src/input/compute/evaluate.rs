//! Evaluates an expression on many rows at once, an operation at a time.

use std::cmp::Ordering;
use std::mem;

use super::arithmetic;
use super::compare::{Comparer, Operand};
use super::rows::{Slice, Values};
use crate::input::convert::{Converter, Fault};
use crate::input::expression::{Comparison, Node, Operator};
use crate::input::value::shown::shown;
use crate::{Decimal, Error};

#[derive(Clone, Copy)]
pub(in crate::input) struct Evaluator<'a> {
    pub converter: &'a Converter,
    pub rows: &'a dyn Slice,
    /// The rows whose values are wanted, or `None` for all. Other rows' cells are not judged.
    pub is_wanted: Option<&'a [bool]>,
}

impl<'a> Evaluator<'a> {
    /// The value of `node` in each row. True is 1, false is 0, and a missing value is NaN.
    pub fn numbers(self, node: &'a Node) -> Values {
        let mut result = self.unsealed(node);
        result.faults.iter().for_each(|&(row, _)| result.values[row] = f64::NAN);
        result
    }

    fn unsealed(self, node: &'a Node) -> Values {
        let len = self.rows.len();
        match node {
            Node::Null => Values::filled(f64::NAN, len),
            Node::Literal(literal) => match literal.number.map(Decimal::to_f64) {
                Some(number) => Values::filled(number, len),
                None => self.each_row(Vec::new(), |_| {
                    Err(Error::input(format!("{} is not a number", shown(&literal.text))).into())
                }),
            },
            &Node::Column(column) => self.column(column),
            &Node::Flag(column) => self.each_row(Vec::new(), |at| {
                self.converter.flag(column, self.rows.cell(at.row, column))
            }),
            Node::Arithmetic(operator, operands) => self.fold(operands, |all, next| {
                if *operator == Operator::Over {
                    let is_undefined = |&row: &usize| next[row] == 0.0 && !all.values[row].is_nan();
                    let fault = |row| (row, Error::input("the expression divides by zero").into());
                    all.faults.extend((0..len).filter(is_undefined).map(fault));
                }
                arithmetic::apply(*operator, &mut all.values, next);
            }),
            Node::Negative(inner) => self.map(inner, |value| -value),
            Node::Not(inner) => self.map(inner, |truth| 1.0 - truth),
            Node::Extreme(Ordering::Less, nodes) => self.reduce(nodes, f64::min),
            Node::Extreme(_, nodes) => self.reduce(nodes, f64::max),
            Node::Coalesce(nodes) => {
                self.first_present(nodes, |node| self.numbers(node), |_, value| value.is_nan())
            }
            Node::Case(branches, otherwise) => {
                self.case(branches, otherwise, |it| self.numbers(it))
            }
            Node::And(conditions) => self.decided_by(0.0, conditions),
            Node::Or(conditions) => self.decided_by(1.0, conditions),
            Node::Compare(comparison, sides) => self.compare(*comparison, sides),
            Node::In(inner, set) => self.test(inner, |at, operand| at.is_in(operand, set)),
            Node::Like(inner, pattern) => {
                self.test(inner, |at, operand| Ok(at.text(operand).map(|it| pattern.matches(&it))))
            }
            Node::IsNull(inner) => {
                self.test(inner, |at, operand| Ok(Some(at.cell(operand).is_missing())))
            }
        }
    }

    fn column(self, column: usize) -> Values {
        let mut result = Values::filled(0.0, self.rows.len());
        self.rows.numbers(column, &mut result.values);
        if result.values.iter().fold(true, |all, value| all & value.is_finite()) {
            return result;
        }
        for (row, value) in result.values.iter_mut().enumerate() {
            if !value.is_finite() && self.wants(row) {
                match self.converter.number(column, self.rows.cell(row, column)) {
                    Ok(number) => *value = number.unwrap_or(f64::NAN),
                    Err(fault) => result.faults.push((row, fault)),
                }
            }
        }
        result
    }

    fn compare(self, comparison: Comparison, sides: &'a [Node; 2]) -> Values {
        if sides.iter().any(Node::is_numeric) {
            let truth = |order| f64::from(comparison.holds(order));
            return self.reduce(sides, |a, b| a.partial_cmp(&b).map_or(f64::NAN, truth));
        }
        let [mut left, right] = sides.each_ref().map(|side| self.operands(side));
        left.faults.extend(right.faults);
        self.each_row(left.faults, |at| {
            let order =
                at.order([left.values[at.row], right.values[at.row]], comparison.needs_order())?;
            Ok(order.map(|order| comparison.holds(order)))
        })
    }

    /// `and` or `or`. One condition that is `decisive` settles the row, whatever the others are.
    fn decided_by(self, decisive: f64, conditions: &'a [Node]) -> Values {
        let mut result = self.reduce(conditions, |a, b| {
            if a == decisive || b == decisive { decisive } else { a.midpoint(b) }
        });
        result.faults.retain(|&(row, _)| result.values[row] != decisive);
        result
    }

    /// Where each row's value of `node` comes from, for a node that may be text or a time.
    fn operands(self, node: &'a Node) -> Values<Operand<'a>> {
        let len = self.rows.len();
        let is_missing = |row, operand| self.at(row).cell(operand).is_missing();
        match node {
            Node::Null => Values::filled(Operand::Missing, len),
            Node::Literal(literal) => Values::filled(Operand::Literal(literal), len),
            &Node::Column(column) => Values::filled(Operand::Column(column), len),
            Node::Case(branches, otherwise) => {
                self.case(branches, otherwise, |it| self.operands(it))
            }
            Node::Coalesce(nodes) => self.first_present(nodes, |it| self.operands(it), is_missing),
            Node::Extreme(wanted, nodes) if !node.is_numeric() => {
                let mut best = Values::filled(Operand::Missing, len);
                for next in nodes.iter().map(|node| self.operands(node)) {
                    best.faults.extend(next.faults);
                    for (row, (best_value, &value)) in
                        best.values.iter_mut().zip(&next.values).enumerate()
                    {
                        match self.at(row).order([value, *best_value], true) {
                            Ok(Some(order)) if order != *wanted => {}
                            Ok(_) if is_missing(row, value) => {}
                            Ok(_) => *best_value = value,
                            Err(fault) => best.faults.push((row, fault)),
                        }
                    }
                }
                best
            }
            _ => {
                let Values { values, faults } = self.numbers(node);
                Values { values: values.into_iter().map(Operand::Number).collect(), faults }
            }
        }
    }

    fn case<T: Copy>(
        self,
        branches: &'a [[Node; 2]],
        otherwise: &'a Node,
        evaluate: impl Fn(&'a Node) -> Values<T>,
    ) -> Values<T> {
        let mut result = evaluate(otherwise);
        for [condition, value] in branches.iter().rev() {
            let holds = self.numbers(condition);
            result.replace_where(evaluate(value), |row, _| holds.values[row] == 1.0);
            result.faults.splice(..0, holds.faults);
        }
        result
    }

    fn first_present<T: Copy>(
        self,
        nodes: &'a [Node],
        evaluate: impl Fn(&'a Node) -> Values<T>,
        is_missing: impl Fn(usize, T) -> bool,
    ) -> Values<T> {
        let mut result = evaluate(&Node::Null);
        for mut earlier in nodes.iter().rev().map(evaluate) {
            let faults = mem::take(&mut earlier.faults);
            result.replace_where(earlier, |row, value| !is_missing(row, value));
            result.faults.splice(..0, faults);
        }
        result
    }

    /// Has `combine` add each further node's values to those of the first.
    fn fold(self, nodes: &'a [Node], combine: impl Fn(&mut Values, &[f64])) -> Values {
        let mut all = self.numbers(nodes.first().unwrap_or(&Node::Null));
        for next in nodes.iter().skip(1).map(|node| self.numbers(node)) {
            all.faults.extend(next.faults);
            combine(&mut all, &next.values);
        }
        all
    }

    fn reduce(self, nodes: &'a [Node], combine: impl Fn(f64, f64) -> f64) -> Values {
        self.fold(nodes, |all, next| {
            all.values.iter_mut().zip(next).for_each(|(all, &next)| *all = combine(*all, next));
        })
    }

    fn map(self, node: &'a Node, change: impl Fn(f64) -> f64) -> Values {
        let mut result = self.numbers(node);
        result.values.iter_mut().for_each(|value| *value = change(*value));
        result
    }

    fn test(
        self,
        node: &'a Node,
        holds: impl Fn(Comparer<'a>, Operand<'a>) -> Result<Option<bool>, Fault>,
    ) -> Values {
        let Values { values, faults } = self.operands(node);
        self.each_row(faults, |at| holds(at, values[at.row]))
    }

    /// A condition that is judged row by row, after the `faults` of its operands.
    fn each_row(
        self,
        faults: Vec<(usize, Fault)>,
        holds: impl Fn(Comparer<'a>) -> Result<Option<bool>, Fault>,
    ) -> Values {
        let mut result = Values { faults, ..Values::filled(f64::NAN, self.rows.len()) };
        for row in (0..self.rows.len()).filter(|&row| self.wants(row)) {
            match holds(self.at(row)) {
                Ok(truth) => result.values[row] = truth.map_or(f64::NAN, f64::from),
                Err(fault) => result.faults.push((row, fault)),
            }
        }
        result
    }

    fn at(self, row: usize) -> Comparer<'a> {
        Comparer { converter: self.converter, rows: self.rows, row }
    }

    #[inline]
    fn wants(self, row: usize) -> bool {
        self.is_wanted.is_none_or(|is_wanted| is_wanted[row])
    }
}
